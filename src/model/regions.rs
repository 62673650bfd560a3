//! The media of a model: what each region holds, and what lies in which.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::metals::Metals;
use crate::basis::{Function, RegionMedium};
use crate::error::Result;
use crate::fmm::{Packing, Resolution};
use crate::mesh::{Locator, Mesh, Shifts, describe_point};
use crate::numerics::Vec3;
use crate::physics::wavenumber;
use crate::problem::{Field, Ground, Problem, Simulation};

#[derive(Clone, Copy)]
pub struct Region {
    pub number: u8,
    /// How many functions radiate into it.
    pub functions: usize,
    /// In metres: the farthest that one of those extends from its centre, and the box round their centres.
    pub support_radius: f64,
    pub bounds: [Vec3; 2],
    /// Its currents need their images.
    pub touches_ground: bool,
}

impl Region {
    /// Free space first. It is the only one if there are no bodies.
    pub fn all(
        problem: &Problem,
        mesh: &Mesh,
        functions: &[Function],
        metals: &Metals,
    ) -> Result<Vec<Self>> {
        let of_number = |number: u8| {
            let inside = functions.par_iter().filter(|function| {
                !mesh.has_media() || function.regions(mesh).any(|region| region == number)
            });
            let (functions, support_radius, bounds) = inside
                .map(|f| (1, f.support_radius(mesh, &metals.neighbours), [f.midpoint(mesh); 2]))
                .reduce(
                    || (0, 0.0, [Vec3::MAX, Vec3::MIN]),
                    |a, b| (a.0 + b.0, a.1.max(b.1), [a.2[0].min(b.2[0]), a.2[1].max(b.2[1])]),
                );
            let contact = (number > 0).then(|| ground_contact(mesh, number)).flatten();
            if let Some(place) = contact.filter(|_| problem.ground != Some(Ground::Perfect)) {
                let cause = format!(
                    "a body of \"{}\" stands on it at {}, which only a perfect ground allows; raise the body",
                    problem.media[usize::from(number) - 1].name,
                    describe_point(place),
                );
                return Err(problem.refusal("ground", cause));
            }
            let touches_ground = mesh.has_ground && (number == 0 || contact.is_some());
            Ok(Self { number, functions, support_radius, bounds, touches_ground })
        };
        mesh.regions_in_use().into_iter().map(of_number).collect()
    }

    pub fn medium(&self, problem: &Problem, frequency: f64) -> RegionMedium {
        let region = usize::from(self.number);
        let material = problem.material(region, frequency);
        let support_radius = self.support_radius * wavenumber(frequency) * material.scale();
        RegionMedium { region, material, support_radius }
    }
}

fn ground_contact(mesh: &Mesh, region: u8) -> Option<Vec3> {
    let triangles = 0..if mesh.has_ground { mesh.triangles().len() } else { 0 };
    let faces = triangles.filter(|&triangle| mesh.regions(triangle).contains(&region));
    faces.flat_map(|triangle| mesh.corners(triangle)).find(|corner| corner.z == 0.0)
}

pub fn resolution(medium: &RegionMedium, digits: usize, packing: Packing) -> Resolution {
    let wavenumber = medium.material.wavenumber();
    Resolution { packing, digits, support_radius: medium.support_radius, wavenumber }
}

/// Where the dipoles and points lie in the mesh. The regions are empty if there are no bodies.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct PointRegions {
    #[serde(with = "serde_bytes")]
    dipoles: Vec<u8>,
    fields: Vec<serde_bytes::ByteBuf>,
    shifts: Vec<Shifts>,
}

impl PointRegions {
    pub fn new(Simulation { problem, outputs, .. }: Simulation, mesh: &Mesh) -> Self {
        let own = Self { shifts: mesh.field_shifts.clone(), ..Self::default() };
        if !mesh.has_media() {
            return own;
        }
        let locator = Locator::new(mesh);
        let locate =
            |points: &[Vec3]| points.par_iter().map(|&at| locator.region(at)).collect::<Vec<u8>>();
        let of_field = |(index, table)| locate(&own.points(index, table)).into();
        Self {
            dipoles: locate(&Vec::from_iter(problem.dipoles.iter().map(|dipole| dipole.at))),
            fields: outputs.fields.iter().enumerate().map(of_field).collect(),
            ..own
        }
    }

    /// Those of the field with this index, in metres, each on its own side of the corrected surface.
    pub fn points(&self, index: usize, table: &Field) -> Vec<Vec3> {
        let mut points = table.points.clone();
        self.shifts
            .get(index)
            .into_iter()
            .flatten()
            .for_each(|&(at, shift)| points[at] += Vec3::from(shift));
        points
    }

    pub fn of_dipole(&self, dipole: usize) -> u8 {
        self.dipoles.get(dipole).copied().unwrap_or(0)
    }

    pub fn of_point(&self, table: usize, point: usize) -> u8 {
        self.fields.get(table).map_or(0, |regions| regions[point])
    }

    /// A point source in a lossy medium loses an unbounded power right round it.
    pub fn warning(&self, Simulation { problem, outputs, .. }: Simulation) -> Option<String> {
        let is_lossy = |&(dipole, _): &(usize, _)| {
            problem.material(self.of_dipole(dipole).into(), problem.highest_frequency()).is_lossy()
        };
        let lossy = problem.dipoles.iter().enumerate().find(is_lossy);
        let (_, dipole) = lossy.filter(|_| outputs.pattern.is_some())?;
        let cause = "a point source in a lossy medium loses an unbounded power close to it, which the \
                     gain and the powers leave out; use a short wire if those matter";
        Some(problem.remark(&dipole.key, cause))
    }
}
