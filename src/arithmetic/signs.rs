//! Witnesses and case splits that rest on the signs of one polynomial.

use num_traits::{One, Signed};

use super::solver::{Outcome, Solver};
use super::witness::{self, Sum};
use super::{Decision, with};
use crate::algebra::{Poly, Rational};
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::symbolic::{Signs, known_signs, ratio};

/// A witness for atoms about multiples of one polynomial that leave it no sign.
pub fn clash(group: &[&Atom]) -> Option<Witness> {
    let mut sum = Sum::default();
    let last = group.last()?;
    if last.poly.degree() == 0 {
        let value = |atom: &Atom| atom.poly.as_constant().unwrap_or_default();
        let atom = group.iter().find(|atom| !atom.sign.admits(&value(atom)))?;
        let value = value(atom);
        sum.product(if value.is_positive() { -Rational::one() } else { Rational::one() }, &[atom]);
        sum.product(value.abs(), &[]);
        return Some(sum.finish());
    }
    let scaled: Vec<_> =
        group.iter().map(|atom| Some((*atom, ratio(&atom.poly, &last.poly)?))).collect::<Option<_>>()?;
    let signs = |(atom, factor): &(&Atom, Rational)| Signs::of(atom.sign).times(factor);
    let strict = || scaled.iter().filter(|(atom, _)| atom.sign.is_strict());
    for this @ (atom, factor) in strict() {
        if let Some((other, its)) = scaled.iter().find(|other| signs(this).meet(signs(other)) == Signs::NONE) {
            sum.product(Rational::one(), &[atom]);
            match atom.sign {
                Sign::Ne => sum.multiple(&other.poly, &atom.poly.scale(&-(factor / its))),
                _ => sum.product(-(factor / its), &[other]),
            }
            return Some(sum.finish());
        }
    }
    let bound = |above| scaled.iter().find(|(atom, factor)| atom.sign == Sign::Ge && factor.is_positive() == above);
    let ((unequal, factor), (lower, up), (upper, down)) = (strict().next()?, bound(true)?, bound(false)?);
    sum.product(Rational::one(), &[unequal]);
    sum.product(-(factor * factor / (up * down)), &[lower, upper]);
    Some(sum.finish())
}

impl Solver<'_> {
    /// Goes on with one atom for each polynomial and none for a number.
    pub fn tidied(&mut self, atoms: &[Atom], next: impl FnOnce(&mut Self, &[Atom]) -> Outcome) -> Outcome {
        self.spend(1 + atoms.len().pow(2) / 100 + atoms.iter().map(|atom| atom.poly.size()).sum::<usize>() / 4)?;
        let mut groups: Vec<(Vec<&Atom>, Signs)> = Vec::new();
        // From the back, so that the negated goal keeps its place.
        for atom in atoms.iter().rev() {
            let signs = Signs::of(atom.sign);
            match Signs::possible(&atom.poly).imply(signs) {
                Some(true) => continue,
                Some(false) => return Ok(clash(&[atom]).into()),
                None => {}
            }
            match groups.iter_mut().find_map(|group| Some((ratio(&atom.poly, &group.0[0].poly)?, group))) {
                None => groups.push((vec![atom], signs)),
                Some((factor, (group, left))) => {
                    group.push(atom);
                    *left = left.meet(signs.times(&factor));
                    if *left == Signs::NONE {
                        return Ok(clash(group).into());
                    }
                }
            }
        }
        let (mut tidy, mut derived) = (Vec::new(), Vec::new());
        for (group, left) in groups.iter().rev() {
            let poly = &group[0].poly;
            let says_all = |atom: &&&Atom| group.len() == 1 || known_signs(poly, std::slice::from_ref(atom)) == *left;
            let atom = group.iter().find(says_all).map(|atom| Atom::clone(atom)).unwrap_or_else(|| {
                derived.push((tidy.len(), group));
                left.atom(poly).expect("some signs are left, and some are not")
            });
            tidy.push(atom);
        }
        let mut decision = next(self, &tidy)?;
        for (place, group) in derived {
            let atom = &tidy[place];
            decision = match decision {
                Decision::Refuted(found) if witness::cites(&found, atom) => {
                    let proof = clash(&[group.as_slice(), &[&atom.negated()]].concat());
                    proof.map(|proof| witness::join(atom, found, proof)).into()
                }
                other => other,
            };
        }
        Ok(decision)
    }

    /// Decides the atoms apart for each side of `p != 0`, which is one of them.
    pub fn either_side(&mut self, unequal: &Atom, atoms: &[Atom], next: &Next) -> Outcome {
        let (above, below) = (Sign::Gt.of(unequal.poly.clone()), Sign::Gt.of(-&unequal.poly));
        let side = |solver: &mut Self, side: &Atom| next(solver, &super::replacing(atoms, unequal, side));
        let neither = |_: &mut Self| Ok(clash(&[unequal, &above.negated(), &below.negated()]).into());
        self.split(&above, |s| side(s, &above), |s| s.split(&below, |s| side(s, &below), neither))
    }

    /// Goes on with an atom that says whether a polynomial is zero, and if it is cheap, which sign
    /// it has.
    pub fn by_sign(&mut self, poly: &Poly, atoms: &[Atom], next: &Next) -> Outcome {
        let poly = poly.primitive();
        let symbols = poly.symbols();
        let related = |atom: &&Atom| atom.poly.symbols().is_subset(&symbols) || self.crowded && atom.poly.size() <= 3;
        let related: Vec<Atom> = atoms.iter().filter(related).cloned().collect();
        for lemma in [Sign::Gt.of(poly.clone()), Sign::Gt.of(-&poly)].iter().filter(|_| !related.is_empty()) {
            if let Some(proof) = self.glance(&with(&lemma.negated(), &related))? {
                return Ok(next(self, &with(lemma, atoms))?.map(|found| witness::join(lemma, found, proof)));
            }
        }
        let nonzero = Sign::Ne.of(poly);
        self.split(&nonzero, |s| next(s, &with(&nonzero, atoms)), |s| next(s, &with(&nonzero.negated(), atoms)))
    }
}

/// How to go on in each case of a split.
pub type Next<'a> = dyn Fn(&mut Solver, &[Atom]) -> Outcome + 'a;
