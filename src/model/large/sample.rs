//! A model for a forecast, made without its mesh: from a coarser one, or from some triangles of a file.

use super::{SAMPLE, expected_size, obstacle};
use crate::mesh::{Mesh, expected_triangles, sample_of_file};
use crate::model::part_sizes::Sizes;
use crate::model::{Model, Region, Totals};
use crate::numerics::Vec3;
use crate::numerics::points::scattered;
use crate::problem::{Geometry, Outputs, Part, Problem, Simulation};

/// In so many triangles, rounding to whole rows changes their number by about 2 %.
const COARSE_TRIANGLES: f64 = 6e4;
/// Of a function, over the longest edge: that of two equilateral triangles.
const SUPPORT_RADIUS: f64 = 0.866;

impl Model {
    /// `None` if its parts cannot be sampled.
    pub fn estimated(simulation: Simulation) -> Option<Self> {
        let is_shape = |part: &Part| matches!(part.geometry, Geometry::Shape { .. });
        let model = match simulation.problem.parts.iter().all(is_shape) {
            true => Self::from_coarser(simulation)?,
            false => Self::from_files(simulation)?,
        };
        Some(Self { is_distributed: obstacle(simulation).is_none(), ..model })
    }

    /// From the same shapes at a lower frequency. Wires and feeds are too few to count.
    fn from_coarser(simulation: Simulation) -> Option<Self> {
        let (real, ratio) =
            (simulation.problem, (expected_size(simulation)? / COARSE_TRIANGLES).max(1.0));
        let scale = ratio.sqrt();
        let mut problem = Problem {
            frequencies: real.frequencies.iter().map(|hertz| hertz / scale).collect(),
            band: real.band.map(|hertz| hertz / scale),
            wires: Vec::new(),
            ports: Vec::new(),
            loads: Vec::new(),
            links: Vec::new(),
            dipoles: Vec::new(),
            ..real.clone()
        };
        for part in &mut problem.parts {
            if let Geometry::Shape { edge, .. } = &mut part.geometry {
                *edge *= scale;
            }
        }
        let coarse = Simulation { problem: &problem, outputs: &Outputs::default(), ..simulation };
        let mut model = Self::new(coarse, 20 * COARSE_TRIANGLES as usize).ok()?;
        // A plate of so many `cells` has not become coarser.
        let ratio =
            Some(ratio).filter(|_| (model.totals.elements[0] as f64) < 3.0 * COARSE_TRIANGLES)?;
        let (centres, more) = (model.centres(1.0), |count: usize| (count as f64 * ratio) as usize);
        let refined = |own: &Region| Region {
            functions: more(own.functions),
            support_radius: own.support_radius / scale,
            ..*own
        };
        // What is thin beside a coarse triangle is not beside a fine one.
        model.mesh.thicknesses.clear();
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

    /// Each is taken for a clean, closed body of metal with creases.
    fn from_files(simulation: Simulation) -> Option<Self> {
        let (parts, triangles) = (&simulation.problem.parts, expected_size(simulation)?);
        let (mut points, mut sizes, mut metal_area) = (Vec::new(), Vec::new(), 0.0);
        for part in parts.iter().filter(|_| !simulation.problem.has_dielectrics()) {
            let count = expected_triangles(part)?;
            let facets = sample_of_file(part, (SAMPLE as f64 * count / triangles).ceil() as usize)?;
            let ratio = count / facets.len() as f64;
            metal_area += ratio
                * facets.iter().map(|[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum::<f64>();
            points.extend(facets.iter().map(|corners| corners.iter().sum::<Vec3>() / 3.0));
            let sides = facets.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            // Each edge is a side of two triangles.
            sizes.push(
                Sizes::together(&Vec::from_iter(sides.map(|ends| Sizes::of_edge(ends, 1.0))))
                    .refined(0.5 * ratio, 1.0),
            );
        }
        let mut mesh =
            Mesh::of_points(Some(points).filter(|points| !points.is_empty())?, &Mesh::default());
        (mesh.closed_bodies, mesh.origins) = (parts.len(), vec![None; parts.len()]);
        let totals = Totals {
            unknowns: (1.5 * triangles) as usize,
            elements: [triangles as usize, 0],
            metal_area,
        };
        let support_radius = SUPPORT_RADIUS * Sizes::together(&sizes).longest;
        let model =
            Self::of_bare_metal(simulation, (mesh, vec![true]), sizes, (totals, support_radius));
        Some(Self { sample: Some(model.mesh.vertices.clone()), ..model })
    }
}
