//! The ports, loads and dipoles of a problem, found on its mesh and checked against it.

use std::collections::HashMap;

use rayon::prelude::*;

use super::links::{self, LinkEnd};
use super::sizes::parts::MOST_WARNINGS;
use crate::basis::{Function, SegmentHalf, TriangleHalf};
use crate::error::Result;
use crate::mesh::{
    Bounds, BoxTree, End, Gap, GapFinder, Hulls, Mesh, Side, WireGap, describe_point,
};
use crate::numerics::{Vec3, nearest};
use crate::problem::{Problem, Site};

/// A dipole this close to a triangle, as a share of its size, lies on it.
const CONTACT: f64 = 1e-5;

/// A gap, as what each function's current adds to its own.
pub struct Terminal {
    /// (function, metres), by rising function.
    pub weights: Vec<(u32, f64)>,
    pub centre: Vec3,
}

#[derive(Default)]
pub struct Feeds {
    /// One for each of the problem's sites.
    pub terminals: Vec<Terminal>,
    /// For each link.
    pub link_ends: Vec<[LinkEnd; 2]>,
    /// The key of a source or load that drives the inside of a hull, where the MFIE takes the field to be zero.
    pub inside: Option<String>,
    pub warnings: Vec<String>,
    /// In a model with bodies, for each metal triangle: a gap's field lies on it or beside it.
    in_gaps: Vec<bool>,
}

impl Feeds {
    pub fn new(problem: &Problem, mesh: &Mesh, functions: &[Function]) -> Result<Self> {
        let sites: Vec<&Site> = problem.sites().collect();
        let gaps = find(problem, mesh, &sites)?;
        let terminals = terminals(mesh, functions, &gaps);
        if let Some(dead) = terminals.iter().position(|terminal| terminal.weights.is_empty()) {
            let cause = "no current can flow there; use more `segments`";
            return Err(problem.refusal(&sites[dead].key, cause));
        }
        let mut taken = HashMap::new();
        for (port, terminal) in problem.ports.iter().zip(&terminals) {
            let functions: Vec<u32> = terminal.weights.iter().map(|weight| weight.0).collect();
            if let Some(other) = taken.insert(functions, &port.name) {
                let place = describe_point(terminal.centre);
                let cause = format!("port \"{other}\" has the same gap, at {place}");
                return Err(problem.refusal(&port.site.key, cause));
            }
        }
        check_dipoles(problem, mesh)?;

        let remark = |(site, gap): (&&Site, &Found)| {
            let (Found::Surface(Gap { warning, .. }) | Found::Wire(WireGap { warning, .. })) = gap;
            Some(problem.remark(&site.key, warning.as_ref()?))
        };
        let warnings = sites.iter().zip(&gaps).filter_map(remark).take(MOST_WARNINGS).collect();
        let inside = (mesh.closed_bodies > 0 && (problem.is_driven() || !sites.is_empty()))
            .then(|| first_inside(problem, mesh, &gaps));
        let inside = inside.flatten().cloned();
        let link_ends = links::link_ends(problem, &terminals)?;
        Ok(Self { terminals, link_ends, inside, warnings, in_gaps: in_gaps(mesh, &gaps) })
    }

    pub fn is_in_gap(&self, triangle: usize) -> bool {
        self.in_gaps[triangle]
    }
}

/// The key of the first gap or dipole that lies on or inside a hull.
fn first_inside<'p>(problem: &'p Problem, mesh: &Mesh, gaps: &[Found]) -> Option<&'p String> {
    let hulls = Hulls::new(mesh);
    let is_inside = |gap: &Found| match gap {
        Found::Surface(gap) => {
            let mut triangles = gap.shares.iter().map(|share| share.0.triangle as usize);
            let sheet = triangles.find(|&t| !mesh.closed[t]);
            gap.is_on_closed_surface
                || sheet.is_some_and(|sheet| hulls.enclose(mesh.centroid(sheet)))
        }
        Found::Wire(gap) => {
            let [start, end] = mesh.wires.segments[gap.shares[0].0.segment as usize].ends;
            hulls.enclose(start.midpoint(end))
        }
    };
    let gaps = problem.sites().zip(gaps).filter(|(_, gap)| is_inside(gap));
    let dipoles = problem.dipoles.iter().filter(|dipole| hulls.enclose(dipole.at));
    gaps.map(|(site, _)| &site.key).chain(dipoles.map(|dipole| &dipole.key)).next()
}

/// Between media a gap is a magnetic current, which needs a way along it and out at both ends.
fn in_gaps(mesh: &Mesh, gaps: &[Found]) -> Vec<bool> {
    if !mesh.has_media() {
        return Vec::new();
    }
    let mut is_near = vec![false; mesh.vertices.len()];
    for gap in gaps {
        let Found::Surface(gap) = gap else { continue };
        let corners =
            gap.shares.iter().flat_map(|share| mesh.triangles()[share.0.triangle as usize]);
        corners.for_each(|vertex| is_near[vertex as usize] = true);
    }
    let touches = |corners: &[u32; 3]| corners.iter().any(|&vertex| is_near[vertex as usize]);
    mesh.metal_triangles().iter().map(touches).collect()
}

enum Found {
    Surface(Gap),
    Wire(WireGap),
}

/// What a gap's shares are of.
#[derive(PartialEq, Eq, Hash)]
enum Carrier {
    Side(Side),
    End(End),
}

fn find(problem: &Problem, mesh: &Mesh, sites: &[&Site]) -> Result<Vec<Found>> {
    if sites.is_empty() {
        return Ok(Vec::new());
    }
    let finder = GapFinder::new(mesh);
    let find = |(index, site): (usize, &&Site)| {
        let of_wires = match mesh.wires.gaps.get(index) {
            Some(Ok(gap)) => return Ok(Found::Wire(gap.clone())),
            Some(Err(words)) => words,
            None => "",
        };
        let refusal = |cause: String| problem.refusal(&site.key, cause + of_wires);
        finder.find(site).map(Found::Surface).map_err(refusal)
    };
    sites.par_iter().enumerate().map(find).collect::<Vec<_>>().into_iter().collect()
}

fn terminals(mesh: &Mesh, functions: &[Function], gaps: &[Found]) -> Vec<Terminal> {
    let mut shares: HashMap<Carrier, Vec<(usize, f64)>> = HashMap::new();
    let mut terminals = Vec::new();
    for (index, gap) in gaps.iter().enumerate() {
        let mut add = |carrier, share| shares.entry(carrier).or_default().push((index, share));
        match gap {
            Found::Surface(gap) => gap.shares.iter().for_each(|s| add(Carrier::Side(s.0), s.1)),
            Found::Wire(gap) => gap.shares.iter().for_each(|s| add(Carrier::End(s.0), s.1)),
        }
        let (&Found::Surface(Gap { centre, .. }) | &Found::Wire(WireGap { centre, .. })) = gap;
        terminals.push(Terminal { weights: Vec::new(), centre });
    }
    for (number, function) in (0..).zip(functions).take_while(|_| !gaps.is_empty()) {
        let sides = function.halves(mesh, 1.0).map(|TriangleHalf { triangle, corner, scale }| {
            (Carrier::Side(Side { triangle, corner: corner as u8 }), 2.0 * scale)
        });
        let ends = (function.wire_halves(mesh, 1.0))
            .map(|SegmentHalf { segment, end, scale }| (Carrier::End(End { segment, end }), scale));
        for (carrier, flux) in sides.chain(ends) {
            for &(index, share) in shares.get(&carrier).into_iter().flatten() {
                match terminals[index].weights.last_mut() {
                    Some((last, sum)) if *last == number => *sum += flux * share,
                    _ => terminals[index].weights.push((number, flux * share)),
                }
            }
        }
    }
    terminals
}

fn check_dipoles(problem: &Problem, mesh: &Mesh) -> Result<()> {
    if problem.dipoles.is_empty() {
        return Ok(());
    }
    let (tubes, triangles) = (&mesh.wires.segments, 0..mesh.triangles().len());
    let around = |points: &[Vec3]| Bounds::around(points).grown(4.0 * CONTACT);
    let of_tubes = BoxTree::new(tubes.iter().map(|tube| around(&tube.ends)).enumerate());
    let of_triangles = BoxTree::new(triangles.map(|t| (t, around(&mesh.corners(t)))));
    let touches = |at: Vec3| {
        let is_on_axis = |tube: usize| {
            nearest::on_segment(at, tubes[tube].ends).distance(at) < CONTACT * tubes[tube].height()
        };
        let is_on_triangle = |triangle: usize| {
            let corners @ [a, b, c] = mesh.corners(triangle);
            let size = a.distance(b) + a.distance(c);
            nearest::on_triangle(at, corners).distance(at) < CONTACT * size
        };
        let point = Bounds::around(&[at]);
        of_tubes.any(point, is_on_axis) || of_triangles.any(point, is_on_triangle)
    };
    let touching = problem.dipoles.par_iter().find_first(|dipole| touches(dipole.at));
    let cause =
        "it lies on a surface, so on neither side, or on a wire's axis; move it a little off";
    touching.map_or(Ok(()), |dipole| Err(problem.refusal(&dipole.key, cause)))
}
