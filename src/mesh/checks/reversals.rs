//! Reports the triangles of a file that had to be turned over.

use std::collections::HashSet;

use crate::mesh::geometry::describe_point;
use crate::mesh::parts::Report;
use crate::mesh::{Mesh, is_file};
use crate::numerics::Vec3;
use crate::problem::Part;

/// Names the files whose closed surfaces had triangles `reversed`; the normals of sheets do not matter.
/// A file that has them all one way has no fault. Triangles made by refinement are not in `reversed`.
pub fn report_reversals(
    report: &mut Report,
    mesh: &Mesh,
    parts: &[Part],
    body_of: &[u32],
    reversed: &[bool],
) {
    let mut start = 0;
    for run in mesh.part_of[..reversed.len()].chunk_by(|a, b| a == b) {
        let (part, range) = (&parts[run[0] as usize], start..start + run.len());
        start = range.end;
        if !is_file(part) {
            continue;
        }
        let (turned, kept): (Vec<usize>, Vec<usize>) =
            range.filter(|&t| mesh.closed[t]).partition(|&t| reversed[t]);
        let Some(&first) = turned.first() else {
            continue;
        };
        let turned_bodies: HashSet<u32> = turned.iter().map(|&t| body_of[t]).collect();
        let is_mixed = kept.iter().any(|&t| turned_bodies.contains(&body_of[t]));
        report.add(part, is_mixed, reversal([turned.len(), run.len()], mesh.centroid(first)));
    }
}

pub fn reversal([turned, all]: [usize; 2], first: Vec3) -> String {
    format!(
        "reversed {turned} of {all} triangles so that their normals point out of the metal, starting near {}",
        describe_point(first),
    )
}
