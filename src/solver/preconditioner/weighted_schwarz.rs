//! Additive Schwarz with a smooth partition of unity: P = Σ Rᵀ·D·(R·Z·Rᵀ)⁻¹·R.
//!
//! R takes the functions of a widened subdomain, and D weighs its solution down to zero across the overlap.
//! The restricted method cuts that solution off instead. Between two close faces such a cut leaves large
//! charges, on which PMCHWT stalls.

use std::f64::consts::FRAC_PI_2;
use std::rc::Rc;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use itertools::Itertools;
use rayon::prelude::*;
use rstar::RTree;

use super::patches::{self, Precision};
use super::{LeafCost, Preconditioner};
use crate::basis::Basis;
use crate::linalg::Operator;
use crate::linalg::inverse::Fit;
use crate::numerics::points::bounds;
use crate::numerics::{C32, C64, Vec3, narrow};
use crate::operator::fast::halo::Halo;
use crate::operator::partition::Neighbourhood;
use crate::operator::{Choices, FastMatrix, IntegratedEntries};

/// The most functions in a subdomain.
const ROWS: usize = 320;
/// A square of n functions has a side of √n, and the overlap adds at least this to it. A mesh that is
/// graded towards feeds needs the second figure.
const OVERLAPS: [f64; 2] = [8.0, 14.0];
/// The overlap's least width, over the reach of the subdomain's functions. That is the greater on thin
/// bodies and along rows of narrow triangles.
const WIDTH: f64 = 1.6;
/// The share of that width over which the weight falls to zero. No row is kept beyond that.
const TAPER: f64 = 0.85;
/// In the radians of the media. With a longer mean edge the coarse rules would make a poor inverse.
const COARSE_EDGE: f64 = 0.9;
/// For the forecast: what `WIDTH` adds to the first of `OVERLAPS` on the usual mesh.
const USUAL_EXTRA: f64 = 3.0;
/// In a widened subdomain.
const MOST_FUNCTIONS: usize = 1400;
/// The leaves of a surface that share a parent, in the mean.
const SIBLINGS: usize = 4;

pub struct WeightedSchwarz;

fn widened(rows: usize, overlap: f64) -> usize {
    ((rows as f64).sqrt() + overlap).powi(2) as usize
}

struct Subdomain {
    /// With the overlap. Those that have a weight come last.
    functions: Vec<u32>,
    weights: Vec<f32>,
    /// The transpose of their rows of D·(R·Z·Rᵀ)⁻¹.
    inverse: Mat<C32>,
}

impl Subdomain {
    fn weighted(&self) -> &[u32] {
        &self.functions[self.functions.len() - self.weights.len()..]
    }
}

impl Preconditioner for WeightedSchwarz {
    fn name(&self) -> &'static str {
        "weighted-schwarz"
    }

    fn build<'a>(&self, matrix: &FastMatrix<'a>) -> Option<Box<dyn Operator + 'a>> {
        let FastMatrix { local, halo, .. } = matrix;
        let leaves = &Neighbourhood::new(&local.partition, halo.comm.rank());
        let functions = (0..local.basis.len()).into_par_iter();
        let centres =
            &functions.map(|function| local.basis.centre(function)).collect::<Vec<Vec3>>();
        let coarse = local.rules.coarse();
        let rules = if local.choices.mean_edge < COARSE_EDGE { &coarse } else { &local.rules };
        let entries = IntegratedEntries { rules, ..local.entries::<f32>() };
        let precision = Precision::of(&local.choices);
        let invert = |core: Vec<u32>| {
            let least = (
                widened(core.len(), OVERLAPS[usize::from(local.choices.has_graded_mesh)]),
                WIDTH * reach(&core, local.basis.whole()),
            );
            let (functions, weights) = overlapping(&core, least, leaves, centres);
            let count = weights.len();
            let solved =
                patches::last_rows(&functions, count, &entries, (Fit::default(), precision));
            let first = functions.len() - count;
            let entry = |column: usize, row: usize| match &solved {
                Some(solved) => narrow(solved[(column, row)]),
                None => f32::from(column == first + row).into(),
            };
            let inverse = Mat::from_fn(functions.len(), count, |column, row| {
                entry(column, row) * weights[row]
            });
            Subdomain { functions, weights, inverse }
        };
        let (keys, mut cores, mut first) =
            (&local.partition.tree.leaf_keys()[leaves.own.clone()], Vec::new(), 0);
        for siblings in keys.chunk_by(|a, b| a >> 3 == b >> 3) {
            let rows = leaves.starts[first]..leaves.starts[first + siblings.len()];
            divide(&mut Vec::from_iter(rows.map(|row| row as u32)), centres, &mut cores);
            first += siblings.len();
        }
        let subdomains: Vec<Subdomain> = cores.into_par_iter().map(invert).collect();

        let mut sums = vec![C32::ZERO; halo.extended_length()];
        for own in &subdomains {
            own.weighted()
                .iter()
                .zip(&own.weights)
                .for_each(|(&row, weight)| sums[row as usize] += weight);
        }
        halo.return_to_owners(&mut sums, 1);
        let scales = sums[..halo.own].iter().map(|sum| f64::from(sum.re).recip()).collect();
        Some(Box::new(Sum { halo: halo.clone(), subdomains, scales, x: Vec::new(), y: Vec::new() }))
    }

    fn cost(&self, choices: &Choices, rows: usize, columns: usize) -> LeafCost {
        let together = (SIBLINGS * rows).min(3 * ROWS / 4);
        let overlap = if choices.has_graded_mesh { OVERLAPS[1] } else { OVERLAPS[0] + USUAL_EXTRA };
        let order = widened(together, overlap).min(2 * columns).max(together) as f64;
        let (share, kept) =
            (rows as f64 / together as f64, together as f64 + TAPER * (order - together as f64));
        LeafCost {
            bytes: share * 8.0 * order * kept,
            integrated_entries: share * order * order,
            factoring: share
                * Precision::of(choices).cost()
                * 8.0
                * order
                * order
                * (order / 3.0 + 0.7 * kept),
            ..LeafCost::default()
        }
    }

    fn reach(&self) -> usize {
        3
    }

    fn couples_leaves(&self) -> bool {
        true
    }
}

/// Cuts some functions across their longest extent, into compact sets of about equal size.
fn divide(functions: &mut [u32], centres: &[Vec3], cores: &mut Vec<Vec<u32>>) {
    let count = functions.len().div_ceil(ROWS);
    if count <= 1 {
        return cores.push(functions.to_vec());
    }
    let [low, high] = bounds(functions.iter().map(|&own| centres[own as usize]));
    let axis = (high - low).max_position();
    functions.sort_by(|&a, &b| centres[a as usize][axis].total_cmp(&centres[b as usize][axis]));
    let (first, second) = functions.split_at_mut(functions.len() * (count / 2) / count);
    divide(first, centres, cores);
    divide(second, centres, cores);
}

/// How far most of some functions extend from their centres.
fn reach(functions: &[u32], basis: &Basis) -> f64 {
    let of_function = |&function: &u32| {
        let (own, centre) = (function as usize, basis.centre(function as usize));
        let corners = basis.support(own..own + 1).flat_map(|triangle| triangle.corners);
        corners.map(|corner| corner.distance(centre)).fold(0.0, f64::max)
    };
    let longest =
        functions.iter().map(of_function).k_largest_by(functions.len().div_ceil(3), f64::total_cmp);
    { longest }.next_back().unwrap_or(0.0)
}

/// The functions round a core, from the leaves that touch its own; and the weights of the last of them.
/// There are at least so many, in an overlap at least so wide.
fn overlapping(
    core: &[u32],
    (count, least_width): (usize, f64),
    leaves: &Neighbourhood,
    centres: &[Vec3],
) -> (Vec<u32>, Vec<f32>) {
    let tree = RTree::bulk_load(core.iter().map(|&own| centres[own as usize].to_array()).collect());
    let distance = |function: usize| {
        let at = centres[function];
        tree.nearest_neighbor(at.to_array()).map_or(0.0, |&nearest| at.distance(nearest.into()))
    };
    let places =
        core.iter().map(|&row| leaves.starts.partition_point(|&start| start <= row as usize) - 1);
    let near = places.sorted_unstable().dedup().flat_map(|own| leaves.near_places(own));
    let functions = near.sorted_unstable().dedup().flat_map(|place| leaves.functions(place));
    let mut ranked = Vec::from_iter(functions.map(|own| (distance(own), own as u32)));
    // J and M of one edge are equally far, and stay together.
    let holding = |count: usize| {
        ranked.iter().map(|own| own.0).k_smallest_by(count, f64::total_cmp).next_back()
    };
    let width = least_width
        .clamp(holding(count).unwrap_or(0.0), holding(MOST_FUNCTIONS.max(count)).unwrap_or(0.0));
    ranked.retain(|own| own.0 <= width);
    let share = |distance: f64| if distance == 0.0 { 0.0 } else { distance / (TAPER * width) };
    // In the order of the curve, the functions that share triangles are integrated together.
    ranked.sort_by_key(|&(distance, function)| (share(distance) < 1.0, function));
    let shares = ranked.iter().map(|own| share(own.0)).filter(|&own| own < 1.0);
    let weights = shares.map(|own| (FRAC_PI_2 * own).cos().powi(2) as f32).collect();
    (ranked.into_iter().map(|own| own.1).collect(), weights)
}

struct Sum<'a> {
    halo: Rc<Halo<'a>>,
    subdomains: Vec<Subdomain>,
    /// For each own function, the inverse of the sum of its weights.
    scales: Vec<f64>,
    /// Extended vectors, side by side.
    x: Vec<C32>,
    y: Vec<C32>,
}

impl Operator for Sum<'_> {
    fn apply(&mut self, x: &[C64], y: &mut [C64], columns: usize) {
        self.halo.extend(x, columns, &mut self.x, || ());
        let extended = &self.x;
        let solve = |own: &Subdomain| {
            let values = own
                .functions
                .iter()
                .flat_map(|&row| &extended[row as usize * columns..][..columns]);
            let values = Vec::from_iter(values.copied());
            let sides = MatRef::from_column_major_slice(&values, columns, own.functions.len());
            let mut solved = Mat::zeros(own.weights.len(), columns);
            matmul(
                &mut solved,
                Accum::Replace,
                own.inverse.transpose(),
                sides.transpose(),
                C32::ONE,
                Par::Seq,
            );
            solved
        };
        let solutions: Vec<Mat<C32>> = self.subdomains.par_iter().map(solve).collect();
        self.y.clear();
        self.y.resize(self.x.len(), C32::ZERO);
        for (own, solved) in self.subdomains.iter().zip(solutions) {
            for (&row, terms) in own.weighted().iter().zip(solved.row_iter()) {
                let sums = self.y[row as usize * columns..].iter_mut();
                sums.zip(terms.iter()).for_each(|(sum, term)| *sum += term);
            }
        }
        self.halo.return_to_owners(&mut self.y, columns);
        y.fill(C64::ZERO);
        self.halo.add_to_columns(&self.y, columns, y);
        y.iter_mut().zip(self.scales.iter().cycle()).for_each(|(value, scale)| *value *= scale);
    }
}
