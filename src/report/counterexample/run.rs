//! Follows the claim through a disproof, and computes the values along the way.

use crate::logic::{Comparison, Sequent, Sign};
use petgraph::graph::NodeIndex;
use std::collections::BTreeMap;

use num_traits::{Signed, ToPrimitive, Zero};

use super::{Binding, Event, Moment, Number};
use crate::algebra::{Allowance, Point, Poly, Rational, Symbol, number};
use crate::certificate::{Dag, Node, Place, Root, Rule, State};
use crate::check::{Flow, Progress};
use crate::logic::{Atom, Condition, Formula, Ode, Program, Term};
use crate::report::motion::{Move, Space, Trace};
use crate::symbolic::{self, Univariate};

/// The binary places to which an algebraic number is approximated.
const PLACES: usize = 200;
/// Longer exact values are shown only as decimals, and longer programs are cut.
const MAX_TEXT: usize = 60;

/// A polynomial in the root, and whether it is the value or only near it.
#[derive(Clone)]
struct Value {
    poly: Poly,
    exact: bool,
}

pub struct Run {
    /// The root's polynomial, and a point that is close to the root.
    root: (Poly, Point),
    values: BTreeMap<Symbol, Value>,
    time: Value,
    /// For how long the next flow has run already, in an earlier part of the proof.
    head_start: Poly,
    /// What is left of the claim.
    live: Formula,
    /// The parts of `live` that mean an event if the proof goes on with them.
    offers: Vec<(Formula, Event)>,
    /// The rounds so far of each loop.
    rounds: BTreeMap<Formula, usize>,
    /// It tells which parts fail after an escape.
    progress: Option<Progress>,
    pub events: Vec<Event>,
    pub moment: Moment,
    /// The run, for a picture.
    pub moves: Vec<Move>,
}

impl Run {
    pub fn new(state: &State, claim: Formula) -> Self {
        let exact = |poly: &Poly| Value { poly: poly.clone(), exact: true };
        let root = state.root.as_ref().map(|root| (root.poly.clone(), [(root.name, approximation(root))].into()));
        let mut run = Self {
            root: root.unwrap_or_default(),
            values: state.values.iter().map(|(x, value)| (*x, exact(value))).collect(),
            time: exact(&Poly::zero()),
            head_start: Poly::zero(),
            live: claim,
            offers: Vec::new(),
            rounds: BTreeMap::new(),
            progress: None,
            events: Vec::new(),
            moment: Moment::At,
            moves: Vec::new(),
        };
        run.values.extend(state.root.iter().map(|root| (root.name, exact(&Poly::var(root.name)))));
        run.pin(state.values.iter().map(|(x, _)| *x));
        run
    }

    pub fn follow(&mut self, proof: &Dag) {
        let mut next = Some(proof.root());
        while let Some(node) =
            next.filter(|node| self.arrive(proof, *node).or_else(|| self.step(&proof[*node])).is_some())
        {
            let premises = proof.premises(node);
            // Such a cut names a constant: its first premise goes on with the name, and its second gives the value.
            let names = matches!(&proof[node].rule, Rule::Cut { formula: Formula::Forall(_, body) } if matches!(**body, Formula::Not(_)));
            next = if names { premises.first() } else { premises.last() }.copied();
        }
    }

    /// Takes in a run that arrives in a box, from which the proof goes on with what follows, or with the same flow.
    fn arrive(&mut self, proof: &Dag, node: NodeIndex) -> Option<()> {
        let Node { sequent, rule } = &proof[node];
        let (Rule::Monotone { at: Place::Fact(fact), condition: Formula::Not(end) }
        | Rule::Resume { fact, condition: Formula::Not(end) }) = rule
        else {
            return None;
        };
        let mut below = std::iter::successors(Some(node), |node| proof.premises(*node).first().copied()).skip(1);
        let Rule::Run { course, .. } =
            below.find_map(|node| Some(&proof[node].rule).filter(|rule| !matches!(rule, Rule::Weaken { .. })))?
        else {
            return None;
        };
        let (Flow { ode, post }, parts) = (Flow::of(&sequent.facts[*fact]).ok()?, end.conjuncts());
        let bound = |x: Symbol, order: Comparison| {
            parts.iter().find_map(|part| match part {
                Formula::Compare(found, left, right) if *found == order && *left == x.into() => right.to_poly().ok(),
                _ => None,
            })
        };
        let middle =
            |x| Some((x, (&bound(x, Comparison::Ge)? + &bound(x, Comparison::Le)?).scale(&number::ratio(1, 2))));
        let middles = ode.variables().into_iter().map(middle).collect::<Option<Vec<_>>>()?;
        self.take(sequent, *fact)?;
        if let Rule::Resume { .. } = rule {
            self.head_start = course.duration.clone();
            return Some(());
        }
        let duration = self.resumed(&course.duration)?;
        let landed = course.margin.as_ref().and_then(|margin| self.landing(ode, margin, &duration));
        middles.into_iter().for_each(|(x, poly)| self.set(x, Some(Value { poly, exact: false })));
        self.flow(ode, landed.unwrap_or(Value { exact: course.margin.is_none(), ..duration }));
        self.live = post.clone();
        Some(())
    }

    /// The whole duration of a flow whose last part takes this long.
    fn resumed(&mut self, duration: &Poly) -> Option<Value> {
        let whole = duration + &std::mem::take(&mut self.head_start);
        self.poly(&whole)
    }

    /// When a flow from the present values brings its margin to zero.
    fn landing(&self, ode: &Ode, margin: &Poly, bound: &Value) -> Option<Value> {
        let (space, mut trace) = self.traced()?;
        let simulator = space.simulator(&ode.within(Sign::Ge.of(margin.clone()).formula()), &trace.last().state)?;
        trace.flow(&simulator, self.number(bound).decimal, 256.0);
        Some(Value { poly: Poly::constant(symbolic::exact(trace.last().time)), exact: false })
    }

    /// A simulation that starts from the present values.
    fn traced(&self) -> Option<(Space, Trace)> {
        let space = Space::new([&self.live]);
        let start = space.named().iter().map(|x| Some((*x, self.number(self.values.get(x)?).decimal)));
        let trace = Trace::new(space.state(start.collect::<Option<Vec<_>>>()?));
        Some((space, trace))
    }

    /// Goes on with a fact, if it is a part of the claim.
    fn take<'s>(&mut self, sequent: &'s Sequent, index: usize) -> Option<&'s Formula> {
        let fact =
            sequent.facts.get(index).filter(|fact| !fact.is_arithmetic() && self.live.conjuncts().contains(fact))?;
        let taken = std::mem::take(&mut self.offers).into_iter().find(|(offer, _)| offer == fact);
        self.moves.extend(matches!(taken, Some((_, Event::Round(_)))).then_some(Move::Round));
        self.events.extend(taken.map(|(_, event)| event));
        self.live = fact.clone();
        Some(fact)
    }

    /// Takes in one rule; `None` if the claim is followed no further.
    fn step(&mut self, Node { sequent, rule }: &Node) -> Option<()> {
        let index = match rule {
            Rule::Weaken { .. } | Rule::Cut { .. } | Rule::Generalise | Rule::Connective { at: Place::Goal } => {
                return Some(());
            }
            _ => *rule.clone().fact_mut()?,
        };
        let fact = self.take(sequent, index)?;
        self.live = match (rule, fact) {
            (Rule::Connective { .. }, Formula::Or(_, b) | Formula::Imply(_, b)) => Formula::clone(b),
            (Rule::Connective { .. }, Formula::Equiv(a, b)) => {
                Formula::Imply(a.clone(), b.clone()).and(Formula::Imply(b.clone(), a.clone()))
            }
            (Rule::Instantiate { value, .. }, Formula::Forall(x, body)) => {
                let binding = self.term(value).map(|value| self.binding(*x, &value));
                self.events.extend(binding.map(Event::Value));
                Formula::clone(body).after(Program::Assign(*x, value.clone()))
            }
            (Rule::Enter { .. }, _) => {
                self.moment = Moment::Entering;
                let parts = Vec::from_iter(std::iter::successors(Some(fact), |f| {
                    f.children().last().filter(|_| !f.is_arithmetic())
                }));
                self.moves.extend(
                    parts.iter().find_map(|part| Flow::of(part).ok()).map(|flow| Move::Enter(flow.ode.clone())),
                );
                (*parts.last()?).clone()
            }
            (_, Formula::Box(program, post)) => self.execute(rule, program, post)?,
            _ => return None,
        };
        Some(())
    }

    /// What the rule leaves of the box `[program]post`, which is `live`.
    fn execute(&mut self, rule: &Rule, program: &Program, post: &Formula) -> Option<Formula> {
        let after = |first: &std::sync::Arc<Program>| post.clone().after(first.clone());
        Some(match (rule, program) {
            (Rule::Advance { .. }, Program::Assign(x, term)) => {
                self.set(*x, self.term(term));
                self.moves.push(Move::Assign(*x, term.clone()));
                self.pin([*x]);
                post.clone()
            }
            (Rule::Unfold { .. }, Program::Sequence(a, b)) => after(b).after(a.clone()),
            (Rule::Unfold { .. }, Program::Test(test)) => test.clone().implies(post.clone()),
            (Rule::Unfold { .. }, Program::AssignAny(x)) => Formula::Forall(*x, post.clone().into()),
            (Rule::Unfold { .. }, Program::Choice(a, b)) => {
                let branches = [a, b].into_iter().filter(|branch| !matches!(***branch, Program::Choice(..)));
                self.offers = branches.map(|branch| (after(branch), Event::Branch(text(branch)))).collect();
                after(a).and(after(b))
            }
            (Rule::Unfold { .. }, Program::Loop(body, _)) => {
                let (again, round) =
                    (self.live.clone().after(body.clone()), self.rounds.entry(self.live.clone()).or_default());
                *round += 1;
                self.offers = vec![(again.clone(), Event::Round(*round))];
                post.clone().and(again)
            }
            (Rule::Unfold { .. }, Program::Ode(ode)) => {
                self.flow(ode, Value { poly: Poly::zero(), exact: true });
                ode.domain.clone().implies(post.clone())
            }
            (Rule::Solve { time, old, solution, duration, .. }, Program::Ode(ode)) => {
                for ((x, _), old) in ode.equations.iter().zip(old) {
                    self.set(*old, self.values.get(x).cloned());
                }
                let duration = self.term(duration)?;
                self.set(*time, Some(duration.clone()));
                for ((x, _), value) in ode.equations.iter().zip(solution) {
                    self.set(*x, self.poly(value));
                }
                self.flow(ode, duration);
                post.clone()
            }
            (Rule::Enclose { enclosure, .. }, Program::Ode(ode)) => {
                self.values.retain(|x, _| !ode.variables().contains(x));
                for range in &enclosure.end {
                    let poly = Poly::constant((&range.low + &range.high) / number::int(2));
                    self.set(range.symbol, Some(Value { poly, exact: range.value().is_some() }));
                }
                self.flow(
                    ode,
                    Value { poly: Poly::constant(enclosure.duration()), exact: enclosure.landing.is_none() },
                );
                post.clone()
            }
            (Rule::Run { course, .. }, Program::Ode(ode)) => {
                let bound = self.resumed(&course.duration);
                self.simulate(ode, post, bound)?;
                post.clone()
            }
            (Rule::Escape { .. } | Rule::Monotone { .. }, Program::Ode(ode)) => {
                if let Rule::Escape { chains, .. } = rule {
                    self.progress = Progress::new(&Flow::of(&self.live).ok()?.ode.field().ok()?, chains).ok();
                }
                self.events.push(Event::Leave(text(&Program::Ode(ode.clone()))));
                self.moves.push(Move::Leave(ode.clone()));
                self.moment = Moment::JustAfter;
                post.clone()
            }
            _ => return None,
        })
    }

    /// Records a flow, at whose end the values already are.
    fn flow(&mut self, ode: &Ode, duration: Value) {
        let number = self.number(&duration);
        self.moves.push(Move::Flow(ode.clone(), number.decimal));
        if number.decimal > 0.0 {
            self.pin(ode.variables());
        }
        self.events.push(Event::Flow(text(&Program::Ode(ode.clone())), number));
        self.time = Value { poly: &self.time.poly + &duration.poly, exact: self.time.exact && duration.exact };
    }

    /// Follows a flow to where `post` fails. The disproof only bounds the time that this takes.
    fn simulate(&mut self, ode: &Ode, post: &Formula, bound: Option<Value>) -> Option<()> {
        let (space, mut trace) = self.traced()?;
        let (simulator, post) = (space.simulator(ode, &trace.last().state)?, space.compile(&space.condition(post)?));
        let bounds = bound.map_or(vec![1.0, 30.0, 1000.0], |bound| vec![self.number(&bound).decimal]);
        bounds.into_iter().find(|bound| trace.flow_until(&simulator, *bound, |state| post.margin(state)))?;
        let near = |value: f64| Value { poly: Poly::constant(symbolic::exact(value)), exact: false };
        ode.variables().into_iter().for_each(|x| self.set(x, Some(near(space.value(&trace.last().state, x)))));
        self.flow(ode, near(trace.last().time));
        Some(())
    }

    /// Gives the picture the exact values of some symbols.
    fn pin(&mut self, symbols: impl IntoIterator<Item = Symbol>) {
        let exact = |x| Some((x, self.near(self.values.get(&x).filter(|value| value.exact)?).to_f64()?));
        self.moves.push(Move::Set(symbols.into_iter().filter_map(exact).collect()));
    }

    fn set(&mut self, x: Symbol, value: Option<Value>) {
        self.values.remove(&x);
        self.values.extend(value.map(|value| (x, value)));
    }

    fn near(&self, value: &Value) -> Rational {
        value.poly.eval(&self.root.1).unwrap_or_default()
    }

    fn poly(&self, poly: &Poly) -> Option<Value> {
        let used = poly.symbols().into_iter().map(|x| Some((x, self.values.get(&x)?))).collect::<Option<Vec<_>>>()?;
        let values = used.iter().map(|(x, value)| (*x, value.poly.clone())).collect();
        let poly = Allowance::default().substitute(poly, &values).ok()?.div_rem(&self.root.0).1;
        Some(Value { poly, exact: used.iter().all(|(_, value)| value.exact) })
    }

    fn term(&self, term: &Term) -> Option<Value> {
        if let Ok(poly) = term.to_poly() {
            return self.poly(&poly);
        }
        let parts = term.children().map(|child| self.term(child)).collect::<Option<Vec<_>>>()?;
        let numbers: Vec<_> = parts.iter().map(|part| self.near(part)).collect();
        let number = match (term, &numbers[..]) {
            (Term::Neg(_), [a]) => -a,
            (Term::Abs(_), [a]) => a.abs(),
            (Term::Pow(_, exponent), [a]) if !a.is_zero() && exponent.unsigned_abs() <= 64 => a.pow(*exponent),
            (Term::Add(..), [a, b]) => a + b,
            (Term::Sub(..), [a, b]) => a - b,
            (Term::Mul(..), [a, b]) => a * b,
            (Term::Div(..), [a, b]) if !b.is_zero() => a / b,
            (Term::Min(..), [a, b]) => a.min(b).clone(),
            (Term::Max(..), [a, b]) => a.max(b).clone(),
            _ => return None,
        };
        let exact = parts.iter().all(|part| part.exact && part.poly.degree() == 0);
        (number::bits(&number) <= Allowance::BITS).then(|| Value { poly: Poly::constant(number), exact })
    }

    fn holds(&self, formula: &Formula) -> Option<bool> {
        let mut atom = |atom: &Atom| Some(atom.sign.admits(&self.near(&self.poly(&atom.poly)?)));
        match (&self.progress, self.moment) {
            (Some(progress), _) => {
                progress.of(&Condition::new(formula).ok()?.negated()).decide(&mut atom).map(|fails| !fails)
            }
            (None, Moment::JustAfter) => None,
            (None, _) => match Condition::new(formula) {
                Ok(condition) => condition.decide(&mut atom),
                Err(_) => {
                    let Formula::Compare(comparison, a, b) = formula else { return None };
                    let side = |term| Some(Term::rational(&self.near(&self.term(term)?)));
                    Atom::new(*comparison, &side(a)?, &side(b)?).ok()?.holds(&Point::new())
                }
            },
        }
    }

    /// The smallest part of what is left of the claim that is seen to be false.
    pub fn broken(&self) -> &Formula {
        let mut broken = &self.live;
        loop {
            let parts = broken.conjuncts();
            let arithmetic: Vec<_> = parts.iter().copied().filter(|part| part.is_arithmetic()).collect();
            let only = (arithmetic.len() == 1 && !self.offers.is_empty()).then(|| arithmetic[0]);
            broken = match (broken, arithmetic.into_iter().find(|part| self.holds(part) == Some(false))) {
                (Formula::Imply(_, consequence), _) => consequence,
                (Formula::And(..), Some(part)) => part,
                (Formula::And(..), None) if let Some(part) = only => part,
                _ => return broken,
            };
        }
    }

    fn number(&self, value: &Value) -> Number {
        let exact = Some(value.poly.to_string()).filter(|text| value.exact && text.len() <= MAX_TEXT);
        Number { exact, decimal: self.near(value).to_f64().unwrap_or(f64::NAN) }
    }

    fn binding(&self, name: Symbol, value: &Value) -> Binding {
        Binding { name: name.to_string(), value: self.number(value) }
    }

    pub fn bindings(&self) -> Vec<Binding> {
        let own = self.values.iter().filter(|(x, _)| !self.root.1.contains_key(x));
        own.map(|(x, value)| self.binding(*x, value)).collect()
    }

    pub fn time(&self) -> Number {
        self.number(&self.time)
    }

    pub fn root_decimal(&self) -> f64 {
        self.root.1.values().find_map(Rational::to_f64).unwrap_or(f64::NAN)
    }
}

fn text(program: &Program) -> String {
    let text = program.to_string();
    if text.chars().count() > MAX_TEXT { text.chars().take(MAX_TEXT).chain(" ...".chars()).collect() } else { text }
}

/// A number very close to a zero between the root's bounds.
fn approximation(root: &Root) -> Rational {
    let isolated = |poly| symbolic::Root::isolated(poly, root.low.clone(), root.high.clone()).approximation(PLACES);
    Univariate::new(&root.poly, root.name).map(isolated).unwrap_or_default()
}
