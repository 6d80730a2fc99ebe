//! Scripts for the rules with progress formulas.

use std::collections::BTreeSet;

use super::flow::CHECKED;
use super::lemmas::Step;
use super::script::instance;
use super::syntax::{name, tuple};
use crate::algebra::{Poly, Symbol};
use crate::certificate::Chain;
use crate::check::{Flow, Progress};
use crate::logic::{Atom, Condition, Formula, Ode, Program, Sign};

/// An ODE in one direction of time, with the chains of Lie derivatives for it.
struct DirectedOde<'a> {
    ode: &'a Ode,
    field: String,
    variables: &'a [Symbol],
    chains: &'a [Chain],
    progress: Progress,
}

impl DirectedOde<'_> {
    fn chain(&self, poly: &Poly) -> Option<&Chain> {
        let negative = -poly;
        self.chains.iter().find(|chain| chain.poly == *poly || chain.poly == negative)
    }
}

fn condition(formula: &Formula) -> Condition {
    Condition::new(formula).expect(CHECKED)
}

impl Step<'_> {
    fn directed<'a>(
        &self,
        ode: &'a Ode,
        variables: &'a [Symbol],
        chains: &'a [Chain],
        backward: bool,
    ) -> DirectedOde<'a> {
        let (mut field, mut text) = (ode.field().expect(CHECKED), self.print.field(ode, variables));
        if backward {
            (field, text) = (field.reversed(), format!("(backward {text})"));
        }
        DirectedOde { ode, field: text, variables, chains, progress: Progress::new(&field, chains).expect(CHECKED) }
    }

    /// The fact that the condition's progress formula makes it hold for a moment.
    fn progress(&mut self, directed: &DirectedOde, condition: &Condition) -> String {
        let (parts, rule, empty) = match condition {
            Condition::Atom(atom) => return self.progress_of_atom(directed, atom),
            Condition::All(parts) => (parts, "progress_and", "progress_true"),
            Condition::Any(parts) => (parts, "progress_or", "progress_false"),
        };
        let facts: Vec<_> = parts.iter().map(|part| self.progress(directed, part)).collect();
        facts.into_iter().rev().reduce(|rest, fact| instance(rule, &[], &[&fact, &rest])).unwrap_or(empty.into())
    }

    fn progress_of_atom(&mut self, directed: &DirectedOde, Atom { poly, sign }: &Atom) -> String {
        let (chain, _) = directed.progress.chain(poly);
        let list = self.list(chain, directed.variables);
        let (plain, ranked) = match sign {
            Sign::Eq => ("progress_eq", Some("progress_eq_ranked")),
            Sign::Ge => ("progress_ge", Some("progress_ge_ranked")),
            Sign::Ne => ("progress_ne", None),
            Sign::Gt => ("progress_gt", None),
        };
        let (rule, fact) = match ranked.zip(directed.chain(poly).and_then(|chain| chain.cofactors.as_ref())) {
            Some((rule, row)) => {
                (rule, format!("ranked {} {list} {}", directed.field, self.row(row, chain, directed.variables)))
            }
            None => (plain, format!("chain {} {list}", directed.field)),
        };
        let polys =
            chain.iter().chain(directed.chain(poly).into_iter().flat_map(|chain| chain.cofactors.iter().flatten()));
        let mut parameters: BTreeSet<Symbol> = polys.flat_map(Poly::symbols).collect();
        parameters.extend(directed.ode.equations.iter().flat_map(|(_, rate)| rate.symbols()));
        parameters.retain(|x| !directed.variables.contains(x));
        instance(rule, &[], &[&self.chain(fact, parameters)])
    }

    pub fn semialgebraic(&mut self, forward: &[Chain], backward: &[Chain]) {
        let (flow, variables) = self.flow();
        let sides = [
            (flow.post.clone(), self.directed(flow.ode, &variables, forward, false), ["A'", "D"]),
            (flow.post.clone().negated(), self.directed(flow.ode, &variables, backward, true), ["B'", "E"]),
        ];
        let (mut values, mut facts, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (now, directed, [stays, part]) in sides {
            let has_chain = |part: Condition| part.atoms().iter().any(|atom| directed.chain(&atom.poly).is_some());
            let chained = |part: &&Formula| Condition::new(part).is_ok_and(has_chain);
            let domain = Formula::all(flow.ode.domain.conjuncts().into_iter().filter(chained).cloned());
            let side = condition(&now);
            let is_open = side.atoms().iter().all(|atom| atom.sign.is_strict());
            let target = Condition::any([side, condition(&domain).negated()]);
            // An open set is its own progress formula.
            let formula = if is_open { now } else { directed.progress.of(&target).formula() };
            values.push((stays, self.print.predicate(&formula, &variables)));
            values.push((part, self.print.predicate(&domain, &variables)));
            facts.push(self.progress(&directed, &target));
            open.push(is_open);
        }
        self.script.rule(instance("semialgebraic", &values, &[&facts[0], &facts[1]])).side(4).apply("known");
        self.premise(0);
        let mut index = 0;
        for is_open in open {
            if is_open {
                self.script.apply("known");
            } else {
                index += 1;
                self.throughout(index);
            }
        }
    }

    pub fn escape(&mut self, fact: usize, chains: &[Chain]) {
        let flow = Flow::of(&self.sequent.facts[fact]).expect(CHECKED);
        let variables = self.syntax.variables(&Program::Ode(flow.ode.clone()));
        let directed = self.directed(flow.ode, &variables, chains, false);
        let domain = condition(&flow.ode.domain);
        let target = Condition::all([domain.clone(), condition(flow.post).negated()]);
        let leaves = self.print.formula(&Condition::all([domain, directed.progress.of(&target)]).formula());
        let progress = self.progress(&directed, &target);
        self.script.rule(instance("escape", &[("C", leaves)], &[&format!("h{fact}"), &progress])).side(3);
        self.premise(0);
    }

    pub fn enter(&mut self, fact: usize, chains: &[Chain]) {
        let mut claim = &self.sequent.facts[fact];
        while let Formula::Forall(_, body) = claim {
            claim = body;
        }
        let Formula::Imply(start, run) = claim else { unreachable!("{CHECKED}") };
        let flow = Flow::of(run).expect(CHECKED);
        let (variables, moving) = (self.syntax.variables(&Program::Ode(flow.ode.clone())), flow.ode.variables());
        let directed = self.directed(flow.ode, &variables, chains, true);
        let domain = condition(&flow.ode.domain);
        let target = Condition::all([domain.clone(), condition(start)]);
        let came = Condition::all([domain, condition(flow.post).negated(), directed.progress.of(&target)]);
        let values = [
            ("F", self.print.field(flow.ode, &variables)),
            ("Q", self.print.predicate(&flow.ode.domain, &variables)),
            ("P", self.print.predicate(flow.post, &variables)),
            ("S", self.print.predicate(start, &variables)),
            ("C", self.print.formula(&came.formula())),
            ("s", tuple(variables.iter().copied().map(name))),
        ];
        let progress = self.progress(&directed, &target);
        self.script.rule(instance("enter", &values, &[&progress])).side(3);
        self.premise(0);
        let kept: Vec<_> = variables.iter().copied().filter(|x| !moving.contains(x)).collect();
        self.frame("frame_back", &kept, &variables);
        self.script.apply(format!("known h{fact}[{}THEN mp]", "THEN spec, ".repeat(moving.len())));
    }
}
