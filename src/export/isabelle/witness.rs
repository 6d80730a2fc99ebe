//! Witnesses of arithmetic, as arguments of the library's method `witness`.

use num_traits::One;

use super::flow::CHECKED;
use super::lemmas::Step;
use super::syntax::{Printer, joined};
use crate::algebra::Rational;
use crate::certificate::{Multiple, Product, Square, Witness};
use crate::check::conditions;
use crate::logic::{Condition, Sign, Term};

/// The known conditions, in the order in which the method numbers them.
struct Known<'a> {
    conditions: Vec<Condition>,
    print: Printer<'a>,
}

impl Step<'_> {
    pub fn arithmetic(&mut self, witness: &Witness) {
        let mut known = Known { conditions: conditions(self.sequent).expect(CHECKED), print: self.syntax.plain() };
        self.script.apply(format!("witness {}", known.refute(witness)));
    }
}

impl Known<'_> {
    fn cite(&self, condition: Condition) -> String {
        self.conditions.iter().position(|known| *known == condition).expect(CHECKED).to_string()
    }

    fn suppose(&mut self, condition: Condition, witness: &Witness) -> String {
        let before = self.conditions.len();
        self.conditions.extend(condition.into_conjuncts());
        let text = self.refute(witness);
        self.conditions.truncate(before);
        text
    }

    fn refute(&mut self, witness: &Witness) -> String {
        match witness {
            Witness::Cases { of, branches } => {
                let (index, parts) = (self.cite(of.clone()), of.clone().into_disjuncts().into_iter().zip(branches));
                format!("cases {index} [{}]", joined(parts.map(|(part, branch)| self.suppose(part, branch)), ", "))
            }
            Witness::Split { on, holds, fails } => {
                let sign = match on.sign {
                    Sign::Eq => "is_zero",
                    Sign::Ne => "is_nonzero",
                    Sign::Ge => "is_nonneg",
                    Sign::Gt => "is_pos",
                };
                let (holds, fails) = (self.suppose(on.clone().into(), holds), self.suppose(on.negated().into(), fails));
                format!("split \"{sign} ({})\" [{holds}, {fails}]", self.print.term(&(&on.poly).into()))
            }
            Witness::Identity { ideal, cone } => {
                let mut cone: Vec<&Product> = cone.iter().collect();
                cone.sort_by_key(|product| !product.is_positive());
                let products = cone.into_iter().filter_map(|Product { atoms, squares }| {
                    let cited = joined(atoms.iter().map(|atom| self.cite(atom.clone().into())), ", ");
                    Some((sum_of_squares(squares)?, cited))
                });
                let multiples = ideal.iter().map(|Multiple { equation, cofactor }| {
                    (cofactor.into(), self.cite(Sign::Eq.of(equation.clone()).into()))
                });
                let summands = products.chain(multiples);
                format!(
                    "sum {}",
                    joined(summands.map(|(a, cited)| format!("\"{}\" [{cited}]", self.print.term(&a))), " ")
                )
            }
        }
    }
}

/// The sum with its numbers first, and with whole numbers inside the squares. It is `None` if zero.
fn sum_of_squares(squares: &[Square]) -> Option<Term> {
    let mut squares: Vec<&Square> = squares.iter().filter(|square| !square.base.is_zero()).collect();
    squares.sort_by_key(|square| square.base.degree() > 0);
    let term = |Square { weight, base }: &Square| {
        let content = base.content();
        let (weight, power): (Rational, _) = (weight * &content * &content, Term::from(&base.primitive()).pow(2));
        match base.degree() {
            0 => Term::rational(&weight),
            _ if weight.is_one() => power,
            _ => Term::rational(&weight) * power,
        }
    };
    squares.into_iter().map(term).reduce(|sum, term| sum + term)
}
