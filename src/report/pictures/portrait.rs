//! The phase portrait: runs and sets in the plane of two variables.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use super::canvas::{Figure, Ink, Panel, Window, extent};
use super::scene::Scene;
use super::sets::{Lift, Set, draw_runs, sets};
use crate::algebra::Symbol;
use crate::logic::{Condition, Formula};
use crate::report::motion::Trace;

const SIDE: f64 = 440.0;
/// The shares of the picture that lie below each level set.
const LEVELS: [f64; 7] = [0.02, 0.07, 0.15, 0.27, 0.42, 0.6, 0.8];

type Point = [f64; 2];

/// The two variables that flow, or among more the two that a part of the postcondition is about.
fn axes(scene: &Scene) -> Option<[Symbol; 2]> {
    let mut seen = BTreeSet::new();
    let mut flowing = Vec::from_iter(scene.odes.iter().flat_map(|ode| &ode.equations).map(|(x, _)| *x));
    flowing.retain(|x| !scene.is_clock(*x) && seen.insert(*x));
    let pair = |part: &Formula| {
        let variables = scene.variables(part);
        let pair = Vec::from_iter(flowing.iter().copied().filter(|x| variables.contains(x)));
        pair.try_into().ok().filter(|_| variables.len() == 2)
    };
    flowing.clone().try_into().ok().or_else(|| scene.post.iter().find_map(pair))
}

pub fn portrait(scene: &Scene) -> Option<Figure> {
    let (axes, space) = (axes(scene)?, &scene.space);
    let is_in_plane = |symbols: BTreeSet<Symbol>| symbols.iter().all(|x| axes.contains(x) || !scene.moving.contains(x));
    let is_shown = |part: &Formula| is_in_plane(part.symbols()) && !scene.variables(part).is_empty();
    let lift = &|point: Point| space.with(scene.base(), axes.into_iter().zip(point));
    let project = |state: &[f64]| axes.map(|x| space.value(state, x));
    let mut sets = sets(scene, is_shown);
    let initial = space.all(scene.initial.iter().filter(|part| is_shown(part)));
    let conjuncts = |set: Condition| BTreeSet::from_iter(set.into_conjuncts());
    let is_kept =
        conjuncts(initial.clone()) == conjuncts(space.all(scene.invariant.iter().filter(|part| is_shown(part))));
    sets.retain(|set| !is_kept || set.ink != Ink::Invariant);
    sets.extend(Set::new(if is_kept { Ink::InitialInvariant } else { Ink::Initial }, &initial, &space.symbols));

    let points = |trace: &Trace| Vec::from_iter(trace.0.iter().map(|sample| project(&sample.state)));
    let (runs, failing) = (Vec::from_iter(scene.runs.iter().map(points)), scene.failing.as_ref().map(points));
    let starts = Vec::from_iter(scene.traces().map(|trace| project(&trace.first().state)));
    let mut panel = Panel::new(axes[1].to_string(), window(&starts, &runs, failing, &sets, lift)?);
    sets.iter().for_each(|set| set.draw(&mut panel, lift));
    let mut caption = Vec::new();
    if let [ode] = &scene.odes[..] {
        let rate = |x: Symbol| ode.equations.iter().find(|(y, rate)| x == *y && is_in_plane(rate.symbols()));
        if let [Some(x), Some(y)] = axes.map(|x| space.term(&rate(x)?.1)) {
            arrows(&mut panel, |point| [&x, &y].map(|rate| rate.eval(&lift(point))));
        }
    }
    if let Some((measure, function)) = scene.measure.as_ref().filter(|(own, _)| is_in_plane(own.function.symbols())) {
        levels(&mut panel, |point| function.eval(&lift(point)));
        caption.push(format!("The level sets are those of {measure}."));
    }
    draw_runs(&mut panel, scene, &scene.runs, |sample| project(&sample.state));
    panel.lines(Ink::Start, starts.into_iter().map(|start| vec![start]));
    let is_partial = scene.post.iter().chain(&scene.invariant).any(|part| !is_in_plane(part.symbols()));
    if is_partial || scene.moving.iter().any(|x| !axes.contains(x) && !scene.is_clock(*x)) {
        caption.push(format!(
            "Runs are projected, and sets show only what they say of {} and {} alone.",
            axes[0], axes[1]
        ));
    }
    if !scene.is_one_flow
        && panel.layers.iter().any(|layer| matches!(layer.ink, Ink::Invariant | Ink::InitialInvariant))
    {
        caption.push("The invariant is that of the loop, and holds between its rounds.".into());
    }
    caption.extend(scene.parameters());
    Some(Figure::new("Phase portrait", axes[0].to_string(), vec![panel], caption))
}

fn ranges<'a>(points: impl Iterator<Item = &'a Point> + Clone) -> Option<[(f64, f64); 2]> {
    Some([extent(points.clone().map(|point| point[0]))?, extent(points.map(|point| point[1]))?])
}

/// The lengths of two ranges. Both axes get one scale, unless their sizes are very different.
fn lengths(ranges: [(f64, f64); 2]) -> Point {
    let own = ranges.map(|(low, high)| high - low);
    let widest = Some(own[0].max(own[1])).filter(|widest| *widest > 1e-9).unwrap_or(2.0);
    own.map(|own| if own > widest / 4.0 || own < 1e-6 * widest { widest } else { own })
}

/// Shows the starts, the run of a disproof, the nearest edge of each set, and the other runs unless they go far away.
fn window(
    starts: &[Point],
    runs: &[Vec<Point>],
    failing: Option<Vec<Point>>,
    sets: &[Set],
    lift: Lift,
) -> Option<Window> {
    let mut shown = [starts, &failing.unwrap_or_default()].concat();
    let scale = lengths(ranges(shown.iter().chain(runs.iter().flatten()))?);
    let edges = sets.iter().filter(|set| matches!(set.ink, Ink::Unsafe | Ink::Goal | Ink::Bound));
    shown.extend(edges.filter_map(|set| nearest(set, starts[0], scale, lift)));
    let core = ranges(shown.iter())?;
    let is_within =
        |point: &Point, reach: Point| (0..2).all(|a| (core[a].0 - point[a]).max(point[a] - core[a].1) <= reach[a]);
    let (size, magnitude) = (lengths(core), starts[0][0].abs().max(starts[0][1].abs()));
    for run in runs {
        let away = |point: &Point| ((point[0] - run[0][0]) / scale[0]).hypot((point[1] - run[0][1]) / scale[1]);
        let returns = away(&run[run.len() - 1]) < 0.8 * run.iter().map(away).fold(0.0, f64::max);
        let is_bounded = returns
            || run.iter().all(|point| is_within(point, size.map(|length| 2.0 * length.max(magnitude).max(1.0))));
        let reach = size.map(|length| 0.3 * length.max(magnitude));
        shown.extend(run.iter().take_while(|point| is_bounded || is_within(point, reach)));
    }
    let ranges = ranges(shown.iter())?;
    let range = |a: usize| {
        let (middle, half) = (ranges[a].0.midpoint(ranges[a].1), 0.72 * lengths(ranges)[a]);
        (middle - half, middle + half)
    };
    Some(Window { ranges: [range(0), range(1)], size: (SIDE, SIDE) })
}

/// A point just past the nearest edge of a set, sought on growing ellipses.
fn nearest(set: &Set, centre: Point, scale: Point, lift: Lift) -> Option<Point> {
    let at = |ring: i32, ray: i32| {
        let (radius, angle) = (0.01 * 1.1f64.powi(ring), f64::from(ray) * TAU / 64.0);
        [centre[0] + radius * scale[0] * angle.cos(), centre[1] + radius * scale[1] * angle.sin()]
    };
    let mut places = (0..75).flat_map(|ring| (0..64).map(move |ray| (ring, ray)));
    places
        .find(|(ring, ray)| set.is_met(&lift(at(*ring, *ray)), &lift(at(ring + 1, *ray))))
        .map(|(ring, ray)| at(ring + 2, ray))
}

/// The middles of the cells of a square grid, in pixels.
fn grid(count: u32) -> impl Iterator<Item = (f64, f64)> {
    let middle = move |index: u32| (f64::from(index) + 0.5) * SIDE / f64::from(count);
    (0..count * count).map(move |index| (middle(index % count), middle(index / count)))
}

/// Arrows that show the direction of the flow.
fn arrows(panel: &mut Panel, rates: impl Fn(Point) -> Point) {
    let window = panel.window;
    let arrow = |(x, y): (f64, f64)| {
        let rates = rates(window.point((x, y)));
        let [dx, dy] = [0, 1].map(|axis| rates[axis] / (window.ranges[axis].1 - window.ranges[axis].0));
        let (dx, dy) = (dx / dx.hypot(dy), -dy / dx.hypot(dy));
        let at = |(along, across): (f64, f64)| (x + along * dx - across * dy, y + along * dy + across * dx);
        (dx + dy).is_finite().then(|| [(-6.0, 0.0), (6.0, 0.0), (3.0, 2.0), (6.0, 0.0), (3.0, -2.0)].map(at).to_vec())
    };
    panel.add(Ink::Arrows, grid(17).filter_map(arrow).collect());
}

fn levels(panel: &mut Panel, function: impl Fn(Point) -> f64) {
    let mut values = Vec::from_iter(grid(40).map(|pixel| function(panel.window.point(pixel))));
    values.sort_by(f64::total_cmp);
    for level in LEVELS.map(|share| values[(share * values.len() as f64) as usize]) {
        panel.curve(Ink::Level, |point| function(point) - level, |_| true);
    }
}
