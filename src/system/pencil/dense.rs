//! The pencil as two whole matrices in double precision, on every rank.

use faer::Mat;

use super::Cells;
use crate::cluster::Cluster;
use crate::fmm::Grid;
use crate::integrals::BlockFiller;
use crate::job::{Job, Matrix};
use crate::math::C64;
use crate::system::dense::fill;
use crate::system::{Monitor, Share};

pub struct DensePencil {
    /// Z(1) and Z(0), row by row.
    ends: [Vec<C64>; 2],
    cells: Cells,
}

impl DensePencil {
    /// Each rank fills its own rows and hands them to all. Collective; `share` is a dense one.
    pub fn new(
        cluster: &Cluster,
        share: &Share,
        grid: &Grid,
        job: &Job,
        monitor: &Monitor,
    ) -> Self {
        let rules = share.rules(job);
        let magnetic = || BlockFiller::new(&share.basis, &share.basis, &rules);
        let gather = |mut own: Vec<C64>| {
            let mut whole = Vec::with_capacity(share.basis.len().pow(2));
            for rank in 0..cluster.size() {
                let mut rows =
                    if rank == cluster.rank() { std::mem::take(&mut own) } else { Vec::new() };
                cluster.broadcast(rank, &mut rows);
                whole.extend(rows);
            }
            whole
        };
        let ends = monitor.stage("fill", || {
            [
                gather(fill(share, &|| magnetic().electric(), monitor)),
                gather(fill(share, &magnetic, monitor)),
            ]
        });
        Self { ends, cells: Cells::new(grid, &share.basis) }
    }

    /// The transpose, which has the same eigenvalues and singular values.
    pub fn at(&self, matrix: Matrix, alpha: f64) -> Mat<C64> {
        let (order, [electric, magnetic]) = (self.cells.0.len(), &self.ends);
        Mat::from_fn(order, order, |column, row| {
            let entry = electric[row * order + column] * alpha
                + magnetic[row * order + column] * (1.0 - alpha);
            if self.cells.belongs(matrix, row, column) { entry } else { C64::ZERO }
        })
    }
}
