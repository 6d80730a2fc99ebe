//! Follows `docs/tutorial.md` as a reader would.

use crate::place::*;

/// The language and the lines of each fenced block.
fn blocks(page: &str) -> Vec<(&str, Vec<&str>)> {
    let block = |text| {
        let mut lines = str::lines(text);
        (lines.next().unwrap(), lines.collect())
    };
    page.split("```").skip(1).step_by(2).map(block).collect()
}

/// The words of a line, with `_` for a duration.
fn words(line: &str) -> Vec<&str> {
    let all = Vec::from_iter(line.split_whitespace());
    let is_time = |index: usize| all[index].parse::<f64>().is_ok() && all.get(index + 1) == Some(&"s");
    (0..all.len()).map(|index| if is_time(index) { "_" } else { all[index] }).collect()
}

/// Whether the output is as shown. A line `...` stands for any number of lines.
fn fits(shown: &[&str], output: &[&str]) -> bool {
    match (shown, output) {
        ([], _) => output.is_empty(),
        ([first, rest @ ..], _) if first.trim() == "..." => (0..=output.len()).any(|k| fits(rest, &output[k..])),
        ([first, rest @ ..], [line, more @ ..]) => words(first) == words(line) && fits(rest, more),
        _ => false,
    }
}

/// Runs one command of the page, and compares its output with the lines below it.
fn follow(place: &Place, command: &str, shown: &[&str]) {
    let (command, code) = command.split_once("# exits with ").map_or((command, 0), |(a, b)| (a, b.parse().unwrap()));
    let arguments = command.strip_prefix("$ odecert ").unwrap();
    // An unoptimised build on a busy machine must come to the same verdicts.
    let output = match arguments.split(' ').next() {
        Some("prove") => Some(place.run(&format!("{arguments} --timeout 3000"), code)),
        Some("replay") => place.replay(&format!("{arguments} --timeout 3000"), code),
        _ => Some(place.run(arguments, code)),
    };
    if let Some(Output { stdout, .. }) = output {
        assert!(fits(shown, &Vec::from_iter(stdout.lines())), "{command} printed:\n{stdout}");
    }
}

#[test]
fn the_tutorial_is_what_happens() {
    let (place, mut commands) = (Place::with(&[]), 0);
    for (language, lines) in blocks(include_str!("../../docs/tutorial.md")) {
        let side = |sign: char| Vec::from_iter(lines.iter().filter_map(|line| line.strip_prefix(sign))).join("\n");
        match language {
            "text" => place.write("car.kyx", &(lines.join("\n") + "\n")),
            "diff" => {
                has(&place.read("car.kyx"), &side('-'));
                place.write("car.kyx", &place.read("car.kyx").replace(&side('-'), &side('+')));
            }
            "console" => {
                for step in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
                    follow(&place, step[0], &step[1..]);
                    commands += 1;
                }
            }
            other => panic!("a block of {other:?} would go untested"),
        }
    }
    assert!(commands >= 8, "only {commands} commands were found");
    has(&place.read("car.html"), "broken: x &lt;&#x3D; wall");
}

#[test]
fn output_that_differs_from_the_page_is_noticed() {
    assert!(fits(&["proved  0.01 s  car", "...", "end"], &["proved 12.50 s car", "more", "end"]));
    assert!(!fits(&["proved  0.01 s  car", "..."], &["unknown 0.01 s car"]) && !fits(&["a"], &["a", "b"]));
}
