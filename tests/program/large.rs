//! Meshes that the ranks build together, forecasts without a mesh, and LU factors across ranks.

use crate::harness::{Facets, Folder, ONE_METRE, distance, scattering, solve};

const WHOLE: &str = "the first rank builds the whole mesh";
const SPHERE: &str = "shape = 'sphere'\nradius = 1.3";

/// In which even a small mesh is built by all ranks.
fn together() -> Folder {
    let mut folder = Folder::new();
    folder.environment.push(("SKINWAVE_WHOLE_MESH", "0"));
    folder
}

/// The ranks find what one rank finds from the whole mesh. Returns what they printed.
#[track_caller]
fn assert_as_whole(folder: &Folder, ranks: usize, job: &str) -> String {
    let settings = ["method=mlfma", "tolerance=1e-4", "--fresh", "--threads=1"];
    let (whole, ran) = (solve(0, job, &settings), folder.run(ranks, job, &settings));
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    for name in ["solver/unknowns", "solver/alpha", "solver/levels"] {
        assert_eq!(folder.read::<f64>(name), whole.read::<f64>(name), "{name}");
    }
    let apart = distance(&folder.far_field(), &whole.far_field());
    assert!(apart < 3e-5, "{apart:.1e}: {job}");
    ran.stderr
}

/// A job with a part as a binary STL file.
fn as_stl(folder: &Folder, part: &str, change: impl Fn(&mut Facets)) -> String {
    scattering(&format!("mesh = {:?}", folder.binary_stl(&scattering(part), change)))
}

/// Curved, creased, thin and open ones. Each is far longer than the ghosts are deep.
#[test]
fn shapes_are_built_in_slices() {
    for (ranks, part) in [
        (0, SPHERE),
        (5, SPHERE),
        (3, "shape = 'almond'\nlength = 5\nrotate = [10, 20, 30]"),
        (4, "shape = 'box'\nsize = [6, 0.5, 0.02]"),
        (3, "shape = 'cone'\nradius = 0.4\nheight = 6"),
        (
            3,
            "shape = 'tube'\nradius = 0.2\nheight = 5\n[[part]]\nshape = 'plate'\nsize = [1, 2]\nmove = [3, 0, 0]",
        ),
    ] {
        let printed = assert_as_whole(&together(), ranks, &scattering(part));
        assert!(!printed.contains(WHOLE), "{printed}");
    }
}

#[test]
fn a_binary_stl_is_read_in_slices_and_turned_outward() {
    let folder = together();
    let job = as_stl(&folder, "shape = 'cylinder'\nradius = 0.3\nheight = 6", |facets| {
        let count = facets.len();
        (0..count).for_each(|at| facets.swap(at, at * 7919 % count));
        for facet in facets.iter_mut().step_by(3) {
            facet[12..36].rotate_left(12);
        }
    });
    let printed = assert_as_whole(&folder, 4, &job);
    let of_whole = Folder::new().run(0, &job, &["method=mlfma"]).stderr;
    let warning = of_whole.lines().find_map(|line| line.split_once("warning: ")).unwrap().1;
    assert!(
        warning.contains("reversed") && printed.contains(warning) && !printed.contains(WHOLE),
        "{printed}"
    );
}

#[test]
fn what_needs_repair_is_left_to_the_whole_mesh() {
    let folder = together();
    let rod = "shape = 'cylinder'\nradius = 0.2\nheight = 3";
    type Change = fn(&mut Facets);
    let changes: [(Change, &str); 2] = [
        (|facets| facets.truncate(facets.len() - 1), "open surface"),
        (|facets| facets.push(facets[9]), "doubled"),
    ];
    for (change, cause) in changes {
        let printed = assert_as_whole(&folder, 3, &as_stl(&folder, rod, change));
        assert!(printed.contains(WHOLE) && printed.contains(cause), "{printed}");
    }
    let crossing = format!("{rod}\n[[part]]\nshape = 'sphere'\nradius = 0.3");
    assert!(assert_as_whole(&folder, 3, &scattering(&crossing)).contains(WHOLE));
}

/// No rank's share joins the two walls that cross.
#[test]
fn a_shape_that_cuts_itself_is_warned_of_on_any_ranks() {
    let job = scattering(
        "shape = 'revolved'\nprofile = [[0.2, 0], [0.4, 1], [0.4, 8], [0.2, 8], [0.2, 1], [0.4, 0]]",
    );
    let ran = together().run(6, &job, &["method=mlfma", "max_iterations=2", "--threads=1"]);
    assert!(ran.stderr.contains("passes through or touches itself"), "{}", ran.stderr);
}

/// A sample's cubes hold several of these plates each, and a leaf holds one. Waves are shorter in a medium.
#[test]
fn forecasts_from_a_sample_are_those_from_the_mesh() {
    let stack = "shape = 'plate'\nsize = [8, 8]\nrepeat = { count = 40, step = [0, 0, 0.8] }";
    let glass = "shape = 'sphere'\nradius = 7\nfill = 'glass'\n[[medium]]\nname = 'glass'\npermittivity = 4";
    let forecast = |part: &str| {
        let mut folder = Folder::new();
        folder.environment.push(("SKINWAVE_MEMORY", "640GB"));
        std::fs::write(folder.path("job.toml"), scattering(part)).unwrap();
        let ran = folder.skinwave(0, &["check", "job.toml", "--json"]);
        let forecast: serde_json::Value = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
        assert_eq!(forecast["is_estimate"], !part.contains("count = 20"));
        ["unknowns", "memory_bytes"].map(|key| forecast[key].as_f64().unwrap())
    };
    let ([unknowns, bytes], half) = (forecast(stack), forecast(&stack.replace("40", "20")));
    assert!(
        (unknowns / half[0] / 2.0 - 1.0).abs() < 0.07 && (bytes / half[1] / 2.0 - 1.0).abs() < 0.25,
        "{unknowns}, {bytes}, {half:?}"
    );
    // These facets are near enough to the edge of the coarse mesh to be kept.
    let files = Folder::new();
    let ball = files.binary_stl(&scattering("shape = 'sphere'\nradius = 4"), |_| ());
    let found = forecast(&format!("mesh = {ball:?}\nedge = 0.025"))[0];
    assert!((found / (3.464 * 12.566 * 160.0 * 160.0) - 0.95).abs() < 0.05, "{found}");
    // Edges of λ/20 give 2√3 · 4π · 140² functions, with two unknowns each.
    let found = forecast(glass)[0];
    assert!((found / (2.0 * 3.464 * 12.566 * 140.0 * 140.0) - 1.0).abs() < 0.05, "{found}");
}

/// The root meshes with edges twice as long, and the ranks cut each triangle into four. A file keeps its
/// facets, and the union of two shapes their curvature.
#[test]
fn a_mesh_that_needs_repair_is_refined_by_the_ranks() {
    let folder = together();
    let of_file = as_stl(&folder, "shape = 'box'\nsize = [3, 2, 1]\nedge = 1", |facets| {
        facets.push(facets[3])
    });
    let finned = "shape = 'sphere'\nradius = 1\nedge = 0.06\n[[part]]\nshape = 'plate'\nsize = [1, 3]\nedge = 0.06";
    for job in [of_file.replace("[bistatic]", "edge = 0.08\n[bistatic]"), scattering(finned)] {
        let whole = solve(0, &job, &["method=mlfma"]);
        let [one, three] = [0, 3].map(|ranks| {
            let ran = folder.run(ranks, &job, &["method=mlfma", "tolerance=1e-4", "--fresh"]);
            assert!(
                ran.status == 0 && ran.stderr.contains("the ranks subdivide"),
                "{}",
                ran.stderr
            );
            folder.far_field()
        });
        let [unknowns, of_whole] = [&folder, &whole].map(|own| own.number("solver/unknowns"));
        assert!(
            unknowns != of_whole && (unknowns / of_whole - 1.0).abs() < 0.2,
            "{unknowns}, {of_whole}"
        );
        let apart = [distance(&three, &one), distance(&three, &whole.far_field())];
        assert!(apart[0] < 1e-4 && apart[1] < 0.01, "{apart:?}");
    }
}

/// Groups of ranks build the mesh again. A shard that built it on one rank has left a piece.
#[test]
fn frequencies_are_shared_out_and_pieces_of_a_whole_mesh_are_kept() {
    let job = scattering("shape = 'sphere'\nradius = 0.7")
        .replace(ONE_METRE, "frequency = [2e8, 2.5e8, 3e8]\n");
    let settings = ["method=mlfma", "tolerance=1e-4", "--threads=1"];
    let (whole, mut folder) = (solve(0, &job, &settings), together());
    assert_eq!(folder.run(4, &job, &[&settings[..], &["--groups=2"]].concat()).status, 0);
    assert!(distance(&folder.far_field(), &whole.far_field()) < 3e-5);

    let setting = folder.environment.pop().unwrap();
    std::fs::remove_file(folder.path("result.h5")).unwrap();
    assert_eq!(folder.run(0, &job, &[&settings[..], &["--shard=1/3"]].concat()).status, 0);
    folder.environment.push(setting);
    let printed = folder.run(2, &job, &settings).stderr;
    assert!(printed.contains("1 of 3 frequencies are already"), "{printed}");
    assert!(distance(&folder.far_field(), &whole.far_field()) < 3e-5);
}

/// A sphere of 20·n² triangles has 30·n² unknowns, and takes about 3.3 kB for each.
#[test]
fn a_billion_unknowns_are_forecast_without_a_mesh() {
    let mut folder = Folder::new();
    folder.environment.push(("SKINWAVE_MEMORY", "64GB"));
    std::fs::write(folder.path("job.toml"), scattering("shape = 'sphere'\nradius = 480")).unwrap();
    let ran = folder.skinwave(0, &["check", "job.toml", "--json", "--ranks=4096"]);
    let forecast: serde_json::Value = serde_json::from_str(&ran.stdout).expect(&ran.stderr);
    let [unknowns, bytes] = ["unknowns", "memory_bytes"].map(|key| forecast[key].as_f64().unwrap());
    assert!(
        forecast["is_estimate"] == true
            && (unknowns / (30.0 * 5777_f64.powi(2)) - 1.0).abs() < 0.05,
        "{forecast}"
    );
    assert!((3000.0..12_000.0).contains(&(bytes / unknowns)), "{forecast}");
    let ran = folder
        .skinwave(0, &["slurm", "job.toml", "--cores-per-node=128", "--memory-per-node=256GB"]);
    let nodes = ran
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("#SBATCH --nodes="))
        .expect(&ran.stderr);
    assert!((15..80).contains(&nodes.parse::<u32>().unwrap()), "{nodes}");
}

/// With a load, whose entries lie on several ranks.
#[test]
fn factors_across_ranks_give_the_answer_of_one() {
    let loaded = "shape = 'sphere'\nradius = 0.55\n[[wire]]\nradius = 0.001\npoints = [[1, 0, -0.5], [1, 0, 0.5]]\n\
                  [[load]]\nat = [1, 0, 0]\nr = 500";
    let (job, settings) = (&scattering(loaded), &["method=dense", "--threads=1", "--fresh"]);
    let (one, mut folder) = (solve(0, job, settings), Folder::new());
    for is_there in [true, false] {
        let ran = folder.run(4, job, settings);
        assert!(
            ran.status == 0 && ran.stderr.contains("without ScaLAPACK") != is_there,
            "{}",
            ran.stderr
        );
        assert!(
            distance(&folder.far_field(), &one.far_field()) < 1e-10
                && folder.number("solver/residual") < 1e-12
        );
        folder.environment.push(("SKINWAVE_SCALAPACK", "none"));
    }
}
