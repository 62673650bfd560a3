//! The almond in two halves, as a mesher would save it: second-order triangles in a Gmsh file.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::fmt::Write;

use glam::DVec3;

const LENGTH: f64 = 9.936 * 0.0254;
/// Of the resin.
const INDEX: f64 = 1.72;
/// An ellipse with the half-axes 1 and 1/3 is so long.
const PERIMETER: f64 = 4.455;
const SAMPLES: usize = 500;

/// From the middle of the body (0) to a pole (1): x, and the half-axis along y. That along z is a third of it.
type Profile = fn(f64) -> [f64; 2];

fn back(along: f64) -> [f64; 2] {
    let (sin, cos) = (along * FRAC_PI_2).sin_cos();
    [-0.416667 * sin, 0.193333 * cos]
}

fn front(along: f64) -> [f64; 2] {
    let radius = |along: f64| (1.0 - (0.583333 * along / 2.08335).powi(2)).sqrt() - 0.96;
    [0.583333 * along, 0.193333 * (radius(along) - radius(1.0)) / (radius(0.0) - radius(1.0))]
}

fn wall(along: f64) -> [f64; 2] {
    [0.0, 0.193333 * (1.0 - along)]
}

/// The integral of a density over 0 to 1; and the place at which it reaches a share of that.
fn spread(density: impl Fn(f64) -> f64) -> (f64, impl Fn(f64) -> f64) {
    let mut sums = vec![0.0];
    (0..SAMPLES).for_each(|i| {
        sums.push(sums[i] + density((i as f64 + 0.5) / SAMPLES as f64) / SAMPLES as f64)
    });
    let total = sums[SAMPLES];
    (total, move |share: f64| {
        let i = sums[1..SAMPLES].partition_point(|&sum| sum <= share * total);
        (i as f64 + (share * total - sums[i]) / (sums[i + 1] - sums[i])) / SAMPLES as f64
    })
}

/// The six nodes of each triangle, for a unit length.
fn surface(profile: Profile, edge: f64) -> Vec<[DVec3; 6]> {
    let slope =
        |at: f64| [0, 1].map(|axis| (profile(at + 1e-6)[axis] - profile(at - 1e-6)[axis]) / 2e-6);
    let (length, along) = spread(|at| slope(at)[0].hypot(0.8 * slope(at)[1]));
    let (_, around) = spread(|at| (TAU * at).sin().hypot((TAU * at).cos() / 3.0).powf(0.6));
    let rows = (length / (0.866 * edge)).round().max(2.0) as usize;
    let point = |[row, turn]: [f64; 2]| {
        let ([x, radius], (sin, cos)) =
            (profile(along(row / rows as f64)), (TAU * around(turn)).sin_cos());
        DVec3::new(x, radius * cos, radius * sin / 3.0)
    };
    let count = |row: usize| match row {
        _ if row == rows => 0,
        _ => {
            4 * (PERIMETER * point([row as f64, 0.0]).y / edge / 4.0 + 0.3).round().max(2.0)
                as usize
        }
    };
    let mut triangles = Vec::new();
    for row in 0..rows {
        let (counts, mut places) = ([count(row), count(row + 1)], [0, 0]);
        while places != counts {
            let turn = |side: usize, step: f64| (places[side] as f64 + step) / counts[side] as f64;
            let side = usize::from(turn(0, 0.5) > turn(1, 0.5));
            // A pole has no turn of its own.
            let corner = |side: usize, step: f64| [(row + side) as f64, turn(side, step)];
            let [a, b, c] = [corner(0, 0.0), corner(side, 1.0), corner(1, 0.0)];
            let middle = |p: [f64; 2], q: [f64; 2]| {
                [p[0].midpoint(q[0]), p[1].min(q[1]).midpoint(p[1].max(q[1]))]
            };
            triangles.push(
                [a, b, [c[0], c[1].max(0.0)], middle(a, b), middle(b, c), middle(c, a)].map(point),
            );
            places[side] += 1;
        }
    }
    triangles
}

/// Group 1 is the half with x < 0, and the wall between the halves if it `is_closed`. Edges are a tenth of a wavelength in the resin.
pub fn gmsh_file(hertz: f64, is_closed: bool) -> String {
    let edge = (29_979_245.8 / hertz / INDEX / LENGTH).min(1.0 / 40.0);
    let patches =
        [(1, back as Profile), (2, front), (1, wall)].into_iter().take(2 + usize::from(is_closed));
    let (mut nodes, mut elements, mut count) = (String::new(), String::new(), 0);
    for (group, profile) in patches {
        for triangle in surface(profile, edge) {
            count += 1;
            write!(elements, "\n{count} 9 2 {group} {group}").unwrap();
            for (number, node) in (6 * count - 5..).zip(triangle) {
                let [x, y, z] =
                    (node * LENGTH).to_array().map(|own| (own * 1e9).round() / 1e9 + 0.0);
                write!(nodes, "\n{number} {x} {y} {z}").unwrap();
                write!(elements, " {number}").unwrap();
            }
        }
    }
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}{nodes}\n$EndNodes\n$Elements\n{count}{elements}\n$EndElements\n",
        6 * count
    )
}
