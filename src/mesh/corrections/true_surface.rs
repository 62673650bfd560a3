//! How far the true surface lies from the middle of an edge, where that is known.

use std::collections::HashMap;

use glam::DAffine3;

use crate::mesh::shapes;
use crate::numerics::Vec3;
use crate::problem::{Geometry, Part, Shape};

/// As fractions of an edge: a smaller bulge is rounding, and a larger one is no shallow arc.
const BULGES: std::ops::Range<f64> = 1e-5..0.3;

pub struct TrueSurface<'a> {
    /// For each part that is a curved shape: that, its placing, and the inverse.
    shapes: Vec<Option<(&'a Shape, DAffine3, DAffine3)>>,
    /// The middle nodes of second-order elements.
    middles: HashMap<[[u64; 3]; 2], Vec3>,
}

fn key(ends: [Vec3; 2]) -> [[u64; 3]; 2] {
    let [a, b] = ends.map(|end| (end + 0.0).to_array().map(f64::to_bits));
    [a.min(b), a.max(b)]
}

impl<'a> TrueSurface<'a> {
    /// `arcs` are the ends and the middles of curved edges.
    pub fn new(parts: &'a [Part], arcs: &[[Vec3; 3]]) -> Self {
        let mut truth = Self::of_all_shapes(parts, arcs);
        truth
            .shapes
            .iter_mut()
            .zip(parts)
            .for_each(|(shape, part)| *shape = shape.filter(|_| part.faces.is_empty()));
        truth
    }

    /// The same before any layers are built. Their faces then leave the shape, and have arcs.
    pub fn of_all_shapes(parts: &'a [Part], arcs: &[[Vec3; 3]]) -> Self {
        let shapes = parts.iter().map(|part| match &part.geometry {
            Geometry::Shape { shape, .. } if shapes::is_curved(shape) => {
                Some((shape, part.transform, part.transform.inverse()))
            }
            _ => None,
        });
        let middles = arcs.iter().map(|&[a, b, middle]| (key([a, b]), middle)).collect();
        Self { shapes: shapes.collect(), middles }
    }

    pub fn is_flat(&self) -> bool {
        self.middles.is_empty() && self.shapes.iter().all(Option::is_none)
    }

    /// From the middle of an edge of a part to the surface.
    pub fn bulge(&self, part: u32, ends @ [a, b]: [Vec3; 2]) -> Vec3 {
        let middle = match &self.shapes[part as usize] {
            Some((shape, placing, back)) => {
                let own = shapes::true_middle(shape, ends.map(|end| back.transform_point3(end)));
                Some(placing.transform_point3(own))
            }
            None => self.middles.get(&key(ends)).copied(),
        };
        let bulge = middle.map_or(Vec3::ZERO, |middle| middle - a.midpoint(b));
        if BULGES.contains(&(bulge.length() / a.distance(b))) { bulge } else { Vec3::ZERO }
    }
}
