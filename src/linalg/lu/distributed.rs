//! LU factors that are spread over all ranks, in blocks that are dealt out in turn along both axes.

use std::ffi::c_int;
use std::ops::Range;

use crate::linalg::columns::Columns;
use crate::numerics::C64;
use crate::parallel::Communicator;
use crate::parallel::scalapack::{MOST_ENTRIES, ProcessGrid, Shape};

/// A smaller matrix is factored on one rank in about the time that loading the library takes.
pub const SMALLEST_SPREAD: usize = 1000;
/// Wider blocks make faster products, and narrower ones a more even load.
const BLOCK_WIDTHS: [usize; 2] = [32, 96];
const BLOCKS_FOR_RANK: usize = 16;

/// How the indices along one axis are dealt out.
#[derive(Clone, Copy)]
struct Axis {
    length: usize,
    block: usize,
    parts: usize,
}

impl Axis {
    fn blocks(self, part: usize) -> impl Iterator<Item = Range<usize>> + Clone {
        let firsts = (part * self.block..self.length).step_by(self.parts * self.block);
        firsts.map(move |first| first..self.length.min(first + self.block))
    }

    fn count(self, part: usize) -> usize {
        self.blocks(part).map(|block| block.len()).sum()
    }

    fn part_of(self, index: usize) -> usize {
        index / self.block % self.parts
    }
}

/// A rank holds the entries in some rows and some columns, row by row. To ScaLAPACK, which reads
/// column by column, that is a part of the transpose.
#[derive(Clone, Copy)]
pub struct BlockCyclic {
    rows: Axis,
    columns: Axis,
}

impl BlockCyclic {
    /// `None` if one rank is better, or if a rank would have more entries than ScaLAPACK can count.
    pub fn new(order: usize, ranks: usize) -> Option<Self> {
        let fewer = (1..=ranks.isqrt()).rfind(|&parts| ranks.is_multiple_of(parts))?;
        let more = ranks / fewer;
        let block =
            (order / (BLOCKS_FOR_RANK * more) / 16 * 16).clamp(BLOCK_WIDTHS[0], BLOCK_WIDTHS[1]);
        let [rows, columns] = [more, fewer].map(|parts| Axis { length: order, block, parts });
        (ranks > 1 && order >= SMALLEST_SPREAD)
            .then_some(Self { rows, columns })
            .filter(|own| own.entries() <= MOST_ENTRIES)
    }

    /// The runs of rows, and of columns, that a rank holds.
    pub fn blocks(&self, rank: usize) -> [Vec<Range<usize>>; 2] {
        let parts = self.rows.parts;
        [self.rows.blocks(rank % parts).collect(), self.columns.blocks(rank / parts).collect()]
    }

    /// Of the first rank, which has the most.
    pub fn entries(&self) -> usize {
        self.rows.count(0) * self.columns.count(0)
    }

    /// The entries of the blocks that a rank receives in each step of the factoring.
    pub fn work_space(&self) -> usize {
        self.rows.block * (self.rows.count(0) + self.columns.count(0))
    }

    /// `None` unless every rank has ScaLAPACK. Collective.
    pub fn grid(&self, comm: &Communicator) -> Option<ProcessGrid> {
        ProcessGrid::new(comm, [self.columns.parts, self.rows.parts])
    }

    /// Of a matrix whose rows go with this one's columns, and whose columns are dealt out as `across` says.
    fn shape(&self, across: Axis, rank: usize) -> Shape {
        Shape {
            whole: [self.columns.length, across.length],
            block: [self.columns.block, across.block],
            own_rows: self.columns.count(rank / self.rows.parts),
        }
    }
}

/// Its methods are collective.
pub struct DistributedLu<'a> {
    comm: &'a Communicator,
    layout: BlockCyclic,
    grid: ProcessGrid,
    factors: Vec<C64>,
    pivots: Vec<c_int>,
}

impl<'a> DistributedLu<'a> {
    /// `grid` is the layout's, and `entries` are those of this rank's blocks.
    pub fn new(
        comm: &'a Communicator,
        (layout, grid): (BlockCyclic, ProcessGrid),
        mut entries: Vec<C64>,
    ) -> Self {
        let shape = layout.shape(layout.rows, comm.rank());
        assert_eq!(
            entries.len(),
            shape.own_rows * layout.rows.count(comm.rank() % layout.rows.parts)
        );
        // SAFETY: their number has just been checked.
        let pivots = unsafe { grid.factor((&mut entries, shape)) };
        Self { comm, layout, grid, factors: entries, pivots }
    }

    /// Each rank has the `rows` of the right-hand sides and of the solutions, in the order of the ranks.
    pub fn solve(&self, sides: &Columns, rows: &Range<usize>) -> Columns {
        let (Self { comm, layout, .. }, parts) = (self, self.layout.rows.parts);
        let across = Axis { length: sides.len(), block: sides.len().div_ceil(parts), parts };
        let holder =
            |row: usize, side: usize| layout.columns.part_of(row) * parts + across.part_of(side);
        // Both ends go through their entries row by row.
        let places = || rows.clone().flat_map(|row| (0..sides.len()).map(move |side| (row, side)));
        let mut parcels = vec![Vec::new(); comm.size()];
        places().for_each(|(row, side)| {
            parcels[holder(row, side)].push(sides.column(side)[row - rows.start])
        });
        let mut held = comm.trade(parcels);
        let (shape, width) = (layout.shape(across, comm.rank()), across.count(comm.rank() % parts));
        let place = |index: usize| index % width * shape.own_rows + index / width;
        let mut own = vec![C64::ZERO; shape.own_rows * width];
        held.iter().flatten().enumerate().for_each(|(index, &value)| own[place(index)] = value);
        let factors = (&self.factors[..], layout.shape(layout.rows, comm.rank()), &self.pivots[..]);
        // SAFETY: the factors are those of `new`, and `own` has the shape's size.
        unsafe { self.grid.substitute_transposed(factors, (&mut own, shape)) };
        held.iter_mut().flatten().enumerate().for_each(|(index, value)| *value = own[place(index)]);
        let mut returned = Vec::from_iter(comm.trade(held).into_iter().map(Vec::into_iter));
        let mut solutions = Columns::zeros(rows.len(), sides.len());
        for (row, side) in places() {
            let value = returned[holder(row, side)].next().expect("all that was sent comes back");
            solutions.values[side * rows.len() + row - rows.start] = value;
        }
        solutions
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operator::dense_rows;
    use crate::parallel::tests::on_ranks;

    /// One side leaves some ranks without any, and the pivots are far from the diagonal.
    #[test]
    fn a_grid_of_ranks_finds_known_solutions() {
        const ORDER: usize = SMALLEST_SPREAD + 37;
        let entry = |row: usize, column: usize| {
            C64::cis((row * column * (row + 3)) as f64)
                + 60.0 * f64::from((row + 400) % ORDER == column)
        };
        let known = |row: usize, side: usize| C64::cis((row * (side + 1)) as f64);
        on_ranks(6, |comm| {
            let (layout, rows) =
                (BlockCyclic::new(ORDER, 6).unwrap(), dense_rows(ORDER, comm.rank(), 6));
            let [down, across] =
                layout.blocks(comm.rank()).map(|own| Vec::from_iter(own.into_iter().flatten()));
            let entries =
                down.iter().flat_map(|&row| across.iter().map(move |&column| entry(row, column)));
            let grid = layout.grid(comm).expect("scripts/setup.sh installs ScaLAPACK");
            let factors = DistributedLu::new(comm, (layout, grid), entries.collect());
            for count in [1, 7] {
                let places =
                    || (0..count).flat_map(|side| rows.clone().map(move |row| (row, side)));
                let product =
                    |(row, side)| (0..ORDER).map(|at| entry(row, at) * known(at, side)).sum();
                let found =
                    factors.solve(&Columns::new(count, places().map(product).collect()), &rows);
                assert!(
                    places()
                        .zip(found.values)
                        .all(|((row, side), x)| (x - known(row, side)).norm() < 1e-10)
                );
            }
        });
    }
}
