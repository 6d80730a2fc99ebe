//! SVG paths for sets and curves in a window of the plane.

/// The side of the picture, in pixels.
pub const SIDE: f64 = 480.0;
const CELLS: usize = 120;

pub type Pixel = (f64, f64);

/// The part of the plane that is drawn: the least and greatest value on each axis.
pub struct Window(pub [(f64, f64); 2]);

impl Window {
    /// A window with the points well inside.
    pub fn around(points: &[[f64; 2]]) -> Self {
        let range = |axis: usize| {
            points.iter().fold((f64::MAX, f64::MIN), |(low, high), p| (low.min(p[axis]), high.max(p[axis])))
        };
        let ranges = [range(0), range(1)];
        let widest = ranges.iter().map(|(low, high)| high - low).fold(0.0, f64::max);
        let widest = if widest > 1e-9 { widest } else { 2.0 };
        Self(ranges.map(|(low, high)| {
            // Both axes get one scale, unless their sizes are very different.
            let own = high - low;
            let half = 0.75 * if own > widest / 8.0 || own < 1e-9 { widest } else { own };
            (low.midpoint(high) - half, low.midpoint(high) + half)
        }))
    }

    pub fn pixel(&self, [x, y]: [f64; 2]) -> Pixel {
        let [(left, right), (bottom, top)] = self.0;
        (SIDE * (x - left) / (right - left), SIDE * (top - y) / (top - bottom))
    }

    pub fn point(&self, (x, y): Pixel) -> [f64; 2] {
        let [(left, right), (bottom, top)] = self.0;
        [left + x / SIDE * (right - left), top - y / SIDE * (top - bottom)]
    }

    /// Round values on an axis, with their labels.
    pub fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let (low, high) = self.0[axis];
        let unit = 10f64.powf(((high - low) / 3.0).log10().floor());
        let step =
            [1.0, 2.0, 5.0, 10.0].map(|m| m * unit).into_iter().find(|step| (high - low) / step <= 7.0).unwrap_or(unit);
        let places = (-step.log10().floor()).max(0.0) as usize;
        let values = (0..8).map(|k| ((low / step).ceil() + f64::from(k)) * step + 0.0).filter(|value| *value < high);
        values.map(|value| (value, format!("{value:.places$}"))).collect()
    }

    /// The area where `margin` is positive, and the line where it changes its sign and `keep` holds.
    pub fn region(&self, margin: impl Fn([f64; 2]) -> f64, keep: impl Fn([f64; 2]) -> bool) -> (String, String) {
        let cell = SIDE / CELLS as f64;
        let sample = |i: usize, j: usize| {
            let pixel = (i as f64 * cell, j as f64 * cell);
            (pixel, margin(self.point(pixel)).clamp(-1e300, 1e300))
        };
        let grid: Vec<Vec<_>> = (0..=CELLS).map(|j| (0..=CELLS).map(|i| sample(i, j)).collect()).collect();
        let (mut area, mut edge) = (String::new(), String::new());
        for (above, below) in grid.iter().zip(&grid[1..]) {
            let mut run = None;
            for i in 0..=CELLS {
                let corners = (i < CELLS).then(|| [above[i], above[i + 1], below[i + 1], below[i]]);
                if corners.is_some_and(|corners| corners.iter().all(|(_, value)| *value > 0.0)) {
                    run.get_or_insert(i);
                    continue;
                }
                if let Some(first) = run.take() {
                    area += &(line(&[above[first].0, above[i].0, below[i].0, below[first].0]) + "Z");
                }
                let (inside, crossings) = corners.map(clipped).unwrap_or_default();
                if !inside.is_empty() {
                    area += &(line(&inside) + "Z");
                }
                edge.extend(crossings.chunks(2).filter(|ends| keep(self.point(ends[0]))).map(line));
            }
        }
        (area, edge)
    }
}

/// The part of a cell in which the interpolated value is positive, and where that cuts the sides.
fn clipped(corners: [(Pixel, f64); 4]) -> (Vec<Pixel>, Vec<Pixel>) {
    let (mut inside, mut crossings) = (Vec::new(), Vec::new());
    for (index, (from, a)) in corners.into_iter().enumerate() {
        let (to, b) = corners[(index + 1) % 4];
        inside.extend((a > 0.0).then_some(from));
        if (a > 0.0) != (b > 0.0) && (a / (a - b)).is_finite() {
            let share = a / (a - b);
            let crossing = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
            inside.push(crossing);
            crossings.push(crossing);
        }
    }
    (inside, crossings)
}

pub fn line(pixels: &[Pixel]) -> String {
    let short = |value: f64| (value.clamp(-10.0 * SIDE, 10.0 * SIDE) * 10.0).round() / 10.0 + 0.0;
    pixels
        .iter()
        .enumerate()
        .map(|(index, (x, y))| format!("{}{} {}", if index == 0 { 'M' } else { 'L' }, short(*x), short(*y)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_plane_is_one_strip_for_each_row_and_its_edge_is_exact() {
        let (area, edge) = Window([(-1.0, 1.0); 2]).region(|[x, _]| x - 0.005, |_| true);
        assert_eq!(area.matches('Z').count(), 2 * CELLS);
        assert!(edge.starts_with("M241.2 0L241.2 4"), "{edge}");
    }

    #[test]
    fn ticks_are_round() {
        let labels: Vec<_> = Window([(-0.7, 1.9); 2]).ticks(0).into_iter().map(|(_, label)| label).collect();
        assert_eq!(labels, ["-0.5", "0.0", "0.5", "1.0", "1.5"]);
    }
}
