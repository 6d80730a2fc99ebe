//! The conditions on a barrier with a known cofactor, as one sum-of-squares program.

use std::collections::BTreeSet;

use super::Barrier;
use super::setting::Setting;
use crate::algebra::{Monomial, Poly, Symbol};
use crate::logic::Sign;
use crate::search::sos::identity::{Hypotheses, Identity, Summands};
use crate::search::sos::ladder::strict_products;
use crate::search::sos::program::{Outcome, Program, Work};
use crate::search::sos::shape::{Products, Shape, active_degree, even};
use crate::search::{Budget, Stop};

/// The identities of the flow and of the unsafe piece. Those of the initial set follow.
pub const FLOW: usize = 0;
const UNSAFE: usize = 1;

/// How far the barrier is from zero on the initial set and on the unsafe piece.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    /// Just enough to tell them apart.
    Least,
    /// By a strict block on each.
    Wide,
}

pub struct Conditions<'a> {
    pub program: Program,
    identities: Vec<Identity<'a>>,
    /// The monomials of the barrier, whose coefficients are the free unknowns from `first` on.
    monomials: Vec<Monomial>,
    first: usize,
}

impl Setting {
    /// The degree of the flow's identity.
    fn flow_degree(&self, degree: u32) -> u32 {
        let rates = self.framed.equations.iter().map(|(_, rate)| active_degree(rate, &|s| self.passive.contains(&s)));
        even(degree + rates.max().unwrap_or(0).max(1) - 1)
    }

    /// The monomials of the scope up to a degree that no symmetry changes.
    fn monomials(&self, degree: u32) -> Option<Vec<Monomial>> {
        let mut all = self.shape(self.scope.clone(), degree).monomials(&Poly::one(), 1)?;
        all.retain(|monomial| self.symmetry.class(monomial).is_empty());
        Some(all)
    }

    /// The monomials that a cofactor can have without raising the degree of the flow's identity.
    pub fn cofactor_monomials(&self, degree: u32) -> Option<Vec<Monomial>> {
        self.monomials(self.flow_degree(degree) - degree)
    }

    fn shape(&self, symbols: BTreeSet<Symbol>, degree: u32) -> Shape {
        let caps = symbols.difference(&self.passive).map(|symbol| (*symbol, degree)).collect();
        Shape { caps, degree, products: Products::Linear, symmetry: self.symmetry.clone() }
    }
}

impl<'a> Conditions<'a> {
    /// The program before the barrier enters it.
    fn skeleton(setting: &'a Setting, degree: u32, gap: Gap) -> Option<Self> {
        let (mut program, mut identities) = (Program::default(), Vec::new());
        let sets = [&setting.domain, &setting.unsafe_piece].into_iter().chain(&setting.initial);
        for (index, hypotheses) in sets.enumerate() {
            let rates = setting.framed.equations.iter().filter(|_| index == FLOW).map(|(_, rate)| rate);
            let symbols = hypotheses.polys().chain(rates).flat_map(Poly::symbols).chain(setting.scope.iter().copied());
            let shape = setting.shape(symbols.collect(), identity_degree(setting, index, hypotheses, degree));
            let strict = match (index, gap) {
                (UNSAFE, Gap::Least) => strict_products(&hypotheses.framed, &shape),
                (FLOW, _) | (_, Gap::Least) => Vec::new(),
                (_, Gap::Wide) => vec![Vec::new()],
            };
            let summands = Summands { multiplied: shape.multiplied(&hypotheses.framed), strict };
            identities.push(Identity::add(&mut program, index, hypotheses, &shape, &summands)?);
        }
        Some(Self { first: program.frees.len(), program, identities, monomials: setting.monomials(degree)? })
    }

    pub fn cost(setting: &'a Setting, degree: u32) -> Option<u64> {
        Self::skeleton(setting, degree, Gap::Least).map(|conditions| conditions.program.cost())
    }

    /// The cofactor is in the setting's coordinates and time.
    pub fn new(setting: &'a Setting, degree: u32, cofactor: &Poly, gap: Gap) -> Option<Self> {
        let mut conditions = Self::skeleton(setting, degree, gap)?;
        for term in conditions.monomials.iter().cloned().map(Poly::monomial) {
            let flow = (FLOW, &(cofactor * &term) - &setting.framed.lie(&term));
            let initial = (UNSAFE + 1..conditions.identities.len()).map(|index| (index, -&term));
            conditions.program.frees.push([flow, (UNSAFE, term.clone())].into_iter().chain(initial).collect());
        }
        Some(conditions)
    }

    /// The monomials of the barrier with the indices of their coefficients.
    pub fn terms(&self) -> impl Iterator<Item = (Monomial, usize)> {
        self.monomials.iter().cloned().zip(self.first..)
    }
}

/// A piece's identity grows a little beyond the barrier's degree if that lets it use another atom.
fn identity_degree(setting: &Setting, index: usize, hypotheses: &Hypotheses, degree: u32) -> u32 {
    if index == FLOW {
        return setting.flow_degree(degree);
    }
    let inequalities = hypotheses.framed.iter().filter(|atom| atom.sign != Sign::Ne);
    let degrees = inequalities.map(|atom| even(atom.poly.degree()));
    degrees.filter(|own| *own <= even(degree) + 2 || hypotheses.framed.len() == 1).fold(even(degree), u32::max)
}

/// An exact barrier of this degree and cofactor.
pub fn solve(
    setting: &Setting,
    degree: u32,
    cofactor: &Poly,
    work: &mut Work,
    budget: &Budget,
) -> Result<Option<Barrier>, Stop> {
    let Some(conditions) = Conditions::new(setting, degree, cofactor, Gap::Least) else { return Ok(None) };
    let Outcome::Solved(solution) = conditions.program.clone().solve(work, budget)? else { return Ok(None) };
    let found =
        setting.frame.leave(&conditions.terms().map(|(monomial, k)| (monomial, solution.frees[k].clone())).collect());
    let (scale, slowness) = (found.content().recip(), setting.speed.recip());
    let (poly, cofactor) = (found.scale(&scale), setting.frame.leave(cofactor).scale(&slowness));
    let witness = |index: usize, hypotheses: &Hypotheses, last| {
        let scale = if index == FLOW { &scale * &slowness } else { scale.clone() };
        conditions.identities[index].read(&solution).scaled(&scale).completed(&hypotheses.given, last)
    };
    let flow = witness(FLOW, &setting.domain, Sign::Gt.of(&(&cofactor * &poly) - &setting.field.lie(&poly)));
    let safe = witness(UNSAFE, &setting.unsafe_piece, Sign::Ge.of(poly.clone()));
    let initial =
        setting.initial.iter().zip(UNSAFE + 1..).map(|(piece, index)| witness(index, piece, Sign::Gt.of(-&poly)));
    let initial: Option<Vec<_>> = initial.collect();
    Ok(initial.zip(flow).zip(safe).map(|((initial, flow), safe)| Barrier { poly, cofactor, initial, flow, safe }))
}
