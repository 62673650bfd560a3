//! Builds a model for a group of ranks: together if it is large, or else on the root.

use super::outline::outline_of_sketch;
use super::prepared::{Prepared, most_triangles};
use crate::error::Result;
use crate::model::large::{self, LocalModel};
use crate::parallel::{Communicator, Machine};
use crate::plan::costs::SOLVING_TRIANGLE;
use crate::problem::Simulation;
use crate::solution::Outline;

/// [`SetUp::new`] or one of its like.
pub type Build = fn(&Communicator, Simulation, &[String], &Machine) -> Result<SetUp>;

/// What one rank holds of a model.
#[derive(Default)]
pub struct SetUp {
    /// On the root.
    pub prepared: Option<Prepared>,
    /// On every rank, if they hold the mesh together.
    pub local: Option<LocalModel>,
}

impl SetUp {
    /// `warnings` are any that reading the input gave. Collective.
    pub fn new(
        comm: &Communicator,
        simulation: Simulation,
        warnings: &[String],
        machine: &Machine,
    ) -> Result<Self> {
        // The root's memory and settings decide for all. It refuses at once what cannot be solved.
        let (problem, room) = (simulation.problem, most_triangles(machine));
        let ways = comm.is_root().then(|| {
            let size = large::expected_size(simulation)
                .filter(|size| size * SOLVING_TRIANGLE < machine.total_memory())
                .unwrap_or(0.0);
            (large::is_sliced(problem, size), large::steps(problem, size), size > room as f64)
        });
        let (is_sliced, steps, is_too_large): (bool, Option<usize>, bool) =
            comm.broadcast_value(ways);
        let mut built =
            large::obstacle(simulation).filter(|_| is_sliced || steps.is_some()).map(Err);
        if built.is_none() {
            built = is_sliced.then(|| LocalModel::new(comm, simulation));
            if let Some(steps) = steps.filter(|_| !matches!(built, Some(Ok(_)))) {
                built = Some(LocalModel::refined(comm, simulation, steps, room));
            }
        }
        let local = match built {
            None => return Self::on_root(comm, simulation, warnings, machine),
            Some(Ok(local)) => local,
            Some(Err(obstacle)) => {
                let note = format!("the first rank builds the whole mesh, since {obstacle}");
                let reword = |cause: String| {
                    if is_too_large { format!("{cause}; {note}") } else { cause }
                };
                let mut whole = Self::on_root(comm, simulation, warnings, machine)
                    .map_err(|error| error.reword(reword))?;
                whole
                    .prepared
                    .iter_mut()
                    .filter(|_| comm.size() > 1)
                    .for_each(|root| root.obstacle = Some(note.clone()));
                return Ok(whole);
            }
        };
        let (sample, sketch) =
            (local.sample(comm, simulation), local.sketch(comm, Outline::STORED_TRIANGLES));
        let prepared = comm.on_root(|| {
            let outline = outline_of_sketch(simulation.problem, sketch, sample.totals.elements[0]);
            Ok(Prepared {
                outline: Some(outline),
                ..Prepared::of_model(simulation, warnings, (None, sample))?
            })
        })?;
        Ok(Self { prepared, local: Some(local) })
    }

    /// The same, with the whole mesh on the root. Collective.
    pub fn on_root(
        comm: &Communicator,
        simulation: Simulation,
        warnings: &[String],
        machine: &Machine,
    ) -> Result<Self> {
        Ok(Self {
            prepared: comm.on_root(|| Prepared::new(simulation, warnings, machine))?,
            local: None,
        })
    }

    /// The same, with every body meshed for the wavelength inside it. Collective.
    pub fn with_inner_wavelengths(
        comm: &Communicator,
        simulation: Simulation,
        warnings: &[String],
        machine: &Machine,
    ) -> Result<Self> {
        let problem = &simulation.problem.with_inner_wavelengths();
        Self::on_root(comm, Simulation { problem, ..simulation }, warnings, machine)
    }

    /// Whether these ranks can solve with what they hold. Only the root keeps its plans. Collective.
    pub fn is_ready(&mut self, comm: &Communicator) -> bool {
        self.prepared.take_if(|_| !comm.is_root());
        match comm
            .broadcast_value(Some(self.prepared.as_ref().map(|root| root.model.is_distributed)))
        {
            Some(true) => !comm.any(!self.local.as_ref().is_some_and(|own| own.suits(comm))),
            is_whole => {
                self.local = None;
                is_whole.is_some()
            }
        }
    }
}
