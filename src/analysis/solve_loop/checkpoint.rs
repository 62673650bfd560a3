//! Saves the progress of a long solve now and then, and when the run is told to stop.
//!
//! Saved solutions are only ever initial guesses, whose products are made anew. A stop also saves the
//! search space, which a product tests before it is used. The order of the unknowns does not depend on
//! the ranks, so any number of ranks can go on.

use std::time::{Duration, Instant};

use faer::Mat;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::observations::{Observations, Progress};
use crate::analysis::outputs::Context;
use crate::error::Result;
use crate::linalg::columns::Columns;
use crate::linalg::many_sides::block_gmres::{BLOCK, SearchSpace, SpaceInUse};
use crate::numerics::packed::Packed;
use crate::numerics::{C32, C64, narrow, widen};
use crate::parallel::{Communicator, stop};

/// A tenth of the time spent so far lies between saves, within these bounds.
const SHORTEST_INTERVAL: Duration = Duration::from_secs(60);
const LONGEST_INTERVAL: Duration = Duration::from_secs(600);
/// An interval is at least this many times as long as the last save took.
const WORK_FOR_SAVE: u32 = 30;
/// Less work than this is not saved at a stop. Done again, it gives the same bits.
const WORTH_KEEPING: Duration = Duration::from_secs(2);

/// In bytes. A larger search space might not be written before the job is killed.
const LARGEST_SAVED_SPACE: usize = 8_000_000_000;
/// The root holds one piece of a vector at a time. There is a piece for each rank, up to so many.
const MOST_PIECES: usize = 256;

/// What a checkpoint says of a search space.
#[derive(Serialize, Deserialize)]
pub struct SavedSpace {
    /// The vectors that come before its basis, and those in it.
    solutions: usize,
    vectors: usize,
    /// H, column by column.
    relation: Packed<C32>,
}

/// Solution vectors, each in one or more pieces of consecutive rows.
pub type Vectors<'a> = dyn Iterator<Item = Vec<C32>> + 'a;

/// Where the checkpoint of one frequency is kept. Only the root calls it.
pub trait CheckpointStore {
    /// Replaces the checkpoint.
    fn save(&self, progress: &Progress, vectors: &mut Vectors) -> Result<()>;
    fn load(&self) -> Option<(Progress, Box<Vectors<'static>>)>;
}

#[derive(Clone, Copy)]
pub struct Checkpoints<'a> {
    pub store: &'a dyn CheckpointStore,
    /// The time between saves, if the user chose it.
    pub interval: Option<Duration>,
}

/// Its methods are collective. The root alone touches the store and reads the clock.
pub struct Checkpointer<'a> {
    context: &'a Context<'a>,
    checkpoints: Option<Checkpoints<'a>>,
    began: Instant,
    saved: Instant,
    cost: Duration,
}

impl<'a> Checkpointer<'a> {
    pub fn new(context: &'a Context<'a>, checkpoints: Option<Checkpoints<'a>>) -> Self {
        let began = Instant::now();
        Self { context, checkpoints, began, saved: began, cost: Duration::ZERO }
    }

    /// Hands `take` this rank's rows of up to `most` saved solutions, in blocks. Returns any progress
    /// that was saved, on the root, and any search space.
    pub fn load<'c>(
        &self,
        comm: &'c Communicator,
        most: usize,
        take: impl FnMut(Columns),
    ) -> (Option<Progress>, Option<SearchSpace<'c>>) {
        let local = self.context.local;
        let (mut progress, vectors) =
            self.checkpoints.filter(|_| comm.is_root()).and_then(|own| own.store.load()).unzip();
        let saved = progress.as_mut().and_then(|progress| progress.space.take());
        let counts = saved.as_ref().map_or([usize::MAX, 0], |own| [own.solutions, own.vectors]);
        let ([solutions, count], mut vectors) =
            (comm.broadcast_value(Some(counts)), self.scattered(vectors));
        in_blocks(vectors.by_ref().take(solutions.min(most)), local.choices.block_width, take);
        if count == 0 || count > local.choices.space {
            return (progress, None);
        }
        let mut space = SearchSpace::new(comm, local.own.len(), local.choices.space);
        let basis = vectors.skip(solutions.saturating_sub(most)).take(count);
        in_blocks(basis, BLOCK, |block| space.basis.extend(&block));
        if let Some(SavedSpace { relation: Packed(values), .. }) = saved {
            space.relation = Mat::from_fn(count, values.len() / count, |row, column| {
                widen(values[column * count + row])
            });
        }
        (progress, Some(space).filter(|space| space.basis.len() == count))
    }

    /// This rank's rows of the vectors that the root reads.
    fn scattered(
        &self,
        mut vectors: Option<Box<Vectors<'static>>>,
    ) -> impl Iterator<Item = Vec<C64>> + use<'a> {
        let Context { comm, local, .. } = self.context;
        let (starts, order) = (comm.starts(local.own.len()), local.choices.unknowns);
        let next = move || {
            let (mut own, mut first) = (Vec::with_capacity(local.own.len()), 0);
            while first < order {
                let piece = vectors.as_mut().and_then(Iterator::next).unwrap_or_default();
                let length = comm.broadcast_value(Some(piece.len()));
                let end = Some(first + length).filter(|&end| end > first && end <= order)?;
                let parcel = |rows: &[usize]| {
                    let [from, to] = [0, 1].map(|own| rows[own].clamp(first, end) - first);
                    piece.get(from..to).unwrap_or_default()
                };
                let parcels: Vec<&[C32]> = starts.windows(2).map(parcel).collect();
                own.extend(comm.all_to_all(&parcels)[0].iter().copied().map(widen));
                first = end;
            }
            Some(own)
        };
        std::iter::from_fn(next).fuse()
    }

    /// Saves if it is time to, and fails if the run must stop.
    /// `iterates` gives the solutions that are in the making, and `space` is where they are sought.
    pub fn poll(
        &mut self,
        observations: &Observations,
        recycled: &Columns,
        iterates: &mut dyn FnMut() -> Option<Columns>,
        space: Option<SpaceInUse>,
    ) -> Result<()> {
        let stop = self.context.comm.stop_requested();
        let Some(Checkpoints { store, interval }) = self.checkpoints else {
            return stop.map_or(Ok(()), Err);
        };
        let automatic = (self.began.elapsed() / 10).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
        let interval = interval.unwrap_or(automatic.max(WORK_FOR_SAVE * self.cost));
        let interval = if stop.is_some() { interval.min(WORTH_KEEPING) } else { interval };
        if self.context.comm.all_gather(u8::from(self.saved.elapsed() >= interval))[0] == 1 {
            let bytes = |space: &SpaceInUse| {
                size_of::<C32>() * space.basis.len() * self.context.local.choices.unknowns
            };
            let space = space.filter(|space| stop.is_some() && bytes(space) <= LARGEST_SAVED_SPACE);
            let start = Instant::now();
            stop::hold(|| {
                let iterates = iterates();
                // The solutions are saved alone first, in case the job is killed while the space is written.
                for space in [None].into_iter().chain(space.map(Some)) {
                    self.save(store, observations, recycled, iterates.as_ref(), space);
                }
            });
            (self.saved, self.cost) = (Instant::now(), start.elapsed());
        }
        stop.map_or(Ok(()), Err)
    }

    fn save(
        &self,
        store: &dyn CheckpointStore,
        observations: &Observations,
        recycled: &Columns,
        iterates: Option<&Columns>,
        space: Option<SpaceInUse>,
    ) {
        let Context { comm, local, monitor, .. } = self.context;
        let mut progress = observations.progress();
        progress.space = space.map(|space| SavedSpace {
            solutions: iterates.map_or(0, Columns::len) + recycled.len(),
            vectors: space.basis.len(),
            relation: Packed(
                space
                    .relation()
                    .col_iter()
                    .flat_map(|own| own.iter())
                    .copied()
                    .map(narrow)
                    .collect(),
            ),
        });
        let (order, rows) = (local.choices.unknowns, &local.rows);
        let length = order.div_ceil(comm.size().min(MOST_PIECES)).max(1);
        let pieces = |own: &[C64]| {
            let own = Vec::from_iter(own.iter().copied().map(narrow));
            (0..order).step_by(length).map(move |first| {
                let [from, to] =
                    [first, first + length].map(|row| row.clamp(rows.start, rows.end) - rows.start);
                comm.gather_joined(own[from..to].to_vec())
            })
        };
        // The iterates come first, in case a later run has no room for all.
        let solutions =
            iterates.into_iter().flat_map(Columns::iter).chain(recycled.iter()).flat_map(pieces);
        let basis = space.into_iter().flat_map(|SpaceInUse { basis, .. }| {
            (0..basis.len()).flat_map(move |at| pieces(&basis.vectors(at..at + 1).values))
        });
        let mut vectors = solutions.chain(basis);
        let outcome = if comm.is_root() { store.save(&progress, &mut vectors) } else { Ok(()) };
        // Every rank takes part in gathering every vector, whatever the store did.
        vectors.for_each(drop);
        if let Err(cause) = outcome {
            let warning = format!("{cause}; the solve goes on, but its progress is not kept");
            monitor.reporter.warn(&warning);
        }
    }
}

fn in_blocks(vectors: impl Iterator<Item = Vec<C64>>, width: usize, mut take: impl FnMut(Columns)) {
    for block in &vectors.chunks(width) {
        let block = Vec::from_iter(block);
        take(Columns::new(block.len(), block.concat()));
    }
}
