//! Finds the curved faces that are two tessellations of one surface.
//!
//! Their facets lie up to a sagitta apart, and weave through each other. So do those of two surfaces
//! that are only close. To tell the two cases apart, each one's true surface is estimated from its
//! vertex normals, and the other's vertices are compared with that.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::mesh::geometry::{Bounds, BoxTree, sides, triangle, undirected};
use crate::mesh::repair::surface::{Face, Surface};
use crate::mesh::topology::{Side, TriangleSoup};
use crate::numerics::{Vec3, nearest};

/// The cosines of the greatest turn between the facets of one smooth patch (35°), and between two that overlap (25°).
const SMOOTH: f64 = 0.82;
const PARALLEL: f64 = 0.9;
/// Two true surfaces are one if they lie closer than this fraction of the sagitta.
const SAME_SURFACE: f64 = 0.25;
/// As a fraction of an edge.
const WIDEST_OVERLAP: f64 = 0.15;
/// The most vertices of a patch that are compared with another.
const SAMPLES: usize = 300;
/// Metal patches are merged only on the evidence of so many.
const FEWEST_SAMPLES: usize = 30;

#[derive(Default)]
pub struct Overlaps {
    /// For each input triangle, the smooth patch that it belongs to.
    patch_of: Vec<u32>,
    /// How far apart the facets of two patches that overlap may be, and the most of that for each patch.
    widths: FxHashMap<[u32; 2], f64>,
    reaches: FxHashMap<u32, f64>,
    /// Two faces of a thin, curved layer of some medium, whose facets cross although its surfaces do not.
    pub crossed_layer: Option<[Face; 2]>,
}

/// The input's smooth patches.
struct Patches<'a> {
    soup: &'a TriangleSoup,
    members: BTreeMap<u32, Vec<usize>>,
    /// For each patch and vertex.
    normals: FxHashMap<[u32; 2], Vec3>,
}

impl Overlaps {
    /// `pairs` are faces that may touch, and `soup` is the input.
    pub fn find(surface: &Surface, pairs: &[[usize; 2]], soup: &TriangleSoup) -> Self {
        let mut overlaps = Self { patch_of: smooth_patches(soup), ..Self::default() };
        let mut candidates = BTreeMap::new();
        for faces in pairs.iter().map(|pair| pair.map(|index| surface.faces[index])) {
            let [a, b] = faces.map(|face| triangle::normal(surface.corners(&face)));
            let key = overlaps.key(faces.each_ref());
            let are_neighbours = triangle::share_a_vertex(faces[0].corners, faces[1].corners);
            // Within one metal part, cutting does less harm than a wrong guess.
            let matters = surface.tolerances(&faces[0]).is_delicate
                || surface.label(&faces[0]).part != surface.label(&faces[1]).part;
            if key[0] != key[1] && a.dot(b).abs() > PARALLEL && !are_neighbours && matters {
                candidates.entry(key).or_insert(faces);
            }
        }
        let patches =
            Patches::new(soup, &overlaps.patch_of, &candidates.keys().flatten().copied().collect());
        let shapes =
            BTreeMap::from_iter(patches.members.keys().map(|&patch| (patch, patches.shape(patch))));
        for (key @ [a, b], faces) in candidates {
            let [own, other] = faces.map(|face| *surface.tolerances(&face));
            let width = (1.5 * shapes[&a].1.max(shapes[&b].1))
                .min(WIDEST_OVERLAP * own.edge.max(other.edge));
            let contact = own.contact.min(other.contact);
            if width <= contact {
                continue;
            }
            let compared =
                [[a, b], [b, a]].map(|[from, to]| patches.gaps(from, (to, &shapes[&to].0), width));
            let is_mostly_near = compared.iter().any(|(gaps, tried)| 2 * gaps.len() > *tried);
            let mut gaps = Vec::from_iter(compared.into_iter().flat_map(|(gaps, _)| gaps));
            gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
            let Some(&(median, _)) = gaps.get(gaps.len() / 2) else { continue };
            let sagitta = gaps.iter().map(|gap| gap.1).fold(0.0, f64::max);
            if median <= SAME_SURFACE * sagitta + contact {
                let is_doubtful =
                    gaps.len() < FEWEST_SAMPLES || sagitta < contact || !is_mostly_near;
                // Near a sharp edge, the two faces of one body look like that too.
                let is_one_part = surface.label(&faces[0]).part == surface.label(&faces[1]).part;
                if (is_doubtful && !own.is_delicate) || (is_one_part && overlaps.meet(key, soup)) {
                    continue;
                }
                let width = width.min(1.5 * sagitta);
                overlaps.widths.insert(key, width);
                for patch in key {
                    let reach = overlaps.reaches.entry(patch).or_default();
                    *reach = width.max(*reach);
                }
            } else if is_mostly_near && faces.iter().any(|face| surface.label(face).is_interface) {
                overlaps.crossed_layer.get_or_insert(faces);
            }
        }
        overlaps
    }

    /// Whether two patches have an edge in common.
    fn meet(&self, patches: [u32; 2], soup: &TriangleSoup) -> bool {
        let own = (0..soup.triangles.len()).filter(|&t| patches.contains(&self.patch_of[t]));
        let mut first = FxHashMap::default();
        own.flat_map(|t| sides(soup.triangles[t]).map(|ends| (undirected(ends), self.patch_of[t])))
            .any(|(edge, patch)| *first.entry(edge).or_insert(patch) != patch)
    }

    /// Before any search, all faces count as one patch.
    fn patch(&self, face: &Face) -> u32 {
        self.patch_of.get(face.origin as usize).copied().unwrap_or_default()
    }

    fn key(&self, faces: [&Face; 2]) -> [u32; 2] {
        undirected(faces.map(|face| self.patch(face)))
    }

    /// How far apart two faces may be and still be one surface.
    pub fn between(&self, faces: [&Face; 2]) -> f64 {
        self.widths.get(&self.key(faces)).copied().unwrap_or_default()
    }

    /// The most of that for one face.
    pub fn reach(&self, face: &Face) -> f64 {
        self.reaches.get(&self.patch(face)).copied().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.widths.is_empty()
    }
}

fn smooth_patches(soup: &TriangleSoup) -> Vec<u32> {
    let is_smooth = |[a, b]: [Side; 2]| {
        soup.part_of[a.triangle as usize] == soup.part_of[b.triangle as usize]
            && a.turn_cosine(b, &soup.vertices, &soup.triangles) > SMOOTH
    };
    soup.edges().components(|sides| sides.try_into().is_ok_and(is_smooth)).into_lowest()
}

impl<'a> Patches<'a> {
    fn new(soup: &'a TriangleSoup, patch_of: &[u32], wanted: &BTreeSet<u32>) -> Self {
        let mut patches = Self { soup, members: BTreeMap::new(), normals: FxHashMap::default() };
        let numbered = patch_of.iter().enumerate();
        for (triangle, &patch) in numbered.filter(|(_, patch)| wanted.contains(patch)) {
            patches.members.entry(patch).or_default().push(triangle);
            let corners = soup.corners(triangle);
            for (corner, vertex) in soup.triangles[triangle].into_iter().enumerate() {
                // The weights of Max (1999), which are exact on a sphere.
                let [u, v] = [1, 2].map(|step| corners[(corner + step) % 3] - corners[corner]);
                let share = u.cross(v) / (u.length_squared() * v.length_squared());
                let sum = patches.normals.entry([patch, vertex]).or_default();
                *sum += share * sum.dot(share).signum();
            }
        }
        patches
    }

    /// Along a triangle's normal, from the middle of the side opposite each corner to the true surface.
    fn sagittas(&self, patch: u32, triangle: usize) -> [f64; 3] {
        let corners = self.soup.corners(triangle);
        let up = triangle::normal(corners);
        let normals = self.soup.triangles[triangle]
            .map(|vertex| self.normals[&[patch, vertex]].normalize_or_zero());
        let normals = normals.map(|normal| normal * normal.dot(up).signum());
        [[1, 2], [2, 0], [0, 1]]
            .map(|[i, j]| (normals[j] - normals[i]).dot(corners[j] - corners[i]) / 8.0)
    }

    /// A patch's triangles, and their greatest sagitta.
    fn shape(&self, patch: u32) -> (BoxTree, f64) {
        let members = || self.members[&patch].iter().copied();
        let tree = BoxTree::new(members().map(|t| (t, Bounds::around(&self.soup.corners(t)))));
        (tree, members().flat_map(|t| self.sagittas(patch, t)).map(f64::abs).fold(0.0, f64::max))
    }

    /// For the vertices of one patch that lie within `width` over or under another: their distance from
    /// its true surface, and its sagitta there. With how many vertices were tried.
    fn gaps(&self, from: u32, (to, tree): (u32, &BoxTree), width: f64) -> (Vec<(f64, f64)>, usize) {
        let members = &self.members[&from];
        let sampled = members.iter().step_by(members.len().div_ceil(SAMPLES / 3));
        let points = sampled.flat_map(|&t| self.soup.corners(t));
        let gap = |point: Vec3| {
            let mut best = (width, None);
            tree.search(Bounds::around(&[point]).padded(width), |triangle| {
                let foot = nearest::on_triangle(point, self.soup.corners(triangle));
                if foot.distance(point) < best.0 {
                    best = (foot.distance(point), Some((triangle, foot)));
                }
            });
            let (triangle, foot) = best.1?;
            let (corners @ [a, b, c], sagittas) =
                (self.soup.corners(triangle), self.sagittas(to, triangle));
            let [u, v, w] = [[b, c], [c, a], [a, b]]
                .map(|[p, q]| triangle::area([foot, p, q]) / triangle::area(corners));
            let rise = 4.0 * (sagittas[0] * v * w + sagittas[1] * w * u + sagittas[2] * u * v);
            let sagitta = sagittas.map(f64::abs).into_iter().fold(0.0, f64::max);
            Some((point.distance(foot + rise * triangle::normal(corners)), sagitta))
        };
        (points.clone().filter_map(gap).collect(), points.count())
    }
}
