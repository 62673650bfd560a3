//! Every output between some solved frequencies, as a combination of those.

use std::collections::BTreeMap;

use super::echoes::EchoFit;
use super::sample::{PowerBudget, Sample, combine, norm};
use crate::linalg::rational::{Point, Rational};
use crate::numerics::C64;
use crate::solution::{
    Array, ArrayValues, Checks, FieldValues, Network, Pattern, PatternGrid, Peak, Ports, Solution,
    SphereSamples,
};

/// The sound solves of a band, by their places among its frequencies.
#[derive(Default)]
pub struct Samples {
    /// Distinct and rising.
    pub hertz: Vec<f64>,
    pub ports: Ports,
    pub grid: PatternGrid,
    /// A smaller fraction of lost power is judged against this one.
    pub least_loss: f64,
    pub at: BTreeMap<usize, Sample>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Weights {
    Complex,
    /// A resonance then takes two poles, but a resistance far below its reactance keeps its digits.
    Real,
}

enum Linear {
    Rational(Rational),
    Echoes(EchoFit),
}

impl Linear {
    fn coefficients(&self, hertz: f64) -> Vec<(usize, C64)> {
        match self {
            Self::Rational(fit) => fit.coefficients(hertz),
            Self::Echoes(fit) => fit.coefficients(hertz),
        }
    }
}

pub struct Fit {
    /// The complex outputs are responses of one system, and share its poles.
    linear: Linear,
    budget: Option<Rational>,
}

impl Fit {
    /// Through the samples at `places`, of which there is at least one.
    pub fn new(samples: &Samples, places: &[usize], weights: Weights, tolerance: f64) -> Self {
        let point = |key: usize, groups: Vec<(Vec<C64>, f64)>| {
            let (mut values, mut scales) = (Vec::new(), Vec::new());
            for (group, size) in groups {
                values.extend(group);
                scales.resize(values.len(), if size > 0.0 { size.recip() } else { 0.0 });
            }
            Point { key, at: samples.hertz[key], scales, values }
        };
        let linear = |&key: &usize| point(key, linear_groups(&samples.at[&key], weights));
        let budget = |&key: &usize| Some(point(key, budget_groups(&samples.at[&key], samples)?));
        let budgets: Option<Vec<Point>> = places.iter().map(budget).collect();
        Self {
            linear: Linear::Rational(Rational::fit(
                &Vec::from_iter(places.iter().map(linear)),
                tolerance,
            )),
            budget: budgets.map(|points| Rational::fit(&points, tolerance)),
        }
    }

    pub fn of_echoes(fit: EchoFit) -> Self {
        Self { linear: Linear::Echoes(fit), budget: None }
    }

    pub fn sample(&self, samples: &Samples, place: usize) -> Sample {
        let coefficients = &self.linear.coefficients(samples.hertz[place]);
        let network = |key: usize| &samples.at[&key].network;
        let count = samples.at[&coefficients[0].0].projections.len();
        let project =
            |index: usize| combine(coefficients, |key| &samples.at[&key].projections[index]);
        Sample {
            network: Network {
                response: combine(coefficients, |key| &network(key).response),
                emf: combine(coefficients, |key| &network(key).emf),
                current: combine(coefficients, |key| &network(key).current),
            },
            projections: (0..count).map(project).collect(),
            budget: self.budget(samples, place),
            noise: 0.0,
        }
    }

    fn budget(&self, samples: &Samples, place: usize) -> Option<PowerBudget> {
        let mut sums = [0.0; 3];
        for (key, coefficient) in self.budget.as_ref()?.coefficients(samples.hertz[place]) {
            let values = samples.at[&key].budget?.values();
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += coefficient.re * value);
        }
        let [dipole_power, radiated, lost] = sums;
        Some(PowerBudget { dipole_power, radiated, lost })
    }

    /// The whole answer at a place, from the `solved` ones. It tells of the method of the nearest.
    pub fn solution(
        &self,
        samples: &Samples,
        solved: &BTreeMap<usize, Solution>,
        place: usize,
    ) -> Solution {
        let hertz = samples.hertz[place];
        let coefficients = &self.linear.coefficients(hertz);
        let mix =
            |array: &dyn Fn(&Solution) -> &[C64]| combine(coefficients, |key| array(&solved[&key]));
        let keys = || coefficients.iter().map(|&(key, _)| key);
        let nearest = &solved[&keys().min_by_key(|key| key.abs_diff(place)).unwrap_or(place)];
        let worst =
            |of: fn(&Solution) -> f64| keys().map(|key| of(&solved[&key])).fold(0.0, f64::max);
        let sample = self.sample(samples, place);
        let supplied = sample.supplied(&samples.ports);
        let mut pattern = sample.budget.map(|budget| Pattern {
            amplitude: mix(&|s| s.pattern.as_ref().map_or(&[], |pattern| &pattern.amplitude)),
            of_ports: mix(&|s| s.pattern.as_ref().map_or(&[], |pattern| &pattern.of_ports)),
            dipole_power: budget.dipole_power,
            radiated_power: budget.radiated * supplied,
            lost_power: budget.lost * supplied,
            peak: Some(Peak::UNKNOWN),
            sphere: None,
        });
        if let Some((pattern, like)) = pattern.as_mut().zip(sphere(nearest)) {
            let amplitude = mix(&|s| sphere(s).map_or(&[], |sphere| &sphere.amplitude));
            pattern.find_peak(&samples.grid, &SphereSamples { amplitude, ..*like });
        }
        // A real array is in watts. As a fraction of the supplied power, it has the budget's poles.
        let powers = |index: usize| {
            let mut sums = Vec::new();
            for (key, coefficient) in self.budget.iter().flat_map(|fit| fit.coefficients(hertz)) {
                let own = solved[&key].arrays[index].real();
                let weight = coefficient.re / samples.at[&key].supplied(&samples.ports);
                sums.resize(own.len(), 0.0);
                sums.iter_mut().zip(own).for_each(|(sum, watts)| *sum += weight * watts * supplied);
            }
            sums
        };
        let field = |index: usize| FieldValues {
            e: mix(&|solution| &solution.fields[index].e),
            h: mix(&|solution| &solution.fields[index].h),
        };
        let array = |(index, Array { name, units, axes, values }): (usize, &Array)| {
            let values = match values {
                ArrayValues::Real(_) => ArrayValues::Real(powers(index)),
                _ => ArrayValues::Complex(mix(&|solution| solution.arrays[index].complex())),
            };
            Array { name: name.clone(), units: units.clone(), axes: axes.clone(), values }
        };
        // Every field is named, so that a new one cannot be left out unnoticed.
        Solution {
            frequency: hertz,
            unknowns: nearest.unknowns,
            solves: 0,
            iterations: 0,
            residual: worst(|solution| solution.residual),
            converged: true,
            method: nearest.method.clone(),
            equation: nearest.equation.clone(),
            alpha: nearest.alpha,
            preconditioner: nearest.preconditioner.clone(),
            levels: nearest.levels,
            cube: nearest.cube,
            product_error: worst(|solution| solution.product_error),
            checks: Checks::interpolated(solved, place, pattern.as_ref(), supplied),
            bytes_sent: 0,
            seconds: Vec::new(),
            usage: Default::default(),
            history: Default::default(),
            product_costs: Vec::new(),
            owners: Vec::new(),
            monostatic: mix(&|solution| &solution.monostatic),
            bistatic: mix(&|solution| &solution.bistatic),
            fields: (0..nearest.fields.len()).map(field).collect(),
            currents: mix(&|solution| &solution.currents),
            magnetic_currents: mix(&|solution| &solution.magnetic_currents),
            arrays: nearest.arrays.iter().enumerate().map(array).collect(),
            absorbed: Vec::new(),
            wire_currents: mix(&|solution| &solution.wire_currents),
            series_errors: Vec::new(),
            reconstruction: None,
            conditioning: None,
            network: nearest.network.as_ref().map(|_| sample.network),
            pattern,
            interpolation_error: None,
            estimate: None,
        }
    }
}

fn sphere(solution: &Solution) -> Option<&SphereSamples> {
    solution.pattern.as_ref()?.sphere.as_ref()
}

/// Values, each group with the size against which its error counts.
fn linear_groups(sample: &Sample, weights: Weights) -> Vec<(Vec<C64>, f64)> {
    let mut groups = Vec::new();
    for (index, projection) in sample.projections.iter().enumerate() {
        if weights == Weights::Complex {
            groups.push((projection.clone(), norm(projection)));
            continue;
        }
        let real: Vec<C64> = projection.iter().map(|value| value.re.into()).collect();
        // The real part of the ports' response is the power that they take.
        let size = norm(if index == 0 { &real } else { projection });
        groups.push((real, size));
        groups.push((projection.iter().map(|value| value.im.into()).collect(), norm(projection)));
    }
    groups
}

fn budget_groups(
    sample: &Sample,
    Samples { ports, least_loss, .. }: &Samples,
) -> Option<Vec<(Vec<C64>, f64)>> {
    let budget = sample.budget?;
    let sizes = [sample.supplied(ports), budget.radiated, budget.lost.abs().max(*least_loss)];
    let group = |(value, size): (f64, f64)| (vec![value.into()], size.abs());
    Some(budget.values().into_iter().zip(sizes).map(group).collect())
}
