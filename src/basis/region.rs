//! The medium of a region, and the weight of its equation in each row.
//!
//! Each region is a problem in free space with a wavenumber of modulus 1: its lengths are the medium's own
//! radians, and its electric field and magnetic currents are over the medium's relative impedance.

use bytemuck::{Pod, Zeroable};

use super::{Basis, MagneticCurrents, SurfaceTerms, TriangleHalf};
use crate::mesh::Mesh;
use crate::numerics::{C64, Vec3};
use crate::physics::material::Material;

/// Where the currents of a basis radiate.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct RegionMedium {
    pub region: usize,
    pub material: Material,
    /// The farthest that a function extends from its centre.
    pub support_radius: f64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Unknown {
    pub centre: Vec3,
    /// Of this region's equation in its row of the matrix.
    pub weight: C64,
    /// 1 if it is a magnetic current, which tests H as an electric one tests E; else 0.
    pub is_magnetic: u32,
    /// 1 if it is a loop function.
    pub is_loop: u32,
}

impl Basis {
    /// Whether it has magnetic unknowns, and a weight for each row.
    pub fn has_interfaces(&self) -> bool {
        !self.unknowns.is_empty()
    }

    pub fn weight(&self, function: usize) -> C64 {
        self.unknowns.get(function).map_or(C64::ONE, |unknown| unknown.weight)
    }

    pub fn is_magnetic(&self, function: usize) -> bool {
        self.unknowns.get(function).is_some_and(|unknown| unknown.is_magnetic != 0)
    }

    pub fn is_loop(&self, function: usize) -> bool {
        self.unknowns.get(function).is_some_and(|unknown| unknown.is_loop != 0)
    }

    /// The half-functions with which a function tests.
    pub fn testing(&self, function: usize) -> &[TriangleHalf] {
        match &self.magnetic {
            Some(magnetic) if self.is_magnetic(function) => magnetic.basis.halves(function),
            _ => self.halves(function),
        }
    }

    pub fn has_current(&self, function: usize) -> bool {
        !self.halves(function).is_empty() || !self.wire_halves(function).is_empty()
    }

    /// Takes in the magnetic unknowns, which are the functions of `theirs` that have half-functions.
    pub fn add_magnetic(&mut self, theirs: Self, mesh: &Mesh) {
        let of_hulls = self.magnetic.take().unwrap_or_default();
        let (mut all, offset) = (MagneticCurrents::default(), theirs.triangles.len() as u32);
        for function in 0..self.len() {
            if self.is_magnetic(function) || of_hulls.factors.is_empty() {
                all.basis.push(theirs.halves(function).iter().copied(), theirs.alpha[function]);
                all.factors.push(self.medium.material.impedance().inv());
            } else {
                let moved = |half: &TriangleHalf| TriangleHalf {
                    triangle: half.triangle + offset,
                    ..*half
                };
                all.basis.push(of_hulls.basis.halves(function).iter().map(moved), 1.0);
                all.factors.push(of_hulls.factors[function]);
            }
        }
        all.basis.triangles = [theirs.triangles, of_hulls.basis.triangles].concat();
        all.basis.surfaces = theirs.surfaces;
        all.basis.add_jumps(mesh);
        self.add_jumps(mesh);
        self.set_magnetic(all);
    }

    fn add_jumps(&mut self, mesh: &Mesh) {
        self.surfaces.resize(self.triangles.len(), SurfaceTerms::default());
        for (surface, triangle) in self.surfaces.iter_mut().zip(&self.triangles) {
            if mesh.is_interface(triangle.id as usize) {
                surface.jump = if mesh.is_metal(triangle.id as usize) { -0.5 } else { 0.5 };
            }
        }
    }

    /// The same currents with nothing local: the electric ones test E alone, or the magnetic ones H.
    pub fn testing_alone(&self, are_magnetic: bool) -> Self {
        let mut bare = self.select(&Vec::from_iter(0..self.len() as u32));
        let clear = |basis: &mut Self| {
            basis.alpha.fill(1.0);
            basis.surfaces.fill(SurfaceTerms::default());
        };
        clear(&mut bare);
        bare.magnetic.iter_mut().for_each(|magnetic| clear(&mut magnetic.basis));
        bare.segments.iter_mut().for_each(|segment| segment.impedance = C64::ZERO);
        for unknown in &mut bare.unknowns {
            unknown.weight = f64::from(unknown.weight != C64::ZERO).into();
            unknown.is_magnetic = are_magnetic.into();
        }
        bare
    }
}
