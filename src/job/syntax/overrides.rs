//! Applies `--set KEY=VALUE` to a TOML tree.

use toml::{Table, Value};

use super::fault::{clip, join};
use crate::error::{Error, Result};

/// Deeper than any key of a job.
const DEEPEST_KEY: usize = 8;

/// Edits the tree, and returns the key that was set, with list items as indices.
pub fn apply(tree: &mut Value, argument: &str) -> Result<String> {
    let refuse = |cause: &str| Error::Input(format!("--set {}: {cause}", clip(argument)));
    let (key, text) = argument
        .split_once('=')
        .ok_or_else(|| refuse("expected KEY=VALUE, as in solver.equation=efie"))?;
    let segments: Vec<_> = key.split('.').map(str::trim).collect();
    if segments.contains(&"") || segments.len() > DEEPEST_KEY {
        return Err(refuse("expected a dotted key, such as part.0.edge"));
    }
    if text.trim().is_empty() {
        return Err(refuse("the value is missing"));
    }
    set(tree, &segments, value(text.trim())).map_err(|cause| refuse(&cause))
}

/// A TOML value, or else plain text.
fn value(text: &str) -> Value {
    let plain = || Value::String(text.to_owned());
    let listed = text.strip_prefix('[').and_then(|t| t.strip_suffix(']'));
    match (text.parse::<Value>(), listed) {
        (Ok(Value::Datetime(_)), _) => plain(),
        (Ok(value), _) => value,
        // The shell has eaten the quotes of ["1 GHz", "2 GHz"].
        (Err(_), Some(items)) if !items.contains(['[', '{']) => {
            Value::Array(items.split(',').map(|item| value(item.trim())).collect())
        }
        (Err(_), _) => plain(),
    }
}

fn set(tree: &mut Value, segments: &[&str], value: Value) -> std::result::Result<String, String> {
    let mut node = tree;
    let mut key = String::new();
    for &segment in segments {
        node = match node {
            Value::Table(table) => {
                let is_index = segment.parse::<usize>().is_ok();
                if is_index && table.is_empty() {
                    return Err(format!("the job has no `{key}` list to take an item of"));
                }
                key = join(&key, segment);
                table.entry(segment).or_insert(Value::Table(Table::new()))
            }
            Value::Array(items) => {
                let index = find_item(items, segment).ok_or_else(|| {
                    let known = item_names(items);
                    format!("`{key}` has no item `{}`; it has {known}", clip(segment))
                })?;
                key = join(&key, &index.to_string());
                &mut items[index]
            }
            _ => return Err(format!("`{key}` is one value, with no keys below it")),
        };
    }
    *node = value;
    Ok(key)
}

fn name(item: &Value) -> Option<&str> {
    item.get("name")?.as_str()
}

fn find_item(items: &[Value], segment: &str) -> Option<usize> {
    match segment.parse() {
        Ok(index) => (index < items.len()).then_some(index),
        Err(_) => items.iter().position(|item| name(item) == Some(segment)),
    }
}

fn item_names(items: &[Value]) -> String {
    let label = |(index, item)| match name(item) {
        Some(name) => format!("{index} (`{name}`)"),
        None => format!("{index}"),
    };
    let labels: Vec<_> = items.iter().enumerate().take(100).map(label).collect();
    match labels.as_slice() {
        [] => "none".into(),
        _ => clip(&labels.join(", ")),
    }
}
