//! Names for the values of functions and predicates, which Z3 then need not see, and congruence.

use petgraph::graph::NodeIndex;

use super::BEYOND_Z3;
use super::goal::Goal;
use super::lemma::Schema;
use super::notation::operator;
use super::shapes::{flow, zero};
use crate::algebra::Symbol;
use crate::certificate::Place;
use crate::check::{Slope, definition, equal_arguments};
use crate::logic::Comparison::{Eq, Gt};
use crate::logic::{Formula, Function, Sequent, Term};

impl Goal<'_> {
    /// [`crate::certificate::Rule::Abbreviate`] for a function.
    pub fn name_value(&mut self, name: Symbol, function: Function, arguments: &[Term]) {
        let term = function.of(arguments.to_vec());
        let is_twin = |other: &Term| match other {
            Term::Call(f, a) if operator(*f, a).as_ref() == Some(&term) => true,
            _ => operator(function, arguments).as_ref() == Some(other),
        };
        if self.facts.iter().chain([&self.goal]).any(|formula| formula.has_term(is_twin)) {
            return self.give_up(format!("the export writes `{term}` and another term of the proof alike"));
        }
        let named = self.introduce(name, term.clone());
        let mut schema = Schema::default();
        let generic = schema.names(self, arguments);
        let known = definition(function, &generic, name.into());
        if known != Formula::True {
            // Z3 knows roots only in a formula without quantifiers.
            self.deduce_by(&schema, &[Eq.of(name, function.of(generic))], known, Self::decide);
        }
        self.lemma("r = t; t = r", &[("r", &name.into()), ("t", &term)]);
        self.hide(self.index(&named));
        self.rewrite();
    }

    /// [`crate::certificate::Rule::Known`]
    pub fn known(&mut self) {
        self.keep(|_| false);
        if self.goal.has_term(|term| matches!(term, Term::Call(Function::Pi, _))) {
            return self.give_up("what is known of pi cannot be carried through a game or a proof of convergence");
        }
        self.step(if self.goal.implicit().is_empty() { "simplify(1); closeT" } else { "simplify(1); (closeT | rcf)" });
    }

    /// Closes the goal with lemmas that Z3 cannot prove. Each is announced once all the rest is done, so a replay can tell
    /// that it is the only gap.
    pub fn granting(&mut self, lemmas: &[NodeIndex], work: &dyn Fn(&mut Self)) {
        let Some((first, rest)) = lemmas.split_first() else { return work(self) };
        let fact = self.context.sharing.lemmas[first].formula.clone();
        self.note("Z3 cannot be asked about pi, so the last step, which proves this, needs a Wolfram product");
        self.step(format!("cut({})", self.quote(&fact)));
        self.each(2, |side, index| {
            if index == 0 {
                side.facts.push(fact.clone());
                side.granting(rest, work);
                side.step("done");
            } else {
                side.step(format!("cohideR(2); print(\"{BEYOND_Z3}{fact}\"); QE"));
            }
        });
    }

    /// [`crate::certificate::Rule::DiffName`], where the node shows that the term has its derivative.
    pub fn diff_name(&mut self, name: Symbol, term: &Term, node: NodeIndex) {
        if matches!(term, Term::Call(Function::Arcsin, _)) {
            return self.give_up("KeYmaera X knows no derivative of arcsin");
        }
        self.note("a ghost that follows a function");
        let Slope { argument, derivative, condition } = Slope::of(term).expect("the checker has seen the term");
        let (named, rate) = (self.introduce(name, term.clone()), derivative * flow(&self.goal).0.lie(&argument));
        self.ghost(name, zero(), rate.clone());
        self.diff_cut(&named, |side| {
            side.refine(&condition, |side| side.throughout(node));
            side.settle(std::slice::from_ref(&named));
            let (same, letters) = (Eq.of(Term::from(name) - term.clone(), zero()), [("r", &name.into()), ("t", term)]);
            side.strengthen(&[], &same, |side| side.by_lemma("r - t = 0; r = t", &letters));
            side.lemma("r = t; r - t = 0", &letters);
            // The prover's term for the derivative is made of the parts of these two.
            side.differentiate(None, &(rate + term.clone()), Self::decide);
        });
    }

    /// [`crate::certificate::Rule::Proposition`]. The premise differs from the goal only by that equivalence.
    pub fn name_truth(&mut self, name: Symbol, predicate: &Formula, premise: &Sequent) {
        let same = Formula::Equiv(Gt.of(name, zero()).into(), predicate.clone().into());
        self.cut_valid(&Formula::Exists(name, same.into()), |side| {
            let choose = |side: &mut Self, value: i64, holds: bool| {
                let positive = Gt.of(Term::int(value), zero());
                side.cut_valid(&if holds { positive } else { positive.negated() }, Self::decide);
                side.step(format!("existsR(\"{value}\", 1); propClose"));
            };
            side.cases(predicate, |side| choose(side, 1, true));
            choose(side, 0, false);
        });
        self.obtain(self.facts.len() - 1);
        let same = self.facts[self.facts.len() - 1].clone();
        for fact in &premise.facts {
            if !self.facts.contains(fact) {
                let used: Vec<_> =
                    self.facts.iter().filter(|known| known.has(|part| part == predicate)).cloned().collect();
                self.cut(fact, |side| side.tautology(&used));
            }
        }
        if self.goal != premise.goal {
            let implied = premise.goal.clone().implies(self.goal.clone());
            self.cut(&implied, |side| side.tautology(&[same]));
            self.step(format!("implyLRule({}); <(hideR(1), id)", self.last()));
            self.facts.pop();
            self.goal = premise.goal.clone();
        }
    }

    /// [`crate::certificate::Rule::Congruence`], first for variables in place of the arguments.
    pub fn congruence(&mut self, conclusion: &Formula) {
        let pairs = equal_arguments(conclusion).expect("the checker has seen two applications");
        let mut schema = Schema::default();
        let mut letters =
            |arguments: Vec<&Term>| arguments.into_iter().map(|term| schema.variable(self, term)).collect::<Vec<_>>();
        let (sides, reflexive): (Vec<Vec<_>>, _) = match conclusion {
            Formula::Compare(_, a, b) => {
                (vec![letters(a.children().collect()), letters(b.children().collect())], "= reflexive")
            }
            _ => {
                fn arguments(side: &Formula) -> Vec<&Term> {
                    if let Formula::Call(_, all) = side { all.iter().collect() } else { Vec::new() }
                }
                (conclusion.children().map(arguments).map(letters).collect(), "<-> reflexive")
            }
        };
        let rebuilt = |term: &Term, parts: &[Term]| match term {
            Term::Call(function, _) => function.of(parts.to_vec()),
            _ => parts[0].clone() / parts[1].clone(),
        };
        let generic = match conclusion {
            Formula::Compare(_, a, b) => Eq.of(rebuilt(a, &sides[0]), rebuilt(b, &sides[1])),
            _ => {
                let name = conclusion.undefined().into_iter().find(
                    |found| matches!(conclusion.children().next(), Some(Formula::Call(p, _)) if *p == found.name),
                );
                let [a, b] =
                    [0, 1].map(|side| Formula::Call(name.expect("it is a predicate").name, sides[side].clone().into()));
                Formula::Equiv(a.into(), b.into())
            }
        };
        let equal = Formula::all(pairs.into_iter().map(|(a, b)| Eq.of(a.clone(), b.clone())));
        let hypotheses: Vec<_> = sides[0].iter().zip(&sides[1]).map(|(a, b)| Eq.of(a.clone(), b.clone())).collect();
        self.cut_valid(&equal.implies(conclusion.clone()), |side| {
            side.connective(Place::Goal, |_| {});
            side.split();
            side.deduce_by(&schema, &hypotheses, generic, |lemma| {
                hypotheses.iter().for_each(|_| lemma.rewrite());
                lemma.instance_of(reflexive);
            });
            side.close();
        });
    }
}
