//! A path with trajectories, compiled for simulation.

use crate::symbolic::with_known_signs;
use std::ops::ControlFlow;

use super::constraints::{rewritten, unknowns};
use super::path::Path;
use crate::algebra::{Poly, Symbol, VectorField};
use crate::budget::{Halt, Work};
use crate::logic::{Condition, Sign, Term};
use crate::numeric::{Applications, End, FastApplications, FastCondition, FastPoly, Limits, Simulator};
use crate::symbolic::{Field, conjuncts, equations, normalised, truth, unknowns_of};

/// How long a trajectory may take that is not the last, and one that ends in a landing.
const EARLIER_HORIZON: f64 = 8.0;
const LANDING_HORIZON: f64 = 64.0;
/// How far inside the bad set a state must be, absolutely and relative to the terms of its
/// polynomials. Less may be an error of the simulation.
const CLEARANCE: f64 = 2e-10;
const RELATIVE_CLEARANCE: f64 = 1e-5;

/// A state has the free unknowns first, then the trajectories' outputs.
pub struct Simulation {
    pub free: Vec<Symbol>,
    /// What the free unknowns must satisfy.
    pub allowed: FastCondition,
    /// For each trajectory, the equation on its outputs that ends it, if there is one.
    pub landings: Vec<Option<Poly>>,
    /// The other conditions on the outputs, without their boundary.
    pub interior: Condition,
    pub bad: FastCondition,
    size: usize,
    phases: Vec<Phase>,
}

struct Phase {
    /// One simulator, or for a landing one on each side of it.
    simulators: Vec<Simulator>,
    landing: Option<FastPoly>,
    /// The places in the path's state of what the ODE changes, with their values at the start.
    outputs: Vec<(usize, FastPoly)>,
    /// The functions and quotients of the ODE, which make its own states longer, and that length.
    applications: (FastApplications, usize),
}

/// Values for the free unknowns, and what comes of them.
#[derive(Clone, Default)]
pub struct Shot {
    /// The exact point from which it came.
    pub start: usize,
    pub values: Vec<f64>,
    /// For each trajectory but the last, the part that it takes of the time that it could.
    pub fractions: Vec<f64>,
    /// How long the last trajectory may take.
    pub horizon: f64,
    pub margin: f64,
    pub hit: bool,
    pub durations: Vec<f64>,
}

impl Simulation {
    /// `None` if an ODE has a term with no numerical value.
    pub fn new(path: &Path, work: &mut Work) -> Result<Option<Self>, Halt> {
        let (constraints, rationals, all_outputs) = (&path.constraints, Field::default(), path.outputs());
        let later = rewritten(&Condition::all(path.later.clone()), &constraints.sample.values, &rationals, work)?;
        let (mut free, mut trajectories) = (&unknowns(&constraints.open) | &unknowns(&later), Vec::new());
        for trajectory in &path.trajectories {
            let mut values = constraints.sample.apply_all(&trajectory.inputs, work)?;
            free.extend(values.values().flat_map(unknowns_of));
            let starts: Vec<_> =
                trajectory.outputs.iter().filter_map(|(x, y)| Some((*y, values.insert(*x, Poly::var(*y))?))).collect();
            work.spend(20 * Work::TERM * values.values().map(Poly::size).sum::<usize>())?;
            let (ode, applications) = (&trajectory.ode, Applications::default());
            let terms = values.iter().map(|(x, value)| (*x, Term::from(value))).collect();
            let informed = |term: Term| term.replaced(&terms);
            let rates = ode.equations.iter().zip(&trajectory.outputs);
            let rates = rates.map(|((_, rate), (_, y))| Some((*y, applications.poly(&rate.rewrite(&informed))?)));
            let Some((equations, domain)) =
                rates.collect::<Option<_>>().zip(applications.condition(&ode.domain.rewrite(&informed)))
            else {
                return Ok(None);
            };
            let domain = rewritten(&domain, &Default::default(), &rationals, work)?;
            trajectories.push((VectorField { equations }, domain, starts, applications));
        }
        // A guard that meets the domain only on its boundary is an equation too.
        let tight = with_known_signs(&Condition::all(
            trajectories.iter().map(|(_, domain, ..)| domain.clone()).chain([later.clone()]),
        ));
        let mut landings = vec![None; trajectories.len()];
        for poly in equations(conjuncts(&tight))
            .into_iter()
            .filter(|poly| later.atoms().iter().any(|a| normalised(&a.poly) == *poly))
        {
            let moves = |index: &usize| trajectories[*index].0.variables().iter().any(|y| poly.degree_in(*y) > 0);
            if let [index] = (0..trajectories.len()).filter(moves).collect::<Vec<_>>()[..] {
                landings[index].get_or_insert(poly.clone());
            }
        }
        let interior = later.map(&mut |atom| match atom.sign {
            sign if landings.contains(&Some(normalised(&atom.poly))) => truth(!sign.is_strict()),
            Sign::Eq => Condition::FALSE,
            Sign::Ge => Sign::Gt.of(atom.poly.clone()).into(),
            _ => atom.clone().into(),
        });

        let free = Vec::from_iter(&free - &all_outputs);
        let symbols: Vec<_> = free.iter().chain(&all_outputs).copied().collect();
        let place = |x| symbols.iter().position(|symbol| *symbol == x).expect("every output is listed");
        let phases = trajectories.into_iter().zip(&landings).map(|((field, domain, starts, applications), landing)| {
            let own = [&symbols[..], &applications.symbols()].concat();
            let sides = match landing {
                Some(poly) => vec![Sign::Ge.of(poly.clone()).into(), Sign::Ge.of(-poly).into()],
                None => vec![Condition::TRUE],
            };
            let simulator = |side| {
                Simulator::new(&field, &Condition::all([domain.clone(), side]), &own).with(applications.compile(&own))
            };
            Phase {
                applications: (applications.compile(&own), own.len()),
                simulators: sides.into_iter().map(simulator).collect(),
                landing: landing.as_ref().map(|poly| FastPoly::new(poly, &symbols)),
                outputs: starts
                    .iter()
                    .map(|(output, start)| (place(*output), FastPoly::new(start, &symbols)))
                    .collect(),
            }
        });
        let (allowed, bad) = (FastCondition::new(&constraints.open, &symbols), FastCondition::new(&interior, &symbols));
        Ok(Some(Self { phases: phases.collect(), free, allowed, landings, interior, bad, size: symbols.len() }))
    }

    pub fn is_hit(&self, state: &[f64]) -> bool {
        self.bad.margin(state) > CLEARANCE && self.bad.holds(state, RELATIVE_CLEARANCE)
    }

    /// Fills in how close the shot comes to a bad state, and when.
    pub fn fire(&self, shot: &mut Shot, work: &mut Work) -> Result<(), Halt> {
        let mut state = shot.values.clone();
        state.resize(self.size, 0.0);
        (shot.margin, shot.hit, shot.durations) = (f64::NEG_INFINITY, false, Vec::new());
        for (index, phase) in self.phases.iter().enumerate() {
            let reached = match (&phase.landing, shot.fractions.get(index)) {
                (Some(_), _) => phase.land(&state, work)?,
                (None, Some(fraction)) => {
                    let (points, _) = phase.follow(0, &state, EARLIER_HORIZON, work, |_| false)?;
                    let end = points.last().map_or(0.0, |(time, _)| *time) * fraction;
                    points.into_iter().find(|(time, _)| *time >= end)
                }
                (None, None) => {
                    // A little deeper in the set, the duration can be a shorter number.
                    let mut hits = 0;
                    let (points, _) = phase.follow(0, &state, shot.horizon, work, |state| {
                        hits += usize::from(self.is_hit(state));
                        hits > 3
                    })?;
                    let rated =
                        points.into_iter().map(|point| (self.is_hit(&point.1), self.bad.margin(&point.1), point));
                    rated.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, _, point)| point)
                }
            };
            let Some((time, reached)) = reached else { return Ok(()) };
            shot.durations.push(time);
            state = reached;
        }
        (shot.margin, shot.hit) = (self.bad.margin(&state), self.is_hit(&state));
        Ok(())
    }

    /// Where trajectories of exactly these durations end, landings aside, if they last that long.
    pub fn end(&self, values: &[f64], durations: &[f64], work: &mut Work) -> Result<Option<Vec<f64>>, Halt> {
        Ok(self.ends(values, durations, work)?.and_then(|mut ends| ends.pop()).map(|(_, state)| state))
    }

    /// How long each of them takes, and where it ends.
    pub fn ends(&self, values: &[f64], durations: &[f64], work: &mut Work) -> Result<Option<Vec<Moment>>, Halt> {
        let (mut state, mut ends) = (values.to_vec(), Vec::new());
        state.resize(self.size, 0.0);
        for (phase, &duration) in self.phases.iter().zip(durations) {
            let reached = match phase.landing {
                Some(_) => phase.land(&state, work)?,
                None => {
                    phase.follow(0, &state, duration, work, |_| false)?.0.pop().filter(|(time, _)| *time >= duration)
                }
            };
            let Some(reached) = reached else { return Ok(None) };
            state.clone_from(&reached.1);
            ends.push(reached);
        }
        Ok(Some(ends))
    }
}

/// A time and a state.
type Moment = (f64, Vec<f64>);

impl Phase {
    /// The trajectory after its start, until the duration is over or `enough` says so.
    fn follow(
        &self,
        side: usize,
        state: &[f64],
        duration: f64,
        work: &mut Work,
        mut enough: impl FnMut(&[f64]) -> bool,
    ) -> Result<(Vec<Moment>, End), Halt> {
        let (mut start, mut points, simulator) = (state.to_vec(), Vec::new(), &self.simulators[side]);
        self.outputs.iter().for_each(|(place, value)| start[*place] = value.eval(state));
        start.resize(self.applications.1, 0.0);
        self.applications.0.update(&mut start);
        let limits = Limits { duration, stride: duration / 128.0, steps: 1500, tolerance: 1e-8, bound: 1e7 };
        let end = simulator.observe(&start, &limits, |time, reached| {
            let state = &reached[..state.len()];
            points.extend((time > 0.0).then(|| (time, state.to_vec())));
            if enough(state) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        work.spend((points.len() + 8) * (200 + 3 * simulator.cost()))?;
        Ok((points, end))
    }

    fn land(&self, state: &[f64], work: &mut Work) -> Result<Option<Moment>, Halt> {
        for side in 0..self.simulators.len() {
            let (mut points, end) = self.follow(side, state, LANDING_HORIZON, work, |_| false)?;
            let arrived = |(time, state): &Moment| {
                let (value, size) =
                    self.landing.as_ref().map_or((0.0, 0.0), |poly| (poly.eval(state), poly.size(state, 0.0)));
                end == End::LeftDomain && *time > 1e-6 && value.abs() < 1e-3 * (1.0 + size)
            };
            if let Some(moment) = points.pop().filter(arrived) {
                return Ok(Some(moment));
            }
        }
        Ok(None)
    }
}
