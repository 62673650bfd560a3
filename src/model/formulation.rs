//! Which equation each function tests: α·EFIE + (1 − α)·η·MFIE on metal (Mautz and Harrington, 1978),
//! and PMCHWT or JMCFIE between media (Ylä-Oijala and Taskinen, 2005).

use serde::{Deserialize, Serialize};

use super::{Model, contrast, vicinity};
use crate::basis::Function;
use crate::mesh::{Side, Thickness};
use crate::numerics::C64;
use crate::physics::material::Material;
use crate::problem::{Equation, Simulation};

/// Above this α the CFIE converges slowly, as the EFIE does.
const FIRST_KIND: f64 = 0.7;
/// Where α follows the shape: the one that converges soonest, and the one near creases.
const SMOOTH_ALPHA: f64 = 0.3;
const CREASE_ALPHA: f64 = 0.7;
/// On thin parts the EFIE is nearly singular for opposite currents on the two faces, and the MFIE
/// for equal ones. A little of the MFIE fixes the former: 1 − α is this, at edges of λ/10 or more.
/// With shorter edges it falls as the EFIE's vector potential does, or its error would outweigh that.
const THIN_MFIE: f64 = 0.1;
/// So many times fewer functions under PMCHWT than under JMCFIE need no preconditioner of their own.
const FEW_PMCHWT: usize = 8;
const TENTH_WAVELENGTH: f64 = 0.1 * std::f64::consts::TAU;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Formulation {
    /// α on closed surfaces.
    pub hull_alpha: f64,
    /// Whether that rises near the model's creases.
    is_graded: bool,
    /// If the model has thin parts that get an α of their own: the wavenumber.
    thin: Option<f64>,
    /// In metres. Hulls this near an antenna or a narrow gap get the EFIE.
    vicinity: f64,
    /// Whether any function gets the EFIE whatever `hull_alpha` is.
    has_sheets: bool,
    has_metal: bool,
    /// α between media.
    between: f64,
    /// How many functions there get PMCHWT, and how many JMCFIE.
    interfaces: [usize; 2],
}

impl Formulation {
    /// Unless it `is_exacting`, edges and thin slabs do not take PMCHWT for the whole model.
    pub fn of_settings(
        model: &Model,
        simulation: Simulation,
        wavenumber: f64,
        is_exacting: bool,
    ) -> Self {
        let Simulation { problem, settings, .. } = simulation;
        let hull_alpha = match settings.equation {
            Equation::Efie => 1.0,
            _ if model.feeds.inside.is_some() => 1.0,
            Equation::Auto if model.is_too_small_to_mix(wavenumber) => 1.0,
            Equation::Mfie => 0.0,
            _ if model.creases.is_some() => SMOOTH_ALPHA,
            Equation::Auto | Equation::Cfie => settings.alpha,
        };
        let is_mfie = settings.equation == Equation::Mfie;
        let vicinity = if is_mfie { 0.0 } else { vicinity::radius(problem, wavenumber) };
        // A faint echo, and a plasmon's resonance, both magnify the error of the rotated tests.
        let is_delicate = model.contrast < contrast::WEAK || problem.has_negative_media();
        let between = match settings.equation {
            Equation::Efie => 1.0,
            Equation::Auto if is_delicate => 1.0,
            // A refinement must keep one equation on all its meshes.
            Equation::Auto
                if is_exacting
                    && (model.has_singular_interfaces || settings.accuracy.is_some()) =>
            {
                1.0
            }
            _ => settings.alpha,
        };
        let formulation = Self {
            between,
            is_graded: hull_alpha == SMOOTH_ALPHA
                && model.creases.as_ref().is_some_and(|near| !near.is_empty()),
            thin: (settings.equation == Equation::Auto && !model.mesh.thicknesses.is_empty())
                .then_some(wavenumber),
            ..Self::new(model, hull_alpha, vicinity)
        };
        let mut interfaces = [0; 2];
        for &function in model.functions.iter().filter(|f| matches!(f, Function::Interface(_))) {
            let is_combined = formulation.alpha(model, function) < 1.0;
            interfaces[usize::from(is_combined)] += 1;
        }
        // A coarser mesh may stand for the real one.
        let ratio = model.totals.unknowns / model.functions.len().max(1);
        Self { interfaces: interfaces.map(|count| count * ratio), ..formulation }
    }

    pub fn new(model: &Model, hull_alpha: f64, vicinity: f64) -> Self {
        let formulation = Self { hull_alpha, vicinity, between: 1.0, ..Self::default() };
        let any = |electric: bool| {
            if model.functions.is_empty() {
                let Model { mesh, totals, .. } = model;
                let has_sheets = mesh.open_bodies > 0
                    || totals.has_hull_junction
                    || (totals.has_gap_walls && vicinity > 0.0);
                return if electric { has_sheets } else { mesh.closed_bodies > 0 };
            }
            model.functions.iter().any(|function| {
                matches!(function, Function::Edge(rwg) if formulation.is_electric(model, rwg.edge as usize) == electric)
            })
        };
        let has_sheets = !model.mesh.wires.connections.is_empty() || any(true);
        let has_hulls = any(false);
        let hull_alpha = if has_hulls { hull_alpha } else { 1.0 };
        Self { hull_alpha, has_sheets, has_metal: has_sheets || has_hulls, ..formulation }
    }

    /// Across a junction the normal jumps, or one side is a sheet. Across any other edge the two
    /// triangles are closed or not together.
    fn is_electric(&self, model: &Model, edge: usize) -> bool {
        let mesh = &model.mesh;
        let sides = mesh.metal_edges().sides(edge);
        let triangle = sides[0].triangle as usize;
        mesh.is_junction(edge)
            || !mesh.closed[triangle]
            || self.is_near_antenna(model, triangle)
            || sides.iter().any(|side| model.metals.has_transition(side.triangle as usize))
    }

    fn is_near_antenna(&self, model: &Model, triangle: usize) -> bool {
        model.clearances.get(triangle).is_some_and(|&metres| f64::from(metres) < self.vicinity)
    }

    /// That of a thin part, or else 0. At a rim the MFIE would smooth the singular current.
    fn least_alpha(&self, model: &Model, edge: usize) -> f64 {
        let (Some(wavenumber), mesh) = (self.thin, &model.mesh) else { return 0.0 };
        let [a, b] = mesh.metal_edges().vertices(edge).map(|end| mesh.thicknesses[end as usize]);
        match (a, b) {
            (Thickness::Thick, Thickness::Thick) => 0.0,
            (Thickness::Rim, Thickness::Rim) => 1.0,
            _ => {
                let [start, end] = mesh.ends(edge);
                1.0 - THIN_MFIE * (start.distance(end) * wavenumber / TENTH_WAVELENGTH).min(1.0)
            }
        }
    }

    pub fn alpha(&self, model: &Model, function: Function) -> f64 {
        match function {
            Function::Edge(rwg) if !self.is_electric(model, rwg.edge as usize) => {
                let creases =
                    model.creases.as_deref().filter(|_| self.is_graded).unwrap_or_default();
                let ends = model.mesh.metal_edges().vertices(rwg.edge as usize);
                let is_near =
                    ends.iter().any(|&vertex| creases.get(vertex as usize) == Some(&true));
                let if_thick = if is_near { CREASE_ALPHA } else { self.hull_alpha };
                if_thick.max(self.least_alpha(model, rwg.edge as usize))
            }
            Function::Interface(junction) => {
                let is_plain = |side: &Side| {
                    let triangle = side.triangle as usize;
                    !model.mesh.is_metal(triangle) && !self.is_near_antenna(model, triangle)
                };
                let sides = model.mesh.edges().sides(junction.edge as usize);
                if sides.len() <= 2 && sides.iter().all(is_plain) { self.between } else { 1.0 }
            }
            _ => 1.0,
        }
    }

    /// What a region's equation counts in a function's row. That equation is of E over the medium's
    /// impedance, or of η·H. PMCHWT adds the fields themselves; JMCFIE gives both regions one size.
    pub fn of_region(&self, model: &Model, function: Function, material: Material) -> C64 {
        let is_combined =
            matches!(function, Function::Interface(_)) && self.alpha(model, function) < 1.0;
        if function.is_magnetic() == is_combined { material.impedance() } else { C64::ONE }
    }

    pub fn with_hull_alpha(self, hull_alpha: f64) -> Self {
        Self { hull_alpha, ..self }
    }

    pub fn equation(&self) -> String {
        let on_metal = match (self.hull_alpha, self.has_sheets) {
            (1.0, _) => "efie",
            (0.0, false) => "mfie",
            (0.0, true) => "mfie+efie",
            (_, false) => "cfie",
            (_, true) => "cfie+efie",
        };
        let [tangential, combined] = self.interfaces.map(|count| count > 0);
        let names = [("jmcfie", combined), ("pmchwt", tangential), (on_metal, self.has_metal)];
        Vec::from_iter(names.into_iter().filter(|name| name.1).map(|name| name.0)).join("+")
    }

    /// Whether some of the surface has the EFIE or PMCHWT alone, or nearly so, which converge slowly.
    pub fn converges_slowly(&self) -> bool {
        let [tangential, combined] = self.interfaces.map(|count| count > 0);
        self.has_sheets
            || self.has_thin_parts()
            || tangential
            || (self.has_metal && self.hull_alpha > FIRST_KIND)
            || (combined && self.between > FIRST_KIND)
    }

    pub fn has_thin_parts(&self) -> bool {
        self.thin.is_some()
    }

    /// Whether every function has about the α that converges soonest.
    pub fn is_smooth(&self) -> bool {
        self.hull_alpha <= SMOOTH_ALPHA && !self.is_graded && !self.has_interfaces()
    }

    /// The functions that get PMCHWT.
    pub fn pmchwt_functions(&self) -> usize {
        self.interfaces[0]
    }

    /// Whether they are more than lines along junctions.
    pub fn is_largely_pmchwt(&self) -> bool {
        self.interfaces[0] > 0 && FEW_PMCHWT * self.interfaces[0] >= self.interfaces[1]
    }

    pub fn has_interfaces(&self) -> bool {
        self.interfaces != [0; 2]
    }

    /// Whether some function tests a field that is rotated about the normal (n ×).
    pub fn has_rotated_tests(&self) -> bool {
        self.hull_alpha < 1.0 || self.interfaces[1] > 0
    }
}
