//! Gmsh's MSH 2.2 and 4.1, as text or binary.
//!
//! Nothing is allocated from a count in the file, and every turn of a counted loop consumes input,
//! so a wrong count ends in an error at the end of its section.

use super::cells::{Cell, Cells};
use super::cursor::{self, Cursor, Parsed};
use crate::math::Vec3;
use crate::mesh::soup::Soup;

pub fn parse(bytes: &[u8]) -> Parsed<Soup> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        version: Version::Two,
        binary: None,
        vertices: Vec::new(),
        tags: Vec::new(),
        cells: Cells::default(),
    };
    while let Some(section) = reader.cursor.next_word() {
        let Some(name) = section.strip_prefix(b"$") else {
            return reader.cursor.unexpected("a section such as $Nodes", section);
        };
        reader.cursor.skip_line();
        match (name, reader.version) {
            (b"MeshFormat", _) => reader.format()?,
            (b"Nodes", Version::Two) => reader.nodes_2(false)?,
            (b"ParametricNodes", Version::Two) => reader.nodes_2(true)?,
            (b"Nodes", Version::Four) => reader.nodes_4()?,
            (b"Elements", Version::Two) => reader.elements_2()?,
            (b"Elements", Version::Four) => reader.elements_4()?,
            _ => {
                reader.cursor.skip_past(&[b"$End", name].concat())?;
                continue;
            }
        }
        let end = format!("$End{}", name.escape_ascii());
        reader.cursor.keyword(&end)?;
    }
    Ok(reader.cells.into_soup(reader.vertices))
}

#[derive(Clone, Copy)]
enum Version {
    Two,
    Four,
}

#[derive(Clone, Copy)]
struct Binary {
    big_endian: bool,
    /// Counts and tags take eight bytes, not four.
    wide: bool,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    version: Version,
    binary: Option<Binary>,
    vertices: Vec<Vec3>,
    /// Each node's tag and its index in `vertices`, sorted once a section of nodes is read.
    tags: Vec<(u64, u32)>,
    cells: Cells,
}

impl Reader<'_> {
    fn format(&mut self) -> Parsed<()> {
        self.version = match self.cursor.word("the version")? {
            b"2" | b"2.0" | b"2.1" | b"2.2" => Version::Two,
            b"4.1" => Version::Four,
            other => {
                return self.cursor.fail(format!(
                    "Gmsh format {} is not supported; save the mesh as version 4.1 or 2.2",
                    cursor::quoted(other)
                ));
            }
        };
        let is_binary = self.cursor.integer("0 for text or 1 for binary")? != 0;
        let data_size = self.cursor.integer("the data size")?;
        if is_binary {
            let wide = match (self.version, data_size) {
                (Version::Two, 8) | (Version::Four, 4) => false,
                (Version::Four, 8) => true,
                _ => {
                    return self
                        .cursor
                        .fail(format!("a data size of {data_size} is not supported"));
                }
            };
            self.cursor.skip_line();
            let big_endian = match self.cursor.binary("the byte-order mark")? {
                [1, 0, 0, 0] => false,
                [0, 0, 0, 1] => true,
                other => return self.cursor.unexpected("the byte-order mark", &other),
            };
            self.binary = Some(Binary { big_endian, wide });
        }
        Ok(())
    }

    fn nodes_2(&mut self, parametric: bool) -> Parsed<()> {
        for _ in 0..self.count_line("the number of nodes")? {
            let tag = self.size("a node's tag")?;
            self.tags.push((tag, self.tags.len() as u32));
            self.vertex()?;
            if parametric {
                let dimension = self.int("a node's dimension")?;
                self.int("a node's entity")?;
                // Nodes inside a volume have no parameters in this version.
                self.skip_parameters(dimension % 3)?;
            }
        }
        self.sort_tags()
    }

    fn nodes_4(&mut self) -> Parsed<()> {
        for _ in 0..self.block_count()? {
            let dimension = self.int("a block's dimension")?;
            self.int("a block's entity")?;
            let parametric = self.int("a block's parametric flag")? != 0;
            let count = self.size("a block's number of nodes")?;
            for _ in 0..count {
                let tag = self.size("a node's tag")?;
                self.tags.push((tag, self.tags.len() as u32));
            }
            for _ in 0..count {
                self.vertex()?;
                self.skip_parameters(if parametric { dimension } else { 0 })?;
            }
        }
        self.sort_tags()
    }

    fn elements_2(&mut self) -> Parsed<()> {
        let mut remaining = self.count_line("the number of elements")?;
        while remaining > 0 {
            // Binary files give the type once for a run of elements, text files on every line.
            let is_binary = self.binary.is_some();
            if !is_binary {
                self.size("an element's tag")?;
            }
            let kind = self.element_type()?;
            let run = if is_binary { self.size("a number of elements")? } else { 1 };
            if run > remaining {
                return self.cursor.fail("there are more elements than the section counts");
            }
            let labels = self.size("an element's number of tags")?;
            for _ in 0..run {
                for _ in 0..labels + u64::from(is_binary) {
                    self.int("an element's tag")?;
                }
                self.element(kind)?;
            }
            remaining -= run;
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Parsed<()> {
        for _ in 0..self.block_count()? {
            self.int("a block's dimension")?;
            self.int("a block's entity")?;
            let kind = self.element_type()?;
            for _ in 0..self.size("a block's number of elements")? {
                self.size("an element's tag")?;
                self.element(kind)?;
            }
        }
        Ok(())
    }

    /// Version 2 writes a section's count as text even in a binary file.
    fn count_line(&mut self, expected: &str) -> Parsed<u64> {
        let count = self.cursor.integer(expected)?;
        self.cursor.skip_line();
        self.not_negative(count, expected)
    }

    fn block_count(&mut self) -> Parsed<u64> {
        let blocks = self.size("the number of blocks")?;
        for redundant in ["the section's count", "the lowest tag", "the highest tag"] {
            self.size(redundant)?;
        }
        Ok(blocks)
    }

    fn vertex(&mut self) -> Parsed<()> {
        let mut position = [0.0; 3];
        for coordinate in &mut position {
            let value = self.real("a coordinate")?;
            *coordinate = self.cursor.finite(value)?;
        }
        self.vertices.push(position.into());
        Ok(())
    }

    fn skip_parameters(&mut self, count: i64) -> Parsed<()> {
        (0..count).try_for_each(|_| self.real("a parametric coordinate").map(drop))
    }

    fn sort_tags(&mut self) -> Parsed<()> {
        self.tags.sort_unstable();
        let position = |index: u32| self.vertices[index as usize];
        let clash = (self.tags.windows(2))
            .find(|pair| pair[0].0 == pair[1].0 && position(pair[0].1) != position(pair[1].1));
        match clash {
            Some(pair) => self
                .cursor
                .fail(format!("the section that ends here puts node {} in two places", pair[0].0)),
            None => Ok(()),
        }
    }

    fn element_type(&mut self) -> Parsed<(Cell, usize)> {
        let code = self.int("an element type")?;
        element_kind(code)
            .map_or_else(|| self.cursor.fail(format!("element type {code} is not supported")), Ok)
    }

    fn element(&mut self, (cell, node_count): (Cell, usize)) -> Parsed<()> {
        let mut nodes = [0; MOST_NODES];
        for node in &mut nodes[..node_count] {
            let tag = self.size("an element's node")?;
            let Ok(found) = self.tags.binary_search_by_key(&tag, |&(tag, _)| tag) else {
                return self
                    .cursor
                    .fail(format!("an element uses node {tag}, which is not defined"));
            };
            *node = self.tags[found].1;
        }
        self.cells.push(cell, &nodes[..node_count]);
        Ok(())
    }

    fn little_endian<const N: usize>(&mut self, expected: &str) -> Parsed<[u8; N]> {
        let mut bytes = self.cursor.binary(expected)?;
        if self.binary.is_some_and(|binary| binary.big_endian) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn int(&mut self, expected: &str) -> Parsed<i64> {
        match self.binary {
            Some(_) => Ok(i32::from_le_bytes(self.little_endian(expected)?).into()),
            None => self.cursor.integer(expected),
        }
    }

    fn size(&mut self, expected: &str) -> Parsed<u64> {
        let value = match self.binary {
            Some(Binary { wide: true, .. }) => i64::from_le_bytes(self.little_endian(expected)?),
            _ => self.int(expected)?,
        };
        self.not_negative(value, expected)
    }

    fn real(&mut self, expected: &str) -> Parsed<f64> {
        match self.binary {
            Some(_) => Ok(f64::from_le_bytes(self.little_endian(expected)?)),
            None => self.cursor.real(expected),
        }
    }

    fn not_negative(&self, value: i64, expected: &str) -> Parsed<u64> {
        u64::try_from(value)
            .or_else(|_| self.cursor.fail(format!("{expected} is negative: {value}")))
    }
}

const MOST_NODES: usize = 125;

/// The shape and the number of nodes of a Gmsh element type.
fn element_kind(code: i64) -> Option<(Cell, usize)> {
    #[rustfmt::skip]
    const KINDS: [(Cell, &[(i64, usize)]); 7] = [
        (Cell::Triangle, &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)]),
        (Cell::Quadrilateral, &[(3, 4), (16, 8), (10, 9), (39, 12), (36, 16), (40, 16), (37, 25)]),
        (Cell::Tetrahedron, &[(4, 4), (11, 10), (29, 20), (30, 35), (31, 56)]),
        (Cell::Hexahedron, &[(5, 8), (17, 20), (12, 27), (92, 64), (93, MOST_NODES)]),
        (Cell::Prism, &[(6, 6), (18, 15), (13, 18), (90, 40), (91, 75)]),
        (Cell::Pyramid, &[(7, 5), (19, 13), (14, 14), (118, 30), (119, 55)]),
        (Cell::PointOrLine, &[(15, 1), (1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
    ];
    KINDS.iter().find_map(|&(cell, types)| {
        let &(_, nodes) = types.iter().find(|&&(known, _)| known == code)?;
        Some((cell, nodes))
    })
}
