//! Joins surfaces that cross, touch or have cracks, and remeshes them to suit the wavelength.
//!
//! `treatment` decides which parts are remeshed as a whole; the others change only where they are mended.
//! `imprint` gives flat faces in contact the same triangles. Then `joining` stitches what touches and cuts
//! what crosses, `holes` closes small openings, and `dropping` removes what lies inside metal. Those steps
//! repeat until they find nothing, and last `remesh` improves the triangles. A model that needs none of
//! this is left exactly as it is.

mod changes;
mod contacts;
mod dropping;
mod holes;
mod imprint;
mod joining;
pub mod refinement;
mod remesh;
mod surface;
#[cfg(test)]
mod tests;
mod tolerances;
mod treatment;

use super::geometry::{describe_point, triangle};
use super::parts::{MediumBoxes, Welded};
use super::topology::{Edges, require_room};
use super::{MeshContext, Origin, is_file};
use crate::error::{Error, Result};
use crate::numerics::Vec3;
use crate::parallel::Communicator;
use crate::physics::ranging::three_digits;
use crate::problem::Part;
use changes::Changes;
use contacts::Outlines;
use imprint::imprint;
use joining::overlaps::Overlaps;
use joining::{intersection, stitching};
use remesh::Fidelity;
use surface::{Face, Surface};
use treatment::{Measures, Treatment};

/// Each step may leave a little for the next to mend. What is left after so many rounds is warned of.
const MOST_ROUNDS: usize = 4;
const STITCHED_ROUNDS: usize = 2;

/// What is known of the parts beside their triangles.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub parts: &'a [Part],
    pub origins: &'a [Option<Origin>],
    pub medium_boxes: &'a MediumBoxes,
    pub context: &'a MeshContext,
    /// The most triangles that there may be.
    pub room: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    /// No two faces of the parts that may be repaired cross or touch.
    Clean,
    Unchanged,
    Changed,
}

struct Repair<'a> {
    input: Input<'a>,
    surface: Surface,
    /// The places of ports and loads.
    gaps: Vec<Vec3>,
    overlaps: Overlaps,
    changes: Changes,
}

pub fn repair(welded: &mut Welded, input: Input) -> Result<Outcome> {
    let mut treatments = treatment::of_parts(&welded.soup, input);
    let has_media = input.parts.iter().any(|part| part.fill.is_some());
    if has_media && treatments.iter().all(|own| own.edge.is_none()) {
        imprint(&mut welded.soup, input.parts)?;
    }
    let is_one_shape = matches!(input.parts, [only] if !is_file(only));
    if is_one_shape || treatments.iter().all(|own| !own.is_repaired) {
        return Ok(Outcome::Unchanged);
    }
    let mut repair = Repair::new(welded, input, &treatments)?;
    let (mut pairs, mut edges) = repair.search();
    if repair.remesh_self_crossing(&pairs, &mut treatments) {
        repair = Repair::new(welded, input, &treatments)?;
        (pairs, edges) = repair.search();
    }
    let is_clean = pairs.is_empty();
    if !is_clean {
        repair.find_overlaps(&pairs, welded)?;
    }
    repair.join_surfaces(edges);
    if repair.changes.is_empty() && repair.surface.faces.iter().all(|face| !face.is_free) {
        return Ok(if is_clean { Outcome::Clean } else { Outcome::Unchanged });
    }
    dropping::drop_fragments(&mut repair.surface, input.parts.len(), &mut repair.changes);
    let fidelity = remesh::remesh(&mut repair.surface, input.context);
    repair.write_back(welded, &treatments, fidelity)?;
    Ok(Outcome::Changed)
}

/// Whether [`repair`] would remesh a part, or find a contact of one of this rank's own triangles, in
/// a mesh that the ranks hold together. It does not look for holes. Collective.
pub fn is_needed(
    comm: &Communicator,
    welded: &Welded,
    input: Input,
    is_own: impl Fn(usize) -> bool,
) -> bool {
    if !input.parts.iter().any(is_file) {
        return false;
    }
    let treatments = treatment::across_ranks(comm, &welded.soup, input, &is_own);
    let is_unfit =
        |own: &Treatment| own.edge.is_some() || own.measures.slivers > 0 || !own.is_repaired;
    treatments.iter().zip(input.parts).any(|(own, part)| is_file(part) && is_unfit(own))
        || Repair::new(welded, input, &treatments)
            .map_or(true, |mut own| own.search().0.into_iter().flatten().any(is_own))
}

impl<'a> Repair<'a> {
    fn new(welded: &Welded, input: Input<'a>, treatments: &[Treatment]) -> Result<Self> {
        treatment::require_room_for(input.parts, treatments, input.room)?;
        let (soup, context) = (&welded.soup, input.context);
        let gaps = context.gaps(soup);
        let tolerances = tolerances::of_triangles(soup, input.parts, treatments, context, &gaps);
        let mut surface = Surface::new(soup, tolerances, context);
        if treatments.iter().any(|own| own.measures.slivers > 0) {
            for index in 0..surface.faces.len() {
                let (face, own) = (surface.faces[index], &surface.tolerances[index]);
                surface.faces[index].is_mended = own.is_file
                    && own.is_repaired
                    && !own.is_remeshed
                    && triangle::flatness(surface.corners(&face)) < triangle::SLIVER;
            }
        }
        surface.free_round_mended();
        if treatments.iter().any(|own| own.edge.is_some()) {
            remesh::simplify(&mut surface);
        }
        let (overlaps, changes) = (Overlaps::default(), Changes::default());
        Ok(Self { input, surface, gaps, overlaps, changes })
    }

    /// Finds and marks the faces that may meet, in the whole surface.
    fn search(&mut self) -> (Vec<[usize; 2]>, Edges) {
        let surface = &mut self.surface;
        let edges = Edges::new(&surface.triangles(), surface.vertices.len());
        let outlines = Outlines::new(&edges, surface.vertices.len());
        let faces = surface.select(|face| surface.tolerances(face).is_repaired);
        let reach = |face: &Face| stitching::reach(surface, &self.overlaps, face);
        let pairs = contacts::find(surface, &faces, reach, |face| outlines.is_irregular(face));
        surface.faces.iter_mut().for_each(|face| face.is_touching = false);
        pairs.as_flattened().iter().for_each(|&index| surface.faces[index].is_touching = true);
        (pairs, edges)
    }

    /// A file whose own surfaces cross is remeshed as a whole. Returns whether there is one.
    fn remesh_self_crossing(&self, pairs: &[[usize; 2]], treatments: &mut [Treatment]) -> bool {
        let mut is_any = false;
        for faces in pairs.iter().map(|pair| pair.map(|index| self.surface.faces[index])) {
            let [one, other] = faces.map(|face| self.surface.label(&face).part as usize);
            let own = &mut treatments[one];
            if one == other
                && own.edge.is_none()
                && own.edge_if_faulty.is_some()
                && contacts::cross(&self.surface, &faces)
            {
                (own.edge, is_any) = (own.edge_if_faulty, true);
            }
        }
        is_any
    }

    fn find_overlaps(&mut self, pairs: &[[usize; 2]], welded: &Welded) -> Result<()> {
        self.overlaps = Overlaps::find(&self.surface, pairs, &welded.soup);
        if let Some(faces) = self.overlaps.crossed_layer {
            let [one, other] =
                faces.map(|face| &self.input.parts[self.surface.label(&face).part as usize].name);
            let what = if one == other { "itself".into() } else { format!("part \"{other}\"") };
            return Err(Error::Input(format!(
                "part \"{one}\" cuts or touches {what} near {}: the curved layer between them is thinner than \
                 its triangles bulge. Give it a shorter `edge`, or model it as a `coating`",
                describe_point(triangle::centroid(self.surface.corners(&faces[0]))),
            )));
        }
        if !self.overlaps.is_empty() {
            self.search();
        }
        Ok(())
    }

    /// The touching faces are marked, and `edges` are the surface's.
    fn join_surfaces(&mut self, mut edges: Edges) {
        let MeshContext { is_transparent, sources, .. } = self.input.context;
        for round in 1..=MOST_ROUNDS {
            let mut has_changed = holes::close(&mut self.surface, &edges, &mut self.changes);
            if !self.surface.touching().is_empty() {
                has_changed |= round <= STITCHED_ROUNDS && self.stitch();
                has_changed |= intersection::cut(&mut self.surface, &mut self.changes);
            }
            if has_changed {
                self.tidy();
            }
            if !is_transparent && (has_changed || (round == 1 && may_hide_faces(&edges))) {
                dropping::drop_shielded(&mut self.surface, sources, &self.gaps, &mut self.changes);
            }
            if !has_changed || round == MOST_ROUNDS {
                break;
            }
            edges = self.search().1;
        }
    }

    /// Returns whether anything changed. Layers about one tolerance apart are joined in some places and not
    /// in others, which can tangle them. Then it is done again with less tolerance, or else left to cutting.
    fn stitch(&mut self) -> bool {
        let most =
            2 * contacts::count_crossings(&self.surface) + self.surface.faces.len() / 10 + 1000;
        for share in [1.0, 0.1] {
            let (mut surface, mut changes) = (self.surface.clone(), self.changes.clone());
            surface.tolerances.iter_mut().for_each(|own| own.contact *= share);
            if !stitching::stitch(&mut surface, &self.overlaps, &mut changes) {
                break;
            }
            if contacts::count_crossings(&surface) <= most {
                std::mem::swap(&mut surface.tolerances, &mut self.surface.tolerances);
                (self.surface, self.changes) = (surface, changes);
                let overlaps = std::mem::take(&mut self.overlaps);
                self.surface.loosen(|face| overlaps.reach(face));
                self.tidy();
                self.search();
                return true;
            }
        }
        false
    }

    fn tidy(&mut self) {
        self.surface.free_round_mended();
        remesh::tidy(&mut self.surface);
    }

    fn write_back(
        self,
        welded: &mut Welded,
        treatments: &[Treatment],
        fidelity: Fidelity,
    ) -> Result<()> {
        let (Welded { soup, report }, parts) = (welded, self.input.parts);
        require_room(self.surface.faces.len() as f64, self.input.room)?;
        self.surface.write_back(soup);
        soup.arcs.splice(0..0, fidelity.arcs);
        self.changes.report(parts, self.input.context.has_films, report);
        let measures = Measures::of_parts(soup, parts.len());
        for (index, part) in parts.iter().enumerate() {
            let (own, after) = (&treatments[index], measures[index]);
            let distance = fidelity.distances.get(index).copied().unwrap_or(0.0);
            report.remeshed.extend(own.edge.map(|_| index));
            let (from, to) = (own.measures.triangles, after.triangles);
            let text = match own.edge {
                _ if to == 0 => {
                    let text = "all of it lies inside other metal or on it, so it is left out";
                    report.add(part, from > 0, text.into());
                    continue;
                }
                Some(_) => format!(
                    "remeshed {from} triangles as {to}, with a mean edge of {} m",
                    three_digits(after.mean_edge())
                ),
                None if from != to || distance > 0.0 => {
                    format!("remeshed it round its repairs, from {from} triangles to {to}")
                }
                None => continue,
            };
            let text = format!("{text}; the surface moved by at most {distance:.1e} m");
            report.add(part, false, text);
        }
        Ok(())
    }
}

/// One closed or open sheet has no inside faces.
fn may_hide_faces(edges: &Edges) -> bool {
    edges.all_sides().any(|sides| sides.len() > 2)
        || edges.components(|_| true).into_numbered().1 > 1
}
