//! Builds the mesh of a problem's parts and wires, by the steps that `mesh` lists.

use super::{MediumBoxes, Welded, Welder, ground, in_part, layers, placing};
use crate::error::{Error, Result};
use crate::mesh::checks::{self, Crossings};
use crate::mesh::repair::{self, Outcome, refinement};
use crate::mesh::topology::{Bodies, Edges, Role, Shells, TriangleSoup, quadrilaterals};
use crate::mesh::wires::WireBuilder;
use crate::mesh::{FEWEST_TRIANGLES, Mesh, MeshContext, Origin, regions};
use crate::problem::{Finish, Geometry, Part, Simulation};

/// Every corner of every triangle must have a 32-bit index.
const INDEXABLE_TRIANGLES: usize = u32::MAX as usize / 4;

type Placed = (TriangleSoup, Option<Origin>);

/// A mesh under construction: the parts as one soup, welded and repaired.
pub struct MeshBuilder<'a> {
    parts: &'a [Part],
    has_ground: bool,
    max_triangles: usize,
    welded: Welded,
    outcome: Outcome,
    /// The triangles that are still as their parts gave them.
    given: usize,
    origins: Vec<Option<Origin>>,
    medium_boxes: MediumBoxes,
}

impl<'a> MeshBuilder<'a> {
    /// Meshes or reads every part, places it, and joins them all.
    ///
    /// A shape that would take the total past `max_triangles` is refused before it is generated.
    pub fn new(parts: &'a [Part], context: &MeshContext, max_triangles: usize) -> Result<Self> {
        let draft = Self::refined(parts, context, max_triangles, 1.0)?;
        let density = parts.first().map_or(1.0, |part| part.density);
        let shortfall =
            FEWEST_TRIANGLES * density * density / draft.welded.soup.triangles.len() as f64;
        let is_default_metal = |part: &Part| part.fill.is_none() && has_default_edge(part);
        let is_union = draft.outcome == Outcome::Changed && parts.iter().all(is_default_metal);
        if is_union && shortfall > 1.0 {
            return Self::refined(parts, context, max_triangles, shortfall.sqrt());
        }
        Ok(draft)
    }

    /// The default edges of shapes are divided by `refinement`.
    fn refined(
        parts: &'a [Part],
        context: &MeshContext,
        max_triangles: usize,
        refinement: f64,
    ) -> Result<Self> {
        let has_ground = context.has_ground;
        let max_triangles = max_triangles.min(INDEXABLE_TRIANGLES);
        let has_dielectrics = parts.iter().any(|part| part.fill.is_some());
        let (mut welder, mut origins, mut doubts) = (Welder::default(), Vec::new(), Vec::new());
        let mut notes = Vec::new();
        let (placed, medium_boxes) = place_all(parts, refinement, max_triangles)?;
        let has_sheets = context.finishes.iter().any(Finish::is_sheet);
        for (index, (part, (mut soup, origin))) in parts.iter().zip(placed).enumerate() {
            let refuse = |cause: Error| refusal(part, cause);
            if has_dielectrics {
                regions::mark(part, &mut soup).map_err(refuse)?;
            }
            if has_sheets {
                regions::mark_opaque(
                    &mut soup,
                    context.finishes.iter().filter(|own| own.parts.contains(&index)),
                );
            }
            if has_ground && let dropped @ 1.. = ground::stand(&mut soup).map_err(refuse)? {
                let text = format!("the ground replaces {dropped} triangles that lie in it");
                notes.push(in_part(part, text));
            }
            origins.push(origin);
            doubts.extend(soup.doubts.iter().map(|doubt| in_part(part, doubt)));
            notes.extend(soup.notes.iter().map(|note| in_part(part, note)));
            welder.add(soup, part.transform.translation);
        }
        let mut welded = welder.finish(parts)?;
        welded.report.warnings.splice(0..0, doubts);
        welded.report.notes.append(&mut notes);
        Self::of_welded(welded, parts, (origins, medium_boxes), context, max_triangles)
    }

    pub(in crate::mesh) fn of_welded(
        mut welded: Welded,
        parts: &'a [Part],
        (origins, medium_boxes): (Vec<Option<Origin>>, MediumBoxes),
        context: &MeshContext,
        max_triangles: usize,
    ) -> Result<Self> {
        let (has_ground, count) = (context.has_ground, welded.soup.triangles.len());
        let input = repair::Input {
            parts,
            origins: &origins,
            medium_boxes: &medium_boxes,
            context,
            room: max_triangles,
        };
        let outcome = repair::repair(&mut welded, input)?;
        if parts.iter().any(|part| part.fill.is_some()) {
            layers::build(&mut welded.soup, parts, has_ground, max_triangles)?;
            regions::label(&mut welded, parts, context, outcome == Outcome::Changed)?;
        }
        let given = if outcome == Outcome::Changed { 0 } else { count };
        Ok(Self { parts, has_ground, max_triangles, welded, outcome, given, origins, medium_boxes })
    }

    /// The mesh with the problem's wires. An error says where in the input its cause lies.
    pub fn build(mut self, simulation: Simulation) -> Result<Mesh> {
        let Simulation { problem, settings, .. } = simulation;
        let (soup, room) = (&mut self.welded.soup, self.max_triangles);
        let (context, report) = (&MeshContext::of(simulation), &mut self.welded.report);
        let has_kept = |part: usize| {
            self.origins[part].is_some_and(|origin| origin.meshed_edge.is_none())
                && report.remeshed.binary_search(&part).is_err()
        };
        let are_smoothed =
            self.parts.iter().enumerate().map(|(index, part)| part.is_smoothed && has_kept(index));
        refinement::smooth(soup, &Vec::from_iter(are_smoothed), context);
        let in_problem =
            |error: Error| error.reword(|cause| format!("{}: {cause}", problem.name()));
        refinement::refine_evenly(soup, (self.parts, context), has_kept, room)
            .map_err(in_problem)?;
        let in_gaps = refinement::refine_gaps(soup, (problem, context, &self.medium_boxes), room)?;
        let in_rows = refinement::grade(soup, (self.parts, context), room).map_err(in_problem)?;
        for (added, cause) in [(in_gaps, "narrow gaps"), (in_rows, "sharp edges")] {
            report
                .notes
                .extend((added > 0).then(|| format!("{cause} take {added} more triangles")));
        }
        let (has_refined_gaps, has_rows) = (in_gaps > 0, in_rows > 0);
        if problem.wires.is_empty() {
            return Ok(Mesh { has_refined_gaps, has_rows, ..self.build_surfaces()? });
        }
        let wires =
            WireBuilder::new(problem, settings.point_matching.is_some(), soup, &self.medium_boxes)?;
        refinement::refine_round(&wires.rings(), soup, room).map_err(|cause| {
            problem.refusal("wire", format!("the surface under the wires: {cause}"))
        })?;
        let mut mesh = Mesh { has_refined_gaps, has_rows, ..self.build_surfaces()? };
        wires.finish(&mut mesh, room)?;
        Ok(mesh)
    }

    /// The surfaces alone.
    pub fn build_surfaces(self) -> Result<Mesh> {
        let Self { parts, has_ground, outcome, given, origins, .. } = self;
        let Welded { mut soup, mut report } = self.welded;
        let (metal_count, regions) = regions::sort_metal_first(&mut soup);
        let halves = soup.mates();
        let is_penetrable = Vec::from_iter(soup.opaque()[..metal_count].iter().map(|own| !own));
        soup.groups.retain(|group| group.role == Role::Named);
        let TriangleSoup { vertices, triangles, part_of, groups, arcs, .. } = soup;
        let edges_of = |count: usize| Edges::new(&triangles[..count], vertices.len());
        let mut mesh = Mesh {
            edges: edges_of(triangles.len()),
            metal_edges: (metal_count < triangles.len()).then(|| edges_of(metal_count)),
            vertices,
            triangles,
            metal_count,
            part_of,
            regions,
            groups,
            arcs,
            origins,
            has_ground,
            is_penetrable: if is_penetrable.contains(&true) { is_penetrable } else { Vec::new() },
            ..Mesh::default()
        };
        let (bodies, wound) =
            Bodies::find(&mesh.vertices, mesh.metal_triangles(), mesh.metal_edges());
        mesh.reverse(&wound);
        let (vertices, metal, edges) = (&mesh.vertices, mesh.metal_triangles(), mesh.metal_edges());
        let inward = faces_inward(&mesh, &bodies);
        mesh.mate = quadrilaterals::pair(&halves, vertices, metal, edges);
        mesh.closed = inward.iter().map(Option::is_some).collect();
        mesh.closed_bodies = bodies.count_with(|t| inward[t].is_some());
        mesh.open_bodies = bodies.count_with(|t| inward[t].is_none());
        // Taken now, so that saved pieces do not depend on how closed surfaces and cavities are told.
        mesh.hash = mesh.digest();

        let crossings = Crossings::find(&mesh, &bodies, parts, outcome == Outcome::Clean);
        let is_cavity = |t: usize| crossings.depth[bodies.index[t] as usize] % 2 == 1;
        let faces_metal = |t: usize| inward[t].is_some_and(|inward| inward != is_cavity(t));
        let turned: Vec<bool> = (0..inward.len()).map(faces_metal).collect();
        mesh.reverse(&turned);

        let reversed = Vec::from_iter(wound.iter().zip(turned).take(given).map(|(&a, b)| a != b));
        checks::report_reversals(&mut report, &mesh, parts, &bodies.index, &reversed);
        let was_repaired = outcome == Outcome::Changed;
        mesh.faults = checks::warn(&mut report, &mesh, &bodies, crossings, parts, was_repaired)?;
        mesh.faults.append(&mut report.places);
        Ok(Mesh { body_of: bodies.index, warnings: report.warnings, notes: report.notes, ..mesh })
    }
}

/// For each metal triangle of a closed surface, whether its normal points inwards. A sheet closes nothing.
fn faces_inward(mesh: &Mesh, bodies: &Bodies) -> Vec<Option<bool>> {
    let (vertices, has_ground) = (&mesh.vertices, mesh.has_ground);
    let find = |metal: &[[u32; 3]], edges: &Edges, bodies: &Bodies| {
        Shells::new(vertices, metal, edges, has_ground)
            .faces_inward(vertices, metal, bodies, has_ground)
    };
    if mesh.is_penetrable.is_empty() {
        return find(mesh.metal_triangles(), mesh.metal_edges(), bodies);
    }
    let opaque = mesh.metal_triangles().iter().zip(&mesh.is_penetrable).filter(|own| !own.1);
    let opaque = Vec::from_iter(opaque.map(|own| *own.0));
    let edges = Edges::new(&opaque, vertices.len());
    let mut inward = find(&opaque, &edges, &Bodies::find(vertices, &opaque, &edges).0).into_iter();
    mesh.is_penetrable.iter().map(|&own| if own { None } else { inward.next().flatten() }).collect()
}

/// Every part, as finely meshed as the media round it need; `room` triangles in all.
fn place_all(
    parts: &[Part],
    refinement: f64,
    mut room: usize,
) -> Result<(Vec<Placed>, MediumBoxes)> {
    let place = |part: &Part, index: f64, room: &mut usize| {
        let placed = placing::placed(part, index * refinement, *room)
            .map_err(|cause| refusal(part, cause))?;
        *room -= placed.0.triangles.len();
        Ok(placed)
    };
    let first = parts.iter().map(|part| place(part, part.index, &mut room));
    let mut all = first.collect::<Result<Vec<Placed>>>()?;
    let filled = parts.iter().zip(&all).filter(|(part, _)| part.fill.is_some());
    let bodies = filled.map(|(part, (soup, _))| (placing::bounds(soup), part.index));
    let medium_boxes = MediumBoxes::new(bodies.collect());
    for (part, placed) in parts.iter().zip(&mut all) {
        let is_cad = placed.1.is_some_and(|origin| origin.meshed_edge.is_some());
        if is_cad || has_default_edge(part) {
            let index = medium_boxes.of_part(part, placing::bounds(&placed.0));
            if index > part.index {
                room += placed.0.triangles.len();
                *placed = place(part, index, &mut room)?;
            }
        }
    }
    Ok((all, medium_boxes))
}

fn has_default_edge(part: &Part) -> bool {
    matches!(part.geometry, Geometry::Shape { edge_is_default: true, .. })
}

fn refusal(part: &Part, cause: Error) -> Error {
    cause.reword(|cause| in_part(part, cause))
}
