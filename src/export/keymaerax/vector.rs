//! The vectorial Darboux rule: a vector `p` with `p' = G*p` stays zero.

use std::collections::BTreeMap;

use petgraph::graph::NodeIndex;

use super::arithmetic::{Identity, product};
use super::goal::Goal;
use super::lemma::Schema;
use super::shapes::{flow, signed, with_domain, zero};
use crate::algebra::number::int;
use crate::algebra::{Matrix, Poly, Symbol};
use crate::certificate::{Multiple, Product, Square};
use crate::export::GhostForm;
use crate::logic::Comparison::{Eq, Ge, Gt};
use crate::logic::{Formula, Ode, Sign, Term};

/// The determinant of the ghost matrix is written out, and has this factorial many terms.
const PAPER_RANK: usize = 8;

/// A vector, its derivative, and the cofactors that relate the two.
pub struct DarbouxVector {
    pub vector: Vec<Term>,
    rates: Vec<Term>,
    cofactors: Vec<Vec<Term>>,
}

fn poly(term: &Term) -> Poly {
    term.to_poly().expect("a variable or a number is a polynomial")
}

fn dot(row: &[Term], vector: &[Term]) -> Term {
    Term::sum(row.iter().zip(vector).filter(|(entry, _)| **entry != zero()).map(|(a, b)| a.clone() * b.clone()))
}

fn vanish(vector: &[Term]) -> Vec<Formula> {
    vector.iter().map(|entry| Eq.of(entry.clone(), zero())).collect()
}

/// `-|p|^2`, which is not negative exactly where the vector is zero.
fn negated_norm(vector: &[Term]) -> Term {
    -Term::sum(vector.iter().map(|entry| entry.clone().pow(2)))
}

fn terms(matrix: &Matrix) -> Vec<Vec<Term>> {
    matrix.rows.iter().map(|row| row.iter().map(Term::from).collect()).collect()
}

/// The polynomials but for one.
fn others(polys: &[Poly], index: usize) -> Vec<Poly> {
    [&polys[..index], &polys[index + 1..]].concat()
}

impl DarbouxVector {
    pub fn new(vector: &[Poly], rate: impl Fn(&Poly) -> Term, cofactors: &Matrix) -> Self {
        let rates = vector.iter().map(rate).collect();
        Self { vector: vector.iter().map(Term::from).collect(), rates, cofactors: terms(cofactors) }
    }

    pub fn equations(&self) -> Vec<Formula> {
        self.rates.iter().zip(&self.cofactors).map(|(rate, row)| Eq.of(rate.clone(), dot(row, &self.vector))).collect()
    }

    /// `-|p|^2`, its derivative, and the cofactor `n + |G|^2` that makes it a Darboux polynomial.
    pub fn norm(&self) -> [Term; 3] {
        let entries = self.cofactors.iter().flatten().filter(|entry| **entry != zero());
        let size = Term::int(self.vector.len() as i64);
        let cofactor = Term::sum([size].into_iter().chain(entries.map(|entry| entry.clone().pow(2))));
        [negated_norm(&self.vector), -(Term::int(2) * dot(&self.vector, &self.rates)), cofactor]
    }

    fn generic(&self, goal: &Goal, schema: &mut Schema) -> Self {
        let (vector, rates) = (schema.names(goal, &self.vector), schema.names(goal, &self.rates));
        Self { vector, rates, cofactors: self.cofactors.iter().map(|row| schema.names(goal, row)).collect() }
    }

    /// The Darboux inequality of the norm: `2*g*a*b <= g^2*a^2 + b^2` for each entry `g` of the matrix.
    fn norm_identities(&self) -> Vec<Identity> {
        let ([norm, rate, cofactor], vector) = (self.norm(), self.vector.iter().map(poly).collect::<Vec<_>>());
        let fails = Sign::Gt.of(&(&poly(&cofactor) * &poly(&norm)) - &poly(&rate));
        let mut main = Identity { ideal: Vec::new(), cone: vec![product([fails], [Poly::one()])] };
        let (mut identities, mut counts) = (Vec::new(), BTreeMap::<Poly, i64>::new());
        for (i, (row, a)) in self.cofactors.iter().zip(&vector).enumerate() {
            let equation = &poly(&self.rates[i]) - &poly(&dot(row, &self.vector));
            main.ideal.push(Multiple { equation, cofactor: a.scale(&int(-2)) });
            row.iter().zip(&vector).for_each(|(g, b)| *counts.entry(&(&poly(g) * a) - b).or_default() += 1);
            let rest = Sign::Ge.of(&-&poly(&norm) - &a.pow(2));
            let cone = vec![product([rest.negated()], [Poly::one()]), product([], others(&vector, i))];
            identities.push(Identity { ideal: Vec::new(), cone });
            main.cone.push(product([rest], row.iter().map(poly)));
        }
        let squares = counts.into_iter().map(|(base, count)| Square { weight: int(count), base }).collect();
        main.cone.push(Product { atoms: Vec::new(), squares });
        identities.push(main);
        identities
    }
}

impl Goal<'_> {
    pub fn vector_darboux(&mut self, cofactors: &Matrix, ghosts: &[Symbol], premises: &[NodeIndex]) {
        self.note("vdbx: a vector of Darboux polynomials");
        self.isolate(premises);
        let (ode, post) = flow(&self.goal);
        let vector: Vec<_> = post.conjuncts().into_iter().map(|part| poly(&signed(part).1)).collect();
        let system = DarbouxVector::new(&vector, |p| ode.lie(p), cofactors);
        match self.context.ghosts {
            GhostForm::Auto => self.stays_zero(&system),
            GhostForm::Paper => self.paper_ghosts(&system, cofactors, ghosts),
        }
    }

    /// Closes a box whose postcondition says that the vector is zero, as the facts do. The equations
    /// of the system are in the domain, or else identities.
    pub fn stays_zero(&mut self, system: &DarbouxVector) {
        if let ([entry], [rate], cofactor) = (&system.vector[..], &system.rates[..], &system.cofactors[0][0]) {
            self.strengthen(&[], &Eq.of(entry.clone(), zero()), Self::close);
            return self.lasts((*cofactor != zero()).then_some(cofactor), rate, |side| {
                side.equations(system);
                side.close();
            });
        }
        let [norm, rate, cofactor] = system.norm();
        self.strengthen(&[], &Ge.of(norm, zero()), |side| {
            side.entries_vanish(&system.vector);
            side.close();
        });
        self.norm_vanishes(&system.vector);
        self.lasts(Some(&cofactor), &rate, |side| side.norm_bound(system));
    }

    /// Adds those equations of the system that are not facts, as identities.
    fn equations(&mut self, system: &DarbouxVector) {
        for equation in system.equations() {
            if !self.facts.contains(&equation) {
                self.cut_valid(&equation, Self::decide);
            }
        }
    }

    /// Closes the Darboux inequality of [`DarbouxVector::norm`].
    pub fn norm_bound(&mut self, system: &DarbouxVector) {
        self.equations(system);
        let mut schema = Schema::default();
        let generic = system.generic(self, &mut schema);
        let [norm, rate, cofactor] = generic.norm();
        let conclusion = Ge.of(rate, cofactor * norm);
        self.deduce_by(&schema, &generic.equations(), conclusion, |side| side.refute(&generic.norm_identities()));
        self.close();
    }

    /// From the facts that the entries are zero, adds `-|p|^2 >= 0`.
    pub fn norm_vanishes(&mut self, vector: &[Term]) {
        let mut schema = Schema::default();
        let names = schema.names(self, vector);
        self.deduce(&schema, &vanish(&names), Ge.of(negated_norm(&names), zero()));
    }

    /// The converse.
    pub fn entries_vanish(&mut self, vector: &[Term]) {
        let mut schema = Schema::default();
        let names = schema.names(self, vector);
        let (polys, norm) = (names.iter().map(poly).collect::<Vec<_>>(), negated_norm(&names));
        let identity = |index: usize| {
            let signs = [Sign::Ne.of(polys[index].clone()), Sign::Ge.of(poly(&norm))];
            let cone = signs.map(|atom| product([atom], [Poly::one()])).into_iter();
            Identity { ideal: Vec::new(), cone: cone.chain([product([], others(&polys, index))]).collect() }
        };
        let identities: Vec<_> = (0..polys.len()).map(identity).collect();
        let conclusion = Formula::all(vanish(&names));
        self.deduce_by(&schema, &[Ge.of(norm.clone(), zero())], conclusion, |side| side.refute(&identities));
    }

    /// The paper's derivation: for the ghosts `Y' = -Y*G`, `Y*p` stays zero and `det Y` positive.
    fn paper_ghosts(&mut self, system: &DarbouxVector, cofactors: &Matrix, ghosts: &[Symbol]) {
        let size = cofactors.size();
        if size > PAPER_RANK {
            return self.give_up(format!("the ghost matrix of rank {size} exceeds the limit of {PAPER_RANK} rows"));
        }
        let matrix = Matrix::from_fn(size, |i, j| Poly::var(ghosts[i * size + j]));
        self.note("the ghost matrix Y starts as the identity, and each row obeys y' = -y*G");
        let start =
            |(index, ghost): (usize, &Symbol)| self.introduce(*ghost, Term::int((index % (size + 1) == 0).into()));
        let starts: Vec<_> = ghosts.iter().enumerate().map(start).collect();
        for (row, names) in matrix.rows.iter().zip(ghosts.chunks(size)).rev() {
            let rate = |j: usize| row.iter().zip(&cofactors.rows).map(|(y, g)| -&(y * &g[j])).sum::<Poly>();
            let equations: Vec<_> = names.iter().enumerate().map(|(j, name)| (*name, Term::from(&rate(j)))).collect();
            let (ode, post) = flow(&self.goal);
            let added = Ode { equations, ..with_domain(&ode, Formula::True) };
            self.step(format!("vDG({}, 1)", self.quote(&added)));
            self.goal = post.after(Ode { equations: [added.equations, ode.equations].concat(), ..ode });
        }
        let positive = Gt.of(&matrix.determinant(), zero());
        self.note("Liouville: det(Y)' = -tr(G)*det(Y)");
        self.diff_cut(&positive, |side| {
            side.cut(&positive, |start| start.decide_from(&starts));
            side.liouville(&cofactors.trace());
        });
        self.note("Y*p stays zero");
        let rows = terms(&matrix);
        for row in &rows {
            self.diff_cut(&Eq.of(dot(row, &system.vector), zero()), |side| {
                let mut schema = Schema::default();
                let names = schema.names(side, &system.vector);
                side.deduce(&schema, &vanish(&names), Eq.of(dot(row, &names), zero()));
                side.row_lasts(row, system);
            });
        }
        self.weaken();
        let mut schema = Schema::default();
        let names = schema.names(self, &system.vector);
        let products: Vec<_> = rows.iter().map(|row| dot(row, &names)).collect();
        let hypotheses = [vec![positive], vanish(&products)].concat();
        let identities: Vec<_> =
            (0..size).map(|index| cramer(&matrix, &products, poly(&names[index]), index)).collect();
        self.deduce_by(&schema, &hypotheses, Formula::all(vanish(&names)), |side| side.refute(&identities));
        self.close();
    }

    /// Closes `[...]y*p = 0` for a row `y` of the ghost matrix, where that is a fact.
    fn row_lasts(&mut self, row: &[Term], system: &DarbouxVector) {
        let sums: Vec<_> = system.cofactors.iter().map(|entries| dot(entries, &system.vector)).collect();
        let rate = |rates: &[Term], sums: &[Term]| dot(row, rates) - dot(row, sums);
        self.lasts(None, &rate(&system.rates, &sums), |side| {
            let mut schema = Schema::default();
            let (rates, sums) = (schema.names(side, &system.rates), schema.names(side, &sums));
            let equations: Vec<_> = rates.iter().zip(&sums).map(|(a, b)| Eq.of(a.clone(), b.clone())).collect();
            side.deduce(&schema, &equations, Eq.of(rate(&rates, &sums), zero()));
            side.close();
        });
    }

    /// [`crate::certificate::Rule::GhostMatrix`], where a proof uses it on its own.
    pub fn ghost_matrix(&mut self, vector: &[Poly], cofactors: &Matrix) {
        let (ode, post) = flow(&self.goal);
        let system = DarbouxVector::new(vector, |p| ode.lie(p), cofactors);
        let ghosts = &ode.equations[ode.equations.len() - vector.len().pow(2)..];
        for (product, row) in post.conjuncts().into_iter().zip(ghosts.chunks(vector.len())) {
            let row: Vec<Term> = row.iter().map(|(ghost, _)| (*ghost).into()).collect();
            self.diff_cut(product, |side| side.row_lasts(&row, &system));
        }
        self.weaken();
        self.close();
    }
}

/// Cramer's rule: an entry of `p` times `det Y` is a combination of the entries of `Y*p`.
fn cramer(matrix: &Matrix, products: &[Term], entry: Poly, column: usize) -> Identity {
    let multiple = |(row, equation): (usize, &Term)| {
        let skip = |index: usize, gap: usize| index + usize::from(index >= gap);
        let minor = Matrix::from_fn(matrix.size() - 1, |i, j| matrix.rows[skip(i, row)][skip(j, column)].clone());
        let sign = int(if (row + column).is_multiple_of(2) { -1 } else { 1 });
        Multiple { equation: poly(equation), cofactor: (&minor.determinant() * &entry).scale(&sign) }
    };
    let ideal = products.iter().enumerate().map(multiple).collect();
    Identity { ideal, cone: vec![product([Sign::Gt.of(matrix.determinant()), Sign::Ne.of(entry)], [Poly::one()])] }
}
