use super::*;
use crate::search::{self, Finding, Options};

/// The hints of each program of a valid claim.
fn hints(claim: &str) -> Vec<String> {
    let entry = crate::kyx::read(format!("Problem {claim} End.").as_bytes()).remove(0);
    let Finding::Certified { checked, .. } = search::prove(&entry, &Options::patient()) else { panic!("{claim}") };
    let text = |own: &Annotation| Vec::from_iter(own.invariants.iter().map(Formula::to_string)).join(", ");
    annotations(&checked).iter().map(text).collect()
}

#[test]
fn what_moves_stands_on_the_left_and_the_author_s_words_are_kept() {
    for (claim, expected) in [
        ("x=1/2 & y=0 -> [{x'=-x+y, y'=-x-y^3}]x+y<1", "x^2 + y^2 <= 1/4"),
        ("r()^2>=(x-1)^2+y^2 -> [{x'=-y, y'=x-1}]r()^2>=(x-1)^2+y^2", "r^2 >= (x - 1)^2 + y^2"),
        (
            "x>=1 & y>=x -> [{x'=x^2, y'=x^2+y^2}@invariant(x>=old(x), y-x>=old(y)-old(x))]y>=1",
            "x >= old(x), y - x >= old(y) - old(x)",
        ),
        ("x=0 & v=0 -> [t:=0; {x'=v, v'=a, t'=1}]x*a>=0", "v = a*t, x = 1/2*a*t^2"),
    ] {
        assert_eq!(hints(claim), [expected]);
    }
}

#[test]
fn an_invariant_of_one_case_is_put_under_its_condition() {
    assert_eq!(hints("x=1 -> [{x'=-x^3} x:=-x; {x'=-x^3}]x<0"), ["old(x) > 0 -> x > 0, old(x) < 0 -> x < 0"]);
    let found = hints("x>=0 -> [{a:=1; y:=0; ++ a:=-1; y:=x;} {y'=a*y^2}](y<=x)");
    assert_eq!(found, ["a = 1 & old(y) = 0 -> y = 0, a = -1 & old(y) <= x -> y <= x"]);
}

#[test]
fn old_never_stands_for_the_value_before_another_program() {
    let hints = hints("k>0 & v=0 & x^2<=1 -> [{{x'=v, v'=-k*x}}*@invariant(k*x^2+v^2=k*old(x)^2 & old(x)^2<=1)]x^2<=1");
    assert!(hints[0].starts_with("k*x^2 + v^2 = k*old(x)^2"), "{hints:?}");
    assert!(hints[1..].iter().all(|hint| !hint.contains("old")), "{hints:?}");
}

#[test]
fn the_bounds_that_make_a_run_last_are_no_hints() {
    assert!(hints("x=2 -> <{x'=-x^3}>x<=1/4").is_empty());
}
