//! The part and the groups of each triangle as one number, which its pieces keep when it is cut.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::TriangleSoup;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub part: u32,
    /// Indices into the soup's groups, in rising order.
    groups: SmallVec<[u32; 4]>,
    /// Metal that no field passes.
    pub is_opaque: bool,
    /// It bounds a body of some medium.
    pub is_interface: bool,
}

/// Numbered in order of first use.
#[derive(Clone, Default)]
pub struct Labels {
    all: Vec<Label>,
    numbers: FxHashMap<Label, u32>,
}

impl Labels {
    /// With the number of each triangle's label.
    pub fn of(soup: &TriangleSoup) -> (Self, Vec<u32>) {
        let ungrouped = |(&part, is_opaque)| Label { part, is_opaque, ..Label::default() };
        let mut each = Vec::from_iter(soup.part_of.iter().zip(soup.opaque()).map(ungrouped));
        for (index, group) in (0..).zip(&soup.groups) {
            for &triangle in &group.triangles {
                each[triangle as usize].groups.push(index);
                each[triangle as usize].is_interface |= group.role.is_body();
            }
        }
        let mut labels = Self::default();
        let mut numbers = Vec::with_capacity(each.len());
        numbers.extend(each.into_iter().map(|label| labels.number(label)));
        (labels, numbers)
    }

    fn number(&mut self, label: Label) -> u32 {
        *self.numbers.entry(label).or_insert_with_key(|label| {
            self.all.push(label.clone());
            self.all.len() as u32 - 1
        })
    }

    pub fn get(&self, number: u32) -> &Label {
        &self.all[number as usize]
    }

    /// The label with the part of `first`, and the groups of `others` as well as its own.
    pub fn united(&mut self, first: u32, others: &[u32]) -> u32 {
        let mut label = self.get(first).clone();
        for other in others.iter().map(|&other| self.get(other)) {
            label.groups.extend_from_slice(&other.groups);
            label.is_opaque |= other.is_opaque;
            label.is_interface |= other.is_interface;
        }
        label.groups.sort_unstable();
        label.groups.dedup();
        self.number(label)
    }

    /// Replaces the triangles of the soup that it was made from by these, each with its label.
    pub fn write_back(
        &self,
        soup: &mut TriangleSoup,
        triangles: impl Iterator<Item = ([u32; 3], u32)>,
    ) {
        soup.triangles.clear();
        soup.part_of.clear();
        soup.groups.iter_mut().for_each(|group| group.triangles.clear());
        for (index, (triangle, label)) in (0..).zip(triangles) {
            let Label { part, groups, .. } = self.get(label);
            soup.triangles.push(triangle);
            soup.part_of.push(*part);
            groups.iter().for_each(|&group| soup.groups[group as usize].triangles.push(index));
        }
    }
}
