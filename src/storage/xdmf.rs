//! XDMF: the XML that tells ParaView and VisIt what the datasets of a snapshot mean.

use super::triangles::Triangles;
use super::xml::escape;

/// What one snapshot holds.
pub struct Scene {
    pub mesh: Mesh,
    /// Datasets with one value for each cell or node, shown under their names with `_` for `/`.
    pub fields: Vec<String>,
    /// Of one value: 4 or 8.
    pub bytes: usize,
}

pub enum Mesh {
    /// A box of equal cells; all in the order x, y, z, and datasets are `[nz, ny, nx]`.
    Uniform { cells: [usize; 3], origin: [f64; 3], spacing: [f64; 3] },
    /// A box of cells whose faces are listed in each `faces_dataset`.
    Rectilinear { cells: [usize; 3] },
    /// Six-node triangles in the plane, with doubles at the nodes.
    Triangles(Triangles),
}

impl Mesh {
    pub fn faces_dataset(axis: &str) -> String {
        format!("grid/faces/{axis}")
    }
}

impl Scene {
    /// The `<Grid>` element for this scene at `time`, with its datasets in `file`.
    pub fn describe(&self, file: &str, time: f64) -> String {
        let lines = match self.mesh {
            Mesh::Uniform { cells, origin, spacing } => {
                let items = [origin, spacing]
                    .map(|[x, y, z]| doubles(3, "XML", &format!("{z:?} {y:?} {x:?}")));
                self.on_box(file, cells, ["3DCoRectMesh", "ORIGIN_DXDYDZ"], &items.concat())
            }
            Mesh::Rectilinear { cells } => {
                let faces = |(axis, count): (&str, usize)| {
                    doubles(
                        count + 1,
                        "HDF",
                        &format!("{}:/{}", escape(file), Mesh::faces_dataset(axis)),
                    )
                };
                let items: String = ["x", "y", "z"].into_iter().zip(cells).map(faces).collect();
                self.on_box(file, cells, ["3DRectMesh", "VXVYVZ"], &items)
            }
            Mesh::Triangles(ref triangles) => triangles.describe(file, &self.fields),
        };
        format!(
            "<Grid Name=\"fields\" GridType=\"Uniform\">\n  <Time Value=\"{time:?}\"/>\n{}\n</Grid>\n",
            lines.join("\n")
        )
    }

    fn on_box(
        &self,
        file: &str,
        [nx, ny, nz]: [usize; 3],
        [topology, geometry]: [&str; 2],
        items: &str,
    ) -> Vec<String> {
        let mut lines = vec![
            format!(
                r#"  <Topology TopologyType="{topology}" Dimensions="{} {} {}"/>"#,
                nz + 1,
                ny + 1,
                nx + 1
            ),
            format!(r#"  <Geometry GeometryType="{geometry}">{items}</Geometry>"#),
        ];
        for field in &self.fields {
            lines.push(format!(
                r#"  <Attribute Name="{}" AttributeType="Scalar" Center="Cell"><DataItem Dimensions="{nz} {ny} {nx}" NumberType="Float" Precision="{}" Format="HDF">{}:/{}</DataItem></Attribute>"#,
                escape(&field.replace('/', "_")),
                self.bytes,
                escape(file),
                escape(field),
            ));
        }
        lines
    }
}

fn doubles(count: usize, format: &str, text: &str) -> String {
    format!(
        r#"<DataItem Dimensions="{count}" NumberType="Float" Precision="8" Format="{format}">{text}</DataItem>"#
    )
}

/// A whole XDMF file that plays the described `grids` in time.
pub fn collection<'a>(grids: impl IntoIterator<Item = &'a str>) -> String {
    let grids: String = grids.into_iter().collect();
    format!(
        "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n\
         <Grid Name=\"run\" GridType=\"Collection\" CollectionType=\"Temporal\">\n\
         {grids}</Grid>\n</Domain>\n</Xdmf>\n"
    )
}
