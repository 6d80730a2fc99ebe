use super::{apply, gives, refuses};

#[test]
fn weakening_cuts_and_ghosts() {
    gives("x=0 ;; c>0 ==> [{x'=c & x<1}]x<2", "DiffWeaken", &["c>0 ;; x<1 ==> x<2"]);
    gives("==> [{x'=1 & x<1}]x<2", "DiffStart", &["x<1 ==> [{x'=1 & x<1}]x<2"]);
    gives(
        "==> [{x'=1 & x<1}]x<2",
        r#"DiffCut(formula: "x>0")"#,
        &["==> [{x'=1 & x<1}]x>0", "==> [{x'=1 & x<1 & x>0}]x<2"],
    );
    let ghost = |name| format!(r#"DiffGhost(name: "{name}", start: "0", slope: "2", offset: "1")"#);
    gives("==> [{x'=1}]x<2", &ghost("t"), &["t=0 ==> [{x'=1, t'=2*t+1}]x<2"]);
    refuses("t>0 ==> [{x'=1}]x<2", &ghost("t"), "not fresh");
    refuses("==> x<2", "DiffWeaken", "a box over an ODE");
}

#[test]
fn induction_assumes_the_domain_but_never_the_invariant() {
    gives("x=0 ==> [{x'=y & y>0}]x>=0", "DiffInduction", &["x=0 ;; y>0 ==> x>=0", "y>0 ==> 1*y>=0"]);
    gives("==> [{x'=1}]x!=0", "DiffInduction", &["==> x!=0", "==> 1*1=0"]);
    refuses("==> [{x'=1}]x<=0", "DiffInduction", "an expanded polynomial");
}

#[test]
fn a_barrier_is_strict() {
    gives("==> [{x'=-1}]x^3>=0", "Barrier", &["==> x^3>=0", "x^3=0 ==> 3*x^2*(-1)>0"]);
    refuses("==> [{x'=1}]x=0", "Barrier", "an inequality");
}

#[test]
fn darboux_and_its_ghosts() {
    let rule = |cofactor, denominator| {
        format!(r#"Darboux(cofactor: "{cofactor}", denominator: "{denominator}", ghosts: ("y", "z"))"#)
    };
    let ghosts = "y*z^2=1 ==> [{x'=x^2, y'=(-x)*y, z'=1/2*x*z}]y*z^2=1";
    gives("==> [{x'=x^2}]x>0", &rule("x", "1"), &["==> x>0", "==> 1*x^2>=x*x", ghosts]);
    gives(ghosts, "ScalarGhosts", &[]);
    refuses(&ghosts.replace("1/2", "1/3"), "ScalarGhosts", "z' = g/2*z");
    refuses("y*z^2=1 ==> [{x'=1, y'=(-y)*y, z'=1/2*y*z}]y*z^2=1", "ScalarGhosts", "cofactors without ghosts");
    refuses("==> [{x'=x^2}]x>0", &rule("y", "1"), "cofactors without ghosts");
    refuses("==> [{x'=y}]x>0", &rule("x", "1"), "not fresh");
    let ghosts = "y*z^2=1 ==> [{x'=-1, y'=1/x*y, z'=(-1/2)/x*z & true & x>0}]y*z^2=1";
    gives("==> [{x'=-1}]x>0", &rule("-1", "x"), &["==> x>0", "==> x>0 & x*(1*(-1))>=(-1)*x", ghosts]);
    gives(ghosts, "ScalarGhosts", &[]);
}

#[test]
fn vector_darboux_with_ghost_matrix_and_liouville_step() {
    gives("==> [{x'=y, y'=t*y}]x=0", "DiffRadical(rank: 2)", &["==> [{x'=y, y'=t*y}](x=0 & y=0)"]);
    refuses("==> [{x'=y}]x=0", "DiffRadical(rank: 0)", "a positive rank");
    let (goal, matrix) = ("==> [{x'=y, y'=t*y}](x=0 & y=0)", r#"cofactors: [["0", "1"], ["0", "t"]]"#);
    let vdbx = format!(r#"VectorDarboux({matrix}, ghosts: ["a", "b", "c", "e"])"#);
    let ghosts = "a*x+b*y=0 ;; c*x+e*y=0 ==> [{x'=y, y'=t*y, a'=0, b'=-b*t-a, c'=0, e'=-e*t-c & 1*y=1*y & 1*(t*y)=t*y}](a*x+b*y=0 & c*x+e*y=0)";
    gives(goal, &vdbx, &["==> x=0 & y=0", "==> 1*y=1*y & 1*(t*y)=t*y", ghosts]);
    refuses(&goal.replace("y=0", "y>=0"), &vdbx, "a conjunction of equations");
    refuses(&goal.replace(" & y=0", ""), &vdbx, "a row of cofactors for each equation");
    let (ghost_matrix, determinant) = (
        format!(r#"GhostMatrix(vector: ["x", "y"], {matrix}, determinant: "d")"#),
        "d>0 ==> [{x'=y, y'=t*y, d'=(-t)*d}]d>0",
    );
    gives(ghosts, &ghost_matrix, &[determinant]);
    refuses(&ghosts.replace("-b*t-a", "-b*t+a"), &ghost_matrix, "Y' = -Y*G");
    gives(determinant, r#"Liouville(trace: "t")"#, &[]);
    refuses(determinant, r#"Liouville(trace: "2*t")"#, "d' = -trace*d");
}

fn chain(poly: &str, depth: usize, cofactors: &str) -> String {
    format!("(poly: {poly:?}, depth: {depth}, cofactors: {cofactors})")
}

#[test]
fn progress_is_strict_unless_a_rank_is_shown() {
    let sai = |forward: &str, backward: &str| format!("Semialgebraic(forward: [{forward}], backward: [{backward}])");
    let (closed, rank) = ("==> [{x'=y, y'=x}]x>=0", r#"Some(["1", "0"])"#);
    gives(closed, &sai(&chain("x", 1, "None"), ""), &["==> x>=0", "x>=0 ==> x>0 | x=0 & y>0"]);
    gives(closed, &sai(&chain("x", 1, rank), ""), &["==> x>=0", "x>=0 ==> x>0 | x=0 & y>=0"]);
    refuses(closed, &sai(&chain("x", 0, r#"Some(["1"])"#), ""), "remainder");
    gives("==> [{x'=y, y'=x}]x>0", &sai("", &chain("x", 1, rank)), &["==> x>0", "!x>0 ==> -x>0 | -x=0 & y>=0"]);
    gives("==> [{x'=1}]x=0", &sai(&chain("x", 1, "None"), ""), &["==> x=0", "x=0 ==> false"]);
    let stopped = ["x<=0 ==> x=0", "x<=0 ;; x=0 ==> x>0 | x=0 & 1>0"];
    gives("==> [{x'=1 & x<=0}]x=0", &sai(&chain("x", 1, "None"), ""), &stopped);
    assert_eq!(apply("==> [{x'=1}](x>0 | y=0)", &sai("", "")).unwrap().len(), 3);
}

#[test]
fn an_escape_stays_in_the_domain() {
    let escape = format!("Escape(fact: 0, chains: [{}])", chain("x", 1, r#"Some(["0", "0"])"#));
    gives("[{x'=1 & x<=0}]x=0 ==> false", &escape, &["==> -x>=0 & (-x>0 | -x=0 & -1>=0) & (x!=0 | 1!=0)"]);
    let enter = format!("Enter(fact: 0, chains: [{}])", chain("x", 1, "None"));
    gives("\\forall x (x<0 -> [{x'=1}]x<0) ==> false", &enter, &["==> x>=0 & (-x>0 | -x=0 & 1>0)"]);
    refuses("x<0 -> [{x'=1}]x<0 ==> false", &enter, "for all values");
}

#[test]
fn a_solution_is_verified_and_stays_in_the_domain() {
    let solve = |solution, duration| {
        format!(r#"Solve(fact: 1, time: "t", old: ["o"], solution: ["{solution}"], duration: "{duration}")"#)
    };
    let claim = "x=0 ;; [{x'=2 & x<9}]x<1 ==> false";
    let premises = ["o=0 ==> 1>=0", "o=0 ;; 0<=t ;; t<=1 ;; x=o+2*t ==> x<9", "o=0 ;; t=1 ;; x=o+2*t ;; x<1 ==> false"];
    gives(claim, &solve("o+2*t", "1"), &premises);
    refuses(claim, &solve("o+3*t", "1"), "remainder");
    refuses(claim, &solve("o+2*t+1", "1"), "remainder");
    refuses(claim, &solve("o+2*t", "t"), "in the starting values");
}

#[test]
fn the_orthant_needs_a_polynomial_flow_that_points_inwards_on_each_face() {
    let (ode, post) = ("{x'=k*y-x*z, y'=x-y, z'=-1 & z>0}", "x>=0 & y>=0 & k>=0");
    let faces = ["x=0 ;; k>=0 ;; y>=0 ==> k*y-x*z>=0", "y=0 ;; x>=0 ==> x-y>=0"];
    gives(&format!("x=1 ==> [{ode}]({post})"), "Orthant", &[&format!("x=1 ;; z>0 ==> {post}"), faces[0], faces[1]]);
    for post in ["x>0", "x>=1", "x+y>=0", "x>=0 | y>=0", "0>=x"] {
        refuses(&format!("==> [{ode}]({post})"), "Orthant", "not negative");
    }
    for rate in ["-abs(x)^(1/2)", "-x/y", "-f(x)*x"] {
        assert!(super::apply(&format!("==> [{{x'={rate}}}]x>=0"), "Orthant").is_err());
    }
}

#[test]
fn a_segment_has_its_own_clock_and_forgets_what_moves() {
    let segment = |time, duration, condition| {
        format!(r#"Segment(time: "{time}", duration: "{duration}", condition: "{condition}")"#)
    };
    let claim = "x=1 ;; k>0 ==> [{x'=k*x & x<9}]x>0";
    let first = "x=1 ;; k>0 ;; s=0 ==> [{x'=k*x, s'=1 & ((x<9 & s<=2) & s>=0)}](x>0 & (s=2 -> x>k))";
    gives(claim, &segment("s", "2", "x>k"), &[first, "k>0 ;; x>k ==> [{x'=k*x & x<9}]x>0"]);
    for duration in ["0", "-1"] {
        refuses(claim, &segment("s", duration, "false"), "a positive duration");
    }
    for condition in ["s=0", "[x:=1;]x>0"] {
        refuses(claim, &segment("s", "2", condition), "without the clock");
    }
    for time in ["x", "k", "declared"] {
        refuses(claim, &segment(time, "2", "true"), "fresh");
    }
    refuses("==> [x:=1;]x>0", &segment("s", "2", "true"), "a box over an ODE");
}
