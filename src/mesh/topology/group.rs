//! Named or numbered sets of elements: physical groups, property numbers, labels.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::mesh::geometry::undirected;

/// Besides the user's groups there are hidden ones, which carry the triangles' materials through repairs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    /// The only kind in a finished mesh.
    #[default]
    Named,
    Metal,
    /// Only in a model with sheets of some medium, which count as metal: the real metal.
    Opaque,
    /// All triangles of a filled part, or of one face of its layers; with the region inside.
    Body(u8),
    /// The regions that the normals point into and out of.
    Faces([u8; 2]),
}

impl Role {
    pub fn is_body(self) -> bool {
        matches!(self, Self::Body(_))
    }
}

/// If it is `Named`, it has a name, a label or both. An element may be in any number of groups.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Group {
    pub name: Option<String>,
    pub label: Option<i64>,
    /// The index of the part whose file defines the group.
    pub part: u32,
    /// Indices of triangles. In a `Mesh` they ascend.
    pub triangles: Vec<u32>,
    /// The two vertices of each line element. A `Mesh` keeps those that end on its surface.
    pub lines: Vec<[u32; 2]>,
    pub role: Role,
}

impl Group {
    pub fn hidden(role: Role, triangles: impl IntoIterator<Item = u32>) -> Self {
        Self { role, triangles: triangles.into_iter().collect(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.triangles.is_empty() && self.lines.is_empty()
    }

    pub fn title(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.label.unwrap_or_default().to_string())
    }

    pub fn is_called(&self, text: &str) -> bool {
        self.name.as_deref() == Some(text)
            || self.label.is_some_and(|label| text.parse() == Ok(label))
    }

    /// Follows a renumbering, in which `None` is something that is gone.
    pub fn renumber(
        &mut self,
        triangle: impl Fn(u32) -> Option<u32>,
        vertex: impl Fn(u32) -> Option<u32>,
    ) {
        self.triangles = self.triangles.iter().filter_map(|&t| triangle(t)).collect();
        self.triangles.sort_unstable();
        self.triangles.dedup();
        let ends = self.lines.iter().filter_map(|&[a, b]| Some([vertex(a)?, vertex(b)?]));
        self.lines = ends.filter(|[a, b]| a != b).collect();
        self.lines.sort_by_key(|&line| undirected(line));
        self.lines.dedup_by_key(|line| undirected(*line));
    }
}

/// Those of this name or label, or else what groups there are.
pub fn named<'a>(
    groups: impl Iterator<Item = &'a Group> + Clone,
    text: &str,
) -> Result<Vec<&'a Group>, String> {
    let groups = groups.filter(|group| group.role == Role::Named);
    let named: Vec<&Group> = groups.clone().filter(|group| group.is_called(text)).collect();
    if !named.is_empty() {
        return Ok(named);
    }
    let known: BTreeSet<String> = groups.map(|group| format!("{:?}", group.title())).collect();
    let known = if known.is_empty() { "none".into() } else { known.iter().take(20).join(", ") };
    Err(format!("the mesh has no group {text:?}; it has {known}"))
}
