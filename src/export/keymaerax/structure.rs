//! The rules for connectives, quantifiers and discrete programs. A [`Place`] here counts the facts
//! of the prover's goal.

use std::collections::BTreeSet;

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::shapes::modality;
use crate::algebra::Symbol;
use crate::certificate::Place;
use crate::logic::{Comparison, Formula, Program, Term};

impl Goal<'_> {
    fn at(&mut self, place: Place) -> (&mut Formula, String) {
        match place {
            Place::Goal => (&mut self.goal, "1".into()),
            Place::Fact(index) => (&mut self.facts[index], Self::position(index)),
        }
    }

    /// Takes the outermost connective apart. `first` closes the first premise if there are two.
    pub fn connective(&mut self, place: Place, first: impl FnOnce(&mut Self)) {
        let (formula, position) = self.at(place);
        let formula = formula.clone();
        let parts: Vec<_> = formula.children().cloned().collect();
        let (a, b) = (parts[0].clone(), parts[parts.len() - 1].clone());
        match (place, formula) {
            (Place::Goal, Formula::And(..)) => self.conjunction(first),
            (Place::Goal, Formula::Imply(..)) => self.assume(),
            (Place::Goal, Formula::Or(..)) => {
                self.cases(&a, |side| side.step("orR(1); id"));
                self.step("orR(1); hideR(1)");
                self.goal = b;
            }
            (Place::Goal, Formula::Equiv(..)) => {
                self.step("equivR(1)");
                self.first(|side| {
                    side.facts.push(a.clone());
                    side.goal = b.clone();
                    first(side);
                });
                self.facts.push(b);
                self.goal = a;
            }
            (Place::Goal, _) => {
                self.step("notR(1); cut(\"false\"); <(closeF, nil)");
                self.facts.push(a);
                self.goal = Formula::False;
            }
            (Place::Fact(index), Formula::Or(..)) => {
                self.step(format!("orL({position})"));
                self.facts[index] = a;
                self.first(first);
                self.facts[index] = b;
            }
            (Place::Fact(index), Formula::Imply(..)) => self.detach(index, first),
            (Place::Fact(index), Formula::Equiv(..)) => {
                self.axiom("<-> expand", "0", position);
                self.facts[index] = a.clone().implies(b.clone()).and(b.implies(a));
            }
            (Place::Fact(index), _) => {
                self.step(format!("notL({position}); hideR(1)"));
                self.facts.remove(index);
                self.goal = a;
            }
        }
    }

    pub fn unfold(&mut self, place: Place) {
        let (formula, position) = self.at(place);
        let (program, post) = modality(formula);
        let tactic;
        (tactic, *formula) = match &*program {
            Program::Sequence(a, b) => ("composeb(", post.after(b.clone()).after(a.clone())),
            Program::Choice(a, b) => ("choiceb(", post.clone().after(a.clone()).and(post.after(b.clone()))),
            Program::Test(test) => ("testb(", test.clone().implies(post)),
            Program::AssignAny(x) => ("randomb(", Formula::Forall(*x, post.into())),
            Program::Loop(body, _) => ("iterateb(", post.and(formula.clone().after(body.clone()))),
            Program::Ode(ode) => ("useAt(\"DX differential skip\", \"0\", ", ode.domain.clone().implies(post)),
            Program::Dual(game) => ("useAt(\"[d] dual\", \"0\", ", post.negated().after(game.clone()).negated()),
            Program::Assign(..) => unreachable!("the checker unfolds no assignment"),
        };
        self.step(format!("{tactic}{position})"));
    }

    /// Strips an assignment or a quantifier, and calls the earlier value `old`. What remains of a
    /// fact comes last.
    pub fn advance(&mut self, mut place: Place, old: Symbol) {
        let (formula, sharing) = (self.at(place).0.clone(), &self.context.sharing);
        for index in (0..self.facts.len()).rev() {
            let fact = &self.facts[index];
            if place != Place::Fact(index) && !fact.is_first_order() && !sharing.is_lemma(fact) {
                self.hide(index);
                place = match place {
                    Place::Fact(own) if own > index => Place::Fact(own - 1),
                    other => other,
                };
            }
        }
        let (x, value, body) = match &formula {
            Formula::Forall(x, body) | Formula::Exists(x, body) => (*x, None, Formula::clone(body)),
            _ => {
                let (program, body) = modality(&formula);
                let Program::Assign(x, value) = &*program else { unreachable!("the checker has seen an assignment") };
                (*x, Some(value.rename(*x, old)), body)
            }
        };
        // Renaming the whole sequent swaps the two names, so they are swapped in advance where they are to stay.
        let (names, position) = (format!("{}, {}", self.quote(x), self.quote(old)), self.at(place).1);
        for index in (0..self.facts.len()).filter(|index| place != Place::Fact(*index)) {
            if sharing.is_lemma(&self.facts[index]) {
                let at = Self::position(index);
                self.step(format!("stutter({}, {at}); boundRename({names}, {at}); assignb({at})", self.quote(x)));
            } else {
                self.facts[index] = self.facts[index].rename(x, old);
            }
        }
        self.step(format!("boundRename({names}, {position}); uniformRename({names})"));
        let equation = value.map(|value| Comparison::Eq.of(x, value));
        match (place, equation) {
            (Place::Goal, None) => {
                self.open(1, 0);
            }
            (Place::Goal, Some(equation)) => {
                self.axiom("[:=] assign equality", "0", 1);
                self.goal = Formula::Forall(x, equation.implies(body).into());
                self.open(1, 1);
            }
            (Place::Fact(index), equation) => {
                self.goal = self.goal.rename(x, old);
                if let Some(equation) = equation {
                    self.axiom("[:=] assign equality exists", "0", position);
                    self.facts[index] = Formula::Exists(x, equation.and(body).into());
                }
                self.obtain(index);
            }
        }
    }

    /// Calls `x` by the name `old` everywhere but at this place, and adds the fact `x = old`.
    pub fn snapshot(&mut self, place: Place, x: Symbol, old: Symbol) {
        let (formula, position) = self.at(place);
        *formula = formula.clone().after(Program::Assign(x, x.into()));
        self.step(format!("stutter({}, {position})", self.quote(x)));
        self.advance(place, old);
    }

    pub fn instantiate(&mut self, place: Place, value: &Term) {
        let (formula, position) = self.at(place);
        let (Formula::Forall(x, body) | Formula::Exists(x, body)) = formula.clone() else {
            unreachable!("the checker instantiates quantifiers only");
        };
        let instance = Formula::clone(&body).after(Program::Assign(x, value.clone()));
        *formula = instance.clone();
        if place == Place::Goal {
            return self.suffices(self.text(instance), "byUS(\"[:=] assign exists\")");
        }
        self.step(format!("cutL({}, {position})", self.quote(instance)));
        self.second(|side| side.step("cohideR(2); byUS(\"[:=] assign all\")"));
    }

    /// [`crate::certificate::Rule::Specialise`]
    pub fn specialise(&mut self, index: usize, value: &Term) {
        let fact = self.facts[index].clone();
        let (x, body, tactic) = match &fact {
            Formula::Forall(x, body) => (x, Formula::clone(body), format!("allL({}, -1)", self.quote(value))),
            Formula::Not(inner) if let Formula::Exists(x, body) = &**inner => {
                (x, Formula::Not(body.clone()), format!("notR(1); notL(-1); existsR({}, 1)", self.quote(value)))
            }
            _ => unreachable!("the checker has seen a universal fact"),
        };
        let instance = body.substitute(&[(*x, value.clone())].into()).expect("the checker has made the instance");
        self.cut(&instance, |side| {
            side.keep(|known| *known == fact);
            side.step(tactic + "; id");
        });
    }

    /// Writes each diamond `<a>P` of the goal as `![a]!P`, from the outside in. The model may have either.
    pub fn without_diamonds(&mut self) {
        let mut positions = Vec::new();
        diamonds(&self.goal, "1", &mut positions);
        for position in positions {
            self.step(format!("(useAt(\"<> diamond\", \"1\", {position}) | nil)"));
        }
    }

    /// Instantiates the leading quantifiers of a fact with their own variables.
    pub fn strip(&mut self, index: usize, count: usize) {
        for _ in 0..count {
            let Formula::Forall(_, body) = &self.facts[index] else { panic!("the fact is not universal") };
            self.facts[index] = Formula::clone(body);
            self.step(format!("allL({})", Self::position(index)));
        }
    }

    /// Those of the wanted facts that stay true while these variables change.
    pub fn lasting(&self, wanted: &[Formula], changed: &BTreeSet<Symbol>) -> Vec<Formula> {
        let lasts = |fact: &&Formula| {
            self.context.sharing.is_lemma(fact) || fact.is_first_order() && fact.symbols().is_disjoint(changed)
        };
        let known: BTreeSet<_> = self.facts.iter().flat_map(Formula::conjuncts).collect();
        let wanted: BTreeSet<_> = wanted.iter().flat_map(Formula::conjuncts).collect();
        known.intersection(&wanted).copied().filter(lasts).cloned().collect()
    }

    /// For the goal `[a]P`, closes `[a]condition` and goes on with `P`, from the condition and from
    /// those wanted facts that last.
    pub fn monotone(&mut self, wanted: &[Formula], condition: &Formula, after: impl FnOnce(&mut Self)) {
        let carried = self.replace_post(wanted, condition);
        self.first(|side| {
            side.show_condition(&carried, condition);
            after(side);
        });
        self.use_condition(&carried, condition);
    }

    /// As [`Self::monotone`], but it closes `P` and goes on with `[a]condition`.
    pub fn strengthen(&mut self, wanted: &[Formula], condition: &Formula, implies: impl FnOnce(&mut Self)) {
        let carried = self.replace_post(wanted, condition);
        self.second(|side| {
            side.use_condition(&carried, condition);
            implies(side);
        });
        self.show_condition(&carried, condition);
    }

    fn replace_post(&mut self, wanted: &[Formula], condition: &Formula) -> Vec<Formula> {
        let (program, _) = modality(&self.goal);
        let carried = if program.is_game() { Vec::new() } else { self.lasting(wanted, &program.changed()) };
        self.step(format!("cutAt({}, 1.1)", self.quote(joined(&carried, condition))));
        carried
    }

    fn show_condition(&mut self, carried: &[Formula], condition: &Formula) {
        if !carried.is_empty() {
            self.step("boxAnd(1); andRRule(1)");
            self.first(|side| side.vacuous(carried));
        }
        self.goal = condition.clone().after(modality(&self.goal).0);
    }

    fn use_condition(&mut self, carried: &[Formula], condition: &Formula) {
        self.step("cohideR(1); implyR(1); monb");
        (self.facts, self.goal) = (vec![joined(carried, condition)], modality(&self.goal).1);
        self.split();
    }

    /// Closes a box whose postcondition is the conjunction of some facts that last.
    pub fn vacuous(&mut self, carried: &[Formula]) {
        self.step("V(1)");
        self.goal = Formula::all(carried.iter().cloned());
        self.close();
    }

    /// From the fact `[a]P` adds `[a]condition`, where the node shows that `P` implies the condition.
    pub fn weaken_box(&mut self, fact: &Formula, condition: &Formula, node: NodeIndex) {
        let (program, post) = modality(fact);
        self.cut(&condition.clone().after(program), |side| {
            side.monotone(&side.needs(node), &post, Self::close);
            side.prove(node);
        });
    }

    /// [`crate::certificate::Rule::Convergence`]
    pub fn convergence(
        &mut self,
        index: usize,
        (n, start): (Symbol, &Term),
        variant: &Formula,
        premises: &[NodeIndex],
    ) {
        let (position, post) = (Self::position(index), modality(&self.facts.remove(index)).1);
        self.axiom("[] box", "1", &position);
        self.step(format!("notL({position}); hideR(1); conRule({}, {}, 1)", self.quote(n), self.quote(variant)));
        self.each(3, |side, branch| {
            let (premise, left) = (premises[[0, 2, 1][branch]], |order: Comparison| order.of(n, Term::int(0)));
            match branch {
                0 => side.step(format!("existsR({}, 1)", side.quote(start))),
                1 => {
                    (side.facts, side.goal) = (vec![left(Comparison::Le), variant.clone()], post.clone().negated());
                    side.connective(Place::Goal, |_| {});
                }
                _ => {
                    side.facts = vec![left(Comparison::Gt), variant.clone()];
                    side.axiom("<> diamond", "1", 1);
                }
            }
            side.goal = side.node(premise).sequent.goal.clone();
            side.prove(premise);
        });
    }

    /// [`crate::certificate::Rule::Loop`]. The facts that last become part of the invariant.
    pub fn induction(&mut self, invariant: &Formula, premises: &[NodeIndex]) {
        let (program, _) = modality(&self.goal);
        let Program::Loop(body, _) = &*program else { unreachable!("the checker has seen a loop") };
        if body.is_game() {
            self.step(format!("loopRule({}, 1)", self.quote(invariant)));
            let goals = [invariant.clone(), invariant.clone().after(body.clone()), modality(&self.goal).1];
            return self.each(3, |side, index| {
                side.goal = goals[index].clone();
                if index > 0 {
                    side.facts = vec![invariant.clone()];
                }
                side.prove(premises[index]);
            });
        }
        let carried = self.lasting(&[self.needs(premises[1]), self.needs(premises[2])].concat(), &body.changed());
        let whole = joined(&carried, invariant);
        self.note("loop induction");
        self.strengthen(&[], &whole, |side| side.prove(premises[2]));
        self.axiom("I induction", "1", 1);
        self.step("andRRule(1)");
        self.goal = whole.clone();
        self.first(|side| {
            if !carried.is_empty() {
                side.conjunction(Self::close);
            }
            side.prove(premises[0]);
        });
        self.step("G(1); implyR(1)");
        (self.facts, self.goal) = (vec![whole.clone()], whole.after(body.clone()));
        self.show_condition(&carried, invariant);
        self.prove(premises[1]);
    }
}

fn joined(carried: &[Formula], condition: &Formula) -> Formula {
    if carried.is_empty() { condition.clone() } else { Formula::all(carried.iter().cloned()).and(condition.clone()) }
}

fn diamonds(formula: &Formula, at: &str, positions: &mut Vec<String>) {
    positions.extend(formula.as_diamond().map(|_| at.to_owned()));
    if let Formula::Box(program, post) = formula {
        diamonds_in(program, &format!("{at}.0"), positions);
        return diamonds(post, &format!("{at}.1"), positions);
    }
    formula.children().enumerate().for_each(|(index, child)| diamonds(child, &format!("{at}.{index}"), positions));
}

fn diamonds_in(program: &Program, at: &str, positions: &mut Vec<String>) {
    let [first, second] = [0, 1].map(|index| format!("{at}.{index}"));
    match program {
        Program::Test(test) => diamonds(test, &first, positions),
        Program::Ode(ode) => diamonds(&ode.domain, &second, positions),
        Program::Loop(body, _) | Program::Dual(body) => diamonds_in(body, &first, positions),
        Program::Choice(a, b) | Program::Sequence(a, b) => {
            diamonds_in(a, &first, positions);
            diamonds_in(b, &second, positions);
        }
        Program::Assign(..) | Program::AssignAny(_) => {}
    }
}
