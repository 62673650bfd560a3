//! Runs the real binary in a folder of its own, and reads what it wrote. The benchmarks share it.

use std::path::PathBuf;
use std::process::{Command, Output};

use num_complex::Complex64 as C64;
use tempfile::TempDir;

/// Makes a wavelength one metre.
pub const ONE_METRE: &str = "frequency = 299792458\n";

/// Open MPI refuses root and more ranks than cores unless told, and its idle ranks spin.
const MPI_SETTINGS: [(&str, &str); 7] = include!("mpi_settings.rs");

/// `MPIRUN` names the launcher of an MPI that is not the system's default.
pub fn launcher() -> String {
    std::env::var("MPIRUN").unwrap_or_else(|_| "mpirun".into())
}

/// Those of a binary STL file.
pub type Facets = Vec<[u8; 50]>;

pub struct Folder {
    folder: TempDir,
    pub environment: Vec<(&'static str, &'static str)>,
}

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Folder {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), environment: MPI_SETTINGS.to_vec() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// With no ranks there is no `mpirun`.
    fn command(&self, ranks: usize, arguments: &[&str]) -> Command {
        let mut command = Command::new("timeout");
        let is_test = env!("CARGO_CRATE_NAME") == "program";
        command.args(["--kill-after=10", if is_test { "300" } else { "3600" }]);
        if ranks > 0 {
            command.arg(launcher()).args(["-n", &ranks.to_string()]);
        }
        command.arg(env!("CARGO_BIN_EXE_skinwave")).args(arguments).current_dir(&self.folder);
        command.envs(self.environment.iter().copied()).env("TMPDIR", self.folder.path());
        command.env("SKINWAVE_CACHE", self.path("cache"));
        command
    }

    pub fn skinwave(&self, ranks: usize, arguments: &[&str]) -> Ran {
        self.command(ranks, arguments).output().unwrap().into()
    }

    /// Runs a job into `result.h5`. A setting is a flag, or a key of `[solver]` with its value.
    pub fn run(&self, ranks: usize, job: &str, settings: &[&str]) -> Ran {
        std::fs::write(self.path("job.toml"), job).unwrap();
        self.run_command(ranks, settings).output().unwrap().into()
    }

    /// The command that runs the job which is in the folder.
    pub fn run_command(&self, ranks: usize, settings: &[&str]) -> Command {
        let flag = |setting: &&str| {
            if setting.starts_with("--") {
                setting.to_string()
            } else {
                format!("--set=solver.{setting}")
            }
        };
        let flags: Vec<String> = settings.iter().map(flag).collect();
        let arguments = ["run", "job.toml", "-o", "result.h5"]
            .into_iter()
            .chain(flags.iter().map(String::as_str));
        self.command(ranks, &arguments.collect::<Vec<_>>())
    }

    /// Writes a job's mesh as a binary STL file, with its facets changed.
    pub fn binary_stl(&self, job: &str, change: impl Fn(&mut Facets)) -> PathBuf {
        std::fs::write(self.path("shape.toml"), job).unwrap();
        assert_eq!(self.skinwave(0, &["mesh", "shape.toml", "-o", "body.stl"]).status, 0);
        let text = std::fs::read_to_string(self.path("body.stl")).unwrap();
        let numbers = text
            .lines()
            .filter_map(|line| line.trim().strip_prefix("vertex "))
            .flat_map(|own| own.split(' '));
        let corners =
            Vec::from_iter(numbers.flat_map(|word| word.parse::<f32>().unwrap().to_le_bytes()));
        let facet = |corners: &[u8]| [&[0; 12], corners, &[0; 2]].concat().try_into().unwrap();
        let mut facets: Facets = corners.chunks(36).map(facet).collect();
        change(&mut facets);
        let changed =
            [&[0; 80][..], &(facets.len() as u32).to_le_bytes(), facets.as_flattened()].concat();
        std::fs::write(self.path("body.stl"), changed).unwrap();
        self.path("body.stl")
    }

    pub fn open(&self) -> hdf5::File {
        // Opened without a lock, which a child that another thread forks would keep.
        let file = hdf5::File::with_options()
            .with_fapl(|access| access.file_locking(false))
            .open(self.path("result.h5"));
        file.unwrap()
    }

    pub fn read<T: hdf5::H5Type>(&self, dataset: &str) -> Vec<T> {
        self.open().dataset(dataset).unwrap().read_raw().unwrap()
    }

    pub fn number(&self, dataset: &str) -> f64 {
        self.read(dataset)[0]
    }

    pub fn far_field(&self) -> Vec<C64> {
        self.read("bistatic/amplitude")
    }
}

/// Runs a job that must succeed.
pub fn solve(ranks: usize, job: &str, settings: &[&str]) -> Folder {
    let folder = Folder::new();
    let ran = folder.run(ranks, job, settings);
    assert_eq!(ran.status, 0, "{}{}", ran.stdout, ran.stderr);
    folder
}

/// One part, lit obliquely in both polarisations and seen from all round. A wavelength is a metre.
pub fn scattering(part: &str) -> String {
    format!(
        "{ONE_METRE}[[part]]\n{part}\n[bistatic]\nfrom = [50, 20]\n\
         theta = {{ start = 0, stop = 180, step = 5 }}\nphi = {{ start = 0, stop = 330, step = 30 }}\n"
    )
}

/// The relative L2 distance.
pub fn distance(found: &[C64], reference: &[C64]) -> f64 {
    assert_eq!(found.len(), reference.len());
    let error: f64 = found.iter().zip(reference).map(|(a, b)| (a - b).norm_sqr()).sum();
    (error / reference.iter().map(C64::norm_sqr).sum::<f64>()).sqrt()
}
