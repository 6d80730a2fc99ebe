//! A slice of the random claims of `benches/claims`.

#[path = "../../benches/claims/generate.rs"]
mod generate;

use crate::place::*;

#[test]
fn random_claims_get_their_verdicts_and_exports() {
    let place = Place::with(&[]);
    (0..40).for_each(|number| place.write(&format!("claims/{number}.kyx"), &generate::archive(1, number)));
    let output = place.run("prove claims --json --timeout 600 --export keymaerax,isabelle", 1);
    for (entry, verdict) in output.field("entry").iter().zip(output.field("verdict")) {
        let outcome = (entry.split('/').next().unwrap(), verdict.as_str());
        assert!(
            matches!(outcome, ("valid" | "open", "proved") | ("false" | "open", "disproved")),
            "{entry}: {verdict}"
        );
    }
    let files = place.list("odecert-out");
    let count = |extension| files.iter().filter(|file| file.ends_with(extension)).count();
    let refused = output.stderr.matches("is not exported").count();
    assert_eq!((count(".ron"), count(".kyx") + count(".thy") + refused), (40, 80));
    assert!(refused < 8, "{}", output.stderr);
}
