use proptest::prelude::*;

use super::{Curves, Mesh, gmsh, signed_area};

const FILES: [&str; 5] = ["2.2", "2.2-binary", "4.1", "4.1-binary", "4.1-everything"];

fn fixture(variant: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/meshes/channel-{variant}.msh", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn edited(variant: &str, from: &str, to: &str) -> Result<Mesh, String> {
    let text = String::from_utf8(fixture(variant)).unwrap();
    assert!(text.contains(from), "{from}");
    gmsh::parse(text.replace(from, to).as_bytes())
}

#[test]
fn every_format_gives_the_drawn_domain() {
    // The cylinder is a regular octagon of radius 0.2.
    let (hole, rim) = (0.08 * 2_f64.sqrt(), 3.2 * std::f64::consts::FRAC_PI_8.sin());
    for variant in FILES {
        let mesh = gmsh::parse(&fixture(variant)).unwrap();
        let area: f64 =
            (0..mesh.triangles.len()).map(|index| signed_area(mesh.corners(index))).sum();
        assert!((area - (2.0 - hole)).abs() < 1e-8, "{variant}: {area}");
        // Euler's formula for one hole: as many edges as vertices and triangles.
        assert_eq!(mesh.nodes.len(), 2 * mesh.vertex_count + mesh.triangles.len(), "{variant}");

        let length = |&edge: &usize| {
            let [from, _, to] = mesh.boundary[edge].map(|node| mesh.nodes[node]);
            (to[0] - from[0]).hypot(to[1] - from[1])
        };
        let parts =
            [("9", 2.0), ("cylinder", rim), ("inlet", 1.0), ("outlet", 1.0), ("side walls", 4.0)];
        assert!(mesh.parts.keys().eq(parts.map(|part| part.0)), "{variant}");
        for (name, drawn) in parts {
            let meshed: f64 = mesh.parts[name].iter().map(length).sum();
            assert!((meshed - drawn).abs() < 1e-8, "{variant}, {name}: {meshed}");
        }
    }
}

#[test]
fn line_endings_and_unknown_sections_change_nothing() {
    for variant in ["2.2", "4.1"] {
        let plain = gmsh::parse(&fixture(variant));
        assert_eq!(edited(variant, "\n", "\r\n"), plain);
        assert_eq!(
            edited(variant, "$Nodes\n", "$Comments\n\n$Nodes\n$EndComments\n$Nodes\n"),
            plain
        );
    }
}

#[test]
fn a_bad_file_is_refused_with_its_fault() {
    for (variant, from, to, fault) in [
        ("4.1", "4.1 0 8", "4 0 8", "neither 2.2 nor 4.1"),
        ("4.1", "$MeshFormat", "Point(1)", "$MeshFormat"),
        ("4.1", "$EndElements", "", "the end of the file"),
        ("4.1", "Elements", "Other", "Physical Surface"),
        ("2.2", "\n2 2 0 0\n", "\n2 2 zero 0\n", "a number at line 16"),
        ("2.2", "\n2 2 0 0\n", "\n2 2 0 1\n", "not level"),
        ("2.2", "\n2 2 0 0\n", "\n2 nan 0 0\n", "no area"),
        ("2.2", "\n2 2 0 0\n", "\n2 1 0.5 0\n", "overlap"),
        ("2.2", "\n2 2 0 0\n", "\n999 2 0 0\n", "node 2, which is missing"),
        ("2.2", "\n2 2 0 0\n", "\n1 2 0 0\n", "node 1 in two places"),
        ("2.2", "\n153 2 ", "\n153 3 ", "Recombine"),
    ] {
        let message = edited(variant, from, to).unwrap_err();
        assert!(message.contains(fault), "{fault}: {message}");
    }
}

#[test]
fn a_mesh_must_be_one_piece_of_three_triangles_or_more() {
    let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [2.0, 1.0], [2.0, 2.0]];
    let bow_tie = Mesh::new(&points, vec![[0, 1, 2], [0, 2, 3], [2, 4, 5]], &Curves::new());
    assert!(bow_tie.unwrap_err().contains("several pieces"));
    assert!(Mesh::rectangle([1, 1], [1.0, 1.0]).unwrap_err().contains("fewer than three"));
}

proptest! {
    #![proptest_config(crate::seeded_properties())]

    #[test]
    fn a_file_that_is_cut_short_is_refused(variant in 0..FILES.len(), share in 0.0..0.999) {
        let file = fixture(FILES[variant]);
        prop_assert!(gmsh::parse(&file[..(share * file.len() as f64) as usize]).is_err());
    }

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_sound_mesh(
        variant in 0..FILES.len(),
        damage in prop::collection::vec((any::<prop::sample::Index>(), b' '..=b'9'), 1..3),
    ) {
        let mut file = fixture(FILES[variant]);
        damage.into_iter().for_each(|(place, byte)| *place.get_mut(&mut file) = byte);
        if let Ok(mesh) = gmsh::parse(&file) {
            prop_assert!((0..mesh.triangles.len()).all(|index| signed_area(mesh.corners(index)) > 0.0));
        }
    }
}
