use super::{gives, refuses};

fn identity(ideal: &[(&str, &str)], cone: &[(&[&str], &str, &str)]) -> String {
    let ideal: Vec<_> = ideal.iter().map(|(e, c)| format!("(equation: {e:?}, cofactor: {c:?})")).collect();
    let product = |(atoms, weight, base): &(&[&str], &str, &str)| {
        format!("(atoms: {atoms:?}, squares: [(weight: {weight:?}, base: {base:?})])")
    };
    let cone: Vec<_> = cone.iter().map(product).collect();
    format!("Identity(ideal: [{}], cone: [{}])", ideal.join(","), cone.join(","))
}

fn rule(witness: &str) -> String {
    format!("Arithmetic(witness: {witness})")
}

#[test]
fn identities_refute() {
    gives("==> x^2>=0", &rule(&identity(&[], &[(&["-x^2>0"], "1", "1"), (&[], "1", "x")])), &[]);
    gives("x=0 ==> x*y=0", &rule(&identity(&[("x", "-x*y^2")], &[(&["x*y!=0"], "1", "1")])), &[]);
}

#[test]
fn an_identity_needs_strictness_known_atoms_and_positive_weights() {
    refuses("==> x^2>0", &rule(&identity(&[], &[(&["-x^2>=0"], "1", "1"), (&[], "1", "x")])), "a positive summand");
    refuses(
        "x^2<=0 ==> false",
        &rule(&identity(&[], &[(&["-x^2>=0"], "1", "1"), (&[], "1", "x")])),
        "a positive summand",
    );
    refuses("==> false", &rule(&identity(&[], &[(&[], "1", "0")])), "a positive summand");
    refuses("==> false", &rule(&identity(&[], &[(&[], "1", "1"), (&[], "-1", "1")])), "positive weights");
    refuses("==> false", &rule(&identity(&[("1", "-1")], &[(&[], "1", "1")])), "not known");
    refuses("x>=0 ==> x>0", &rule(&identity(&[], &[(&["x>0"], "1", "1"), (&["-x>=0"], "1", "1")])), "not known");
    refuses("==> x^2>=0", &rule(&identity(&[], &[(&["-x^2>0"], "1", "1"), (&[], "2", "x")])), "remainder `x^2`");
}

#[test]
fn every_case_is_refuted_from_its_own_assumptions() {
    let from = |atom| identity(&[], &[(&[atom], "1", "1"), (&["-x>=0"], "1", "1")]);
    let cases = |branches: &[String]| rule(&format!(r#"Cases(of: "x>0 | y>0", branches: [{}])"#, branches.join(",")));
    let second = identity(&[("x-y", "1")], &[(&["y>0"], "1", "1"), (&["-x>=0"], "1", "1")]);
    gives("x>0 | y>0 ;; x=y ==> x>0", &cases(&[from("x>0"), second]), &[]);
    refuses("x>0 | y>0 ==> x>0", &cases(&[from("x>0")]), "one branch for each case");
    refuses("x>0 | y>0 ==> x>0", &cases(&[from("x>0"), from("x>0")]), "not known");
    refuses("==> x>0", &rule(&format!(r#"Split(on: "x>0", holds: {0}, fails: {0})"#, from("x>0"))), "not known");
    gives("false ==> x>0", &rule(r#"Cases(of: "false", branches: [])"#), &[]);
    refuses("==> x>0", &rule(r#"Cases(of: "false", branches: [])"#), "not known");
}

#[test]
fn division_is_cleared_only_by_a_nonzero_divisor() {
    refuses("==> x/x=1", &rule(r#"Cases(of: "false", branches: [])"#), "not a polynomial");
    refuses("==> 1/0=0", &rule(r#"Cases(of: "false", branches: [])"#), "not a polynomial");
    let premises = ["x^(-2)>1 ==> x!=0", "z^2>1 ;; z*x=1 ==> x*z=1"];
    gives("x^(-2)>1 ==> x/x=1", r#"Reciprocal(name: "z", divisor: "x")"#, &premises);
    refuses("==> \\forall x x/x=1", r#"Reciprocal(name: "z", divisor: "x")"#, "without quantifiers");
    refuses("==> x>0", r#"Reciprocal(name: "z", divisor: "z")"#, "not fresh");
}

#[test]
fn abbreviations_and_open_facts() {
    gives("==> abs(x)>=0", r#"Abbreviate(name: "z", term: "abs(x)")"#, &["x>=0 & z=x | x<0 & z=-x ==> z>=0"]);
    gives("==> min(x,y)<=x", r#"Abbreviate(name: "z", term: "min(x,y)")"#, &["x<=y & z=x | x>y & z=y ==> z<=x"]);
    gives("==> max(x,y)>=x", r#"Abbreviate(name: "z", term: "max(x,y)")"#, &["x>=y & z=x | x<y & z=y ==> z>=x"]);
    refuses("==> x>0", r#"Abbreviate(name: "z", term: "x")"#, "a function or a quotient");
    gives("x/y>1 ==> x/y>x/w", r#"Abbreviate(name: "z", term: "x/y")"#, &["z>1 ;; y=0 | z*y=x ==> z>x/w"]);
    refuses("==> x/z>0", r#"Abbreviate(name: "z", term: "x/z")"#, "not fresh");
    refuses("==> \\forall y x/y>0", r#"Abbreviate(name: "z", term: "x/y")"#, "without quantifiers");
    refuses("==> [x:=1;]x>0", "Open", "without quantifiers and programs");
}
