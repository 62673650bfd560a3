//! Solves a problem, on the caller's ranks or on none.

use std::cell::OnceCell;

use super::{Matrix, Outputs, Problem, Results, Settings, Solution, resolve};
use crate::analysis::{self, Build, SetUp};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::linalg::Operator;
use crate::monitor::{Monitor, Silent};
use crate::operator::{DenseMatrix, FastMatrix, Loads};
use crate::parallel::{Communicator, Machine};
use crate::problem::Method;

/// The ranks and threads that problems are solved on. It prints nothing and writes no result file.
///
/// On several ranks every method is collective: all ranks call it with the same arguments, from the
/// thread that started MPI, and all get the same answer or the same error. A panic is left to
/// the caller, who should abort the communicator.
pub struct Solver {
    pub(crate) comm: Communicator,
    pub(crate) machine: Machine,
    /// A warning, if the ranks cannot use all cores.
    pub(crate) idle_cores: Option<String>,
}

impl Solver {
    /// For this process alone. MPI is not started.
    pub fn alone() -> Self {
        Self::on_shared_pool(Communicator::new(None))
    }

    /// For the ranks of a communicator, which is duplicated. MPI must have been started with at
    /// least funnelled threading, and must outlive the solver.
    pub fn on(communicator: &impl mpi::traits::Communicator) -> Self {
        Self::on_shared_pool(Communicator::new(Some(communicator.duplicate())))
    }

    /// Rayon's global pool gets this rank's part of its node's cores, unless the caller has built it.
    fn on_shared_pool(comm: Communicator) -> Self {
        let mut solver = Self::new(comm, None);
        let _ = rayon::ThreadPoolBuilder::new().num_threads(solver.machine.threads).build_global();
        solver.machine.threads = rayon::current_num_threads();
        solver
    }

    pub(crate) fn new(comm: Communicator, threads: Option<usize>) -> Self {
        let (machine, idle_cores) = Machine::survey(&comm, threads);
        Self { comm, machine, idle_cores }
    }

    /// Solves each of the problem's frequencies. A solve that does not converge is an error.
    pub fn solve(
        &self,
        problem: &Problem,
        settings: &Settings,
        outputs: &Outputs,
    ) -> Result<Results> {
        let (Self { comm, machine, .. }, monitor) = (self, &Monitor::new(&Silent));
        let job = comm.agree(resolve(problem, settings, outputs))?;
        if job.problem.ports.is_empty() && outputs.0.0.is_empty() {
            return Err(Error::Input(
                "nothing is asked for; give the problem a port, or ask for an output".into(),
            ));
        }
        let (simulation, mut set_up) = (job.simulation(), self.prepare(&job, SetUp::new, monitor)?);
        let layout = set_up
            .prepared
            .as_ref()
            .map(|root| analysis::outputs::layout(simulation, &root.model.mesh));
        let layout = comm.broadcast_value(layout);
        let mut solutions = Vec::new();
        for index in 0..job.problem.frequencies.len() {
            let solved =
                analysis::solve(comm, machine, simulation, index, &mut set_up, None, monitor)?;
            let solved = comm.broadcast_value(Some(solved));
            if !solved.converged {
                // The warnings name the excitation that failed, and any likely cause.
                return Err(Error::Failure(
                    comm.broadcast_value(Some(monitor.take_warnings().join("\n"))),
                ));
            }
            solutions.push(Solution::new(&layout, &solved));
        }
        Ok(Results { solutions, warnings: comm.broadcast_value(Some(monitor.take_warnings())) })
    }

    /// Fills the matrix of a problem that has one frequency, and lends it to `work`.
    pub fn with_matrix<T>(
        &self,
        problem: &Problem,
        settings: &Settings,
        work: impl FnOnce(&mut Matrix) -> Result<T>,
    ) -> Result<T> {
        let (Self { comm, machine, .. }, monitor) = (self, &Monitor::new(&Silent));
        let job = comm.agree(resolve(problem, settings, &Outputs::default()))?;
        let [frequency] = job.problem.frequencies[..] else {
            return Err(job.problem.refusal("frequency", "a matrix is of one frequency"));
        };
        let SetUp { prepared, .. } = self.prepare(&job, SetUp::on_root, monitor)?;
        let local = &analysis::local_problem(comm, machine, job.simulation(), prepared, monitor)?;
        let warnings = comm.broadcast_value(Some(monitor.take_warnings()));
        let loads = Loads::new(comm, local, None);
        let operator: Box<dyn Operator> = if local.choices.method == Method::Dense {
            Box::new(DenseMatrix::new(comm, local, monitor))
        } else {
            let mut matrix = FastMatrix::near_field(comm, local, false, monitor);
            matrix.add_far_field(monitor);
            Box::new(loads.on_matrix(matrix))
        };
        let mut matrix =
            Matrix { comm, local, operator, error: OnceCell::new(), frequency, warnings };
        let outcome = work(&mut matrix);
        matrix.agree(outcome)
    }

    fn prepare(&self, job: &Job, build: Build, monitor: &Monitor) -> Result<SetUp> {
        self.comm.check_environment()?;
        let set_up = build(&self.comm, job.simulation(), &job.warnings, &self.machine)?;
        let warnings =
            set_up.prepared.iter().flat_map(|root| &root.warnings).chain(&self.idle_cores);
        warnings.for_each(|warning| monitor.warn(warning));
        Ok(set_up)
    }
}
