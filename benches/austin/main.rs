//! The Austin RCS Benchmark Suite, from jobs that hold only geometry, materials and angles.
//!
//! `cargo bench --bench austin -- FOLDER [yardstick.py] [0.2dB] [WORD...]`, on two ranks. FOLDER is a clone
//! of the suite, or has its files under the names in `files.rs`. A word keeps the cases that have it in
//! their name. `grading` compares adaptive with even refinement on the aircraft instead.

mod almond;
mod files;
#[path = "../../tests/program/harness.rs"]
#[allow(dead_code, reason = "the tests use the rest")]
mod harness;
#[path = "../suite/mod.rs"]
mod suite;
#[path = "../words/mod.rs"]
#[allow(dead_code, reason = "the words are read here")]
mod words;
#[path = "../yardstick/mod.rs"]
mod yardstick;

use std::path::Path;

use files::Case;
use harness::Folder;
use suite::Cut;

/// The suite's tables, at the frequencies that it has data for.
const MEDIA: &str = r#"
[[medium]]
name = "resin"
frequency = [2.56e9, 2.58e9, 5.12e9, 7e9, 10.25e9]
permittivity = ["2.96-0.0964j", "2.96-0.0963j", "2.91-0.086j", "2.90-0.0822j", "2.88-0.0785j"]
[[medium]]
name = "dielectric"
frequency = [2.56e9, 5.12e9, 7e9, 10.25e9]
permittivity = ["2.61-0.036j", "2.61-0.0354j", "2.61-0.0346j", "2.61-0.0321j"]
[[medium]]
name = "absorber"
frequency = [2.56e9, 5.12e9, 7e9, 10.25e9]
permittivity = ["17-0.353j", "16.9-0.393j", "16.9-0.347j", "16.9-0.337j"]
permeability = ["3.33-1.72j", "2.46-1.95j", "1.99-1.92j", "1.45-1.73j"]
"#;

/// In metres: the thickness of the metal plate, and of the others.
const METAL: f64 = 0.064 * 0.0254;
const SLAB: f64 = 1.5e-3;

fn parts(case: &Case, data: &Path, work: &Folder) -> String {
    let slab = |thickness: f64, x: f64, fill: &str| {
        format!(
            "shape = 'box'\nsize = [{thickness}, '10.5 in', '6 in']\nmove = [{x}, 0, 0]\n{fill}\n"
        )
    };
    let under_absorber = |thickness: f64, fill: &str| {
        slab(thickness, 0.0, fill)
            + "[[part]]\n"
            + &slab(SLAB, 0.5 * (thickness + SLAB), "fill = 'absorber'")
    };
    // The published models point towards −x, and the references towards +x.
    let model = |stem: &str, scale: f64| {
        format!("mesh = {:?}\nscale = {scale}\nrotate = [0, 0, 180]\n", files::model(data, stem))
    };
    let half_metal = |is_closed: bool| {
        std::fs::write(work.path("almond.msh"), almond::gmsh_file(case.hertz, is_closed)).unwrap();
        "mesh = 'almond.msh'\nfill = 'resin'\nmetal = 1\n".into()
    };
    match &*case.body {
        "plate" => "shape = 'plate'\nsize = ['6 in', '10.5 in']\nrotate = [0, 90, 0]\n".into(),
        "thick-plate" => slab(METAL, 0.0, ""),
        "dielectric-plate" => slab(SLAB, 0.0, "fill = 'dielectric'"),
        "absorber-plate" => slab(SLAB, 0.0, "fill = 'absorber'"),
        "absorber-on-metal" => under_absorber(METAL, ""),
        "absorber-on-dielectric" => under_absorber(SLAB, "fill = 'dielectric'"),
        "almond" => "shape = 'almond'\n".into(),
        "resin-almond" => "shape = 'almond'\nfill = 'resin'\n".into(),
        "closed-tail-almond" => half_metal(true),
        "open-tail-almond" => half_metal(false),
        "cobra" => model("cobra.igs", 1.0 / 32.0),
        "fan" => model("fan-ZZ.inp", 1.0 / 32.0),
        "prime-closed" => model("prime-closed-AA.inp", 0.0155),
        "prime-resin" => model("prime-closed-AA.inp", 0.0155) + "fill = 'resin'\n",
        "prime-open" => model("prime-open-AB.inp", 0.0155),
        other => panic!("the suite has no body {other}"),
    }
}

/// The cut, and its unknowns, seconds, yardsticks, gigabytes, estimate and status in words; or the refusal.
fn solve(case: &Case, data: &Path, settings: &[&str]) -> Result<(Cut, String), String> {
    let (work, (angles, _)) = (Folder::new(), suite::reference(data, &case.name));
    let job = format!(
        "frequency = {}{MEDIA}[[part]]\n{}[monostatic]\ntheta = 90\nphi = {angles:?}",
        case.hertz,
        parts(case, data, &work)
    );
    let (ran, seconds, yardsticks) =
        yardstick::timed(|| work.run(2, &job, &[&["--threads=1"], settings].concat()));
    if !work.path("result.h5").exists() {
        return Err(ran.stderr);
    }
    let has_estimate = work.open().link_exists("solver/estimated_error");
    let cost = format!(
        "{}\t{seconds:.0}\t{yardsticks:.0}\t{:.1}\t{:.2}\t{}",
        work.number("solver/unknowns"),
        work.read::<f64>("solver/memory").iter().sum::<f64>() / 1e9,
        if has_estimate { work.number("solver/estimated_error") } else { f64::NAN },
        ran.status,
    );
    Ok((suite::cut(&work.read("monostatic/rcs")), cost))
}

const COLUMNS: &str = "unknowns\tseconds\tyardsticks\tGB\testimate\tstatus\tV, H in dB";

fn main() {
    let (paths, words): (Vec<_>, Vec<_>) =
        words::words().into_iter().partition(|word| Path::new(word).exists());
    let Some(given) = paths.iter().find(|path| Path::new(path).is_dir()) else {
        return println!("Give the folder of the Austin RCS Benchmark Suite.");
    };
    let unpacked = tempfile::tempdir().unwrap();
    let data = &files::flat_folder(Path::new(given), unpacked.path());
    let (accuracy, wanted): (Vec<_>, Vec<_>) = words.iter().partition(|word| word.ends_with("dB"));
    if wanted == ["grading"] {
        return grading(data);
    }
    let setting = Vec::from_iter(accuracy.iter().map(|own| format!("accuracy={own}")));
    println!("case\t{COLUMNS}");
    for case in files::cases(data) {
        if wanted.is_empty() || wanted.iter().any(|word| case.name.contains(*word)) {
            let outcome = solve(&case, data, &Vec::from_iter(setting.iter().map(String::as_str)));
            let reference = suite::reference(data, &case.name).1;
            let row = outcome
                .map(|(cut, cost)| format!("{cost}\t{:.3?}", suite::errors(&cut, &reference)));
            println!("{}\t{}", case.name, row.unwrap_or_else(|refusal| refusal));
        }
    }
}

/// The aircraft's coarse file is not quite the suite's body, so its own finest answer is the reference.
fn grading(data: &Path) {
    let cases = files::cases(data);
    let case = cases.iter().find(|case| case.name == "prime-closed-10.25GHz").unwrap();
    // Without repair the facets are the true shape, as they are when the file is remeshed.
    let refined =
        |accuracy: &str| vec!["--set=part.0.repair=false".into(), format!("accuracy={accuracy}dB")];
    let even = |density: u32| vec![format!("--set=part.0.edge=lambda/{density}")];
    let runs = [refined("0.06"), refined("0.3"), even(14), even(20), even(28)];
    println!("settings\t{COLUMNS} from the first row, and from the suite");
    let (published, mut finest) = (suite::reference(data, &case.name).1, None);
    for settings in runs {
        let (cut, cost) =
            solve(case, data, &Vec::from_iter(settings.iter().map(String::as_str))).unwrap();
        let errors = [&*finest.get_or_insert_with(|| cut.clone()), &published]
            .map(|own| suite::errors(&cut, own));
        println!("{}\t{cost}\t{:.3?}\t{:.3?}", settings[settings.len() - 1], errors[0], errors[1]);
    }
}
