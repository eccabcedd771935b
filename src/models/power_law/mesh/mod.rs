//! A conforming triangulation of a polygon, with named parts of its boundary.
//!
//! Its *nodes* are its vertices followed by the midpoints of its edges.

mod cursor;
pub mod gmsh;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub type Point = [f64; 2];

/// Lists of line segments by name, each segment given by its two vertices.
pub type Curves = BTreeMap<String, Vec<[usize; 2]>>;

const OFF_THE_BOUNDARY: &str = "Some of that curve lies inside the fluid or outside the mesh. Keep \
    only the boundary's curves in its Physical Curve";

#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    pub nodes: Vec<Point>,
    pub vertex_count: usize,
    /// Corners a, b, c anticlockwise, then the midpoints of ab, bc and ca, as in VTK and Gmsh.
    pub triangles: Vec<[usize; 6]>,
    /// The start, midpoint and end of each boundary edge, with the fluid on its left.
    pub boundary: Vec<[usize; 3]>,
    /// For each named curve that lies wholly on the boundary, its places in `boundary`.
    pub parts: BTreeMap<String, BTreeSet<usize>>,
    /// For each other named curve, why it is no part and how to make it one.
    pub unusable: BTreeMap<String, &'static str>,
}

impl Mesh {
    /// `[0, length]` in equal boxes, each cut from its lower left to its upper right.
    pub fn rectangle([nx, ny]: [usize; 2], length: [f64; 2]) -> Result<Self, String> {
        let at = |i: usize, j: usize| j * (nx + 1) + i;
        let point = |i, j| [i as f64 / nx as f64 * length[0], j as f64 / ny as f64 * length[1]];
        let points: Vec<_> = (0..=ny).flat_map(|j| (0..=nx).map(move |i| point(i, j))).collect();
        let halves = |i, j| {
            [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
        };
        let corners = (0..ny).flat_map(|j| (0..nx).flat_map(move |i| halves(i, j))).collect();
        let row = |j| (0..nx).map(|i| [at(i, j), at(i + 1, j)]).collect();
        let column = |i| (0..ny).map(|j| [at(i, j), at(i, j + 1)]).collect();
        let sides =
            [("bottom", row(0)), ("top", row(ny)), ("left", column(0)), ("right", column(nx))];
        Self::new(&points, corners, &sides.map(|(name, edges)| (name.to_owned(), edges)).into())
    }

    /// Takes triangles of either orientation, and drops the points that none of them uses.
    pub fn new(
        points: &[Point],
        corners: Vec<[usize; 3]>,
        curves: &Curves,
    ) -> Result<Self, String> {
        // With fewer, Taylor-Hood elements have spurious pressures.
        if corners.len() < 3 {
            return Err("it has fewer than three triangles. Refine it".into());
        }
        let used: BTreeSet<usize> = corners.iter().flatten().copied().collect();
        let vertex: HashMap<usize, usize> = used.iter().copied().zip(0..).collect();
        let mut nodes: Vec<Point> = used.iter().map(|&point| points[point]).collect();

        // The triangle on the left of each directed edge, and the edge's midpoint.
        let mut edges = BTreeMap::<[usize; 2], (usize, usize)>::new();
        let mut triangles = Vec::with_capacity(corners.len());
        for (triangle, corners) in corners.into_iter().enumerate() {
            let [a, b, c] = anticlockwise(corners, points)?.map(|point| vertex[&point]);
            let mut midpoint = |from: usize, to: usize| {
                let middle = [0, 1].map(|axis| 0.5 * (nodes[from][axis] + nodes[to][axis]));
                let node = edges.get(&[to, from]).map_or(nodes.len(), |twin| twin.1);
                if node == nodes.len() {
                    nodes.push(middle);
                }
                match edges.insert([from, to], (triangle, node)) {
                    None => Ok(node),
                    Some(_) => {
                        Err(format!("triangles overlap at {middle:?}. Mesh each region once"))
                    }
                }
            };
            triangles.push([a, b, c, midpoint(a, b)?, midpoint(b, c)?, midpoint(c, a)?]);
        }
        if let Some(cut_off) = first_unreached(&triangles, &edges) {
            return Err(format!(
                "it is in several pieces: no chain of shared edges leads from {:?} to {:?}. Let \
                 neighbouring surfaces share their curves (in Gmsh: Coherence)",
                nodes[triangles[0][3]], nodes[triangles[cut_off][3]]
            ));
        }

        let outer = edges.iter().filter(|&(&[from, to], _)| !edges.contains_key(&[to, from]));
        let boundary: Vec<_> =
            outer.map(|(&[from, to], &(_, middle))| [from, middle, to]).collect();
        let place: HashMap<_, _> =
            boundary.iter().map(|edge| [edge[0], edge[2]]).zip(0..).collect();
        let place_of = |[from, to]: &[usize; 2]| {
            let (from, to) = (*vertex.get(from)?, *vertex.get(to)?);
            place.get(&[from, to]).or(place.get(&[to, from])).copied()
        };
        let (mut parts, mut unusable) = (BTreeMap::new(), BTreeMap::new());
        for (name, segments) in curves {
            match segments.iter().map(place_of).collect() {
                Some(places) => drop(parts.insert(name.clone(), places)),
                None => drop(unusable.insert(name.clone(), OFF_THE_BOUNDARY)),
            }
        }
        Ok(Self { nodes, vertex_count: used.len(), triangles, boundary, parts, unusable })
    }

    pub fn corners(&self, triangle: usize) -> [Point; 3] {
        [0, 1, 2].map(|corner| self.nodes[self.triangles[triangle][corner]])
    }

    /// A triangle that holds `point`, and the point's barycentric coordinates in it.
    pub fn locate(&self, point: Point) -> Option<(usize, [f64; 3])> {
        (0..self.triangles.len()).find_map(|triangle| {
            let [a, b, c] = self.corners(triangle);
            let parts = [[point, b, c], [a, point, c], [a, b, point]];
            let shares = parts.map(|part| signed_area(part) / signed_area([a, b, c]));
            shares.iter().all(|&share| share > -1e-9).then_some((triangle, shares))
        })
    }
}

/// Positive if the corners run anticlockwise.
pub fn signed_area([a, b, c]: [Point; 3]) -> f64 {
    0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
}

fn anticlockwise([a, b, c]: [usize; 3], points: &[Point]) -> Result<[usize; 3], String> {
    let corners = [a, b, c].map(|corner| points[corner]);
    let side = |to: usize| (points[to][0] - points[a][0]).hypot(points[to][1] - points[a][1]);
    let area = signed_area(corners);
    if area.abs() > 1e-12 * side(b) * side(c) {
        Ok(if area > 0.0 { [a, b, c] } else { [a, c, b] })
    } else {
        Err(format!("the triangle {corners:?} has no area. Mend the geometry there"))
    }
}

/// A triangle that cannot be reached from the first by crossing edges.
fn first_unreached(
    triangles: &[[usize; 6]],
    edges: &BTreeMap<[usize; 2], (usize, usize)>,
) -> Option<usize> {
    let mut reached = vec![false; triangles.len()];
    let mut frontier = vec![0];
    while let Some(triangle) = frontier.pop() {
        if !std::mem::replace(&mut reached[triangle], true) {
            let [a, b, c, ..] = triangles[triangle];
            let twins = [[b, a], [c, b], [a, c]];
            frontier.extend(twins.iter().filter_map(|twin| Some(edges.get(twin)?.0)));
        }
    }
    reached.iter().position(|reached| !reached)
}
