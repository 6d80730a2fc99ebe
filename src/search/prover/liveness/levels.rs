//! What the level sets of a Lyapunov function say about the distance from the centre, and that they are invariant.

use super::constants::{Constants, at_least, exceeds, falls};
use super::lyapunov::{Gauge, Lyapunov, Piece};
use super::system::System;
use crate::algebra::{Poly, number};
use crate::certificate::Rule;
use crate::check::Flow;
use crate::logic::{Comparison, Formula, Ode, Sequent, Term};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, stuck};

/// From this value of the function up, the squared distance is at least `distance`, and the function falls at `rate`.
#[derive(Clone)]
pub struct Level {
    pub value: Poly,
    distance: Poly,
    pub rate: Poly,
}

/// A Lyapunov function that stays below `top`.
#[derive(Clone)]
pub struct Basin<'s> {
    pub system: &'s System,
    pub lyapunov: &'s Lyapunov,
    pub top: Level,
}

fn two_to(exponent: u32) -> Poly {
    Poly::int(2).pow(exponent)
}

impl Gauge {
    /// The hypotheses of a lemma about the letters `p`, `n` and `k`, and a squared distance `s`.
    fn hypotheses(&self) -> String {
        match self.order {
            1 => "p >= k*n; k > 0; s > 0".into(),
            order => format!("p*(1 + n)^{} >= k*n^{order}; k > 0; s > 0; s <= 1", order - 1),
        }
    }
}

impl Lyapunov {
    /// The level set around the present state, or else the largest in which the functions are known to fall.
    pub fn basin<'s>(&'s self, system: &'s System, constants: &mut Constants) -> Basin<'s> {
        let top = match self.radius {
            Some(_) => self.below(&[], constants),
            None => constants
                .large("top", &Vec::from_iter(self.pieces.iter().map(|piece| (Poly::one(), piece.function.clone())))),
        };
        Basin { system, lyapunov: self, top: self.level(top, constants) }
    }

    /// A value below which the functions put the state within all of some squared distances.
    pub fn below(&self, distances: &[&Poly], constants: &mut Constants) -> Poly {
        let Gauge { factor, order } = &self.lower;
        let pairs = distances.iter().copied().chain(&self.radius).map(|s| (two_to(*order), factor * &s.pow(*order)));
        let pairs: Vec<_> = pairs.collect();
        if pairs.is_empty() { Poly::one() } else { constants.small("level", &pairs) }
    }

    pub fn level(&self, value: Poly, constants: &mut Constants) -> Level {
        let gauges: Vec<_> = self.pieces.iter().filter_map(|piece| piece.decrease.as_ref()).collect();
        if gauges.is_empty() {
            return Level { value, distance: Poly::zero(), rate: Poly::zero() };
        }
        let distance =
            constants.small("apart", &[(Poly::one(), Poly::one()), (self.upper.scale(&number::int(2)), value.clone())]);
        let pair = |gauge: &&Gauge| (two_to(gauge.order - 1), &gauge.factor * &distance.pow(gauge.order));
        let rate = constants.small("rate", &Vec::from_iter(gauges.iter().map(pair)));
        Level { value, distance, rate }
    }
}

impl Basin<'_> {
    pub fn piece(&self, ode: &Ode) -> Attempt<(&Ode, &Piece)> {
        let is_like = |(mode, _): &(&Ode, _)| {
            ode.equations.starts_with(&mode.equations)
                && mode.domain.conjuncts().iter().all(|part| ode.domain.conjuncts().contains(part))
        };
        let like = self.system.modes.iter().zip(&self.lyapunov.pieces).filter(is_like);
        like.max_by_key(|(mode, _)| mode.domain.conjuncts().len()).map_or(stuck("the flow is not one of the claim"), Ok)
    }

    /// A squared distance that no state of the basin reaches.
    pub fn size(&self, constants: &mut Constants) -> Poly {
        let Gauge { factor, order } = &self.lyapunov.lower;
        constants.large("size", &[(Poly::one(), Poly::one()), (factor.clone(), &two_to(*order) * &self.top.value)])
    }

    /// The one function of all modes, if they share it.
    pub fn common(&self) -> Option<&Poly> {
        let first = &self.lyapunov.pieces.first()?.function;
        self.lyapunov.pieces.iter().all(|piece| piece.function == *first).then_some(first)
    }
}

impl Prover<'_> {
    /// Adds one of the facts by which the function was accepted.
    pub(super) fn recall(&mut self, derivation: &mut Derivation, lyapunov: &Lyapunov, formula: Formula) -> Attempt<()> {
        self.extend(derivation, Rule::Cut { formula }, |prover, premise| {
            prover.weaken(premise, |fact| lyapunov.facts.contains(fact), Self::focused)
        })
    }

    /// From `function <= level` adds `N < distance`, for a level from [`Lyapunov::below`].
    pub(super) fn near(
        &mut self,
        steps: &mut Derivation,
        basin: &Basin,
        function: &Poly,
        [level, distance]: [&Poly; 2],
    ) -> Attempt<()> {
        let (lower, norm) = (&basin.lyapunov.lower, &basin.system.norm);
        self.recall(steps, basin.lyapunov, lower.formula(function.into(), norm))?;
        let lemma = format!("{}; 2^{1}*c <= k*s^{1}; p <= c; n < s", lower.hypotheses(), lower.order);
        self.deduce(steps, &lemma, &[("p", function), ("n", norm), ("k", &lower.factor), ("s", distance), ("c", level)])
    }

    /// Adds the conclusion of a lemma about `v`, the function, which is at most `m*n*(1 + n)` at the squared distance `n`.
    pub(super) fn by_ceiling(
        &mut self,
        steps: &mut Derivation,
        basin: &Basin,
        function: &Poly,
        lemma: &str,
        values: &[(&str, &Poly)],
    ) -> Attempt<()> {
        let (Basin { system, lyapunov, .. }, norm) = (basin, &basin.system.norm);
        let ceiling = lyapunov.ceiling(norm, system);
        self.recall(steps, basin.lyapunov, at_least(&ceiling, function))?;
        self.recall(steps, basin.lyapunov, at_least(norm, &Poly::zero()))?;
        let first = if ceiling == &lyapunov.upper * norm { "v <= m*n" } else { "v <= m*n*(1 + n)" };
        let values = [&[("v", function), ("n", norm), ("m", &lyapunov.upper)], values].concat();
        self.deduce(steps, &format!("{first}; m > 0; n >= 0; {lemma}"), &values)
    }

    /// Proves an arithmetic goal where the function is between a level and the top. `rest` may use that its speed, which it
    /// is given as a polynomial, is at least the rate of that level.
    pub(super) fn falling(
        &mut self,
        sequent: &Sequent,
        (basin, ode, level): (&Basin, &Ode, &Level),
        rest: &dyn Fn(&mut Self, &mut Derivation, &Poly) -> Attempt<()>,
    ) -> Attempt {
        let (mode, Piece { function, decrease: Some(gauge), claim }) = basin.piece(ode)? else {
            return stuck("the function is not known to fall");
        };
        let (mut constants, speed) = (Constants::new(self.taken(sequent)), -mode.lie(function));
        let speed = speed.to_poly().unwrap_or_else(|_| constants.equal("speed", speed));
        self.with_constants(sequent, &constants, &mut |prover, named| {
            let mut steps = Derivation::new(named);
            if let Some(radius) = &basin.lyapunov.radius {
                prover.near(&mut steps, basin, function, [&basin.top.value, radius])?;
            }
            let far = "s > 0; s <= 1; 2*m*s <= c; v >= c; n >= s";
            prover.by_ceiling(&mut steps, basin, function, far, &[("s", &level.distance), ("c", &level.value)])?;
            prover.recall(&mut steps, basin.lyapunov, claim.clone())?;
            let lemma =
                format!("{}; n >= s; 2^{}*r <= k*s^{}; p >= r", gauge.hypotheses(), gauge.order - 1, gauge.order);
            let values = [
                ("p", &speed),
                ("n", &basin.system.norm),
                ("k", &gauge.factor),
                ("s", &level.distance),
                ("r", &level.rate),
            ];
            prover.deduce(&mut steps, &lemma.replace("2^0*", ""), &values)?;
            rest(prover, &mut steps, &speed)?;
            let proof = prover.arithmetic(&steps.now)?;
            prover.conclude(steps, proof)
        })
    }

    /// Cuts `poly > 0` as a strict barrier. `inward` proves the premise about its boundary.
    pub(super) fn fence(
        &mut self,
        steps: &mut Derivation,
        poly: &Poly,
        inward: impl Fn(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt<()> {
        self.extend(steps, Rule::DiffCut { formula: exceeds(poly, &Poly::zero()) }, |prover, lasts| {
            prover.apply_with(lasts, Rule::Barrier, |prover, index, premise| match index {
                0 => prover.arithmetic(premise),
                _ => inward(prover, premise),
            })
        })
    }

    /// Cuts that the function stays below the top.
    pub(super) fn stay_below(&mut self, steps: &mut Derivation, basin: &Basin) -> Attempt<()> {
        let ode = Flow::of(&steps.now.goal)?.ode.clone();
        let (mode, Piece { function, decrease, claim }) = basin.piece(&ode)?;
        if decrease.is_some() && basin.lyapunov.radius.is_some() {
            let inward =
                |prover: &mut Self, edge: &Sequent| prover.falling(edge, (basin, &ode, &basin.top), &|_, _, _| Ok(()));
            return self.fence(steps, &(&basin.top.value - function), inward);
        }
        let never_grows = match decrease {
            Some(_) => mode.domain.clone().implies(Comparison::Ge.of(-mode.lie(function), Term::int(0))),
            None => claim.clone(),
        };
        self.extend(steps, Rule::DiffCut { formula: exceeds(&basin.top.value, function) }, |prover, lasts| {
            prover.apply_with(lasts, Rule::DiffInduction, |prover, index, premise| {
                let mut steps = Derivation::new(premise);
                if index == 1 {
                    prover.recall(&mut steps, basin.lyapunov, never_grows.clone())?;
                }
                let proof = prover.arithmetic(&steps.now)?;
                prover.conclude(steps, proof)
            })
        })
    }

    /// Cuts that the function stays below the top, and so that the squared distance stays below [`Basin::size`].
    pub(super) fn confine(&mut self, steps: &mut Derivation, basin: &Basin, size: &Poly) -> Attempt<()> {
        let (Basin { system, lyapunov, top }, ode) = (basin, Flow::of(&steps.now.goal)?.ode.clone());
        let (function, lower) = (&basin.piece(&ode)?.1.function, &lyapunov.lower);
        self.stay_below(steps, basin)?;
        self.follows(steps, exceeds(size, &system.norm), |prover, end| {
            let mut steps = Derivation::new(end);
            prover.recall(&mut steps, lyapunov, lower.formula(function.into(), &system.norm))?;
            let hypotheses = lower.hypotheses().replace("s <= 1", "s >= 1");
            let lemma = format!("{hypotheses}; 2^{}*c < k*s; p <= c; n < s", lower.order);
            let values = [("p", function), ("n", &system.norm), ("k", &lower.factor), ("s", size), ("c", &top.value)];
            prover.deduce(&mut steps, &lemma, &values)?;
            prover.close(steps)
        })
    }

    /// Cuts that the function falls at the rate of a level, which the domain keeps it above.
    pub(super) fn keep_falling(&mut self, steps: &mut Derivation, basin: &Basin, level: &Level) -> Attempt<()> {
        let ode = Flow::of(&steps.now.goal)?.ode.clone();
        let formula = falls(&ode, &basin.piece(&ode)?.1.function, &level.rate);
        self.follows(steps, formula, |prover, end| prover.falling(end, (basin, &ode, level), &|_, _, _| Ok(())))
    }
}
