//! What the pictures show, read back from their lines in the coordinates of the model.

use super::canvas::{Ink, Panel};
use super::*;
use crate::search::{self, Finding, Options};

const BALL: &str = "h=1 & v=0 -> [{{h'=v, v'=-2 & h>=0} if (h=0) {v:=-2*v;}}*]h<=1";

fn entry(claim: &str) -> crate::kyx::Entry {
    let imports = "import kyx.math.sin;";
    crate::kyx::read(format!("ArchiveEntry \"claim\" Definitions {imports} End. ProgramVariables Real a, h, t, v, x, y, z; End. Problem {claim} End. End.").as_bytes())
        .remove(0)
}

fn certified(claim: &str) -> Vec<Figure> {
    match search::prove(&entry(claim), &Options::patient()) {
        Finding::Certified { checked, .. } => pictures(checked.problem(), Some(&checked)),
        other => panic!("{other:?}"),
    }
}

fn undecided(claim: &str) -> Vec<Figure> {
    pictures(&entry(claim).problem.unwrap(), None)
}

fn titles(figure: &Figure) -> Vec<&str> {
    figure.panels.iter().map(|panel| &panel.title[..]).collect()
}

fn lines(panel: &Panel, ink: Ink) -> Vec<Vec<[f64; 2]>> {
    let lines = panel.layers.iter().filter(|layer| layer.ink == ink).flat_map(|layer| &layer.lines);
    lines.map(|line| line.iter().map(|pixel| panel.window.point(*pixel)).collect()).collect()
}

/// The points of the lines of one ink, of which there must be some.
#[track_caller]
fn points(panel: &Panel, ink: Ink) -> Vec<[f64; 2]> {
    let points = lines(panel, ink).concat();
    assert!(!points.is_empty(), "no {ink:?} in the panel of {}", panel.title);
    points
}

/// Whether a point is filled, by the even-odd rule.
fn covers(panel: &Panel, ink: Ink, [x, y]: [f64; 2]) -> bool {
    let crosses = |edge: &&[[f64; 2]]| {
        let ([x0, y0], [x1, y1]) = (edge[0], edge[1]);
        (y0 > y) != (y1 > y) && x < x0 + (y - y0) / (y1 - y0) * (x1 - x0)
    };
    lines(panel, ink).iter().flat_map(|line| line.windows(2)).filter(crosses).count() % 2 == 1
}

#[track_caller]
fn near(found: &[[f64; 2]], expected: &[[f64; 2]]) {
    let is_near = |(a, b): (&[f64; 2], &[f64; 2])| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-3;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?}");
}

#[test]
fn the_ball_falls_jumps_and_rises_through_its_bound() {
    let figures = certified(BALL);
    assert_eq!((titles(&figures[0]), &figures[0].axis[..]), (vec!["h", "v"], "time"));
    let [height, speed] = &figures[0].panels[..] else { unreachable!() };
    let exact = |t: f64| if t <= 1.0 { 1.0 - t * t } else { 4.0 * (t - 1.0) - (t - 1.0).powi(2) };
    assert!(points(height, Ink::Failing).iter().all(|[t, h]| (exact(*t) - h).abs() < 1e-6));
    near(&points(speed, Ink::FailingJump), &[[1.0, -2.0], [1.0, 4.0]]);
    assert!(lines(height, Ink::FailingJump).is_empty());
    assert!(covers(height, Ink::Unsafe, [0.5, 1.02]) && !covers(height, Ink::Unsafe, [0.5, 0.98]));
    assert!(covers(height, Ink::Unsafe, points(height, Ink::Failure)[0]));
    assert_eq!(height.note, "broken: h <= 1");
    near(&points(&figures[1].panels[0], Ink::FailingJump), &[[0.0, -2.0], [0.0, 4.0]]);
}

#[test]
fn each_kind_of_disproof_draws_its_solution_up_to_the_failure() {
    type Case = (&'static str, fn(f64) -> f64, fn([f64; 2]) -> bool);
    let cases: [Case; 6] = [
        ("x=0 -> [{x'=2}]x!=3", |t| 2.0 * t, |[_, x]| (x - 3.0).abs() < 1e-6),
        ("x=2 -> [{x'=x}]x>2", |t| 2.0 * t.exp(), |[t, _]| t.abs() < 1e-6),
        ("x^2=2 & x>0 -> [{x'=x}]x^2=2", |t| 2f64.sqrt() * t.exp(), |[t, _]| t.abs() < 1e-6),
        ("x<1 -> [{x'=x}]x<1", f64::exp, |[_, x]| x > 1.0 - 1e-6),
        ("x=1 -> [{x'=x}]x<5", f64::exp, |[_, x]| x >= 5.0),
        ("x=2 -> [{x'=-1/x^2}]x>=1", |t| (8.0 - 3.0 * t).cbrt(), |[_, x]| x < 1.0),
    ];
    for (claim, solution, is_failure) in cases {
        let panel = &certified(claim)[0].panels[0];
        let run = points(panel, Ink::Failing);
        assert!(run.iter().all(|[t, x]| (solution(*t) - x).abs() < 1e-3), "{claim}: {run:?}");
        assert!(
            run[run.len() - 1][0] - run[0][0] > 0.1 && is_failure(points(panel, Ink::Failure)[0]),
            "{claim}: {run:?}"
        );
    }
}

#[test]
fn a_loop_without_a_flow_is_drawn_over_its_rounds() {
    let figure = &certified("x=0 -> [{x:=x+10; x:=x-9;}*]x<=2")[0];
    assert_eq!(figure.axis, "round");
    near(&points(&figure.panels[0], Ink::FailingJump), &[[1., 0.], [1., 1.], [2., 1.], [2., 2.], [3., 2.], [3., 3.]]);
}

#[test]
fn three_variables_get_time_plots_with_the_claimed_term_first() {
    let figures = certified("x=1 & y=0 & z=1 -> [{x'=y*z, y'=-x*z, z'=-z}]x^2+y^2+z^2<=3");
    assert_eq!((figures.len(), titles(&figures[0])), (1, vec!["x^2 + y^2 + z^2", "x", "y", "z"]));
    let sum = &figures[0].panels[0];
    assert!(points(sum, Ink::Run).iter().all(|[t, value]| (1.0 + (-2.0 * t).exp() - value).abs() < 1e-6));
    assert!(covers(sum, Ink::Unsafe, [1.0, 3.05]) && !covers(sum, Ink::Unsafe, [1.0, 2.95]));
}

#[test]
fn an_equation_is_a_curve_and_not_a_red_square() {
    let panel = &certified("x^2+y^2=1 -> [{x'=-y, y'=x}]x^2+y^2=1")[0].panels[0];
    assert!(lines(panel, Ink::Unsafe).is_empty());
    assert!(points(panel, Ink::Bound).iter().all(|[x, y]| (x.hypot(*y) - 1.0).abs() < 1e-3));
}

#[test]
fn the_invariant_of_a_pendulum_separates_its_sets() {
    let panel = &certified("x^2+y^2<=1/4 -> [{x'=y, y'=-sin(x)-y/2}]y<1")[0].panels[0];
    assert!(covers(panel, Ink::Initial, [0.3, 0.3]) && !covers(panel, Ink::Initial, [0.4, 0.4]));
    assert!(covers(panel, Ink::Unsafe, [0.0, 1.05]) && !covers(panel, Ink::Invariant, [0.0, 1.05]));
    assert!(points(panel, Ink::Run).iter().all(|[x, y]| covers(panel, Ink::Invariant, [0.99 * x, 0.99 * y])));
}

#[test]
fn an_invariant_with_a_clock_is_a_band() {
    let claim = "t=0 & 0<=x & x<=1 -> [{x'=1+sin(x)/2, t'=1 & t<=2}@invariant(t/2<=x, x<=1+3*t/2)]x<=4";
    let panel = &certified(claim)[0].panels[0];
    let inside = [0.45, 0.55, 2.45, 2.55].map(|x| covers(panel, Ink::Invariant, [1.0, x]));
    assert_eq!(inside[2..], [true, false]);
    assert!(covers(panel, Ink::Invariant, [1.9, 3.7]) && !covers(panel, Ink::Invariant, [0.1, 1.3]));
}

#[test]
fn a_lyapunov_function_gets_level_sets_and_no_unsafe_set_is_made_up() {
    let claim =
        "\\forall r (r>0 -> \\exists d (d>0 & \\forall x \\forall y (x^2+y^2<=d -> [{x'=y^3, y'=-2*x}]x^2+y^2<=r)))";
    let figure = &certified(claim)[0];
    assert_eq!(figure.caption, ["The level sets are those of the Lyapunov function y^4 + 4*x^2."]);
    let levels = lines(&figure.panels[0], Ink::Level);
    assert!(levels.len() >= 7 && lines(&figure.panels[0], Ink::Unsafe).is_empty());
    for line in levels {
        let value = |[x, y]: [f64; 2]| y.powi(4) + 4.0 * x * x;
        assert!(line.iter().all(|point| (value(*point) / value(line[0]) - 1.0).abs() < 0.01), "{line:?}");
    }
}

#[test]
fn a_run_towards_a_goal_ends_in_it_or_at_a_gap_in_the_domain() {
    let panel = &certified("x=2 -> <{x'=-x^3}>x<=1/4")[0].panels[0];
    assert!(covers(panel, Ink::Goal, *points(panel, Ink::Run).last().unwrap()));
    let panel = &certified("x=1 -> <{x'=x & x!=2}>x>=3")[0].panels[0];
    near(&[*points(panel, Ink::Failing).last().unwrap()], &[[2f64.ln(), 2.0]]);
}

#[test]
fn sample_runs_of_a_loop_obey_its_guards_and_bounce_on_its_boundary() {
    let figures = undecided("h=1 & v=0 -> [{{h'=v, v'=-2 & h>=0} if (h=0) {v:=-v/2;}}*]h<=1");
    near(&lines(&figures[0].panels[1], Ink::Jump)[..2].concat(), &[[1.0, -2.0], [1.0, 1.0], [2.0, -1.0], [2.0, 0.5]]);
    let figures = undecided("x=0 -> [{a:=*; ?0<=a & a<=1; t:=0; {x'=a, t'=1 & t<=1}}*]x>=0");
    let later = Vec::from_iter(points(&figures[0].panels[1], Ink::Run).into_iter().filter(|[t, _]| *t > 0.5));
    assert!(later.len() > 10 && later.iter().all(|[_, a]| (-1e-6..1.0 + 1e-6).contains(a)), "{later:?}");
}

#[test]
fn an_assumption_with_a_program_puts_no_run_into_the_unsafe_set() {
    let figures = undecided("v>=0 & [{x'=v, v'=-1}]x<=1 -> [{x'=v, v'=-1 & v>=0}]x<=1");
    assert!(points(&figures[0].panels[0], Ink::Run).iter().all(|[x, _]| *x < 1.001));
}

#[test]
fn what_cannot_be_simulated_has_no_picture() {
    for claim in [
        "x^2>=0",
        "x>0 & x<0 -> [{x'=1}]x>0",
        "x=0 -> [{x'=1/x}]x>0",
        "[{{x:=1; ++ x:=2;}^@}*]x>0",
        "[x:=1;]x>0",
        "x=1 -> [{x:=x/0;}*]x>0",
    ] {
        assert!(undecided(claim).is_empty(), "{claim}");
    }
}

#[test]
fn a_quantifier_after_the_program_gives_a_parameter_and_no_jump() {
    let figure = &certified("x=0 -> [{x'=2}]\\forall y (y=1 -> x<y)")[0];
    assert_eq!((titles(figure), &figure.caption[0][..]), (vec!["x"], "Drawn for y = 1."));
    assert!(
        covers(&figure.panels[0], Ink::Unsafe, [0.1, 1.02]) && !covers(&figure.panels[0], Ink::Unsafe, [0.1, 0.98])
    );
}

#[test]
fn a_tube_is_a_narrow_band_around_the_run() {
    let outline = points(&certified("x=1 -> [{x'=x}]x<5")[0].panels[0], Ink::Tube);
    // The outline leads along the lower edge, and back along the upper one.
    let turn = outline.windows(2).position(|pair| pair[1][0] < pair[0][0] - 1e-9).unwrap();
    assert!(outline[0][0].abs() < 1e-9 && outline[turn][0] > 5f64.ln(), "{outline:?}");
    assert!(outline[..turn - 1].iter().all(|[t, x]| (0.0..0.2).contains(&(t.exp() - x))), "{outline:?}");
    assert!(
        outline[turn + 1..outline.len() - 1].iter().all(|[t, x]| (0.0..0.2).contains(&(x - t.exp()))),
        "{outline:?}"
    );
}
