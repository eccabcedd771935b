//! XDMF for fields on six-node triangles, which ParaView draws as the quadratics that they are.

use super::xml::escape;

/// The datasets of the mesh: `[nodes, 2]` doubles, and `[triangles, 6]` node numbers from 0.
pub const NODES: &str = "mesh/nodes";
pub const TRIANGLES: &str = "mesh/triangles";

pub struct Triangles {
    pub nodes: usize,
    pub triangles: usize,
    /// Datasets with three components for each node.
    pub vectors: Vec<String>,
}

impl Triangles {
    /// The contents of a `<Grid>`, with `scalars` at the nodes and all datasets in `file`.
    pub fn describe(&self, file: &str, scalars: &[String]) -> Vec<String> {
        let Self { nodes, triangles, vectors } = self;
        let data = |shape: String, kind: &str, name: &str| {
            let place = escape(&format!("{file}:/{name}"));
            format!(
                r#"<DataItem Dimensions="{shape}" NumberType="{kind}" Precision="8" Format="HDF">{place}</DataItem>"#
            )
        };
        let attribute = |name: &str, kind: &str, shape: String| {
            let (label, data) = (escape(&name.replace('/', "_")), data(shape, "Float", name));
            format!(
                r#"  <Attribute Name="{label}" AttributeType="{kind}" Center="Node">{data}</Attribute>"#
            )
        };
        let topology = data(format!("{triangles} 6"), "Int", TRIANGLES);
        let geometry = data(format!("{nodes} 2"), "Float", NODES);
        let mut lines = vec![
            format!(
                r#"  <Topology TopologyType="Triangle_6" NumberOfElements="{triangles}">{topology}</Topology>"#
            ),
            format!(r#"  <Geometry GeometryType="XY">{geometry}</Geometry>"#),
        ];
        lines.extend(vectors.iter().map(|name| attribute(name, "Vector", format!("{nodes} 3"))));
        lines.extend(scalars.iter().map(|name| attribute(name, "Scalar", nodes.to_string())));
        lines
    }
}
