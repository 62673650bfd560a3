//! A band: the frequencies of a case, answered from a few that are solved.
//!
//! It is one task. Its solves are saved as ordinary pieces, and then all its answers as one.

use crate::analysis::interpolation::{Search, distinct};
use crate::error::Result;
use crate::numerics::Vec3;
use crate::physics::units::format_frequency;
use crate::problem::{Problem, Simulation};
use crate::results::{Piece, Pieces, Task};
use crate::solution::Solution;

/// The root's state of the search over one band.
pub struct Band<'a> {
    case: usize,
    simulation: Simulation<'a>,
    pieces: &'a Pieces,
    /// For each place, the index of its frequency in the job.
    indices: Vec<usize>,
    search: Search,
    /// The places of the turn under way.
    turn: Vec<usize>,
}

impl<'a> Band<'a> {
    /// For a model within these corners.
    pub fn new(
        case: usize,
        simulation: Simulation<'a>,
        bounds: [Vec3; 2],
        pieces: &'a Pieces,
    ) -> Self {
        let indices = distinct(&simulation.problem.frequencies);
        let hertz = indices.iter().map(|&index| simulation.problem.frequencies[index]).collect();
        let tolerance = simulation.settings.interpolation_tolerance;
        let search = Search::new(simulation.problem, bounds, hertz, tolerance);
        Self { case, simulation, pieces, indices, search, turn: Vec::new() }
    }

    /// Takes in the last turn, and distributes what the next lacks among at most so many groups; among none when
    /// the band is done. The size of the group that solves a frequency does not depend on what is saved.
    pub fn schedule(&mut self, groups: usize) -> Result<Vec<Vec<Task>>> {
        loop {
            for &place in &self.turn {
                let piece = self.piece(place)?;
                self.search.add(place, &piece.layout, piece.solution);
            }
            self.turn = self.search.next_turn();
            let groups = groups.min(self.turn.len());
            let queue = |group: usize| {
                let tasks =
                    self.turn[group..].iter().step_by(groups).map(|&place| self.task(place));
                tasks.filter(|&task| !self.is_saved(task)).collect()
            };
            let queues: Vec<Vec<Task>> = (0..groups).map(queue).collect();
            if queues.is_empty() || queues.iter().any(|queue| !queue.is_empty()) {
                return Ok(queues);
            }
        }
    }

    /// For the user, after [`schedule`](Self::schedule).
    pub fn progress(&self) -> String {
        let (solved, all, more) = (self.search.solved().len(), self.indices.len(), self.turn.len());
        match self.search.error() {
            _ if more > 0 => {
                format!("{solved} of {all} frequencies are solved; {more} more are chosen")
            }
            Some(error) => format!(
                "{solved} of {all} frequencies are solved, and give the others to about {error:.1e}"
            ),
            None => format!("all {all} frequencies are solved, since none could be interpolated"),
        }
    }

    /// Saves the answer at every frequency of the job as one piece.
    pub fn save(&self) -> Result<()> {
        let layout = self.piece(0)?.layout;
        let mut answers =
            self.search.interpolate(&layout, |place| Ok(self.piece(place)?.solution))?;
        // The shards of an earlier run may have solved more than the search asked for.
        let also = Vec::from_iter(
            answers.keys().copied().filter(|&place| self.is_saved(self.task(place))),
        );
        let mut whole = Piece::default();
        for &place in self.search.solved().iter().chain(&also) {
            let mut piece = self.piece(place)?;
            answers.insert(place, std::mem::take(&mut piece.solution));
            whole = whole.join(piece);
        }
        let tolerance = self.simulation.settings.interpolation_tolerance;
        whole.warnings.extend(self.search.error().filter(|&error| error > tolerance).map(|error| {
            format!(
                "the interpolated frequencies are good to about {error:.0e}, not {tolerance:.0e}, because \
                 the solves are no more exact; lower solver.tolerance and raise solver.digits, or set \
                 solver.interpolate = false"
            )
        }));
        let mut interpolated = answers.iter().filter(|own| own.1.interpolation_error.is_some());
        if let Some((_, answer)) = interpolated.find(|own| !own.1.checks.is_physical()) {
            whole.warnings.push(format!(
                "the interpolated answer at {} is not physical, or lies beside a solve that is not. To see \
                 which, set solver.interpolate = false",
                format_frequency(answer.frequency)
            ));
        }
        let answers = Vec::from_iter(answers.into_values());
        save(self.pieces, (self.case, self.simulation.problem), &whole, &answers)
    }

    /// An older piece has not sought its pattern's peak, so it cannot give that of other frequencies.
    fn is_saved(&self, task: Task) -> bool {
        let Some(Ok(piece)) = self.pieces.load(task) else { return false };
        piece.solution.pattern.is_none_or(|pattern| pattern.peak.is_some())
    }

    fn task(&self, place: usize) -> Task {
        Task { case: self.case, frequency: self.indices[place] }
    }

    fn piece(&self, place: usize) -> Result<Piece> {
        let task = self.task(place);
        let piece = self.pieces.load(task).and_then(|piece| piece.ok());
        piece.ok_or_else(|| self.pieces.lost(task, "the same command"))
    }
}

/// Saves a band as one piece, from the answers at its distinct frequencies in rising order.
pub fn save(
    pieces: &Pieces,
    (case, problem): (usize, &Problem),
    whole: &Piece,
    answers: &[Solution],
) -> Result<()> {
    let (frequencies, indices) = (&problem.frequencies, distinct(&problem.frequencies));
    let answer = |(index, hertz): (usize, &f64)| {
        let place = indices.partition_point(|&first| frequencies[first] < *hertz);
        let mut answer = answers[place].clone();
        answer.pattern.iter_mut().for_each(|pattern| pattern.sphere = None);
        match indices[place] == index {
            true => answer,
            // A repeated frequency costs nothing.
            false => {
                Solution { solves: 0, iterations: 0, bytes_sent: 0, seconds: Vec::new(), ..answer }
            }
        }
    };
    pieces.save_band(case, whole, frequencies.iter().enumerate().map(answer))
}
