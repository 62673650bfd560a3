//! The spectra of the pencil's matrices: all of each, or its two ends.

use faer::Par;
use rayon::prelude::*;

use crate::cluster::Cluster;
use crate::job::Matrix;
use crate::linalg::Space;
use crate::linalg::extremes;
use crate::linalg::lu::all_threads;
use crate::linalg::spectrum;
use crate::math::C64;
use crate::results::Spectrum;
use crate::system::{DensePencil, Pencil};

/// Past these ratios the smallest value is lost in the rounding of f64 and of f32.
const LOST_IN_DOUBLE: f64 = 1e12;
const LOST_IN_SINGLE: f64 = 1e5;

#[derive(Clone, Copy)]
pub struct Request {
    pub matrix: Matrix,
    pub alpha: f64,
    pub with_singular_values: bool,
}

fn ratio([least, greatest]: [f64; 2], limit: f64) -> f64 {
    if greatest < limit * least { greatest / least } else { f64::NAN }
}

fn with_ratios(spectrum: Spectrum, limit: f64) -> Spectrum {
    let moduli = [spectrum.eigenvalues.first(), spectrum.eigenvalues.last()]
        .map(|end| end.map_or(f64::NAN, |value| value.norm()));
    Spectrum {
        kappa: ratio(moduli, limit),
        kappa2: ratio(spectrum.singular_values, limit),
        ..spectrum
    }
}

/// Each eigenproblem and each set of singular values is a task for one rank, which does `workers`
/// of them at a time. Collective; `advance` is told the share that is done.
pub fn full(
    cluster: &Cluster,
    pencil: &DensePencil,
    requests: &[Request],
    workers: usize,
    advance: &dyn Fn(f64),
) -> Vec<Spectrum> {
    let singular = (0..requests.len()).filter(|&index| requests[index].with_singular_values);
    let tasks: Vec<(usize, bool)> = (0..requests.len())
        .map(|index| (index, false))
        .chain(singular.map(|index| (index, true)))
        .collect();
    let own: Vec<(usize, bool)> =
        tasks.iter().copied().skip(cluster.rank()).step_by(cluster.size()).collect();
    let mut found: Vec<Vec<C64>> = Vec::new();
    for round in own.chunks(workers) {
        advance(found.len() as f64 / own.len() as f64);
        let parallel =
            if round.len() < rayon::current_num_threads() { all_threads() } else { Par::Seq };
        found.par_extend(round.par_iter().map(|&(index, is_singular)| {
            let matrix = pencil.at(requests[index].matrix, requests[index].alpha);
            if is_singular {
                return spectrum::singular_range(matrix.as_ref(), parallel).map(C64::from).to_vec();
            }
            let mut values = spectrum::eigenvalues(matrix.as_ref(), None, parallel);
            values.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
            values
        }));
    }
    let mut spectra =
        vec![Spectrum { singular_values: [f64::NAN; 2], ..Spectrum::default() }; requests.len()];
    let mut found = found.into_iter();
    for (task, &(index, is_singular)) in tasks.iter().enumerate() {
        let owner = task % cluster.size();
        let mut values =
            if owner == cluster.rank() { found.next().unwrap_or_default() } else { Vec::new() };
        cluster.broadcast(owner, &mut values);
        if is_singular {
            spectra[index].singular_values = [values[0].re, values[1].re];
        } else {
            spectra[index].eigenvalues = values;
        }
    }
    spectra.into_iter().map(|spectrum| with_ratios(spectrum, LOST_IN_DOUBLE)).collect()
}

/// All ranks work on one request. Collective.
pub fn ends(pencil: &mut Pencil, request: Request, space: Space, start: &[C64]) -> Spectrum {
    let mut matrix = pencil.at(request.matrix, request.alpha);
    let eigenvalues = extremes::eigenvalues(&mut matrix, space, start);
    let singular =
        request.with_singular_values.then(|| extremes::singular_values(&mut matrix, space, start));
    let spectrum = Spectrum {
        eigenvalues: eigenvalues.map(|end| end.value).to_vec(),
        eigenvalue_residuals: eigenvalues.map(|end| end.residual),
        singular_values: singular.map_or([f64::NAN; 2], |ends| ends.map(|end| end.value.re)),
        singular_residuals: singular.map_or([f64::NAN; 2], |ends| ends.map(|end| end.residual)),
        ..Spectrum::default()
    };
    with_ratios(spectrum, LOST_IN_SINGLE)
}
