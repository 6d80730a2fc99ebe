//! Terms, formulas and programs in the notation of HOL.
//!
//! Every symbol is a real variable. A program acts on the tuple of those variables that the model's
//! programs change, and binds them with a `λ`; the others keep their outer meaning. Trees are printed
//! as they are, so that equal formulas give equal terms, also after a substitution.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Symbol;
use crate::check::Checked;
use crate::logic::{Comparison, Formula, Function, Ode, Program, Term};

/// The keywords of HOL's term language, and the constants that exported terms mention.
const RESERVED: &str = "ALL ARG_MAX ARG_MIN CHAR CHR CONST CSUM DERIV EX FDERIV GCD GREATEST INF INFM INT Int LCM \
    LEAST LIM MAX MIN MOST O OFCLASS OO PROD PROP SIGMA SOME SORT_CONSTRAINT STR SUM SUP TERM THE TYPE TYPEREP UN Un \
    XCONST at case choose differentiable div dvd else gchoose has_derivative has_field_derivative \
    has_real_derivative has_vector_derivative hull if in initial_segment_of let mod o of powi powr respects \
    respects2 sums then within \
    False True abs assign assign_any backward box chain inverse is_nonneg is_nonzero is_pos is_zero max min ode \
    ranked test unproved dual game_choice game_loop game_sequence of_bool solution";

/// Longer text gets a name, so that Isabelle reads it only once.
const SHORT: usize = 60;
/// A program of this [`size`] gets a definition, so that the cost of a step does not grow with the program.
const LONG: usize = 8;
/// The types in a tuple grow with the square of its width, and Isabelle is slow to infer and to check
/// them. So a wider state is made by `tuple⇩s` and taken apart by `over⇩s`, which the theory defines.
const NARROW: usize = 8;

/// A model's name, with a prime if HOL has another use for it. No name in a model has a prime.
pub fn name(symbol: Symbol) -> String {
    let text = symbol.as_str();
    let taken = text.ends_with('_') || RESERVED.split(' ').any(|word| word == text);
    format!("{text}{}", if taken { "'" } else { "" })
}

pub fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}

pub fn tuple(parts: impl IntoIterator<Item = String>) -> String {
    let mut parts: Vec<_> = parts.into_iter().collect();
    if parts.len() == 1 { parts.remove(0) } else { format!("({})", parts.join(", ")) }
}

/// `"x" "y" :: real`, or nothing. The quotes keep a name from being read as a keyword.
pub fn declared(symbols: impl IntoIterator<Item = Symbol>, kind: &str) -> String {
    let names = quoted(symbols);
    if names.is_empty() { names } else { format!("{names} :: {kind}") }
}

pub fn quoted(symbols: impl IntoIterator<Item = Symbol>) -> String {
    joined(symbols.into_iter().map(|x| format!("\"{}\"", name(x))), " ")
}

/// Visits the outermost programs of a formula, and those in their tests and domains.
fn programs(formula: &Formula, visitor: &mut dyn FnMut(&Program)) {
    formula.visit(&mut |part| {
        if let Formula::Box(program, _) = part {
            visitor(program);
        }
    });
}

/// The variables that a program changes, in the order of their appearance.
fn changed(program: &Program) -> Vec<Symbol> {
    let mut found = Vec::new();
    program.visit(&mut |part| match part {
        Program::Assign(x, _) | Program::AssignAny(x) => found.push(*x),
        Program::Ode(ode) => found.extend(ode.equations.iter().map(|(x, _)| *x)),
        _ => {}
    });
    found
}

/// The number of statements in a program, where a part that has a name counts as one.
fn size(program: &Program) -> usize {
    let part = |part: &Program| Some(size(part)).filter(|size| *size < LONG).unwrap_or(1);
    match program {
        Program::Sequence(a, b) | Program::Choice(a, b) => part(a) + part(b),
        Program::Loop(body, _) | Program::Dual(body) => part(body),
        _ => 1,
    }
}

/// Whether the library's own reader takes the text of a term.
fn is_plain(term: &Term) -> bool {
    match term {
        Term::Number(value) => value.is_integer(),
        Term::Symbol(_) => true,
        Term::Pow(base, n) => *n >= 0 && is_plain(base),
        Term::Neg(_) | Term::Add(..) | Term::Sub(..) | Term::Mul(..) | Term::Div(..) => term.children().all(is_plain),
        _ => false,
    }
}

/// How a name for some text is introduced.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    /// It saves Isabelle from reading the text again.
    Abbreviation,
    /// The same for a polynomial, which the library reads faster than Isabelle does.
    LongSum,
    /// It also keeps the text out of the terms, until a step takes it apart.
    Definition,
}

/// What the formulas of one theory share.
#[derive(Default)]
pub struct Syntax {
    pub state: Vec<Symbol>,
    /// All names in the proof.
    used: BTreeSet<Symbol>,
    /// The name of each abbreviation and named program, by its parameters and text.
    names: RefCell<BTreeMap<String, String>>,
    /// The commands that introduce them, each after those that it needs.
    commands: RefCell<Vec<String>>,
    /// The text of each named program so far, as the lemmas mention it.
    programs: RefCell<BTreeMap<Program, String>>,
    /// The functions of a wide state so far.
    seen: RefCell<BTreeSet<String>>,
}

impl Syntax {
    pub fn new(checked: &Checked) -> Self {
        let mut state = Vec::new();
        programs(&checked.problem().formula, &mut |program| state.extend(changed(program)));
        // The parts of a program must agree on their tuple, even if the proof has made it up.
        for formula in checked.proof().0.node_weights().flat_map(|node| node.sequent.formulas()) {
            programs(formula, &mut |program| {
                if matches!(program, Program::Choice(..) | Program::Sequence(..) | Program::Loop(..) | Program::Dual(_))
                {
                    state.extend(changed(program));
                }
            });
        }
        let mut seen = BTreeSet::new();
        state.retain(|x| seen.insert(*x));
        if state.is_empty() {
            state.push(Symbol::new("state'"));
        }
        let mut used = checked.problem().declared.clone();
        used.extend(checked.proof().0.node_weights().flat_map(|node| node.sequent.symbols()));
        Self { state, used, ..Self::default() }
    }

    /// A constant of HOL, with its theory if a variable hides it.
    fn qualified(&self, theory: &str, constant: &str) -> String {
        if self.used.contains(&Symbol::new(constant)) { format!("{theory}.{constant}") } else { constant.into() }
    }

    /// The tuple on which a program acts: the state, after any ghosts, the latest first.
    pub fn variables(&self, program: &Program) -> Vec<Symbol> {
        let ghosts = changed(program).into_iter().rev().filter(|x| !self.state.contains(x));
        ghosts.chain(self.state.iter().copied()).collect()
    }

    /// For lemmas and proofs: with types and abbreviations.
    pub fn brief(&self) -> Printer<'_> {
        Printer { syntax: self, brief: true, time: None, bound: Vec::new() }
    }

    /// For the theorem: written out.
    pub fn plain(&self) -> Printer<'_> {
        Printer { brief: false, ..self.brief() }
    }

    /// For first-order formulas about the state variables as functions, at the given time.
    pub fn at<'a>(&'a self, time: &'a str) -> Printer<'a> {
        Printer { time: Some(time), ..self.plain() }
    }

    fn is_wide(&self, variables: &[Symbol]) -> bool {
        variables.len() > NARROW && variables == self.state
    }

    /// The variables of the state, if it is wide.
    pub fn wide(&self) -> Option<Vec<String>> {
        self.is_wide(&self.state).then(|| self.state.iter().copied().map(name).collect())
    }

    /// The commands that introduce the names that were used.
    pub fn commands(&self) -> Vec<String> {
        self.commands.borrow().clone()
    }

    /// The definition of each named program.
    pub fn definitions(&self) -> Vec<String> {
        let names = self.names.borrow();
        names.values().filter(|name| name.starts_with('p')).map(|name| format!("{name}_def")).collect()
    }

    /// A name for the text, applied to these symbols: `p` for a definition, and otherwise `e`.
    fn named(&self, text: &str, free: BTreeSet<Symbol>, naming: Naming) -> String {
        let arguments = joined(free.iter().map(|x| format!(" {}", name(*x))), "");
        let mut commands = self.commands.borrow_mut();
        let introduce = || {
            let number = joined((commands.len() + 1).to_string().chars().map(|digit| format!("⇩{digit}")), "");
            let head = format!("{}{number}", if naming == Naming::Definition { 'p' } else { 'e' });
            let fixes =
                if free.is_empty() { String::new() } else { format!(" for {}", declared(free.clone(), "real")) };
            commands.push(match naming {
                Naming::Abbreviation => format!("abbreviation (input) \"{head}{arguments} ≡ {text}\"{fixes}"),
                Naming::LongSum => format!("long_sum {head} {} = \"{text}\"", quoted(free)),
                Naming::Definition => format!("definition \"{head}{arguments} ≡ {text}\"{fixes}"),
            });
            head
        };
        let head = self.names.borrow_mut().entry(format!("{arguments}. {text}")).or_insert_with(introduce).clone();
        head + &arguments
    }
}

/// How tightly a term holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Strength {
    Sum,
    Product,
    Power,
    Application,
    Atom,
}

#[derive(Clone)]
pub struct Printer<'a> {
    syntax: &'a Syntax,
    brief: bool,
    time: Option<&'a str>,
    /// The quantified variables, which are no functions of time.
    bound: Vec<Symbol>,
}

impl Printer<'_> {
    /// An abbreviation for long text, applied to the symbols that the text does not bind.
    fn share(&self, text: &str, symbols: impl FnOnce() -> BTreeSet<Symbol>, bound: &[Symbol]) -> Option<String> {
        let free = || symbols().into_iter().filter(|x| !bound.contains(x)).collect();
        // Over a wide state an abbreviation costs several readings, so text has to recur to get one.
        let recurs = || !self.syntax.is_wide(bound) || !self.syntax.seen.borrow_mut().insert(text.into());
        (self.brief && text.len() > SHORT && recurs()).then(|| self.syntax.named(text, free(), Naming::Abbreviation))
    }

    /// An argument of a function.
    fn argument(&self, text: String, symbols: impl FnOnce() -> BTreeSet<Symbol>, bound: &[Symbol]) -> String {
        format!("({})", self.share(&text, symbols, bound).unwrap_or(text))
    }

    pub fn term(&self, term: &Term) -> String {
        self.operand(term, Strength::Sum)
    }

    /// A term whose type is clear without its context.
    pub fn real(&self, term: &Term) -> String {
        if term.symbols().is_empty() { format!("({} :: real)", self.tree(term).0) } else { self.term(term) }
    }

    fn operand(&self, term: &Term, needed: Strength) -> String {
        let (mut text, mut strength) = self.tree(term);
        if self.brief && strength == Strength::Sum && text.len() > SHORT && !term.symbols().is_empty() {
            let flat = is_plain(term) && !text.contains('⇩');
            let naming = if flat { Naming::LongSum } else { Naming::Abbreviation };
            (text, strength) = (self.syntax.named(&text, term.symbols(), naming), Strength::Application);
        }
        if strength < needed { format!("({text})") } else { text }
    }

    fn tree(&self, term: &Term) -> (String, Strength) {
        use Strength::*;
        let at = |part: &Term, needed| self.operand(part, needed);
        let right = |part: &Term, needed| at(part, if matches!(part, Term::Neg(_)) { Atom } else { needed });
        match term {
            Term::Number(_) => (term.to_string(), Atom),
            Term::Symbol(x) => match self.time {
                Some(time) if self.syntax.state.contains(x) && !self.bound.contains(x) => {
                    (format!("{} {time}", name(*x)), Application)
                }
                _ => (name(*x), Atom),
            },
            Term::Neg(a) => (format!("- {}", at(a, Application)), Power),
            Term::Add(a, b) => (self.tree(a).0 + " + " + &right(b, Product), Sum),
            Term::Sub(a, b) => (self.tree(a).0 + " - " + &right(b, Product), Sum),
            Term::Mul(a, b) => (at(a, Product) + " * " + &right(b, Power), Product),
            Term::Div(a, b) => (at(a, Product) + " / " + &right(b, Power), Product),
            Term::Pow(a, n) if *n < 0 => (format!("(inverse {})^{}", at(a, Atom), n.unsigned_abs()), Power),
            Term::Pow(a, n) => (format!("{}^{n}", at(a, Atom)), Power),
            Term::Abs(a) => (format!("abs {}", at(a, Atom)), Application),
            Term::Min(a, b) => (format!("min {} {}", at(a, Atom), at(b, Atom)), Application),
            Term::Max(a, b) => (format!("max {} {}", at(a, Atom), at(b, Atom)), Application),
            Term::Call(Function::Undefined(function), arguments) => (self.applied(*function, arguments), Application),
            Term::Call(Function::Implicit(function), arguments) => {
                (self.applied(function.name(), arguments), Application)
            }
            Term::Call(Function::Div, arguments) => self.tree(&(arguments[0].clone() / arguments[1].clone())),
            Term::Call(Function::Sqrt | Function::Root(1, 2), arguments) => {
                (format!("{} {}", self.syntax.qualified("NthRoot", "sqrt"), at(&arguments[0], Atom)), Application)
            }
            Term::Call(Function::Root(p, q), arguments) => {
                let power = if p.abs() == 1 { arguments[0].clone() } else { arguments[0].clone().pow(p.abs()) };
                let root = format!("{} {q} {}", self.syntax.qualified("NthRoot", "root"), at(&power, Atom));
                (if *p < 0 { format!("inverse ({root})") } else { root }, Application)
            }
            Term::Call(function, arguments) => {
                let head = self
                    .syntax
                    .qualified("Transcendental", function.library_name().expect("it is a function of the library"));
                // These functions take complex numbers too.
                let typed = |a: &Term| if a.symbols().is_empty() { self.real(a) } else { at(a, Atom) };
                (joined([head].into_iter().chain(arguments.iter().map(typed)), " "), Application)
            }
            Term::Old(_) => unreachable!("only hints speak of old values"),
        }
    }

    fn applied(&self, head: Symbol, arguments: &[Term]) -> String {
        joined(
            std::iter::once(name(head)).chain(arguments.iter().map(|argument| self.operand(argument, Strength::Atom))),
            " ",
        )
    }

    pub fn formula(&self, formula: &Formula) -> String {
        self.part(formula, 0)
    }

    /// The formula as one of several conjuncts.
    pub fn conjunct(&self, formula: &Formula) -> String {
        self.part(formula, 3)
    }

    fn part(&self, formula: &Formula, needed: u8) -> String {
        let infix = |a, sign, b, strength: u8| {
            (format!("{} {sign} {}", self.part(a, strength + 1), self.part(b, strength.max(2))), strength)
        };
        let binder = |sign, x: &Symbol, body| {
            let inner = Printer { bound: [&self.bound[..], &[*x]].concat(), ..self.clone() };
            (format!("{sign}{}::real. {}", name(*x), inner.formula(body)), 0)
        };
        let (text, strength) = match formula {
            Formula::True => ("True".into(), 5),
            Formula::False => ("False".into(), 5),
            Formula::Compare(comparison, a, b) => {
                let left = if b.symbols().is_empty() { self.real(a) } else { self.term(a) };
                let sign = match comparison {
                    Comparison::Eq => "=",
                    Comparison::Ne => "≠",
                    Comparison::Lt => "<",
                    Comparison::Le => "≤",
                    Comparison::Gt => ">",
                    Comparison::Ge => "≥",
                };
                (format!("{left} {sign} {}", self.term(b)), 4)
            }
            Formula::Call(predicate, arguments) => (self.applied(*predicate, arguments), 5),
            Formula::Not(a) => (format!("¬ {}", self.part(a, 5)), 4),
            Formula::And(a, b) => infix(a, "∧", b, 3),
            Formula::Or(a, b) => infix(a, "∨", b, 2),
            Formula::Imply(a, b) => infix(a, "⟶", b, 1),
            Formula::Equiv(a, b) => infix(a, "⟷", b, 1),
            Formula::Forall(x, body) => binder("∀", x, body),
            Formula::Exists(x, body) => binder("∃", x, body),
            Formula::Box(program, post) => {
                let variables = self.syntax.variables(program);
                let state = self.state(&variables, &variables.iter().map(|x| (*x).into()).collect::<Vec<_>>());
                (format!("{} {state}", self.modality(program, post, &variables)), 5)
            }
        };
        if strength < needed { format!("({text})") } else { text }
    }

    fn modality(&self, program: &Program, post: &Formula, variables: &[Symbol]) -> String {
        format!("{} {}", self.game(program, variables), self.predicate(post, variables))
    }

    /// The function from postconditions to preconditions.
    pub fn game(&self, program: &Program, variables: &[Symbol]) -> String {
        let part = |part: &Program| format!("({})", self.game(part, variables));
        match program {
            Program::Dual(game) => format!("dual {}", part(game)),
            Program::Sequence(a, b) if program.is_game() => format!("game_sequence {} {}", part(a), part(b)),
            Program::Choice(a, b) if program.is_game() => format!("game_choice {} {}", part(a), part(b)),
            Program::Loop(body, _) if program.is_game() => format!("game_loop {}", part(body)),
            _ => format!("box {}", self.program(program, variables)),
        }
    }

    /// The tuple of these values for the variables.
    fn state(&self, variables: &[Symbol], values: &[Term]) -> String {
        match self.syntax.is_wide(variables) && values.len() == variables.len() {
            true => format!("(tuple⇩s {})", joined(values.iter().map(|term| self.operand(term, Strength::Atom)), " ")),
            false => tuple(values.iter().map(|term| if self.brief { self.real(term) } else { self.term(term) })),
        }
    }

    fn lambda(&self, variables: &[Symbol], body: &str) -> String {
        if self.syntax.is_wide(variables) {
            return format!("over⇩s (λ{}. {body})", joined(variables.iter().copied().map(name), " "));
        }
        let typed = |x: &Symbol| name(*x) + if self.brief || variables.len() > NARROW { "::real" } else { "" };
        format!("λ{}. {body}", tuple(variables.iter().map(typed)))
    }

    /// The formula as a function of the tuple. That of a box is the box without its state, as in the
    /// library's rules for sequences and loops.
    pub fn predicate(&self, formula: &Formula, variables: &[Symbol]) -> String {
        let text = match formula {
            Formula::Box(program, post) if self.syntax.variables(program) == variables => {
                self.modality(program, post, variables)
            }
            _ => self.lambda(variables, &self.formula(formula)),
        };
        self.argument(text, || formula.symbols(), variables)
    }

    /// The term as a function of the tuple.
    pub fn function(&self, term: &Term, variables: &[Symbol]) -> String {
        format!("({})", self.lambda(variables, &self.real(term)))
    }

    /// A function from the tuple `from` to a tuple of terms.
    pub fn map(&self, from: &[Symbol], to: &[Term]) -> String {
        let body = self.state(from, to);
        self.argument(self.lambda(from, &body), || to.iter().flat_map(Term::symbols).collect(), from)
    }

    /// The right-hand sides, with 0 for the variables that have no equation.
    pub fn field(&self, ode: &Ode, variables: &[Symbol]) -> String {
        let rate = |x| ode.equations.iter().find(|(y, _)| y == x).map_or(Term::int(0), |(_, rate)| rate.clone());
        self.map(variables, &variables.iter().map(rate).collect::<Vec<_>>())
    }

    fn program(&self, program: &Program, variables: &[Symbol]) -> String {
        if !self.brief || size(program) < LONG {
            return format!("({})", self.statement(program, variables));
        }
        if let Some(text) = self.syntax.programs.borrow().get(program) {
            return text.clone();
        }
        let mut free = Formula::True.after(program.clone()).symbols();
        free.retain(|x| !variables.contains(x));
        let text = format!("({})", self.syntax.named(&self.statement(program, variables), free, Naming::Definition));
        self.syntax.programs.borrow_mut().insert(program.clone(), text.clone());
        text
    }

    /// The fact that defines a program, if it has a name.
    pub fn definition(&self, program: &Program) -> Option<String> {
        let text = (size(program) >= LONG).then(|| self.program(program, &self.syntax.state))?;
        Some(format!("{}_def", text.split(['(', ' ', ')']).nth(1)?))
    }

    /// The tuple that is 0 for the chosen variables and 1 for the others.
    pub fn mask(&self, chosen: &[Symbol], variables: &[Symbol]) -> String {
        self.state(variables, &variables.iter().map(|x| Term::int((!chosen.contains(x)).into())).collect::<Vec<_>>())
    }

    fn statement(&self, program: &Program, variables: &[Symbol]) -> String {
        let with = |x: &Symbol, value: &Term| -> Vec<Term> {
            variables.iter().map(|y| if y == x { value.clone() } else { (*y).into() }).collect()
        };
        let part = |inner: &Program| match self.brief || matches!(inner, Program::Sequence(..) | Program::Choice(..)) {
            true => self.program(inner, variables),
            false => self.statement(inner, variables),
        };
        match program {
            Program::Assign(x, value) => format!("assign {}", self.map(variables, &with(x, value))),
            Program::AssignAny(x) => {
                let any = Symbol::new(&format!("{x}''"));
                let body = self.state(variables, &with(x, &any.into()));
                format!("assign_any (λ{any}. {})", self.lambda(variables, &body))
            }
            Program::Test(condition) => format!("test {}", self.predicate(condition, variables)),
            Program::Ode(ode) => {
                format!("ode {} {}", self.field(ode, variables), self.predicate(&ode.domain, variables))
            }
            Program::Choice(a, b) => format!("{} ∪ {}", part(a), part(b)),
            Program::Sequence(a, b) if !self.brief && matches!(**b, Program::Sequence(..)) => {
                format!("{} ;; {}", part(a), self.statement(b, variables))
            }
            Program::Sequence(a, b) => format!("{} ;; {}", part(a), part(b)),
            Program::Dual(_) => unreachable!("a game is no relation"),
            Program::Loop(body, _) => format!("{}⇧*", self.program(body, variables)),
        }
    }
}
