//! [`crate::certificate::Rule::DiffRewrite`]. No axiom changes a right-hand side. So the variables get other names, and the
//! polynomial system joins them as a ghost, which stays equal to them by vdbx.

use std::collections::BTreeMap;

use petgraph::graph::NodeIndex;

use super::goal::Goal;
use super::run::differences;
use super::shapes::{flow, with_domain, zero};
use super::vector::DarbouxVector;
use crate::algebra::Poly;
use crate::certificate::Place;
use crate::logic::Comparison::Eq;
use crate::logic::{Formula, Ode, Term};

impl Goal<'_> {
    pub fn diff_rewrite(&mut self, premises: &[NodeIndex]) {
        self.note("the polynomial form of the ODE, as a ghost that stays equal to it");
        let [equal, known] = [0, 1].map(|index| self.node(premises[index]).sequent.goal.clone());
        self.cut(&known, |side| side.prove(premises[1]));
        self.diff_cut(&equal, |side| side.throughout(premises[0]));
        self.settle(std::slice::from_ref(&known));

        let ((written, post), polynomial) = (flow(&self.goal), flow(&known).0);
        let field = polynomial.field().expect("the checker has made a polynomial ODE");
        let pairs = Vec::from_iter(field.variables().into_iter().map(|x| (x, self.fresh("z"))));
        self.goal = Formula::False;
        for &(x, z) in &pairs {
            self.snapshot(Place::Fact(self.index(&known)), x, z);
            self.split();
        }
        let names: BTreeMap<_, Term> = pairs.iter().map(|&(x, z)| (x, z.into())).collect();
        let renamed = |term: &Term| term.rewrite(&|part| part.replaced(&names));
        let [domain, later] = [&written.domain, &post].map(|formula| formula.rewrite(&|term| term.replaced(&names)));
        let equations = pairs.iter().zip(&written.equations).map(|((_, z), (_, rate))| (*z, renamed(rate)));
        let both = Ode {
            equations: polynomial.equations.iter().cloned().chain(equations).collect(),
            ..with_domain(&written, domain)
        };

        let errors = Vec::from_iter(pairs.iter().map(|&(x, z)| &Poly::var(x) - &Poly::var(z)));
        let place = |error: &Poly| errors.iter().position(|other| other == error).expect("it is an error");
        let rate =
            |error: &Poly| polynomial.equations[place(error)].1.clone() - renamed(&written.equations[place(error)].1);
        let copies = Vec::from_iter(pairs.iter().map(|(_, z)| Poly::var(*z)));
        let system = DarbouxVector::new(&errors, rate, &differences(&field, &copies));
        let same = Formula::all(pairs.iter().map(|&(x, z)| Eq.of(x, z)));
        self.goal = later.clone().after(Ode { equations: both.equations[pairs.len()..].to_vec(), ..both.clone() });
        self.cut(&same.clone().after(both.clone()), |side| {
            let exact = Formula::all(errors.iter().map(|error| Eq.of(error, zero())));
            side.settle(std::slice::from_ref(&same));
            side.strengthen(&[], &exact, Self::decide);
            side.cut(&exact, Self::decide);
            side.split();
            side.consequence(&Formula::all(system.equations()), |side| {
                for ((equation, (_, f)), (_, g)) in
                    system.equations().iter().zip(&written.equations).zip(&polynomial.equations)
                {
                    let Formula::Compare(_, _, sum) = equation else { unreachable!("it is an equation") };
                    side.cut_valid(&Eq.of(g.clone() - renamed(g), sum.clone()), Self::decide);
                    if f != g {
                        let letters = [("f", &renamed(f)), ("g", &renamed(g)), ("h", g), ("d", sum)];
                        side.lemma("f = g; h - g = d; h - f = d", &letters);
                    }
                }
                side.close();
            });
            side.stays_zero(&system);
        });

        // Each goal that remains follows once every `x` is replaced by its `z`.
        let by_copies = |side: &mut Self, from: &Formula| {
            side.settle(&[same.clone(), from.clone()]);
            for &(x, z) in &pairs {
                side.step(format!("allL2R({})", Self::position(side.index(&Eq.of(x, z)))));
            }
            side.step("propClose");
        };
        let size = |index: usize| Term::sum(pairs.iter().map(|&(x, z)| Term::from([x, z][index]).pow(2)));
        self.step(format!("bDG({}, {}, 1)", self.quote(with_domain(&polynomial, Formula::True)), self.quote(size(1))));
        self.goal = later.after(both.clone());
        self.first(|side| {
            side.monotone(&[], &same, Self::close);
            side.decide();
        });
        self.diff_cut(&same, Self::close);
        self.diff_cut(&post, |side| {
            side.settle(std::slice::from_ref(&known));
            side.refine(&polynomial.domain, |side| {
                side.weaken();
                by_copies(side, &both.domain);
            });
            side.step("odeUnify(1); DW(1); G(1); propClose");
        });
        self.settle(&[]);
        self.weaken();
        by_copies(self, &post);
    }
}
