//! Draws sets and runs into a panel, whatever its axes stand for.

use super::canvas::{Ink, Panel};
use super::scene::Scene;
use crate::algebra::Symbol;
use crate::logic::{Condition, Formula, Sign};
use crate::numeric::{FastCondition, FastPoly, State};
use crate::report::motion::{Sample, Trace};

/// The state that a point of a panel stands for.
pub type Lift<'a> = &'a dyn Fn([f64; 2]) -> State;

/// An area, and the curves of its equations with the conditions under which they belong to it.
pub struct Set {
    pub ink: Ink,
    area: FastCondition,
    curves: Vec<(FastPoly, FastCondition)>,
}

impl Set {
    /// `None` for everything and for nothing.
    pub fn new(ink: Ink, condition: &Condition, symbols: &[Symbol]) -> Option<Self> {
        let condition =
            condition.map(&mut |atom| if atom.sign == Sign::Ne { Condition::TRUE } else { atom.clone().into() });
        let curves = condition.atoms().into_iter().filter(|atom| atom.sign == Sign::Eq).filter_map(|equation| {
            let others =
                condition.map(&mut |atom| if atom == equation { Condition::TRUE } else { atom.clone().into() });
            // Two curves meet in points.
let is_other = |part: &Condition| matches!(part, Condition::Atom(atom) if atom.sign == Sign::Eq && atom.poly.symbols() != equation.poly.symbols());
let is_curve = !others.clone().into_conjuncts().iter().any(is_other);
is_curve.then(|| (FastPoly::new(&equation.poly, symbols), FastCondition::new(&others, symbols)))
        });
        let set = Self { ink, area: FastCondition::new(&condition, symbols), curves: curves.collect() };
        (!condition.atoms().is_empty()).then_some(set)
    }

    /// The states that break some of the conjuncts. For an equation that is all but a curve, so the curve is drawn.
    pub fn outside(ink: Ink, conjuncts: Condition, symbols: &[Symbol]) -> Vec<Self> {
        let is_thin = |part: &Condition| Self::new(ink, &part.negated(), symbols).is_none();
        let (thin, thick): (Vec<_>, Vec<_>) = conjuncts.into_conjuncts().into_iter().partition(is_thin);
        let bounds = thin.iter().filter(|_| ink == Ink::Unsafe).filter_map(|part| Self::new(Ink::Bound, part, symbols));
        bounds.chain(Self::new(ink, &Condition::all(thick).negated(), symbols)).collect()
    }

    /// The sets of a postcondition.
    pub fn of_post(scene: &Scene, post: Condition, symbols: &[Symbol]) -> Vec<Self> {
        if scene.is_goal {
            Vec::from_iter(Self::new(Ink::Goal, &post, symbols))
        } else {
            Self::outside(Ink::Unsafe, post, symbols)
        }
    }

    /// Whether a line of the set passes between two states, or both are in its area.
    pub fn is_met(&self, from: &[f64], to: &[f64]) -> bool {
        let is_crossed = |(poly, others): &(FastPoly, FastCondition)| {
            poly.eval(from) * poly.eval(to) < 0.0 && others.holds(to, 1e-2)
        };
        (self.area.margin(to) > 0.0) != (self.area.margin(from) > 0.0) || self.curves.iter().any(is_crossed)
    }

    pub fn draw(&self, panel: &mut Panel, lift: Lift) {
        panel.region(self.ink, |point| self.area.margin(&lift(point)) > 0.0);
        for (poly, others) in &self.curves {
            panel.curve(self.ink, |point| poly.eval(&lift(point)), |point| others.holds(&lift(point), 1e-3));
        }
    }
}

/// The sets of a scene, as far as the conjuncts that pass a test describe them.
pub fn sets(scene: &Scene, is_shown: impl Fn(&Formula) -> bool) -> Vec<Set> {
    let (space, symbols) = (&scene.space, &scene.space.symbols[..]);
    let shown = |conjuncts: &[Formula]| space.all(conjuncts.iter().filter(|part| is_shown(part)));
    let mut sets = Set::of_post(scene, shown(&scene.post), symbols);
    // A part of a goal is not the goal.
    sets.retain(|_| !scene.is_goal || scene.post.iter().all(&is_shown));
    sets.extend(Set::new(Ink::Invariant, &shown(&scene.invariant), symbols));
    if let [ode] = &scene.odes[..] {
        let domain = Vec::from_iter(ode.domain.conjuncts().into_iter().cloned());
        sets.extend(Set::outside(Ink::OffDomain, shown(&domain), symbols));
    }
    sets
}

/// Draws the runs and their jumps, and marks the failure.
pub fn draw_runs<'a>(
    panel: &mut Panel,
    scene: &Scene,
    runs: impl IntoIterator<Item = &'a Trace>,
    at: impl Fn(&Sample) -> [f64; 2],
) {
    let mut draw = |traces: Vec<&Trace>, (ink, jump_ink)| {
        let (mut flows, mut jumps) = (Vec::new(), Vec::new());
        for trace in traces {
            let mut flow = vec![at(trace.first())];
            for sample in &trace.0[1..] {
                let (from, to) = (flow[flow.len() - 1], at(sample));
                if !sample.is_jump {
                    flow.push(to);
                } else if from != to {
                    jumps.push(vec![from, to]);
                    flows.push(std::mem::replace(&mut flow, vec![to]));
                }
            }
            flows.push(flow);
        }
        panel.lines(ink, flows);
        panel.lines(jump_ink, jumps);
    };
    draw(runs.into_iter().collect(), (Ink::Run, Ink::Jump));
    draw(scene.failing.iter().collect(), (Ink::Failing, Ink::FailingJump));
    panel.lines(Ink::Failure, scene.failure.iter().map(|sample| vec![at(sample)]));
}
