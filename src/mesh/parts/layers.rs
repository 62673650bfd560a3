//! Builds thick layers as bodies. Each face of a layer is the part's surface, moved along its normals.

use glam::DMat3;

use super::in_part;
use crate::error::{Error, Result};
use crate::mesh::corrections::TrueSurface;
use crate::mesh::geometry::{describe_point, triangle};
use crate::mesh::topology::{Bodies, Edges, Group, Role, TriangleSoup, require_room};
use crate::numerics::Vec3;
use crate::problem::Part;

/// How strongly a vertex follows its neighbours along the surface, beside the pull of its triangles.
const STIFFNESS: f64 = 0.005;
/// The steps are relaxed until none changes by more than this, or so many times.
const SETTLED: f64 = 1e-4;
const MOST_SWEEPS: usize = 500;
/// The least area of a moved triangle, seen along its first normal, over its first area.
const LEAST_SHARE: f64 = 0.02;

/// Of each part that has `faces`. Its triangles must be closed surfaces that touch no others.
pub fn build(soup: &mut TriangleSoup, parts: &[Part], has_ground: bool, room: usize) -> Result<()> {
    let layered = parts.iter().zip(0..).filter(|own| !own.0.faces.is_empty());
    if layered.clone().next().is_none() {
        return Ok(());
    }
    let truth = TrueSurface::of_all_shapes(parts, &soup.arcs);
    for (part, index) in layered {
        let members =
            Vec::from_iter((0..soup.triangles.len()).filter(|&t| soup.part_of[t] == index));
        require_room((soup.triangles.len() + (part.faces.len() - 1) * members.len()) as f64, room)?;
        let mut triangles = Vec::from_iter(members.iter().map(|&t| soup.triangles[t]));
        let edges = Edges::new(&triangles, soup.vertices.len());
        let (_, reversed) = Bodies::find(&soup.vertices, &triangles, &edges);
        triangles.iter_mut().zip(reversed).filter(|own| own.1).for_each(|own| own.0.swap(1, 2));
        let (given, steps) = (soup.vertices.clone(), outward_steps(&soup.vertices, &triangles));

        for (number, face) in part.faces.iter().enumerate() {
            let moved = |vertex: u32| given[vertex as usize] - face.depth * steps[vertex as usize];
            if let Some(place) = collapse(&triangles, &given, moved) {
                let cause = format!(
                    "its layers are too thick for a boundary condition, and near {} the body is too thin or too \
                     sharp to hold them. Give each layer's outer face as a part with `fill`",
                    describe_point(place),
                );
                return Err(Error::Input(in_part(part, cause)));
            }
            if has_ground && triangles.as_flattened().iter().any(|&own| moved(own).z <= 0.0) {
                return Err(Error::Input(in_part(
                    part,
                    "its sheet is so thick that it reaches the ground; raise it",
                )));
            }
            for ends in (0..edges.len()).map(|edge| edges.vertices(edge)) {
                let (from, [a, b]) = (ends.map(|end| given[end as usize]), ends.map(moved));
                let bulge = truth.bulge(index, from) * a.distance(b) / from[0].distance(from[1]);
                soup.arcs.push([a, b, a.midpoint(b) + bulge]);
            }
            if number == 0 {
                triangles
                    .as_flattened()
                    .iter()
                    .for_each(|&own| soup.vertices[own as usize] = moved(own));
                continue;
            }
            let first = soup.triangles.len() as u32;
            soup.append(TriangleSoup::of_corners(triangles.iter().map(|own| own.map(moved))));
            soup.part_of.resize(soup.triangles.len(), index);
            let has_sheets = soup.groups.iter().any(|group| group.role == Role::Opaque);
            let roles = match face.region {
                Some(region) => vec![Role::Body(region as u8)],
                None => {
                    [Role::Metal].into_iter().chain(has_sheets.then_some(Role::Opaque)).collect()
                }
            };
            let group = |role| Group {
                part: index,
                ..Group::hidden(role, first..soup.triangles.len() as u32)
            };
            soup.groups.extend(Vec::from_iter(roles.into_iter().map(group)));
        }
    }
    Ok(())
}

/// For each vertex, the step that moves its triangles out by a unit of length.
///
/// At a crease that step is also along the surface. The vertices beside it follow, so that it passes none of them.
fn outward_steps(vertices: &[Vec3], triangles: &[[u32; 3]]) -> Vec<Vec3> {
    let mut sums = vec![(DMat3::ZERO, Vec3::ZERO, 0.0); vertices.len()];
    let mut neighbours = vec![Vec::new(); vertices.len()];
    for own in triangles {
        let corners = triangle::corners(vertices, *own);
        let normal = triangle::normal(corners);
        let across = DMat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z);
        for (corner, angle) in triangle::angles(corners).into_iter().enumerate() {
            let (matrix, side, weight) = &mut sums[own[corner] as usize];
            *matrix += (across + DMat3::IDENTITY * STIFFNESS) * angle;
            (*side, *weight) = (*side + normal * angle, *weight + STIFFNESS * angle);
            neighbours[own[corner] as usize].push(own[(corner + 1) % 3] as usize);
        }
    }
    let mut steps = Vec::from_iter(sums.iter().map(|own| own.1.normalize_or_zero()));
    let used = Vec::from_iter((0..vertices.len()).filter(|&own| !neighbours[own].is_empty()));
    used.iter().for_each(|&own| sums[own].0 = sums[own].0.inverse());
    for _ in 0..MOST_SWEEPS {
        let mut most = 0.0_f64;
        for &vertex in &used {
            let ((inverse, side, weight), around) = (sums[vertex], &neighbours[vertex]);
            let mean = around.iter().map(|&own| steps[own]).sum::<Vec3>() / around.len() as f64;
            let step = inverse * (side + weight * mean);
            most = most.max(step.distance(std::mem::replace(&mut steps[vertex], step)));
        }
        if most < SETTLED {
            break;
        }
    }
    steps
}

/// A place where the moved surface has turned over, or has passed through its other side.
fn collapse(
    triangles: &[[u32; 3]],
    given: &[Vec3],
    moved: impl Fn(u32) -> Vec3 + Copy,
) -> Option<Vec3> {
    let has_turned = |own: &&[u32; 3]| {
        let before = triangle::cross(triangle::corners(given, **own));
        triangle::cross(own.map(moved)).dot(before) < LEAST_SHARE * before.length_squared()
    };
    let first = triangles.first()?;
    let volume: f64 =
        triangles.iter().map(|own| triangle::volume_from(moved(first[0]), own.map(moved))).sum();
    let found = triangles.iter().find(has_turned).or((volume <= 0.0).then_some(first));
    found.map(|own| given[own[0] as usize])
}
