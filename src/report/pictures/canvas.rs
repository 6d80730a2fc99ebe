//! Plots as the template `figure.svg.hbs` draws them: windows, axes and layers.

use serde::{Serialize, Serializer};

use super::contour::{self, Line, Pixel};

/// The part of the plane that is drawn.
#[derive(Clone, Copy)]
pub struct Window {
    /// The least and the greatest value on each axis.
    pub ranges: [(f64, f64); 2],
    /// The width and the height, in pixels.
    pub size: Pixel,
}

/// What a layer shows, which decides how it looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    OffDomain,
    Invariant,
    InitialInvariant,
    Tube,
    Unsafe,
    Goal,
    Initial,
    Bound,
    Arrows,
    Level,
    Run,
    Jump,
    Start,
    Failing,
    FailingJump,
    Failure,
}

#[derive(Serialize)]
struct Style {
    /// Its name in the legend, if it needs one.
    name: &'static str,
    colour: &'static str,
    width: f64,
    dashes: &'static str,
    filled: bool,
    /// The path that stands for it in the legend.
    sample: &'static str,
}

impl Ink {
    /// The colours can be told apart on a light and on a dark page.
    fn style(self) -> Style {
        let style = |name, colour, width, dashes, sample| Style { name, colour, width, dashes, filled: false, sample };
        let area = |name, colour| Style { filled: true, ..style(name, colour, 1.6, "none", "M2 -9h12v10h-12Z") };
        let (line, dot) = ("M0 -4h16", "M8 -4h0");
        match self {
            Ink::OffDomain => area("off the domain", "#8a8f98"),
            Ink::Invariant => area("invariant", "#3d8bdc"),
            Ink::InitialInvariant => area("initial and invariant", "#3d8bdc"),
            Ink::Tube => Style { width: 1.0, ..area("tube", "#3d8bdc") },
            Ink::Unsafe => area("unsafe", "#e0524a"),
            Ink::Goal => area("goal", "#12a5b0"),
            Ink::Initial => area("initial", "#27a55e"),
            Ink::Bound => style("bound", "#e0524a", 1.6, "6 5", line),
            Ink::Arrows => style("", "#8a8f9890", 1.0, "none", ""),
            Ink::Level => style("level sets", "#a070e0", 1.3, "none", line),
            Ink::Run => style("sample runs", "currentColor", 0.9, "none", line),
            Ink::Jump => style("jump", "#8a8f98", 0.9, "2 3", line),
            Ink::Start => style("start", "#27a55e", 6.0, "none", dot),
            Ink::Failing => style("counterexample", "#f08c00", 2.4, "none", line),
            Ink::FailingJump => style("jump", "#f08c00", 1.6, "2 4", line),
            Ink::Failure => style("failure", "#e0524a", 9.0, "none", dot),
        }
    }
}

impl Serialize for Ink {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.style().serialize(serializer)
    }
}

#[derive(Serialize)]
pub struct Layer {
    pub ink: Ink,
    #[serde(rename = "path", serialize_with = "path")]
    pub lines: Vec<Line>,
}

fn path<S: Serializer>(lines: &[Line], serializer: S) -> Result<S::Ok, S::Error> {
    let short = |value: f64| (value.clamp(-1e4, 1e4) * 10.0).round() / 10.0 + 0.0;
    let text = |line: &Line| {
        let pixels = Vec::from_iter(line.iter().map(|(x, y)| format!("{} {}", short(*x), short(*y))));
        // A stroke of no length shows as a dot.
        format!("M{}{}", pixels.join(" "), if line.len() == 1 { "h0" } else { "" })
    };
    serializer.serialize_str(&String::from_iter(lines.iter().map(text)))
}

/// One pair of axes.
#[derive(Serialize)]
pub struct Panel {
    #[serde(skip)]
    pub window: Window,
    /// What the vertical axis shows.
    pub title: String,
    /// What the claim says of it.
    pub note: String,
    pub layers: Vec<Layer>,
    top: f64,
    size: Pixel,
    ticks: [Vec<(f64, String)>; 2],
}

impl Panel {
    pub fn new(title: String, window: Window) -> Self {
        Self {
            window,
            title,
            note: String::new(),
            layers: Vec::new(),
            top: 0.0,
            size: window.size,
            ticks: [0, 1].map(|a| window.ticks(a)),
        }
    }

    pub fn add(&mut self, ink: Ink, lines: Vec<Line>) {
        self.layers.extend((!lines.is_empty()).then_some(Layer { ink, lines }));
    }

    /// Draws the points of the window that pass a test.
    pub fn region(&mut self, ink: Ink, inside: impl Fn([f64; 2]) -> bool) {
        let window = self.window;
        self.add(ink, contour::outline(window.size, &|pixel| inside(window.point(pixel))));
    }

    /// Draws the line on which a value changes its sign, as far as its points pass a test.
    pub fn curve(&mut self, ink: Ink, value: impl Fn([f64; 2]) -> f64, keep: impl Fn([f64; 2]) -> bool) {
        let window = self.window;
        let is_positive = |pixel| value(window.point(pixel)) > 0.0;
        let mut lines = contour::border(window.size, &is_positive, &|pixel| keep(window.point(pixel)));
        // A fill would close an open line with a chord, unless the line returns the way it came.
        for line in lines.iter_mut().filter(|_| ink.style().filled) {
            line.extend(line.clone().into_iter().rev());
        }
        self.add(ink, lines);
    }

    /// Draws lines through points. A line is interrupted where a point has no finite value.
    pub fn lines(&mut self, ink: Ink, lines: impl IntoIterator<Item = Vec<[f64; 2]>>) {
        let mut drawn = Vec::new();
        for line in lines {
            let parts = line.split(|point| !point.iter().all(|value| value.is_finite()));
            let pixels = parts.map(|part| Vec::from_iter(part.iter().map(|point| self.window.pixel(*point))));
            drawn.extend(pixels.filter(|part| !part.is_empty()).map(|part| contour::simplified(&part)));
        }
        self.add(ink, drawn);
    }
}

/// Panels above one another, which share their horizontal axis.
#[derive(Serialize)]
pub struct Figure {
    pub title: &'static str,
    /// What the horizontal axis shows.
    pub axis: String,
    pub panels: Vec<Panel>,
    pub caption: Vec<String>,
    /// Each ink with its place.
    legend: Vec<(Ink, Pixel)>,
    size: Pixel,
    middle: f64,
}

impl Figure {
    pub fn new(title: &'static str, axis: String, mut panels: Vec<Panel>, caption: Vec<String>) -> Self {
        const MARGIN: f64 = 76.0;
        let width = panels.iter().map(|panel| panel.size.0).fold(0.0, f64::max);
        let mut inks = Vec::from_iter(panels.iter().flat_map(|panel| &panel.layers).map(|layer| layer.ink));
        inks.sort();
        inks.dedup();
        let (mut legend, mut x, mut y) = (Vec::new(), 0.0, 16.0);
        for ink in inks.into_iter().filter(|ink| !ink.style().name.is_empty()) {
            let length = 34.0 + 6.4 * ink.style().name.len() as f64;
            if x + length > width + 12.0 {
                (x, y) = (0.0, y + 18.0);
            }
            legend.push((ink, (x.round(), y)));
            x += length;
        }
        y += 4.0;
        for panel in &mut panels {
            panel.layers.sort_by_key(|layer| layer.ink);
            panel.top = y + 24.0;
            y = panel.top + panel.size.1 + 4.0;
        }
        Self { title, axis, panels, caption, legend, size: (width + MARGIN, y + 38.0), middle: width / 2.0 }
    }
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The range with a share of its length added at each end. One that is only as long as the errors of a simulation
/// counts as a point.
pub fn padded((low, high): (f64, f64), share: f64) -> (f64, f64) {
    let size = low.abs().max(high.abs());
    let pad = if high - low > 1e-6 * size + 1e-7 { share * (high - low) } else { (size / 2.0).max(1.0) };
    (low - pad, high + pad)
}

impl Window {
    pub fn pixel(&self, [x, y]: [f64; 2]) -> Pixel {
        let [(left, right), (bottom, top)] = self.ranges;
        (self.size.0 * (x - left) / (right - left), self.size.1 * (top - y) / (top - bottom))
    }

    pub fn point(&self, (x, y): Pixel) -> [f64; 2] {
        let [(left, right), (bottom, top)] = self.ranges;
        [left + x / self.size.0 * (right - left), top - y / self.size.1 * (top - bottom)]
    }

    /// The pixels of round values on an axis, with their labels.
    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let (low, high) = self.ranges[axis];
        let most = (<[f64; 2]>::from(self.size)[axis] / 55.0).max(5.0);
        let unit = 10f64.powf(((high - low) / most).log10().floor());
        let step = [1.0, 2.0, 5.0].map(|m| m * unit).into_iter().find(|step| (high - low) / step <= most);
        let (step, size) = (step.unwrap_or(10.0 * unit), low.abs().max(high.abs()));
        let power = |value: f64| (value.log10() + 1e-9).floor();
        let label = |value: f64| match value {
            0.0 => "0".into(),
            _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", (-power(step)).max(0.0) as usize),
            _ => format!("{value:.*e}", (power(value.abs()) - power(step)).max(0.0) as usize),
        };
        let values = (0..=most as u32).map(|k| ((low / step).ceil() + f64::from(k)) * step);
        let tick = |value: f64| (<[f64; 2]>::from(self.pixel([value; 2]))[axis].round(), label(value));
        values.filter(|value| *value <= high).map(tick).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_short() {
        for (range, labels) in [
            ((-0.7, 1.9), "-0.5 0 0.5 1.0 1.5"),
            ((1e8, 3.2e8), "1.0e8 1.5e8 2.0e8 2.5e8 3.0e8"),
            ((-1.2e-5, 3.5e-5), "-1e-5 0 1e-5 2e-5 3e-5"),
        ] {
            let ticks = Window { ranges: [range; 2], size: (330.0, 330.0) }.ticks(0);
            assert_eq!(Vec::from_iter(ticks.into_iter().map(|(_, label)| label)).join(" "), labels);
        }
    }
}
