//! Gmsh's MSH files, formats 2.2 and 4.1, text or binary.
//!
//! Triangles make the mesh, and physical curves name parts of its boundary; one without a name goes
//! by its number. Of a second-order element only the corners count, so the domain is a polygon.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::cursor::Cursor;
use super::{Curves, Mesh};

const SAVED_WITHOUT_TAGS: &str = "The file names that curve, but no line carries its tag, because \
    Mesh.SaveAll (or -save_all) drops the tags in format 2.2. Export it without that option, or \
    with `-format msh41`";
const EMPTY_CURVE: &str =
    "The file names that curve, but has no line in it. Give its Physical Curve the curves to hold";
const NOT_A_CURVE: &str =
    "It names a point, a surface or a volume. Define a Physical Curve for the boundary";

pub fn parse(file: &[u8]) -> Result<Mesh, String> {
    let mut cursor = Cursor::new(file);
    let format = read_format(&mut cursor)?;
    let mut contents = Contents::default();
    loop {
        let header = cursor.line();
        let section = match header.strip_prefix('$') {
            Some(section) => section,
            None if header.is_empty() => return contents.into_mesh(format),
            None => return Err(cursor.expected("a section such as $Nodes")),
        };
        match (section, format) {
            ("PhysicalNames", _) => contents.read_names(&mut cursor)?,
            ("Nodes", Format::Two) => contents.read_node_list(&mut cursor)?,
            ("Elements", Format::Two) => contents.read_element_list(&mut cursor)?,
            ("Entities", Format::Four) => contents.read_entities(&mut cursor)?,
            ("Nodes", Format::Four) => contents.read_node_blocks(&mut cursor)?,
            ("Elements", Format::Four) => contents.read_element_blocks(&mut cursor)?,
            ("PartitionedEntities", _) => return Err("it is partitioned. Export it whole".into()),
            _ => {
                let (end, lines) =
                    (format!("$End{section}"), std::iter::repeat_with(|| cursor.line()));
                lines.take_while(|line| *line != end && !line.is_empty()).for_each(drop);
                continue;
            }
        }
        if cursor.line() != format!("$End{section}") {
            return Err(cursor.expected(&format!("$End{section}")));
        }
    }
}

#[derive(Clone, Copy)]
enum Format {
    Two,
    Four,
}

fn read_format(cursor: &mut Cursor) -> Result<Format, String> {
    const MEND: &str = "Export it with `gmsh -2 -format msh41`";
    if cursor.line() != "$MeshFormat" {
        return Err(format!("it does not start with $MeshFormat, as a Gmsh mesh does. {MEND}"));
    }
    let line = cursor.line();
    let (format, is_binary) = match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["2.2", "0", _] => (Format::Two, false),
        ["2.2", "1", "8"] => (Format::Two, true),
        ["4.1", "0", _] => (Format::Four, false),
        ["4.1", "1", "8"] => (Format::Four, true),
        _ => return Err(format!("its format `{line:.20}` is neither 2.2 nor 4.1. {MEND}")),
    };
    cursor.is_binary = is_binary;
    if is_binary && cursor.int()? != 1 {
        return Err(format!("it is big-endian binary. {MEND}"));
    }
    match cursor.line().as_str() {
        "$EndMeshFormat" => Ok(format),
        _ => Err(cursor.expected("$EndMeshFormat")),
    }
}

/// What a file says, in its own tags.
#[derive(Default)]
struct Contents {
    nodes: BTreeMap<usize, [f64; 3]>,
    triangles: Vec<[usize; 3]>,
    /// The names and the segments of the physical curves.
    names: HashMap<usize, String>,
    segments: BTreeMap<usize, Vec<[usize; 2]>>,
    /// The names of physical groups of other dimensions.
    other_names: Vec<String>,
    has_untagged_lines: bool,
    /// The physical curves to which each geometrical curve belongs.
    groups: HashMap<usize, Vec<usize>>,
}

impl Contents {
    fn read_names(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        for _ in 0..cursor.count_line()? {
            let line = cursor.line();
            let entry = line.split_once('"').and_then(|(numbers, name)| {
                let (dimension, tag) = numbers.trim().split_once(char::is_whitespace)?;
                Some((dimension, tag.trim().parse().ok()?, name.strip_suffix('"')?))
            });
            let (dimension, tag, name) = entry.ok_or_else(|| cursor.expected("a physical name"))?;
            if dimension == "1" && !name.is_empty() {
                self.names.insert(tag, name.to_owned());
            } else {
                self.other_names.push(name.to_owned());
            }
        }
        Ok(())
    }

    fn read_node_list(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        for _ in 0..cursor.count_line()? {
            let tag = cursor.int()?;
            self.read_node(tag, cursor)?;
        }
        Ok(())
    }

    fn read_node(&mut self, tag: usize, cursor: &mut Cursor) -> Result<(), String> {
        let point = [cursor.real()?, cursor.real()?, cursor.real()?];
        match self.nodes.insert(tag, point) {
            Some(earlier) if earlier != point => {
                Err(format!("it puts node {tag} in two places. Export it from Gmsh again"))
            }
            _ => Ok(()),
        }
    }

    fn read_element_list(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        let mut left = cursor.count_line()?;
        while left > 0 {
            // A binary file gives the kind and the number of tags once for a run of elements.
            let header = cursor.several(3, Cursor::int)?;
            let (kind, run) =
                if cursor.is_binary { (header[0], header[1]) } else { (header[1], 1) };
            for _ in 0..run {
                if cursor.is_binary {
                    cursor.int()?;
                }
                let tags = cursor.several(header[2], Cursor::int)?;
                let nodes = cursor.several(node_count(kind)?, Cursor::int)?;
                self.add_element(&nodes, kind, tags.first().filter(|&&group| group != 0));
            }
            left = left.saturating_sub(run);
        }
        Ok(())
    }

    fn read_entities(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        let tags = |cursor: &mut Cursor| cursor.size().and_then(|n| cursor.several(n, Cursor::int));
        for (dimension, count) in cursor.several(4, Cursor::size)?.into_iter().enumerate() {
            for _ in 0..count {
                let entity = cursor.int()?;
                let _extent = cursor.several(if dimension == 0 { 3 } else { 6 }, Cursor::real)?;
                let groups = tags(cursor)?;
                if dimension > 0 {
                    let _bounding_entities = tags(cursor)?;
                }
                if dimension == 1 {
                    self.groups.insert(entity, groups);
                }
            }
        }
        Ok(())
    }

    fn read_node_blocks(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        for _ in 0..cursor.several(4, Cursor::size)?[0] {
            let [dimension, _entity, parametric] = [cursor.int()?, cursor.int()?, cursor.int()?];
            let count = cursor.size()?;
            for tag in cursor.several(count, Cursor::size)? {
                self.read_node(tag, cursor)?;
                cursor.several(if parametric == 0 { 0 } else { dimension }, Cursor::real)?;
            }
        }
        Ok(())
    }

    fn read_element_blocks(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        for _ in 0..cursor.several(4, Cursor::size)?[0] {
            let [_dimension, entity, kind] = [cursor.int()?, cursor.int()?, cursor.int()?];
            let groups = self.groups.get(&entity).cloned().unwrap_or_default();
            for _ in 0..cursor.size()? {
                let tag_and_nodes = cursor.several(1 + node_count(kind)?, Cursor::size)?;
                self.add_element(&tag_and_nodes[1..], kind, &groups);
            }
        }
        Ok(())
    }

    fn add_element<'a>(
        &mut self,
        nodes: &[usize],
        kind: usize,
        groups: impl IntoIterator<Item = &'a usize>,
    ) {
        if TRIANGLES.contains(&kind) {
            self.triangles.push([nodes[0], nodes[1], nodes[2]]);
        } else if LINES.contains(&kind) {
            let mut groups = groups.into_iter().peekable();
            self.has_untagged_lines |= groups.peek().is_none();
            for &group in groups {
                self.segments.entry(group).or_default().push([nodes[0], nodes[1]]);
            }
        }
    }

    fn into_mesh(mut self, format: Format) -> Result<Mesh, String> {
        // Format 2.2 repeats an element for each physical group that it is in.
        let mut seen = HashSet::new();
        self.triangles
            .retain(|&[a, b, c]| seen.insert([a.min(b).min(c), a ^ b ^ c, a.max(b).max(c)]));
        if self.triangles.is_empty() {
            return Err(
                "it has no triangles. Mesh with `gmsh -2`, and define a Physical Surface: \
                        once there is any physical group, Gmsh saves only what is in one"
                    .into(),
            );
        }
        let (tags, points): (Vec<usize>, Vec<[f64; 3]>) = self.nodes.into_iter().unzip();
        let triangles = renumber(&self.triangles, &tags)?;
        let mut curves = Curves::new();
        for (group, segments) in self.segments {
            let name = self.names.remove(&group).unwrap_or(group.to_string());
            curves.entry(name).or_default().extend(renumber(&segments, &tags)?);
        }
        for [a, b, c] in triangles.iter().map(|corners| corners.map(|corner| points[corner])) {
            let rise = (b[2] - a[2]).abs() + (c[2] - a[2]).abs();
            if rise > 1e-6 * (b[0] - a[0]).hypot(b[1] - a[1]) {
                return Err(format!("it is not level at {a:?}. Draw the domain in the x-y plane"));
            }
        }
        let points: Vec<_> = points.iter().map(|&[x, y, _]| [x, y]).collect();
        let mut mesh = Mesh::new(&points, triangles, &curves)?;
        let why_empty = match format {
            Format::Two if self.has_untagged_lines => SAVED_WITHOUT_TAGS,
            _ => EMPTY_CURVE,
        };
        let empty = self.names.into_values().map(|name| (name, why_empty));
        for (name, why) in empty.chain(self.other_names.into_iter().map(|name| (name, NOT_A_CURVE)))
        {
            mesh.unusable.entry(name).or_insert(why);
        }
        Ok(mesh)
    }
}

/// Gmsh's element types, of first and second order.
const LINES: [usize; 2] = [1, 8];
const TRIANGLES: [usize; 2] = [2, 9];
const POINT: usize = 15;

fn node_count(kind: usize) -> Result<usize, String> {
    let counts = [(POINT, 1), (LINES[0], 2), (LINES[1], 3), (TRIANGLES[0], 3), (TRIANGLES[1], 6)];
    counts.iter().find(|entry| entry.0 == kind).map(|entry| entry.1).ok_or_else(|| {
        format!(
            "it has elements of Gmsh's type {kind}. Only lines and triangles of order 1 or 2 can \
             be used: mesh with `gmsh -2`, without Recombine"
        )
    })
}

/// Replaces each node's tag by its place among the sorted `tags`.
fn renumber<const N: usize>(
    elements: &[[usize; N]],
    tags: &[usize],
) -> Result<Vec<[usize; N]>, String> {
    let mut elements = elements.to_vec();
    for node in elements.as_flattened_mut() {
        *node = tags.binary_search(node).map_err(|_| {
            format!("an element uses node {node}, which is missing. Export it from Gmsh again")
        })?;
    }
    Ok(elements)
}
