//! STL, as text or binary. The normals in the file are skipped unread.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::mesh::files::cursor::{Cursor, Parsed, is, starts_with};
use crate::mesh::files::groups::Groups;
use crate::mesh::topology::TriangleSoup;
use crate::numerics::Vec3;

const HEADER_BYTES: usize = 80;
const FACET_BYTES: u64 = 50;

pub fn has_binary_length(bytes: &[u8]) -> bool {
    let count_and_facets = (bytes.get(HEADER_BYTES..)).and_then(<[u8]>::split_first_chunk);
    count_and_facets.is_some_and(|(&count, facets)| {
        u64::from(u32::from_le_bytes(count)) * FACET_BYTES == facets.len() as u64
    })
}

/// A binary file of just the length that its header gives, which can be read in slices.
pub struct FacetFile {
    file: File,
    pub count: usize,
}

impl FacetFile {
    /// `None` for any other file, and for any fault. Reading it whole then names the cause.
    pub fn open(path: &Path) -> Option<Self> {
        let length = path.metadata().ok().filter(|about| about.is_file())?.len();
        let (file, mut count) = (File::open(path).ok()?, [0; 4]);
        file.read_exact_at(&mut count, HEADER_BYTES as u64).ok()?;
        let count = u32::from_le_bytes(count) as usize;
        (count > 0 && length == Self::start(count)).then_some(Self { file, count })
    }

    fn start(facet: usize) -> u64 {
        HEADER_BYTES as u64 + 4 + facet as u64 * FACET_BYTES
    }

    pub fn read(&self, facets: Range<usize>) -> Option<Vec<[Vec3; 3]>> {
        let mut bytes = vec![0; facets.len() * FACET_BYTES as usize];
        self.file.read_exact_at(&mut bytes, Self::start(facets.start)).ok()?;
        let mut cursor = Cursor::new(&bytes);
        facets.map(|_| binary_facet(&mut cursor).ok()).collect()
    }
}

pub fn parse_binary(bytes: &[u8]) -> Parsed<TriangleSoup> {
    let mut cursor = Cursor::new(bytes);
    cursor.binary::<HEADER_BYTES>("the end of its binary STL header")?;
    let count = u32::from_le_bytes(cursor.binary("the number of triangles")?);
    let present = cursor.rest().len() as u64 / FACET_BYTES;
    if present < count.into() {
        return cursor.fail(format!(
            "the header counts {count} triangles but the file holds {present}: it is truncated, \
             or is not binary STL"
        ));
    }
    // Padding after the last facet is harmless; more facets are not.
    let tail = &cursor.rest()[count as usize * FACET_BYTES as usize..];
    if present > count.into() && tail.iter().any(|&byte| byte > b' ') {
        return cursor.fail(format!(
            "the header counts {count} triangles but the file is long enough for {present}"
        ));
    }
    let mut soup = TriangleSoup::default();
    for _ in 0..count {
        soup.push_triangle(binary_facet(&mut cursor)?);
    }
    Ok(soup)
}

fn binary_facet(cursor: &mut Cursor) -> Parsed<[Vec3; 3]> {
    cursor.binary::<12>("a normal")?;
    let mut corners = [[0.0; 3]; 3];
    for coordinate in corners.as_flattened_mut() {
        let value = f32::from_le_bytes(cursor.binary("a coordinate")?);
        *coordinate = cursor.finite(value.into())?;
    }
    cursor.binary::<2>("an attribute")?;
    Ok(corners.map(Vec3::from_array))
}

/// Each solid that has a name is a group. Some writers leave no space before the name.
pub fn parse_text(text: &[u8]) -> Parsed<TriangleSoup> {
    const FACET_OR_END: &str = "facet or endsolid";
    let mut cursor = Cursor::new(text);
    let (mut soup, mut groups) = (TriangleSoup::default(), Groups::default());
    while let Some(word) = cursor.next_word() {
        if !starts_with(word, "solid") {
            return cursor.unexpected("solid or the end of the file", word);
        }
        let group = groups.named(&[&word["solid".len()..], cursor.skip_line()].concat());
        let first = soup.triangles.len() as u32;
        loop {
            match cursor.word(FACET_OR_END)? {
                word if is(word, "facet") => soup.push_triangle(facet(&mut cursor)?),
                word if starts_with(word, "endsolid") => break,
                word if is(word, "end") => break cursor.keyword("solid")?,
                word if is(word, "color") => drop(cursor.skip_line()),
                word => return cursor.unexpected(FACET_OR_END, word),
            }
        }
        cursor.skip_line();
        if let Some(group) = group {
            groups.all[group as usize].triangles.extend(first..soup.triangles.len() as u32);
        }
    }
    Ok(TriangleSoup { groups: groups.all, ..soup })
}

fn facet(cursor: &mut Cursor) -> Parsed<[Vec3; 3]> {
    // "normal" and its three components may be absent, or not numbers.
    let mut skipped = 0;
    loop {
        match cursor.word("outer loop")? {
            word if is(word, "outer") => break cursor.keyword("loop")?,
            word if is(word, "outerloop") => break,
            word if skipped == 4 => return cursor.unexpected("outer loop", word),
            _ => skipped += 1,
        }
    }
    let mut corners = [Vec3::ZERO; 3];
    for corner in &mut corners {
        cursor.keyword("vertex")?;
        *corner = cursor.point()?;
    }
    closing(cursor, "endloop")?;
    closing(cursor, "endfacet")?;
    Ok(corners)
}

/// Reads `endloop` or `end loop`, and the like.
fn closing(cursor: &mut Cursor, keyword: &str) -> Parsed<()> {
    match cursor.word(keyword)? {
        word if is(word, keyword) => Ok(()),
        word if is(word, "end") => cursor.keyword(&keyword["end".len()..]),
        word => cursor.unexpected(keyword, word),
    }
}
