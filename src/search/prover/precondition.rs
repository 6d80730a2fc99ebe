//! A first-order formula that says about the same as one with programs. It only guides the search.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Symbol;
use crate::budget::{Halt, Work};
use crate::logic::{Comparison, Formula, Ode, Program, Term};
use crate::search::proof::{fresh, unfolded};
use crate::symbolic::polynomial_solution;

/// The values of the variables that have changed.
pub type Store = BTreeMap<Symbol, Term>;

/// The value of a term, expanded if it is a polynomial.
pub fn evaluated(term: &Term, store: &Store) -> Term {
    let value = term.rewrite(&|part| part.replaced(store));
    value.to_poly().map_or(value, |poly| Term::from(&poly))
}

/// The values after following the polynomial solution for a time, if there is one.
pub fn solved(ode: &Ode, time: Symbol, store: &Store) -> Option<Store> {
    let field = ode.field().ok()?;
    let paths = field.variables().into_iter().zip(polynomial_solution(&field, time, &field.variables())?);
    Some(
        store
            .clone()
            .into_iter()
            .chain(paths.map(|(x, path)| (x, Term::from(&path).rewrite(&|part| part.replaced(store)))))
            .collect(),
    )
}

/// Weakest preconditions, with fresh names for all that they bind. They are exact but for three things: the domain is
/// asked only at the two ends of a flow, an ODE without a polynomial solution takes no time, and loops are cut short.
pub struct Preconditions<'a, 'w> {
    pub taken: &'a mut BTreeSet<Symbol>,
    pub work: &'a mut Work<'w>,
    /// The most rounds of loops on one run.
    pub rounds: usize,
}

impl Preconditions<'_, '_> {
    pub fn of(&mut self, formula: &Formula, store: &Store) -> Result<Formula, Halt> {
        self.work.spend(20 * Work::TERM * (1 + store.len()))?;
        let with = |x: &Symbol, value: Term| store.clone().into_iter().chain([(*x, value)]).collect::<Store>();
        let mut of = |part: &Formula| self.of(part, store);
        Ok(match formula {
            _ if formula.is_arithmetic() => formula.rewrite(&|term| term.replaced(store)),
            Formula::Not(a) => match of(a)? {
                Formula::Not(inner) => Formula::clone(&inner),
                other => other.negated(),
            },
            Formula::And(a, b) => of(a)?.and(of(b)?),
            Formula::Or(a, b) => of(a)?.or(of(b)?),
            Formula::Imply(a, b) => of(a)?.implies(of(b)?),
            Formula::Equiv(a, b) => Formula::Equiv(of(a)?.into(), of(b)?.into()),
            Formula::Forall(x, body) | Formula::Exists(x, body) => {
                let name = fresh(&format!("{x}Any"), self.taken);
                let body = self.of(body, &with(x, name.into()))?.into();
                if matches!(formula, Formula::Forall(..)) {
                    Formula::Forall(name, body)
                } else {
                    Formula::Exists(name, body)
                }
            }
            Formula::Box(program, post) => match &**program {
                Program::Assign(x, value) => self.of(post, &with(x, evaluated(value, store)))?,
                Program::Loop(body, _) => {
                    let now = of(post)?;
                    let Some(fewer) = self.rounds.checked_sub(1) else { return Ok(now) };
                    self.rounds = fewer;
                    let later = self.of(&formula.clone().after(body.clone()), store)?;
                    self.rounds += 1;
                    now.and(later)
                }
                Program::Ode(ode) => {
                    let (inside, time) = (of(&ode.domain)?, fresh("duration", self.taken));
                    let end = solved(ode, time, store);
                    let after =
                        self.of(&ode.domain.clone().implies(Formula::clone(post)), end.as_ref().unwrap_or(store))?;
                    let runs = Comparison::Ge.of(time, Term::int(0)).and(inside);
                    if end.is_some() { Formula::Forall(time, runs.implies(after).into()) } else { after }
                }
                _ => of(&unfolded(formula).ok_or(Halt::Spent)?)?,
            },
            _ => formula.clone(),
        })
    }
}
