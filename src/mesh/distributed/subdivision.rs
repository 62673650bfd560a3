//! Each rank cuts its share of a coarse mesh into small triangles, on the true surface where that is known.
//!
//! A coarse triangle stands for the quadratic patch through its corners and the true middles of its sides.

use bytemuck::{Pod, Zeroable};

use super::Facet;
use crate::mesh::Mesh;
use crate::mesh::shapes::Share;
use crate::numerics::Vec3;
use crate::numerics::packed::Packed;
use crate::parallel::Communicator;
use crate::problem::Problem;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Patch {
    flat: Facet,
    /// From the middle of the side opposite each corner to the surface.
    bulges: [Vec3; 3],
}

impl Patch {
    /// The sides of two patches that meet give the same points, but for rounding.
    fn point(&self, shares: [f64; 3]) -> Vec3 {
        let term = |own: usize| {
            let across = 4.0 * shares[(own + 1) % 3] * shares[(own + 2) % 3];
            shares[own] * self.flat.corners[own] + across * self.bulges[own]
        };
        (0..3).map(term).sum()
    }

    /// Each side in so many `steps`. They wind as the patch does.
    fn facets(&self, steps: usize) -> impl Iterator<Item = Facet> {
        let point = move |[row, place]: [usize; 2]| {
            self.point([steps - row, row - place, place].map(|own| own as f64 / steps as f64))
        };
        let of_row = |row: usize| {
            (0..=2 * row).map(move |index| match index / 2 {
                place if index % 2 == 0 => [[row, place], [row + 1, place], [row + 1, place + 1]],
                place => [[row, place], [row + 1, place + 1], [row, place + 1]],
            })
        };
        let numbered = (self.flat.id * (steps * steps) as u64..).zip((0..steps).flat_map(of_row));
        numbered.map(move |(id, corners)| Facet { corners: corners.map(point), id, ..self.flat })
    }
}

/// The root has the coarse mesh. Collective.
pub(super) fn of_rank(
    comm: &Communicator,
    problem: &Problem,
    coarse: Option<&Mesh>,
    steps: usize,
) -> Vec<Facet> {
    let patches = coarse.map(|mesh| {
        let (bulges, mut order) = (mesh.bulges(problem), Vec::from_iter(0..mesh.triangles.len()));
        order.sort_by_key(|&index| mesh.part_of[index]);
        move |rank: usize| {
            let patch = |place: usize| {
                let index = order[place];
                let (part, is_closed) = (mesh.part_of[index] as u16, mesh.closed[index].into());
                let flat = Facet {
                    corners: mesh.corners(index),
                    id: place as u64,
                    owner: 0,
                    part,
                    is_closed,
                };
                Patch { flat, bulges: bulges[index] }
            };
            Packed(
                Share { index: rank, count: comm.size(), sum: &|_| () }
                    .of(bulges.len())
                    .map(patch)
                    .collect(),
            )
        }
    });
    let Packed(patches): Packed<Patch> = comm.scatter(patches);
    patches.iter().flat_map(|patch| patch.facets(steps)).collect()
}
