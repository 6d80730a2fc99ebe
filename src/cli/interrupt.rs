//! Ending early without leaving a half-written file or a running prover.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, RwLock};

/// The exit code that a shell reports for a program ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Shared by the steps that must tidy up; an early exit waits for them.
static BUSY: RwLock<()> = RwLock::new(());

/// Handles Ctrl-C, `SIGTERM` and `SIGHUP`. The last stays ignored if it was, as under `nohup`.
pub fn install() -> Result<(), ctrlc::Error> {
    let was_ignored = ignore_hangups();
    ctrlc::set_handler(|| {
        FLAG.store(true, Ordering::Relaxed);
        exit(INTERRUPTED);
    })?;
    if was_ignored {
        ignore_hangups();
    }
    Ok(())
}

/// Ignores `SIGHUP` from now on, and says whether it was ignored before.
#[allow(unsafe_code)]
fn ignore_hangups() -> bool {
    // SAFETY: no handler is installed, so no code comes to run in the context of a signal.
    #[cfg(unix)]
    return unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN };
    #[cfg(not(unix))]
    false
}

/// The flag that tells a replay to end its prover.
pub fn flag() -> Arc<AtomicBool> {
    Arc::clone(&FLAG)
}

/// Exits if a signal has arrived.
pub fn obey() {
    if FLAG.load(Ordering::Relaxed) {
        exit(INTERRUPTED);
    }
}

/// Runs a step that no early exit may cut short. It must not print, because printing may exit.
pub fn shielded<T>(step: impl FnOnce() -> T) -> T {
    let guard = BUSY.read();
    let result = step();
    drop(guard);
    obey();
    result
}

pub fn exit(code: i32) -> ! {
    let _quiet = BUSY.write();
    super::progress::clear();
    std::process::exit(code)
}
