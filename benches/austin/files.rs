//! Finds the suite's data: in one folder under plain names, or in the archives of a clone.

use std::io::Read;
use std::path::{Path, PathBuf};

use itertools::Itertools;

/// Each body's plain name, and the suite's name of it at the size that was measured.
const BODIES: [(&str, &str); 15] = [
    ("plate", "ref_rcs.II.A.sx1."),
    ("thick-plate", "ref_rcs.II.B.sx1."),
    ("dielectric-plate", "ref_rcs.II.C.sx1."),
    ("absorber-plate", "ref_rcs.II.D.sx1."),
    ("absorber-on-metal", "meas.m1_rcs.II.E.sx1."),
    ("absorber-on-dielectric", "meas.m1_rcs.II.F.sx1."),
    ("almond", "ref_rcs.III.A.s1."),
    ("resin-almond", "ref_rcs.III.B.s1."),
    ("closed-tail-almond", "ref_rcs.III.C.s1."),
    ("open-tail-almond", "ref_rcs.III.D.s1."),
    ("cobra", "ref_rcs.IIIS.B.s1."),
    ("fan", "ref_rcs.IIIS.D.s1."),
    ("prime-closed", "ref_rcs.IV.A.s1."),
    ("prime-resin", "ref_rcs.IV.B.s1."),
    ("prime-open", "ref_rcs.IV.C.s1."),
];

/// The same for the models, with a part of the name of each one's archive.
const MODELS: [(&str, &str, &str); 4] = [
    ("cobra.igs", "Cobra-Duct_Camera_Box_s6.igs", "Cobra-Duct_Camera_Box_s6 .igs"),
    (
        "fan-ZZ.inp",
        "Straight-Blade_Fan-Loaded_Camerabox_model_meshZZ.inp",
        "Camerabox_model_meshZZ",
    ),
    ("prime-closed-AA.inp", "Closed-Duct_PRIME_model_meshAA.inp", "PRIME_model_meshAA"),
    ("prime-open-AB.inp", "Open-Duct_PRIME_model_meshAB.inp", "PRIME_model_meshAB"),
];

/// Its files are `NAME.V.txt` and `NAME.H.txt`, where the name is such as `plate-2.56GHz` or `plate-7GHz-measured`.
pub struct Case {
    pub name: String,
    pub body: String,
    pub hertz: f64,
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()).sorted()
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into()
}

/// A measurement is left out if there is a simulation of the same case.
pub fn cases(folder: &Path) -> Vec<Case> {
    let of_file = |path: PathBuf| {
        let name = file_name(&path).strip_suffix(".V.txt")?.to_owned();
        let simulated = name.trim_end_matches("-measured");
        let (body, gigahertz) = simulated.strip_suffix("GHz")?.rsplit_once('-')?;
        // The suite's step 11 is 10.24 GHz. One file rounds that, and fits the rounded figure six times worse.
        let hertz = if gigahertz == "10.2" { 10.24 } else { gigahertz.parse::<f64>().ok()? } * 1e9;
        let is_best = name == simulated || !folder.join(format!("{simulated}.V.txt")).exists();
        is_best.then(|| Case { name: name.clone(), body: body.into(), hertz })
    };
    entries(folder).filter_map(of_file).sorted_by(|a, b| a.hertz.total_cmp(&b.hertz)).collect()
}

/// It may be compressed.
pub fn model(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(name))
        .filter(|path| path.exists())
        .unwrap_or_else(|| folder.join(format!("{name}.gz")))
}

/// The given folder if it has plain names, or else the `empty` one, into which a clone is unpacked.
pub fn flat_folder(given: &Path, empty: &Path) -> PathBuf {
    if cases(given).is_empty() {
        unpack(given, empty);
        return empty.into();
    }
    std::path::absolute(given).unwrap()
}

fn unpack(path: &Path, into: &Path) {
    entries(path).for_each(|inner| unpack(&inner, into));
    let name = path.to_string_lossy();
    let is_wanted =
        name.contains("Reference Data") || MODELS.iter().any(|model| name.contains(model.2));
    let file = std::fs::File::open(path).ok().filter(|_| is_wanted && name.ends_with(".zip"));
    let Some(Ok(mut archive)) = file.map(zip::ZipArchive::new) else { return };
    for index in 0..archive.len() {
        let (mut member, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        let name = file_name(Path::new(member.name()));
        member.read_to_end(&mut bytes).unwrap();
        let of_data = BODIES.iter().find(|body| name.starts_with(body.1)).map(|(body, prefix)| {
            let hertz: f64 =
                String::from_utf8_lossy(&bytes).split_whitespace().next().unwrap().parse().unwrap();
            let kind = if prefix.starts_with("meas") { "-measured" } else { "" };
            format!("{body}-{}GHz{kind}{}", hertz / 1e9, &name[name.len() - ".V.txt".len()..])
        });
        let of_model = MODELS.iter().find(|model| model.1 == name).map(|model| model.0.into());
        of_data
            .or(of_model)
            .into_iter()
            .for_each(|plain| std::fs::write(into.join(plain), &bytes).unwrap());
    }
}
