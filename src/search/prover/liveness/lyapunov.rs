//! Finds a Lyapunov function, and the constants by which it and its decrease compare with the distance.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::constants::{Constants, at_least, exceeds, ladder};
use super::system::System;
use crate::algebra::{Monomial, Point, Poly, Symbol, VectorField, number};
use crate::arithmetic::sample;
use crate::budget::{Work, limits, settle};
use crate::invariants::lyapunov::{
    Candidate, Mode, Template, balanced, by_squares, diagonal, planar, positive, quadratic_part,
};
use crate::invariants::view::View;
use crate::logic::{Atom, Comparison, Formula, Function, Ode, Sequent, Sign, Term};
use crate::search::prover::failure::{Attempt, Recover, or_else, stuck};
use crate::search::prover::{Prover, Stuck};
use crate::symbolic::{approximate, atoms_among, by_monomials, exact, linked, power_of_two, snap, squares};

/// Says of a term `p` that `p*(1 + N)^(order - 1) >= factor*N^order`, for the squared distance `N`.
#[derive(Clone)]
pub struct Gauge {
    pub factor: Poly,
    pub order: u32,
}

impl Gauge {
    pub fn formula(&self, term: Term, norm: &Poly) -> Formula {
        let left = if self.order == 1 { term } else { term * (&(&Poly::one() + norm).pow(self.order - 1)).into() };
        Comparison::Ge.of(left, &(&self.factor * &norm.pow(self.order)))
    }
}

/// How the function of one mode behaves along it.
#[derive(Clone)]
pub struct Piece {
    pub function: Poly,
    /// It has no gauge if it is only known not to grow.
    pub decrease: Option<Gauge>,
    /// The fact of arithmetic that says so.
    pub claim: Formula,
}

#[derive(Clone)]
pub struct Lyapunov {
    pub pieces: Vec<Piece>,
    pub lower: Gauge,
    /// The functions are at most this multiple of `N`, or of `N*(1 + N)` if they are not quadratic.
    pub upper: Poly,
    /// The decrease is known only up to this value of `N`.
    pub radius: Option<Poly>,
    pub constants: Constants,
    /// The facts about parameters and constants on which all this rests.
    pub facts: Vec<Formula>,
}

impl Lyapunov {
    pub fn is_strict(&self) -> bool {
        self.pieces.iter().all(|piece| piece.decrease.is_some())
    }

    /// What the functions do not exceed at a squared distance.
    pub fn ceiling(&self, norm: &Poly, system: &System) -> Poly {
        let degree =
            |piece: &Piece| by_monomials(&piece.function, &system.variables()).keys().map(Monomial::degree).max();
        let bound = &self.upper * norm;
        if self.pieces.iter().filter_map(degree).all(|degree| degree <= 2) {
            bound
        } else {
            &bound * &(&Poly::one() + norm)
        }
    }
}

/// What is asked of a Lyapunov function.
#[derive(Clone, Copy)]
pub struct Demand {
    pub strict: bool,
    pub global: bool,
}

/// A system, the facts about its parameters, and values of the parameters that meet these.
pub struct Setting<'s> {
    pub system: &'s System,
    pub known: Sequent,
    pub sample: Point,
    pub modes: Vec<Mode>,
    /// What each mode has been multiplied by.
    scales: Vec<Poly>,
}

/// The ODE with each smooth function replaced by the start of its series at zero.
fn guide(ode: &Ode) -> Ode {
    let series = |term: Term| match &term {
        Term::Call(Function::Sin | Function::Tanh | Function::Arctan, arguments) => arguments[0].clone(),
        Term::Call(Function::Cos, _) => Term::int(1),
        Term::Call(Function::Exp, arguments) => Term::int(1) + arguments[0].clone(),
        _ => term,
    };
    Ode { equations: ode.equations.iter().map(|(x, rate)| (*x, rate.rewrite(&series))).collect(), ..ode.clone() }
}

impl Prover<'_> {
    pub(super) fn setting<'s>(&mut self, sequent: &Sequent, system: &'s System) -> Attempt<Setting<'s>> {
        let moving: BTreeSet<Symbol> = system.modes.iter().flat_map(Ode::variables).collect();
        let mut known = sequent.lasting(&moving, Formula::False);
        let parameters = system.modes.iter().flat_map(|ode| Formula::True.after(ode.clone()).symbols()).collect();
        let groups: Vec<_> = known.facts.iter().map(Formula::symbols).collect();
        let linked = linked(&groups, parameters);
        known.facts.retain(|fact| fact.is_arithmetic() && !fact.symbols().is_disjoint(&linked));
        // Signs are read off a point in the interior.
        let conditions = self.known(&known.facts)?;
        let strict =
            |atom: &Atom| if atom.sign == Sign::Ge { Sign::Gt } else { atom.sign }.of(atom.poly.clone()).into();
        let interior: Vec<_> = conditions.iter().map(|condition| condition.map(&mut { strict })).collect();
        let mut points = sample(&interior, 1, self.budget)?;
        if points.is_empty() {
            points = sample(&conditions, 1, self.budget)?;
        }
        let mut sample = points.into_iter().next().unwrap_or_default();
        for x in &linked - &moving {
            sample.entry(x).or_insert_with(|| number::int(1));
        }
        let (mut modes, mut scales, variables) = (Vec::new(), Vec::new(), system.variables());
        for ode in &system.modes {
            let Some((field, scale)) = View::default().field(&guide(ode), &variables, self.budget)? else {
                return stuck("a right-hand side is no quotient of polynomials");
            };
            let at_centre = by_monomials(&system.centred(&scale), &moving).remove(&Monomial::one()).unwrap_or_default();
            let sign = Poly::int(if positive(&at_centre, &sample) == at_centre { 1 } else { -1 });
            let equations = field.equations.iter().map(|(x, rate)| (*x, &system.centred(rate) * &sign)).collect();
            let domain = self.known(std::slice::from_ref(&ode.domain))?;
            let domain =
                atoms_among(&domain).filter(|atom| atom.sign != Sign::Ne && atom.poly.symbols().is_subset(&variables));
            modes.push(Mode {
                field: VectorField { equations },
                domain: domain.map(|atom| system.centred(&atom.poly)).collect(),
            });
            scales.push(&system.centred(&scale) * &sign);
        }
        Ok(Setting { system, known, sample, modes, scales })
    }

    pub(super) fn lyapunov(&mut self, sequent: &Sequent, system: &System, demand: Demand) -> Attempt<Lyapunov> {
        let setting = self.setting(sequent, system)?;
        let (variables, Setting { modes, sample, .. }) = (system.variables(), &setting);
        let moving: BTreeSet<Symbol> = system.modes.iter().flat_map(Ode::variables).collect();
        let common = |function: Poly, least| Candidate { pieces: vec![function; modes.len()], least };
        let mut candidates = vec![common(squares(variables.iter().copied()), None)];
        for (mode, ode) in modes.iter().zip(&system.modes) {
            candidates.extend(balanced(mode, &variables, &moving, sample).map(|function| common(function, None)));
            // Masses and moments of inertia divide the rates, and weigh the squares in the energy.
            let mut energy = Poly::zero();
            for &x in &variables {
                let divisor = View::default().field(&guide(ode), &[x].into(), self.budget)?.map(|(_, divisor)| divisor);
                let divisor =
                    divisor.filter(|divisor| divisor.symbols().is_disjoint(&moving)).unwrap_or_else(Poly::one);
                energy += &(&positive(&divisor, sample) * &squares([x]));
            }
            candidates.push(common(energy, None));
        }
        candidates.extend(
            modes
                .iter()
                .filter_map(|mode| planar(mode, &variables))
                .map(|(function, least)| common(function, Some(least))),
        );
        let (constants, mut tried) = (Constants::new(self.taken(sequent)), Vec::new());
        let mut offer = |prover: &mut Self, candidate: Candidate| {
            if tried.contains(&candidate) {
                return stuck("it has been tried");
            }
            tried.push(candidate.clone());
            prover.gauged(&setting, &candidate, demand, constants.clone())
        };
        for candidate in candidates {
            or_else!(offer(self, candidate));
        }
        let at_sample = |mode: &Mode| {
            let equations = mode.field.equations.iter().map(|(x, rate)| (*x, rate.at(sample))).collect();
            Mode { field: VectorField { equations }, domain: mode.domain.clone() }
        };
        let whole: Vec<Mode> = modes.iter().map(at_sample).collect();
        let linear: Vec<Mode> = whole.iter().map(|mode| mode.linearised(&variables)).collect();
        if let Some(function) =
            settle(diagonal(&whole, &variables, &mut Work::at(self.plan.effort, self.budget)))?.flatten()
        {
            or_else!(offer(self, common(function, None)));
        }
        let programs = [
            (&linear, Template::Quadratic, true),
            (&whole, Template::Quadratic, false),
            (&linear, Template::Piecewise, true),
            (&linear, Template::Piecewise, false),
        ];
        for (modes, template, strict) in programs {
            let key = (modes.clone(), variables.clone(), template, strict);
            let search = || by_squares(modes, &variables, (template, strict), self.budget);
            if let Some(pieces) = &*self.cache.get("lyapunov", &key, self.budget, search)? {
                // Short coefficients make short proofs, and often the function has room for them.
                for pieces in [shortened(pieces), pieces.clone()] {
                    or_else!(offer(self, Candidate { pieces, least: None }));
                }
            }
        }
        stuck("no Lyapunov function was found")
    }

    pub(super) fn holds(&mut self, known: &Sequent, constants: &Constants, goal: Formula) -> Attempt<bool> {
        Ok(self.focused(&constants.supposed(&known.proving(goal))).found()?.is_some())
    }

    /// Checks a candidate, and finds its constants.
    fn gauged(
        &mut self,
        setting: &Setting,
        candidate: &Candidate,
        demand: Demand,
        mut constants: Constants,
    ) -> Attempt<Lyapunov> {
        let Setting { system, known, sample, .. } = setting;
        let functions: Vec<Poly> = candidate.pieces.iter().map(|piece| system.restored(piece)).collect();
        let inside = |ode: &Ode, formula: Formula| ode.domain.clone().implies(formula);
        let distinct = Vec::from_iter(functions.iter().collect::<BTreeSet<_>>());
        let above = |gauge: &Gauge, _: Option<&Poly>| {
            Formula::all(distinct.iter().map(|v| gauge.formula((*v).into(), &system.norm)))
        };
        let shapes = candidate
            .least
            .as_ref()
            .map_or(candidate.pieces.clone(), |least| vec![least * &squares(system.variables())]);
        let (lower, _) = self.gauge(setting, (&shapes, &Poly::one()), false, &mut constants, &above)?;
        let (mut pieces, mut radii) = (Vec::new(), Vec::new());
        for (index, (ode, function)) in system.modes.iter().zip(&functions).enumerate() {
            let (speed, function) = (-ode.lie(function), function.clone());
            let claim = inside(ode, Comparison::Ge.of(speed.clone(), Term::int(0)));
            let (shape, scale) = (-&setting.modes[index].field.lie(&candidate.pieces[index]), &setting.scales[index]);
            let squares = quadratic_part(&shape.at(sample), &system.variables());
            if ode.domain == Formula::True && squares.is_err() {
                return stuck("the function grows near the centre");
            }
            let is_global = self.holds(known, &constants, claim.clone())?;
            if is_global && !demand.strict {
                pieces.push(Piece { function, decrease: None, claim });
                continue;
            }
            // Higher terms seldom decide in the favour of a function that was not made for them, and are dear to ask.
            let is_flat =
                ode.domain == Formula::True && squares.is_ok_and(|squares| squares.len() < system.centre.len());
            if !is_global && (demand.global || is_flat && system.centre.len() > limits::FLAT_VARIABLES) {
                return stuck("the function grows somewhere");
            }
            let claim = |gauge: &Gauge, radius: Option<&Poly>| {
                let formula = inside(ode, gauge.formula(speed.clone(), &system.norm));
                radius.into_iter().fold(formula, |formula, radius| at_least(radius, &system.norm).implies(formula))
            };
            let mut found = Err(Stuck::Because("the function does not fall"));
            for is_local in
                [false, true].into_iter().filter(|is_local| if *is_local { !demand.global } else { is_global })
            {
                if found.is_err() {
                    found = self
                        .gauge(setting, (std::slice::from_ref(&shape), scale), is_local, &mut constants, &claim)
                        .outcome()?;
                }
            }
            let (gauge, radius) = found?;
            let claim = claim(&gauge, radius.as_ref());
            radii.extend(radius.map(|radius| (Poly::one(), radius)));
            pieces.push(Piece { function, decrease: Some(gauge), claim });
        }
        // A positive definite form is at most its trace times the squared norm.
        let mut upper = Poly::zero();
        for piece in candidate.pieces.iter().collect::<BTreeSet<_>>() {
            let pure = by_monomials(piece, &system.variables())
                .into_iter()
                .filter(|(monomial, _)| monomial.powers().len() == 1);
            pure.for_each(|(_, coefficient)| upper += &positive(&coefficient, sample));
        }
        let radius = (!radii.is_empty()).then(|| constants.small("radius", &radii));
        let facts = constants.supposed(known).facts;
        Ok(Lyapunov { pieces, lower, upper, radius, constants, facts })
    }

    /// Finds a gauge, and a radius if it is to be local, for which a claim holds. The claim is about terms like
    /// `shapes/scale`, whose pure powers suggest the factor.
    fn gauge(
        &mut self,
        setting: &Setting,
        (shapes, scale): (&[Poly], &Poly),
        is_local: bool,
        constants: &mut Constants,
        claim: &dyn Fn(&Gauge, Option<&Poly>) -> Formula,
    ) -> Attempt<(Gauge, Option<Poly>)> {
        let moving: BTreeSet<Symbol> = setting.system.modes.iter().flat_map(Ode::variables).collect();
        let scale = by_monomials(scale, &moving).remove(&Monomial::one()).unwrap_or_default();
        let (mut order, mut weights, mut rest) = (1, BTreeSet::new(), Poly::zero());
        for shape in shapes {
            let mut parts: BTreeMap<_, _> = by_monomials(shape, &moving);
            for x in setting.system.variables() {
                let lowest =
                    (1..=limits::LYAPUNOV_ORDER).find_map(|n| Some((n, parts.remove(&Monomial::power(x, 2 * n))?)));
                let Some((power, weight)) = lowest else { return stuck("a direction is missing") };
                let is_restricted = setting.system.modes.iter().any(|ode| ode.domain != Formula::True);
                if !is_restricted && positive(&weight, &setting.sample) != weight {
                    return stuck("a direction has the wrong sign");
                }
                order = order.max(power);
                weights.insert(positive(&weight, &setting.sample));
            }
            parts
                .iter()
                .filter(|(monomial, _)| monomial.degree() > 2)
                .for_each(|(_, c)| rest += &positive(c, &setting.sample));
        }
        for weight in weights.iter().filter(|weight| weight.degree() > 0) {
            if !self.holds(&setting.known, constants, exceeds(weight, &Poly::zero()))? {
                return stuck("a weight may be zero");
            }
        }
        let is_numeric = weights.iter().chain([&scale, &rest]).all(|poly| poly.degree() == 0);
        let steps = if is_numeric { limits::LADDER_STEPS as usize } else { 2 };
        for (step, share) in ladder(false).take(steps).enumerate() {
            let mut extended = constants.clone();
            let share = if is_local { share / number::int(2) } else { share };
            let pairs: Vec<_> = weights.iter().map(|weight| (scale.scale(&share.recip()), weight.clone())).collect();
            let gauge = Gauge { factor: round(extended.small("factor", &pairs)), order };
            let pairs = [(Poly::one(), Poly::one()), (&rest + &Poly::one(), &gauge.factor * &scale)];
            let radius = is_local.then(|| match is_numeric {
                true => Poly::constant(number::int(limits::LADDER_RATIO).pow(-2 * step as i32)),
                false => extended.small("radius", &pairs),
            });
            if self.holds(&setting.known, &extended, claim(&gauge, radius.as_ref()))? {
                *constants = extended;
                return Ok((gauge, radius));
            }
        }
        stuck("no multiple of the distance is a lower bound")
    }
}

/// A number as it is if it is short, and else a power of 2 below it.
fn round(poly: Poly) -> Poly {
    let long = poly.as_constant().filter(|value| number::bits(value) > 12 && value.is_positive());
    long.map_or(poly, |value| Poly::constant(exact(power_of_two(approximate(&value)) / 2.0)))
}

/// The polynomials, whose coefficients are at most 1, with these rounded to a few digits.
fn shortened(pieces: &[Poly]) -> Vec<Poly> {
    let short = |(monomial, c): (&Monomial, _)| (monomial.clone(), snap(approximate(c), 1.0 / 64.0));
    pieces.iter().map(|piece| piece.terms().map(short).collect()).collect()
}
