//! The text of exports. That Isabelle accepts them is tested with `replay`.

use super::*;
use crate::search::{Finding, Options, prove};

fn exported(name: &str, claim: &str) -> Result<String, Unsupported> {
    let source = format!("ArchiveEntry \"{name}\" Problem {claim} End. End.");
    let Finding::Certified { checked, .. } = prove(&crate::kyx::read(source.as_bytes())[0], &Options::default()) else {
        panic!("no certificate for {claim}");
    };
    theory("Entry", &checked)
}

/// The statement of the theorem, on one line.
fn statement(claim: &str) -> String {
    let text = exported("e", claim).unwrap();
    let (_, theorem) = text.split_once("theorem claim:").unwrap();
    let (end, _) =
        theorem.match_indices('"').nth(theorem[..theorem.find("shows").unwrap()].matches('"').count() + 1).unwrap();
    theorem[..=end].split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_box_over_one_ode_speaks_of_functions_of_time() {
    let expected = "fixes \"x\" :: \"real ⇒ real\" and \"T\" \"T'\" :: real assumes duration: \"0 ≤ T'\" \
        and ode_1: \"∀t∈{0..T'}. (x has_real_derivative T * x t) (at t within {0..T'})\" \
        and domain: \"∀t∈{0..T'}. x t < 2.5\" and initially_1: \"x 0 > 0\" shows \"x T' > 0\"";
    assert_eq!(statement("x > 0 -> [{x' = T*x & x < 2.5}]x > 0"), spelled(expected));
}

#[test]
fn a_program_reads_like_the_model() {
    let expected = "fixes \"o'\" \"x\" :: real shows \"x > 0 ⟶ box ((assign_any (λo''. λ(o', x). (o'', x)) ;; \
        test (λ(o', x). o' > 0) ;; assign (λ(o', x). (o', x + o')))⇧*) (λ(o', x). x > 0) (o', x)\"";
    assert_eq!(statement("x > 0 -> [{o := *; ?o > 0; x := x + o;}*]x > 0"), spelled(expected));
}

#[test]
fn a_disproof_states_the_negation() {
    let expected = "shows \"¬ (∀x::real. x ≥ 0 ⟶ box (assign (λx. x - 1)) (λx. x ≥ 0) x)\"";
    assert_eq!(statement("x >= 0 -> [x := x - 1;]x >= 0"), spelled(expected));
}

#[test]
fn an_entry_name_stays_a_comment() {
    let text = exported("*) ML \\<open>1\\<close> (* \u{e9}", "1 > 0").unwrap();
    assert_eq!(text.lines().next(), Some("(* Entry: %2A) ML %5C%3Copen%3E1%5C%3Cclose%3E (%2A %C3%A9 *)"));
    assert!(text.is_ascii());
}

#[test]
fn the_library_takes_nothing_on_trust() {
    for (name, text) in LIBRARY {
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        let banned = ["sorry", "oops", "axiomatization", "oracle", "eval", "smt", "sos", "Skip_Proof"];
        assert_eq!(words.find(|word| banned.contains(word)), None, "{name}");
        let imports = text.lines().find_map(|line| line.trim().strip_prefix("imports ")).unwrap();
        assert!(imports.split(' ').all(|import| import == "Complex_Main" || import.starts_with("Odecert_")), "{name}");
    }
}
