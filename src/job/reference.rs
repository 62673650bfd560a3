//! Generates `docs/job.schema.json` and the reference in `docs/job.md` from the job's serde types,
//! and fails when either is stale.

use std::fmt::Write;
use std::path::Path;

use serde_json::{Value, json};

use super::limits;
use super::syntax::write::inline;
use super::tables::JobFile;
use crate::text::format_number;

const REGENERATE: &str = "SKINWAVE_UPDATE_DOCS=1 cargo test --lib job::reference";

fn schema() -> Value {
    let settings = schemars::generate::SchemaSettings::draft07();
    let mut schema = settings.into_generator().into_root_schema_for::<JobFile>();
    schema.insert("title".into(), "skinwave job".into());
    let mut schema = schema.to_value();
    tidy(&mut schema);
    schema
}

/// Removes `null`, which TOML cannot spell, and the line breaks of doc comments.
fn tidy(schema: &mut Value) {
    match schema {
        Value::Array(items) => {
            items.retain(|item| item != "null" && item["type"] != "null");
            items.iter_mut().for_each(tidy);
        }
        Value::Object(object) => {
            object.retain(|_, value| !value.is_null());
            object.values_mut().for_each(tidy);
            if let Some(Value::String(text)) = object.get_mut("description") {
                *text = text.replace('\n', " ");
            }
            if let Some(Value::Array(types)) = object.get("type")
                && let [only] = &types[..]
            {
                let only = only.clone();
                object.insert("type".into(), only);
            }
        }
        _ => {}
    }
}

/// The schema for editors: a number may be an expression, and `frequency` may be swept instead.
fn lenient_schema() -> Value {
    let mut schema = schema();
    admit_expressions(&mut schema);
    schema.as_object_mut().unwrap().shift_remove("required");
    schema["anyOf"] = json!([{ "required": ["frequency"] }, { "required": ["sweep"] }]);
    schema
}

fn admit_expressions(schema: &mut Value) {
    if schema["enum"][0].is_number() {
        *schema = json!({ "anyOf": [schema.clone(), { "type": "string" }] });
    } else if let Some(kind @ ("number" | "integer")) = schema["type"].as_str() {
        schema["type"] = json!([kind, "string"]);
    } else if let Value::Array(items) = schema {
        items.iter_mut().for_each(admit_expressions);
    } else if let Value::Object(object) = schema {
        object.values_mut().for_each(admit_expressions);
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn code_list<T: std::fmt::Display>(words: impl IntoIterator<Item = T>) -> String {
    let words: Vec<_> = words.into_iter().map(|word| format!("`{word}`")).collect();
    words.join(", ")
}

/// What a key takes, in words.
fn values(schema: &Value, root: &Value) -> String {
    if let Some(pointer) = schema["$ref"].as_str() {
        return values(root.pointer(&pointer[1..]).unwrap(), root);
    }
    if let Some(options) = schema["anyOf"].as_array().or(schema["allOf"].as_array()) {
        let mut distinct = Vec::new();
        for option in options.iter().map(|option| values(option, root)) {
            if !distinct.contains(&option) {
                distinct.push(option);
            }
        }
        if distinct.len() > 1 && distinct[1] == format!("list of {}", distinct[0]) {
            distinct[1] = "a list of these".into();
        }
        return distinct.join("; ");
    }
    if let Some(words) = schema["enum"].as_array() {
        return code_list(words.iter().map(|word| word.to_string().replace('"', "")));
    }
    let title = text(&schema["title"]);
    match (text(&schema["type"]), schema["maxItems"].as_u64()) {
        ("object", _) if title.is_empty() => values(&schema["additionalProperties"], root),
        ("object", _) => {
            let name = title.trim_matches(['`', '[', ']']).to_lowercase();
            format!("[{name} table](#{})", name.replace('.', "").replace(' ', "-"))
        }
        ("array", Some(count)) => format!("{count} × {}", values(&schema["items"], root)),
        ("array", None) => format!("list of {}", values(&schema["items"], root)),
        ("string", _) => "text".into(),
        ("boolean", _) => "`true`, `false`".into(),
        ("", _) => title.into(),
        (kind, _) => kind.into(),
    }
}

fn table_section(page: &mut String, title: &str, table: &Value, root: &Value) {
    let description = text(&table["description"]);
    write!(page, "\n### {title}\n\n{description}\n\n").unwrap();
    page.push_str("| key | value | default | meaning |\n|---|---|---|---|\n");
    for (key, schema) in table["properties"].as_object().unwrap() {
        let required = table["required"].as_array();
        let default = match &schema["default"] {
            _ if required.is_some_and(|keys| keys.iter().any(|k| k == key)) => "required".into(),
            Value::Null => String::new(),
            Value::Array(items) if items.is_empty() => String::new(),
            Value::Object(_) if std::ptr::eq(table, root) => String::new(),
            value => format!("`{}`", inline(value)),
        };
        let (values, meaning) = (values(schema, root), text(&schema["description"]));
        assert!(!meaning.is_empty(), "`{key}` needs a doc comment");
        writeln!(page, "| `{key}` | {values} | {default} | {meaning} |").unwrap();
    }
}

fn keys_section(root: &Value) -> String {
    let definitions = root["definitions"].as_object().unwrap().values();
    let titled = definitions.filter(|definition| definition["title"].is_string());
    let (mut tables, quantities): (Vec<_>, Vec<_>) = titled.partition(|d| d["type"] == "object");

    let mut page = String::from("\n## Quantities\n\n| kind | spellings |\n|---|---|\n");
    for quantity in quantities {
        let (kind, spellings) = (text(&quantity["title"]), text(&quantity["description"]));
        writeln!(page, "| {kind} | {spellings} |").unwrap();
    }
    page.push_str("\n## Keys\n");
    table_section(&mut page, "Top level", root, root);
    // Tables with a header of their own come first, then the inline ones.
    tables.sort_by_key(|table| !text(&table["title"]).starts_with('`'));
    let mut written = Vec::new();
    for table in tables {
        let title = text(&table["title"]);
        if !written.contains(&title) {
            let mut section = String::new();
            table_section(&mut section, title, table, root);
            // One section serves the ranges of every quantity.
            page += &match title {
                "Range" => section.replace("| frequency |", "| frequency, angle or number |"),
                _ => section,
            };
            written.push(title);
        }
    }
    page
}

fn limits_section() -> String {
    let mut page = String::from("\n## Limits\n\n| what | limit |\n|---|---|\n");
    for (what, most) in [
        ("bytes in the job file", limits::FILE_BYTES),
        ("frequencies", limits::FREQUENCIES),
        ("values of one `theta` or `phi`", limits::ANGLES),
        ("θ × φ of one table", limits::DIRECTIONS),
        ("points of all `[[field]]` tables", limits::FIELD_POINTS),
        ("parts, counting copies", limits::PARTS),
        ("ports, counting copies", limits::PORTS),
        ("loads, counting copies", limits::LOADS),
        ("dipoles, counting copies", limits::DIPOLES),
        ("ohms of a `source_impedance` or `surface_impedance`", limits::SOURCE_OHMS as usize),
        ("links, counting copies", limits::LINKS),
        ("media", limits::MEDIA),
        ("layers of a coating", limits::LAYERS),
        ("terms of one kind in a medium", limits::DISPERSION_TERMS),
        ("points of all wires, counting copies and the chords of curves", limits::WIRE_POINTS),
        ("`cells` along one side", limits::CELLS_PER_SIDE),
        ("corners on one face of a board, four for a disc", limits::BOARD_CORNERS),
        ("feeds of a board", limits::BOARD_FEEDS),
        ("`max_iterations`", limits::ITERATIONS),
        ("values of `conditioning.alpha`", limits::ALPHAS),
        ("parameters", limits::PARAMETERS),
        ("bytes in one expression", limits::EXPRESSION_BYTES),
        ("nesting in one expression", limits::EXPRESSION_DEPTH),
        ("cases of a sweep", limits::CASES),
        ("keys of a sweep", limits::SWEPT_KEYS),
        ("cases × bytes of the job's keys and values", limits::SWEEP_TEXT),
        ("bytes of memory for the points, angles and parts of all cases", limits::SWEEP_MEMORY),
    ] {
        writeln!(page, "| {what} | {most} |").unwrap();
    }
    for (what, range) in [
        ("a frequency, in Hz", limits::HERTZ),
        ("a size in metres, and `scale`", limits::MAGNITUDE),
        ("an angle, in degrees", limits::DEGREES),
    ] {
        let [least, most] = [*range.start(), *range.end()].map(|end| format_number(end, 1.0..1e3));
        writeln!(page, "| {what} | {least} to {most} |").unwrap();
    }
    page
}

/// Compares the file with what `generate` makes of it, or rewrites it if asked to.
fn keep_current(file: &str, generate: impl Fn(&str) -> String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let current = std::fs::read_to_string(&path).unwrap_or_default();
    let expected = generate(&current);
    if std::env::var_os("SKINWAVE_UPDATE_DOCS").is_some() {
        std::fs::write(&path, expected).unwrap();
    } else {
        assert!(current == expected, "{file} is stale; run `{REGENERATE}`");
    }
}

#[test]
fn the_json_schema_is_current() {
    keep_current("docs/job.schema.json", |_| format!("{:#}\n", lenient_schema()));
}

#[test]
fn the_reference_page_is_current() {
    let marker = format!("<!-- The rest is generated from src/job by `{REGENERATE}`. -->\n");
    keep_current("docs/job.md", |page| {
        let prose = page.split(&marker).next().unwrap_or_default();
        let (keys, limits) = (keys_section(&schema()), limits_section());
        format!("{prose}{marker}{keys}{limits}")
    });
}
