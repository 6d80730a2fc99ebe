//! The phase portrait of a claim about one ODE. It illustrates a certificate and proves nothing.

use std::time::Duration;

use serde_json::{Value, json};

use super::annotations::annotations;
use super::canvas::{SIDE, Window, line};
use crate::algebra::{Point, Poly, Symbol, VectorField, number};
use crate::budget::Budget;
use crate::certificate::State;
use crate::check::{Checked, Flow};
use crate::logic::{Condition, Formula, Sign};
use crate::numeric::{Applications, FastApplications, FastCondition, FastPoly, Limits, Simulator};
use crate::symbolic::approximate;

/// A claim `start -> [ode]post`, with the plane that is drawn.
struct Scene {
    field: VectorField,
    domain: Condition,
    applications: FastApplications,
    symbols: Vec<Symbol>,
    /// The places of the two drawn variables in a state.
    axes: [usize; 2],
    /// The state through which the plane passes.
    base: Vec<f64>,
}

/// The conjuncts of the formulas that can be evaluated.
fn condition<'a>(formulas: impl IntoIterator<Item = &'a Formula>, names: &Applications) -> Condition {
    Condition::all(formulas.into_iter().flat_map(Formula::conjuncts).filter_map(|part| names.condition(part)))
}

fn samples(condition: &Condition) -> Vec<Point> {
    crate::arithmetic::sample(&condition.clone().into_conjuncts(), 8, &Budget::new(Duration::from_secs(2)))
        .unwrap_or_default()
}

/// A rational point close to the state of a disproof.
fn nearby(state: &State) -> Point {
    let root = state.root.iter().map(|root| {
        let (mut low, mut high) = (root.low.clone(), root.high.clone());
        let positive = |at: &_| Sign::Gt.of(root.poly.clone()).holds(&[(root.name, Clone::clone(at))].into());
        for _ in 0..50 {
            let middle = (&low + &high) / number::int(2);
            if positive(&middle) == positive(&low) { low = middle } else { high = middle }
        }
        (root.name, low)
    });
    let root: Point = root.collect();
    state.values.iter().filter_map(|(x, value)| Some((*x, value.eval(&root)?))).collect()
}

/// The data for the template `portrait.svg.hbs`, if the claim is a box over one ODE.
pub fn portrait(checked: &Checked) -> Option<Value> {
    let (precondition, claim) = checked.problem().split();
    let Flow { ode, post } = Flow::of(claim).ok()?;
    let names = &Applications::default();
    let equations = ode.equations.iter().map(|(x, rate)| Some((*x, names.poly(rate)?))).collect::<Option<_>>()?;
    let (field, domain) = (VectorField { equations }, condition([&ode.domain], names));
    let (start, bad) = (condition(&precondition.facts, names), names.condition(post)?.negated());
    let cuts = annotations(checked).into_iter().flat_map(|annotation| annotation.invariants).collect::<Vec<_>>();
    let invariant = Some(condition(&cuts, names)).filter(|invariant| *invariant != Condition::TRUE);
    let mut variables = field.variables();
    if variables.len() > 2 {
        variables.sort_by_key(|x| !post.symbols().contains(x));
    }
    let own = Vec::from_iter(checked.problem().formula.symbols());
    let symbols = [own.clone(), names.symbols()].concat();
    let applications = names.compile(&symbols);
    let axes = [variables.first()?, variables.get(1)?].map(|x| own.binary_search(x).unwrap_or_default());
    let state = |point: &Point| {
        let mut state = Vec::from_iter(symbols.iter().map(|x| point.get(x).map_or(0.0, approximate)));
        applications.update(&mut state);
        state
    };
    let failing = checked.certificate().state.as_ref();
    let mut points: Vec<Point> = failing.map(nearby).into_iter().collect();
    points.extend(samples(&Condition::all([start.clone(), domain.clone()])));
    // Trajectories for other values of the parameters would not fit the picture.
    let parameters: Point =
        points.first()?.clone().into_iter().filter(|(x, _)| own.contains(x) && !variables.contains(x)).collect();
    points.retain(|point| parameters.iter().all(|(x, value)| point.get(x) == Some(value)));
    let mut starts: Vec<Vec<f64>> = points.iter().map(state).collect();
    // The samples take the value of an application for one more unknown.
    let (inside, mut is_first) = (FastCondition::new(&start, &symbols), failing.is_some());
    starts.retain(|state| std::mem::take(&mut is_first) || symbols == own || inside.holds(state, 1e-9));
    let bad_states =
        samples(&bad.map(&mut |atom| atom.sign.of(atom.poly.at(&parameters)).into())).iter().map(state).collect();
    let scene = Scene { field, domain, applications, symbols: symbols.clone(), axes, base: starts.first()?.clone() };

    let escape = failing.map(|state| scene.escape(&bad, !state.closed.is_empty())).unwrap_or_default();
    let window = scene.window(&starts, bad_states, &escape);
    let outside = Some(scene.domain.negated()).filter(|outside| *outside != Condition::FALSE);
    let sets = [
        ("off the domain", "#8a8f98", outside),
        ("invariant", "#2f7fd1", invariant),
        ("unsafe", "#d8453b", Some(bad)),
        ("initial", "#1f9d55", Some(start)),
    ];
    let sets = sets.into_iter().filter_map(|(name, colour, set)| Some((name, colour, scene.draw(&set?, &window))));
    let sets: Vec<_> = sets.enumerate().map(|(index, (name, colour, (area, edge)))| json!({ "name": name, "colour": colour, "area": area, "edge": edge, "x": 120 * index })).collect();
    let path =
        |states: &[Vec<f64>]| line(&states.iter().map(|state| window.pixel(scene.project(state))).collect::<Vec<_>>());
    let ticks = |axis: usize| {
        let tick = |(value, label): (f64, String)| json!({ "at": <[f64; 2]>::from(window.pixel([value; 2]))[axis].round(), "label": label });
        window.ticks(axis).into_iter().map(tick).collect::<Vec<_>>()
    };
    let rest = own.iter().enumerate().filter(|(place, _)| !axes.contains(place));
    let rest = rest
        .map(|(place, x)| format!("{x} = {}", (scene.base[place] * 1e3).round() / 1e3))
        .collect::<Vec<_>>()
        .join(", ");
    Some(json!({
        "sets": sets, "arrows": scene.arrows(&window), "escape": path(&escape),
        "runs": starts.iter().map(|start| path(&scene.run(&scene.field, start, &window))).collect::<String>(),
        "dots": starts.iter().map(|start| path(std::slice::from_ref(start)) + "h0").collect::<String>(),
        "x": symbols[axes[0]].as_str(), "y": symbols[axes[1]].as_str(), "xTicks": ticks(0), "yTicks": ticks(1),
        "rest": rest, "projected": variables.len() > 2,
    }))
}

impl Scene {
    fn project(&self, state: &[f64]) -> [f64; 2] {
        self.axes.map(|place| state[place])
    }

    fn lift(&self, point: [f64; 2]) -> Vec<f64> {
        let mut state = self.base.clone();
        [state[self.axes[0]], state[self.axes[1]]] = point;
        self.applications.update(&mut state);
        state
    }

    fn simulate(&self, field: &VectorField, start: &[f64], limits: Limits) -> Vec<Vec<f64>> {
        let limits = Limits { tolerance: 1e-10, ..limits };
        Simulator::new(field, &self.domain, &self.symbols).with(self.applications.clone()).run(start, &limits)
    }

    /// A trajectory, thinned to the picture's resolution and cut off far outside it.
    fn run(&self, field: &VectorField, start: &[f64], window: &Window) -> Vec<Vec<f64>> {
        let mut states =
            self.simulate(field, start, Limits { duration: 30.0, stride: 0.05, steps: 800, ..Limits::default() });
        let pixel = |state: &[f64]| window.pixel(self.project(state));
        let far = states.iter().position(|state| pixel(state).0.abs().max(pixel(state).1.abs()) > 3.0 * SIDE);
        states.truncate(far.map_or(usize::MAX, |index| index + 1));
        states.dedup_by(|a, b| (pixel(a).0 - pixel(b).0).hypot(pixel(a).1 - pixel(b).1) < 3.0);
        states
    }

    /// The run of a disproof, until a little after it is first in the bad set.
    fn escape(&self, bad: &Condition, backward: bool) -> Vec<Vec<f64>> {
        const BEYOND: usize = 25;
        let field = if backward { self.field.reversed() } else { self.field.clone() };
        let mut states = self.simulate(&field, &self.base, Limits { stride: 0.02, steps: 10_000, ..Limits::default() });
        let bad = FastCondition::new(bad, &self.symbols);
        states.truncate(states.iter().position(|state| !backward && bad.holds(state, 0.0)).unwrap_or(0) + BEYOND);
        states
    }

    /// Shows the starts, their first movement, the escape, and the nearest bad states.
    fn window(&self, starts: &[Vec<f64>], mut bad: Vec<Vec<f64>>, escape: &[Vec<f64>]) -> Window {
        let centre = self.project(&self.base);
        let distance =
            |state: &Vec<f64>| (self.project(state)[0] - centre[0]).hypot(self.project(state)[1] - centre[1]);
        bad.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        bad.truncate(2);
        let reach = 4.0 * bad.first().map_or(1.0, distance).max(1.0);
        let moved = self.simulate(&self.field, &self.base, Limits { duration: 10.0, ..Limits::default() });
        let near = starts.iter().chain(&bad).filter(|state| distance(state) <= reach);
        let shown = near.chain(moved.iter().take_while(|state| distance(state) <= reach / 3.0)).chain(escape);
        Window::around(&shown.map(|state| self.project(state)).chain([centre]).collect::<Vec<_>>())
    }

    /// The set's area and edge in the plane. An equation has no area, so its curve is drawn.
    fn draw(&self, set: &Condition, window: &Window) -> (String, String) {
        let elsewhere = self.lift(self.project(&self.base).map(|value| value + 0.37));
        let moved =
            self.symbols.iter().zip(self.base.iter().zip(&elsewhere)).filter(|(_, (here, there))| here != there);
        let in_plane = |poly: &Poly| moved.clone().any(|(x, _)| poly.degree_in(*x) > 0);
        let set = set.map(&mut |atom| match (
            in_plane(&atom.poly),
            FastCondition::new(&atom.clone().into(), &self.symbols).holds(&self.base, 1e-9),
        ) {
            (true, _) if atom.sign == Sign::Ne => Condition::TRUE,
            (true, _) => atom.clone().into(),
            (false, holds) => {
                if holds {
                    Condition::TRUE
                } else {
                    Condition::FALSE
                }
            }
        });
        let whole = FastCondition::new(&set, &self.symbols);
        let (area, mut edge) = window.region(|point| whole.margin(&self.lift(point)), |_| true);
        for equation in set.atoms().into_iter().filter(|atom| atom.sign == Sign::Eq) {
            let others = set.map(&mut |atom| if atom == equation { Condition::TRUE } else { atom.clone().into() });
            let (poly, others) =
                (FastPoly::new(&equation.poly, &self.symbols), FastCondition::new(&others, &self.symbols));
            edge +=
                &window.region(|point| poly.eval(&self.lift(point)), |point| others.holds(&self.lift(point), 1e-3)).1;
        }
        (area, edge)
    }

    /// A grid of arrows that show the direction of the flow.
    fn arrows(&self, window: &Window) -> String {
        const COUNT: u32 = 20;
        let rates =
            self.axes.map(|place| FastPoly::new(&self.field.lie(&Poly::var(self.symbols[place])), &self.symbols));
        let centre = |index: u32| (f64::from(index) + 0.5) * SIDE / f64::from(COUNT);
        let arrow = |index: u32| {
            let (x, y) = (centre(index % COUNT), centre(index / COUNT));
            let state = self.lift(window.point((x, y)));
            let [dx, dy] = [0, 1].map(|axis| rates[axis].eval(&state) / (window.0[axis].1 - window.0[axis].0));
            let (dx, dy) = (dx / dx.hypot(dy), -dy / dx.hypot(dy));
            let at = |along: f64, across: f64| (x + along * dx - across * dy, y + along * dy + across * dx);
            dx.is_finite()
                .then(|| line(&[at(-6.0, 0.0), at(6.0, 0.0)]) + &line(&[at(3.0, 2.0), at(6.0, 0.0), at(3.0, -2.0)]))
        };
        (0..COUNT * COUNT).filter_map(arrow).collect()
    }
}
