//! A model for a forecast, made without its mesh: from a coarser one, or from some triangles of a file.

use super::{SAMPLE, can_be_coarser, coarser};
use crate::mesh::{
    COARSE, Mesh, Occupancy, SLIVER, TOO_COARSE, Thickness, expected_triangles, flatness,
    sample_of_part,
};
use crate::model::sizes::parts::Sizes;
use crate::model::{Model, Region, Totals};
use crate::numerics::Vec3;
use crate::numerics::points::scattered;
use crate::parallel::Communicator;
use crate::physics::SPEED_OF_LIGHT;
use crate::problem::{Geometry, Outputs, Part, Problem, Simulation};

/// In so many triangles, rounding to whole rows changes their number by about 2 %.
const COARSE_TRIANGLES: f64 = 6e4;
/// Of a mesh's triangles over equilateral ones that cover its area.
const MOST_EXCESS: f64 = 1.25;
/// The mean edge of a refined file, over the one that was asked for.
const REMESHED_EDGE: f64 = 1.04;
/// Of a function, over the longest edge: that of two equilateral triangles.
const SUPPORT_RADIUS: f64 = 0.866;

impl Model {
    /// For about so many `triangles`, in `room` for the triangles of its files. `None` if its parts cannot be sampled.
    pub fn estimated(simulation: Simulation, triangles: f64, room: usize) -> Option<Self> {
        match can_be_coarser(simulation.problem) {
            true => Self::from_coarser(simulation, triangles, room),
            false => Self::from_facets(simulation, triangles),
        }
    }

    /// From the same parts at a lower frequency. Wires and feeds are too few to count.
    fn from_coarser(simulation: Simulation, triangles: f64, room: usize) -> Option<Self> {
        let scale = (triangles / COARSE_TRIANGLES).max(1.0).sqrt();
        let problem = coarser(simulation.problem, scale);
        let coarse = Simulation { problem: &problem, outputs: &Outputs::default(), ..simulation };
        let mut model = Self::new(coarse, room).ok()?;
        let scale = scale * model.excess_of_edges(&problem);
        // Small features add many triangles to a coarse mesh, and few to a fine one.
        let ratio = (scale * scale).min(MOST_EXCESS * triangles / model.totals.elements[0] as f64);
        let (centres, more) = (model.centres(1.0), |count: usize| (count as f64 * ratio) as usize);
        let refined = |own: &Region| Region {
            functions: more(own.functions),
            support_radius: own.support_radius / scale,
            ..*own
        };
        let Self { mesh, totals, .. } = &model;
        let point = |pick: usize| mesh.centroid(scattered(pick, totals.elements[0]));
        let (points, fine) = (
            Vec::from_iter((0..Occupancy::POINTS).map(point)),
            (more(totals.elements[0]) as f64, model.mean_edge / scale),
        );
        model.occupancy = Occupancy::new(&Communicator::new(None), (mesh, ratio), &points, fine);
        // A sharp wedge is thin at any scale. A slab that is thin beside a coarse triangle is seldom so beside a fine one.
        let thicknesses = &mut model.mesh.thicknesses;
        if 2 * thicknesses.iter().filter(|&&own| own > Thickness::Thick).count() > thicknesses.len()
        {
            thicknesses.clear();
        }
        model.mesh.warnings.clear();
        Some(Self {
            sample: Some((0..SAMPLE).map(|pick| centres[scattered(pick, centres.len())]).collect()),
            totals: Totals {
                unknowns: more(model.totals.unknowns),
                elements: model.totals.elements.map(more),
                ..model.totals
            },
            mean_edge: model.mean_edge / scale,
            support_radius: model.support_radius / scale,
            regions: model.regions.iter().map(refined).collect(),
            sizes: model.sizes.iter().map(|own| own.refined(ratio, scale)).collect(),
            ..model
        })
    }

    /// Remeshing leaves a file's edges longer than asked where they are nearly right already, and
    /// does not when it refines far. This is their root mean square over what it would then give.
    fn excess_of_edges(&self, problem: &Problem) -> f64 {
        let excess = |(part, sizes): (&Part, &Sizes)| match part.geometry {
            Geometry::File { edge: Some(edge), .. } => {
                sizes.edges * (sizes.mean_edge() / (REMESHED_EDGE * edge)).max(1.0).powi(2)
            }
            _ => sizes.edges,
        };
        let sum: f64 = problem.parts.iter().zip(&self.sizes).map(excess).sum();
        (sum / self.sizes.iter().map(|own| own.edges).sum::<f64>()).sqrt().max(1.0)
    }

    /// Each part is taken for a clean, closed body of metal with creases, unless its facets need remeshing.
    fn from_facets(simulation: Simulation, triangles: f64) -> Option<Self> {
        let parts = &simulation.problem.parts;
        let (mut points, mut sizes, mut metal_area) = (Vec::new(), Vec::new(), 0.0);
        for part in parts.iter().filter(|_| !simulation.problem.has_dielectrics()) {
            let count = expected_triangles(part)?;
            let facets = sample_of_part(part, (SAMPLE as f64 * count / triangles).ceil() as usize)?;
            if facets.iter().any(|&own| flatness(own) < SLIVER) {
                return None;
            }
            let ratio = count / facets.len() as f64;
            metal_area += ratio
                * facets.iter().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum::<f64>();
            points.extend(facets.iter().map(|corners| corners.iter().sum::<Vec3>() / 3.0));
            let sides = facets.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            // Each edge is a side of two triangles.
            sizes.push(
                Sizes::together(&Vec::from_iter(sides.map(Sizes::of_edge)))
                    .refined(0.5 * ratio, 1.0),
            );
        }
        let wavelength = SPEED_OF_LIGHT / simulation.problem.highest_frequency();
        let is_coarse = |own: &Sizes| {
            COARSE * own.mean_edge() > wavelength || TOO_COARSE * own.longest > wavelength
        };
        if !simulation.settings.allow_coarse && sizes.iter().any(is_coarse) {
            return None;
        }
        let mut mesh =
            Mesh::of_points(Some(points).filter(|points| !points.is_empty())?, &Mesh::default());
        (mesh.closed_bodies, mesh.origins) = (parts.len(), vec![None; parts.len()]);
        let totals = Totals {
            unknowns: (1.5 * triangles) as usize,
            elements: [triangles as usize, 0],
            metal_area,
            has_hull_junction: false,
            has_gap_walls: false,
        };
        let support_radius = SUPPORT_RADIUS * Sizes::together(&sizes).longest;
        let model =
            Self::of_bare_metal(simulation, (mesh, vec![true]), sizes, (totals, support_radius));
        Some(Self { sample: Some(model.mesh.vertices.clone()), ..model })
    }
}
