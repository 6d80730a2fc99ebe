//! Seeded random invariance questions.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::poly::{NAMES, Poly};

/// The comparisons with zero. Equations and their negations make few sets interesting.
const RELATIONS: [&str; 10] = ["=", "!=", "<", "<", "<=", "<=", ">", ">", ">=", ">="];

#[derive(Clone, Debug)]
pub enum Set {
    Atom(Poly, &'static str),
    And(Box<Set>, Box<Set>),
    Or(Box<Set>, Box<Set>),
}

impl Set {
    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Set::Atom(poly, _) => vec![poly],
            Set::And(a, b) | Set::Or(a, b) => [a.polys(), b.polys()].concat(),
        }
    }

    /// The set without each of its atoms in turn.
    pub fn reductions(&self) -> Vec<Set> {
        let (Set::And(a, b) | Set::Or(a, b)) = self else { return Vec::new() };
        let join = if matches!(self, Set::And(..)) { Set::And } else { Set::Or };
        let without = |part: &Set, other: &Set| match part {
            Set::Atom(..) => vec![other.clone()],
            _ => part.reductions().into_iter().map(|less| join(less.into(), other.clone().into())).collect(),
        };
        [without(a, b), without(b, a)].concat()
    }

    fn kyx(&self) -> String {
        match self {
            Set::Atom(poly, relation) => format!("{}{relation}0", poly.kyx()),
            Set::And(a, b) => format!("({} & {})", a.kyx(), b.kyx()),
            Set::Or(a, b) => format!("({} | {})", a.kyx(), b.kyx()),
        }
    }
}

/// Is `set` invariant under `field` within `domain`?
#[derive(Clone, Debug)]
pub struct Question {
    pub field: Vec<Poly>,
    pub set: Set,
    pub domain: Option<Set>,
}

impl Question {
    pub fn entry(&self, name: &str) -> String {
        let names = &NAMES[..self.field.len()];
        let declared: String = names.iter().map(|x| format!("Real {x}; ")).collect();
        let equations: Vec<_> = names.iter().zip(&self.field).map(|(x, rate)| format!("{x}'={}", rate.kyx())).collect();
        let domain = self.domain.as_ref().map(|domain| format!(" & {}", domain.kyx())).unwrap_or_default();
        let (set, ode) = (self.set.kyx(), equations.join(", "));
        format!(
            "ArchiveEntry \"{name}\"\nProgramVariables {declared}End.\nProblem\n  {set} -> [{{{ode}{domain}}}]{set}\nEnd.\nEnd.\n\n"
        )
    }
}

pub struct Generator {
    random: ChaCha8Rng,
    variables: usize,
}

impl Generator {
    pub fn new(seed: u64, variables: usize) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(seed), variables }
    }

    /// A random field hardly ever has a given invariant, so most are built to follow a boundary.
    /// The same recipes give the true and the false questions.
    pub fn question(&mut self) -> Question {
        let count = self.random.random_range(2..=3);
        let polys: Vec<_> = (0..count).map(|_| self.boundary()).collect();
        let mut field = match self.random.random_range(0..4) {
            0 => self.field(2),
            1 => self.field(1),
            2 => self.along(&polys[0]),
            _ => self.along_both(&polys[0], &polys[1]),
        };
        if self.random.random_bool(0.3) {
            let x = self.variable();
            field[x] = field[x].plus(&self.poly(2, 1));
        }
        let domain = self.random.random_bool(0.3).then(|| {
            let polys = (0..self.random.random_range(1..=2)).map(|_| self.boundary()).collect();
            self.set(polys)
        });
        Question { field, set: self.set(polys), domain }
    }

    /// The question with one term added to its field: often a near miss.
    pub fn disturbed(&mut self, question: &Question) -> Question {
        let (mut question, x) = (question.clone(), self.variable());
        question.field[x] = question.field[x].plus(&self.poly(2, 1));
        question
    }

    fn variable(&mut self) -> usize {
        self.random.random_range(0..self.variables as u32) as usize
    }

    fn poly(&mut self, degree: u32, terms: u32) -> Poly {
        (0..terms).fold(Poly::default(), |sum, _| {
            let variables: Vec<_> = (0..self.random.random_range(0..=degree)).map(|_| self.variable()).collect();
            let coefficient = [-3, -2, -1, -1, 1, 1, 2, 3].choose(&mut self.random).copied().unwrap_or(1);
            sum.plus(&Poly::term(coefficient, &variables))
        })
    }

    fn boundary(&mut self) -> Poly {
        let degree = if self.random.random_bool(0.55) { 2 } else { 1 };
        loop {
            let terms = self.random.random_range(2..=4);
            let poly = self.poly(degree, terms);
            if poly.degree() == degree {
                return poly;
            }
        }
    }

    fn set(&mut self, polys: Vec<Poly>) -> Set {
        let mut relation = || RELATIONS[self.random.random_range(0..RELATIONS.len() as u32) as usize];
        let atoms: Vec<_> = polys.into_iter().map(|poly| Set::Atom(poly, relation())).collect();
        let join = |a: Set, b: Set| {
            if self.random.random() { Set::And(a.into(), b.into()) } else { Set::Or(a.into(), b.into()) }
        };
        atoms.into_iter().reduce(join).expect("there is an atom")
    }

    fn field(&mut self, degree: u32) -> Vec<Poly> {
        let terms = self.random.random_range(1..=3);
        (0..self.variables).map(|_| self.poly(degree, terms)).collect()
    }

    /// A field that is tangent to every level set of the polynomial, times `factor`.
    fn tangent(&mut self, poly: &Poly, factor: &Poly) -> Vec<Poly> {
        let first = self.variable();
        let (second, mut field) = ((first + 1) % self.variables, vec![Poly::default(); self.variables]);
        field[first] = poly.derivative(second).times(factor);
        field[second] = poly.derivative(first).times(factor).scaled(-1);
        field
    }

    /// A field of which the polynomial is a Darboux polynomial.
    fn along(&mut self, poly: &Poly) -> Vec<Poly> {
        let speed = self.poly(1, 2);
        self.tangent(poly, &speed).iter().map(|rate| rate.plus(&self.poly(2 - poly.degree(), 1).times(poly))).collect()
    }

    /// In the plane both are Darboux polynomials of this field, unless its degree would be too high.
    fn along_both(&mut self, a: &Poly, b: &Poly) -> Vec<Poly> {
        let Some(spare) = 3u32.checked_sub(a.degree() + b.degree()) else { return self.along(b) };
        let (first, second) = (self.poly(spare, 1).times(b), self.poly(spare, 1).times(a));
        self.tangent(a, &first).iter().zip(self.tangent(b, &second)).map(|(f, g)| f.plus(&g)).collect()
    }
}
