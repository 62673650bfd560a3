//! One region's term of a tile of the matrix, over all pairs of triangles and segments.

use super::triangle::filler::TriangleFiller;
use super::triangle::transition::transition_terms;
use super::wire::{FieldTerm, WireFiller};
use super::{Rules, Tile, add_to};
use crate::basis::Basis;
use crate::numerics::lanes::Real;
use crate::physics::mirror::Mirror;

pub struct RegionFiller<'a, R> {
    pub tests: &'a Basis,
    /// Whether every α is taken as 1.
    pub is_electric: bool,
    pub sources: &'a Basis,
    triangles: TriangleFiller<'a, R>,
    wires: Option<WireFiller<'a>>,
}

impl<'a, R: Real> RegionFiller<'a, R> {
    pub fn new(tests: &'a Basis, sources: &'a Basis, rules: &'a Rules) -> Self {
        Self {
            tests,
            is_electric: false,
            sources,
            triangles: TriangleFiller::new(tests, sources, rules),
            wires: WireFiller::new(tests, sources, rules),
        }
    }

    /// Adds the entries of the sources, or of their images in a mirror, without the rows' weights.
    pub fn add(&mut self, mirror: Option<Mirror>, Tile { entries, width, rows, columns }: Tile<R>) {
        let (tests, sources, is_electric) = (self.tests, self.sources, self.is_electric);
        let alpha = |row: usize| if is_electric { 1.0 } else { tests.alpha[row] };
        self.triangles.add(mirror, alpha, Tile { entries, width, rows, columns });
        if mirror.is_none() {
            transition_terms((tests, rows), (sources, columns), |row, column, term| {
                add_to(&mut entries[row.0 * width + column.0], term)
            });
        }
        let Some(wires) = &mut self.wires else { return };
        let (magnetic, electric): (Vec<_>, Vec<_>) =
            rows.iter().partition(|row| tests.is_magnetic(row.1));
        let plain = FieldTerm { tests, are_tests_magnetic: false, sources, factors: None, mirror };
        wires.add(plain, alpha, Tile { entries, width, rows: &electric, columns });
        if let Some(theirs) = &sources.magnetic {
            let term =
                FieldTerm { sources: &theirs.basis, factors: Some(&theirs.factors), ..plain };
            wires.add(term, alpha, Tile { entries, width, rows: &electric, columns });
        }
        if let Some(theirs) = &tests.magnetic {
            let term = FieldTerm { tests: &theirs.basis, are_tests_magnetic: true, ..plain };
            wires.add(term, alpha, Tile { entries, width, rows: &magnetic, columns });
        }
    }
}
