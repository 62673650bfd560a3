//! The files and the error measure of the Austin RCS Benchmark Suite.

use std::path::Path;

/// A monostatic cut, in dBsm: VV and HH.
pub type Cut = [Vec<f64>; 2];

/// The azimuths and the cut of a case, from rows of frequency, θ, φ and dBsm.
pub fn reference(folder: &Path, name: &str) -> (Vec<f64>, Cut) {
    let column = |polarization: &str, index: usize| {
        let path = folder.join(format!("{name}.{polarization}.txt"));
        let text = std::fs::read_to_string(&path)
            .unwrap_or_else(|cause| panic!("{}: {cause}", path.display()));
        Vec::from_iter(
            text.split_whitespace().skip(index).step_by(4).map(|word| word.parse::<f64>().unwrap()),
        )
    };
    (column("V", 2), [column("V", 3), column("H", 3)])
}

/// From a result's `monostatic/rcs`.
pub fn cut(rcs: &[f64]) -> Cut {
    [0, 3].map(|first| rcs[first..].iter().step_by(4).map(|rcs| 10.0 * rcs.log10()).collect())
}

/// The mean differences in dB, with both sides floored 80 dB below the reference's peak.
pub fn errors(found: &Cut, reference: &Cut) -> [f64; 2] {
    [0, 1].map(|polarization| {
        let (found, reference) = (&found[polarization], &reference[polarization]);
        let floor = reference.iter().copied().fold(f64::MIN, f64::max) - 80.0;
        let differences =
            found.iter().zip(reference).map(|(a, b)| (a.max(floor) - b.max(floor)).abs());
        differences.sum::<f64>() / reference.len() as f64
    })
}
