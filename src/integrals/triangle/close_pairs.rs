//! The entries of close pairs of triangles that were integrated last.
//!
//! A triangle's three functions may lie in different cubes or tiles, which are filled one soon after
//! the other. Its close pairs are most of its cost, so they are integrated once.

use rustc_hash::FxHashMap;

use crate::basis::Triangle;

/// The testing triangles that are kept, in each of two generations.
const KEPT: usize = 256;

/// A testing triangle, with all else that its entries depend on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Test {
    pub corners: [[u64; 3]; 3],
    pub alpha: u64,
    pub rows: usize,
    pub is_awkward: bool,
}

/// A source, by its address in its basis, and whether the pair has the singular rule.
pub type Source = (usize, bool);

pub fn source(triangle: &Triangle, is_singular: bool) -> Source {
    (std::ptr::from_ref(triangle).addr(), is_singular)
}

/// Those of one testing triangle.
#[derive(Default)]
pub struct Pairs<R> {
    pub sources: Vec<Source>,
    /// For each source, its entry in each row.
    pub entries: Vec<R>,
}

#[derive(Default)]
pub struct ClosePairs<R> {
    generations: [FxHashMap<Test, Pairs<R>>; 2],
    /// Forgotten ones, whose memory is used again.
    spare: Vec<Pairs<R>>,
}

impl<R: Default> ClosePairs<R> {
    /// What is known of a test, to be read and added to.
    pub fn of(&mut self, test: Test) -> &mut Pairs<R> {
        let [newer, older] = &mut self.generations;
        if newer.len() >= KEPT {
            std::mem::swap(newer, older);
            self.spare.extend(newer.drain().map(|(_, pairs)| pairs));
        }
        let empty = || {
            let mut pairs = self.spare.pop().unwrap_or_default();
            pairs.sources.clear();
            pairs.entries.clear();
            pairs
        };
        newer.entry(test).or_insert_with(|| older.remove(&test).unwrap_or_else(empty))
    }
}
