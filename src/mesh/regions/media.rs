//! Finds the medium of each space that the surface bounds: that of the innermost filled part round it.

use super::enclosure::Enclosure;
use crate::error::{Error, Result};
use crate::mesh::MeshContext;
use crate::mesh::geometry::{Bounds, BoxTree, describe_point, triangle};
use crate::mesh::topology::{Role, Shells, Spaces, TriangleSoup};
use crate::numerics::Vec3;
use crate::problem::Part;

/// How far off a face its shell is probed, as a fraction of the triangle's size.
const STANDOFF: f64 = 1e-5;

struct Body<'a> {
    part: &'a Part,
    region: u8,
    enclosure: Enclosure,
    /// In rising order: the shells that lie in it.
    shells: Vec<usize>,
}

/// For each triangle, the regions that its normal points into and out of.
pub fn regions(
    soup: &TriangleSoup,
    shells: &Shells,
    is_metal: &[bool],
    parts: &[Part],
    has_ground: bool,
) -> Result<Vec<[u8; 2]>> {
    let probes = probes(soup, shells);
    let mut bodies = Vec::new();
    for group in &soup.groups {
        let (Role::Body(region), part) = (group.role, &parts[group.part as usize]) else {
            continue;
        };
        let enclosure = Enclosure::new(soup, &group.triangles, is_metal, has_ground);
        bodies.push(Body { part, region, enclosure, shells: Vec::new() });
    }
    let tree = BoxTree::new(bodies.iter().map(|body| body.enclosure.bounds).enumerate());
    let mut around = vec![Vec::new(); shells.count];
    for (shell, &probe) in probes.iter().enumerate() {
        tree.search(Bounds::around(&[probe]), |body| {
            if bodies[body].enclosure.holds(probe) {
                bodies[body].shells.push(shell);
                around[shell].push(body);
            }
        });
    }
    bodies.iter().try_for_each(|body| body.check_closed(soup, shells))?;
    let region_of = |(around, &probe): (&Vec<usize>, &Vec3)| {
        innermost(around.iter().map(|&body| &bodies[body]), probe)
    };
    let of_shell = around.iter().zip(&probes).map(region_of).collect::<Result<Vec<u8>>>()?;
    Ok((0..soup.triangles.len()).map(|t| shells.of(t).map(|shell| of_shell[shell])).collect())
}

/// Where a dielectric's face runs through the inside of metal, gives both of its sides free space, so
/// that it is dropped.
pub fn empty_shielded(
    soup: &TriangleSoup,
    shells: &Shells,
    is_metal: &[bool],
    context: &MeshContext,
    regions: &mut [[u8; 2]],
) {
    let (has_ground, shell_of, count) = (context.has_ground, &shells.of_face, shells.count);
    let metal = Vec::from_iter((0..is_metal.len()).filter(|&t| is_metal[t]));
    let triangles = Vec::from_iter(metal.iter().map(|&t| soup.triangles[t]));
    let spaces =
        Spaces::new(&soup.vertices, &triangles, has_ground, &context.sources, &context.gaps(soup));
    let (mut is_shielded, mut has_medium) = (vec![false; count], vec![false; count]);
    for face in (0..2 * metal.len()).filter(|&face| !spaces.is_reached(face)) {
        is_shielded[shell_of[2 * metal[face / 2] + face % 2] as usize] = true;
    }
    for (face, &shell) in shell_of.iter().enumerate() {
        has_medium[shell as usize] |= !is_metal[face / 2];
    }
    for (region, &shell) in regions.as_flattened_mut().iter_mut().zip(shell_of) {
        *region *= u8::from(!(is_shielded[shell as usize] && has_medium[shell as usize]));
    }
}

/// For each shell, a point just off its largest face.
fn probes(soup: &TriangleSoup, shells: &Shells) -> Vec<Vec3> {
    let mut best = vec![(0.0, Vec3::ZERO); shells.count];
    for (face, &shell) in shells.of_face.iter().enumerate() {
        let corners = soup.corners(face / 2);
        let area = triangle::area(corners);
        if area > best[shell as usize].0 {
            let step = if face % 2 == 0 { STANDOFF } else { -STANDOFF } * area.sqrt();
            best[shell as usize] =
                (area, triangle::centroid(corners) + triangle::normal(corners) * step);
        }
    }
    best.into_iter().map(|(_, probe)| probe).collect()
}

fn innermost<'a>(around: impl Iterator<Item = &'a Body<'a>> + Clone, probe: Vec3) -> Result<u8> {
    let Some(inner) = around.clone().min_by_key(|body| body.shells.len()) else { return Ok(0) };
    let lies_in = |outer: &Body| {
        outer.shells.len() > inner.shells.len()
            && inner.shells.iter().all(|shell| outer.shells.binary_search(shell).is_ok())
    };
    match around.into_iter().find(|other| other.region != inner.region && !lies_in(other)) {
        None => Ok(inner.region),
        Some(other) => Err(Error::Input(format!(
            "parts \"{}\" and \"{}\" both fill the space at {} with different media, and neither \
             lies inside the other; cut one of them back",
            inner.part.name,
            other.part.name,
            describe_point(probe),
        ))),
    }
}

impl Body<'_> {
    /// A triangle that is no metal must bound the body, or be a wall inside it.
    fn check_closed(&self, soup: &TriangleSoup, shells: &Shells) -> Result<()> {
        let Enclosure { loose, free_edge, bounds, .. } = &self.enclosure;
        let is_outside = |&t: &usize| self.shells.binary_search(&shells.of(t)[0]).is_err();
        let outside = loose.iter().map(|&t| t as usize).find(is_outside);
        let stray = outside.map(|t| triangle::centroid(soup.corners(t)));
        if stray.is_none() && !self.enclosure.is_empty() {
            return Ok(());
        }
        Err(Error::Input(format!(
            "part \"{}\": `fill` needs a closed surface, and this one is open at {}. Mend the mesh, \
             or if that is a sheet of metal, name its group in `metal`. A layer below a hundredth of \
             an edge thick may need a shorter `edge`",
            self.part.name,
            describe_point(free_edge.or(stray).unwrap_or(bounds.low)),
        )))
    }
}
