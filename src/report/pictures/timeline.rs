//! Variables and the terms of the claim over time.

use std::collections::BTreeSet;

use super::canvas::{Figure, Ink, Panel, Window, extent, padded};
use super::scene::Scene;
use super::sets::{Lift, Set, draw_runs, sets};
use crate::algebra::Symbol;
use crate::logic::{Comparison, Condition, Formula, Term};
use crate::report::motion::{Sample, Trace};
use crate::symbolic::exact;

const WIDTH: f64 = 480.0;
/// The most panels for variables, and for parts of the postcondition that have several.
const VARIABLES: usize = 5;
const TERMS: usize = 2;
const TITLE: usize = 68;

/// The value that a panel shows of a state.
type Value<'a> = Box<dyn Fn(&[f64]) -> f64 + 'a>;

struct Timeline<'a> {
    scene: &'a Scene,
    /// The sample runs. They would distract from the run of a disproof.
    runs: &'a [Trace],
    /// Whether no time passes, so that the axis counts rounds.
    is_discrete: bool,
    span: (f64, f64),
    height: f64,
}

pub fn timeline(scene: &Scene) -> Option<Figure> {
    let runs = if scene.failing.is_some() { &[] } else { &scene.runs[..] };
    let mut line = Timeline { scene, runs, is_discrete: false, span: (0.0, 0.0), height: 0.0 };
    let is_discrete = line.samples().all(|sample| sample.time == 0.0);
    line.is_discrete = is_discrete;
    let (from, to) = extent(line.samples().map(|sample| line.moment(sample))).filter(|(from, to)| from < to)?;
    // So the marks on the axis are whole rounds.
    let to = if is_discrete { to.max(5.0) } else { to };
    line.span = (from - 0.015 * (to - from), to + 0.025 * (to - from));

    let times = BTreeSet::from_iter(scene.moving.iter().copied().filter(|x| scene.is_time(*x)));
    let own = |part: &Formula| match scene.variables(part) {
        variables if variables.is_subset(&times) => variables,
        variables => &variables - &times,
    };
    let claimed = BTreeSet::from_iter(scene.post.iter().flat_map(own));
    let mut variables = Vec::from_iter(scene.moving.iter().copied());
    variables.sort_by_key(|x| (!claimed.contains(x), scene.is_clock(*x), !scene.flows(*x)));
    if variables.iter().any(|x| !scene.is_clock(*x)) {
        variables.retain(|x| claimed.contains(x) || !scene.is_clock(*x));
    }
    let hidden = variables.split_off(variables.len().min(VARIABLES));
    let joint = Vec::from_iter(scene.post.iter().filter(|part| own(part).len() > 1).take(TERMS));
    let measure = scene.measure.as_ref();
    line.height = (400.0 / (variables.len() + joint.len() + measure.iter().len()) as f64).clamp(84.0, 220.0).round();

    let mut panels = Vec::from_iter(joint.into_iter().filter_map(|part| line.bound(part)));
    if let Some((measure, function)) = measure {
        panels.extend(line.panel(
            measure.to_string(),
            &[],
            Box::new(move |state| function.eval(state)),
            &[],
            &[],
            &|_| Vec::new(),
        ));
    }
    let reference = scene.traces().max_by(|a, b| a.last().time.total_cmp(&b.last().time))?;
    for x in variables {
        let sets = sets(scene, |part| own(part) == [x].into());
        let clocks = |time: f64| {
            let clocks = times.iter().map(|clock| (*clock, scene.space.value(&reference.first().state, *clock)));
            Vec::from_iter(clocks.map(|(clock, start)| (clock, start + time - reference.first().time)))
        };
        let lift =
            |[time, value]: [f64; 2]| scene.space.with(scene.base(), clocks(time).into_iter().chain([(x, value)]));
        let bands = Vec::from_iter(scene.tubes.iter().map(|tube| tube.band(x)));
        let parts = Vec::from_iter(scene.post.iter().filter(|part| own(part) == [x].into()).cloned());
        panels.extend(line.panel(
            x.to_string(),
            &parts,
            Box::new(move |state| scene.space.value(state, x)),
            &sets,
            &bands,
            &lift,
        ));
    }
    let mut caption = Vec::from_iter(scene.parameters());
    caption.extend(match &hidden[..] {
        [] => None,
        [x] => Some(format!("Not shown: {x}.")),
        _ => Some(format!("Not shown: {} more variables.", hidden.len())),
    });
    let axis = if is_discrete { "round" } else { "time" };
    (!panels.is_empty()).then(|| Figure::new("Runs over time", axis.into(), panels, caption))
}

impl Timeline<'_> {
    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.scene.failing.iter().chain(self.runs).flat_map(|trace| &trace.0)
    }

    fn moment(&self, sample: &Sample) -> f64 {
        if self.is_discrete { sample.round as f64 } else { sample.time }
    }

    /// A panel for a part of the postcondition: the side of a comparison that moves, against the other one.
    fn bound(&self, part: &Formula) -> Option<Panel> {
        let (scene, space) = (self.scene, &self.scene.space);
        let is_fixed = |term: &Term| term.symbols().is_disjoint(&scene.moving);
        let fixed = |term: &Term| Some(space.term(term)?.eval(scene.base())).filter(|value| value.is_finite());
        let name = Symbol::new("value");
        let compared = |comparison: &Comparison, to: f64| comparison.of(name, Term::rational(&exact(to)));
        let shown = |term: Term| {
            let value = space.term(&term)?;
            Some((term.to_string(), Box::new(move |state: &[f64]| value.eval(state)) as Value))
        };
        let ((title, value), claim) = match part {
            Formula::Compare(comparison, left, right) if is_fixed(right) => {
                (shown(left.clone())?, compared(comparison, fixed(right)?))
            }
            Formula::Compare(comparison, left, right) if is_fixed(left) => {
                (shown(right.clone())?, comparison.of(Term::rational(&exact(fixed(left)?)), name))
            }
            Formula::Compare(comparison, left, right) => {
                (shown(left.clone() - right.clone())?, compared(comparison, 0.0))
            }
            _ => {
                let condition = space.compile(&space.condition(part)?);
                let margin = Box::new(move |state: &[f64]| condition.margin(state)) as Value;
                ((format!("the margin of {part}"), margin), compared(&Comparison::Ge, 0.0))
            }
        };
        let mut sets = Set::of_post(scene, Condition::new(&claim).ok()?, &[name]);
        sets.retain(|_| !scene.is_goal || scene.post.len() == 1);
        self.panel(title, std::slice::from_ref(part), value, &sets, &[], &|[_, value]| vec![value])
    }

    /// The panel of a value, of which these parts of the postcondition speak.
    fn panel(
        &self,
        mut title: String,
        parts: &[Formula],
        value: Value,
        sets: &[Set],
        bands: &[Vec<[f64; 2]>],
        lift: Lift,
    ) -> Option<Panel> {
        let widths = bands.iter().flatten().filter(|[time, _]| *time <= self.span.1).map(|[_, value]| *value);
        let range = extent(self.samples().map(|sample| value(&sample.state)).chain(widths))?;
        let edges = sets.iter().filter(|set| set.ink != Ink::OffDomain).flat_map(|set| self.edges(set, range, lift));
        let range = padded(extent(edges.chain([range.0, range.1]))?, 0.14);
        if let Some((cut, _)) = title.char_indices().nth(TITLE) {
            title.replace_range(cut.., " ...");
        }
        let mut panel = Panel::new(title, Window { ranges: [self.span, range], size: (WIDTH, self.height) });
        let role = if self.scene.failure.is_some() {
            "broken"
        } else if self.scene.is_goal {
            "goal"
        } else {
            "claimed"
        };
        let note = format!("{role}: {:#}", Formula::all(parts.iter().cloned()));
        if !parts.is_empty() && panel.title.len() + note.len() < TITLE {
            panel.note = note;
        }
        sets.iter().for_each(|set| set.draw(&mut panel, lift));
        bands.iter().for_each(|band| panel.lines(Ink::Tube, [band.clone()]));
        draw_runs(&mut panel, self.scene, self.runs, |sample| [self.moment(sample), value(&sample.state)]);
        Some(panel)
    }

    /// The nearest values above and below a range at which a set has an edge, unless they would dwarf the range.
    fn edges(&self, set: &Set, (low, high): (f64, f64), lift: Lift) -> Vec<f64> {
        let (from, to) = padded((low, high), 4.0);
        let step = (high - low + (low - from) / 2.0) / 100.0;
        let times = [0.05, 0.3, 0.5, 0.7, 0.95].map(|share| self.span.0 + share * (self.span.1 - self.span.0));
        let edge = |start: f64, step: f64| {
            let is_met =
                |value: &f64| times.iter().any(|time| set.is_met(&lift([*time, value - step]), &lift([*time, *value])));
            (0..)
                .map(|k| start + f64::from(k) * step)
                .take(400)
                .take_while(|value| (from..=to).contains(value))
                .find(is_met)
        };
        [edge(low, -step), edge(high, step)].into_iter().flatten().collect()
    }
}
