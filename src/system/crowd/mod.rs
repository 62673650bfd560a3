//! The near matrix of leaf cubes that are crowded, as on a mesh much finer than the wavelength.
//!
//! Such cubes are cut into clusters. Clusters that are apart meet through nested skeletons (an H²
//! matrix), so a row's entries stay bounded. It takes only entries of the matrix, whatever the
//! equation. The skeletons' values are further elements of the vector: each stage of blocks reads
//! the vector and appends to it, and the near blocks then read it as any other columns.

mod clusters;
mod pairing;
mod skeletons;

use std::ops::Range;

use faer::Mat;
use rayon::prelude::*;

use super::partition::Neighbourhood;
use super::share::Share;
use crate::basis::Basis;
use crate::integrals::{BlockFiller, Rules};
use crate::linalg::blocks::Block;
use crate::math::C64;
use pairing::Pairing;
use skeletons::{Stand, stands};

/// A leaf is crowded if its rows have more near entries than this.
pub const CROWDED: usize = 4000;
/// What its rows then hold on an even mesh, in all stages together, and the entries that are integrated for each.
pub const HELD: usize = 1800;
pub const INTEGRATED: usize = 9000;

/// What stands for each cluster as columns or as rows, and where its values lie in the vector.
struct Side {
    stands: Vec<Option<Stand>>,
    slots: Vec<Range<usize>>,
}

impl Side {
    /// Gives slots from `next` on, depth by depth.
    fn new(
        stands: Vec<Option<Stand>>,
        order: impl Iterator<Item = usize>,
        next: &mut usize,
    ) -> Self {
        let mut slots = vec![0..0; stands.len()];
        for cluster in order {
            let start = *next;
            *next += stands[cluster].as_ref().map_or(0, |stand| stand.functions.len());
            slots[cluster] = start..*next;
        }
        Self { stands, slots }
    }

    fn functions(&self, cluster: usize) -> &[u32] {
        self.stands[cluster].as_ref().map_or(&[], |stand| &stand.functions)
    }
}

pub struct Nesting<'a> {
    pairing: Pairing,
    basis: &'a Basis,
    rules: &'a Rules,
    sources: Side,
    tests: Side,
}

impl<'a> Nesting<'a> {
    /// `is_crowded` tells of the own leaves, and of the halo's if their rows are wanted.
    pub fn new(
        neighbourhood: &Neighbourhood,
        is_crowded: &[bool],
        share: &'a Share,
        rules: &'a Rules,
        digits: usize,
    ) -> Self {
        let (pairing, basis) = (Pairing::new(neighbourhood, is_crowded, share), &share.basis);
        let (forest, tolerance) = (&pairing.forest, 0.1_f64.powi(digits as i32 + 1));
        let mut seen_by = vec![Vec::new(); forest.0.len()];
        for (rows, partners) in pairing.apart.iter().enumerate() {
            partners.iter().for_each(|&columns| seen_by[columns].push(rows));
        }
        let direct = |rows: &[u32], columns: &[u32]| entries(basis, rules, rows, columns);
        let transposed =
            |columns: &[u32], rows: &[u32]| direct(rows, columns).transpose().to_owned();
        let (depths, mut next) = (0..=forest.deepest(), basis.len());
        let upwards = depths.clone().rev().flat_map(|depth| forest.at_depth(depth));
        let sources = Side::new(stands(forest, &seen_by, tolerance, &direct), upwards, &mut next);
        let downwards = depths.flat_map(|depth| forest.at_depth(depth));
        let tests =
            Side::new(stands(forest, &pairing.apart, tolerance, &transposed), downwards, &mut next);
        Self { pairing, basis, rules, sources, tests }
    }

    /// The sources' skeletons from the deepest up, then the tests' from the top down.
    pub fn stages(&self) -> Vec<Vec<Block>> {
        let forest = &self.pairing.forest;
        let stage = |depth: usize, block: &(dyn Fn(usize) -> Option<Block> + Sync)| -> Vec<Block> {
            Vec::from_iter(forest.at_depth(depth)).into_par_iter().filter_map(block).collect()
        };
        let depths = 0..=forest.deepest();
        let upwards =
            depths.clone().rev().map(|depth| stage(depth, &|cluster| self.gathering(cluster)));
        let downwards = depths.map(|depth| stage(depth, &|cluster| self.coupling(cluster)));
        upwards.chain(downwards).filter(|stage| !stage.is_empty()).collect()
    }

    /// Puts a cluster's currents on its skeleton.
    fn gathering(&self, index: usize) -> Option<Block> {
        let (stand, cluster) =
            (self.sources.stands[index].as_ref()?, &self.pairing.forest.0[index]);
        let columns = match cluster.children {
            Some(children) => indices(children.map(|child| self.sources.slots[child].clone())),
            None => indices([cluster.functions.clone()]),
        };
        Some(Block::from_fn(self.sources.slots[index].clone(), columns, |row, column| {
            stand.weights[(row, column)]
        }))
    }

    /// What a cluster's skeleton picks up from its partners, and through its parent.
    fn coupling(&self, index: usize) -> Option<Block> {
        let (stand, forest) = (self.tests.stands[index].as_ref()?, &self.pairing.forest);
        let partners = self.pairing.apart[index].iter();
        let sources: Vec<u32> =
            partners.clone().flat_map(|&other| self.sources.functions(other)).copied().collect();
        let columns = indices(partners.map(|&other| self.sources.slots[other].clone()));
        let above = forest.0[index].parent.map(|parent| {
            let elder =
                forest.0[parent].children.into_iter().flatten().take_while(|&child| child != index);
            (parent, elder.map(|child| self.tests.slots[child].len()).sum())
        });
        let entries = entries(self.basis, self.rules, &stand.functions, &sources);
        Some(self.with_spreading(self.tests.slots[index].clone(), columns, entries, above))
    }

    /// The rows of a crowded leaf.
    pub fn blocks(&self, place: usize) -> Vec<Block> {
        let Pairing { forest, roots, close, .. } = &self.pairing;
        let tree = roots[place]..roots.get(place + 1).copied().unwrap_or(forest.0.len());
        let block = |index: usize| {
            let rows = forest.0[index].functions.clone();
            let columns =
                indices(close[index].iter().map(|&other| forest.0[other].functions.clone()));
            let entries = entries(self.basis, self.rules, &indices([rows.clone()]), &columns);
            self.with_spreading(rows, columns, entries, Some((index, 0)))
        };
        tree.into_par_iter()
            .filter(|&index| forest.0[index].children.is_none())
            .map(block)
            .collect()
    }

    /// A block of `entries`, with further columns that spread what the skeleton of a cluster has
    /// picked up. `above` is that cluster, and the first of its candidates that these rows are.
    fn with_spreading(
        &self,
        rows: Range<usize>,
        mut columns: Vec<u32>,
        entries: Mat<C64>,
        above: Option<(usize, usize)>,
    ) -> Block {
        let above = above.and_then(|(cluster, first)| {
            columns.extend(indices([self.tests.slots[cluster].clone()]));
            Some((&self.tests.stands[cluster].as_ref()?.weights, first))
        });
        Block::from_fn(rows, columns, |row, column| {
            match (column.checked_sub(entries.ncols()), above) {
                (Some(step), Some((weights, first))) => weights[(step, first + row)],
                _ => entries[(row, column)],
            }
        })
    }
}

fn indices(ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<u32> {
    ranges.into_iter().flatten().map(|index| index as u32).collect()
}

/// In f64, since one block may hold triangles of very different sizes.
fn entries(basis: &Basis, rules: &Rules, rows: &[u32], columns: &[u32]) -> Mat<C64> {
    let (tests, sources) = (basis.select(rows), basis.select(columns));
    let mut matrix = Mat::zeros(rows.len(), columns.len());
    BlockFiller::<f64>::new(&tests, &sources, rules).fill(
        0..rows.len(),
        &Vec::from_iter(0..columns.len() as u32),
        |piece| {
            for (column, &[re, im]) in (piece.first_column..).zip(piece.entries) {
                matrix[(piece.row, column)] = C64::new(re, im);
            }
        },
    );
    matrix
}
