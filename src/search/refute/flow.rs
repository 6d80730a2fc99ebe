//! The ways in which a path may pass an ODE.

use std::collections::BTreeSet;
use std::rc::Rc;

use num_traits::Signed;

use super::path::{Goal, Move, Path, Paths, Trajectory};
use crate::algebra::{Poly, number};
use crate::budget::{Effort, Work};
use crate::check::Flow;
use crate::logic::{Atom, Condition, Formula, Ode, Sign};
use crate::symbolic::{Valuation, Values, conjuncts, equations, polynomial_solution, throughout, try_map};

/// The paths through `[ode]post`, in the order of preference. The dear ones only name their task.
pub fn ways(path: Path, formula: &Formula, (ode, post): (&Ode, &Formula), store: &Values, effort: Effort) -> Vec<Path> {
    let stay = path.clone().after(Move::Stay, 0);
    let stay = if post.is_arithmetic() { stay } else { stay.pausing() };
    let mut paths = vec![stay.then(Goal::Refute, &ode.domain.clone().implies(post.clone()), store)];
    if path.is_exact() {
        let cross = Goal::Cross { backward: false, stage: 0 };
        if post.is_arithmetic() && Condition::new(post).is_ok() {
            paths.push(path.clone().costing(1).then(cross, formula, store));
        } else if effort > Effort::Quick {
            let mut escape = path.clone().after(Move::Beyond, 3).then(cross, formula, store);
            escape.beyond = Some(Vec::new());
            paths.push(escape.then(Goal::Refute, post, &Values::new()));
        }
    }
    if effort > Effort::Quick {
        paths.push(path.costing(if post.is_arithmetic() { 2 } else { 1 }).then(Goal::Solve, formula, store));
    }
    paths
}

/// Follows the polynomial solution, or turns to a trajectory if there is none.
pub fn solve(mut path: Path, formula: &Formula, store: &Values, work: &mut Work) -> Paths {
    let Ok(Flow { ode, post }) = Flow::of(formula) else { return Ok(Vec::new()) };
    work.spend(200 * Work::TERM * ode.equations.len())?;
    let time = path.unknown();
    let solution = ode.field().ok().and_then(|field| polynomial_solution(&field, time, &field.variables()));
    let Some(solution) = solution else {
        return Ok(Vec::from_iter(path.beyond.is_none().then(|| path.costing(1).then(Goal::Simulate, formula, store))));
    };
    let mut end = store.clone();
    for ((x, _), value) in ode.equations.iter().zip(&solution) {
        let symbols = value.symbols().into_iter().filter(|symbol| *symbol != time);
        let start: Values = symbols.map(|symbol| (symbol, path.within(store).symbol(symbol))).collect();
        end.insert(*x, path.informed(&work.substitute(value, &start)?, work)?);
    }
    let domain = path.within(&end).truth(&ode.domain, true, work)?;
    let domain = try_map(&domain, &mut |atom| Ok(atom.sign.of(path.informed(&atom.poly, work)?).into()))?;
    let surely = domain.map(&mut |atom| throughout(atom, time));

    // A run that ends on the boundary of the domain leaves nothing more to choose.
    let determined: BTreeSet<_> =
        equations(conjuncts(&path.constraints.open)).iter().flat_map(Poly::symbols).chain([time]).collect();
    let ends = conjuncts(&domain).iter().filter_map(|part| match part {
        Condition::Atom(Atom { poly, sign: Sign::Ge }) if path.is_exact() && poly.degree_in(time) > 0 => {
            let solvable = poly
                .derivative(time)
                .as_constant()
                .map_or(poly.symbols().is_subset(&determined), |slope| slope.is_negative());
            solvable.then(|| (None, Condition::all([Sign::Eq.of(poly.clone()).into(), surely.clone()])))
        }
        _ => None,
    });
    let mut options: Vec<_> = ends.chain([(Some(0), surely.clone())]).collect();
    let convex = |part: &Condition| matches!(part, Condition::Atom(a) if a.poly.degree_in(time) <= 1);
    if !conjuncts(&domain).iter().all(convex) {
        // This is only necessary. The proof fails if the run leaves the domain in between.
        let moment = |quarters| Values::from([(time, Poly::var(time).scale(&number::ratio(quarters, 4)))]);
        let at = |quarters| domain.map(&mut |atom| atom.sign.of(atom.poly.substitute(&moment(quarters))).into());
        options.push((Some(3), Condition::all((0..=4).map(at))));
    }
    let run = |(pause, inside): (Option<usize>, _)| {
        let path = path.clone().after(Move::Solve(Poly::var(time)), pause.unwrap_or(0));
        let mut path = if pause.is_some() { path.pausing() } else { path };
        path.require(Condition::all([Sign::Gt.of(Poly::var(time)).into(), inside]), work)?;
        Ok(path.then(Goal::Refute, post, &end))
    };
    options.into_iter().map(run).collect()
}

/// Leaves the values after the ODE to a simulation.
pub fn simulate(mut path: Path, formula: &Formula, store: &Values, work: &mut Work) -> Paths {
    let Ok(Flow { ode, post }) = Flow::of(formula) else { return Ok(Vec::new()) };
    path.demand(&ode.domain, true, store, work)?;
    // The rule forgets how a changed variable depends on those of the ODE, so each needs a range.
    let changed = post.symbols().into_iter().filter(|x| store.contains_key(x));
    let symbols = Formula::True.after(ode.clone()).symbols().into_iter().chain(changed);
    let inputs = symbols.map(|x| (x, path.within(store).symbol(x))).collect();
    let outputs: Vec<_> = ode.equations.iter().map(|(x, _)| (*x, path.unknown())).collect();
    let mut end = store.clone();
    end.extend(outputs.iter().map(|(x, output)| (*x, Poly::var(*output))));
    path.trajectories.push(Rc::new(Trajectory { ode: ode.clone(), inputs, outputs }));
    Ok(vec![path.after(Move::Enclose, 0).then(Goal::Refute, post, &end)])
}
