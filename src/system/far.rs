//! The far part of the matrix: the functions as weighted points for the multipole method.

use rayon::prelude::*;

use super::halo::widen;
use super::share::Share;
use crate::cluster::Cluster;
use crate::fmm::{Expansions, Field, Multipoles, Resolution, WeightedPoint};
use crate::math::quadrature::Node;
use crate::math::{C32, C64};

pub struct Far {
    multipoles: Multipoles,
    /// The first function of each own leaf, and then their number.
    starts: Vec<usize>,
    alpha: Vec<f32>,
    /// Of f, which both radiates and tests E.
    electric: Expansions,
    /// Of f × n, which tests H.
    magnetic: Option<Expansions>,
    buffer: Vec<C32>,
}

impl Far {
    /// Collective.
    pub fn new(
        cluster: &Cluster,
        share: &Share,
        starts: Vec<usize>,
        rule: &[Node],
        resolution: Resolution,
    ) -> Self {
        let (tree, first_leaf) = (&share.partition.tree, share.partition.cuts[cluster.rank()]);
        let expand = |field: Field| {
            Expansions::new(
                resolution.degree(tree.side(0)),
                share.own.len(),
                |function, points| {
                    let centre = tree.leaf_centre(
                        first_leaf + starts.partition_point(|&start| start <= function) - 1,
                    );
                    share.basis.sample(
                        function,
                        rule,
                        field == Field::Magnetic,
                        |point, weight| {
                            points.push(WeightedPoint {
                                offset: point - centre,
                                weight,
                            });
                        },
                    );
                },
            )
        };
        let alpha: Vec<f32> = share.basis.alpha[share.own.clone()]
            .iter()
            .map(|&alpha| alpha as f32)
            .collect();
        Self {
            electric: expand(Field::Electric),
            magnetic: alpha
                .iter()
                .any(|&alpha| alpha < 1.0)
                .then(|| expand(Field::Magnetic)),
            multipoles: Multipoles::new(cluster, tree, &share.partition.cuts, resolution),
            buffer: vec![C32::ZERO; alpha.len()],
            alpha,
            starts,
        }
    }

    /// Starts a product with one of `width` columns that are stored side by side.
    pub fn radiate(&mut self, x: &[C32], column: usize, width: usize) {
        self.buffer
            .iter_mut()
            .zip(x.chunks_exact(width))
            .for_each(|(value, row)| *value = row[column]);
        self.multipoles
            .radiate(&self.electric, &self.starts, &self.buffer);
    }

    /// Finishes that product and adds it to y. Collective; `meanwhile` works while messages travel.
    pub fn receive(
        &mut self,
        cluster: &Cluster,
        y: &mut [C64],
        meanwhile: impl FnOnce(&mut dyn FnMut()),
    ) {
        self.multipoles.propagate(cluster, meanwhile);
        for (field, receivers) in [
            (Field::Electric, Some(&self.electric)),
            (Field::Magnetic, self.magnetic.as_ref()),
        ] {
            let Some(receivers) = receivers else { continue };
            self.multipoles
                .receive(receivers, &self.starts, field, &mut self.buffer);
            (&mut *y, &self.buffer, &self.alpha)
                .into_par_iter()
                .with_min_len(1 << 14)
                .for_each(|(y, test, &alpha)| {
                    *y += widen(
                        test * if field == Field::Electric {
                            alpha
                        } else {
                            1.0 - alpha
                        },
                    );
                });
        }
    }
}
