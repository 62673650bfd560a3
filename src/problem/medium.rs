//! Homogeneous media.

use super::with_conduction;
use crate::numerics::C64;
use crate::physics::material::Material;

/// What `fill` may name without a `[[medium]]`: the medium round the model.
pub const FREE_SPACE: [&str; 2] = ["air", "vacuum"];

#[derive(Debug, Clone, PartialEq)]
pub struct Medium {
    pub name: String,
    /// By rising frequency. A single one holds at every frequency.
    pub samples: Vec<MediumSample>,
    /// What is added to the permittivity of those, and to the permeability.
    pub terms: [Vec<Dispersion>; 2],
    /// At any of the job's frequencies.
    pub is_lossy: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MediumSample {
    pub hertz: f64,
    /// With any loss tangent, but without the conductivity.
    pub permittivity: C64,
    pub permeability: C64,
    /// S/m
    pub conductivity: f64,
}

/// One term of a permittivity or a permeability: strength/(c₀ + c₁·jf + c₂·(jf)²), with f in hertz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Dispersion {
    pub strength: f64,
    pub denominator: [f64; 3],
}

impl Dispersion {
    fn at(&self, hertz: f64) -> C64 {
        let [constant, linear, square] = self.denominator;
        self.strength / C64::new(constant - square * hertz * hertz, linear * hertz)
    }
}

impl Medium {
    pub fn free_space() -> Self {
        Self { name: FREE_SPACE[0].into(), ..Self::constant(Material::FREE_SPACE) }
    }

    /// With no name.
    pub fn constant(material @ Material { permittivity, permeability }: Material) -> Self {
        let samples =
            vec![MediumSample { hertz: 0.0, permittivity, permeability, conductivity: 0.0 }];
        Self {
            name: String::new(),
            samples,
            terms: Default::default(),
            is_lossy: material.is_lossy(),
        }
    }

    /// The greatest wavenumber at any of these frequencies, over that of free space at the highest.
    /// Near a resonance that is not at the highest. `index` gives a wave's index at a frequency.
    pub fn greatest_index(&self, frequencies: &[f64], index: impl Fn(Material, f64) -> f64) -> f64 {
        let highest = frequencies.iter().copied().fold(0.0, f64::max);
        frequencies
            .iter()
            .map(|&hertz| index(self.at(hertz), hertz) * (hertz / highest))
            .fold(0.0, f64::max)
    }

    /// In hertz: the rows of its table, and its resonances.
    pub fn landmarks(&self) -> impl Iterator<Item = f64> {
        let resonance = |term: &Dispersion| (term.denominator[0] / term.denominator[2]).sqrt();
        self.samples.iter().map(|row| row.hertz).chain(self.terms.iter().flatten().map(resonance))
    }

    /// Linear between the samples.
    pub fn at(&self, hertz: f64) -> Material {
        let next = self.samples.partition_point(|sample| sample.hertz < hertz);
        let [low, high] = [next.saturating_sub(1), next.min(self.samples.len() - 1)];
        let [low, high] = [self.samples[low], self.samples[high]];
        let span = high.hertz - low.hertz;
        let share = if span > 0.0 { (hertz - low.hertz) / span } else { 0.0 };
        let mix = |low: C64, high: C64| low + (high - low) * share;
        let siemens = mix(low.conductivity.into(), high.conductivity.into()).re;
        let [electric, magnetic]: [C64; 2] =
            self.terms.each_ref().map(|terms| terms.iter().map(|term| term.at(hertz)).sum());
        let permittivity = mix(low.permittivity, high.permittivity) + electric;
        Material {
            permittivity: with_conduction(permittivity, siemens, hertz),
            permeability: mix(low.permeability, high.permeability) + magnetic,
        }
    }
}

/// What makes a part a body of some medium.
#[derive(Debug, Clone, PartialEq)]
pub struct Fill {
    /// The dotted key of the part's table.
    pub key: String,
    /// 0 for free space, and then one for each of the job's media.
    pub region: usize,
    /// The mesh groups that conduct.
    pub metal: Vec<String>,
}
