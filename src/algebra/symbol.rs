//! Interned names.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

/// The name of a variable or a constant.
///
/// Symbols compare by their text, never by the order of their creation, so results do not depend
/// on what other threads have read.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Interned);

struct Interned {
    /// The first eight bytes, which settle nearly every comparison.
    prefix: u64,
    text: &'static str,
}

static TABLE: Mutex<BTreeMap<&'static str, Symbol>> = Mutex::new(BTreeMap::new());

impl Symbol {
    pub fn new(text: &str) -> Self {
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(symbol) = table.get(text) {
            return *symbol;
        }
        let mut bytes = [0; 8];
        for (slot, byte) in bytes.iter_mut().zip(text.bytes()) {
            *slot = byte;
        }
        let text: &'static str = text.to_owned().leak();
        let prefix = u64::from_be_bytes(bytes);
        let symbol = Symbol(Box::leak(Box::new(Interned { prefix, text })));
        table.insert(text, symbol);
        symbol
    }

    pub fn as_str(self) -> &'static str {
        self.0.text
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        (self.0.prefix, self.0.text).cmp(&(other.0.prefix, other.0.text))
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.prefix.swap_bytes());
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.text)
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.text)
    }
}
