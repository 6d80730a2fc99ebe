//! Whole archives, their encodings, and the source that each entry keeps.

use super::*;

fn outline(text: &str) -> Vec<(String, bool)> {
    read(text.as_bytes()).into_iter().map(|entry| (entry.name, entry.problem.is_ok())).collect()
}

fn sections(text: &str) -> Sections {
    adapted(&entry(text).source, &[], &BTreeSet::new()).unwrap().sections
}

#[test]
fn the_source_is_the_users_text_without_notes_and_tactics() {
    let text = r#"Theorem label: "a \"b\""
  Description "Over two
    lines, with End. and \"quotes\"".
  Definitions
    Real c; /* rate; End. */
  End.
  ProgramVariables Real x; End.
  Problem
    x>0 -> [{x'=c*x}@invariant(x>0)] x>0
  End.
  Tactic "old" dC({`x>0`}, 1); /* End. */ print("End.") End.
  Link "nowhere".
End label."#;
    let expected = r#"ArchiveEntry "a \"b\""
Definitions
    Real c; /* rate; End. */
End.
ProgramVariables
 Real x;
End.
Problem
    x>0 -> [{x'=c*x}@invariant(x>0)] x>0
End.
End.
"#;
    let entry = entry(text);
    assert_eq!((entry.name.as_str(), entry.source.as_str()), ("a \"b\"", expected));
}

#[test]
fn what_keymaera_x_cannot_read_is_normalised() {
    let text = "ArchiveEntry \"e\". Functions. R R. B B (R x) <-> (x<−1). End. Variables. R x. End.
        Problem. ∀x, y(B (x)\u{a0}→ abs(y)≥R) /* 5\" × 2 */ End. End.";
    let expected = Sections {
        definitions: "  import kyx.math.abs;\n Real R; Bool B(Real x) <-> (x< -1);".into(),
        variables: " Real x;".into(),
        problem: " \\forall x,y(B(x) -> abs(y)>=R) /* 5' ? 2 */".into(),
    };
    assert_eq!(sections(text), expected);
}

#[test]
fn an_added_import_brings_declarations_with_it() {
    let found = sections("Problem abs(x) >= k() End.");
    assert_eq!(
        (found.definitions.as_str(), found.variables.as_str()),
        ("  import kyx.math.abs;\n  Real k();", "  Real x;")
    );
}

#[test]
fn a_name_that_only_a_hint_uses_gets_declarations_too() {
    let variables = |text: &str| sections(text).variables;
    assert_eq!(variables("Problem [{x'=1}@invariant(x>0)]x>0 End."), "");
    assert_eq!(variables("Problem [{x'=1}@invariant(y>0)]x>0 End."), "  Real x;\n  Real y;");
}

#[test]
fn a_constant_has_one_spelling_in_each_expression() {
    let found = sections(&archive("Real c, d; Real f = c*d();", "c+c() > d+f"));
    assert_eq!((found.definitions.trim(), found.problem.trim()), ("Real c, d; Real f = c*d();", "c()+c() > d+f"));
}

#[test]
fn an_entry_takes_the_shared_definitions_that_it_needs() {
    let shared = "SharedDefinitions import kyx.math.min; Real a, b; Real f(Real v) = min(v, b); Real g = a; End.";
    let found = sections(&format!("{shared} {}", archive("Real c;", "f(x) > c")));
    assert_eq!(found.definitions, "  import kyx.math.min;\n  Real b;\n  Real f(Real v) = min(v, b);\n Real c;");
    let clash = entry(&format!("{shared} {}", archive("Real g = 1;", "true")));
    assert!(clash.problem.unwrap_err().message().contains("already among the shared"));
}

#[test]
fn a_bad_entry_does_not_hide_the_others() {
    let good = |name: &str| format!("\nArchiveEntry \"{name}\" Problem true End. End.\n");
    for bad in [
        "ArchiveEntry \"bad\" Problem x > End. End.",
        "ArchiveEntry \"bad\" Problem ((x > 0",
        "ArchiveEntry \"bad\" Problem true End.",
        "ArchiveEntry \"bad\" Problem true End. Tactic \"t\" auto",
        "ArchiveEntry \"bad\" Description \"lost quote. Problem true End. End.",
        "ArchiveEntry \"bad\" Problem true /* End. End.",
        "ArchivEntry \"bad\" Problem true End. End.",
    ] {
        let expected = [("a", true), ("bad", false), ("b", true)].map(|(name, read)| (name.to_owned(), read));
        assert_eq!(outline(&(good("a") + bad + &good("b"))), expected, "{bad}");
    }
    assert_eq!(outline("/* nothing */"), [(UNNAMED.to_owned(), false)]);
}

#[test]
fn a_tactic_after_the_end_of_an_entry_is_no_entry() {
    let (a, b) = ("ArchiveEntry \"a\" Problem true End. End.", "Lemma \"b\" Problem true End. End.");
    let tactic = "Tactic \"t\" auto End.";
    let both = [("a".to_owned(), true), ("b".to_owned(), true)];
    assert_eq!(outline(&format!("{a} {tactic} {tactic} {b} {tactic}")), both);
    assert_eq!(outline(&format!("{a} {tactic} End. {b}")), both);
    assert_eq!(outline(&format!("{a} Tactic \"t\" auto {b}"))[1], (UNNAMED.to_owned(), false));
    assert!(sole_entry(&format!("{a} {tactic}")).is_err() && sole_entry(&format!("{tactic} {a}")).is_err());
}

#[test]
fn line_comments_stand_between_expressions() {
    let text = "// Lemma \"no /*\nArchiveEntry \"e\" // a\nLink \"http://a\". Definitions // b */\n\
        Real c = // c\n 2; // End.\n HP p ::= { // d\n x := c//* e */2; // f\n }; End. ProgramVariables Real x; End.\n\
        Problem // g\n [p;](x > 0) // h\n End. Tactic \"t\" // End.\n auto End. End. // i";
    let found = entry(text);
    assert_eq!(found.claim().unwrap(), "[x := 2/2;](x > 0)");
    assert!(found.source.contains("/* b * / */\nReal c = /* c */\n 2; /* End. */\n"), "{}", found.source);
    for (definitions, problem) in [
        ("", "x > y // 2\n"),
        ("", "x > (y + 1) /* // */ // 2\n"),
        ("", "x > 0 & // a\n y > 0"),
        ("Real c = 4 // 2\n;", "true"),
        ("HP p ::= { x := 1; // a\n y := 1; };", "true"),
    ] {
        let fault = entry(&archive(definitions, problem)).problem.unwrap_err();
        assert!(fault.message().contains("no `//` comment"), "{fault}");
    }
}

#[test]
fn a_division_sign_may_touch_a_comment_after_any_term() {
    for term in ["x", "3", "(x)", "x'"] {
        let read =
            |sign| entry(&archive("", &format!("[{{x'=1}}@invariant({term}{sign}2 > 0)]x > 0"))).problem.unwrap();
        assert_eq!(format!("{:?}", read("//* half */").formula), format!("{:?}", read("/").formula));
    }
}

#[test]
fn a_stored_source_holds_one_entry_and_nothing_else() {
    let one = "ArchiveEntry \"e\" Problem true End. End.";
    assert!(sole_entry(one).is_ok());
    for (text, message) in [
        (format!("{one} {one}"), "expected the end of the text"),
        (format!("{one} ML"), "expected the end of the text"),
        (format!("{one} /*"), "never closed"),
        (format!("SharedDefinitions Real c; End. {one}"), "expected `ArchiveEntry`"),
        (one.replace("End. End.", "End. Tactic \"t\" auto End. End."), "cannot have a tactic"),
        ("Problem true End.".to_owned(), "expected `ArchiveEntry`"),
    ] {
        assert!(sole_entry(&text).unwrap_err().message().contains(message), "{text}");
    }
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let text = "ArchiveEntry \"Lotka–Volterra\"\nProblem\n  x>0 /* déjà vu */\nEnd.\nEnd.\n";
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let expected = entry(text).source;
    for bytes in [
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace("  ", "\u{a0}\u{a0}").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ] {
        assert_eq!(read(&bytes)[0].source, expected);
    }
}
