//! What the metal of a part or of a mesh group is.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::medium;
use crate::job::fault::{Checked, Fault, Under, check_count};
use crate::job::limits;
use crate::job::syntax::{Conductivity, Impedance, Length, OneOrMore};
use crate::job::tables::context::{Context, passive, within};
use crate::numerics::C64;
use crate::problem::{Layer, Medium, Metal};

/// # `[part.group.NAME]`
///
/// Overrides the part's metal for one mesh group, given by name or number. An empty table means
/// perfect metal. The group is metal even in a part with `fill`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MetalTable {
    /// As for a part.
    pub conductivity: Option<Conductivity>,
    /// As for a part.
    pub surface_impedance: Option<Impedance>,
    /// As for a part.
    pub coating: Option<OneOrMore<LayerTable>>,
    /// As for a part.
    pub sheet: Option<LayerTable>,
}

/// # Layer
///
/// A [thin layer](dielectrics.md#thin-layers): one of a `coating`, or a `sheet`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LayerTable {
    /// The name of a `[[medium]]`. In a coating it may be `air`, for a spacer.
    medium: String,
    /// `scale` does not change it.
    thickness: Length,
}

impl LayerTable {
    fn resolve(&self, context: &Context) -> Checked<Layer> {
        let found = medium::find(&context.media, &self.medium).under("medium")?;
        let medium = found.map_or_else(Medium::free_space, |own| context.media[own].clone());
        Ok(Layer { medium, thickness: context.size(self.thickness).under("thickness")? })
    }
}

/// From the metal outwards.
fn layers(given: &OneOrMore<LayerTable>, context: &Context) -> Checked<Vec<Layer>> {
    let layers = match given {
        OneOrMore::List(list) => {
            check_count(list.len() as f64, limits::LAYERS, "layers")?;
            let each =
                list.iter().enumerate().map(|(index, own)| own.resolve(context).under(index));
            each.collect::<Checked<_>>()?
        }
        OneOrMore::Single(one) | OneOrMore::Table(one) => vec![one.resolve(context)?],
    };
    match layers.iter().all(|layer| layer.medium == Medium::free_space()) {
        true => Err(Fault::at("medium", "free space coats nothing")),
        false => Ok(layers),
    }
}

impl MetalTable {
    pub fn is_empty(&self) -> bool {
        !self.has_metal_keys() && self.sheet.is_none()
    }

    fn has_metal_keys(&self) -> bool {
        self.conductivity.is_some() || self.surface_impedance.is_some() || self.coating.is_some()
    }

    /// A sheet has no metal.
    pub fn resolve(&self, context: &Context) -> Checked<(Option<Metal>, Vec<Layer>)> {
        if let Some(sheet) = &self.sheet {
            if self.has_metal_keys() {
                let cause = "has no metal, so it does not go with `conductivity`, `surface_impedance` or `coating`";
                return Err(Fault::at("sheet", cause));
            }
            return Ok((None, layers(&OneOrMore::Table(sheet.clone()), context).under("sheet")?));
        }
        let metal = match (self.conductivity, self.surface_impedance) {
            (None, None) => Metal::Impedance(C64::ZERO),
            (Some(Conductivity(siemens)), None) => {
                Metal::Conductivity(within(siemens, 1e-12..=1e100, " S/m").under("conductivity")?)
            }
            (None, Some(ohms)) => {
                let ohms = passive(ohms.value(), limits::SOURCE_OHMS).under("surface_impedance")?;
                Metal::Impedance(ohms)
            }
            _ => {
                return Err(Fault::at(
                    "surface_impedance",
                    "give this or `conductivity`, not both",
                ));
            }
        };
        let coating = self.coating.as_ref().map(|given| layers(given, context));
        Ok((Some(metal), coating.transpose().under("coating")?.unwrap_or_default()))
    }
}
