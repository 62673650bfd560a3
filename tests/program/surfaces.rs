//! Junctions, quadrilaterals, refinement, units and small bodies.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use num_complex::Complex64 as C64;

use crate::harness::{Folder, ONE_METRE, Ran, distance, scattering, solve};

type Face = Vec<[f64; 3]>;

/// A grid of quadrilaterals from a corner along two sides.
fn panel(corner: [f64; 3], u: [f64; 3], v: [f64; 3], cells: [usize; 2]) -> Vec<Face> {
    let point = |i: usize, j: usize| {
        let (s, t) = (i as f64 / cells[0] as f64, j as f64 / cells[1] as f64);
        [0, 1, 2].map(|axis| corner[axis] + s * u[axis] + t * v[axis])
    };
    let cell = |(i, j)| vec![point(i, j), point(i + 1, j), point(i + 1, j + 1), point(i, j + 1)];
    (0..cells[0]).flat_map(|i| (0..cells[1]).map(move |j| (i, j))).map(cell).collect()
}

fn halves(face: &Face) -> Vec<Face> {
    vec![vec![face[0], face[1], face[2]], vec![face[0], face[2], face[3]]]
}

fn triangles(faces: &[Face]) -> Vec<Face> {
    faces.iter().flat_map(halves).collect()
}

/// A folder with the faces in `body.msh`.
fn folder_with(faces: &[Face]) -> Folder {
    let (mut nodes, mut elements, mut count) = (String::new(), String::new(), 0);
    for (index, face) in faces.iter().enumerate() {
        write!(elements, "{} {} 0", index + 1, face.len() - 1).unwrap();
        for [x, y, z] in face {
            count += 1;
            writeln!(nodes, "{count} {x} {y} {z}").unwrap();
            write!(elements, " {count}").unwrap();
        }
        elements.push('\n');
    }
    let text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{count}\n{nodes}$EndNodes\n\
         $Elements\n{}\n{elements}$EndElements\n",
        faces.len()
    );
    let folder = Folder::new();
    std::fs::write(folder.path("body.msh"), text).unwrap();
    folder
}

fn run_file(folder: &Folder, ranks: usize, keys: &str, settings: &[&str]) -> Ran {
    folder.run(ranks, &scattering(&format!("mesh = 'body.msh'\n{keys}")), settings)
}

/// The run must have nothing to warn of but reversed or duplicate faces.
fn solve_file(faces: &[Face], ranks: usize, keys: &str, settings: &[&str]) -> Folder {
    let folder = folder_with(faces);
    let ran = run_file(&folder, ranks, keys, settings);
    let mended =
        ran.stderr.matches(": reversed").count() + ran.stderr.matches(" duplicate").count();
    assert!(ran.status == 0 && ran.stderr.matches("part \"").count() == mended, "{}", ran.stderr);
    folder
}

#[track_caller]
fn assert_within(found: &Folder, reference: &Folder, limit: f64) {
    let apart = distance(&found.far_field(), &reference.far_field());
    println!("{}: {apart:.4}", std::panic::Location::caller());
    assert!(apart < limit, "{apart}");
}

/// A cube of 8 × 8 cells to a face, with a fin above and one below.
fn finned_cube(side: f64) -> String {
    let fin = |z: f64| {
        format!(
            "[[part]]\nshape = 'plate'\nsize = [{side}, {}]\ncells = [8, 4]\nrotate = [90, 0, 0]\n\
             move = [0, 0, {z}]\n",
            0.5 * side
        )
    };
    let cube = format!("shape = 'box'\nsize = [{side}, {side}, {side}]\nedge = {}\n", side / 7.0);
    cube + &fin(0.75 * side) + &fin(-0.75 * side)
}

/// The cube's first resonance is at a side of λ/√2, and about 0.1 % from it on this mesh.
#[test]
fn a_hull_with_fins_keeps_the_cfie_through_a_resonance() {
    let job = scattering(&finned_cube(0.7065))
        + "[[field]]\ntotal = true\npoints = [[0, 0, 0], [0.1, -0.15, 0.1]]";
    let inside = |folder: &Folder| {
        folder.read::<C64>("fields/0/e").iter().map(|e| e.norm()).fold(0.0, f64::max)
    };
    let electric = solve(0, &job, &["equation=efie", "method=dense"]);
    let combined = Folder::new();
    let ran = combined.run(0, &job, &["method=dense"]);
    assert!(ran.stderr.contains("CFIE+EFIE") && !ran.stderr.contains("part \""), "{}", ran.stderr);
    assert_within(&combined, &electric, 0.03);
    println!("inside: {} {}", inside(&combined), inside(&electric));
    assert!(inside(&combined) < 0.03 && inside(&electric) > 3.0 * inside(&combined));
    assert_within(&solve(3, &job, &["method=mlfma"]), &combined, 0.005);
}

#[test]
fn solids_that_share_a_face_an_edge_and_a_plate_keep_the_cfie() {
    let cube = |x: f64, y: f64| -> Vec<Face> {
        let shifted = |face: Face| face.iter().map(|c| [c[0] + x, c[1] + y, c[2]]).collect();
        cube_faces(0.25, 4).into_iter().map(shifted).collect()
    };
    let ground = panel([-0.125, -0.125, 0.0], [1.0, 0.0, 0.0], [0.0, 0.75, 0.0], [16, 12]);
    let body = [cube(0.0, 0.0), cube(0.25, 0.0), cube(0.5, 0.25), ground].concat();
    let electric = solve_file(&body, 0, "", &["equation=efie"]);
    assert_within(&solve_file(&body, 0, "", &["equation=cfie"]), &electric, 0.03);
}

#[test]
fn a_t_of_three_plates_scatters_as_a_slightly_thick_t() {
    let along = [0.0, 0.6, 0.0];
    let strip = |[x, z]: [f64; 2], [to_x, to_z]: [f64; 2]| {
        let cells = ((to_x - x).hypot(to_z - z) / 0.06).ceil() as usize;
        panel([x, 0.0, z], [to_x - x, 0.0, to_z - z], along, [cells, 10])
    };
    let plates = [[-0.4, 0.0], [0.4, 0.0], [0.0, 0.4]].map(|tip| strip([0.0; 2], tip)).concat();
    let thin = solve_file(&triangles(&plates), 0, "", &[]);

    let h = 0.001;
    let outline = [
        [-0.4, -h],
        [-h, -h],
        [h, -h],
        [0.4, -h],
        [0.4, h],
        [h, h],
        [h, 0.4],
        [-h, 0.4],
        [-h, h],
        [-0.4, h],
    ];
    let mut solid: Vec<Face> =
        (0..10).flat_map(|i| strip(outline[i], outline[(i + 1) % 10])).collect();
    for y in [0.0, 0.6] {
        let (length, [wide, high]) = (0.4 - h, [[2.0 * h, 0.0, 0.0], [0.0, 0.0, 2.0 * h]]);
        solid.extend(panel([-0.4, y, -h], [length, 0.0, 0.0], high, [7, 1]));
        solid.extend(panel([h, y, -h], [length, 0.0, 0.0], high, [7, 1]));
        solid.extend(panel([-h, y, h], [0.0, 0.0, length], wide, [7, 1]));
        solid.extend(panel([-h, y, -h], wide, high, [1, 1]));
    }
    assert_within(&solve_file(&triangles(&solid), 0, "", &["method=dense"]), &thin, 0.04);
}

#[test]
fn quadrilaterals_scatter_as_triangles_do() {
    let plate = panel([-0.6, -0.45, 0.0], [1.2, 0.0, 0.0], [0.0, 0.9, 0.0], [16, 12]);
    let reference =
        solve(0, &scattering("shape = 'plate'\nsize = [1.2, 0.9]\ncells = [16, 12]"), &[]);
    let whole = solve_file(&plate, 0, "", &[]);
    assert_eq!(whole.number("solver/unknowns"), f64::from(15 * 12 + 16 * 11));
    assert_within(&whole, &reference, 0.025);
    assert_within(&solve_file(&plate, 3, "", &["method=mlfma"]), &whole, 0.005);
    let some =
        |(i, face): (usize, &Face)| if i % 5 < 2 { halves(face) } else { vec![face.clone()] };
    let mixed: Vec<Face> = plate.iter().enumerate().flat_map(some).collect();
    assert_within(&solve_file(&mixed, 0, "", &[]), &reference, 0.025);
}

/// With cells that shrink towards the rim, both are close to the true answer.
#[test]
fn graded_quadrilaterals_and_triangles_converge_together() {
    let graded =
        |c: &[f64; 3]| [0.6 * (0.5 * PI * c[0]).sin(), 0.45 * (0.5 * PI * c[1]).sin(), 0.0];
    let grid = panel([-1.0, -1.0, 0.0], [2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [22, 16]);
    let plate: Vec<Face> = grid.iter().map(|face| face.iter().map(graded).collect()).collect();
    assert_within(
        &solve_file(&plate, 0, "", &[]),
        &solve_file(&triangles(&plate), 0, "", &[]),
        0.005,
    );
}

fn cube_faces(side: f64, cells: usize) -> Vec<Face> {
    let along =
        |axis: usize, length: f64| [0, 1, 2].map(|i| if i == axis % 3 { length } else { 0.0 });
    let face = |axis: usize, level: f64| {
        let (u, v) = (along(axis + 1, side), along(axis + 2, side));
        let (u, v) = if level == 0.0 { (v, u) } else { (u, v) };
        panel(along(axis, level), u, v, [cells; 2])
    };
    (0..3).flat_map(|axis| [face(axis, 0.0), face(axis, side)].concat()).collect()
}

/// Beside the junction, functions of both equations share the quadrilaterals' diagonals.
#[test]
fn a_finned_hull_of_quadrilaterals_keeps_the_cfie() {
    let fin = panel([0.0, 0.25, 0.5], [0.5, 0.0, 0.0], [0.0, 0.0, 0.25], [8, 4]);
    let body = [cube_faces(0.5, 8), fin].concat();
    let reference = solve_file(&triangles(&body), 0, "", &["equation=efie", "method=dense"]);
    let combined = solve_file(&body, 0, "", &["equation=cfie"]);
    assert_within(&combined, &reference, 0.03);
    assert_within(&solve_file(&body, 3, "", &["method=mlfma"]), &combined, 0.005);
}

#[test]
fn edge_refines_a_file_in_metres_after_its_unit_and_scale() {
    let keys = "unit = 'mm'\nscale = 2\nedge = '0.07 lambda'\nmove = [-0.25, -0.25, -0.25]";
    let refined = solve_file(&triangles(&cube_faces(250.0, 1)), 0, keys, &[]);
    let built_in = solve(0, &scattering("shape = 'box'\nsize = [0.5, 0.5, 0.5]\nedge = 0.07"), &[]);
    let unknowns = refined.number("solver/unknowns") / built_in.number("solver/unknowns");
    assert!((0.8..1.25).contains(&unknowns), "{unknowns}");
    assert_within(&refined, &built_in, 0.02);
}

#[test]
fn a_wrong_unit_is_named_and_a_small_body_is_not() {
    let in_millimetres = folder_with(&cube_faces(300.0, 3));
    let ran = run_file(&in_millimetres, 0, "", &[]);
    assert!(ran.status == 2 && ran.stderr.contains("With unit = \"mm\""), "{}", ran.stderr);

    let in_metres = folder_with(&cube_faces(0.3, 3));
    let said = |keys: &str, flags: &[&str]| run_file(&in_metres, 0, keys, flags).stderr;
    assert!(said("unit = 'mm'", &[]).contains("With unit = \"m\""));
    let slow = "--set=frequency=1e5";
    assert!(said("", &[slow]).contains("only 1.0e-4 wavelengths across"));
    for quiet in [said("unit = 'm'", &[slow]), said("", &[slow, "--set=part.body.unit=m"])] {
        assert!(!quiet.contains("across"), "{quiet}");
    }
}

#[test]
fn small_bodies_reach_their_rayleigh_limits() {
    let radius = 5e-5_f64;
    for (shape, factor) in [("sphere", 9.0 * PI), ("disc", 64.0 / (9.0 * PI))] {
        let job = format!(
            "{ONE_METRE}[[part]]\nshape = '{shape}'\nradius = {radius}\n[monostatic]\ntheta = 0\nphi = 20"
        );
        for equation in ["equation=auto", "equation=efie"] {
            let rcs: Vec<f64> = solve(0, &job, &[equation]).read("monostatic/rcs");
            let ratios = [rcs[0], rcs[3]].map(|rcs| rcs / (factor * TAU.powi(4) * radius.powi(6)));
            println!("{shape} {equation}: {ratios:?}");
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.03), "{shape}: {ratios:?}");
        }
    }
}

/// Current circles through the handle and the hull.
#[test]
fn a_small_hull_with_a_handle_scatters_as_the_square_of_the_frequency() {
    let along = [1.0, 0.0, 0.0];
    let post = |y: f64| panel([0.0, y, 1.0], along, [0.0, 0.0, 1.0], [4, 4]);
    let bar = panel([0.0, 0.0, 2.0], along, [0.0, 1.0, 0.0], [4, 4]);
    let body = triangles(&[cube_faces(1.0, 4), post(0.0), post(1.0), bar].concat());
    let [slow, quick] = ["--set=frequency=3e4", "--set=frequency=3e5"];
    let folder = solve_file(&body, 0, "unit = 'm'", &[slow]);
    let scaled: Vec<C64> = folder.far_field().iter().map(|field| 100.0 * field).collect();
    let reference = solve_file(&body, 0, "unit = 'm'", &[quick, "equation=efie"]).far_field();
    assert!(distance(&scaled, &reference) < 0.02, "{}", distance(&scaled, &reference));
    let ran = run_file(&folder, 0, "unit = 'm'", &[slow, "equation=cfie"]);
    assert!(ran.stderr.contains("the CFIE may be over 10 % off"), "{}", ran.stderr);
}

#[test]
fn a_hull_with_a_junction_refuses_the_mfie_and_doubts_a_small_alpha() {
    let cube = "shape = 'box'\nsize = [0.2, 0.2, 0.2]\nedge = 0.1";
    let (job, folder) =
        (scattering(&format!("{cube}\n[[part]]\n{cube}\nmove = [0.2, 0.2, 0]")), Folder::new());
    let [mfie, weak, usual] =
        ["equation=mfie", "alpha=0.2", "alpha=0.5"].map(|key| folder.run(0, &job, &[key]));
    assert!(mfie.status == 2 && mfie.stderr.contains("junction"), "{}", mfie.stderr);
    assert!(weak.stderr.contains("an alpha below") && !usual.stderr.contains("warning"));
}

#[test]
fn a_file_that_may_have_lost_some_surface_is_doubted() {
    let folder = Folder::new();
    let grids = "GRID,1,,0.,0.,0.\nGRID,2,,1.,0.,0.\nGRID,3,,0.,1.,0.\nGRID,4,,0.,0.,1.\nGRID,5,,1.,1.,0.\n";
    let finned =
        format!("{grids}CTETRA,1,1,1,2,3,4\nCTRIA3,2,2,1,2,3\nCTRIA3,3,2,2,5,3\nENDDATA\n");
    let cut = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3\nf 3 2 4";
    for (name, text, doubt) in [("a.nas", &*finned, "3 outer faces"), ("a.obj", cut, "cut short")] {
        std::fs::write(folder.path(name), text).unwrap();
        let report = folder.skinwave(0, &["mesh", name, "--json"]).stdout;
        assert!(report.contains(doubt), "{report}");
    }
}

#[test]
fn the_mfie_warns_on_a_small_body() {
    let job = scattering("shape = 'cone'\nradius = 1e-4\nheight = 2e-4\nedge = 5e-5");
    let ran = Folder::new().run(0, &job, &["equation=mfie"]);
    assert!(ran.stderr.contains("the MFIE alone may be wrong"), "{}", ran.stderr);
}
