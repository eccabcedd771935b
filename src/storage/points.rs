//! XDMF for clouds of points, each of which ParaView shows as a block of its own.

use super::xml::escape;

/// The datasets of a cloud's group that are shown: `[count, 3]` singles.
pub const PLACE: &str = "position_in_box";
pub const VELOCITY: &str = "velocity";

pub struct Points {
    pub name: String,
    pub group: String,
    pub count: usize,
}

/// The `<Grid>` element for these `clouds` at `time`, with their datasets in `file`.
pub fn describe(clouds: &[Points], file: &str, time: f64) -> String {
    let grids: String = clouds.iter().map(|cloud| cloud.describe(file)).collect();
    format!(
        "<Grid Name=\"particles\" GridType=\"Collection\" CollectionType=\"Spatial\">\n  \
         <Time Value=\"{time:?}\"/>\n{grids}</Grid>\n"
    )
}

impl Points {
    fn describe(&self, file: &str) -> String {
        let Self { name, group, count } = self;
        let [name, place, velocity] = [
            name.clone(),
            format!("{file}:/{group}/{PLACE}"),
            format!("{file}:/{group}/{VELOCITY}"),
        ]
        .map(|text| escape(&text));
        let data = format!(
            r#"<DataItem Dimensions="{count} 3" NumberType="Float" Precision="4" Format="HDF">"#
        );
        format!(
            r#"  <Grid Name="{name}" GridType="Uniform">
    <Topology TopologyType="Polyvertex" NumberOfElements="{count}" NodesPerElement="1"/>
    <Geometry GeometryType="XYZ">{data}{place}</DataItem></Geometry>
    <Attribute Name="velocity" AttributeType="Vector" Center="Node">{data}{velocity}</DataItem></Attribute>
  </Grid>
"#
        )
    }
}
