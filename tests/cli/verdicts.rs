//! The table of verdicts with which `benches/corpus` compares a run.

#[path = "../../benches/corpus/table.rs"]
mod table;

use table::{Change, Key, Table};

const STORED: &str = include_str!("../../benches/corpus/verdicts.tsv");

#[test]
fn the_stored_table_is_in_order_and_contradicts_nothing() {
    let table = Table::parse(STORED).unwrap();
    assert_eq!(table.text(), STORED.replace('\r', ""));
    for key in table.keys() {
        assert_eq!(table.compare(key, true, table.get(key, true).unwrap()), None, "{key:?}");
    }
    let entries = odecert::read(include_bytes!("../cases/darboux.kyx"));
    assert!(entries.iter().all(|entry| table.get(&Key::new("cases/darboux.kyx", entry.name(), 1), true).is_some()));
}

#[test]
fn a_step_back_is_a_fault_and_is_never_stored() {
    use Change::*;
    for (name, stored, verdict, change) in [
        ("a", "proved\t-", "proved", None),
        ("a", "unknown\t-", "timeout", None),
        ("a", "timeout\t-", "conditional", Some(Gained)),
        ("a", "conditional\t-", "disproved", Some(Gained)),
        ("a", "conditional\t-", "unknown", Some(Lost)),
        ("a", "proved\t-", "conditional", Some(Lost)),
        ("a", "disproved\t-", "unsupported", Some(Lost)),
        ("a", "disproved\t-", "proved", Some(Contradicted)),
        ("a", "unknown\tproved", "disproved", Some(Contradicted)),
        ("false/a", "unknown\t-", "proved", Some(Contradicted)),
        ("a", "unknown\t-", "crash", Some(Crashed)),
    ] {
        let mut table = Table::parse(&format!("head\nf\t{name}\t1\tunknown\t-\nf\t{name}\t2\t{stored}\n")).unwrap();
        let key = Key::new("f", name, 2);
        assert_eq!(table.compare(&key, true, verdict), change, "{stored} to {verdict}");
        table.record(&key, true, verdict);
        assert_eq!(table.get(&key, true) == Some(verdict), matches!(change, None | Some(Gained)));
    }
    assert!(Table::parse("head\nf\ta\tproved\n").is_err());
}
