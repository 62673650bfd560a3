//! A few scattered functions of a basis, as a basis of their own; and several bases as one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Basis, MagneticCurrents, SegmentHalf, TriangleHalf};

impl Basis {
    /// Some functions of several bases of bare metal. Triangles with one `id` become one.
    pub fn joined<'a>(functions: impl Iterator<Item = (&'a Self, usize)>) -> Self {
        let mut whole = Self::default();
        whole.extend(functions, FxHashMap::default());
        whole
    }

    /// The same for all functions of another.
    pub fn append(&mut self, other: &Self) {
        let wanted = FxHashSet::from_iter(other.triangles.iter().map(|triangle| triangle.id));
        let known = self
            .triangles
            .iter()
            .map(|triangle| triangle.id)
            .zip(0..)
            .filter(|own| wanted.contains(&own.0));
        self.extend((0..other.len()).map(|function| (other, function)), known.collect());
    }

    /// `places` are those of the triangles that it has already.
    fn extend<'a>(
        &mut self,
        functions: impl Iterator<Item = (&'a Self, usize)>,
        mut places: FxHashMap<u64, u32>,
    ) {
        for (basis, function) in functions {
            for half in basis.halves(function) {
                let triangle = *places.entry(basis.triangle(half).id).or_insert_with(|| {
                    self.triangles.push(*basis.triangle(half));
                    self.triangles.len() as u32 - 1
                });
                self.halves.push(TriangleHalf { triangle, ..*half });
            }
            self.push([], basis.alpha[function]);
            self.medium = basis.medium;
        }
    }

    pub fn select(&self, functions: &[u32]) -> Self {
        let mut chosen =
            Self { medium: self.medium, transitions: self.transitions.clone(), ..Self::default() };
        let (mut places, mut segment_places) = (FxHashMap::default(), FxHashMap::default());
        for &function in functions {
            for half in self.halves(function as usize) {
                let triangle = *places.entry(half.triangle).or_insert_with(|| {
                    chosen.triangles.push(self.triangles[half.triangle as usize]);
                    chosen.surfaces.extend(self.surfaces.get(half.triangle as usize));
                    chosen.triangles.len() as u32 - 1
                });
                chosen.halves.push(TriangleHalf { triangle, ..*half });
            }
            for half in self.wire_halves(function as usize) {
                let segment = *segment_places.entry(half.segment).or_insert_with(|| {
                    chosen.segments.push(*self.segment(half));
                    chosen.segments.len() as u32 - 1
                });
                chosen.wire_halves.push(SegmentHalf { segment, ..*half });
            }
            chosen.unknowns.extend(self.unknowns.get(function as usize));
            // What was just added belongs to the next function.
            match self.centre_on_wires(function as usize) {
                Some(centre) => chosen.push_on_wires([], [], centre),
                None => chosen.push([], self.alpha[function as usize]),
            }
        }
        if let Some(magnetic) = &self.magnetic {
            let factors =
                functions.iter().map(|&function| magnetic.factors[function as usize]).collect();
            let basis = magnetic.basis.select(functions);
            chosen.set_magnetic(MagneticCurrents { basis, factors });
        }
        chosen
    }
}
