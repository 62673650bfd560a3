//! The terms of a tile between triangles. Each pair is integrated once for both kinds of current,
//! and scattered to functions.

use super::image_weights::{self, Test};
use super::interactions::Interactions;
use super::pair::Tester;
use crate::basis::{Basis, Numbering, SurfaceTerms, Triangle, TriangleHalf};
use crate::integrals::{Line, Rules, Tile};
use crate::numerics::C64;
use crate::numerics::lanes::{Real, add_scaled};
use crate::physics::mirror::Mirror;

/// So many rows at a time keep the work space in cache.
const TILE_ROWS: usize = 48;

/// A source's half-function: its column, its place in a row of sums, and its scale.
type Term<R> = (u32, u32, [R; 2]);

pub struct TriangleFiller<'a, R> {
    tests: &'a Basis,
    sources: &'a Basis,
    test_numbers: Numbering,
    source_numbers: Numbering,
    interactions: Interactions<'a, R>,
    /// Of the electric sources, and of the magnetic ones.
    terms: [Vec<Term<R>>; 2],
    /// For each row, its tests of every source corner: [row][kind][corner][re, im][triangle].
    sums: Vec<R>,
    weighed: Vec<R>,
}

impl<'a, R: Real> TriangleFiller<'a, R> {
    pub fn new(tests: &'a Basis, sources: &'a Basis, rules: &'a Rules) -> Self {
        let (terms, sums, weighed) = Default::default();
        Self {
            tests,
            sources,
            test_numbers: Numbering::new(tests.triangles.len()),
            source_numbers: Numbering::new(sources.triangles.len()),
            interactions: Interactions::new(rules),
            terms,
            sums,
            weighed,
        }
    }

    /// With a mirror, the terms of the sources' images. `alpha` gives that of a testing function.
    pub fn add(&mut self, mirror: Option<Mirror>, alpha: impl Fn(usize) -> f64, tile: Tile<R>) {
        let has_halves = |&(_, row): &Line| !self.tests.testing(row).is_empty();
        let rows: Vec<Line> = tile.rows.iter().copied().filter(has_halves).collect();
        if rows.is_empty() || !self.load(tile.columns) {
            return;
        }
        let stride = self.interactions.stride();
        for rows in rows.chunks(TILE_ROWS) {
            self.test_rows(mirror, &alpha, rows);
            for (&(line, _), sums) in rows.iter().zip(self.sums.chunks(6 * stride * self.kinds())) {
                let entries = &mut tile.entries[line * tile.width..][..tile.width];
                for &(column, place, [scale, _]) in &self.terms[0] {
                    let (entry, place) = (&mut entries[column as usize], place as usize);
                    entry[0] += scale * sums[place];
                    entry[1] += scale * sums[place + stride];
                }
                for &(column, place, [re, im]) in &self.terms[1] {
                    let (entry, place) =
                        (&mut entries[column as usize], 6 * stride + place as usize);
                    entry[0] += re * sums[place];
                    entry[0] += R::of(-1.0) * im * sums[place + stride];
                    entry[1] += re * sums[place + stride];
                    entry[1] += im * sums[place];
                }
            }
        }
    }

    /// Of the sources that are loaded.
    fn kinds(&self) -> usize {
        1 + usize::from(!self.terms[1].is_empty())
    }

    /// Loads the triangles of some columns. Returns whether they have any.
    fn load(&mut self, columns: &[Line]) -> bool {
        let (sources, numbers) = (self.sources, &mut self.source_numbers);
        numbers.members.clear();
        let mut halves = [Vec::with_capacity(2 * columns.len()), Vec::new()];
        for &(column, function) in columns {
            let mut take = |kind: usize, own: &[TriangleHalf], factor: C64| {
                halves[kind].extend(own.iter().map(|half| {
                    (column as u32, numbers.place(half.triangle), half.corner, factor * half.scale)
                }));
            };
            take(0, sources.halves(function), C64::ONE);
            if let Some(magnetic) = &sources.magnetic {
                take(1, magnetic.basis.halves(function), magnetic.factors[function]);
            }
        }
        if numbers.members.is_empty() {
            return false;
        }
        self.interactions.load(numbers.members.iter().map(|&t| &sources.triangles[t as usize]));
        let stride = self.interactions.stride() as u32;
        let term = |(column, triangle, corner, scale): (u32, u32, u32, C64)| {
            (column, 2 * corner * stride + triangle, [scale.re, scale.im].map(R::of))
        };
        self.terms = halves.map(|halves| halves.into_iter().map(term).collect());
        true
    }

    fn test_rows(&mut self, mirror: Option<Mirror>, alpha: impl Fn(usize) -> f64, rows: &[Line]) {
        self.sums.clear();
        self.sums.resize(rows.len() * self.kinds() * 6 * self.interactions.stride(), R::default());
        self.test_numbers.members.clear();
        let mut halves: Vec<Testing> = Vec::with_capacity(2 * rows.len());
        for (index, &(_, row)) in rows.iter().enumerate() {
            let (alpha, is_magnetic) = (alpha(row), self.tests.is_magnetic(row));
            halves.extend(self.tests.testing(row).iter().map(|&half| Testing {
                place: self.test_numbers.place(half.triangle),
                alpha,
                is_magnetic,
                index,
                half,
            }));
        }
        // Functions on one triangle may differ in α, as beside a junction.
        halves.sort_by_key(|own| (own.place, own.alpha.to_bits(), own.is_magnetic));
        for on_triangle in halves.chunk_by(|a, b| (a.place, a.alpha) == (b.place, b.alpha)) {
            let Testing { alpha, half, .. } = on_triangle[0];
            // A function sees the sources' images as its own image sees the sources.
            let triangle = self.tests.triangles[half.triangle as usize];
            let triangle = mirror.map_or(triangle, |_| triangle.mirrored());
            let tester = Tester::new(&triangle, alpha, self.tests.medium.material.wavenumber());
            let is_dual = self.kinds() > 1 || on_triangle.iter().any(|own| own.is_magnetic);
            self.interactions.test(&triangle, &tester, alpha, is_dual);
            for alike in on_triangle.chunk_by(|a, b| a.is_magnetic == b.is_magnetic) {
                (0..self.kinds())
                    .for_each(|kind| self.gather(alike, kind, (&triangle, &tester), mirror));
            }
        }
    }

    /// Adds to the sums what some half-functions of one kind, on one triangle, test of one kind of source.
    /// By duality, a magnetic test of an electric source is minus the reverse.
    fn gather(
        &mut self,
        halves: &[Testing],
        kind: usize,
        (triangle, tester): (&Triangle, &Tester),
        mirror: Option<Mirror>,
    ) {
        let (Testing { alpha, is_magnetic, half, .. }, kinds) = (halves[0], self.kinds());
        let (stride, is_dual) = (self.interactions.stride(), is_magnetic != (kind == 1));
        let mut entries =
            &self.interactions.entries[usize::from(is_dual) * 18 * stride..][..18 * stride];
        if let Some(mirror) = mirror.filter(|mirror| !mirror.is_perfect()) {
            entries.clone_into(&mut self.weighed);
            let test = Test { alpha, are_sources_magnetic: kind == 1, is_dual };
            let sources = &self.interactions.sources;
            image_weights::weigh(&mut self.weighed, triangle, test, sources, mirror);
            entries = &self.weighed;
        }
        let is_negative = (is_magnetic && is_dual) != (mirror.is_some() && !is_magnetic);
        let surface: SurfaceTerms =
            self.tests.surfaces.get(half.triangle as usize).copied().unwrap_or_default();
        let local = |test: usize, source: usize| match (is_dual, is_magnetic) {
            (false, false) => {
                (0.5 * (1.0 - alpha) + alpha * surface.impedance * surface.share)
                    * tester.overlap(test, source)
            }
            (false, true) => (0.5 * (1.0 - alpha) * tester.overlap(test, source)).into(),
            (true, false) => (alpha * surface.jump * tester.twist(test, source)).into(),
            (true, true) => (alpha * surface.jump.abs() * tester.twist(test, source)).into(),
        };
        let own = self.interactions.own(triangle);
        for Testing { index, half, .. } in halves {
            let corner = mirror.map_or(half.corner, |_| (3 - half.corner) % 3) as usize;
            let scale = if is_negative { -half.scale } else { half.scale };
            let sums = &mut self.sums[(index * kinds + kind) * 6 * stride..][..6 * stride];
            add_scaled(sums, R::of(scale), &entries[corner * 6 * stride..]);
            let mut add = |place: usize, source: usize, term: C64| {
                sums[2 * source * stride + place] += R::of(scale * term.re);
                sums[(2 * source + 1) * stride + place] += R::of(scale * term.im);
            };
            for source in 0..3 {
                own.into_iter().for_each(|own| add(own, source, local(corner, source)));
            }
        }
    }
}

/// A half-function of the row of that `index`, with the `place` of its triangle.
#[derive(Clone, Copy)]
struct Testing {
    place: u32,
    alpha: f64,
    is_magnetic: bool,
    index: usize,
    half: TriangleHalf,
}
