//! The theorem of a theory, and its proof from the lemma for the root.

use std::collections::BTreeSet;

use super::script::{Lemma, Script, Statement, instance, spec, specialised};
use super::syntax::{Syntax, declared, joined, name, quoted, tuple};
use crate::algebra::{Rational, Symbol};
use crate::certificate::{Root, State};
use crate::check::{Checked, Flow};
use crate::logic::{Formula, Implicit, Term, Undefined};

/// A claim `A -> B -> [ode]P` without other programs, which can be said of functions of time.
struct Trajectory<'a> {
    syntax: &'a Syntax,
    preconditions: Vec<&'a Formula>,
    flow: Flow<'a>,
    /// Names for any time and for the last, which the model does not use.
    time: String,
    end: String,
}

impl<'a> Trajectory<'a> {
    fn of(formula: &'a Formula, syntax: &'a Syntax) -> Option<Self> {
        let (mut preconditions, mut claim) = (Vec::new(), formula);
        while let Formula::Imply(precondition, rest) = claim {
            preconditions.push(&**precondition);
            claim = rest;
        }
        let flow = Flow::of(claim).ok()?;
        let simple = preconditions.iter().chain([&flow.post, &&flow.ode.domain]).all(|part| part.is_first_order());
        let symbols = formula.symbols();
        let unused = |text: &str| format!("{text}{}", if symbols.contains(&Symbol::new(text)) { "'" } else { "" });
        (simple && flow.ode.equations.len() == syntax.state.len()).then(|| Self {
            syntax,
            preconditions,
            flow,
            time: unused("t"),
            end: unused("T"),
        })
    }

    /// Each hypothesis with its name, and whether it starts with a quantifier.
    fn hypotheses(&self) -> Vec<(String, String, bool)> {
        let (Self { time, end, .. }, during) = (self, self.syntax.at(&self.time));
        let always = format!("∀{time}∈{{0..{end}}}.");
        let mut all = vec![("duration".into(), format!("0 ≤ {end}"), false)];
        for (index, (x, rate)) in self.flow.ode.equations.iter().enumerate() {
            let derivative = format!("({} has_real_derivative {})", name(*x), during.term(rate));
            all.push((
                format!("ode_{}", index + 1),
                format!("{always} {derivative} (at {time} within {{0..{end}}})"),
                true,
            ));
        }
        if self.flow.ode.domain != Formula::True {
            all.push(("domain".into(), format!("{always} {}", during.formula(&self.flow.ode.domain)), true));
        }
        for (index, precondition) in self.preconditions.iter().enumerate() {
            all.push((format!("initially_{}", index + 1), self.syntax.at("0").conjunct(precondition), false));
        }
        all
    }

    fn conclusion(&self) -> String {
        self.syntax.at(&self.end).formula(self.flow.post)
    }

    fn proof(&self, root: &Lemma) -> Script {
        let (state, print, mut script) = (&self.syntax.state, self.syntax.brief(), Script::default());
        let path = tuple(state.iter().map(|x| format!("{} {}", name(*x), self.time)));
        let values = [
            ("F", print.field(self.flow.ode, state)),
            ("Q", print.predicate(&self.flow.ode.domain, state)),
            ("P", print.predicate(self.flow.post, state)),
            ("φ", format!("λ{}. {path}", self.time)),
            ("T", self.end.clone()),
        ];
        script.rule(instance("box_odeE", &values, &[]));
        for precondition in self.preconditions.iter().rev() {
            script.rule(instance("mp", &[("P", self.syntax.at("0").formula(precondition))], &[]));
        }
        script.apply(root.with(state.iter().map(|x| (*x, format!("{} 0", name(*x))))));
        script.apply(vec!["known"; self.preconditions.len() + 4].join(", "));
        script
    }

    /// The claim for all solutions and values of the parameters, and how the box follows from it.
    fn universal(&self, parameters: &[Symbol]) -> (String, Script) {
        let functions = self.syntax.state.iter().map(|x| format!("({} :: real ⇒ real)", name(*x)));
        let numbers: Vec<_> = parameters.iter().copied().map(name).chain([self.end.clone()]).collect();
        let binders = joined(functions.chain(numbers.iter().map(|x| format!("({x} :: real)"))), " ");
        let enclosed = |(_, text, binder)| if binder { format!("({text})") } else { text };
        let hypotheses = joined(self.hypotheses().into_iter().map(enclosed), " ∧\n    ");
        let claim = format!("∀{binders}.\n    {hypotheses}\n    ⟶ ({})", self.conclusion());

        let mut script = Script::default();
        for _ in &self.preconditions {
            script.rule("impI");
        }
        let paths: Vec<_> = self.syntax.state.iter().map(|x| format!("{x}⇩t")).collect();
        let names = joined(paths.iter().chain([&self.end]).map(|x| format!("\"{x}\"")), " ");
        let proof = format!("by (known holds[{}])", specialised(paths.into_iter().chain(numbers)));
        script.rule("every_solution").apply("states").subgoal(&names, &proof);
        (claim, script)
    }
}

/// The symbols that no quantifier binds. A box mentions the whole state.
fn free(formula: &Formula, syntax: &Syntax) -> BTreeSet<Symbol> {
    match formula {
        Formula::Compare(..) | Formula::Call(..) => formula.symbols(),
        Formula::Forall(x, body) | Formula::Exists(x, body) => &free(body, syntax) - &[*x].into(),
        Formula::Box(program, post) => {
            let own = Formula::True.after(program.clone()).symbols();
            own.into_iter().chain(syntax.state.iter().copied()).chain(free(post, syntax)).collect()
        }
        _ => formula.children().flat_map(|child| free(child, syntax)).collect(),
    }
}

fn kind(symbol: Undefined) -> String {
    "real ⇒ ".repeat(symbol.arity) + if symbol.is_predicate { "bool" } else { "real" }
}

/// The functions and predicates that are fixed for the whole theory, with their types: the implicit ones, and those that a
/// proof leaves open.
pub fn fixed(checked: &Checked) -> String {
    let formulas = checked.proof().0.node_weights().flat_map(|node| node.sequent.formulas());
    let mut used: BTreeSet<_> =
        formulas.flat_map(Formula::undefined).filter(|_| checked.certificate().state.is_none()).collect();
    let implicit = checked.problem().formula.implicit().into_iter();
    used.extend(implicit.map(|function| Undefined { name: function.name(), arity: 1, is_predicate: false }));
    joined(used.into_iter().map(|found| declared([found.name], &format!("\"{}\"", kind(found)))), " and ")
}

/// The initial value and the differential equation of each implicit function.
pub fn definitions(checked: &Checked, syntax: &Syntax) -> Vec<String> {
    let statement = |function: Implicit| {
        let (f, time, print) = (function.name(), Symbol::new("t'"), syntax.plain());
        let Formula::Compare(_, call, value) = function.initial_value() else { unreachable!("it is an equation") };
        let numbers = joined(call.children().chain([&value]).map(|number| format!("({})", print.term(number))), " ");
        format!(
            "defines_{f}: \"solution {} {numbers} (λ{time}. {})\"",
            name(f),
            print.term(&function.derivative(&time.into()))
        )
    };
    checked.problem().formula.implicit().into_iter().map(statement).collect()
}

/// The meaning that a disproof gives to a symbol, as a function.
fn function(meaning: &Formula, syntax: &Syntax) -> String {
    let (parameters, body) = match meaning {
        Formula::Compare(_, Term::Call(_, parameters), body) => (parameters, syntax.plain().real(body)),
        Formula::Equiv(head, body) if let Formula::Call(_, parameters) = &**head => {
            (parameters, syntax.plain().formula(body))
        }
        _ => unreachable!("the checker has seen a definition"),
    };
    joined(parameters.iter().map(|parameter| format!("λ{}::real. ", syntax.plain().term(parameter))), "") + &body
}

pub fn claim(checked: &Checked, syntax: &Syntax, root: &Lemma) -> Statement {
    let formula = &checked.problem().formula;
    let meanings = checked.certificate().state.as_ref().map_or(&[][..], |state| &state.meanings);
    let (symbols, trajectory) =
        (free(formula, syntax), Trajectory::of(formula, syntax).filter(|_| meanings.is_empty()));
    let parameters: Vec<Symbol> = symbols.iter().copied().filter(|x| !syntax.state.contains(x)).collect();
    let mut theorem = Statement {
        name: "claim".into(),
        comment: "The claim holds.",
        fixes: String::new(),
        assumes: root.open.iter().cloned().collect(),
        shows: syntax.plain().formula(formula),
        proof: Vec::new(),
    };
    if !root.open.is_empty() {
        theorem.comment = "The claim holds if the unproved facts of arithmetic do.";
    }
    match (&checked.certificate().state, trajectory) {
        (None, None) => {
            theorem.fixes = declared(symbols, "real");
            theorem.proof = Script::default().apply(root.same()).lines();
        }
        (None, Some(trajectory)) => {
            let functions = declared(syntax.state.iter().copied(), "\"real ⇒ real\"");
            let numbers = declared(parameters.into_iter().chain([Symbol::new(&trajectory.end)]), "real");
            theorem.fixes = format!("{functions} and {numbers}");
            theorem.assumes.extend(trajectory.hypotheses().iter().map(|(name, text, _)| format!("{name}: \"{text}\"")));
            (theorem.shows, theorem.proof) = (trajectory.conclusion(), trajectory.proof(root).lines());
        }
        (Some(state), trajectory) => {
            let mut proof =
                vec!["  (is \"¬ ?claim\")".into(), "proof (rule notI)".into(), "  assume holds: ?claim".into()];
            let indented = |script: &Script| script.lines().into_iter().map(|line| format!("  {line}"));
            let claim = if let Some(trajectory) = trajectory {
                let (claim, script) = trajectory.universal(&parameters);
                proof.push(format!(
                    "  have valid: \"{}\" for {}",
                    syntax.brief().formula(formula),
                    declared(symbols, "real")
                ));
                proof.extend(indented(&script));
                claim
            } else {
                let chosen = meanings.iter().map(|meaning| format!("THEN {}", spec(function(meaning, syntax), &[])));
                proof.push(format!(
                    "  note valid = holds[{}]",
                    joined(chosen.chain(symbols.iter().map(|_| "THEN spec".into())), ", ")
                ));
                let binders = meanings
                    .iter()
                    .flat_map(Formula::undefined)
                    .map(|found| format!("∀{}::{}. ", name(found.name), kind(found)));
                joined(binders, "")
                    + &joined(symbols.into_iter().map(|x| format!("∀{}::real. ", name(x))), "")
                    + &theorem.shows
            };
            let (chained, script) = refutation(state, syntax, root);
            proof.push(format!("  show False{chained}"));
            proof.extend(indented(&script).chain(["qed".into()]));
            (theorem.comment, theorem.shows, theorem.proof) = ("The claim is false.", format!("¬ ({claim})"), proof);
        }
    }
    theorem
}

/// The facts to chain in, and the script that derives `False` from `valid` in the failing state.
fn refutation(state: &State, syntax: &Syntax, lemma: &Lemma) -> (&'static str, Script) {
    let (print, mut script) = (syntax.brief(), Script::default());
    let method = lemma.with(state.values.iter().map(|(x, value)| (*x, print.real(&value.into()))));
    let Some(Root { name, poly, low, high }) = &state.root else {
        script.apply(method);
        return (" using valid", script);
    };
    let number = |value: &Rational| print.real(&Term::rational(value));
    let at = |end: &Rational| poly.eval(&[(*name, end.clone())].into()).expect("the root is its only symbol");
    let values = [
        ("p", print.function(&poly.into(), &[*name])),
        ("a", number(low)),
        ("b", number(high)),
        ("d", number(&(high - low))),
        ("e", number(&-(at(low) * at(high)))),
    ];
    script.rule(instance("real_root", &values, &[])).side(5);
    script.subgoal(&quoted([*name]), &format!("using valid by ({method})"));
    ("", script)
}
