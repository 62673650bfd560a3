//! Refuses surfaces that meet a body's without sharing its edges, since regions would leak there.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::mesh::geometry::{Bounds, BoxTree, describe_point, triangle};
use crate::mesh::may_cut_itself;
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;
use crate::problem::Part;

/// A triangle this close to another, as a fraction of its size, lies on it.
const CONTACT: f64 = 1e-4;

pub fn refuse_contacts(soup: &TriangleSoup, parts: &[Part]) -> Result<()> {
    if matches!(parts, [only] if !may_cut_itself(only)) {
        return Ok(());
    }
    let (corners, part_of) = (|triangle: usize| soup.corners(triangle), &soup.part_of);
    let size = |triangle: usize| triangle::area(corners(triangle)).sqrt();
    let bounds = |t: usize| Bounds::around(&corners(t)).padded(CONTACT * size(t));
    let tree = BoxTree::new((0..soup.triangles.len()).map(|t| (t, bounds(t))));
    let meeting = |a: usize, b: usize| -> Option<Vec3> {
        let lies_on = |(small, large): (usize, usize)| {
            let centroid = triangle::centroid(corners(small));
            let gap = triangle::distance(centroid, corners(large));
            (gap < CONTACT * size(small)).then_some(centroid)
        };
        let is_joined = triangle::share_a_vertex(soup.triangles[a], soup.triangles[b]);
        let cut = || triangle::contact(corners(a), corners(b)).filter(|_| !is_joined);
        [(a, b), (b, a)].into_iter().find_map(lies_on).or_else(cut)
    };
    let first_contact = |&triangle: &u32| {
        let own = triangle as usize;
        tree.find_map(bounds(own), |other| {
            let is_suspect =
                part_of[other] != part_of[own] || may_cut_itself(&parts[part_of[own] as usize]);
            let place = if other != own && is_suspect { meeting(own, other) } else { None };
            Some((own, other, place?))
        })
    };
    let mut bodies = soup.groups.iter().filter(|group| group.role.is_body());
    let found = bodies.find_map(|body| body.triangles.par_iter().find_map_first(first_contact));
    let Some((own, other, place)) = found else { return Ok(()) };
    let both = [own, other].map(|triangle| &parts[part_of[triangle] as usize]);
    let [own, other] = both.map(|part| &part.name);
    let what = if own == other { "itself".into() } else { format!("part \"{other}\"") };
    let advice = if both.iter().all(|part| part.repair) {
        "That could not be mended: give a shorter `edge`, or let the surfaces cross clearly or stay apart"
    } else {
        "With repair = false they must be meshed together"
    };
    Err(Error::Input(format!(
        "part \"{own}\" cuts or touches {what} near {} without sharing edges, so the medium there is \
         ambiguous. {advice}",
        describe_point(place),
    )))
}
