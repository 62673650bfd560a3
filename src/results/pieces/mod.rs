//! `RESULT.h5.parts/`: the finished pieces of an unfinished run, and the progress of long solves.
//!
//! Every file is renamed into place whole and says which job it is of, so runs that share the
//! folder need no lock.

mod assemble;
mod long_texts;
mod progress;
mod records;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;
use std::{fs, io};

use serde::{Deserialize, Serialize};

pub use assemble::finished_so_far;
pub use progress::ProgressFile;

use super::destination::{check_writable, failure, is_draft};
use crate::analysis::outputs::absorption;
use crate::error::{Error, Result};
use crate::job::{Swept, means_the_same};
use crate::solution::{Layout, Solution};
use records::{Records, Writer};

const PIECE: &str = "piece";
const PROGRESS: &str = "progress";

/// One frequency of one case, by their indices; or its whole band.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Task {
    pub case: usize,
    pub frequency: usize,
}

impl Task {
    /// It sorts after the single frequencies of its case.
    pub fn band(case: usize) -> Self {
        Self { case, frequency: usize::MAX }
    }

    pub fn is_band(self) -> bool {
        self == Self::band(self.case)
    }
}

/// What a run solves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// The whole job as TOML, every default filled in.
    pub job: String,
    /// A hash of the meshes of all cases.
    pub meshes: u64,
    /// The frequencies of all cases together.
    pub tasks: usize,
}

/// A finished task.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Piece {
    /// The swept keys of its case.
    pub values: Vec<(String, Swept)>,
    pub layout: Layout,
    pub solution: Solution,
    /// The peak bytes of each rank; 0 for one that took no part.
    pub memory: Vec<u64>,
    pub warnings: Vec<String>,
    /// Of the skinwave that solved it.
    pub version: String,
    /// A band's answer at each frequency, in place of `solution`. Each is a record of its own.
    #[serde(skip)]
    pub band: Vec<Solution>,
}

impl Piece {
    /// What two pieces of one case say together, but for their solutions.
    pub fn join(mut self, mut other: Self) -> Self {
        raise(&mut other.memory, &self.memory);
        self.warnings.append(&mut other.warnings);
        let is_foreign = !["", env!("CARGO_PKG_VERSION")].contains(&&*self.version);
        let version = if is_foreign { self.version } else { other.version };
        Self { warnings: self.warnings, version, ..other }
    }

    /// Older pieces have the absorbed power in fields of its own. It becomes named arrays.
    fn upgrade(&mut self) {
        let Some(wave) = self.layout.absorption.take() else { return };
        let media = self.layout.media.clone();
        for solution in self.band.iter_mut().chain([&mut self.solution]) {
            let watts = std::mem::take(&mut solution.absorbed);
            solution.arrays.push(absorption::power_array(wave.excitations(), media.len(), watts));
        }
        absorption::describe_axes(wave, media, &mut self.layout);
    }
}

/// Keeps the greater peak of each rank.
fn raise(memory: &mut Vec<u64>, other: &[u64]) {
    memory.resize(memory.len().max(other.len()), 0);
    memory.iter_mut().zip(other).for_each(|(peak, &other)| *peak = other.max(*peak));
}

/// Why a file that is there is not used.
pub enum Unusable {
    Foreign,
    Unreadable(io::Error),
}

/// The folder of pieces of one job.
pub struct Pieces {
    pub folder: PathBuf,
    identity: Identity,
    /// The same as a file's header has it, with a reference for a long job.
    header: Identity,
    /// By their references, those that have been read.
    long_texts: RefCell<HashMap<String, Rc<str>>>,
    /// For each text of a job that was met in a file, whether it means this one.
    is_same_job: RefCell<HashMap<String, bool>>,
}

impl Pieces {
    pub fn new(result: &Path, identity: Identity) -> Self {
        Self::in_folder(folder_of(result), identity)
    }

    fn in_folder(folder: PathBuf, identity: Identity) -> Self {
        let header = Identity { job: long_texts::reference(&identity.job), ..identity };
        let (long_texts, is_same_job) = Default::default();
        Self { folder, identity, header, long_texts, is_same_job }
    }

    /// Refuses a result whose pieces could not be saved. Changes nothing.
    pub fn check_writable(result: &Path) -> Result<()> {
        let folder = folder_of(result);
        let reason = match folder.metadata() {
            Ok(found) if found.is_dir() => return check_writable(&folder.join(PIECE), &[]),
            Ok(_) => "it is not a folder".into(),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(()),
            Err(cause) => cause.to_string(),
        };
        Err(Error::Input(format!("cannot keep pieces in {}: {reason}", folder.display())))
    }

    pub fn create(&self) -> Result<()> {
        fs::create_dir_all(&self.folder).map_err(|cause| failure(&self.folder, cause))
    }

    fn path(&self, task: Task, extension: &str) -> PathBuf {
        let which =
            if task.is_band() { "band".into() } else { format!("frequency-{}", task.frequency) };
        self.folder.join(format!("case-{}-{which}.{extension}", task.case))
    }

    pub fn piece_path(&self, task: Task) -> PathBuf {
        self.path(task, PIECE)
    }

    /// Whether the task has a piece of this job. Only its header is read.
    pub fn has(&self, task: Task) -> bool {
        matches!(self.open(task, PIECE), Some(Ok(_)))
    }

    /// Whether it has a piece or progress of another job or mesh.
    pub fn has_foreign(&self, task: Task) -> bool {
        [PIECE, PROGRESS].into_iter().any(|extension| {
            matches!(self.open_as_cached(task, extension), Some(Err(Unusable::Foreign)))
        })
    }

    /// Whether it has a piece or progress that was saved after `file`.
    pub fn has_later(&self, task: Task, file: &Path) -> bool {
        [PIECE, PROGRESS].into_iter().any(|extension| {
            modified(&self.path(task, extension)).is_some_and(|time| Some(time) > modified(file))
                && matches!(self.open(task, extension), Some(Ok(_)))
        })
    }

    pub fn save(&self, task: Task, piece: &Piece) -> Result<()> {
        self.write(task, PIECE, |writer| writer.push(piece))?;
        let _ = fs::remove_file(self.path(task, PROGRESS));
        Ok(())
    }

    pub fn save_band(
        &self,
        case: usize,
        piece: &Piece,
        mut solutions: impl ExactSizeIterator<Item = Solution>,
    ) -> Result<()> {
        self.write(Task::band(case), PIECE, |writer| {
            writer.push(piece)?;
            writer.push(&solutions.len())?;
            solutions.try_for_each(|solution| writer.push(&solution))
        })
    }

    /// `None` if there is no such file.
    pub fn load(&self, task: Task) -> Option<std::result::Result<Piece, Unusable>> {
        let read = |mut records: Records| {
            let mut piece: Piece = records.read()?;
            let count: usize = if task.is_band() { records.read()? } else { 0 };
            piece.band = (0..count).map(|_| records.read()).collect::<io::Result<_>>()?;
            piece.upgrade();
            self.text(&piece.layout.job)
                .ok_or_else(|| io::Error::other("its job's text is lost"))?;
            Ok(piece)
        };
        let opened = self.open(task, PIECE)?;
        Some(opened.and_then(|records| read(records).map_err(Unusable::Unreadable)))
    }

    /// The error for a piece that cannot be loaded. `command` would make it anew.
    pub fn lost(&self, task: Task, command: &str) -> Error {
        let cause = format!("is lost, damaged or of another job; {command} solves it again");
        Error::Failure(format!("{} {cause}", self.piece_path(task).display()))
    }

    /// Writes the header, and has `fill` push the records after it.
    fn write(
        &self,
        task: Task,
        extension: &str,
        fill: impl FnOnce(&mut Writer) -> io::Result<()>,
    ) -> Result<()> {
        self.create()?;
        self.keep_as(&self.header.job, &self.identity.job)?;
        records::write(&self.path(task, extension), |writer| {
            writer.push(&(&self.header, task))?;
            fill(writer)
        })
    }

    /// Whether this node sees the folder. From now on it sees all that others have put in it or beside it.
    ///
    /// NFS remembers that a name was missing for up to a minute, or until its folder is opened again.
    pub fn refresh(&self) -> bool {
        let _ = fs::read_dir(self.folder.with_file_name("."));
        fs::read_dir(&self.folder).is_ok()
    }

    /// The records after the header. Another node may just have saved the file.
    fn open(&self, task: Task, extension: &str) -> Option<std::result::Result<Records, Unusable>> {
        self.open_as_cached(task, extension).filter(|opened| opened.is_ok()).or_else(|| {
            self.refresh();
            self.open_as_cached(task, extension)
        })
    }

    fn open_as_cached(
        &self,
        task: Task,
        extension: &str,
    ) -> Option<std::result::Result<Records, Unusable>> {
        let (identity, found, records) = match header(&self.path(task, extension)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return None,
            Err(cause) => return Some(Err(Unusable::Unreadable(cause))),
            Ok(header) => header,
        };
        let is_same = |job: &String| {
            *job == self.header.job
                || self.text(job).is_some_and(|job| means_the_same(&job, &self.identity.job))
        };
        let is_own = found == task
            && identity.meshes == self.identity.meshes
            && *(self.is_same_job.borrow_mut().entry(identity.job)).or_insert_with_key(is_same);
        Some(if is_own { Ok(records) } else { Err(Unusable::Foreign) })
    }

    /// Forgets a task.
    pub fn discard(&self, task: Task) -> Result<()> {
        for path in [PIECE, PROGRESS].map(|extension| self.path(task, extension)) {
            if let Err(cause) = fs::remove_file(&path)
                && cause.kind() != io::ErrorKind::NotFound
            {
                return Err(Error::Failure(format!("cannot remove {}: {cause}", path.display())));
            }
        }
        Ok(())
    }

    /// Removes the folder, as far as it holds only what runs put there.
    pub fn remove(&self) {
        let kinds = [PIECE, PROGRESS, long_texts::TEXT];
        let is_ours =
            |path: &PathBuf| is_draft(path) || kinds.iter().any(|kind| is_named(path, kind));
        for path in files(&self.folder).filter(is_ours) {
            let _ = fs::remove_file(path);
        }
        let _ = fs::remove_dir(&self.folder);
    }
}

pub fn folder_of(result: &Path) -> PathBuf {
    let mut name = result.as_os_str().to_owned();
    name.push(".parts");
    name.into()
}

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

fn is_named(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found == extension)
        && path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"case-"))
}

fn header(path: &Path) -> io::Result<(Identity, Task, Records)> {
    let mut records = Records::open(path)?;
    let (identity, task) = records.read()?;
    Ok((identity, task, records))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_absorbed_power_of_an_older_piece_becomes_a_named_array() {
        let layout = r#"{"absorption": {"is_driven": true}, "media": ["free space", "fat"]}"#;
        let old = format!(r#"{{"layout": {layout}, "solution": {{"absorbed": [0, 2]}}}}"#);
        let mut piece: Piece = serde_json::from_str(&old).unwrap();
        piece.upgrade();
        assert_eq!(piece.solution.arrays, [absorption::power_array(1, 2, vec![0.0, 2.0])]);
        assert!(piece.layout.excitations[0].1.is_driven && piece.layout.arrays.len() == 1);
    }
}
