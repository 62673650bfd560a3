//! The correction of the MFIE: the squared jumps of the current along edges are taken off its identity
//! term ½∫f·f′. The mesh gives the weight of each edge.

use crate::basis::Triangle;

/// Indexed by the testing corner, then the source corner.
pub type Terms = [[f64; 3]; 3];

/// Σ w·(e·f)(e·f′) at the middles of the sides e that two triangles share, with the sign of the
/// jump; `None` if there is none. A triangle shares all three with itself.
pub fn jumps(test: &Triangle, source: &Triangle) -> Option<Terms> {
    let is_shared = |corner: usize| source.corners.contains(&test.corners[corner]);
    let is_shared = [is_shared(0), is_shared(1), is_shared(2)];
    let mut terms = None;
    for side in 0..3 {
        let [start, end] = [(side + 1) % 3, (side + 2) % 3];
        if !(is_shared[start] && is_shared[end]) || test.mfie_correction[side] == 0.0 {
            continue;
        }
        let (start, end) = (test.corners[start], test.corners[end]);
        let along = |own: &Triangle| {
            let edge = (end - start) / own.area();
            own.corners.map(|corner| edge.dot(start.midpoint(end) - corner))
        };
        let weight =
            f64::from(test.mfie_correction[side]) * if test.id == source.id { 1.0 } else { -1.0 };
        let (terms, theirs): (&mut Terms, _) = (terms.get_or_insert_default(), along(source));
        for (row, own) in terms.iter_mut().zip(along(test)) {
            row.iter_mut().zip(theirs).for_each(|(term, theirs)| *term += weight * own * theirs);
        }
    }
    terms
}
