//! Restricted additive Schwarz (Cai and Sarkis, 1999). Each subdomain is widened by an overlap and
//! solved exactly, and keeps its own rows of that solution.

use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use super::patches::{self, Precision};
use super::{LeafCost, Preconditioner, groups, rows_then_nearest, squared_distance};
use crate::linalg::Operator;
use crate::linalg::blocks::Block;
use crate::linalg::inverse::Fit;
use crate::numerics::Vec3;
use crate::operator::partition::Neighbourhood;
use crate::operator::{Choices, FastMatrix, IntegratedEntries};

/// The most functions in a subdomain.
const ROWS: usize = 192;
/// A square of n functions has a side of √n, and the overlap adds to it: about three edges on each side,
/// or four on a large model, whose products cost more for each unknown.
const OVERLAPS: [f64; 2] = [10.0, 14.0];
const LARGE: usize = 150_000;
/// The leaves of a surface that share a parent, in the mean.
const SIBLINGS: usize = 4;

pub struct Schwarz;

/// The functions of a subdomain of so many, with its overlap.
fn widened(rows: usize, choices: &Choices) -> usize {
    ((rows as f64).sqrt() + OVERLAPS[usize::from(choices.unknowns > LARGE)]).powi(2) as usize
}

impl Preconditioner for Schwarz {
    fn name(&self) -> &'static str {
        "schwarz"
    }

    fn build<'a>(&self, matrix: &FastMatrix<'a>) -> Option<Box<dyn Operator + 'a>> {
        let FastMatrix { local, halo, .. } = matrix;
        let leaves = &Neighbourhood::new(&local.partition, halo.comm.rank());
        let functions = (0..local.basis.len()).into_par_iter();
        let centres: Vec<Vec3> = functions.map(|function| local.basis.centre(function)).collect();
        let (rules, fit) = (&local.rules.coarse(), Fit::default());
        let entries = IntegratedEntries { rules, ..local.entries::<f32>() };
        let precision = Precision::of(&local.choices);
        let invert = |rows: Range<usize>| {
            let mut patch =
                overlapping(rows.clone(), widened(rows.len(), &local.choices), leaves, &centres);
            // In the order of the curve, the functions that share triangles are integrated together.
            patch[rows.len()..].sort_unstable();
            patches::inverse(rows.clone(), patch, &entries, (fit, precision)).unwrap_or_else(|| {
                let own = rows.clone().map(|row| row as u32).collect();
                Block::from_fn(rows, own, |row, column| f64::from(row == column).into())
            })
        };
        let keys = &local.partition.tree.leaf_keys()[leaves.own.clone()];
        let mut first = 0;
        let of_siblings = |siblings: &[_]| {
            first += siblings.len();
            groups(leaves.starts[first - siblings.len()]..leaves.starts[first], ROWS)
        };
        let subdomains =
            Vec::from_iter(keys.chunk_by(|a, b| a >> 3 == b >> 3).flat_map(of_siblings));
        Some(Box::new(matrix.sparse(subdomains.into_par_iter().map(invert).collect())))
    }

    fn cost(&self, choices: &Choices, rows: usize, columns: usize) -> LeafCost {
        let together = (SIBLINGS * rows).min(ROWS);
        let order = widened(together, choices).min(2 * columns);
        let (share, flop) = (rows as f64 / together as f64, Precision::of(choices).cost());
        LeafCost {
            bytes: Block::bytes(rows, order) as f64,
            integrated_entries: share * (order * order) as f64,
            factoring: share * flop * (order * order * (order / 3 + together / 2) * 8) as f64,
            ..LeafCost::default()
        }
    }

    fn reach(&self) -> usize {
        2
    }

    fn couples_leaves(&self) -> bool {
        true
    }
}

/// Up to `count` functions: the rows, and then the nearest in the leaves that touch theirs.
fn overlapping(
    rows: Range<usize>,
    count: usize,
    leaves: &Neighbourhood,
    centres: &[Vec3],
) -> Vec<u32> {
    let place = |row: usize| leaves.starts.partition_point(|&start| start <= row) - 1;
    let near = (place(rows.start)..=place(rows.end - 1)).flat_map(|own| leaves.near_places(own));
    let functions = near.sorted_unstable().dedup().flat_map(|place| leaves.functions(place));
    let ranked =
        functions.map(|own| (squared_distance(own as u32, rows.clone(), centres), own as u32));
    rows_then_nearest(rows.clone(), ranked.collect(), count)
}
