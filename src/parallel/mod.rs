//! The ranks of a run and the messages between them. All calls to MPI are here.
//!
//! Other modules get no separate send and receive, which could fall out of step. Both ends make the
//! same call, and the receiver learns what comes from the sender or from an [`Exchange`]'s plan.

mod effort;
mod exchange;
mod machine;
pub mod resources;
mod runtime;
pub mod scalapack;
mod scatter;
pub mod stop;
#[cfg(test)]
pub mod tests;
mod vendor;

use std::cell::Cell;
use std::io::{Read, Write};
use std::ops::Range;

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Root, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use effort::effort;
pub use exchange::{Exchange, Request};
pub use machine::Machine;
pub use runtime::Runtime;
pub use vendor::srun_command;

use crate::error::Result;
use crate::numerics::slices::split_by_lengths;
use effort::counted;

/// MPI counts are 32-bit, so longer messages go in pieces.
const LONGEST_MESSAGE: usize = 1 << 30;

/// The ranks of one of `groups`. Neighbours share a node, and the first group is the smallest.
fn members(index: usize, groups: usize, ranks: usize) -> Range<usize> {
    index * ranks / groups..(index + 1) * ranks / groups
}

fn encode(value: &impl Serialize, mut to: impl Write) {
    ciborium::into_writer(value, &mut to).expect("plain data can be serialised");
    to.flush().expect("neither memory nor a message refuses bytes");
}

fn decode<T: DeserializeOwned>(from: impl Read) -> T {
    ciborium::from_reader(from).expect("every rank runs the same binary")
}

/// A group of ranks. Methods that pass values are collective.
pub struct Communicator {
    /// `None` for a process that is alone, and needs no MPI.
    mpi: Option<SimpleCommunicator>,
    bytes_sent: Cell<u64>,
    messages_sent: Cell<u64>,
}

impl Communicator {
    pub fn new(mpi: Option<SimpleCommunicator>) -> Self {
        Self { mpi, bytes_sent: Cell::new(0), messages_sent: Cell::new(0) }
    }

    pub fn rank(&self) -> usize {
        self.mpi.as_ref().map_or(0, |mpi| mpi.rank() as usize)
    }

    pub fn size(&self) -> usize {
        self.mpi.as_ref().map_or(1, |mpi| mpi.size() as usize)
    }

    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// This rank's run of some items that every rank has.
    pub fn share<'a, T>(&self, items: &'a [T]) -> &'a [T] {
        &items[members(self.rank(), self.size(), items.len())]
    }

    /// The ranks that share this rank's memory.
    pub fn node(&self) -> Self {
        Self::new(self.mpi.as_ref().map(|mpi| mpi.split_shared(mpi.rank())))
    }

    /// The index of this rank's group, of `groups` that are cut as [`members`] says, and that group.
    pub fn split(&self, groups: usize) -> (usize, Self) {
        let is_before = |&index: &usize| members(index, groups, self.size()).end <= self.rank();
        let index = (0..groups).take_while(is_before).count();
        let colour = || Color::with_value(index as i32);
        (index, Self::new(self.mpi.as_ref().and_then(|mpi| mpi.split_by_color(colour()))))
    }

    /// The bytes and the messages that this rank has sent point to point.
    pub fn traffic(&self) -> [u64; 2] {
        [self.bytes_sent.get(), self.messages_sent.get()]
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum(&self, values: &mut [f64]) {
        let Some(mpi) = &self.mpi else { return };
        for piece in values.chunks_mut(LONGEST_MESSAGE / 8) {
            let own = piece.to_vec();
            counted(1, size_of_val(piece), || {
                mpi.all_reduce_into(&own[..], piece, SystemOperation::sum())
            });
        }
    }

    /// Replaces each value by the greatest that any rank has.
    pub fn greatest(&self, values: &mut [f64]) {
        let Some(mpi) = &self.mpi else { return };
        counted(1, size_of_val(values), || {
            mpi.all_reduce_into(&values.to_vec()[..], values, SystemOperation::max())
        });
    }

    /// Whether it is true on any rank.
    pub fn any(&self, is_true: bool) -> bool {
        let mut count = [f64::from(is_true)];
        self.sum(&mut count);
        count[0] > 0.0
    }

    /// Gives every rank the values of rank `from`.
    pub fn broadcast<T: Pod>(&self, from: usize, values: &mut Vec<T>) {
        let Some(mpi) = &self.mpi else { return };
        let sender = mpi.process_at_rank(from as i32);
        let mut length = values.len() as u64;
        counted(1, size_of_val(&length), || sender.broadcast_into(&mut length));
        values.resize(length as usize, T::zeroed());
        for piece in bytemuck::cast_slice_mut::<T, u8>(values).chunks_mut(LONGEST_MESSAGE) {
            counted(1, piece.len(), || sender.broadcast_into(piece));
        }
    }

    /// Gives every rank the root's value.
    pub fn broadcast_value<T: Serialize + DeserializeOwned>(&self, on_root: Option<T>) -> T {
        self.broadcast_from(0, on_root)
    }

    /// Gives every rank the value of rank `from`.
    pub fn broadcast_from<T: Serialize + DeserializeOwned>(
        &self,
        from: usize,
        value: Option<T>,
    ) -> T {
        let mut bytes = Vec::new();
        if let Some(value) = value.filter(|_| self.rank() == from) {
            encode(&value, &mut bytes);
        }
        self.broadcast(from, &mut bytes);
        decode(&bytes[..])
    }

    /// One value from each rank, on every rank.
    pub fn all_gather<T: Pod>(&self, value: T) -> Vec<T> {
        let Some(mpi) = &self.mpi else { return vec![value] };
        let mut values = vec![T::zeroed(); self.size()];
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
        counted(1, bytes.len(), || mpi.all_gather_into(bytemuck::bytes_of(&value), bytes));
        values
    }

    /// Where each rank's items start among all, if this one has so many; and then their number.
    pub fn starts(&self, count: usize) -> Vec<usize> {
        let mut starts = vec![0];
        self.all_gather(count)
            .into_iter()
            .enumerate()
            .for_each(|(rank, own)| starts.push(starts[rank] + own));
        starts
    }

    /// [`Self::trade`] for any values, of which there need not be one for every rank.
    pub fn trade_values<T: Serialize + DeserializeOwned>(
        &self,
        values: impl Iterator<Item = Option<T>>,
    ) -> Vec<Option<T>> {
        let (mut own, mut parcels) = (None, vec![Vec::new(); self.size()]);
        for (rank, value) in values.enumerate() {
            match value {
                Some(value) if rank != self.rank() => encode(&value, &mut parcels[rank]),
                value => own = own.or(value),
            }
        }
        let decoded = |bytes: Vec<u8>| (!bytes.is_empty()).then(|| decode(&bytes[..]));
        let mut received = Vec::from_iter(self.trade(parcels).into_iter().map(decoded));
        received[self.rank()] = own;
        received
    }

    /// Each rank's values, on every rank.
    pub fn all_gather_lists<T: Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        let lengths = self.all_gather(values.len());
        let mut joined = self.gather_joined(values.to_vec());
        self.broadcast(0, &mut joined);
        split_by_lengths(&mut joined, lengths.into_iter())
            .into_iter()
            .map(|own| own.to_vec())
            .collect()
    }

    /// [`Self::all_to_all`] for parcels that are needed no more.
    pub fn trade<T: Pod>(&self, mut parcels: Vec<Vec<T>>) -> Vec<Vec<T>> {
        let own = std::mem::take(&mut parcels[self.rank()]);
        let mut received = self.all_to_all(&Vec::from_iter(parcels.iter().map(Vec::as_slice)));
        received[self.rank()] = own;
        received
    }

    /// Sends `parcels[r]` to rank r, and returns what each rank sent here.
    pub fn all_to_all<T: Pod>(&self, parcels: &[&[T]]) -> Vec<Vec<T>> {
        let Some(mpi) = &self.mpi else { return vec![parcels[0].to_vec()] };
        let lengths: Vec<u64> = parcels.iter().map(|parcel| parcel.len() as u64).collect();
        let mut expected = vec![0_u64; self.size()];
        counted(1, size_of_val(&lengths[..]), || {
            mpi.all_to_all_into(&lengths[..], &mut expected[..])
        });
        let mut received: Vec<Vec<T>> =
            expected.iter().map(|&length| vec![T::zeroed(); length as usize]).collect();
        self.exchange(
            parcels.iter().copied().enumerate().collect(),
            received.iter_mut().map(Vec::as_mut_slice).enumerate().collect(),
            |_| (),
        );
        received
    }

    /// Each rank's values, on the root; empty lists elsewhere.
    pub fn gather<T: Pod>(&self, values: &[T]) -> Vec<Vec<T>> {
        let lengths = self.all_gather(values.len());
        let mut joined = self.gather_joined(values.to_vec());
        let lengths = lengths.into_iter().map(|length| if self.is_root() { length } else { 0 });
        split_by_lengths(&mut joined, lengths).into_iter().map(|own| own.to_vec()).collect()
    }

    /// The same, one after another. The root makes no second copy of them.
    pub fn gather_joined<T: Pod>(&self, mut values: Vec<T>) -> Vec<T> {
        let lengths = self.all_gather(values.len());
        if !self.is_root() {
            self.send(0, &values);
            return Vec::new();
        }
        values.reserve_exact(lengths[1..].iter().sum());
        values.resize(lengths.iter().sum(), T::zeroed());
        let places = split_by_lengths(&mut values, lengths.into_iter());
        places.into_iter().enumerate().skip(1).for_each(|(rank, place)| self.receive(rank, place));
        values
    }

    fn send<T: Pod>(&self, to: usize, values: &[T]) {
        self.exchange(vec![(to, values)], Vec::new(), |_| ());
    }

    fn receive<T: Pod>(&self, from: usize, values: &mut [T]) {
        self.exchange(Vec::new(), vec![(from, values)], |_| ());
    }

    /// Sends and receives (rank, values) while `meanwhile` works. MPI moves long messages only
    /// inside its own calls, so `meanwhile` is handed a function to call now and then.
    fn exchange<T: Pod>(
        &self,
        outgoing: Vec<(usize, &[T])>,
        incoming: Vec<(usize, &mut [T])>,
        meanwhile: impl FnOnce(&mut dyn FnMut()),
    ) {
        let Some(mpi) = &self.mpi else {
            incoming.into_iter().zip(outgoing).for_each(|(to, from)| to.1.copy_from_slice(from.1));
            return meanwhile(&mut || ());
        };
        mpi::request::scope(|scope| {
            let mut pending = Vec::new();
            for (rank, values) in incoming {
                let partner = mpi.process_at_rank(rank as i32);
                for piece in bytemuck::cast_slice_mut::<T, u8>(values).chunks_mut(LONGEST_MESSAGE) {
                    pending.push(partner.immediate_receive_into(scope, piece));
                }
            }
            for (rank, values) in outgoing {
                let partner = mpi.process_at_rank(rank as i32);
                if rank != self.rank() && !values.is_empty() {
                    self.bytes_sent.set(self.bytes_sent.get() + size_of_val(values) as u64);
                    self.messages_sent.set(self.messages_sent.get() + 1);
                }
                for piece in bytemuck::cast_slice::<T, u8>(values).chunks(LONGEST_MESSAGE) {
                    pending.push(counted(1, piece.len(), || partner.immediate_send(scope, piece)));
                }
            }
            meanwhile(&mut || {
                pending = pending.drain(..).filter_map(|request| request.test().err()).collect();
            });
            counted(0, 0, || pending.into_iter().for_each(|request| request.wait_without_status()));
        });
    }

    /// If any rank failed, every rank returns the error of the lowest such rank.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        self.first(outcome.as_ref().err().cloned()).map_or(outcome, Err)
    }

    /// The value of the lowest rank that has one.
    pub fn first<T: Serialize + DeserializeOwned>(&self, value: Option<T>) -> Option<T> {
        let mut lowest = [if value.is_some() { -(self.rank() as f64) } else { f64::MIN }];
        self.greatest(&mut lowest);
        (lowest[0] > f64::MIN).then(|| self.broadcast_from(-lowest[0] as usize, value))
    }

    /// Does `work` on the root alone, and agrees on its failure.
    pub fn on_root<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree(self.is_root().then(work).transpose())
    }
}
