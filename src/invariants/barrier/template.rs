//! Barriers of one degree, and the shapes of the identities that prove them.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use super::samples::Samples;
use super::setting::Setting;
use crate::algebra::{Monomial, Poly, Symbol, number};
use crate::arithmetic::sos::hierarchy::strict_products;
use crate::arithmetic::sos::identity::{Hypotheses, Identity, Summands};
use crate::arithmetic::sos::program::Program;
use crate::arithmetic::sos::shape::{Products, Shape, active_degree, even};
use crate::budget::{Budget, Stop};
use crate::logic::Sign;

/// The identities of the flow and of the unsafe piece. Those of the initial set follow.
pub const FLOW: usize = 0;

pub const UNSAFE: usize = 1;

/// How far the barrier is from zero on the initial set and on the unsafe piece.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    /// Just enough to tell them apart.
    Least,
    /// By a strict block on each.
    Wide,
}

/// The shape of the flow's identity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// It serves constant cofactors only, and saves nothing in the plane.
    Sparse,
    Dense,
    /// Two degrees more, so that the bounds on the disturbances can have multipliers.
    Tall,
}

#[derive(Debug)]
pub struct Template {
    /// Simulated states, which the templates of one setting share.
    samples: Arc<OnceLock<Samples>>,
    pub setting: Arc<Setting>,
    /// One for each of the setting's sets.
    pub shapes: Vec<Shape>,
    /// Whether [`Self::is_promising`], once that is known.
    promising: OnceLock<bool>,
    pub monomials: Vec<Monomial>,
    /// The work of one numerical solution.
    pub cost: u64,
    degree: u32,
}

impl Template {
    pub fn new(setting: &Arc<Setting>, samples: &Arc<OnceLock<Samples>>, degree: u32, form: Form) -> Option<Self> {
        let is_apt = match form {
            Form::Sparse => setting.scope.len() > 2,
            Form::Dense => true,
            Form::Tall => !setting.disturbances.is_empty() && degree > 1,
        };
        let monomials = monomials(setting, degree).filter(|_| is_apt)?;
        let shape = |(index, set)| match index {
            FLOW => flow_shape(setting, &monomials, degree, form),
            _ => piece_shape(setting, set, degree),
        };
        let shapes = setting.sets().enumerate().map(shape).collect();
        let (setting, samples) = (setting.clone(), samples.clone());
        let mut template = Self { setting, samples, shapes, promising: OnceLock::new(), monomials, cost: 0, degree };
        template.cost = template.skeleton(Gap::Least)?.0.cost();
        Some(template)
    }

    /// The program before the barrier enters it, and its identities.
    pub fn skeleton(&self, gap: Gap) -> Option<(Program, Vec<Identity<'_>>)> {
        let (mut program, mut identities) = (Program::default(), Vec::new());
        for (index, (hypotheses, shape)) in self.setting.sets().zip(&self.shapes).enumerate() {
            let strict = match (index, gap) {
                (UNSAFE, Gap::Least) => strict_products(&hypotheses.scaled, shape),
                (FLOW, _) | (_, Gap::Least) => Vec::new(),
                (_, Gap::Wide) => vec![Vec::new()],
            };
            let summands = Summands { multiplied: shape.multiplied(&hypotheses.scaled), strict };
            identities.push(Identity::add(&mut program, index, hypotheses, shape, &summands)?);
        }
        Some((program, identities))
    }

    pub fn samples(&self, budget: &Budget) -> Result<&Samples, Stop> {
        if let Some(samples) = self.samples.get() {
            return Ok(samples);
        }
        Samples::new(&self.setting, budget).map(|samples| self.samples.get_or_init(|| samples))
    }

    /// False if simulation rules out every barrier of this degree.
    pub fn is_promising(&self, budget: &Budget) -> Result<bool, Stop> {
        if let Some(known) = self.promising.get() {
            return Ok(*known);
        }
        let admitted = self.samples(budget)?.admit(&self.monomials, budget)?;
        Ok(*self.promising.get_or_init(|| admitted))
    }

    /// The highest degree of a cofactor that does not raise that of the flow's identity.
    fn cofactor_degree(&self) -> u32 {
        self.shapes[FLOW].degree - self.degree
    }

    pub fn cofactor_monomials(&self) -> Option<Vec<Monomial>> {
        monomials(&self.setting, self.cofactor_degree())
    }

    /// A positive cofactor that grows in all directions, as a fast system needs far from the origin.
    pub fn radial(&self) -> Poly {
        let squares: Poly = self.setting.scope.iter().map(|x| Poly::var(*x).pow(2)).chain([Poly::one()]).sum();
        squares.scale(&number::ratio(1, 2)).pow(self.cofactor_degree() / 2)
    }
}

/// The monomials of the scope up to a degree that no symmetry changes.
fn monomials(setting: &Setting, degree: u32) -> Option<Vec<Monomial>> {
    shape(setting, setting.scope.clone(), degree, |_| degree).cofactor(&Poly::one())
}

fn shape(setting: &Setting, symbols: BTreeSet<Symbol>, degree: u32, cap: impl Fn(Symbol) -> u32) -> Shape {
    let caps = symbols.union(&setting.scope).filter(|s| !setting.passive.contains(s)).map(|&s| (s, cap(s))).collect();
    Shape::new(caps, degree, Products::Linear, setting.symmetry.clone())
}

fn flow_shape(setting: &Setting, monomials: &[Monomial], degree: u32, form: Form) -> Shape {
    let sparse = form == Form::Sparse;
    let rates = || setting.scaled.equations.iter().map(|(_, rate)| rate);
    let degree_of = |poly| active_degree(poly, &|symbol| setting.passive.contains(&symbol));
    let degree =
        even(degree + rates().map(degree_of).max().unwrap_or(0).max(1) - 1) + if form == Form::Tall { 2 } else { 0 };
    let atoms = || setting.domain.polys().filter(|poly| degree_of(poly) <= degree);
    let shape =
        shape(setting, atoms().chain(rates()).flat_map(Poly::symbols).collect(), degree, |symbol| {
            match setting.disturbances.contains(&symbol) {
                true => even(atoms().chain(rates()).map(|poly| poly.degree_in(symbol)).fold(2, u32::max)),
                false => degree,
            }
        });
    if !sparse && setting.passive.is_empty() {
        return shape;
    }
    let mut terms: BTreeSet<Monomial> = monomials.iter().cloned().collect();
    terms.extend(atoms().flat_map(Poly::terms).map(|(term, _)| term.clone()));
    for (x, rate) in &setting.scaled.equations {
        for lowered in monomials.iter().filter_map(|monomial| monomial.divided_by(&Monomial::power(*x, 1))) {
            terms.extend(rate.terms().map(|(term, _)| term.times(&lowered)));
        }
    }
    shape.fitted(&terms, sparse)
}

/// The identity grows beyond the barrier's degree for the piece's own atoms, and a little for the domain's.
fn piece_shape(setting: &Setting, piece: &Hypotheses, degree: u32) -> Shape {
    let wanted = |k: &usize| match piece.given[*k].sign {
        Sign::Ne => false,
        _ => piece.given[*k].poly.degree() <= even(degree) + 2 || !setting.domain.given.contains(&piece.given[*k]),
    };
    let polys: Vec<&Poly> = (0..piece.given.len()).filter(wanted).map(|k| &piece.scaled[k].poly).collect();
    let highest = |of: &dyn Fn(&Poly) -> u32| even(polys.iter().map(|poly| of(poly)).fold(degree, u32::max));
    let total = highest(&Poly::degree);
    let cap = |symbol| if total <= even(degree) + 2 { total } else { highest(&|poly| poly.degree_in(symbol)) };
    shape(setting, piece.polys().flat_map(Poly::symbols).collect(), total, cap)
}
