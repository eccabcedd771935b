//! XDMF: the XML that tells ParaView and VisIt what the datasets of a snapshot mean.

/// What one snapshot holds.
pub struct Scene {
    pub mesh: Mesh,
    /// Datasets with one value for each cell, shown under their names with `_` for `/`.
    pub fields: Vec<String>,
    /// Of one value: 4 or 8.
    pub bytes: usize,
}

pub enum Mesh {
    /// A box of equal cells; all in the order x, y, z, and datasets are `[nz, ny, nx]`.
    Uniform { cells: [usize; 3], origin: [f64; 3], spacing: [f64; 3] },
}

impl Scene {
    /// The `<Grid>` element for this scene at `time`, with its datasets in `file`.
    pub fn describe(&self, file: &str, time: f64) -> String {
        let Mesh::Uniform { cells: [nx, ny, nz], origin, spacing } = self.mesh;
        let triple = |[x, y, z]: [f64; 3]| {
            format!(
                r#"<DataItem Dimensions="3" NumberType="Float" Precision="8" Format="XML">{z:?} {y:?} {x:?}</DataItem>"#
            )
        };
        let mut lines = vec![
            r#"<Grid Name="fields" GridType="Uniform">"#.to_owned(),
            format!(r#"  <Time Value="{time:?}"/>"#),
            format!(
                r#"  <Topology TopologyType="3DCoRectMesh" Dimensions="{} {} {}"/>"#,
                nz + 1,
                ny + 1,
                nx + 1
            ),
            format!(
                r#"  <Geometry GeometryType="ORIGIN_DXDYDZ">{}{}</Geometry>"#,
                triple(origin),
                triple(spacing)
            ),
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
        lines.join("\n") + "\n</Grid>\n"
    }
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

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
