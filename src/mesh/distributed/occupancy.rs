//! How a mesh fills small cubes, measured round some of its points. A sample alone is too sparse to
//! tell one sheet in a leaf from several.

use crate::mesh::Mesh;
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::numerics::Vec3;
use crate::parallel::Communicator;

/// The side of the cubes in mean edges. Those that touch a rank's own then lie among its ghosts.
const SIDE_EDGES: f64 = 2.5;
/// Of the grid from the origin, in sides, so that no flat face lies between two cubes.
const OFFSET: f64 = 0.3719;

#[derive(Clone, Copy)]
pub struct Occupancy {
    /// Of the cubes, in metres.
    pub side: f64,
    /// The cubes that are not empty.
    pub cubes: f64,
    /// The share of the mesh that lies in a triangle's cube and in those that touch it, in the mean.
    pub near_share: f64,
}

impl Occupancy {
    /// About as many points as give it to 3 %.
    pub const POINTS: usize = 1024;

    /// Of a mesh with so many `triangles` of a `mean_edge`. Each of those in `mesh` stands for `ratio`
    /// of them. The `points` of all ranks lie as the triangles do. Collective.
    pub fn new(
        comm: &Communicator,
        (mesh, ratio): (&Mesh, f64),
        points: &[Vec3],
        (triangles, mean_edge): (f64, f64),
    ) -> Option<Self> {
        let side = SIDE_EDGES * mean_edge;
        let cube = |point: &Vec3| {
            let low = ((point / side - OFFSET).floor() + OFFSET) * side;
            Bounds { low, high: low + side }
        };
        let boxes = Vec::from_iter(points.iter().map(cube).map(|own| [own, own.padded(side)]));
        let (tree, mut counts) = (
            BoxTree::new(boxes.iter().map(|own| own[1]).enumerate()),
            vec![[0.0; 2]; points.len()],
        );
        for corners in (0..mesh.triangles.len()).map(|index| mesh.corners(index)) {
            tree.search(Bounds::around(&corners), |point| {
                let within = boxes[point].iter().map(|&own| ratio * share_within(corners, own));
                counts[point].iter_mut().zip(within).for_each(|(count, more)| *count += more);
            });
        }
        // A cube is picked in proportion to what it holds, and it holds at least one triangle.
        let mut sums = [
            points.len() as f64,
            counts.iter().map(|own| own[0].max(1.0).recip()).sum(),
            counts.iter().map(|own| own[1].max(1.0)).sum(),
        ];
        comm.sum(&mut sums);
        let [points, cubes, near] = sums;
        (points > 0.0).then(|| Self {
            side,
            cubes: triangles * cubes / points,
            near_share: near / points / triangles,
        })
    }
}

/// Of a triangle's area. It is clipped by each face of the box in turn (Sutherland and Hodgman).
fn share_within(corners: [Vec3; 3], bounds: Bounds) -> f64 {
    let own = Bounds::around(&corners);
    if bounds.contains(&own) || !bounds.meets(&own) {
        return bounds.contains(&own).into();
    }
    let mut polygon = corners.to_vec();
    for (axis, sign, face) in
        (0..3).flat_map(|axis| [(axis, 1.0, bounds.low[axis]), (axis, -1.0, bounds.high[axis])])
    {
        let depth = |point: Vec3| sign * (point[axis] - face);
        let kept = |index: usize| {
            let (from, to) = (polygon[index], polygon[(index + 1) % polygon.len()]);
            let crosses = (depth(from) >= 0.0) != (depth(to) >= 0.0);
            let crossing = crosses.then(|| from.lerp(to, depth(from) / (depth(from) - depth(to))));
            [(depth(from) >= 0.0).then_some(from), crossing]
        };
        polygon = (0..polygon.len()).flat_map(kept).flatten().collect();
    }
    let fan = (2..polygon.len())
        .map(|last| triangle::area([polygon[0], polygon[last - 1], polygon[last]]));
    fan.sum::<f64>() / triangle::area(corners)
}
