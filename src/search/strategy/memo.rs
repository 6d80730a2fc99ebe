//! Results that the passes of one search share.
//!
//! Each is a pure function of its key, so it makes no difference which pass or thread asks first.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::ode::{Separation, Structure};
use crate::algebra::{Point, Poly, VectorField};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Formula, NotPolynomial};
use crate::search::arith::{self, Decision};
use crate::search::barrier::Barrier;
use crate::search::{Budget, Effort, Stop, sos};

type Slot<V> = Arc<OnceLock<Result<Arc<V>, Stop>>>;

pub struct Table<K, V>(Mutex<FxHashMap<K, Slot<V>>>);

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash + Clone, V> Table<K, V> {
    /// The value for a key. A thread that asks while another computes it waits for that one.
    pub fn get(&self, key: &K, budget: &Budget, compute: impl Fn() -> Result<V, Stop>) -> Result<Arc<V>, Stop> {
        let slot = {
            let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            slots.get(key).cloned().unwrap_or_else(|| slots.entry(key.clone()).or_default().clone())
        };
        // A stored `Stop` may be that of a pass which was cancelled.
        slot.get_or_init(|| compute().map(Arc::new))
            .clone()
            .or_else(|Stop| budget.check().and_then(|()| compute().map(Arc::new)))
    }
}

type DarbouxQuestion = (Vec<Atom>, Poly, Poly, Effort);

#[derive(Default)]
pub struct Memo {
    pub structures: Table<(VectorField, Effort), Structure>,
    pub equations: Table<(VectorField, Vec<Poly>), Vec<Poly>>,
    pub barriers: Table<(Separation, usize), Option<Barrier>>,
    conditions: Table<Formula, Result<Condition, NotPolynomial>>,
    decisions: Table<(Vec<Condition>, Effort), Decision>,
    samples: Table<Vec<Condition>, Vec<Point>>,
    cofactors: Table<DarbouxQuestion, Option<(Poly, Witness)>>,
}

impl Memo {
    pub fn condition(&self, formula: &Formula, budget: &Budget) -> Result<Option<Condition>, Stop> {
        let known = self.conditions.get(formula, budget, || Ok(Condition::new(formula)))?;
        Ok(Result::as_ref(&known).ok().cloned())
    }

    /// The decision of the least effort that reaches one.
    pub fn decide(&self, known: Vec<Condition>, most: Effort, budget: &Budget) -> Result<Arc<Decision>, Stop> {
        let mut key = (known, Effort::Quick);
        loop {
            let decision = self.decisions.get(&key, budget, || arith::decide(&key.0, key.1, budget))?;
            if key.1 == most || !matches!(*decision, Decision::Unknown) {
                return Ok(decision);
            }
            key.1 = if key.1 == Effort::Quick { Effort::Normal } else { Effort::Thorough };
        }
    }

    pub fn samples(&self, known: Vec<Condition>, budget: &Budget) -> Result<Arc<Vec<Point>>, Stop> {
        const COUNT: usize = 16;
        self.samples.get(&known, budget, || arith::sample(&known, COUNT, budget))
    }

    /// As [`sos::darboux`], with the least effort that succeeds.
    pub fn cofactor(&self, mut question: DarbouxQuestion, budget: &Budget) -> Result<Option<(Poly, Witness)>, Stop> {
        let most = question.3;
        for effort in [Effort::Normal, Effort::Thorough].into_iter().filter(|effort| *effort <= most) {
            question.3 = effort;
            let (atoms, poly, lie, _) = &question;
            if let Some(found) =
                &*self.cofactors.get(&question, budget, || sos::darboux(atoms, poly, lie, effort, budget))?
            {
                return Ok(Some(found.clone()));
            }
        }
        Ok(None)
    }
}
