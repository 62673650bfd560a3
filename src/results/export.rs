//! Writes one table of a result as CSV.

use std::borrow::Cow;
use std::path::Path;

use super::destination::{check_writable, replace};
use super::reader::Reader;
use super::tables::{Cell, Table, available};
use crate::error::{Error, Result};

/// Exports `table`, or else the result's first table, and returns a line that says what was done.
pub fn export(result: &Path, out: &Path, table: Option<&str>) -> Result<String> {
    check_extension(out)?;
    let reader = Reader::open(result)?;
    check_writable(out, &[result])?;
    let mut names = available(&reader)?;
    let chosen = match table {
        Some(wanted) => find(&names, wanted).ok_or_else(|| {
            let (result, names) = (result.display(), names.join(", "));
            Error::Input(format!("{result} has no table `{wanted}`; it has {names}"))
        })?,
        None => 0,
    };
    let name = names.remove(chosen);
    let contents = Table::read(&reader, &name)?;
    let converged = reader.list::<bool>("solver/converged")?;
    replace(out, |draft| {
        write_csv(draft, &contents).map_err(|error| error.to_string())
    })?;

    let rows = contents.rows();
    let plural = if rows == 1 { "" } else { "s" };
    let mut summary = format!("wrote {}: {name}, {rows} row{plural}", out.display());
    if table.is_none() && !names.is_empty() {
        summary += &format!(" (--table also takes {})", names.join(", "));
    }
    let failed = converged.iter().filter(|&&converged| !converged).count();
    if failed > 0 {
        summary += &format!(
            "; warning: {failed} of {} frequencies did not converge (rows with converged = 0)",
            converged.len()
        );
    }
    Ok(summary)
}

fn check_extension(out: &Path) -> Result<()> {
    let reason = match out.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("csv") => return Ok(()),
        Some(extension) => format!(".{} is not supported in this version", extension.display()),
        None => "the extension chooses the format".to_owned(),
    };
    let out = out.display();
    Err(Error::Input(format!(
        "cannot export to {out}: {reason}; use .csv"
    )))
}

/// A name may be written as its HDF5 path, and `fields` stands for the only table of fields.
fn find(names: &[String], wanted: &str) -> Option<usize> {
    let wanted = match wanted.trim_matches('/') {
        "fields" if !names.iter().any(|name| name == "fields/1") => "fields/0",
        wanted => wanted,
    };
    names.iter().position(|name| name == wanted)
}

fn write_csv(path: &Path, table: &Table) -> csv::Result<()> {
    let mut writer = csv::Writer::from_path(path)?;
    writer.write_record(table.headings())?;
    for row in 0..table.rows() {
        for cell in table.row(row) {
            writer.write_field(spell(cell).as_bytes())?;
        }
        writer.write_record(None::<&[u8]>)?;
    }
    Ok(writer.flush()?)
}

fn spell(cell: Cell<'_>) -> Cow<'_, str> {
    match cell {
        // The fewest digits that read back exactly, with an exponent where that is needed.
        Cell::Real(value) => format!("{value:?}").into(),
        Cell::Count(value) => value.to_string().into(),
        // A spreadsheet would run these as formulas; an apostrophe marks them as text.
        Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{text}").into()
        }
        Cell::Text(text) => text.into(),
    }
}
