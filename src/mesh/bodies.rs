//! Splits a surface into edge-connected bodies and turns the closed ones outward.

use super::edges::Edges;
use super::soup;
use crate::math::Vec3;

/// A shell whose volume is below this fraction of area^1.5 is a sheet meshed twice.
const FLAT_VOLUME: f64 = 1e-10;

/// A thickness, over the root of a triangle's mean area: about a third of an edge.
const THIN: f64 = 0.45;

pub struct Body {
    /// Manifold, orientable, without a free edge, and around some volume.
    pub closed: bool,
    /// Closed, but much thinner than its triangles are wide.
    pub thin: bool,
    pub first_triangle: usize,
    pub triangle_count: usize,
    pub area: f64,
}

/// Bodies in order of their first triangle.
pub struct Bodies {
    pub all: Vec<Body>,
    /// For each triangle, its index in `all`.
    pub index: Vec<u32>,
}

impl Bodies {
    pub fn of(&self, triangle: usize) -> &Body {
        &self.all[self.index[triangle] as usize]
    }

    /// Afterwards neighbours wind alike wherever they can, and closed bodies face outward.
    pub fn find_and_orient(
        vertices: &[Vec3],
        triangles: &mut [[u32; 3]],
        edges: &mut Edges,
    ) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let links = links(triangles, edges);
        let mut bodies = Bodies { all: Vec::new(), index: vec![UNSEEN; triangles.len()] };
        let mut reversed = vec![false; triangles.len()];
        let (mut members, mut pending) = (Vec::new(), Vec::new());
        for seed in 0..triangles.len() {
            if bodies.index[seed] != UNSEEN {
                continue;
            }
            let id = bodies.all.len() as u32;
            // Volumes are taken about a point of the body, so its distance costs no digits.
            let apex = vertices[triangles[seed][0] as usize];
            let (mut watertight, mut volume, mut area) = (true, 0.0, 0.0);
            bodies.index[seed] = id;
            members.clear();
            pending.push(seed);
            while let Some(t) = pending.pop() {
                members.push(t);
                let [a, b, c] = soup::corners(vertices, triangles[t]).map(|v| v - apex);
                volume += a.dot(b.cross(c)) / if reversed[t] { -6.0 } else { 6.0 };
                area += soup::area([a, b, c]);
                for link in links[t] {
                    let neighbour = link.triangle as usize;
                    let should_reverse = reversed[t] != link.winds_against;
                    if bodies.index[neighbour] == UNSEEN {
                        bodies.index[neighbour] = id;
                        reversed[neighbour] = should_reverse;
                        pending.push(neighbour);
                    }
                    watertight &= link.manifold && reversed[neighbour] == should_reverse;
                }
            }
            let closed = watertight && volume.abs() > FLAT_VOLUME * area.powf(1.5);
            if closed && volume < 0.0 {
                members.iter().for_each(|&t| reversed[t] = !reversed[t]);
            }
            bodies.all.push(Body {
                closed,
                thin: closed
                    && 2.0 * volume.abs() / area < THIN * (area / members.len() as f64).sqrt(),
                first_triangle: seed,
                triangle_count: members.len(),
                area,
            });
        }
        for (triangle, _) in triangles.iter_mut().zip(&reversed).filter(|(_, r)| **r) {
            triangle.swap(1, 2);
        }
        edges.follow_reversal(&reversed);
        bodies
    }
}

/// The next triangle around an edge; on a free edge, the triangle itself.
#[derive(Clone, Copy, Default)]
struct Link {
    triangle: u32,
    manifold: bool,
    winds_against: bool,
}

fn links(triangles: &[[u32; 3]], edges: &Edges) -> Vec<[Link; 3]> {
    let mut links = vec![[Link::default(); 3]; triangles.len()];
    for edge in 0..edges.len() {
        let sides = edges.sides(edge);
        let manifold = sides.len() == 2;
        for (side, next) in sides.iter().zip(sides.iter().cycle().skip(1)) {
            links[side.triangle as usize][side.corner as usize] = Link {
                triangle: next.triangle,
                manifold,
                // Neighbours that agree run through their edge in opposite directions.
                winds_against: manifold && side.ends(triangles) == next.ends(triangles),
            };
        }
    }
    links
}
