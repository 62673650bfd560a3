//! Decides which parts are remeshed as a whole, and to what edge.

use std::iter::zip;

use super::Input;
use crate::error::{Error, Result};
use crate::mesh::geometry::{Bounds, triangle};
use crate::mesh::topology::{TriangleSoup, require_room};
use crate::mesh::{COARSE, DEFAULT_EDGE, FEWEST_TRIANGLES, MOST_BY_DEFAULT, TOO_COARSE};
use crate::numerics::Vec3;
use crate::parallel::Communicator;
use crate::problem::{Geometry, Part};

/// Over the edge that is asked for: the mean and the longest edge of a file that already has it.
const MEAN_EDGE: std::ops::RangeInclusive<f64> = 0.8..=1.05;
const LONGEST_EDGE: f64 = 1.6;
/// Gmsh leaves a longer one only where it has failed on a face.
const FAILED_EDGE: f64 = 3.0;
/// A mesh is a tessellation for display, not a mesher's work, if this fraction of its triangles is
/// lower than this fraction of its longest side.
const UNEVEN_SHARE: f64 = 0.1;
const UNEVEN: f64 = 0.15;
/// In wavelengths across. A larger file that needs remeshing is more often in another unit than meant.
const DOUBTFUL_SIZE: f64 = 50.0;

#[derive(Default)]
pub struct Treatment {
    pub is_repaired: bool,
    /// In metres, if the whole part is remeshed.
    pub edge: Option<f64>,
    /// The same, should its surfaces turn out to meet each other.
    pub edge_if_faulty: Option<f64>,
    /// Its largest coordinate before it was moved, to which they were rounded.
    pub magnitude: f64,
    pub measures: Measures,
}

/// Of a part's triangles. A quadrilateral's diagonal is no edge.
#[derive(Clone, Copy, Default)]
pub struct Measures {
    pub triangles: usize,
    pub slivers: usize,
    uneven: usize,
    area: f64,
    sides: f64,
    perimeter: f64,
    longest: f64,
    bounds: Bounds,
}

impl Measures {
    pub fn of_parts(soup: &TriangleSoup, parts: usize) -> Vec<Self> {
        Self::of_some(soup, parts, &|_| true)
    }

    fn of_some(soup: &TriangleSoup, parts: usize, counts: &dyn Fn(usize) -> bool) -> Vec<Self> {
        let mut all = vec![Self { bounds: Bounds::EMPTY, ..Self::default() }; parts];
        for (t, mate) in soup.mates().into_iter().enumerate().filter(|own| counts(own.0)) {
            let (own, corners) = (&mut all[soup.part_of[t] as usize], soup.corners(t));
            let flatness = triangle::flatness(corners);
            own.triangles += 1;
            own.slivers += usize::from(flatness < triangle::SLIVER);
            own.uneven += usize::from(flatness < UNEVEN);
            own.area += triangle::area(corners);
            own.bounds = own.bounds.union(Bounds::around(&corners));
            // A diagonal lies opposite the corner that the mate lacks.
            for (length, corner) in zip(triangle::side_lengths(corners), soup.triangles[t]) {
                if soup.triangles[mate as usize].contains(&corner) {
                    (own.sides, own.perimeter) = (own.sides + 1.0, own.perimeter + length);
                    own.longest = own.longest.max(length);
                }
            }
        }
        all
    }

    /// Of the same part on all ranks. Collective.
    fn across_ranks(self, comm: &Communicator) -> Self {
        let [triangles, slivers, uneven] =
            [self.triangles, self.slivers, self.uneven].map(|count| count as f64);
        let mut sums = [triangles, slivers, uneven, self.area, self.sides, self.perimeter];
        let mut ends = [-self.bounds.low, self.bounds.high, Vec3::splat(self.longest)];
        comm.sum(&mut sums);
        comm.greatest(bytemuck::cast_slice_mut(&mut ends));
        let ([triangles, slivers, uneven, ..], [.., area, sides, perimeter]) =
            (sums.map(|sum| sum as usize), sums);
        let bounds = Bounds { low: -ends[0], high: ends[1] };
        Self { triangles, slivers, uneven, area, sides, perimeter, longest: ends[2].x, bounds }
    }

    pub fn mean_edge(&self) -> f64 {
        self.perimeter / self.sides
    }

    fn across(&self) -> f64 {
        self.bounds.size().max_element()
    }
}

pub fn of_parts(soup: &TriangleSoup, input: Input) -> Vec<Treatment> {
    let measures = Measures::of_parts(soup, input.parts.len());
    (0..measures.len()).map(|part| treatment(input, part, measures[part])).collect()
}

/// The same, from each rank's own triangles. Collective.
pub fn across_ranks(
    comm: &Communicator,
    soup: &TriangleSoup,
    input: Input,
    is_own: &dyn Fn(usize) -> bool,
) -> Vec<Treatment> {
    let measures = Measures::of_some(soup, input.parts.len(), is_own).into_iter().enumerate();
    measures.map(|(part, own)| treatment(input, part, own.across_ranks(comm))).collect()
}

fn treatment(input: Input, part_index: usize, measures: Measures) -> Treatment {
    let Input { parts, origins, medium_boxes, context, .. } = input;
    let (part, origin) = (&parts[part_index], origins[part_index]);
    let Bounds { low, high } = measures.bounds;
    let [low, high] = [low, high].map(|corner| (corner - part.transform.translation).abs());
    let magnitude = low.max(high).max_element();
    let kept = Treatment { is_repaired: part.repair, magnitude, measures, ..Treatment::default() };
    let Geometry::File { unit, edge: asked, wavelength, .. } = part.geometry else {
        return kept;
    };
    let meshed = origin.and_then(|origin| origin.meshed_edge);
    if !part.repair || measures.triangles == 0 || [asked, meshed, wavelength] == [None; 3] {
        return Treatment { is_repaired: false, ..kept };
    }
    let index = part.index.max(medium_boxes.of_part(part, measures.bounds));
    let wavelength = wavelength.unwrap_or(f64::INFINITY) / index;
    let usual =
        (DEFAULT_EDGE * wavelength).min(triangle::edge_for(measures.area, FEWEST_TRIANGLES));
    // An edge above the part's own size would make all of it a small detail.
    let edge = asked.or(meshed).unwrap_or(usual).min(0.5 * measures.across());

    let (mean, longest) = (measures.mean_edge(), measures.longest);
    let has_wrong_size = match asked {
        _ if meshed.is_some() => longest > FAILED_EDGE * edge,
        Some(asked) => {
            mean > MEAN_EDGE.end() * asked
                || longest > LONGEST_EDGE * asked
                || mean < MEAN_EDGE.start() * edge
        }
        None => {
            !context.allows_coarse
                && (COARSE * mean > wavelength || TOO_COARSE * longest > wavelength)
        }
    };
    let is_uneven = measures.uneven as f64 > UNEVEN_SHARE * measures.triangles as f64;
    // The check of the mesh's density refuses it, and names the likelier unit.
    let is_doubtful = (unit.is_none() && measures.across() > DOUBTFUL_SIZE * wavelength)
        || edge < triangle::edge_for(measures.area, MOST_BY_DEFAULT);
    if has_wrong_size && asked.is_none() && TOO_COARSE * mean > wavelength && is_doubtful {
        return Treatment { is_repaired: false, ..kept };
    }
    // Gmsh has met the density already.
    let edge = if meshed.is_some() && asked.is_none() { edge } else { edge / part.density };
    let coarser = (part.density < 1.0 && meshed.is_none()).then(|| mean / part.density);
    Treatment {
        edge: (has_wrong_size || (is_uneven && measures.slivers > 0)).then_some(edge).or(coarser),
        // An antenna's mesh is graded towards its feed, and Gmsh's to the curvature.
        edge_if_faulty: (is_uneven || (!context.has_feeds() && meshed.is_none())).then_some(edge),
        ..kept
    }
}

/// Refuses at once what would take more than `room` triangles.
pub fn require_room_for(parts: &[Part], treatments: &[Treatment], room: usize) -> Result<()> {
    let expected = |own: &Treatment| {
        let Some(edge) = own.edge else { return own.measures.triangles as f64 };
        let by_area = own.measures.area / (triangle::EQUILATERAL_AREA * edge * edge);
        by_area.max(own.measures.across() / edge)
    };
    let remeshed = parts.iter().zip(treatments).filter(|(_, own)| own.edge.is_some());
    let largest = remeshed.max_by(|a, b| expected(a.1).total_cmp(&expected(b.1)));
    let Some((part, largest)) = largest else { return Ok(()) };
    require_room(treatments.iter().map(expected).sum(), room).map_err(|cause| {
        Error::Input(format!(
            "part \"{}\", remeshed: {cause}. It is {:.4} m across; if that is too much, set its unit, such \
             as unit = \"mm\"",
            part.name,
            largest.measures.across(),
        ))
    })
}
