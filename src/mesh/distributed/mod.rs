//! A large mesh that the ranks build together, so that none holds the whole.
//!
//! Each rank makes or reads a slice of the triangles (`slices`). A Morton curve through cells of a few
//! edges gives them to their owners, and as ghosts to the owners of the cells around. On its own
//! triangles and ghosts a rank then takes the same steps as on a whole mesh: those reach no farther
//! than the ghosts. Only which surfaces are closed, and their outward side, needs all ranks (`bodies`).
//!
//! Whatever would need a repair or a warning is an [`Obstacle`] to that. Such a model is meshed and
//! repaired on the root, coarsely if need be, and the ranks then take their slices from its `subdivision`.

mod bodies;
mod occupancy;
mod sketch;
mod slices;
mod subdivision;

use std::borrow::Cow;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

pub use occupancy::Occupancy;
pub use sketch::Sketch;
pub use slices::{expected_triangles, sample_of_part};

use super::checks;
use super::geometry::{Bounds, triangle};
use super::parts::{MediumBoxes, Report, Welded, Welder};
use super::repair::{self, refinement};
use super::topology::{Edges, TriangleSoup};
use super::{Mesh, MeshContext, Origin, TOO_COARSE, is_file};
use crate::fmm::{Grid, KeyCuts, touching};
use crate::numerics::Vec3;
use crate::parallel::Communicator;
use crate::problem::{Part, Simulation};

/// The side of a cell, and so the least depth of the ghosts: in longest edges, and in wavelengths.
/// The corrections reach five edges, and a narrow gap counts from an area of 0.02 square wavelengths.
const CELL_EDGES: f64 = 6.0;
const CELL_WAVELENGTHS: f64 = 0.3;

/// Why one rank must build the whole mesh. It is the same on every rank.
pub type Obstacle = Cow<'static, str>;

/// A triangle on its way between ranks.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Facet {
    corners: [Vec3; 3],
    /// Its number in the whole mesh.
    id: u64,
    owner: u32,
    part: u16,
    /// 1 if it is known to be on a closed surface, with its normal outward.
    is_closed: u16,
}

/// What the triangles of a rank's [`Mesh`] are in the whole one. They keep its order.
pub struct Ownership {
    pub rank: usize,
    pub ids: Vec<u64>,
    owners: Vec<u32>,
}

impl Ownership {
    pub fn is_own(&self, triangle: usize) -> bool {
        self.owners[triangle] as usize == self.rank
    }

    pub fn own(&self) -> impl Iterator<Item = usize> {
        (0..self.ids.len()).filter(|&triangle| self.is_own(triangle))
    }

    /// An edge goes with its first triangle.
    pub fn has_edge(&self, edges: &Edges, edge: usize) -> bool {
        self.is_own(edges.sides(edge)[0].triangle as usize)
    }
}

/// Fails on all ranks if something `is_found` on any. Collective.
fn unless(comm: &Communicator, is_found: bool, obstacle: &'static str) -> Result<(), Obstacle> {
    if comm.any(is_found) { Err(obstacle.into()) } else { Ok(()) }
}

impl Mesh {
    /// This rank's triangles and ghosts. The counts of bodies, the hash and the notes are those of the
    /// whole mesh. For parts of bare metal in free space that have [`expected_triangles`]. Collective.
    pub fn across_ranks(
        comm: &Communicator,
        simulation: Simulation,
    ) -> Result<(Self, Ownership), Obstacle> {
        let (problem, context) = (simulation.problem, &MeshContext::of(simulation));
        let parts = &problem.parts[..];
        let slice = slices::of_rank(comm, parts)?;
        // One long facet would make most of the mesh a ghost.
        let is_long =
            |own: &Facet| TOO_COARSE * triangle::longest_side(own.corners) > context.wavelength;
        unless(comm, !context.allows_coarse && slice.iter().any(is_long), "it has long edges")?;
        let Assembled { mut welded, ownership, bounds, hash, .. } =
            Assembled::new(comm, slice, parts, context.wavelength)?;
        let mut report = Report::default();
        if comm.any(!welded.report.notes.is_empty()) {
            report.notes.push("welded vertices that differ by rounding".into());
        }
        let stl = Origin { format: "binary STL", stated_unit: None, meshed_edge: None };
        let origins = Vec::from_iter(parts.iter().map(|part| is_file(part).then_some(stl)));
        let medium_boxes = &MediumBoxes::default();
        let input =
            repair::Input { parts, origins: &origins, medium_boxes, context, room: usize::MAX };
        let is_needed =
            repair::is_needed(comm, &welded, input, |triangle| ownership.is_own(triangle));
        unless(comm, is_needed, "it must be repaired or remeshed")?;
        let added =
            refinement::refine_gaps(&mut welded.soup, (problem, context, medium_boxes), usize::MAX);
        unless(comm, added != Ok(0), "it has narrow gaps")?;
        let mut mesh = Self::of_metal(welded.soup, Self { origins, hash, ..Self::default() });
        let local_bodies =
            bodies::orient(comm, (&mut mesh, &ownership), (parts, bounds), &mut report)?;
        unless(comm, checks::cuts_itself(&mesh, parts), "it cuts itself")?;
        Ok((
            Self {
                body_of: local_bodies.index,
                warnings: report.warnings,
                notes: report.notes,
                ..mesh
            },
            ownership,
        ))
    }

    /// The same from a `coarse` mesh on the root, with each side cut into so many `steps`. Collective.
    pub fn subdivided(
        comm: &Communicator,
        simulation: Simulation,
        (coarse, steps): (Option<Self>, usize),
    ) -> Result<(Self, Ownership), Obstacle> {
        let (problem, wavelength) = (simulation.problem, MeshContext::of(simulation).wavelength);
        let slice = subdivision::of_rank(comm, problem, coarse.as_ref(), steps);
        let mut like = Self::of_points(Vec::new(), &coarse.unwrap_or_default());
        (like.closed_bodies, like.open_bodies) =
            comm.broadcast_value(Some((like.closed_bodies, like.open_bodies)));
        let Assembled { welded, ownership, closed, hash, .. } =
            Assembled::new(comm, slice, &problem.parts, wavelength)?;
        Ok((Self::of_metal(welded.soup, Self { closed, hash, ..like }), ownership))
    }

    /// The triangles of `soup`, with all else from `rest`.
    fn of_metal(soup: TriangleSoup, rest: Self) -> Self {
        let (mate, edges, metal_count) = (soup.mates(), soup.edges(), soup.triangles.len());
        let TriangleSoup { vertices, triangles, part_of, .. } = soup;
        Self { vertices, triangles, metal_count, part_of, edges, mate, ..rest }
    }

    /// One with no triangles, for a forecast. It has some `points` of the surface as its vertices.
    pub fn of_points(points: Vec<Vec3>, like: &Self) -> Self {
        Self {
            vertices: points,
            closed_bodies: like.closed_bodies,
            open_bodies: like.open_bodies,
            has_refined_gaps: like.has_refined_gaps,
            hash: like.hash,
            origins: like.origins.clone(),
            warnings: like.warnings.clone(),
            notes: like.notes.clone(),
            faults: like.faults.clone(),
            ..Self::default()
        }
    }
}

/// A rank's triangles and ghosts, welded. The bounds and the hash are those of the whole.
struct Assembled {
    welded: Welded,
    ownership: Ownership,
    /// What the facets said of themselves.
    closed: Vec<bool>,
    bounds: Bounds,
    hash: u64,
}

impl Assembled {
    /// Collective.
    fn new(
        comm: &Communicator,
        slice: Vec<Facet>,
        parts: &[Part],
        wavelength: f64,
    ) -> Result<Self, Obstacle> {
        let (bounds, hash) = bounds_and_hash(comm, &slice);
        let facets = spread(comm, slice, bounds, wavelength);
        let ownership = Ownership {
            rank: comm.rank(),
            ids: facets.iter().map(|facet| facet.id).collect(),
            owners: facets.iter().map(|facet| facet.owner).collect(),
        };
        let closed = facets.iter().map(|facet| facet.is_closed != 0).collect();
        Ok(Self { welded: weld(comm, facets, parts)?, ownership, closed, bounds, hash })
    }
}

/// Of all slices. The hash passes over the last bits of a coordinate, as that of a whole mesh does. Collective.
fn bounds_and_hash(comm: &Communicator, slice: &[Facet]) -> (Bounds, u64) {
    let own = Bounds::of_all(slice.iter().map(|facet| Bounds::around(&facet.corners)));
    let mut ends = [-own.low, own.high];
    comm.greatest(bytemuck::cast_slice_mut(&mut ends));
    let size = ends[0].max(ends[1]).max_element();
    let of_facet = |facet: &Facet| {
        let corners = facet.corners.map(|corner| (corner * (1e9 / size) + 2.0e9).as_uvec3());
        xxh3_64(bytemuck::bytes_of(&corners)).wrapping_mul(2 * facet.id + 1)
    };
    let sums = comm.all_gather(slice.iter().map(of_facet).fold(0, u64::wrapping_add));
    (
        Bounds { low: -ends[0], high: ends[1] },
        sums.into_iter().fold((size as f32).to_bits().into(), u64::wrapping_add),
    )
}

/// This rank's own triangles and its ghosts, in the order of the whole mesh. Collective.
fn spread(
    comm: &Communicator,
    mut slice: Vec<Facet>,
    bounds: Bounds,
    wavelength: f64,
) -> Vec<Facet> {
    let mut longest =
        [slice.iter().map(|facet| triangle::longest_side(facet.corners)).fold(0.0, f64::max)];
    comm.greatest(&mut longest);
    let grid = Grid::new(
        bounds.low,
        bounds.high,
        (CELL_EDGES * longest[0]).max(CELL_WAVELENGTHS * wavelength),
    );
    let keys =
        Vec::from_iter(slice.iter().map(|facet| grid.locate(triangle::centroid(facet.corners)).0));
    let cells = KeyCuts::counted(keys.iter().copied());
    let cuts = KeyCuts::by_weight(comm, &cells);
    let ranks_around = |&(key, _): &(_, usize)| {
        let mut ranks = Vec::from_iter(touching(key).map(|key| cuts.owner(key)));
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    };
    let (receivers, mut parcels) =
        (Vec::from_iter(cells.iter().map(ranks_around)), vec![Vec::new(); comm.size()]);
    for (facet, key) in slice.iter_mut().zip(keys) {
        facet.owner = cuts.owner(key) as u32;
        let receivers = &receivers[cells.partition_point(|cell| cell.0 < key)];
        receivers.iter().for_each(|&rank| parcels[rank].push(*facet));
    }
    drop(slice);
    let mut facets = comm.trade(parcels).concat();
    facets.sort_by_key(|facet| facet.id);
    facets
}

/// The triangles of each part must follow each other. They keep their places. Collective.
fn weld(comm: &Communicator, facets: Vec<Facet>, parts: &[Part]) -> Result<Welded, Obstacle> {
    let mut magnitudes = vec![0.0_f64; parts.len()];
    for Facet { corners, part, .. } in &facets {
        let (magnitude, origin) =
            (&mut magnitudes[*part as usize], parts[*part as usize].transform.translation);
        *magnitude =
            corners.iter().map(|&at| (at - origin).abs().max_element()).fold(*magnitude, f64::max);
    }
    comm.greatest(&mut magnitudes);
    let (mut welder, count) = (Welder::default(), facets.len());
    for (part, magnitude) in (0..).zip(magnitudes) {
        let own = facets.iter().filter(|facet| facet.part == part);
        welder.add_within(TriangleSoup::of_corners(own.map(|facet| facet.corners)), magnitude);
    }
    drop(facets);
    let is_sound =
        |welded: &Welded| welded.soup.triangles.len() == count && welded.report.warnings.is_empty();
    let welded = welder.finish(parts).ok().filter(is_sound);
    let obstacle = "it has gaps between vertices, or triangles that are doubled or have no area";
    unless(comm, welded.is_none(), obstacle)?;
    Ok(welded.ok_or(obstacle)?)
}
