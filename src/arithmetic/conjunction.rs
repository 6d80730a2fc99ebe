//! The order in which the methods are tried on a set of atoms.

use num_traits::One;

use super::points::Approximation;
use super::rewrite::nonzero;
use super::shortcuts::{definition, private, quotient, unbounded, wedged};
use super::solver::{Method, Outcome, Solver, attempt};
use super::witness::{self, Sum};
use super::{Decision, sos};
use crate::algebra::{Point, Poly, Rational, Symbol};
use crate::budget::{Breadth, Effort, limits};
use crate::logic::{Atom, Sign};
use crate::symbolic::ideal::{Ideal, Membership};
use crate::symbolic::{relevant, symbols_of};

impl<'a> Solver<'a> {
    /// Decides the atoms. Simplification may lose a point that is easy to find without it.
    pub fn settle(&mut self, atoms: &[Atom]) -> Outcome {
        if self.relaxed {
            return self.flattened(atoms);
        }
        if self.crowded {
            attempt!(self.briefly(self.effort, |solver| solver.boxed(atoms)));
        }
        attempt!(self.sparing(limits::SIDE_QUESTION / 3, |solver| solver.conjunction(atoms)));
        let approximation = Approximation::new(atoms);
        attempt!(self.simple_points(&approximation));
        self.briefly(Effort::Quick, |solver| solver.hunt(&approximation, 3))
    }

    pub fn conjunction(&mut self, atoms: &[Atom]) -> Outcome {
        self.simplified(atoms, Self::cheaply)
    }

    /// Runs a method that makes many leaves, and tries to replace them by one sum of squares.
    fn concisely(&mut self, atoms: &[Atom], method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let wanted = std::mem::replace(&mut self.concise, false);
        let outcome = method(self);
        self.concise = wanted;
        match outcome? {
            Decision::Refuted(found) if wanted && witness::leaves(&found) > 5 => {
                let cited: Vec<Atom> = atoms.iter().filter(|atom| witness::cites(&found, atom)).cloned().collect();
                let degree = cited.iter().map(|atom| atom.poly.degree() as usize).max().unwrap_or(0);
                let promising =
                    symbols_of(&cited).len() * degree <= 20 && !self.failed.contains(&(cited.clone(), Effort::Normal));
                let other = if promising { sos::refute(&cited, Effort::Normal, self.work.budget)? } else { None };
                Ok(Decision::Refuted(other.filter(|w| witness::length(w) < witness::length(&found)).unwrap_or(found)))
            }
            other => Ok(other),
        }
    }

    /// Takes a step that loses nothing, or else goes on with `otherwise`.
    pub fn simplified(&mut self, atoms: &[Atom], otherwise: Method<'a>) -> Outcome {
        self.tidied(atoms, |solver, atoms| {
            if atoms.is_empty() {
                return Ok(Decision::Satisfied(Point::new()));
            }
            // The value of the symbol will come from root isolation.
            if let Some(symbol) = unbounded(atoms).filter(|x| atoms.iter().all(|a| a.poly.degree_in(*x) <= 24)) {
                let (bound, rest): (Vec<_>, Vec<_>) = atoms.iter().cloned().partition(|a| a.poly.degree_in(symbol) > 0);
                let decision = solver.simplified(&rest, otherwise)?;
                return solver.extend(decision, symbol, &bound);
            }
            let (near, far) = relevant(atoms, symbols_of(atoms.last()));
            if !far.is_empty() {
                return solver.apart(&near, &far, otherwise);
            }
            if let Some((equation, symbol)) =
                solver.crowded.then(|| private(atoms)).flatten().or_else(|| definition(atoms))
            {
                return solver.reduce(atoms, equation, symbol, &|solver, atoms| solver.conjunction(atoms));
            }
            if let [symbol] = Vec::from_iter(symbols_of(atoms)).as_slice() {
                attempt!(
                    solver.briefly(solver.effort, |solver| solver.concisely(atoms, |s| s.univariate(atoms, *symbol)))
                );
            }
            if solver.crowded
                && let Some(decision) = solver.thinned(atoms, otherwise)?
            {
                return Ok(decision);
            }
            otherwise(solver, atoms)
        })
    }

    /// Decides two sets that share no symbol.
    fn apart(&mut self, near: &[Atom], far: &[Atom], otherwise: Method<'a>) -> Outcome {
        let first = self.simplified(near, otherwise)?;
        if matches!(first, Decision::Refuted(_)) {
            return Ok(first);
        }
        Ok(match (first, self.simplified(far, otherwise)?) {
            (_, refuted @ Decision::Refuted(_)) => refuted,
            (Decision::Satisfied(a), Decision::Satisfied(b)) => Decision::Satisfied(a.into_iter().chain(b).collect()),
            (Decision::Satisfied(a) | Decision::Near(a), Decision::Satisfied(b) | Decision::Near(b)) => {
                Decision::Near(a.into_iter().chain(b).collect())
            }
            _ => Decision::Unknown,
        })
    }

    fn univariate(&mut self, atoms: &[Atom], symbol: Symbol) -> Outcome {
        // Euclid's algorithm gives one identity where intervals would give one for each root, and
        // the length of a Bernstein form grows with the square of the degree.
        let equations = || atoms.iter().filter(|atom| atom.sign == Sign::Eq);
        if let Some(least) = equations().min_by_key(|atom| atom.poly.degree())
            && (equations().count() > 1 || atoms.iter().any(|atom| atom.poly.degree() >= 2 * least.poly.degree() + 2))
        {
            return self.reduce(atoms, least, symbol, &|solver, atoms| solver.conjunction(atoms));
        }
        let Some(line) = self.line(atoms, symbol)? else { return Ok(Decision::Unknown) };
        if let found @ (Decision::Satisfied(_) | Decision::Near(_)) = self.point_on(&line, Point::new()) {
            return Ok(found);
        }
        let covered = self.cover(&line)?;
        if witness::leaves(&covered) > 1 {
            let cited: Vec<Atom> = witness::cited(&covered, atoms).into_iter().collect();
            let single = self.within(limits::SIDE_QUESTION, Effort::Quick, |solver| solver.single_identity(&cited))?;
            return Ok(Decision::Refuted(single.witness().unwrap_or(covered)));
        }
        Ok(Decision::Refuted(covered))
    }

    fn single_identity(&mut self, atoms: &[Atom]) -> Outcome {
        match atoms {
            [only] => {
                attempt!(self.vanishing_squares(std::slice::from_ref(only)).map(|d| d.unwrap_or(Decision::Unknown)))
            }
            [given, goal] => attempt!(self.s_procedure(goal, given)),
            _ => {}
        }
        self.handelman(atoms, limits::PRODUCTS.at(Effort::Quick))
    }

    /// The methods that cost little however many atoms there are.
    fn cheaply(&mut self, atoms: &[Atom]) -> Outcome {
        let approximation = Approximation::new(atoms);
        attempt!(self.simple_points(&approximation));
        attempt!(self.briefly(Effort::Quick, |solver| solver.handelman(atoms, limits::FARKAS)));
        if let Some(decision) = self.vanishing_squares(atoms)? {
            return Ok(decision);
        }
        if let Some((equation, symbol, divisor)) = quotient(atoms) {
            return self.divide(atoms, equation, symbol, &divisor);
        }
        if self.crowded && atoms.iter().any(|atom| atom.poly.degree() > 1) {
            attempt!(self.focused(atoms, &approximation));
        }
        attempt!(self.hunt(&approximation, 3));
        if atoms.iter().all(|atom| atom.poly.degree() == 1) {
            return self.linear(atoms);
        }
        attempt!(self.membership(atoms, Effort::Quick));
        attempt!(self.within(limits::QUICK_PRODUCTS, Effort::Quick, |solver| {
            solver.products(atoms, limits::PRODUCTS.at(Effort::Quick))
        }));
        let bounds = self.norm_bounds(atoms)?;
        if !bounds.is_empty() {
            let products =
                |solver: &mut Self, atoms: &[Atom]| solver.products(atoms, limits::PRODUCTS.at(Effort::Quick));
            attempt!(self.within(limits::QUICK_PRODUCTS, Effort::Quick, |solver| {
                solver.with_atomic_lemmas(atoms, bounds, products)
            }));
        }
        if let Some(symbol) = wedged(atoms) {
            return self.concisely(atoms, |solver| solver.eliminate(atoms, symbol));
        }
        self.narrowed(atoms, &approximation)
    }

    /// Clears the symbol that stands for the reciprocal of `divisor`.
    pub fn divide(&mut self, atoms: &[Atom], equation: &Atom, symbol: Symbol, divisor: &Poly) -> Outcome {
        if nonzero(divisor, atoms).is_some() {
            return self.reduce(atoms, equation, symbol, &|solver, atoms| solver.conjunction(atoms));
        }
        self.by_sign(divisor, atoms, &|solver, atoms| solver.eliminate(atoms, symbol))
    }

    fn linear(&mut self, atoms: &[Atom]) -> Outcome {
        let (unequal, convex): (Vec<_>, Vec<_>) = atoms.iter().cloned().partition(|atom| atom.sign == Sign::Ne);
        let decision = self.farkas(&convex)?;
        let Some(model) = self.model(decision.clone(), &symbols_of(atoms)) else { return Ok(decision) };
        match unequal.iter().rev().find(|atom| model.satisfies(atom) != Some(true)) {
            Some(atom) => self.either_side(atom, atoms, &|solver, atoms| solver.conjunction(atoms)),
            None => Ok(model.decision()),
        }
    }

    pub fn products(&mut self, atoms: &[Atom], breadth: Breadth) -> Outcome {
        attempt!(self.briefly(self.effort, |solver| solver.handelman_in_slacks(atoms, breadth)));
        self.briefly(self.effort, |solver| solver.handelman(atoms, breadth))
    }

    /// A strict atom, or its square, vanishes by the equations; or they have no solution at all.
    fn membership(&mut self, atoms: &[Atom], effort: Effort) -> Outcome {
        let equations: Vec<Poly> = atoms.iter().filter(|a| a.sign == Sign::Eq).map(|a| a.poly.clone()).collect();
        if equations.is_empty() {
            return Ok(Decision::Unknown);
        }
        let mut ideal = Ideal::new(&equations);
        let strict = atoms.iter().rev().filter(|atom| atom.sign.is_strict()).take(3);
        let powers =
            strict.flat_map(|atom| [vec![atom], vec![atom; 2]]).filter(|p| p.len() == 1 || effort > Effort::Quick);
        for factors in powers.chain((equations.len() > 1).then(Vec::new)) {
            self.spend(100)?;
            let member = factors.iter().try_fold(Poly::one(), |product, atom| self.mul(&product, &atom.poly))?;
            let cofactors = match ideal.cofactors(&member, effort, self.work.budget)? {
                Membership::Member(cofactors) => cofactors,
                Membership::Outside => continue,
                Membership::Unknown => break,
            };
            let mut sum = Sum::default();
            let squared = factors.first().is_some_and(|atom| atom.sign == Sign::Ne);
            sum.product(Rational::one(), if squared { &factors[..1] } else { &factors });
            let rest = if squared && factors.len() == 1 { -&member } else { Poly::int(-1) };
            equations
                .iter()
                .zip(&cofactors)
                .for_each(|(equation, cofactor)| sum.multiple(equation, &(cofactor * &rest)));
            return Ok(Decision::Refuted(sum.finish()));
        }
        Ok(Decision::Unknown)
    }

    /// Tries the costly methods on the few atoms that seem to conflict, and then on all.
    fn narrowed(&mut self, atoms: &[Atom], approximation: &Approximation) -> Outcome {
        let starts = limits::DESCENT_STARTS.at(self.effort);
        attempt!(self.briefly(self.effort, |solver| solver.hunt(approximation, starts)));
        let mut places = match self.conflict(approximation)? {
            Ok(places) => places,
            Err(found) => return Ok(found),
        };
        let chosen = |places: &[usize]| -> Vec<Atom> { places.iter().map(|place| atoms[*place].clone()).collect() };
        if self.effort > Effort::Quick {
            // Further atoms about the same symbols often lower the degree of the identity.
            let (few, mut related) = (chosen(&places), atoms.to_vec());
            related.retain(|atom| symbols_of([atom]).is_subset(&symbols_of(&few)));
            attempt!(self.semidefinite(&few, Effort::Normal));
            attempt!(self.semidefinite(&related, Effort::Normal));
        }
        while places.len() < atoms.len() {
            let few = chosen(&places);
            let decision = self.briefly(self.effort, |solver| solver.simplified(&few, Self::dearly))?;
            let Some(model) = self.model(decision.clone(), &symbols_of(atoms)) else {
                return if matches!(decision, Decision::Unknown) { self.with_all(atoms) } else { Ok(decision) };
            };
            let others = (0..atoms.len()).filter(|place| !places.contains(place));
            let violated = others.filter(|place| model.satisfies(&atoms[*place]) != Some(true));
            match violated.min_by_key(|place| (atoms[*place].poly.degree(), atoms[*place].poly.size())) {
                Some(place) => places.insert(places.partition_point(|known| *known < place), place),
                None => return Ok(model.decision()),
            }
        }
        self.dearly(atoms)
    }

    /// The numerical search may have taken too few atoms for a conflict.
    fn with_all(&mut self, atoms: &[Atom]) -> Outcome {
        let breadth =
            if self.effort == Effort::Quick { limits::RAISED_PRODUCTS } else { limits::PRODUCTS.at(self.effort) };
        attempt!(self.products(atoms, breadth));
        self.semidefinite(atoms, self.effort)
    }

    /// The costly methods, those with the smaller witnesses first.
    fn dearly(&mut self, atoms: &[Atom]) -> Outcome {
        let (effort, quick) = (self.effort, limits::ARITHMETIC.at(Effort::Quick));
        if let [given, goal] = atoms {
            attempt!(self.within(limits::SMALL_METHOD, effort, |solver| solver.s_procedure(goal, given)));
        }
        attempt!(self.within(limits::SMALL_METHOD, effort, |solver| solver.products(atoms, limits::RAISED_PRODUCTS)));
        if effort == Effort::Quick {
            return self.within(quick, effort, |solver| solver.concisely(atoms, |solver| solver.reduced(atoms)));
        }
        attempt!(self.semidefinite(atoms, Effort::Normal));
        attempt!(self.within(6 * quick, Effort::Quick, |solver| solver.reduced(atoms)));
        attempt!(self.briefly(effort, |solver| solver.membership(atoms, effort)));
        attempt!(self.within(2 * quick, effort, |solver| solver.products(atoms, limits::PRODUCTS.at(Effort::Normal))));
        attempt!(self.briefly(effort, |solver| solver.reduced(atoms)));
        if let Some(unequal) = atoms.iter().rfind(|atom| atom.sign == Sign::Ne) {
            let next = |solver: &mut Solver, atoms: &[Atom]| solver.conjunction(atoms);
            attempt!(self.briefly(effort, |solver| solver.either_side(unequal, atoms, &next)));
        }
        if effort == Effort::Normal {
            return self.within(3 * quick, Effort::Quick, |solver| solver.bisect(atoms, limits::BISECTIONS.at(effort)));
        }
        attempt!(self.semidefinite(atoms, effort));
        attempt!(self.briefly(effort, |solver| solver.products(atoms, limits::PRODUCTS.at(Effort::Thorough))));
        self.bisect(atoms, limits::BISECTIONS.at(effort))
    }

    /// Goes over to the factors of an atom, or to one symbol fewer.
    fn reduced(&mut self, atoms: &[Atom]) -> Outcome {
        attempt!(self.briefly(self.effort, |solver| Ok(solver.factorise(atoms)?.unwrap_or(Decision::Unknown))));
        self.eliminate_some(atoms)
    }

    /// Asks for a sum of squares. Only a failure is charged: there are no more successes than leaves.
    pub fn semidefinite(&mut self, atoms: &[Atom], effort: Effort) -> Outcome {
        let problem = (atoms.to_vec(), effort);
        if effort == Effort::Quick || self.failed.contains(&problem) {
            return Ok(Decision::Unknown);
        }
        if let Some(witness) = sos::refute(atoms, effort, self.work.budget)? {
            return Ok(Decision::Refuted(witness));
        }
        self.failed.insert(problem);
        self.work.spend(limits::ARITHMETIC.at(effort) as usize / 4)?;
        Ok(Decision::Unknown)
    }
}
