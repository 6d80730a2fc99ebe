//! Long runs of a loop that break its conclusion, where no search of all short runs would get.
//!
//! Random runs go on from the states that are furthest out so far: nearest to breaking the conclusion, or furthest
//! in some direction. A run that breaks it in floating point is then repeated with exact numbers.

use std::rc::Rc;

use rand::Rng;

use super::model::Model;
use super::paths::{Decision, Path, is_unknown};
use super::runner::{Runner, events};
use super::samples::TOLERANCE;
use crate::algebra::{Point, Poly, Rational, number};
use crate::budget::{Halt, Work, limits};
use crate::logic::Condition;
use crate::numeric::{FastCondition, State};
use crate::symbolic::{approximate, rounded};

pub struct Violation {
    pub start: Point,
    /// Those of the rounds, and of the programs after the loop.
    pub decisions: Vec<Decision<Rational>>,
}

/// The end of a run.
struct Node {
    state: State,
    rounds: usize,
    /// The run before the last round, and the place of that round's path.
    from: Option<(Rc<Node>, usize)>,
}

impl Violation {
    pub fn find(model: &Model, work: &mut Work) -> Result<Option<Self>, Halt> {
        let runner = &mut Runner::new(model.samples.symbols.clone(), &model.live, &model.paths, work)?;
        for (index, start) in model.starts.iter().enumerate() {
            let share = work.left() / (model.starts.len() - index).min(4) as u64;
            let Some(end) = work.part(share, |work| climb(model, runner, start, work))?.flatten() else { continue };
            let run = std::iter::successors(Some(&end), |node| node.from.as_ref().map(|(earlier, _)| earlier));
            let mut run: Vec<&Rc<Node>> = run.collect();
            run.reverse();
            if let Some(found) = work.part(work.left(), |work| repeat(model, start, &run, work))?.flatten() {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

/// Ends with a run that breaks the conclusion, or when no run has got further for a long time.
fn climb(model: &Model, runner: &mut Runner, start: &Point, work: &mut Work) -> Result<Option<Rc<Node>>, Halt> {
    let (safe, live) = (FastCondition::new(&model.safe(), &runner.symbols), runner.live.clone());
    let direction = |_| Vec::from_iter(live.iter().map(|_| runner.sampler.offset(1.0).powi(3)));
    let directions: Vec<Vec<f64>> = (0..limits::DIRECTIONS).map(direction).collect();
    let score = |aim: usize, state: &State| match directions.get(aim) {
        Some(direction) => direction.iter().zip(&live).map(|(weight, x)| weight * state[*x]).sum(),
        None => -safe.margin(state),
    };
    let root = Rc::new(Node { state: runner.start(start), rounds: 0, from: None });
    let mut best: Vec<(f64, Rc<Node>)> =
        (0..=directions.len()).map(|aim| (score(aim, &root.state), root.clone())).collect();
    let mut idle = 0;
    while idle < 20 * best.len() {
        let aim = runner.sampler.0.random_range(0..best.len() * 4 / 3).min(directions.len());
        let mut node = if runner.sampler.0.random_bool(0.05) { root.clone() } else { best[aim].1.clone() };
        (runner.habit, idle) = (runner.sampler.0.random_range(0.5..1.0), idle + 1);
        for _ in 0..runner.sampler.0.random_range(1..16).min(limits::VIOLATION_ROUNDS - node.rounds) {
            work.spend(Work::TERM + 2 * best.len() * live.len())?;
            let Some((place, state)) = runner.round(&node.state, work)? else { break };
            node = Rc::new(Node { state, rounds: node.rounds + 1, from: Some((node, place)) });
            if !safe.holds_roughly(&node.state, TOLERANCE, true) {
                return Ok(Some(node));
            }
            for (aim, (record, holder)) in best.iter_mut().enumerate() {
                // A longer run must gain enough to be worth its rounds.
                let value = score(aim, &node.state);
                if value > *record + 1e-4 * record.abs() * node.rounds.saturating_sub(holder.rounds) as f64 {
                    (*record, *holder, idle) = (value, node.clone(), 0);
                }
            }
        }
    }
    Ok(None)
}

/// Follows a run exactly, up to the first state that breaks the conclusion.
fn repeat(model: &Model, start: &Point, run: &[&Rc<Node>], work: &mut Work) -> Result<Option<Violation>, Halt> {
    let (symbols, events) = (&model.samples.symbols, events(&model.paths));
    let guessed = symbols.iter().zip(&run[0].state).filter(|(x, _)| !is_unknown(**x));
    let mut state: Point =
        guessed.map(|(x, value)| (*x, start.get(x).cloned().unwrap_or_else(|| rounded(*value, 1e-5)))).collect();
    model.constants.complete(&mut state, symbols);
    let mut violation = Violation { start: state.clone(), decisions: Vec::new() };
    for next in run[1..].iter().map(Some).chain([None]) {
        violation.decisions.push(Decision::Round(Some(model.changed.iter().map(|x| (*x, state[x].clone())).collect())));
        let breaks = |(path, post): &&(Path, Condition)| {
            path.unknowns.is_empty()
                && path.guards_of(None).holds(&state) == Some(true)
                && post.holds(&state) == Some(false)
        };
        if let Some((exit, _)) = model.exits.iter().find(breaks) {
            violation.decisions.push(Decision::First(true));
            violation.decisions.extend(decisions(exit, &state));
            return Ok(Some(violation));
        }
        let Some((node, (_, place))) = next.and_then(|node| Some((node, node.from.as_ref()?))) else { break };
        let (path, mut point) = (&model.paths[*place], state.clone());
        for (index, x) in path.unknowns.iter().enumerate() {
            let value =
                symbols.iter().zip(&node.state).find(|(symbol, _)| *symbol == x).map_or(0.0, |(_, value)| *value);
            let guards = path.guards_of(Some(index));
            let mut polys: Vec<Poly> = guards.atoms().into_iter().map(|atom| atom.poly.clone()).collect();
            polys
                .extend(events.iter().map(|event| work.substitute(event, &path.store)).collect::<Result<Vec<_>, _>>()?);
            work.spend(20 * Work::TERM * polys.iter().map(Poly::size).sum::<usize>())?;
            let root = |poly: &Poly| match &poly.at(&point).coefficients_in(*x)[..] {
                [offset, slope] => Some(-offset.as_constant()? / slope.as_constant()?),
                _ => None,
            };
            let scale = 1.0 + value.abs();
            let mut options: Vec<Rational> = polys.iter().filter_map(root).collect();
            options.retain(|root| (approximate(root) - value).abs() < 1e-3 * scale);
            options.extend([0.0, -1e-4, 1e-4].map(|shift| rounded(value + shift * scale, 1e-5 * scale)));
            let fits = |option| {
                point.insert(*x, option);
                guards.holds(&point) == Some(true)
            };
            if !options.into_iter().any(fits) {
                return Ok(None);
            }
        }
        violation.decisions.push(Decision::First(false));
        violation.decisions.extend(decisions(path, &point));
        for (x, value) in &path.store {
            let value = value.eval(&point).filter(|value| number::bits(value) <= limits::VALUE_BITS);
            state.insert(*x, value.ok_or(Halt::Spent)?);
        }
        if path.guards_of(None).holds(&point) != Some(true) {
            break;
        }
    }
    Ok(None)
}

fn decisions<'p>(path: &'p Path, point: &'p Point) -> impl Iterator<Item = Decision<Rational>> + 'p {
    path.decisions.iter().map(|decision| match decision {
        Decision::First(is_first) => Decision::First(*is_first),
        Decision::Round(state) => Decision::Round(state.clone()),
        Decision::Value(x) => Decision::Value(point[x].clone()),
        Decision::Duration(x) => Decision::Duration(point[x].clone()),
    })
}
