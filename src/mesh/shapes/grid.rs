//! The plate and the box: rectangles of cells, two triangles to a cell.

use std::ops::Range;

use super::Density;
use crate::error::{Error, Result};
use crate::mesh::topology::{TriangleSoup, require_room};
use crate::numerics::Vec3;

/// The mean edge of a grid of unit squares: two sides and a diagonal to each.
const MEAN_EDGE: f64 = (2.0 + std::f64::consts::SQRT_2) / 3.0;
/// Cells along the longest side that follow the current's singularity at the rim well enough.
const DEFAULT_LEAST_PLATE_CELLS: f64 = 16.0;
const DEFAULT_LEAST_BOX_CELLS: f64 = 8.0;

pub fn plate(size: [f64; 2], cells: Option<[usize; 2]>, density: Density) -> Result<TriangleSoup> {
    let [nx, ny] = match cells {
        Some([0, _] | [_, 0]) => {
            return Err(Error::Input("a plate needs at least one cell each way".into()));
        }
        Some(cells) => cells.map(|count| (count as f64 * density.factor).round()),
        None => cell_counts(size, DEFAULT_LEAST_PLATE_CELLS, density),
    };
    require_room(2.0 * nx * ny, density.room)?;
    let sides = [size[0] * Vec3::X, size[1] * Vec3::Y];
    Ok(rectangle(Vec3::ZERO, sides, [nx as u32, ny as u32], density.share.of(ny as usize)))
}

pub fn cuboid(size: [f64; 3], density: Density) -> Result<TriangleSoup> {
    let cells @ [nx, ny, nz] = cell_counts(size, DEFAULT_LEAST_BOX_CELLS, density);
    require_room(4.0 * (nx * ny + ny * nz + nz * nx), density.room)?;
    let side = |axis: usize| size[axis] * Vec3::AXES[axis];
    let mut soup = TriangleSoup::default();
    let mut bands =
        density.share.of_patches(&[nz, nz, nx, nx, ny, ny].map(|count| count as usize)).into_iter();
    for normal in 0..3 {
        let axes = [(normal + 1) % 3, (normal + 2) % 3];
        for (offset, bands) in [-0.5, 0.5].into_iter().zip(&mut bands) {
            let cells = axes.map(|axis| cells[axis] as u32);
            soup.append(rectangle(offset * side(normal), axes.map(side), cells, bands));
        }
    }
    Ok(soup)
}

fn cell_counts<const N: usize>(size: [f64; N], least: f64, density: Density) -> [f64; N] {
    let longest = size.into_iter().fold(0.0, f64::max);
    let cell = density.edge_within(MEAN_EDGE * longest / least) / MEAN_EDGE;
    size.map(|length| (length / cell).round().max(1.0))
}

fn rectangle(
    centre: Vec3,
    [u, v]: [Vec3; 2],
    [nu, nv]: [u32; 2],
    bands: Range<usize>,
) -> TriangleSoup {
    let from_centre = |i: u32, n: u32| (f64::from(i) - 0.5 * f64::from(n)) / f64::from(n);
    let mut soup = TriangleSoup::default();
    let (first, end) = (bands.start as u32, bands.end as u32);
    for j in first..=end {
        for i in 0..=nu {
            soup.push_vertex(centre + from_centre(i, nu) * u + from_centre(j, nv) * v);
        }
    }
    for j in first..end {
        for i in 0..nu {
            let a = (j - first) * (nu + 1) + i;
            let [b, c, d] = [a + 1, a + nu + 2, a + nu + 1];
            // Diagonals point at the nearest corner, so even counts give a mirror-symmetric mesh.
            soup.triangles.extend(if (2 * i < nu) == (2 * j < nv) {
                [[a, b, c], [a, c, d]]
            } else {
                [[a, b, d], [b, c, d]]
            });
        }
    }
    soup
}
