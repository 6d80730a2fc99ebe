//! Proves stability and attractivity: gives the quantified radii and times their values, and carries the level sets of a
//! Lyapunov function through the programs.

use super::constants::{Constants, at_least, exceeds};
use super::existence::Passage;
use super::levels::{Basin, Level};
use super::lyapunov::Demand;
use super::system::{System, hypotheses, plain};
use crate::algebra::{Poly, Symbol, number};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Formula, Program, Sequent};
use crate::search::proof::Step;
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, or_else, stuck};

const GOAL: Place = Place::Goal;

/// What the proof keeps up from the start to the target.
#[derive(Clone)]
struct Argument<'s> {
    basin: Basin<'s>,
    /// Until the function is known to be below the top: a squared distance that the start does not exceed.
    start: Option<Poly>,
    /// A level, and the squared distance within which it puts the state. That is close enough for the target.
    end: Option<[Poly; 2]>,
    approach: Option<Approach>,
}

/// The function `V` nears a level `c` as in `(V - c)*(1 + pace*clock) < top`, so that `V < 2*c` after the time `wait`.
#[derive(Clone)]
struct Approach {
    level: Level,
    pace: Poly,
    clock: Poly,
    wait: Poly,
}

impl Approach {
    fn slack(&self, top: &Poly, function: &Poly) -> Poly {
        top - &(&(function - &self.level.value) * &(&Poly::one() + &(&self.pace * &self.clock)))
    }
}

impl Argument<'_> {
    /// The loop invariant.
    fn invariant(&self) -> Formula {
        let (Basin { system, lyapunov, top }, zero) = (&self.basin, Poly::zero());
        let below = |function: &Poly| {
            let timed = self.approach.iter().map(|approach| exceeds(&approach.slack(&top.value, function), &zero));
            Formula::all([exceeds(&top.value, function)].into_iter().chain(timed))
        };
        let each = || {
            system
                .modes
                .iter()
                .zip(&lyapunov.pieces)
                .map(|(ode, piece)| ode.domain.clone().implies(below(&piece.function)))
        };
        let levels = self.basin.common().map_or_else(|| Formula::all(each()), below);
        Formula::all(self.approach.iter().map(|approach| at_least(&approach.clock, &zero)).chain([levels]))
    }

    /// Chooses a level that is low enough for the target.
    fn aim(&mut self, constants: &mut Constants) -> Poly {
        let Basin { system, lyapunov, .. } = &self.basin;
        let mut room = system.room(&system.target);
        room.extend((lyapunov.lower.order > 1 || room.is_empty()).then(|| (Poly::one(), Poly::one())));
        let distance = constants.small("near", &room);
        let level = lyapunov.below(&[&distance], constants);
        self.end = Some([level.clone(), distance]);
        level
    }
}

/// The hypotheses of a formula that mention a symbol.
fn about(formula: &Formula, x: Symbol) -> Vec<&Formula> {
    hypotheses(formula).into_iter().filter(|hypothesis| hypothesis.symbols().contains(&x)).collect()
}

impl Prover<'_> {
    /// Proves `\exists z body`, where `z` is the radius of the starting states, or the time after which the target holds.
    pub(in crate::search::prover) fn stable(&mut self, sequent: &Sequent, z: Symbol, body: &Formula) -> Attempt {
        let near = about(body, z);
        let Some(system) = System::of(body, &near) else { return stuck("it is no claim about stability") };
        let is_radius = near.iter().any(|set| !set.symbols().is_disjoint(&system.variables()));
        if !is_radius && !system.target.symbols().contains(&z) {
            return self.steadily(|prover| prover.exponentially(sequent));
        }
        self.steadily(|prover| {
            or_else!(prover.by_dwell_times(sequent, &system, body, is_radius));
            let failure = or_else!(prover.with_function(sequent, &system, body, is_radius));
            let failure = or_else!(
                system
                    .widened()
                    .map_or(Err(failure.into()), |wider| prover.with_function(sequent, &wider, body, is_radius))
            );
            if is_radius { prover.in_a_well(sequent, &system) } else { Err(failure.into()) }
        })
    }

    fn with_function(&mut self, sequent: &Sequent, system: &System, body: &Formula, is_radius: bool) -> Attempt {
        let waits = body.has(|part| matches!(part, Formula::Exists(..)) || part.as_diamond().is_some());
        let is_aimed = !system.target.symbols().is_disjoint(&system.variables());
        let lyapunov =
            self.lyapunov(sequent, system, Demand { strict: !is_radius || waits && is_aimed, global: !is_radius })?;
        let (mut constants, one) = (lyapunov.constants.clone(), Poly::one());
        let top = lyapunov.level(one.clone(), &mut constants.clone());
        let mut argument =
            Argument { basin: Basin { system, lyapunov: &lyapunov, top }, start: None, end: None, approach: None };
        if !is_radius {
            let start = system.reach_of(&hypotheses(body), &mut constants);
            argument.basin.top.value =
                constants.large("top", &[(one.clone(), &(&lyapunov.upper * &start) * &(&one + &start))]);
            argument.start = Some(start);
            return self.with_constants(sequent, &constants, &mut |prover, named| prover.walk(named, &argument));
        }
        let top = if waits { lyapunov.below(&[], &mut constants) } else { argument.aim(&mut constants) };
        argument.basin.top.value = top.clone();
        if lyapunov.radius.is_some() {
            argument.basin.top = lyapunov.level(top.clone(), &mut constants);
        }
        // The radius may bound the distance or its square, in any norm.
        let spread = Poly::int(4 * system.centre.len() as i64);
        let radius =
            constants.small("reach", &[(spread.clone(), one), (&(&lyapunov.upper * &spread) * &Poly::int(4), top)]);
        argument.start = Some(&spread * &radius);
        self.with_constants(sequent, &constants, &mut |prover, named| prover.with_value(named, &radius, &argument))
    }

    fn with_value(&mut self, sequent: &Sequent, value: &Poly, argument: &Argument) -> Attempt {
        let rule = Rule::Instantiate { at: GOAL, value: value.into() };
        self.apply_with(sequent, rule, |prover, _, premise| prover.walk(premise, argument))
    }

    /// Takes the goal apart.
    fn walk(&mut self, sequent: &Sequent, argument: &Argument) -> Attempt {
        let goal = &sequent.goal;
        if goal.is_arithmetic() {
            let is_target = *goal == argument.basin.system.target && argument.end.is_some();
            return if is_target { self.on_target(sequent, argument) } else { self.arithmetic(sequent) };
        }
        let runs = |program: &Program| {
            Formula::True.after(program.clone()).count_programs(&|part| matches!(part, Program::Ode(_)).into()) > 0
        };
        if argument.start.is_some()
            && (matches!(goal, Formula::Box(program, _) if runs(program)) || matches!(goal, Formula::Not(_)))
        {
            return self.enter(sequent, argument);
        }
        let rule = match goal {
            Formula::Exists(..) => return self.in_time(sequent, argument),

            Formula::Not(fact) if Flow::of(fact).is_ok() => {
                let Basin { system, lyapunov, .. } = argument.basin;
                let is_aimed = lyapunov.is_strict() && !system.target.symbols().is_disjoint(&system.variables());
                return self.apply_with(sequent, Rule::Connective { at: GOAL }, |prover, _, denied| match is_aimed {
                    true => prover.arrive(denied, fact, argument),
                    false => prover.by_variants(denied, fact, Some(&argument.basin)),
                });
            }
            Formula::Not(_) => return self.prove(sequent),
            Formula::Box(program, _) => match &**program {
                Program::Ode(_) => return self.flow_within(sequent, argument),
                Program::Loop(..) => Rule::Loop { invariant: argument.invariant() },
                _ => self.goal_rule(sequent),
            },
            _ => self.goal_rule(sequent),
        };
        self.apply_with(sequent, rule, |prover, _, premise| prover.walk(premise, argument))
    }

    /// Shows that the functions are below the top at the start.
    fn enter(&mut self, sequent: &Sequent, argument: &Argument) -> Attempt {
        let (Argument { basin, start, .. }, mut steps) = (argument, Derivation::new(sequent));
        let start = start.as_ref().expect("the start is pending");
        self.note(&mut steps, at_least(start, &basin.system.norm))?;
        for piece in &basin.lyapunov.pieces[..if basin.common().is_some() { 1 } else { basin.lyapunov.pieces.len() }] {
            let lemma = "n <= d; m*d*(1 + d) < c; v < c";
            self.by_ceiling(&mut steps, basin, &piece.function, lemma, &[("d", start), ("c", &basin.top.value)])?;
        }
        let proof = self.walk(&steps.now, &Argument { start: None, ..argument.clone() })?;
        self.conclude(steps, proof)
    }

    fn flow_within(&mut self, sequent: &Sequent, argument: &Argument) -> Attempt {
        let (basin, ode, mut steps) = (&argument.basin, Flow::of(&sequent.goal)?.ode, Derivation::new(sequent));
        self.stay_below(&mut steps, basin)?;
        if let Some(approach @ Approach { level, pace, clock, .. }) = &argument.approach {
            let (function, top) = (&basin.piece(ode)?.1.function, &basin.top.value);
            self.induce(&mut steps, at_least(clock, &Poly::zero()))?;
            let letters =
                [("v", function), ("c", &level.value), ("u", pace), ("t", clock), ("h", top), ("r", &level.rate)];
            let edge = "h - (v - c)*(1 + u*t) = 0; h > 0; u > 0; t >= 0";
            self.fence(&mut steps, &approach.slack(top, function), |prover, premise| {
                let mut steps = Derivation::new(premise);
                prover.deduce(&mut steps, &format!("{edge}; v >= c"), &letters)?;
                let proof = prover.falling(&steps.now, (basin, ode, level), &|prover, steps, speed| {
                    let lemma = format!("{edge}; v >= c; w >= r; 2*u*h <= r; w*(1 + u*t) > u*(v - c)");
                    prover.deduce(steps, &lemma, &[&letters[..], &[("w", speed)]].concat())
                })?;
                prover.conclude(steps, proof)
            })?;
        }
        let proof = self.apply_with(&steps.now, Rule::DiffWeaken, |prover, _, end| prover.walk(end, argument))?;
        self.conclude(steps, proof)
    }

    /// Proves an arithmetic goal from the nearness of the state, with a case for each piece of the function.
    fn on_target(&mut self, sequent: &Sequent, argument: &Argument) -> Attempt {
        let (Argument { basin, approach, .. }, mut cases) = (argument, Derivation::new(sequent));
        let Some([level, distance]) = &argument.end else { return self.arithmetic(sequent) };
        if let Some(Approach { clock, wait, .. }) = approach {
            self.extend(&mut cases, Rule::Cases { formula: exceeds(wait, clock) }, |prover, early| {
                or_else!(prover.quickly(|prover| prover.arithmetic(early)));
                stuck("the target does not wait")
            })?;
        }
        let by_function = |prover: &mut Self, sequent: &Sequent, function: &Poly| {
            let mut steps = Derivation::new(sequent);
            if let Some(Approach { level, pace, clock, wait }) = approach {
                let letters = [
                    ("v", function),
                    ("c", &level.value),
                    ("u", pace),
                    ("t", clock),
                    ("h", &basin.top.value),
                    ("w", wait),
                ];
                let lemma = "h - (v - c)*(1 + u*t) > 0; c > 0; u > 0; w > 0; t >= w; w*u*c > h; v <= 2*c";
                prover.deduce(&mut steps, lemma, &letters)?;
            }
            prover.near(&mut steps, basin, function, [level, distance])?;
            let proof = prover.arithmetic(&steps.now)?;
            prover.conclude(steps, proof)
        };
        let proof = match basin.common() {
            Some(function) => by_function(self, &cases.now, function)?,
            None => {
                for (ode, piece) in basin.system.modes.iter().zip(&basin.lyapunov.pieces) {
                    let rule = Rule::Cases { formula: ode.domain.clone() };
                    self.extend(&mut cases, rule, |prover, case| by_function(prover, case, &piece.function))?;
                }
                self.arithmetic(&cases.now)?
            }
        };
        self.conclude(cases, proof)
    }

    /// Gives a value to the time after which the target holds.
    fn in_time(&mut self, sequent: &Sequent, argument: &Argument) -> Attempt {
        let (mut argument, mut constants) = (argument.clone(), Constants::new(self.taken(sequent)));
        let Basin { system, lyapunov, .. } = argument.basin;
        let Some(clock) = system.clock().filter(|_| argument.approach.is_none() && lyapunov.is_strict()) else {
            return self.prove(sequent);
        };
        let (low, top) = (argument.aim(&mut constants), &argument.basin.top.value);
        let level = lyapunov.level(low.scale(&number::ratio(1, 2)), &mut constants);
        let pace = constants.small("pace", &[(top.scale(&number::int(2)), level.rate.clone())]);
        let wait = constants.large("wait", &[(&pace * &level.value, top.clone())]);
        argument.approach = Some(Approach { level, pace, clock, wait: wait.clone() });
        self.with_constants(sequent, &constants, &mut |prover, named| prover.with_value(named, &wait, &argument))
    }

    /// Refutes the fact `[{x' = f & Q}]P`, where `P` fails, or is left for good, close to an equilibrium.
    pub(super) fn attracted(&mut self, sequent: &Sequent, fact: &Formula) -> Attempt {
        let Some(mut system) = System::of(fact, &[]) else { return stuck("the goal is no neighbourhood") };
        if Flow::of(fact)?.post.is_arithmetic() {
            system.target = system.target.negated();
        }
        let mut failure = stuck("the goal is no neighbourhood");
        for system in [system.widened(), Some(system)].into_iter().rev().flatten() {
            failure = Err(or_else!(self.attracted_in(sequent, fact, &system)).into());
        }
        failure
    }

    fn attracted_in(&mut self, sequent: &Sequent, fact: &Formula, system: &System) -> Attempt {
        let known = Constants::new(Default::default());
        for (_, size) in system.room(&system.target) {
            if !self.holds(
                &sequent.lasting(&system.variables(), Formula::False),
                &known,
                exceeds(&size, &Poly::zero()),
            )? {
                return stuck("the goal does not surround the centre");
            }
        }
        let lyapunov = self.lyapunov(sequent, system, Demand { strict: true, global: false })?;
        let mut constants = lyapunov.constants.clone();
        let argument =
            Argument { basin: lyapunov.basin(system, &mut constants), start: None, end: None, approach: None };
        self.with_constants(sequent, &constants, &mut |prover, named| prover.arrive(named, fact, &argument))
    }

    /// The function falls from the top to a level within which the rest of the fact is false.
    fn arrive(&mut self, sequent: &Sequent, fact: &Formula, argument: &Argument) -> Attempt {
        let (mut inner, mut constants) = (argument.clone(), Constants::new(self.taken(sequent)));
        let (basin @ Basin { system, lyapunov, top }, Flow { ode, post }) = (&argument.basin, Flow::of(fact)?);
        let (low, function) = (inner.aim(&mut constants), &basin.piece(ode)?.1.function);
        inner.basin.top = lyapunov.level(low, &mut constants);
        let (level, condition) = (&inner.basin.top, at_least(function, &inner.basin.top.value));
        let size = basin.size(&mut constants);
        let duration = constants.large("wait", &[(level.rate.clone(), top.value.clone())]);
        let cuts = |prover: &mut Self, steps: &mut Derivation, time: &Poly| {
            prover.confine(steps, basin, &size)?;
            prover.keep_falling(steps, basin, level)?;
            prover.induce(steps, at_least(&(&top.value - &(&level.rate * time)), function))
        };
        self.with_constants(sequent, &constants, &mut |prover, named| {
            let at = Place::Fact(named.facts.iter().position(|known| known == fact).expect("facts stay"));
            let rule = Rule::Monotone { at, condition: condition.clone() };
            let premises = prover.premises(named, &rule)?;
            let mut inside = Derivation::new(&premises[1]);
            prover.extend(&mut inside, Rule::Cases { formula: condition.clone() }, Self::prove)?;
            let stays = match inside.now.facts.iter().position(|known| known == post) {
                Some(index) if matches!(plain(post), Formula::Not(_)) && !post.is_arithmetic() => {
                    let rule = Rule::Connective { at: Place::Fact(index) };
                    prover.apply_with(&inside.now, rule, |prover, _, rest| prover.walk(rest, &inner))?
                }
                _ => prover.on_target(&inside.now, &inner)?,
            };
            let (constants, bounded) = (Constants::new(prover.taken(named)), system.bounded_by(&size));
            let passage = Passage { constants, duration: duration.clone(), margins: vec![None], bounded, cuts: &cuts };
            let arrives = prover.run_out(&premises[0], &condition.clone().after(ode.clone()), &passage)?;
            Ok(Step::new(named, rule, vec![arrives, prover.conclude(inside, stays)?]))
        })
    }
}
