//! Disproves stability: however small the radius of the starting states, one of them leaves a fixed neighbourhood.

use num_traits::{Signed, Zero};

use super::constants::{Constants, at_least, ladder};
use super::system::{System, hypotheses};
use super::variants::Descent;
use crate::algebra::{Point, Poly, Rational, Symbol, VectorField, number};
use crate::budget::{Effort, Halt, Work, settle};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::invariants::lyapunov::{Mode, quadratic_part, with_growth};
use crate::logic::{Comparison, Formula, Program, Sequent, Term};
use crate::search::prover::Prover;
use crate::search::prover::failure::{Attempt, or_else, stuck};

/// A way to start, and the reason why the run gets away.
struct Departure<'s> {
    system: &'s System,
    /// The value for the radius of the target.
    radius: Rational,
    direction: &'s Point,
    /// A function `W` and a number `g` with `W' >= g*W` near the centre. It is positive in that direction.
    growing: Option<&'s (Poly, Rational)>,
    /// How far the start is from the centre, once the radius of the starting states has a name.
    step: Option<Poly>,
}

/// Chetaev's function for an unstable linear system, and a direction in which it is positive.
fn chetaev(field: &VectorField, growth: &Rational, work: &mut Work) -> Result<Option<(Poly, Point)>, Halt> {
    let Some(function) = with_growth(field, growth, work)? else { return Ok(None) };
    let variables = field.variables().into_iter().collect();
    let direction = quadratic_part(&-&function, &variables).err();
    Ok(direction.map(|direction| (function, variables.into_iter().zip(direction).collect())))
}

impl Prover<'_> {
    /// Refutes a fact `\forall eps (.. \exists del (.. [ode]P))`.
    pub(in crate::search::prover) fn unstable(&mut self, sequent: &Sequent, fact: &Formula) -> Attempt {
        let is_nested = sequent.goal == Formula::False && fact.has(|part| matches!(part, Formula::Exists(..)));
        let Some(system) = System::of(fact, &hypotheses(fact)).filter(|system| is_nested && system.modes.len() == 1)
        else {
            return stuck("it is no claim about the stability of one ODE");
        };
        let (system, work) = (system.widened().unwrap_or(system), &mut Work::at(Effort::Normal, self.budget));
        let setting = self.setting(sequent, &system)?;
        let Mode { field, .. } = setting.modes[0].linearised(&system.variables());
        let field =
            VectorField { equations: field.equations.iter().map(|(x, rate)| (*x, rate.at(&setting.sample))).collect() };
        let mut starts = Vec::new();
        for growth in ladder(false).take(3) {
            let found = settle(chetaev(&field, &growth, work))?.flatten().filter(|_| starts.is_empty());
            starts.extend(found.map(|(function, direction)| (direction, Some((system.restored(&function), growth)))));
        }
        // Along an axis in which the linear system does not move, higher terms may lead away.
        let is_neutral = |x: &Symbol| field.equations.iter().all(|(_, rate)| rate.degree_in(*x) == 0);
        let axes = system.variables().into_iter().filter(is_neutral);
        starts.extend(axes.flat_map(|x| [1, -1].map(|sign| ([(x, number::int(sign))].into(), None))));
        self.steadily(|prover| {
            for (radius, (direction, growing)) in
                ladder(false).take(4).flat_map(|radius| starts.iter().map(move |start| (radius.clone(), start)))
            {
                let departure = Departure { system: &system, radius, direction, growing: growing.as_ref(), step: None };
                let is_kept = |known: &Formula| known == fact || known.is_first_order();
                or_else!(prover.weaken(sequent, is_kept, |prover, alone| prover.depart(alone, &departure)));
            }
            stuck("no run was found that leaves the equilibrium")
        })
    }

    /// Takes apart the one fact that has a program.
    fn depart(&mut self, sequent: &Sequent, departure: &Departure) -> Attempt {
        let Some(index) = sequent.facts.iter().position(|fact| !fact.is_first_order()) else {
            return self.prove(sequent);
        };
        let (at, fact, Departure { system, direction, step, .. }) =
            (Place::Fact(index), &sequent.facts[index], departure);
        let rule = match fact {
            Formula::Forall(x, _) => match (system.centre.get(x), step) {
                (Some(_), None) => return self.with_step(sequent, fact, departure),
                (Some(centre), Some(step)) => {
                    let value = centre + &step.scale(&direction.get(x).cloned().unwrap_or_default());
                    Rule::Instantiate { at, value: (&value).into() }
                }
                (None, _) if system.modes[0].variables().contains(x) => Rule::Instantiate { at, value: Term::int(0) },
                (None, _) => Rule::Instantiate { at, value: Term::rational(&departure.radius) },
            },
            Formula::Exists(x, _) => self.advancing(sequent, at, *x),
            Formula::Box(program, _) => match &**program {
                Program::Assign(x, _) => self.advancing(sequent, at, *x),
                Program::Ode(_) => return self.get_away(sequent, fact, departure),
                Program::Loop(..) => return stuck("the claim has a loop"),
                _ => Rule::Unfold { at },
            },
            Formula::Imply(..) => Rule::Connective { at },
            _ => return stuck("the claim is not about all nearby states"),
        };
        self.apply_with(sequent, rule, |prover, _, premise| prover.depart(premise, departure))
    }

    fn with_step(&mut self, sequent: &Sequent, fact: &Formula, departure: &Departure) -> Attempt {
        let length = departure.direction.values().fold(Rational::zero(), |sum, c| sum + c * c) + number::int(1);
        let room = hypotheses(fact).into_iter().flat_map(|set| departure.system.room(set));
        let pairs = room.map(|(weight, size)| (weight.scale(&length), size)).chain([(Poly::one(), Poly::one())]);
        let mut constants = Constants::new(self.taken(sequent));
        let step = Some(constants.small("step", &Vec::from_iter(pairs)));
        let departure = Departure { step, radius: departure.radius.clone(), ..*departure };
        self.with_constants(sequent, &constants, &mut |prover, named| prover.depart(named, &departure))
    }

    /// The function grows from its starting value on, but is bounded within the target.
    fn get_away(&mut self, sequent: &Sequent, fact: &Formula, departure: &Departure) -> Attempt {
        let Some((function, growth)) = departure.growing else { return self.by_variants(sequent, fact, None) };
        let (mut constants, Flow { ode, post }) = (Constants::new(self.taken(sequent)), Flow::of(fact)?);
        let grows = Comparison::Ge.of(ode.lie(function), &function.scale(growth));
        let within = sequent.lasting(&ode.variables(), grows.clone()).assume_all([&ode.domain, post]);
        self.arithmetic(&within)?;
        let start = constants.equal("start", function.into());
        let size = departure.system.centred(function).terms().map(|(_, c)| c.abs()).sum();
        let support = vec![grows, at_least(function, &start)];
        let descent = Descent { chain: vec![&Poly::constant(size) - function], rate: start.scale(growth), support };
        self.by_descents(sequent, fact, constants, &[descent], vec![None], None)
    }
}
