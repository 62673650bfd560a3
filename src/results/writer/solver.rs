//! Writes `/solver`, `/checks` and `/series_error`: how each frequency was solved, and how well.

use std::collections::BTreeSet;

use hdf5::{Group, Result};
use itertools::Itertools;

use crate::operator::ProductCost;
use crate::results::datasets::{ByFrequency, DIMENSIONLESS, put, put_list, put_names};
use crate::solution::{Checks, Solution};

const PHASES: [&str; 4] = ["near", "aggregation", "translation", "disaggregation"];

pub fn write_solver(group: &Group, solutions: &[Solution], memory: &[u64]) -> Result<()> {
    let each = ByFrequency(group, solutions);
    each.number("unknowns", DIMENSIONLESS, |s| s.unknowns)?;
    each.number("solves", DIMENSIONLESS, |s| s.solves)?;
    each.number("iterations", DIMENSIONLESS, |s| s.iterations)?;
    each.number("residual", DIMENSIONLESS, |s| s.residual)?;
    each.number("converged", DIMENSIONLESS, |s| s.converged)?;
    each.number("interpolated", DIMENSIONLESS, |s| s.interpolation_error.is_some())?;
    each.number("interpolation_error", DIMENSIONLESS, |s| s.interpolation_error.unwrap_or(0.0))?;
    if let Some(first) = solutions.iter().find_map(|s| s.estimate.as_ref()) {
        each.number("estimated_error", &first.unit, |s| {
            s.estimate.as_ref().map_or(f64::NAN, |own| own.error)
        })?;
        each.number("accurate", DIMENSIONLESS, Solution::is_accurate)?;
    }
    each.name("method", |s| &s.method)?;
    each.name("equation", |s| &s.equation)?;
    each.number("alpha", DIMENSIONLESS, |s| s.alpha)?;
    each.name("preconditioner", |s| &s.preconditioner)?;
    each.number("levels", DIMENSIONLESS, |s| s.levels)?;
    each.number("cube", "m", |s| s.cube)?;
    each.number("product_error", DIMENSIONLESS, |s| s.product_error)?;
    each.number("bytes_sent", "bytes", |s| s.bytes_sent)?;
    put_list(group, "memory", "bytes", "rank", memory)?;

    let seconds = group.create_group("seconds")?;
    let stages = solutions.iter().flat_map(|s| &s.seconds).map(|entry| entry.0.as_str());
    for stage in stages.chain(["total"]).collect::<BTreeSet<_>>() {
        ByFrequency(&seconds, solutions).number(stage, "s", |s| {
            let entries = s.seconds.iter().filter(|entry| entry.0 == stage);
            entries.fold(0.0, |sum, entry| sum + entry.1)
        })?;
    }
    write_histories(group, solutions)?;
    write_usage(group, solutions)
}

pub fn write_checks(group: &Group, solutions: &[Solution]) -> Result<()> {
    let each = ByFrequency(group, solutions);
    for (index, name) in Checks::NAMES.into_iter().enumerate() {
        each.number(name, DIMENSIONLESS, |s| s.checks.figures()[index].unwrap_or(f64::NAN))?;
    }
    each.number("physical", DIMENSIONLESS, |s| s.checks.is_physical())
}

pub fn write_series_errors(root: &Group, solutions: &[Solution]) -> Result<()> {
    let entries = solutions.iter().flat_map(|s| &s.series_errors);
    for table in entries.map(|entry| &entry.0).collect::<BTreeSet<_>>() {
        let error = |s: &Solution| {
            let entry = s.series_errors.iter().find(|entry| &entry.0 == table);
            entry.map_or(f64::NAN, |entry| entry.1)
        };
        let name = format!("series_error/{table}");
        ByFrequency(root, solutions).number(&name, DIMENSIONLESS, error)?;
    }
    Ok(())
}

/// Of the highest frequency that had a fast method.
fn write_product(by_rank: &Group, solutions: &[Solution]) -> Result<()> {
    let fast = solutions.iter().filter(|solution| !solution.product_costs.is_empty());
    let Some(highest) = fast.max_by(|a, b| a.frequency.total_cmp(&b.frequency)) else {
        return Ok(());
    };
    let (group, costs) = (by_rank.create_group("product")?, &highest.product_costs);
    let axes = [("rank", costs.len()), ("phase", PHASES.len())];
    put_names(&group, "phases", "phase", &PHASES)?;
    let by_phase = |name: &str, units: &str, values: fn(&ProductCost) -> [f64; 4]| {
        put(&group, name, units, &axes, &Vec::from_iter(costs.iter().flat_map(values)))
    };
    by_phase("seconds", "s", |cost| cost.seconds)?;
    by_phase("flops", DIMENSIONLESS, |cost| cost.flops)?;
    let list = |name: &str, units: &str, value: fn(&ProductCost) -> f64| {
        put(&group, name, units, &axes[..1], &Vec::from_iter(costs.iter().map(value)))
    };
    list("near_bytes", "bytes", |cost| cost.near_bytes)?;
    list("bytes_sent", "bytes", |cost| cost.bytes_sent)?;
    list("messages", DIMENSIONLESS, |cost| cost.messages)
}

/// A frequency that was answered from another may hold a copy of that one's statistics.
fn is_copy(solution: &Solution) -> bool {
    solution.seconds.is_empty()
}

fn write_histories(solver: &Group, solutions: &[Solution]) -> Result<()> {
    let own = solutions.iter().map(|s| if is_copy(s) { &[][..] } else { &s.history.steps });
    let Some(longest @ 1..) = own.clone().map(<[_]>::len).max() else { return Ok(()) };
    let group = solver.create_group("history")?;
    for (column, name) in ["products", "residual"].into_iter().enumerate() {
        let padded = own.clone().flat_map(|steps| {
            (0..longest).map(move |step| steps.get(step).map_or(f32::NAN, |step| step[column]))
        });
        let axes = [("frequency", solutions.len()), ("step", longest)];
        put(&group, name, DIMENSIONLESS, &axes, &Vec::from_iter(padded))?;
    }
    Ok(())
}

fn write_usage(solver: &Group, solutions: &[Solution]) -> Result<()> {
    let usages = solutions.iter().filter(|s| !is_copy(s)).map(|solution| &solution.usage);
    let Some(&last) = usages.clone().flat_map(|usage| &usage.ranks).max() else { return Ok(()) };
    let ranks = last as usize + 1;
    let stages = Vec::from_iter(usages.clone().flat_map(|usage| &usage.stages).unique());
    let (mut seconds, mut memory) =
        (vec![0.0; ranks * stages.len()], vec![0; ranks * stages.len()]);
    let mut efforts = vec![[0.0; 3]; seconds.len()];
    for usage in usages {
        let column = |stage| stages.iter().position(|&known| known == stage).unwrap_or(0);
        let columns = Vec::from_iter(usage.stages.iter().map(column));
        let rows = usage.ranks.iter().map(|&rank| rank as usize * stages.len());
        let cells = rows.flat_map(|row| columns.iter().map(move |column| row + column));
        for (cell, own) in cells.clone().zip(&usage.efforts) {
            (0..3).for_each(|kind| efforts[cell][kind] += f64::from(own[kind]));
        }
        for (cell, &[spent, bytes]) in cells.zip(&usage.costs) {
            seconds[cell] += f64::from(spent);
            memory[cell] = (bytes as u64).max(memory[cell]);
        }
    }
    let (group, axes) =
        (solver.create_group("by_rank")?, [("rank", ranks), ("stage", stages.len())]);
    put_names(&group, "stages", "stage", &stages)?;
    put(&group, "seconds", "s", &axes, &seconds)?;
    put(&group, "memory", "bytes", &axes, &memory)?;
    let kinds = [("processor_seconds", "s"), ("messages", DIMENSIONLESS), ("bytes_sent", "bytes")];
    for (kind, (name, units)) in kinds.into_iter().enumerate() {
        put(&group, name, units, &axes, &Vec::from_iter(efforts.iter().map(|own| own[kind])))?;
    }
    write_product(&group, solutions)
}
