//! A medium's `file`: a table of measured values, as a spreadsheet or a network analyser saves it.

use std::path::Path;

use itertools::Itertools;

use crate::job::limits;
use crate::numerics::C64;
use crate::problem::{MediumSample, frequency_unit};
use crate::text::table::{self, Row, find_delimiter, is_skipped, number};
use crate::text::{clip, read_text_file};

/// Measurement leaves a small loss with either sign. Up to this share of the real part, gain is taken as no loss.
const NOISE: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Column {
    Frequency,
    /// Of the permittivity (0) or the permeability (1).
    Real(usize),
    Imaginary(usize),
    Tangent(usize),
    Conductivity,
}

const EXAMPLE: &str = "such as `frequency_GHz, eps_real, eps_imag, mu_real, mu_imag`";

/// The letters and primes of a heading, in lower case, and the unit of frequency in it.
fn simplified(heading: &str) -> (String, Option<f64>) {
    let spelled = heading.replace(['″', '"', '”'], "''").replace(['′', '’'], "'");
    let words = Vec::from_iter(spelled.split(|c: char| !c.is_alphanumeric() && c != '\''));
    let unit = words.iter().find_map(|word| frequency_unit(word));
    let name = words.iter().filter(|word| frequency_unit(word).is_none()).join("").to_lowercase();
    let names = [
        ("permittivity", "e"),
        ("epsilon", "e"),
        ("eps", "e"),
        ("ε", "e"),
        ("permeability", "u"),
        ("mu", "u"),
        ("μ", "u"),
        ("µ", "u"),
        ("δ", "d"),
        ("delta", "d"),
        ("relative", ""),
        ("part", ""),
    ];
    (names.iter().fold(name, |name, (long, short)| name.replace(long, short)), unit)
}

fn column(heading: &str) -> Option<Column> {
    let (name, unit) = simplified(heading);
    if matches!(&*name, "f" | "freq" | "frequency") || (name.is_empty() && unit.is_some()) {
        return Some(Column::Frequency);
    } else if ["conductivity", "sigma", "σ"].contains(&name.strip_suffix("sm").unwrap_or(&name)) {
        return Some(Column::Conductivity);
    } else if matches!(&*name, "tand" | "losstangent" | "losstan" | "df") {
        return Some(Column::Tangent(0));
    } else if name == "dk" {
        return Some(Column::Real(0));
    }
    type Kind = fn(usize) -> Column;
    let kinds: [(&[&str], Kind); 3] = [
        (&["", "'", "re", "real", "prime", "p", "1"], Column::Real),
        (
            &["''", "i", "im", "imag", "imaginary", "loss", "doubleprime", "pp", "2"],
            Column::Imaginary,
        ),
        (&["tand", "losstangent"], Column::Tangent),
    ];
    let symbols = [("e", 0), ("er", 0), ("u", 1), ("ur", 1), ("m", 1)];
    kinds.iter().cartesian_product(symbols).find_map(|((words, kind), (symbol, property))| {
        let is_such =
            |word: &&str| name == format!("{symbol}{word}") || name == format!("{word}{symbol}");
        words.iter().any(is_such).then(|| kind(property))
    })
}

/// The samples, and any warning.
pub fn read(path: &Path) -> Result<(Vec<MediumSample>, Option<String>), String> {
    let in_file = |cause: String| format!("{}: {cause}", path.display());
    let text =
        read_text_file(path, limits::FILE_BYTES, "table", "save it as CSV").map_err(in_file)?;
    let (samples, warning) = parse(&text).map_err(in_file)?;
    Ok((samples, warning.map(in_file)))
}

fn parse(text: &str) -> Result<(Vec<MediumSample>, Option<String>), String> {
    let header = text.lines().enumerate().find_map(|(index, line)| {
        let line = line.trim_start_matches(table::COMMENT_MARKS);
        let score = |cells: Vec<String>, _| {
            let known = Vec::from_iter(cells.iter().filter_map(|cell| column(cell)));
            known.len() * usize::from(known.len() > 1 && known.contains(&Column::Frequency))
        };
        // A double prime may be typed as a quotation mark.
        let line = if line.trim_start().starts_with('"') {
            line.replace("\"\"\"", "''\"")
        } else {
            line.replace('"', "''")
        };
        let delimiter = find_delimiter(&line, score)?;
        Some((index + 1, table::cells(&line, delimiter), delimiter))
    });
    let (line, mut headings, delimiter) =
        header.ok_or_else(|| format!("no line names the columns, {EXAMPLE}"))?;
    // Between spaces, a unit in brackets is a cell of its own.
    if delimiter == table::SPACES {
        let join =
            |a: String, b: String| if b.starts_with(['(', '[']) { Ok(a + &b) } else { Err((a, b)) };
        headings = headings.into_iter().coalesce(join).collect();
    }
    let columns = Vec::from_iter(headings.iter().map(|heading| column(heading)));
    if !columns.iter().flatten().all_unique() {
        return Err(format!("line {line}: two columns have the same meaning; name them {EXAMPLE}"));
    }
    let place = |wanted: Column| columns.iter().position(|&own| own == Some(wanted));
    let hertz = place(Column::Frequency).and_then(|at| simplified(&headings[at]).1).unwrap_or(1.0);

    let body = text.lines().skip(line).join("\n");
    let rows =
        Vec::from_iter(table::rows(&body, delimiter, line + 1).take(limits::FREQUENCIES + 1));
    if rows.is_empty() || rows.len() > limits::FREQUENCIES {
        return Err(format!("it must have from 1 to {} rows", limits::FREQUENCIES));
    }
    // A column of remarks does no harm, but one of numbers may be a property that would be missed.
    let has_numbers = |at: usize| {
        rows.iter().any(|row| row.cells.get(at).is_some_and(|cell| number(cell).is_some()))
    };
    if let Some(at) = (0..columns.len()).find(|&at| columns[at].is_none() && has_numbers(at)) {
        return Err(format!(
            "line {line}: the column {:?} is not understood; name them {EXAMPLE}",
            clip(&headings[at])
        ));
    }
    let values =
        |wanted: Column| place(wanted).map(|at| numbers(&rows, at, &headings[at])).transpose();
    if let Some(row) =
        rows.iter().find(|row| row.cells.iter().skip(columns.len()).any(|cell| !is_skipped(cell)))
    {
        return Err(format!("line {}: it has more cells than the header", row.line));
    }

    let (mut properties, mut gains) = (Vec::new(), Vec::new());
    for property in 0..2 {
        let (real, imaginary) =
            (values(Column::Real(property))?, values(Column::Imaginary(property))?);
        let tangents = values(Column::Tangent(property))?;
        if real.is_none() && (imaginary.is_some() || tangents.is_some()) {
            return Err(format!(
                "line {line}: a loss has no column of real parts; name them {EXAMPLE}"
            ));
        }
        let real = real.unwrap_or_else(|| vec![1.0; rows.len()]);
        let of_tangents = tangents.map(|own| own.iter().zip(&real).map(|(a, b)| a * b).collect());
        let loss: Vec<f64> = imaginary.or(of_tangents).unwrap_or_else(|| vec![0.0; rows.len()]);
        // Tables give the loss with either sign, and a medium has no gain.
        let sign = loss.iter().sum::<f64>().signum();
        let mut column = Vec::new();
        for ((&real, loss), row) in real.iter().zip(loss.iter().map(|own| own * sign)).zip(&rows) {
            if loss < -NOISE * real.abs() {
                return Err(format!(
                    "line {}: the loss has changed its sign, which would be gain",
                    row.line
                ));
            }
            gains.extend((loss < 0.0).then_some(row.line));
            column.push(C64::new(real, 0.0 - loss.max(0.0)));
        }
        properties.push(column);
    }
    // Beside an imaginary part or a tangent, a conductivity is the same loss in other terms.
    let has_loss = properties[0].iter().any(|own| own.im != 0.0);
    let siemens = values(Column::Conductivity)?.filter(|_| !has_loss);
    let sample = |(row, frequency): (usize, f64)| MediumSample {
        hertz: frequency * hertz,
        permittivity: properties[0][row],
        permeability: properties[1][row],
        conductivity: siemens.as_ref().map_or(0.0, |own| own[row]),
    };
    let samples =
        values(Column::Frequency)?.into_iter().flatten().enumerate().map(sample).collect();
    let warning = gains.first().map(|line| {
        format!("line {line}: a slight gain is taken as no loss, in {} values in all", gains.len())
    });
    Ok((samples, warning))
}

fn numbers(rows: &[Row], place: usize, heading: &str) -> Result<Vec<f64>, String> {
    let of_row = |row: &Row| {
        let cell = row.cells.get(place).map_or("", String::as_str);
        number(cell).filter(|value| value.is_finite()).ok_or_else(|| {
            format!(
                "line {}: expected a number under {:?}, found {:?}",
                row.line,
                clip(heading),
                clip(cell)
            )
        })
    };
    rows.iter().map(of_row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_as_people_save_them_agree() {
        let clean = "frequency_GHz,eps_real,eps_imag,mu_real,mu_imag\n1,17,-0.5,3.5,-1.5\n2,16,-0.25,2,-2\n";
        let (wanted, _) = parse(clean).unwrap();
        assert_eq!((wanted[1].hertz, wanted[1].permittivity), (2e9, C64::new(16.0, -0.25)));
        assert_eq!(wanted[0].permeability, C64::new(3.5, -1.5));
        for text in [
            "Sample 7\nthickness, 1.5 mm\n\nfrequency(Hz), e', e'', u', u''\n1e9, 17, .5, 3.5, 1.5\n2e9, 16, .25, 2, 2",
            "f [MHz];μ′;μ″;ε′;ε″;\n1000;3,5;1,5;17;0,5;\n2000;2;2;16;0,25;\n;;;;;",
            "f_GHz,e',e'',u',u'',Remarks\n1,17,0.5,3.5,1.5,as cured\n2,16,0.25,2,2,",
            "# Freq (GHz) Re(eps) Im(eps) Re(mu) Im(mu)\n1 17 0.5 3.5 1.5\n2 16 0.25 2 2",
            "GHz\te'\te\"\tu'\tu\"\n1\t17\t0.5\t3.5\t1.5\n2\t16\t0.25\t2\t2",
            "\"f, GHz\",\"e'\",\"e\"\"\",\"u'\",\"u\"\"\"\n\"1\",17,0.5,3.5,1.5\n2,16,0.25,2,2",
        ] {
            assert_eq!(parse(text).unwrap(), (wanted.clone(), None), "{text}");
        }
        let (tangent, _) = parse("frequency,permittivity,loss_tangent\n1e9,4,0.25").unwrap();
        assert_eq!(
            [tangent[0].permittivity, tangent[0].permeability],
            [C64::new(4.0, -1.0), C64::ONE]
        );
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text: &str| parse(text).unwrap_err();
        assert!(fault("1,2,3").contains("no line names the columns"));
        assert!(fault("f,e',colour\n1,2,3").contains("\"colour\" is not understood"));
        assert!(fault("f,e',e''\n1,2,0\n2,#N/A,0").starts_with("line 3: expected a number"));
        assert!(fault("f,e',e''\n1,2,3\n2,2,-1").starts_with("line 3: the loss has changed"));
        assert!(fault("f,e',e''\n1,2,5,0,1").starts_with("line 2: it has more cells"));
        let (samples, warning) = parse("f,e',e''\n1,2,0.1\n2,2,-0.01").unwrap();
        assert!(samples[1].permittivity.im == 0.0 && warning.unwrap().starts_with("line 3"));
    }
}
