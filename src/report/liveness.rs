//! The Lyapunov functions, variants and times of a proof, read off its cuts.

use std::collections::BTreeSet;
use std::fmt;

use crate::algebra::{Poly, Symbol};
use crate::certificate::{Dag, Node, Place, Rule};
use crate::check::Flow;
use crate::logic::{Atom, Formula, Sign};

/// The terms of a polynomial that mention one of some symbols.
fn part_in(poly: &Poly, symbols: &BTreeSet<Symbol>) -> Poly {
    let terms = poly.terms().filter(|(monomial, _)| monomial.powers().iter().any(|(x, _)| symbols.contains(x)));
    terms.map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone())).collect()
}

/// A function of the state that falls along the runs.
pub struct Measure {
    kind: &'static str,
    pub function: Poly,
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} {}", self.kind, self.function)
    }
}

/// Empty unless the proof runs an ODE for a time, or gives a value to a quantifier over a program.
pub fn summary(proof: &Dag) -> Vec<String> {
    read(proof).0
}

pub fn measures(proof: &Dag) -> Vec<Measure> {
    read(proof).1
}

fn read(proof: &Dag) -> (Vec<String>, Vec<Measure>) {
    let mut measures = Vec::new();
    let nodes = || proof.0.node_weights();
    let clocks = BTreeSet::from_iter(
        nodes().filter_map(|node| if let Rule::Run { course, .. } = &node.rule { Some(course.time) } else { None }),
    );
    let chooses = |node: &Node| {
        matches!(node.rule, Rule::Instantiate { at: Place::Goal, .. }) && !node.sequent.goal.is_first_order()
    };
    let (is_chosen, mut lines, mut constants) = (nodes().any(chooses), Vec::new(), Vec::new());
    for Node { sequent, rule } in nodes().filter(|_| is_chosen || !clocks.is_empty()) {
        match (rule, Flow::of(&sequent.goal)) {
            (Rule::Run { course, .. }, _) => {
                lines.push(format!("the goal is reached within the time {}", course.duration))
            }
            (Rule::Cut { formula: Formula::Forall(name, denial) }, _) if let Formula::Not(property) = &**denial => {
                constants.push(format!("{name} is a constant with {property}"));
            }
            (
                Rule::DiffInduction | Rule::Barrier,
                Ok(Flow { ode, post: Formula::Compare(comparison, left, right) }),
            ) => {
                let Ok(Atom { poly, sign }) = Atom::new(*comparison, left, right) else { continue };
                let (function, timed) = (-&part_in(&poly, &(&ode.variables() - &clocks)), part_in(&poly, &clocks));
                let bound = &poly + &function;
                let (kind, fate) = match sign {
                    _ if function.is_zero() => continue,
                    Sign::Ge
                        if timed
                            .terms()
                            .all(|(monomial, _)| clocks.iter().all(|clock| monomial.exponent(*clock) <= 1))
                            && !timed.is_zero() =>
                    {
                        let rate: Poly = clocks.iter().map(|clock| -&timed.derivative(*clock)).sum();
                        ("variant", format!("falls at the rate {rate} or faster"))
                    }
                    Sign::Ge if !timed.is_zero() => ("variant", format!("is at most {bound}")),
                    Sign::Gt if function.degree() > 1 => ("Lyapunov function", format!("stays below {bound}")),
                    _ => continue,
                };
                let measure = Measure { kind, function };
                lines.push(format!("{measure} {fate}"));
                measures.push(measure);
            }
            _ => {}
        }
    }
    let mut seen = BTreeSet::new();
    lines.extend(if lines.is_empty() { Vec::new() } else { constants });
    lines.retain(|line| seen.insert(line.clone()));
    (lines, measures)
}
