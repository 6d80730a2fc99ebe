//! The outline of a set of pixels, by marching squares. Each point is put on the outline by bisection, and more are
//! added where it bends.

use std::collections::BTreeMap;

use crate::numeric::bisect;

pub type Pixel = (f64, f64);
pub type Line = Vec<Pixel>;
type Test<'a> = &'a dyn Fn(Pixel) -> bool;
/// A node of the grid, which reaches two cells beyond the picture.
type Node = (usize, usize);

/// The side of a cell, and how far a line may stray, in pixels.
const CELL: f64 = 4.0;
const STRAY: f64 = 0.12;

/// Closed lines, to be filled by the even-odd rule. Where the set leaves the picture they close out of sight.
pub fn outline(size: Pixel, inside: Test) -> Vec<Line> {
    loops(size, inside).iter().map(|line| simplified(line)).collect()
}

/// The parts of the outline that are in sight and pass a test.
pub fn border(size: Pixel, inside: Test, keep: Test) -> Vec<Line> {
    let is_hidden = |pixel: &Pixel| !is_near(size, *pixel, CELL) || !keep(*pixel);
    let loops = loops(size, inside);
    loops.iter().flat_map(|line| line.split(is_hidden)).filter(|part| part.len() > 1).map(simplified).collect()
}

fn is_near((width, height): Pixel, (x, y): Pixel, reach: f64) -> bool {
    (-reach..=width + reach).contains(&x) && (-reach..=height + reach).contains(&y)
}

fn loops(size: Pixel, inside: Test) -> Vec<Line> {
    let inside = &|pixel| is_near(size, pixel, 1.25 * CELL) && inside(pixel);
    let (columns, rows) = ((size.0 / CELL).ceil() as usize + 5, (size.1 / CELL).ceil() as usize + 5);
    let at = |(i, j): Node| ((i as f64 - 2.0) * CELL, (j as f64 - 2.0) * CELL);
    let grid = Vec::from_iter((0..columns * rows).map(|index| inside(at((index % columns, index / columns)))));
    let has = |(i, j): Node| grid[j * columns + i];
    // The outline leads from one side of a cell to another. A side is given by its node inside and its node outside.
    let mut next: BTreeMap<(Node, Node), (Node, Node)> = BTreeMap::new();
    for (i, j) in (1..columns).flat_map(|i| (1..rows).map(move |j| (i, j))) {
        let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
        let corner = |k: usize| corners[k % 4];
        for k in (0..4).filter(|k| has(corner(*k)) && !has(corner(k + 1))) {
            let back = (k + 2..=k + 4).find(|m| has(corner(*m))).unwrap_or(k + 4);
            next.insert((corner(k), corner(k + 1)), (corner(back), corner(back - 1)));
        }
    }
    let on = |(within, without): (Node, Node)| crossing(at(within), at(without), inside);
    let mut lines = Vec::new();
    while let Some((&(mut side), _)) = next.first_key_value() {
        let mut line = vec![on(side)];
        while let Some(following) = next.remove(&side) {
            extend(&mut line, on(following), inside, 4);
            side = following;
        }
        lines.push(line);
    }
    lines
}

fn between(a: Pixel, b: Pixel, share: f64) -> Pixel {
    (a.0 + share * (b.0 - a.0), a.1 + share * (b.1 - a.1))
}

fn distance(a: Pixel, b: Pixel) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn crossing(within: Pixel, without: Pixel, inside: Test) -> Pixel {
    between(within, without, bisect((0.0, 1.0), 8, |share| inside(between(within, without, share))))
}

/// Continues a line along the outline, into a corner that the chord would cut off.
fn extend(line: &mut Line, to: Pixel, inside: Test, depth: usize) {
    let from = line[line.len() - 1];
    let (middle, length) = (between(from, to, 0.5), distance(from, to));
    // The set lies to the right of the line.
    let beside = |by: f64| (middle.0 - by * (to.1 - from.1) / length, middle.1 + by * (to.0 - from.0) / length);
    if depth > 0 && length > 3.0 * STRAY {
        let ends = match (inside(beside(STRAY)), inside(beside(-STRAY))) {
            (true, true) => Some((middle, beside(-length))),
            (false, false) => Some((beside(length), middle)),
            _ => None,
        };
        if let Some((within, without)) = ends.filter(|(within, without)| inside(*within) && !inside(*without)) {
            extend(line, crossing(within, without, inside), inside, depth - 1);
            return extend(line, to, inside, depth - 1);
        }
    }
    line.push(to);
}

/// The line without the points that cannot be seen to matter, after Douglas and Peucker.
pub fn simplified(line: &[Pixel]) -> Line {
    let (mut kept, mut pending) = (vec![line[0]], Vec::from_iter((line.len() > 1).then(|| (0, line.len() - 1))));
    while let Some((first, last)) = pending.pop() {
        let (a, b) = (line[first], line[last]);
        let stray = |index: usize| {
            let p = line[index];
            let share = ((p.0 - a.0) * (b.0 - a.0) + (p.1 - a.1) * (b.1 - a.1)) / distance(a, b).powi(2).max(1e-12);
            (distance(p, between(a, b, share.clamp(0.0, 1.0))), index)
        };
        match (first + 1..last).map(stray).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((stray, index)) if stray > STRAY => pending.extend([(index, last), (first, index)]),
            _ => kept.push(b),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Pixel = (100.0, 100.0);

    #[test]
    fn a_disk_is_one_closed_line_whose_chords_stay_on_the_circle() {
        let lines = outline(SIZE, &|pixel| distance(pixel, (50.0, 50.0)) < 30.0);
        assert!(lines.len() == 1 && lines[0].first() == lines[0].last() && lines[0].len() < 80, "{lines:?}");
        for chord in lines[0].windows(2) {
            assert!((distance(between(chord[0], chord[1], 0.5), (50.0, 50.0)) - 30.0).abs() < 0.25, "{chord:?}");
        }
    }

    #[test]
    fn a_box_keeps_its_corners() {
        let line = outline(SIZE, &|(x, y)| (21.5..61.7).contains(&x) && (30.9..70.3).contains(&y)).remove(0);
        for corner in [(21.5, 30.9), (21.5, 70.3), (61.7, 30.9), (61.7, 70.3)] {
            assert!(line.iter().any(|pixel| distance(*pixel, corner) < 0.5), "{corner:?} in {line:?}");
        }
    }

    #[test]
    fn the_border_of_a_half_plane_is_one_stroke() {
        let lines = border(SIZE, &|(x, _)| x > 41.3, &|(_, y)| y < 50.0);
        assert!(lines.len() == 1 && lines[0].len() == 2, "{lines:?}");
        assert!(lines[0].iter().all(|(x, y)| (x - 41.3).abs() < 0.05 && *y < 50.0), "{lines:?}");
    }
}
