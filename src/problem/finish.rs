//! What a surface is, if it is not perfect metal: a conductor, an impedance, layers on metal, or a layer alone.

use std::ops::Range;

use super::{Medium, with_conduction};
use crate::numerics::C64;
use crate::physics::layered_sphere;
use crate::physics::material::Material;
use crate::physics::mie::Mie;
use crate::physics::planar_layers::{Load, OPEN, SHORT, Slab, seen_through};
use crate::physics::transition::{Admittances, Transition};
use crate::physics::{FREE_SPACE_IMPEDANCE, wavenumber};

/// In the conductor's own radians. A larger sphere is exactly its surface impedance.
const OPAQUE: f64 = 1e4;

#[derive(Debug, Clone, PartialEq)]
pub struct Finish {
    /// The dotted key of its table.
    pub key: String,
    /// The copies of one `[[part]]`.
    pub parts: Range<usize>,
    /// The name or label of a mesh group; without one, the whole part.
    pub group: Option<String>,
    /// Without any, it is a sheet of one layer, and the mesh is the middle of that.
    pub metal: Option<Metal>,
    /// From the metal outwards. The mesh is the outer face.
    pub layers: Vec<Layer>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    pub medium: Medium,
    /// In metres.
    pub thickness: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Metal {
    /// S/m
    Conductivity(f64),
    /// Ω per square
    Impedance(C64),
}

impl Metal {
    /// The surface impedance over η. A conductor is taken to be thicker than its skin.
    pub fn relative_impedance(self, hertz: f64) -> C64 {
        match self {
            Self::Conductivity(siemens) => with_conduction(C64::ONE, siemens, hertz).sqrt().inv(),
            Self::Impedance(ohms) => ohms / FREE_SPACE_IMPEDANCE,
        }
    }
}

impl Finish {
    pub fn is_sheet(&self) -> bool {
        self.metal.is_none()
    }

    /// The dotted key that gives it.
    pub fn own_key(&self) -> String {
        let own = match self.metal {
            None => "sheet",
            _ if !self.layers.is_empty() => "coating",
            Some(Metal::Conductivity(_)) => "conductivity",
            Some(Metal::Impedance(_)) => "surface_impedance",
        };
        format!("{}.{own}", self.key)
    }

    pub fn thickness(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness).sum()
    }

    /// What the TM and the TE wave meet on a face, if E is even across the surface, and if it is odd.
    fn loads(&self, hertz: f64, around: Material, sine_squared: f64) -> [[Load; 2]; 2] {
        let radians = wavenumber(hertz) * around.index();
        let slab = |layer: &Layer| Slab {
            material: layer.medium.at(hertz).over(around),
            thickness: radians * layer.thickness,
        };
        let Some(metal) = self.metal else {
            let Slab { material, thickness } = slab(&self.layers[0]);
            let half = [(material, 0.5), (Material::FREE_SPACE, -0.5)]
                .map(|(material, share)| Slab { material, thickness: share * thickness });
            return [OPEN, SHORT].map(|middle| seen_through(&half, middle, sine_squared));
        };
        let backing = [metal.relative_impedance(hertz) / around.impedance(), C64::ONE];
        [seen_through(&Vec::from_iter(self.layers.iter().map(slab)), backing, sine_squared); 2]
    }

    /// Over η, for a wave from straight above.
    pub fn impedance(&self, hertz: f64) -> C64 {
        let [voltage, current] = self.loads(hertz, Material::FREE_SPACE, 0.0)[0][0];
        voltage / current
    }

    /// The most by which the true impedance differs from that, at grazing incidence.
    pub fn spread(&self, hertz: f64) -> f64 {
        let (normal, [grazing, _]) =
            (self.impedance(hertz), self.loads(hertz, Material::FREE_SPACE, 1.0));
        let misses = grazing.map(|[voltage, current]| (voltage / current - normal).norm());
        misses[0].max(misses[1]) / normal.norm_sqr().max(1.0)
    }

    /// In the medium `around` it. Metal then has its layers on both faces.
    pub fn transition(&self, hertz: f64, around: Material) -> Transition {
        Transition::fitted(|sine_squared| -> Admittances {
            let [even, odd] = self.loads(hertz, around, sine_squared);
            [even.map(|[v, i]| 2.0 * i / v), odd.map(|[v, i]| 2.0 * v / i)]
        })
    }

    /// The layers that would act in free space as these do in the medium `around` them, but for its loss.
    /// Lengths are longer by its index.
    pub fn seen_from(&self, around: Material, hertz: f64) -> Self {
        let [permittivity, permeability] =
            [around.permittivity, around.permeability].map(|own| own.norm().into());
        let layer = |own: &Layer| Layer {
            medium: Medium::constant(
                own.medium.at(hertz).over(Material { permittivity, permeability }),
            ),
            thickness: own.thickness * around.scale(),
        };
        Self { layers: self.layers.iter().map(layer).collect(), ..self.clone() }
    }

    /// The series of a sphere that is really made so, with no condition in place of a layer or of a
    /// conductor. There is none if the layers leave no core.
    pub fn sphere(&self, radius: f64, hertz: f64) -> Option<Mie> {
        let (wavenumber, depth) = (wavenumber(hertz), self.thickness());
        let mut size = wavenumber * (radius - if self.is_sheet() { 0.5 * depth } else { depth });
        let bare = self.metal.map_or(C64::ZERO, |metal| metal.relative_impedance(hertz));
        let material = match self.metal {
            None => Some(Material::FREE_SPACE),
            Some(Metal::Conductivity(_)) if size < OPAQUE * bare.norm() => {
                Some(Material { permittivity: bare.powi(-2), permeability: C64::ONE })
            }
            Some(_) => None,
        };
        let mut layers = vec![layered_sphere::Layer { size, material }];
        for layer in &self.layers {
            size += wavenumber * layer.thickness;
            layers.push(layered_sphere::Layer { size, material: Some(layer.medium.at(hertz)) });
        }
        (layers[0].size > 0.0).then(|| Mie::on_metal(wavenumber, &layers, bare))
    }
}
