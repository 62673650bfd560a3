//! How well conditioned the CFIE's total, near and far matrices are, against α.
//!
//! For Z(α) = α·Z_E + (1 − α)·η·Z_M it finds κ = max |λ| / min |λ|, and if asked κ₂ = max σ / min σ.
//! It also counts the iterations of one real solve at each α.

mod search;
mod spectra;

use std::f64::consts::TAU;

use itertools::multizip;

use super::excitation::{Excitation, plane_waves, radiator};
use crate::linalg::columns::norm;
use crate::linalg::{self, Operator};
use crate::model::Model;
use crate::monitor::Monitor;
use crate::numerics::C64;
use crate::operator::{CombinedField, DenseCombinedField, LocalProblem, Radiator};
use crate::parallel::Communicator;
use crate::physics::units::format_frequency;
use crate::physics::{FREE_SPACE_IMPEDANCE, wavenumber};
use crate::plan::{ConditioningPlan, choose_preconditioner, distribute};
use crate::problem::{self, Matrix, Method, Polarization, Simulation};
use crate::solution::{Conditioning, MatrixSpectra, Solution, Spectrum};
use crate::solver::preconditioner;
use spectra::Request;

/// Where the wave of the real solves comes from, unless `[bistatic]` says. It is on no axis.
const OBLIQUE: [f64; 2] = [60.0, 30.0];

/// One frequency. Collective; the root alone has the model, and the whole of the solution.
pub fn answer(
    comm: &Communicator,
    simulation: Simulation,
    table: &problem::Conditioning,
    frequency: f64,
    on_root: Option<(&Model, ConditioningPlan)>,
    monitor: &Monitor,
) -> Solution {
    let wavenumber = wavenumber(frequency);
    let to_distribute = on_root.as_ref().map(|(model, plan)| (*model, &plan.solve));
    let plan = on_root.as_ref().map(|(_, plan)| plan);
    let mut grid = Vec::from_iter(plan.map(|plan| plan.grid));
    comm.broadcast(0, &mut grid);
    let grid = &grid[0];
    let (workers, is_all_near) =
        comm.broadcast_value(plan.map(|plan| (plan.workers, plan.near_fraction == 1.0)));

    let local = monitor.time("partition", || distribute(comm, simulation, to_distribute, None));
    let mut matrices = CombinedField::new(comm, &local, grid, is_all_near, monitor);
    let radiator = radiator(&local);
    let mut solution = Solution {
        equation: "cfie".into(),
        preconditioner: simulation.settings.preconditioner.name().into(),
        ..super::describe(&local, frequency)
    };
    let mut conditioning = monitor.stage("solve", || {
        real_solves(&mut matrices, &radiator, simulation, table, &mut solution, monitor)
    });

    let advance = |fraction: f64, detail: &str| monitor.reporter.advance(fraction, detail);
    let is_full = workers > 0;
    conditioning.matrices = if is_full {
        drop(matrices);
        let whole = || distribute(comm, simulation, to_distribute, Some(Method::Dense));
        let dense = DenseCombinedField::new(comm, &whole(), grid, monitor);
        let mut evaluate = |requests: &[Request]| {
            spectra::full(comm, &dense, requests, workers, &|fraction| advance(fraction, ""))
        };
        spectra_and_best_alpha(table, is_all_near, &mut evaluate, monitor)
    } else {
        let start = start_vector(&radiator, &local, comm);
        let mut evaluate = |requests: &[Request]| {
            let one = |(index, &request): (usize, &Request)| {
                let detail = format!("{} matrix, alpha = {}", request.matrix, request.alpha);
                advance(index as f64 / requests.len() as f64, &detail);
                spectra::ends(&mut matrices, request, comm, &start)
            };
            requests.iter().enumerate().map(one).collect()
        };
        spectra_and_best_alpha(table, is_all_near, &mut evaluate, monitor)
    };
    for spectra in &mut conditioning.matrices {
        // A ratio that iteration did not find counts as not converged. The far matrix is expected to have none.
        let unknown = alphas_without_ratio(spectra, table);
        if !unknown.is_empty() && spectra.name != Matrix::Far.name() {
            solution.converged &= is_full;
            let cause = match is_full {
                true => "its smallest value is lost in rounding",
                false => "the iteration did not converge; try spectrum = \"full\"",
            };
            monitor.warn(&format!(
                "at {} the {} matrix has no ratio for alpha = {unknown:?}: {cause}",
                format_frequency(frequency),
                spectra.name,
            ));
        }
        // The matrix is held as Z·k²/η.
        let scale = FREE_SPACE_IMPEDANCE / (wavenumber * wavenumber);
        for spectrum in &mut spectra.by_alpha {
            spectrum.eigenvalues.iter_mut().for_each(|value| *value *= scale);
            spectrum.singular_values = spectrum.singular_values.map(|value| value * scale);
        }
    }
    solution.conditioning = on_root.map(|(model, plan)| Conditioning {
        spectrum: if is_full { "full" } else { "extremes" }.into(),
        near_fraction: plan.near_fraction,
        near_pattern: plan.near_pattern,
        cube: grid.side / wavenumber,
        edges_per_wavelength: TAU / (wavenumber * model.mean_edge),
        longest_edges_per_wavelength: TAU / (wavenumber * model.longest_edge()),
        ..conditioning
    });
    solution
}

/// Solves for one wave at each α, with the settings of an ordinary solve.
fn real_solves(
    matrices: &mut CombinedField,
    radiator: &Radiator,
    Simulation { problem, settings, outputs }: Simulation,
    table: &problem::Conditioning,
    solution: &mut Solution,
    monitor: &Monitor,
) -> Conditioning {
    let lit = outputs.bistatic.as_ref().map(|table| (table.from, table.polarizations[0]));
    let (from, polarization) = lit.unwrap_or((OBLIQUE, Polarization::Theta));
    let wave = plane_waves(from, &[polarization])[0];
    let mut conditioning = Conditioning {
        alpha: table.alpha.clone(),
        has_kappa2: table.kappa2,
        ..Conditioning::default()
    };
    for (index, &alpha) in table.alpha.iter().enumerate() {
        let fraction = index as f64 / table.alpha.len() as f64;
        monitor.reporter.advance(fraction, &format!("alpha = {alpha}"));
        let matrix = matrices.at(Matrix::Total, alpha);
        let (LocalProblem { basis, choices, rows, .. }, comm) = (matrix.local, matrix.halo.comm);
        let mut side = vec![C64::ZERO; rows.len()];
        radiator.excite(&wave, |function| basis.whole().alpha[function].max(alpha), &mut side);
        let kind = choose_preconditioner(
            settings,
            choices.formulation.with_hull_alpha(alpha).converges_slowly(),
        );
        let mut inverse = preconditioner::of_kind(kind, choices).build(matrix);
        let Ok(solved) = linalg::solve(
            matrix,
            inverse.as_mut().map(|inverse| &mut **inverse as &mut dyn Operator),
            &|values| comm.sum(values),
            &side,
            &[settings.tolerance],
            &choices.krylov_settings(),
            &mut linalg::unwatched,
        );
        let outcome = solved.outcomes[0];
        if !outcome.converged {
            let failure =
                Excitation::Wave(wave).failure(problem, outcome.residual, solution.frequency);
            monitor.warn(&format!("with alpha = {alpha}, {failure}"));
        }
        solution.solves += 1;
        solution.iterations += outcome.products as u64;
        solution.converged &= outcome.converged;
        solution.residual = super::worst(solution.residual, outcome.residual);
        conditioning.iterations.push(outcome.products as u64);
        conditioning.converged.push(outcome.converged);
    }
    conditioning
}

/// Every listed α of every matrix, and then the search for each matrix's best.
fn spectra_and_best_alpha(
    table: &problem::Conditioning,
    is_all_near: bool,
    evaluate: &mut dyn FnMut(&[Request]) -> Vec<Spectrum>,
    monitor: &Monitor,
) -> Vec<MatrixSpectra> {
    let computed_as =
        |matrix: Matrix| if is_all_near && matrix == Matrix::Near { Matrix::Total } else { matrix };
    let distinct: Vec<Matrix> = [Matrix::Total, Matrix::Near, Matrix::Far]
        .into_iter()
        .filter(|&matrix| table.matrices.iter().any(|&asked| computed_as(asked) == matrix))
        .collect();
    let mut requests = Vec::new();
    for &matrix in &distinct {
        for &alpha in &table.alpha {
            requests.push(Request { matrix, alpha, with_singular_values: table.kappa2 });
        }
    }
    let listed = monitor.stage("spectra", || evaluate(&requests));
    let listed: Vec<&[Spectrum]> = listed.chunks(table.alpha.len()).collect();
    let pairs = |spectra: &&[Spectrum]| {
        table.alpha.iter().zip(*spectra).map(|(&alpha, spectrum)| (alpha, spectrum.kappa)).collect()
    };
    let mut known: Vec<Vec<(f64, f64)>> = listed.iter().map(pairs).collect();
    monitor.stage("best_alpha", || {
        loop {
            let propose = |(index, &matrix): (usize, &Matrix)| {
                search::next(&known[index])
                    .map(|alpha| (index, Request { matrix, alpha, with_singular_values: false }))
            };
            let (indices, requests): (Vec<usize>, Vec<Request>) =
                distinct.iter().enumerate().filter_map(propose).unzip();
            if requests.is_empty() {
                break;
            }
            for (index, request, spectrum) in multizip((indices, &requests, evaluate(&requests))) {
                known[index].push((request.alpha, spectrum.kappa));
            }
        }
    });
    let of_matrix = |&matrix: &Matrix| {
        let index = distinct.iter().take_while(|&&other| other != computed_as(matrix)).count();
        let (best_alpha, best_kappa) = search::best(&known[index]);
        let by_alpha = listed[index].to_vec();
        MatrixSpectra { name: matrix.name().into(), best_alpha, best_kappa, by_alpha }
    };
    table.matrices.iter().map(of_matrix).collect()
}

fn alphas_without_ratio(spectra: &MatrixSpectra, table: &problem::Conditioning) -> Vec<f64> {
    let is_unknown =
        |spectrum: &Spectrum| spectrum.kappa.is_nan() || (table.kappa2 && spectrum.kappa2.is_nan());
    let pairs = table.alpha.iter().zip(&spectra.by_alpha);
    pairs.filter(|(_, spectrum)| is_unknown(spectrum)).map(|(&alpha, _)| alpha).collect()
}

/// Noise that does not depend on the ranks, plus as much of a few plane waves. In noise alone a
/// resonant mode, which is smooth, would be too faint to survive the inner solves' tolerance.
fn start_vector(radiator: &Radiator, local: &LocalProblem, comm: &Communicator) -> Vec<C64> {
    let functions = local.partition.rows(comm.rank());
    let noise = |function: usize| {
        let mixed = (function as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        C64::cis(((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f64)
    };
    let mut start: Vec<C64> = functions.map(noise).collect();
    let both = [Polarization::Theta, Polarization::Phi];
    let waves = [[37.0, 11.0], [101.0, 143.0]].map(|from| plane_waves(from, &both)).concat();
    let mut smooth = start.clone();
    for wave in &waves {
        radiator.excite(wave, |_| 1.0, &mut smooth);
        let scale = (local.choices.unknowns as f64 / waves.len() as f64).sqrt()
            / norm(comm, &smooth).max(f64::MIN_POSITIVE.sqrt());
        start.iter_mut().zip(&smooth).for_each(|(sum, term)| *sum += term * scale);
    }
    start
}
