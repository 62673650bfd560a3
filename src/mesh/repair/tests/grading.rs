//! Rows along singular edges.

use proptest::prelude::*;

use crate::mesh::tests::{part, seeded, volume};
use crate::mesh::{Mesh, MeshBuilder, MeshContext};
use crate::problem::{Part, Shape, Simulation};

fn graded(shape: Shape, edge: f64, rows: u8) -> Mesh {
    let text = "frequency = 3e8\nmonostatic = { theta = 0, phi = 0 }\npart = [{ shape = 'sphere', radius = 1 }]";
    let mut job =
        crate::job::parse_cases(text, "job.toml".as_ref(), &[]).unwrap().cases.remove(0).job;
    job.problem.parts = vec![Part { rows, ..part(shape, edge, false) }];
    let simulation: Simulation = job.simulation();
    MeshBuilder::new(&job.problem.parts, &MeshContext::of(simulation), 1 << 20)
        .unwrap()
        .build(simulation)
        .unwrap()
}

#[test]
fn each_row_narrows_the_triangles_on_a_rim() {
    for rows in 0..=3 {
        let mesh = graded(Shape::Plate { size: [1.0; 2], cells: Some([8, 8]) }, 1.0, rows);
        let widths = mesh
            .edges()
            .free()
            .map(|(_, side)| side.altitude(&mesh.vertices, mesh.triangles()).length());
        let widest = widths.fold(0.0, f64::max);
        assert!(
            (widest / (0.125 * 0.25_f64.powi(rows.into())) - 1.0).abs() < 1e-9,
            "{rows}: {widest}"
        );
        // Even refinement to that width would multiply the triangles by 16 for each row.
        assert!(mesh.triangles().len() <= 128 * 3_usize.pow(rows.into()));
    }
}

#[test]
fn a_smooth_surface_gains_no_rows() {
    let [plain, graded] =
        [0, 2].map(|rows| graded(Shape::Sphere { radius: 0.4 }, 0.1, rows).hash());
    assert_eq!(plain, graded);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn rows_keep_a_body_closed_and_its_shape(
        size in [0.002..0.6, 0.1..0.6, 0.1..0.6], rows in 1..=3_u8, is_round: bool,
    ) {
        let [height, radius, _] = size;
        let shape = if is_round { Shape::Cylinder { radius, height } } else { Shape::Box { size } };
        let [plain, mesh] = [0, rows].map(|rows| graded(shape.clone(), 0.1, rows));
        prop_assert!(mesh.closed.iter().all(|&own| own) && mesh.warnings.is_empty());
        prop_assert!(mesh.triangles().len() > plain.triangles().len());
        // New vertices lie on the true surface, which is outside the facets.
        let most = if is_round { std::f64::consts::PI * radius * radius * height } else { size.iter().product() };
        prop_assert!(volume(&mesh) > volume(&plain) * (1.0 - 1e-9) && volume(&mesh) < most * (1.0 + 1e-9));
    }
}
