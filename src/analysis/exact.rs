//! The exact answer for a model that is built-in spheres about one centre, to show how far a solution is from it.

use crate::integrals::PlaneWave;
use crate::numerics::sphere::{Frame, along};
use crate::numerics::{C64, Vec3};
use crate::physics::layered_sphere::Layer;
use crate::physics::material::Material;
use crate::physics::mie::Mie;
use crate::physics::wavenumber;
use crate::problem::{Face, Geometry, Problem, Shape};

/// An error is taken over at most this many directions or points.
const MOST_SAMPLES: usize = 20_000;
/// In radians. The series has about as many terms.
const LARGEST_RADIUS: f64 = 1e5;

pub struct ExactSphere {
    series: Mie,
    centre: Vec3,
    wavenumber: f64,
}

impl ExactSphere {
    pub fn of(problem: &Problem, frequency: f64) -> Option<Self> {
        let wavenumber = wavenumber(frequency);
        let is_alone = problem.ground.is_none() && problem.wires.is_empty();
        if !is_alone || problem.is_driven() || problem.sites().next().is_some() {
            return None;
        }
        let centre = problem.parts.first()?.transform.translation;
        let mut layers = Vec::new();
        for part in &problem.parts {
            let Geometry::Shape { shape: Shape::Sphere { radius }, .. } = part.geometry else {
                return None;
            };
            let radius = radius * part.transform.matrix3.x_axis.length();
            let own = [Face { depth: 0.0, region: part.fill.as_ref().map(|fill| fill.region) }];
            for face in if part.faces.is_empty() { &own } else { &part.faces[..] } {
                let size = wavenumber * (radius - face.depth);
                let material = face.region.map(|region| problem.material(region, frequency));
                let largest = size * material.map_or(1.0, |material| material.scale().max(1.0));
                layers.push(
                    (part.transform.translation == centre && largest < LARGEST_RADIUS)
                        .then_some(Layer { size, material })?,
                );
            }
        }
        layers.sort_by(|a, b| a.size.total_cmp(&b.size));
        let is_layered =
            layers.windows(2).all(|pair| pair[0].size < pair[1].size && pair[1].material.is_some());
        let scatters = layers.iter().any(|layer| layer.material != Some(Material::FREE_SPACE));
        let series = match (&problem.finishes[..], &layers[..]) {
            ([], _) if is_layered && scatters => Mie::layered(wavenumber, &layers),
            ([finish], [Layer { size, material: None }]) => {
                finish.sphere(size / wavenumber, frequency)?
            }
            _ => return None,
        };
        Some(Self { series, centre, wavenumber })
    }

    /// The θ and φ components.
    pub fn far_field(&self, wave: &PlaneWave, towards: &Frame) -> [C64; 2] {
        let field = self.series.far_field(wave.from, wave.polarization, towards.radial);
        let shift = C64::cis(self.wavenumber * self.centre.dot(wave.from + towards.radial));
        [towards.theta, towards.phi].map(|unit| along(field, unit) * shift)
    }

    /// The scattered E.
    pub fn field(&self, wave: &PlaneWave, point: Vec3) -> [C64; 3] {
        let (field, _) = self.series.scattered(wave.from, wave.polarization, point - self.centre);
        field.map(|component| component * C64::cis(self.wavenumber * self.centre.dot(wave.from)))
    }
}

/// The relative L2 error over `count` samples, each given as (found, exact).
pub fn relative_error<const N: usize>(
    count: usize,
    sample: impl Fn(usize) -> ([C64; N], [C64; N]),
) -> f64 {
    let (mut error, mut size) = (0.0, 0.0);
    // An odd step takes both polarisations in turn.
    for (found, exact) in (0..count).step_by((count / MOST_SAMPLES) | 1).map(sample) {
        error +=
            found.iter().zip(exact).map(|(found, exact)| (found - exact).norm_sqr()).sum::<f64>();
        size += exact.iter().map(C64::norm_sqr).sum::<f64>();
    }
    (error / size).sqrt()
}
