//! From a checked CAD file to its mesh: survey, mesh the faces as they are, then sew and fuse.

use std::collections::{BTreeMap, BTreeSet};

use glam::DAffine3;

use super::cache::{Members, Meshed};
use super::gmsh::{Finished, Gmsh};
use super::inventory::{Inventory, Selection};
use super::names::Names;
use super::size::Sizes;
use super::surface::Surface;
use super::{Request, Source, script, tracing};
use crate::error::{Error, Result};
use crate::mesh::files::Parsed;
use crate::mesh::geometry::{Bounds, BoxTree, describe_point};
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;

/// For each face of the file, the faces of the mesh that lie on it.
type Successors = BTreeMap<u32, Vec<u32>>;

struct Mesher<'a> {
    gmsh: &'a Gmsh,
    sizes: &'a Sizes,
    /// From millimetres to where the user puts the part, for messages.
    placing: DAffine3,
}

/// There must be room for its triangles.
pub fn mesh(source: &Source, request: &Request, placing: DAffine3, room: usize) -> Result<Meshed> {
    let (gmsh, file) = (&Gmsh::new(source.text.len())?, source.file_name);
    let all = survey(gmsh, file, &source.text)?;
    let mut doubts = Vec::from_iter(missing(source, &all));
    let labelled = source.labelled.as_ref().and_then(|labelled| {
        let copy = survey(gmsh, "labelled.step", labelled.text.as_bytes());
        let doubt = |cause| doubts.push(format!("some of its names could not be read: {cause}"));
        Some((labelled, copy.map_err(doubt).ok()?))
    });
    let names = Names::new(&all, labelled.as_ref().map(|(labelled, copy)| (*labelled, copy)));
    let faces = match request.only {
        [] => all.faces.keys().copied().collect(),
        only => names.faces(only, "only")?,
    };
    let chosen = Selection::new(&all, faces, &names.faces(request.metal, "metal")?);
    let sizes = &Sizes::new(request, &chosen, placing.matrix3.x_axis.length(), room)?;

    let mesher = Mesher { gmsh, sizes, placing };
    let (geometry, mut notes) = (script::separate(file, &all, &chosen), Vec::new());
    let (mut surface, edge) = match mesher.mesh(&geometry) {
        Ok((surface, _)) => (surface, Some(sizes.edge)),
        Err(Error::Input(cause)) => {
            notes.push(format!("OpenCASCADE's own facets are taken for its mesh, since {cause}"));
            let advice =
                |cause| format!("{cause}. Mend or simplify the model, or export it as STL");
            (mesher.facets(&geometry).map_err(|error| error.reword(advice))?, None)
        }
        Err(failure) => return Err(failure),
    };
    if !surface.inventory.faces.keys().eq(&chosen.faces) {
        return Err(Error::Input("Gmsh did not find the same faces in it twice".into()));
    }
    let mut successors = chosen.faces.iter().map(|&face| (face, vec![face])).collect();
    let fuses = request.fuses && any_meet(&all, &chosen, sizes.sewing_gap);
    let sews = chosen.loose_faces.len() > 1 && surface.rim() > 0.0;
    if edge.is_some() && (fuses || sews) {
        let task = task(&chosen, fuses);
        let script = script::joined(file, &all, &chosen, sizes.sewing_gap, fuses);
        match mesher.join(&script, &surface) {
            Ok(joined) => {
                (surface, successors) = joined;
                notes.push(format!("OpenCASCADE was used to {task}"));
            }
            Err(Error::Input(cause)) => notes.push(format!(
                "its faces are meshed as they are, since OpenCASCADE could not {task}: {cause}"
            )),
            Err(failure) => return Err(failure),
        }
    }
    let groups = groups(&names, &surface, &successors);
    let TriangleSoup { vertices, triangles, arcs, .. } = surface.soup;
    let nodes = vertices.into_iter().map(Vec3::into).collect();
    let middles = arcs.chunks(3).map(|arcs| [0, 1, 2].map(|i| arcs[i][2].into())).collect();
    Ok(Meshed { nodes, triangles, middles, groups, edge, doubts, notes })
}

pub fn survey(gmsh: &Gmsh, file: &str, text: &[u8]) -> Result<Inventory> {
    gmsh.write(file, text)?;
    let run = gmsh.run(&script::survey(file), 0.0)?;
    let all = inventory(gmsh, &run)?;
    if all.faces.is_empty() {
        let complaint = run.complaint();
        return Err(Error::Input(format!("OpenCASCADE finds no surfaces in it{complaint}")));
    }
    Ok(all)
}

fn inventory(gmsh: &Gmsh, run: &Finished) -> Result<Inventory> {
    Inventory::parse(&gmsh.output(script::INVENTORY, run)?)
        .ok_or_else(|| Error::Input(format!("Gmsh failed to read it{}", run.complaint())))
}

/// OpenCASCADE leaves out what it cannot convert, and does not say so.
fn missing(source: &Source, all: &Inventory) -> Option<String> {
    let counts =
        [("faces", source.faces, all.faces.len()), ("solids", source.solids, all.solids.len())];
    let (things, stated, found) = counts.into_iter().find(|(_, stated, found)| found < stated)?;
    Some(format!(
        "the file has {stated} {things}, and OpenCASCADE could read only {found}; look at the \
         mesh for what is missing, or export the model again"
    ))
}

/// Whether the box round some solid meets that of another, or of a loose face.
fn any_meet(all: &Inventory, chosen: &Selection, gap: f64) -> bool {
    let solids = chosen.solids();
    let of_solids = solids.iter().map(|&solid| all.bounds(&all.faces_of(&[solid])));
    let of_faces = chosen.loose_faces.iter().map(|face| all.faces[face].bounds);
    let boxes: Vec<Bounds> = of_solids.chain(of_faces).collect();
    let (tree, mut meet) = (BoxTree::new(boxes.iter().copied().enumerate()), false);
    for (solid, bounds) in boxes[..solids.len()].iter().enumerate() {
        tree.search(bounds.padded(gap), |other| meet |= other != solid);
    }
    meet
}

/// What joining does, in words.
fn task(chosen: &Selection, fuses: bool) -> String {
    let (solids, faces) = (chosen.solids().len(), chosen.loose_faces.len());
    let steps = [
        (faces > 1).then(|| format!("sew {faces} loose faces")),
        (fuses && solids > 1).then(|| format!("join {solids} solids")),
        (fuses && faces > 0).then(|| "join sheets to solids".into()),
    ];
    Vec::from_iter(steps.into_iter().flatten()).join(" and ")
}

/// Each group's name, label and triangles. One that lies wholly inside another solid has none.
fn groups(names: &Names, surface: &Surface, successors: &Successors) -> Vec<Members> {
    let members = names.0.iter().map(|group| {
        let faces = group.triangles.iter().filter_map(|face| successors.get(face)).flatten();
        let faces = BTreeSet::from_iter(faces);
        let triangles = faces.into_iter().filter_map(|face| surface.faces.get(face)).flatten();
        (group.name.clone(), group.label, triangles.copied().collect())
    });
    members.collect()
}

impl Mesher<'_> {
    fn place(&self, point: Vec3) -> String {
        describe_point(self.placing.transform_point3(point))
    }

    /// Meshes every face that a script makes.
    fn mesh(&self, geometry: &str) -> Result<(Surface, Finished)> {
        let script = geometry.to_owned() + &script::meshing(self.sizes);
        self.surface(&script, script::MESH, Surface::of_mesh)
    }

    fn facets(&self, geometry: &str) -> Result<Surface> {
        let script = geometry.to_owned() + &script::faceting(self.sizes);
        Ok(self.surface(&script, script::FACETS, Surface::of_facets)?.0)
    }

    /// Runs a script, and reads the file that it writes. Every face must be covered.
    fn surface(
        &self,
        script: &str,
        output: &str,
        read: fn(&[u8], Inventory) -> Parsed<Surface>,
    ) -> Result<(Surface, Finished)> {
        let run = self.gmsh.run(script, self.sizes.triangles)?;
        let (inventory, mesh) = (inventory(self.gmsh, &run)?, self.gmsh.output(output, &run)?);
        let surface = read(&mesh, inventory)
            .map_err(|cause| Error::Input(format!("Gmsh wrote a damaged mesh: {cause}")))?;
        let uncovered = surface.uncovered_faces(self.sizes.edge);
        let Some(&(face, share)) = uncovered.first() else { return Ok((surface, run)) };
        Err(Error::Input(format!(
            "Gmsh could not mesh {} of {} faces; the first is centred at {}, and its triangles \
             have {:.0} % of its area{}",
            uncovered.len(),
            surface.inventory.faces.len(),
            self.place(surface.inventory.faces[&face].centre),
            100.0 * share.min(10.0),
            run.complaint(),
        )))
    }

    /// Meshes the model that a script sews and fuses, and checks it against the separate faces.
    fn join(&self, script: &str, separate: &Surface) -> Result<(Surface, Successors)> {
        let ((joined, run), edge) = (self.mesh(script)?, self.sizes.edge);
        let refuse = |cause: String| Error::Input(cause + &run.complaint());
        if let Some(point) = tracing::lost_point(separate, &joined, edge) {
            return Err(refuse(format!("the surface at {} was lost", self.place(point))));
        }
        if joined.rim() > 1.05 * separate.rim() {
            return Err(refuse("the surface was opened".into()));
        }
        let successors = tracing::successors(separate, &joined, edge)
            .map_err(|point| refuse(format!("a surface was added at {}", self.place(point))))?;
        Ok((joined, successors))
    }
}
