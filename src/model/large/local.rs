//! A rank's part of a model of bare metal whose mesh the ranks have built together.

use xxhash_rust::xxh3::xxh3_64;

use super::{SAMPLE, VARIABLE, coarser};
use crate::basis::{Basis, Function, Neighbours};
use crate::green;
use crate::mesh::{Mesh, Obstacle, Occupancy, Ownership, Sketch, Thickness};
use crate::model::sizes::parts::Sizes;
use crate::model::{Formulation, Model, Totals, hull_junctions, wavelengths};
use crate::parallel::Communicator;
use crate::problem::{Discretization, Equation, Problem, Simulation};

pub struct LocalModel {
    /// Its mesh has this rank's triangles and their ghosts, and its functions are those of the rank's
    /// own edges. All its figures are of the whole.
    model: Model,
    ownership: Ownership,
    ranks: usize,
}

impl LocalModel {
    /// From the parts themselves. The job must have no [`super::obstacle`]. Collective.
    pub fn new(comm: &Communicator, simulation: Simulation) -> Result<Self, Obstacle> {
        Self::of_mesh(comm, simulation, Mesh::across_ranks(comm, simulation)?)
    }

    /// The same from a mesh that the root makes and repairs, with edges so many `steps` long. Collective.
    pub fn refined(
        comm: &Communicator,
        simulation: Simulation,
        steps: usize,
        room: usize,
    ) -> Result<Self, Obstacle> {
        let coarse = comm.on_root(|| {
            let problem = simulation.problem;
            let coarse = Simulation { problem: &coarser(problem, steps as f64), ..simulation };
            let mut mesh = Model::mesh(coarse, room)?;
            mesh.find_thin_places(wavelengths(coarse.problem));
            let cause = format!(
                "the model is meshed and repaired with edges {steps} times as long as asked, and the ranks subdivide \
                 those {} triangles. Details below a third of such an edge may be lost, and thin curved walls keep \
                 its facets; raise {VARIABLE} if the first rank has the memory for a finer mesh",
                mesh.triangles().len()
            );
            mesh.warnings.push(problem.remark("part", cause));
            Ok(mesh)
        });
        let coarse = coarse.map_err(|cause| format!("a coarser mesh of it fails ({cause})"))?;
        Self::of_mesh(comm, simulation, Mesh::subdivided(comm, simulation, (coarse, steps))?)
    }

    fn of_mesh(
        comm: &Communicator,
        simulation: Simulation,
        (mut mesh, ownership): (Mesh, Ownership),
    ) -> Result<Self, Obstacle> {
        let Simulation { problem, settings, .. } = simulation;
        let has_hull_junction = comm.any(hull_junctions(&mesh).any(|own| ownership.is_own(own)));
        match settings.equation {
            Equation::Mfie if mesh.open_bodies > 0 || has_hull_junction => {
                return Err("the MFIE needs a closed surface".into());
            }
            Equation::Cfie if mesh.closed_bodies == 0 => {
                return Err("the CFIE needs a closed surface".into());
            }
            _ => {}
        }
        let is_corrected = settings.discretization != Discretization::Classical;
        if is_corrected {
            mesh.correct_curvature(simulation);
        }
        mesh.find_thin_places(wavelengths(problem));
        let has_gap_walls = comm.any(mesh.gap_walls.iter().any(|&wall| ownership.is_own(wall)));
        let coarse_gap = mesh.coarse_gap(wavelengths(problem)[0]).filter(|_| has_gap_walls);
        mesh.warnings.extend(comm.first(coarse_gap));
        // Among the outermost ghosts these marks mean nothing.
        let is_on_own = |mesh: &Mesh, is_marked: &dyn Fn(usize) -> bool| {
            comm.any(
                ownership
                    .own()
                    .flat_map(|own| mesh.triangles()[own])
                    .any(|vertex| is_marked(vertex as usize)),
            )
        };
        let has_thin =
            is_on_own(&mesh, &|vertex| mesh.thicknesses.get(vertex) > Some(&Thickness::Thick));
        let marks = |is_any: bool| if is_any { mesh.vertices.len().max(1) } else { 0 };
        let (thicknesses, mut creases) = (marks(has_thin), mesh.near_creases());
        creases
            .resize(marks(is_on_own(&mesh, &|vertex| creases.get(vertex) == Some(&true))), false);
        mesh.thicknesses.resize(thicknesses, Thickness::Thick);
        if is_corrected {
            mesh.weigh_mfie_correction(|_| false);
        }
        let is_own = |edge: usize| ownership.has_edge(mesh.edges(), edge);
        let mut functions = Function::all(&mesh);
        functions.retain(
            |function| matches!(function, Function::Edge(rwg) if is_own(rwg.edge as usize)),
        );
        let of_ranks = comm.all_gather_lists(&Sizes::of_edges(&mesh, problem, is_own));
        let of_part =
            |part: usize| Sizes::together(&Vec::from_iter(of_ranks.iter().map(|own| own[part])));
        let neighbours = &<Box<Neighbours>>::default();
        let mut support =
            [functions.iter().map(|own| own.support_radius(&mesh, neighbours)).fold(0.0, f64::max)];
        comm.greatest(&mut support);
        let mut sums = [
            functions.len() as f64,
            ownership.own().count() as f64,
            mesh.area(ownership.own().map(|own| own as u32)),
        ];
        comm.sum(&mut sums);
        let totals = Totals {
            unknowns: sums[0] as usize,
            elements: [sums[1] as usize, 0],
            metal_area: sums[2],
            has_hull_junction,
            has_gap_walls,
        };
        let sizes = (0..problem.parts.len()).map(of_part).collect();
        let model = Model {
            functions,
            ..Model::of_bare_metal(simulation, (mesh, creases), sizes, (totals, support[0]))
        };
        Ok(Self { model, ownership, ranks: comm.size() })
    }

    /// Whether it was made for this place among so many ranks.
    pub fn suits(&self, comm: &Communicator) -> bool {
        (self.ownership.rank, self.ranks) == (comm.rank(), comm.size())
    }

    /// What plans are made from. It does not depend on the ranks. Collective; whole on the root.
    pub fn sample(&self, comm: &Communicator, simulation: Simulation) -> Model {
        let Self { model: model @ Model { mesh, totals, .. }, ownership, .. } = self;
        // One triangle from each run of so many.
        let run = totals.elements[0].div_ceil(SAMPLE) as u64;
        let is_picked = |id: u64| xxh3_64(&(id / run).to_le_bytes()) % run == id % run;
        let picked = ownership.own().filter(|&own| is_picked(ownership.ids[own]));
        let is_probed = |&own: &usize| {
            (ownership.ids[own] / run).is_multiple_of((SAMPLE / Occupancy::POINTS) as u64)
        };
        let picked = Vec::from_iter(picked);
        let probed =
            Vec::from_iter(picked.iter().copied().filter(is_probed).map(|own| mesh.centroid(own)));
        let occupancy = Occupancy::new(
            comm,
            (mesh, 1.0),
            &probed,
            (totals.elements[0] as f64, model.mean_edge),
        );
        let mut sample = Mesh::of_points(
            comm.gather_joined(picked.iter().map(|&own| mesh.centroid(own)).collect()),
            mesh,
        );
        // A plan asks only whether there are any.
        sample.thicknesses.extend(mesh.thicknesses.first());
        let creases = Vec::from_iter(
            model.creases.as_ref().map_or(Some(false), |near| near.first().copied()),
        );
        let figures = (*totals, model.support_radius);
        let whole =
            Model::of_bare_metal(simulation, (sample, creases), model.sizes.clone(), figures);
        Model {
            sample: Some(whole.mesh.vertices.clone()),
            occupancy,
            is_distributed: true,
            ..whole
        }
    }

    /// Of about so many triangles. Collective; whole on the root.
    pub fn sketch(&self, comm: &Communicator, triangles: usize) -> Sketch {
        // Each cell that a surface passes through leaves about two triangles.
        let side = (3.0 * self.model.totals.metal_area / triangles as f64).sqrt();
        Sketch::new(comm, (&self.model.mesh, &self.ownership), side)
    }

    /// This rank's functions, on triangles that have their numbers in the whole mesh.
    pub fn basis(&self, problem: &Problem, frequency: f64, formulation: Formulation) -> Basis {
        let (functions, greens) =
            (0..self.model.functions.len(), &[green::of_region(None, frequency)]);
        let mut basis =
            self.model.basis(functions, problem, frequency, formulation, greens).regions.remove(0);
        basis.triangles.iter_mut().for_each(|own| own.id = self.ownership.ids[own.id as usize]);
        basis
    }
}
