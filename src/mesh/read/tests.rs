use super::*;
use crate::math::Vec3;
use crate::mesh::tests::{from_soup, seeded, volume};
use proptest::prelude::*;

const CORNERS: [[f64; 3]; 4] = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.]];
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

fn text_stl() -> String {
    let facets = FACES.map(|face| {
        let corners =
            face.map(|v| CORNERS[v]).map(|[x, y, z]| format!("vertex {x:e} {y:e} {z:e}\n"));
        format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners.concat())
    });
    format!("solid a name\n{}endsolid a name\n", facets.concat())
}

fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, yet binary").into_bytes();
    bytes.extend(4u32.to_le_bytes());
    for face in FACES {
        bytes.extend([f32::NAN; 3].map(f32::to_le_bytes).as_flattened());
        bytes.extend(face.iter().flat_map(|&v| CORNERS[v]).flat_map(|x| (x as f32).to_le_bytes()));
        bytes.extend([0, 0]);
    }
    bytes
}

/// Writes a Gmsh file as text, or as binary with sizes of `size_bytes`.
struct Msh {
    bytes: Vec<u8>,
    size_bytes: Option<usize>,
    big_endian: bool,
}

impl Msh {
    fn new(version: &str, size_bytes: Option<usize>, big_endian: bool) -> Self {
        let mut msh = Msh { bytes: Vec::new(), size_bytes, big_endian };
        let data_size = size_bytes.filter(|_| version == "4.1").unwrap_or(8);
        let binary = u8::from(size_bytes.is_some());
        msh.text(&format!("$MeshFormat\n{version} {binary} {data_size}\n"));
        if size_bytes.is_some() {
            msh.ints(&[1]);
        }
        msh.text(
            "\n$EndMeshFormat\n$PhysicalNames\n1\n3 1 \"$Nodes\"\n$EndPhysicalNames\n$Nodes\n",
        );
        msh
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.bytes.extend(text.bytes());
        self
    }

    fn number(&mut self, text: String, little_endian: &[u8]) {
        match (self.size_bytes, self.big_endian) {
            (None, _) => self.bytes.extend(text.bytes().chain(*b" ")),
            (_, false) => self.bytes.extend(little_endian),
            (_, true) => self.bytes.extend(little_endian.iter().rev()),
        }
    }

    fn ints(&mut self, values: &[i32]) -> &mut Self {
        values.iter().for_each(|v| self.number(v.to_string(), &v.to_le_bytes()));
        self
    }

    fn sizes(&mut self, values: &[u64]) -> &mut Self {
        let width = self.size_bytes.unwrap_or(8);
        values.iter().for_each(|v| self.number(v.to_string(), &v.to_le_bytes()[..width]));
        self
    }

    fn reals(&mut self, values: &[f64]) -> &mut Self {
        values.iter().for_each(|v| self.number(v.to_string(), &v.to_le_bytes()));
        self
    }
}

/// One volume element, in two physical groups.
fn gmsh_2(binary: bool, big_endian: bool) -> Vec<u8> {
    let mut msh = Msh::new("2.2", binary.then_some(4), big_endian);
    msh.text("4\n");
    for (tag, corner) in [7, 3, 900, 1].into_iter().zip(CORNERS) {
        msh.ints(&[tag]).reals(&corner);
    }
    msh.text("\n$EndNodes\n$Elements\n2\n");
    if binary {
        msh.ints(&[4, 2, 1, 1, 1, 7, 3, 900, 1, 2, 2, 7, 3, 900, 1]);
    } else {
        msh.text("1 4 1 1 7 3 900 1\n2 4 1 2 7 3 900 1");
    }
    msh.text("\n$EndElements\n");
    msh.bytes
}

/// Second-order triangles on parametric nodes.
fn gmsh_4(size_bytes: Option<usize>, big_endian: bool) -> Vec<u8> {
    let mut msh = Msh::new("4.1", size_bytes, big_endian);
    msh.sizes(&[1, 5, 1, 5]).ints(&[2, 1, 1]).sizes(&[5, 1, 2, 3, 4, 5]);
    for corner in CORNERS.iter().chain(&[[9.0; 3]]) {
        msh.reals(corner).reals(&[0.5, 0.5]);
    }
    msh.text("\n$EndNodes\n$Elements\n").sizes(&[1, 4, 1, 4]).ints(&[2, 1, 9]).sizes(&[4]);
    for (tag, face) in (1..).zip(FACES) {
        msh.sizes(&[tag]).sizes(&face.map(|v| v as u64 + 1)).sizes(&[5; 3]);
    }
    msh.text("\n$EndElements\n");
    msh.bytes
}

/// The same tetrahedron in every dialect.
fn tetrahedra() -> Vec<Vec<u8>> {
    let stl = text_stl();
    let texts = [
        format!("\u{feff}{}", stl.to_uppercase().replace('\n', "\r\n")),
        stl.replace('\n', "\r").replace("1e0", "0.1D+001"),
        stl.replace("1e0", "10.0-001").replace("0e0", "0,0"),
        stl.replace("normal 0 0 0", "normal -1.#IND nan nan").replace("end", "end "),
        stl.replacen("endfacet\n", "endfacet\nendsolid\nsolid\n", 1),
        stl,
    ];
    let mut files = texts.map(String::into_bytes).to_vec();
    files.extend([binary_stl(), gmsh_2(false, false), gmsh_4(None, false)]);
    for big_endian in [false, true] {
        files.push(gmsh_2(true, big_endian));
        files.extend([4, 8].map(|size| gmsh_4(Some(size), big_endian)));
    }
    files
}

#[test]
fn every_dialect_gives_the_same_body() {
    for file in tetrahedra() {
        let mesh = from_soup(parse(&file, "").unwrap()).unwrap();
        assert_eq!((mesh.triangles.len(), mesh.closed_bodies), (4, 1));
        assert!((volume(&mesh) - 1.0 / 6.0).abs() < 1e-15);
        assert!(mesh.warnings.is_empty());
    }
}

#[test]
fn a_truncated_file_is_refused() {
    let files =
        [text_stl().into_bytes(), binary_stl(), gmsh_2(false, false), gmsh_4(Some(8), false)];
    for file in files {
        for length in 0..file.len() - " a name\n".len() {
            assert!(parse(&file[..length], "stl").is_err(), "{length}");
        }
    }
}

#[test]
fn volume_elements_give_their_skin() {
    let nodes = "1 0 0 0 2 1 0 0 3 1 1 0 4 0 1 0 5 0 0 1 6 1 0 1 7 1 1 1 8 0 1 1 \
                 9 0.5 0.5 2 10 2 0 0 11 2 1 0";
    let elements = "1 5 0 1 2 3 4 5 6 7 8\n2 7 0 5 6 7 8 9\n3 6 0 2 10 6 3 11 7";
    let file = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n11\n{nodes}\n$EndNodes\n\
         $Elements\n3\n{elements}\n$EndElements\n"
    );
    let mesh = from_soup(parse(file.as_bytes(), "msh").unwrap()).unwrap();
    assert_eq!((mesh.triangles.len(), mesh.closed_bodies), (18, 1));
    assert!((volume(&mesh) - (1.0 + 1.0 / 3.0 + 0.5)).abs() < 1e-14);
}

#[test]
fn a_concave_quadrilateral_is_cut_inside() {
    let mut cells = cells::Cells::default();
    cells.push(cells::Cell::Quadrilateral, &[0, 1, 2, 3]);
    let dart = [[-1., 0., 0.], [0., 1., 0.], [1., 0., 0.], [0., 9., 0.]];
    assert_eq!(cells.into_soup(dart.map(Vec3::from).to_vec()).area(), 8.0);
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let stl = |from, to| text_stl().replacen(from, to, 1).into_bytes();
    let msh = |from, to| {
        let text = String::from_utf8(gmsh_2(false, false)).unwrap();
        text.replacen(from, to, 1).into_bytes()
    };
    let mut absurd = binary_stl();
    absurd[80..84].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    for (file, extension, expected) in [
        (stl("1e0", "one"), "stl", "line 5: expected a coordinate, found \"one\""),
        (stl("1e0", "inf"), "stl", "line 5: a coordinate is inf"),
        (absurd, "stl", "byte 80: the header counts 4000000000 triangles"),
        (msh("2.2", "4"), "msh", "line 2: Gmsh format \"4\" is not supported"),
        (msh("\n4\n", "\n999999999999\n"), "msh", "found \"$EndNodes\""),
        (msh("7 3 900", "7 3 8"), "msh", "line 15: an element uses node 8"),
        (b"v 0 0 0".to_vec(), "obj", "OBJ meshes are not supported"),
        (b"solid\nendsolid".to_vec(), "stl", "no triangles"),
        (Vec::new(), "stl", "empty"),
    ] {
        let message = parse(&file, extension).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    let message = read(Path::new("absent.stl")).unwrap_err().to_string();
    assert!(message.contains("absent.stl"));
}

#[test]
fn the_samples_are_sound() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("meshes");
    for (name, triangles, closed) in [("cube.stl", 192, 1), ("corner-reflector.msh", 216, 0)] {
        let mesh = from_soup(read(&folder.join(name)).unwrap()).unwrap();
        assert_eq!((mesh.triangles.len(), mesh.closed_bodies), (triangles, closed));
        assert!(mesh.warnings.is_empty());
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_file_never_panics(
        mut file in prop::sample::select(tetrahedra()),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        for (place, byte) in damage {
            *place.get_mut(&mut file) = byte;
        }
        if let Ok(soup) = parse(&file, "stl") {
            let _ = from_soup(soup);
        }
    }
}
