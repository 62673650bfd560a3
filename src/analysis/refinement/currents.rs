//! Carries currents from a refined mesh to the given one, which all frequencies of a result share.

use crate::mesh::{Bounds, BoxTree, Mesh};
use crate::numerics::{C64, nearest};
use crate::solution::Solution;

/// For each triangle and each segment of the given mesh: the one at its middle, and the sign of that one's current.
pub struct Transfer {
    triangles: Vec<(usize, f64)>,
    segments: Vec<(usize, f64)>,
    /// Of the refined mesh.
    elements: [usize; 2],
}

impl Transfer {
    pub fn new(given: &Mesh, refined: &Mesh) -> Self {
        let (elements, tubes) = (refined.elements(), &refined.wires.segments);
        let tree = BoxTree::new((0..elements[0]).map(|t| (t, Bounds::around(&refined.corners(t)))));
        let of_triangle = |own: usize| {
            let at = given.centroid(own);
            let distance =
                |t: usize| [(at.distance(nearest::on_triangle(at, refined.corners(t))), t)];
            let found = tree.nearest_first(at, distance).next().map_or(0, |own| own.1);
            // The current of a face between media is that on its front.
            let is_turned =
                !refined.is_metal(found) && refined.regions(found) != given.regions(own);
            (found, if is_turned { -1.0 } else { 1.0 })
        };
        let triangles = (0..given.triangles().len()).map(of_triangle).collect();
        let tree = BoxTree::new(tubes.iter().map(|tube| Bounds::around(&tube.ends)).enumerate());
        let segments = given.wires.segments.iter().map(|own| {
            let at = own.ends[0].midpoint(own.ends[1]);
            let radius = own.radii[0].midpoint(own.radii[1]);
            let distance = |s: usize| {
                let ([start, end], [first, last]) = (tubes[s].ends, tubes[s].radii);
                [(at.distance(start.midpoint(end)) + (radius - first.midpoint(last)).abs(), s)]
            };
            (tree.nearest_first(at, distance).next().map_or(0, |own| own.1), 1.0)
        });
        Self { triangles, segments: segments.collect(), elements }
    }

    pub fn apply(&self, solution: &mut Solution) {
        let carry = |values: &mut Vec<C64>, places: &[(usize, f64)], count: usize, width: usize| {
            let of_excitation = |all: &[C64]| {
                let of_place = |&(place, sign): &(usize, f64)| {
                    all[width * place..][..width].iter().map(move |own| own * sign)
                };
                Vec::from_iter(places.iter().flat_map(of_place))
            };
            *values = values.chunks((width * count).max(1)).flat_map(of_excitation).collect();
        };
        carry(&mut solution.currents, &self.triangles, self.elements[0], 3);
        carry(&mut solution.magnetic_currents, &self.triangles, self.elements[0], 3);
        carry(&mut solution.wire_currents, &self.segments, self.elements[1], 1);
    }
}
