//! The built-in shapes. Every vertex lies on the true surface.
//!
//! Generators work patch by patch and wind triangles either way: welding and orienting follow.

mod board;
mod exact_surface;
mod grid;
mod loft;
mod revolved;
mod rows;
mod sphere;
mod targets;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use exact_surface::{is_curved, true_middle};

use super::topology::TriangleSoup;
use crate::error::{Error, Result};
use crate::problem::Shape;

/// One of so many makers of a shape. Each makes a run of its bands of triangles.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub index: usize,
    pub count: usize,
    /// Over all makers.
    pub sum: &'a dyn Fn(&mut [f64]),
}

impl Share<'_> {
    /// Among so many bands.
    pub fn of(&self, bands: usize) -> Range<usize> {
        self.index * bands / self.count..(self.index + 1) * bands / self.count
    }

    /// The same for patches of so many bands each, which follow each other: the run in each.
    fn of_patches(&self, bands: &[usize]) -> Vec<Range<usize>> {
        let (own, mut next) = (self.of(bands.iter().sum()), 0);
        let of_patch = |&bands: &usize| {
            let first = next;
            next += bands;
            own.start.clamp(first, next) - first..own.end.clamp(first, next) - first
        };
        bands.iter().map(of_patch).collect()
    }
}

/// How finely to mesh, and which part.
#[derive(Clone, Copy)]
struct Density<'a> {
    share: Share<'a>,
    edge: f64,
    /// The user named no edge, so a small or curved body may have a shorter one.
    may_refine: bool,
    /// By which the edge, and any that the geometry calls for, have been divided.
    factor: f64,
    /// The most triangles allowed.
    room: usize,
}

impl Density<'_> {
    /// The edge for a body whose geometry calls for one no longer than `needed`.
    fn edge_within(self, needed: f64) -> f64 {
        if self.may_refine { self.edge.min(needed / self.factor) } else { self.edge }
    }
}

/// The mean edge, whether the user has left it open, and by how much it is then divided.
pub type Fineness = (f64, bool, f64);

pub fn generate(shape: &Shape, fineness: Fineness, room: usize) -> Result<TriangleSoup> {
    generate_share(shape, fineness, room, Share { index: 0, count: 1, sum: &|_| () })
}

/// The shares follow each other in the order of the whole shape's triangles. A board has only one.
pub fn generate_share(
    shape: &Shape,
    (edge, may_refine, factor): Fineness,
    room: usize,
    share: Share,
) -> Result<TriangleSoup> {
    let density = Density { share, edge: edge / factor, may_refine, factor, room };
    let sizes = match *shape {
        Shape::Sphere { radius: size }
        | Shape::Disc { radius: size }
        | Shape::Almond { length: size } => vec![size],
        Shape::Cylinder { radius, height }
        | Shape::Tube { radius, height }
        | Shape::Cone { radius, height } => vec![radius, height],
        Shape::Plate { size, .. } => size.into(),
        Shape::Box { size } => size.into(),
        Shape::Board(ref printed) => printed.size.into(),
        Shape::Revolved { .. } | Shape::Ogive | Shape::DoubleOgive | Shape::ConeSphere => vec![],
    };
    if !sizes.iter().chain([&edge]).all(|&length| length > 0.0 && length.is_finite()) {
        let cause = "a shape's sizes and its edge must be positive and finite";
        return Err(Error::Input(cause.into()));
    }
    match *shape {
        Shape::Sphere { radius } => sphere::sphere(radius, density),
        Shape::Cylinder { radius, height } => revolved::cylinder(radius, height, density),
        Shape::Tube { radius, height } => revolved::tube(radius, height, density),
        Shape::Cone { radius, height } => revolved::cone(radius, height, density),
        Shape::Revolved { ref profile } => revolved::profile(profile, density),
        Shape::Disc { radius } => revolved::disc(radius, density),
        Shape::Plate { size, cells } => grid::plate(size, cells, density),
        Shape::Box { size } => grid::cuboid(size, density),
        Shape::Board(ref printed) => board::board(printed, density),
        Shape::Almond { length } => targets::almond(length, density),
        Shape::Ogive => targets::ogive(false, density),
        Shape::DoubleOgive => targets::ogive(true, density),
        Shape::ConeSphere => targets::cone_sphere(density),
    }
}
