//! Refines a surface locally: round the feet of wires, where something passes close over it, and
//! towards its singular edges.
//!
//! Whole triangles are made smaller by longest-edge bisection (Rivara, 1984).

mod arcs;
mod grading;
mod narrow_gaps;
mod rings;
mod singularities;
mod smoothing;
mod surface;

pub use grading::{grade, refine_evenly};
pub use narrow_gaps::refine_gaps;
pub use rings::{Ring, refine_round};
pub use smoothing::smooth;

use crate::error::Result;
use crate::mesh::geometry::triangle;
use crate::mesh::topology::{Curves, Labels, TriangleSoup, require_room};
use crate::numerics::Vec3;
use surface::Surface;

/// Triangles keep their numbers, and new ones follow.
struct Bisection {
    surface: Surface,
    lines: Curves,
    /// The most triangles allowed.
    room: usize,
}

impl Bisection {
    fn new(soup: &TriangleSoup, room: usize) -> Self {
        Self { surface: Surface::new(soup), lines: Curves::of_lines(&soup.groups), room }
    }

    /// Cuts triangles until none `is_too_long`, which is given the one it came from, its corners and
    /// its longest side. `middle` places the new vertex on a side.
    fn refine(
        &mut self,
        mut is_too_long: impl FnMut(usize, [Vec3; 3], f64) -> bool,
        mut middle: impl FnMut(&Surface, usize) -> Vec3,
    ) -> Result<()> {
        let mut triangle = 0;
        while triangle < self.surface.triangles.len() {
            let surface = &self.surface;
            let mut side = longest(surface, triangle);
            let corners = triangle::corners(&surface.vertices, surface.triangles[triangle]);
            if !is_too_long(surface.origin[triangle] as usize, corners, surface.length(side)) {
                triangle += 1;
                continue;
            }
            // Only an edge that is the longest of all its triangles is cut, so angles stay bounded.
            let longest_beside = |side| surface.ring(side).map(|s| longest(surface, s / 3));
            while let Some(longer) = longest_beside(side).find(|&s| is_longer(surface, s, side)) {
                side = longer;
            }
            let at = middle(surface, side);
            self.split(side, at);
            require_room(self.surface.triangles.len() as f64, self.room)?;
        }
        Ok(())
    }

    /// Returns the new vertex.
    fn split(&mut self, side: usize, at: Vec3) -> u32 {
        let (ends @ [a, b], new) = (self.surface.ends(side), self.surface.split(side, at));
        self.lines.replace(ends, &[a, new, b]);
        new
    }

    /// A quadrilateral becomes triangles if it was cut, or `must_part`.
    fn write_back(self, soup: &mut TriangleSoup, must_part: impl Fn(usize) -> bool) {
        let Self { surface, lines, .. } = self;
        let is_untouched = |t: usize| !must_part(t) && surface.triangles[t] == soup.triangles[t];
        soup.quadrilaterals.retain(|halves| halves.iter().all(|&t| is_untouched(t as usize)));
        let (labels, label_of) = Labels::of(soup);
        let inherited = surface.origin.iter().map(|&origin| label_of[origin as usize]);
        labels.write_back(soup, surface.triangles.into_iter().zip(inherited));
        lines.write_back(&mut soup.groups);
        soup.vertices = surface.vertices;
    }
}

fn longest(surface: &Surface, triangle: usize) -> usize {
    let sides = 3 * triangle..3 * triangle + 3;
    sides.reduce(|a, b| if is_longer(surface, b, a) { b } else { a }).unwrap_or(0)
}

/// By more than rounding.
fn is_longer(surface: &Surface, side: usize, other: usize) -> bool {
    surface.length(side) > (1.0 + 1e-6) * surface.length(other)
}
