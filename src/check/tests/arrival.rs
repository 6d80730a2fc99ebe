use super::{gives, refuses};

fn run(duration: &str, bound: &str, growth: bool, margin: &str) -> String {
    format!(
        r#"Run(fact: 0, course: (time: "s", duration: "{duration}", bound: "{bound}", growth: {growth}, margin: {margin}))"#
    )
}

#[test]
fn a_run_must_be_bounded_and_stay_in_its_domain_for_the_whole_duration() {
    gives(
        "[{x'=x^2 & x!=2}]x<3 ;; x=1 ==> false",
        &run("1", "9", false, "None"),
        &[
            "x=1 ==> 1>=0",
            "x=1 ;; s=0 ==> [{x'=x^2, s'=1 & s<=1}]x!=2",
            "x=1 ;; s=0 ==> [{x'=x^2, s'=1 & (s<=1 & x!=2) & x<3}](x^2<=9 & s<1)",
        ],
    );
    gives(
        "[{x'=-x & x>=0}]x>1 ==> y>0",
        &run("T", "B", true, r#"Some("x")"#),
        &[
            "==> T>=0 & x>0",
            "s=0 ==> [{x'=-x, s'=1 & s<=T & x>=0}]x>=0",
            "s=0 ==> [{x'=-x, s'=1 & ((s<=T & x>=0) & x>=0) & x>1}](x>0 & x*(-x)<=B*(1+x^2) & s<T)",
        ],
    );
}

#[test]
fn a_run_keeps_away_from_where_the_system_is_not_lipschitz() {
    let rates = "x'=x^(1/2)/c + 1/(x-1) + x/2 + a/b";
    gives(
        &format!("[{{{rates}}}]false ==> false"),
        &run("1", "B", false, "None"),
        &[
            "==> 1>=0",
            &format!("s=0 ==> [{{{rates}, s'=1 & s<=1}}]true"),
            &format!(
                "s=0 ==> [{{{rates}, s'=1 & (s<=1 & true) & false}}](x^2<=B & x>=0 & B*x>=1 & c!=0 & B*(x-1)^2>=1 & s<1)"
            ),
        ],
    );
    refuses("[{x'=f(x)}]false ==> false", &run("1", "1", false, "None"), "no undefined function");
}

#[test]
fn the_duration_and_the_bound_of_a_run_are_constant() {
    let conclusion = "[{x'=x^2}]false ==> false";
    for (duration, bound) in [("x", "1"), ("1", "x^2"), ("s+1", "1"), ("1", "s")] {
        refuses(conclusion, &run(duration, bound, false, "None"), "do not move");
    }
    refuses(conclusion, &run("1", "1", false, r#"Some("s")"#), "without the clock");
    refuses("[{x'=1}]x<s ==> false", &run("1", "1", false, "None"), "not fresh");
    refuses("[{x'=1}][x:=0;]x<1 ==> false", &run("1", "1", false, "None"), "arithmetic");
}

#[test]
fn a_second_run_starts_in_the_domain_with_only_the_facts_that_last() {
    let (goal, rule) =
        ("c>0 ;; x=0 ;; [{x'=c & x<9}]x<5 ==> false", |fact| format!(r#"Resume(fact: {fact}, condition: "x<1")"#));
    gives(goal, &rule(2), &["c>0 ;; x=0 ;; [{x'=c & x<9}]x<1 ==> false", "c>0 ;; x<9 ;; [{x'=c & x<9}]x<5 ==> x<1"]);
    refuses(goal, &rule(1), "a box over an ODE");
    refuses("[x:=x+1;]x<5 ==> false", &rule(0), "a box over an ODE");
}
