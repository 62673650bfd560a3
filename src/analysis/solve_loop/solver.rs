//! Solves for many right-hand sides at the cost of few.
//!
//! The right-hand sides are compressed, the few that span them are solved for, and each wave takes
//! its best combination. A wave is accepted on its own true residual, or else solved further.

use rayon::prelude::*;

use super::checkpoint::Checkpointer;
use super::clusters::OpenClusters;
use super::observations::Observations;
use crate::analysis::excitation::Excitation;
use crate::analysis::outputs::Context;
use crate::analysis::worst;
use crate::error::Result;
use crate::linalg::columns::{Columns, reciprocals};
use crate::linalg::many_sides::compression::{Compressed, Compressor};
use crate::linalg::many_sides::recycling::RecycledSpace;
use crate::linalg::{Solved, Step};
use crate::monitor::Monitor;
use crate::numerics::C64;
use crate::operator::Choices;
use crate::parallel::{Communicator, stop};
use crate::problem::Method;
use crate::solution::History;
use crate::solver::LinearSolver;

/// Compression is worth its tighter solves if it leaves at most this share of the waves.
const WORTHWHILE: f64 = 0.85;
/// After this many compressions, the waves that still fail are solved one by one.
const ROUNDS: usize = 3;
/// The span is whole once it has seen so many waves for each vector, and the last chunks have added none.
const OVERSAMPLING: usize = 2;
const IDLE_WAVES: usize = 64;
/// Where the iteration has failed, a wave this many tolerances off would only fail at greater length.
const GIVE_UP_RATIO: f64 = 10.0;
/// The share of the tolerance that a correction to a combination aims for.
const ROOM_FOR_NOISE: f64 = 0.8;

/// Its methods are collective.
pub struct ExcitationSolver<'s, 'a, 'c> {
    solver: &'s mut dyn LinearSolver<'c>,
    observations: &'s mut Observations<'a>,
    checkpoint: Checkpointer<'a>,
    recycled: RecycledSpace<'c>,
    comm: &'c Communicator,
    choices: Choices,
    tolerance: f64,
    monitor: &'a Monitor<'a>,
}

/// Right-hand sides scaled to unit length, less what the recycled vectors answer.
struct Remainders {
    sides: Columns,
    /// Of the whole right-hand sides.
    lengths: Vec<f64>,
    /// Of the recycled vectors.
    weights: faer::Mat<C64>,
}

impl<'s, 'a, 'c> ExcitationSolver<'s, 'a, 'c> {
    pub fn new(
        solver: &'s mut dyn LinearSolver<'c>,
        observations: &'s mut Observations<'a>,
        checkpoint: Checkpointer<'a>,
        comm: &'c Communicator,
    ) -> Self {
        let &Context { monitor, local, .. } = observations.context;
        let recycled = RecycledSpace::new(comm, local.own.len());
        let (choices, tolerance) = (local.choices, local.choices.tolerance);
        Self { solver, observations, checkpoint, recycled, comm, choices, tolerance, monitor }
    }

    /// Takes the waves in batches of neighbours, as long as memory has room for their span.
    pub fn run(mut self) -> Result<()> {
        self.resume();
        let (open, sources): (Vec<usize>, Vec<usize>) =
            self.observations.unsolved().into_iter().partition(|&open| self.is_wave(open));
        self.solve_sources(&sources)?;
        let mut rest = &self.observe_answered(&open, true)?[..];
        let mut length = rest.len();
        while !rest.is_empty() {
            length = length.min(rest.len());
            if !self.batch(&rest[..length])? {
                length = length.div_ceil(2);
                continue;
            }
            rest = &rest[length..];
            if 2 * self.recycled.vectors.len() < self.choices.span {
                length *= 2;
            }
            self.recycled = RecycledSpace::new(self.comm, self.rows());
        }
        Ok(())
    }

    /// Each port is solved for. Without dipoles the driven state is their sum.
    fn solve_sources(&mut self, open: &[usize]) -> Result<()> {
        let (sources, width) =
            (&self.observations.context.sources, self.choices.together(open.len()));
        let is_driven =
            |&source: &usize| self.observations.excitations[source] == Excitation::Driven;
        let (driven, ports): (Vec<usize>, Vec<usize>) = open.iter().copied().partition(is_driven);
        if driven.is_empty() || ports.len() < sources.emf.len() || !sources.dipoles.is_empty() {
            return open.chunks(width).try_for_each(|block| self.solve_each(block).map(drop));
        }
        let mut sum = Columns::zeros(self.rows(), 1);
        for block in ports.chunks(width) {
            let solutions = self.solve_each(block)?;
            let emf = |column: usize, _| match self.observations.excitations[block[column]] {
                Excitation::Port(port) => sources.emf[port],
                _ => C64::ZERO,
            };
            sum.add_product(1.0, &solutions, faer::Mat::from_fn(block.len(), 1, emf).as_ref());
        }
        self.monitor.time("fields", || self.observations.observe(&driven, &sum, &[0.0]));
        Ok(())
    }

    fn is_wave(&self, excitation: usize) -> bool {
        matches!(self.observations.excitations[excitation], Excitation::Wave(_))
    }

    fn rows(&self) -> usize {
        self.observations.context.local.own.len()
    }

    fn resume(&mut self) {
        // A factored matrix has no use for initial guesses.
        let Choices { method, span, sharing, block_width, .. } = self.choices;
        let room = if method == Method::Dense { 0 } else { span.max(sharing).max(block_width) };
        let mut products = 0;
        let (progress, space) = self.checkpoint.load(self.comm, room, |block| {
            let mut images = Columns::default();
            self.monitor
                .time("solve", || images.set_to_product(&mut *self.solver.matrix(), &block));
            products += block.len() as u64;
            self.recycled.add(block, images);
        });
        self.observations.resume(progress);
        self.observations.solution.iterations += products;
        let searched = space.as_ref().map_or(0, |space| space.basis.len());
        space.into_iter().for_each(|space| self.solver.resume(space));
        self.verify();
        let (waves, vectors) = (self.observations.observed, self.recycled.vectors.len());
        if waves + vectors > 0 {
            self.monitor.reporter.note(&format!(
                "going on from saved progress (finished waves: {waves}, solution vectors: {vectors}, \
                 vectors of the search space: {searched})"
            ));
        }
    }

    /// False if the waves' span does not fit, in which case nothing was done.
    fn batch(&mut self, waves: &[usize]) -> Result<bool> {
        let mut open = waves.to_vec();
        for round in 0..ROUNDS {
            if !self.choices.compresses(open.len()) {
                break;
            }
            let compressed = match self.monitor.time("compress", || self.compress(&open)) {
                None if round == 0 => return Ok(false),
                Some(found) if is_worthwhile(&found, open.len()) => found,
                _ => break,
            };
            let is_sound = self.solve_span(compressed)?;
            open = self.observe_answered(&open, is_sound)?;
        }
        open.chunks(self.choices.together(open.len()))
            .try_for_each(|block| self.solve_each(block).map(drop))?;
        Ok(true)
    }

    /// Right-hand sides of unit length, and the lengths that they had.
    fn unit_sides(&self, waves: &[usize]) -> (Columns, Vec<f64>) {
        let (mut sides, all) =
            (Columns::zeros(self.rows(), waves.len()), &self.observations.excitations);
        let Context { local, radiator, sources, .. } = self.observations.context;
        let columns = sides.values.par_chunks_mut(self.rows().max(1)).zip(waves);
        columns.for_each(|(side, &wave)| sources.excite(local, radiator, &all[wave], side));
        let lengths = sides.norms(self.comm);
        sides.scale(&reciprocals(&lengths));
        (sides, lengths)
    }

    fn remainders(&self, waves: &[usize]) -> Remainders {
        let (mut sides, lengths) = self.unit_sides(waves);
        let weights = self.recycled.reduce(&mut sides);
        Remainders { sides, lengths, weights }
    }

    fn multiply(&mut self, vectors: &Columns) -> Columns {
        self.observations.solution.iterations += vectors.len() as u64;
        let mut images = Columns::default();
        self.monitor.time("solve", || images.set_to_product(&mut *self.solver.matrix(), vectors));
        images
    }

    /// From real products with the solutions for the unit sides. The products are not quite linear
    /// in f32, so the residual that a combination claims may be too good.
    fn true_residuals(&mut self, waves: &[usize], solutions: &Columns) -> Vec<f64> {
        let (mut sides, _) = self.unit_sides(waves);
        let images = self.multiply(solutions);
        sides.values.iter_mut().zip(&images.values).for_each(|(side, image)| *side -= image);
        sides.norms(self.comm)
    }

    /// `None` if the span does not fit in memory.
    fn compress(&self, waves: &[usize]) -> Option<Compressed> {
        // In the order of the golden ratio, each chunk covers all the angles.
        let mut order: Vec<usize> = (0..waves.len()).collect();
        order.sort_by_key(|&place| (place as u32).wrapping_mul(0x9e37_79b9));
        let mut compressor = Compressor::new(self.comm, self.rows(), self.tolerance);
        let (mut seen, mut needed) = (0, 0);
        for places in order.chunks(self.choices.chunk()) {
            if seen >= (OVERSAMPLING * compressor.rank()).max(needed + IDLE_WAVES) {
                break;
            }
            let (chunk, rank) = (pick(waves, places), compressor.rank());
            compressor.add(&self.remainders(&chunk).sides);
            seen += chunk.len();
            needed = if compressor.rank() > rank { seen } else { needed };
            if self.recycled.vectors.len() + compressor.rank() > self.choices.span {
                return None;
            }
        }
        Some(compressor.finish())
    }

    /// Adds the solutions for these sides to the recycled vectors. Returns whether the iteration did its part.
    fn solve_span(&mut self, Compressed { mut sides, tolerances }: Compressed) -> Result<bool> {
        let (mut is_sound, all) = (true, sides.len());
        for tolerances in tolerances.rchunks(self.choices.together(all)) {
            let (first, block) = (all - sides.len(), sides.pop(tolerances.len()));
            let solved = self.iterate(&block, tolerances, None, ("vector", first, all))?;
            is_sound &= (solved.outcomes.iter())
                .all(|outcome| outcome.converged || outcome.residual <= self.tolerance);
            drop(block);
            self.monitor.time("compress", || self.recycled.add(solved.solutions, solved.images));
        }
        Ok(is_sound)
    }

    /// Observes the waves that the recycled vectors answer, or that are given up. Returns the others.
    fn observe_answered(&mut self, waves: &[usize], is_sound: bool) -> Result<Vec<usize>> {
        if self.recycled.vectors.len() == 0 && is_sound {
            return Ok(waves.to_vec());
        }
        let (mut open, mut measured) = (Vec::new(), None);
        for chunk in waves.chunks(self.choices.chunk()) {
            self.poll()?;
            let (claimed, lengths, mut solutions) = self.monitor.time("compress", || {
                let (sides, lengths) = self.unit_sides(chunk);
                let (weights, claimed) = self.recycled.least_residuals(sides);
                (claimed, lengths, self.recycled.vectors.times(weights.as_ref()))
            });
            // One wave that seems answered shows the noise of the products for all.
            let is_answered =
                |&place: &usize| lengths[place] > 0.0 && claimed[place] <= self.tolerance;
            if let Some(place) = (0..chunk.len()).find(is_answered).filter(|_| measured.is_none()) {
                let real = self.true_residuals(&[chunk[place]], &solutions.select(&[place]))[0];
                measured = Some((real.powi(2) - claimed[place].powi(2)).max(0.0).sqrt());
            }
            let noise = measured.unwrap_or(0.0);
            let residuals: Vec<f64> = claimed.iter().map(|claimed| claimed.hypot(noise)).collect();
            let is_open = |&place: &usize| {
                let is_given_up = claimed[place] > GIVE_UP_RATIO * self.tolerance && !is_sound;
                let is_all_noise = noise >= self.tolerance && claimed[place] <= noise;
                residuals[place] > self.tolerance && !is_given_up && !is_all_noise
            };
            let (failed, done): (Vec<usize>, Vec<usize>) = (0..chunk.len()).partition(is_open);
            open.extend(pick(chunk, &failed));
            solutions.scale(&lengths);
            let (waves, solutions) = (pick(chunk, &done), solutions.select(&done));
            self.monitor.time("fields", || {
                self.observations.observe(&waves, &solutions, &pick(&residuals, &done))
            });
        }
        Ok(open)
    }

    /// Solves for what the recycled vectors leave of each wave. Returns the whole solutions.
    fn solve_each(&mut self, waves: &[usize]) -> Result<Columns> {
        self.poll()?;
        let Remainders { sides, lengths, weights } =
            self.monitor.time("solve", || self.remainders(waves));
        let left = sides.norms(self.comm);
        let is_combined = self.recycled.vectors.len() > 0;
        let aim = self.tolerance * if is_combined { ROOM_FOR_NOISE } else { 1.0 };
        let tolerances: Vec<f64> = left.iter().map(|left| aim / left).collect();
        let name = if self.is_wave(waves[0]) { "wave" } else { "source" };
        let count = (name, self.observations.observed, self.observations.excitations.len());
        let Solved { mut solutions, outcomes, .. } =
            self.iterate(&sides, &tolerances, Some(&weights), count)?;
        let mut residuals = match is_combined {
            true => self.true_residuals(waves, &solutions),
            false => outcomes.iter().map(|outcome| outcome.residual).collect(),
        };
        if self.choices.method != Method::Dense && !self.is_wave(waves[0]) {
            self.correct_distant_parts(waves, &mut solutions, &mut residuals, count)?;
        }
        solutions.scale(&lengths);
        self.monitor.time("fields", || self.observations.observe(waves, &solutions, &residuals));
        Ok(solutions)
    }

    /// Solves again for the residual on the parts that the sources reach only weakly, the strongest
    /// first. The solutions are those of the unit sides.
    fn correct_distant_parts(
        &mut self,
        sources: &[usize],
        solutions: &mut Columns,
        residuals: &mut [f64],
        count: (&str, usize, usize),
    ) -> Result<()> {
        let mut open = OpenClusters::new(self.comm, self.observations.context.local, sources.len());
        if open.is_single() {
            return Ok(());
        }
        let (whole, _) = self.unit_sides(sources);
        let (mut sides, tolerances) = (whole.clone(), vec![self.tolerance; sources.len()]);
        while open.close_strongest(self.comm, &sides) {
            sides = self.multiply(solutions);
            sides.values.iter_mut().zip(&whole.values).for_each(|(own, side)| *own = side - *own);
            open.keep_open(&mut sides);
            let Solved { solutions: changes, outcomes, .. } =
                self.iterate(&sides, &tolerances, None, count)?;
            solutions.add(&changes);
            for (residual, outcome) in residuals.iter_mut().zip(outcomes) {
                *residual = worst(*residual, outcome.residual);
            }
        }
        Ok(())
    }

    /// Solves for one block. The recycled vectors are added to its solutions with `weights`.
    /// The block begins at number `first` of `all` that are counted under `name`.
    fn iterate(
        &mut self,
        sides: &Columns,
        tolerances: &[f64],
        weights: Option<&faer::Mat<C64>>,
        (name, first, all): (&str, usize, usize),
    ) -> Result<Solved> {
        let (recycled, monitor) = (&self.recycled.vectors, self.monitor);
        let complete = |mut solutions: Columns| {
            weights.inspect(|weights| solutions.add_product(1.0, recycled, weights.as_ref()));
            solutions
        };
        let mut history = History::default();
        let mut watch = |Step { iteration, residual, gained, space, iterates }: Step| {
            history.push(iteration, residual);
            let gained = gained.clamp(0.0, 1.0);
            let last = first + sides.len();
            monitor.reporter.advance(
                (first as f64 + gained * sides.len() as f64) / all as f64,
                &format!("{name} {last} of {all}, iteration {iteration}, residual {residual:.1e}"),
            );
            self.checkpoint.poll(
                self.observations,
                recycled,
                &mut || Some(complete(iterates())),
                space,
            )
        };
        let solve = || self.solver.solve(sides, tolerances, &mut watch);
        let solved = stop::hold(|| monitor.time("solve", solve))?;
        let solved = Solved { solutions: complete(solved.solutions), ..solved };
        let solution = &mut self.observations.solution;
        solution.history.keep_longer(history);
        solution.solves += sides.len() as u64;
        solution.iterations += solved.outcomes.iter().map(|o| o.products as u64).sum::<u64>();
        self.verify();
        Ok(solved)
    }

    fn verify(&mut self) {
        if let Some(error) = self.solver.verify() {
            self.observations.solution.product_error = error;
        }
    }

    fn poll(&mut self) -> Result<()> {
        self.checkpoint.poll(self.observations, &self.recycled.vectors, &mut || None, None)
    }
}

fn is_worthwhile(compressed: &Compressed, waves: usize) -> bool {
    (1.0..=WORTHWHILE * waves as f64).contains(&(compressed.sides.len() as f64))
}

fn pick<T: Copy>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}
