//! The surface under repair: triangles that know their part, their groups and their tolerances.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::tolerances::Tolerances;
use crate::mesh::MeshContext;
use crate::mesh::geometry::triangle;
use crate::mesh::topology::{Curves, DisjointSets, Edges, Label, Labels, TriangleSoup};
use crate::numerics::Vec3;

#[derive(Clone, Copy)]
pub struct Face {
    pub corners: [u32; 3],
    /// An index into the surface's labels.
    pub label: u32,
    /// The input triangle that it comes from, whose tolerances it has.
    pub origin: u32,
    /// It may be remeshed.
    pub is_free: bool,
    /// It was changed where surfaces meet.
    pub is_mended: bool,
    /// The last search of the whole surface found that it may meet another face.
    pub is_touching: bool,
}

#[derive(Clone)]
pub struct Surface {
    pub vertices: Vec<Vec3>,
    pub faces: Vec<Face>,
    pub curves: Curves,
    /// For each input triangle.
    pub tolerances: Vec<Tolerances>,
    pub has_ground: bool,
    finished_parts: BTreeSet<usize>,
    labels: Labels,
}

impl Surface {
    pub fn new(soup: &TriangleSoup, tolerances: Vec<Tolerances>, context: &MeshContext) -> Self {
        let (labels, label_of) = Labels::of(soup);
        let face = |t: usize| Face {
            corners: soup.triangles[t],
            label: label_of[t],
            origin: t as u32,
            is_free: tolerances[t].is_remeshed,
            is_mended: false,
            is_touching: false,
        };
        Self {
            vertices: soup.vertices.clone(),
            faces: (0..soup.triangles.len()).map(face).collect(),
            curves: Curves::of_lines(&soup.groups),
            tolerances,
            has_ground: context.has_ground,
            finished_parts: context.finished_parts.clone(),
            labels,
        }
    }

    /// Replaces the triangles, vertices and group members of the soup that it was made from.
    pub fn write_back(mut self, soup: &mut TriangleSoup) {
        self.faces.sort_by_key(|face| self.labels.get(face.label).part);
        let mut kept_as = vec![None; soup.triangles.len()];
        for (index, face) in (0..).zip(&self.faces) {
            kept_as[face.origin as usize] = (!face.is_free && !face.is_mended).then_some(index);
        }
        soup.keep_quadrilaterals(&kept_as);
        self.labels.write_back(soup, self.faces.iter().map(|face| (face.corners, face.label)));
        self.curves.write_back(&mut soup.groups);
        soup.vertices = self.vertices;
        soup.drop_unused_vertices();
    }

    pub fn label(&self, face: &Face) -> &Label {
        self.labels.get(face.label)
    }

    pub fn tolerances(&self, face: &Face) -> &Tolerances {
        &self.tolerances[face.origin as usize]
    }

    pub fn corners(&self, face: &Face) -> [Vec3; 3] {
        triangle::corners(&self.vertices, face.corners)
    }

    pub fn at(&self, vertex: u32) -> Vec3 {
        self.vertices[vertex as usize]
    }

    pub fn is_grounded(&self, vertex: u32) -> bool {
        self.has_ground && self.at(vertex).z == 0.0
    }

    pub fn push_vertex(&mut self, position: Vec3) -> u32 {
        self.vertices.push(position);
        self.vertices.len() as u32 - 1
    }

    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.faces.iter().map(|face| face.corners).collect()
    }

    /// One face for two that coincide. It is in the groups of both, and belongs to the first of
    /// their parts that is lossy or coated metal, or else metal, or else to the first.
    pub fn united(&mut self, faces: [Face; 2]) -> Face {
        let rank = |face: &Face| {
            let Label { part, is_opaque, .. } = *self.label(face);
            (!is_opaque, !self.finished_parts.contains(&(part as usize)), part)
        };
        let [first, second] =
            if rank(&faces[1]) < rank(&faces[0]) { [1, 0] } else { [0, 1] }.map(|i| faces[i]);
        Face { label: self.labels.united(first.label, &[second.label]), is_mended: true, ..first }
    }

    /// Drops faces with a repeated corner, and unites those with the same corners. Returns those.
    pub fn drop_doubles(&mut self) -> Vec<Face> {
        let (mut seen, mut doubles) = (FxHashMap::default(), Vec::new());
        for face in std::mem::take(&mut self.faces) {
            let mut key = face.corners;
            key.sort_unstable();
            if key[0] == key[1] || key[1] == key[2] {
                continue;
            }
            let next = self.faces.len();
            let index = *seen.entry(key).or_insert(next);
            if index == next {
                self.faces.push(face);
            } else {
                self.faces[index] = self.united([self.faces[index], face]);
                doubles.push(face);
            }
        }
        doubles
    }

    /// Replaces each vertex by its survivor, which most are themselves.
    pub fn merge_vertices(&mut self, survivor: impl Fn(u32) -> u32) {
        for face in &mut self.faces {
            let corners = face.corners.map(&survivor);
            face.is_mended |= corners != face.corners;
            face.corners = corners;
        }
        self.curves.renumber(survivor);
    }

    /// Lets mended faces be smoothed by as much as merging has roughened them.
    pub fn loosen(&mut self, roughness: impl Fn(&Face) -> f64) {
        for face in self.faces.iter().filter(|face| face.is_mended) {
            let own = &mut self.tolerances[face.origin as usize];
            own.roughness = own.roughness.max(roughness(face));
        }
    }

    /// The indices of such faces.
    pub fn select(&self, is_such: impl Fn(&Face) -> bool) -> Vec<usize> {
        (0..self.faces.len()).filter(|&index| is_such(&self.faces[index])).collect()
    }

    pub fn touching(&self) -> Vec<usize> {
        self.select(|face| face.is_touching)
    }

    /// Replaces a face by triangles that cover it. No other face changes its index.
    pub fn divide(&mut self, index: usize, pieces: impl IntoIterator<Item = [u32; 3]>) {
        let whole = Face { is_mended: true, ..self.faces[index] };
        let mut pieces = pieces.into_iter().map(|corners| Face { corners, ..whole });
        self.faces[index] = pieces.next().unwrap_or(whole);
        self.faces.extend(pieces);
    }

    /// Lets the mended faces be remeshed, and those that share a vertex with them or with a remeshed part.
    pub fn free_round_mended(&mut self) {
        let mut is_beside = vec![false; self.vertices.len()];
        let is_changed = |face: &&Face| face.is_mended || self.tolerances(face).is_remeshed;
        for face in self.faces.iter().filter(is_changed) {
            face.corners.iter().for_each(|&vertex| is_beside[vertex as usize] = true);
        }
        for face in &mut self.faces {
            face.is_free |= self.tolerances[face.origin as usize].is_repaired
                && face.corners.iter().any(|&vertex| is_beside[vertex as usize]);
        }
    }

    /// Winds the faces of each sheet alike, and returns a number for each face's sheet. A sheet
    /// is a set of faces that are connected across edges that have just two.
    pub fn orient(&mut self, edges: &Edges) -> Vec<u32> {
        let (triangles, mut sides) = (self.triangles(), DisjointSets::new(2 * self.faces.len()));
        for edge in edges.all_sides() {
            if let &[a, b] = edge {
                let winds_against = u32::from(a.ends(&triangles) == b.ends(&triangles));
                for side in 0..2 {
                    sides.unite(2 * a.triangle + side, 2 * b.triangle + (side ^ winds_against));
                }
            }
        }
        let lowest = sides.into_lowest();
        for (face, front) in self.faces.iter_mut().zip(lowest.iter().step_by(2)) {
            if front % 2 == 1 {
                face.corners.swap(1, 2);
            }
        }
        lowest.iter().step_by(2).map(|front| front / 2).collect()
    }
}
