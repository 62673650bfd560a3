//! Warns of geometry that can be solved but is probably not what was meant.

mod crossings;
mod edge_defects;
mod reversals;

use super::geometry::{describe_point, triangle};
use super::parts::{Fault, Report};
use super::topology::Bodies;
use super::{Mesh, is_file};
use crate::error::{Error, Result};
use crate::numerics::Vec3;
use crate::problem::Part;
pub use crossings::{Crossings, cuts_itself};
pub use reversals::{report_reversals, reversal};

/// One place where a check fails.
struct Finding {
    place: Vec3,
    /// The triangle at fault, and the one that it is at odds with (or itself again).
    triangles: [usize; 2],
}

/// A repaired surface is refused if crossings or overlaps remain at so many triangles, and at this fraction of all.
const MANY: usize = 50;
const MANY_SHARE: f64 = 0.02;

/// Adds one warning and returns one fault for each kind of defect, however often it occurs.
pub fn warn(
    report: &mut Report,
    mesh: &Mesh,
    bodies: &Bodies,
    crossings: Crossings,
    parts: &[Part],
    was_repaired: bool,
) -> Result<Vec<Fault>> {
    let Crossings { cuts, points, self_cuts, nested, .. } = crossings;
    let (free_edges, overlaps) = (edge_defects::free_edges(mesh), edge_defects::overlaps(mesh));
    let parts_of = |finding: &Finding| finding.triangles.map(|t| &parts[mesh.part_of[t] as usize]);
    let is_left =
        |finding: &&Finding| was_repaired && parts_of(finding).iter().all(|part| part.repair);
    let left = Vec::from_iter(self_cuts.iter().chain(&overlaps).filter(is_left));
    if left.len() > MANY.max((MANY_SHARE * mesh.metal_count as f64) as usize) {
        return Err(Error::Input(format!(
            "{}: the surface cannot be mended: {} triangles still cross or overlap others, as near {}. Try another \
             `edge`, or remove the doubled surfaces from the model; repair = false takes it as it is",
            names(parts_of(left[0])),
            left.len(),
            describe_point(left[0].place),
        )));
    }
    let cracks = edge_defects::cracks(mesh, &free_edges);
    // A crack would be reported again as a hole, and before repairs as a body that touches itself.
    let holes =
        if cracks.is_empty() { edge_defects::small_holes(mesh, &free_edges) } else { Vec::new() };
    let self_cuts = if cracks.is_empty() || was_repaired { self_cuts } else { Vec::new() };
    let kinds = [
        (
            cuts,
            "bodies that cut",
            "two bodies cut or touch each other without sharing edges",
            "They are solved as separate conductors, and the answer may be wrong",
        ),
        (
            points,
            "point of contact",
            "two bodies touch in a point only",
            "No current passes there; to connect them, let them overlap",
        ),
        (
            self_cuts,
            "a body that cuts itself",
            "a body passes through or touches itself without sharing edges",
            "No current crosses there, and the answer may be wrong",
        ),
        (
            nested,
            "a body inside another",
            "a body lies inside a closed body",
            "Metal shields it completely, so it has no effect on the field outside",
        ),
        (
            cracks,
            "crack",
            "a crack, T-junction or overlap: a free edge lies against a surface, unjoined",
            "No current crosses it; close the gap in the model unless it is meant",
        ),
        (
            edge_defects::hovering(mesh, &free_edges),
            "edge short of the ground",
            "a free edge stops just short of the ground",
            "No current crosses it; to connect it, put it at z = 0",
        ),
        (
            holes,
            "small hole",
            "a body looks closed but has a small hole",
            "It is solved as an open sheet; mend it unless the opening is meant",
        ),
        (
            overlaps,
            "overlap",
            "triangles overlap in one plane",
            "The equations are nearly singular there; remove the doubled surface",
        ),
        (
            isolated(mesh, bodies),
            "isolated triangle",
            "an isolated triangle shares no edge with another",
            "It carries no current and scatters nothing",
        ),
        (
            slivers(mesh, parts),
            "sliver",
            "a sliver: a triangle is over 100 times as long as it is wide",
            "Slivers slow the solve and cost accuracy",
        ),
    ];
    let mut faults = Vec::new();
    for (findings, kind, defect, consequence) in kinds {
        let Some(first) = findings.first() else { continue };
        let more = match findings.len() - 1 {
            0 => String::new(),
            others => format!(" (and {others} more)"),
        };
        let (names, place) = (names(parts_of(first)), describe_point(first.place));
        let may_repair = parts_of(first).iter().all(|part| part.repair);
        let cause = if may_repair { "" } else { ". With repair = false nothing is mended" };
        let text = format!("{names}: {defect}, near {place}{more}. {consequence}{cause}");
        report.warnings.push(text);
        faults.push((kind, findings.iter().map(|finding| finding.place).collect()));
    }
    Ok(faults)
}

fn names([one, other]: [&Part; 2]) -> String {
    match [&one.name, &other.name] {
        [a, b] if a == b => format!("part \"{a}\""),
        [a, b] => format!("parts \"{a}\" and \"{b}\""),
    }
}

/// Those of a built-in shape are what its sizes ask for, and those in rows along edges are meant too.
fn slivers(mesh: &Mesh, parts: &[Part]) -> Vec<Finding> {
    let is_given = |part: &Part| is_file(part) && part.rows == 0;
    (0..mesh.metal_count)
        .filter(|&t| is_given(&parts[mesh.part_of[t] as usize]))
        .filter(|&t| triangle::flatness(mesh.corners(t)) < triangle::SLIVER)
        .map(|t| Finding { place: mesh.centroid(t), triangles: [t; 2] })
        .collect()
}

fn isolated(mesh: &Mesh, bodies: &Bodies) -> Vec<Finding> {
    let single = bodies.all.iter().filter(|body| body.triangle_count == 1);
    let triangles = single.map(|body| body.first_triangle);
    triangles.map(|t| Finding { place: mesh.centroid(t), triangles: [t; 2] }).collect()
}
