//! A small copy of a mesh that is spread over the ranks, by joining the vertices in each cell of a grid.

use bytemuck::{Pod, Zeroable};
use glam::IVec3;
use rustc_hash::FxHashMap;

use super::Ownership;
use crate::mesh::Mesh;
use crate::numerics::Vec3;
use crate::parallel::Communicator;

#[derive(Default)]
pub struct Sketch {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    pub part_of: Vec<u32>,
}

/// A triangle whose corners lie in three cells.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Survivor {
    id: u64,
    part: u64,
    corners: [Vec3; 3],
}

impl Sketch {
    /// With cells of this side. Collective; whole on the root.
    pub fn new(comm: &Communicator, (mesh, ownership): (&Mesh, &Ownership), side: f64) -> Self {
        let cell = |point: Vec3| (point / side + 0.5).floor().as_ivec3();
        let survivor = |triangle: usize| {
            let (corners, part) = (mesh.corners(triangle), mesh.part_of[triangle].into());
            let [a, b, c] = corners.map(cell);
            (a != b && b != c && c != a).then_some(Survivor {
                id: ownership.ids[triangle],
                part,
                corners,
            })
        };
        let mut survivors = comm.gather_joined(ownership.own().filter_map(survivor).collect());
        survivors.sort_unstable_by_key(|survivor| survivor.id);
        let (mut numbers, mut sums) = (FxHashMap::<IVec3, usize>::default(), Vec::new());
        let mut number = |corner: Vec3| {
            let number = *numbers.entry(cell(corner)).or_insert(sums.len());
            sums.resize(sums.len().max(number + 1), (Vec3::ZERO, 0.0));
            sums[number] = (sums[number].0 + corner, sums[number].1 + 1.0);
            number as u32
        };
        Self {
            triangles: survivors.iter().map(|survivor| survivor.corners.map(&mut number)).collect(),
            part_of: survivors.iter().map(|survivor| survivor.part as u32).collect(),
            vertices: sums.into_iter().map(|(sum, count)| sum / count).collect(),
        }
    }
}
