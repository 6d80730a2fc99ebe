//! Shows that equations last: dI, dbx, dRI, or vdbx.

use super::proof::FlowProof;
use crate::algebra::{Matrix, Poly};
use crate::budget::limits;
use crate::certificate::Rule;
use crate::invariants::FlowGoal;
use crate::invariants::rest::Resting;
use crate::invariants::view::View;
use crate::logic::{Atom, Formula, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::failure::{Attempt, or_else, stuck};
use crate::symbolic::ideal::{self, Membership};
use crate::symbolic::{equations, vanishing};

impl FlowProof<'_, '_> {
    /// The cofactors of `poly` over `generators`, modulo the equations that hold throughout.
    fn cofactors(&mut self, poly: &Poly, generators: &[Poly]) -> Attempt<Option<Vec<Poly>>> {
        // Cofactors in the generators' own symbols make the shortest witnesses.
        let known = self.throughout()?;
        let own = View::new(&known, &generators.iter().flat_map(Poly::symbols).collect());
        let all = [generators, &equations(&own.conditions(&known))].concat();
        match ideal::member(&own.poly(poly), &all, self.prover.plan.effort, self.prover.budget)? {
            Membership::Member(cofactors) => Ok(Some(cofactors[..generators.len()].to_vec())),
            Membership::Outside => Ok(None),
            Membership::Unknown => stuck("an ideal is too large"),
        }
    }

    /// For `=` and `!=`: the derivative is a multiple of the polynomial.
    pub fn darboux_equation(&mut self, atom: &Atom) -> Attempt {
        let goal = self.state.lasts(atom.formula());
        let failure = or_else!(self.darboux(&goal, Poly::zero(), &Poly::one(), |prover, flow, premise| match flow {
            false => prover.prove(premise),
            true => prover.quickly(|prover| prover.arithmetic(premise)),
        }));
        if let Some(rate) = self.rate(&atom.poly)?
            && let Some(mut cofactors) = self.cofactors(&rate.numerator, std::slice::from_ref(&atom.poly))?
        {
            return self
                .darboux(&goal, cofactors.remove(0), &rate.denominator, |prover, _, premise| prover.prove(premise));
        }
        Err(failure.into())
    }

    /// dRI: the polynomial and its derivatives below its rank vanish together.
    pub fn differential_radical(&mut self, poly: &Poly) -> Attempt {
        let Ok(field) = self.ode().field() else {
            return stuck("the ODE is not polynomial");
        };
        // Most equations that fail do so at once, long before their rank is known.
        self.vanishes_at_start(&self.derivative(&field, poly)?)?;
        let side = equations(&self.prover.known(&self.state.throughout(Formula::True).facts)?);
        let Some(rank) = ideal::rank(poly, &field, &side, self.prover.plan.effort, self.prover.budget)? else {
            return stuck("the rank was not found");
        };
        let (goal, rule) =
            (self.state.lasts(Sign::Eq.of(poly.clone()).formula()), Rule::DiffRadical { rank: rank.chain.len() });
        self.prover.apply_with(&goal, rule, |prover, _, chain| {
            vector_darboux(prover, chain, &rank.chain, Matrix::companion(&rank.cofactors))
        })
    }

    fn vanishes_at_start(&mut self, poly: &Poly) -> Attempt {
        self.prove_at_start(Sign::Eq.of(poly.clone()).formula())
    }

    /// vdbx for the equations, and for as many of their derivatives as close the system.
    pub fn equations_last(&mut self, polys: &[Poly]) -> Attempt {
        polys.iter().try_for_each(|poly| self.vanishes_at_start(poly).map(drop))?;
        let (mut vector, mut rows) = (polys.to_vec(), Vec::new());
        while rows.len() < vector.len() {
            let rate = self.rate(&vector[rows.len()])?.filter(|rate| rate.denominator == Poly::one());
            let Some(lie) = rate.map(|rate| rate.numerator).filter(|_| vector.len() <= limits::VECTOR_DARBOUX) else {
                return stuck("no cofactor matrix was found");
            };
            rows.push(match self.cofactors(&lie, &vector)? {
                Some(row) => row,
                None => {
                    self.vanishes_at_start(&lie)?;
                    let shift = vector.iter().map(|_| Poly::zero()).chain([Poly::one()]).collect();
                    vector.push(lie);
                    shift
                }
            });
        }
        rows.iter_mut().for_each(|row| row.resize(vector.len(), Poly::zero()));
        vector_darboux(self.prover, &self.state.lasts(vanishing(vector.clone()).formula()), &vector, Matrix { rows })
    }

    /// Cuts by vdbx that variables keep their values. A divisor enters the cofactors through the ghost of its reciprocal.
    pub fn keep_resting(&mut self, resting: &[Resting]) -> Attempt<()> {
        let (vector, mut rows) = (Vec::from_iter(resting.iter().map(|x| &Poly::var(x.symbol) - &x.value)), Vec::new());
        for Resting { numerator, denominator, .. } in resting {
            let reciprocal = Term::int(1) / Term::from(denominator);
            if denominator.degree() > 0 {
                self.prover.name_functions(&mut self.state.derivation, std::slice::from_ref(&reciprocal))?;
                self.update_view()?;
            }
            let Some(factor) = self.view().names.term(&reciprocal).ok().and_then(|named| named.to_poly().ok()) else {
                return stuck("a divisor may vanish");
            };
            let mut rest = numerator.clone();
            let cofactor = |(x, zero): (&Resting, &Poly)| {
                let before = rest.clone();
                rest = before.substitute(&[(x.symbol, x.value.clone())].into());
                &(&before - &rest).div_rem(zero).0 * &factor
            };
            rows.push(resting.iter().zip(&vector).map(cofactor).collect());
        }
        let goal = self.state.lasts(Formula::all(vector.iter().map(|zero| Sign::Eq.of(zero.clone()).formula())));
        let proof = vector_darboux(self.prover, &goal, &vector, Matrix { rows })?;
        self.add(&proof, self.method.0.name())?;
        self.state.resting.extend(resting.iter().map(|x| (x.symbol, x.value.clone())));
        Ok(self.update_view()?)
    }
}

fn vector_darboux(prover: &mut Prover, goal: &Sequent, vector: &[Poly], cofactors: Matrix) -> Attempt {
    let (size, mut taken) = (vector.len(), prover.taken(goal));
    let ghosts = (0..size * size).map(|i| fresh(&format!("Y{}c{}", i / size + 1, i % size + 1), &mut taken)).collect();
    let matrix = Rule::GhostMatrix {
        vector: vector.to_vec(),
        cofactors: cofactors.clone(),
        determinant: fresh("detY", &mut taken),
    };
    let liouville = Rule::Liouville { trace: cofactors.trace() };
    prover.apply_with(goal, Rule::VectorDarboux { cofactors, ghosts }, |prover, index, premise| match index {
        0 | 1 => prover.prove(premise),
        _ => prover
            .apply_with(premise, matrix.clone(), |prover, _, determinant| prover.apply(determinant, liouville.clone())),
    })
}
