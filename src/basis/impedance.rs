//! Surface impedance, E = Z_s·J: the local term of each triangle, and M = Z_s·J × n on closed surfaces.
//!
//! M is interpolated from J. Where that fails, the surface has a transition condition instead.

use std::collections::{BTreeMap, HashMap};

use bytemuck::{Pod, Zeroable};

use super::{Basis, Numbering, Triangle, TriangleHalf};
use crate::mesh::{Mesh, Side};
use crate::numerics::C64;
use crate::physics::transition::Transition;

/// What a triangle adds to its own entries beside the integrals of G.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct SurfaceTerms {
    /// The surface impedance over η.
    pub impedance: C64,
    /// Its share in the EFIE's local term: 1, or ½ where a magnetic current's jump gives the rest.
    pub share: f64,
    /// Between two media, E is tested behind the face (½) or on metal before it (−½), and H always
    /// behind. This times n × M is what that adds to −E.
    pub jump: f64,
    /// 1 + an index into the basis's `transitions`, in place of the impedance; or 0.
    pub transition: usize,
}

/// Z_s·J × n of an electric function, or a magnetic function itself: `factors` times the function of the same number in `basis`.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct MagneticCurrents {
    pub basis: Basis,
    #[serde(with = "crate::numerics::packed")]
    pub factors: Vec<C64>,
}

/// For each side of each triangle that carries a magnetic current, the next triangle of its hull.
pub type Neighbours = [Option<[Option<Side>; 3]>];

impl Basis {
    /// `terms` gives those of a mesh triangle.
    pub fn add_metal(&mut self, terms: impl Fn(usize) -> SurfaceTerms) {
        self.surfaces = self.triangles.iter().map(|triangle| terms(triangle.id as usize)).collect();
    }

    /// That of the triangle on which a half-function lies.
    pub fn transition(&self, half: &TriangleHalf) -> Option<&Transition> {
        self.transitions.get(self.surfaces.get(half.triangle as usize)?.transition.checked_sub(1)?)
    }

    /// Gives each function its M, once it has its metal.
    pub fn interpolate_magnetic(&mut self, mesh: &Mesh, wavenumber: f64, neighbours: &Neighbours) {
        let around = |triangle: &Triangle| neighbours.get(triangle.id as usize).copied().flatten();
        if self.surfaces.iter().all(|surface| surface.share == 1.0) {
            return;
        }
        let (mut magnetic, mut numbering) =
            (MagneticCurrents::default(), Numbering::new(mesh.triangles().len()));
        for function in 0..self.len() {
            let halves = self.halves(function).iter().filter_map(|half| {
                let triangle = self.triangle(half);
                let impedance = self.surfaces[half.triangle as usize].impedance;
                Some((half, triangle, around(triangle)?, impedance))
            });
            // Across a change of metal, the greater impedance lends its phase to both sides.
            let impedances = halves.clone().map(|half| half.3);
            let factor =
                impedances.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(C64::ZERO);
            let mut scales = BTreeMap::new();
            for (half, triangle, around, impedance) in halves {
                for (corner, next) in (0..).zip(around) {
                    let Some(next) = next else { continue };
                    let scale =
                        0.25 * circulation(half, triangle, corner) * (impedance / factor).re;
                    *scales.entry(Side { triangle: triangle.id as u32, corner }).or_insert(0.0) +=
                        scale;
                    *scales.entry(next).or_insert(0.0) -= scale;
                }
            }
            let half = |(side, scale): (Side, f64)| TriangleHalf {
                triangle: numbering.place(side.triangle),
                corner: side.corner.into(),
                scale,
            };
            magnetic.basis.push(scales.into_iter().map(half), 1.0);
            magnetic.factors.push(factor);
        }
        magnetic.basis.triangles = Triangle::of_mesh(&numbering.members, mesh, wavenumber);
        self.set_magnetic(magnetic);
    }

    /// Gives both kinds of current one list of triangles, so that a pair is integrated once for both.
    pub(super) fn set_magnetic(&mut self, mut magnetic: MagneticCurrents) {
        let theirs = &mut magnetic.basis;
        let mut places: HashMap<u64, u32> = self.triangles.iter().map(|t| t.id).zip(0..).collect();
        let place = |(index, triangle): (usize, &Triangle)| {
            *places.entry(triangle.id).or_insert_with(|| {
                self.triangles.push(*triangle);
                self.surfaces.push(theirs.surfaces.get(index).copied().unwrap_or_default());
                self.triangles.len() as u32 - 1
            })
        };
        let places: Vec<u32> = theirs.triangles.iter().enumerate().map(place).collect();
        theirs.halves.iter_mut().for_each(|half| half.triangle = places[half.triangle as usize]);
        (theirs.triangles, theirs.surfaces) = (self.triangles.clone(), self.surfaces.clone());
        self.magnetic = Some(Box::new(magnetic));
    }
}

/// ∫f·dl anticlockwise along the side opposite a corner, which is the flux of f × n out of it.
/// M is the RWG current whose flux across each edge is the mean of that from its two triangles.
fn circulation(half: &TriangleHalf, triangle: &Triangle, corner: u8) -> f64 {
    let [start, end] = [1, 2].map(|step| triangle.corners[(usize::from(corner) + step) % 3]);
    let arm = start.midpoint(end) - triangle.corners[half.corner as usize];
    arm.dot(end - start) * half.scale / triangle.area()
}
