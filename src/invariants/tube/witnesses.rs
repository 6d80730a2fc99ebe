//! The exact formulas of a segment, and the witnesses for what the rules ask about them.
//!
//! The witnesses speak of the offsets from the centre, which get names of their own. In the variables of the model their
//! squares would be many times as long. So would all numbers, without a ghost for the share of the segment that has passed.

use super::legs::{Leg, Shown};
use std::collections::BTreeSet;

use num_traits::{One, Signed, Zero};

use super::cover::{Cover, Negative};
use super::extents::Extents;
use super::model::Offsets;
use super::question::Question;
use super::segment::Segment;
use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::arithmetic::bernstein::{Draft, Fact, Span};
use crate::arithmetic::witness::join;
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Sign};
use crate::numeric::{Form, Series};
use crate::symbolic::exact;

/// Fresh names.
pub struct Letters {
    pub time: Symbol,
    pub share: Symbol,
    pub offsets: Vec<Symbol>,
}

/// Builds one witness, with the lemmas that it needs.
struct Writer<'w> {
    letters: &'w Letters,
    span: Span,
    /// Equations that each take one symbol of the model out of a polynomial, in this order.
    renaming: &'w [(Symbol, Poly)],
    /// That `1 - e*form*e` is not negative.
    inside: Fact,
    extents: &'w Extents,
    lemmas: Vec<(Atom, Witness)>,
    known: BTreeSet<Atom>,
}

impl Letters {
    fn series(&self, series: &Series) -> Poly {
        series.0.iter().enumerate().map(|(k, c)| (Monomial::power(self.share, k as u32), exact(*c))).collect()
    }

    fn product(&self, offsets: &[usize]) -> Poly {
        Poly::monomial(Monomial::from_powers(offsets.iter().map(|i| (self.offsets[*i], 1))))
    }

    /// The form in a set of offsets, times their vector.
    fn image(&self, form: &Form, set: &[usize]) -> Vec<Poly> {
        let row =
            |row: &Vec<Series>| row.iter().zip(set).map(|(entry, j)| &self.series(entry) * &self.product(&[*j])).sum();
        form.0.iter().map(row).collect()
    }

    /// `1 - e*form*e`
    fn room(&self, form: &Form, set: &[usize]) -> Poly {
        &Poly::one() - &self.image(form, set).iter().zip(set).map(|(row, i)| row * &self.product(&[*i])).sum()
    }
}

impl Leg {
    /// `None` if exact arithmetic does not confirm what floating point found.
    pub fn new(
        question: &Question,
        (segment, cover): &(Segment, Cover),
        begin: &Rational,
        letters: &Letters,
    ) -> Option<Self> {
        let (duration, share, variables) =
            (exact(segment.duration), Poly::var(letters.share), question.field.variables());
        let all = Vec::from_iter(0..variables.len());
        let centre = Vec::from_iter(all.iter().map(|i| letters.series(&segment.centre[*i])));
        let definitions =
            Vec::from_iter(all.iter().map(|&i| (letters.offsets[i], &Poly::var(variables[i]) - &centre[i])));
        let reading = |symbol: Symbol, start: Rational, rate: &Rational| {
            let value = &Poly::constant(start) + &share.scale(&(rate * &duration));
            (symbol, (&Poly::var(symbol) - &value).primitive())
        };
        let mut clocks = vec![reading(letters.time, Rational::zero(), &Rational::one())];
        clocks.extend(
            question.clocks.iter().map(|clock| reading(clock.symbol, &clock.start + &clock.rate * begin, &clock.rate)),
        );
        let equations = definitions.iter().map(|(name, value)| &Poly::var(*name) - value);
        let renaming = Vec::from_iter(variables.iter().copied().zip(equations).chain(clocks.clone()));

        let (room, span) = (letters.room(&segment.form, &all), Span::whole(letters.share));
        let timed = room.substitute(&definitions.iter().cloned().collect());
        let inside = Fact::of(&timed);
        let [first, last] = [0, 1].map(|s| Fact::of(&timed.at(&[(letters.share, number::int(s))].into())));
        let at = |from: &Fact, to: &Fact, zero: &Poly| {
            let mut draft = Draft::against(&to.negated());
            draft.add(Rational::one(), &[from], &Poly::one());
            draft.eliminate(letters.share, zero);
            draft.close(&span)
        };
        let (time, whole) = (Poly::var(letters.time), Sign::Eq.of(&share - &Poly::one()));
        let left = &Poly::constant(duration.clone()) - &time;
        let mut over = Draft::against(&Fact::given(whole.negated()));
        over.eliminate(letters.share, &clocks[0].1);
        over.eliminate(letters.time, &-&left);
        let writer = |sign: Sign, extents| {
            let (span, lemmas, known) = (span.clone(), Vec::new(), BTreeSet::new());
            let mut writer =
                Writer { letters, span, renaming: &renaming, inside: Fact::of(&room), extents, lemmas, known };
            for (end, given) in writer.span.ends().iter().zip([&time, &left]) {
                let lemma = writer.renamed(end, &Fact::given(Sign::Ge.of(given.clone())), &duration.recip())?;
                writer.lemmas.push(lemma);
            }
            let lemma = writer.renamed(&writer.inside, &inside.with_sign(sign), &Rational::one())?;
            writer.lemmas.push(lemma);
            Some(writer)
        };

        Some(Self {
            inward: writer(Sign::Eq, &segment.extents)?.inward(
                question,
                segment,
                &centre,
                &inside.with_sign(Sign::Eq),
            )?,
            safe: writer(Sign::Ge, &cover.extents)?.safe(&cover.negatives)?,
            inside: (inside.atom.clone(), at(&first, &inside, &share)?),
            last: (last.atom.clone().into(), join(&whole, at(&inside, &last, &whole.poly)?, over.close(&span)?)),
            first: first.atom,
            clocks: clocks.into_iter().map(|(_, zero)| zero).collect(),
            ending: cover.ending,
            definitions,
            duration,
        })
    }
}

impl Writer<'_> {
    fn rename(&self, draft: &mut Draft) {
        self.renaming.iter().for_each(|(x, zero)| draft.eliminate(*x, zero));
    }

    /// The lemma that a fact in the names follows from one that says the same in the symbols of the model.
    fn renamed(&self, fact: &Fact, given: &Fact, factor: &Rational) -> Option<(Atom, Witness)> {
        let mut draft = Draft::against(&fact.negated());
        draft.add(factor.clone(), &[given], &Poly::one());
        self.rename(&mut draft);
        Some((fact.atom.clone(), draft.close(&self.span)?))
    }

    /// Makes a lemma of `poly >= 0`, unless it is one. `prove` adds summands to the identity against its negation.
    fn lemma(&mut self, poly: &Poly, prove: impl FnOnce(&mut Self, &mut Draft) -> Option<()>) -> Option<Fact> {
        let fact = Fact::of(poly);
        if poly.degree() > 0 && self.known.insert(fact.atom.clone()) {
            let mut draft = Draft::against(&fact.negated());
            prove(self, &mut draft)?;
            self.lemmas.push((fact.atom.clone(), draft.close(&self.span)?));
        }
        Some(fact)
    }

    fn finish(self, witness: Witness) -> Witness {
        self.lemmas.into_iter().rev().fold(witness, |rest, (atom, proof)| join(&atom, rest, proof))
    }

    fn shadow(&mut self, set: &Offsets) -> Option<Fact> {
        self.lemma(&self.letters.room(self.extents.shadows.get(set)?, set), |writer, draft| {
            let source = match writer.extents.source(set) {
                Some(source) => writer.shadow(source)?,
                None => writer.inside.clone(),
            };
            draft.add(Rational::one(), &[&source], &Poly::one());
            Some(())
        })
    }

    /// The upper bound on a product of offsets, or on its negative, and the fact that it is one.
    fn limit(&mut self, offsets: &[usize], up: bool) -> Option<(Poly, Fact)> {
        let (product, half) = (self.letters.product(offsets), number::ratio(1, 2));
        let gap = |bound: &Poly| if up { bound - &product } else { bound + &product };
        let Some(set) = self.extents.set_for(offsets) else { return self.factors(offsets, up) };
        let bound = self.letters.series(self.extents.limits.get(&(offsets.to_vec(), up))?);
        let fact = self.lemma(&gap(&bound), |writer, draft| {
            let multiplier = if offsets.len() == 1 { bound.scale(&half) } else { bound.clone() };
            let shadow = writer.shadow(&set)?;
            draft.add_times(&multiplier, &writer.span, &shadow)
        })?;
        Some((bound, fact))
    }

    /// As [`Self::limit`], by the product of the bounds on single offsets.
    fn factors(&mut self, offsets: &[usize], up: bool) -> Option<(Poly, Fact)> {
        let (others @ [_, ..], last) = offsets.split_at(offsets.len() - 1) else { return self.limit(offsets, up) };
        let product = self.letters.product(offsets);
        let [a, b] = [self.factors(others, true)?, self.factors(others, false)?];
        let [c, d] = [self.limit(last, !up)?, self.limit(last, up)?];
        let bound = &a.0 * &c.0;
        let fact = self.lemma(&if up { &bound - &product } else { &bound + &product }, |_, draft| {
            [[&a.1, &c.1], [&b.1, &d.1]].iter().for_each(|pair| draft.add(number::ratio(1, 2), pair, &Poly::one()));
            Some(())
        })?;
        Some((bound, fact))
    }

    /// Leaves a total in the share alone: it is expanded around the centre, and each product of offsets gives way to its bounds.
    fn bound(&mut self, draft: &mut Draft) -> Option<()> {
        self.rename(draft);
        for (monomial, coefficient) in
            self.span.parts(&draft.total).into_iter().filter(|(monomial, _)| !monomial.is_one())
        {
            let indices = self.letters.offsets.iter().enumerate();
            let offsets: Offsets = indices.flat_map(|(i, name)| vec![i; monomial.exponent(*name) as usize]).collect();
            let degree = coefficient.degree() as usize;
            for (k, c) in
                self.span.coefficients(&coefficient, degree).into_iter().enumerate().filter(|(_, c)| !c.is_zero())
            {
                let (_, fact) = self.limit(&offsets, c.is_positive())?;
                draft.add_basic(c.abs(), &self.span, (k, degree), &fact);
            }
        }
        Some(())
    }

    /// That the polynomial of the invariant rises where it is zero.
    fn inward(mut self, question: &Question, segment: &Segment, centre: &[Poly], boundary: &Fact) -> Option<Shown> {
        let (letters, inside, pace) = (self.letters, &boundary.atom.poly, exact(segment.duration).recip());
        let rises = Sign::Gt.of(&question.field.lie(inside) + &inside.derivative(letters.share).scale(&pace));
        let (mut draft, descent, scale) = (Draft::default(), exact(segment.motion.descent), boundary.poly().content());
        draft.add(scale.clone(), &[&Fact::given(rises.negated())], &Poly::one());
        draft.add(descent.clone(), &[], &Poly::one());
        let (image, mut growth) =
            (letters.image(&segment.form, &Vec::from_iter(0..centre.len())), Poly::constant(descent));
        for (i, (_, rate)) in question.field.equations.iter().enumerate() {
            let mut around = Draft::default();
            around.total = rate.clone();
            self.rename(&mut around);
            let (mut parts, mut error) =
                (self.span.parts(&around.total), rate - &centre[i].derivative(letters.share).scale(&pace));
            for (j, name) in letters.offsets.iter().enumerate() {
                let own = parts.remove(&Monomial::power(*name, 1)).unwrap_or_default();
                let short = segment.shortened.get(&(i, j)).map(|place| letters.series(&segment.motion.slopes[place]));
                error -= &(&short.unwrap_or(own) * &Poly::var(*name));
                // This takes the rate out of the identity, so that it is not expanded around the centre there.
                draft.multiple(
                    &self.renaming[j].1,
                    &(rate * &letters.series(&segment.form.0[i][j])).scale(&number::int(2)),
                );
            }
            // With `y` for the row of `form*e`, these add up to `bound*(1/l + l*y^2) - 2*y*error`.
            let (bound, length) = (letters.series(&segment.motion.errors[i]), exact(segment.motion.lengths[i]));
            for side in [number::int(1), number::int(-1)] {
                let fact = self.lemma(&(&bound - &error.scale(&side)), Self::bound)?;
                draft.add(
                    (&length * number::int(2)).recip(),
                    &[&fact],
                    &(&Poly::one() + &image[i].scale(&(&length * side))),
                );
            }
            growth += &bound.scale(&length.recip());
        }
        draft.multiple(inside, &growth.scale(&-scale));
        self.rename(&mut draft);
        let witness = draft.close(&self.span)?;
        Some((rises.into(), self.finish(witness)))
    }

    fn safe(mut self, negatives: &[Negative]) -> Option<Shown> {
        let (mut cases, mut branches) = (Vec::new(), Vec::new());
        for Negative { poly, times, gap } in negatives {
            let (span, holds) =
                (Span { from: exact(times.0), to: exact(times.1), ..self.span.clone() }, Sign::Ge.of(poly.clone()));
            let mut draft = Draft::against(&Fact::given(holds.clone()));
            draft.add(exact(*gap), &[], &Poly::one());
            self.bound(&mut draft)?;
            branches.push(draft.close(&span)?);
            let inner = span.ends().into_iter().zip([times.0 > 0.0, times.1 < 1.0]).filter(|(_, is_inner)| *is_inner);
            cases.push(Condition::all([holds].into_iter().chain(inner.map(|(end, _)| end.atom)).map(Condition::from)));
        }
        let of = Condition::any(cases);
        let witness =
            if branches.len() == 1 { branches.remove(0) } else { Witness::Cases { of: of.clone(), branches } };
        Some((of.negated(), self.finish(witness)))
    }
}
