//! Case splits on disjunctions, made only when the atoms at hand do not settle the matter.

use std::collections::{BTreeMap, BTreeSet};

use super::model::Model;
use super::solver::{Outcome, Solver};
use super::{Decision, signs, witness};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Effort, Halt, limits};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{Signs, canonical, symbols_of};

/// A condition whose polynomials are numbered, multiples alike.
struct Node<'a> {
    condition: &'a Condition,
    /// The place of the given condition that it is a part of.
    origin: usize,
    shape: Shape<'a>,
}

enum Shape<'a> {
    Atom { atom: &'a Atom, key: usize, signs: Signs },
    Parts(Vec<Node<'a>>),
}

impl<'a> Node<'a> {
    fn new(condition: &'a Condition, origin: usize, keys: &mut BTreeMap<Poly, usize>) -> Self {
        let shape = match condition {
            Condition::Atom(atom) => {
                let ((poly, factor), next) = (canonical(&atom.poly), keys.len());
                Shape::Atom { atom, key: *keys.entry(poly).or_insert(next), signs: Signs::of(atom.sign).times(&factor) }
            }
            Condition::All(parts) | Condition::Any(parts) => {
                Shape::Parts(parts.iter().map(|part| Self::new(part, origin, keys)).collect())
            }
        };
        Self { condition, origin, shape }
    }

    fn parts(&self) -> &[Self] {
        match &self.shape {
            Shape::Parts(parts) => parts,
            Shape::Atom { .. } => &[],
        }
    }

    fn conjuncts(&self) -> &[Self] {
        if matches!(self.condition, Condition::All(_)) { self.parts() } else { std::slice::from_ref(self) }
    }

    /// Whether each case has an equation, as those of `abs`, `min`, `max` and a quotient have.
    fn is_definition(&self) -> bool {
        let is_equation = |node: &Self| matches!(node.shape, Shape::Atom { atom, .. } if atom.sign == Sign::Eq);
        self.parts().iter().all(|case| case.conjuncts().iter().any(is_equation))
    }

    /// The truth value by the known signs, and by `otherwise` for the atoms that they leave open.
    fn value(&self, known: &[Signs], otherwise: &impl Fn(&Atom) -> Option<bool>) -> Option<bool> {
        if let Shape::Atom { atom, key, signs } = self.shape {
            return known[key].imply(signs).or_else(|| otherwise(atom));
        }
        let decisive = matches!(self.condition, Condition::Any(_));
        let mut value = Some(!decisive);
        for part in self.parts() {
            match part.value(known, otherwise) {
                Some(found) if found == decisive => return Some(decisive),
                Some(_) => {}
                None => value = None,
            }
        }
        value
    }
}

/// What is known in one case.
#[derive(Clone)]
struct Branch<'a> {
    signs: Vec<Signs>,
    atoms: Vec<(usize, usize, &'a Atom)>,
    disjunctions: Vec<&'a Node<'a>>,
    /// Whether the last attempt on the atoms gave neither a witness nor a point.
    blind: bool,
}

impl<'a> Branch<'a> {
    /// Adds a condition, and tells whether it is new.
    fn assume(&mut self, node: &'a Node<'a>) -> bool {
        match node.shape {
            Shape::Atom { atom, key, .. } if self.atoms.iter().any(|known| (known.1, known.2) == (key, atom)) => {
                return false;
            }
            Shape::Atom { atom, key, signs } => {
                self.signs[key] = self.signs[key].meet(signs);
                self.atoms.push((node.origin, key, atom));
            }
            Shape::Parts(_) => self.disjunctions.push(node),
        }
        true
    }

    fn clash(&self) -> Option<Witness> {
        let key = self.signs.iter().position(|signs| *signs == Signs::NONE)?;
        signs::clash(&self.atoms.iter().filter(|known| known.1 == key).map(|known| known.2).collect::<Vec<_>>())
    }

    fn value(&self, node: &Node) -> Option<bool> {
        node.value(&self.signs, &|_| None)
    }

    fn open_parts(&self, disjunction: &Node) -> usize {
        disjunction.parts().iter().filter(|part| self.value(part) != Some(false)).count()
    }

    /// The disjunction to split next; none if the model satisfies them all.
    ///
    /// One that fails only because the point lies on some boundary is unlikely to matter, and to
    /// split it early would repeat the cases of those that do.
    ///
    /// In a crowded fact the cases that define a name come after the others, and last if no atom has that name yet.
    fn choose(&self, model: Option<&Model>, crowded: bool) -> Option<&'a Node<'a>> {
        let urgency = |node: &Node| match model {
            Some(model) if node.value(&self.signs, &|atom| model.satisfies(atom)) == Some(true) => None,
            Some(model) => Some(node.value(&self.signs, &|atom| model.clearly_satisfies(atom)) == Some(false)),
            None => Some(!node.parts().iter().any(|part| {
                matches!(part.shape, Shape::Atom { atom, .. } if atom.sign == Sign::Ne) && self.value(part).is_none()
            })),
        };
        let used = symbols_of(self.atoms.iter().filter(|_| crowded).map(|known| known.2));
        let rank = |node: &Node| match crowded && node.is_definition() {
            false => (true, true),
            true => (symbols_of(node.condition.atoms()).is_subset(&used), false),
        };
        let ranked = self.disjunctions.iter().filter_map(|node| {
            let ((is_used, is_free), urgency) = (rank(node), urgency(node)?);
            Some(((is_used, is_free, urgency, node.origin), *node))
        });
        ranked.max_by_key(|(rank, _)| *rank).map(|(_, node)| node)
    }
}

struct CaseSplit<'s, 'b> {
    solver: &'s mut Solver<'b>,
    symbols: BTreeSet<Symbol>,
    /// Cases that stay undecided. After the first, only a point can settle the matter.
    failures: usize,
}

impl Solver<'_> {
    pub fn boolean(&mut self, conditions: &[Condition]) -> Outcome {
        let atoms: Vec<&Atom> = conditions.iter().flat_map(Condition::atoms).collect();
        if conditions.iter().all(|condition| matches!(condition, Condition::Atom(_))) {
            return self.settle(&atoms.into_iter().cloned().collect::<Vec<_>>());
        }
        let mut keys = BTreeMap::new();
        let nodes: Vec<_> = (0..).zip(conditions).map(|(place, part)| Node::new(part, place, &mut keys)).collect();
        let mut signs = vec![Signs::ALL; keys.len()];
        keys.iter().for_each(|(poly, key)| signs[*key] = Signs::possible(poly));
        let mut branch = Branch { signs, atoms: Vec::new(), disjunctions: Vec::new(), blind: false };
        for node in nodes.iter().flat_map(Node::conjuncts) {
            branch.assume(node);
        }
        CaseSplit { solver: self, symbols: symbols_of(atoms), failures: 0 }.explore(branch, None)
    }
}

impl CaseSplit<'_, '_> {
    /// The model, if there is one, satisfies the atoms of the branch.
    fn explore(&mut self, mut branch: Branch, model: Option<&Model>) -> Outcome {
        self.solver.spend(2 + branch.signs.len() / 8)?;
        if let Some(witness) = branch.clash() {
            return Ok(Decision::Refuted(witness));
        }
        branch.disjunctions = branch.disjunctions.iter().copied().filter(|d| branch.value(d) != Some(true)).collect();
        let forced = branch.disjunctions.iter().map(|node| (branch.open_parts(node), *node));
        if let Some((0 | 1, node)) = forced.min_by_key(|(open, _)| *open) {
            return self.cases(branch, node, model);
        }
        let found;
        let model = match model {
            Some(model) => Some(model),
            None => {
                found = match self.atoms(&mut branch)? {
                    refuted @ Decision::Refuted(_) => return Ok(refuted),
                    other => self.solver.model(other, &self.symbols),
                };
                found.as_ref()
            }
        };
        branch.blind = model.is_none();
        self.solver.spend(branch.disjunctions.len() * 3)?;
        match branch.choose(model, self.solver.crowded) {
            Some(node) => self.cases(branch, node, model),
            None => {
                self.failures += usize::from(model.is_none());
                Ok(model.map_or(Decision::Unknown, Model::decision))
            }
        }
    }

    /// Decides the atoms alone, by an earlier witness if one applies.
    fn atoms(&mut self, branch: &mut Branch) -> Outcome {
        branch.atoms.sort_by_key(|known| known.0);
        let is_known = |atom: &Atom| branch.atoms.iter().any(|known| known.2 == atom);
        if let Some((_, witness)) = self.solver.refuted.iter().find(|(cited, _)| cited.iter().all(is_known)) {
            return Ok(Decision::Refuted(witness.clone()));
        }
        let atoms: Vec<Atom> = branch.atoms.iter().map(|known| known.2.clone()).collect();
        let last = branch.disjunctions.is_empty();
        let effort = match last {
            _ if self.failures > 0 => Effort::Quick,
            true => Effort::Thorough,
            false if branch.blind => Effort::Quick,
            false => Effort::Normal,
        };
        let work = self.solver.share(effort.min(self.solver.effort)) / if last { 1 } else { 2 };
        let decision = self.solver.within(work, effort, |solver| solver.settle(&atoms))?;
        if let Decision::Refuted(found) = &decision {
            self.solver.refuted.push((witness::cited(found, &atoms), found.clone()));
        }
        Ok(decision)
    }

    fn cases<'a>(&mut self, mut branch: Branch<'a>, node: &'a Node<'a>, model: Option<&Model>) -> Outcome {
        branch.disjunctions.retain(|other| !std::ptr::eq(*other, node));
        let mut parts: Vec<_> = node.parts().iter().enumerate().collect();
        parts.sort_by_cached_key(|(_, part)| branch.value(part) == Some(false));
        let mut branches = BTreeMap::new();
        for (place, part) in parts {
            match self.case(branch.clone(), part, model)? {
                (Decision::Refuted(found), true) => drop(branches.insert(place, found)),
                (Decision::Unknown, _) if self.failures < limits::UNDECIDED_CASES.at(self.solver.effort) => {}
                (decision, _) => return Ok(decision),
            }
        }
        let complete = branches.len() == node.parts().len();
        let cases = || Witness::Cases { of: node.condition.clone(), branches: branches.into_values().collect() };
        Ok(complete.then(cases).into())
    }

    /// Decides one case, and tells whether its witness needs the case.
    fn case<'a>(
        &mut self,
        mut branch: Branch<'a>,
        part: &'a Node<'a>,
        model: Option<&Model>,
    ) -> Result<(Decision, bool), Halt> {
        let added: Vec<_> = part.conjuncts().iter().filter(|node| branch.assume(node)).map(|n| n.condition).collect();
        let fits = |model: &&Model| {
            added.iter().all(|new| !matches!(new, Condition::Atom(atom) if model.satisfies(atom) != Some(true)))
        };
        let decision = self.explore(branch, model.filter(fits))?;
        let cited = |found| added.iter().any(|condition| witness::cites_condition(found, condition));
        let needed = matches!(&decision, Decision::Refuted(found) if cited(found));
        Ok((decision, needed))
    }
}
