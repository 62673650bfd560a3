//! The local terms of transition conditions. Each couples functions of one kind and one family.
//!
//! RWG functions: ∫(f·f′/A + `divergent`·∇·f ∇·f′/k²). Loops: ∫(k²·φ·φ′/`solenoidal` + `stiffness`·f·f′).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::mfie_correction::jumps;
use super::pair::Tester;
use crate::basis::{Basis, Loop, Triangle, TriangleHalf};
use crate::integrals::Line;
use crate::numerics::C64;
use crate::physics::transition::Response;

/// A triangle with a transition condition, and the rows that test on it.
struct Tested<'a> {
    triangle: &'a Triangle,
    tester: Tester,
    responses: &'a [Response; 2],
    /// The half-functions of each: one of an RWG function, or two of a loop.
    rows: SmallVec<[(Line, &'a [TriangleHalf]); 8]>,
}

fn on_triangles(basis: &Basis, function: usize) -> impl Iterator<Item = &[TriangleHalf]> {
    let halves = basis.testing(function).chunks(1 + usize::from(basis.is_loop(function)));
    halves.filter(|own| basis.transition(&own[0]).is_some())
}

/// The same for both triangles that have this side.
fn side_key(triangle: &Triangle, side: usize) -> [u64; 3] {
    let middle = triangle.corners[(side + 1) % 3] + triangle.corners[(side + 2) % 3];
    middle.to_array().map(f64::to_bits)
}

/// Visits the row, the column and the value of each term. An entry may have several.
pub fn transition_terms(
    (tests, rows): (&Basis, &[Line]),
    (sources, columns): (&Basis, &[Line]),
    mut visit: impl FnMut(Line, Line, C64),
) {
    if tests.transitions.is_empty() {
        return;
    }
    let (mut tested, mut by_side) =
        (FxHashMap::default(), FxHashMap::<_, SmallVec<[u64; 2]>>::default());
    for &row in rows {
        for halves in on_triangles(tests, row.1) {
            let (triangle, Some(transition)) =
                (tests.triangle(&halves[0]), tests.transition(&halves[0]))
            else {
                continue;
            };
            let new = || {
                (0..3).for_each(|side| {
                    by_side.entry(side_key(triangle, side)).or_default().push(triangle.id)
                });
                let tester = Tester::new(triangle, 1.0, C64::ONE);
                Tested { triangle, tester, responses: &transition.0, rows: SmallVec::new() }
            };
            tested.entry(triangle.id).or_insert_with(new).rows.push((row, halves));
        }
    }
    let square = tests.medium.material.wavenumber().powi(2);
    for &column in columns.iter().filter(|_| !tested.is_empty()) {
        let (is_magnetic, is_loop) = (sources.is_magnetic(column.1), sources.is_loop(column.1));
        let factor = sources
            .magnetic
            .as_ref()
            .filter(|_| is_magnetic)
            .map_or(C64::ONE, |own| own.factors[column.1]);
        let is_alike = |own: &&(Line, _)| {
            tests.is_magnetic(own.0.1) == is_magnetic && tests.is_loop(own.0.1) == is_loop
        };
        for source in on_triangles(sources, column.1) {
            let triangle = sources.triangle(&source[0]);
            let around = (0..3).filter_map(|side| by_side.get(&side_key(triangle, side))).flatten();
            let others = around.filter(|&&id| id != triangle.id && !is_loop);
            for own in others.chain([&triangle.id]).filter_map(|id| tested.get(id)) {
                let response = &own.responses[usize::from(is_magnetic)];
                for &(row, test) in own.rows.iter().filter(is_alike) {
                    let term = match (test, source) {
                        (&[a, b], &[c, d]) => own.of_loops(response, square, [[a, b], [c, d]]),
                        _ => own.of_edges(response, square, test[0], (triangle, source[0])),
                    };
                    visit(row, column, factor * term);
                }
            }
        }
    }
}

impl Tested<'_> {
    fn overlap(&self, test: &TriangleHalf, source: &TriangleHalf) -> f64 {
        test.scale
            * source.scale
            * self.tester.overlap(test.corner as usize, source.corner as usize)
    }

    /// The first term is an identity, as the MFIE's is, and takes the same correction.
    fn of_edges(
        &self,
        response: &Response,
        square: C64,
        test: TriangleHalf,
        (triangle, source): (&Triangle, TriangleHalf),
    ) -> C64 {
        let scale = test.scale * source.scale;
        let jump = jumps(self.triangle, triangle)
            .map_or(0.0, |own| own[test.corner as usize][source.corner as usize]);
        if triangle.id != self.triangle.id {
            return -scale * jump / response.admittance;
        }
        (self.overlap(&test, &source) - scale * jump) / response.admittance
            + response.divergent / square * (4.0 * scale / triangle.area())
    }

    fn of_loops(
        &self,
        response: &Response,
        square: C64,
        [test, source]: [[TriangleHalf; 2]; 2],
    ) -> C64 {
        let [(first, one), (second, other)] = [&test, &source].map(Loop::peak);
        let mass = one
            * other
            * self.triangle.area()
            * if first == second { 1.0 / 6.0 } else { 1.0 / 12.0 };
        let overlap: f64 =
            test.iter().flat_map(|a| source.iter().map(move |b| self.overlap(a, b))).sum();
        square * mass / response.solenoidal + response.stiffness() * overlap
    }
}
