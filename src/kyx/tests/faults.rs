//! Errors, unsupported constructs and limits: each is named and located.

use super::*;

/// `§` marks where the diagnostic must point.
#[track_caller]
fn refused(kind: DiagnosticKind, definitions: &str, problem: &str, message: &str) {
    let text = archive(definitions, problem);
    let diagnostic = entry(&text.replace('§', "")).problem.unwrap_err();
    assert!(diagnostic.kind() == kind && diagnostic.message().contains(message), "{diagnostic:?}");
    if let Some(mark) = text.find('§') {
        assert_eq!((diagnostic.line(), diagnostic.column()), (1, mark + 1), "{diagnostic}");
    }
}

#[test]
fn errors() {
    for (definitions, problem, message) in [
        ("", "x > §& y > 0", "expected a term, found `&`"),
        ("", "[x:=1§]x>0", "`;` after the assignment"),
        ("", "[§x'=1]x>0", "needs braces"),
        ("", "x>0 <-> y>0 §<-> z>0", "does not associate"),
        ("", "x>0 <- y>0 §<- z>0", "does not associate"),
        ("HP §a_1 ::= {x:=1;};", "true", "cannot have an index"),
        ("", "§abs(x)>0 & \\forall abs abs>0", "both as a function"),
        ("", "§my_x > 0", "is not a name"),
        ("", "§x_01 > 0", "is not a name"),
        ("", "§w > 0", "`w` is not declared"),
        ("", "(\\forall w w>0) & §w>0", "`w` is not declared"),
        ("", "[§w:=1;]true", "`w` is not declared"),
        (
            "implicit Real f(Real t) = {{f:=0; t:=0;}; {f'=§t(), t'=1}};",
            "f(1) <= 1",
            "both as a variable and as a constant",
        ),
        ("Real t() = 2; implicit Real §f(Real t) = {{f:=0;}; {f'=1}};", "f(1) <= 1", "declared as something else"),
        ("implicit Bool §f(Real t) = {{f:=0;}; {f'=1}};", "true", "the sort `Real`"),
        ("implicit Real f(Real g), §g(Real f) = {{f:=0; g:=1;}; {f'=1, g'=1}};", "true", "the same parameter"),
        ("", "[{x'=1}@invariant(§w>0)]true", "`w` is not declared"),
        ("", "<x:=1;>§w>0", "`w` is not declared"),
        ("Real unused = §w;", "true", "`w` is not declared"),
        ("Real f(Real a) = 1;", "f(§w) > 0", "`w` is not declared"),
        ("Real f(Real a) = a;", "§f(x, y) > 0", "takes 1 argument, not 2"),
        ("", "§min(x) > 0", "takes 2 arguments, not 1"),
        ("Real f(Real a) = g(a); Real g(Real a) = §f(a);", "f(x) > 0", "`f` is recursive"),
        ("HP a ::= {§a;};", "true", "`a` is recursive"),
        ("Real c; Real §c;", "true", "declared twice"),
        ("Real f(Real a, Real §a) = a;", "true", "two parameters"),
        ("Real c;", "[§c:=1;]true", "is a constant"),
        ("Real c;", "[{§c'=1}]true", "is a constant"),
        ("Real c;", "\\forall §c c>0", "is a constant"),
        ("", "[{x'=1, §x'=2}]true", "two differential equations"),
        ("", "§x & y>0", "a formula is needed"),
        ("Bool p <-> true;", "§p > 0", "a term is needed"),
        ("import kyx.math.§log;", "true", "does not define"),
        ("Bool p(Real a) <-> \\exists x x>§a;", "p(x)", "bound here"),
        ("Bool p(Real a) <-> [{x'=§a}]true;", "p(x)", "bound here"),
        ("Bool p(Real a) <-> [{y:=§a; x:=1;}*]true;", "p(x)", "bound here"),
        ("Real f(Real b) = b; Bool p(Real a) <-> \\exists x x>f(§a);", "p(x)", "bound here"),
        ("Bool p <-> §x>0;", "[x:=1;]p", "as a parameter"),
        ("Real f = §x;", "[{y:=f; x:=1;}*]true", "as a parameter"),
    ] {
        refused(DiagnosticKind::Error, definitions, problem, message);
    }
    for problem in ["min(x, 1) > min", "abs() > abs(x)", "c > c()"] {
        assert!(entry(&format!("Problem {problem} End.")).problem.unwrap_err().message().contains("is used both as"));
    }
}

#[test]
fn unsupported_constructs() {
    for (definitions, problem, message) in [
        ("", "§(x+y)' > 0", "prime"),
        ("", "§(x>0)'", "prime"),
        ("", "[§x':=1;]true", "primed variable"),
        ("import kyx.math.e; Real exp(Real a) = 0;", "§e > exp(1)", "has its own `exp`"),
        ("import kyx.math.tan; Real sin(Real a) = 1;", "§tan(0) = sin(0)", "has its own `sin`"),
        ("Real cos(Real a);", "§cos(x) <= 1", "an undefined symbol that is called `cos`"),
        ("implicit Real f(Real t) = {{f:=1;}; {f'=f^2}};", "§f(x) > 0", "may have no solution"),
        ("implicit Real f(Real t) = {{f:=2;}; {f'=f*(1-f)}};", "§f(x) > 0", "may have no solution"),
        ("implicit Real f(Real t) = {{f:=0; t:=0;}; {f'=t-f^3, t'=1}};", "§f(x) > 0", "may have no solution"),
        ("implicit Real f(Real t) = {{f:=1;}; {f'=x*f}};", "§f(x) > 0", "a polynomial ODE in those functions"),
        ("implicit Real f(Real t) = {{f:=1;}; {f'=1/f}};", "§f(x) > 0", "a polynomial ODE in those functions"),
        ("implicit Real f(Real t) = {{f:=1;}; {f'=f & f<2}};", "§f(x) > 0", "a polynomial ODE in those functions"),
        (
            "implicit Real f(Real t) = {{f:=1; t:=0;}; {f'=f, t'=2}};",
            "§f(x) > 0",
            "a polynomial ODE in those functions",
        ),
        ("", "§f<<{{f:=1; t:=0;}; {f'=f, t'=1}}>>(x) > 0", "the interpreted function `f`"),
        ("HP a;", "[§a;]true", "uninterpreted program `a`"),
        ("", "x^§(2^(1/2)) > 0", "no rational number"),
        ("", "x^§y > 0", "symbolic exponent"),
        ("", "x>0 -> §__________", "hole"),
        ("Bool p(Real x) <-> [§x:=1;]x>0;", "p(y)", "changes the parameter `x`"),
        ("HP a ::= {§x:=1;}; Bool p(Real x) <-> [a;]x>0;", "p(y)", "changes the parameter `x`"),
        ("", "§old(x) > 0", "`old`"),
        ("R f(R) = (§.^2).", "true", "anonymous parameter"),
    ] {
        refused(DiagnosticKind::Unsupported, definitions, problem, message);
    }
}

#[test]
fn limits_are_named() {
    let doubling: String = (1..40).map(|n| format!("Real f{n} = f{0} + f{0};", n - 1)).collect();
    let nested: String = (1..2000).map(|n| format!("Real f{n} = f{};", n - 1)).collect();
    let long = "+x".repeat(45_000);
    for (definitions, problem, message) in [
        (String::new(), "(".repeat(100_000) + "x>0", "1000 levels"),
        (String::new(), "-".repeat(100_000) + "x>0", "1000 levels"),
        (String::new(), "[".to_owned() + &"{".repeat(100_000), "1000 levels"),
        (String::new(), "x".to_owned() + &"+x".repeat(limits::CHAIN) + ">0", "50000 operands"),
        (String::new(), format!("((x{long}){long}){long}>0"), "nested chains"),
        (String::new(), "x^10001>0".into(), "an exponent"),
        (String::new(), "x^9^9^9>0".into(), "an exponent"),
        (String::new(), "x>".to_owned() + &"9".repeat(limits::DIGITS + 1), "digits"),
        (format!("Real f0 = 1; {doubling}"), "f39>0".into(), "the expanded formula"),
        (format!("Real f0 = 1; {nested}"), "f1999>0".into(), "the nesting of definitions"),
    ] {
        refused(DiagnosticKind::Limit, &definitions, &problem, message);
    }
    assert_eq!(read(&vec![b' '; limits::FILE_BYTES + 1])[0].diagnostic().unwrap().kind(), DiagnosticKind::Limit);
}

#[test]
fn entries_that_are_too_large_together_do_not_hide_a_small_one() {
    let doubling: String = (1..18).map(|n| format!("Real f{n} = f{0} + f{0};", n - 1)).collect();
    let large = archive("", "f17 > 0").repeat(6);
    let text = format!("SharedDefinitions Real f0 = 1; {doubling} End. {large} {}", archive("", "true"));
    let entries = read(text.as_bytes());
    assert!(entries[0].problem.is_ok() && entries[6].problem.is_ok());
    assert!(entries[5].diagnostic().unwrap().message().contains("the expanded archive"));
}

#[test]
fn input_at_the_limits_is_read() {
    deep(|| {
        let (open, close) = ("(".repeat(limits::NESTING), ")".repeat(limits::NESTING));
        means("", &format!("{open}x{close} > 0"), "x > 0");
        let sum = term(&format!("x{}", "+x".repeat(limits::CHAIN - 1))).unwrap();
        assert_eq!(sum.to_poly().unwrap().to_string(), "50000*x");
    });
}

#[test]
fn a_diagnostic_shows_its_line_and_a_caret() {
    let diagnostic = entry("ArchiveEntry \"é\"\r\nProblem\r\n/* é */ x > & 1\r\nEnd. End.").problem.unwrap_err();
    let expected = "error: m.kyx:3:13: expected a term, found `&`\n  |\n3 | /* é */ x > & 1\n  |             ^";
    assert_eq!(diagnostic.render("m.kyx", false), expected);
}
