//! Which medium lies on each face of each triangle.
//!
//! A region is all the space that one medium fills, connected or not. Region 0 is free space.

mod enclosure;
mod locator;
mod media;
#[cfg(test)]
mod tests;
mod touching;
pub mod winding_number;

use std::borrow::Cow;

pub use locator::Locator;
pub use winding_number::Hulls;

use super::parts::{Welded, placing};
use super::topology::{Bodies, Group, Role, Shells, TriangleSoup};
use super::{Mesh, MeshContext};
use crate::error::Result;
use crate::problem::{Finish, Part};

/// Marks, by hidden groups, which of a part's triangles are metal, and which bound a body.
pub fn mark(part: &Part, soup: &mut TriangleSoup) -> Result<()> {
    let all = 0..soup.triangles.len() as u32;
    let marks = match &part.fill {
        None => vec![Group::hidden(Role::Metal, all)],
        Some(fill) => vec![
            Group::hidden(Role::Metal, placing::members(soup, &fill.metal, "metal")?),
            Group::hidden(Role::Body(fill.region as u8), all),
        ],
    };
    soup.groups.extend(marks);
    Ok(())
}

/// Marks the triangles of a part that are real metal, in a model with sheets. `finishes` are the part's.
pub fn mark_opaque<'f>(soup: &mut TriangleSoup, finishes: impl Iterator<Item = &'f Finish>) {
    let (mut is_opaque, is_metal) = (soup.metal(), soup.metal());
    for finish in finishes {
        // A group that the mesh lacks is refused when the finishes are laid out.
        let of_group = |name: &String| {
            placing::members(soup, std::slice::from_ref(name), "").unwrap_or_default()
        };
        let members =
            finish.group.as_ref().map_or_else(|| (0..is_metal.len() as u32).collect(), of_group);
        members
            .into_iter()
            .for_each(|t| is_opaque[t as usize] = is_metal[t as usize] && !finish.is_sheet());
    }
    let opaque = (0..).zip(is_opaque).filter(|own| own.1).map(|own| own.0);
    soup.groups.push(Group::hidden(Role::Opaque, opaque));
}

/// Finds the regions of a marked surface, and drops the triangles that part nothing.
/// If it `was_cut`, those include the faces of bodies that lie inside metal.
pub fn label(
    welded: &mut Welded,
    parts: &[Part],
    context: &MeshContext,
    was_cut: bool,
) -> Result<()> {
    let Welded { soup, report } = welded;
    soup.quadrilaterals.clear();
    let is_metal = soup.metal();
    touching::refuse_contacts(soup, parts)?;
    let shells = Shells::new(&soup.vertices, &soup.triangles, &soup.edges(), context.has_ground);
    let mut regions = media::regions(soup, &shells, &is_metal, parts, context.has_ground)?;
    if was_cut {
        media::empty_shielded(soup, &shells, &soup.opaque(), context, &mut regions);
    }
    soup.groups.retain(|group| !group.role.is_body());
    let mut by_regions = Vec::from_iter(0..regions.len() as u32);
    by_regions.sort_by_key(|&triangle| regions[triangle as usize]);
    for alike in by_regions.chunk_by(|&a, &b| regions[a as usize] == regions[b as usize]) {
        let role = Role::Faces(regions[alike[0] as usize]);
        soup.groups.push(Group::hidden(role, alike.iter().copied()));
    }

    let counts = |&t: &usize| is_metal[t] || regions[t][0] != regions[t][1];
    let (kept, idle): (Vec<usize>, Vec<usize>) = (0..regions.len()).partition(counts);
    if let Some(&first) = idle.first() {
        let text = format!("left out {} triangles with one medium on both sides", idle.len());
        report.add(&parts[soup.part_of[first] as usize], false, text);
    }

    soup.keep(kept.into_iter());
    Ok(())
}

/// Puts the metal first in a labelled soup, and drops the groups that label it. Returns the number of metal
/// triangles, and the regions of every triangle unless all are free space.
pub fn sort_metal_first(soup: &mut TriangleSoup) -> (usize, Vec<[u8; 2]>) {
    let is_metal = soup.metal();
    let mut regions = vec![[0; 2]; soup.triangles.len()];
    for group in &soup.groups {
        if let Role::Faces(pair) = group.role {
            group.triangles.iter().for_each(|&triangle| regions[triangle as usize] = pair);
        }
    }
    soup.groups.retain(|group| {
        group.role == Role::Opaque || (group.role == Role::Named && !group.is_empty())
    });
    if regions.iter().all(|&pair| pair == [0; 2]) {
        return (regions.len(), Vec::new());
    }
    let (metal, others): (Vec<usize>, Vec<usize>) = (0..regions.len()).partition(|&t| is_metal[t]);
    let order = || metal.iter().chain(&others).copied();
    soup.keep(order());
    (metal.len(), order().map(|triangle| regions[triangle]).collect())
}

impl Mesh {
    /// In rising order: the regions that some face looks into.
    pub fn regions_in_use(&self) -> Vec<u8> {
        let mut is_used = [false; 256];
        is_used[0] = !self.has_media();
        self.regions.as_flattened().iter().for_each(|&region| is_used[usize::from(region)] = true);
        (0..=u8::MAX).filter(|&region| is_used[usize::from(region)]).collect()
    }

    /// With every triangle taken as metal, to be described or written. Those that bound a body count as closed.
    pub fn as_one_surface(&self) -> Cow<'_, Self> {
        if !self.has_media() {
            return Cow::Borrowed(self);
        }
        let count = self.triangles.len();
        let is_sheet = |t: usize| self.is_metal(t) && !self.closed[t] && !self.is_interface(t);
        let (bodies, _) = Bodies::find(&self.vertices, &self.triangles, &self.edges);
        Cow::Owned(Self {
            closed: (0..count).map(|triangle| !is_sheet(triangle)).collect(),
            closed_bodies: bodies.count_with(|triangle| !is_sheet(triangle)),
            open_bodies: bodies.count_with(is_sheet),
            mate: (0..count as u32).collect(),
            body_of: bodies.index,
            metal_count: count,
            regions: Vec::new(),
            metal_edges: None,
            ..self.clone()
        })
    }
}
