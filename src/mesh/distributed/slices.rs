//! The parts that can be made or read a slice at a time: built-in shapes, and binary STL files.

use super::{Facet, Obstacle, unless};
use crate::mesh::files::FacetFile;
use crate::mesh::geometry::triangle;
use crate::mesh::parts::placing;
use crate::mesh::shapes::{self, Share};
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;
use crate::numerics::points::scattered;
use crate::parallel::Communicator;
use crate::problem::{Geometry, Part, Shape};

/// The area of a shape is found from a mesh of about so many triangles.
const ROUGH_TRIANGLES: f64 = 200.0;

/// About how many a part has, found without meshing it. `None` if that cannot be told.
pub fn expected_triangles(part: &Part) -> Option<f64> {
    match &part.geometry {
        _ if !part.only.is_empty() => None,
        Geometry::File { path, edge: None, .. } => Some(FacetFile::open(path)?.count as f64),
        Geometry::File { path, edge: Some(edge), .. } => Some(
            placing::area_of_file(path, part).ok()? / (triangle::EQUILATERAL_AREA * edge * edge),
        ),
        Geometry::Shape { shape: Shape::Board(_), .. } => None,
        Geometry::Shape { shape: Shape::Plate { cells: Some([x, y]), .. }, .. } => {
            Some(2.0 * *x as f64 * *y as f64)
        }
        Geometry::Shape { shape, .. } => Some(
            rough_mesh(shape, ROUGH_TRIANGLES)?.area()
                / (triangle::EQUILATERAL_AREA * edge_of(part)?.powi(2)),
        ),
    }
}

/// Of a shape. A default edge is shorter beside a medium.
fn edge_of(part: &Part) -> Option<f64> {
    let Geometry::Shape { edge, edge_is_default, .. } = part.geometry else { return None };
    Some(if edge_is_default { edge / part.index } else { edge })
}

/// With about so many triangles.
fn rough_mesh(shape: &Shape, triangles: f64) -> Option<TriangleSoup> {
    let shape = match *shape {
        Shape::Plate { size, .. } => &Shape::Plate { size, cells: None },
        _ => shape,
    };
    let mesh = |edge: f64| shapes::generate(shape, (edge, false, 1.0), 1 << 20).ok();
    mesh(triangle::edge_for(mesh(f32::MAX.into())?.area(), triangles))
}

/// So many triangles like those of a part, from all over it and in their places. `None` for a file that is remeshed.
pub fn sample_of_part(part: &Part, count: usize) -> Option<Vec<[Vec3; 3]>> {
    let facets: Option<Vec<[Vec3; 3]>> = match &part.geometry {
        Geometry::File { edge: Some(_), .. } => None,
        Geometry::File { path, .. } => {
            let file = FacetFile::open(path)?;
            let facet = |first: usize| Some(file.read(first..first + 1)?[0]);
            (0..count).map(|pick| facet(scattered(pick, file.count))).collect()
        }
        Geometry::Shape { shape, .. } => {
            let rough = rough_mesh(shape, ROUGH_TRIANGLES.max(count as f64))?;
            let scale = (rough.triangles.len() as f64 / expected_triangles(part)?).sqrt();
            let shrunk = |corners: [Vec3; 3]| {
                corners.map(|own| triangle::centroid(corners).lerp(own, scale))
            };
            Some(
                (0..count)
                    .map(|pick| shrunk(rough.corners(scattered(pick, rough.triangles.len()))))
                    .collect(),
            )
        }
    };
    Some(
        facets?
            .iter()
            .map(|own| own.map(|corner| part.transform.transform_point3(corner)))
            .collect(),
    )
}

/// The ranks take the triangles of each part in their order. Collective.
pub(super) fn of_rank(comm: &Communicator, parts: &[Part]) -> Result<Vec<Facet>, Obstacle> {
    let (mut facets, mut before) = (Vec::new(), 0);
    for (part, own) in (0..).zip(parts) {
        let soup = of_part(comm, own)
            .and_then(|mut soup| placing::move_to_place(&mut soup, own).ok().map(|()| soup));
        unless(comm, soup.is_none(), "a part cannot be read in slices")?;
        let soup = soup.unwrap_or_default();
        let starts = comm.starts(soup.triangles.len());
        let facet = |triangle: usize| {
            let id = (before + starts[comm.rank()] + triangle) as u64;
            Facet { corners: soup.corners(triangle), id, part, owner: 0, is_closed: 0 }
        };
        facets.extend((0..soup.triangles.len()).map(facet));
        before += starts[comm.size()];
    }
    Ok(facets)
}

fn of_part(comm: &Communicator, part: &Part) -> Option<TriangleSoup> {
    let share = Share { index: comm.rank(), count: comm.size(), sum: &|values| comm.sum(values) };
    match &part.geometry {
        Geometry::File { path, .. } => {
            let file = FacetFile::open(path)?;
            Some(TriangleSoup::of_corners(file.read(share.of(file.count))?.into_iter()))
        }
        Geometry::Shape { shape, edge_is_default, .. } => shapes::generate_share(
            shape,
            (edge_of(part)?, *edge_is_default, part.density),
            usize::MAX,
            share,
        )
        .ok(),
    }
}
