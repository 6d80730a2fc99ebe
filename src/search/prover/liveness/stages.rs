//! Reaches a goal in two stages: first the states from which the flow heads for it, and from there the goal.

use super::constants::ladder;
use crate::algebra::Poly;
use crate::budget::limits;
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Atom, Condition, Formula, Ode, Sequent, Sign};
use crate::search::proof::Step;
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, or_else, stuck};

/// The sets in which a polynomial of the postcondition falls: at a rate of 1, at a small one, or at all.
fn turns(ode: &Ode, post: &Condition) -> Vec<Atom> {
    let mut turns = Vec::new();
    for atom in post.atoms() {
        let Ok(rate) = ode.lie(&atom.poly).to_poly() else { continue };
        let speeds = if matches!(atom.sign, Sign::Ge | Sign::Gt) { vec![-&rate] } else { vec![-&rate, rate] };
        for speed in speeds.into_iter().filter(|speed| !speed.symbols().is_disjoint(&ode.variables())) {
            let steady = ladder(false).step_by(3).take(2).map(|least| Sign::Ge.of(&speed - &Poly::constant(least)));
            turns.extend(steady.chain([Sign::Gt.of(speed.clone())]));
        }
    }
    turns
}

impl Prover<'_> {
    /// Refutes a fact `[{x' = f & Q}]P` with an arithmetic `P`.
    pub(super) fn by_stages(&mut self, sequent: &Sequent, index: usize) -> Attempt {
        let Flow { ode, post } = Flow::of(&sequent.facts[index])?;
        let Ok(condition) = Condition::new(post) else { return stuck("the goal is not polynomial") };
        let suggested = self.suggestions.lemmas.iter().filter_map(|lemma| Condition::new(lemma).ok());
        let suggested = suggested.filter_map(|lemma| if let Condition::Atom(atom) = lemma { Some(atom) } else { None });
        let (known, mut before) = (sequent.lasting(&Default::default(), Formula::False), ode.within(post.clone()));
        let signs = self.plain_signs(&known, &mut before)?;
        for stage in Vec::from_iter(suggested.take(limits::GUESSES / 2).chain(turns(ode, &condition))) {
            if !stage.poly.symbols().is_disjoint(&ode.variables()) && !self.evident(&known.proving(stage.formula()))? {
                or_else!(self.through(sequent, index, &stage, &signs));
            }
        }
        stuck("no stage on the way was found")
    }

    /// The signs last until the goal is reached, so the second stage may start from them too.
    fn through(&mut self, sequent: &Sequent, index: usize, stage: &Atom, signs: &[Formula]) -> Attempt {
        let (fact, ahead) = (&sequent.facts[index], stage.negated());
        let Flow { ode, post } = Flow::of(fact)?;
        let condition = post.clone().and(Formula::all(signs.to_vec()).implies(ahead.formula()));
        let rule = Rule::Resume { fact: index, condition: condition.clone() };
        let premises = self.premises(sequent, &rule)?;

        let mut second = self.starting_outside(&premises[1], fact)?;
        for rule in [Rule::Connective { at: Place::Goal }, Rule::Connective { at: Place::Goal }] {
            self.extend(&mut second, rule, Self::prove)?;
        }
        self.extend(&mut second, Rule::Cases { formula: ahead.formula() }, Self::prove)?;
        self.extend(&mut second, Rule::Cut { formula: stage.formula() }, Self::arithmetic)?;
        self.extend(&mut second, Rule::Cut { formula: Formula::False }, |prover, arrived| {
            prover.by_variants(arrived, fact, None)
        })?;
        let end = self.apply(&second.now, Rule::Assumption)?;

        let (waiting, mut first) =
            (post.clone().and(ahead.formula()).after(ode.clone()), Derivation::new(&premises[0]));
        if !first.now.facts.contains(&waiting) {
            self.extend(&mut first, Rule::Cut { formula: waiting.clone() }, |prover, lasts| {
                prover.with_signs(lasts, &condition, signs)
            })?;
        }
        let start = self.below_zero(&first.now, &waiting, &[&ahead], false, None)?;
        Ok(Step::new(sequent, rule, vec![self.conclude(first, start)?, self.conclude(second, end)?]))
    }

    /// Proves a box from the fact that the condition holds along the same ODE, and from signs that then last.
    fn with_signs(&mut self, sequent: &Sequent, condition: &Formula, signs: &[Formula]) -> Attempt {
        let mut steps = Derivation::new(sequent);
        self.extend(&mut steps, Rule::DiffCut { formula: condition.clone() }, |prover, known| {
            prover.apply(known, Rule::Assumption)
        })?;
        for formula in signs.iter().cloned() {
            self.extend(&mut steps, Rule::DiffCut { formula }, |prover, lasts| {
                prover.weaken(lasts, Formula::is_first_order, Self::prove)
            })?;
        }
        let proof = self.apply(&steps.now, Rule::DiffWeaken)?;
        self.conclude(steps, proof)
    }
}
