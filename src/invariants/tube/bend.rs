//! Bends the form `P` of a segment until the flow points inwards, and wastes as little as its degree allows.
//!
//! The flow points inwards if the controls of `G = -(P' + P*B + B^T*P)` are positive definite, where `B` holds the slopes
//! and the errors. What a control has to spare makes the tube fatter, at a price `Z` that the forecast knows. So the best `P`
//! minimises the sum of `trace(Z*G) - margin*log(det(G))` over the controls. Each step towards it is one of Newton's on the
//! conditions `G = S` and `S*Y = 1` of an interior-point method, which need not start where `G` is definite.

use faer::{Mat, Scale, Side};

use crate::numeric::dense::{inverse_definite, solve_definite};
use crate::numeric::{Form, Series, binomial};

type Matrix = Mat<f64>;

/// A step aims at this share of the present `S*Y`, until that is 1.
const SHRINKING: f64 = 0.3;

/// A matrix that is to be definite, as a function of the controls of `P` after the first.
pub struct Block {
    value: Matrix,
    /// The inverse of the value that it would have if it were free.
    price: Matrix,
    /// Pairs `(q, C)`: adding `E` to the control `q + 1` of `P` adds `E*C + C^T*E` to the value.
    slopes: Vec<(usize, Matrix)>,
    weight: f64,
}

impl Block {
    /// The controls of `G` in a degree. `drift` has those of `B`, and `price` gives `Z/margin` at a share of the segment.
    pub fn inward(
        inward: &Form,
        drift: &[Matrix],
        degree: usize,
        duration: f64,
        price: impl Fn(f64) -> Matrix,
    ) -> Vec<Self> {
        let (size, top) = (inward.0.len(), degree + drift.len() - 1);
        let basis = |q: usize| Series::from_controls((0..=degree).map(|k| f64::from(k == q)).collect());
        let turns = Vec::from_iter((1..=degree).map(|q| basis(q).derivative().controls(top)));
        let block = |(k, value): (usize, Matrix)| {
            let slope = |q: usize| {
                let own = Matrix::identity(size, size) * Scale(-turns[q - 1][k] / duration / 2.0);
                let share = |j: usize| binomial(degree, q) * binomial(top - degree, j) / binomial(top, k);
                let product = k.checked_sub(q).and_then(|j| Some(drift.get(j)? * Scale(share(j))));
                (q - 1, product.into_iter().fold(own, |own, product| own - product))
            };
            Self { value, price: price(k as f64 / top as f64), slopes: (1..=degree).map(slope).collect(), weight: 1.0 }
        };
        inward.controls_in(top).into_iter().enumerate().map(block).collect()
    }

    /// The controls of `P` itself in the degree `top`. The bounds on the offsets come from them, so each should be
    /// close to the form at its share of the segment, whose inverse is the `shape`.
    pub fn close(form: &Form, (degree, top): (usize, usize), weight: f64, shape: impl Fn(f64) -> Matrix) -> Vec<Self> {
        let size = form.0.len();
        let block = |(k, value): (usize, Matrix)| {
            let share = |q: usize| binomial(degree, q) * binomial(top - degree, k - q) / binomial(top, k);
            let slopes = (1..=degree.min(k)).map(|q| (q - 1, Matrix::identity(size, size) * Scale(share(q) / 2.0)));
            Self { value, price: shape(k as f64 / top as f64), slopes: slopes.collect(), weight }
        };
        form.controls_in(top).into_iter().enumerate().skip(1).map(block).collect()
    }
}

/// The state of the method. It works in coordinates in which the tube is about round, which keeps its equations well posed.
pub struct Bender {
    degree: usize,
    /// From those coordinates to the offsets, and back.
    frame: (Matrix, Matrix),
    /// `S` and `Y` for each block.
    pairs: Vec<(Matrix, Matrix)>,
    /// Whether `S` is to be widened before the next step.
    is_stale: bool,
}

fn symmetric(matrix: Matrix) -> Matrix {
    (&matrix + matrix.transpose()) * Scale(0.5)
}

/// The share of a step after which all of the matrices are still well inside the cone.
fn reach<'m>(moves: impl Iterator<Item = (&'m Matrix, &'m Matrix)>) -> f64 {
    moves.fold(1.0, |mut reach, (matrix, step)| {
        while reach > 1e-3 && (matrix + step * Scale(1.1 * reach)).llt(Side::Lower).is_err() {
            reach *= 0.8;
        }
        reach
    })
}

impl Bender {
    /// For a form of this degree, around a typical shape.
    pub fn new(degree: usize, shape: &Matrix) -> Option<Self> {
        let out = shape.llt(Side::Lower).ok()?.L().to_owned();
        let back = out.transpose() * inverse_definite(shape)?;
        Some(Self { degree, frame: (out, back), pairs: Vec::new(), is_stale: true })
    }

    /// Makes room for a change of the blocks. Steps from close to the boundary of the cone would be short.
    pub fn loosen(&mut self) {
        self.is_stale = true;
    }

    /// Changes the form, and gives the share of Newton's step that it could take. It is 1 only for a whole step to
    /// `S*Y = 1`, after which the blocks are definite but for what is not linear in them.
    pub fn step(&mut self, form: &mut Form, mut blocks: Vec<Block>) -> Option<f64> {
        let ((out, back), size) = (&self.frame, form.0.len());
        for block in &mut blocks {
            block.value = out.transpose() * &block.value * out;
            block.price = back * &block.price * back.transpose();
            block.slopes.iter_mut().for_each(|(_, slope)| *slope = back * &*slope * out);
        }
        if self.pairs.is_empty() {
            self.pairs = blocks.iter().map(|block| (Matrix::zeros(size, size), block.price.clone())).collect();
        }
        if std::mem::take(&mut self.is_stale) {
            for (block, (slack, dual)) in blocks.iter().zip(&mut self.pairs) {
                let free = inverse_definite(dual)?;
                let miss = (&block.value - &*slack) * &*dual;
                let size = (&miss * &miss).diagonal().column_vector().sum().abs().sqrt();
                *slack += free * Scale((size / 3.0).clamp(1.0, 1e3));
            }
        }
        let products = self.pairs.iter().map(|(slack, dual)| (slack * dual).diagonal().column_vector().sum());
        let level = (SHRINKING * products.sum::<f64>() / (size * blocks.len()) as f64).max(1.0);
        let inverses = self.pairs.iter().map(|(slack, _)| inverse_definite(slack)).collect::<Option<Vec<_>>>()?;
        let changes = self.direction(&blocks, &inverses, level)?;
        let step = |((block, (slack, dual)), inverse): ((&Block, &(Matrix, Matrix)), &Matrix)| {
            let moved = block
                .slopes
                .iter()
                .fold(&block.value - slack, |sum, (q, slope)| sum + &changes[*q] * slope * Scale(2.0));
            let moved = symmetric(moved);
            let turned = inverse * Scale(level) - dual - symmetric(inverse * &moved * dual);
            (moved, turned)
        };
        let steps = Vec::from_iter(blocks.iter().zip(&self.pairs).zip(&inverses).map(step));
        let primal = reach(self.pairs.iter().zip(&steps).map(|(pair, step)| (&pair.0, &step.0)));
        let dual = reach(self.pairs.iter().zip(&steps).map(|(pair, step)| (&pair.1, &step.1)));
        for (pair, step) in self.pairs.iter_mut().zip(steps) {
            pair.0 += step.0 * Scale(primal);
            pair.1 += step.1 * Scale(dual);
        }
        let changes = Vec::from_iter(changes.iter().map(|change| back.transpose() * change * back));
        let entry = |i: usize, j: usize| {
            let controls = [0.0].into_iter().chain(changes.iter().map(|change| primal * change[(i, j)]));
            &form.0[i][j] + &Series::from_controls(controls.collect())
        };
        *form = Form::from_fn(size, entry);
        Some(if level > 1.0 { primal.min(0.99) } else { primal })
    }

    /// The change of each control, by the normal equations for the entries of their lower triangles.
    fn direction(&self, blocks: &[Block], inverses: &[Matrix], level: f64) -> Option<Vec<Matrix>> {
        let size = inverses[0].nrows();
        let places = Vec::from_iter((0..size).flat_map(|a| (0..=a).map(move |b| (a, b))));
        let count = places.len();
        let mut pulls = vec![Matrix::zeros(size, size); self.degree];
        // For each two controls, matrices `M` and `N` such that the sum of `trace(E*M*F*N)` couples their changes `E` and `F`.
        let mut factors = vec![(Vec::new(), Vec::new()); self.degree * self.degree];
        for ((block, (slack, dual)), inverse) in blocks.iter().zip(&self.pairs).zip(inverses) {
            let pull = inverse * Scale(level) - &block.price - symmetric(inverse * (&block.value - slack) * dual);
            let sides =
                Vec::from_iter(block.slopes.iter().map(|(q, slope)| (*q, slope, slope * dual, slope * inverse)));
            for (index, (q, c, cy, cu)) in sides.iter().enumerate() {
                pulls[*q] += *c * &pull * Scale(2.0 * block.weight);
                for (r, d, dy, du) in &sides[..=index] {
                    let (left, right) = &mut factors[q * self.degree + r];
                    for (m, n) in [(cy, du), (cu, dy), (&(cy * d.transpose()), inverse), (dual, &(du * c.transpose()))]
                    {
                        (0..size).for_each(|j| left.extend(m.col_as_slice(j).iter().map(|x| x * block.weight)));
                        (0..size).for_each(|j| right.extend_from_slice(n.col_as_slice(j)));
                    }
                }
            }
        }
        let mut normal = Matrix::zeros(count * self.degree, count * self.degree);
        for (index, (left, right)) in factors.iter().enumerate().filter(|(_, (left, _))| !left.is_empty()) {
            let [left, right] = [left, right]
                .map(|all| faer::MatRef::from_column_major_slice(all, size * size, all.len() / size / size));
            let (sums, q, r) = (left * right.transpose(), index / self.degree, index % self.degree);
            let sum = |a: usize, b: usize, c: usize, d: usize| sums[(b + c * size, d + a * size)];
            for (column, &(c, d)) in places.iter().enumerate() {
                for (entry, &(a, b)) in normal.col_as_slice_mut(r * count + column)[q * count..].iter_mut().zip(&places)
                {
                    *entry = sum(a, b, c, d) + sum(a, b, d, c) + sum(b, a, c, d) + sum(b, a, d, c);
                }
            }
        }
        let right = pulls.iter().flat_map(|pull| places.iter().map(|&(a, b)| pull[(a, b)] + pull[(b, a)]));
        let solution = solve_definite(&normal, &Vec::from_iter(right))?;
        let change = |entries: &[f64]| {
            Matrix::from_fn(size, size, |a, b| {
                entries[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)] * if a == b { 2.0 } else { 1.0 }
            })
        };
        Some(solution.chunks(count).map(change).collect())
    }
}
