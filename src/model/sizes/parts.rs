//! Checks each part's size and edges against the wavelength.

use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result};
use crate::mesh::{COARSE, Mesh, Origin, TOO_COARSE, Wires};
use crate::numerics::Vec3;
use crate::physics::SPEED_OF_LIGHT;
use crate::physics::ranging::three_digits;
use crate::physics::units::format_frequency;
use crate::problem::{Equation, Geometry, Part, Problem, Simulation};

/// Edges for each wavelength.
const FINE: f64 = 30.0;
const USUAL: f64 = 14.0;
/// In wavelengths across. A smaller model is more often a mistake than meant.
const TINY: f64 = 0.01;
/// In wavelengths across. The MFIE's error in the RCS is 2 % at a third of this, and grows as the
/// inverse square of the size: its currents leak charge, which a small body's far field magnifies.
const SMALLEST_FOR_MFIE: f64 = 0.03;
/// Each unit in metres, and how unlikely a file is to be in it: the logarithm of a misfit in the
/// edge that counts as much.
const UNITS: [(&str, f64, f64); 5] =
    [("m", 1.0, 0.0), ("mm", 1e-3, 0.0), ("in", 0.0254, 0.7), ("cm", 1e-2, 1.0), ("um", 1e-6, 2.0)];
/// Copies of one part, wire or port would all say the same.
pub const MOST_WARNINGS: usize = 5;

/// Of one part, in metres. A quadrilateral's diagonal is no edge.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Sizes {
    pub edges: f64,
    pub total: f64,
    pub shortest: f64,
    pub longest: f64,
    /// The total and the longest, with each edge times the greatest index of the waves along it.
    optical: [f64; 2],
    /// The total, with each edge times the greatest refractive index beside it.
    in_media: f64,
    pub bounds: [Vec3; 2],
}

impl Sizes {
    const NONE: Self = Self {
        edges: 0.0,
        total: 0.0,
        shortest: f64::INFINITY,
        longest: 0.0,
        optical: [0.0; 2],
        in_media: 0.0,
        bounds: [Vec3::INFINITY, Vec3::NEG_INFINITY],
    };

    /// For each part, of the edges that count.
    pub fn of_edges(mesh: &Mesh, problem: &Problem, counts: impl Fn(usize) -> bool) -> Vec<Self> {
        let (mut sizes, edges) = (vec![Self::NONE; problem.parts.len()], mesh.edges());
        let mut along = vec![1.0_f64; problem.media.len() + 1];
        for part in &problem.parts {
            part.regions().for_each(|region| along[region] = along[region].max(part.index));
        }
        let of_region = |(region, along): (usize, f64)| {
            let medium = region.checked_sub(1).map(|medium| &problem.media[medium]);
            let index = medium.map_or(1.0, |own| {
                own.greatest_index(&problem.frequencies, |own, _| own.scale()).max(1.0)
            });
            [index.min(along), index]
        };
        let indices = Vec::from_iter(along.into_iter().enumerate().map(of_region));
        // A model with bodies has no quadrilaterals.
        for edge in
            (0..edges.len()).filter(|&e| counts(e) && (mesh.has_media() || !mesh.is_diagonal(e)))
        {
            let regions =
                edges.sides(edge).iter().flat_map(|side| mesh.regions(side.triangle as usize));
            let greater = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a.max(c), b.max(d)];
            let [along, index] =
                regions.map(|region| indices[usize::from(region)]).fold([1.0; 2], greater);
            let own = Self::of_edge(mesh.edge_ends(edge));
            let own = Self { optical: [own.total * along; 2], in_media: own.total * index, ..own };
            let part = &mut sizes[mesh.parts()[edges.sides(edge)[0].triangle as usize] as usize];
            *part = part.join(own);
        }
        sizes
    }

    /// In free space.
    pub fn of_edge([start, end]: [Vec3; 2]) -> Self {
        let (total, bounds) = (start.distance(end), [start.min(end), start.max(end)]);
        Self {
            edges: 1.0,
            total,
            shortest: total,
            longest: total,
            optical: [total; 2],
            in_media: total,
            bounds,
        }
    }

    /// With `ratio` times as many edges, each `scale` times shorter.
    pub fn refined(self, ratio: f64, scale: f64) -> Self {
        Self {
            edges: self.edges * ratio,
            total: self.total * ratio / scale,
            shortest: self.shortest / scale,
            longest: self.longest / scale,
            optical: [self.optical[0] * ratio / scale, self.optical[1] / scale],
            in_media: self.in_media * ratio / scale,
            ..self
        }
    }

    pub fn together(parts: &[Self]) -> Self {
        parts.iter().copied().fold(Self::NONE, Self::join)
    }

    /// Each segment counts as an edge of the wires' usual step, so that graded ones do not count as tiny.
    pub fn with_wires(self, wires: &Wires) -> Self {
        let segment = Self {
            edges: 1.0,
            total: wires.step,
            optical: [wires.step, 0.0],
            in_media: wires.step,
            ..Self::NONE
        };
        let segments = wires.segments.iter().map(|tube| Self { bounds: tube.bounds(), ..segment });
        segments.fold(self, Self::join)
    }

    fn join(self, other: Self) -> Self {
        Self {
            edges: self.edges + other.edges,
            total: self.total + other.total,
            shortest: self.shortest.min(other.shortest),
            longest: self.longest.max(other.longest),
            optical: [self.optical[0] + other.optical[0], self.optical[1].max(other.optical[1])],
            in_media: self.in_media + other.in_media,
            bounds: [self.bounds[0].min(other.bounds[0]), self.bounds[1].max(other.bounds[1])],
        }
    }

    pub fn mean_edge(&self) -> f64 {
        self.total / self.edges
    }

    pub fn mean_index(&self) -> f64 {
        self.in_media / self.total
    }

    fn across(&self) -> f64 {
        (self.bounds[1] - self.bounds[0]).max_element()
    }
}

/// Refuses a part that is far too coarse. Warns of one that is coarse, seems to be in another unit,
/// or is too small for the MFIE.
pub fn check(
    simulation: Simulation,
    parts: &[Sizes],
    origins: &[Option<Origin>],
) -> Result<Vec<String>> {
    let frequency = simulation.problem.highest_frequency();
    let is_tiny = Sizes::together(parts).across() * frequency < TINY * SPEED_OF_LIGHT;
    let mut warnings = Vec::new();
    let all = simulation.problem.parts.iter().zip(parts).zip(origins);
    for ((part, sizes), origin) in all.filter(|((_, sizes), _)| sizes.edges > 0.0) {
        let default_unit = origin.and_then(|origin| origin.stated_unit).unwrap_or(1.0);
        let check = PartCheck { simulation, part, sizes, frequency, default_unit };
        warnings.extend(check.coarseness()?);
        warnings.extend(check.doubtful_unit().filter(|_| is_tiny));
        warnings.extend(check.smallness_for_mfie());
    }
    warnings.truncate(MOST_WARNINGS);
    Ok(warnings)
}

/// A part at the highest frequency.
struct PartCheck<'a> {
    simulation: Simulation<'a>,
    part: &'a Part,
    sizes: &'a Sizes,
    frequency: f64,
    /// Of its file, in metres, where the user gives none.
    default_unit: f64,
}

impl PartCheck<'_> {
    fn wavelengths(&self, metres: f64) -> f64 {
        metres * self.frequency / SPEED_OF_LIGHT
    }

    fn place(&self, key: &str) -> String {
        self.simulation.problem.place(&format!("part.{}.{key}", self.part.name))
    }

    fn coarseness(&self) -> Result<Option<String>> {
        let finding = |which: &str, length: f64, optical: f64| {
            let medium = if optical > length { " in the medium" } else { "" };
            format!(
                "{}: the {which} edge of part \"{}\" is {:.3} wavelengths{medium} at {} ({length:.4} m)",
                self.place("edge"),
                self.part.name,
                self.wavelengths(optical),
                format_frequency(self.frequency),
            )
        };
        let [total, longest] = self.sizes.optical;
        let index = total / self.sizes.total;
        let density = self.wavelengths(total / self.sizes.edges).recip();
        let mean = finding("mean", self.sizes.mean_edge(), total / self.sizes.edges);
        let hint = self.likelier_unit().map_or(String::new(), |(hint, _)| format!(". {hint}"));
        if density < TOO_COARSE && !self.simulation.settings.allow_coarse {
            return Err(Error::Input(format!(
                "{mean}, far too coarse: about 0.1 is needed. The part is {} wavelengths across. Check the mesh's \
                 unit and the frequency; if the size is meant, give edge = \"{} lambda\", or set \
                 solver.allow_coarse = true{hint}",
                three_digits(self.wavelengths(self.sizes.across())),
                three_digits(0.1 / index),
            )));
        }
        Ok(if density < COARSE {
            let hint = if density < TOO_COARSE { &hint } else { "" };
            Some(format!("{mean}, too coarse for an accurate answer: aim for 0.1{hint}"))
        } else if TOO_COARSE * self.wavelengths(longest) > 1.0 {
            let longest = finding("longest", self.sizes.longest, longest);
            Some(format!("{longest}, too coarse for the current there"))
        } else {
            None
        })
    }

    /// For a part of a tiny model. A unit that the user gives is believed, unless in metres the
    /// file is just the mesh that this frequency calls for.
    fn doubtful_unit(&self) -> Option<String> {
        let Geometry::File { unit, .. } = self.part.geometry else {
            return None;
        };
        let density_in_metres =
            unit.unwrap_or(self.default_unit) / self.wavelengths(self.sizes.mean_edge());
        let advice = match self.likelier_unit() {
            _ if unit.is_none() => {
                "Check the frequency and the mesh's unit; if the size is meant, give `unit`".into()
            }
            Some((hint, "m")) if (COARSE..FINE).contains(&density_in_metres) => hint,
            _ => return None,
        };
        Some(format!(
            "{}: part \"{}\" is only {:.1e} wavelengths across at {} ({:.3e} m). {advice}",
            self.place("unit"),
            self.part.name,
            self.wavelengths(self.sizes.across()),
            format_frequency(self.frequency),
            self.sizes.across(),
        ))
    }

    /// A sentence on the unit in which a file's edges would best suit the wavelength, and that
    /// unit, unless it is the present one.
    fn likelier_unit(&self) -> Option<(String, &'static str)> {
        let Geometry::File { unit, edge: None, .. } = self.part.geometry else {
            return None;
        };
        let present = unit.unwrap_or(self.default_unit);
        let edge_in = |unit: f64| self.wavelengths(self.sizes.mean_edge()) * unit / present;
        let misfit = |unit: f64| (edge_in(unit) * USUAL).ln().abs();
        let score = |&(_, unit, rarity): &(&str, f64, f64)| misfit(unit) + rarity;
        let best @ (name, unit, _) =
            UNITS.into_iter().min_by(|a, b| score(a).total_cmp(&score(b)))?;
        let hint = format!(
            "With unit = \"{name}\" the part would be {:.3} wavelengths across, with a mean edge of {:.3}",
            self.wavelengths(self.sizes.across()) * unit / present,
            edge_in(unit),
        );
        (score(&best) < misfit(present) - 1e-6).then_some((hint, name))
    }

    fn smallness_for_mfie(&self) -> Option<String> {
        let solver = &self.simulation.settings;
        let is_mfie = solver.equation == Equation::Mfie
            || (solver.equation != Equation::Efie && solver.alpha == 0.0);
        let lowest = self.simulation.problem.lowest_frequency();
        let across = self.sizes.across() * lowest / SPEED_OF_LIGHT;
        (is_mfie && across < SMALLEST_FOR_MFIE).then(|| {
            format!(
                "{}: part \"{}\" is {across:.1e} wavelengths across at {}. Below {SMALLEST_FOR_MFIE} \
                 the MFIE alone may be wrong by orders of magnitude; use the CFIE or the EFIE",
                self.simulation.problem.place("solver.equation"),
                self.part.name,
                format_frequency(lowest),
            )
        })
    }
}
