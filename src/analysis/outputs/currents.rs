//! The current at the centroid of each triangle, and at the middle of each segment.

use super::{Context, Elements, Output, Response, demand_of_values};
use crate::analysis::excitation::{Excitation, excitations};
use crate::analysis::outline::mesh_arrays;
use crate::integrals::Densities;
use crate::mesh::Mesh;
use crate::numerics::C64;
use crate::physics::FREE_SPACE_IMPEDANCE;
use crate::plan::Demand;
use crate::problem::{Finish, Illumination, Problem, Simulation};
use crate::solution::{Layout, Solution, Wave};

pub struct Currents<'a> {
    illumination: &'a Illumination,
    elements: Elements,
    has_magnetic: bool,
}

impl Currents<'_> {
    fn first_on_wires(&self) -> usize {
        3 * self.elements[0] * self.illumination.excitations()
    }

    fn first_magnetic(&self) -> usize {
        self.first_on_wires() + self.elements[1] * self.illumination.excitations()
    }
}

/// Adds every rank's terms, in their own `unit`, to the root's sums for those elements. Collective.
fn add(context: &Context, sums: &mut [C64], (elements, terms): (&[u64], &[C64]), unit: f64) {
    let (elements, terms) = (context.comm.gather(elements), context.comm.gather(terms));
    for (elements, terms) in elements.iter().zip(&terms).filter(|own| !own.0.is_empty()) {
        let width = terms.len() / elements.len();
        for (&element, terms) in elements.iter().zip(terms.chunks(width)) {
            let sums = &mut sums[width * element as usize..];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term / unit);
        }
    }
}

impl<'a> Output<'a> for Currents<'a> {
    fn requested(simulation: Simulation<'a>, elements: Elements) -> impl IntoIterator<Item = Self> {
        let illumination = &simulation.outputs.currents.as_ref()?.illumination;
        Some(Self {
            illumination,
            elements,
            has_magnetic: simulation.problem.has_dielectrics()
                || simulation.problem.finishes.iter().any(Finish::is_sheet),
        })
    }

    fn excitations(&self) -> Vec<Excitation> {
        excitations(self.illumination)
    }

    /// A/m by [excitation][triangle][component], then amperes by [excitation][segment], and then any
    /// magnetic current in V/m, indexed as the first.
    fn length(&self) -> usize {
        self.first_magnetic() + if self.has_magnetic { self.first_on_wires() } else { 0 }
    }

    fn is_summed_over_ranks(&self) -> bool {
        false
    }

    /// Only the root holds them.
    fn demand(&self) -> Demand {
        Demand { solves: 2, working_bytes: 0.0, ..demand_of_values(self.length()) }
    }

    fn can_be_interpolated(&self) -> bool {
        true
    }

    fn describe(&self, problem: &Problem, mesh: &Mesh, layout: &mut Layout) {
        layout.currents = Some(Wave::from(self.illumination));
        layout.mesh = Some(mesh_arrays(problem, mesh));
    }

    fn observe(&self, excitation: usize, response: &Response, values: &mut [C64]) {
        let Response { context, currents, .. } = response;
        let Densities { electric, magnetic, wires } = context.radiator.densities(currents);
        let first = excitation * 3 * self.elements[0];
        let sums = &mut values[first..];
        add(context, sums, (&electric.0, electric.1.as_flattened()), FREE_SPACE_IMPEDANCE);
        if self.has_magnetic {
            let sums = &mut values[self.first_magnetic() + first..];
            add(context, sums, (&magnetic.0, magnetic.1.as_flattened()), 1.0);
        }
        let sums = &mut values[self.first_on_wires() + excitation * self.elements[1]..];
        add(context, sums, (&wires.0, &wires.1), FREE_SPACE_IMPEDANCE * context.wavenumber);
    }

    fn finish(&self, _: &Context, mut values: Vec<C64>, solution: &mut Solution) {
        solution.magnetic_currents = values.split_off(self.first_magnetic());
        solution.wire_currents = values.split_off(self.first_on_wires());
        solution.currents = values;
    }
}
