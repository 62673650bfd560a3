//! The edge weights of the correction that makes the MFIE about as accurate as the EFIE.
//!
//! RWG currents lack the curl and the shear of a linear field, and the MFIE's identity operator
//! passes that error on to the far field. What they lack shows as a jump of the tangential current
//! across each edge, of length l. So Σ w·(l·jump)² is subtracted from ∫f·f, where
//! 1/w = Σ (l₁² + l₂² + l₃²)/A over the edge's two triangles. Slivers get a smaller w.

use rayon::prelude::*;

use crate::mesh::geometry::triangle;
use crate::mesh::topology::Side;
use crate::mesh::{Mesh, Thickness};

/// The term takes at most this fraction of ∫f·f from any current, which keeps the rest definite.
const MOST_TAKEN: f64 = 0.9;

impl Mesh {
    /// Weighs each edge of a closed surface or of a dielectric interface that is no junction.
    /// Thin parts get none: there the identity must cancel against the opposite face's field.
    /// An open surface gets them if its equation `has_identity`, for a triangle.
    pub fn weigh_mfie_correction(&mut self, has_identity: impl Fn(usize) -> bool + Sync) {
        let (edges, count) = (self.edges(), self.triangles.len());
        let limits: Vec<f64> =
            (0..count).into_par_iter().map(|t| self.weight_limit(t, has_identity(t))).collect();
        let mut mfie_weights = vec![[0.0; 3]; count];
        for edge in 0..edges.len() {
            let sides = edges.sides(edge);
            let of = |side: &Side| limits[side.triangle as usize];
            let is_metal = |side: &Side| self.is_metal(side.triangle as usize);
            let is_grounded = || self.is_on_ground(self.edge_ends(edge));
            let is_thin = |&end: &u32| self.thicknesses.get(end as usize) > Some(&Thickness::Thick);
            let weight = match sides {
                _ if edges.vertices(edge).iter().any(is_thin) => continue,
                [only] if is_grounded() => 0.5 * of(only),
                [a, b] if is_metal(a) == is_metal(b) && !is_grounded() => {
                    (of(a).recip() + of(b).recip()).recip()
                }
                _ => continue,
            };
            for side in sides {
                mfie_weights[side.triangle as usize][usize::from(side.corner)] = weight as f32;
            }
        }
        self.mfie_weights = mfie_weights;
    }

    /// A triangle's own term in the weights: its area over Σl², or less for a sliver; 0 on a sheet.
    fn weight_limit(&self, triangle: usize, has_identity: bool) -> f64 {
        if self.is_metal(triangle) && !self.closed[triangle] && !has_identity {
            return 0.0;
        }
        let corners = self.corners(triangle);
        let squares: f64 = triangle::side_lengths(corners).iter().map(|side| side * side).sum();
        let weight_limit = triangle::area(corners) / squares;
        // 0 for an equilateral triangle and 1 for a flat one.
        let uneven = (1.0 - 48.0 * weight_limit * weight_limit).max(0.0).sqrt();
        weight_limit * (MOST_TAKEN / (0.5 * (1.0 + uneven + uneven * uneven))).min(1.0)
    }
}
