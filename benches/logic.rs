//! Random formulas with quantifiers, boxes, diamonds, games and division, decided by odecert and by Z3.
//!
//! Each formula is written twice as it is generated: for KeYmaera X, and by weakest preconditions in
//! SMT-LIB, where a quotient by zero has no stated value either. The two texts share no code with odecert.

#[path = "common/batch.rs"]
mod batch;

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::Parser;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const VARIABLES: [&str; 3] = ["x", "y", "z"];

#[derive(Parser)]
struct Arguments {
    /// How many formulas that Z3 decides
    #[arg(long, default_value = "2000")]
    count: usize,
    #[arg(long, default_value = "z3")]
    z3: PathBuf,
    #[command(flatten)]
    batch: batch::Batch,
}

/// The same thing for KeYmaera X and for Z3.
type Texts = (String, String);

/// With the depth of its programs.
struct Generator(ChaCha8Rng, u32);

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).expect("there is a choice")
    }

    fn term(&mut self, depth: u32) -> Texts {
        if depth == 0 || self.0.random_bool(0.35) {
            let leaf = self.pick(&["x", "y", "z", "x", "y", "z", "0", "1", "2"]);
            return (leaf.into(), leaf.into());
        }
        let (a, operator, b) = (self.term(depth - 1), self.pick(&["+", "-", "+", "-", "*", "/"]), self.term(0));
        (format!("({} {operator} {})", a.0, b.0), format!("({operator} {} {})", a.1, b.1))
    }

    fn formula(&mut self, depth: u32) -> Texts {
        if depth == 0 {
            let (ours, theirs) = self.pick(&[("=", "="), ("!=", "distinct"), ("<", "<"), ("<=", "<="), (">=", ">=")]);
            let (a, b) = (self.term(2), self.term(1));
            return (format!("({} {ours} {})", a.0, b.0), format!("({theirs} {} {})", a.1, b.1));
        }
        let (a, x) = (self.formula(depth - 1), self.pick(&VARIABLES));
        match self.0.random_range(0..10) {
            0 => (format!("(\\forall {x} {})", a.0), format!("(forall (({x} Real)) {})", a.1)),
            1 | 2 => (format!("(\\exists {x} {})", a.0), format!("(exists (({x} Real)) {})", a.1)),
            3 => {
                let (program, condition) = self.program(self.1, &a.1);
                (format!("([{program}]{})", a.0), condition)
            }
            4 | 5 => {
                let (program, condition) = self.program(self.1, &format!("(not {})", a.1));
                (format!("(<{program}>{})", a.0), format!("(not {condition})"))
            }
            6 => (format!("(!{})", a.0), format!("(not {})", a.1)),
            _ => {
                let (ours, theirs) = self.pick(&[("&", "and"), ("|", "or"), ("->", "=>"), ("->", "=>"), ("<->", "=")]);
                let depth = self.0.random_range(0..depth);
                let b = self.formula(depth);
                (format!("({} {ours} {})", b.0, a.0), format!("({theirs} {} {})", b.1, a.1))
            }
        }
    }

    /// A program or a game, and the condition for the box of it with `post`.
    fn program(&mut self, depth: u32, post: &str) -> Texts {
        let x = self.pick(&VARIABLES);
        match self.0.random_range(0..if depth == 0 { 4 } else { 11 }) {
            0 => {
                let value = self.term(1);
                (format!("{x} := {};", value.0), format!("(let (({x} {})) {post})", value.1))
            }
            1 => (format!("{x} := *;"), format!("(forall (({x} Real)) {post})")),
            2 => {
                let test = self.formula(0);
                (format!("?{};", test.0), format!("(=> {} {post})", test.1))
            }
            3 => {
                // The path is a line and the domain convex, so its two ends decide whether it stays inside.
                let others: Vec<_> = VARIABLES.into_iter().filter(|y| *y != x).collect();
                let (rate, bound) = (self.pick(&["1", "2", others[0]]), self.pick(&["1", others[1]]));
                let end = format!("(let (({x} (+ {x} (* {rate} t)))) (=> (<= {x} {bound}) {post}))");
                let runs = format!("(forall ((t Real)) (=> (and (>= t 0) (<= {x} {bound})) {end}))");
                (format!("{{{x}' = {rate} & {x} <= {bound}}}"), runs)
            }
            4 | 5 => {
                let (a, b) = (self.program(depth - 1, post), self.program(depth - 1, post));
                (format!("{{{} ++ {}}}", a.0, b.0), format!("(and {} {})", a.1, b.1))
            }
            6 | 7 => {
                let (game, condition) = self.program(depth - 1, &format!("(not {post})"));
                (format!("{{{game}}}^@"), format!("(not {condition})"))
            }
            8 => {
                let (a, b) = (self.program(depth - 1, post), self.program(depth - 1, post));
                (format!("{{{} -- {}}}", a.0, b.0), format!("(or {} {})", a.1, b.1))
            }
            _ => {
                let second = self.program(depth - 1, post);
                let first = self.program(depth - 1, &second.1);
                (format!("{} {}", first.0, second.0), first.1)
            }
        }
    }
}

/// Whether Z3 finds the formula valid, if it decides that within a fixed amount of its own work.
fn is_valid(formula: &str, arguments: &Arguments) -> Option<bool> {
    let declarations = VARIABLES.map(|x| format!("(declare-const {x} Real)")).concat();
    let script = tempfile::NamedTempFile::new().expect("a scratch file can be made");
    let text = format!("(set-option :rlimit 100000){declarations}(assert (not {formula}))(check-sat)");
    std::fs::write(&script, text).expect("the scratch file can be written");
    let output = Command::new(&arguments.z3).args(["-smt2", "-T:1"]).arg(script.path()).output().expect("Z3 starts");
    match String::from_utf8_lossy(&output.stdout).trim() {
        "unsat" => Some(true),
        "sat" => Some(false),
        _ => None,
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if Command::new(&arguments.z3).arg("-version").output().is_err() {
        println!("skipped: {} does not start", arguments.z3.display());
        return ExitCode::SUCCESS;
    }
    let (seed, mut claims) = (arguments.batch.seed, Vec::new());
    let mut generator = Generator(ChaCha8Rng::seed_from_u64(seed), 1);
    while claims.len() < arguments.count {
        let number = claims.len();
        generator.1 = 1 + u32::from(number.is_multiple_of(3));
        let (claim, formula) = generator.formula(2 + number as u32 % 2);
        // Most formulas are false, so every other one is drawn until it is valid.
        let Some(valid) = is_valid(&formula, &arguments).filter(|valid| *valid || number / 2 % 2 == 0) else {
            continue;
        };
        let name = format!("{}/{seed}.{number}", if valid { "valid" } else { "false" });
        claims
            .push(format!("ArchiveEntry \"{name}\" ProgramVariables Real x, y, z; End.\nProblem {claim} End. End.\n"));
    }
    batch::settle(arguments.batch, &claims)
}
