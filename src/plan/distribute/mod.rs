//! Hands each rank its part of the model: its own functions, and those of the leaves that touch its own.

mod across_ranks;

pub use across_ranks::distribute_across_ranks;

use super::Plan;
use crate::green;
use crate::integrals::Rules;
use crate::model::{Circuit, Model, ModelBasis};
use crate::operator::partition::Partition;
use crate::operator::{Choices, LocalProblem, checked_rows, dense_rows};
use crate::parallel::Communicator;
use crate::problem::{Method, Simulation};

/// Collective; the root alone has the model and its plan. A `method` replaces the plan's.
pub fn distribute(
    comm: &Communicator,
    Simulation { problem, settings, .. }: Simulation,
    on_root: Option<(&Model, &Plan)>,
    method: Option<Method>,
) -> LocalProblem {
    let mut choices: Choices = comm.broadcast_value(on_root.map(|(_, plan)| plan.choices));
    choices.method = method.unwrap_or(choices.method);
    let root_partition = on_root.map(|(_, plan)| &plan.sorted.partition);
    let mut partition = Partition::broadcast(comm, root_partition, choices.method != Method::Fmm);
    let (frequency, touch_ground): (f64, Vec<bool>) =
        comm.broadcast_value(on_root.map(|(model, plan)| {
            (plan.frequency, model.regions.iter().map(|region| region.touches_ground).collect())
        }));
    let green_of = |touches: bool| green::of_region(problem.ground.filter(|_| touches), frequency);
    let greens = &Vec::from_iter(touch_ground.into_iter().map(green_of));
    partition.copies = greens[0].source_copies();
    let is_dense = choices.method == Method::Dense;
    let extract = |(model, plan): (&Model, &Plan), unknowns: &mut dyn Iterator<Item = usize>| {
        let functions = unknowns.map(|index| plan.sorted.order[index] as usize);
        model.basis(functions, problem, frequency, choices.formulation, greens)
    };
    let basis_of = |root: (&Model, &Plan), rank: usize| {
        if is_dense {
            return extract(root, &mut (0..choices.unknowns));
        }
        let leaves = partition.leaves(rank).chain(partition.find_halo(rank));
        extract(root, &mut leaves.flat_map(|leaf| partition.functions(leaf)))
    };
    let basis = ModelBasis {
        greens: greens.clone(),
        leaves: (!is_dense).then_some(partition.tree.grid),
        ..comm.scatter(on_root.map(|root| move |rank| basis_of(root, rank)))
    };
    let checked = on_root.map(|root| extract(root, &mut checked_rows(choices.unknowns)));
    let checked = ModelBasis { greens: greens.clone(), ..comm.broadcast_value(checked) };
    let (own, rows) = if is_dense {
        let rows = dense_rows(choices.unknowns, comm.rank(), comm.size());
        (rows.clone(), rows)
    } else {
        let rows = partition.rows(comm.rank());
        (0..rows.len(), rows)
    };
    let circuit =
        on_root.map(|(model, plan)| Circuit::new(model, problem, frequency, &plan.sorted.order));
    let point_regions = comm.broadcast_value(on_root.map(|(model, _)| model.point_regions.clone()));
    LocalProblem {
        rules: Rules::new(choices.mean_edge, settings.quadrature),
        choices,
        partition,
        basis,
        own,
        rows,
        circuit: comm.broadcast_value(circuit),
        checked,
        point_regions,
    }
}

impl Plan {
    /// For each triangle and then each segment, the last rank that owns a function on it. Empty if
    /// there is one rank.
    pub fn owners(&self, Model { mesh, functions, .. }: &Model) -> Vec<u32> {
        let (partition, [triangles, segments]) = (&self.sorted.partition, mesh.elements());
        let ranks = partition.cuts().len() - 1;
        if ranks == 1 {
            return Vec::new();
        }
        let mut owners = vec![0; triangles + segments];
        for rank in 1..ranks {
            let rows = match self.choices.method {
                Method::Dense => dense_rows(self.choices.unknowns, rank, ranks),
                _ => partition.rows(rank),
            };
            for function in self.sorted.order[rows].iter().map(|&index| functions[index as usize]) {
                let on_surfaces = function.halves(mesh, 1.0).map(|half| half.triangle as usize);
                let on_wires =
                    function.wire_halves(mesh, 1.0).map(|s| triangles + s.segment as usize);
                on_surfaces.chain(on_wires).for_each(|element| owners[element] = rank as u32);
            }
        }
        owners
    }
}
