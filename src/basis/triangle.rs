//! The flat triangle.

use bytemuck::{Pod, Zeroable};

use crate::math::Vec3;
use crate::math::quadrature::Node;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Triangle {
    /// Anticlockwise about the normal.
    pub corners: [Vec3; 3],
    /// Its number in the whole mesh.
    pub id: u64,
}

impl Triangle {
    pub fn centroid(&self) -> Vec3 {
        (self.corners[0] + self.corners[1] + self.corners[2]) * (1.0 / 3.0)
    }

    /// The normal, as long as the area.
    pub fn vector_area(&self) -> Vec3 {
        0.5 * (self.corners[1] - self.corners[0]).cross(self.corners[2] - self.corners[0])
    }

    pub fn normal(&self) -> Vec3 {
        self.vector_area().normalize()
    }

    pub fn area(&self) -> f64 {
        self.vector_area().length()
    }

    /// From the centroid to the farthest corner.
    pub fn radius(&self) -> f64 {
        let centroid = self.centroid();
        self.corners.iter().map(|c| c.distance_squared(centroid)).fold(0.0, f64::max).sqrt()
    }

    pub fn point(&self, node: &Node) -> Vec3 {
        let [a, b, c] = node.barycentric;
        self.corners[0] * a + self.corners[1] * b + self.corners[2] * c
    }
}
