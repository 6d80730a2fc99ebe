//! The commands that read certificates.

use crate::place::*;

#[test]
fn check_counts_an_accepted_disproof_as_success() {
    let place = Place::with(&[("a", TRUE), ("b", FALSE)]);
    let first = place.read(&place.certificate());
    let output = place.run("check odecert-out --json", 0);
    assert_eq!(output.field("accepted"), ["true", "true"]);
    assert_eq!(output.field("verdict"), ["proved", "disproved"]);
    let windows = format!("\u{feff}{}", first.replace('\n', "\r\n"));
    place.command("check - --model m.kyx").write_stdin(windows).assert().code(0);
}

#[test]
fn a_wrong_certificate_is_rejected_by_every_command() {
    let place = Place::with(&[("a", TRUE)]);
    place.write("bad.ron", &place.read(&place.certificate()).replace("{x'=-x}", "{x'=-1}"));
    let output = place.run("check bad.ron odecert-out --json", 1);
    assert_eq!(output.field("accepted"), ["false", "true"]);
    has(&output.field("reason")[0], "not the stored problem");
    for arguments in ["explain bad.ron", "export bad.ron --to keymaerax --out proofs", "report bad.ron --out r.html"] {
        has(&place.run(arguments, 1).stderr, "bad.ron: rejected");
    }
    assert!(!place.path("proofs").exists());
}

#[test]
fn the_model_must_make_the_same_claim_under_the_same_name() {
    let place = Place::with(&[("a", TRUE)]);
    place.certificate();
    for (name, claim, code, reason) in [
        ("a", "(x > 0) /* same */ -> [{x' = -x}@invariant(x>0)] x > 0", 0, "null"),
        ("a", "x>0 -> [{x'=x}]x>0", 1, "another claim"),
        ("b", TRUE, 1, "no entry of this name"),
        ("a", BROKEN, 2, "the model cannot be read"),
    ] {
        place.write("n.kyx", &archive(&[(name, claim)]));
        has(&place.run("check odecert-out --model n.kyx --json", code).field("reason")[0], reason);
    }
    has(&place.run("check odecert-out --model missing.kyx", 2).stderr, "cannot read missing.kyx");
}

#[test]
fn what_is_no_certificate_is_bad_input_with_a_reason() {
    let place = Place::with(&[("a", TRUE)]);
    let good = place.read(&place.certificate());
    let with_cofactor = |poly: &str| {
        let rule = format!("Darboux(cofactor: \"{poly}\", denominator: \"1\", ghosts: (\"y\", \"z\"))");
        good.replacen("rule: ", &format!("rule: {rule}, rule: "), 1)
    };
    let sum = |x: char| (0..230).map(|index| format!("{x}{index}")).collect::<Vec<_>>().join("+");
    for (text, reason) in [
        (String::new(), "cannot read the certificate"),
        (good[..good.len() / 2].to_owned(), "cannot read the certificate"),
        (
            good.replace("version: 1", "version: 3"),
            "format version 3, but this odecert reads versions 1 to 2: use a newer",
        ),
        ("(version: 7, proof: <new syntax>)".to_owned(), "format version 7"),
        (with_cofactor(&format!("({})*({})", sum('a'), sum('b'))), "the limit of 50000 expanded terms"),
        (with_cofactor(&"(".repeat(20_000)), "exceeds the limit"),
        (format!("(version: 1, nodes: [{}", "(premises: []),".repeat(200_001)), "the limit of 200000 nodes"),
        (" ".repeat((64 << 20) + 1), "the limit of 67108864 bytes"),
    ] {
        place.write("bad.ron", &text);
        has(&place.run("check bad.ron --json", 2).field("reason")[0], reason);
    }
    has(&place.run("check m.kyx", 2).stdout, "a model, not a certificate");
    std::fs::create_dir(place.path("empty")).unwrap();
    has(&place.run("check empty", 2).stdout, "the folder has no .ron file");
}

#[test]
fn exports_are_written_for_each_target() {
    let place = Place::with(&[("a", TRUE)]);
    place.write("decay.ron", &place.read(&place.certificate()));
    place.run("export decay.ron --to keymaerax --ghosts paper --out out", 0);
    has(&place.read("out/decay.kyx"), TRUE);
    place.run("export decay.ron --to dot --out out", 0);
    has(&place.read("out/decay.dot"), "digraph");
    let listed = place.run("export decay.ron --to isabelle --out out", 0).stdout;
    has(&place.read(listed.trim()), "theory");
    has(&place.read("out/ROOT"), "session");
}

#[test]
fn explain_and_report_show_the_proof() {
    let place = Place::with(&[("<script>", TRUE)]);
    has(&place.run(&format!("explain {}", place.certificate()), 0).stdout, "<script>: proved");
    place.run("report odecert-out --out pages/r.html", 0);
    has(&place.read("pages/r.html"), "&lt;script&gt;");
    place.run("report missing.ron --out other.html", 2);
    assert!(!place.path("other.html").exists());
}
