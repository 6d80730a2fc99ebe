//! Shows that a flow reaches a set, by polynomials that fall until it does.

use std::collections::BTreeSet;

use super::constants::{Constants, at_least, exceeds, falls, ladder};
use super::existence::Passage;
use super::levels::Basin;
use super::lyapunov::Demand;
use super::system::System;
use crate::algebra::{Poly, Symbol, number};
use crate::budget::{Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::invariants::view::View;
use crate::logic::{Atom, Comparison, Condition, Formula, Ode, Sequent, Sign, Term};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, Recover, or_else, stuck};
use crate::search::schedule::Stage;
use crate::symbolic::{Valuation, atoms_among, by_monomials, conjuncts, normalised};

/// A polynomial with some of its derivatives, the last of which falls at a positive rate or faster.
pub struct Descent {
    pub chain: Vec<Poly>,
    pub rate: Poly,
    /// Invariants that are cut first, in this order.
    pub support: Vec<Formula>,
}

/// The value of a polynomial where another is zero, if that does not depend on the state.
fn on_boundary(poly: &Poly, zero: &Poly, moving: &BTreeSet<Symbol>) -> Option<Poly> {
    let solved = moving.iter().find_map(|x| match &zero.coefficients_in(*x)[..] {
        [rest, slope] => Some([(*x, rest.scale(&-slope.as_constant()?.recip()))].into()),
        _ => None,
    });
    let value = solved.map_or_else(|| poly.div_rem(zero).1, |solved| poly.substitute(&solved));
    Some(value).filter(|value| value.symbols().is_disjoint(moving))
}

impl<'a> Prover<'a> {
    /// Refutes a fact `[{x' = f & Q}]P` with an arithmetic `P`. The state may be known to lie in a basin.
    pub(super) fn by_variants(&mut self, sequent: &Sequent, fact: &Formula, basin: Option<&Basin>) -> Attempt {
        let post = Flow::of(fact)?.post;
        let work = &mut Work::at(self.plan.effort, self.budget);
        let Some(condition) = settle((&View::default()).truth(post, true, work))? else {
            return stuck("the goal has too many cases");
        };
        let derivation = self.starting_outside(sequent, fact)?;
        let now = &derivation.now;
        for clause in conjuncts(&condition).iter().filter(|clause| **clause != Condition::TRUE) {
            let proof = match clause {
                Condition::Atom(Atom { poly, sign: sign @ (Sign::Eq | Sign::Ne) }) => {
                    self.through_zero(now, fact, poly, *sign, basin)
                }
                _ => self.below_zero(now, fact, &clause.atoms(), false, basin),
            };
            if let Some(proof) = proof.found()? {
                return self.conclude(derivation, proof);
            }
        }
        let proof = match self.at_once(now, fact, &condition).found()? {
            Some(proof) => proof,
            None if self.plan.stage > Stage::Given => self.by_synthesis(now, fact, &condition, basin)?,
            None => return stuck("no variant was found that falls at a steady rate"),
        };
        self.conclude(derivation, proof)
    }

    /// From one state on the boundary of the postcondition, the flow leaves it before it can leave a small ball.
    fn at_once(&mut self, sequent: &Sequent, fact: &Formula, post: &Condition) -> Attempt {
        let (ode, view) = (Flow::of(fact)?.ode, View::new(&self.known(&sequent.facts)?, &BTreeSet::new()));
        let offsets = ode
            .variables()
            .into_iter()
            .map(|x| Some(&Poly::var(x) - &Poly::constant(view.poly(&Poly::var(x)).as_constant()?)));
        let distance: Option<Poly> = offsets.map(|offset| Some(offset?.pow(2))).sum();
        let edges =
            atoms_among(conjuncts(post)).filter(|atom| atom.sign == Sign::Ge && view.poly(&atom.poly).is_zero());
        for (atom, distance) in edges.filter_map(|atom| Some((atom, distance.as_ref()?))) {
            for size in ladder(false).skip(1).take(3).map(Poly::constant) {
                let (margin, steady) = (&size.pow(2) - distance, falls(ode, &atom.poly, &size));
                let slow = Comparison::Le.of(ode.lie(distance), Term::int(1));
                let ball =
                    sequent.lasting(&ode.variables(), steady.and(slow)).assume(&at_least(&margin, &Poly::zero()));
                if self.arithmetic(&ball).found()?.is_none() {
                    continue;
                }
                let cuts = |prover: &mut Self, steps: &mut Derivation, time: &Poly| {
                    prover.induce(steps, at_least(time, distance))?;
                    prover.induce(steps, at_least(&-&(&size * time), &atom.poly))
                };
                let (constants, duration) = (Constants::new(self.taken(sequent)), size.pow(2));
                return self.run_out(
                    sequent,
                    fact,
                    &Passage { constants, duration, margins: vec![Some(margin)], bounded: None, cuts: &cuts },
                );
            }
        }
        stuck("the flow does not leave at once")
    }

    /// Adds the postcondition of the fact, which holds at the start if the domain does.
    pub(super) fn starting_outside(&mut self, sequent: &Sequent, fact: &Formula) -> Attempt<Derivation> {
        let (mut derivation, post) = (Derivation::new(sequent), Flow::of(fact)?.post);
        let at = Place::Fact(sequent.facts.iter().position(|known| known == fact).expect("it is a fact"));
        self.extend(&mut derivation, Rule::Cut { formula: post.clone() }, |prover, premise| {
            prover.apply_with(premise, Rule::Unfold { at }, |prover, _, now| prover.arithmetic(now))
        })?;
        Ok(derivation)
    }

    /// Shows that a polynomial leaves zero, or that it gets there from either side.
    fn through_zero(
        &mut self,
        sequent: &Sequent,
        fact: &Formula,
        poly: &Poly,
        sign: Sign,
        basin: Option<&Basin>,
    ) -> Attempt {
        if sign == Sign::Eq {
            or_else!(self.below_zero(sequent, fact, &[&Sign::Ge.of(poly.clone())], false, basin));
            return self.below_zero(sequent, fact, &[&Sign::Ge.of(-poly)], false, basin);
        }
        self.apply_with(sequent, Rule::Cases { formula: Sign::Gt.of(poly.clone()).formula() }, |prover, index, case| {
            or_else!(prover.arithmetic(case));
            prover.below_zero(case, fact, &[&Sign::Gt.of(if index == 0 { poly.clone() } else { -poly })], true, basin)
        })
    }

    /// Shows that all the atoms are false at some time. If `fenced`, the one atom holds only by continuity.
    pub(super) fn below_zero(
        &mut self,
        sequent: &Sequent,
        fact: &Formula,
        atoms: &[&Atom],
        fenced: bool,
        basin: Option<&Basin>,
    ) -> Attempt {
        let Flow { ode, post } = Flow::of(fact)?;
        let known = sequent.lasting(&BTreeSet::new(), Formula::False);
        let mut before = ode.within(post.clone());
        if fenced {
            before = before.within(at_least(&atoms[0].poly, &Poly::zero()));
        }
        let (mut constants, mut descents, mut lasting) = (Constants::new(self.taken(sequent)), Vec::new(), Vec::new());
        // A variable that moves one way may keep a divisor or the base of a root away from zero.
        if ode.field().is_err() {
            let start = View::new(&self.known(&known.facts)?, &BTreeSet::new());
            let offsets = ode.variables().into_iter().map(Poly::var).map(|x| &x - &start.poly(&x));
            lasting = self.lasting_signs(&known, &mut before, offsets.filter(|offset| !offset.is_zero()).collect())?;
        } else if self.plan.stage > Stage::Given {
            lasting = self.plain_signs(&known, &mut before)?;
        }
        for atom in atoms {
            let never = atom.negated().formula();
            if atoms.len() > 1 && self.prove(&known.proving(never.clone().after(before.clone()))).found()?.is_some() {
                lasting.push(never);
            } else {
                descents.push(self.descent(&known, &before, &atom.poly, &mut constants)?);
            }
        }
        let mut margins = Vec::from_iter((!fenced).then_some(None));
        if let [atom] = atoms {
            let slack = ladder(false).step_by(3).map(Poly::constant);
            let slack: Vec<_> = if atom.sign == Sign::Gt { vec![Poly::zero()] } else { slack.collect() };
            let is_needed = fenced || ode.domain != Formula::True;
            margins.extend(slack.iter().filter(|_| is_needed).map(|slack| Some(&atom.poly + slack)));
        }
        let domain = Condition::new(&ode.domain).unwrap_or(Condition::TRUE);
        let closed = domain.atoms().into_iter().filter(|atom| atom.sign == Sign::Ge && !fenced);
        margins.extend(closed.map(|atom| Some(atom.poly.clone())));
        if let Some(first) = descents.first_mut() {
            first.support.splice(0..0, lasting);
        }
        self.by_descents(sequent, fact, constants, &descents, margins, basin)
    }

    /// The signs of polynomials that quickly prove invariant. Each joins the domain.
    pub(super) fn lasting_signs(&mut self, known: &Sequent, ode: &mut Ode, polys: Vec<Poly>) -> Attempt<Vec<Formula>> {
        let mut signs = Vec::new();
        for poly in polys.iter().map(normalised).collect::<BTreeSet<_>>() {
            for sign in
                [Sign::Eq.of(poly.clone()), Sign::Ge.of(poly.clone()), Sign::Ge.of(-&poly)].map(|atom| atom.formula())
            {
                let lasts = known.proving(sign.clone().after(ode.clone()));
                if self.evident(&known.proving(sign.clone()))?
                    && self.quickly(|prover| prover.prove(&lasts)).found()?.is_some()
                {
                    *ode = ode.within(sign.clone());
                    signs.push(sign);
                    break;
                }
            }
        }
        Ok(signs)
    }

    /// Those of the variables and of their rates.
    pub(super) fn plain_signs(&mut self, known: &Sequent, ode: &mut Ode) -> Attempt<Vec<Formula>> {
        let rates = ode.equations.iter().filter_map(|(_, rate)| rate.to_poly().ok());
        let mut polys = Vec::from_iter(ode.variables().into_iter().map(Poly::var).chain(rates));
        polys.retain(|poly| !poly.symbols().is_disjoint(&ode.variables()));
        self.lasting_signs(known, ode, polys)
    }

    /// Finds a derivative of the polynomial that is below a negative constant all along the ODE.
    fn descent(&mut self, known: &Sequent, ode: &Ode, poly: &Poly, constants: &mut Constants) -> Attempt<Descent> {
        let (moving, mut chain) = (ode.variables(), vec![poly.clone()]);
        for _ in 0..limits::VARIANT_ORDER {
            let last = &chain[chain.len() - 1];
            let (lie, expanded) = (ode.lie(last), ode.lie(last).to_poly().ok());
            let speed = expanded.as_ref().map_or(-lie.clone(), |lie| Term::from(&-lie));
            let boundary = expanded.as_ref().and_then(|lie| on_boundary(&-lie, poly, &moving));
            let numbers = || ladder(false).map(|rate| Term::rational(&rate));
            // Rates that the domain implies come first, since the others take a search for invariants.
            let plain = boundary.iter().map(Term::from).chain(numbers()).map(|rate| (rate, true));
            let lasting = [speed.clone()].into_iter().chain(numbers().step_by(3)).map(|rate| (rate, false));
            let rates: Vec<_> = match speed.symbols().is_disjoint(&moving) {
                true => vec![(speed.clone(), true)],
                false => plain.chain(lasting).collect(),
            };
            for (value, is_plain) in rates {
                let mut extended = constants.clone();
                let rate = extended.equal("rate", value);
                let (known, steady) = (extended.supposed(known), falls(ode, last, &rate));
                let goal = known.proving(steady.clone().after(ode.clone()));
                let goal = if is_plain { Flow::of(&goal.goal)?.throughout(&goal, steady) } else { goal };
                if self.arithmetic(&known.proving(exceeds(&rate, &Poly::zero()))).found()?.is_some()
                    && self.prove(&goal).found()?.is_some()
                {
                    *constants = extended;
                    return Ok(Descent { chain, rate, support: Vec::new() });
                }
            }
            let Some(next) = expanded.filter(|next| !next.symbols().is_disjoint(&moving)) else { break };
            chain.push(next);
        }
        stuck("no derivative has a steady sign")
    }

    /// Refutes the fact, whose postcondition implies that the first polynomial of some descent is not negative.
    pub(super) fn by_descents(
        &mut self,
        sequent: &Sequent,
        fact: &Formula,
        mut constants: Constants,
        descents: &[Descent],
        margins: Vec<Option<Poly>>,
        basin: Option<&Basin>,
    ) -> Attempt {
        let (ode, mut starts, mut pairs) = (Flow::of(fact)?.ode, Vec::new(), Vec::new());
        for Descent { chain, rate, .. } in descents {
            let values: Vec<Poly> = chain.iter().map(|poly| constants.equal("start", poly.into())).collect();
            // From then on the highest term of Taylor's polynomial outweighs each of the others, and so all of them.
            let weight = number::int((1..=chain.len() as i64).product::<i64>() * chain.len() as i64);
            pairs.extend(values.iter().map(|value| (rate.clone(), value.scale(&weight))));
            pairs.extend((chain.len() > 1).then(|| (Poly::one(), Poly::one())));
            starts.push(values);
        }
        let duration = constants.large("wait", &pairs);
        let cuts = |prover: &mut Self, derivation: &mut Derivation, time: &Poly| {
            for (Descent { chain, rate, support }, starts) in descents.iter().zip(&starts) {
                for formula in support.iter().cloned().chain([falls(ode, &chain[chain.len() - 1], rate)]) {
                    prover.extend(derivation, Rule::DiffCut { formula }, Self::prove)?;
                }
                let mut derivatives = vec![-rate];
                for (poly, start) in chain.iter().zip(starts).rev() {
                    derivatives.insert(0, start.clone());
                    let term = |rest: Poly, (order, value): (usize, &Poly)| {
                        value + &(&rest * time).scale(&number::ratio(1, order as i64 + 1))
                    };
                    let taylor = derivatives.iter().enumerate().rev().fold(Poly::zero(), term);
                    prover.induce(derivation, at_least(&taylor, poly))?;
                }
            }
            Ok(())
        };
        let passage = Passage { constants, duration, margins, bounded: None, cuts: &cuts };
        if let Some(basin) = basin {
            return self.confined(sequent, fact, passage, basin);
        }
        let failure = or_else!(self.run_out(sequent, fact, &passage));
        // A Lyapunov function may bound the variables that make the system grow faster than a linear one.
        let field = ode.field().map_err(|_| failure.clone())?;
        let is_steep =
            |(_, rate): &&(Symbol, Poly)| by_monomials(rate, &ode.variables()).keys().any(|m| m.degree() > 1);
        let centre = field.equations.iter().filter(is_steep).map(|(x, _)| (*x, Poly::zero())).collect();
        let system = System::around(vec![ode.clone()], centre, Formula::True);
        let system = system.widened().unwrap_or(system);
        if !(1..=limits::LYAPUNOV_VARIABLES).contains(&system.centre.len()) {
            return Err(failure.into());
        }
        self.with_constants(sequent, &passage.constants, &mut |prover, named| {
            let lyapunov = prover.lyapunov(named, &system, Demand { strict: false, global: true })?;
            let mut constants = lyapunov.constants.clone();
            let basin = lyapunov.basin(&system, &mut constants);
            prover.confined(named, fact, Passage { constants, ..passage.clone() }, &basin)
        })
    }

    /// Makes a run that stays within a basin.
    fn confined(&mut self, sequent: &Sequent, fact: &Formula, mut passage: Passage<'_, 'a>, basin: &Basin) -> Attempt {
        let size = basin.size(&mut passage.constants);
        let cuts = |prover: &mut Self, steps: &mut Derivation, time: &Poly| {
            prover.confine(steps, basin, &size)?;
            (passage.cuts)(prover, steps, time)
        };
        self.run_out(
            sequent,
            fact,
            &Passage { bounded: basin.system.bounded_by(&size), cuts: &cuts, ..passage.clone() },
        )
    }
}
