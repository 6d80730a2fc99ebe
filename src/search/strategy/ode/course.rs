//! The state of a proof about one ODE: the cuts made so far, and what they leave to be shown.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::view::{self, View};
use crate::algebra::{Point, Poly, Symbol, VectorField};
use crate::certificate::Rule;
use crate::check::Flow;
use crate::logic::{Atom, Comparison, Condition, Formula, Ode, Sequent, Sign, Term};
use crate::search::Stop;
use crate::search::proof::Proof;
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, Stuck};
use crate::search::strategy::spine::Spine;

#[derive(Clone)]
pub struct Course {
    pub spine: Spine,
    pub view: View,
    /// The domain before any cut.
    pub domain: Formula,
    /// The hints that are not cuts yet.
    pub hints: Vec<Condition>,
    /// The parts of the postcondition.
    pub targets: Vec<Target>,
    /// For each variable the name of its starting value, once a snapshot is taken.
    pub old: Vec<(Symbol, Symbol)>,
}

#[derive(Clone)]
pub struct Target {
    pub formula: Formula,
    /// The last attempt to derive it from the domain, and the length of the spine at that time.
    last: Option<(usize, Result<Proof, Stuck>)>,
}

impl Course {
    pub fn flow(&self) -> Flow<'_> {
        Flow::of(&self.spine.now.goal).expect("every step keeps the box over the ODE")
    }

    pub fn ode(&self) -> &Ode {
        self.flow().ode
    }

    /// The sequent that `goal` follows from the domain, the cuts and the constant facts.
    pub fn throughout(&self, goal: Formula) -> Sequent {
        self.flow().throughout(&self.spine.now, goal)
    }

    /// The sequent that `formula` is an invariant.
    pub fn lasts(&self, formula: Formula) -> Sequent {
        self.spine.now.proving(formula.after(self.ode().clone()))
    }

    /// The parts of the postcondition that are not shown yet.
    pub fn pending(&self) -> Vec<Formula> {
        let open = self.targets.iter().filter(|target| !matches!(target.last, Some((_, Ok(_)))));
        open.map(|target| target.formula.clone()).collect()
    }

    pub fn moves(&self, poly: &Poly) -> bool {
        self.ode().equations.iter().any(|(x, _)| poly.degree_in(*x) > 0)
    }
}

/// The conjuncts of a formula, also those under a negation.
fn parts(formula: &Formula, negated: bool) -> Vec<Formula> {
    match (formula, negated) {
        (Formula::And(a, b), false) | (Formula::Or(a, b), true) => [parts(a, negated), parts(b, negated)].concat(),
        (Formula::Not(a), _) => parts(a, !negated),
        (_, false) => vec![formula.clone()],
        (_, true) => vec![formula.clone().negated()],
    }
}

impl Search<'_> {
    pub(super) fn begin(&mut self, sequent: &Sequent) -> Attempt<Course> {
        let Flow { ode, post } = Flow::of(&sequent.goal)?;
        let formulas = if post.is_arithmetic() { parts(post, false) } else { vec![post.clone()] };
        let targets = formulas.into_iter().map(|formula| Target { formula, last: None }).collect();
        let mut spine = Spine::new(sequent);
        self.cut_algebraic_conditions(&mut spine)?;
        if ode.domain != Formula::True {
            self.extend(&mut spine, Rule::DiffStart, Self::prove)?;
        }
        let view = View::new(&self.known(&spine.now.lasting(&ode.variables(), Formula::True).facts)?);
        Ok(Course { spine, view, domain: ode.domain.clone(), hints: Vec::new(), targets, old: Vec::new() })
    }

    /// Names the starting values, so that the facts about them last.
    pub(super) fn remember_start(&mut self, course: &mut Course) -> Attempt<()> {
        if course.old.is_empty() {
            let variables = course.ode().variables();
            course.old = self.snapshot(&mut course.spine, &variables)?;
        }
        Ok(())
    }

    /// Ends the proof by dW, if the domain and the cuts imply the postcondition.
    pub(super) fn finish(&mut self, course: &mut Course) -> Attempt {
        let length = course.spine.length();
        let mut failure = None;
        for index in 0..course.targets.len() {
            let Target { formula, last } = &course.targets[index];
            let outcome = match last {
                Some((_, Ok(_))) => continue,
                Some((at, outcome)) if *at == length => outcome.clone(),
                _ => self.prove(&course.throughout(formula.clone())).outcome()?,
            };
            failure = failure.or(outcome.clone().err());
            course.targets[index].last = Some((length, outcome));
        }
        if let Some(stuck) = failure {
            return Err(stuck.into());
        }
        let proof = self.apply_with(&course.spine.now, Rule::DiffWeaken, |search, _, end| {
            let mut spine = Spine::new(end);
            for Target { formula, last } in &course.targets {
                let earlier = last.as_ref().and_then(|(_, outcome)| outcome.as_ref().ok());
                let again = |search: &mut Self, premise: &Sequent| {
                    earlier
                        .and_then(|proof| search.transplant(proof, premise))
                        .map_or_else(|| search.prove(premise), Ok)
                };
                if *formula == end.goal {
                    return again(search, end);
                }
                if !end.facts.contains(formula) {
                    search.extend(&mut spine, Rule::Cut { formula: formula.clone() }, again)?;
                }
            }
            let proof = search.prove(&spine.now)?;
            search.conclude(spine, proof)
        })?;
        self.conclude(course.spine.clone(), proof)
    }

    /// Adds a proved invariant to the domain.
    pub(super) fn cut(&mut self, course: &mut Course, proof: &Proof, source: &'static str) -> Attempt<()> {
        let formula = Flow::of(&proof.sequent.goal)?.post.clone();
        self.sources.entry(formula.clone()).or_insert(source);
        self.extend(&mut course.spine, Rule::DiffCut { formula }, |_, _| Ok(proof.clone()))
    }

    /// What is known at every point of a run, in the polynomial picture.
    pub(super) fn meanwhile(&self, course: &Course) -> Result<Vec<Condition>, Stop> {
        Ok(course.view.conditions(&self.known(&course.throughout(Formula::True).facts)?))
    }

    /// What is known at the start, in the polynomial picture.
    pub(super) fn at_start(&mut self, course: &Course) -> Result<Vec<Condition>, Stop> {
        let mut known = Vec::new();
        for fact in &course.spine.now.facts {
            known.extend(self.picture(course, fact)?);
        }
        Ok(Condition::all(known).into_conjuncts())
    }

    pub(super) fn starting_points(&mut self, course: &Course) -> Result<Arc<Vec<Point>>, Stop> {
        let known = self.at_start(course)?;
        self.memo.samples(known, self.budget)
    }

    /// A polynomial condition that is meant to say the same as an arithmetic formula.
    pub(super) fn picture(&mut self, course: &Course, formula: &Formula) -> Result<Option<Condition>, Stop> {
        let condition = match self.memo.condition(formula, self.budget)? {
            Some(condition) => Some(condition),
            None => self.cleared(course, formula, 4)?.and_then(|cleared| Condition::new(&cleared).ok()),
        };
        let whole = |atom: &Atom| atom.sign.of(atom.poly.primitive()).into();
        Ok(condition.map(|condition| Condition::all(course.view.conditions(&[condition])).map(&mut { whole })))
    }

    /// The formula without divisions, and with up to `splits` nested case splits for `abs` and the like.
    fn cleared(&mut self, course: &Course, formula: &Formula, splits: usize) -> Result<Option<Formula>, Stop> {
        if let Formula::Compare(comparison, left, right) = formula {
            if let Some(cases) = view::piecewise(formula) {
                return if splits == 0 { Ok(None) } else { self.cleared(course, &cases, splits - 1) };
            }
            let Some(difference) = course.view.fraction(&(left.clone() - right.clone())) else {
                return Ok(None);
            };
            let factor = match comparison {
                Comparison::Eq | Comparison::Ne => Poly::one(),
                _ => self.sign_factor(course, &difference.denominator)?,
            };
            return Ok(Some(comparison.of(&(&difference.numerator * &factor), Term::int(0))));
        }
        let mut parts = Vec::new();
        for child in formula.children() {
            let Some(part) = self.cleared(course, child, splits)? else { return Ok(None) };
            parts.push(Arc::new(part));
        }
        Ok(match (formula, &parts[..]) {
            (Formula::True | Formula::False, _) => Some(formula.clone()),
            (Formula::Not(_), [a]) => Some(Formula::Not(a.clone())),
            (Formula::And(..), [a, b]) => Some(Formula::And(a.clone(), b.clone())),
            (Formula::Or(..), [a, b]) => Some(Formula::Or(a.clone(), b.clone())),
            (Formula::Imply(..), [a, b]) => Some(Formula::Imply(a.clone(), b.clone())),
            (Formula::Equiv(..), [a, b]) => Some(Formula::Equiv(a.clone(), b.clone())),
            _ => None,
        })
    }

    /// What makes a denominator positive: 1 or -1 if its sign is known, and else itself.
    pub(super) fn sign_factor(&mut self, course: &Course, denominator: &Poly) -> Result<Poly, Stop> {
        for factor in [Poly::one(), Poly::int(-1)] {
            let product = denominator * &factor;
            if product == Poly::one() || self.evident(&course.throughout(Sign::Gt.of(product).formula()))? {
                return Ok(factor);
            }
        }
        Ok(denominator.clone())
    }

    /// The equations of these variables times a denominator, which keeps the orbits if it is
    /// positive, and that denominator.
    pub(super) fn scaled_field(
        &mut self,
        course: &Course,
        variables: &BTreeSet<Symbol>,
    ) -> Result<Option<(VectorField, Poly)>, Stop> {
        let Some((mut field, denominator)) = course.view.field(course.ode(), variables) else {
            return Ok(None);
        };
        let factor = self.sign_factor(course, &denominator)?;
        field.equations.iter_mut().for_each(|(_, rate)| *rate = &*rate * &factor);
        Ok(Some((field, &denominator * &factor)))
    }
}
