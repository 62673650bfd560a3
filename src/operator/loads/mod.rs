//! The impedances in gaps, as terms of low rank beside the fast matrix and its preconditioner.
//!
//! They stay in double precision, since an open circuit is a billion times the entries round it.

mod block_tridiagonal;

use std::collections::{BTreeMap, BTreeSet, HashSet};

use faer::{Mat, MatRef};
use itertools::Itertools;

use super::LocalProblem;
use crate::linalg::Operator;
use crate::numerics::C64;
use crate::parallel::Communicator;
use block_tridiagonal::BlockTridiagonal;

/// Vectors that go through the preconditioner together.
const WIDTH: usize = 8;

/// With G the loaded gaps and D their impedances, the matrix A becomes A + G·D·Gᵀ.
pub struct Loads<'a> {
    comm: &'a Communicator,
    local: &'a LocalProblem,
    gaps: Vec<usize>,
    /// The entries of D, with rows and columns counted in `gaps`.
    impedances: Vec<(usize, usize, C64)>,
    /// With P the preconditioner: the entries of P·G in this rank's rows, and the factors of 1 + D·GᵀPG.
    responses: Vec<Vec<(usize, C64)>>,
    coupling: BlockTridiagonal,
}

impl<'a> Loads<'a> {
    /// The `inverse` comes with its reach, in steps from leaf to touching leaf. Collective.
    pub fn new(
        comm: &'a Communicator,
        local: &'a LocalProblem,
        inverse: Option<(&mut dyn Operator, usize)>,
    ) -> Self {
        let circuit = &local.circuit;
        let gaps = circuit.loaded();
        let place = |gap: usize| gaps.partition_point(|&other| other < gap);
        let entry = |(row, column, value)| (place(row), place(column), value);
        let mut loads = Self {
            comm,
            local,
            impedances: circuit.impedances.entries().map(entry).collect(),
            gaps,
            responses: Vec::new(),
            coupling: BlockTridiagonal::default(),
        };
        let Some(inverse) = inverse.filter(|_| !loads.gaps.is_empty()) else { return loads };
        loads.responses = loads.responses_of(inverse);
        let (overlaps, count) = (loads.overlaps(), loads.gaps.len());
        let mut entries = Vec::from_iter((0..count).map(|gap| (gap, gap, C64::ONE)));
        for &(row, inner, value) in &loads.impedances {
            entries.extend(overlaps[inner].iter().map(|&(column, own)| (row, column, value * own)));
        }
        Self { coupling: BlockTridiagonal::new(count, &entries), ..loads }
    }

    /// P·G. A column of P lies within so many `steps` of its own leaf, so gaps that are far enough apart
    /// share one product (Curtis, Powell and Reid, 1974). Collective.
    fn responses_of(&self, (inverse, steps): (&mut dyn Operator, usize)) -> Vec<Vec<(usize, C64)>> {
        let LocalProblem { circuit, partition, rows, .. } = self.local;
        let reach = |&gap: &usize| -> BTreeSet<usize> {
            let own = circuit.gaps[gap].iter().map(|entry| partition.leaf_of(entry.0)).collect();
            (0..steps).fold(own, |leaves: BTreeSet<usize>, _| {
                leaves.into_iter().flat_map(|leaf| partition.tree.neighbours(0, leaf)).collect()
            })
        };
        let reaches = Vec::from_iter(self.gaps.iter().map(reach));
        let (own, mut responses) =
            (partition.leaves(self.comm.rank()), vec![Vec::new(); self.gaps.len()]);
        for groups in disjoint_groups(&reaches).chunks(WIDTH) {
            let mut sides = vec![C64::ZERO; groups.len() * rows.len()];
            for (column, group) in groups.iter().enumerate() {
                let side = &mut sides[column * rows.len()..];
                group.iter().for_each(|&gap| circuit.drive(self.gaps[gap], C64::ONE, rows, side));
            }
            let mut images = sides.clone();
            inverse.apply(&sides, &mut images, groups.len());
            for (group, image) in groups.iter().zip(columns(&images, groups.len())) {
                for &gap in group {
                    let leaves = reaches[gap].range(own.clone());
                    let unknowns = leaves.flat_map(|&leaf| partition.functions(leaf));
                    let entries = unknowns.map(|at| (at - rows.start, image[at - rows.start]));
                    responses[gap] = entries.filter(|entry| entry.1 != C64::ZERO).collect();
                }
            }
        }
        responses
    }

    /// GᵀPG, as (column, value) in each row. Entries at the same place add. Collective.
    fn overlaps(&self) -> Vec<Vec<(usize, C64)>> {
        let LocalProblem { circuit, rows, .. } = self.local;
        let of_gap = |(place, &gap): (usize, &usize)| {
            circuit.within(gap, rows).map(move |(row, weight)| (row, (place, weight)))
        };
        let gaps_of_row = self.gaps.iter().enumerate().flat_map(of_gap).into_group_map();
        let mut own = BTreeMap::<[usize; 2], C64>::new();
        for (column, response) in self.responses.iter().enumerate() {
            for (row, entry) in response {
                for &(gap, weight) in gaps_of_row.get(row).into_iter().flatten() {
                    *own.entry([gap, column]).or_default() += entry * weight;
                }
            }
        }
        let (places, values): (Vec<[usize; 2]>, Vec<C64>) = own.into_iter().unzip();
        let places = self.comm.all_gather_lists(&places[..]).concat();
        let values = self.comm.all_gather_lists(&values[..]).concat();
        let mut overlaps = vec![Vec::new(); self.gaps.len()];
        for ([row, column], value) in places.into_iter().zip(values) {
            overlaps[row].push((column, value));
        }
        overlaps
    }

    /// Gᵀ·vectors, if there is any load. Collective.
    fn sense(&self, vectors: &[C64], count: usize) -> Option<Mat<C64>> {
        let (LocalProblem { circuit, rows, .. }, gaps) = (self.local, &self.gaps);
        (!gaps.is_empty()).then(|| {
            let sums = circuit.sense(self.comm, gaps, rows, columns(vectors, count));
            MatRef::from_column_major_slice(&sums, gaps.len(), count).to_owned()
        })
    }

    /// A + G·D·Gᵀ
    pub fn on_matrix(&self, mut matrix: impl Operator) -> impl Operator {
        let LocalProblem { circuit, rows, .. } = self.local;
        move |x: &[C64], y: &mut [C64], count: usize| {
            matrix.apply(x, y, count);
            let Some(sensed) = self.sense(x, count) else { return };
            for (column, y) in y.chunks_mut(rows.len().max(1)).enumerate() {
                for &(row, inner, value) in &self.impedances {
                    circuit.drive(self.gaps[row], value * sensed[(inner, column)], rows, y);
                }
            }
        }
    }

    /// P − P·G·(1 + D·GᵀPG)⁻¹·D·GᵀP, by the identity of Sherman, Morrison and Woodbury.
    pub fn on_inverse(&self, inverse: &mut dyn Operator) -> impl Operator {
        move |x: &[C64], y: &mut [C64], count: usize| {
            inverse.apply(x, y, count);
            let Some(sensed) = self.sense(y, count) else { return };
            let mut weights = Mat::<C64>::zeros(self.gaps.len(), count);
            for &(row, inner, value) in &self.impedances {
                (0..count).for_each(|at| weights[(row, at)] += value * sensed[(inner, at)]);
            }
            self.coupling.solve(&mut weights);
            for (column, y) in y.chunks_mut(self.local.rows.len().max(1)).enumerate() {
                for (index, response) in self.responses.iter().enumerate() {
                    let weight = weights[(index, column)];
                    response.iter().for_each(|&(row, entry)| y[row] -= entry * weight);
                }
            }
        }
    }
}

/// The indices of some sets, in groups within which no two sets share a member.
fn disjoint_groups(sets: &[BTreeSet<usize>]) -> Vec<Vec<usize>> {
    let mut groups: Vec<(HashSet<usize>, Vec<usize>)> = Vec::new();
    for (index, set) in sets.iter().enumerate() {
        let has_room = |taken: &HashSet<usize>| !set.iter().any(|member| taken.contains(member));
        let place = groups.iter().position(|group| has_room(&group.0)).unwrap_or(groups.len());
        groups.resize_with(groups.len().max(place + 1), Default::default);
        groups[place].0.extend(set);
        groups[place].1.push(index);
    }
    groups.into_iter().map(|group| group.1).collect()
}

/// There may be no rows.
fn columns(values: &[C64], count: usize) -> impl Iterator<Item = &[C64]> {
    let rows = values.len() / count;
    (0..count).map(move |column| &values[column * rows..][..rows])
}
