//! Finds the line or the `--set` argument behind a dotted key.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use toml::Value;
use toml::de::{DeTable, DeValue};

use super::fault::{Fault, clip, join};
use crate::error::{Error, Result};

/// A job's text and overrides. Keys are held with list items as indices: `part.0.edge`.
#[derive(Debug, Clone)]
pub struct Source {
    file: String,
    text: Arc<str>,
    /// The byte at which each key is written.
    offsets: BTreeMap<String, usize>,
    /// Key and whole argument, in the order applied.
    overrides: Vec<(String, String)>,
    /// One for each `[[part]]` table.
    pub part_names: Vec<String>,
}

impl Source {
    /// The text as a TOML tree, and the places of its keys.
    pub fn parse(text: &str, path: &Path) -> Result<(Value, Self)> {
        let mut source = Self {
            file: path.display().to_string(),
            text: text.into(),
            offsets: BTreeMap::new(),
            overrides: Vec::new(),
            part_names: Vec::new(),
        };
        let spanned = DeTable::parse(text).map_err(|error| source.syntax_error(&error))?;
        let tree = toml::from_str(text).map_err(|error| source.syntax_error(&error))?;
        source.index("", &DeValue::Table(spanned.into_inner()));
        Ok((Value::Table(tree), source))
    }

    pub fn record_override(&mut self, key: String, argument: &str) {
        self.overrides.push((key, clip(argument)));
    }

    pub fn place(&self, key: &str) -> String {
        self.locate(&self.with_part_index(key)).0
    }

    /// `place: key: cause`
    pub fn describe(&self, fault: &Fault) -> String {
        let place = self.locate(&fault.key).0;
        match fault.key.as_str() {
            "" => format!("{place}: {}", fault.cause),
            key => format!("{place}: {}: {}", clip(key), fault.cause),
        }
    }

    /// The description, and under it the line at fault.
    pub fn error(&self, fault: &Fault) -> Error {
        let excerpt = self.locate(&fault.key).1.map(|offset| self.excerpt(offset));
        Error::Input(self.describe(fault) + &excerpt.unwrap_or_default())
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let offset = error.span().map_or(0, |span| span.start);
        Error::Input(format!(
            "{}:{}: not valid TOML: {}{}",
            self.file,
            self.line_number(offset),
            error.message(),
            self.excerpt(offset)
        ))
    }

    fn index(&mut self, key: &str, value: &DeValue) {
        let mut visit = |name: &str, offset: usize, inner: &DeValue| {
            // No known key is this long, and a long prefix would be copied for every key below it.
            let key = join(key, name);
            if key.len() < 200 {
                self.index(&key, inner);
            }
            self.offsets.insert(key, offset);
        };
        match value {
            DeValue::Table(table) => {
                for (name, inner) in table {
                    visit(name.get_ref(), name.span().start, inner.get_ref());
                }
            }
            DeValue::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    if item.get_ref().is_table() || item.get_ref().is_array() {
                        visit(&index.to_string(), item.span().start, item.get_ref());
                    }
                }
            }
            _ => {}
        }
    }

    /// The place in words, and its offset if it is in the text.
    fn locate(&self, key: &str) -> (String, Option<usize>) {
        let newest_first = || self.overrides.iter().rev();
        if let Some((_, argument)) = newest_first().find(|(set, _)| contains(set, key)) {
            return (format!("--set {argument}"), None);
        }
        let mut enclosing = std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0));
        let offset = enclosing.find_map(|key| self.offsets.get(key).copied());
        let written = match offset {
            Some(offset) => format!("{}:{}", self.file, self.line_number(offset)),
            None => self.file.clone(),
        };
        match newest_first().find(|(set, _)| contains(key, set)) {
            Some((_, argument)) if self.offsets.contains_key(key) => {
                (format!("{written} with --set {argument}"), offset)
            }
            Some((_, argument)) => (format!("--set {argument}"), None),
            None => (written, offset),
        }
    }

    /// `part.hull[3].edge` → `part.0.edge`
    fn with_part_index(&self, key: &str) -> String {
        let mut segments: Vec<String> = key.split('.').map(str::to_owned).collect();
        if let [table, part, ..] = segments.as_mut_slice()
            && table == "part"
            && let Some(name) = part.split('[').next()
            && let Some(index) = self.part_names.iter().position(|known| known == name)
        {
            *part = index.to_string();
        }
        segments.join(".")
    }

    fn line_number(&self, offset: usize) -> usize {
        let before = self.text.bytes().take(offset);
        1 + before.filter(|&byte| byte == b'\n').count()
    }

    fn excerpt(&self, offset: usize) -> String {
        let number = self.line_number(offset);
        let line = self.text.lines().nth(number - 1).unwrap_or_default();
        let printable = clip(line.trim()).replace(char::is_control, " ");
        format!("\n{number:>5} | {printable}")
    }
}

/// Whether `inner` is `outer` or a key below it.
fn contains(outer: &str, inner: &str) -> bool {
    let rest = inner.strip_prefix(outer);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
