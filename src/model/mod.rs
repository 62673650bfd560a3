//! The whole mesh with its functions, and the checks of it against the problem. Only the root has one.
//! A `large` model is spread over the ranks instead.

pub mod approximations;
mod circuit;
mod contrast;
mod discretise;
mod feeds;
mod formulation;
mod ground;
pub mod large;
mod links;
mod metals;
mod model_basis;

mod regions;
mod sizes;
mod vicinity;

use rayon::prelude::*;

pub use circuit::Circuit;
pub use formulation::Formulation;
pub use large::LocalModel;
pub use model_basis::ModelBasis;
pub use regions::{PointRegions, Region, resolution};

use crate::basis::Function;
use crate::error::{Error, Result};
use crate::mesh::{Mesh, MeshBuilder, MeshContext, Occupancy};
use crate::numerics::Vec3;
use crate::physics::units::format_frequency;
use crate::physics::{SPEED_OF_LIGHT, wavenumber};
use crate::problem::{Discretization, Equation, Problem, Simulation};
use feeds::Feeds;
use metals::Metals;
use sizes::parts::Sizes;

/// The least diagonal and mean edge, in radians, at which a hull with a junction suits the CFIE.
const MIXABLE_SIZE: f64 = 1.0;
const MIXABLE_EDGE: f64 = 0.006;
/// The less of the EFIE a hull has, the more the MFIE's error at its junctions shows.
const MIXABLE_ALPHA: f64 = 0.35;
/// In radians. With shorter edges a higher α at creases costs products and gains nothing.
const GRADED_EDGE: f64 = 0.2;

/// Of the whole model, even if its mesh is only a part or a sample.
#[derive(Clone, Copy)]
pub struct Totals {
    pub unknowns: usize,
    /// Triangles and segments.
    pub elements: [usize; 2],
    /// In square metres.
    pub metal_area: f64,
    /// Whether a closed surface has a junction, and a narrow gap.
    pub has_hull_junction: bool,
    pub has_gap_walls: bool,
}

pub struct Model {
    pub totals: Totals,
    /// If it only serves to plan: some points of the surface in metres, which lie as its functions do.
    pub sample: Option<Vec<Vec3>>,
    /// With a sample, if it is known.
    pub occupancy: Option<Occupancy>,
    /// Whether the ranks build and hold the mesh together.
    pub is_distributed: bool,
    pub mesh: Mesh,
    pub functions: Vec<Function>,
    pub feeds: Feeds,
    pub metals: Metals,
    pub regions: Vec<Region>,
    pub point_regions: PointRegions,
    /// Those of [`vicinity::clearances`].
    pub clearances: Vec<f32>,
    /// Corners of the bounding box.
    pub bounds: [Vec3; 2],
    /// In metres, as is `support_radius`. Segments count as edges.
    pub mean_edge: f64,
    /// How much longer that is in the wavelengths of the media, at the highest frequency.
    pub mean_index: f64,
    /// The farthest that any function extends from the midpoint of its edge.
    pub support_radius: f64,
    /// Those of [`Mesh::near_creases`], if α follows the shape.
    pub creases: Option<Vec<bool>>,
    /// That of [`contrast::least_contrast`].
    pub contrast: f64,
    /// That of [`contrast::has_singular_interfaces`].
    pub has_singular_interfaces: bool,
    /// Of each part.
    sizes: Vec<Sizes>,
}

impl Model {
    pub fn new(simulation: Simulation, max_triangles: usize) -> Result<Self> {
        let mut mesh = Self::mesh(simulation, max_triangles)?;
        if simulation.settings.discretization == Discretization::Classical {
            return Self::of_mesh(simulation, mesh);
        }
        mesh.correct_curvature(simulation);
        let mut model = Self::of_mesh(simulation, mesh)?;
        model.mesh.weigh_mfie_correction(|triangle| model.metals.has_transition(triangle));
        Ok(model)
    }

    fn mesh(simulation: Simulation, max_triangles: usize) -> Result<Mesh> {
        let (problem, context) = (simulation.problem, MeshContext::of(simulation));
        let with_name = |error: Error| error.reword(|cause| format!("{}: {cause}", problem.name()));
        MeshBuilder::new(&problem.parts, &context, max_triangles)
            .map_err(with_name)?
            .build(simulation)
    }

    pub fn of_mesh(simulation: Simulation, mut mesh: Mesh) -> Result<Self> {
        let problem = simulation.problem;
        mesh.find_thin_places(wavelengths(problem));
        let mut functions = Function::all(&mesh);
        if functions.is_empty() {
            let cause = match problem.parts[..] {
                [] => {
                    "no two segments are joined, so no current can flow; give the wires more `segments`"
                }
                _ if problem.has_dielectrics() && mesh.metal_count == 0 => {
                    "every part is filled with free space, so there is nothing to solve"
                }
                _ => {
                    "no two triangles share an edge, so no current can flow; use a finer, connected mesh"
                }
            };
            return Err(Error::Input(format!("{}: {cause}", problem.name())));
        }
        let sizes = Sizes::of_edges(&mesh, problem, |_| true);
        let whole = Sizes::together(&sizes).with_wires(&mesh.wires);
        let feeds = Feeds::new(problem, &mesh, &functions)?;
        let metals = Metals::new(simulation, &mesh, feeds.inside.is_some())?;
        let has_field = |triangle: usize| feeds.is_in_gap(triangle) || metals.has_field(triangle);
        functions.extend(Function::magnetic(&mesh, has_field));
        functions.extend(metals.functions(&mesh));
        let regions = Region::all(problem, &mesh, &functions, &metals)?;
        let has_hull_junction = hull_junctions(&mesh).next().is_some();
        let metal_area = mesh.area(0..mesh.metal_count as u32);
        let mut model = Self {
            totals: Totals {
                unknowns: functions.len(),
                elements: mesh.elements(),
                metal_area,
                has_hull_junction,
                has_gap_walls: !mesh.gap_walls.is_empty(),
            },
            sample: None,
            occupancy: None,
            is_distributed: false,
            bounds: whole.bounds,
            mean_edge: whole.mean_edge(),
            mean_index: whole.mean_index(),
            support_radius: regions.iter().map(|region| region.support_radius).fold(0.0, f64::max),
            regions,
            point_regions: PointRegions::new(simulation, &mesh),
            clearances: vicinity::clearances(simulation, &mesh, &feeds, &sizes),
            creases: None,
            contrast: contrast::least_contrast(problem, &mesh),
            has_singular_interfaces: contrast::has_singular_interfaces(&mesh, whole.mean_edge()),
            sizes,
            feeds,
            metals,
            functions,
            mesh,
        };
        model.check_equation(simulation)?;
        model.creases = model.creases_for_alpha(simulation, || model.mesh.near_creases());
        Ok(model)
    }

    /// Of perfect metal in free space, with no functions yet. The figures are those of the whole.
    fn of_bare_metal(
        simulation: Simulation,
        (mesh, creases): (Mesh, Vec<bool>),
        sizes: Vec<Sizes>,
        (totals, support_radius): (Totals, f64),
    ) -> Self {
        let whole = Sizes::together(&sizes);
        let (bounds, functions) = (whole.bounds, totals.unknowns);
        let model = Self {
            totals,
            sample: None,
            occupancy: None,
            is_distributed: false,
            bounds,
            mean_edge: whole.mean_edge(),
            mean_index: 1.0,
            support_radius,
            regions: vec![Region {
                number: 0,
                functions,
                support_radius,
                bounds,
                touches_ground: false,
            }],
            point_regions: PointRegions::default(),
            clearances: vicinity::clearances(simulation, &mesh, &Feeds::default(), &sizes),
            creases: None,
            contrast: contrast::least_contrast(simulation.problem, &mesh),
            has_singular_interfaces: false,
            sizes,
            feeds: Feeds::default(),
            metals: Metals::default(),
            functions: Vec::new(),
            mesh,
        };
        Self { creases: model.creases_for_alpha(simulation, || creases), ..model }
    }

    /// On bare metal, the corrected MFIE is about as accurate as the EFIE except at creases.
    fn creases_for_alpha(
        &self,
        Simulation { problem, settings, .. }: Simulation,
        find: impl FnOnce() -> Vec<bool>,
    ) -> Option<Vec<bool>> {
        let is_graded = settings.is_alpha_free
            && self.metals.are_perfect()
            && !self.mesh.has_media()
            && self.mesh.wires.attachments.is_empty()
            && !self.totals.has_hull_junction;
        let is_coarse = self.mean_edge * wavenumber(problem.highest_frequency()) > GRADED_EDGE;
        is_graded.then(find).filter(|near| is_coarse || near.is_empty())
    }

    /// Whether it has all its functions.
    fn is_whole(&self) -> bool {
        self.functions.len() == self.totals.unknowns
    }

    /// The sides of the bounding box, which reaches down to any ground.
    pub fn extent(&self) -> Vec3 {
        let [low, high] = self.bounds;
        high - if self.mesh.has_ground { low.with_z(0.0) } else { low }
    }

    fn check_equation(&self, Simulation { problem, settings, .. }: Simulation) -> Result<()> {
        let (equation, name) = (settings.equation, settings.equation.name().to_uppercase());
        let refuse = |cause: String| {
            let place = problem.place("solver.equation");
            Err(Error::Input(format!("{place}: {cause}; use equation = \"efie\" or \"auto\"")))
        };
        if let (Some(key), Equation::Mfie | Equation::Cfie) = (&self.feeds.inside, equation) {
            return refuse(format!(
                "{key} lies on or inside a closed surface, where the {name} does not hold"
            ));
        }
        if self.mesh.has_media() {
            let cause = "the MFIE holds only on metal; for bodies of a medium use \"auto\", \"efie\" or \"cfie\"";
            let is_mfie = equation == Equation::Mfie;
            return if is_mfie { Err(problem.refusal("solver.equation", cause)) } else { Ok(()) };
        }
        let lacks_hull = equation == Equation::Cfie && problem.parts.is_empty();
        if !problem.wires.is_empty() && (equation == Equation::Mfie || lacks_hull) {
            return refuse(format!("the {name} holds only on closed surfaces, not on wires"));
        }
        let open = self.mesh.closed.iter().position(|&closed| !closed);
        let Some(open) = open.or_else(|| hull_junctions(&self.mesh).next()) else {
            return Ok(());
        };
        let is_all_open = self.mesh.closed_bodies == 0;
        if equation == Equation::Mfie || (equation == Equation::Cfie && is_all_open) {
            let part = &problem.parts[self.mesh.parts()[open] as usize].name;
            return refuse(format!(
                "the {name} holds only on closed surfaces, and part \"{part}\" is open, or has a fin or \
                 another junction"
            ));
        }
        Ok(())
    }

    /// Warns of, or refuses, parts whose size or edges do not suit the wavelengths.
    pub fn check_density(&self, simulation: Simulation) -> Result<Vec<String>> {
        let Simulation { problem, settings, .. } = simulation;
        let mut warnings = sizes::parts::check(simulation, &self.sizes, &self.mesh.origins)?;
        warnings.extend(self.mesh.coarse_gap(SPEED_OF_LIGHT / problem.highest_frequency()));
        approximations::check(self, problem)?;
        warnings.extend(contrast::check(self, simulation)?);
        warnings.extend(sizes::wires::check(simulation, &self.mesh.wires)?);
        warnings.extend(self.feeds.warnings.iter().cloned());
        warnings.extend(self.metals.warning(problem));
        warnings.extend(self.point_regions.warning(simulation));
        warnings.extend(ground::too_low(problem, self.bounds[0].z));
        let lowest = problem.lowest_frequency();
        let equation = settings.equation;
        if equation == Equation::Cfie && self.is_too_small_to_mix(wavenumber(lowest)) {
            warnings.push(format!(
                "{}: at {} a hull with junctions or thin parts is so small beside the wavelength that the CFIE may be \
                 over 10 % off; use equation = \"auto\" or \"efie\"",
                problem.place("solver.equation"),
                format_frequency(lowest),
            ));
        }
        let is_combined = matches!(equation, Equation::Auto | Equation::Cfie);
        if is_combined && settings.alpha < MIXABLE_ALPHA && self.totals.has_hull_junction {
            warnings.push(format!(
                "{}: on a hull with junctions an alpha below {MIXABLE_ALPHA} may be 20 % off or more",
                problem.place("solver.alpha"),
            ));
        }
        Ok(warnings)
    }

    /// Whether a hull has a junction or a thin part, and the hulls are so small that the model needs
    /// the EFIE throughout. Only the EFIE fixes a loop of current through those, and its hold on loops
    /// fades with the size, while the MFIE's error on the hull does not.
    pub fn is_too_small_to_mix(&self, wavenumber: f64) -> bool {
        let mesh = &self.mesh;
        let hulls = (0..mesh.metal_count as u32).filter(|&triangle| mesh.closed[triangle as usize]);
        // The diagonal of a cube of their area.
        let size = || {
            (0.5 * if self.is_whole() { mesh.area(hulls) } else { self.totals.metal_area }).sqrt()
        };
        (self.totals.has_hull_junction || !mesh.thicknesses.is_empty())
            && (self.mean_edge * wavenumber < MIXABLE_EDGE || size() * wavenumber < MIXABLE_SIZE)
    }

    /// Where the functions' edges have their midpoints, or else the sample, in radians.
    pub fn centres(&self, wavenumber: f64) -> Vec<Vec3> {
        if let Some(points) = &self.sample {
            return points.iter().map(|point| point * wavenumber).collect();
        }
        let centre = |function: &Function| function.midpoint(&self.mesh) * wavenumber;
        self.functions.par_iter().map(centre).collect()
    }

    pub fn shortest_edge(&self) -> f64 {
        Sizes::together(&self.sizes).shortest
    }

    pub fn longest_edge(&self) -> f64 {
        Sizes::together(&self.sizes).longest
    }
}

/// The triangles of hulls that lie at junctions.
fn hull_junctions(mesh: &Mesh) -> impl Iterator<Item = usize> {
    let junctions = (0..mesh.metal_edges().len()).filter(|&edge| mesh.is_junction(edge));
    let sides = junctions.flat_map(|edge| mesh.metal_edges().sides(edge));
    sides.map(|side| side.triangle as usize).filter(|&triangle| mesh.closed[triangle])
}

/// The shortest and the longest, in metres.
fn wavelengths(problem: &Problem) -> [f64; 2] {
    [problem.highest_frequency(), problem.lowest_frequency()].map(|hertz| SPEED_OF_LIGHT / hertz)
}
