//! Checks every case before any is solved.

use std::collections::BTreeSet;
use std::path::Path;

use super::scheduler::{Workload, groups_for};
use super::{RunOptions, in_case};
use crate::analysis::interpolation::is_band;
use crate::analysis::{Build, Prepared, SetUp};
use crate::error::{Error, Result};
use crate::job::Cases;
use crate::monitor::Reporter;
use crate::parallel::resources::format_bytes;
use crate::parallel::{Communicator, Machine};
use crate::plan::costs::IDLE;
use crate::problem::Problem;
use crate::results::{self, Pieces};

/// The lists are on the root.
pub struct CheckedCases {
    /// The first case's model, which need not be made again.
    pub first: SetUp,
    pub workloads: Vec<Workload>,
    /// The hash of each case's mesh and scan.
    pub meshes: Vec<u64>,
    /// Whether the ranks build any case's mesh together.
    pub has_distributed: bool,
}

impl CheckedCases {
    /// Finds whatever would stop any case. The run has `frequencies` to answer. Collective.
    pub fn new(
        (world, machine): (&Communicator, &Machine),
        (cases, build): (&Cases, Build),
        options: &RunOptions,
        frequencies: usize,
        reporter: &dyn Reporter,
    ) -> Result<Self> {
        let inputs: Vec<&Path> = input_files(cases).chain([&*cases.cases[0].job.path]).collect();
        world.on_root(|| {
            results::check_writable(options.output, &inputs)
                .and_then(|()| Pieces::check_writable(options.output))
        })?;
        let mut checked = Self {
            first: SetUp::default(),
            workloads: Vec::new(),
            meshes: Vec::new(),
            has_distributed: false,
        };
        let mut results = Vec::new();
        for (index, case) in cases.cases.iter().enumerate() {
            let (job, simulation) = (&case.job, case.job.simulation());
            let set_up = build(world, simulation, &job.warnings, machine)
                .map_err(|error| in_case(case, error))?;
            let check = |prepared: &Prepared| {
                let groups = groups_for(prepared, simulation, machine, frequencies, options.groups);
                // A lone task is planned at once anyway.
                let is_alone = cases.cases.len() == 1 && job.problem.frequencies.len() == 1;
                let work = if is_alone {
                    1.0
                } else {
                    prepared.work(simulation, &machine.group(0, groups))?
                };
                prepared.warnings.iter().for_each(|warning| reporter.warn(warning));
                let solves = if is_band(simulation) {
                    prepared.expected_frequencies(simulation)[0]
                } else {
                    1
                };
                checked.workloads.push(Workload { groups, work: work * solves as f64 });
                checked.meshes.push(prepared.hash());
                results.push(prepared.result_bytes(&job.problem));
                prepared.obstacle.iter().for_each(|note| reporter.note(note));
                Ok(())
            };
            world
                .agree(set_up.prepared.as_ref().map(check).transpose())
                .map_err(|error| in_case(case, error))?;
            checked.has_distributed |= set_up.local.is_some();
            if index == 0 {
                checked.first = set_up;
            }
        }
        world.on_root(|| assembly_bytes(&cases.cases[0].job.problem, &results, machine))?;
        Ok(checked)
    }
}

pub fn input_files(cases: &Cases) -> impl Iterator<Item = &Path> {
    let paths = cases.cases.iter().flat_map(|case| case.job.input_files());
    paths.collect::<BTreeSet<_>>().into_iter()
}

/// The root's peak as it joins the result, from the bytes of each case. Fails if that cannot fit.
pub fn assembly_bytes(problem: &Problem, cases: &[f64], machine: &Machine) -> Result<f64> {
    // Writing a case takes a second copy of it, and its cross-sections.
    let bytes = cases.iter().sum::<f64>() + 1.5 * cases.iter().copied().fold(0.0, f64::max) + IDLE;
    if bytes > machine.root_memory() {
        return Err(Error::Input(format!(
            "{}: the result cannot fit in memory: joining it needs {} on a node that has {} free. \
             Ask for fewer frequencies, directions or points in one job",
            problem.name(),
            format_bytes(bytes as u64),
            format_bytes(machine.root_memory() as u64),
        )));
    }
    Ok(bytes)
}
