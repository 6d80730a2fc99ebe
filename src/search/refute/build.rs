//! Turns a path and a point of some constraints into a state and a proof.

use std::collections::{BTreeSet, VecDeque};
use std::slice::Iter;

use super::boundary::{Crossing, Crossings};
use super::constraints::{Sample, rewritten, unknowns};
use super::corridor::Leg;
use super::path::{Move, Path, is_delegated};
use super::validate::{FINE, generator};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Budget, Effort, Halt, Work};
use crate::certificate::{Enclosure, Place, Range, Rule, State};
use crate::check::{self, Flow};
use crate::logic::{Condition, Formula, Problem, Program, Sequent, Sign, Term};
use crate::search::proof::{Proof, Step, fresh, unfolded};
use crate::search::prover;
use crate::symbolic::{Field, GENERATOR, Values, polynomial_solution};

/// At the head of a loop, so many facts about earlier values are replaced by the present ones.
const CLUTTER: usize = 6;

/// [`Halt::Spent`] means that the path gives no proof.
type Built = Result<Proof, Halt>;

pub struct Disproof {
    pub state: State,
    /// It proves [`crate::check::root_sequent`] for the state, with no open fact.
    pub proof: Proof,
}

/// How a proof follows the trajectories of its path.
pub enum Runs {
    /// By the rule for validated integration, which no prover replays.
    Steps(Vec<Enclosure>),
    Tubes(Vec<Leg>),
}

impl Runs {
    pub const NONE: Self = Self::Steps(Vec::new());
}

pub fn build(
    problem: &Problem,
    (path, sample, runs): (&Path, &Sample, &Runs),
    effort: Effort,
    budget: &Budget,
) -> Result<Disproof, Halt> {
    let (enclosures, legs) = match runs {
        Runs::Steps(enclosures) => (&enclosures[..], &[][..]),
        Runs::Tubes(legs) => (&[][..], &legs[..]),
    };
    let reserved = check::reserved(problem);
    let name = fresh("root", &mut reserved.clone());
    let mut builder = Builder {
        state: State {
            root: generator(&sample.field, name, if path.trajectories.is_empty() { 1 } else { FINE }),
            ..State::default()
        },
        moves: path.moves.iter().map(|made| &**made).collect(),
        enclosures: enclosures.iter(),
        legs: legs.iter(),
        work: Work::at(Effort::Thorough, budget),
        crossings: Crossings::new(effort),
        effort: effort.max(Effort::Normal),
        sample,
        name,
        reserved,
    };
    for &x in path.read.intersection(&problem.formula.symbols()) {
        let value = builder.value(&Poly::var(x))?;
        builder.state.values.push((x, value));
    }
    let entry =
        matches!(builder.moves.front(), Some(Move::Enter { .. })).then(|| Crossing::entry(&problem.formula)).flatten();
    builder.state.closed = entry.iter().flat_map(|crossing| crossing.field().variables()).collect();
    let root = check::root_sequent(problem, Some(&builder.state)).map_err(|_| Halt::Spent)?;
    let proof = match entry {
        Some(crossing) => {
            let chains = builder.crossings.chains_at(&crossing, sample, &mut builder.work)?;
            let fact = position(&root, &builder.state.close(&problem.formula))?;
            builder.apply(&root, Rule::Enter { fact, chains }, Builder::close)?
        }
        None => builder.refute(&root, &problem.formula)?,
    };
    Ok(Disproof { state: builder.state, proof })
}

fn position(sequent: &Sequent, fact: &Formula) -> Result<usize, Halt> {
    sequent.facts.iter().position(|known| known == fact).ok_or(Halt::Spent)
}

struct Builder<'a> {
    state: State,
    moves: VecDeque<&'a Move>,
    enclosures: Iter<'a, Enclosure>,
    legs: Iter<'a, Leg>,
    sample: &'a Sample,
    /// The name of the state's root.
    name: Symbol,
    reserved: BTreeSet<Symbol>,
    crossings: Crossings,
    work: Work<'a>,
    effort: Effort,
}

impl<'a> Builder<'a> {
    /// The number that a polynomial in the unknowns stands for, in terms of the state's root.
    fn value(&mut self, poly: &Poly) -> Result<Poly, Halt> {
        let number = self.sample.number(poly, &mut self.work)?;
        Ok(number.substitute(&[(*GENERATOR, Poly::var(self.name))].into()))
    }

    fn next(&mut self) -> Result<&'a Move, Halt> {
        self.moves.pop_front().ok_or(Halt::Spent)
    }

    fn picks_first(&mut self) -> Result<bool, Halt> {
        Ok(matches!(self.next()?, Move::Pick(true)))
    }

    fn taken(&self, sequent: &Sequent) -> BTreeSet<Symbol> {
        &self.reserved | &sequent.symbols()
    }

    /// Applies a rule, with `last` for its last premise and `side` for the others.
    fn split(
        &mut self,
        sequent: &Sequent,
        rule: Rule,
        mut side: impl FnMut(&mut Self, &Sequent) -> Built,
        last: impl FnOnce(&mut Self, &Sequent) -> Built,
    ) -> Built {
        self.work.budget.check()?;
        let mut premises = check::premises(sequent, &rule, &self.reserved).map_err(|_| Halt::Spent)?;
        let end = premises.pop().ok_or(Halt::Spent)?;
        let mut proofs = premises.iter().map(|premise| side(self, premise)).collect::<Result<Vec<_>, _>>()?;
        proofs.push(last(self, &end)?);
        Ok(Step::new(sequent, rule, proofs))
    }

    fn apply(&mut self, sequent: &Sequent, rule: Rule, last: impl FnOnce(&mut Self, &Sequent) -> Built) -> Built {
        self.split(sequent, rule, Self::close, last)
    }

    fn close(&mut self, sequent: &Sequent) -> Built {
        prover::arithmetic(sequent, &self.reserved, self.effort, self.work.budget)?.ok_or(Halt::Spent)
    }

    fn keeping(
        &mut self,
        sequent: &Sequent,
        keep: impl Fn(&Formula) -> bool,
        last: impl FnOnce(&mut Self, &Sequent) -> Built,
    ) -> Built {
        let keep: Vec<_> = (0..sequent.facts.len()).filter(|&index| keep(&sequent.facts[index])).collect();
        if keep.len() == sequent.facts.len() {
            last(self, sequent)
        } else {
            self.apply(sequent, Rule::Weaken { keep }, last)
        }
    }

    /// Proves `false` from `live`, whose conjuncts are among the facts.
    fn refute(&mut self, sequent: &Sequent, live: &Formula) -> Built {
        match live {
            _ if live.is_arithmetic() => self.close(sequent),
            Formula::Exists(..) => self.close(sequent),
            Formula::And(a, b) => {
                let part = if self.picks_first()? { a } else { b };
                self.refute(sequent, part)
            }
            _ => {
                self.keeping(sequent, |fact| fact == live || fact.is_arithmetic(), |this, s| this.refute_fact(s, live))
            }
        }
    }

    fn refute_fact(&mut self, sequent: &Sequent, live: &Formula) -> Built {
        let fact = position(sequent, live)?;
        let at = Place::Fact(fact);
        let connective = Rule::Connective { at };
        match live {
            Formula::Not(_) => self.apply(sequent, connective, Self::prove),
            Formula::Or(a, b) => {
                self.split(sequent, connective, |this, s| this.refute(s, a), |this, s| this.refute(s, b))
            }
            Formula::Imply(_, b) => self.split(sequent, connective, Self::prove, |this, s| this.refute(s, b)),
            Formula::Equiv(a, b) => {
                let (from, to) = if self.picks_first()? { (a, b) } else { (b, a) };
                self.apply(sequent, connective, |this, s| this.refute(s, &Formula::Imply(from.clone(), to.clone())))
            }
            Formula::Forall(x, body) => {
                let value = self.chosen()?;
                let next = Formula::clone(body).after(Program::Assign(*x, value.clone()));
                self.apply(sequent, Rule::Instantiate { at, value }, |this, s| this.refute(s, &next))
            }
            Formula::Box(program, post) => match &**program {
                Program::Assign(x, _) => {
                    let old = fresh(x.as_str(), &mut self.taken(sequent));
                    self.apply(sequent, Rule::Advance { at, old }, |this, s| this.refute(s, post))
                }
                Program::Ode(_) => self.run(sequent, fact, live),
                Program::Loop(..) => match self.next()? {
                    Move::Round(Some(store)) => self.tidy(sequent, live, store),
                    _ => self.unfold(sequent, live),
                },
                _ => self.unfold(sequent, live),
            },
            _ => Err(Halt::Spent),
        }
    }

    fn chosen(&mut self) -> Result<Term, Halt> {
        let Move::Value(value) = self.next()? else { return Err(Halt::Spent) };
        Ok(Term::from(&self.value(value)?))
    }

    fn unfold(&mut self, sequent: &Sequent, live: &Formula) -> Built {
        let next = unfolded(live).ok_or(Halt::Spent)?;
        self.apply(sequent, Rule::Unfold { at: Place::Fact(position(sequent, live)?) }, |this, s| this.refute(s, &next))
    }

    /// Unfolds a loop. Without the tidying, a disproof would grow with the square of the rounds.
    fn tidy(&mut self, sequent: &Sequent, live: &Formula, store: &Values) -> Built {
        let mut values = Values::from_iter(self.state.values.iter().cloned());
        for (x, value) in store {
            values.insert(*x, self.value(value)?);
        }
        let facts = State { values: Vec::from_iter(values), ..self.state.clone() }.facts();
        if sequent.facts.len() <= facts.len() + CLUTTER {
            return self.unfold(sequent, live);
        }
        let formula = Formula::all(facts.iter().filter(|fact| !sequent.facts.contains(fact)).cloned());
        self.apply(sequent, Rule::Cut { formula }, |this, s| {
            this.keeping(s, |fact| fact == live || facts.contains(fact), |this, s| this.unfold(s, live))
        })
    }

    fn run(&mut self, sequent: &Sequent, fact: usize, live: &Formula) -> Built {
        let Flow { ode, post } = Flow::of(live).map_err(|_| Halt::Spent)?;
        let at = Place::Fact(fact);
        match self.next()? {
            Move::Stay => {
                let next = ode.domain.clone().implies(post.clone());
                self.apply(sequent, Rule::Unfold { at }, |this, s| this.refute(s, &next))
            }
            Move::Solve(duration) => {
                let (field, mut taken) = (ode.field().map_err(|_| Halt::Spent)?, self.taken(sequent));
                let time = fresh("time", &mut taken);
                let old: Vec<_> = field.variables().iter().map(|x| fresh(x.as_str(), &mut taken)).collect();
                let solution = polynomial_solution(&field, time, &old).ok_or(Halt::Spent)?;
                let duration = Term::from(&self.value(duration)?);
                self.apply(sequent, Rule::Solve { fact, time, old, solution, duration }, |this, s| this.refute(s, post))
            }
            Move::Enclose => {
                let Some(enclosure) = self.enclosures.next().cloned() else { return self.tube(sequent, live) };
                self.apply(sequent, Rule::Enclose { fact, enclosure }, |this, s| this.refute(s, post))
            }
            Move::Escape { store, .. } => self.escape(sequent, live, store),
            Move::Beyond => {
                let escape = self.moves.iter().position(|made| matches!(made, Move::Escape { .. }));
                let Some(Move::Escape { store, bad }) = escape.and_then(|index| self.moves.remove(index)) else {
                    return Err(Halt::Spent);
                };
                let condition = self.with_choices(bad, &live.symbols())?.formula().negated();
                let simpler = condition.clone().after(ode.clone());
                let rest = |this: &mut Self, s: &Sequent| {
                    this.apply(s, Rule::Connective { at: Place::Goal }, |this, s| this.refute(s, post))
                };
                self.split(sequent, Rule::Monotone { at, condition }, |this, s| this.escape(s, &simpler, store), rest)
            }
            _ => Err(Halt::Spent),
        }
    }

    /// Does what [`Rule::Enclose`] does, by rules that the provers have: the run arrives in the ranges of the end, and there
    /// the postcondition fails. A run that starts on a border first moves away from it, and is resumed from there.
    fn tube(&mut self, sequent: &Sequent, live: &Formula) -> Built {
        let Flow { ode, post } = Flow::of(live).map_err(|_| Halt::Spent)?;
        let Leg { start, sketch, end, is_departure } = self.legs.next().ok_or(Halt::Spent)?;
        let arrives = |this: &mut Self, sequent: &Sequent, fact: &Formula| {
            this.keeping(
                sequent,
                |known| known == fact || start.conjuncts().contains(&known),
                |this, lean| {
                    prover::run_along_tube(lean, (fact, sketch), &this.reserved, this.work.budget)?.ok_or(Halt::Spent)
                },
            )
        };
        let from_start = |this: &mut Self, sequent: &Sequent| {
            if post.is_arithmetic() && sketch.margin.is_none() && !is_departure && this.moves.is_empty() {
                return arrives(this, sequent, live);
            }
            let landed = sketch.margin.clone().map(|margin| Sign::Eq.of(margin).formula());
            let condition = Formula::all(end.iter().map(Range::formula).chain(landed)).negated();
            let (fact, simpler) = (position(sequent, live)?, condition.clone().after(ode.clone()));
            let rule = match is_departure {
                true => Rule::Resume { fact, condition },
                false => Rule::Monotone { at: Place::Fact(fact), condition },
            };
            let goes_on =
                |this: &mut Self, s: &Sequent| if *is_departure { this.tube(s, live) } else { this.refute(s, post) };
            let rest = |this: &mut Self, s: &Sequent| this.apply(s, Rule::Connective { at: Place::Goal }, goes_on);
            this.split(sequent, rule, |this, s| arrives(this, s, &simpler), rest)
        };
        match start.conjuncts().into_iter().all(|part| sequent.facts.contains(part)) {
            true => from_start(self, sequent),
            false => self.apply(sequent, Rule::Cut { formula: start.clone() }, from_start),
        }
    }

    /// The condition with the chosen values and durations, still in terms of the model's symbols.
    fn with_choices(&mut self, condition: &Condition, symbols: &BTreeSet<Symbol>) -> Result<Condition, Halt> {
        let choices = (&unknowns(condition) - symbols).into_iter().map(|x| Ok((x, self.value(&Poly::var(x))?)));
        let choices = choices.collect::<Result<Values, Halt>>()?;
        rewritten(condition, &choices, &Field::default(), &mut self.work)
    }

    fn escape(&mut self, sequent: &Sequent, live: &Formula, store: &Values) -> Built {
        let mut state = self.sample.completed(self.sample, &mut self.work)?;
        for (x, value) in store {
            state.values.insert(*x, self.sample.number(value, &mut self.work)?);
        }
        state.values.insert(self.name, Poly::var(*GENERATOR));
        let crossing = Crossing::escape(live, None).ok_or(Halt::Spent)?;
        let chains = self.crossings.chains_at(&crossing, &state, &mut self.work)?;
        self.apply(sequent, Rule::Escape { fact: position(sequent, live)?, chains }, Self::close)
    }

    fn prove(&mut self, sequent: &Sequent) -> Built {
        let at = Place::Goal;
        let connective = Rule::Connective { at };
        match &sequent.goal {
            goal if is_delegated(goal) => self.close(sequent),
            Formula::Not(a) => self.apply(sequent, connective, |this, s| this.refute(s, a)),
            Formula::And(..) => self.split(sequent, connective, Self::prove, Self::prove),
            Formula::Or(a, _) if self.picks_first()? => self.apply(sequent, connective, |this, s| {
                let at = Place::Fact(position(s, &Formula::Not(a.clone()))?);
                this.apply(s, Rule::Connective { at }, Self::prove)
            }),
            Formula::Or(..) => self.apply(sequent, connective, Self::prove),
            Formula::Imply(a, _) => self.apply(sequent, connective, |this, s| this.implied(s, a)),
            Formula::Equiv(a, b) => {
                self.split(sequent, connective, |this, s| this.implied(s, a), |this, s| this.implied(s, b))
            }
            Formula::Exists(..) => {
                let value = self.chosen()?;
                self.apply(sequent, Rule::Instantiate { at, value }, Self::prove)
            }
            Formula::Box(program, _) if let Program::Assign(x, _) = &**program => {
                let old = fresh(x.as_str(), &mut self.taken(sequent));
                self.apply(sequent, Rule::Advance { at, old }, Self::prove)
            }
            _ => self.apply(sequent, Rule::Unfold { at }, Self::prove),
        }
    }

    /// Proves the goal, or refutes the fact that was assumed for it.
    fn implied(&mut self, sequent: &Sequent, assumed: &Formula) -> Built {
        if !self.picks_first()? {
            return self.prove(sequent);
        }
        let absurd = |_: &mut Self, s: &Sequent| Ok(Step::new(s, Rule::Assumption, Vec::new()));
        self.split(sequent, Rule::Cut { formula: Formula::False }, |this, s| this.refute(s, assumed), absurd)
    }
}
