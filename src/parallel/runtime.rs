//! Starts MPI for the program, and keeps it running.

use mpi::Threading;
use mpi::environment::{Universe, threading_support};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator as _;
use tempfile::TempDir;

use super::{Communicator, resources};
use crate::error::{Error, Result};

/// Keeps MPI running until it is dropped.
pub struct Runtime {
    /// `None` where MPI is not needed and would not start.
    universe: Option<Universe>,
    _session_folder: Option<TempDir>,
}

impl Runtime {
    /// Starts MPI. From then on a panic on any rank ends all of them.
    /// It may change the environment, so call it before any thread is started.
    pub fn start() -> Result<Self> {
        let (mut universe, mut session_folder) = (None, None);
        if std::env::var_os("OPENBLAS_NUM_THREADS").is_none() {
            // As it is loaded, OpenBLAS would start a thread for each core on every rank.
            // SAFETY: the process has one thread until MPI is started.
            unsafe { std::env::set_var("OPENBLAS_NUM_THREADS", "1") };
        }
        if !resources::is_alone_in_step() {
            session_folder = resources::launcher_rank().is_none().then(isolate).flatten();
            let started = mpi::initialize_with_threading(Threading::Funneled)
                .ok_or_else(|| Error::Failure("MPI was already started in this process".into()))?;
            universe = Some(started.0);
        }
        let alone = universe.as_ref().is_none_or(|universe| universe.world().size() == 1);
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            if alone {
                std::process::exit(1);
            }
            SimpleCommunicator::world().abort(1);
        }));
        Ok(Self { universe, _session_folder: session_folder })
    }

    pub fn world(&self) -> Communicator {
        Communicator::new(self.universe.as_ref().map(Universe::world))
    }
}

impl Communicator {
    /// Refuses an MPI or an environment that some rank cannot work in.
    pub fn check_environment(&self) -> Result<()> {
        if self.size() > 1 {
            let cause = "MPI has granted only MPI_THREAD_SINGLE, and skinwave runs threads beside \
                         it; it needs an MPI with MPI_THREAD_FUNNELED";
            let has_threads = threading_support() >= Threading::Funneled;
            self.agree(if has_threads { Ok(()) } else { Err(Error::Failure(cause.into())) })?;
        }
        self.agree(resources::stated_memory().map(drop))
    }
}

/// Spares a lone MPI process its daemon and its search for networks. It gets a session folder
/// of its own too, because processes that start together race for the shared one.
fn isolate() -> Option<TempDir> {
    let folder = tempfile::Builder::new().prefix("skinwave-").tempdir().ok()?;
    let settings = [
        ("OMPI_MCA_orte_tmpdir_base", folder.path().as_os_str()),
        ("OMPI_MCA_ess_singleton_isolated", "1".as_ref()),
        ("OMPI_MCA_pml", "ob1".as_ref()),
        ("OMPI_MCA_btl", "self".as_ref()),
        // MPICH's UCX would open sockets and fill files of shared memory, which a full disk refuses.
        ("UCX_TLS", "self".as_ref()),
    ];
    for (name, value) in settings.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()) {
        // SAFETY: the process has one thread until MPI is started.
        unsafe { std::env::set_var(name, value) };
    }
    Some(folder)
}
