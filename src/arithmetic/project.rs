//! The projection of atoms of degree at most two in a symbol `y`.
//!
//! Once each atom describes an interval of `y`, they have a common point if every two of them do.
//! The condition for a pair is a disjunction without `y`, which one identity proves.

use num_traits::{One, Signed};

use super::lemma::{Factor, Lemma};
use super::solver::{Outcome, Solver};
use super::{with, without, witness};
use crate::algebra::{Poly, Rational, Symbol, number};
use crate::budget::Halt;
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::symbolic::{Signs, known_signs, lead, ratio};

/// An atom about `u*y + v`.
struct Linear<'a> {
    atom: &'a Atom,
    u: Poly,
    v: Poly,
}

/// An atom about `s*(a*y^2 + b*y + c)`, where `a` is known to be positive and `s` is 1 or -1.
struct Quadratic<'a> {
    atom: &'a Atom,
    s: Rational,
    a: Poly,
    b: Poly,
    c: Poly,
}

impl Quadratic<'_> {
    /// Whether the atom holds only outside the roots.
    fn is_outer(&self) -> bool {
        self.s.is_one() && self.atom.sign != Sign::Eq
    }

    /// `2*a*y + b`, whose square is the discriminant at a root.
    fn slope(&self, y: Symbol) -> Poly {
        self.atom.poly.derivative(y).scale(&self.s)
    }
}

/// The sign to suppose of what cancels some atoms. It brings the strictness that they lack.
fn opposing(atoms: &[&Atom]) -> Sign {
    if atoms.iter().any(|atom| atom.sign.is_strict()) { Sign::Ge } else { Sign::Gt }
}

fn twice(poly: &Poly) -> Poly {
    poly + poly
}

/// The lemmas of one projection.
struct Shadow<'s, 'b> {
    solver: &'s mut Solver<'b>,
    free: &'s [Atom],
    lemmas: Vec<Lemma>,
}

impl Solver<'_> {
    /// Decides atoms with `y` and atoms without. None of the former is `!=` or a linear equation,
    /// an equation is their only quadratic, and quadratics have a leading coefficient of known sign.
    pub fn project(&mut self, bound: &[Atom], free: &[Atom], y: Symbol) -> Outcome {
        let (mut lines, mut quadratics) = (Vec::new(), Vec::new());
        for atom in bound {
            let s = number::int(if known_signs(&lead(&atom.poly, y), free) == Signs::NEGATIVE { -1 } else { 1 });
            match atom.poly.coefficients_in(y).as_slice() {
                [c, b, a] => quadratics.push(Quadratic { atom, a: a.scale(&s), b: b.scale(&s), c: c.scale(&s), s }),
                parts => lines.push(Linear { atom, u: parts[1].clone(), v: parts[0].clone() }),
            }
        }
        let atoms = [free, bound].concat();
        quadratics.sort_by_key(|q| (q.s.is_one(), !q.atom.sign.is_strict()));
        if let Some([first, second]) = quadratics.windows(2).find(|pair| pair[0].s == pair[1].s) {
            return self.keep_stronger(&atoms, first, second, y);
        }
        if let [inner, outer] = quadratics.as_slice() {
            let (implied, mut lemma) = (self.mul(&inner.a, &outer.atom.poly)?, Lemma::default());
            let implied = &implied + &self.mul(&outer.a, &inner.atom.poly)?;
            let denied = opposing(&[inner.atom, outer.atom]).of(-&implied.primitive());
            if known_signs(&denied.poly, &atoms).imply(Signs::of(denied.sign)) != Some(false) {
                let factors = [&inner.a, &outer.a].map(|a| lemma.cite(Sign::Gt, a, free));
                lemma.add(Rational::one(), &[&factors[0], &outer.atom.into()]);
                lemma.add(Rational::one(), &[&factors[1], &inner.atom.into()]);
                let opposite = lemma.suppose(denied.sign, &-&implied);
                lemma.add(Rational::one(), &[&opposite]);
                return self.assuming(&denied.negated(), lemma.proof(), &atoms, y);
            }
        }
        // The atom holds on two pieces. With one other atom, either root of an equation will do.
        let forked = quadratics.iter().find(|q| q.is_outer() || q.atom.sign == Sign::Eq && lines.len() > 1);
        let side = forked.filter(|_| bound.len() > 1).map(|q| (q, q.slope(y).primitive()));
        let side = match side {
            None => None,
            Some((q, slope)) => match lines.iter().find(|line| ratio(&line.atom.poly, &slope).is_some()) {
                Some(line) => Some((q, line)),
                None => {
                    let right = Sign::Ge.of(slope);
                    let case = |solver: &mut Self, side: &Atom| solver.eliminate(&with(side, &atoms), y);
                    return self.split(&right, |s| case(s, &right), |s| case(s, &right.negated()));
                }
            },
        };
        let mut shadow = Shadow { solver: self, free, lemmas: Vec::new() };
        shadow.cast(&lines, &quadratics, side, y)?;
        let lemmas = shadow.lemmas;
        let decision = self.with_lemmas(free, lemmas)?;
        self.extend(decision, y, bound)
    }

    fn assuming(&mut self, lemma: &Atom, proof: Witness, atoms: &[Atom], y: Symbol) -> Outcome {
        if Signs::possible(&lemma.poly).imply(Signs::of(lemma.sign)) == Some(false) {
            return Ok(Some(proof).into());
        }
        Ok(self.eliminate(&with(lemma, atoms), y)?.map(|found| witness::join(lemma, found, proof)))
    }

    /// Of two quadratics that open the same way one implies the other, by the sign of their
    /// difference. The first is strict if the second is.
    fn keep_stronger(&mut self, atoms: &[Atom], first: &Quadratic, second: &Quadratic, y: Symbol) -> Outcome {
        let difference = &self.mul(&first.a, &second.atom.poly)? - &self.mul(&second.a, &first.atom.poly)?;
        let above = Sign::Ge.of(difference.primitive());
        let case = |solver: &mut Self, order: &Atom, weaker: &Quadratic| {
            solver.eliminate(&with(order, &without(atoms, weaker.atom)), y)
        };
        self.split(&above, |s| case(s, &above, second), |s| case(s, &above.negated(), first))
    }
}

impl Shadow<'_, '_> {
    fn cast(
        &mut self,
        lines: &[Linear],
        quadratics: &[Quadratic],
        side: Option<(&Quadratic, &Linear)>,
        y: Symbol,
    ) -> Result<(), Halt> {
        let on_curve = quadratics.iter().any(|q| q.atom.sign == Sign::Eq);
        let is_side = |line: &Linear| side.is_some_and(|(_, side)| std::ptr::eq(line, side));
        for line in lines {
            self.level(line, y);
            for other in lines.iter().filter(|other| !std::ptr::eq(line, *other)) {
                if !on_curve || is_side(line) || is_side(other) {
                    self.ordered(line, other)?;
                }
            }
        }
        for q in quadratics.iter().filter(|q| !q.is_outer()) {
            self.has_roots(q, y)?;
            lines.iter().try_for_each(|line| self.reaches_inside(q, line))?;
        }
        if let Some((q, side)) = side {
            lines.iter().filter(|line| !is_side(line)).try_for_each(|line| self.reaches_outside(q, side, line, y))?;
        }
        Ok(())
    }

    fn may(&self, sign: Sign, poly: &Poly) -> bool {
        known_signs(poly, self.free).imply(Signs::of(sign)) != Some(false)
    }

    /// If `u` is zero, the atom is about `v`.
    fn level(&mut self, line: &Linear, y: Symbol) {
        if self.may(Sign::Eq, &line.u) {
            let mut lemma = Lemma::default();
            let (flat, low) = (lemma.suppose(Sign::Eq, &line.u), lemma.suppose(opposing(&[line.atom]), &-&line.v));
            lemma.add(Rational::one(), &[&line.atom.into()]);
            lemma.add(Rational::one(), &[&low]);
            lemma.add_multiple(&flat, &-&Poly::var(y));
            self.lemmas.push(lemma);
        }
    }

    /// A lower bound is not above an upper one.
    fn ordered(&mut self, lower: &Linear, upper: &Linear) -> Result<(), Halt> {
        if self.may(Sign::Gt, &lower.u) && self.may(Sign::Gt, &-&upper.u) {
            let excess = &self.solver.mul(&upper.u, &lower.v)? - &self.solver.mul(&lower.u, &upper.v)?;
            let mut lemma = Lemma::default();
            let rising = lemma.cite(Sign::Gt, &lower.u, self.free);
            let falling = lemma.cite(Sign::Gt, &-&upper.u, self.free);
            let excess = lemma.suppose(opposing(&[lower.atom, upper.atom]), &excess);
            lemma.add(Rational::one(), &[&rising, &upper.atom.into()]);
            lemma.add(Rational::one(), &[&falling, &lower.atom.into()]);
            lemma.add(Rational::one(), &[&excess]);
            self.lemmas.push(lemma);
        }
        Ok(())
    }

    /// The discriminant is not negative.
    fn has_roots(&mut self, q: &Quadratic, y: Symbol) -> Result<(), Halt> {
        let gap = &self.solver.mul(&twice(&q.a), &twice(&q.c))? - &self.solver.mul(&q.b, &q.b)?;
        let mut lemma = Lemma::default();
        let (a, gap) = (lemma.cite(Sign::Gt, &q.a, self.free), lemma.suppose(opposing(&[q.atom]), &gap));
        lemma.add(Rational::one(), &[&gap]);
        lemma.add_square(Rational::one(), &[], &q.slope(y));
        lemma.add(number::int(-4) * &q.s, &[&a, &q.atom.into()]);
        self.lemmas.push(lemma);
        Ok(())
    }

    /// For `l = u*y + v`, the `middle` and `resultant` with `s*u^2*q = a*l^2 - middle*l + resultant`.
    /// The former has the sign of `l` at the vertex, the latter that of `s*q` at the root of `l`.
    fn expand(&mut self, q: &Quadratic, Linear { u, v, .. }: &Linear) -> Result<(Poly, Poly), Halt> {
        let (av, bu) = (self.solver.mul(&q.a, v)?, self.solver.mul(&q.b, u)?);
        let cu = self.solver.mul(&q.c, u)?;
        let resultant = &self.solver.mul(&(&av - &bu), v)? + &self.solver.mul(&cu, u)?;
        Ok((&twice(&av) - &bu, resultant))
    }

    /// A half-line meets the interval between the roots if it holds the vertex or ends inside.
    fn reaches_inside(&mut self, q: &Quadratic, line: &Linear) -> Result<(), Halt> {
        let (middle, resultant) = self.expand(q, line)?;
        let mut lemma = Lemma::default();
        let (a, l) = (lemma.cite(Sign::Gt, &q.a, self.free), Factor::from(line.atom));
        let away = lemma.suppose(Sign::Ge, &-&middle);
        let outside = lemma.suppose(opposing(&[q.atom, line.atom]), &resultant);
        lemma.add(Rational::one(), &[&a, &l, &l]);
        lemma.add(Rational::one(), &[&l, &away]);
        lemma.add(Rational::one(), &[&outside]);
        if q.atom.sign.is_strict() && !line.atom.sign.is_strict() {
            let sloped = lemma.suppose(Sign::Ne, &line.u);
            lemma.add(-&q.s, &[&q.atom.into(), &sloped]);
        } else {
            lemma.add_square(-&q.s, &[&q.atom.into()], &line.u);
        }
        self.lemmas.push(lemma);
        Ok(())
    }

    /// A half-line that faces the vertex from one side meets the piece on that side only if it ends
    /// outside the roots.
    fn reaches_outside(&mut self, q: &Quadratic, side: &Linear, line: &Linear, y: Symbol) -> Result<(), Halt> {
        let Some(scale) = ratio(&q.slope(y), &side.atom.poly) else { return Ok(()) };
        let facing = if scale.is_positive() { -&line.u } else { line.u.clone() };
        if self.may(Sign::Gt, &facing) {
            let (_, resultant) = self.expand(q, line)?;
            let mut lemma = Lemma::default();
            let (a, l) = (lemma.cite(Sign::Gt, &q.a, self.free), Factor::from(line.atom));
            let facing = lemma.cite(Sign::Gt, &facing, self.free);
            let inside = lemma.suppose(opposing(&[q.atom, line.atom]), &-&resultant);
            lemma.add(Rational::one(), &[&a, &l, &l]);
            lemma.add(scale.abs(), &[&l, &facing, &side.atom.into()]);
            lemma.add(Rational::one(), &[&inside]);
            lemma.add(q.s.clone(), &[&q.atom.into(), &facing, &facing]);
            self.lemmas.push(lemma);
        }
        Ok(())
    }
}
