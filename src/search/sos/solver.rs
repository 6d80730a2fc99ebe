//! The one place that calls Clarabel, whose generic code is costly to compile.

use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use crate::search::{Budget, Stop};

/// Maximise one unknown under linear equations.
///
/// The free unknowns come first. Then come the upper triangles of positive semidefinite matrices,
/// by columns, with the entries off the diagonal multiplied by the root of 2.
pub struct Conic {
    pub free: usize,
    pub blocks: Vec<usize>,
    /// Coefficients by increasing unknown, and the right-hand side.
    pub equations: Vec<(Vec<(usize, f64)>, f64)>,
    pub objective: usize,
    /// Whether speed matters more than the last digits.
    pub rough: bool,
}

/// What an iteration knows of the optimum.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub value: f64,
    pub bound: f64,
    /// By how much the iterate misses the equations, and the bound its own.
    pub residual: f64,
}

/// The unknowns at the optimum, or at the first iterate that is `enough`.
pub fn maximise(conic: &Conic, enough: fn(Progress) -> bool, budget: &Budget) -> Result<Option<Vec<f64>>, Stop> {
    budget.check()?;
    if !conic.equations.iter().flat_map(|(terms, _)| terms).all(|(_, coefficient)| coefficient.is_finite()) {
        return Ok(None);
    }
    // With another LAPACK, Clarabel panics when a decomposition fails.
    let values = catch_unwind(AssertUnwindSafe(|| run(conic, enough, budget.clone()))).ok().flatten();
    budget.check()?;
    Ok(values.filter(|values| values.iter().all(|value| value.is_finite())))
}

/// Poses the program as Clarabel's dual, which halves the linear systems.
fn run(conic: &Conic, enough: fn(Progress) -> bool, budget: Budget) -> Option<Vec<f64>> {
    let unknowns = conic.free + conic.blocks.iter().map(|size| size * (size + 1) / 2).sum::<usize>();
    let count = conic.equations.len();
    let (mut starts, mut places, mut coefficients) = (vec![0], Vec::new(), Vec::new());
    for (terms, _) in &conic.equations {
        places.extend(terms.iter().map(|term| term.0));
        coefficients.extend(terms.iter().map(|term| term.1));
        starts.push(places.len());
    }
    let matrix = CscMatrix::new(unknowns, count, starts, places, coefficients);
    let sides: Vec<f64> = conic.equations.iter().map(|(_, side)| -side).collect();
    let mut costs = vec![0.0; unknowns];
    costs[conic.objective] = -1.0;
    let mut cones = vec![SupportedConeT::ZeroConeT(conic.free)];
    cones.extend(conic.blocks.iter().map(|&size| match size {
        1 => SupportedConeT::NonnegativeConeT(1),
        _ => SupportedConeT::PSDTriangleConeT(size),
    }));
    let mut solver =
        DefaultSolver::new(&CscMatrix::zeros((count, count)), &sides, &matrix, &costs, &cones, settings(conic.rough))
            .ok()?;
    solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
        let residual = info.res_primal.max(info.res_dual);
        budget.check().is_err() || enough(Progress { value: info.cost_dual, bound: info.cost_primal, residual })
    });
    solver.solve();
    use SolverStatus::{AlmostDualInfeasible, AlmostPrimalInfeasible, DualInfeasible, PrimalInfeasible};
    match solver.solution.status {
        PrimalInfeasible | DualInfeasible | AlmostPrimalInfeasible | AlmostDualInfeasible => None,
        _ => Some(solver.solution.z),
    }
}

fn settings(rough: bool) -> DefaultSettings<f64> {
    let (tolerance, refinement) = if rough { (1e-8, 1e-9) } else { (1e-10, 1e-12) };
    DefaultSettings {
        verbose: false,
        max_threads: 1,
        max_iter: 50,
        tol_feas: tolerance,
        tol_gap_abs: tolerance,
        tol_gap_rel: tolerance,
        iterative_refinement_reltol: refinement,
        iterative_refinement_abstol: refinement,
        iterative_refinement_max_iter: if rough { 3 } else { 10 },
        presolve_enable: false,
        chordal_decomposition_enable: false,
        ..DefaultSettings::default()
    }
}
