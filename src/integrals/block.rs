//! A block of the matrix: each pair of triangles is integrated once and scattered to functions.

use std::ops::Range;

use super::Rules;
use super::interactions::Interactions;
use crate::basis::{Basis, Numbering, Piece};
use crate::math::lanes::{Real, add_scaled};

/// A block is cut into tiles whose work space stays in cache.
const TILE_ROWS: usize = 48;
const TILE_COLUMNS: usize = 512;

/// Consecutive entries of one row of a block.
pub struct Row<'a, R> {
    pub row: usize,
    pub first_column: usize,
    pub entries: &'a [[R; 2]],
}

/// Fills blocks of α·Z_E + (1 − α)·η·Z_M, over η. One for each thread.
pub struct BlockFiller<'a, R> {
    tests: &'a Basis,
    /// Whether every α is taken as 1.
    is_electric: bool,
    sources: &'a Basis,
    test_numbers: Numbering,
    source_numbers: Numbering,
    interactions: Interactions<'a, R>,
}

impl<'a, R: Real> BlockFiller<'a, R> {
    pub fn new(tests: &'a Basis, sources: &'a Basis, rules: &'a Rules) -> Self {
        Self {
            tests,
            is_electric: false,
            sources,
            test_numbers: Numbering::new(tests.triangles.len()),
            source_numbers: Numbering::new(sources.triangles.len()),
            interactions: Interactions::new(rules),
        }
    }

    /// Fills Z_E alone, whatever the functions' α.
    pub fn electric(self) -> Self {
        Self { is_electric: true, ..self }
    }

    /// Hands over every entry, with rows and columns counted within the block.
    pub fn fill(&mut self, rows: Range<usize>, columns: &[u32], mut take: impl FnMut(Row<R>)) {
        let mut sums = Vec::new();
        let mut entries = Vec::new();
        for (tile, columns) in columns.chunks(TILE_COLUMNS).enumerate() {
            let pieces = self.choose_sources(columns);
            let stride = self.interactions.stride();
            for first in rows.clone().step_by(TILE_ROWS) {
                let tile_rows = first..rows.end.min(first + TILE_ROWS);
                self.test_rows(tile_rows.clone(), &mut sums);
                for (row, sums) in tile_rows.zip(sums.chunks(6 * stride)) {
                    entries.clear();
                    entries.resize(columns.len(), [R::default(); 2]);
                    for &(column, place, scale) in &pieces {
                        let entry = &mut entries[column as usize];
                        entry[0] += scale * sums[place as usize];
                        entry[1] += scale * sums[place as usize + stride];
                    }
                    take(Row {
                        row: row - rows.start,
                        first_column: tile * TILE_COLUMNS,
                        entries: &entries,
                    });
                }
            }
        }
    }

    /// Loads the triangles of some columns. Returns each piece's (column, place in a row, scale).
    fn choose_sources(&mut self, columns: &[u32]) -> Vec<(u32, u32, R)> {
        self.source_numbers.members.clear();
        let mut pieces: Vec<(u32, Piece)> = Vec::with_capacity(2 * columns.len());
        for (column, &function) in columns.iter().enumerate() {
            for piece in self.sources.pieces(function as usize) {
                let triangle = self.source_numbers.place(piece.triangle);
                pieces.push((column as u32, Piece { triangle, ..*piece }));
            }
        }
        let members = self.source_numbers.members.iter();
        self.interactions.load(members.map(|&t| &self.sources.triangles[t as usize]));
        let stride = self.interactions.stride() as u32;
        let place = |piece: Piece| 2 * piece.corner * stride + piece.triangle;
        pieces
            .into_iter()
            .map(|(column, piece)| (column, place(piece), R::of(piece.scale)))
            .collect()
    }

    /// For each row, its tests of every source corner: [row][corner][re, im][triangle].
    fn test_rows(&mut self, rows: Range<usize>, sums: &mut Vec<R>) {
        let row_length = 6 * self.interactions.stride();
        sums.clear();
        sums.resize(rows.len() * row_length, R::default());
        self.test_numbers.members.clear();
        let mut pieces: Vec<(u32, usize, Piece)> = Vec::with_capacity(2 * rows.len());
        for row in rows.clone() {
            let own = self.tests.pieces(row).iter();
            pieces.extend(own.map(|&piece| (self.test_numbers.place(piece.triangle), row, piece)));
        }
        // Functions on one triangle may differ in α, as beside a junction.
        let alpha = |row: usize| if self.is_electric { 1.0 } else { self.tests.alpha[row] };
        pieces.sort_by_key(|&(place, row, _)| (place, alpha(row).to_bits()));
        for on_triangle in pieces.chunk_by(|a, b| a.0 == b.0 && alpha(a.1) == alpha(b.1)) {
            let (_, row, piece) = on_triangle[0];
            self.interactions.test(&self.tests.triangles[piece.triangle as usize], alpha(row));
            for (_, row, piece) in on_triangle {
                let entries = &self.interactions.entries[piece.corner as usize * row_length..];
                let sums = &mut sums[(row - rows.start) * row_length..][..row_length];
                add_scaled(sums, R::of(piece.scale), entries);
            }
        }
    }
}
