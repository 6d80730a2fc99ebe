//! Cases by the factors of an atom, by the sign of a symbol, and by the halves of a box.

use num_traits::{One, Signed};

use super::lemma::Lemma;
use super::solver::{Outcome, Solver, attempt};
use super::{Decision, with, without};
use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::budget::{Effort, Halt, Work, limits};
use crate::logic::{Atom, Sign};
use crate::symbolic::{Signs, factor, known_signs, simplest_between, symbols_of};

/// Lemmas that say together as much as an atom about `f*g`.
fn product_lemmas(atom: &Atom, f: &Poly, g: &Poly) -> Vec<Lemma> {
    let lemma = |suppositions: &[(Sign, &Poly)], weight: i64, times: usize| {
        let mut lemma = Lemma::default();
        let factors: Vec<_> = suppositions.iter().map(|(sign, poly)| lemma.suppose(*sign, poly)).collect();
        lemma.add(Rational::one(), &factors.iter().collect::<Vec<_>>());
        lemma.add(number::int(weight), &vec![&atom.into(); times]);
        lemma
    };
    match atom.sign {
        Sign::Eq => vec![lemma(&[(Sign::Ne, f), (Sign::Ne, g)], -1, 2)],
        Sign::Ne => vec![nonzero_factor(atom, f, g), nonzero_factor(atom, g, f)],
        sign => {
            let other = if sign == Sign::Gt { Sign::Ge } else { Sign::Gt };
            vec![lemma(&[(other, f), (other, &-g)], 1, 1), lemma(&[(other, &-f), (other, g)], 1, 1)]
        }
    }
}

/// The same for an inequality about `f^2*g`.
fn square_lemmas(atom: &Atom, f: &Poly, g: &Poly) -> Vec<Lemma> {
    let mut lemma = Lemma::default();
    lemma.add(Rational::one(), &[&atom.into()]);
    if atom.sign == Sign::Gt {
        let opposite = lemma.suppose(Sign::Ge, &-g);
        lemma.add_square(Rational::one(), &[&opposite], f);
        return vec![nonzero_factor(atom, f, &(f * g)), lemma];
    }
    let (opposite, nonzero) = (lemma.suppose(Sign::Gt, &-g), lemma.suppose(Sign::Ne, f));
    lemma.add(Rational::one(), &[&opposite, &nonzero]);
    vec![lemma]
}

/// By a strict atom about `f*g`, `f` is not zero.
fn nonzero_factor(atom: &Atom, f: &Poly, g: &Poly) -> Lemma {
    let mut lemma = Lemma::default();
    let zero = lemma.suppose(Sign::Eq, f);
    lemma.add(Rational::one(), &[&atom.into()]);
    lemma.add_multiple(&zero, &-&if atom.sign == Sign::Ne { g * &atom.poly } else { g.clone() });
    lemma
}

/// The tightest lower and upper bounds that linear atoms give a symbol.
fn bounds(atoms: &[Atom], symbol: Symbol) -> Option<[(Rational, &Atom); 2]> {
    let ends = atoms.iter().filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt)).filter_map(|atom| {
        let slope = atom.poly.coefficient(&Monomial::power(symbol, 1));
        let linear = atom.poly.degree() == 1 && atom.poly.symbols().into_iter().eq([symbol]);
        linear.then(|| (slope.is_positive(), (-atom.poly.coefficient(&Monomial::one()) / slope, atom)))
    });
    let side = |lower| ends.clone().filter(move |end| end.0 == lower).map(|end| end.1);
    Some([side(true).max()?, side(false).min()?])
}

impl Solver<'_> {
    /// Replaces an atom that has factors by what it says of them.
    pub fn factorise(&mut self, atoms: &[Atom]) -> Result<Option<Decision>, Halt> {
        for atom in atoms.iter().rev().filter(|atom| atom.poly.degree() > 1) {
            self.spend(40 * atom.poly.size())?;
            let factors = factor(&atom.poly, &mut Work::at(Effort::Quick, self.work.budget))?.factors;
            let simplest = factors.iter().min_by_key(|(factor, power)| (*power == 1, factor.degree(), factor.size()));
            let Some((factor, power)) = simplest else { continue };
            let lemmas = match atom.sign {
                Sign::Ge | Sign::Gt if *power > 1 => {
                    let root = factor.pow(power / 2);
                    atom.poly.div_exact(&root.pow(2)).map(|rest| square_lemmas(atom, &root, &rest))
                }
                _ => {
                    let rest = atom.poly.div_exact(factor).filter(|rest| rest.degree() > 0);
                    rest.map(|rest| product_lemmas(atom, factor, &rest))
                }
            };
            if let Some(lemmas) = lemmas {
                return self.with_lemmas(&without(atoms, atom), lemmas).map(Some);
            }
        }
        Ok(None)
    }

    /// Halves the range of a symbol, up to `depth` times, until each part has an identity.
    pub fn bisect(&mut self, atoms: &[Atom], depth: usize) -> Outcome {
        let Some((on, loosest)) = halving(atoms).filter(|_| depth > 0) else { return Ok(Decision::Unknown) };
        let half = |solver: &mut Self, side: &Atom, implied: Option<&Atom>| {
            let atoms = with(side, &implied.map_or_else(|| atoms.to_vec(), |implied| without(atoms, implied)));
            solver.tidied(&atoms, |solver, atoms| {
                let breadth = limits::PRODUCTS.at(solver.effort.min(Effort::Normal));
                attempt!(solver.handelman_in_slacks(atoms, breadth));
                attempt!(solver.handelman(atoms, breadth));
                if solver.effort == Effort::Thorough {
                    attempt!(solver.semidefinite(atoms, Effort::Normal));
                }
                solver.bisect(atoms, depth - 1)
            })
        };
        self.split(
            &on,
            |s| half(s, &on, loosest.map(|ends| ends[0])),
            |s| half(s, &on.negated(), loosest.map(|e| e[1])),
        )
    }
}

/// The atom to split on: the sign of a symbol with odd powers, or else the middle of the widest
/// range. With it come the bounds that the halves improve on.
fn halving(atoms: &[Atom]) -> Option<(Atom, Option<[&Atom; 2]>)> {
    let monomials = || atoms.iter().flat_map(|atom| atom.poly.terms()).map(|(monomial, _)| monomial);
    let odd = |symbol: Symbol| monomials().filter(|m| m.degree() > 1 && m.exponent(symbol) % 2 == 1).count();
    let nonlinear = symbols_of(atoms).into_iter().filter(|x| monomials().any(|m| m.degree() > 1 && m.exponent(*x) > 0));
    let (bounded, free): (Vec<Symbol>, Vec<Symbol>) = nonlinear.partition(|x| bounds(atoms, *x).is_some());
    let unsigned = free.into_iter().filter(|x| odd(*x) > 0 && known_signs(&Poly::var(*x), atoms) == Signs::ALL);
    if let Some(symbol) = unsigned.max_by_key(|x| odd(*x)) {
        return Some((Sign::Ge.of(Poly::var(symbol)), None));
    }
    let ranges = bounded.into_iter().filter_map(|x| Some((x, bounds(atoms, x)?)));
    let (symbol, [(low, lower), (high, upper)]) = ranges.max_by_key(|(_, [low, high])| &high.0 - &low.0)?;
    let third = (&high - &low) / number::int(3);
    let middle = third.is_positive().then(|| simplest_between(Some(&(low + &third)), Some(&(high - &third))))?;
    Some((Sign::Ge.of((&Poly::var(symbol) - &Poly::constant(middle)).primitive()), Some([lower, upper])))
}
