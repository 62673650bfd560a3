//! Some of a model's functions at one frequency, with their metals, media and equations.

use std::sync::Arc;

use super::{Formulation, Model, ModelBasis, Region};
use crate::basis::{Basis, CurrentSelection, Function, SurfaceTerms, Unknown};
use crate::green::Green;
use crate::numerics::C64;
use crate::physics::{FREE_SPACE_IMPEDANCE, wavenumber};
use crate::problem::Problem;

struct Request<'a> {
    model: &'a Model,
    problem: &'a Problem,
    functions: Vec<Function>,
    frequency: f64,
    formulation: Formulation,
}

impl Model {
    /// `greens` are those of its regions.
    pub fn basis(
        &self,
        functions: impl Iterator<Item = usize>,
        problem: &Problem,
        frequency: f64,
        formulation: Formulation,
        greens: &[Arc<dyn Green>],
    ) -> ModelBasis {
        let functions = functions.map(|function| self.functions[function]).collect();
        let request = Request { model: self, problem, functions, frequency, formulation };
        let has_dielectrics = self.mesh.has_media();
        let of_region =
            |region: &Region| request.basis(region, has_dielectrics.then_some(region.number));
        ModelBasis {
            across_regions: has_dielectrics.then(|| request.basis(&self.regions[0], None)),
            regions: self.regions.iter().map(of_region).collect(),
            greens: greens.to_vec(),
            leaves: None,
        }
    }
}

impl Request<'_> {
    /// In the units of `region`; `seen` is that of a [`CurrentSelection`].
    fn basis(&self, region: &Region, seen: Option<u8>) -> Basis {
        let Self { model, problem, frequency, formulation, .. } = *self;
        let (mesh, medium) = (&model.mesh, region.medium(problem, frequency));
        let (scale, impedance) = (medium.material.scale(), medium.material.impedance());
        let radians = wavenumber(frequency) * scale;
        let of_kind = |is_magnetic: bool| {
            let with_alpha = self.functions.iter().map(|&f| (f, formulation.alpha(model, f)));
            CurrentSelection { region: seen, is_magnetic }.basis(with_alpha, mesh, radians)
        };
        let mut basis = of_kind(false);
        basis.medium = medium;
        let (metals, of_metal) = (&model.metals, model.metals.surface_terms(frequency));
        let terms = |t: usize| {
            let is_own = mesh.is_metal(t) && (seen.is_none() || !mesh.is_interface(t));
            let own = of_metal(t);
            SurfaceTerms { impedance: own.impedance * f64::from(is_own) / impedance, ..own }
        };
        if !metals.are_perfect() {
            basis.add_metal(terms);
            basis.interpolate_magnetic(mesh, radians, &metals.neighbours);
        }
        for segment in &mut basis.segments {
            let tube = &mesh.wires.segments[segment.id as usize];
            let ohms = problem.wires[tube.wire as usize]
                .impedance(tube.radii[0].midpoint(tube.radii[1]), frequency);
            segment.impedance = ohms / (radians * FREE_SPACE_IMPEDANCE * impedance);
            segment.wavenumber = medium.material.wavenumber();
        }
        if mesh.has_media() || metals.has_transitions() {
            let mut magnetic = of_kind(true);
            if metals.has_transitions() {
                magnetic.add_metal(terms);
                basis.transitions = metals.transitions(frequency, medium.material);
            }
            let unknown = |(index, &function): (usize, &Function)| {
                let is_inside = basis.has_current(index) || magnetic.has_current(index);
                // A region's entries grow as the square of its radians.
                let weight =
                    formulation.of_region(model, function, medium.material) / scale.powi(2);
                let weight = if is_inside { weight } else { C64::ZERO };
                let centre = function.midpoint(mesh) * radians;
                let is_loop = matches!(function, Function::Loop(_)).into();
                Unknown { centre, weight, is_magnetic: function.is_magnetic().into(), is_loop }
            };
            basis.unknowns = self.functions.iter().enumerate().map(unknown).collect();
            basis.add_magnetic(magnetic, mesh);
        }
        basis
    }
}
