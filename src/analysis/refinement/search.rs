//! Chooses the next mesh from the changes that the last ones made.
//!
//! The error has two parts, each with a refinement of its own: that of the singular edges, and that of
//! the rest. Each step refines for the greater one (Gerstner and Griebel, 2003). A third part is that of a
//! mesh file's facets. It is measured once, by smoothing them, and no refinement lessens it.

use std::f64::consts::SQRT_2;

/// The error that a step leaves, over the change that it makes: for one more row, for twice the triangles, and for smoothing.
const LEFT: [f64; 3] = [0.6, 1.0, 0.7];
/// This share of the goal is left to what all meshes have in common: the far interactions and the quadrature.
const UNMEASURED: f64 = 0.25;
/// The goal is out of reach if the facets leave less than this share of it to the other errors.
const LEAST_SHARE: f64 = 0.25;
/// The rows get narrower with the other triangles, so the error of the edges falls by this too.
const WITH_LEVEL: f64 = 0.75;
/// Rows are cheapest on the coarsest mesh, so they are added first, until their error is this share of the goal.
const FOR_EDGES: f64 = 0.45;
/// More rows would be too narrow for single precision.
const MOST_ROWS: u8 = 4;
/// The search ends if two doublings of the mesh leave more than this share of the change.
const STALLED: f64 = 0.85;
const FIRST_STALLED_LEVEL: i32 = 3;

/// A mesh, beside the given one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    /// It has 2ⁿ times the triangles and segments.
    pub level: i32,
    pub rows: u8,
    /// Whether the facets of mesh files are taken to stand for a smooth surface.
    pub is_smoothed: bool,
}

impl Step {
    /// What it adds to the `last` one, in words.
    pub fn beside(self, last: Self) -> &'static str {
        ["with another row along sharp edges", "on a finer mesh", "with the facets smoothed"]
            [self.kind(last)]
    }

    /// The part of the error that it lessens.
    fn kind(self, last: Self) -> usize {
        if self.is_smoothed != last.is_smoothed { 2 } else { usize::from(self.level != last.level) }
    }

    pub fn density(self) -> f64 {
        SQRT_2.powi(self.level)
    }
}

pub struct Search {
    goal: f64,
    /// The last one that was solved.
    pub step: Step,
    /// At each frequency: the error of the edges, of the rest, and of the facets. Each is empty until it is measured.
    errors: [Vec<f64>; 3],
    /// The worst change that each doubling made.
    changes: Vec<f64>,
    most_rows: u8,
}

fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().fold(0.0, crate::analysis::worst)
}

impl Search {
    pub fn new(goal: f64, step: Step) -> Self {
        Self { goal, step, errors: Default::default(), changes: Vec::new(), most_rows: MOST_ROWS }
    }

    /// At a frequency. It is infinite while nothing is measured. With only one of the first two parts, the other is taken to be as large.
    pub fn error(&self, frequency: usize) -> f64 {
        let [edges, rest, facets] = self.errors.each_ref().map(|own| own.get(frequency).copied());
        let of_mesh = edges.or(rest).zip(rest.or(edges)).map_or(f64::INFINITY, |(a, b)| a + b);
        of_mesh + facets.unwrap_or(0.0) + UNMEASURED * self.goal
    }

    pub fn of_facets(&self) -> f64 {
        worst(self.errors[2].iter().copied())
    }

    pub fn is_up_to_facets(&self) -> bool {
        self.of_facets() > (1.0 - UNMEASURED - LEAST_SHARE) * self.goal
    }

    pub fn worst_error(&self) -> f64 {
        worst(
            (0..self.errors.iter().map(Vec::len).fold(1, usize::max))
                .map(|frequency| self.error(frequency)),
        )
    }

    pub fn is_met(&self) -> bool {
        self.errors[1..].iter().all(|own| !own.is_empty()) && self.worst_error() <= self.goal
    }

    /// `None` if the goal is met, or more triangles have stopped helping.
    pub fn next(&self) -> Option<Step> {
        let step @ Step { level, rows, is_smoothed } = self.step;
        let [edges, rest, facets] = self.errors.each_ref().map(|own| worst(own.iter().copied()));
        let wants_row = match self.errors.each_ref().map(Vec::is_empty) {
            [true, ..] => true,
            [_, true, _] => edges > FOR_EDGES * self.goal,
            _ => edges > rest,
        };
        let has_stalled = matches!(self.changes[..], [.., earlier, _, last] if level >= FIRST_STALLED_LEVEL && last > STALLED * earlier);
        let is_up_to_facets =
            self.is_up_to_facets() && !self.errors[1].is_empty() && edges + rest <= facets;
        if level >= 0 && !is_smoothed {
            Some(Step { is_smoothed: true, ..step })
        } else if self.is_met() || has_stalled || is_up_to_facets || (edges + rest).is_nan() {
            None
        } else if wants_row && rows < self.most_rows {
            Some(Step { rows: rows + 1, ..step })
        } else {
            Some(Step { level: level + 1, ..step })
        }
    }

    /// After a step that could not be solved. Returns whether the search can go on without it.
    pub fn avoid(&mut self, step: Step) -> bool {
        self.most_rows = self.step.rows;
        step.kind(self.step) == 0
    }

    /// The `error` with that of an interpolation, which has the same share of the goal as the other unmeasured ones.
    pub fn with_interpolation(&self, frequency: usize, error: f64) -> f64 {
        self.error(frequency) + (error - UNMEASURED * self.goal).max(0.0)
    }

    /// One level down, if no change of level has been measured.
    pub fn coarser(&self) -> Option<Step> {
        self.errors[1].is_empty().then_some(Step { level: self.step.level - 1, ..self.step })
    }

    /// Takes in the change at each frequency from that one.
    pub fn add_coarser(&mut self, changes: &[f64]) {
        self.errors[1] = changes.iter().map(|change| LEFT[1] * change).collect();
    }

    /// Takes in the change at each frequency that a step has made.
    pub fn add(&mut self, step: Step, changes: &[f64]) {
        let kind = step.kind(self.step);
        if kind == 1 {
            self.changes.push(worst(changes.iter().copied()));
            self.errors[0].iter_mut().for_each(|error| *error *= WITH_LEVEL);
        }
        self.errors[kind] = changes.iter().map(|change| LEFT[kind] * change).collect();
        self.step = step;
    }
}
