//! The unknowns of a mesh: which function each is, and a [`Basis`] made of some of them.

use std::collections::HashSet;

use super::junction::{Junction, interface_edges};
use super::rwg::{Rwg, between};
use super::{Basis, Loop, Neighbours, Numbering, Segment, SegmentHalf, Triangle, TriangleHalf};
use crate::mesh::{Connection, End, Mesh, Upstream};
use crate::numerics::{C64, Vec3};

#[derive(Clone, Copy)]
pub enum Function {
    /// On metal within one medium.
    Edge(Rwg),
    /// A triangle function: an index into the mesh's `connections`, each a current through a node. Its peak current is their mean step, in
    /// radians, as an RWG function's is its edge.
    Wire(u32),
    Interface(Junction),
    /// A magnetic current across this edge, between these two of its sides. They have a transition condition.
    Magnetic(u32, [u8; 2]),
    Loop(Loop),
}

/// Which currents of some functions a basis holds.
#[derive(Clone, Copy, Default)]
pub struct CurrentSelection {
    /// Those that radiate into one region, with the normals pointing into it. Without one: the whole
    /// current of metal, and that on the front of a bare face.
    pub region: Option<u8>,
    pub is_magnetic: bool,
}

impl Function {
    /// The electric ones.
    pub fn all(mesh: &Mesh) -> Vec<Self> {
        let sides = interface_edges(mesh).flat_map(|edge| mesh.edges().sides(edge));
        let taken: HashSet<_> = sides.filter(|s| mesh.is_metal(s.triangle as usize)).collect();
        let is_plain = |rwg: &Rwg| {
            taken.is_empty() || !taken.contains(&mesh.metal_edges().sides(rwg.edge as usize)[0])
        };
        let on_wires = (0..mesh.wires.connections.len() as u32).map(Self::Wire);
        let on_metal = Rwg::all(mesh).filter(is_plain).map(Self::Edge);
        on_metal.chain(on_wires).chain(Junction::electric(mesh).map(Self::Interface)).collect()
    }

    /// `has_field` tells of a metal triangle whether E may have a part along it.
    pub fn magnetic(mesh: &Mesh, has_field: impl Fn(usize) -> bool) -> impl Iterator<Item = Self> {
        Junction::magnetic(mesh, has_field).map(Self::Interface)
    }

    pub fn is_magnetic(self) -> bool {
        matches!(
            self,
            Self::Magnetic(..)
                | Self::Interface(Junction { is_magnetic: true, .. })
                | Self::Loop(Loop { is_magnetic: true, .. })
        )
    }

    fn flow(self, mesh: &Mesh) -> Option<Connection> {
        let Self::Wire(index) = self else { return None };
        Some(mesh.wires.connections[index as usize])
    }

    pub fn midpoint(self, mesh: &Mesh) -> Vec3 {
        let [start, end] = match self {
            Self::Edge(rwg) => mesh.ends(rwg.edge as usize),
            Self::Magnetic(edge, _) => mesh.ends(edge as usize),
            Self::Loop(own) => return mesh.vertices[own.vertex(mesh) as usize],
            Self::Wire(index) => {
                return mesh.wires.centre(mesh.wires.connections[index as usize].into);
            }
            Self::Interface(junction) => mesh.edge_ends(junction.edge as usize),
        };
        0.5 * (start + end)
    }

    /// On the mesh's own triangles, each with the face that it lies on: 0 for the front.
    fn faces(self, mesh: &Mesh, wavenumber: f64) -> impl Iterator<Item = (TriangleHalf, u8)> {
        let on_foot = |foot: u32, end: End, sign: f64| {
            let (unit, region) =
                (0.5 * sign * wavenumber * mesh.wires.step, mesh.wires.region(end));
            let attachment = &mesh.wires.attachments[foot as usize];
            attachment.fluxes.iter().flat_map(move |&(triangle, fluxes)| {
                let face = u8::from(mesh.regions(triangle as usize)[0] != region);
                let half =
                    move |(corner, flux)| TriangleHalf { triangle, corner, scale: unit * flux };
                (0..).zip(fluxes).map(half).map(move |half| (half, face))
            })
        };
        let (rwg, others) = match (self, self.flow(mesh)) {
            (Self::Edge(rwg), _) => (Some(rwg.halves(mesh, wavenumber)), Vec::new()),
            (Self::Interface(junction), _) => (None, junction.faces(mesh, wavenumber)),
            (Self::Magnetic(edge, places), _) => (
                None,
                between(mesh, edge as usize, places, wavenumber).map(|half| (half, 0)).into(),
            ),
            (Self::Loop(own), _) => {
                (None, own.halves(mesh, wavenumber).into_iter().map(|half| (half, 0)).collect())
            }
            (_, Some(Connection { from: Upstream::Surface(foot), into })) => {
                (None, on_foot(foot, into, 1.0).collect())
            }
            (_, Some(Connection { from: Upstream::Through(from, foot), into })) => {
                (None, on_foot(foot, into, 1.0).chain(on_foot(foot, from, -1.0)).collect())
            }
            _ => (None, Vec::new()),
        };
        rwg.into_iter().flatten().map(|half| (half, 0)).chain(others)
    }

    /// Those of a [`CurrentSelection`] with no region.
    pub fn halves(self, mesh: &Mesh, wavenumber: f64) -> impl Iterator<Item = TriangleHalf> {
        CurrentSelection::default().halves(self, mesh, wavenumber)
    }

    /// Those that it radiates into, with repeats.
    pub fn regions(self, mesh: &Mesh) -> impl Iterator<Item = u8> {
        let of_face = |(half, face): (TriangleHalf, u8)| {
            mesh.regions(half.triangle as usize)[usize::from(face)]
        };
        let of_half = |half: SegmentHalf| mesh.wires.regions[half.segment as usize];
        self.faces(mesh, 1.0).map(of_face).chain(self.wire_halves(mesh, 1.0).map(of_half))
    }

    /// On the mesh's own segments.
    pub fn wire_halves(self, mesh: &Mesh, wavenumber: f64) -> impl Iterator<Item = SegmentHalf> {
        let half = move |End { segment, end }: End, entering: f64| {
            let forward = if end == 0 { entering } else { -entering };
            SegmentHalf { segment, end, scale: forward * wavenumber * mesh.wires.step }
        };
        self.flow(mesh).into_iter().flat_map(move |Connection { from, into }| {
            let left = match from {
                Upstream::Segment(end) | Upstream::Through(end, _) => Some(half(end, -1.0)),
                Upstream::Ground | Upstream::Surface(_) => None,
            };
            left.into_iter().chain([half(into, 1.0)])
        })
    }

    /// From the midpoint to the farthest point of the function, and of those `neighbours` that its
    /// magnetic current reaches.
    pub fn support_radius(self, mesh: &Mesh, neighbours: &Neighbours) -> f64 {
        let midpoint = self.midpoint(mesh);
        let with_neighbours = |half: TriangleHalf| {
            let next =
                neighbours.get(half.triangle as usize).into_iter().flatten().flatten().flatten();
            next.map(|side| side.triangle).chain([half.triangle])
        };
        let triangles = self.halves(mesh, 1.0).flat_map(with_neighbours);
        let corners = triangles.flat_map(|triangle| mesh.corners(triangle as usize));
        let to_rims = self.wire_halves(mesh, 1.0).map(|half| {
            let tube = &mesh.wires.segments[half.segment as usize];
            tube.height().powi(2) + tube.widest().powi(2)
        });
        let to_corners = corners.map(|corner| corner.distance_squared(midpoint));
        to_corners.chain(to_rims).fold(0.0, f64::max).sqrt()
    }
}

impl CurrentSelection {
    fn halves(
        self,
        of: Function,
        mesh: &Mesh,
        wavenumber: f64,
    ) -> impl Iterator<Item = TriangleHalf> {
        let is_seen = move |(half, face): &(TriangleHalf, u8)| match self.region {
            Some(region) => mesh.regions(half.triangle as usize)[usize::from(*face)] == region,
            None => *face == 0 || mesh.is_metal(half.triangle as usize),
        };
        of.faces(mesh, wavenumber).filter(is_seen).map(|(half, _)| half)
    }

    /// Of functions with their α. One that has no such current has no half-functions.
    pub fn basis(
        self,
        functions: impl Iterator<Item = (Function, f64)>,
        mesh: &Mesh,
        wavenumber: f64,
    ) -> Basis {
        let mut basis = Basis::default();
        let mut triangles = Numbering::new(mesh.triangles().len());
        let mut segments = Numbering::new(mesh.wires.segments.len());
        let is_reversed =
            |t: u32| self.region.is_some_and(|own| mesh.regions(t as usize)[0] != own);
        for (function, alpha) in functions {
            if function.is_magnetic() != self.is_magnetic {
                basis.push([], alpha);
                continue;
            }
            let renumbered = |TriangleHalf { triangle, corner, scale }| {
                let corner = if is_reversed(triangle) { (3 - corner) % 3 } else { corner };
                TriangleHalf { triangle: triangles.place(triangle), corner, scale }
            };
            let halves = self.halves(function, mesh, wavenumber).map(renumbered);
            if function.flow(mesh).is_none() {
                basis.push(halves, alpha);
                continue;
            }
            let is_seen = |half: &SegmentHalf| {
                self.region.is_none_or(|own| mesh.wires.regions[half.segment as usize] == own)
            };
            let wire_halves = function.wire_halves(mesh, wavenumber).filter(is_seen);
            let wire_halves = wire_halves
                .map(|half| SegmentHalf { segment: segments.place(half.segment), ..half });
            basis.push_on_wires(halves, wire_halves, function.midpoint(mesh) * wavenumber);
        }
        basis.triangles = Triangle::of_mesh(&triangles.members, mesh, wavenumber);
        let reversed =
            basis.triangles.iter_mut().filter(|triangle| is_reversed(triangle.id as u32));
        reversed.for_each(Triangle::reverse);
        let segment = |&id: &u32| {
            let tube = &mesh.wires.segments[id as usize];
            Segment {
                ends: tube.ends.map(|end| end * wavenumber),
                radii: tube.radii.map(|radius| radius * wavenumber),
                axis: tube.axis,
                impedance: C64::ZERO,
                wavenumber: C64::ONE,
                id: id.into(),
            }
        };
        basis.segments = segments.members.iter().map(segment).collect();
        basis
    }
}
