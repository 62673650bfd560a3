//! The samples at φ and φ + π lie side by side in a pattern. Their sum holds the even Fourier terms
//! in φ, and their difference the odd ones. Those never mix, which halves the work of a transform.

use crate::numerics::lane_algebra::Phasor;
use crate::numerics::lanes::Lanes;

/// For samples that take so many lanes each: 1 or a strip, as the packing has it.
pub struct Opposites<const LANES: usize>;

impl<const LANES: usize> Opposites<LANES> {
    /// The vectors that hold whole pairs: one, or else two that are `LANES` apart.
    #[inline(always)]
    pub const fn vectors<L: Lanes>() -> usize {
        if LANES < L::WIDTH { 1 } else { 2 }
    }

    /// Whether the vector from this place on is the first of those.
    #[inline(always)]
    pub const fn is_first<L: Lanes>(place: usize) -> bool {
        Self::vectors::<L>() == 1 || place & LANES == 0
    }

    /// The vector from this place on, if every pair of samples had these values.
    #[inline(always)]
    pub fn splat<L: Lanes<Real = f32>>(like: L, pair: &[f32; 2], place: usize) -> L {
        match Self::vectors::<L>() {
            1 => like.splat_pair(*pair),
            _ => like.splat(pair[place / LANES % 2]),
        }
    }

    /// Turns each pair (a, b) into (a + b, a − b). This is its own transpose, and twice its inverse.
    #[inline(always)]
    pub fn butterfly<L: Lanes<Real = f32>>([a, b]: [Phasor<L>; 2]) -> [Phasor<L>; 2] {
        if Self::vectors::<L>() == 2 {
            return [a + b, a - b];
        }
        [Phasor::new(a.re.swap_pairs(), a.im.swap_pairs()).plus(a, a.re.splat_pair([1.0, -1.0])); 2]
    }

    /// Of the first samples of all pairs, and of the second.
    #[inline(always)]
    pub fn sums<L: Lanes<Real = f32>>([a, b]: [L; 2]) -> [f32; 2] {
        if Self::vectors::<L>() == 2 { [a.sum(), b.sum()] } else { a.sum_pairs() }
    }
}
