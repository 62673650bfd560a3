//! A small result with everything in it, and the tests that share it.

mod exported;
mod stored;

use std::path::PathBuf;

use tempfile::TempDir;

use super::*;
use crate::math::{C64, Vec3};

/// Values that tell their own place: `start` + index, − j·index.
fn ramp(start: f64, length: usize) -> Vec<C64> {
    let value = |index| C64::new(start + index as f64, -(index as f64));
    (0..length).map(value).collect()
}

fn layout() -> Layout {
    let wave = Wave {
        from: [180.0, 0.0],
        polarizations: vec!["theta", "phi"],
    };
    Layout {
        job: "frequency = \"1 GHz\" # λ\n".into(),
        monostatic: Some(Directions {
            theta: vec![10.0, 20.0, 30.0],
            phi: vec![1.0, 2.0, 3.0],
            listed: true,
            polarizations: vec!["phi"],
            from: None,
            offset: Some([0.0, 5.0]),
        }),
        bistatic: Some(Directions {
            theta: vec![0.0, 90.0, 180.0],
            phi: vec![0.0, 45.0],
            polarizations: wave.polarizations.clone(),
            from: Some(wave.from),
            ..Directions::default()
        }),
        fields: vec![FieldPoints {
            points: vec![Vec3::Z, Vec3::new(4.0, 5.0, 6.0)],
            spherical: true,
            total: false,
            wave: wave.clone(),
        }],
        currents: Some(wave),
        mesh: Some(MeshArrays {
            vertices: vec![Vec3::ZERO, 3.0 * Vec3::X, 3.0 * Vec3::Y, 3.0 * Vec3::Z],
            triangles: vec![[0, 1, 2], [0, 1, 3]],
            part_of: vec![1, 0],
            part_names: vec!["hull, \"aft\"".into(), "=1+1".into()],
        }),
    }
}

/// Two frequencies, of which the second did not converge.
fn solutions() -> Vec<Solution> {
    let solution = |frequency, start| Solution {
        frequency,
        unknowns: 7,
        method: "mlfma",
        monostatic: ramp(start, 6),
        bistatic: ramp(start, 24),
        fields: vec![FieldValues {
            e: ramp(start, 12),
            h: ramp(start + 50.0, 12),
        }],
        currents: ramp(start, 12),
        ..Solution::default()
    };
    vec![
        Solution {
            converged: true,
            seconds: vec![("fill", 1.0), ("fill", 0.5), ("total", 2.0)],
            series_errors: vec![("bistatic".into(), 0.01), ("fields/0".into(), 0.02)],
            ..solution(1e9, 0.0)
        },
        Solution {
            seconds: vec![("total", 3.0)],
            ..solution(2e9, 100.0)
        },
    ]
}

/// The file lasts as long as its folder.
fn written(layout: &Layout, solutions: &[Solution]) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result.h5");
    write(&path, layout, solutions, &[1000, 2000]).unwrap();
    (folder, path)
}

/// Opens a result for a test to look at or to damage. Without a lock, which a process forked by
/// another test could keep.
fn open(path: &std::path::Path) -> hdf5::File {
    let mut options = hdf5::File::with_options();
    options.with_fapl(|access| access.file_locking(false));
    options.open_rw(path).unwrap()
}
