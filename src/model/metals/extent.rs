//! The size and curvature of the surface that has one finish, and the error of its boundary condition there.
//!
//! A condition in place of a layer or a conductor fails where the field in the material is not confined
//! to a depth much less than the radius of curvature. The exact series of a sphere tells by how much.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use crate::mesh::Mesh;
use crate::physics::material::Material;
use crate::physics::mie::Mie;
use crate::physics::transition::Unknowns;
use crate::physics::wavenumber;
use crate::problem::{Finish, Problem};

/// In radians. On a larger sphere the error only falls.
const LARGEST_SPHERE: f64 = 300.0;

/// In metres.
#[derive(Clone, Default)]
pub struct Extent {
    /// The areas of its triangles that are closed, and of the others.
    pub closed_area: f64,
    pub open_area: f64,
    /// ∫|mean curvature|·dS over both.
    curvature: f64,
    /// The closed bodies that it lies on, with their area and volume.
    hulls: BTreeSet<u32>,
    hull_area: f64,
    hull_volume: f64,
    pub regions: BTreeSet<u8>,
}

impl Extent {
    /// Of each of so many finishes.
    pub fn all(
        mesh: &Mesh,
        (count, finish_of): (usize, impl Fn(usize) -> Option<usize>),
        is_closed: impl Fn(usize) -> bool,
    ) -> Vec<Self> {
        let (mut all, mut hulls) = (vec![Self::default(); count], BTreeMap::<u32, [f64; 2]>::new());
        let apex = mesh.vertices.first().copied().unwrap_or_default();
        let apex = if mesh.has_ground { apex.with_z(0.0) } else { apex };
        for t in 0..mesh.metal_count {
            let area = mesh.area([t as u32].into_iter());
            if is_closed(t) {
                let hull = hulls.entry(mesh.body_of[t]).or_default();
                hull[0] += area;
                hull[1] += area * mesh.normal(t).dot(mesh.centroid(t) - apex) / 3.0;
            }
            if let Some(own) = finish_of(t).map(|finish| &mut all[finish]) {
                *if is_closed(t) { &mut own.closed_area } else { &mut own.open_area } += area;
                own.hulls.extend(is_closed(t).then_some(mesh.body_of[t]));
                own.regions.insert(mesh.regions(t)[0]);
            }
        }
        // An edge of length l that turns by θ holds l·θ/2 of mean curvature, half for each side.
        for edge in 0..mesh.metal_edges().len() {
            let &[a, b] = mesh.metal_edges().sides(edge) else { continue };
            let turn = a.turn_cosine(b, &mesh.vertices, mesh.triangles()).clamp(-1.0, 1.0).acos();
            let [start, end] = mesh.ends(edge);
            for finish in [a, b].into_iter().filter_map(|side| finish_of(side.triangle as usize)) {
                all[finish].curvature += 0.25 * turn * start.distance(end);
            }
        }
        for extent in &mut all {
            let total =
                |index: usize| extent.hulls.iter().map(|body| hulls[body][index]).sum::<f64>();
            (extent.hull_area, extent.hull_volume) = (total(0), total(1));
        }
        all
    }

    /// The mean one of its closed bodies.
    pub fn thickness(&self) -> f64 {
        2.0 * self.hull_volume.abs() / self.hull_area
    }

    /// Of the sphere that stands for it. A flat sheet counts as one whose outline is as large.
    pub fn radius(&self, hertz: f64) -> f64 {
        let of_hulls = self.hull_area / (4.0 * self.hulls.len().max(1) as f64);
        let of_area = (of_hulls.max(self.open_area) / PI).sqrt();
        let of_curvature = (self.closed_area + self.open_area) / self.curvature;
        of_curvature.min(of_area).min(LARGEST_SPHERE / wavenumber(hertz))
    }

    /// The worst in its regions of the relative error of the far field: under a transition condition
    /// with these unknowns, or else under one impedance.
    pub fn error(
        &self,
        problem: &Problem,
        finish: &Finish,
        hertz: f64,
        unknowns: Option<Unknowns>,
    ) -> f64 {
        let in_region = |&region: &u8| {
            let around = if finish.layers.is_empty() {
                Material::FREE_SPACE
            } else {
                problem.material(region.into(), hertz)
            };
            let radius = self.radius(hertz) * around.scale();
            Self::on_sphere(&finish.seen_from(around, hertz), radius, hertz, unknowns)
        };
        let miss = self.regions.iter().map(in_region).fold(0.0, f64::max);
        miss * ((self.closed_area + self.open_area) / (self.hull_area + self.open_area)).sqrt()
    }

    /// It is 1 if the sphere cannot be made or summed.
    fn on_sphere(finish: &Finish, radius: f64, hertz: f64, unknowns: Option<Unknowns>) -> f64 {
        let wavenumber = wavenumber(hertz);
        let approximate = match unknowns {
            None => Mie::of_impedance(wavenumber, radius, finish.impedance(hertz)),
            Some(unknowns) => {
                let transition = finish.transition(hertz, Material::FREE_SPACE).with(unknowns);
                Mie::of_transition(wavenumber, radius, &transition)
            }
        };
        let miss = finish.sphere(radius, hertz).map(|exact| exact.distance(&approximate));
        miss.filter(|own| own.is_finite()).unwrap_or(1.0)
    }
}
