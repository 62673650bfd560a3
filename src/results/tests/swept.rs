use super::Swept::{Number, Text};
use super::*;

fn headings(result: &Path, table: &str) -> Vec<String> {
    rows(result, table);
    let mut reader = csv::Reader::from_path(result.with_extension("csv")).unwrap();
    reader.headers().unwrap().iter().map(String::from).collect()
}

fn swept_keys(case: &Group) -> Vec<String> {
    let keys: Vec<VarLenUnicode> = case.attr("swept_keys").unwrap().read_raw().unwrap();
    keys.iter().map(|key| key.to_string()).collect()
}

fn twelve_cases() -> Vec<Case> {
    let numbered = |index| {
        let cube = Text(format!("{index} mm"));
        case(&[("solver.cube", cube), ("parameters.h", Number(-f64::from(index)))])
    };
    (0..12).map(numbered).collect()
}

#[test]
fn each_case_holds_the_layout_and_its_values() {
    let mut cases = twelve_cases();
    (cases[2].layout, cases[2].solutions) = (layout(), studied());
    let (_folder, path) = written_cases(&cases);
    let file = open(&path);
    assert!(!file.link_exists("frequency"));
    assert!(text_attribute(&file, "conventions").contains("exp(+j"));
    assert_eq!(&*values::<VarLenUnicode>(&file, "job")[0], "[sweep]");
    let case = file.group("cases/2").unwrap();
    assert_eq!(swept_keys(&case), ["solver.cube", "parameters.h"]);
    assert_eq!(text_attribute(&case, "solver.cube"), "2 mm");
    assert_eq!(case.attr("parameters.h").unwrap().read_scalar().ok(), Some(-2.0));
    assert_eq!(*values::<VarLenUnicode>(&case, "job")[0], *layout().job);
    assert!(case.link_exists("series_error/fields/0") && case.link_exists("conditioning/near"));
}

#[test]
fn cases_are_exported_in_numeric_order() {
    let (_folder, path) = written_cases(&twelve_cases());
    let front = ["case", "solver.cube", "parameters.h", "frequency_hz"];
    assert_eq!(headings(&path, "solver")[..4], front);
    let table = rows(&path, "solver");
    assert_eq!(table.len(), 12);
    for (index, row) in table.iter().enumerate() {
        let expected = format!("{index} {index} mm -{index}.0");
        assert_eq!(cells(row, "case solver.cube parameters.h"), expected);
    }
}

#[test]
fn cases_may_differ_in_keys_shapes_stages_and_tables() {
    let mut cases = [case(&[]), case(&[("a", Number(1.0))]), case(&[("b", Number(2.0))])];
    cases[0].solutions = studied();
    drop_kappa2(&mut cases[0]);
    (cases[1].layout, cases[1].solutions) = (layout(), studied());
    cases[2].solutions[0].seconds = vec![("factor".into(), 4.0)];
    let (_folder, path) = written_cases(&cases);

    let summary = export(&path, &path.with_extension("csv"), None, Imaging::default()).unwrap();
    assert!(summary.contains("monostatic, 12 rows from 1 of 3 cases"), "{summary}");
    assert!(summary.contains("1 of 2 frequencies did not converge"));
    assert_eq!(rows(&path, "fields")[0]["case"], "1");

    let table = rows(&path, "solver");
    let columns = "case a b seconds_factor seconds_fill";
    let found: Vec<String> = table.iter().map(|row| cells(row, columns)).collect();
    assert_eq!(found, ["0    1.5", "0    0.0", "1 1.0   1.5", "1 1.0   0.0", "2  2.0 4.0 "]);
    assert_eq!(headings(&path, "solver").last().unwrap(), "converged");

    let table = rows(&path, "conditioning");
    assert_eq!([&table[0]["kappa2"], &table[12]["kappa2"]], ["", "0.5"]);
    assert_eq!(headings(&path, "conditioning")[6..8], ["kappa", "kappa2"]);
}

fn drop_kappa2(case: &mut Case) {
    for study in case.solutions.iter_mut().flat_map(|s| &mut s.conditioning) {
        study.has_kappa2 = false;
    }
}

#[test]
fn keys_and_values_may_hold_any_text() {
    let long = "€".repeat(30_000);
    let keys = ["", "swept_keys", "case", "method", "=a/λ, \"b\"\n", "x\0", "x\0", ".", &long];
    let mut values = keys.map(|key| (key, Text("-5 mm".into())));
    values[0].1 = Text(String::new());
    values[1].1 = Number(f64::NAN);
    values[8].1 = Text(long.clone());
    let (_folder, path) = written_cases(&[case(&values)]);
    let cut = "€".repeat(333);
    let expected = [
        "case",
        "#2",
        "swept_keys#2",
        "swept_case",
        "swept_method",
        "'=a/λ, \"b\"\n",
        "x\u{fffd}",
        "x\u{fffd}#2",
        ".",
        &cut,
    ];
    assert_eq!(headings(&path, "solver")[..10], expected);
    let row = &rows(&path, "solver")[0];
    assert_eq!(cells(row, "#2 swept_keys#2 swept_method method"), " NaN '-5 mm mlfma");

    let case = open(&path).group("cases/0").unwrap();
    let stored: Vec<String> =
        swept_keys(&case)[2..].iter().map(|key| text_attribute(&case, key)).collect();
    assert_eq!(stored[..6], ["-5 mm"; 6]);
    assert_eq!(stored[6], long);
}

#[test]
fn a_damaged_string_heap_is_never_read() {
    let (_folder, path) = written_cases(&twelve_cases());
    let before = rows(&path, "solver");
    let mut bytes = fs::read(&path).unwrap();
    let heap = bytes.windows(4).position(|tag| tag == b"GCOL").unwrap();
    bytes[heap..heap + 1024].fill(0xff);
    fs::write(&path, bytes).unwrap();
    assert_eq!(rows(&path, "solver"), before);
}

#[test]
fn missing_cases_and_datasets_are_named() {
    let (_folder, path) = written_cases(&[]);
    assert!(refusal(&path, "a.csv", None).contains("holds no cases"));
    for lost in ["cases/3", "cases/10/frequency"] {
        let (_folder, path) = written_cases(&twelve_cases());
        open(&path).unlink(lost).unwrap();
        let message = refusal(&path, "a.csv", None);
        assert!(message.contains(&format!("{lost} is missing")), "{message}");
    }
}

#[test]
fn an_inconsistent_case_keeps_the_old_result() {
    let mut cases = twelve_cases();
    let (_folder, path) = written_cases(&cases);
    let before = fs::read(&path).unwrap();
    cases[11].layout.currents = Some(Wave::default());
    assert!(matches!(write_cases(&path, "", &cases), Err(Error::Failure(_))));
    assert_eq!(fs::read(&path).unwrap(), before);
}
