//! The shapes of trees, and the expansion of definitions.

use super::*;
use crate::algebra::{Symbol, number};
use crate::logic::Program;

#[test]
fn terms_group_as_in_keymaera_x() {
    for (text, grouped) in [
        ("a-b-c", "(a-b)-c"),
        ("a/b*c", "(a/b)*c"),
        ("-x^2", "-(x^2)"),
        ("-a*b+c", "(-(a*b))+c"),
        ("a--b*c", "a-(-(b*c))"),
        ("a*-b*c", "a*(-(b*c))"),
        ("a*-b/c", "a*(-(b/c))"),
        ("a/-b*c", "(a/(-b))*c"),
        ("a/-b/c", "a/(-(b/c))"),
        ("a*--b*c", "a*(-((-b)*c))"),
        ("x^2^3", "x^8"),
        ("x^-2*y", "(x^(-2))*y"),
        ("x^(6/2-1.0)", "x^2"),
        ("min((a,(b)))+max((a)*2,(b)^2)", "min(a,b)+max(a*2,b^2)"),
        ("c()*2", "c*2"),
    ] {
        assert_eq!(term(text).unwrap(), term(grouped).unwrap(), "{text}");
    }
    let [a, b] = ["a", "b"].map(|name| Term::from(Symbol::new(name)));
    assert_eq!(term("-a*b").unwrap(), -(a * b));
}

#[test]
fn decimals_are_exact() {
    assert_eq!(term("0.10").unwrap(), Term::Number(number::ratio(1, 10)));
    let long = "123456789012345678901234567890.000000000000000000000000000001";
    assert_eq!(term(long).unwrap().to_string(), long);
}

#[test]
fn formulas_and_programs_group_as_in_keymaera_x() {
    for (text, grouped) in [
        ("a>0 & b>0 & c>0", "a>0 & (b>0 & c>0)"),
        ("a>0 | b>0 & c>0 | d>0", "a>0 | ((b>0 & c>0) | d>0)"),
        ("a>0 -> b>0 -> c>0 <-> d>0", "(a>0 -> (b>0 -> c>0)) <-> d>0"),
        ("a>0 <- b>0 -> c>0", "(b>0 -> c>0) -> a>0"),
        ("!a>0 & b>0", "(!(a>0)) & b>0"),
        ("\\forall a a>0 & b>0", "(\\forall a (a>0)) & b>0"),
        ("\\exists a,b a>b", "\\exists b \\exists a a>b"),
        ("[a:=1;]a>0 & b>0", "([a:=1;](a>0)) & b>0"),
        ("((a))*2>(b) & ((a<-1))", "a*2>b & a<(-1)"),
        (
            "[a:=1; b:=*; ?c>0; ++ {a'=1}; ++ {a:=2;}*]true",
            "[{a:=1; {b:=*; ?c>0;}} ++ {{a'=1 & true} ++ {a:=2;}*}]true",
        ),
        ("[if (a>0) {a:=1;}]true", "[{?a>0; a:=1;} ++ ?!a>0;]true"),
        ("[if (a>0) {a:=1; b:=1;} else {a:=2;} c:=1;]true", "[{{?a>0; {a:=1; b:=1;}} ++ {?!a>0; a:=2;}} c:=1;]true"),
        ("¬a≥−1 ∧ b≤0 ∨ c≠0 → ∀d d>0 ↔ ∃d d<0", "!a>=-1 & b<=0 | c!=0 -> \\forall d d>0 <-> \\exists d d<0"),
    ] {
        assert_eq!(formula(text).unwrap(), formula(grouped).unwrap(), "{text}");
    }
}

#[test]
fn definitions_are_expanded() {
    means("Real c = 1+2; Real n = 2;", "c*c() > x^n", "(1+2)*(1+2) > x^2");
    means("Real f(Real x, Real y) = x-y;", "f(y, x+1) > 0", "y-(x+1) > 0");
    means("Real f(Real a) = g(a)*a; Real g(Real a) = a+1;", "f(f(x)) > 0", "((x+1)*x+1)*((x+1)*x) > 0");
    means("Real c; Real f(Real c) = c+g(); Real g = c;", "f(x) > c", "x+c > c");
    means("Bool p(Real a) <-> a>0; Bool q <-> p(1);", "q & q() & [x:=1;]p(x)", "1>0 & 1>0 & [x:=1;]x>0");
    means("HP a ::= {x:=x+1;}; HP b ::= {x'=1 & x<2};", "[a; {b; a;}*]x>0", "[x:=x+1; {{x'=1 & x<2} x:=x+1;}*]x>0");
    means("", "abs(x) > min(x, max(y, 0))", "abs(x) > min(x, max(y, 0))");
    means("Real abs(Real a) = a;", "abs(x) > 0", "x > 0");
}

#[test]
fn binders_in_definitions_that_capture_nothing_are_fine() {
    means("Bool p(Real x) <-> x>0 & \\forall x x>1;", "p(y)", "y>0 & \\forall x x>1");
    means("Bool p(Real a) <-> a>0 & \\forall x x>1;", "p(x)", "x>0 & \\forall x x>1");
    means("Bool p(Real a) <-> [x:=a; ++ y:=a;]x>0;", "p(x)", "[x:=x; ++ y:=x;]x>0");
    means("Bool p <-> x>0;", "p -> [y:=1;]p", "x>0 -> [y:=1;]x>0");
}

#[test]
fn constants_and_declared_names_are_listed() {
    let problem = entry(&archive("Real b, c(), unused; Real d = 1;", "b() + c + d > x")).problem.unwrap();
    assert_eq!(format!("{:?} {:?}", problem.constants, problem.declared), "{b, c} {b, c, d, unused, x, y, z}");
    let problem = entry("Problem k() > x End.").problem.unwrap();
    assert_eq!(format!("{:?} {:?}", problem.constants, problem.declared), "{k} {k, x}");
}

#[test]
fn hints_are_kept_with_primes_replaced_or_else_dropped() {
    let problem = "[{x'=y+1}@invariant(p(x), 2^x>0, x'=0 -> x=old(x), z'=0)]true";
    let entry = entry(&archive("Bool p(Real a) <-> a>0;", problem));
    let Formula::Box(program, _) = entry.problem.unwrap().formula else { panic!("not a box") };
    let Program::Ode(ode) = &*program else { panic!("not an ODE") };
    assert_eq!(format!("{:?}", ode.hints.0), "[x > 0, y + 1 = 0 -> x = old(x)]");
    assert_eq!(entry.dropped_hints.len(), 2);
    assert!(formula("old(x) > 0").is_err() && formula("x' > 0").is_err());
}
