//! Hands each rank its own part of the model.

use std::ops::Range;

use super::blueprint::{Blueprint, Choices};
use super::model::Model;
use super::partition::Partition;
use crate::basis::{Basis, Rwg};
use crate::cluster::Cluster;
use crate::integrals::Rules;
use crate::job::{Job, Method};

/// Rows of the fast product that are checked against direct integration.
const PROBES: usize = 12;

pub struct Share {
    pub choices: Choices,
    pub partition: Partition,
    /// For the fast methods, this rank's functions and then its halo's. For the dense one, all.
    pub basis: Basis,
    /// This rank's functions within `basis`.
    pub own: Range<usize>,
    /// The functions of [`probe_rows`].
    pub probes: Basis,
}

impl Share {
    /// Collective; the root alone has the model.
    pub fn scatter(cluster: &Cluster, on_root: Option<(&Model, &Blueprint)>) -> Self {
        Self::scatter_as(cluster, on_root, None)
    }

    /// The same, for another method than the blueprint's if one is given.
    pub fn scatter_as(
        cluster: &Cluster,
        on_root: Option<(&Model, &Blueprint)>,
        method: Option<Method>,
    ) -> Self {
        let mut choices: Choices = cluster.share(on_root.map(|(_, blueprint)| blueprint.choices));
        choices.method = method.unwrap_or(choices.method);
        let root_partition = on_root.map(|(_, blueprint)| &blueprint.sorted.partition);
        let partition =
            Partition::broadcast(cluster, root_partition, choices.method != Method::Fmm);
        let (basis, probes) = if let Some((model, blueprint)) = on_root {
            let extract = |functions: &mut dyn Iterator<Item = usize>| {
                let functions =
                    functions.map(|index| model.functions[blueprint.sorted.order[index] as usize]);
                Rwg::basis(functions, &model.mesh, blueprint.wavenumber, |edge| {
                    choices.weights.alpha(&model.mesh, edge)
                })
            };
            let share_of = |rank: usize| {
                if choices.method == Method::Dense {
                    return extract(&mut (0..choices.unknowns));
                }
                let leaves = partition.leaves(rank).chain(partition.halo(rank));
                extract(&mut leaves.flat_map(|leaf| partition.functions(leaf..leaf + 1)))
            };
            let probes = extract(&mut probe_rows(choices.unknowns));
            for rank in 1..cluster.size() {
                share_of(rank).send(cluster, rank);
                probes.send(cluster, rank);
            }
            (share_of(0), probes)
        } else {
            (Basis::receive(cluster, 0), Basis::receive(cluster, 0))
        };
        let own = if choices.method == Method::Dense {
            dense_rows(choices.unknowns, cluster.rank(), cluster.size())
        } else {
            0..partition.functions(partition.leaves(cluster.rank())).len()
        };
        Self { choices, partition, basis, own, probes }
    }

    pub fn rules(&self, job: &Job) -> Rules {
        let points = &job.solver.quadrature;
        Rules::new(self.choices.mean_edge, points.far, points.near, points.singular)
    }
}

pub fn dense_rows(unknowns: usize, rank: usize, ranks: usize) -> Range<usize> {
    rank * unknowns / ranks..(rank + 1) * unknowns / ranks
}

/// Spread by the golden ratio, so that they do not fall in step with a body's symmetry.
pub fn probe_rows(unknowns: usize) -> impl Iterator<Item = usize> {
    (1..=PROBES).map(move |probe| {
        ((probe as f64 * 0.618_033_988_749_895).fract() * unknowns as f64) as usize
    })
}
