//! Warns of geometry that can be solved but is probably not what was meant.

mod box_tree;
mod crossings;
mod seams;

use super::bodies::Bodies;
use super::{Mesh, soup};
use crate::math::Vec3;

/// One place where a check fails.
struct Finding {
    place: Vec3,
    /// The triangle at fault, and the one that it is at odds with (or itself again).
    triangles: [usize; 2],
}

impl Mesh {
    fn corners(&self, triangle: usize) -> [Vec3; 3] {
        soup::corners(&self.vertices, self.triangles[triangle])
    }
}

/// One line for each kind of defect, however often it occurs.
pub fn warnings(mesh: &Mesh, bodies: &Bodies, part_names: &[&str]) -> Vec<String> {
    let crossings::Crossings { cuts, nested } = crossings::find(mesh, bodies);
    let free_edges = seams::free_edges(mesh);
    let cracks = seams::cracks(mesh, &free_edges);
    // A crack would be reported again as a hole.
    let holes =
        if cracks.is_empty() { seams::small_holes(bodies, &free_edges) } else { Vec::new() };
    [
        (
            cuts,
            "two bodies cut or touch each other without sharing edges",
            "They are solved as separate conductors, and the answer may be wrong; unite them \
             in the mesher or move them apart",
        ),
        (
            nested,
            "a body lies inside a closed body",
            "Metal shields it completely, so it has no effect on the field outside",
        ),
        (
            cracks,
            "a crack, T-junction or overlap: a free edge lies against a surface, unjoined",
            "No current crosses it; make the vertices on both sides match",
        ),
        (
            holes,
            "a body looks closed but has a small hole",
            "It is solved as an open sheet; mend it unless the opening is meant",
        ),
        (
            seams::overlaps(mesh),
            "triangles overlap in one plane",
            "The equations are nearly singular there; remove the doubled surface",
        ),
        (
            isolated(mesh, bodies),
            "an isolated triangle shares no edge with another",
            "It carries no current and scatters nothing",
        ),
    ]
    .iter()
    .filter_map(|(findings, defect, consequence)| {
        let first = findings.first()?;
        let [a, b] = first.triangles.map(|t| mesh.part_of[t] as usize);
        let parts = if a == b {
            format!("part \"{}\"", part_names[a])
        } else {
            format!("parts \"{}\" and \"{}\"", part_names[a], part_names[b])
        };
        let more = match findings.len() - 1 {
            0 => String::new(),
            others => format!(" (and {others} more)"),
        };
        let place = soup::describe_point(first.place);
        Some(format!("{parts}: {defect}, near {place}{more}. {consequence}"))
    })
    .collect()
}

fn isolated(mesh: &Mesh, bodies: &Bodies) -> Vec<Finding> {
    (bodies.all.iter())
        .filter(|body| body.triangle_count == 1)
        .map(|body| Finding {
            place: soup::centroid(mesh.corners(body.first_triangle)),
            triangles: [body.first_triangle; 2],
        })
        .collect()
}
