//! Lasserre's hierarchy: the identities to try for one refutation, from small to large.

use std::collections::BTreeSet;

use super::identity::{Hypotheses, Identity, Summands};
use super::program::{Outcome, Program};
use super::scaling::{Scaling, extents};
use super::shape::{Products, Shape, Symmetry, active_degree, even, passive};
use super::solve::solve;
use crate::algebra::{Monomial, Poly, Symbol, number};
use crate::arithmetic::witness::Sum;
use crate::budget::{Budget, Effort, Stop, Work, limits};
use crate::logic::{Atom, Sign};
use crate::symbolic::{relevant, symbols_of};

/// How the last atom enters an identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Like any other.
    Multiplied,
    /// Only with the weight 1.
    Plain,
}

/// The summands of an identity that refutes the atoms.
pub fn search(atoms: &[Atom], goal: Goal, effort: Effort, budget: &Budget) -> Result<Option<Sum>, Stop> {
    let (work, lift) = (&mut Work::new(limits::SDP.at(effort), budget), limits::SDP_LIFT.at(effort));
    let selections: Vec<Selection> = selections(atoms).into_iter().map(Selection::new).collect();
    let mut levels: Vec<(Level, &Selection)> =
        selections.iter().flat_map(|s| s.levels(lift).into_iter().map(move |level| (level, s))).collect();
    levels.sort_by_key(|(level, _)| (level.degree, level.products == Products::All));
    let mut tried: Vec<Program> = Vec::new();
    for (level, selection) in levels {
        for hypotheses in &selection.scalings {
            budget.check()?;
            let (shape, mut program) = (level.shape(hypotheses), Program::default());
            let summands = summands(&hypotheses.scaled, &shape, goal);
            let Some(identity) = Identity::add(&mut program, 0, hypotheses, &shape, &summands) else { break };
            if tried.contains(&program) {
                break;
            }
            tried.push(program.clone());
            match solve(program, work)? {
                Outcome::Solved(solution) => {
                    let unit =
                        identity.unit(&solution).filter(|_| goal == Goal::Plain).unwrap_or_else(|| number::int(1));
                    let squares: usize = solution.squares.iter().map(Vec::len).sum();
                    return Ok((squares <= limits::SQUARES.at(effort)).then(|| identity.read(&solution, &unit)));
                }
                Outcome::Failed => break,
                Outcome::Unclear => {}
            }
        }
    }
    Ok(None)
}

/// Whether a polynomial is small enough to take part, even after a shift of every symbol.
pub fn fits(poly: &Poly) -> bool {
    let divisors = |monomial: &Monomial| monomial.powers().iter().map(|(_, e)| f64::from(*e) + 1.0).product::<f64>();
    poly.degree() <= limits::SOS_DEGREE
        && poly.terms().map(|(monomial, _)| divisors(monomial)).sum::<f64>() <= limits::SOS_SHIFTED_TERMS
        && poly.terms().all(|(_, coefficient)| number::bits(coefficient) <= limits::SOS_BITS)
}

/// The goal with the hypotheses in its own symbols, and with all that are linked to it.
fn selections(atoms: &[Atom]) -> Vec<Vec<Atom>> {
    let Some((goal, hypotheses)) = atoms.split_last().filter(|(goal, _)| workable(goal)) else { return Vec::new() };
    let own = goal.poly.symbols();
    let linked = if own.is_empty() { symbols_of(hypotheses) } else { symbols_of(&relevant(atoms, own.clone()).0) };
    let mut selections =
        [own, linked].map(|symbols| [within(hypotheses, &symbols), vec![goal.clone()]].concat()).to_vec();
    selections.dedup();
    selections
}

/// The atoms of a workable size that have no other symbols.
fn within(atoms: &[Atom], symbols: &BTreeSet<Symbol>) -> Vec<Atom> {
    atoms.iter().filter(|atom| workable(atom) && atom.poly.symbols().is_subset(symbols)).cloned().collect()
}

pub fn workable(atom: &Atom) -> bool {
    fits(&atom.poly) && (atom.sign != Sign::Ne || atom.poly.size() <= limits::SOS_SQUARED_TERMS)
}

/// Some atoms, in the fitted scaled coordinates and then as they are.
struct Selection {
    scalings: Vec<Hypotheses>,
    passive: BTreeSet<Symbol>,
}

struct Level {
    degree: u32,
    passive: BTreeSet<Symbol>,
    sparse: bool,
    products: Products,
}

impl Selection {
    fn new(atoms: Vec<Atom>) -> Self {
        let mut scalings = vec![Scaling::fitting(&atoms), Scaling::default()];
        scalings.dedup();
        let scalings: Vec<_> = scalings.iter().map(|scaling| Hypotheses::new(&atoms, scaling)).collect();
        let bounded = extents(&atoms).into_iter().filter(|(_, extent)| extent.is_bounded());
        let passive = passive(&scalings[0].polys().collect::<Vec<_>>(), bounded.map(|(symbol, _)| symbol));
        Self { scalings, passive }
    }

    /// Degrees from that of the goal to `lift` above that of each atom, each in the ways that apply.
    fn levels(&self, lift: u32) -> Vec<Level> {
        let mut levels = Vec::new();
        let none = BTreeSet::new();
        let symbols: BTreeSet<Symbol> = self.scalings[0].polys().flat_map(Poly::symbols).collect();
        for passive in (!self.passive.is_empty()).then_some(&self.passive).into_iter().chain([&none]) {
            let degree = |poly| even(active_degree(poly, &|symbol| passive.contains(&symbol))).max(2);
            let own: Vec<u32> = self.scalings[0].polys().map(degree).collect();
            let degrees: BTreeSet<u32> = own.iter().flat_map(|&degree| (degree..=degree + lift).step_by(2)).collect();
            for degree in degrees.into_iter().filter(|degree| Some(degree) >= own.last()) {
                let mut add =
                    |sparse, products| levels.push(Level { degree, passive: passive.clone(), sparse, products });
                if degree > 2 && own.contains(&degree) && symbols.len() > passive.len() + 2 {
                    add(true, Products::Linear);
                }
                add(false, Products::Linear);
                if passive.is_empty() {
                    add(false, Products::All);
                }
            }
        }
        levels
    }
}

impl Level {
    /// With few products, no exponent exceeds its highest in the atoms by more than the degree does.
    fn shape(&self, hypotheses: &Hypotheses) -> Shape {
        let degree = |poly: &Poly| active_degree(poly, &|symbol| self.passive.contains(&symbol));
        let used: Vec<&Poly> = hypotheses.polys().filter(|poly| degree(poly) <= self.degree).collect();
        let lift = self.degree - used.iter().map(|poly| even(degree(poly))).max().unwrap_or(0);
        let cap = |symbol: Symbol| match self.products {
            Products::Linear => lift + used.iter().map(|poly| even(poly.degree_in(symbol))).max().unwrap_or(0),
            Products::All => self.degree,
        };
        let symbols: BTreeSet<Symbol> = used.iter().flat_map(|poly| poly.symbols()).collect();
        let caps = symbols.difference(&self.passive).map(|&symbol| (symbol, cap(symbol))).collect();
        let terms = used.iter().flat_map(|poly| poly.terms()).map(|(monomial, _)| monomial.clone()).collect();
        let shape = Shape::new(caps, self.degree, self.products, Symmetry::of(used));
        // Above the degree of the atoms, their terms no longer tell what the multipliers need.
        if lift == 0 { shape.fitted(&terms, self.sparse) } else { shape }
    }
}

fn summands(atoms: &[Atom], shape: &Shape, goal: Goal) -> Summands {
    let last = atoms.len() - 1;
    match goal {
        Goal::Plain => Summands { multiplied: shape.multiplied(&atoms[..last]), strict: vec![vec![last]] },
        Goal::Multiplied => Summands { multiplied: shape.multiplied(atoms), strict: strict_products(atoms, shape) },
    }
}

/// 1, the strict atoms, and with all products also as many products of them as is cheap.
pub fn strict_products(atoms: &[Atom], shape: &Shape) -> Vec<Vec<usize>> {
    let degrees: Vec<u32> = atoms.iter().map(|atom| shape.degree_of(&atom.poly)).collect();
    let (mut all, mut longest) = (vec![Vec::new()], vec![Vec::new()]);
    for length in 1..=if shape.products == Products::All { shape.degree } else { 1 } {
        let extend = |start: &Vec<usize>| -> Vec<Vec<usize>> {
            let next = (start.last().copied().unwrap_or(0)..atoms.len()).filter(|&k| atoms[k].sign.is_strict());
            next.map(|k| [&start[..], &[k]].concat()).collect()
        };
        longest = longest.iter().flat_map(extend).collect();
        longest.retain(|product| product.iter().map(|&k| degrees[k]).sum::<u32>() <= shape.degree);
        if length > 1 && all.len() + longest.len() > limits::SOS_STRICT {
            break;
        }
        all.extend(longest.iter().cloned());
    }
    all
}
