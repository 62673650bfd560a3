//! Which surfaces are closed, and which side of them is outward, when each rank sees only fragments.
//!
//! A rank winds each of its fragments alike. Ghosts tell which fragments of two ranks are one body,
//! and whether they wind alike. That graph has a few nodes for each rank, and every rank solves it.

use bytemuck::{Pod, Zeroable};
use itertools::Itertools;

use super::{Obstacle, Ownership, unless};
use crate::mesh::checks::reversal;
use crate::mesh::geometry::{Bounds, BoxTree, triangle};
use crate::mesh::parts::Report;
use crate::mesh::topology::{Bodies, DisjointSets, encloses};
use crate::mesh::{Mesh, is_file};
use crate::numerics::Vec3;
use crate::parallel::Communicator;
use crate::problem::Part;

/// Bodies whose boxes are within this share of their sizes may touch, or lie in each other.
const APART: f64 = 1e-3;

/// The triangles of a fragment that lie one way: as they came, or reversed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Winding {
    count: usize,
    /// The first one, and its centroid.
    id: u64,
    place: Vec3,
}

impl Winding {
    const NONE: Self = Self { count: 0, id: u64::MAX, place: Vec3::ZERO };

    fn join(self, other: Self) -> Self {
        Self { count: self.count + other.count, ..if self.id < other.id { self } else { other } }
    }
}

/// Of a rank's own triangles in one fragment, or of a whole body.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Fragment {
    volume: f64,
    area: f64,
    bounds: [Vec3; 2],
    free_edges: usize,
    part: usize,
    windings: [Winding; 2],
}

impl Fragment {
    const NONE: Self = Self {
        volume: 0.0,
        area: 0.0,
        bounds: [Vec3::INFINITY, Vec3::NEG_INFINITY],
        free_edges: 0,
        part: 0,
        windings: [Winding::NONE; 2],
    };

    fn join(self, other: Self) -> Self {
        Self {
            volume: self.volume + other.volume,
            area: self.area + other.area,
            bounds: [self.bounds[0].min(other.bounds[0]), self.bounds[1].max(other.bounds[1])],
            free_edges: self.free_edges + other.free_edges,
            part: self.part.max(other.part),
            windings: [0, 1].map(|way| self.windings[way].join(other.windings[way])),
        }
    }

    fn reversed(self) -> Self {
        Self { volume: -self.volume, windings: [self.windings[1], self.windings[0]], ..self }
    }
}

/// Sets `closed` and the counts of bodies, and turns closed surfaces outward. Returns this rank's fragments.
/// The mesh lies within `bounds`. Collective.
pub(super) fn orient(
    comm: &Communicator,
    (mesh, ownership): (&mut Mesh, &Ownership),
    (parts, bounds): (&[Part], Bounds),
    report: &mut Report,
) -> Result<Bodies, Obstacle> {
    let (fragments, wound) = Bodies::find(&mesh.vertices, &mesh.triangles, &mesh.edges);
    let mut own = vec![Fragment::NONE; fragments.all.len()];
    for index in ownership.own() {
        let (corners, whole) = (mesh.corners(index), &mut own[fragments.index[index] as usize]);
        let Bounds { low, high } = Bounds::around(&corners);
        let alone = Fragment {
            volume: triangle::volume_from(bounds.low.midpoint(bounds.high), corners),
            area: triangle::area(corners),
            bounds: [low, high],
            free_edges: 0,
            part: mesh.part_of[index] as usize,
            windings: [
                Winding { count: 1, id: ownership.ids[index], place: triangle::centroid(corners) },
                Winding::NONE,
            ],
        };
        *whole = whole.join(if wound[index] { alone.reversed() } else { alone });
    }
    let mut is_plain = true;
    for edge in (0..mesh.edges.len()).filter(|&edge| ownership.has_edge(&mesh.edges, edge)) {
        match *mesh.edges.sides(edge) {
            [only] => own[fragments.index[only.triangle as usize] as usize].free_edges += 1,
            [a, b] => {
                let [first, second] = [a, b].map(|side| side.triangle as usize);
                let winds_against = a.ends(&mesh.triangles) == b.ends(&mesh.triangles);
                is_plain &= winds_against == (wound[first] != wound[second])
                    && mesh.part_of[first] == mesh.part_of[second];
            }
            _ => is_plain = false,
        }
    }
    unless(comm, !is_plain, "it has junctions, or parts that are joined")?;

    // Node 2f is fragment f as it is wound, and 2f + 1 the same reversed.
    let (lists, starts) = (comm.all_gather_lists(&own), comm.starts(own.len()));
    let node = |triangle: usize| {
        2 * (starts[comm.rank()] + fragments.index[triangle] as usize)
            + usize::from(wound[triangle])
    };
    let mut nodes = DisjointSets::new(2 * starts[comm.size()]);
    for [a, b] in comm.all_gather_lists(&links(comm, ownership, node)).concat() {
        nodes.unite(a as u32, b as u32);
        nodes.unite(a as u32 ^ 1, b as u32 ^ 1);
    }
    let lowest = nodes.into_lowest();
    let mut bodies = vec![Fragment::NONE; lowest.len() / 2];
    for (fragment, &node) in lists.into_iter().flatten().zip(lowest.iter().step_by(2)) {
        let body = &mut bodies[node as usize / 2];
        *body = body.join(if node % 2 == 0 { fragment } else { fragment.reversed() });
    }
    let is_closed =
        |body: &Fragment| body.free_edges == 0 && encloses(body.volume.abs(), body.area);
    let whole = Vec::from_iter(bodies.iter().filter(|body| body.area > 0.0));
    let boxes = Vec::from_iter(
        whole.iter().map(|body| Bounds { low: body.bounds[0], high: body.bounds[1] }.grown(APART)),
    );
    let tree = BoxTree::new(boxes.iter().copied().enumerate());
    if (0..boxes.len()).any(|body| tree.any(boxes[body], |other| other != body)) {
        return Err("the boxes round its bodies meet".into());
    } else if whole.iter().any(|body| !is_closed(body) && is_file(&parts[body.part])) {
        return Err("a file has an open surface".into());
    }
    // Only an open surface can have one side, and its winding does not matter.
    let body_of = |triangle: usize| &bodies[lowest[node(triangle)] as usize / 2];
    let all = 0..mesh.triangles.len();
    mesh.closed = all.clone().map(|triangle| is_closed(body_of(triangle))).collect();
    let is_inward =
        |triangle: usize| (lowest[node(triangle)] % 2 == 1) != (body_of(triangle).volume < 0.0);
    mesh.reverse(&Vec::from_iter(all.map(|triangle| mesh.closed[triangle] && is_inward(triangle))));
    mesh.closed_bodies = whole.iter().filter(|body| is_closed(body)).count();
    mesh.open_bodies = whole.len() - mesh.closed_bodies;
    for (index, part) in parts.iter().enumerate().filter(|(_, part)| is_file(part)) {
        let outward = whole
            .iter()
            .filter(|body| body.part == index)
            .map(|body| if body.volume < 0.0 { body.reversed() } else { **body });
        let is_mixed = outward.clone().any(|body| body.windings.iter().all(|own| own.count > 0));
        let [kept, turned] = outward.fold(Fragment::NONE, Fragment::join).windings;
        if turned.count > 0 {
            report.add(
                part,
                is_mixed,
                reversal([turned.count, kept.count + turned.count], turned.place),
            );
        }
    }
    Ok(fragments)
}

/// The pairs of nodes that hold one triangle as it came: as a ghost on another rank, and on this one. Collective.
fn links(
    comm: &Communicator,
    ownership: &Ownership,
    node: impl Fn(usize) -> usize,
) -> Vec<[usize; 2]> {
    let mut parcels = vec![Vec::new(); comm.size()];
    for ghost in (0..ownership.ids.len()).filter(|&triangle| !ownership.is_own(triangle)) {
        parcels[ownership.owners[ghost] as usize]
            .push([ownership.ids[ghost] as usize, node(ghost)]);
    }
    let link = |[id, theirs]: [usize; 2]| {
        [theirs, node(ownership.ids.partition_point(|&own| own < id as u64))]
    };
    let with_even_first = |[a, b]: [usize; 2]| [a & !1, b ^ (a & 1)];
    comm.trade(parcels)
        .into_iter()
        .flatten()
        .map(link)
        .map(with_even_first)
        .sorted_unstable()
        .dedup()
        .collect()
}
