//! Semidefinite programs, by a primal-dual interior-point method.
//!
//! The program is `A(X) + F*x = b` with `X` semidefinite, and its dual `Z = A*(y)`, `F'*y = c`. Both
//! are embedded in one homogeneous system, with `b` and `c` times `tau` and the gap `kappa`, so that
//! no feasible start is needed and an infeasible program shows as `tau = 0`. Each step is Mehrotra's
//! predictor and corrector in the HKM direction, and factors one matrix with a row for each equation.

mod cone;

use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{ColMut, Mat};

use super::dense::{add_scaled, dot};
use crate::budget::{Budget, Stop, limits};
use cone::Cone;

/// Coefficients by unknown, and the right-hand side.
pub type Equation = (Vec<(usize, f64)>, f64);

/// Maximise the first unknown under linear equations. The free unknowns come first. Then come the
/// upper triangles of positive semidefinite matrices, by columns.
pub struct Sdp {
    pub free: usize,
    pub blocks: Vec<usize>,
    pub equations: Vec<Equation>,
    /// The gap and the residual at which to stop.
    pub tolerance: f64,
}

/// What an iteration knows of the optimum.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub value: f64,
    pub bound: f64,
    /// By how much the iterate misses the equations, and the bound its own.
    pub residual: f64,
}

/// An iterate, or a step from one.
#[derive(Clone)]
struct Iterate {
    primal: Vec<f64>,
    dual: Vec<f64>,
    /// `y`, and then `-x`.
    multipliers: Vec<f64>,
    tau: f64,
    kappa: f64,
}

struct Embedding {
    cone: Cone,
    /// The entries of `F`, each with its two places among the multipliers.
    free: Vec<(usize, usize, f64)>,
    /// `b`, and then `-c`.
    sides: Vec<f64>,
    rows: usize,
}

/// The linearisation at an iterate.
struct Newton<'a> {
    embedding: &'a Embedding,
    at: &'a Iterate,
    /// The inverse of `Z`.
    inverse: Vec<f64>,
    factors: PartialPivLu<f64>,
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

impl Sdp {
    /// The unknowns at the optimum, at the first iterate that is `enough`, or at the best one if the
    /// steps stall. `None` if there seems to be no solution or no bound.
    pub fn maximise(&self, enough: fn(Progress) -> bool, budget: &Budget) -> Result<Option<Vec<f64>>, Stop> {
        let embedding = Embedding::new(self);
        let (unit, multipliers) = (embedding.cone.unit(), vec![0.0; embedding.sides.len()]);
        let mut at = Iterate { primal: unit.clone(), dual: unit, multipliers, tau: 1.0, kappa: 1.0 };
        let mut best = (f64::INFINITY, None);
        for _ in 0..limits::SDP_ITERATIONS {
            budget.check()?;
            if at.tau < 1e-8 * at.kappa {
                return Ok(None);
            }
            let progress = embedding.progress(&at);
            let error = progress.residual + (progress.bound - progress.value).abs() / progress.value.abs().max(1.0);
            if error < best.0 || enough(progress) {
                let free = at.multipliers[embedding.rows..].iter().map(|x| -x);
                best = (error, Some(free.chain(embedding.cone.triangles(&at.primal)).map(|x| x / at.tau).collect()));
            }
            // Close to the optimum, an error that grows again means that rounding has taken over.
            if error < self.tolerance || enough(progress) || best.0 < 1e-5 && error > 2.0 * best.0 {
                break;
            }
            let Some(next) = Newton::new(&embedding, &at).and_then(|newton| newton.next()) else { break };
            at = next;
        }
        Ok(best.1)
    }
}

impl Embedding {
    fn new(program: &Sdp) -> Self {
        let rows = program.equations.len();
        let (mut cone, mut free, mut sides) = (Cone::new(&program.blocks), Vec::new(), vec![0.0; rows + program.free]);
        for (row, (terms, side)) in program.equations.iter().enumerate() {
            let scale = terms.iter().map(|(_, c)| c * c).sum::<f64>().sqrt().max(1e-30).recip();
            for &(unknown, c) in terms.iter().filter(|(_, c)| *c != 0.0) {
                match unknown.checked_sub(program.free) {
                    Some(entry) => cone.add(row, entry, scale * c),
                    None => free.push((row, rows + unknown, scale * c)),
                }
            }
            sides[row] = scale * side;
        }
        sides[rows] = -1.0;
        Self { cone, free, sides, rows }
    }

    /// `b*tau - A(X) - F*x`, and then `F'*y - c*tau`.
    fn residual(&self, at: &Iterate) -> Vec<f64> {
        let mut residual: Vec<f64> = self.sides.iter().map(|side| side * at.tau).collect();
        self.cone.entries().for_each(|(row, place, c)| residual[row] -= c * at.primal[place]);
        for &(row, column, c) in &self.free {
            residual[row] += c * at.multipliers[column];
            residual[column] += c * at.multipliers[row];
        }
        residual
    }

    /// `A*(y) - Z`.
    fn dual_residual(&self, at: &Iterate) -> Vec<f64> {
        let mut residual = self.cone.combination(&at.multipliers);
        add_scaled(&mut residual, -1.0, &at.dual);
        residual
    }

    /// `b*y - c*x`.
    fn gap(&self, multipliers: &[f64]) -> f64 {
        dot(&self.sides[..self.rows], multipliers) + multipliers[self.rows]
    }

    fn progress(&self, at: &Iterate) -> Progress {
        let (residual, (y, x)) = (self.residual(at), at.multipliers.split_at(self.rows));
        let primal = norm(&residual[..self.rows]) / (at.tau + norm(&at.primal));
        let dual = (norm(&residual[self.rows..]) + norm(&self.dual_residual(at))) / (at.tau + norm(&at.dual));
        Progress { value: -x[0] / at.tau, bound: dot(&self.sides, y) / at.tau, residual: primal + dual }
    }
}

impl<'a> Newton<'a> {
    fn new(embedding: &'a Embedding, at: &'a Iterate) -> Option<Self> {
        let (inverse, size) = (embedding.cone.inverse(&at.dual)?, embedding.sides.len());
        let mut matrix = Mat::zeros(size, size);
        embedding.cone.schur_complement(&at.primal, &inverse, &mut matrix);
        for &(row, column, c) in &embedding.free {
            (matrix[(row, column)], matrix[(column, row)]) = (c, c);
        }
        // Equations and free unknowns may be dependent. The refinement of each step undoes this change.
        for k in 0..size {
            matrix[(k, k)] = if k < embedding.rows { matrix[(k, k)] * (1.0 + 1e-14) + 1e-16 } else { -1e-12 };
        }
        Some(Self { embedding, at, inverse, factors: matrix.partial_piv_lu() })
    }

    /// The change of the multipliers that cancels a residual.
    fn cancel(&self, mut residual: Vec<f64>) -> Vec<f64> {
        self.factors.solve_in_place(ColMut::from_slice_mut(&mut residual).as_mat_mut());
        residual.into_iter().map(|x| -x).collect()
    }

    fn next(&self) -> Option<Iterate> {
        let (at, per_tau) = (self.at, self.cancel(self.embedding.sides.clone()));
        let predictor = self.direction(0.0, None, &per_tau);
        let mut step = self.direction((1.0 - self.reach(&predictor)?.min(1.0)).powi(3), Some(&predictor), &per_tau);
        let reach = self.reach(&step)?;
        let length = (reach * (0.9 + 0.09 * reach.min(1.0))).min(1.0);
        for (change, old) in
            [(&mut step.primal, &at.primal), (&mut step.dual, &at.dual), (&mut step.multipliers, &at.multipliers)]
        {
            change.iter_mut().zip(old).for_each(|(change, old)| *change = old + length * *change);
        }
        Some(Iterate { tau: at.tau + length * step.tau, kappa: at.kappa + length * step.kappa, ..step })
    }

    /// The step that leaves this share of the residuals and of the gap, corrected by the predictor's second order.
    fn direction(&self, share: f64, predictor: Option<&Iterate>, per_tau: &[f64]) -> Iterate {
        let (Self { embedding, at, inverse, .. }, cone, gain) = (self, &self.embedding.cone, 1.0 - share);
        let target = share * (dot(&at.primal, &at.dual) + at.tau * at.kappa) / (cone.degree() + 1.0);
        let dual: Vec<f64> = embedding.dual_residual(at).iter().map(|entry| gain * entry).collect();
        let mut primal: Vec<f64> = inverse.iter().zip(&at.primal).map(|(inverse, x)| target * inverse - x).collect();
        let mut kappa = target / at.tau - at.kappa;
        cone.subtract_product(&mut primal, [&at.primal, &dual, inverse]);
        if let Some(predictor) = predictor {
            cone.subtract_product(&mut primal, [&predictor.primal, &predictor.dual, inverse]);
            kappa -= predictor.tau * predictor.kappa / at.tau;
        }
        let mut step = Iterate { primal, dual, multipliers: vec![0.0; per_tau.len()], tau: 0.0, kappa };
        let residual = embedding.residual(at);
        // The first round solves the linear equations, and the others refine that.
        for round in 0..if predictor.is_some() { 4 } else { 1 } {
            let mut miss = embedding.residual(&step);
            add_scaled(&mut miss, gain, &residual);
            if round > 0 && norm(&miss) < 1e-3 * norm(&residual) + 1e-14 {
                break;
            }
            let mut change = self.cancel(miss);
            let gap =
                gain * (at.kappa + embedding.gap(&at.multipliers)) + step.kappa + embedding.gap(&step.multipliers);
            let tau = (gap + embedding.gap(&change)) / (at.kappa / at.tau - embedding.gap(per_tau));
            add_scaled(&mut change, tau, per_tau);
            add_scaled(&mut step.multipliers, 1.0, &change);
            let dual = cone.combination(&change);
            add_scaled(&mut step.dual, 1.0, &dual);
            cone.subtract_product(&mut step.primal, [&at.primal, &dual, inverse]);
            (step.tau, step.kappa) = (step.tau + tau, step.kappa - tau * at.kappa / at.tau);
        }
        step
    }

    /// How far a step can go within the cone, up to a little more than its length. `None` if hardly at all.
    fn reach(&self, step: &Iterate) -> Option<f64> {
        let (at, cone) = (self.at, &self.embedding.cone);
        let scalars = [(at.tau, step.tau), (at.kappa, step.kappa)].into_iter().filter(|(_, change)| *change < 0.0);
        let reach = scalars.map(|(value, change)| -value / change).fold(1.02, f64::min);
        cone.reach(&at.dual, &step.dual, cone.reach(&at.primal, &step.primal, reach)?).filter(|_| step.tau.is_finite())
    }
}
