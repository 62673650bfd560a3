//! `[solver]`

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use super::context::{Context, count_within, within};
use crate::job::fault::{Checked, Fault, Under};
use crate::job::limits;
use crate::job::syntax::{Auto, Form, Length};
use crate::linalg::Krylov;
use crate::physics::SPEED_OF_LIGHT;
use crate::problem::{
    Accuracy, CubeSide, Discretization, Equation, Method, Preconditioner, Quadrature, Settings,
    WireBasis,
};
use crate::text::table::number;
use crate::text::{choice, clip};

const TRIANGLE_RULES: [usize; 12] = [1, 3, 4, 6, 7, 12, 13, 16, 27, 48, 75, 108];

/// The relative errors that may be asked for.
const ACCURACIES: std::ops::RangeInclusive<f64> = 1e-4..=1.0;
/// The tolerance over such an error, and the errors below which the far interactions take more digits.
const TOLERANCE_FOR_ACCURACY: f64 = 0.02;
const DIGITS_FOR_ACCURACY: [(f64, usize); 3] = [(2e-3, 4), (1.5e-2, 3), (f64::MAX, 2)];

fn accuracy(text: &str) -> Checked<Accuracy> {
    let lower = text.trim().to_lowercase();
    let value = |unit: &str| number(lower.strip_suffix(unit)?.trim());
    let found = value("db").map(Accuracy::Decibels).or(value("%").map(Accuracy::Percent));
    let found = found.ok_or_else(|| {
        Fault::new(format!("expected such as \"0.2 dB\" or \"1 %\", found {:?}", clip(text)))
    })?;
    if !ACCURACIES.contains(&found.relative()) {
        let [least, most] =
            [ACCURACIES.start(), ACCURACIES.end()].map(|&end| found.words(found.in_its_unit(end)));
        return Err(Fault::new(format!("must be from {least} to {most}")));
    }
    Ok(found)
}

choice! {
    /// How the field on wires is tested.
    WireTesting { Galerkin = "galerkin", Point = "point" }
}

/// # `[solver]`
///
/// Every key has a default. Here `lambda` is the wavelength of the frequency being solved.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct SolverTable {
    /// Such as `"0.2 dB"` or `"1 %"`. The mesh is [refined](accuracy.md) until the outputs have settled to it.
    accuracy: Option<String>,
    /// The [integral equation](theory.md#integral-equations). `auto` uses CFIE on closed surfaces,
    /// and EFIE on open sheets, junctions, thin parts' rims and narrow gaps.
    equation: Equation,
    /// The CFIE's weight, from 0 to 1: Z = α·Z_E + (1 − α)·η·Z_M. [`auto`](solver.md#the-default-α) runs from 0.3 on smooth metal to 0.7 at creases, and is 0.8 with ports or dipoles.
    #[schemars(extend("minimum" = 0, "maximum" = 1))]
    alpha: Auto<f64>,
    /// `corrected` [cancels the leading errors](theory.md#corrections) of flat triangles and the
    /// MFIE. It is the default, except with `[conditioning]`.
    discretization: Option<Discretization>,
    /// `dense` is LU, `fmm` the one-level [fast multipole
    /// method](theory.md#the-fast-multipole-method), `mlfma` the multilevel one.
    method: Method,
    /// The side of the octree's smallest cubes.
    cube: Auto<Length>,
    /// Digits of accuracy in far interactions, from 1 to 5.
    #[schemars(range(min = 1, max = 5))]
    digits: usize,
    /// The relative residual at which a solve stops; above 0 and below 1.
    #[schemars(range(min = 0, max = 1))]
    tolerance: f64,
    /// A solve that exceeds this is stored as not converged.
    #[schemars(range(min = 1, max = limits::ITERATIONS))]
    max_iterations: usize,
    /// The iterative method.
    krylov: Krylov,
    /// `block` is block-diagonal, `sai` a sparse approximate inverse, `schwarz` exact on overlapping subdomains.
    preconditioner: Preconditioner,
    /// Lets a fast method [combine many incident waves](theory.md#many-right-hand-sides) into fewer
    /// solves.
    compress: bool,
    /// [Interpolates closely spaced frequencies](bands.md) from a few solves, for ports and for RCS.
    interpolate: bool,
    /// The interpolation's target error: absolute in S, relative in other outputs.
    #[schemars(range(min = 0, max = 1))]
    interpolation_tolerance: f64,
    /// Quadrature points per triangle. One number applies to far, near and singular pairs.
    quadrature: Form<Auto<Points>, Auto<Points>, QuadratureTable>,
    /// Accepts a mean edge above λ/2.5, which is otherwise an error.
    allow_coarse: bool,
    /// The basis functions on wires. All except `triangle` are point-matched.
    wire_basis: WireBasis,
    /// `point` solves [Pocklington's equation](wires.md#point-matching), for teaching. The default is `galerkin` for triangles.
    wire_testing: Option<WireTesting>,
}

impl Default for SolverTable {
    fn default() -> Self {
        Self {
            accuracy: None,
            equation: Equation::Auto,
            alpha: Auto(None),
            discretization: None,
            method: Method::Auto,
            cube: Auto(None),
            digits: 2,
            tolerance: 1e-3,
            max_iterations: 1000,
            krylov: Krylov::Gmres,
            preconditioner: Preconditioner::Auto,
            compress: true,
            interpolate: true,
            interpolation_tolerance: 1e-3,
            quadrature: Form::Single(Auto(None)),
            allow_coarse: false,
            wire_basis: WireBasis::Triangle,
            wire_testing: None,
        }
    }
}

/// # Quadrature
///
/// Points on a triangle, for each kind of pair of triangles.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct QuadratureTable {
    /// Well separated pairs.
    far: Auto<Points>,
    /// Close pairs.
    near: Auto<Points>,
    /// Pairs that touch or coincide.
    singular: Auto<Points>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "usize")]
struct Points(usize);

impl TryFrom<usize> for Points {
    type Error = String;

    fn try_from(count: usize) -> Result<Self, String> {
        let points = TRIANGLE_RULES.contains(&count).then_some(Self(count));
        points
            .ok_or_else(|| format!("expected \"auto\" or one of {TRIANGLE_RULES:?}, found {count}"))
    }
}

impl JsonSchema for Points {
    fn schema_name() -> Cow<'static, str> {
        "Points".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "enum": TRIANGLE_RULES })
    }
}

impl SolverTable {
    /// `is_study` says that the job has `[conditioning]`.
    pub fn resolve(&mut self, is_study: bool, context: &mut Context) -> Checked<Settings> {
        // An antenna's power balance shows the MFIE's error more than a cross-section does.
        let usual_alpha = if context.is_driven { 0.8 } else { 0.5 };
        let alpha = self.alpha.0.unwrap_or(usual_alpha);
        if let Some(cube) = self.cube.0 {
            for hertz in &context.frequencies {
                let metres = cube.metres(SPEED_OF_LIGHT / hertz);
                within(metres, limits::MAGNITUDE, " m").under("cube")?;
            }
        }
        if self.tolerance <= 0.0 || self.tolerance >= 1.0 {
            let cause = format!("must be above 0 and below 1, not {:?}", self.tolerance);
            return Err(Fault::at("tolerance", cause));
        }
        // Not an error, so that `--set solver.equation=efie` works on a job tuned for the CFIE.
        if alpha != usual_alpha && !matches!(self.equation, Equation::Auto | Equation::Cfie) {
            let cause = format!("has no effect with equation = \"{}\"", self.equation);
            context.warn("solver.alpha", cause);
        }
        let point_matching = self.point_matching()?;
        let usual = if is_study { Discretization::Classical } else { Discretization::Corrected };
        let discretization = *self.discretization.get_or_insert(usual);
        let may_follow_shape = !context.is_driven && discretization == Discretization::Corrected;
        self.alpha.0 = self.alpha.0.or((!may_follow_shape).then_some(alpha));
        let accuracy = context.accuracy;
        if accuracy.is_some() && (is_study || context.is_fitted || point_matching.is_some()) {
            let cause = "does not go with [conditioning], [reconstruct] or point matching, which take the mesh as it is";
            return Err(Fault::at("accuracy", cause));
        }
        let relative = accuracy.map_or(f64::INFINITY, Accuracy::relative);
        let least_digits =
            DIGITS_FOR_ACCURACY.iter().find(|own| relative < own.0).map_or(1, |own| own.1);
        let tight = TOLERANCE_FOR_ACCURACY * relative;
        Ok(Settings {
            accuracy,
            equation: self.equation,
            alpha: within(alpha, 0.0..=1.0, "").under("alpha")?,
            is_alpha_free: self.alpha.0.is_none(),
            discretization,
            method: if point_matching.is_some() { Method::Dense } else { self.method },
            cube: self.cube.0.map(|Length([metres, wavelengths])| CubeSide { metres, wavelengths }),
            digits: count_within(self.digits, 1, 5).under("digits")?.max(least_digits),
            tolerance: self.tolerance.min(tight),
            max_iterations: count_within(self.max_iterations, 1, limits::ITERATIONS)
                .under("max_iterations")?,
            krylov: self.krylov,
            preconditioner: self.preconditioner,
            compress: self.compress,
            interpolate: self.interpolate,
            interpolation_tolerance: within(self.interpolation_tolerance, 1e-12..=0.5, "")
                .under("interpolation_tolerance")?
                .min(0.1 * relative),
            quadrature: self.quadrature(),
            allow_coarse: self.allow_coarse,
            point_matching,
        })
    }

    pub fn accuracy(&self) -> Checked<Option<Accuracy>> {
        self.accuracy.as_deref().map(accuracy).transpose().under("accuracy")
    }

    pub fn point_matching(&mut self) -> Checked<Option<WireBasis>> {
        let is_triangle = self.wire_basis == WireBasis::Triangle;
        let usual = if is_triangle { WireTesting::Galerkin } else { WireTesting::Point };
        match *self.wire_testing.get_or_insert(usual) {
            WireTesting::Galerkin if is_triangle => Ok(None),
            WireTesting::Galerkin => {
                let cause = format!("`{}` functions are tested only by `point`", self.wire_basis);
                Err(Fault::at("wire_testing", cause))
            }
            WireTesting::Point if matches!(self.method, Method::Fmm | Method::Mlfma) => {
                Err(Fault::at("method", "point matching on wires has only the dense method"))
            }
            WireTesting::Point => Ok(Some(self.wire_basis)),
        }
    }

    fn quadrature(&self) -> Quadrature {
        let rules = match &self.quadrature {
            Form::Single(all) | Form::List(all) => [*all; 3],
            Form::Table(table) => [table.far, table.near, table.singular],
        };
        let [far, near, singular] = rules.map(|rule| rule.0.map(|points| points.0));
        Quadrature { far, near, singular }
    }
}
