//! Real targets as they were saved, by the fast method on two ranks, and the cost of repairing them.
//!
//! `cargo bench --bench targets -- [repair] [ducts FOLDER] [kit FOLDER] [models FOLDER]`, with one
//! folder at a time: the Austin suite's files, the kit aircraft's, or any mesh and CAD files.

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
mod suite;
mod words;

use std::f64::consts::{PI, TAU};
use std::path::{Path, PathBuf};
use std::time::Instant;

use glam::DVec3;
use serde_json::Value;

use harness::{Folder, ONE_METRE};
use suite::Cut;

/// In wavelengths: how long a model is made.
const LENGTH: f64 = 5.05;

fn main() {
    words::run_chosen(&[("repair", repair), ("ducts", ducts), ("kit", kit), ("models", models)]);
}

/// The folder on the command line, if it holds this file.
fn folder_with(file: &str) -> Option<PathBuf> {
    let mut folders = words::words().into_iter().map(|word| std::path::absolute(word).unwrap());
    let found = folders.find(|folder| folder.is_dir() && folder.join(file).exists());
    found.or_else(|| {
        println!("\nGive a folder with {file} to measure that too.");
        None
    })
}

/// The cut, with its unknowns, products, seconds and status in words; or the refusal.
fn monostatic(
    frequency: f64,
    part: &str,
    theta: f64,
    phi: &[f64],
) -> Result<(Cut, String), String> {
    let job = format!(
        "frequency = {frequency}\n[[part]]\n{part}\n[monostatic]\ntheta = {theta}\nphi = {phi:?}"
    );
    let (folder, start) = (Folder::new(), Instant::now());
    let ran = folder.run(2, &job, &["method=mlfma"]);
    if !folder.path("result.h5").exists() {
        return Err(ran.stderr);
    }
    let [unknowns, products] =
        ["solver/unknowns", "solver/iterations"].map(|name| folder.number(name));
    let cost =
        format!("{unknowns}\t{products}\t{:.0}\t{}", start.elapsed().as_secs_f64(), ran.status);
    Ok((suite::cut(&folder.read("monostatic/rcs")), cost))
}

const COST: &str = "unknowns\tproducts\tseconds\tstatus";

/// The box with a cobra duct, from a file that is not watertight. The `austin` benchmark has its CAD model.
fn ducts() {
    let Some(folder) = folder_with("cobra.stl.gz") else { return };
    println!("\nMean error in dB\ncase\t{COST}\tV, H");
    let part =
        format!("mesh = {:?}\nscale = 0.03125\nrotate = [0, 0, 180]", folder.join("cobra.stl.gz"));
    for (name, frequency) in [("cobra-2.56GHz", 2.56e9), ("cobra-7GHz", 7e9)] {
        let (angles, reference) = suite::reference(&folder, name);
        let (cut, cost) = monostatic(frequency, &part, 90.0, &angles).unwrap();
        println!("{name}\t{cost}\t{:.3?}", suite::errors(&cut, &reference));
    }
}

fn kit() {
    let Some(folder) = folder_with("kit-aircraft-reference.csv") else { return };
    println!("\nMean error in dB\nfile\t{COST}\tV, H");
    let mut table = csv::Reader::from_path(folder.join("kit-aircraft-reference.csv")).unwrap();
    let rows: Vec<[f64; 3]> = table.deserialize().map(Result::unwrap).collect();
    let [angles, vv, hh] =
        [0, 1, 2].map(|column| Vec::from_iter(rows.iter().map(|row| row[column])));
    let reference = [vv, hh];
    for file in ["kit-aircraft.stl", "kit-aircraft.step"] {
        let part = format!("mesh = {:?}\nunit = 'mm'", folder.join(file));
        let (cut, cost) = monostatic(500e6, &part, 80.0, &angles).unwrap();
        println!("{file}\t{cost}\t{:.3?}", suite::errors(&cut, &reference));
    }
}

fn describe(folder: &Folder, arguments: &[&str]) -> Option<Value> {
    serde_json::from_str(&folder.skinwave(0, &[&["mesh", "--json"], arguments].concat()).stdout)
        .ok()
}

fn models() {
    let Some(folder) = folder_with(".") else { return };
    println!(
        "\nEach model {LENGTH} wavelengths long, at λ/10 and at λ/16\nfile\t{COST}\t{COST}\tchange in dB"
    );
    let mut files = Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
    files.sort();
    let angles = Vec::from_iter((0..=180).step_by(2).map(f64::from));
    for file in files {
        let Some(found) = describe(&Folder::new(), &[file.to_str().unwrap()]) else { continue };
        let [low, high]: [[f64; 3]; 2] = serde_json::from_value(found["bounds"].clone()).unwrap();
        let frequency =
            LENGTH * 299_792_458.0 / (DVec3::from(high) - DVec3::from(low)).max_element();
        let run = |density: u32| {
            monostatic(
                frequency,
                &format!("mesh = {file:?}\nedge = 'lambda / {density}'"),
                80.0,
                &angles,
            )
        };
        let name = file.file_name().unwrap().display();
        match run(10).and_then(|coarse| Ok((coarse, run(16)?))) {
            Ok((coarse, fine)) => println!(
                "{name}\t{}\t{}\t{:.2?}",
                coarse.1,
                fine.1,
                suite::errors(&coarse.0, &fine.0)
            ),
            Err(refusal) => println!("{name}\t{refusal}"),
        }
    }
}

/// Ellipsoids in a row as binary STL, each through the next, in bands of needles.
fn write_ellipsoids(path: &Path, count: u32, [bands, around]: [u32; 2]) {
    let mut bytes = [&[0; 80][..], &(2 * count * (bands - 1) * around).to_le_bytes()].concat();
    for (body, band, step) in
        (0..count * bands * around).map(|i| (i / around / bands, i / around % bands, i % around))
    {
        let corner = |[down, on]: [u32; 2]| {
            let (theta, phi) = (
                PI * f64::from(band + down) / f64::from(bands),
                TAU * f64::from((step + on) % around) / f64::from(around),
            );
            let radius = theta.sin() * f64::from((band + down) % bands != 0);
            let centre = DVec3::new(1.1, 0.07, 0.05) * f64::from(body);
            (centre + DVec3::new(0.8 * radius * phi.cos(), 0.7 * radius * phi.sin(), theta.cos()))
                .as_vec3()
        };
        let halves =
            [(band + 1 < bands, [[0, 0], [1, 0], [1, 1]]), (band > 0, [[0, 0], [1, 1], [0, 1]])];
        for (_, corners) in halves.into_iter().filter(|half| half.0) {
            bytes.extend([&[0; 12], bytemuck::cast_slice(&corners.map(corner)), &[0; 2]].concat());
        }
    }
    std::fs::write(path, bytes).unwrap();
}

fn repair() {
    let folder = Folder::new();
    let timed = |part: &str| {
        std::fs::write(folder.path("job.toml"), format!("{ONE_METRE}[[part]]\n{part}")).unwrap();
        let start = Instant::now();
        (describe(&folder, &["job.toml"]).unwrap(), start.elapsed().as_secs_f64())
    };
    println!(
        "`skinwave mesh` on ellipsoids that cross\nfacets\tedge\ttriangles\tbodies\tseconds\tµs a facet"
    );
    for (edge, count) in
        [0.1, 0.02].into_iter().flat_map(|edge| [5, 10, 20].map(|count| (edge, count)))
    {
        write_ellipsoids(&folder.path("row.stl"), count, [51, 250]);
        let ((found, seconds), facets) =
            (timed(&format!("mesh = 'row.stl'\nedge = {edge}")), 25_000 * count);
        let [triangles, closed, open] =
            ["triangles", "closed_bodies", "open_bodies"].map(|key| &found[key]);
        println!(
            "{facets}\t{edge}\t{triangles}\t{closed} closed, {open} open\t{seconds:.1}\t{:.0}",
            1e6 * seconds / f64::from(facets)
        );
    }

    std::fs::write(
        folder.path("ball.toml"),
        format!("{ONE_METRE}[[part]]\nshape = 'sphere'\nradius = 13\nedge = 0.1"),
    )
    .unwrap();
    let triangles =
        describe(&folder, &["ball.toml", "-o", "ball.stl"]).unwrap()["triangles"].clone();
    let best = |repair: bool| {
        (0..3)
            .map(|_| timed(&format!("mesh = 'ball.stl'\nrepair = {repair}")).1)
            .fold(f64::MAX, f64::min)
    };
    println!(
        "\nA clean file of {triangles} triangles takes {:.2} times as long as with repair = false",
        best(true) / best(false)
    );
}
