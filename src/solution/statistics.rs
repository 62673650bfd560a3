//! How a frequency was solved: its residuals step by step, and what each rank spent on each stage.

use serde::{Deserialize, Serialize};

use super::packed;

/// A longer history keeps every second step, every fourth, and so on.
const MOST_STEPS: usize = 200;

/// The course of one iterative solve.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    /// Products with the matrix so far, and the relative residual after them.
    #[serde(with = "packed")]
    pub steps: Vec<[f32; 2]>,
}

impl History {
    pub fn push(&mut self, products: usize, residual: f64) {
        self.steps.push([products as f32, residual as f32]);
    }

    pub fn keep_longer(&mut self, Self { steps }: Self) {
        let length = |steps: &[[f32; 2]]| steps.last().map_or(0.0, |step| step[0]);
        if length(&steps) > length(&self.steps) {
            // From the end, so that the last step is kept.
            let stride = steps.len().div_ceil(MOST_STEPS);
            self.steps = steps.into_iter().rev().step_by(stride).rev().collect();
        }
    }
}

/// The time and memory that one frequency took.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Usage {
    pub stages: Vec<String>,
    /// The ranks that solved it, numbered among all ranks of the run.
    #[serde(with = "packed")]
    pub ranks: Vec<u32>,
    /// Seconds and resident bytes: rank, stage.
    #[serde(with = "packed")]
    pub costs: Vec<[f32; 2]>,
    /// Processor seconds outside MPI, messages and their bytes, likewise. Older pieces have none.
    #[serde(with = "packed")]
    pub efforts: Vec<[f32; 3]>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_solve_is_kept_and_thinned_with_its_last_step() {
        let mut kept = History::default();
        for length in [30, 1001, 7] {
            let mut history = History::default();
            (1..=length).for_each(|step| history.push(step, 1.0 / step as f64));
            kept.keep_longer(history);
        }
        assert!((100..=MOST_STEPS).contains(&kept.steps.len()));
        assert_eq!(kept.steps.last(), Some(&[1001.0, 1.0 / 1001.0]));
        assert!(kept.steps.is_sorted_by_key(|step| step[0]));
    }
}
