//! Which tables a result has, and how its far fields, fields, currents and solver become one.

pub mod antenna;
mod conditioning;
mod joined;
mod table;

pub use joined::JoinedTable;
pub use table::{Cell, Table, Values};

use super::reader::Reader;
use crate::error::Result;
use crate::numerics::C64;
use crate::solution::decibels;
use antenna::{beam, embedded, network, pattern, ports, reconstruction};
use conditioning::{conditioning, eigenvalues, near_pattern};

/// The names of the tables that any of `cases` has, the default first.
pub fn available(cases: &[Reader]) -> Result<Vec<String>> {
    let (mut groups, mut fields) = (Vec::new(), 0);
    let [mut has_embedded, mut on_surfaces, mut on_wires] = [false; 3];
    for case in cases {
        for group in case.members("/")? {
            match group.as_str() {
                "pattern" => has_embedded |= case.holds("pattern", "embedded")?,
                "fields" => fields = fields.max(case.members("fields")?.len()),
                "currents" => {
                    on_surfaces |= case.length("mesh/part_names")? > 0;
                    on_wires |= case.holds("currents", "wires")?;
                }
                _ => {}
            }
            groups.push(group);
        }
    }
    let has = |group: &str| groups.iter().any(|held| held == group);
    let named = |is_held: bool, names: &[&str]| {
        Vec::from_iter(names.iter().filter(|_| is_held).map(ToString::to_string))
    };
    let tables = [
        named(has("monostatic"), &["monostatic"]),
        named(has("bistatic"), &["bistatic"]),
        named(has("conditioning"), &["conditioning", "eigenvalues", "near_pattern"]),
        named(has("pattern"), &["pattern", "beam"]),
        named(has_embedded, &["embedded"]),
        named(has("network"), &["network", "ports"]),
        (0..fields).map(|index| format!("fields/{index}")).collect(),
        named(on_surfaces, &["currents"]),
        named(on_wires, &["currents/wires"]),
        named(has("reconstruction"), &["reconstruction"]),
        named(true, &["solver"]),
    ];
    Ok(tables.concat())
}

/// Reads one of the tables that [`available`] names, if this case has it.
pub fn read(result: &Reader, name: &str) -> Result<Option<Table>> {
    if !available(std::slice::from_ref(result))?.iter().any(|held| held == name) {
        return Ok(None);
    }
    let mut table = match name {
        "monostatic" | "bistatic" => far_field(result, name),
        "conditioning" => conditioning(result),
        "eigenvalues" => eigenvalues(result),
        "near_pattern" => near_pattern(result),
        "pattern" => pattern(result),
        "beam" => beam(result),
        "embedded" => embedded(result),
        "network" => network(result),
        "ports" => ports(result),
        "currents" => currents(result),
        "currents/wires" => wire_currents(result),
        "reconstruction" => reconstruction(result),
        "solver" => solver(result),
        _ => field(result, name),
    }?;
    let converged = result.array("solver/converged", &table.shape()[..1])?;
    table.along(0, "converged", Values::flags(converged));
    Ok(Some(table))
}

/// The last part of a dataset's path, with which the headings of its columns begin.
fn stem(dataset: &str) -> &str {
    dataset.rsplit('/').next().unwrap_or(dataset)
}

/// Adds a complex dataset that has one value for each row, and returns it.
fn add_complex(table: &mut Table, result: &Reader, dataset: &str, unit: &str) -> Result<Vec<C64>> {
    let values = result.array::<C64>(dataset, table.shape())?;
    table.complex(stem(dataset), unit, values.iter());
    Ok(values)
}

/// Adds a complex dataset that has one vector for each row.
fn add_vectors(
    table: &mut Table,
    result: &Reader,
    dataset: &str,
    unit: &str,
    components: &[&str],
) -> Result<()> {
    let vectors = result.array::<C64>(dataset, &[table.shape(), &[components.len()]].concat())?;
    for (index, component) in components.iter().enumerate() {
        let values = vectors.iter().skip(index).step_by(components.len());
        table.complex(&format!("{}_{component}", stem(dataset)), unit, values);
    }
    Ok(())
}

pub fn polarizations(result: &Reader, group: &str) -> Result<Vec<String>> {
    result.name_list(&format!("{group}/polarization"))
}

fn far_field(result: &Reader, group: &str) -> Result<Table> {
    let at = |name| format!("{group}/{name}");
    let theta = result.list(&at("theta"))?;
    let (phi, phi_axis, phi_length) = if result.flag(group, "listed")? {
        (result.array(&at("phi"), &[theta.len()])?, 1, 1)
    } else {
        (result.list(&at("phi"))?, 2, result.length(&at("phi"))?)
    };
    let tx = polarizations(result, group)?;
    let mut table = Table::new(result, &[theta.len(), phi_length, 2, tx.len()])?;
    table.along(1, "theta_deg", Values::Reals(theta));
    table.along(phi_axis, "phi_deg", Values::Reals(phi));
    table.along(3, "rx", Values::Texts(vec!["theta".into(), "phi".into()]));
    table.along(4, "tx", Values::Texts(tx));

    let rcs = result.array::<f64>(&at("rcs"), table.shape())?;
    let amplitude = result.array::<C64>(&at("amplitude"), table.shape())?;
    add_amplitudes(&mut table, rcs.iter().copied(), amplitude.iter());
    Ok(table)
}

/// Adds a far field and its cross-section, which have one value for each row.
pub fn add_amplitudes<'a>(
    table: &mut Table,
    rcs: impl Iterator<Item = f64> + Clone,
    amplitude: impl Iterator<Item = &'a C64>,
) {
    table.each_row("rcs_m2", rcs.clone());
    table.each_row("rcs_dbsm", rcs.map(decibels));
    table.complex("amplitude", "v", amplitude);
}

/// A table over frequency, polarisation and the group's points, which `index_heading` numbers.
fn over_points(result: &Reader, group: &str, index_heading: &str) -> Result<Table> {
    let tx = polarizations(result, group)?;
    let points = format!("{group}/points");
    let count = result.length(&points)?;
    let mut table = Table::new(result, &[tx.len(), count])?;
    table.along(1, "tx", Values::Texts(tx));
    table.along(2, index_heading, Values::Indices(count));
    table.vectors(2, &["x_m", "y_m", "z_m"], &result.array(&points, &[count, 3])?);
    Ok(table)
}

fn field(result: &Reader, group: &str) -> Result<Table> {
    let components =
        if result.flag(group, "spherical")? { ["r", "theta", "phi"] } else { ["x", "y", "z"] };
    let mut table = over_points(result, group, "point")?;
    add_vectors(&mut table, result, &format!("{group}/e"), "v_per_m", &components)?;
    add_vectors(&mut table, result, &format!("{group}/h"), "a_per_m", &components)?;
    Ok(table)
}

fn currents(result: &Reader) -> Result<Table> {
    let mut table = over_points(result, "currents", "triangle")?;
    add_owners(&mut table, result, "mesh", "part")?;
    add_vectors(&mut table, result, "currents/j", "a_per_m", &["x", "y", "z"])?;
    if result.holds("currents", "m")? {
        add_vectors(&mut table, result, "currents/m", "v_per_m", &["x", "y", "z"])?;
    }
    Ok(table)
}

fn wire_currents(result: &Reader) -> Result<Table> {
    let mut table = over_points(result, "currents/wires", "segment")?;
    add_owners(&mut table, result, "mesh/wires", "wire")?;
    add_complex(&mut table, result, "currents/wires/i", "a")?;
    Ok(table)
}

/// Adds the name of the part or the wire that each element belongs to.
fn add_owners(table: &mut Table, result: &Reader, group: &str, kind: &str) -> Result<()> {
    let (indices, names) = (format!("{group}/{kind}"), format!("{group}/{kind}_names"));
    let names = result.name_list(&names)?;
    let owner_of = result.array::<u32>(&indices, &table.shape()[2..])?;
    let name = |&owner: &u32| names.get(owner as usize).cloned();
    let owners: Option<Vec<String>> = owner_of.iter().map(name).collect();
    let damaged = || result.damaged(format!("{indices} names a {kind} that is not there"));
    table.along(2, kind, Values::Texts(owners.ok_or_else(damaged)?));
    Ok(())
}

fn solver(result: &Reader) -> Result<Table> {
    let mut table = Table::new(result, &[])?;
    let count = table.rows();
    let reals = |dataset: &str| result.array(dataset, &[count]).map(Values::Reals);
    for name in ["method", "equation", "preconditioner"] {
        let names = result.names(&format!("solver/{name}"), count)?;
        table.along(0, name, Values::Texts(names));
    }
    for name in ["unknowns", "solves", "iterations", "levels", "bytes_sent"] {
        let counts = result.array(&format!("solver/{name}"), &[count])?;
        table.along(0, name, Values::Counts(counts));
    }
    table.along(0, "cube_m", reals("solver/cube")?);
    table.along(0, "residual", reals("solver/residual")?);
    table.along(0, "product_error", reals("solver/product_error")?);
    if result.holds("solver", "interpolated")? {
        let interpolated = result.array("solver/interpolated", &[count])?;
        table.along(0, "interpolated", Values::flags(interpolated));
        table.along(0, "interpolation_error", reals("solver/interpolation_error")?);
    }
    if result.holds("solver", "estimated_error")? {
        table.along(0, "estimated_error", reals("solver/estimated_error")?);
    }
    for stage in result.members("solver/seconds")? {
        let seconds = reals(&format!("solver/seconds/{stage}"))?;
        table.along(0, &format!("seconds_{stage}"), seconds);
    }
    if result.holds("/", "series_error")? {
        for name in series_error_names(result)? {
            let dataset = format!("series_error/{name}");
            table.along(0, &dataset.replace('/', "_"), reals(&dataset)?);
        }
    }
    Ok(table)
}

pub fn series_error_names(result: &Reader) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for name in result.members("series_error")? {
        if name == "fields" {
            let indices = result.members("series_error/fields")?;
            names.extend(indices.iter().map(|index| format!("fields/{index}")));
        } else {
            names.push(name);
        }
    }
    Ok(names)
}
