//! What is solved ([`Problem`]), how ([`Settings`]), and what is wanted of it ([`Outputs`]).
//!
//! All three are plain data in SI units, with angles in degrees.

mod antenna;
mod finish;
mod geometry;
mod ground;
mod medium;
mod meshing;
mod outputs;
mod scan;
mod settings;
mod wire;

use std::fmt::{Debug, Display};
use std::sync::Arc;

pub use antenna::{
    Anchor, Dipole, Link, Load, Lumped, OPEN_CIRCUIT, Port, Site, TwoPort, with_conduction,
};
pub use finish::{Finish, Layer, Metal};
pub use geometry::{Face, Geometry, Part, Shape, board, carried_mesh, example_mesh};
pub use ground::Ground;
pub use medium::{Dispersion, FREE_SPACE, Fill, Medium, MediumSample};
pub use outputs::{
    Bistatic, Conditioning, Currents, Field, Illumination, Matrix, Monostatic, Outputs, Pattern,
    PeakSearch, Polarization, Spectrum,
};
pub use scan::{
    Calibration, Component, ComponentName, CurrentKinds, ProbeKind, Reconstruct, carried_scan,
    example_scan, frequency_unit, is_same_frequency,
};
pub use settings::{
    Accuracy, CubeSide, Discretization, Equation, Method, Preconditioner, Quadrature, Settings,
    WireBasis,
};
pub use wire::{Division, Ring, Wire};

use crate::error::Error;
use crate::numerics::C64;
use crate::physics::material::Material;

/// The frequencies, the geometry, its materials and its sources.
#[derive(Debug, Clone)]
pub struct Problem {
    /// Hz, in the user's order; never empty.
    pub frequencies: Vec<f64>,
    /// The lowest and the highest of those.
    pub band: [f64; 2],
    pub media: Vec<Medium>,
    /// Names are distinct.
    pub parts: Vec<Part>,
    pub wires: Vec<Wire>,
    /// A later one overrides an earlier.
    pub finishes: Vec<Finish>,
    pub ground: Option<Ground>,
    pub ports: Vec<Port>,
    pub loads: Vec<Load>,
    pub links: Vec<Link>,
    pub dipoles: Vec<Dipole>,
    pub provenance: Arc<dyn Provenance>,
}

/// A problem with its settings and outputs, for the functions that read more than one of them.
#[derive(Clone, Copy)]
pub struct Simulation<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub outputs: &'a Outputs,
}

/// Tells where the user gave each value, for messages. A key is dotted, as `port.0.at` is.
pub trait Provenance: Debug + Send + Sync {
    /// Of the whole input, such as its file.
    fn name(&self) -> &str;
    /// Such as `file:line`. `part.NAME.…` takes the name of any [`Part`].
    fn place(&self, key: &str) -> String;
    /// `place: key: cause`
    fn remark(&self, key: &str, cause: &dyn Display) -> String;
    /// The same as an error, with the line at fault.
    fn refusal(&self, key: &str, cause: &dyn Display) -> Error;
}

impl Problem {
    /// Of the ports, then the loads, then both ends of each link.
    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        let ports = self.ports.iter().map(|port| &port.site);
        let loads = self.loads.iter().map(|load| &load.site);
        ports.chain(loads).chain(self.links.iter().flat_map(|link| &link.ends))
    }

    /// Whether all there is, is perfect surfaces in free space.
    pub fn is_bare(&self) -> bool {
        self.ground.is_none()
            && self.finishes.is_empty()
            && !self.has_dielectrics()
            && self.wires.is_empty()
            && self.sites().next().is_none()
    }

    /// Whether any part is filled with a medium.
    pub fn has_dielectrics(&self) -> bool {
        self.parts.iter().any(|part| part.fill.is_some())
    }

    /// Those of its bodies, with repeats.
    pub fn filled_regions(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().flat_map(Part::regions)
    }

    /// Whether any body's ε or μ has a negative real part that loss does not outweigh.
    pub fn has_negative_media(&self) -> bool {
        let is_used = |region| self.filled_regions().any(|own| own == region);
        let used = (1..).zip(&self.media).filter(|&(region, _)| is_used(region));
        let of_medium = |(_, medium): (_, &Medium)| {
            let is_negative = |value: C64| value.re < value.im;
            self.frequencies
                .iter()
                .map(|&hertz| medium.at(hertz))
                .any(|own| is_negative(own.permittivity) || is_negative(own.permeability))
        };
        { used }.any(of_medium)
    }

    /// Region 0 is free space, and each further one a medium.
    pub fn material(&self, region: usize, hertz: f64) -> Material {
        region.checked_sub(1).map_or(Material::FREE_SPACE, |medium| self.media[medium].at(hertz))
    }

    /// Whether it has wires, ports, loads, links or dipoles, whose fields are concentrated.
    pub fn has_feeds(&self) -> bool {
        !self.wires.is_empty() || self.sites().next().is_some() || !self.dipoles.is_empty()
    }

    pub fn is_driven(&self) -> bool {
        !self.ports.is_empty() || !self.dipoles.is_empty()
    }

    /// Whether no load, link or metal can give power. Media and grounds never can.
    pub fn is_passive(&self, hertz: f64) -> bool {
        let circuits = self.loads.iter().map(|load| load.circuit);
        let circuits = circuits.chain(self.wires.iter().filter_map(|wire| wire.load));
        let mut impedances = (circuits.map(|circuit| circuit.impedance(hertz)))
            .chain(self.finishes.iter().map(|finish| finish.impedance(hertz)))
            .chain(self.ports.iter().map(|port| port.source_impedance));
        // Rounding may leave a lossless coating with a trace of gain.
        impedances.all(|own| own.re >= -1e-12 * own.norm())
            && self.links.iter().all(|link| link.network.is_passive())
    }

    pub fn lowest_frequency(&self) -> f64 {
        self.band[0]
    }

    pub fn highest_frequency(&self) -> f64 {
        self.band[1]
    }

    pub fn name(&self) -> &str {
        self.provenance.name()
    }

    pub fn place(&self, key: &str) -> String {
        self.provenance.place(key)
    }

    pub fn remark(&self, key: &str, cause: impl Display) -> String {
        self.provenance.remark(key, &cause)
    }

    pub fn refusal(&self, key: &str, cause: impl Display) -> Error {
        self.provenance.refusal(key, &cause)
    }
}
