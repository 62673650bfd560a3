//! The matrix as near blocks plus far interactions, and its iterative solution.

use rayon::prelude::*;

use super::far::Far;
use super::halo::Halo;
use super::monitor::Monitor;
use super::partition::Neighbourhood;
use super::preconditioner::{block_diagonal, sparse_inverse};
use super::probe::Recorder;
use super::share::Share;
use crate::cluster::{Cluster, resources};
use crate::integrals::{BlockFiller, Row, Rules};
use crate::job::{Job, Krylov, Preconditioner};
use crate::linalg::blocks::{self, Block};
use crate::linalg::{self, Convergence, KrylovMethod, KrylovSettings, Operator};
use crate::math::{C32, C64};

/// Long loops are cut into this many slabs, between which progress is shown or messages move on.
const SLABS: usize = 16;

pub struct Fast<'a> {
    halo: Halo<'a>,
    near: Vec<Block>,
    far: Option<Far>,
    inverse: Option<Vec<Block>>,
    settings: KrylovSettings,
    /// The last product that was made, while it is wanted for checking.
    pub recorder: Recorder,
}

impl<'a> Fast<'a> {
    pub fn new(
        cluster: &'a Cluster,
        share: &Share,
        job: &Job,
        rules: &Rules,
        monitor: &Monitor,
    ) -> Self {
        let (choices, neighbourhood) = (
            &share.choices,
            Neighbourhood::new(&share.partition, cluster.rank()),
        );
        let own_leaves = neighbourhood.own.len();
        let halo = Halo::new(cluster, &share.partition, &neighbourhood);
        // The sparse inverse reads rows of the halo too. Filling them is cheaper than it is to ask.
        let leaves = own_leaves
            + if choices.preconditioner == Preconditioner::Sai {
                neighbourhood.halo.len()
            } else {
                0
            };
        let mut near = monitor.stage("fill", || {
            fill_near(share, &neighbourhood, leaves, rules, monitor)
        });
        let inverse = monitor.stage("preconditioner", || match choices.preconditioner {
            Preconditioner::Sai => Some(sparse_inverse(&near, own_leaves, &share.basis)),
            Preconditioner::Block => Some(block_diagonal(&near)),
            Preconditioner::Auto | Preconditioner::None => None,
        });
        near.truncate(own_leaves);
        resources::release_freed_memory();
        let starts = neighbourhood.starts[..=own_leaves].to_vec();
        let far = share.partition.has_far_pairs().then(|| {
            monitor.stage("patterns", || {
                Far::new(cluster, share, starts, &rules.far, choices.resolution(job))
            })
        });
        let settings = KrylovSettings {
            method: match job.solver.krylov {
                Krylov::Gmres => KrylovMethod::Gmres,
                Krylov::Bicgstab => KrylovMethod::Bicgstab,
                Krylov::Cgs => KrylovMethod::Cgs,
            },
            tolerance: job.solver.tolerance,
            max_iterations: job.solver.max_iterations,
            restart: choices.restart,
        };
        Self {
            halo,
            near,
            far,
            inverse,
            settings,
            recorder: Recorder::default(),
        }
    }

    /// Collective. `report` gets each iteration's number and worst residual.
    pub fn solve(
        &mut self,
        right_sides: &[C64],
        columns: usize,
        report: &mut dyn FnMut(usize, f64),
    ) -> (Vec<C64>, Vec<Convergence>) {
        let halo = &self.halo;
        let product = |blocks, far| Product {
            halo,
            blocks,
            far,
            x: Vec::new(),
            y: Vec::new(),
        };
        let mut matrix = product(&self.near, self.far.as_mut());
        let mut inverse = self.inverse.as_ref().map(|blocks| product(blocks, None));
        linalg::solve(
            &mut self.recorder.watch(&mut matrix),
            inverse.as_mut().map(|inverse| inverse as &mut dyn Operator),
            &|values| halo.cluster.sum(values),
            right_sides,
            columns,
            &self.settings,
            report,
        )
    }
}

fn fill_near(
    share: &Share,
    neighbourhood: &Neighbourhood,
    leaves: usize,
    rules: &Rules,
    monitor: &Monitor,
) -> Vec<Block> {
    let fill = |filler: &mut BlockFiller<f32>, place: usize| {
        let columns = neighbourhood.near_functions(place);
        let mut block = Block::zeros(neighbourhood.functions(place), columns.clone());
        filler.fill(
            block.rows.clone(),
            &columns,
            |Row {
                 row,
                 first_column,
                 entries,
             }| block.set(row, first_column, entries),
        );
        block
    };
    let mut near = Vec::with_capacity(leaves);
    let slab = slab_length(leaves);
    for first in (0..leaves).step_by(slab) {
        monitor.reporter.advance(first as f64 / leaves as f64, "");
        let places = (first..leaves.min(first + slab)).into_par_iter();
        near.par_extend(
            places.map_init(|| BlockFiller::new(&share.basis, &share.basis, rules), fill),
        );
    }
    near
}

fn slab_length(blocks: usize) -> usize {
    blocks
        .div_ceil(SLABS)
        .max(32 * rayon::current_num_threads())
}

/// Blocks, and perhaps the far interactions, as an operator.
struct Product<'p> {
    halo: &'p Halo<'p>,
    blocks: &'p Vec<Block>,
    far: Option<&'p mut Far>,
    x: Vec<C32>,
    y: Vec<C32>,
}

impl Operator for Product<'_> {
    fn apply(&mut self, x: &[C64], y: &mut [C64], columns: usize) {
        let (halo, own) = (self.halo, self.halo.own);
        halo.extend(x, columns, &mut self.x, |x| {
            self.far
                .iter_mut()
                .for_each(|far| far.radiate(x, 0, columns))
        });
        self.y.resize(own * columns, C32::ZERO);
        let mut multiply_blocks = |poll: &mut dyn FnMut()| {
            for slab in self.blocks.chunks(slab_length(self.blocks.len())) {
                poll();
                blocks::multiply(
                    slab,
                    &self.x,
                    &mut self.y[slab[0].rows.start * columns..],
                    columns,
                );
            }
        };
        y.fill(C64::ZERO);
        if let Some(far) = &mut self.far {
            far.receive(halo.cluster, &mut y[..own], multiply_blocks);
            for column in 1..columns {
                far.radiate(&self.x, column, columns);
                far.receive(halo.cluster, &mut y[column * own..][..own], |_| ());
            }
        } else {
            multiply_blocks(&mut || ());
        }
        halo.add_to_columns(&self.y, columns, y);
    }
}
