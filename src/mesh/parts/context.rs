//! What meshing must know of a problem besides its parts: the wavelength, the ground and the feeds.

use std::collections::BTreeSet;

use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;
use crate::physics::SPEED_OF_LIGHT;
use crate::problem::{Anchor, Finish, Metal, Simulation, Site};

#[derive(Default)]
pub struct MeshContext {
    pub has_ground: bool,
    pub allows_coarse: bool,
    /// The surfaces only carry equivalent currents, so they shield nothing.
    pub is_transparent: bool,
    /// Some surface has an impedance that may let fields through.
    pub has_films: bool,
    pub finishes: Vec<Finish>,
    /// Those whose metal is lossy or coated throughout.
    pub finished_parts: BTreeSet<usize>,
    /// In metres, at the highest frequency.
    pub wavelength: f64,
    /// Dipoles, and points along wires.
    pub sources: Vec<Vec3>,
    /// The straight pieces of wires.
    pub wires: Vec<[Vec3; 2]>,
    /// The ends and bends of wires, which may stand on a surface.
    pub wire_joints: Vec<Vec3>,
    pub sites: Vec<Site>,
}

impl MeshContext {
    pub fn of(Simulation { problem, settings, outputs }: Simulation) -> Self {
        let rings = || problem.wires.iter().map(|wire| &wire.rings);
        let pairs = rings().flat_map(|rings| rings.windows(2));
        let wires = Vec::from_iter(pairs.map(|pair| [pair[0].at, pair[1].at]));
        let joints = rings().flatten().filter(|ring| ring.is_given);
        let is_film = |metal: &Option<Metal>| matches!(metal, Some(Metal::Impedance(ohms)) if ohms.norm() > 0.0);
        let of_whole_parts = problem.finishes.iter().filter(|finish| finish.group.is_none());
        let middles = wires.iter().map(|[start, end]| start.midpoint(*end));
        Self {
            has_ground: problem.ground.is_some(),
            allows_coarse: settings.allow_coarse,
            is_transparent: outputs.reconstruct.is_some(),
            has_films: problem.finishes.iter().any(|finish| is_film(&finish.metal)),
            finishes: problem.finishes.clone(),
            finished_parts: of_whole_parts.flat_map(|finish| finish.parts.clone()).collect(),
            wavelength: SPEED_OF_LIGHT / problem.highest_frequency(),
            sources: problem.dipoles.iter().map(|dipole| dipole.at).chain(middles).collect(),
            wire_joints: joints.map(|ring| ring.at).collect(),
            wires,
            sites: problem.sites().cloned().collect(),
        }
    }

    pub fn has_feeds(&self) -> bool {
        !self.sources.is_empty() || !self.sites.is_empty()
    }

    /// Points at the gaps of ports and loads.
    pub fn gaps(&self, soup: &TriangleSoup) -> Vec<Vec3> {
        let position = |&vertex: &u32| soup.vertices[vertex as usize];
        let mut points = Vec::new();
        for site in &self.sites {
            let is_own = |part: u32| site.part.is_none_or(|own| own == part as usize);
            let groups = || soup.groups.iter().filter(|group| is_own(group.part));
            let named =
                |name: &String| Vec::from_iter(groups().filter(|group| group.is_called(name)));
            let corners = |name: &String| {
                let triangles = named(name).into_iter().flat_map(|group| &group.triangles);
                triangles.flat_map(|&t| soup.triangles[t as usize]).collect::<BTreeSet<u32>>()
            };
            match &site.anchor {
                Anchor::Point { at, .. } => points.push(*at),
                Anchor::Lines(name) => {
                    let ends = named(name).into_iter().flat_map(|group| group.lines.as_flattened());
                    points.extend(ends.map(position));
                }
                Anchor::Between([one, other]) => {
                    points.extend(corners(one).intersection(&corners(other)).map(position));
                }
            }
        }
        points
    }
}
