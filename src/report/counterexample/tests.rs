use super::*;
use crate::search::{self, Finding, Options};

fn read_off(claim: &str) -> Option<Counterexample> {
    let declared =
        crate::kyx::formula(claim).unwrap().symbols().iter().map(|x| format!("Real {x}; ")).collect::<String>();
    let text = format!("ArchiveEntry \"claim\" ProgramVariables {declared}End. Problem {claim} End. End.");
    match search::prove(&crate::kyx::read(text.as_bytes())[0], &Options::patient()) {
        Finding::Certified { checked, .. } => Counterexample::of(&checked),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_proof_has_none() {
    assert_eq!(read_off("x=1 -> [{x'=1}]x>=1"), None);
}

#[test]
fn names_the_state_the_time_and_the_broken_conjunct() {
    for (claim, summary) in [
        ("x=2 -> x>1 & x>3", "from x = 2, `x > 3` fails at once"),
        ("x=2 -> [{x'=x}](x>0 & x>2)", "from x = 2, `x > 2` fails at time 0"),
        ("\\forall p p>0", "from any state, `p > 0` fails for p = 0"),
        ("x=2 -> [x:=abs(1-x)/x;](x>0 & 1/x<2)", "from x = 2, `1/x < 2` fails after the program"),
        ("x=0 & y=0 -> [{x'=1+y, y'=-x}](x>=0 & y>=0)", "from x = 0, y = 0, `y >= 0` fails just after time 0"),
        ("x=0 -> [{x:=x+1;}*](x>=0 & x<=2)", "from x = 0, `x <= 2` fails after 3 rounds"),
        ("x=1 -> [{x:=*;}^@]x^2<0", "from x = 1, `[{x := *;}^@](x^2 < 0)` fails as the opponent can win that game"),
        ("x=0 -> [{x'=2}]x!=3", "from x = 0, `x != 3` fails at time 3/2"),
        ("x^2=2 & x>0 -> [{x'=x}]x^2=2", "from x ≈ 1.41421, `x^2 = 2` fails just after time 0"),
        ("x<1 -> [{x'=x}]x<1", "`x < 1` fails at x = 1, to which the flow comes from the precondition"),
    ] {
        assert_eq!(read_off(claim).unwrap().summary(), summary);
    }
}

#[test]
fn lists_rounds_choices_values_and_durations() {
    let found = read_off("x=0 -> [{ {v:=0; ++ v:=*; ?v^2=2;} t:=0; {x'=v, t'=1 & t<=1} }*]x<=2").unwrap();
    let lines: Vec<_> = found.events.iter().map(Event::to_string).collect();
    assert_eq!((found.rounds, found.time.exact.as_deref(), lines.len()), (2, Some("2"), 8), "{found}");
    assert!(lines[1].starts_with("take v := *") && lines[2] == "choose v = root ≈ 1.41421", "{found}");
    assert!(lines[3].ends_with("for time = 1") && lines[4] == "round 2", "{found}");
    assert!(found.to_string().contains("x = 2*root ≈ 2.82843"), "{found}");
}

#[test]
fn an_enclosed_end_is_approximate() {
    let found = read_off("x=1 -> [{x'=x}]x<5").unwrap();
    let Number { exact, decimal } = &found.end[0].value;
    assert!(exact.is_none() && *decimal > 5.0 && (decimal - found.time.decimal.exp()).abs() < 0.1, "{found}");
}

#[test]
fn a_resumed_run_is_one_flow() {
    let found = read_off("x=0 & v=1 -> [{x'=v, v'=-x & x>=0}]v>-1/2").unwrap();
    let (time, speed) = (found.time.decimal, found.end.iter().find(|end| end.name == "v").unwrap().value.decimal);
    assert!(found.events.len() == 1 && speed <= -0.5 && (speed - time.cos()).abs() < 1e-4, "{found}");
}

#[test]
fn a_long_run_is_shortened_in_the_text_alone() {
    let found = read_off("x=0 -> [{x:=x+1;}*]x<40").unwrap();
    assert_eq!(found.events.len(), 40);
    assert!(found.to_string().contains("  round 12\n  ... and 16 more\n  round 29\n"), "{found}");
}

#[test]
fn a_bounded_run_is_simulated_to_its_failure() {
    let found = read_off("x=2 -> [{x'=-1/x^2}]x>=1").unwrap();
    let (time, end) = (found.time.decimal, found.end[0].value.decimal);
    assert!(found.broken == "x >= 1" && end < 1.0 && (end.powi(3) - 8.0 + 3.0 * time).abs() < 1e-6, "{found}");
}
