//! One random entry: a shape with its holes filled, disguised, and written out in some style.

#[path = "disguise.rs"]
mod disguise;
#[path = "families.rs"]
mod families;

use std::collections::{BTreeMap, BTreeSet};

use disguise::{Definition, Disguise, is_variable, pieces};
use families::{FALSE, GRAMMAR, OPEN, VALID};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Words of Isabelle, of its libraries and of KeYmaera X, and names that odecert makes up.
const AWKWARD: &str = "o O in of at let case then mod div dvd THE SOME ALL EX SUM INF MAX Un Int lemma theorem fixes \
    shows assumes where is and by end begin proof real nat True False Suc fst snd id Id set map undefined sgn inverse \
    norm box ode test assign claim node known unproved duration domain e pi exp sin sqrt ln log nil const auto QE cut \
    loop dI skip R B T t s d k n u v f g p q c H P Q X Y x X_ x_ y_ z_ t_ s_ v_ f_ p_ a_ c_ e_ x_0 x_1 x_2 y_0 t_0 t_1 \
    x_10 x__0 x0 x1 t1 xOld yOld ghostY ghostZ detY Y1c1 root time part timeVar kyxtime aVeryLongNameForOneSingleValue";

const UNICODE: [(&str, &str); 9] = [
    ("<->", "↔"),
    ("->", "→"),
    ("<=", "≤"),
    (">=", "≥"),
    ("!=", "≠"),
    ("|", "∨"),
    ("++", "∪"),
    ("\\forall ", "∀"),
    ("\\exists ", "∃"),
];

/// The archive of the claim with this number. The entry's name starts with `valid/`, `false/` or `open/`.
pub fn archive(seed: u64, number: usize) -> String {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number as u64);
    let kinds = [("valid", VALID), ("false", FALSE), ("open", OPEN)];
    let shapes: Vec<_> =
        kinds.iter().flat_map(|(kind, shapes)| shapes.iter().map(move |shape| (kind, shape))).collect();
    // The step is prime, so each shape has its turn and a short run already has all kinds.
    let (kind, shape) = shapes[number * 7919 % shapes.len()];
    let mut holes = BTreeMap::new();
    let filled = |piece| holes.entry(piece).or_insert_with(|| fill(piece, 2, random)).clone();
    let mut claim = format!("({})", pieces(shape).map(filled).collect::<String>());
    if random.random_bool(0.1) {
        claim = format!("\\forall {} {claim}", disguise::VARIABLES.choose(random).expect("there are variables"));
    }
    let (rate, definitions) = (random.random_range(0.05..0.35), random.random_bool(0.88).then(Vec::new));
    let mut disguise = Disguise { random, rate, definitions, bound: BTreeSet::new(), names: 0 };
    let (problem, definitions) = (disguise.parts(&claim, false), disguise.definitions);
    let head = ["ArchiveEntry", "ArchiveEntry", "Theorem", "Lemma"].choose(random).expect("there are heads");
    format!("/* {shape} */\n{}", write(&format!("{head} \"{kind}/{seed}.{number}\""), &problem, definitions, random))
}

/// What fills a hole, with choices nested at most `depth` deep. Any other piece stays.
fn fill(piece: &str, depth: u32, random: &mut ChaCha8Rng) -> String {
    let rule = GRAMMAR.iter().find(|(holes, _)| piece.len() == 1 && holes.contains(piece));
    let Some((holes, choices)) = rule else { return piece.into() };
    let choice = if depth == 0 { choices[0] } else { choices.choose(random).expect("a hole has choices") };
    pieces(choice).map(|piece| fill(piece, depth - u32::from(depth > 0 && holes.contains(piece)), random)).collect()
}

/// The entry with its declarations, in the present syntax or in that of KeYmaera X 4.6.
fn write(head: &str, problem: &str, definitions: Option<Vec<Definition>>, random: &mut ChaCha8Rng) -> String {
    let (declares, definitions) = (definitions.is_some(), definitions.unwrap_or_default());
    let texts = || definitions.iter().map(|definition| definition.body.as_str()).chain([problem]);
    let mut used: BTreeSet<_> = texts().flat_map(pieces).collect();
    used.extend(definitions.iter().flat_map(|definition| &definition.parameters).map(String::as_str));
    let names = rename(&used, random);
    // Constants have their brackets never, always or at random.
    let brackets = if declares { *[0.0, 0.5, 1.0].choose(random).expect("there are choices") } else { 1.0 };
    let (old, unicode) = (random.random_bool(0.15), random.random_bool(0.1));
    let [shared, imports, all] = [0.2, 0.5, 0.7].map(|chance| random.random_bool(chance));
    let split = if shared { random.random_range(0..=definitions.len()) } else { 0 };
    let mut spell = |text: &str| {
        let spelt = |piece: &str| match names.get(piece) {
            Some(name) if piece.starts_with(['a', 'b', 'c']) && random.random_bool(brackets) => format!("{name}()"),
            name => name.map_or(piece, String::as_str).to_owned(),
        };
        let text: String = pieces(text).map(spelt).collect();
        UNICODE.iter().filter(|_| unicode).fold(text, |text, (ascii, sign)| text.replace(ascii, sign))
    };
    let (real, end, dot) = if old { ("R", ".", ".") } else { ("Real", ";", "") };
    // A parameter or a quantified variable needs no declaration.
    let is_needed = |name: &str| {
        all || disguise::VARIABLES.contains(&name) || texts().any(|text| text.contains(&format!("{name} :=")))
    };
    let mut declare = |name: &&str| format!("  {real} {}{end}\n", spell(name));
    let mut lines: Vec<_> = used.iter().filter(|name| matches!(**name, "a" | "b")).map(&mut declare).collect();
    let variables: Vec<_> = used.iter().filter(|name| is_variable(name) && is_needed(name)).map(declare).collect();
    let split = if shared { lines.len() + split } else { 0 };
    for Definition { sort, name, parameters, body } in &definitions {
        let parameters: Vec<_> = parameters.iter().map(|name| format!("{real} {}", spell(name))).collect();
        let list = if parameters.is_empty() { String::new() } else { format!("({})", parameters.join(", ")) };
        let (name, body) = (spell(name), spell(body));
        lines.push(match (*sort, old) {
            ("HP", _) => format!("  HP {name} ::= {{ {body} }}{end}\n"),
            ("Real", true) => format!("  R {name}{list} = ({body}).\n"),
            ("Real", false) => format!("  Real {name}{list} = {body};\n"),
            (_, true) => format!("  B {name}{list} <-> ({body}).\n"),
            (_, false) => format!("  Bool {name}{list} <-> {body};\n"),
        });
    }
    let imported = ["abs", "min", "max"].into_iter().filter(|name| imports && !old && used.contains(name));
    lines.splice(split..split, imported.map(|name| format!("  import kyx.math.{name};\n")));
    let block = |title: &str, lines: &[String]| match lines {
        [_, ..] if declares => format!("{title}{dot}\n{}End.\n", lines.concat()),
        _ => String::new(),
    };
    let blocks =
        block(if old { "Functions" } else { "Definitions" }, &lines[split..]) + &block("ProgramVariables", &variables);
    let (shared, problem) = (block("SharedDefinitions", &lines[..split]), spell(problem));
    format!("{shared}{head}{dot}\n{blocks}Problem{dot}\n  {problem}\nEnd.\nEnd.\n")
}

/// The final name of each variable, constant and definition.
fn rename<'a>(used: &BTreeSet<&'a str>, random: &mut ChaCha8Rng) -> BTreeMap<&'a str, String> {
    let is_new = |piece: &str| piece.starts_with(['c', 'f', 'h']) && piece[1..].parse::<usize>().is_ok();
    let mut pool: Vec<_> = AWKWARD.split_whitespace().filter(|name| !used.contains(name)).collect();
    pool.shuffle(random);
    let rate = *[0.0, 0.3, 1.0].choose(random).expect("there are choices");
    let named = |piece: &'a str| {
        // The name of a program cannot have an index.
        let fits = |name: &&str| !(piece.starts_with('h') && name.contains('_'));
        let awkward = pool.iter().position(fits).filter(|_| random.random_bool(rate)).map(|at| pool.remove(at));
        (piece, awkward.unwrap_or(piece).to_owned())
    };
    let own = |piece: &&str| is_variable(piece) || is_new(piece) || matches!(*piece, "a" | "b");
    used.iter().copied().filter(own).map(named).collect()
}
