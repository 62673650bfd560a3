//! Wires as segments, joined to each other, to the ground and to surfaces.
//!
//! The wires become a `graph` of straight lines, in which `joints` and `contacts` make the junctions.
//! The graph falls into unbranched `chains`, and `grading` cuts those into segments that shrink towards
//! ends and `gaps`. `connections` then lists the wire basis functions. Where a wire stands on a surface,
//! `refinement` makes the triangles small, and `attachments` spreads the wire's current over them.

mod attachments;
mod chains;
mod connections;
mod contacts;
mod gaps;
mod grading;
mod graph;
mod joints;
mod media;
mod proximity;
#[cfg(test)]
mod tests;

use std::fmt::Display;

pub use attachments::Attachment;
pub use gaps::WireGap;

use super::Mesh;
use super::parts::MediumBoxes;
use super::regions::Locator;
use super::repair::refinement::Ring;
use super::topology::TriangleSoup;
use crate::error::{Error, Result};
use crate::numerics::Vec3;
use crate::physics::SPEED_OF_LIGHT;
use crate::problem::{Anchor, Problem};
use chains::Chain;
use contacts::TriangleSearch;
use gaps::{Finder, Stretch};
use grading::Grading;
use graph::{Contact, Graph};

/// One fault of a generated model may occur a thousand times.
const MOST_REMARKS: usize = 10;

/// A cone frustum between two rings, or a disc if their centres are one. In metres.
#[derive(Debug, Clone, Copy)]
pub struct Tube {
    pub ends: [Vec3; 2],
    pub radii: [f64; 2],
    /// The rings' unit normal.
    pub axis: Vec3,
    /// The index of the problem's wire.
    pub wire: u32,
}

impl Tube {
    pub fn height(&self) -> f64 {
        self.ends[0].distance(self.ends[1])
    }

    /// Along the slant.
    pub fn length(&self) -> f64 {
        self.height().hypot(self.radii[1] - self.radii[0])
    }

    pub fn widest(&self) -> f64 {
        self.radii[0].max(self.radii[1])
    }

    fn part(&self, shares: [f64; 2]) -> Self {
        let ([start, end], [first, last]) = (self.ends, self.radii);
        let point = |share: f64| if share == 1.0 { end } else { start + (end - start) * share };
        let radius =
            |share: f64| if share >= 1.0 { last } else { first + share.max(0.0) * (last - first) };
        Self { ends: shares.map(point), radii: shares.map(radius), ..*self }
    }

    fn cut(self, pieces: u32) -> impl Iterator<Item = Self> {
        let share = move |piece: u32| f64::from(piece) / f64::from(pieces);
        (0..pieces).map(move |piece| self.part([piece, piece + 1].map(share)))
    }

    /// The corners of the least box that holds it.
    pub fn bounds(&self) -> [Vec3; 2] {
        let spread = (1.0 - self.axis * self.axis).max(Vec3::ZERO).map(f64::sqrt);
        let [first, second] = self.radii.map(|radius| spread * radius);
        let [start, end] = self.ends;
        [(start - first).min(end - second), (start + first).max(end + second)]
    }
}

/// Ring 0 or 1 of a segment.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct End {
    pub segment: u32,
    pub end: u32,
}

/// One wire basis function: a current through a node. Where n segments meet there are n − 1, so that
/// the currents sum to zero.
#[derive(Debug, Clone, Copy)]
pub struct Connection {
    pub from: Upstream,
    pub into: End,
}

/// Where the current that enters a segment comes from.
#[derive(Debug, Clone, Copy)]
pub enum Upstream {
    Segment(End),
    Ground,
    /// A surface, by the index of the attachment.
    Surface(u32),
    /// From a segment in another medium, through an attachment on the face between them.
    Through(End, u32),
}

#[derive(Debug, Clone, Default)]
pub struct Wires {
    pub segments: Vec<Tube>,
    /// Of each segment.
    pub regions: Vec<u8>,
    pub connections: Vec<Connection>,
    pub attachments: Vec<Attachment>,
    /// For each of the problem's sites: its gap, or else words on the nearest wire. Empty with no wires.
    pub gaps: Vec<std::result::Result<WireGap, String>>,
    /// The mean length of the segments, each weighted by its length.
    pub step: f64,
    /// The length of the longest stretch without a joint.
    pub longest_chain: f64,
}

impl Wires {
    pub fn region(&self, end: End) -> u8 {
        self.regions[end.segment as usize]
    }

    pub fn centre(&self, End { segment, end }: End) -> Vec3 {
        self.segments[segment as usize].ends[end as usize]
    }
}

/// The shortest wavelength, in metres.
#[derive(Clone, Copy, Default)]
pub struct Wavelength(f64);

impl Wavelength {
    fn of(problem: &Problem) -> Self {
        Self(SPEED_OF_LIGHT / problem.highest_frequency())
    }

    /// The usual length of a segment.
    fn step(self) -> f64 {
        graph::STEP * self.0
    }
}

/// The warnings and notes on wires.
struct Remarks<'a> {
    problem: &'a Problem,
    warnings: Vec<String>,
    notes: Vec<String>,
    /// The warnings and the notes that there were in all.
    counts: [usize; 2],
}

impl Remarks<'_> {
    fn words(&self, wire: usize, text: impl Display) -> String {
        let wire = &self.problem.wires[wire];
        format!("{}: wire \"{}\": {text}", self.problem.place(&wire.key), wire.name)
    }

    fn warn(&mut self, wire: usize, text: String) {
        self.counts[0] += 1;
        if self.counts[0] <= MOST_REMARKS {
            self.warnings.push(self.words(wire, text));
        }
    }

    fn note(&mut self, wire: usize, text: String) {
        self.counts[1] += 1;
        if self.counts[1] <= MOST_REMARKS {
            self.notes.push(self.words(wire, text));
        }
    }

    fn refusal(&self, wire: usize, cause: String) -> Error {
        Error::Input(self.words(wire, cause))
    }

    fn add_to(self, mesh: &mut Mesh) {
        let lists = [(self.warnings, &mut mesh.warnings), (self.notes, &mut mesh.notes)];
        for ((own, all), count) in lists.into_iter().zip(self.counts) {
            let more = count - own.len();
            all.extend(own);
            all.extend((more > 0).then(|| format!("and {more} more such places on wires")));
        }
    }
}

/// The wires with their joints and gaps, before the surfaces are refined under them.
pub struct WireBuilder<'a> {
    graph: Graph<'a>,
    chains: Vec<Chain>,
    /// As the gaps of [`Wires`].
    stretches: Vec<std::result::Result<Stretch, String>>,
    remarks: Remarks<'a>,
}

impl<'a> WireBuilder<'a> {
    pub fn new(
        problem: &'a Problem,
        is_point_matched: bool,
        surfaces: &TriangleSoup,
        medium_boxes: &MediumBoxes,
    ) -> Result<Self> {
        let mut remarks =
            Remarks { problem, warnings: Vec::new(), notes: Vec::new(), counts: [0; 2] };
        let mut graph = Graph::new(problem, media::wavelengths(problem, medium_boxes));
        let is_metal = surfaces.metal();
        let [metal, bare] = [true, false].map(|wanted| {
            let such = surfaces.triangles.iter().zip(&is_metal).filter(|own| *own.1 == wanted);
            Vec::from_iter(such.map(|own| *own.0))
        });
        let surface = TriangleSearch::new(&surfaces.vertices, &metal);
        joints::join_points(&mut graph, &mut remarks)?;
        if problem.ground.is_some() {
            contacts::stand_on_ground(&mut graph, &mut remarks)?;
        }
        contacts::stand_on_surfaces(&mut graph, &surface, &mut remarks);
        joints::join_ends_to_lines(&mut graph, &mut remarks);
        joints::mark_ends_against_wires(&mut graph);
        contacts::check_piercing(&graph, &surface, &mut remarks);
        proximity::check(&graph, &mut remarks)?;
        if !bare.is_empty() {
            let bare = TriangleSearch::new(&surfaces.vertices, &bare);
            media::pass_through(&mut graph, &bare, &remarks)?;
        }

        let (chains, chain_places) = chains::find(&graph, is_point_matched);
        let finder = Finder::new(&graph, &chains, &chain_places);
        let mut stretches = Vec::new();
        for site in problem.sites() {
            let found = finder.find(site, !problem.parts.is_empty());
            let stretch = found.map_err(|cause| problem.refusal(&site.key, cause))?;
            stretches.push(stretch.ok_or_else(|| match site.anchor {
                Anchor::Point { at, .. } if site.part.is_none() => {
                    format!("; it lies on no wire either, and {}", finder.nearest(site, at))
                }
                _ => String::new(),
            }));
        }
        for node in graph.live_nodes().collect::<Vec<_>>() {
            if matches!(graph.nodes[node].contact, Contact::Surface | Contact::Interface) {
                let places = graph.ends_at[node].iter().map(|line_end| chain_places[line_end.line]);
                let longest = places.map(|place| chains[place.chain].length).fold(0.0, f64::max);
                graph.cells.insert(node, attachments::cell(&graph, node, longest));
            }
        }
        Ok(Self { graph, chains, stretches, remarks })
    }

    /// The rims of the wires that stand on surfaces.
    pub fn rings(&self) -> Vec<Ring> {
        let of_chain = |chain: &Chain| {
            let tubes = [&chain.runs[0].tube, &chain.runs[chain.runs.len() - 1].tube];
            [0, 1].map(|end| {
                Some(attachments::ring(tubes[end], end, *self.graph.cells.get(&chain.nodes[end])?))
            })
        };
        self.chains.iter().flat_map(of_chain).flatten().collect()
    }

    /// Puts the wires into the finished mesh. There is `room` for so many segments.
    pub fn finish(mut self, mesh: &mut Mesh, room: usize) -> Result<()> {
        let mut wires = Wires { segments: self.divide(room)?, ..Wires::default() };
        let locator = Locator::new(mesh);
        let region = |tube: &Tube| locator.region(tube.ends[0].midpoint(tube.ends[1]));
        wires.regions = wires.segments.iter().map(region).collect();
        self.add_connections(mesh, &mut wires)?;
        let gap = |stretch: Stretch| stretch.gap(&self.chains[stretch.chain], &wires.segments);
        wires.gaps = self.stretches.into_iter().map(|stretch| stretch.map(gap)).collect();
        let total =
            |power: i32| wires.segments.iter().map(|tube| tube.length().powi(power)).sum::<f64>();
        wires.step = total(2) / total(1);
        wires.longest_chain = self.chains.iter().map(|chain| chain.length).fold(0.0, f64::max);
        mesh.wires = wires;
        self.remarks.add_to(mesh);
        Ok(())
    }

    /// Cuts the chains into segments.
    fn divide(&mut self, room: usize) -> Result<Vec<Tube>> {
        let mut gaps = vec![Vec::new(); self.chains.len()];
        self.stretches.iter().flatten().for_each(|stretch| gaps[stretch.chain].push(stretch));
        let mut segments = Vec::new();
        for (chain, gaps) in self.chains.iter_mut().zip(gaps) {
            let grading = Grading::new(chain, &gaps, &self.graph);
            let pieces = self.graph.wires[chain.runs[0].tube.wire as usize].pieces;
            let count = segments.len() as f64 + grading.count() * f64::from(pieces);
            if count > room as f64 {
                let cause = format!(
                    "with it there are {count:.3e} segments, and memory has room for {room}; check its \
                     size and the frequency"
                );
                return Err(self.remarks.refusal(chain.runs[0].tube.wire as usize, cause));
            }
            chain.segments = segments.len() as u32..count as u32;
            segments.extend(grading.segments().flat_map(|tube| tube.cut(pieces)));
        }
        Ok(segments)
    }
}
