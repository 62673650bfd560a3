//! Turns the elements of a finite-element mesh into a surface of triangles.

use crate::math::Vec3;
use crate::mesh::soup::Soup;

#[derive(Clone, Copy)]
pub enum Cell {
    PointOrLine,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}

impl Cell {
    fn faces_of(self, nodes: &[u32]) -> impl Iterator<Item = Face> {
        self.faces().iter().map(|corners| {
            std::array::from_fn(|i| corners.get(i).map_or(NO_CORNER, |&corner| nodes[corner]))
        })
    }

    /// The corners around each face. Corners come first among an element's nodes, at any order.
    fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Cell::PointOrLine => &[],
            Cell::Triangle => &[&[0, 1, 2]],
            Cell::Quadrilateral => &[&[0, 1, 2, 3]],
            Cell::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
            Cell::Hexahedron => &[
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
            ],
            Cell::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Cell::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        }
    }
}

/// Four corners; a triangle's last is `NO_CORNER`.
type Face = [u32; 4];
const NO_CORNER: u32 = u32::MAX;

#[derive(Default)]
pub struct Cells {
    surface: Vec<Face>,
    /// Each with its first eight nodes, which include its corners.
    volumes: Vec<([u32; 8], Cell)>,
}

impl Cells {
    pub fn push(&mut self, cell: Cell, nodes: &[u32]) {
        match cell {
            Cell::PointOrLine => {}
            Cell::Triangle | Cell::Quadrilateral => self.surface.extend(cell.faces_of(nodes)),
            _ => {
                let first = std::array::from_fn(|i| nodes.get(i).copied().unwrap_or(NO_CORNER));
                self.volumes.push((first, cell));
            }
        }
    }

    /// The surface elements or, if there are none, the skin of the volume elements.
    pub fn into_soup(self, vertices: Vec<Vec3>) -> Soup {
        let faces = if self.surface.is_empty() { skin(self.volumes) } else { self.surface };
        let mut triangles = Vec::with_capacity(faces.len());
        let mut quadrilaterals = Vec::new();
        for face @ [a, b, c, d] in faces {
            if d == NO_CORNER {
                triangles.push([a, b, c]);
            } else {
                quadrilaterals.push([0, 1].map(|half| triangles.len() as u32 + half));
                triangles.extend(split_quadrilateral(&vertices, face));
            }
        }
        Soup { vertices, triangles, quadrilaterals, groups: Vec::new() }
    }
}

/// The faces that only one element has.
fn skin(mut volumes: Vec<([u32; 8], Cell)>) -> Vec<Face> {
    // Gmsh 2.2 lists an element once for each physical group that it is in.
    volumes.sort_by_key(|&(nodes, _)| nodes);
    volumes.dedup_by_key(|&mut (nodes, _)| nodes);
    let mut faces: Vec<Face> =
        (volumes.iter()).flat_map(|(nodes, cell)| cell.faces_of(nodes)).collect();
    let corner_set = |face: &Face| {
        let mut sorted = *face;
        sorted.sort_unstable();
        sorted
    };
    faces.sort_unstable_by_key(corner_set);
    faces
        .chunk_by(|a, b| corner_set(a) == corner_set(b))
        .filter(|copies| copies.len() == 1)
        .map(|copies| copies[0])
        .collect()
}

/// Cuts along the diagonal that stays inside, or the shorter if both do. The choice does not
/// depend on the first corner, so two copies of a quadrilateral give the same triangles.
fn split_quadrilateral(vertices: &[Vec3], mut face: Face) -> [[u32; 3]; 2] {
    let cost = |face: Face| {
        let [a, b, c, d] = face.map(|v| vertices[v as usize]);
        let folded = (b - a).cross(c - a).dot((c - a).cross(d - a)) <= 0.0;
        (folded, a.distance_squared(c), face[0].min(face[2]))
    };
    if cost([face[1], face[2], face[3], face[0]]) < cost(face) {
        face.rotate_left(1);
    }
    let [a, b, c, d] = face;
    [[a, b, c], [a, c, d]]
}
