//! The accuracy, time and memory of conditioning studies.
//!
//! `cargo bench --bench conditioning -- [agreement] [time] [large] [FOLDER]`; without a word, the first
//! three. FOLDER holds `values.md` and the meshes of its table under "Conditioning".

#[path = "../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
mod words;

use std::path::Path;

use harness::{Folder, ONE_METRE, solve};

fn main() {
    words::run_chosen(&[("agreement", agreement), ("time", time), ("large", large)]);
    words::words().iter().map(Path::new).filter(|folder| folder.is_dir()).for_each(independent);
}

/// The table has a column "`NAME.stl`, FREQUENCY" for each mesh, and cells "kappa (kappa2)".
fn independent(folder: &Path) {
    let text = std::fs::read_to_string(folder.join("values.md")).unwrap();
    let lines = text.lines().skip_while(|line| !line.starts_with("| α |"));
    let rows: Vec<Vec<&str>> = (lines.take_while(|line| line.starts_with('|')))
        .map(|line| line.trim_matches('|').split('|').map(str::trim).collect())
        .collect();
    let alpha: Vec<&str> = rows[2..].iter().map(|row| row[0]).collect();
    println!("\nThe total matrix against independent values, most % apart");
    for (column, heading) in rows[0].iter().enumerate().skip(1) {
        let (name, frequency) = heading.split_once(", ").unwrap();
        let mesh = folder.join("conditioning").join(name.trim_matches('`')).canonicalize().unwrap();
        let alpha = alpha.join(", ");
        let job = format!(
            "frequency = '{frequency}'\n[[part]]\nmesh = {mesh:?}\n\
             [conditioning]\nalpha = [{alpha}]\nmatrices = 'total'"
        );
        let run = solve(0, &job, &[]);
        let apart = |kind: usize, dataset: &str| {
            let exact = |row: &Vec<&str>| -> f64 {
                row[column].split(['(', ')']).nth(kind).unwrap().trim().parse().unwrap()
            };
            let pairs = values(&run, dataset).into_iter().zip(rows[2..].iter().map(exact));
            pairs.map(|(found, exact)| 100.0 * (found / exact - 1.0).abs()).fold(0.0, f64::max)
        };
        println!(
            "{heading}: kappa {:.2}, kappa2 {:.2}",
            apart(0, "total/kappa"),
            apart(1, "total/kappa2")
        );
    }
}

fn cost(run: &Folder) -> String {
    let memory: f64 = run.read::<f64>("solver/memory").iter().sum();
    format!(
        "{} unknowns, {:.0} s, {:.2} GB",
        run.number("solver/unknowns"),
        run.number("solver/seconds/total"),
        memory / 1e9
    )
}

fn values(run: &Folder, dataset: &str) -> Vec<f64> {
    run.read(&format!("conditioning/{dataset}"))
}

fn agreement() {
    println!("Extremes against full spectra, % apart");
    for alpha in [0.2, 1.0] {
        let job = format!(
            "{ONE_METRE}[[part]]\nshape = 'cylinder'\nradius = 0.5\nheight = 1.8\nedge = 0.08\n\
             [conditioning]\nalpha = {alpha}\nmatrices = ['near', 'total']"
        );
        let full = solve(0, &job, &["--set=conditioning.spectrum=full"]);
        println!("alpha {alpha}, full: {}", cost(&full));
        for ranks in [1, 3] {
            let extremes = solve(ranks, &job, &["--set=conditioning.spectrum=extremes"]);
            let apart = |dataset: &str| {
                let (found, exact) = (values(&extremes, dataset)[0], values(&full, dataset)[0]);
                format!("{dataset} {exact:.2}: {:+.2}", 100.0 * (found / exact - 1.0))
            };
            let all = ["near/kappa", "near/kappa2", "total/kappa", "total/kappa2"].map(apart);
            println!(
                "  {ranks} ranks, {:.0} s: {}",
                extremes.number("solver/seconds/total"),
                all.join(", ")
            );
        }
    }
}

fn time() {
    println!("\nThe sphere study at 300 MHz: 11 values of alpha, near and total, on two ranks");
    for kappa2 in [false, true] {
        let settings = ["--set=frequency=300MHz", &format!("--set=conditioning.kappa2={kappa2}")];
        let run = solve(2, include_str!("../jobs/conditioning-sphere.toml"), &settings);
        println!("kappa2 = {kappa2}: {}", cost(&run));
        for matrix in ["near", "total"] {
            println!(
                "  {matrix}: {:.2?}",
                values(&run, &format!("{matrix}/kappa{}", if kappa2 { "2" } else { "" }))
            );
        }
    }
}

fn large() {
    println!("\nA sphere 13.6 wavelengths across, near and total, on two ranks");
    let job = format!(
        "{ONE_METRE}[[part]]\nshape = 'sphere'\nradius = 6.8\n[conditioning]\n\
         alpha = [0.1, 0.2, 0.3, 0.4, 0.5]\nmatrices = ['near', 'total']\nkappa2 = false"
    );
    let run = solve(2, &job, &[]);
    println!("{}", cost(&run));
    for dataset in
        ["near/kappa", "near/best_alpha", "total/kappa", "total/best_alpha", "iterations"]
    {
        println!("  {dataset}: {:.2?}", values(&run, dataset));
    }
}
