//! Reads a result file, trusting none of its shapes.

mod mesh;

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use hdf5::{Dataset, File, H5Type, Hyperslab, SliceOrIndex};
use ndarray::IxDyn;

use super::FORMAT;
use super::datasets::Name;
use crate::error::{Error, Result};

/// An open result of a known format, or one case of it. Whatever is wrong with it is bad input.
#[derive(Clone)]
pub struct Reader {
    file: File,
    path: PathBuf,
    /// The case whose group names are relative to, unless they are to the root.
    case: Option<usize>,
}

/// If `path` is a readable result with this fingerprint: whether all of it converged, and is physical and accurate.
pub fn is_trusted(path: &Path, fingerprint: u64) -> Option<bool> {
    let result =
        Reader::open(path).ok().filter(|r| r.root_number("fingerprint") == Some(fingerprint))?;
    let mut cases = result.into_cases().ok()?.into_iter();
    cases.try_fold(true, |all, case| {
        let accurate = case.list("solver/accurate").unwrap_or_default();
        let flags = [case.list("solver/converged").ok()?, case.physical().ok()?, accurate].concat();
        Some(all & !flags.contains(&false))
    })
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let refuse =
            |reason: &str| Error::Input(format!("cannot read {}: {reason}", path.display()));
        let metadata = fs::metadata(path).map_err(|error| refuse(&error.to_string()))?;
        if !metadata.is_file() {
            return Err(refuse("it is not an ordinary file"));
        }
        if path.to_str().is_none() {
            return Err(refuse("the path is not valid UTF-8"));
        }
        // HDF5 would not tell a forbidden file from a foreign one.
        fs::File::open(path).map_err(|error| refuse(&error.to_string()))?;
        // A result never changes in place, so it needs no lock.
        let file = File::with_options()
            .with_fapl(|access| access.file_locking(false))
            .open(path)
            .map_err(|_| refuse("it is not an HDF5 file, or it is cut short or damaged"))?;
        match file.attr("format").and_then(|format| format.read_scalar()) {
            Ok(FORMAT) => Ok(Self { file, path: path.to_owned(), case: None }),
            Ok(newer) if newer > FORMAT => Err(refuse(&format!(
                "it has format {newer} and this version reads format {FORMAT}; use a newer skinwave"
            ))),
            _ => Err(refuse("it is HDF5, but not a skinwave result")),
        }
    }

    /// The cases of a sweep in numeric order, or else the result itself. There is at least one.
    pub fn into_cases(self) -> Result<Vec<Self>> {
        if !self.holds("/", "cases")? {
            return Ok(vec![self]);
        }
        let number =
            |name: &String| name.parse().map_err(|_| self.unreadable(&format!("cases/{name}")));
        let mut indices =
            self.members("cases")?.iter().map(number).collect::<Result<Vec<usize>>>()?;
        if indices.is_empty() {
            return Err(Error::Input(format!("{} holds no cases", self.path.display())));
        }
        indices.sort_unstable();
        if self.missing() == 0 {
            // A whole result has no gaps, so a case that it lacks will be missed.
            indices = (0..indices.len()).collect();
        }
        Ok(indices.into_iter().map(|index| Self { case: Some(index), ..self.clone() }).collect())
    }

    fn root_number(&self, name: &str) -> Option<u64> {
        self.file.attr(name).and_then(|attribute| attribute.read_scalar()).ok()
    }

    /// Frequencies that the run had not finished.
    pub fn missing(&self) -> u64 {
        self.root_number("missing").unwrap_or(0)
    }

    /// Whether each frequency of a case is physically possible. An older result has no checks.
    pub fn physical(&self) -> Result<Vec<bool>> {
        if self.holds("/", "checks")? { self.list("checks/physical") } else { Ok(Vec::new()) }
    }

    /// Among the job's cases.
    pub fn index(&self) -> usize {
        self.case.unwrap_or(0)
    }

    /// The whole result that it is a case of.
    pub fn whole(&self) -> Self {
        Self { case: None, ..self.clone() }
    }

    pub fn is_case(&self) -> bool {
        self.case.is_some()
    }

    /// Where `name` lies in the file.
    pub fn place(&self, name: &str) -> String {
        match &self.case {
            None => name.to_owned(),
            Some(case) if name == "/" => format!("cases/{case}"),
            Some(case) => format!("cases/{case}/{name}"),
        }
    }

    /// Whether the root or one of its groups holds `name`. A damaged group is an error, not a no.
    pub fn holds(&self, group: &str, name: &str) -> Result<bool> {
        Ok(self.members(group)?.iter().any(|member| member == name))
    }

    pub fn members(&self, group: &str) -> Result<Vec<String>> {
        let group = &self.place(group);
        let names = self.file.group(group).and_then(|g| g.member_names());
        names.map_err(|_| self.unreadable(group))
    }

    /// A dataset of exactly this shape, row-major.
    pub fn array<T: H5Type>(&self, name: &str, shape: &[usize]) -> Result<Vec<T>> {
        self.slab(name, shape, &[])
    }

    /// What such a dataset has at these indices on its first axes.
    pub fn slab<T: H5Type>(&self, name: &str, shape: &[usize], at: &[usize]) -> Result<Vec<T>> {
        let (dataset, name) = (self.dataset(name)?, &self.place(name));
        let found = dataset.shape();
        if found != shape {
            return Err(self.damaged(format!("{name} has the shape {found:?}, not {shape:?}")));
        }
        let inner = &shape[at.len()..];
        let count = inner.iter().try_fold(1_usize, |n, &m| n.checked_mul(m));
        if count == Some(0) {
            return Ok(Vec::new());
        }
        if dataset.storage_size() == 0 {
            return Err(self.damaged(format!("{name} holds no values")));
        }
        if count.is_none_or(|count| Vec::<T>::new().try_reserve_exact(count).is_err()) {
            let path = self.path.display();
            return Err(Error::Input(format!("{name} in {path} does not fit in memory")));
        }
        if at.is_empty() {
            return dataset.read_raw().map_err(|_| self.unreadable(name));
        }
        let fixed = at.iter().map(|&index| SliceOrIndex::from(index));
        let slab = Vec::from_iter(fixed.chain(inner.iter().map(|_| SliceOrIndex::from(..))));
        let values = dataset.read_slice::<T, _, IxDyn>(Hyperslab::from(slab));
        Ok(values.map_err(|_| self.unreadable(name))?.into_raw_vec_and_offset().0)
    }

    pub(super) fn dataset(&self, name: &str) -> Result<Dataset> {
        let name = &self.place(name);
        self.file.dataset(name).map_err(|_| self.unreadable(name))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The length of a dataset's first axis.
    pub fn length(&self, name: &str) -> Result<usize> {
        self.extent(name, 0)
    }

    /// The length of one axis of a dataset.
    pub fn extent(&self, name: &str, axis: usize) -> Result<usize> {
        let length = self.dataset(name)?.shape().get(axis).copied();
        length.ok_or_else(|| self.unreadable(&self.place(name)))
    }

    /// A dataset with one axis of any length.
    pub fn list<T: H5Type>(&self, name: &str) -> Result<Vec<T>> {
        self.array(name, &[self.length(name)?])
    }

    pub fn names(&self, name: &str, length: usize) -> Result<Vec<String>> {
        let names = self.array(name, &[length])?;
        // HDF5 does not check that a UTF-8 string is one.
        let decode = |name: &Name| String::from_utf8_lossy(name.as_bytes()).into_owned();
        Ok(names.iter().map(decode).collect())
    }

    /// Names along one axis of any length.
    pub fn name_list(&self, name: &str) -> Result<Vec<String>> {
        self.names(name, self.length(name)?)
    }

    pub fn flag(&self, group: &str, name: &str) -> Result<bool> {
        let group = &self.place(group);
        let value = (self.file.group(group)).and_then(|g| g.attr(name)?.read_scalar());
        value.map_err(|_| self.unreadable(&format!("the attribute {name} of {group}")))
    }

    /// An attribute of two angles, if the group has it.
    pub fn angles(&self, group: &str, name: &str) -> Result<Option<[f64; 2]>> {
        let group = &self.place(group);
        let unreadable = || self.unreadable(&format!("the attribute {name} of {group}"));
        let owner = self.file.group(group).map_err(|_| unreadable())?;
        if !owner.attr_names().map_err(|_| unreadable())?.iter().any(|held| held == name) {
            return Ok(None);
        }
        let angles = owner.attr(name).and_then(|attribute| attribute.read_raw::<f64>());
        angles.ok().and_then(|angles| angles.try_into().ok()).map(Some).ok_or_else(unreadable)
    }

    pub fn damaged(&self, reason: impl Display) -> Error {
        Error::Input(format!("{} is damaged: {reason}", self.path.display()))
    }

    pub(super) fn unreadable(&self, name: &str) -> Error {
        self.damaged(format!("{name} is missing or unreadable"))
    }
}
