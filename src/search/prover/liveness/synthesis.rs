//! Variants that no atom of the goal suggests, by semidefinite programming within simple invariants.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::constants::{Constants, at_least, falls};
use super::levels::Basin;
use super::variants::Descent;
use crate::algebra::{Monomial, Poly, Symbol, VectorField, number};
use crate::arithmetic::sos::program::{Block, Outcome, Program, Role};
use crate::arithmetic::sos::solve::solve;
use crate::budget::{Budget, Stop, Work, limits};
use crate::check::Flow;
use crate::invariants::integrals::first_integrals;
use crate::invariants::view::View;
use crate::logic::{Atom, Condition, Formula, Sequent, Sign};
use crate::search::prover::Prover;
use crate::search::prover::failure::{Attempt, Recover, or_else, stuck};
use crate::symbolic::{approximate, atoms_among, conjuncts, snap, squares, symbols_of};

/// Adds to an identity what is evidently not negative where the atoms hold.
fn add_cone(program: &mut Program, identity: usize, atoms: &[Atom], symbols: &[Symbol], degree: u32) {
    let monomials = |degree| Monomial::up_to(symbols, degree).into_iter().map(Poly::monomial);
    for Atom { poly, sign } in [&Sign::Gt.of(Poly::one())].into_iter().chain(atoms) {
        let Some(room) = degree.checked_sub(poly.degree()) else { continue };
        match sign {
            Sign::Eq => program.frees.extend(monomials(room).map(|monomial| vec![(identity, &monomial * poly)])),
            Sign::Ne => {}
            Sign::Ge | Sign::Gt => {
                let role = if poly.degree() == 0 { Role::Slack } else { Role::Multiplier };
                program.blocks.push(Block {
                    identity,
                    factor: poly.clone(),
                    basis: monomials(room / 2).collect(),
                    role,
                });
            }
        }
    }
}

/// A polynomial of some degree that is not negative in any of the regions, and falls there at a rate of 1 or more.
fn variant(field: &VectorField, regions: &[Vec<Atom>], degree: u32, budget: &Budget) -> Result<Option<Poly>, Stop> {
    let mut symbols = symbols_of(regions.iter().flatten());
    symbols.extend(field.equations.iter().flat_map(|(x, rate)| rate.symbols().into_iter().chain([*x])));
    let symbols = Vec::from_iter(symbols);
    let speed = field.equations.iter().map(|(_, rate)| rate.degree()).max().unwrap_or(0).max(1);
    let degrees = [degree, degree + speed - 1].map(|degree| degree.next_multiple_of(2));
    if symbols.len() > limits::LYAPUNOV_VARIABLES
        || Monomial::up_to(&symbols, degrees[1] / 2).len() > limits::VARIANT_BASIS
    {
        return Ok(None);
    }
    // Each region has an identity for the sign and one for the rate. The last says that the rate is positive.
    let (terms, unit) =
        (Vec::from_iter(Monomial::up_to(&symbols, degree).into_iter().map(Poly::monomial)), 2 * regions.len());
    let each =
        |summands: [Poly; 2]| (0..unit).map(|identity| (identity, summands[identity % 2].clone())).collect::<Vec<_>>();
    let mut program =
        Program { frees: terms.iter().map(|term| each([-term, field.lie(term)])).collect(), blocks: Vec::new() };
    program.frees.push([each([Poly::zero(), Poly::one()]), vec![(unit, -&Poly::one())]].concat());
    program.blocks.push(Block { identity: unit, factor: Poly::one(), basis: vec![Poly::one()], role: Role::Strict });
    for identity in 0..unit {
        add_cone(&mut program, identity, &regions[identity / 2], &symbols, degrees[identity % 2]);
    }
    let Outcome::Solved(solution) = solve(program, &mut Work::new(limits::LYAPUNOV_SDP, budget))? else {
        return Ok(None);
    };
    let rate = Some(&solution.frees[terms.len()]).filter(|rate| rate.is_positive());
    Ok(rate.map(|rate| terms.iter().zip(&solution.frees).map(|(term, c)| term.scale(&(c / rate))).sum()))
}

impl Prover<'_> {
    /// Refutes a fact `[{x' = f & Q}]P`, where `P` implies the condition.
    pub(super) fn by_synthesis(
        &mut self,
        sequent: &Sequent,
        fact: &Formula,
        post: &Condition,
        basin: Option<&Basin>,
    ) -> Attempt {
        let flow = Flow::of(fact)?;
        let (moving, known) = (flow.ode.variables(), sequent.lasting(&BTreeSet::new(), Formula::False));
        let constant = self.known(&sequent.lasting(&moving, Formula::False).facts)?;
        let (view, start) =
            (View::new(&constant, &BTreeSet::new()), View::new(&self.known(&known.facts)?, &BTreeSet::new()));
        let Some((field, _)) =
            view.field(flow.ode, &moving, self.budget)?.filter(|(_, divisor)| *divisor == Poly::one())
        else {
            return stuck("the ODE is not polynomial");
        };
        let mut polys = first_integrals(&field, limits::VARIANT_DEGREE, self.plan.effort, self.budget)?.items;
        polys.push(squares(moving.iter().copied()));
        let mut levels: Vec<Poly> = polys.iter().map(|poly| poly - &start.poly(poly)).collect();
        levels.extend(field.equations.iter().flat_map(|(x, rate)| [Poly::var(*x), rate.clone()]));
        let given = atoms_among(&self.known(&known.facts)?).cloned().collect::<Vec<_>>();
        let polys = levels
            .iter()
            .chain(given.iter().map(|atom| &atom.poly))
            .filter(|poly| !poly.symbols().is_disjoint(&moving));

        let mut before = flow.ode.within(flow.post.clone());
        let support = self.lasting_signs(&known, &mut before, polys.cloned().collect())?;
        let inside = [
            constant,
            self.known(&Sequent::new(Formula::True).assume(&before.domain).facts)?,
            conjuncts(post).to_vec(),
        ]
        .concat();
        let inside = view.conditions(&inside);
        let atoms = Vec::from_iter(atoms_among(&inside).cloned().collect::<BTreeSet<_>>());
        let cases = inside
            .iter()
            .find(|part| matches!(part, Condition::Any(_)))
            .map_or(vec![Condition::TRUE], |part| part.clone().into_disjuncts());
        let regions = Vec::from_iter(
            cases.iter().map(|case| atoms.iter().chain(atoms_among(conjuncts(case))).cloned().collect::<Vec<_>>()),
        );
        for degree in 1..=limits::VARIANT_DEGREE {
            let key = (field.clone(), regions.clone(), degree);
            let Some(found) =
                &*self.cache.get("variant", &key, self.budget, || variant(&field, &regions, degree, self.budget))?
            else {
                continue;
            };
            // Half of the rate is left for short coefficients and for the witnesses.
            let short =
                found.terms().map(|(monomial, c)| (monomial.clone(), snap(approximate(c), 1.0 / 16.0))).collect();
            for variant in [short, found.clone()].map(|variant: Poly| &variant + &Poly::one()) {
                let support = [&support[..], &[at_least(&variant, &Poly::zero())]].concat();
                let descent = Descent { chain: vec![variant], rate: Poly::constant(number::ratio(1, 2)), support };
                let within =
                    Flow { ode: &before, ..flow }.throughout(sequent, falls(&before, &descent.chain[0], &descent.rate));
                if self.arithmetic(&within).found()?.is_some() {
                    or_else!(self.by_descents(
                        sequent,
                        fact,
                        Constants::new(self.taken(sequent)),
                        &[descent],
                        vec![None],
                        basin
                    ));
                }
            }
        }
        stuck("no variant was found that falls at a steady rate")
    }
}
