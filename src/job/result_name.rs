//! The name of a result when the user gives none.

use std::path::{Path, PathBuf};

/// Leaves room under the usual 255 bytes for the hash and for suffixes such as `.h5.parts`.
const LONGEST_STEM: usize = 160;

/// `JOB_KEY=VALUE_….h5` in the current folder. Where the name cannot spell the overrides exactly,
/// it ends in their hash, so different runs get different names.
pub fn default_result_name(path: &Path, overrides: &[String]) -> PathBuf {
    let stem = path.file_stem().unwrap_or("result".as_ref());
    let mut name = stem.to_string_lossy().into_owned();
    let mut exact = true;
    for argument in overrides {
        let (key, value) = argument.split_once('=').unwrap_or((argument, ""));
        let (safe_key, safe_value) = (keep_safe(key, "._-"), keep_safe(value, ".+-"));
        exact &= safe_key == key && safe_value == value;
        name += &format!("_{safe_key}={safe_value}");
    }
    if !exact || name.len() > LONGEST_STEM {
        let spelled_out = overrides.iter().flat_map(|text| text.bytes().chain([0]));
        let stem_bytes = stem.as_encoded_bytes().iter().copied().chain([0]);
        while name.len() > LONGEST_STEM {
            name.pop();
        }
        name += &format!("_{:012x}", fnv1a(stem_bytes.chain(spelled_out)) >> 16);
    }
    PathBuf::from(name + ".h5")
}

/// Drops spaces, and joins what other unsafe characters separate with `-`.
fn keep_safe(text: &str, punctuation: &str) -> String {
    let is_unsafe = |c: char| !c.is_ascii_alphanumeric() && !punctuation.contains(c);
    let text = text.replace(' ', "");
    let pieces: Vec<_> = text.split(is_unsafe).filter(|s| !s.is_empty()).collect();
    pieces.join("-")
}

/// The standard library's hash may change between releases; a result's name must not.
fn fnv1a(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.chain([0; 4]).fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(overrides: &[&str]) -> String {
        let overrides: Vec<_> = overrides.iter().map(|text| text.to_string()).collect();
        let name = default_result_name(Path::new("jobs/almond.v2.toml"), &overrides);
        name.display().to_string()
    }

    #[test]
    fn plain_overrides_are_spelled_out() {
        assert_eq!(name(&[]), "almond.v2.h5");
        assert_eq!(
            name(&["solver.equation=efie", "frequency=3.5GHz"]),
            "almond.v2_solver.equation=efie_frequency=3.5GHz.h5"
        );
    }

    #[test]
    fn awkward_overrides_give_distinct_short_names_in_this_folder() {
        let long = format!("a={}", "1".repeat(400));
        let longer = format!("{long}2");
        let arguments = ["a=x/y", "a=x-y", "a=x y", "a=xy", "a=../y", &long, &longer];
        let names = std::collections::BTreeSet::from(arguments.map(|text| name(&[text])));
        assert_eq!(names.len(), arguments.len());
        assert!(names.iter().all(|n| n.len() < 200 && !n.contains('/')));
    }
}
