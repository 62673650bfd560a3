//! Refines the mesh until the outputs have settled to `solver.accuracy`, and estimates their error.
//!
//! The `search` chooses each mesh from the `difference` that the last step made. A band is solved as a
//! whole on each, since it can only be interpolated on one mesh.

mod currents;
mod difference;
mod search;

use std::collections::BTreeMap;

use super::interpolation::{self, distinct};
use super::prepared::{Prepared, with_pattern};
use super::set_up::SetUp;
use super::solve::on_mesh;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::parallel::{Communicator, Machine};
use crate::physics::units::format_frequency;
use crate::problem::{Accuracy, Anchor, Geometry, Problem, Shape, Simulation};
use crate::solution::{Estimate, Layout, Solution};
use currents::Transfer;
use search::{Search, Step};

/// The answers on one mesh.
#[derive(Default)]
struct Trial {
    /// On the root.
    solutions: Vec<Solution>,
    warnings: Vec<String>,
    hash: u64,
    unknowns: usize,
    has_converged: bool,
    has_jmcfie: bool,
}

impl Trial {
    /// Refuses the next one if it is no better.
    fn check_next(&self, next: Option<Self>) -> Result<Option<Self>> {
        match &next {
            Some(own) if !own.has_converged => {
                Err(Error::Input("its iteration does not converge".into()))
            }
            Some(own) if own.has_jmcfie && !self.has_jmcfie => {
                Err(Error::Input("PMCHWT cannot fit in memory".into()))
            }
            _ => Ok(next),
        }
    }
}

pub struct Refinement<'a> {
    pub comm: &'a Communicator,
    pub machine: &'a Machine,
    pub simulation: Simulation<'a>,
    pub accuracy: Accuracy,
    /// The model as the job gives it, on the root.
    pub given: Option<&'a Prepared>,
    /// The index of one frequency; without one, the whole band.
    pub frequency: Option<usize>,
    pub monitor: &'a Monitor<'a>,
}

impl Refinement<'_> {
    /// The root gets the answer at the frequency, or at each of the band's distinct ones in rising order. Collective.
    pub fn answer(&self) -> Result<Vec<Solution>> {
        let Self { comm, simulation, accuracy, monitor, .. } = *self;
        let layout = self.given.map(|root| root.layout(simulation)).unwrap_or_default();
        let (step, mut best) = self.first_trial(&layout)?;
        let (mut search, mut obstacle) = (Search::new(accuracy.goal(), step), None);
        while let Some(step) = search.next().filter(|_| best.has_converged && obstacle.is_none()) {
            let mut trial = match self
                .trial(step, &layout, Some(best.hash))
                .and_then(|own| best.check_next(own))
            {
                Ok(Some(trial)) => trial,
                // A mesh may have no singular edges, or no facets to smooth.
                Ok(None) if step.level == search.step.level => {
                    search.add(step, &vec![0.0; comm.broadcast_value(Some(best.solutions.len()))]);
                    continue;
                }
                Ok(None) => {
                    search.step = step;
                    continue;
                }
                Err(Error::Input(cause)) => {
                    obstacle = (!search.avoid(step))
                        .then(|| format!("the next mesh cannot be solved: {cause}"));
                    continue;
                }
                Err(failure) => return Err(failure),
            };
            let changes = self.changes(&layout, [&best, &trial]);
            let how = step.beside(search.step);
            search.add(step, &changes);
            monitor.reporter.note(&format!(
                "{} unknowns, {how}, change the answer by {}",
                trial.unknowns,
                accuracy.words(changes.into_iter().fold(0.0, super::worst)),
            ));
            trial
                .solutions
                .iter_mut()
                .zip(&best.solutions)
                .for_each(|(own, earlier)| own.add_costs(earlier));
            best = trial;
        }
        // Where no finer mesh can be solved, a coarser one still tells the error.
        if let Some(step) = search.coarser().filter(|_| obstacle.is_some() && self.can_be_coarser())
        {
            match self.trial(step, &layout, None) {
                Ok(Some(trial)) if trial.has_converged => {
                    search.add_coarser(&self.changes(&layout, [&trial, &best]))
                }
                Err(failure @ Error::Failure(_)) => return Err(failure),
                _ => {}
            }
        }
        best.warnings.iter().for_each(|warning| monitor.warn(warning));
        for (index, solution) in best.solutions.iter_mut().enumerate() {
            let error = search.with_interpolation(
                index,
                accuracy.in_its_unit(solution.interpolation_error.unwrap_or(0.0)),
            );
            let is_met = search.is_met() && error <= accuracy.goal();
            solution.estimate = Some(Estimate { error, unit: accuracy.unit().into(), is_met });
        }
        if best.has_converged && !best.solutions.iter().all(Solution::is_accurate) {
            let cause = obstacle.unwrap_or_else(|| why_not_met(&search, accuracy));
            let what = self.frequency.map_or("over the band".into(), |index| {
                format!("at {}", format_frequency(simulation.problem.frequencies[index]))
            });
            let errors = best.solutions.iter().flat_map(|own| &own.estimate).map(|own| own.error);
            let error = accuracy.words(errors.fold(0.0, super::worst));
            let text =
                format!("is not met {what}, where the error is about {error}, since {cause}");
            monitor.warn(&simulation.problem.remark("solver.accuracy", text));
        }
        Ok(best.solutions)
    }

    /// At each frequency, from one trial to another. Collective.
    fn changes(&self, layout: &Layout, [from, to]: [&Trial; 2]) -> Vec<f64> {
        let pairs = from.solutions.iter().zip(&to.solutions);
        self.comm.broadcast_value(Some(
            pairs.map(|(a, b)| difference::between(self.accuracy, layout, [a, b])).collect(),
        ))
    }

    /// The mesh round wires and feeds must stay as fine as it is.
    fn can_be_coarser(&self) -> bool {
        let problem = self.simulation.problem;
        !problem.has_feeds() && problem.parts.iter().all(|part| part.repair)
    }

    /// On a coarser mesh than the given one, if there can be one. That is a cheap measure of the given one's error.
    fn first_trial(&self, layout: &Layout) -> Result<(Step, Trial)> {
        let problem = self.simulation.problem;
        let rows = problem.parts.iter().map(|part| part.rows).fold(1, u8::max);
        let steps =
            [(-1, rows), (0, rows)].map(|(level, rows)| Step { level, rows, is_smoothed: false });
        for step in steps.into_iter().skip(usize::from(!self.can_be_coarser())) {
            match self.trial(step, layout, None) {
                Ok(Some(trial)) if trial.has_converged => return Ok((step, trial)),
                Err(failure @ Error::Failure(_)) => return Err(failure),
                _ => {}
            }
        }
        let step = Step { level: 0, rows: 0, is_smoothed: false };
        Ok((step, self.trial(step, layout, None)?.unwrap_or_default()))
    }

    /// `None` if the mesh has the hash of the `last` one.
    fn trial(&self, step: Step, layout: &Layout, last: Option<u64>) -> Result<Option<Trial>> {
        let Self { comm, machine, simulation, given, monitor, .. } = *self;
        let pattern = comm.broadcast_value(given.map(|root| root.pattern.clone()));
        let (problem, outputs) =
            (refined(simulation.problem, step), with_pattern(simulation.outputs, pattern.clone()));
        let simulation = Simulation { problem: &problem, outputs: &outputs, ..simulation };
        let mut set_up = monitor.time("mesh", || SetUp::on_root(comm, simulation, &[], machine))?;
        let (mut transfer, mut of_mesh) = (None, Vec::new());
        let feet = |root: &Prepared| root.model.mesh.wires.attachments.len();
        if comm.any(set_up.prepared.as_ref().map(feet) != given.map(feet)) {
            return Err(Error::Input("a wire would leave its surface".into()));
        }
        if let Some((root, given)) = set_up.prepared.as_mut().zip(given) {
            (root.pattern, root.last_frequency) = (pattern, self.frequency);
            // A fault that both meshes have is worded a little differently on each.
            let (own, known) = (&root.model.mesh.warnings, &given.model.mesh.warnings);
            of_mesh.extend(
                own.iter().filter(|text| own.len() > known.len() && !known.contains(text)).cloned(),
            );
            transfer = outputs
                .currents
                .as_ref()
                .map(|_| Transfer::new(&given.model.mesh, &root.model.mesh));
        }
        let (hash, unknowns) = comm
            .broadcast_value(set_up.prepared.as_ref().map(|root| (root.hash(), root.unknowns())));
        if last == Some(hash) {
            return Ok(None);
        }
        let mut solve = |index: usize| {
            let mut solution =
                on_mesh(comm, machine, simulation, index, &mut set_up, None, monitor)?;
            transfer.iter().for_each(|own| own.apply(&mut solution));
            Ok(Solution { owners: Vec::new(), ..solution })
        };
        let (solutions, warnings) = monitor.holding_warnings(|| match self.frequency {
            Some(index) => solve(index).map(|solution| vec![solution]),
            None => self.band(layout, solve),
        });
        let solutions = if comm.is_root() { solutions? } else { solutions.map(|_| Vec::new())? };
        let has_jmcfie = solutions.iter().any(|own| own.equation.contains("jmcfie"));
        let (has_converged, has_jmcfie) =
            comm.broadcast_value(Some((solutions.iter().all(|own| own.converged), has_jmcfie)));
        let warnings = [of_mesh, warnings].concat();
        Ok(Some(Trial { solutions, warnings, hash, unknowns, has_converged, has_jmcfie }))
    }

    fn band(
        &self,
        layout: &Layout,
        mut solve: impl FnMut(usize) -> Result<Solution>,
    ) -> Result<Vec<Solution>> {
        let Simulation { problem, settings, .. } = self.simulation;
        let indices = distinct(&problem.frequencies);
        let hertz = || indices.iter().map(|&index| problem.frequencies[index]).collect();
        let new = |root: &Prepared| {
            interpolation::Search::new(
                problem,
                root.model.bounds,
                hertz(),
                settings.interpolation_tolerance,
            )
        };
        let (mut search, mut solved) = (self.given.map(new), BTreeMap::new());
        loop {
            let turn: Vec<usize> =
                self.comm.broadcast_value(search.as_mut().map(|own| own.next_turn()));
            if turn.is_empty() {
                break;
            }
            for place in turn {
                let solution = solve(indices[place])?;
                if let Some(search) = &mut search {
                    search.add(place, layout, solution.clone());
                    solved.insert(place, solution);
                }
            }
        }
        let Some(search) = search else { return Ok(Vec::new()) };
        let mut answers = search.interpolate(layout, |place| Ok(solved[&place].clone()))?;
        answers.append(&mut solved);
        Ok(answers.into_values().collect())
    }
}

/// Of a search that has met no obstacle.
fn why_not_met(search: &Search, accuracy: Accuracy) -> String {
    if search.is_met() {
        "the interpolation is no better; set solver.interpolate = false".into()
    } else if search.is_up_to_facets() {
        format!(
            "the facets of a mesh file leave its shape uncertain by about {}. Give a finer file, or the CAD \
             model; if the facets are the true shape, set repair = false",
            accuracy.words(search.of_facets())
        )
    } else {
        "finer meshes have stopped helping. A gap of no `width` never settles".into()
    }
}

fn refined(given: &Problem, step: Step) -> Problem {
    let mut problem = given.clone();
    // A gap with no width lies on edges, which a shape's next mesh might not have.
    let has_line_gaps =
        given.sites().any(|site| matches!(site.anchor, Anchor::Point { width: None, .. }));
    for part in &mut problem.parts {
        let is_plain_shape = matches!(&part.geometry, Geometry::Shape { shape, .. } if !matches!(shape, Shape::Board(_)));
        *if has_line_gaps && is_plain_shape { &mut part.bisection } else { &mut part.density } *=
            step.density();
        (part.rows, part.is_smoothed) = (part.rows.max(step.rows), step.is_smoothed && part.repair);
    }
    problem.wires.iter_mut().for_each(|wire| wire.pieces <<= step.level.max(0));
    problem
}
