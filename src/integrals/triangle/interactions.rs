//! Sorts source triangles by their distance from a testing one, and integrates each kind.

use pulp::{Simd, WithSimd};
use smallvec::SmallVec;

use super::close_pairs::{self, ClosePairs, Test};
use super::mfie_correction::jumps;
use super::pair::{CFIE, DUAL, EFIE, Entries, Kind, Tester};
use super::table::FacetTable;
use crate::basis::Triangle;
use crate::integrals::Rules;
use crate::numerics::Vec3;
use crate::numerics::lanes::{self, Lanes, Real, STRIP};
use crate::numerics::quadrature::Node;

/// Limits on the distance between two centroids, over the sum of the radii. Up to 1 they may touch.
const AWKWARD: f64 = 0.25;
const SINGULAR: f64 = 1.15;
const NEAR: f64 = 1.65;
/// A triangle whose area is below this share of its squared radius is a sliver.
const SLIVER: f64 = 0.15;

/// Of [`Interactions::entries`].
const fn rows(kind: Kind) -> usize {
    if kind == DUAL { 36 } else { 18 }
}

/// One testing triangle against a set of source triangles.
pub struct Interactions<'a, R> {
    rules: &'a Rules,
    pub sources: Vec<&'a Triangle>,
    /// The table is relative to this point, which saves digits in f32.
    origin: Vec3,
    table: FacetTable<R>,
    close_table: FacetTable<R>,
    exact_table: FacetTable<f64>,
    /// [block][testing corner][source corner][re, im][source triangle]
    pub entries: Vec<R>,
    near: Vec<usize>,
    singular: Vec<usize>,
    known: ClosePairs<R>,
}

impl<'a, R: Real> Interactions<'a, R> {
    pub fn new(rules: &'a Rules) -> Self {
        Self {
            rules,
            sources: Vec::new(),
            origin: Vec3::ZERO,
            table: FacetTable::default(),
            close_table: FacetTable::default(),
            exact_table: FacetTable::default(),
            entries: Vec::new(),
            near: Vec::new(),
            singular: Vec::new(),
            known: ClosePairs::default(),
        }
    }

    /// The length of the last axis of `entries`.
    pub fn stride(&self) -> usize {
        self.table.padded_length()
    }

    pub fn load(&mut self, sources: impl Iterator<Item = &'a Triangle>) {
        self.sources.clear();
        self.sources.extend(sources);
        self.origin = self.sources[self.sources.len() / 2].centroid();
        self.table.fill(self.sources.iter().map(|t| t.corners.map(|c| c - self.origin)));
    }

    /// `alpha` is the tester's.
    pub fn test(&mut self, triangle: &Triangle, tester: &Tester, alpha: f64, is_dual: bool) {
        self.entries.resize(rows(if is_dual { DUAL } else { EFIE }) * self.stride(), R::default());
        if is_dual {
            self.integrate::<DUAL>(triangle, tester, alpha);
        } else if alpha == 1.0 {
            self.integrate::<EFIE>(triangle, tester, alpha);
        } else {
            self.integrate::<CFIE>(triangle, tester, alpha);
        }
        if alpha < 1.0 && triangle.mfie_correction != [0.0; 3] {
            self.take_off_jumps(triangle, 0.5 * (1.0 - alpha));
        }
    }

    /// `share` is that of the identity in the equation.
    fn take_off_jumps(&mut self, triangle: &Triangle, share: f64) {
        let stride = self.stride();
        for &source in &self.singular {
            let Some(terms) = jumps(triangle, self.sources[source]) else { continue };
            for (pair, term) in terms.as_flattened().iter().enumerate() {
                self.entries[2 * pair * stride + source] += R::of(-share * term);
            }
        }
    }

    /// The place of the triangle that was last tested, if it is among the sources.
    pub fn own(&self, triangle: &Triangle) -> Option<usize> {
        self.singular.iter().copied().find(|&source| self.sources[source].id == triangle.id)
    }

    fn integrate<const KIND: Kind>(&mut self, triangle: &Triangle, tester: &Tester, alpha: f64) {
        let radius = triangle.radius();
        let is_stacked =
            lanes::run(FarPass::<R, KIND> { work: self, tester, radius, id: triangle.id });
        let is_sliver =
            |t: &Triangle| t.vector_area().length_squared() < (SLIVER * t.radius().powi(2)).powi(2);
        let is_awkward = is_stacked
            || triangle.is_in_gap != 0
            || self.singular.iter().any(|&s| is_sliver(self.sources[s]));
        let (stride, rules) = (self.stride(), self.rules);
        let corners = triangle.corners.map(|corner| corner.to_array().map(f64::to_bits));
        let known =
            self.known.of(Test { corners, alpha: alpha.to_bits(), rows: rows(KIND), is_awkward });
        let (sources, entries) = (&self.sources[..], &mut self.entries[..]);
        let pass = &mut ClosePass::<R, KIND> { tester, id: triangle.id, sources, entries, rules };
        for (places, is_singular) in [(&self.near, false), (&self.singular, true)] {
            let source = |place: usize| close_pairs::source(sources[place], is_singular);
            let mut chosen = SmallVec::<[usize; 64]>::new();
            for &place in places {
                let Some(index) = known.sources.iter().position(|&own| own == source(place)) else {
                    chosen.push(place);
                    continue;
                };
                let rows =
                    pass.entries.chunks_exact_mut(stride).zip(&known.entries[index * rows(KIND)..]);
                rows.for_each(|(row, &entry)| row[place] = entry);
            }
            if chosen.is_empty() {
                continue;
            }
            if is_singular && is_awkward {
                let table = &mut self.exact_table;
                lanes::run(CloseKernel {
                    pass,
                    chosen: &chosen,
                    table,
                    outer: Some(&rules.awkward),
                });
            } else {
                let (table, outer) =
                    (&mut self.close_table, is_singular.then_some(&rules.singular[..]));
                lanes::run(CloseKernel { pass, chosen: &chosen, table, outer });
            }
            known.sources.extend(chosen.iter().map(|&place| source(place)));
            known.entries.reserve(chosen.len() * rows(KIND));
            for place in chosen {
                known.entries.extend((0..rows(KIND)).map(|row| pass.entries[row * stride + place]));
            }
        }
    }
}

/// Treats every source as distant, and lists those that are not.
/// Returns whether another triangle lies almost on top of the testing one.
struct FarPass<'w, 'a, R, const KIND: Kind> {
    work: &'w mut Interactions<'a, R>,
    tester: &'w Tester,
    radius: f64,
    id: u64,
}

impl<R: Real, const KIND: Kind> WithSimd for FarPass<'_, '_, R, KIND> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let (work, like) = (self.work, R::zeros(simd));
        let (width, stride) = (R::Lanes::<S>::WIDTH, work.table.padded_length());
        work.near.clear();
        work.singular.clear();
        let mut is_stacked = false;
        for first in (0..work.sources.len()).step_by(width) {
            let source = self.tester.localise(&work.table.load(like, first), work.origin);
            let entries = self.tester.regular::<_, KIND>(&source, &work.rules.far);
            store::<_, KIND>(&entries, &mut work.entries[first..], stride);
            let separation =
                source.centroid.length() / (source.radius() + like.constant(self.radius));
            if separation.least() < R::of(NEAR) {
                let mut separations = [R::default(); STRIP];
                separation.store(&mut separations);
                for (index, &separation) in (first..work.sources.len()).zip(&separations[..width]) {
                    if separation < R::of(SINGULAR) {
                        work.singular.push(index);
                        is_stacked |=
                            separation < R::of(AWKWARD) && work.sources[index].id != self.id;
                    } else if separation < R::of(NEAR) {
                        work.near.push(index);
                    }
                }
            }
        }
        is_stacked
    }
}

#[inline(always)]
fn store<L: Lanes, const KIND: Kind>(entries: &Entries<L>, places: &mut [L::Real], stride: usize) {
    for (pair, entry) in entries.as_flattened().as_flattened()[..rows(KIND) / 2].iter().enumerate()
    {
        entry.re.store(&mut places[2 * pair * stride..]);
        entry.im.store(&mut places[(2 * pair + 1) * stride..]);
    }
}

/// Overwrites the entries of close sources.
struct ClosePass<'w, R, const KIND: Kind> {
    tester: &'w Tester,
    id: u64,
    sources: &'w [&'w Triangle],
    entries: &'w mut [R],
    rules: &'w Rules,
}

/// Works in precision `P`, with closed forms if it has an `outer` rule for them.
struct CloseKernel<'k, 'w, R, P, const KIND: Kind> {
    pass: &'k mut ClosePass<'w, R, KIND>,
    chosen: &'k [usize],
    table: &'k mut FacetTable<P>,
    outer: Option<&'k [Node]>,
}

impl<R: Real, P: Real, const KIND: Kind> WithSimd for CloseKernel<'_, '_, R, P, KIND> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (pass, like, width) = (self.pass, P::zeros(simd), P::Lanes::<S>::WIDTH);
        let (tester, stride) = (pass.tester, pass.entries.len() / rows(KIND));
        self.table.fill(self.chosen.iter().map(|&s| {
            let [a, b, c] = pass.sources[s].corners;
            [tester.local(a), tester.local(b), tester.local(c)]
        }));
        for (group, chosen) in self.chosen.chunks(width).enumerate() {
            let source = self.table.load(like, group * width);
            let entries = if let Some(outer) = self.outer {
                let mut is_other = [P::of(1.0); STRIP];
                for (flag, &s) in is_other.iter_mut().zip(chosen) {
                    *flag = P::of(f64::from(pass.sources[s].id != pass.id));
                }
                tester.singular::<_, KIND>(&source, like.load(&is_other), outer, &pass.rules.far)
            } else {
                tester.regular::<_, KIND>(&source, &pass.rules.near)
            };
            let mut values = [[P::default(); STRIP]; rows(DUAL)];
            store::<_, KIND>(&entries, values.as_flattened_mut(), STRIP);
            for (places, values) in pass.entries.chunks_exact_mut(stride).zip(&values) {
                for (&s, &value) in chosen.iter().zip(values) {
                    places[s] = R::of(value.into());
                }
            }
        }
    }
}
