//! The power that each medium absorbs, from the bistatic waves and from the driven sources.

use itertools::Itertools;

use super::{Context, Elements, Output, Response, power};
use crate::analysis::excitation::{Excitation, excitations};
use crate::analysis::outline::media;
use crate::mesh::Mesh;
use crate::numerics::C64;
use crate::problem::{Illumination, Problem, Simulation};
use crate::solution::{Array, ArrayValues, Layout, Solution, Wave};

pub struct Absorption {
    illumination: Illumination,
    regions: usize,
}

impl<'a> Output<'a> for Absorption {
    /// It comes with a bistatic table or a pattern, if any body is lossy.
    fn requested(simulation: Simulation<'a>, _: Elements) -> impl IntoIterator<Item = Self> {
        let Simulation { problem, outputs, .. } = simulation;
        let is_lossy = |region: usize| region > 0 && problem.media[region - 1].is_lossy;
        let has_loss = problem.filled_regions().unique().any(is_lossy);
        let waves =
            outputs.bistatic.as_ref().map(|table| (table.from, table.polarizations.clone()));
        let (from, polarizations) = waves.unwrap_or_default();
        let illumination =
            Illumination { from, polarizations, is_driven: outputs.pattern.is_some() };
        (has_loss && illumination.excitations() > 0)
            .then_some(Self { illumination, regions: problem.media.len() + 1 })
    }

    fn excitations(&self) -> Vec<Excitation> {
        excitations(&self.illumination)
    }

    /// Watts, indexed [excitation][region].
    fn length(&self) -> usize {
        self.illumination.excitations() * self.regions
    }

    fn is_summed_over_ranks(&self) -> bool {
        false
    }

    fn can_be_interpolated(&self) -> bool {
        self.illumination.polarizations.is_empty()
    }

    fn describe(&self, problem: &Problem, _: &Mesh, layout: &mut Layout) {
        describe_axes(Wave::from(&self.illumination), media(problem), layout);
    }

    fn observe(&self, excitation: usize, response: &Response, values: &mut [C64]) {
        let is_driven = excitation == self.illumination.polarizations.len();
        let watts = power::absorbed(response, is_driven);
        let values = values[excitation * self.regions..].iter_mut();
        values.zip(watts).for_each(|(value, watts)| *value = watts.into());
    }

    fn finish(&self, _: &Context, values: Vec<C64>, solution: &mut Solution) {
        let watts = values.iter().map(|value| value.re).collect();
        solution.arrays.push(power_array(self.illumination.excitations(), self.regions, watts));
    }
}

pub fn describe_axes(wave: Wave, media: Vec<String>, layout: &mut Layout) {
    let axes = [("medium", media.len())];
    layout.arrays.push(Array::new("absorption/media", "", &axes, ArrayValues::Names(media)));
    layout.excitations.push(("absorption".into(), wave));
}

pub fn power_array(excitations: usize, regions: usize, watts: Vec<f64>) -> Array {
    let axes = [("excitation", excitations), ("medium", regions)];
    Array::new("absorption/power", "W", &axes, ArrayValues::Real(watts))
}
