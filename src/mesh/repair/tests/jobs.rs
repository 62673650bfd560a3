//! What the feeds, the ground and the materials of a job need of the repairs.

use super::*;
use crate::job::parse_cases;
use crate::mesh::{MeshBuilder, MeshContext};

/// `MODEL` in the job stands for a file with these triangles.
fn meshed(job: &str, model: &TriangleSoup) -> Mesh {
    let folder = tempfile::tempdir().unwrap();
    let vertices = model.vertices.iter().map(|v| format!("v {} {} {}\n", v.x, v.y, v.z));
    let faces =
        model.triangles.iter().map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1));
    std::fs::write(folder.path().join("model.obj"), String::from_iter(vertices.chain(faces)))
        .unwrap();
    let text = format!(
        "frequency = 3e8\ncurrents = {{ from = [0, 0] }}\n{}",
        job.replace("MODEL", "mesh = 'model.obj'")
    );
    let job = parse_cases(&text, &folder.path().join("job.toml"), &[]).unwrap().cases.remove(0).job;
    MeshBuilder::new(&job.problem.parts, &MeshContext::of(job.simulation()), 1 << 20)
        .unwrap()
        .build(job.simulation())
        .unwrap()
}

fn area_of(mesh: &Mesh, part: u32) -> f64 {
    mesh.area((0..).zip(&mesh.part_of).filter(|(_, own)| **own == part).map(|(t, _)| t))
}

/// Of the edges whose ends both have this coordinate 0.
fn length_in_plane(mesh: &Mesh, axis: usize) -> f64 {
    let ends = (0..mesh.metal_edges().len()).map(|edge| mesh.ends(edge));
    ends.filter(|ends| ends.iter().all(|end| end[axis].abs() < 1e-9))
        .map(|[a, b]| a.distance(b))
        .sum()
}

/// From a neck on the x axis, up or down.
fn flare(neck: f64, height: f64) -> TriangleSoup {
    square(|u, v| Vec3::new((u - 0.5) * (neck + 0.2 * v), 0.0, height * v))
}

#[test]
fn a_cavity_with_a_port_keeps_what_it_holds() {
    let cavity = "[[part]]\nshape = 'box'\nsize = [0.6, 0.6, 0.4]\nedge = 0.1\n\
        [[part]]\nshape = 'box'\nsize = [0.06, 0.06, 0.1]\nedge = 0.1\nmove = [0.2, 0, 0]\n\
        [[part]]\nshape = 'plate'\nsize = [0.02, 0.2]\ncells = [1, 6]\nrotate = [90, 0, 0]\n";
    for probe in [
        "move = [0, 0, -0.1]\n[[port]]\nat = [0, 0, -0.2]\ndirection = [0, 0, 1]",
        "repair = false\n[[port]]\nat = [0, 0, 0]\ndirection = [0, 0, 1]",
    ] {
        let mesh = meshed(&[cavity, probe].concat(), &TriangleSoup::default());
        assert_near(area_of(&mesh, 1), 0.0312, 1e-9);
        assert_near(area_of(&mesh, 2), 0.004, 1e-9);
    }
}

#[test]
fn a_thin_layer_keeps_its_volume() {
    let job = "[[medium]]\nname = 'a'\npermittivity = 2\n[[part]]\nMODEL\nfill = 'a'\nedge = 0.1";
    let mesh = meshed(job, &block(Vec3::ZERO, Vec3::new(0.4, 0.4, 5e-4)));
    let under = |t: usize| {
        let [a, b, c] = mesh.corners(t);
        (a.z + b.z + c.z) * (b - a).cross(c - a).z.abs() / 6.0
    };
    assert_near((0..mesh.triangles.len()).map(under).sum(), 0.16 * 5e-4, 1e-10);
    assert_near(mesh.area(0..mesh.triangles.len() as u32), 0.32 + 1.6 * 5e-4, 1e-9);
}

#[test]
fn the_faces_of_a_sharp_curved_body_stay_apart() {
    let face = |side: f64| {
        crate::mesh::tests::quadrilateral_grid(10, |column, row| {
            let (u, v) = (0.1 * column, 0.1 * row);
            let bulge = (0.5 * TAU * u).sin() * (0.5 * TAU * v).sin();
            Vec3::new(u, v, 3e-4 * side * bulge + 0.3 * u * u + 0.2 * v * v) / 6.0
        })
    };
    let mut wing = face(1.0);
    wing.append(face(-1.0));
    // Two of its cells have a triangle with all corners on the rim, which both faces would share.
    let is_on_rim = |at: Vec3| at.x.min(at.y) < 1e-9 || at.x.max(at.y) > 1.0 / 6.0 - 1e-9;
    for &[first, second] in &wing.quadrilaterals.clone() {
        let halves = [first, second].map(|half| wing.triangles[half as usize]);
        if halves.iter().any(|own| own.iter().all(|&at| is_on_rim(wing.vertices[at as usize]))) {
            let [[a, b, c], [.., d]] = halves;
            (wing.triangles[first as usize], wing.triangles[second as usize]) =
                ([a, b, d], [b, c, d]);
        }
    }
    let mesh =
        meshed("[[medium]]\nname = 'a'\npermittivity = 3\n[[part]]\nMODEL\nfill = 'a'", &wing);
    assert!(mesh.edges().all_sides().all(|sides| sides.len() == 2) && mesh.volumes()[1] > 0.0);
}

#[test]
fn contact_with_the_ground_stays() {
    let job = "[[part]]\nMODEL\nedge = 0.05\n[ground]";
    assert_near(length_in_plane(&meshed(job, &flare(0.002, 0.2)), 2), 0.002, 1e-9);
    let lying = DAffine3::from_translation(0.1 * Vec3::Z) * DAffine3::from_rotation_y(TAU / 4.0);
    assert_near(
        length_in_plane(&meshed(job, &placed(faceted_rod(64, 0.1, 0.6), lying)), 2),
        0.6,
        1e-9,
    );
}

#[test]
fn a_port_keeps_its_line_on_a_narrow_neck_and_beside_a_repair() {
    let job = "[[part]]\nMODEL\nedge = 0.05\n[[port]]\nat = [0, 0, 0]\ndirection = [0, 0, 1]";
    let bow_tie = meshed(job, &one_file([flare(4e-4, 0.2), flare(4e-4, -0.2)]));
    assert_near(length_in_plane(&bow_tie, 2), 4e-4, 1e-9);
    let job = "[[part]]\nshape = 'plate'\nsize = [0.48, 0.02]\ncells = [16, 1]\n[[part]]\nshape = 'plate'\n\
        size = [0.1, 0.1]\nedge = 0.03\nrotate = [0, 90, 0]\nmove = [0.01, 0.003, 0.004]\n\
        [[port]]\nat = [0, 0, 0]\ndirection = [1, 0, 0]";
    assert_near(length_in_plane(&meshed(job, &TriangleSoup::default()), 0), 0.02, 1e-9);
}

#[test]
fn a_lossy_sheet_covers_the_metal_that_it_lies_on() {
    let job = "[[part]]\nshape = 'box'\nsize = [0.3, 0.3, 0.3]\nedge = 0.1\n[[part]]\nshape = 'plate'\n\
        size = [0.2, 0.4]\nedge = 0.1\nmove = [0, 0, 0.15]\nsurface_impedance = 377";
    assert_near(area_of(&meshed(job, &TriangleSoup::default()), 1), 0.08, 1e-9);
}
