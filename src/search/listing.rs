//! The algebraic invariants of a model, whatever it claims.

use serde::Serialize;

use super::Options;
use super::prover::{Attractor, attractors};
use crate::algebra::Poly;
use crate::budget::{Budget, Effort, Stop};
use crate::invariants::algebraic::generators;
use crate::invariants::integrals::{self, Completeness, Invariants};
use crate::kyx::Entry;
use crate::logic::{Formula, NotPolynomial, Ode, Program, Term};

/// What `odecert invariants` lists. Polynomials and formulas are in the syntax of KeYmaera X.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inventory {
    /// Each system of equations in the model.
    pub systems: Vec<System>,
    /// Each outermost box that is algebraic.
    pub conditions: Vec<AlgebraicBox>,
    /// Whether the time ran out before all were found.
    pub cut_short: bool,
}

/// The invariants of a system of differential equations, up to some degree.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct System {
    /// The equations, without their domain.
    pub ode: String,
    /// Why the system was not searched, if it was not.
    pub reason: Option<String>,
    /// The polynomials that stay constant along each solution.
    pub first_integrals: Vec<String>,
    /// `complete`, `almost surely complete` or `may be incomplete`.
    pub first_integrals_complete: Option<&'static str>,
    /// The polynomials whose derivative is a multiple of themselves.
    pub darboux: Vec<DarbouxPair>,
    /// Likewise.
    pub darboux_complete: Option<&'static str>,
    /// The quotients of those that stay constant.
    pub rational_integrals: Vec<String>,
    /// The stable equilibria.
    pub attractors: Vec<Attraction>,
}

/// A polynomial whose derivative is the cofactor times itself.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DarbouxPair {
    /// The polynomial.
    pub polynomial: String,
    /// Its cofactor.
    pub cofactor: String,
}

/// A stable equilibrium.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Attraction {
    /// Its coordinates, as in `x = 0, y = 1`.
    pub equilibrium: String,
    /// A function that falls along the solutions near it.
    pub lyapunov_function: String,
    /// Every solution tends to the equilibrium if the function starts at most this high. `None` means from anywhere.
    pub level: Option<String>,
}

/// A box that is equivalent to equations.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AlgebraicBox {
    /// The box.
    pub formula: String,
    /// It holds exactly where all of these vanish.
    pub generators: Vec<String>,
}

/// Lists the algebraic invariants of an entry's ODEs up to a degree, whatever the entry claims. An entry that could not
/// be read has none.
///
/// ```
/// let entries = odecert::read(b"Problem [{x' = -y, y' = x}] true End.");
/// let inventory = odecert::inventory(&entries[0], 2, &odecert::Options::default());
/// assert_eq!(inventory.systems[0].first_integrals, ["x^2 + y^2"]);
/// ```
pub fn inventory(entry: &Entry, degree: u32, options: &Options) -> Inventory {
    let (mut inventory, budget) = (Inventory::default(), options.budget());
    if let Ok(problem) = &entry.problem {
        inventory.cut_short = crate::stack::deep(|| inventory.add(&problem.formula, true, degree, &budget)).is_err();
    }
    inventory
}

impl Attraction {
    fn new(Attractor { equilibrium, function, level }: &Attractor) -> Self {
        let equilibrium = Vec::from_iter(equilibrium.iter().map(|(x, value)| format!("{x} = {value}"))).join(", ");
        Self { equilibrium, lyapunov_function: function.to_string(), level: level.as_ref().map(ToString::to_string) }
    }
}

impl System {
    fn new(ode: &Ode, found: &Result<Invariants, NotPolynomial>) -> Self {
        let found = match found {
            Ok(found) => found,
            Err(reason) => return Self { ode: ode.to_string(), reason: Some(reason.to_string()), ..Self::default() },
        };
        let darboux = found.darboux.items.iter();
        let quotients = found.rational.iter().map(|integral| {
            let above = product(&integral.numerator).unwrap_or_else(|| Term::int(1));
            product(&integral.denominator).into_iter().fold(above, |above, below| above / below).to_string()
        });
        Self {
            ode: ode.to_string(),
            reason: None,
            first_integrals: found
                .linear
                .items
                .iter()
                .chain(&found.first_integrals.items)
                .map(Poly::to_string)
                .collect(),
            first_integrals_complete: Some(word(found.first_integrals.completeness)),
            darboux: darboux
                .map(|item| DarbouxPair { polynomial: item.poly.to_string(), cofactor: item.cofactor.to_string() })
                .collect(),
            darboux_complete: Some(word(found.darboux.completeness)),
            rational_integrals: quotients.collect(),
            attractors: Vec::new(),
        }
    }
}

fn word(completeness: Completeness) -> &'static str {
    match completeness {
        Completeness::Proved => "complete",
        Completeness::Probable => "almost surely complete",
        Completeness::Unknown => "may be incomplete",
    }
}

fn product(factors: &[(Poly, u32)]) -> Option<Term> {
    let power = |(base, exponent): &(Poly, u32)| match exponent {
        1 => Term::from(base),
        _ => Term::from(base).pow(exponent.cast_signed()),
    };
    factors.iter().map(power).reduce(|left, right| left * right)
}

impl Inventory {
    fn add(&mut self, formula: &Formula, mut outermost: bool, degree: u32, budget: &Budget) -> Result<(), Stop> {
        if let Formula::Box(program, _) = formula {
            let mut odes = Vec::new();
            program.visit(&mut |part| {
                if let Program::Ode(ode) = part {
                    odes.push(Ode { domain: Formula::True, ..ode.clone() });
                }
            });
            for ode in odes {
                if self.systems.iter().all(|known| known.ode != ode.to_string()) {
                    let found = match ode.field() {
                        Ok(field) => Ok(integrals::invariants(&field, degree, budget)?),
                        Err(reason) => Err(reason),
                    };
                    self.systems.push(System::new(&ode, &found));
                    if let (Ok(field), Some(system)) = (ode.field(), self.systems.last_mut()) {
                        system.attractors = attractors(&field, budget)?.iter().map(Attraction::new).collect();
                    }
                }
            }
            if std::mem::take(&mut outermost) {
                let generators = generators(formula, Effort::Thorough, budget)?;
                let generators = generators.map(|generators| generators.iter().map(Poly::to_string).collect());
                self.conditions
                    .extend(generators.map(|generators| AlgebraicBox { formula: formula.to_string(), generators }));
            }
        }
        formula.children().try_for_each(|child| self.add(child, outermost, degree, budget))
    }
}
