//! Bounds that sampled runs suggest, for all modes together and for each alone.

use std::collections::BTreeSet;

use super::guards::collect_tests;
use super::ladder::strongest;
use super::model::{Model, in_mode, only_in};
use super::samples::{Samples, TOLERANCE};
use super::{LoopGoal, propose};
use crate::algebra::{Point, Poly};
use crate::budget::{Stop, limits};
use crate::invariants::{Context, Name, Offer, Source};
use crate::logic::{Atom, Condition, Formula, Sign};
use crate::symbolic::{exact, ratio, simplest_between};

pub enum Bounds {
    /// The comparisons that the model makes anywhere.
    Stated,
    /// An interval for each variable.
    Intervals,
    /// An interval for each sum and each difference of two variables.
    Octagons,
}

impl Source for Bounds {
    fn name(&self) -> Name {
        Name("bound")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        propose(goal, |model, context, _| {
            let variables: Vec<Poly> = model.variables().into_iter().map(Poly::var).collect();
            let (thresholds, directions) = match self {
                Bounds::Stated => (thresholds(model, context)?, Vec::new()),
                Bounds::Intervals => (Vec::new(), variables),
                Bounds::Octagons if variables.len() > limits::OCTAGON_VARIABLES => return Ok(Vec::new()),
                Bounds::Octagons => {
                    let pairs =
                        variables.iter().enumerate().flat_map(|(i, x)| variables[..i].iter().map(move |y| (x, y)));
                    (Vec::new(), pairs.flat_map(|(x, y)| [x + y, x - y]).collect())
                }
            };
            let (everywhere, mut candidates) = (Point::new(), Vec::new());
            let modes = model.modes.iter().filter(|mode| model.modes.len() > 1 && model.visits(mode));
            for mode in [&everywhere].into_iter().chain(modes) {
                context.budget.check()?;
                let samples = model.samples.within(&in_mode(mode));
                let rounded =
                    directions.iter().flat_map(|poly| [poly.clone(), -poly]).flat_map(|p| above(&samples, &p));
                let kept = thresholds.iter().filter(|poly| samples.admit(&Sign::Ge.of(Poly::clone(poly)).into()));
                let mut formulas = model.signs(kept.cloned());
                formulas.extend(rounded.map(|poly| Sign::Ge.of(poly.primitive()).formula()));
                candidates.extend(formulas.into_iter().map(|formula| only_in(mode, formula)));
            }
            Ok(candidates)
        })
    }
}

/// The tightest bounds on single variables that the runs keep in a mode, of those that the model states outside its conclusion.
pub(super) fn plain_bounds(model: &Model, mode: &Point, context: Context) -> Result<Vec<Atom>, Stop> {
    let (samples, targets) = (model.samples.within(&in_mode(mode)), model.targets());
    let mut polys = thresholds(model, context)?;
    polys.extend(model.variables().into_iter().map(Poly::var).flat_map(|x| [-&x, x]));
    polys.retain(|poly| poly.degree() == 1 && poly.symbols().len() == 1 && model.is_about_the_state(poly));
    polys.retain(|poly| targets.iter().all(|target| ratio(poly, &target.poly).is_none()));
    let mut atoms: Vec<Atom> = polys.into_iter().map(|poly| Sign::Ge.of(poly.primitive())).collect();
    atoms.retain(|atom| model.visits(mode) && samples.admit(&atom.clone().into()));
    let tightest = strongest(&Vec::from_iter(atoms.iter().map(Atom::formula)));
    Ok(tightest.iter().filter_map(|formula| atoms.iter().find(|atom| atom.formula() == *formula).cloned()).collect())
}

/// Both sides of each comparison of the model, and of each value that it assigns.
fn thresholds(model: &Model, context: Context) -> Result<Vec<Poly>, Stop> {
    let mut formulas: Vec<Formula> = model.body.odes().into_iter().map(|ode| ode.domain).collect();
    collect_tests(&model.body, &mut Default::default(), &mut formulas);
    let mut conditions = model.start.clone();
    for formula in &formulas {
        conditions.extend(model.read(formula, context)?);
    }
    let atoms = conditions.iter().flat_map(Condition::atoms).cloned().chain(model.targets());
    let mut polys: BTreeSet<Poly> = atoms.map(|atom| atom.poly).collect();
    for (x, value) in model.paths.iter().flat_map(|path| &path.store) {
        polys.extend(value.symbols().is_disjoint(&model.changed).then(|| &Poly::var(*x) - value));
    }
    polys.retain(|poly| poly.symbols().iter().all(|x| !model.modes[0].contains_key(x)));
    Ok(polys.into_iter().flat_map(|poly| [-&poly, poly]).collect())
}

/// `c - poly` for a few short numbers `c` above its values, ever further away. None if the values still grow.
fn above(samples: &Samples, poly: &Poly) -> Vec<Poly> {
    let Some(((low, high), (_, early))) = samples.range(poly, 1.0).zip(samples.range(poly, 0.5)) else {
        return Vec::new();
    };
    let (width, noise) = (high - low, TOLERANCE * (1.0 + high.abs()));
    if high - early > 0.4 * width {
        return Vec::new();
    }
    let bound = |(from, to): (f64, f64)| {
        let [from, to] = [high + from * width - noise, high + to * width + noise].map(exact);
        &Poly::constant(simplest_between(Some(&from), Some(&to))) - poly
    };
    [(0.0, 0.02), (0.05, 0.25), (0.5, 1.5)].map(bound).into()
}
