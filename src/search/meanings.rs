//! Disproofs of claims with undefined functions and predicates, which must say what these are.
//!
//! Each symbol becomes a polynomial, or the sign of one, whose coefficients are further constants. A disproof of that
//! claim has values for them, and the claim with those values is then disproved again.

use std::collections::BTreeSet;

use num_traits::Zero;

use super::proof::{Proof, fresh};
use crate::algebra::{Monomial, Point, Poly, Symbol};
use crate::budget::{Effort, Stop, limits};
use crate::certificate::State;
use crate::check::reserved;
use crate::logic::{Comparison, Formula, Function, Problem, Sign, Term, Undefined};
use crate::symbolic::decided;

pub type Disproof = Result<Option<(State, Proof)>, Stop>;

struct Template {
    symbol: Undefined,
    parameters: Vec<Symbol>,
    body: Poly,
}

impl Template {
    fn new(symbol: Undefined, degree: u32, taken: &mut BTreeSet<Symbol>) -> Self {
        let parameters: Vec<_> = (0..symbol.arity).map(|_| fresh("a", taken)).collect();
        let monomials = Monomial::up_to(&parameters, if symbol.arity > 3 { degree.min(1) } else { degree });
        let body =
            monomials.into_iter().map(|monomial| &Poly::monomial(monomial) * &Poly::var(fresh("weight", taken))).sum();
        Self { symbol, parameters, body }
    }

    fn meaning(&self, weights: &Point) -> Formula {
        let (body, parameters) = (self.body.at(weights), self.parameters.iter().map(|a| Term::from(*a)));
        match self.symbol.is_predicate {
            true => Formula::Equiv(
                Formula::Call(self.symbol.name, parameters.collect()).into(),
                decided(Sign::Gt, body).formula().into(),
            ),
            false => Comparison::Eq.of(Function::Undefined(self.symbol.name).of(parameters), &body),
        }
    }
}

/// Runs a search for disproofs that needs every symbol to be defined.
pub fn disprove(problem: &Problem, effort: Effort, mut search: impl FnMut(&Problem) -> Disproof) -> Disproof {
    let undefined = problem.formula.undefined();
    if undefined.is_empty() {
        return search(problem);
    }
    for degree in 0..=limits::MEANING_DEGREE.at(effort) {
        let taken = &mut reserved(problem);
        let templates: Vec<_> = undefined.iter().map(|symbol| Template::new(*symbol, degree, taken)).collect();
        let unknown: BTreeSet<Symbol> =
            templates.iter().flat_map(|t| &t.body.symbols() - &t.parameters.iter().copied().collect()).collect();
        let with = |weights: &Point| {
            let meanings: Vec<_> = templates.iter().map(|template| template.meaning(weights)).collect();
            let formula = State { meanings: meanings.clone(), ..State::default() }.close(&problem.formula);
            (meanings, Problem { formula, ..problem.clone() })
        };
        let Some((state, _)) = search(&with(&Point::new()).1)? else { continue };
        let value = |x: Symbol| {
            state.values.iter().find(|(y, _)| x == *y).map_or(Some(Zero::zero()), |(_, value)| value.as_constant())
        };
        let Some(weights) = unknown.iter().map(|&x| Some((x, value(x)?))).collect::<Option<Point>>() else { continue };
        let (meanings, instance) = with(&weights);
        if let Some((state, proof)) = search(&instance)? {
            return Ok(Some((State { meanings, ..state }, proof)));
        }
    }
    Ok(None)
}
