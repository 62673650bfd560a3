use faer::MatRef;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::linalg::operator::tests::Diagonal;
use crate::linalg::{Krylov, StallCriterion, unwatched};
use crate::operator::tests::relative_error;
use crate::parallel::tests::on_one_and_three_ranks;

const ORDER: usize = 900;

/// A disc of eigenvalues about 1, and so many slow modes all round the origin.
fn spectrum(slow: usize) -> Vec<C64> {
    let eigenvalue = |i: usize| {
        let (turn, share) = (C64::cis(2.4 * i as f64), (i as f64 * 0.618).fract());
        if i.is_multiple_of(20) && i / 20 < slow {
            turn * (0.01 + 0.05 * share)
        } else {
            1.0 + 0.4 * share * turn
        }
    };
    (0..ORDER).map(eigenvalue).collect()
}

/// Some rows of sides with scattered phases.
fn sides(rows: std::ops::Range<usize>, count: usize) -> Columns {
    let side = |side: usize| rows.clone().map(move |row| C64::cis((row * row * (side + 1)) as f64));
    Columns::new(count, (0..count).flat_map(side).collect())
}

fn settings(restart: usize) -> KrylovSettings {
    KrylovSettings { method: Krylov::Gmres, max_iterations: 1000, restart, stall_criterion: None }
}

fn solve(
    comm: &Communicator,
    eigenvalues: &[C64],
    sides: &Columns,
    tolerance: f64,
    settings: &KrylovSettings,
) -> Solved {
    let (matrix, tolerances) = (&mut Diagonal(eigenvalues.to_vec()), &vec![tolerance; sides.len()]);
    let Ok(solved) =
        solve_from((None, None), matrix, None, comm, (sides, tolerances), settings, &mut unwatched);
    solved
}

fn products(solved: &Solved) -> usize {
    solved.outcomes.iter().map(|outcome| outcome.products).sum()
}

#[track_caller]
fn assert_solved(
    comm: &Communicator,
    eigenvalues: &[C64],
    sides: &Columns,
    solved: &Solved,
    tolerance: f64,
) {
    for (side, outcome) in solved.outcomes.iter().enumerate() {
        let image = Vec::from_iter(
            solved.solutions.column(side).iter().zip(eigenvalues).map(|(x, a)| x * a),
        );
        let residual = relative_error(comm, &image, sides.column(side));
        assert!(outcome.converged && residual <= tolerance, "{outcome:?}, {residual}");
        assert!((outcome.residual / residual - 1.0).abs() < 1e-3, "{outcome:?}, {residual}");
    }
}

#[test]
fn slow_modes_are_found_once_even_if_the_space_is_thinned_or_a_rank_has_no_rows() {
    on_one_and_three_ranks(|comm| {
        let cuts = if comm.size() == 1 { &[0, ORDER][..] } else { &[0, 0, 333, ORDER] };
        let rows = cuts[comm.rank()]..cuts[comm.rank() + 1];
        let (eigenvalues, sides) = (&spectrum(40)[rows.clone()], &sides(rows, 10));
        let (sum, tolerances) = (&|values: &mut [f64]| comm.sum(values), &[1e-4; 10]);
        let matrix = &mut Diagonal(eigenvalues.to_vec());
        let Ok(apart) = crate::linalg::solve(
            matrix,
            None,
            sum,
            &sides.values,
            tolerances,
            &settings(400),
            &mut unwatched,
        );
        let [roomy, thinned] =
            [ORDER, 150].map(|room| solve(comm, eigenvalues, sides, 1e-4, &settings(room)));
        assert_solved(comm, eigenvalues, sides, &roomy, 1e-4);
        assert_solved(comm, eigenvalues, sides, &thinned, 1e-4);
        let [apart, roomy, thinned] = [apart, roomy, thinned].each_ref().map(products);
        assert!(
            150 < roomy && 3 * roomy < apart && 2 * thinned < apart,
            "{apart}, {roomy}, {thinned}"
        );
    });
}

#[test]
fn a_side_may_be_zero_huge_repeated_or_not_a_number() {
    let (comm, eigenvalues, mut sides) =
        (&Communicator::new(None), spectrum(3), sides(0..ORDER, 5));
    sides.values.copy_within(..ORDER, ORDER);
    sides.scale(&[1.0, 1e200, 0.0, f64::NAN, 1e-200]);
    let solved = solve(comm, &eigenvalues, &sides, 1e-3, &settings(400));
    let converged = Vec::from_iter(solved.outcomes.iter().map(|outcome| outcome.converged));
    assert_eq!(converged, [true, true, true, false, true]);
    assert!(
        solved.outcomes[3].residual.is_nan()
            && solved.solutions.values.iter().all(|x| x.is_finite())
    );
    let (first, second) = (solved.solutions.column(0), solved.solutions.column(1));
    assert!(first.iter().zip(second).all(|(a, b)| (a - b / 1e200).norm() < 1e-3 * a.norm()));
}

#[test]
fn a_watcher_sees_the_iterates_and_the_products_are_limited() {
    let (comm, eigenvalues, sides) = (&Communicator::new(None), spectrum(40), sides(0..ORDER, 4));
    let mut watch = |step: Step| {
        let iterates = (step.iterates)();
        let missed = Mat::from_fn(ORDER, 4, |row, side| {
            sides.column(side)[row] - eigenvalues[row] * iterates.column(side)[row]
        });
        let largest = MatRef::singular_values(&missed.as_ref()).unwrap()[0] / (ORDER as f64).sqrt();
        assert!((step.residual / largest - 1.0).abs() < 0.01, "{}, {largest}", step.residual);
        unwatched(step)
    };
    let (matrix, settings) =
        (&mut Diagonal(eigenvalues.clone()), KrylovSettings { max_iterations: 20, ..settings(48) });
    let Ok(solved) =
        solve_from((None, None), matrix, None, comm, (&sides, &[1e-3; 4]), &settings, &mut watch);
    assert!(
        solved
            .outcomes
            .iter()
            .all(|own| own.products == 20 && !own.converged && own.residual < 1.0)
    );
}

#[test]
fn after_a_stall_another_preconditioner_goes_on_from_the_iterates() {
    let eigenvalues = Vec::from_iter(
        (0..ORDER).map(|i| if i % 9 < 8 { C64::cis(2.4 * i as f64) } else { C64::ONE }),
    );
    let (comm, sides) = (&Communicator::new(None), &sides(0..ORDER, 3));
    let settings = KrylovSettings {
        stall_criterion: Some(StallCriterion { products: 10, gain: 2.0 }),
        ..settings(400)
    };
    let stalled = solve(comm, &eigenvalues, sides, 1e-4, &settings);
    let before = products(&stalled);
    assert!(stalled.has_stalled && before < 60, "{before}");
    let (matrix, inverse) = (
        &mut Diagonal(eigenvalues.clone()),
        &mut Diagonal(eigenvalues.iter().map(C64::inv).collect()),
    );
    let Ok(solved) = solve_from(
        (Some(stalled), None),
        matrix,
        Some(inverse),
        comm,
        (sides, &[1e-4; 3]),
        &settings,
        &mut unwatched,
    );
    assert_solved(comm, &eigenvalues, sides, &solved, 1e-4);
    assert_eq!(products(&solved), before + 6);
}

#[test]
fn a_saved_space_is_taken_up_unless_the_matrix_has_changed() {
    let (comm, eigenvalues, sides) = (&Communicator::new(None), spectrum(40), &sides(0..ORDER, 6));
    let whole = products(&solve(comm, &eigenvalues, sides, 1e-4, &settings(ORDER)));
    for (factor, is_taken_up) in [(1.0, true), (1.01, false)] {
        let mut stop_late = |Step { iteration, space, .. }: Step| {
            let (space, mut saved) = (space.unwrap(), SearchSpace::new(comm, ORDER, 0));
            saved.basis.extend(&space.basis.vectors(0..space.basis.len()));
            saved.relation = space.relation();
            if iteration < 20 { Ok(()) } else { Err(Box::new(saved)) }
        };
        let (matrix, goal) = (&mut Diagonal(eigenvalues.clone()), (sides, &[1e-4; 6][..]));
        let saved =
            solve_from((None, None), matrix, None, comm, goal, &settings(ORDER), &mut stop_late)
                .err()
                .map(|saved| *saved);
        let changed = Vec::from_iter(eigenvalues.iter().map(|eigenvalue| eigenvalue * factor));
        let matrix = &mut Diagonal(changed.clone());
        let Ok(solved) =
            solve_from((None, saved), matrix, None, comm, goal, &settings(ORDER), &mut unwatched);
        assert_solved(comm, &changed, sides, &solved, 1e-4);
        let expected = if is_taken_up { whole - 120 } else { whole };
        assert!(products(&solved).abs_diff(expected) <= 7, "{}, {whole}", products(&solved));
    }
}

#[test]
fn many_sides_are_checked_by_mixtures_unless_the_products_are_noisy() {
    let (comm, eigenvalues, sides) =
        (&Communicator::new(None), spectrum(10), &sides(0..ORDER, FEWEST_MIXED));
    for (noise, is_checked_whole) in [(0.0, false), (3e-5, true)] {
        let mut checked = 0;
        let matrix = &mut |x: &[C64], y: &mut [C64], columns: usize| {
            Diagonal(eigenvalues.clone()).apply(x, y, columns);
            y.iter_mut().for_each(|y| *y *= 1.0 + noise * (1e9 * y.re).sin());
            // The basis has unit vectors, and solutions are far longer.
            checked +=
                x.chunks(ORDER).filter(|x| x.iter().map(C64::norm_sqr).sum::<f64>() > 4.0).count();
        };
        let goal = (sides, &[1e-3; FEWEST_MIXED][..]);
        let Ok(solved) =
            solve_from((None, None), matrix, None, comm, goal, &settings(ORDER), &mut unwatched);
        assert_eq!(checked, BLOCK + if is_checked_whole { FEWEST_MIXED } else { 0 });
        for (side, outcome) in solved.outcomes.iter().enumerate() {
            let image = Vec::from_iter(
                solved.solutions.column(side).iter().zip(&eigenvalues).map(|(x, a)| x * a),
            );
            let residual = relative_error(comm, &image, sides.column(side));
            assert!(
                outcome.converged && (outcome.residual - residual).abs() < 3e-5,
                "{outcome:?}, {residual}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(19), ..Default::default() })]

    /// The sides may outnumber the rows, and the tolerance may be beyond one cycle in f32.
    #[test]
    fn any_block_meets_its_tolerance(rows in 1..200_usize, count in 1..40_usize, slow in 0..10_usize, digits in 2..9) {
        let (comm, tolerance) = (&Communicator::new(None), 0.1_f64.powi(digits));
        let (eigenvalues, sides) = (&spectrum(slow)[..rows], &sides(0..rows, count));
        let solved = solve(comm, eigenvalues, sides, tolerance, &settings(150.max(LEAST_ROOM * count)));
        for (side, solution) in sides.iter().zip(solved.solutions.iter()) {
            let image = Vec::from_iter(solution.iter().zip(eigenvalues).map(|(x, a)| x * a));
            prop_assert!(relative_error(comm, &image, side) <= tolerance);
        }
    }
}
