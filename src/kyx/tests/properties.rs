//! Seeded random trees: printing then reading changes nothing, and neither does expansion.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::certificate::{Multiple, Product, Rule, Square, Witness};
use crate::check;
use crate::logic::{Comparison, Condition, Hints, Ode, Program, Sequent, Sign};

const NAMES: [&str; 3] = ["x", "y_1", "R"];

fn symbols() -> BoxedStrategy<Symbol> {
    select(&NAMES).prop_map(Symbol::new).boxed()
}

/// Any terms, or else polynomial ones.
fn terms(any: bool) -> BoxedStrategy<Term> {
    let numbers = (0..30i64, select(&[1, 1, 8, 10])).prop_map(|(n, d)| Term::Number(number::ratio(n, d)));
    let node = |(choice, a, b, n): (i32, Term, Term, i32)| match choice {
        0 => a + b,
        1 => a - b,
        2 => a * b,
        3 => -a,
        4 => a.pow(n),
        5 => a / Term::int(i64::from(n) + 1),
        6 => a / b,
        7 => a.pow(-n),
        8 => Term::Abs(a.into()),
        9 => Term::Min(a.into(), b.into()),
        _ => Term::Max(a.into(), b.into()),
    };
    let leaves = prop_oneof![numbers, symbols().prop_map(Term::from)];
    leaves
        .prop_recursive(4, 16, 2, move |inner| (0..if any { 11 } else { 6 }, inner.clone(), inner, 0..3).prop_map(node))
        .boxed()
}

fn programs(tests: BoxedStrategy<Formula>) -> BoxedStrategy<Program> {
    let leaves = (0..4, symbols(), terms(true), tests).prop_map(|(choice, x, value, test)| match choice {
        0 => Program::Assign(x, value),
        1 => Program::AssignAny(x),
        2 => Program::Test(test),
        _ => Program::Ode(Ode { equations: vec![(x, value)], domain: test, hints: Hints::default() }),
    });
    let node = |(choice, a, b): (i32, Program, Program)| match choice {
        0 => Program::Choice(a.into(), b.into()),
        1 => Program::Sequence(a.into(), b.into()),
        _ => Program::Loop(a.into(), Hints::default()),
    };
    leaves.prop_recursive(3, 8, 2, move |inner| (0..3, inner.clone(), inner).prop_map(node)).boxed()
}

/// Any formulas, or else those of polynomial arithmetic.
fn formulas(any: bool) -> BoxedStrategy<Formula> {
    use Comparison::*;
    let atoms = (select(&[Eq, Ne, Lt, Le, Gt, Ge]), terms(any), terms(any)).prop_map(|(sign, a, b)| sign.of(a, b));
    let node = |(choice, a, b, x): (i32, Formula, Formula, Symbol)| match choice {
        0 => a.and(b),
        1 => a.or(b),
        2 => a.implies(b),
        3 => Formula::Equiv(a.into(), b.into()),
        4 => a.negated(),
        5 => Formula::Forall(x, a.into()),
        _ => Formula::Exists(x, a.into()),
    };
    let grow = move |inner: BoxedStrategy<Formula>| {
        let nodes = (0..if any { 7 } else { 5 }, inner.clone(), inner.clone(), symbols()).prop_map(node);
        let boxes = (programs(inner.clone()), inner).prop_map(|(program, post)| post.after(program));
        if any { prop_oneof![2 => nodes, 1 => boxes].boxed() } else { nodes.boxed() }
    };
    prop_oneof![8 => atoms, 1 => select(vec![Formula::True, Formula::False])].prop_recursive(3, 12, 2, grow).boxed()
}

fn polys() -> BoxedStrategy<Poly> {
    terms(false).prop_map(|term| term.to_poly().unwrap()).boxed()
}

/// Small values, so that equations hold now and then.
fn points() -> BoxedStrategy<Point> {
    let value = (-2..3i64, 1..3i64).prop_map(|(n, d)| number::ratio(n, d));
    [value.clone(), value.clone(), value]
        .prop_map(|values| NAMES.map(Symbol::new).into_iter().zip(values).collect())
        .boxed()
}

/// Evaluation that shares no code with polynomials.
fn value(term: &Term, point: &Point) -> Rational {
    let of = |part: &Term| value(part, point);
    match term {
        Term::Number(number) => number.clone(),
        Term::Symbol(symbol) => point[symbol].clone(),
        Term::Neg(a) => -of(a),
        Term::Add(a, b) => of(a) + of(b),
        Term::Sub(a, b) => of(a) - of(b),
        Term::Mul(a, b) => of(a) * of(b),
        Term::Div(a, b) => of(a) / of(b),
        Term::Pow(a, exponent) => of(a).pow(*exponent),
        _ => unreachable!("the term is polynomial"),
    }
}

fn holds(formula: &Formula, point: &Point) -> bool {
    let of = |part: &Formula| holds(part, point);
    match formula {
        Formula::True | Formula::False => *formula == Formula::True,
        Formula::Compare(sign, a, b) => {
            let order = value(a, point).cmp(&value(b, point));
            match sign {
                Comparison::Eq => order.is_eq(),
                Comparison::Ne => order.is_ne(),
                Comparison::Lt => order.is_lt(),
                Comparison::Le => order.is_le(),
                Comparison::Gt => order.is_gt(),
                Comparison::Ge => order.is_ge(),
            }
        }
        Formula::Not(a) => !of(a),
        Formula::And(a, b) => of(a) && of(b),
        Formula::Or(a, b) => of(a) || of(b),
        Formula::Imply(a, b) => !of(a) || of(b),
        Formula::Equiv(a, b) => of(a) == of(b),
        _ => unreachable!("the formula is arithmetic"),
    }
}

fn is_true(sequent: &Sequent, point: &Point) -> bool {
    !sequent.facts.iter().all(|fact| holds(fact, point)) || holds(&sequent.goal, point)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_printed_formula_reads_as_itself(tree in formulas(true)) {
        prop_assert_eq!(formula(&tree.to_string()), Ok(tree));
    }

    #[test]
    fn a_printed_polynomial_reads_as_itself(poly in polys()) {
        let read = term(&poly.to_string()).unwrap();
        prop_assert_eq!(&read, &Term::from(&poly));
        prop_assert_eq!(read.to_poly(), Ok(poly));
    }

    #[test]
    fn polynomials_obey_the_laws_of_a_differential_ring(a in polys(), b in polys(), c in polys(), x in symbols()) {
        prop_assert_eq!(&(&a + &b) + &c, &a + &(&c + &b));
        prop_assert_eq!(&(&a * &b) * &c, &a * &(&c * &b));
        prop_assert_eq!(&a * &(&b - &c), &(&a * &b) - &(&a * &c));
        prop_assert_eq!(&(&a * &Poly::one()) + &-&a, Poly::zero());
        prop_assert_eq!((&a * &b).derivative(x), &(&a.derivative(x) * &b) + &(&a * &b.derivative(x)));
    }

    #[test]
    fn normal_forms_keep_their_value(term in terms(false), tree in formulas(false), point in points()) {
        prop_assert_eq!(term.to_poly().unwrap().eval(&point), Some(value(&term, &point)));
        prop_assert_eq!(Condition::new(&tree).unwrap().holds(&point), Some(holds(&tree, &point)));
    }

    #[test]
    fn propositional_rules_agree_with_evaluation(fact in formulas(false), goal in formulas(false), cut in formulas(false), point in points()) {
        use crate::certificate::Place;
        let sequent = Sequent::new(goal).assume(&fact);
        let connectives = [Place::Goal, Place::Fact(0)].map(|at| Rule::Connective { at });
        let others = [Rule::Assumption, Rule::Weaken { keep: Vec::new() }, Rule::Cut { formula: cut.clone() }, Rule::Cases { formula: cut }];
        for rule in connectives.into_iter().chain(others) {
            if let Ok(premises) = check::premises(&sequent, &rule, &[].into()) {
                let all = premises.iter().all(|premise| is_true(premise, &point));
                prop_assert!(!all || is_true(&sequent, &point), "{:?}", rule);
            }
        }
    }

    /// `p >= 0, e = 0 ==> p*s^2 + c*e ~ 0` has a witness. With another sign or a shifted goal the
    /// checker must refuse it, unless the sequent is still true.
    #[test]
    fn accepted_witnesses_agree_with_evaluation(
        [p, e, s, c] in [polys(), polys(), polys(), polys()], shift in -1..2i64, strict in any::<bool>(), point in points()
    ) {
        // Both facts hold at the point, and with equality.
        let [p, e] = [p, e].map(|poly| &poly - &Poly::constant(poly.eval(&point).unwrap()));
        let sum = &(&(&p * &s.pow(2)) + &(&c * &e)) + &Poly::int(shift);
        prop_assume!([&p, &e, &sum].iter().all(|poly| poly.degree() > 0));
        let (p, e, goal) = (Sign::Ge.of(p), Sign::Eq.of(e), if strict { Sign::Gt } else { Sign::Ge }.of(sum));
        let sequent = Sequent { facts: vec![p.formula(), e.formula()], goal: goal.formula() };
        let square = |base: Poly| vec![Square { weight: number::int(1), base }];
        let cone = vec![Product { atoms: vec![p], squares: square(s) }, Product { atoms: vec![goal.negated()], squares: square(Poly::one()) }];
        let witness = Witness::Identity { ideal: vec![Multiple { equation: e.poly, cofactor: c }], cone };
        let accepted = check::premises(&sequent, &Rule::Arithmetic { witness }, &[].into()).is_ok();
        prop_assert!(!accepted || is_true(&sequent, &point));
        prop_assert!(accepted || shift != 0 || strict);
    }
}
