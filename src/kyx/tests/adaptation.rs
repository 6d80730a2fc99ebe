//! The text that KeYmaera X is given in an export.

use super::*;

/// The adapted entry, which must claim the same but for names and the spelling of numbers.
#[track_caller]
fn becomes((definitions, problem): (&str, &str), expected: (&str, &str)) -> Adapted {
    let found = adapted(&entry(&archive(definitions, problem)).source, &[], &[Symbol::new("vmax")].into()).unwrap();
    assert_eq!((found.sections.definitions.trim(), found.sections.problem.trim()), expected);
    assert!(entry(&found.sections.archive("e")).problem.is_ok());
    found
}

#[test]
fn what_needs_no_change_gets_none() {
    let text = ("Real n = 2; Real f(Real x, Real k) = x^k; Bool p(Real a) <-> \\exists y y > a;", "p(f(x^n, 3)*x^-1)");
    assert!(!becomes(text, text).expanded);
}

#[test]
fn free_variables_become_parameters() {
    becomes(
        ("Bool p <-> g(1) > f; Real f() = y; Real g(Real a) = a*x + f(); Real h(Real f) = f;", "p -> [?p();]g(z) > 0"),
        (
            "Bool p(Real x, Real y) <-> g(x, y, 1) > f(y); Real f(Real y) = y; \
             Real g(Real x, Real y, Real a) = a*x + f(y); Real h(Real f) = f;",
            "p(x, y) -> [?p(x, y);]g(x, y, z) > 0",
        ),
    );
}

#[test]
fn exponents_and_numerals_are_spelt_for_z3() {
    let found = becomes(
        ("Real n = 1 + 2;", "x^n + x^(2^(1+1) - 5) + 10^-3 + y^(-0) > (-0)*(-2.50) + (-0.00000001)"),
        ("Real n = 1 + 2;", "x^3 + x^(- 1.0) + 10^(- 3.0) + y^0.0 > (- 0)*(-2.50) + (-(1/100000000))"),
    );
    assert_eq!(found.negative, ["2.5".to_owned()].into());
}

#[test]
fn names_that_the_prover_misreads_are_changed() {
    becomes(
        ("Real max, trueA, vtrueA; Real f(Real falseB) = falseB;", "true & f(trueA) > max"),
        ("Real vvmax, vvtrueA, vtrueA; Real f(Real vfalseB) = vfalseB;", "true & f(vvtrueA) > vvmax"),
    );
}

#[test]
fn a_variable_that_is_bound_in_a_definition_or_named_in_a_hint_is_declared() {
    let text = ("Bool p <-> \\forall a a > 0;", "\\forall b \\forall c [{x'=b*c}@invariant(b > 0)]p");
    assert_eq!(becomes(text, text).sections.variables, "  Real a;\n  Real b;\n Real x, y, z;");
}

#[test]
fn definitions_beyond_small_changes_are_expanded() {
    for (text, claim) in [
        (("Real c; Real f(Real n) = c^(n + 1);", "f(1) > f(2)"), "c^2 > c^3"),
        (("Real c; Real f = x; Real g(Real x) = f + x;", "g(c) > 0"), "x + c > 0"),
        (("Real c; HP unused;", "x > c"), "x > c"),
        (("Real c; Bool p <-> [x := x + c;]x > 0;", "p"), "[x := x + c;](x > 0)"),
    ] {
        assert!(becomes(text, ("Real c;", claim)).expanded);
    }
}
