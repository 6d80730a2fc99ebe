use super::{gives, refuses};

#[test]
fn assumption_and_weakening() {
    gives("x>0 ;; y>0 ==> y>0 & x>0", "Assumption", &[]);
    gives("false ==> x>0", "Assumption", &[]);
    refuses("x>0 ==> x>0 & y>0", "Assumption", "the goal among the facts");
    gives("x>0 ;; y>0 ==> z>0", "Weaken(keep: [1])", &["y>0 ==> z>0"]);
    refuses("x>0 ==> z>0", "Weaken(keep: [1])", "no fact 1");
    refuses("x>0 ;; y>0 ==> z>0", "Weaken(keep: [1, 0])", "increasing");
}

#[test]
fn cuts_and_cases() {
    gives("==> z>0", r#"Cut(formula: "x>0 & y>0")"#, &["==> x>0 & y>0", "x>0 ;; y>0 ==> z>0"]);
    gives("==> z>0", r#"Cases(formula: "x>0")"#, &["x>0 ==> z>0", "!x>0 ==> z>0"]);
}

#[test]
fn connectives() {
    let (goal, fact) = ("Connective(at: Goal)", "Connective(at: Fact(0))");
    gives("==> a>0 & b>0", goal, &["==> a>0", "==> b>0"]);
    gives("==> a>0 | b>0", goal, &["!a>0 ==> b>0"]);
    gives("==> a>0 -> b>0", goal, &["a>0 ==> b>0"]);
    gives("==> a>0 <-> b>0", goal, &["a>0 ==> b>0", "b>0 ==> a>0"]);
    gives("==> !a>0", goal, &["a>0 ==> false"]);
    gives("a>0 | b>0 ==> c>0", fact, &["a>0 ==> c>0", "b>0 ==> c>0"]);
    gives("a>0 -> b>0 ==> c>0", fact, &["==> a>0", "b>0 ==> c>0"]);
    gives("a>0 <-> b>0 ==> c>0", fact, &["a>0 -> b>0 ;; b>0 -> a>0 ==> c>0"]);
    gives("!a>0 ==> c>0", fact, &["==> a>0"]);
    refuses("==> a>0", goal, "a connective");
}

#[test]
fn programs_unfold() {
    let goal = "Unfold(at: Goal)";
    gives("==> [x:=1; y:=2;]x>0", goal, &["==> [x:=1;][y:=2;]x>0"]);
    gives("==> [x:=1; ++ y:=2;]x>0", goal, &["==> [x:=1;]x>0 & [y:=2;]x>0"]);
    gives("==> [?y>0;]x>0", goal, &["==> y>0 -> x>0"]);
    gives("==> [x:=*;]x>0", goal, &["==> \\forall x x>0"]);
    gives("[{x:=1;}*]x>0 ==> false", "Unfold(at: Fact(0))", &["x>0 ;; [x:=1;][{x:=1;}*]x>0 ==> false"]);
    gives("[{x'=1 & x<2}]x>0 ==> false", "Unfold(at: Fact(0))", &["x<2 -> x>0 ==> false"]);
    refuses("==> [{x'=-1}]x>0", goal, "a program that unfolds");
}

#[test]
fn a_changed_variable_is_renamed_in_the_rest() {
    let advance = |at, old| format!(r#"Advance(at: {at}, old: "{old}")"#);
    gives("x>=0 ;; [y:=x;]y>0 ==> [x:=x-1;]x>=0", &advance("Goal", "o"), &["o>=0 ;; x=o-1 ==> x>=0"]);
    gives("x>0 ==> \\forall x x>0", &advance("Goal", "o"), &["o>0 ==> x>0"]);
    gives("\\exists x x>0 ==> x>0", &advance("Fact(0)", "o"), &["x>0 ==> o>0"]);
    refuses("y>0 ==> [x:=1;]x>0", &advance("Goal", "y"), "not fresh");
    refuses("==> [x:=1;]x>0", &advance("Goal", "declared"), "not fresh");
    refuses("==> \\exists x x>0", &advance("Goal", "o"), "a universal goal");
    refuses("[x:=1;]x>0 ==> [y:=1;]x>0", &advance("Fact(0)", "o"), "a goal without programs");
    gives("x>y ==> [{x'=1}]x>y", r#"Snapshot(names: [("x", "o")])"#, &["o>y ;; x=o ==> [{x'=1}]x>y"]);
    refuses("x>y ==> x>0", r#"Snapshot(names: [("x", "o"), ("y", "o")])"#, "not fresh");
}

#[test]
fn quantifiers() {
    gives("==> \\exists x x>y", r#"Instantiate(at: Goal, value: "y+1")"#, &["==> [x:=y+1;]x>y"]);
    refuses("==> \\forall x x>y", r#"Instantiate(at: Goal, value: "y+1")"#, "an existential goal");
}

#[test]
fn only_constant_facts_pass_a_program() {
    let premises = ["x=0 ;; c>0 ==> x>=0", "c>0 ;; x>=0 ==> [x:=x+c;]x>=0", "c>0 ;; x>=0 ==> x>-1"];
    gives("x=0 ;; c>0 ==> [{x:=x+c;}*]x>-1", r#"Loop(invariant: "x>=0")"#, &premises);
    let premises = ["x=0 ;; c>0 ==> [x:=c;]x>0", "c>0 ;; x>0 ==> x>=0"];
    gives("x=0 ;; c>0 ==> [x:=c;]x>=0", r#"Monotone(at: Goal, condition: "x>0")"#, &premises);
    let premises = ["x=0 ;; [x:=c;]x>=0 ==> c>=0", "x>0 ==> x>=0"];
    gives("x=0 ;; [x:=c;]x>0 ==> c>=0", r#"Monotone(at: Fact(1), condition: "x>=0")"#, &premises);
    refuses("==> [x:=1;]x>0", r#"Loop(invariant: "x>0")"#, "a loop");
}
