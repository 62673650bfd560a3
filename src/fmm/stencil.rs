//! Sparse real matrices that act on the samples of a pattern, with their kernels.
//!
//! They work on planes: each part of a pattern, such as the real part of its θ component, is one run of numbers.

use std::collections::BTreeMap;

use super::opposites::Opposites;
use crate::numerics::lanes::{self, Lanes, STRIP, Strip, prefetch};

/// (output, input, weights). The weights are for the first and the second sample of each pair.
pub type Entry = (usize, usize, [f64; 2]);

pub fn transposed(entries: &[Entry]) -> Vec<Entry> {
    entries.iter().map(|&(output, input, weights)| (input, output, weights)).collect()
}

/// In numbers: of each input and output within a plane, and between the planes of the inputs and of the outputs.
#[derive(Clone, Copy)]
pub struct Lengths {
    pub run: usize,
    pub planes: [usize; 2],
}

/// Makes each output from a few inputs. So many neighbouring outputs share the loads of theirs.
#[derive(Default)]
pub struct Stencil<const GROUP: usize> {
    /// Where each output starts in its plane, in rising order.
    pub outputs: Vec<usize>,
    /// Where each input starts, and its weights.
    groups: Vec<Vec<(usize, [[f32; 2]; GROUP])>>,
    last_input: usize,
}

impl<const GROUP: usize> Stencil<GROUP> {
    /// `outputs` and `inputs` say where each starts.
    pub fn new(outputs: &[usize], inputs: &[usize], entries: &[Entry]) -> Self {
        let mut groups = vec![BTreeMap::new(); outputs.len().div_ceil(GROUP)];
        for &(output, input, [first, second]) in entries {
            let all = groups[output / GROUP].entry(inputs[input]).or_insert([[0.0; 2]; GROUP]);
            all[output % GROUP][0] += first as f32;
            all[output % GROUP][1] += second as f32;
        }
        Self {
            outputs: outputs.to_vec(),
            groups: groups.into_iter().map(Vec::from_iter).collect(),
            last_input: inputs.last().copied().unwrap_or(0),
        }
    }

    /// For so many outputs and inputs that are `step` numbers apart.
    pub fn evenly_spaced(counts: [usize; 2], step: usize, entries: &[Entry]) -> Self {
        let [outputs, inputs] = counts.map(|count| Vec::from_iter((0..count).map(|at| at * step)));
        Self::new(&outputs, &inputs, entries)
    }

    /// Those that are not zero.
    pub fn taps(&self) -> usize {
        self.groups.iter().flatten().flat_map(|tap| tap.1).filter(|&pair| pair != [0.0; 2]).count()
    }

    /// It reads and writes whole vectors, so it spoils up to one after each output that no later
    /// output covers. Meanwhile it asks memory for the strips from `coming` on.
    #[inline(always)]
    pub fn apply<L: Lanes<Real = f32>, const PARTS: usize, const LANES: usize>(
        &self,
        like: L,
        (input, output): (&[f32], &mut [f32]),
        Lengths { run, planes }: Lengths,
        coming: &mut *const Strip,
    ) {
        for (taps, starts) in self.groups.iter().zip(self.outputs.chunks(GROUP)) {
            for vector in (0..run.div_ceil(L::WIDTH)).rev() {
                let place = vector * L::WIDTH;
                if place.is_multiple_of(STRIP) {
                    (0..PARTS).for_each(|part| prefetch(coming.wrapping_add(part)));
                    *coming = coming.wrapping_add(PARTS);
                }
                // With one length for all, one check of an index serves all.
                let mut parts = [input; PARTS];
                for (part, values) in parts.iter_mut().enumerate() {
                    *values = &input[part * planes[0] + place..][..self.last_input + L::WIDTH];
                }
                let mut sums = [[like.constant(0.0); PARTS]; GROUP];
                for (start, pairs) in taps {
                    let mut weights = [like; GROUP];
                    for (weight, pair) in weights.iter_mut().zip(pairs) {
                        *weight = Opposites::<LANES>::splat(like, pair, place);
                    }
                    for (part, values) in parts.iter().enumerate() {
                        let value = like.load(&values[*start..]);
                        for (sums, &weight) in sums.iter_mut().zip(&weights) {
                            sums[part] = sums[part].plus(weight, value);
                        }
                    }
                }
                for (member, sums) in sums.iter().enumerate() {
                    if let Some(start) = starts.get(member) {
                        for (part, sum) in sums.iter().enumerate() {
                            sum.store(&mut output[part * planes[1] + start + place..]);
                        }
                    }
                }
            }
        }
    }
}

/// For directions in the lanes: makes each vector of a ring in φ from the few pairs that it draws on.
pub struct RingStencil {
    /// For each vector of the output, those pairs, and a vector of weights for each.
    vectors: Vec<(Vec<usize>, Vec<Strip>)>,
    /// In a ring of the input.
    pairs: usize,
}

impl RingStencil {
    /// The counts of outputs and inputs, and the entries, are in pairs.
    pub fn new([outputs, inputs]: [usize; 2], entries: &[Entry]) -> Self {
        let width = lanes::width();
        let mut vectors: Vec<(Vec<usize>, Vec<Strip>)> =
            vec![Default::default(); (2 * outputs).div_ceil(width)];
        for &(output, input, pair) in entries {
            for (sample, weight) in (2 * output..).zip(pair) {
                let (pairs, weights) = &mut vectors[sample / width];
                let tap = pairs.iter().position(|&own| own == input).unwrap_or_else(|| {
                    pairs.push(input);
                    weights.push(Strip::default());
                    pairs.len() - 1
                });
                weights[tap].0[sample % width] += weight as f32;
            }
        }
        Self { vectors, pairs: inputs }
    }

    /// For one plane of one ring, zeros included.
    pub fn multiplications(&self) -> usize {
        lanes::width() * self.vectors.iter().map(|vector| vector.0.len()).sum::<usize>()
    }

    /// For `ROWS` rings, which are `steps` apart in the input and in the output. It spoils up to a
    /// vector after the last.
    #[inline(always)]
    pub fn apply<L: Lanes<Real = f32>, const ROWS: usize>(
        &self,
        like: L,
        (input, output): (&[f32], &mut [f32]),
        steps: [usize; 2],
        planes: [usize; 2],
    ) {
        let mut rings: [[&[[f32; 2]]; 4]; ROWS] = [[&[]; 4]; ROWS];
        for (index, ring) in rings.as_flattened_mut().iter_mut().enumerate() {
            *ring =
                &input[index / 4 * steps[0] + index % 4 * planes[0]..].as_chunks().0[..self.pairs];
        }
        for (vector, (pairs, weights)) in self.vectors.iter().enumerate().rev() {
            let (place, mut sums) = (vector * L::WIDTH, [[like.constant(0.0); 4]; ROWS]);
            for (&pair, weights) in pairs.iter().zip(weights) {
                let weights = like.load(&weights.0);
                for (sum, ring) in sums.as_flattened_mut().iter_mut().zip(rings.as_flattened()) {
                    *sum = sum.plus(Opposites::<1>::splat(like, &ring[pair], place), weights);
                }
            }
            for (index, sum) in sums.as_flattened().iter().enumerate() {
                sum.store(&mut output[index / 4 * steps[1] + index % 4 * planes[1] + place..]);
            }
        }
    }
}
