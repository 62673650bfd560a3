//! Media that are given by tables. The answer has a corner at each row, which no fit can foresee, so a
//! band is divided at the rows that matter.

use std::f64::consts::PI;

use itertools::Itertools;

use crate::numerics::C64;
use crate::problem::{Medium, MediumSample, Problem};

/// A medium is smooth as far as it follows the polynomial in ln f through so many of its values. Any
/// fit has more solves than that.
const NODES: usize = 6;
/// The error of a smaller loss tangent is judged against this one.
const LEAST_LOSS_TANGENT: f64 = 1e-6;

/// The permittivity and the permeability.
type Properties = [C64; 2];

pub struct Tables(Vec<Medium>);

/// How far the media are from smooth over some frequencies.
#[derive(Clone, Copy)]
pub struct Roughness {
    /// The relative error that this may cause in the answer.
    pub error: f64,
    /// In hertz: the row that is most to blame.
    corner: f64,
}

impl Tables {
    /// Of the media that fill or coat some part.
    pub fn of(problem: &Problem) -> Self {
        let regions = problem.filled_regions().filter_map(|region| region.checked_sub(1));
        let fills = regions.map(|medium| &problem.media[medium]);
        let layers = problem.finishes.iter().flat_map(|finish| &finish.layers);
        let media = fills.chain(layers.map(|layer| &layer.medium));
        let tables =
            media.filter(|medium| medium.samples.len() > 2).unique_by(|medium| &medium.name);
        Self(tables.cloned().collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The first and last places of parts that cover these, each rough by no more than is `allowed`.
    pub fn smooth_parts(
        &self,
        hertz: &[f64],
        whole: [usize; 2],
        sensitivity: f64,
        allowed: f64,
    ) -> Vec<[usize; 2]> {
        let (mut waiting, mut parts) = (vec![whole], Vec::new());
        while let Some([first, last]) = waiting.pop() {
            match self.roughness(&hertz[first..=last], sensitivity) {
                Some(Roughness { error, corner }) if error > allowed => {
                    let below = hertz.partition_point(|&other| other <= corner) - 1;
                    let above = hertz.partition_point(|&other| other < corner);
                    let thirds = [[above, last], [below, above], [first, below]];
                    waiting.extend(thirds.into_iter().filter(|[first, last]| first < last));
                }
                _ => parts.push([first, last]),
            }
        }
        parts
    }

    /// None if no row lies among these rising frequencies. The answer changes `sensitivity` times as
    /// much as a permittivity does.
    pub fn roughness(&self, hertz: &[f64], sensitivity: f64) -> Option<Roughness> {
        let &[low, ref inner @ .., high] = hertz else { return None };
        let of_medium = |medium: &Medium| {
            let corner = sharpest_corner(medium, [low, high], sensitivity)?;
            let smooth = polynomial(medium, [low, high]);
            let error =
                |&hertz: &f64| distance(smooth(hertz), properties(medium, hertz), sensitivity);
            Some(Roughness { error: inner.iter().map(error).fold(0.0, f64::max), corner })
        };
        self.0.iter().filter_map(of_medium).max_by(|a, b| a.error.total_cmp(&b.error))
    }
}

fn properties(medium: &Medium, hertz: f64) -> Properties {
    let material = medium.at(hertz);
    [material.permittivity, material.permeability]
}

/// The lost power follows the imaginary parts, however small they are.
fn distance(found: Properties, exact: Properties, sensitivity: f64) -> f64 {
    let of_property = |(found, exact): (C64, C64)| {
        let (error, size) = (found - exact, exact.norm());
        let of_loss = error.im.abs() / exact.im.abs().max(LEAST_LOSS_TANGENT * size);
        of_loss.max(sensitivity * error.norm() / size)
    };
    found.into_iter().zip(exact).map(of_property).fold(0.0, f64::max)
}

/// Through the medium's values at Chebyshev's nodes.
fn polynomial(medium: &Medium, [low, high]: [f64; 2]) -> impl Fn(f64) -> Properties {
    let span = (high / low).ln();
    let nodes: [f64; NODES] =
        std::array::from_fn(|node| 0.5 - 0.5 * (PI * (node as f64 + 0.5) / NODES as f64).cos());
    let values = nodes.map(|node| properties(medium, low * (node * span).exp()));
    move |hertz| {
        let at = (hertz / low).ln() / span;
        let weights = nodes.map(|own| {
            let others = nodes.iter().filter(|&&other| other != own);
            others.map(|other| (at - other) / (own - other)).product::<f64>()
        });
        [0, 1].map(|property| values.iter().zip(weights).map(|(own, w)| own[property] * w).sum())
    }
}

/// Of the rows between the ends, the one whose change of slope takes the medium farthest from a chord.
fn sharpest_corner(medium: &Medium, [low, high]: [f64; 2], sensitivity: f64) -> Option<f64> {
    let rows = &medium.samples;
    let first = rows.partition_point(|row| row.hertz <= low).saturating_sub(1);
    let last = rows.partition_point(|row| row.hertz < high).min(rows.len() - 1);
    let height = |rows: &[MediumSample]| {
        let [before, own, after] = [0, 1, 2].map(|row| rows[row].hertz);
        let (start, end) = (properties(medium, before), properties(medium, after));
        let share = (own - before) / (after - before);
        let chord = [0, 1].map(|at| start[at] + (end[at] - start[at]) * share);
        let slopes = (own - before).recip() + (after - own).recip();
        let bend = distance(chord, properties(medium, own), sensitivity) * slopes;
        (bend * (own - low) * (high - own), own)
    };
    let heights = rows.get(first..=last)?.windows(3).map(height);
    heights.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hertz)| hertz)
}
