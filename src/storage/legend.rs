//! What a model's datasets mean: their axes, the values along those, and their units.
//!
//! A model gives its legend once, as the tables that `src/models/legend.toml` explains and the
//! coordinates that follow from its case. Every file of its runs is labelled from that.

use std::collections::BTreeMap;

use serde::Deserialize;
use toml::{Table, Value};

use super::import::{AXES, Location};
use crate::case::Units;

#[derive(Debug, Default)]
pub struct Legend {
    /// In the order in which they are tried.
    entries: Vec<Entry>,
    axes: BTreeMap<String, Axis>,
    prefixes: BTreeMap<String, String>,
    cells: Option<Cells>,
    units: Option<Units>,
}

/// The cells of a box, along x, y and z.
#[derive(Debug)]
pub struct Cells {
    pub faces: [Vec<f64>; 3],
    /// Where a snapshot's values sit, if it does not say so itself.
    pub location: Location,
    /// The axis that a slice crosses, and its layer there.
    pub slice: Option<(usize, usize)>,
}

#[derive(Debug)]
struct Entry {
    pattern: String,
    axes: String,
    units: String,
    meaning: String,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Axis {
    /// The dataset that holds its values, in a file that has it.
    pub from: Option<String>,
    pub length: Option<usize>,
    /// Whether the file leaves its length to the datasets that use it.
    pub is_unlimited: bool,
    units: String,
    meaning: String,
    #[serde(skip)]
    pub values: Option<Vec<f64>>,
    /// Other axes, whose values are further coordinates along this one.
    #[serde(skip)]
    pub companions: Vec<String>,
}

/// The attributes `units` and `long_name`, each empty if there is none.
#[derive(Debug, Clone, Default)]
pub(super) struct Caption {
    pub units: String,
    pub meaning: String,
}

impl Legend {
    /// From the text of some legend.toml files, of which an earlier one overrides a later.
    pub fn new(tables: &[&str], units: Option<Units>) -> Self {
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct Tables {
            axes: BTreeMap<String, Axis>,
            prefixes: BTreeMap<String, String>,
            curves: Table,
            fields: Table,
            state: Table,
        }
        let entry = |(pattern, cells): (String, Value)| {
            let [axes, units, meaning] = cells.try_into().expect("an entry has three texts");
            Entry { pattern, axes, units, meaning }
        };
        let mut legend = Self { units, ..Self::default() };
        for text in tables.iter().rev() {
            let Tables { axes, prefixes, curves, fields, state } =
                toml::from_str(text).expect("a legend is part of the program");
            legend.axes.extend(axes);
            legend.prefixes.extend(prefixes);
            legend.entries.splice(..0, [curves, fields, state].into_iter().flatten().map(entry));
        }
        legend
    }

    pub fn with_values(mut self, axis: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.axes.entry(axis.into()).or_default().values = Some(values.into_iter().collect());
        self
    }

    pub fn with_length(mut self, axis: &str, length: usize) -> Self {
        self.axes.entry(axis.into()).or_default().length = Some(length);
        self
    }

    /// With an axis of scattered `points`, whose coordinates have these `names`.
    pub fn with_points(mut self, axis: &str, names: [&str; 2], points: &[[f64; 2]]) -> Self {
        for (along, name) in names.into_iter().enumerate() {
            self = self.with_values(name, points.iter().map(|point| point[along]));
            self.axes.entry(axis.into()).or_default().companions.push(name.into());
        }
        self.with_length(axis, points.len())
    }

    pub fn with_cells(self, cells: Cells) -> Self {
        Self { cells: Some(cells), ..self }
    }

    /// Whether `dataset` holds the values of an axis.
    pub(super) fn is_source(&self, dataset: &str) -> bool {
        self.axes.values().any(|axis| axis.from.as_deref() == Some(dataset))
    }

    /// What `dataset` may be, best first: a caption, and the names of its axes if they have any.
    pub(super) fn readings(&self, dataset: &str) -> impl Iterator<Item = (Caption, Vec<&str>)> {
        let prefixed = self.prefixes.iter().find_map(|(prefix, statistic)| {
            dataset.strip_prefix(prefix).map(|rest| (rest, Some(statistic)))
        });
        let (name, statistic) = prefixed.unwrap_or((dataset, None));
        let entries = self.entries.iter().filter(move |entry| matches(&entry.pattern, name));
        entries.flat_map(move |entry| {
            let meaning = match (statistic, entry.meaning.as_str()) {
                (None, meaning) => meaning.into(),
                (Some(statistic), "") => format!("{statistic} {name}"),
                (Some(statistic), meaning) => format!("{statistic} {meaning}"),
            };
            let caption = Caption { units: self.spelt(&entry.units), meaning };
            entry
                .axes
                .split('|')
                .map(move |axes| (caption.clone(), axes.split_whitespace().collect()))
        })
    }

    /// The axis that the tables call `name`, under the name that it has in a file whose values sit
    /// at `location`. Across a slice its `length` is 1.
    pub(super) fn axis(
        &self,
        name: &str,
        length: usize,
        location: Option<Location>,
    ) -> (String, Axis) {
        let of_cells = self.cells.as_ref().and_then(|cells| cells.axis(name, length, location));
        of_cells.unwrap_or_else(|| (name.into(), self.axes.get(name).cloned().unwrap_or_default()))
    }

    pub(super) fn caption(&self, axis: &Axis) -> Caption {
        Caption { units: self.spelt(&axis.units), meaning: axis.meaning.clone() }
    }

    /// A formula in L, T and M, in the case's own units if those have names.
    fn spelt(&self, formula: &str) -> String {
        let names = self.units.and_then(|units| units.length().zip(units.mass()));
        let Some((length, mass)) = names else { return formula.into() };
        formula.replace('L', length).replace('T', "s").replace('M', mass)
    }
}

impl Cells {
    /// The axis that a field would have as `name` on a staggered grid, such as `x_face`.
    fn axis(
        &self,
        name: &str,
        length: usize,
        location: Option<Location>,
    ) -> Option<(String, Axis)> {
        let (letter, staggered) = name.split_once('_')?;
        let along = AXES.iter().position(|&known| known == letter)?;
        let place = match location.unwrap_or(self.location) {
            Location::Points => "point",
            Location::Centres | Location::FaceMeans => "centre",
            Location::Faces | Location::HighFaces => staggered,
        };
        let faces = match self.slice {
            Some((across, layer)) if across == along && length == 1 => {
                &self.faces[along][layer..][..2]
            }
            _ => &self.faces[along],
        };
        let value =
            |cell: &[f64]| if place == "centre" { cell[0].midpoint(cell[1]) } else { cell[0] };
        let values = Some(faces.windows(2).map(value).collect());
        let axis = Axis { values, units: "L".into(), meaning: letter.into(), ..Axis::default() };
        Some((format!("{letter}_{place}"), axis))
    }
}

/// Whether `name` is `pattern` with some text in place of each `*`.
fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == name };
    name.strip_prefix(head).is_some_and(|rest| {
        (0..=rest.len()).any(|skipped| rest.get(skipped..).is_some_and(|end| matches(tail, end)))
    })
}
