//! Which finish each triangle has, and under which boundary condition.
//!
//! The cheapest is one impedance: on a hull, with M interpolated from J. Otherwise the surface has a
//! transition condition, with unknowns of its own. For one impedance that is the self-dual equations (Yan and Jin, 2013).

mod conditions;
mod extent;

pub use conditions::frequencies;
pub use extent::Extent;

use crate::basis::{Function, Loop, Neighbours, SurfaceTerms, interface_edges};
use crate::error::Result;
use crate::mesh::{Mesh, Side, describe_point, edge_for};
use crate::numerics::C64;
use crate::physics::material::Material;
use crate::physics::transition::{Transition, Unknowns};
use crate::problem::{Equation, Finish, Problem, Simulation};

/// Over η. On a hull, a smaller impedance has a magnetic current too weak to matter.
const FAINT: f64 = 2e-3;

#[derive(Default)]
pub struct Metals {
    /// For each triangle, 0 or 1 + an index into `kinds`; empty if all metal is perfect.
    of_triangle: Vec<u32>,
    kinds: Vec<Finish>,
    /// For perfect metal and then each of those: whether it is far from perfect at an end of the band.
    is_marked: Vec<bool>,
    /// Of each kind.
    pub extents: Vec<Extent>,
    /// For each kind that has a transition condition anywhere, the functions of that.
    pub unknowns: Vec<Option<Unknowns>>,
    /// For each triangle, whether it has one; empty if none has.
    has_transition: Vec<bool>,
    /// Empty if no magnetic current is interpolated.
    pub neighbours: Box<Neighbours>,
    /// The key of a finish that needs a transition condition, if the settings rule that out.
    ill_interpolated: Option<String>,
}

impl Metals {
    /// A hull with a field inside it is a sheet with two faces.
    pub fn new(simulation: Simulation, mesh: &Mesh, is_inside_lit: bool) -> Result<Self> {
        let problem = simulation.problem;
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
                    && (other.metal, &other.layers) != (finish.metal, &finish.layers)
                {
                    let cause = format!("it shares elements with {}, of another metal", other.key);
                    return Err(problem.refusal(&finish.key, cause));
                }
                (of_triangle[triangle], is_grouped[triangle]) = (kind, true);
            }
        }
        // Metal that is printed on a sheet takes its place.
        for (t, kind) in of_triangle.iter_mut().enumerate().filter(|own| *own.1 > 0) {
            *kind *=
                u32::from(problem.finishes[*kind as usize - 1].is_sheet() == mesh.is_penetrable(t));
        }
        let is_marked = |finish: &Finish| {
            finish.is_sheet()
                || problem
                    .band
                    .iter()
                    .any(|&hertz| finish.impedance(hertz).norm().max(finish.spread(hertz)) > FAINT)
        };
        let is_marked = [false].into_iter().chain(problem.finishes.iter().map(is_marked)).collect();
        let mut metals =
            Self { of_triangle, kinds: problem.finishes.clone(), is_marked, ..Self::default() };
        let is_hull = |triangle: usize| mesh.closed[triangle] && !is_inside_lit;
        metals.extents = Extent::all(mesh, (metals.kinds.len(), |t| metals.finish_of(t)), is_hull);
        metals.choose_conditions(simulation, mesh, is_hull);
        metals.check(problem, mesh, is_hull)?;
        Ok(metals)
    }

    /// All hulls have one kind of condition. Layers on any other surface need a transition.
    fn choose_conditions(
        &mut self,
        simulation: Simulation,
        mesh: &Mesh,
        is_hull: impl Fn(usize) -> bool,
    ) {
        let Simulation { problem, settings, .. } = simulation;
        let is_magnetic = |triangle: usize| is_hull(triangle) && self.has_field(triangle);
        let magnetic =
            Vec::from_iter((0..mesh.metal_count as u32).filter(|&t| is_magnetic(t as usize)));
        let edge = edge_for(mesh.area(magnetic.iter().copied()), magnetic.len() as f64);
        let needs_transition = |&kind: &usize| {
            let (finish, extent) = (&self.kinds[kind], &self.extents[kind]);
            self.is_marked[kind + 1]
                && extent.closed_area > 0.0
                && conditions::needs_transition((problem, settings), finish, extent, edge)
        };
        let hard = (0..self.kinds.len()).find(needs_transition);
        let is_self_dual =
            hard.is_some() && matches!(settings.equation, Equation::Auto | Equation::Efie);
        let has_transition = |t: usize| match self.finish_of(t) {
            _ if is_hull(t) => is_self_dual && self.has_field(t),
            kind => {
                self.has_field(t) && kind.is_some_and(|kind| !self.kinds[kind].layers.is_empty())
            }
        };
        let has_transition = Vec::from_iter((0..mesh.metal_count).map(has_transition));
        let mut unknowns = vec![None; self.kinds.len()];
        for kind in
            (0..mesh.metal_count).filter(|&t| has_transition[t]).filter_map(|t| self.finish_of(t))
        {
            let own =
                || conditions::unknowns(problem, &self.kinds[kind], &self.extents[kind].regions);
            unknowns[kind].get_or_insert_with(own);
        }
        if !is_self_dual && !magnetic.is_empty() {
            self.neighbours = neighbours(mesh, is_magnetic);
        }
        self.ill_interpolated =
            hard.filter(|_| !is_self_dual).map(|kind| self.kinds[kind].own_key());
        self.has_transition =
            if has_transition.contains(&true) { has_transition } else { Vec::new() };
        self.unknowns = unknowns;
    }

    /// An index into the problem's finishes.
    fn finish_of(&self, triangle: usize) -> Option<usize> {
        (*self.of_triangle.get(triangle)? as usize).checked_sub(1)
    }

    pub fn has_transitions(&self) -> bool {
        !self.has_transition.is_empty()
    }

    pub fn has_transition(&self, triangle: usize) -> bool {
        self.has_transition.get(triangle) == Some(&true)
    }

    fn unknowns_of(&self, triangle: usize) -> Unknowns {
        let kind = self.finish_of(triangle).filter(|_| self.has_transition(triangle));
        kind.and_then(|kind| self.unknowns[kind]).unwrap_or_default()
    }

    /// Those of the transition conditions. No magnetic current crosses into perfect metal, on whose edge E vanishes.
    pub fn functions(&self, mesh: &Mesh) -> Vec<Function> {
        if !self.has_transitions() {
            return Vec::new();
        }
        let across = |edge: usize| {
            let sides = (0..=u8::MAX).zip(mesh.metal_edges().sides(edge));
            let sides = sides.map(|(place, side)| (place, side.triangle as usize));
            let mut carriers = Vec::from_iter(sides.filter(|own| self.unknowns_of(own.1).magnetic));
            // Where a fin stands on a hull, the hull's current passes under it.
            if carriers.len() > 2 {
                carriers.retain(|own| mesh.closed[own.1]);
            }
            let [(first, _), (second, _)] = carriers[..] else { return None };
            Some(Function::Magnetic(edge as u32, [first, second]))
        };
        let loops = |kind: usize| Loop::all(mesh, kind == 1, |t| self.unknowns_of(t).loops[kind]);
        let magnetic = (0..mesh.metal_edges().len()).filter_map(across);
        magnetic.chain((0..2).flat_map(loops).map(Function::Loop)).collect()
    }

    /// Whether E along a triangle is too strong to be left out of the magnetic current.
    pub fn has_field(&self, triangle: usize) -> bool {
        self.of_triangle.get(triangle).is_some_and(|&kind| self.is_marked[kind as usize])
    }

    fn check(&self, problem: &Problem, mesh: &Mesh, is_hull: impl Fn(usize) -> bool) -> Result<()> {
        let sides = interface_edges(mesh).flat_map(|edge| mesh.edges().sides(edge));
        let has_magnetic = |&t: &usize| self.has_transition(t) || (self.has_field(t) && is_hull(t));
        let Some(triangle) = sides.map(|side| side.triangle as usize).find(has_magnetic) else {
            return Ok(());
        };
        let finish = self.finish_of(triangle).map(|kind| &self.kinds[kind]);
        let cause = match finish.is_some_and(Finish::is_sheet) {
            true => {
                "a sheet touches a body of some medium. Make it a body too, with `fill`, or leave a gap"
            }
            false => {
                "metal with a coating or a large impedance touches a body of some medium. \
                      Make it perfect or a good conductor there, with `[part.group.NAME]`"
            }
        };
        let place = describe_point(mesh.centroid(triangle));
        Err(problem
            .refusal(finish.map_or("part", |own| &own.key), format!("near {place}, {cause}")))
    }

    /// Of an equation that does not suit a finish.
    pub fn warning(&self, problem: &Problem) -> Option<String> {
        let cause = "the CFIE takes it as one impedance at all angles and guides no wave along it rightly, \
                     so it may be over 10 % off; use equation = \"auto\"";
        self.ill_interpolated.as_ref().map(|key| problem.remark(key, cause))
    }

    pub fn are_perfect(&self) -> bool {
        self.kinds.is_empty()
    }

    /// For any triangle, with impedances over η.
    pub fn surface_terms(&self, hertz: f64) -> impl Fn(usize) -> SurfaceTerms {
        let imperfect = self.kinds.iter().map(|finish| finish.impedance(hertz));
        let of_kind: Vec<C64> = [C64::ZERO].into_iter().chain(imperfect).collect();
        move |triangle| {
            let kind = self.of_triangle.get(triangle).map_or(0, |&kind| kind as usize);
            let share =
                if self.neighbours.get(triangle).is_some_and(Option::is_some) { 0.5 } else { 1.0 };
            let terms = SurfaceTerms { share, ..SurfaceTerms::default() };
            match self.has_transition(triangle) {
                true => SurfaceTerms { transition: kind, ..terms },
                false => SurfaceTerms { impedance: of_kind[kind], ..terms },
            }
        }
    }

    /// For each kind, in the medium `around` it.
    pub fn transitions(&self, hertz: f64, around: Material) -> Vec<Transition> {
        let of_kind = |(finish, unknowns): (&Finish, &Option<Unknowns>)| {
            unknowns
                .map_or_else(Transition::default, |own| finish.transition(hertz, around).with(own))
        };
        self.kinds.iter().zip(&self.unknowns).map(of_kind).collect()
    }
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
