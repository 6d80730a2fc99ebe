//! Reaction networks and compartments: no species is consumed once it is gone, so none becomes negative. Then a
//! weighted total that no reaction raises bounds each species in it.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, Zero};

use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::budget::{Halt, Work, limits, settle};
use crate::logic::{Condition, Formula, Sign};
use crate::symbolic::{Solution, Sparse, approximate, simplex};

/// For systems with at least so many species.
pub struct Networks(pub usize);

struct Network {
    /// The species that stay nonnegative. A constant among them has the rate 0.
    rates: BTreeMap<Symbol, Poly>,
    /// The upper bounds at the start.
    most: BTreeMap<Symbol, Rational>,
}

impl Source for Networks {
    fn name(&self) -> Name {
        Name("network")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let Some(field) = Some(flow.ode()).filter(|ode| ode.equations.len() >= self.0).and_then(|ode| ode.field().ok())
        else {
            return Ok(());
        };
        let mut facts = flow.facts();
        for sign in flow.view().names.symbols().into_iter().map(|name| Sign::Ge.of(Poly::var(name)).formula()) {
            facts.extend(flow.holds_at_start(sign.clone())?.then_some(sign));
        }
        let network = Network::new(field.equations.iter().cloned().collect(), &facts);
        let species = field.variables().into_iter().filter(|x| network.rates.contains_key(x)).count();
        if species < self.0 || !flow.cut_orthant(&Vec::from_iter(network.rates.keys().copied()))? {
            return Ok(());
        }
        let (context, mut totals) = (flow.context(), Vec::new());
        for target in flow.pending().iter().filter_map(|target| Condition::new(target).ok()) {
            if let Condition::Atom(atom) = target
                && atom.poly.degree() == 1
                && matches!(atom.sign, Sign::Ge | Sign::Gt)
            {
                let work = &mut Work::new(limits::NETWORK, context.budget);
                totals.extend(settle(network.total(&atom.poly, work))?.flatten());
            }
        }
        flow.cut_totals(totals)?;
        flow.conclude()
    }
}

impl Network {
    fn new(mut rates: BTreeMap<Symbol, Poly>, facts: &[Formula]) -> Self {
        let (mut nonnegative, mut most) = (BTreeSet::new(), BTreeMap::new());
        for part in facts.iter().filter_map(|fact| Condition::new(fact).ok()).flat_map(Condition::into_conjuncts) {
            let Condition::Atom(atom) = part else { continue };
            let Some(x) = atom.poly.symbols().pop_first().filter(|_| atom.sign != Sign::Ne) else { continue };
            let parts: Option<Vec<_>> = atom.poly.coefficients_in(x).iter().map(Poly::as_constant).collect();
            let Some([offset, slope]) = parts.as_deref() else { continue };
            let bound = -offset / slope;
            if (atom.sign == Sign::Eq || slope.is_positive()) && !bound.is_negative() {
                nonnegative.insert(x);
            }
            if atom.sign == Sign::Eq || slope.is_negative() {
                most.insert(x, bound);
            }
        }
        let read: BTreeSet<Symbol> = rates.values().flat_map(Poly::symbols).collect();
        for constant in &read & &nonnegative {
            rates.entry(constant).or_insert_with(Poly::zero);
        }
        rates.retain(|x, _| nonnegative.contains(x));
        let mut network = Self { rates, most };
        loop {
            let is_harmless = |x: Symbol, (monomial, c): (&Monomial, &Rational)| {
                monomial.exponent(x) > 0 || c.is_positive() && network.is_nonnegative(monomial)
            };
            let leaking = network.rates.iter().filter(|(x, rate)| !rate.terms().all(|term| is_harmless(**x, term)));
            let leaking: BTreeSet<Symbol> = leaking.map(|(x, _)| *x).collect();
            if leaking.is_empty() {
                return network;
            }
            network.rates.retain(|x, _| !leaking.contains(x));
        }
    }

    fn is_nonnegative(&self, monomial: &Monomial) -> bool {
        monomial.powers().iter().all(|(x, power)| power % 2 == 0 || self.rates.contains_key(x))
    }

    /// A polynomial `c - w1*x1 - w2*x2 - ...` that starts nonnegative, never falls, and is at most the linear `target`.
    /// It is sought among the nearest sources of the target's species first.
    fn total(&self, target: &Poly, work: &mut Work) -> Result<Option<Poly>, Halt> {
        let weight = |x: Symbol| (-&target.derivative(x)).as_constant().filter(Signed::is_positive);
        let own: Poly =
            target.symbols().into_iter().filter_map(|x| Some((Monomial::power(x, 1), weight(x)?))).collect();
        let is_bounded =
            |x: &Symbol| self.most.contains_key(x) && self.rates.get(x).is_some_and(|rate| !rate.is_zero());
        if own.is_zero() || !own.symbols().iter().all(is_bounded) {
            return Ok(None);
        }
        let (mut near, mut seen, mut next) = (Vec::from_iter(own.symbols()), own.symbols(), 0);
        while let Some(x) = near.get(next) {
            near.extend(self.rates[x].symbols().into_iter().filter(|y| is_bounded(y) && seen.insert(*y)));
            next += 1;
        }
        let bound = target.at(&target.symbols().into_iter().map(|x| (x, number::int(0))).collect());
        for count in
            std::iter::successors(Some(limits::NEAREST_SPECIES), |count| (*count < near.len()).then(|| 4 * count))
        {
            let forms = [own.clone()].into_iter().chain(near.iter().take(count).map(|x| Poly::var(*x)));
            if let Some(total) = self.combined(&Vec::from_iter(forms), &bound, work)? {
                return Ok(Some(&self.start(&total) - &total));
            }
        }
        Ok(None)
    }

    fn start(&self, form: &Poly) -> Poly {
        form.at(&self.most)
    }

    /// The first linear form plus nonnegative multiples of the others, such that it starts below the bound and each
    /// monomial of its rate is nonpositive.
    fn combined(&self, forms: &[Poly], bound: &Poly, work: &mut Work) -> Result<Option<Poly>, Halt> {
        let (mut rows, mut columns) = (BTreeMap::<Monomial, usize>::new(), Vec::<Sparse<Rational>>::new());
        for form in forms {
            let scaled = form.terms().flat_map(|(x, weight)| {
                let rate = x.powers().iter().flat_map(|(x, _)| self.rates[x].terms());
                rate.map(move |(monomial, c)| (monomial.clone(), c * weight))
            });
            let start = if columns.is_empty() { &self.start(form) - bound } else { self.start(form) };
            let mut column =
                vec![(0, number::int(columns.is_empty().into())), (1, start.as_constant().unwrap_or_default())];
            for (monomial, c) in scaled.collect::<Poly>().terms() {
                let next = rows.len() + 2;
                column.push((*rows.entry(monomial.clone()).or_insert(next), c.clone()));
            }
            column.retain(|(_, entry)| !entry.is_zero());
            columns.push(column);
        }
        let slack = rows.iter().filter(|(monomial, _)| self.is_nonnegative(monomial)).map(|(_, row)| *row);
        columns.extend(slack.chain([1]).map(|row| vec![(row, number::int(1))]));
        // Floating point finds the few columns that matter, and exact arithmetic their weights.
        let rough = |column: &Sparse<Rational>| column.iter().map(|(row, c)| (*row, approximate(c))).collect();
        let Solution::Weights(mut basis) =
            simplex::<f64>(&Vec::from_iter(columns.iter().map(rough)), rows.len() + 2, false, work)?
        else {
            return Ok(None);
        };
        basis.retain(|(index, weight)| *index < forms.len() && *weight > 0.0);
        basis.sort_by_key(|(index, _)| *index);
        let chosen = Vec::from_iter(basis.into_iter().map(|(index, _)| index).chain(forms.len()..columns.len()));
        let exact = Vec::from_iter(chosen.iter().map(|index| columns[*index].clone()));
        let Solution::Weights(weights) = simplex(&exact, rows.len() + 2, false, work)? else { return Ok(None) };
        let parts = weights.iter().filter_map(|(place, weight)| Some(forms.get(chosen[*place])?.scale(weight)));
        Ok(Some(parts.fold(Poly::zero(), |sum, part| &sum + &part)))
    }
}
