//! Which metal each triangle is.

use std::collections::BTreeSet;

use crate::basis::{Function, Neighbours, interface_edges};
use crate::error::Result;
use crate::mesh::{Mesh, Side, describe_point, edge_for};
use crate::numerics::C64;
use crate::physics::material::surface_wave;
use crate::physics::wavenumber;
use crate::problem::{Equation, Finish, Problem, Simulation};

/// Over η. On a hull, a smaller impedance has a magnetic current too weak to matter.
const FAINT: f64 = 2e-3;

/// Over η. With a greater impedance J is too faint to interpolate M from.
const NEARLY_MAGNETIC: f64 = 3.0;
/// In a surface wave's own radians. Edges of these lengths are too long to carry the wave, and with
/// magnetic unknowns the iteration stalls on the modes that stand in for it.
const CUT_OFF: std::ops::Range<f64> = 1.5..3.5;

/// Over η. A coating whose impedance changes more with the angle earns a warning.
const UNEVEN: f64 = 0.05;

#[derive(Default)]
pub struct Metals {
    /// For each triangle, 0 or 1 + an index into `kinds`; empty if all metal is perfect.
    of_triangle: Vec<u32>,
    kinds: Vec<Finish>,
    /// For each of those, whether it is far from perfect at the highest frequency.
    is_marked: Vec<bool>,
    /// Empty if there is no magnetic current.
    pub neighbours: Box<Neighbours>,
    /// Whether that has unknowns of its own. Interpolated from J, it shifts the speed of a surface wave.
    pub is_self_dual: bool,
    /// The key of a finish that needs them, if the settings rule them out.
    ill_interpolated: Option<String>,
}

impl Metals {
    /// A hull with a field inside it is a sheet with two faces.
    pub fn new(simulation: Simulation, mesh: &Mesh, is_inside_lit: bool) -> Result<Self> {
        let Simulation { problem, settings, outputs } = simulation;
        if problem.finishes.is_empty() {
            return Ok(Self::default());
        }
        let mut of_part = vec![0; problem.parts.len()];
        let numbered = || (1..).zip(&problem.finishes);
        for (kind, finish) in numbered().filter(|(_, finish)| finish.group.is_none()) {
            of_part[finish.parts.clone()].fill(kind);
        }
        let mut of_triangle: Vec<u32> =
            mesh.parts()[..mesh.metal_count].iter().map(|&part| of_part[part as usize]).collect();
        let mut is_grouped = vec![false; of_triangle.len()];
        for (kind, finish) in numbered() {
            let Some(name) = &finish.group else { continue };
            // A part that lies inside metal has been dropped, with its groups.
            if !mesh.parts().iter().any(|&part| finish.parts.contains(&(part as usize))) {
                continue;
            }
            let groups = mesh.groups_named(name, |part| finish.parts.contains(&part));
            let groups = groups.map_err(|cause| problem.refusal(&finish.key, cause))?;
            if groups.iter().all(|group| group.triangles.is_empty()) {
                return Err(problem.refusal(&finish.key, "the group has no surface elements"));
            }
            for triangle in groups.iter().flat_map(|group| &group.triangles).map(|&t| t as usize) {
                let other = problem.finishes.get((of_triangle[triangle] as usize).wrapping_sub(1));
                if let Some(other) = other.filter(|_| is_grouped[triangle])
                    && (other.metal, &other.coating) != (finish.metal, &finish.coating)
                {
                    let cause = format!("it shares elements with {}, of another metal", other.key);
                    return Err(problem.refusal(&finish.key, cause));
                }
                (of_triangle[triangle], is_grouped[triangle]) = (kind, true);
            }
        }
        let is_marked = |finish: &Finish| {
            let ends = [problem.lowest_frequency(), problem.highest_frequency()];
            ends.iter().any(|&hertz| finish.impedance(hertz).norm() > FAINT)
        };
        let is_marked = [false].into_iter().chain(problem.finishes.iter().map(is_marked)).collect();
        let mut metals =
            Self { of_triangle, kinds: problem.finishes.clone(), is_marked, ..Self::default() };
        metals.check(problem, mesh, is_inside_lit)?;
        let is_magnetic = |triangle: usize| mesh.closed[triangle] && metals.has_field(triangle);
        if !is_inside_lit && (0..mesh.metal_count).any(is_magnetic) {
            let is_free = matches!(settings.equation, Equation::Auto | Equation::Efie);
            let magnetic = Vec::from_iter((0..mesh.metal_count).filter(|&t| is_magnetic(t)));
            let area = mesh.area(magnetic.iter().map(|&triangle| triangle as u32));
            let used = BTreeSet::from_iter(magnetic.iter().filter_map(|&t| metals.finish_of(t)));
            let hard = needing_unknowns(problem, &used, edge_for(area, magnetic.len() as f64));
            metals.neighbours = neighbours(mesh, is_magnetic);
            metals.is_self_dual = is_free && outputs.conditioning.is_none() && hard.is_some();
            metals.ill_interpolated = hard.filter(|_| !metals.is_self_dual);
        }
        Ok(metals)
    }

    /// An index into the problem's finishes.
    pub fn finish_of(&self, triangle: usize) -> Option<usize> {
        (*self.of_triangle.get(triangle)? as usize).checked_sub(1)
    }

    pub fn has_magnetic_unknowns(&self, triangle: usize) -> bool {
        self.is_self_dual && self.neighbours[triangle].is_some()
    }

    /// No magnetic current crosses into perfect metal, on whose edge E vanishes.
    pub fn magnetic_functions(&self, mesh: &Mesh) -> impl Iterator<Item = Function> {
        let has_current = |&edge: &usize| {
            let triangles =
                mesh.metal_edges().sides(edge).iter().map(|side| side.triangle as usize);
            let closed = Vec::from_iter(triangles.filter(|&triangle| mesh.closed[triangle]));
            closed.len() == 2 && closed.iter().all(|&triangle| self.has_magnetic_unknowns(triangle))
        };
        let edges = 0..if self.is_self_dual { mesh.metal_edges().len() } else { 0 };
        edges.filter(has_current).map(|edge| Function::Magnetic(edge as u32))
    }

    /// The triangles to which an interpolated magnetic current spreads.
    pub fn spread(&self) -> &Neighbours {
        if self.is_self_dual { &[] } else { &self.neighbours }
    }

    /// Whether E along a triangle is too strong to be left out of the magnetic current.
    pub fn has_field(&self, triangle: usize) -> bool {
        self.of_triangle.get(triangle).is_some_and(|&kind| self.is_marked[kind as usize])
    }

    fn check(&self, problem: &Problem, mesh: &Mesh, is_inside_lit: bool) -> Result<()> {
        let finish = |triangle: usize| self.finish_of(triangle).map(|kind| &self.kinds[kind]);
        let refuse = |triangle: usize, cause: &str| {
            let (key, place) =
                (finish(triangle).map_or("part", |own| &own.key), mesh.centroid(triangle));
            Err(problem.refusal(key, format!("near {}, {cause}", describe_point(place))))
        };
        let is_coated = |t: usize| finish(t).is_some_and(|finish| finish.coating.is_some());
        let is_sheet = |t: usize| is_inside_lit || !mesh.closed[t];
        if let Some(sheet) = (0..mesh.metal_count).find(|&t| is_coated(t) && is_sheet(t)) {
            let cause = "the coated metal has a field on both sides. A `coating` needs a closed surface \
                         with no source on it or in it: give a sheet some thickness, as a `box`";
            return refuse(sheet, cause);
        }
        let sides = interface_edges(mesh).flat_map(|edge| mesh.edges().sides(edge));
        let is_opaque = |&t: &usize| self.has_field(t) && !is_sheet(t);
        let cause = "closed metal with a coating or a large impedance touches a body of some medium. \
                     Make it perfect or a good conductor there, with `[part.group.NAME]`";
        let opaque = sides.map(|side| side.triangle as usize).find(is_opaque);
        opaque.map_or(Ok(()), |triangle| refuse(triangle, cause))
    }

    /// Of the coatings that are too thick or too thin in index to be an impedance, and of
    /// an equation that does not suit an impedance.
    pub fn warnings(&self, problem: &Problem) -> Vec<String> {
        let warning = |finish: &Finish| {
            let coating = finish.coating.as_ref()?;
            let spread =
                problem.frequencies.iter().map(|&hertz| coating.spread(hertz)).fold(0.0, f64::max);
            let cause = format!(
                "the layer's impedance changes by {spread:.2} η from normal to grazing incidence, so \
                 the answer may be about as far off. Make it a part of its own, with `fill`"
            );
            (spread > UNEVEN).then(|| problem.remark(&format!("{}.coating", finish.key), cause))
        };
        let guiding = self.ill_interpolated.as_ref().map(|key| {
            let cause = "on so large or so reactive an impedance the CFIE may be over 10 % off; use \
                         equation = \"auto\", and no [conditioning]";
            problem.remark(key, cause)
        });
        let coatings =
            self.kinds.iter().filter_map(warning).take(super::sizes::parts::MOST_WARNINGS);
        coatings.chain(guiding).collect()
    }

    pub fn are_perfect(&self) -> bool {
        self.kinds.is_empty()
    }

    /// For a triangle, its surface impedance over η.
    pub fn impedances(&self, hertz: f64) -> impl Fn(usize) -> C64 {
        let imperfect = self.kinds.iter().map(|finish| finish.impedance(hertz));
        let of_kind: Vec<C64> = [C64::ZERO].into_iter().chain(imperfect).collect();
        move |triangle| of_kind[self.of_triangle[triangle] as usize]
    }
}

/// The key of a `used` finish whose magnetic current cannot be interpolated on edges of this length, in metres.
fn needing_unknowns(problem: &Problem, used: &BTreeSet<usize>, edge: f64) -> Option<String> {
    let needs = |finish: &Finish, hertz: f64| {
        let impedance = finish.impedance(hertz);
        match surface_wave(impedance).map(|index| index * wavenumber(hertz) * edge) {
            Some(radians) if radians < CUT_OFF.end => radians < CUT_OFF.start,
            _ => impedance.norm() > NEARLY_MAGNETIC,
        }
    };
    let is_such = |finish: &&Finish| problem.frequencies.iter().any(|&hertz| needs(finish, hertz));
    used.iter().map(|&kind| &problem.finishes[kind]).find(is_such).map(|finish| finish.key.clone())
}

fn neighbours(mesh: &Mesh, is_magnetic: impl Fn(usize) -> bool) -> Box<Neighbours> {
    let mut neighbours: Box<Neighbours> =
        (0..mesh.metal_count).map(|triangle| is_magnetic(triangle).then_some([None; 3])).collect();
    for edge in 0..mesh.metal_edges().len() {
        let sides = mesh.metal_edges().sides(edge);
        let hull = sides.iter().filter(|side| mesh.closed[side.triangle as usize]);
        if let [&a, &b] = hull.collect::<Vec<&Side>>()[..] {
            for (own, next) in [(a, b), (b, a)] {
                if let Some(around) = &mut neighbours[own.triangle as usize] {
                    around[usize::from(own.corner)] = Some(next);
                }
            }
        }
    }
    neighbours
}
