//! The warnings and notes that are gathered while a mesh is built.

use std::fmt::Display;

use crate::numerics::Vec3;
use crate::problem::Part;

/// A kind of defect in a word or two, and where it occurs.
pub type Fault = (&'static str, Vec<Vec3>);

#[derive(Default)]
pub struct Report {
    /// Faults, mended or not.
    pub warnings: Vec<String>,
    /// Changes that a sound mesh may need too.
    pub notes: Vec<String>,
    /// Where repairs were made.
    pub places: Vec<Fault>,
    /// In rising order: the parts that were remeshed as a whole.
    pub remeshed: Vec<usize>,
}

pub fn in_part(part: &Part, text: impl Display) -> String {
    format!("part \"{}\": {text}", part.name)
}

/// A number with its noun, such as "1 point" or "2 points".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Report {
    pub fn add(&mut self, part: &Part, is_fault: bool, text: String) {
        let list = if is_fault { &mut self.warnings } else { &mut self.notes };
        list.push(in_part(part, text));
    }

    pub fn mark(&mut self, kind: &'static str, places: Vec<Vec3>) {
        match self.places.iter_mut().find(|(other, _)| *other == kind) {
            Some((_, all)) => all.extend(places),
            None => self.places.push((kind, places)),
        }
    }
}
