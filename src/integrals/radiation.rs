//! Between functions and fields: plane waves in, far and near fields out.

use std::f64::consts::PI;
use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::potential::{ClosedForm, Potentials, by_rule};
use super::table::{FacetTable, Facets};
use crate::basis::{Basis, Numbering};
use crate::math::elementary::cis;
use crate::math::lane_algebra::{Phasor, Triple};
use crate::math::lanes::{self, Lanes, Real, STRIP};
use crate::math::quadrature::{Node, triangle_rule};
use crate::math::{C64, Vec3};

/// Triangles that one task sums; a multiple of every vector width.
const BATCH: usize = 1024;
/// Within this many radii of a triangle its field is integrated in closed form.
const CLOSE: f64 = 5.0;

/// A point this close to a triangle, as a share of its size, lies on it.
const ON_SURFACE: f64 = 1e-7;

/// A wave of 1 V/m, with zero phase at the origin.
#[derive(Clone, Copy, PartialEq)]
pub struct PlaneWave {
    pub from: Vec3,
    pub polarization: Vec3,
}

impl PlaneWave {
    /// η·H over the phase factor.
    pub fn magnetic(&self) -> Vec3 {
        self.polarization.cross(self.from)
    }
}

/// Area times current on each triangle: moment + spread·(r − centroid).
/// For each strip of triangles: [x, y, z of the moment, spread][re, im].
pub struct Currents(Vec<[[[f64; STRIP]; 2]; 4]>);

impl Currents {
    #[inline(always)]
    fn load<L: Lanes<Real = f64>>(&self, like: L, first: usize) -> [Phasor<L>; 4] {
        let mut terms = [Phasor::zero(like); 4];
        for (term, [re, im]) in terms.iter_mut().zip(&self.0[first / STRIP]) {
            *term = Phasor::new(like.load(&re[first % STRIP..]), like.load(&im[first % STRIP..]));
        }
        terms
    }
}

/// The triangles of a rank's own functions.
pub struct Radiator<'a> {
    basis: &'a Basis,
    functions: Range<usize>,
    rule: &'a [Node],
    /// The triangles, and for each piece the place of its own among them.
    triangles: Vec<u32>,
    places: Vec<u32>,
    table: FacetTable<f64>,
}

impl<'a> Radiator<'a> {
    pub fn new(basis: &'a Basis, functions: Range<usize>, rule: &'a [Node]) -> Self {
        let mut numbering = Numbering::new(basis.triangles.len());
        let pieces = basis.pieces_of(functions.clone()).iter();
        let places = pieces.map(|piece| numbering.place(piece.triangle)).collect();
        let mut table = FacetTable::default();
        table.fill(numbering.members.iter().map(|&t| basis.triangles[t as usize].corners));
        Self { basis, functions, rule, triangles: numbering.members, places, table }
    }

    /// Visits (own function, place of the triangle, scale, centroid − corner) for each piece.
    fn for_pieces(&self, mut visit: impl FnMut(usize, usize, f64, Vec3)) {
        let mut places = self.places.iter();
        for (own, function) in self.functions.clone().enumerate() {
            for (piece, &place) in self.basis.pieces(function).iter().zip(&mut places) {
                let triangle = &self.basis.triangles[piece.triangle as usize];
                let arm = triangle.centroid() - triangle.corners[piece.corner as usize];
                visit(own, place as usize, piece.scale, arm);
            }
        }
    }

    /// The right-hand side ∫f·(α·E + (1 − α)·n × ηH).
    /// `alpha` gives that of a function.
    pub fn excite(&self, wave: &PlaneWave, alpha: impl Fn(usize) -> f64, right_side: &mut [C64]) {
        let mut phases = Currents(vec![[[[0.0; STRIP]; 2]; 4]; self.table.padded_length() / STRIP]);
        lanes::run(PhaseKernel { radiator: self, from: wave.from, phases: &mut phases });
        let magnetic = |&t: &u32| self.basis.triangles[t as usize].normal().cross(wave.magnetic());
        let magnetic: Vec<Vec3> = self.triangles.iter().map(magnetic).collect();
        right_side.fill(C64::ZERO);
        self.for_pieces(|own, place, scale, arm| {
            let alpha = alpha(self.functions.start + own);
            let field = (wave.polarization * alpha + magnetic[place] * (1.0 - alpha)) * scale;
            let weights = [field.x, field.y, field.z, field.dot(arm)];
            for (weight, [re, im]) in weights.iter().zip(&phases.0[place / STRIP]) {
                right_side[own] += C64::new(re[place % STRIP], im[place % STRIP]) * weight;
            }
        });
    }

    pub fn currents(&self, coefficients: &[C64]) -> Currents {
        let mut strips = vec![[[[0.0; STRIP]; 2]; 4]; self.table.padded_length() / STRIP];
        self.for_pieces(|own, place, scale, arm| {
            let strength = coefficients[own] * scale;
            for (weight, [re, im]) in
                [arm.x, arm.y, arm.z, 1.0].iter().zip(&mut strips[place / STRIP])
            {
                re[place % STRIP] += strength.re * weight;
                im[place % STRIP] += strength.im * weight;
            }
        });
        Currents(strips)
    }

    /// (number in the mesh, these functions' share of η·J at the centroid) for each triangle.
    pub fn at_centroids(&self, currents: &Currents) -> (Vec<u64>, Vec<[C64; 3]>) {
        let density = |(place, &triangle): (usize, &u32)| {
            let triangle = &self.basis.triangles[triangle as usize];
            let [x, y, z, _] = &currents.0[place / STRIP];
            let value =
                |[re, im]: &[[f64; STRIP]; 2]| C64::new(re[place % STRIP], im[place % STRIP]);
            (triangle.id, [x, y, z].map(|axis| value(axis) / triangle.area()))
        };
        self.triangles.iter().enumerate().map(density).unzip()
    }

    /// k·F in each direction, before its radial part is dropped.
    pub fn far_field(&self, currents: &Currents, directions: &[Vec3]) -> Vec<[C64; 3]> {
        self.sum_batches(directions, |triangles, towards| {
            lanes::run(FarKernel { radiator: self, currents, triangles, towards })
        })
    }

    /// (E, η·H) at each point, and then a number that is above zero if it lies on a triangle.
    pub fn near_field(&self, currents: &Currents, points: &[Vec3]) -> Vec<[C64; 7]> {
        let rule = &triangle_rule(7);
        self.sum_batches(points, |triangles, point| {
            lanes::run(NearKernel { table: &self.table, rule, currents, triangles, point })
        })
    }

    /// Takes a few targets at a time through each batch of triangles, while that is in cache.
    fn sum_batches<const N: usize>(
        &self,
        targets: &[Vec3],
        batch: impl Fn(Range<usize>, Vec3) -> [C64; N] + Sync,
    ) -> Vec<[C64; N]> {
        let mut sums = vec![[C64::ZERO; N]; targets.len()];
        let length = self.table.padded_length();
        sums.par_chunks_mut(8).zip(targets.par_chunks(8)).for_each(|(sums, targets)| {
            for first in (0..length).step_by(BATCH) {
                for (sum, &target) in sums.iter_mut().zip(targets) {
                    let terms = batch(first..length.min(first + BATCH), target);
                    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                }
            }
        });
        sums
    }
}

/// The means of (offset from the centroid, 1) times exp(j·direction·r).
#[inline(always)]
fn phase_means<L: Lanes>(source: &Facets<L>, direction: Vec3, rule: &[Node]) -> [Phasor<L>; 4] {
    let like = source.centroid.0[0];
    let direction = Triple::splat(like, direction);
    let centre = direction.dot(source.centroid);
    let mut means = [Phasor::zero(like); 4];
    for node in rule {
        let offset = source.offset(node);
        let wave = cis(centre + direction.dot(offset)) * like.constant(node.weight);
        for (mean, offset) in means.iter_mut().zip(offset.0) {
            *mean = mean.plus(wave, offset);
        }
        means[3] = means[3] + wave;
    }
    means
}

struct PhaseKernel<'k> {
    radiator: &'k Radiator<'k>,
    from: Vec3,
    phases: &'k mut Currents,
}

impl WithSimd for PhaseKernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (like, table) = (f64::zeros(simd), &self.radiator.table);
        for first in (0..table.padded_length()).step_by(S::F64_LANES) {
            let means = phase_means(&table.load(like, first), self.from, self.radiator.rule);
            for (mean, [re, im]) in means.iter().zip(&mut self.phases.0[first / STRIP]) {
                mean.re.store(&mut re[first % STRIP..]);
                mean.im.store(&mut im[first % STRIP..]);
            }
        }
    }
}

struct FarKernel<'k> {
    radiator: &'k Radiator<'k>,
    currents: &'k Currents,
    triangles: Range<usize>,
    towards: Vec3,
}

impl WithSimd for FarKernel<'_> {
    type Output = [C64; 3];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [C64; 3] {
        let like = f64::zeros(simd);
        let mut sums = [Phasor::zero(like); 3];
        for first in self.triangles.step_by(S::F64_LANES) {
            let means = phase_means(
                &self.radiator.table.load(like, first),
                self.towards,
                self.radiator.rule,
            );
            let current = self.currents.load(like, first);
            for axis in 0..3 {
                sums[axis] = sums[axis]
                    .plus_product(current[axis], means[3])
                    .plus_product(current[3], means[axis]);
            }
        }
        let factor = C64::new(0.0, -0.25 / PI);
        [sums[0].sum() * factor, sums[1].sum() * factor, sums[2].sum() * factor]
    }
}

/// E = −j∫(J·G + ∇·J ∇G) and ηH = ∫∇G × J, for the scaled current.
struct NearKernel<'k> {
    table: &'k FacetTable<f64>,
    rule: &'k [Node],
    currents: &'k Currents,
    triangles: Range<usize>,
    point: Vec3,
}

impl WithSimd for NearKernel<'_> {
    type Output = [C64; 7];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [C64; 7] {
        let like = f64::zeros(simd);
        let point = Triple::splat(like, self.point);
        let (mut sums, mut gap) = ([Phasor::zero(like); 6], f64::INFINITY);
        for first in self.triangles.step_by(S::F64_LANES) {
            let source = self.table.load(like, first);
            let found = potentials(&source, point, self.rule, &mut gap);
            let current = self.currents.load(like, first);
            let charge = current[3] + current[3];
            let mut lever = [current[0], current[1], current[2]];
            for (lever, apart) in lever.iter_mut().zip((point - source.centroid).0) {
                *lever = lever.plus(current[3], apart);
            }
            for axis in 0..3 {
                let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
                sums[axis] = sums[axis]
                    .plus_product(current[axis], found.scalar)
                    .plus_product(current[3], found.vector[axis])
                    .plus_product(charge, found.gradient[axis]);
                sums[3 + axis] = sums[3 + axis]
                    .plus_product(found.gradient[next], lever[last])
                    .plus_product(found.gradient[last], lever[next] * like.constant(-1.0));
            }
        }
        let mut fields = [C64::from(f64::from(gap < ON_SURFACE)); 7];
        for (index, field) in fields[..6].iter_mut().enumerate() {
            *field = sums[index].sum() * if index < 3 { -C64::I } else { C64::ONE } * (0.25 / PI);
        }
        fields
    }
}

/// In closed form in the lanes that are close to the point, by the rule in the others.
/// Lowers `gap` to that of the closest.
#[inline(always)]
fn potentials<L: Lanes<Real = f64>>(
    source: &Facets<L>,
    point: Triple<L>,
    rule: &[Node],
    gap: &mut f64,
) -> Potentials<L> {
    let mut found = by_rule::<L, false>(source, point, rule);
    let separation = (point - source.centroid).length() / source.radius();
    if separation.least() < CLOSE {
        let closed_form = ClosedForm::new(source);
        *gap = gap.min(closed_form.gap(point).least());
        let singular = closed_form.at(point, Triple::splat(separation, Vec3::ZERO));
        let smooth = by_rule::<L, true>(source, point, rule);
        let limit = separation.constant(CLOSE);
        let choose = |far: &mut Phasor<L>, close: Phasor<L>| {
            far.re = separation.below(limit, close.re, far.re);
            far.im = separation.below(limit, close.im, far.im);
        };
        choose(&mut found.scalar, singular.scalar + smooth.scalar);
        for axis in 0..3 {
            choose(&mut found.vector[axis], singular.vector[axis] + smooth.vector[axis]);
            choose(&mut found.gradient[axis], singular.gradient[axis] + smooth.gradient[axis]);
        }
    }
    found
}
