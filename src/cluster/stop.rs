//! Ending a run at the request of a batch system, by SIGTERM or SIGUSR1.
//!
//! Work that has something to save asks [`Cluster::stop_requested`] between its steps. Any other
//! work is cut short, since all that was finished before it is on disk already.

use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use signal_hook::consts::{SIGTERM, SIGUSR1};
use signal_hook::low_level;

use super::Cluster;
use crate::error::{Error, Result};

const TICK: Duration = Duration::from_millis(100);
/// Ticks for which work that does not ask may go on. The root leaves first, since it speaks.
const ROOT_GRACE: usize = 30;
const GRACE: usize = 50;

/// The signal that came, or 0.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static IS_HELD: AtomicBool = AtomicBool::new(false);

/// From now on the signals are noted, and no longer kill. Starts no thread.
pub fn listen() -> Result<()> {
    for signal in [SIGTERM, SIGUSR1] {
        signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize)
            .map_err(|cause| Error::Failure(format!("cannot catch signals: {cause}")))?;
    }
    Ok(())
}

/// Starts the thread that ends this process soon after a signal, unless it is in [`hold`].
pub fn enforce(is_root: bool) -> Result<()> {
    let watch = move || {
        let mut waited = 0;
        while waited < if is_root { ROOT_GRACE } else { GRACE } {
            std::thread::sleep(TICK);
            waited = if SIGNAL.load(SeqCst) == 0 || IS_HELD.load(SeqCst) { 0 } else { waited + 1 };
        }
        if is_root {
            let _ = writeln!(std::io::stderr(), "error: {}", stopped(SIGNAL.load(SeqCst)));
        }
        // The exit handlers of MPI and HDF5 are not safe beside a thread that is still at work.
        low_level::exit(1);
    };
    let thread = std::thread::Builder::new().spawn(watch);
    thread.map(drop).map_err(|cause| Error::Failure(format!("cannot start a thread: {cause}")))
}

/// Does work that is not to be cut short: it saves something, or it asks for signals itself.
pub fn hold<T>(work: impl FnOnce() -> T) -> T {
    let was_held = IS_HELD.swap(true, SeqCst);
    let outcome = work();
    IS_HELD.store(was_held, SeqCst);
    outcome
}

fn stopped(signal: usize) -> Error {
    Error::Failure(format!(
        "stopped by {}; all that was finished is kept, and the same command goes on from there",
        low_level::signal_name(signal as i32).unwrap_or("a signal")
    ))
}

impl Cluster {
    /// The error to end with, if any rank has had a signal.
    pub fn stop_requested(&self) -> Option<Error> {
        self.all_gather(SIGNAL.load(SeqCst)).into_iter().find(|&signal| signal != 0).map(stopped)
    }
}
