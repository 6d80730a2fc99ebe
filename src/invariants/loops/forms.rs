//! One polynomial `B >= 0` for each mode, from one sum-of-squares program over all jumps and flows.
//!
//! `B` is not negative at the start and negative where the conclusion fails. A jump keeps at least a fixed share
//! of it, and a flow lets it decay at no more than a fixed rate. With those fixed, the conditions are linear in `B`.

use std::collections::{BTreeMap, BTreeSet};

use super::LoopGoal;
use super::constants::Store;
use super::model::{Model, at_mode, next_mode, only_in};
use super::paths::{Motion, Path, Solving};
use crate::algebra::{Monomial, Point, Poly, Rational, Symbol, VectorField, number};
use crate::arithmetic::sos::program::{Block, Outcome, Program, Role};
use crate::arithmetic::sos::scaling::{Extent, Scaling, extents, normaliser};
use crate::arithmetic::sos::solve::solve;
use crate::budget::{Halt, Work, limits, settle};
use crate::invariants::barrier::pieces;
use crate::invariants::view::View;
use crate::invariants::{Context, Name, Offer, Source};
use crate::logic::{Atom, Condition, Formula, Sign};
use crate::symbolic::{conjuncts, relevant, symbols_of};

/// Polynomials of this degree.
pub struct Forms(pub u32);

/// The share that a jump keeps, and the rate at which a flow may decay, the likeliest first.
const RATES: [((i64, i64), (i64, i64)); 9] = [
    ((1, 1), (0, 1)),
    ((7, 8), (1, 4)),
    ((1, 1), (1, 4)),
    ((1, 1), (1, 1)),
    ((1, 2), (1, 1)),
    ((31, 32), (1, 16)),
    ((1, 1), (1, 32)),
    ((3, 4), (4, 1)),
    ((127, 128), (-1, 4)),
];

impl Source for Forms {
    fn name(&self) -> Name {
        Name("Lyapunov function")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let (Some(model), context) = (goal.model()?, goal.context()) else { return Ok(()) };
        let search = || settle(invariant(&model, self.0, context));
        let found = context.cache.get("forms", &(goal.sequent().clone(), self.0), context.budget, search)?;
        Option::as_ref(&found).map_or(Ok(()), |invariant| goal.offer_sure(invariant))
    }
}

fn invariant(model: &Model, degree: u32, context: Context) -> Result<Formula, Halt> {
    let work = &mut Work::new(limits::FORMS * u64::from(degree.pow(3)), context.budget);
    let mut unsafe_pieces = Vec::new();
    for (mode, (path, post)) in
        model.modes.iter().enumerate().flat_map(|mode| model.exits.iter().map(move |e| (mode, e)))
    {
        let broken = Condition::all(path.guards.iter().cloned().chain([post.negated()]));
        unsafe_pieces.extend(cases(&broken, mode.1)?.into_iter().map(|atoms| (mode.0, atoms)));
    }
    let mut systems = vec![System::new(model, &model.paths, &unsafe_pieces, degree)?];
    if model.paths.iter().flat_map(|path| &path.flows).any(|flow| matches!(flow.motion, Motion::Solved(_))) {
        let paths = model.paths(Solving::Never, context, work)?;
        systems.push(System::new(model, &paths, &unsafe_pieces, degree)?);
    }
    let mut separate = |pieces: &[Piece]| {
        let mut tried = Vec::new();
        for (rates, system) in RATES.iter().flat_map(|rates| systems.iter().map(move |system| (rates, system))) {
            let (share, decay) = (number::ratio(rates.0.0, rates.0.1), number::ratio(rates.1.0, rates.1.1));
            let program = system.program(pieces, &share, &decay, work)?;
            if !tried.contains(&program) && program.cost() <= work.left() / 2 {
                tried.push(program.clone());
                if let Outcome::Solved(solution) = solve(program, work)? {
                    return Ok(Some(system.formulas(&solution.frees)));
                }
            }
        }
        Ok::<_, Halt>(None)
    };
    let mut parts = match separate(&unsafe_pieces)? {
        Some(parts) => parts,
        None if unsafe_pieces.len() < 2 => return Err(Halt::Spent),
        None => unsafe_pieces
            .chunks(1)
            .map(|piece| separate(piece)?.ok_or(Halt::Spent))
            .collect::<Result<Vec<_>, _>>()?
            .concat(),
    };
    if !model.modes[0].is_empty() {
        parts.insert(0, Condition::any(model.modes.iter().map(super::model::in_mode)).formula());
    }
    Ok(Formula::all(parts))
}

/// A condition in a mode, as a union of conjunctions. Those of its atoms that only exclude a boundary are left out.
fn cases(condition: &Condition, mode: &Point) -> Result<Vec<Vec<Atom>>, Halt> {
    let mut thick = |atom: &Atom| if atom.sign == Sign::Ne { Condition::TRUE } else { atom.clone().into() };
    pieces(&at_mode(condition, mode).map(&mut thick)).ok_or(Halt::Spent)
}

/// A mode, by its place, and a set of states.
type Piece = (usize, Vec<Atom>);

/// `B` in a mode, by its place, after some changes.
type Value = (usize, Store);

#[derive(Clone, PartialEq)]
enum Demand {
    Start(usize),
    Unsafe(usize),
    Jump(Value, Value),
    Flow(Value, VectorField),
}

/// What `B` must satisfy, but for the unsafe pieces.
struct System<'m> {
    model: &'m Model,
    /// The polynomials of which `B` is a combination in each mode.
    basis: Vec<Poly>,
    /// Each demand is made where the atoms hold.
    demands: Vec<(Demand, Vec<Atom>)>,
    /// Where the symbols roughly lie.
    region: BTreeMap<Symbol, Extent>,
}

impl<'m> System<'m> {
    fn new(model: &'m Model, paths: &[Path], unsafe_pieces: &[Piece], degree: u32) -> Result<Self, Halt> {
        let mut symbols: BTreeSet<Symbol> = model.variables().into_iter().collect();
        symbols.extend(symbols_of(unsafe_pieces.iter().flat_map(|(_, atoms)| atoms)).intersection(&model.parameters()));
        if symbols.len() > limits::FORM_SYMBOLS || paths.iter().any(|path| path.is_rough) || unsafe_pieces.is_empty() {
            return Err(Halt::Spent);
        }
        let region = region(model, &symbols, unsafe_pieces);
        let (scaling, monomials) = (Scaling::around(&region), Monomial::up_to(&Vec::from_iter(symbols), degree));
        let basis = monomials.into_iter().map(|monomial| scaling.leave(&Poly::monomial(monomial))).collect();
        let mut system = Self { model, basis, demands: Vec::new(), region };
        for (index, mode) in model.modes.iter().enumerate() {
            for atoms in cases(&Condition::all(model.start.clone()), mode)? {
                system.demands.push((Demand::Start(index), atoms));
            }
            for path in paths.iter().filter(|path| next_mode(path, mode).is_some()) {
                system.add_path(index, path)?;
            }
        }
        if system.demands.len() > limits::FORM_DEMANDS { Err(Halt::Spent) } else { Ok(system) }
    }

    fn add_path(&mut self, from: usize, path: &Path) -> Result<(), Halt> {
        let (model, mode) = (self.model, &self.model.modes[from]);
        let value = |store: &Store| {
            let store: Store = store.iter().map(|(x, value)| (*x, value.at(mode))).collect();
            let next = next_mode(&Path { store: store.clone(), ..Path::default() }, mode);
            let index = model.modes.iter().position(|mode| Some(mode) == next.as_ref()).ok_or(Halt::Spent)?;
            Ok::<Value, Halt>((index, store.into_iter().filter(|(x, _)| model.variables().contains(x)).collect()))
        };
        // The invariant implies the conclusion, which may therefore bound a jump that is not linear.
        let is_nonlinear = path.flows.is_empty() && path.store.values().any(|value| value.degree() > 1);
        let safe =
            model.exits.iter().filter(|(exit, _)| is_nonlinear && exit.guards.is_empty() && exit.unknowns.is_empty());
        let safe = safe.flat_map(|(_, post)| conjuncts(post)).filter(|part| matches!(part, Condition::Atom(_)));
        let guards = Condition::all(path.guards.iter().chain(safe).chain(&model.constants.known).cloned());
        let mut last = (from, Store::new());
        for flow in &path.flows {
            let Motion::Unsolved(variables, field) = &flow.motion else { continue };
            self.add(Demand::Jump(last, value(&flow.entry)?), &guards, mode)?;
            last = value(&flow.exit)?;
            let first = path.unknowns.iter().position(|x| field.variables().contains(x));
            let earlier = path.guards.iter().filter(|guard| path.latest(guard) < first);
            let during = Condition::all(earlier.chain([&flow.domain]).chain(&model.constants.known).cloned());
            let equations = field.equations.iter().map(|(x, rate)| (*x, rate.at(mode))).collect();
            self.add(Demand::Flow(last.clone(), VectorField { equations }), &during, mode)?;
            for (end, x) in field.variables().into_iter().zip(variables) {
                self.region.extend(self.region.get(x).cloned().map(|extent| (end, extent)));
            }
        }
        self.add(Demand::Jump(last, value(&path.store)?), &guards, mode)
    }

    fn add(&mut self, demand: Demand, within: &Condition, mode: &Point) -> Result<(), Halt> {
        if matches!(&demand, Demand::Jump(from, to) if from == to) {
            return Ok(());
        }
        for atoms in cases(within, mode)? {
            let demand = (demand.clone(), atoms);
            if !self.demands.contains(&demand) {
                self.demands.push(demand);
            }
        }
        Ok(())
    }

    /// The first free unknown is the gap to the unsafe pieces. The coefficients of `B` follow, mode by mode.
    fn program(&self, pieces: &[Piece], share: &Rational, decay: &Rational, work: &mut Work) -> Result<Program, Halt> {
        let (mut program, size) = (Program::default(), self.basis.len());
        program.frees = vec![Vec::new(); 1 + size * self.model.modes.len()];
        program.frees[0].push((0, Poly::int(-1)));
        program.blocks.push(Block { identity: 0, factor: Poly::one(), basis: vec![Poly::one()], role: Role::Strict });
        let unsafe_pieces: Vec<_> = pieces.iter().map(|(mode, atoms)| (Demand::Unsafe(*mode), atoms.clone())).collect();
        for (identity, (demand, atoms)) in (1..).zip(self.demands.iter().chain(&unsafe_pieces)) {
            // What each coefficient contributes to a polynomial that must not be positive.
            let mut summands: BTreeMap<usize, Poly> = BTreeMap::new();
            for (place, poly) in self.basis.iter().enumerate() {
                let mut add = |mode: usize, poly: &Poly| *summands.entry(1 + mode * size + place).or_default() += poly;
                match demand {
                    Demand::Start(mode) => add(*mode, &-poly),
                    Demand::Unsafe(mode) => add(*mode, poly),
                    Demand::Jump(from, to) => {
                        let before = work.substitute(poly, &from.1)?;
                        add(from.0, &if from.0 == to.0 { before.scale(share) } else { before });
                        add(to.0, &-&work.substitute(poly, &to.1)?);
                    }
                    Demand::Flow((mode, store), field) => {
                        let now = work.substitute(poly, store)?;
                        add(*mode, &-&(&work.lie(field, &now)? + &now.scale(decay)));
                    }
                }
            }
            summands.extend(matches!(demand, Demand::Unsafe(_)).then(|| (0, Poly::one())));
            self.add_identity(&mut program, identity, summands, atoms)?;
        }
        Ok(program)
    }

    /// Says that the sum is not positive where the atoms hold: it cancels multiples of them and squares.
    fn add_identity(
        &self,
        program: &mut Program,
        identity: usize,
        mut summands: BTreeMap<usize, Poly>,
        atoms: &[Atom],
    ) -> Result<(), Halt> {
        let view = View::new(&Vec::from_iter(atoms.iter().cloned().map(Condition::from)), &BTreeSet::new());
        let atoms: Vec<Atom> = atoms.iter().map(|atom| atom.sign.of(view.poly(&atom.poly))).collect();
        if atoms.iter().any(|atom| atom.holds(&Point::new()) == Some(false)) {
            return Ok(());
        }
        summands.values_mut().for_each(|poly| *poly = view.poly(poly));
        let mut symbols: BTreeSet<Symbol> = summands.values().flat_map(Poly::symbols).collect();
        let atoms = relevant(atoms.iter().filter(|atom| atom.poly.degree() > 0), symbols.clone()).0;
        symbols.extend(symbols_of(&atoms));
        let degree = summands.values().chain(atoms.iter().map(|atom| &atom.poly)).map(Poly::degree).max().unwrap_or(0);
        let (degree, symbols) = (degree.next_multiple_of(2), Vec::from_iter(symbols));
        if crate::algebra::monomial_count(symbols.len(), degree) > limits::SOS_MONOMIALS {
            return Err(Halt::Spent);
        }
        let mut region = extents(&atoms);
        region.extend(self.region.clone());
        let scaling = Scaling::around(&region);
        let scaled = |atom: &Atom| Some(scaling.enter(&atom.poly)).map(|poly| poly.scale(&normaliser(&poly)));
        let up_to = |degree| Monomial::up_to(&symbols, degree).into_iter().map(Poly::monomial);
        summands.iter().for_each(|(free, poly)| program.frees[*free].push((identity, scaling.enter(poly))));
        for poly in atoms.iter().filter(|atom| atom.sign == Sign::Eq).filter_map(scaled) {
            program.frees.extend(up_to(degree - poly.degree()).map(|monomial| vec![(identity, &monomial * &poly)]));
        }
        let mut factors: Vec<Poly> = atoms.iter().filter(|atom| atom.sign != Sign::Eq).filter_map(scaled).collect();
        let linear: Vec<Poly> = factors.iter().filter(|poly| poly.degree() == 1).cloned().collect();
        for (index, a) in linear.iter().enumerate() {
            factors.extend(linear[..index].iter().filter(|b| degree <= 2 || b.symbols() == a.symbols()).map(|b| a * b));
        }
        let slack = [(Poly::one(), Role::Slack)].into_iter();
        for (factor, role) in slack.chain(factors.into_iter().map(|factor| (factor, Role::Multiplier))) {
            program.blocks.push(Block {
                identity,
                basis: up_to((degree - factor.degree()) / 2).collect(),
                factor,
                role,
            });
        }
        Ok(())
    }

    fn formulas(&self, frees: &[Rational]) -> Vec<Formula> {
        let formula = |(mode, coefficients): (&Point, &[Rational])| {
            let poly: Poly = self.basis.iter().zip(coefficients).map(|(poly, weight)| poly.scale(weight)).sum();
            only_in(mode, Sign::Ge.of(poly.primitive()).formula())
        };
        self.model.modes.iter().zip(frees[1..].chunks(self.basis.len())).map(formula).collect()
    }
}

/// A box around the sampled runs and the nearest unsafe states.
fn region(model: &Model, symbols: &BTreeSet<Symbol>, unsafe_pieces: &[Piece]) -> BTreeMap<Symbol, Extent> {
    let bounds: Vec<_> = unsafe_pieces.iter().map(|(_, atoms)| extents(atoms)).collect();
    let extent = |x: &Symbol| {
        let (low, high) = model.samples.range(&Poly::var(*x), 1.0)?;
        let ends = bounds.iter().filter_map(|bounds| bounds.get(x)).flat_map(|extent| [extent.low, extent.high]);
        let (low, high) = ends.filter(|end| end.is_finite()).fold((low, high), |(a, b), end| (a.min(end), b.max(end)));
        Some((*x, Extent::between(low, high)))
    };
    symbols.iter().filter_map(extent).collect()
}
