//! The templates of a polynomial invariant, and what the start, the paths and the conclusion demand of them.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::identity::{Region, add_identity};
use crate::algebra::{Monomial, Point, Poly, Rational, Symbol, VectorField};
use crate::arithmetic::sos::program::{Block, Program, Role};
use crate::arithmetic::sos::scaling::{Extent, Scaling, extents, normaliser};
use crate::budget::{Halt, Work, limits};
use crate::invariants::Context;
use crate::invariants::barrier::pieces;
use crate::invariants::loops::bounds::plain_bounds;
use crate::invariants::loops::constants::Store;
use crate::invariants::loops::model::{Model, at_mode, next_mode, only_in};
use crate::invariants::loops::paths::{Flow, Motion, Path};
use crate::logic::{Atom, Condition, Formula, Ode, Sign};
use crate::symbolic::{atoms_among, conjunction, conjuncts, symbols_of};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    /// One polynomial serves at the head of the loop and during its flows.
    Plain,
    /// The same, but only within the bounds on single variables that the model states and the runs keep.
    Supported,
    /// A flow with a clock has a polynomial of its own, which also depends on the time and on the inputs that it holds.
    Timed,
}

#[derive(Default)]
pub struct Found {
    /// The conjuncts of the loop invariant.
    pub parts: Vec<Formula>,
    /// Invariants of the flows.
    pub flows: Vec<(Ode, Formula)>,
}

/// A mode, by its place, and a set of states.
pub type Piece = (usize, Vec<Atom>);

/// A template, by its place, after some changes.
type Value = (usize, Store);

/// A polynomial with unknown coefficients.
struct Template {
    mode: usize,
    /// The flow during which it holds, if not at the head of the loop.
    ode: Option<Ode>,
    basis: Vec<Poly>,
    /// The place of its first coefficient among the free unknowns.
    first: usize,
}

#[derive(Clone, PartialEq)]
enum Demand {
    Start(usize),
    Unsafe(usize),
    Jump(Value, Value),
    Flow(Value, VectorField),
}

pub struct System<'m> {
    model: &'m Model,
    degree: u32,
    shape: Shape,
    /// Those at the head of the loop come first, in the order of the modes.
    templates: Vec<Template>,
    /// The constants on which they may depend.
    parameters: BTreeSet<Symbol>,
    /// What may be assumed at the head of the loop in each mode.
    support: Vec<Vec<Atom>>,
    /// Each demand is made where the atoms hold. Those of the unsafe pieces are not among them.
    demands: Vec<(Demand, Vec<Atom>)>,
    /// That clocks do not run backwards.
    clocks: Vec<(Ode, Formula)>,
    region: Region,
}

/// A condition in a mode, as a union of conjunctions. Those of its atoms that only exclude a boundary are left out.
fn cases(condition: &Condition, mode: &Point) -> Result<Vec<Vec<Atom>>, Halt> {
    let mut thick = |atom: &Atom| if atom.sign == Sign::Ne { Condition::TRUE } else { atom.clone().into() };
    pieces(&at_mode(condition, mode).map(&mut thick)).ok_or(Halt::Spent)
}

pub fn unsafe_pieces(model: &Model) -> Result<Vec<Piece>, Halt> {
    let mut pieces = Vec::new();
    for (place, mode) in model.modes.iter().enumerate() {
        for (path, post) in &model.exits {
            let broken = Condition::all(path.guards.iter().cloned().chain([post.negated()]));
            pieces.extend(cases(&broken, mode)?.into_iter().map(|atoms| (place, atoms)));
        }
    }
    if pieces.is_empty() { Err(Halt::Spent) } else { Ok(pieces) }
}

/// A box around the sampled runs and the nearest unsafe states.
fn region(model: &Model, unsafe_pieces: &[Piece]) -> Region {
    let bounds: Vec<_> = unsafe_pieces.iter().map(|(_, atoms)| extents(atoms)).collect();
    let extent = |x: &Symbol| {
        let (low, high) = model.samples.range(&Poly::var(*x), 1.0)?;
        let ends = bounds.iter().filter_map(|bounds| bounds.get(x)).flat_map(|extent| [extent.low, extent.high]);
        let (low, high) = ends.filter(|end| end.is_finite()).fold((low, high), |(a, b), end| (a.min(end), b.max(end)));
        Some((*x, Extent::between(low, high)))
    };
    (&model.changed | &model.parameters()).iter().filter_map(extent).collect()
}

/// A variable that a flow raises at a constant rate from a number: its name, that number, and its unknown.
fn clock(flow: &Flow) -> Option<(Symbol, Poly, Symbol)> {
    let Motion::Unsolved(variables, field) = &flow.motion else { return None };
    let mut rising = variables
        .iter()
        .zip(&field.equations)
        .filter(|(_, (_, rate))| rate.as_constant().is_some_and(|rate| rate.is_positive()));
    rising.find_map(|(x, (end, _))| Some((*x, flow.entry.get(x).filter(|start| start.degree() == 0)?.clone(), *end)))
}

impl<'m> System<'m> {
    pub fn new(
        model: &'m Model,
        paths: &[Path],
        pieces: &[Piece],
        (degree, shape): (u32, Shape),
        context: Context,
    ) -> Result<Self, Halt> {
        let has_clock = paths.iter().flat_map(|path| &path.flows).any(|flow| clock(flow).is_some());
        if paths.iter().any(|path| path.is_rough) || shape == Shape::Timed && !(has_clock && model.is_alone()) {
            return Err(Halt::Spent);
        }
        let parameters = &symbols_of(pieces.iter().flat_map(|(_, atoms)| atoms)) & &model.parameters();
        let ((templates, support, demands, clocks), region) = (Default::default(), region(model, pieces));
        let mut system = Self { model, degree, shape, templates, parameters, support, demands, clocks, region };
        for (place, mode) in model.modes.iter().enumerate() {
            system.add_template(place, None, model.variables().into_iter().collect())?;
            system.support.push(if shape == Shape::Supported {
                plain_bounds(model, mode, context)?
            } else {
                Vec::new()
            });
        }
        if shape == Shape::Supported && system.support.iter().all(Vec::is_empty) {
            return Err(Halt::Spent);
        }
        for (place, mode) in model.modes.iter().enumerate() {
            system.add(Demand::Start(place), &Condition::all(model.start.clone()), mode)?;
            for path in paths.iter().filter(|path| next_mode(path, mode).is_some()) {
                system.add_path(place, path)?;
            }
        }
        if system.demands.len() > limits::FORM_DEMANDS { Err(Halt::Spent) } else { Ok(system) }
    }

    fn add_template(
        &mut self,
        mode: usize,
        timed: Option<(&Ode, Symbol)>,
        variables: BTreeSet<Symbol>,
    ) -> Result<usize, Halt> {
        let (ode, clock) = (timed.map(|(ode, _)| ode.clone()), timed.map(|(_, clock)| clock));
        if let Some(place) = self.templates.iter().position(|template| (template.mode, &template.ode) == (mode, &ode)) {
            return Ok(place);
        }
        let mut symbols = Vec::from_iter(&variables | &self.parameters);
        symbols.retain(|x| Some(*x) != clock && !self.model.modes[0].contains_key(x));
        if symbols.len() > limits::FORM_SYMBOLS {
            return Err(Halt::Spent);
        }
        let (scaling, times) =
            (Scaling::around(&self.region), Monomial::up_to(clock.as_slice(), limits::FORM_TIME_DEGREE));
        let monomials = Monomial::up_to(&symbols, self.degree);
        let products = times.iter().flat_map(|time| monomials.iter().map(|monomial| monomial.times(time)));
        let basis = products.map(|monomial| scaling.leave(&Poly::monomial(monomial))).collect();
        self.templates.push(Template { mode, ode, basis, first: self.frees() });
        Ok(self.templates.len() - 1)
    }

    /// The number of free unknowns. The first is the gap to the unsafe pieces.
    fn frees(&self) -> usize {
        self.templates.last().map_or(1, |last| last.first + last.basis.len())
    }

    /// The template that holds after some changes, during a flow or else at the head of the loop.
    fn value(&mut self, mode: &Point, store: &Store, flow: Option<&Flow>) -> Result<Value, Halt> {
        let mut store: Store = store.iter().map(|(x, value)| (*x, value.at(mode))).collect();
        let next = next_mode(&Path { store: store.clone(), ..Path::default() }, mode);
        let place = self.model.modes.iter().position(|mode| Some(mode) == next.as_ref()).ok_or(Halt::Spent)?;
        let mut variables: BTreeSet<Symbol> = self.model.variables().into_iter().collect();
        let timed = flow.filter(|_| self.shape == Shape::Timed).and_then(|flow| Some((&flow.ode, clock(flow)?.0)));
        if let Some((ode, _)) = timed {
            variables.extend(&Formula::True.after(ode.clone()).symbols() & &self.model.changed);
        }
        store.retain(|x, _| variables.contains(x));
        Ok((self.add_template(place, timed, variables)?, store))
    }

    fn add_path(&mut self, from: usize, path: &Path) -> Result<(), Halt> {
        let (model, mode) = (self.model, &self.model.modes[from]);
        let mut known = [&model.constants.known[..], &[conjunction(&self.support[from])]].concat();
        for (flow, (x, start, end)) in path.flows.iter().filter_map(|flow| Some((flow, clock(flow)?))) {
            known.push(Sign::Ge.of(&Poly::var(end) - &start).into());
            self.clocks.push((flow.ode.clone(), Sign::Ge.of(&Poly::var(x) - &start).formula()));
        }
        // The invariant implies the conclusion, which may therefore bound a jump that is not linear.
        let is_nonlinear = path.flows.is_empty() && path.store.values().any(|value| value.degree() > 1);
        let safe = if is_nonlinear { model.safe() } else { Condition::TRUE };
        let safe = conjuncts(&safe).iter().filter(|part| matches!(part, Condition::Atom(_)));
        let guards = Condition::all(path.guards.iter().chain(safe).chain(&known).cloned());
        let mut last = (from, Store::new());
        for flow in &path.flows {
            let Motion::Unsolved(variables, field) = &flow.motion else { continue };
            let entry = self.value(mode, &flow.entry, Some(flow))?;
            self.add(Demand::Jump(last, entry), &guards, mode)?;
            last = self.value(mode, &flow.exit, Some(flow))?;
            let first = path.unknowns.iter().position(|x| field.variables().contains(x));
            let earlier = path.guards.iter().filter(|guard| path.latest(guard) < first);
            let during = Condition::all(earlier.chain([&flow.domain]).chain(&known).cloned());
            let equations = field.equations.iter().map(|(x, rate)| (*x, rate.at(mode))).collect();
            self.add(Demand::Flow(last.clone(), VectorField { equations }), &during, mode)?;
            for (end, x) in field.variables().into_iter().zip(variables) {
                self.region.extend(self.region.get(x).cloned().map(|extent| (end, extent)));
            }
        }
        let end = self.value(mode, &path.store, None)?;
        self.add(Demand::Jump(last, end), &guards, mode)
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

    pub fn program(
        &self,
        pieces: &[Piece],
        share: &Rational,
        decay: &Rational,
        work: &mut Work,
    ) -> Result<Program, Halt> {
        let gap = Block { identity: 0, factor: Poly::one(), basis: vec![Poly::one()], role: Role::Strict };
        let mut program = Program { blocks: vec![gap], frees: vec![Vec::new(); self.frees()] };
        program.frees[0].push((0, Poly::int(-1)));
        let known = Vec::from_iter(atoms_among(&self.model.constants.known).cloned());
        let unsafe_piece =
            |(mode, atoms): &Piece| (Demand::Unsafe(*mode), [&known[..], &self.support[*mode], atoms].concat());
        let unsafe_pieces: Vec<_> = pieces.iter().map(unsafe_piece).collect();
        for (identity, (demand, atoms)) in (1..).zip(self.demands.iter().chain(&unsafe_pieces)) {
            // What each free unknown contributes to a polynomial that must not be positive.
            let mut summands: BTreeMap<usize, Poly> = BTreeMap::new();
            let mut add = |(place, store): &Value, change: &dyn Fn(Poly) -> Poly| {
                for (free, poly) in (self.templates[*place].first..).zip(&self.templates[*place].basis) {
                    *summands.entry(free).or_default() += &change(work.substitute(poly, store)?);
                }
                Ok::<_, Halt>(())
            };
            match demand {
                Demand::Start(mode) => add(&(*mode, Store::new()), &|poly| -&poly)?,
                Demand::Unsafe(mode) => {
                    add(&(*mode, Store::new()), &|poly| poly)?;
                    summands.insert(0, self.gap(atoms));
                }
                Demand::Jump(from, to) => {
                    add(from, &|poly| if self.templates[from.0].mode == to.0 { poly.scale(share) } else { poly })?;
                    add(to, &|poly| -&poly)?;
                }
                Demand::Flow(value, field) => add(value, &|poly| -&(&field.lie(&poly) + &poly.scale(decay)))?,
            }
            add_identity(&self.region, &mut program, identity, summands, atoms)?;
        }
        Ok(program)
    }

    /// A polynomial that is positive on an unsafe piece. A number will not do if the whole problem may shrink with a constant.
    fn gap(&self, atoms: &[Atom]) -> Poly {
        let shrinks = |atom: &&Atom| atom.sign == Sign::Gt && !atom.poly.symbols().is_disjoint(&self.parameters);
        let Some(Atom { poly, .. }) = atoms.iter().rfind(shrinks) else { return Poly::one() };
        poly.scale(&normaliser(poly)).pow((self.degree / poly.degree()).max(1))
    }

    pub fn read(&self, frees: &[Rational]) -> Found {
        let mut found = Found::default();
        for (mode, atoms) in self.model.modes.iter().zip(&self.support) {
            found.parts.extend(atoms.iter().map(|atom| only_in(mode, atom.formula())));
        }
        if self.shape == Shape::Timed {
            found.flows.clone_from(&self.clocks);
        }
        for Template { mode, ode, basis, first } in &self.templates {
            let poly: Poly = basis.iter().zip(&frees[*first..]).map(|(poly, weight)| poly.scale(weight)).sum();
            let formula = only_in(&self.model.modes[*mode], Sign::Ge.of(poly.primitive()).formula());
            match ode {
                Some(ode) => found.flows.push((ode.clone(), formula)),
                None => found.parts.push(formula),
            }
        }
        found
    }
}
