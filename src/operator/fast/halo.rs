//! The halo: the values of a vector in other ranks' leaves that touch this rank's, which its near
//! blocks read. An extended vector has this rank's own values and then those, in single precision.

use rayon::prelude::*;

use crate::numerics::lanes::{ComplexStrip, add_strips};
use crate::numerics::{C32, C64, narrow, widen};
use crate::operator::partition::Partition;
use crate::parallel::{Communicator, Exchange, Request};

/// Fewer values than this are not worth a task.
pub const GRAIN: usize = 1 << 14;

pub struct Halo<'a> {
    pub comm: &'a Communicator,
    pub own: usize,
    plan: Exchange,
}

impl<'a> Halo<'a> {
    /// Collective.
    pub fn new(comm: &'a Communicator, partition: &Partition) -> Self {
        let request = |&leaf: &usize| {
            let (owner, functions) = (partition.owner(leaf), partition.functions(leaf));
            let start = functions.start - partition.rows(owner).start;
            Request { owner, start, length: functions.len() }
        };
        let own = partition.rows(comm.rank()).len();
        let plan = Exchange::new(comm, partition.halo(comm.rank()).iter().map(request));
        Self { comm, own, plan }
    }

    pub fn extended_length(&self) -> usize {
        self.own + self.plan.halo_length()
    }

    /// Stores columns side by side, with the halo after the own functions. Collective.
    pub fn extend(
        &self,
        columns: &[C64],
        width: usize,
        extended: &mut Vec<C32>,
        meanwhile: impl FnOnce(),
    ) {
        extended.resize(self.extended_length() * width, C32::ZERO);
        let length = self.own;
        let (own, halo) = extended.split_at_mut(length * width);
        own.par_chunks_mut(width).with_min_len(GRAIN).enumerate().for_each(|(function, values)| {
            for (column, value) in values.iter_mut().enumerate() {
                *value = narrow(columns[column * length + function]);
            }
        });
        self.plan.fetch(self.comm, width, own, halo, |_| meanwhile());
    }

    /// Appends the halo to this rank's values of a strip of vectors. Collective.
    pub fn extend_strips(
        &self,
        values: &mut Vec<ComplexStrip>,
        meanwhile: impl FnOnce(&[ComplexStrip]),
    ) {
        values.resize(self.extended_length(), Default::default());
        let (own, halo) = values.split_at_mut(self.own);
        self.plan.fetch(self.comm, 1, own, halo, |_| meanwhile(own));
    }

    /// Adds the halo of a strip of vectors to its owners' values. Collective.
    pub fn return_strips(&self, extended: &mut [ComplexStrip]) {
        let (own, halo) = extended.split_at_mut(self.own);
        self.plan.deliver(self.comm, 1, (halo, &mut Vec::new()), own, |sums, terms| {
            add_strips(sums.as_flattened_mut(), terms.as_flattened())
        });
    }

    /// One vector with its halo, in full precision. Collective.
    pub fn with_halo(&self, own: &[C64]) -> Vec<C64> {
        let mut halo = vec![C64::ZERO; self.plan.halo_length()];
        self.plan.fetch(self.comm, 1, own, &mut halo, |_| ());
        [own, &halo].concat()
    }

    /// Adds the halo of extended vectors, stored side by side, to its owners' values. Collective.
    pub fn return_to_owners(&self, extended: &mut [C32], width: usize) {
        let (own, halo) = extended.split_at_mut(self.own * width);
        let add = |sums: &mut [C32], terms: &[C32]| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term)
        };
        self.plan.deliver(self.comm, width, (halo, &mut Vec::new()), own, add);
    }

    /// Adds values that are stored side by side to columns.
    pub fn add_to_columns(&self, values: &[C32], width: usize, columns: &mut [C64]) {
        for (column, sums) in columns.chunks_mut(self.own.max(1)).enumerate() {
            let values = values.par_chunks(width).with_min_len(GRAIN);
            values.zip(sums).for_each(|(values, sum)| *sum += widen(values[column]));
        }
    }
}
