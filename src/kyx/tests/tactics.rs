//! The hints that are read from tactics.

use crate::kyx::{Suggestions, limits, read};

const HEAD: &str = "ArchiveEntry \"e\" Definitions Real c; Real f(Real v) = v+c; HP a ::= {x:=1;}; End. \
    ProgramVariables Real x, y, y_0; End. Problem x>c & y>y_0 End.";

fn suggested(tactic: &str) -> Suggestions {
    let entry = read(format!("{HEAD} Tactic \"t\" {tactic} End. End.").as_bytes()).remove(0);
    assert_eq!((entry.diagnostic(), entry.dropped_hints.len()), (None, 0));
    assert_eq!(entry.source, read(format!("{HEAD} End.").as_bytes())[0].source);
    entry.suggestions
}

#[test]
fn each_tactic_gives_its_kind_of_hint() {
    let found = suggested(
        r#"loop("f(x)>0", 'R=="[a;]x>1"); dC({`x>=old(x)`}, 1); diffInvariant("x>1::y>c()::nil", 1); dC("x>1", 1);
        MR("x>2", 1); cut("x>3"); allL("x+1", 'L); existsR("0", 1); dbx("-2*y", 1); hideL('L=="x>4"); print("x>5")"#,
    );
    assert_eq!(
        format!("{found:?}"),
        "Suggestions { loops: [x + c > 0], variants: [], flows: [x >= old(x), x > 1, y > c], lemmas: [x > 2, x > 3], \
         values: [x + 1, 0], cofactors: [-2*y] }"
    );
}

#[test]
fn an_index_means_an_earlier_value_unless_the_entry_has_that_name() {
    assert_eq!(format!("{:?}", suggested(r#"dC("x>=x_0 & y>=y_0", 1)"#).flows), "[x >= old(x) & y >= y_0]");
}

#[test]
fn what_cannot_be_read_costs_only_itself() {
    let long = format!("x{}>0", "+x".repeat(limits::TACTIC_BYTES));
    let nested = format!("{}x{}>0", "(".repeat(5_000), ")".repeat(5_000));
    for bad in
        ["", "x>", "x>0)", "z>0", "t_>0", "[a;]x>0", "x'>0", "f(x,x)>0", "__________", "x>0 \u{0}", &long, &nested]
    {
        let found = suggested(&format!("loop(\"{bad}\", 1); loop(1); loop(\"x>0\", 1); loop({{`x>1"));
        assert_eq!(format!("{:?}", found.loops), "[x > 0]", "{bad}");
    }
}

#[test]
fn hints_are_limited_in_number_and_in_their_expanded_size() {
    let many: String = (0..2 * limits::TACTIC_HINTS).map(|bound| format!("cut(\"x>{bound}\");")).collect();
    assert_eq!(suggested(&many).lemmas.len(), limits::TACTIC_HINTS);
    let text = format!(
        "Definitions Real g(Real v) = v+v; End. ProgramVariables Real x; End. Problem x>0 End. \
         Tactic \"t\" cut(\"{}x{}>0\"); cut(\"g(x)>0\") End.",
        "g(".repeat(60),
        ")".repeat(60)
    );
    assert_eq!(format!("{:?}", read(text.as_bytes())[0].suggestions.lemmas), "[x + x > 0]");
}
