//! STEP and IGES files, which the tests make with Gmsh.

use std::f64::consts::PI;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::harness::{Folder, ONE_METRE, Ran, distance, scattering, solve};
use crate::writers::gzip;

/// In millimetres. Their union has an area of 0.48 + 0.08 m².
const CROSSING: &str =
    "Box(1) = {0, 0, 0, 400, 400, 100}; Box(2) = {100, 100, -50, 100, 100, 300};";
const BALL: &str = "Sphere(1) = {0, 0, 0, 300};";
const SKIP_A_FACE: &str =
    "sed -i 's/^Mesh 2;/Mesh.MeshOnlyVisible = 1; Hide{ Surface{3}; } &/' script.geo";

pub fn gmsh() -> String {
    std::env::var("SKINWAVE_GMSH").unwrap_or("gmsh".into())
}

/// Writes a file in millimetres, and gives its text.
fn draw(folder: &Folder, name: &str, shapes: &str) -> String {
    let script = format!("SetFactory(\"OpenCASCADE\");\n{shapes}\nSyncModel;\nSave \"{name}\";\n");
    fs::write(folder.path("drawing.geo"), script).unwrap();
    let mut command = Command::new(gmsh());
    command.arg(folder.path("drawing.geo")).arg("-parse_and_exit");
    assert!(command.output().expect("these tests need Gmsh").status.success());
    fs::read_to_string(folder.path(name)).unwrap()
}

/// `skinwave mesh` of a job with this part, at a wavelength of one metre.
fn mesh(folder: &Folder, part: &str) -> Ran {
    fs::write(folder.path("job.toml"), format!("{ONE_METRE}[[part]]\n{part}")).unwrap();
    folder.skinwave(0, &["mesh", "job.toml", "--json"])
}

fn describe(folder: &Folder, part: &str) -> Value {
    let ran = mesh(folder, part);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

fn assert_refused(ran: Ran, causes: &[&str]) {
    let has_all = causes.iter().all(|cause| ran.stderr.contains(cause));
    assert!(ran.status == 2 && has_all, "{causes:?}: {} {}", ran.status, ran.stderr);
}

fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    let error = found.as_f64().unwrap() / expected - 1.0;
    assert!(error.abs() < tolerance, "{found} is not {expected}");
}

fn assert_one_skin(found: &Value, area: f64) {
    assert!(found["closed_bodies"] == 1 && found["open_bodies"] == 0, "{found}");
    assert!(found["junction_edges"] == 0 && found["warnings"] == Value::Array(vec![]), "{found}");
    assert_near(&found["area"], area, 1e-6);
}

fn group_area<'a>(found: &'a Value, name: &str) -> &'a Value {
    let group = found["groups"].as_array().unwrap().iter().find(|group| group["name"] == name);
    &group.unwrap_or_else(|| panic!("no {name} in {found}"))["area"]
}

/// Puts a shell script in Gmsh's place. In it `$GMSH` is the real one, and `$HERE` the test's folder.
fn replace_gmsh(folder: &mut Folder, script: &str) {
    let (path, here) = (folder.path("other-gmsh"), folder.path(""));
    let text = format!("#!/bin/sh\nGMSH='{}' HERE='{}'\n{script}\n", gmsh(), here.display());
    fs::write(&path, text).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    folder.environment.push(("SKINWAVE_GMSH", "./other-gmsh"));
}

#[test]
fn a_sphere_scatters_as_the_built_in_one() {
    let exact = solve(0, &scattering("shape = 'sphere'\nradius = 0.3"), &[]).far_field();
    let folder = Folder::new();
    draw(&folder, "ball.step", BALL);
    let ran = folder.run(2, &scattering("mesh = 'ball.step'"), &[]);
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    // Flat triangles inside the sphere would be 1 % off.
    let error = distance(&folder.far_field(), &exact);
    assert!(error < 3e-3, "{error}");
}

#[test]
fn the_unit_is_the_files_unless_one_is_given() {
    let folder = Folder::new();
    let text = draw(&folder, "box.step", "Box(1) = {0, 0, 0, 40, 30, 20};");
    fs::write(folder.path("a \"b\";%s"), gzip(text.replace(".MILLI.", ".CENTI.").as_bytes()))
        .unwrap();
    for (part, length) in [
        ("mesh = 'box.step'", 0.04),
        ("mesh = 'box.step'\nunit = 'mm'\nscale = 2", 0.08),
        ("mesh = 'a \"b\";%s'\nname = 'odd'", 0.4),
        ("mesh = 'a \"b\";%s'\nname = 'odd'\nunit = 'in'", 1.016),
    ] {
        assert_near(&describe(&folder, part)["bounds"][1][0], length, 1e-9);
    }
    assert_refused(
        mesh(&folder, "mesh = 'box.step'\nunit = 'm'\nscale = 2"),
        &["80 m long", "unit"],
    );
    assert_refused(mesh(&folder, "mesh = 'box.step'\nedge = 1e-7"), &["cannot fit in memory"]);
}

#[test]
fn edges_follow_the_wavelength_in_the_medium_or_the_given_length() {
    let folder = Folder::new();
    draw(&folder, "box.step", "Box(1) = {0, 0, 0, 1000, 1000, 1000};");
    let medium = "[[medium]]\nname = 'resin'\npermittivity = 4";
    let filled = format!("fill = 'resin'\n{medium}");
    for (keys, edge) in [("", 0.1), (&*filled, 0.05), ("scale = 2\nedge = 0.25", 0.25)] {
        assert_near(
            &describe(&folder, &format!("mesh = 'box.step'\n{keys}"))["mean_edge"],
            edge,
            0.1,
        );
    }
    // Small holes do not set the size of the faces that they are in.
    let drilled = "Box(1) = {0, 0, 0, 1000, 1000, 1000};\n\
                   For i In {1 : 4}\nCylinder(1 + i) = {200 * i, 500, -1, 0, 0, 21, 2};\nEndFor\n\
                   BooleanDifference{ Volume{1}; Delete; }{ Volume{2 : 5}; Delete; }";
    draw(&folder, "drilled.step", drilled);
    assert!(describe(&folder, "mesh = 'drilled.step'")["triangles"].as_u64().unwrap() < 2200);
}

#[test]
fn solids_are_fused_and_keep_their_names() {
    let folder = Folder::new();
    let text = draw(&folder, "two.step", CROSSING)
        .replacen("MANIFOLD_SOLID_BREP(''", "MANIFOLD_SOLID_BREP('deck'", 1)
        .replacen("MANIFOLD_SOLID_BREP(''", "MANIFOLD_SOLID_BREP('m\\X\\E2t; Exit; %s'", 1)
        .replacen("ADVANCED_FACE(''", "ADVANCED_FACE('side'", 1);
    fs::write(folder.path("two.step"), text).unwrap();
    let found = describe(&folder, "mesh = 'two.step'\n[part.group.side]\nconductivity = 1e6");
    assert_one_skin(&found, 0.56);
    for (name, area) in [("deck", 0.46), ("mât; Exit; %s", 0.1), ("side", 0.04)] {
        assert_near(group_area(&found, name), area, 1e-6);
    }
    assert_one_skin(&describe(&folder, "mesh = 'two.step'\nonly = 'deck'"), 0.48);
    assert_one_skin(&describe(&folder, "mesh = 'two.step'\nonly = 2"), 0.14);
    assert_near(&describe(&folder, "mesh = 'two.step'\nrepair = false")["area"], 0.62, 1e-6);
    assert_refused(mesh(&folder, "mesh = 'two.step'\nonly = 'hull'"), &["`only`", "\"deck\""]);
}

#[test]
fn metal_in_a_body_is_not_fused_away() {
    let folder = Folder::new();
    draw(&folder, "core.step", "Sphere(1) = {0, 0, 0, 200}; Sphere(2) = {0, 0, 0, 120};");
    let medium = "[[medium]]\nname = 'resin'\npermittivity = 2";
    let part = format!("mesh = 'core.step'\nfill = 'resin'\nmetal = 2\n{medium}");
    assert_near(&describe(&folder, &part)["area"], 4.0 * PI * (0.04 + 0.0144), 0.02);

    // The face that they share is there once.
    draw(
        &folder,
        "patch.step",
        "Box(1) = {0, 0, 0, 400, 400, 100}; Box(2) = {50, 50, 100, 100, 100, 50};",
    );
    let found = describe(&folder, &part.replace("core.step", "patch.step"));
    assert_near(&found["area"], 0.48 + 0.03, 1e-6);
    let metal = found["groups"].as_array().unwrap().iter().find(|group| group["label"] == 2);
    assert_near(&metal.unwrap()["area"], 0.04, 1e-6);
}

/// The six faces of a cube of 1 in, of which the top is 0.0001 in too high.
fn loose_cube() -> String {
    let (mut directory, mut parameters) = (String::new(), String::new());
    for face in 0..6 {
        let corner = |[u, v]: [f64; 2]| {
            let mut point = [if face == 5 { 1.0001 } else { (face % 2) as f64 }, u, v];
            point.rotate_right(face / 2);
            point.map(|x| format!("{x},")).concat()
        };
        let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(corner).concat();
        let rows = ["128,1,1,1,1,0,0,1,0,0,0,0,1,1,0,0,1,1,1,1,1,1,".into(), corners + "0,1,0,1;"];
        let first = 2 * face + 1;
        directory += &format!("{:8}{first:8}{:48}00000000D{first:7}\n", 128, "");
        directory += &format!("{:8}{:16}{:8}{:8}{:32}D{:7}\n", 128, "", 2, 0, "", first + 1);
        for (number, row) in (first..).zip(rows) {
            parameters += &format!("{row:64}{first:8}P{number:7}\n");
        }
    }
    let global = ",,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,1.,1,2HIN,1,0.1,,1.E-6,2.;";
    let counts = "S      1G      1D     12P     12";
    format!("{:72}S      1\n{global:72}G      1\n{directory}{parameters}{counts:72}T      1\n", "")
}

#[test]
fn loose_iges_faces_are_sewn() {
    let folder = Folder::new();
    fs::write(folder.path("cube.igs"), loose_cube()).unwrap();
    let found = describe(&folder, "mesh = 'cube.igs'");
    assert!(found["closed"] == true && found["warnings"] == Value::Array(vec![]), "{found}");
    assert_near(&found["area"], 6.0 * 0.0254 * 0.0254, 1e-3);
    assert_near(&describe(&folder, "mesh = 'cube.igs'\nunit = 'cm'")["area"], 6e-4, 1e-3);
}

#[test]
fn a_model_is_meshed_once_and_apart_from_its_surroundings() {
    let mut folder = Folder::new();
    draw(&folder, "ball.step", BALL);
    fs::write(folder.path(".gmsh-options"), "Mesh.MeshSizeFactor = 0.5;\n").unwrap();
    folder.environment.push(("GMSH_HOME", folder.path("").display().to_string().leak()));
    replace_gmsh(&mut folder, "env | grep '^OMPI_\\|^PMI' || $GMSH \"$@\"\necho >> \"$HERE/runs\"");
    let part = "mesh = 'ball.step'\nedge = 0.15\nrepeat = { count = 2, step = [1, 0, 0] }";
    let job = scattering(part) + "[sweep]\n'solver.alpha' = [0.4, 0.5, 0.6, 0.7]\n";
    fs::write(folder.path("job.toml"), job).unwrap();
    let shards = ["--shard=0/2", "--shard=1/2"].map(|shard| {
        folder
            .run_command(2, &[shard])
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    });
    for shard in shards {
        let ran = Ran::from(shard.wait_with_output().unwrap());
        assert_eq!(ran.status, 0, "{}", ran.stderr);
    }
    let runs = || fs::read(folder.path("runs")).unwrap().len();
    // One for its area, one to survey it, and one to mesh it.
    assert_eq!(runs(), 3);
    let first = describe(&folder, part);
    assert_near(&first["mean_edge"], 0.15, 0.15);

    for stored in fs::read_dir(folder.path("cache")).unwrap() {
        fs::write(stored.unwrap().path(), "damaged").unwrap();
    }
    assert_eq!((describe(&folder, part), runs()), (first, 5));
}

#[test]
fn a_damaged_file_is_refused_on_every_rank() {
    let folder = Folder::new();
    let (step, iges) = (draw(&folder, "ball.step", BALL), loose_cube());
    let curve = draw(&folder, "curve.step", "Circle(1) = {0, 0, 0, 5};");
    for (ranks, text, cause) in [
        (2, &step[..step.len() / 2], "truncated"),
        (0, &iges[..iges.len() / 2], "truncated"),
        (0, "", "empty"),
        (0, &curve, "no surfaces"),
    ] {
        fs::write(folder.path("bad.step"), text).unwrap();
        assert_refused(
            folder.run(ranks, &scattering("mesh = 'bad.step'"), &[]),
            &["bad.step", cause],
        );
    }
}

#[test]
fn a_gmsh_that_is_missing_fails_or_hangs_gives_a_clear_error() {
    let mut folder = Folder::new();
    draw(&folder, "two.step", CROSSING);
    let part = "mesh = 'two.step'";
    folder.environment.push(("SKINWAVE_GMSH", "./absent"));
    assert_refused(mesh(&folder, part), &["two.step", "apt-get install gmsh"]);
    let lose_a_facet = "sed -i '/^solid Gmsh Surface 3$/,/^endsolid/d' facets.stl";
    for (script, cause) in [
        ("echo 'Error   : no licence'; exit 1", "no licence"),
        ("kill -SEGV $$", "crashed"),
        (&format!("{SKIP_A_FACE}\n$GMSH \"$@\"\n{lose_a_facet}"), "could not mesh 1 of 12 faces"),
    ] {
        replace_gmsh(&mut folder, script);
        assert_refused(mesh(&folder, part), &["two.step", cause]);
    }
    replace_gmsh(&mut folder, "sleep 100 &\necho $! > \"$HERE/child\"\nwait");
    folder.environment.push(("SKINWAVE_GMSH_SECONDS", "1"));
    assert_refused(folder.run(2, &scattering(part), &[]), &["two.step", "within 1 s"]);
    let child = fs::read_to_string(folder.path("child")).unwrap();
    let state = fs::read_to_string(format!("/proc/{}/stat", child.trim())).unwrap_or_default();
    assert!(state.is_empty() || state.contains(") Z"), "{state}");
}

#[test]
fn a_union_that_loses_a_solid_is_not_used() {
    let mut folder = Folder::new();
    draw(&folder, "two.step", CROSSING);
    let lose = "sed -i 's/^BooleanUnion.*/Recursive Delete{ Volume{2}; }/' script.geo";
    replace_gmsh(&mut folder, &format!("{lose}\n$GMSH \"$@\""));
    let found = describe(&folder, "mesh = 'two.step'");
    assert!(found["notes"].to_string().contains("was lost"), "{found}");
    assert_near(&found["bounds"][1][2], 0.25, 1e-9);
}

#[test]
fn a_face_that_gmsh_leaves_out_is_taken_from_facets() {
    let mut folder = Folder::new();
    draw(&folder, "box.step", "Box(1) = {0, 0, 0, 400, 400, 100};");
    replace_gmsh(&mut folder, &format!("{SKIP_A_FACE}\n$GMSH \"$@\""));
    let found = describe(&folder, "mesh = 'box.step'");
    assert!(found["notes"].to_string().contains("could not mesh 1 of 6 faces"), "{found}");
    assert_one_skin(&found, 0.48);
}

#[test]
fn a_sharp_cone_is_closed_at_its_apex() {
    let folder = Folder::new();
    let nose = "Cylinder(1) = {0, 0, 0, 600, 0, 0, 100}; Cone(2) = {600, 0, 0, 300, 0, 0, 100, 0};";
    draw(&folder, "rocket.step", nose);
    let ran = folder.skinwave(0, &["mesh", "rocket.step", "--frequency", "1.5GHz", "--json"]);
    let found: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert!(found["closed"] == true && found["junction_edges"] == 0, "{found}");
    assert_near(&found["area"], PI * (0.01 + 0.12 + 0.1 * 0.1_f64.sqrt()), 0.01);
}
