//! Results that the passes of one search share, so that no work is paid for twice.

use std::any::Any;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::{Budget, Stop};

type Slots<K, V> = FxHashMap<K, Arc<OnceLock<Result<Arc<V>, Stop>>>>;

/// A table for each kind of question, by its name.
#[derive(Default)]
pub struct Cache(Mutex<FxHashMap<&'static str, Box<dyn Any + Send>>>);

impl Cache {
    /// The answer to a question, which must depend on nothing but the key. Then it makes no difference
    /// which pass asks first. A thread that asks while another computes the answer waits for that one.
    pub fn get<K: Eq + Hash + Clone + Send + 'static, V: Send + Sync + 'static>(
        &self,
        kind: &'static str,
        key: &K,
        budget: &Budget,
        compute: impl Fn() -> Result<V, Stop>,
    ) -> Result<Arc<V>, Stop> {
        let slot = {
            let mut tables = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let table = tables.entry(kind).or_insert_with(|| Box::new(Slots::<K, V>::default()));
            let slots: &mut Slots<K, V> = table.downcast_mut().expect("each kind of question has its own name");
            slots.get(key).cloned().unwrap_or_else(|| slots.entry(key.clone()).or_default().clone())
        };
        let answer = || compute().map(Arc::new);
        // A stored `Stop` may be that of a pass which was cancelled.
        slot.get_or_init(answer).clone().or_else(|Stop| budget.check().and_then(|()| answer()))
    }
}
