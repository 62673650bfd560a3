use std::ops::Range;

use super::scan::{RadiationOperator, Setting, field_probes};
use super::*;
use crate::fmm::Packing;
use crate::linalg::inverse::StoredEntries;
use crate::linalg::{Entries, Operator, adjoint_of, product};
use crate::numerics::{C64, Vec3};
use crate::parallel::Communicator;
use crate::parallel::tests::on_one_and_three_ranks;
use crate::plan::tests::{SPHERE, local_problem, silent};
use crate::problem::{Matrix, Preconditioner};
use crate::solver::{self, preconditioner};

pub const FAST: &str = "solver.method=mlfma";
pub const DENSE: &str = "solver.method=dense";
pub const LOADED_WIRE: &str = "[[wire]]\nradius = 0.001\npoints = [[1, 0, -0.5], [1, 0, 0.5]]\n\
                               [[load]]\nat = [1, 0, 0]\nr = 5000\n";

/// Some rows of vectors that do not depend on the ranks, column after column.
pub fn test_vector(rows: &Range<usize>, columns: usize) -> Vec<C64> {
    let column = |at: usize| rows.clone().map(move |row| C64::cis(((row + 7 * at).pow(2)) as f64));
    (0..columns).flat_map(column).collect()
}

fn whole(comm: &Communicator, own: &[C64]) -> Vec<C64> {
    comm.all_gather_lists(own).concat()
}

/// ‖found − exact‖ / ‖exact‖ of vectors that may be spread over the ranks in different ways.
pub fn relative_error(comm: &Communicator, found: &[C64], exact: &[C64]) -> f64 {
    let (found, exact) = (whole(comm, found), whole(comm, exact));
    assert_eq!(found.len(), exact.len());
    let missed: f64 = found.iter().zip(&exact).map(|(a, b)| (a - b).norm_sqr()).sum();
    (missed / exact.iter().map(C64::norm_sqr).sum::<f64>()).sqrt()
}

#[track_caller]
pub fn assert_close(comm: &Communicator, found: &[C64], exact: &[C64], tolerance: f64) {
    let error = relative_error(comm, found, exact);
    assert!(error < tolerance, "the error is {error:.1e}");
}

/// ⟨y, A·x⟩ = ⟨Aᴴ·y, x⟩
#[track_caller]
fn assert_adjoint(comm: &Communicator, matrix: &mut dyn Operator, x: &[C64], y: &[C64]) {
    let dot = |a: &[C64], b: &[C64]| -> C64 {
        whole(comm, a).iter().zip(whole(comm, b)).map(|(a, b)| a.conj() * b).sum()
    };
    let forward = dot(y, &product(matrix, x, y.len()));
    let backward = dot(&product(&mut *adjoint_of(matrix), y, x.len()), x);
    assert_close(comm, &[backward], &[forward], 1e-4);
}

#[test]
fn stored_entries_are_the_integrated_ones() {
    on_one_and_three_ranks(|comm| {
        let local = local_problem(comm, SPHERE, &[FAST, "solver.digits=3"]);
        let near = FastMatrix::near_field(comm, &local, true, &silent()).near;
        for block in [&near.blocks[0], &near.blocks[near.blocks.len() - 1]] {
            let rows = Vec::from_iter(block.rows.clone().rev().map(|row| row as u32));
            let [found, exact] =
                [&StoredEntries::new(&near.blocks) as &dyn Entries, &local.entries::<f64>()]
                    .map(|entries| entries.transposed_block(&rows, &block.columns));
            assert!((found - &exact).norm_l2() < 1e-4 * exact.norm_l2());
        }
    });
}

#[test]
fn the_fast_product_is_the_dense_one_for_each_column() {
    let glass = "[[medium]]\nname = 'glass'\npermittivity = '2-0.3j'\n\
                 [[part]]\nshape = 'sphere'\nradius = 0.2\nedge = 0.08\nfill = 'glass'\n";
    on_one_and_three_ranks(|comm| {
        for body in [SPHERE, glass] {
            let [found, exact] = [FAST, DENSE].map(|method| {
                let local = local_problem(comm, &format!("{body}{LOADED_WIRE}"), &[method]);
                let (x, rows, monitor) = (test_vector(&local.rows, 3), local.rows.len(), silent());
                let (mut solver, mut y) = (solver::new(comm, &local, &monitor), x.clone());
                solver.matrix().apply(&x, &mut y, 3);
                let combine = |v: &[C64]| {
                    Vec::from_iter((0..rows).map(|i| v[i] + C64::I * v[rows + i] - v[2 * rows + i]))
                };
                let combined = product(&mut *solver.matrix(), &combine(&x), rows);
                assert_close(comm, &combine(&y), &combined, 1e-5);
                combined
            });
            assert_close(comm, &found, &exact, 3e-3);
        }
    });
}

/// 19 columns fill one strip and leave a short one.
#[test]
fn a_strip_of_vectors_gives_the_dense_product() {
    let lossy = "[[medium]]\nname = 'wet'\npermittivity = '2-0.3j'\n\
                 [[part]]\nshape = 'box'\nsize = [1.1, 0.2, 0.2]\nedge = 0.08\nfill = 'wet'\n";
    let over = |ground: &str| format!("{SPHERE}move = [0, 0, 0.9]\n[ground]\n{ground}\n");
    let long = "[[part]]\nshape = 'box'\nsize = [5, 0.3, 0.2]\n";
    let real = over("kind = 'real'\npermittivity = 4\nconductivity = 0.01");
    on_one_and_three_ranks(|comm| {
        for body in [long, lossy, &over("kind = 'perfect'"), &real] {
            let [strips, single, dense] = [
                (FAST, Packing::Vectors),
                (FAST, Packing::Directions),
                (DENSE, Packing::Directions),
            ]
            .map(|(method, packing)| {
                let mut local = local_problem(comm, body, &[method]);
                local.choices.packing = packing;
                let (x, rows) = (test_vector(&local.rows, 19), local.rows.len());
                let mut y = x.clone();
                solver::new(comm, &local, &silent()).matrix().apply(&x, &mut y, 19);
                [0, 15, 18].map(|column| whole(comm, &y[column * rows..][..rows])).concat()
            });
            let alone = &Communicator::new(None);
            assert_close(alone, &strips, &single, 1e-3);
            assert_close(alone, &strips, &dense, 3e-3);
        }
    });
}

#[test]
fn preconditioners_give_a_strip_what_they_give_each_vector() {
    on_one_and_three_ranks(|comm| {
        let local = local_problem(comm, SPHERE, &[FAST]);
        let (x, rows) = (test_vector(&local.rows, 9), local.rows.len());
        let matrix = FastMatrix::near_field(comm, &local, true, &silent());
        for kind in [Preconditioner::Sai, Preconditioner::Schwarz] {
            let mut inverse = preconditioner::of_kind(kind, &local.choices).build(&matrix).unwrap();
            let compare = |operator: &mut dyn Operator| {
                let mut y = x.clone();
                operator.apply(&x, &mut y, 9);
                assert_close(comm, &y[8 * rows..], &product(operator, &x[8 * rows..], rows), 1e-5);
            };
            compare(&mut *inverse);
            compare(&mut *adjoint_of(&mut *inverse));
        }
    });
}

#[test]
fn the_combined_field_is_a_solves_matrix_and_has_an_adjoint() {
    on_one_and_three_ranks(|comm| {
        let [mfie, cfie] =
            [["solver.equation=mfie"; 2], ["solver.equation=cfie", "solver.alpha=0.4"]]
                .map(|[a, b]| local_problem(comm, SPHERE, &[FAST, a, b]));
        let (vectors, monitor) = (test_vector(&cfie.rows, 2), silent());
        let (x, y) = vectors.split_at(cfie.rows.len());
        let exact = product(&mut *solver::new(comm, &cfie, &monitor).matrix(), x, x.len());
        let mut field = CombinedField::new(comm, &mfie, &mfie.partition.tree.grid, false, &monitor);
        for part in [Matrix::Near, Matrix::Far, Matrix::Total] {
            assert_adjoint(comm, field.at(part, 0.4), x, y);
        }
        let matrix = field.at(Matrix::Total, 0.4);
        assert_close(comm, &product(matrix, x, x.len()), &exact, 1e-3);
        let inverse = preconditioner::of_kind(Preconditioner::Sai, &mfie.choices).build(matrix);
        assert_adjoint(comm, &mut *inverse.unwrap(), x, y);
    });
}

#[test]
fn the_fast_radiation_operator_is_the_dense_one_and_has_an_adjoint() {
    on_one_and_three_ranks(|comm| {
        let [sources, probes] = [(100, 0.0), (80, 0.7)].map(|(count, z)| {
            let point = |n: i32| Vec3::new(0.3 * f64::from(n / 10), 0.3 * f64::from(n % 10), z);
            field_probes(&Vec::from_iter((0..count).map(point)), std::f64::consts::TAU)
        });
        let [x, y] = [2 * sources.len(), probes.len()].map(|count| test_vector(&(0..count), 1));
        let fast = Setting { side: 3.5, digits: 3, is_multilevel: true };
        let [found, exact] = [Some(fast), None].map(|setting| {
            let mut matrix = RadiationOperator::new(comm, [&sources, &probes], 2, setting);
            assert_eq!(matrix.levels > 0, setting.is_some());
            assert_adjoint(comm, &mut matrix, &x, &y);
            product(&mut matrix, &x, y.len())
        });
        assert_close(comm, &found, &exact, 3e-3);
    });
}
