//! Work on many items at once, with results in input order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use super::{console, progress};

/// Each worker reserves the address space of a deep stack.
const MAX_WORKERS: usize = 256;

/// Applies `work` to the items on up to `jobs` threads, under a progress bar with the action and an
/// item's name. `deliver` gets each result as soon as it and all before it are ready.
pub fn run<I: Sync, O: Send>(
    (action, name): (&str, fn(&I) -> String),
    items: &[I],
    jobs: usize,
    work: impl Fn(&I) -> O + Sync,
    mut deliver: impl FnMut(&I, O),
) {
    progress::show(action, Some(items.len()), |bar| {
        let (next, (sender, receiver)) = (&AtomicUsize::new(0), mpsc::channel());
        let worker = &|sender: mpsc::Sender<(usize, O)>| loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let item = items.get(index).inspect(|item| bar.set_message(console::one_line(&name(item))));
            if item.is_none_or(|item| sender.send((index, work(item))).is_err()) {
                break;
            }
            bar.inc(1);
        };
        std::thread::scope(|scope| {
            for sender in vec![sender; jobs.min(items.len()).min(MAX_WORKERS)] {
                scope.spawn(move || crate::stack::deep(|| worker(sender)));
            }
            let (mut waiting, mut due) = (BTreeMap::new(), 0);
            for (index, result) in receiver {
                waiting.insert(index, result);
                while let Some(result) = waiting.remove(&due) {
                    deliver(&items[due], result);
                    due += 1;
                }
            }
        });
    });
}
