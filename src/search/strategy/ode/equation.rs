//! Shows that equations last: dI, dbx, dRI, or vdbx.

use super::course::Course;
use super::view::{self, View};
use crate::algebra::{Allowance, Matrix, Poly};
use crate::certificate::Rule;
use crate::check::RuleError;
use crate::logic::{Atom, Formula, Sequent, Sign};
use crate::search::ideal::{self, Membership};
use crate::search::proof::fresh;
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, or_else, stuck};

/// The most equations that one application of vdbx keeps.
const LONGEST: usize = 24;

fn all_vanish(polys: &[Poly]) -> Formula {
    Formula::all(polys.iter().map(|p| Sign::Eq.of(p.clone()).formula()))
}

impl Search<'_> {
    /// The cofactors of `poly` over `generators`, modulo the equations that hold throughout.
    fn cofactors(&mut self, course: &Course, poly: &Poly, generators: &[Poly]) -> Attempt<Option<Vec<Poly>>> {
        // Cofactors in the generators' own symbols make the shortest witnesses.
        let known = self.meanwhile(course)?;
        let own = View::keeping(&known, &generators.iter().flat_map(Poly::symbols).collect());
        let all = [generators, &view::equations(&own.conditions(&known))].concat();
        match ideal::member(&own.poly(poly), &all, self.plan.effort, self.budget)? {
            Membership::Member(cofactors) => Ok(Some(cofactors[..generators.len()].to_vec())),
            Membership::Outside => Ok(None),
            Membership::Unknown => stuck("an ideal is too large"),
        }
    }

    /// For `=` and `!=`: the derivative is a multiple of the polynomial.
    pub(super) fn darboux_equation(&mut self, course: &Course, atom: &Atom) -> Attempt {
        let goal = course.lasts(atom.formula());
        let failure = or_else!(self.darboux(&goal, Poly::zero(), &Poly::one(), |search, flow, premise| match flow {
            false => search.prove(premise),
            true => search.quickly(|search| search.arithmetic(premise)),
        }));
        if let Some(rate) = self.rate(course, &atom.poly)?
            && let Some(mut cofactors) = self.cofactors(course, &rate.numerator, std::slice::from_ref(&atom.poly))?
        {
            return self
                .darboux(&goal, cofactors.remove(0), &rate.denominator, |search, _, premise| search.prove(premise));
        }
        Err(failure.into())
    }

    /// dRI: the polynomial and its derivatives below its rank vanish together.
    pub(super) fn differential_radical(&mut self, course: &Course, poly: &Poly) -> Attempt {
        let Ok(field) = course.ode().field() else {
            return stuck("the ODE is not polynomial");
        };
        // Most equations that fail do so at once, long before their rank is known.
        self.vanishes_at_start(course, &field.lie_within(poly, &mut Allowance::default()).map_err(RuleError::from)?)?;
        let side = view::equations(&self.known(&course.throughout(Formula::True).facts)?);
        let Some(rank) = ideal::rank(poly, &field, &side, self.plan.effort, self.budget)? else {
            return stuck("the rank was not found");
        };
        let (goal, rule) =
            (course.lasts(Sign::Eq.of(poly.clone()).formula()), Rule::DiffRadical { rank: rank.chain.len() });
        self.apply_with(&goal, rule, |search, _, chain| {
            search.vector_darboux(chain, &rank.chain, Matrix::companion(&rank.cofactors))
        })
    }

    fn vanishes_at_start(&mut self, course: &Course, poly: &Poly) -> Attempt {
        let formula = Sign::Eq.of(poly.clone()).formula();
        self.prove(&course.spine.now.proving(formula.clone())).within("it needs", &formula, "at the start too")
    }

    /// vdbx for the equations, and for as many of their derivatives as close the system.
    pub(super) fn equations_last(&mut self, course: &Course, polys: &[Poly]) -> Attempt {
        polys.iter().try_for_each(|poly| self.vanishes_at_start(course, poly).map(drop))?;
        let (mut vector, mut rows) = (polys.to_vec(), Vec::new());
        while rows.len() < vector.len() {
            let rate = self.rate(course, &vector[rows.len()])?.filter(|rate| rate.denominator == Poly::one());
            let Some(lie) = rate.map(|rate| rate.numerator).filter(|_| vector.len() <= LONGEST) else {
                return stuck("no cofactor matrix was found");
            };
            rows.push(match self.cofactors(course, &lie, &vector)? {
                Some(row) => row,
                None => {
                    self.vanishes_at_start(course, &lie)?;
                    let shift = vector.iter().map(|_| Poly::zero()).chain([Poly::one()]).collect();
                    vector.push(lie);
                    shift
                }
            });
        }
        rows.iter_mut().for_each(|row| row.resize(vector.len(), Poly::zero()));
        self.vector_darboux(&course.lasts(all_vanish(&vector)), &vector, Matrix { rows })
    }

    fn vector_darboux(&mut self, goal: &Sequent, vector: &[Poly], cofactors: Matrix) -> Attempt {
        let (size, mut taken) = (vector.len(), self.taken(goal));
        let ghosts =
            (0..size * size).map(|i| fresh(&format!("Y{}c{}", i / size + 1, i % size + 1), &mut taken)).collect();
        let matrix = Rule::GhostMatrix {
            vector: vector.to_vec(),
            cofactors: cofactors.clone(),
            determinant: fresh("detY", &mut taken),
        };
        let liouville = Rule::Liouville { trace: cofactors.trace() };
        self.apply_with(goal, Rule::VectorDarboux { cofactors, ghosts }, |search, index, premise| match index {
            0 | 1 => search.prove(premise),
            _ => search.apply_with(premise, matrix.clone(), |search, _, determinant| {
                search.apply(determinant, liouville.clone())
            }),
        })
    }
}
