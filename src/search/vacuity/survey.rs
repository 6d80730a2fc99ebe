//! Goes through the programs of a proved claim with facts that hold on every run, and finds the tests that never pass,
//! the flows that never move, and the postconditions that need no program.

use std::collections::{BTreeMap, BTreeSet};

use super::{at, is_contradictory, polynomial};
use crate::algebra::Symbol;
use crate::budget::{Budget, limits};
use crate::certificate::{Place, Rule};
use crate::check::{self, Checked};
use crate::kyx::{Cursor, Layout, Part, Spot};
use crate::logic::{Comparison, Condition, Formula, Ode, Program, Sequent, Sign, Term};
use crate::search::proof::fresh;

struct Survey<'a> {
    checked: &'a Checked,
    layout: &'a Layout,
    budget: &'a Budget,
    reserved: BTreeSet<Symbol>,
    cursor: Cursor,
    questions: usize,
    /// By the place in the text. A part of a definition gets a warning only if each of its uses does.
    found: BTreeMap<(usize, Option<Program>), Option<String>>,
}

pub fn warnings(checked: &Checked, layout: &Layout, budget: &Budget) -> Vec<String> {
    let (reserved, (cursor, questions, found)) = (check::reserved(checked.problem()), Default::default());
    let mut survey = Survey { checked, layout, budget, reserved, cursor, questions, found };
    let nothing = Sequent::new(Formula::False);
    survey.claim(&nothing, &nothing, &checked.problem().formula);
    survey.found.into_values().flatten().collect()
}

impl Survey<'_> {
    /// Whether a formula cannot hold together with the facts. Only those near it count, which keeps the question small.
    fn excludes(&mut self, known: &Sequent, formula: &Formula) -> bool {
        let own = formula.symbols();
        let touching = known.facts.iter().map(Formula::symbols).filter(|symbols| !symbols.is_disjoint(&own));
        let near = BTreeSet::from_iter(touching.flatten());
        let facts = known.facts.iter().filter(|fact| fact.symbols().is_subset(&near));
        self.questions += 1;
        self.questions <= limits::IDLE_QUESTIONS && is_contradictory(&polynomial(facts.chain([formula])), self.budget)
    }

    fn note(&mut self, spot: Option<Spot>, program: Option<&Program>, warning: Option<String>) {
        let Some(spot) = spot else { return };
        let warning = warning.map(|warning| at(self.layout, Some(spot), &warning));
        let earlier = self.found.entry((self.layout.offset(spot), program.cloned())).or_insert(warning.clone());
        earlier.take_if(|_| warning.is_none());
    }

    /// `known` holds here on every run, and `given` is the part of it that the claim assumes and no program touches.
    fn claim(&mut self, known: &Sequent, given: &Sequent, formula: &Formula) {
        match formula {
            // The proof may rest on an assumed box, and then its invariants need not cover all runs.
            Formula::Imply(assumed, rest) if assumed.is_first_order() => {
                self.claim(&known.clone().assume(assumed), &given.clone().assume(assumed), rest);
            }
            Formula::And(..) => formula.conjuncts().into_iter().for_each(|part| self.claim(known, given, part)),
            Formula::Forall(x, body) => {
                let [known, given] = [known, given].map(|facts| facts.lasting(&[*x].into(), Formula::False));
                self.claim(&known, &given, body);
            }
            Formula::Box(program, post) => {
                let Some(after) = self.run(known.clone(), program) else { return };
                let given = given.after(program, Formula::False);
                if !post.is_arithmetic() {
                    return self.claim(&after, &given, post);
                }
                let mut follows = |facts: &Sequent| {
                    post.conjuncts().into_iter().all(|part| self.excludes(facts, &part.clone().negated()))
                };
                if !program.is_game() && follows(&given) {
                    let why = match follows(&Sequent::new(Formula::False)) {
                        true => "holds in every state",
                        false => "follows from assumptions that the program does not touch",
                    };
                    let warning = format!("the postcondition {why}, so the claim says nothing about the program");
                    self.note(self.layout.conclusion(self.cursor, post), None, Some(warning));
                }
            }
            _ => {}
        }
    }

    /// What holds after a program, or `None` if no run gets through it.
    fn run(&mut self, known: Sequent, program: &Program) -> Option<Sequent> {
        let spot = self.layout.next_program(self.cursor, |written| written == program);
        self.cursor = spot.map_or(self.cursor, Cursor::Inside);
        let lasting = |known: &Sequent| known.lasting(&program.changed(), Formula::False);
        let after = match program {
            Program::Assign(x, _) => {
                let old = fresh(x.as_str(), &mut (&self.reserved | &known.symbols()));
                let (before, rule) =
                    (known.proving(Formula::False.after(program.clone())), Rule::Advance { at: Place::Goal, old });
                check::premises(&before, &rule, &self.reserved)
                    .ok()
                    .and_then(|mut after| after.pop())
                    .or(Some(lasting(&known)))
            }
            Program::AssignAny(_) | Program::Dual(_) => Some(lasting(&known)),
            Program::Test(Formula::True) => Some(known),
            Program::Test(Formula::False) => None,
            Program::Test(test) => {
                let never = self.excludes(&known, test);
                let is_written = spot.filter(|spot| !matches!(self.layout.part(*spot), Part::Condition(_, false)));
                let warning = || format!("the test `{test}` never passes here, so its branch never runs");
                self.note(is_written, Some(program), never.then(warning));
                (!never).then(|| known.assume(test))
            }
            Program::Ode(ode) => {
                let stands = self.stands(&known, ode);
                let never = stands && self.excludes(&known, &ode.domain);
                let warning = match never {
                    true => "this flow never runs, since its domain is false wherever it would start",
                    false => "this flow never moves, since it would leave its domain at once",
                };
                self.note(spot, Some(program), stands.then(|| warning.into()));
                (!never).then(|| lasting(&known).assume(&ode.domain))
            }
            Program::Sequence(first, second) => self.run(known, first).and_then(|between| self.run(between, second)),
            Program::Choice(first, second) => {
                let (fork, first) = (self.cursor, self.run(known.clone(), first));
                self.cursor = fork;
                match (first, self.run(known, second)) {
                    (Some(mut first), Some(second)) => {
                        first.facts.retain(|fact| second.facts.contains(fact));
                        Some(first)
                    }
                    (first, second) => first.or(second),
                }
            }
            Program::Loop(body, _) => {
                let always = lasting(&known).assume_all(&self.invariant(program));
                self.run(always.clone(), body);
                Some(always)
            }
        };
        self.cursor = spot.map_or(self.cursor, Cursor::After);
        after
    }

    /// Whether, at each start, the domain is false or the flow crosses one of its borders.
    fn stands(&mut self, known: &Sequent, ode: &Ode) -> bool {
        let stays = |part: &Condition| {
            let Condition::Atom(atom) = part else { return None };
            let rate = |comparison: Comparison| comparison.of(ode.lie(&atom.poly), Term::int(0));
            match atom.sign {
                Sign::Ge => Some(Sign::Gt.of(atom.poly.clone()).formula().or(rate(Comparison::Ge))),
                Sign::Eq => Some(rate(Comparison::Eq)),
                Sign::Gt | Sign::Ne => None,
            }
        };
        let moves = Formula::all(polynomial([&ode.domain]).iter().filter_map(stays));
        ode.domain != Formula::True && self.excludes(known, &ode.domain.clone().and(moves))
    }

    /// What all the proof's invariants for a loop have in common, unless the claim has that loop twice.
    fn invariant(&self, repeated: &Program) -> Vec<Formula> {
        let mut all = self.checked.proof().0.node_weights().filter_map(|node| match (&node.rule, &node.sequent.goal) {
            (Rule::Loop { invariant }, Formula::Box(program, _)) if **program == *repeated => {
                Some(invariant.conjuncts())
            }
            _ => None,
        });
        let is_single = self.checked.problem().formula.count_programs(&|part| usize::from(part == repeated)) == 1;
        let mut common = all.next().filter(|_| is_single).unwrap_or_default();
        all.for_each(|other| common.retain(|part| other.contains(part)));
        common.into_iter().filter(|part| part.symbols().is_subset(&self.reserved)).cloned().collect()
    }
}
