//! Hybrid programs and games.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{Formula, NotPolynomial, Term};
use crate::algebra::{Poly, Symbol, VectorField};

/// `if` is read as the choice between two tests that KeYmaera X makes of it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Program {
    Assign(Symbol, Term),
    AssignAny(Symbol),
    Test(Formula),
    Ode(Ode),
    Choice(Arc<Program>, Arc<Program>),
    Sequence(Arc<Program>, Arc<Program>),
    Loop(Arc<Program>, Hints),
    /// The players change roles.
    Dual(Arc<Program>),
}

/// A system of differential equations, at most one for each variable, within a domain.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ode {
    pub equations: Vec<(Symbol, Term)>,
    pub domain: Formula,
    pub hints: Hints,
}

/// The formulas of an `@invariant` annotation. They have no bearing on what a program means, so
/// all hints compare as equal and none is printed.
#[derive(Clone, Debug, Default)]
pub struct Hints(pub Vec<Formula>);

impl Ode {
    pub fn variables(&self) -> BTreeSet<Symbol> {
        self.equations.iter().map(|(variable, _)| *variable).collect()
    }

    pub fn field(&self) -> Result<VectorField, NotPolynomial> {
        let expand = |(x, rate): &(Symbol, Term)| Ok((*x, rate.to_poly()?));
        let equations = self.equations.iter().map(expand).collect::<Result<_, NotPolynomial>>()?;
        Ok(VectorField { equations })
    }

    /// The derivative of `poly` along the solutions, unexpanded: the sum, in the order of the
    /// equations, of each nonzero partial derivative times the right-hand side as it is written.
    /// So the right-hand sides need not be polynomials.
    pub fn lie(&self, poly: &Poly) -> Term {
        Term::sum(self.equations.iter().filter_map(|(x, rate)| {
            let partial = poly.derivative(*x);
            (!partial.is_zero()).then(|| Term::from(&partial) * rate.clone())
        }))
    }

    /// The same system with `fact` added to its domain, as a differential cut adds it.
    pub fn within(&self, fact: Formula) -> Ode {
        Ode { domain: self.domain.clone().and(fact), ..self.clone() }
    }
}

impl From<Ode> for Arc<Program> {
    fn from(ode: Ode) -> Self {
        Arc::new(Program::Ode(ode))
    }
}

impl Program {
    /// Its ODEs, in the order of the text.
    pub fn odes(&self) -> Vec<Ode> {
        let mut odes = Vec::new();
        self.visit(&mut |part| odes.extend(if let Program::Ode(ode) = part { Some(ode.clone()) } else { None }));
        odes
    }

    /// Visits this program and all its parts, from left to right, but not those inside formulas.
    pub fn visit(&self, visitor: &mut dyn FnMut(&Program)) {
        visitor(self);
        match self {
            Program::Choice(a, b) | Program::Sequence(a, b) => {
                a.visit(visitor);
                b.visit(visitor);
            }
            Program::Loop(body, _) | Program::Dual(body) => body.visit(visitor),
            _ => {}
        }
    }

    /// Whether a second player has a part in it.
    pub fn is_game(&self) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= matches!(part, Program::Dual(_)));
        found
    }

    pub(super) fn rebuild(&self, side: &dyn Fn(&Term) -> Term, change: &dyn Fn(Formula) -> Formula) -> Program {
        let go = |part: &Arc<Program>| Arc::new(part.rebuild(side, change));
        let hinted = |hints: &Hints| Hints(hints.0.iter().map(|hint| hint.rebuild(side, change)).collect());
        match self {
            Program::Assign(x, value) => Program::Assign(*x, side(value)),
            Program::AssignAny(_) => self.clone(),
            Program::Test(test) => Program::Test(test.rebuild(side, change)),
            Program::Ode(Ode { equations, domain, hints }) => Program::Ode(Ode {
                equations: equations.iter().map(|(x, rate)| (*x, side(rate))).collect(),
                domain: domain.rebuild(side, change),
                hints: hinted(hints),
            }),
            Program::Choice(a, b) => Program::Choice(go(a), go(b)),
            Program::Sequence(a, b) => Program::Sequence(go(a), go(b)),
            Program::Loop(body, hints) => Program::Loop(go(body), hinted(hints)),
            Program::Dual(game) => Program::Dual(go(game)),
        }
    }

    /// The variables that some run may change.
    pub fn changed(&self) -> BTreeSet<Symbol> {
        let mut changed = BTreeSet::new();
        self.visit(&mut |part| match part {
            Program::Assign(x, _) | Program::AssignAny(x) => changed.extend([x]),
            Program::Ode(ode) => changed.extend(ode.variables()),
            _ => {}
        });
        changed
    }

    pub(super) fn visit_terms(&self, visitor: &mut dyn FnMut(&Term)) {
        self.visit(&mut |part| match part {
            Program::Assign(x, value) => {
                visitor(&Term::Symbol(*x));
                value.visit(visitor);
            }
            Program::AssignAny(x) => visitor(&Term::Symbol(*x)),
            Program::Test(condition) => condition.visit_terms(visitor),
            Program::Ode(ode) => {
                for (x, rate) in &ode.equations {
                    visitor(&Term::Symbol(*x));
                    rate.visit(visitor);
                }
                ode.domain.visit_terms(visitor);
            }
            Program::Choice(..) | Program::Sequence(..) | Program::Loop(..) | Program::Dual(_) => {}
        });
    }
}

impl PartialEq for Hints {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Hints {}

impl Ord for Hints {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Hints {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Hints {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
