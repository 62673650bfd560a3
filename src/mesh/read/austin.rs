//! The `.inp` of the Austin RCS Benchmark Suite: two counts, the nodes, then triangles from node 1.

use super::cursor::{Cursor, Parsed};
use super::limits;
use crate::mesh::soup::Soup;

pub fn parse(text: &[u8]) -> Parsed<Soup> {
    let mut cursor = Cursor::new(text);
    let nodes = cursor.integer("the number of nodes")?;
    let triangles = cursor.integer("the number of triangles")?;
    cursor.place(limits::require_count(nodes.unsigned_abs(), "nodes"))?;
    cursor.place(limits::require_count(triangles.unsigned_abs(), "triangles"))?;
    let mut soup = Soup::default();
    for _ in 0..nodes {
        soup.vertices.push(row(&mut cursor, "the last node", Cursor::point)?);
    }
    let corner = |line: &mut Cursor| match line.integer("a triangle's node")? {
        node if (1..=nodes).contains(&node) => Ok(node as u32 - 1),
        node => line.fail(format!("a triangle uses node {node}, but they run from 1 to {nodes}")),
    };
    for _ in 0..triangles {
        let corners = |line: &mut Cursor| Ok([corner(line)?, corner(line)?, corner(line)?]);
        soup.triangles.push(row(&mut cursor, "the last triangle", corners)?);
    }
    cursor.finish()?;
    Ok(soup)
}

fn row<'a, T>(
    cursor: &mut Cursor<'a>,
    last: &str,
    read: impl Fn(&mut Cursor<'a>) -> Parsed<T>,
) -> Parsed<T> {
    let Some(mut line) = cursor.statement() else { return cursor.cut_short(last) };
    let item = read(&mut line)?;
    line.finish()?;
    Ok(item)
}
