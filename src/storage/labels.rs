//! Which axes each dataset of one file gets from a legend, and what must be added to name them.
//!
//! xarray reads one group at a time, so every group holds the axes of its own datasets. An axis
//! that no entry names is `index_` and its length.

use std::collections::BTreeMap;

use super::import::Location;
use super::legend::{Axis, Caption, Legend};

/// The dataset, and the axis, of the samples of a history.
pub const TIME: &str = "time";

/// A file's datasets and their shapes.
pub type Shapes = BTreeMap<String, Vec<usize>>;

pub struct Label {
    pub caption: Caption,
    /// The dataset that names each axis. One that names an axis itself has only its own path.
    pub axes: Vec<String>,
    /// The names of further coordinates, in the same group.
    pub coordinates: Vec<String>,
    /// What it holds, if it is in the file only to label the others.
    pub added: Option<Added>,
}

pub enum Added {
    /// The values of another dataset.
    CopyOf(String),
    Values(Vec<f64>),
    /// Nothing but a length.
    Index(usize),
    /// Not even that.
    Unlimited,
}

/// The label of each dataset, by its path.
pub type Labels = BTreeMap<String, Label>;

pub fn make(legend: &Legend, shapes: &Shapes, location: Option<Location>) -> Labels {
    let mut maker =
        Maker { legend, shapes, location, lengths: BTreeMap::new(), labels: Labels::new() };
    // A group comes before those within it, whose axes must agree with its own.
    let mut paths: Vec<&String> = shapes.keys().collect();
    paths.sort_by_key(|path| path.matches('/').count());
    paths.into_iter().for_each(|path| maker.label(path));
    maker.labels
}

struct Maker<'a> {
    legend: &'a Legend,
    shapes: &'a Shapes,
    location: Option<Location>,
    /// Of the axes so far, by their paths.
    lengths: BTreeMap<String, usize>,
    labels: Labels,
}

impl Maker<'_> {
    fn label(&mut self, path: &str) {
        let shape = &self.shapes[path];
        let has_samples =
            shape.len() > 1 && self.shapes.get(TIME).is_some_and(|n| n[..] == shape[..1]);
        let (samples, rest) = shape.split_at(usize::from(has_samples));
        let indices = || rest.iter().map(|n| (format!("index_{n}"), Axis::default())).collect();
        let reading = self.legend.readings(path).find_map(|(caption, names)| {
            Some((caption, if names.is_empty() { indices() } else { self.fit(&names, rest)? }))
        });
        let (caption, own) = reading.unwrap_or_else(|| (Caption::default(), indices()));

        let group = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
        let time = samples.iter().map(|&n| self.legend.axis(TIME, n, None));
        let mut label = Label { caption, axes: Vec::new(), coordinates: Vec::new(), added: None };
        for ((name, axis), &length) in time.chain(own).zip(shape) {
            let scale = self.free_path(group, name, &axis, length, &label.axes);
            self.lengths.insert(scale.clone(), length);
            for name in &axis.companions {
                let (_, companion) = self.legend.axis(name, length, None);
                self.add(format!("{group}{name}"), &companion, length, &scale);
            }
            self.add(scale.clone(), &axis, length, &scale);
            label.coordinates.extend(axis.companions);
            label.axes.push(scale);
        }
        self.labels.insert(path.into(), label);
    }

    /// The axes of these `names`, if they have this `shape`.
    fn fit(&self, names: &[&str], shape: &[usize]) -> Option<Vec<(String, Axis)>> {
        let axis = |(name, &length): (&&str, &usize)| {
            let (name, axis) = self.legend.axis(name, length, self.location);
            let stored = self.source(&axis).map(|source| self.shapes[source][0]);
            let known = stored.or(axis.values.as_ref().map(Vec::len)).or(axis.length);
            known.is_none_or(|known| known == length).then_some((name, axis))
        };
        (names.len() == shape.len()).then(|| names.iter().zip(shape).map(axis).collect())?
    }

    fn source<'b>(&self, axis: &'b Axis) -> Option<&'b String> {
        axis.from.as_ref().filter(|source| self.shapes.contains_key(*source))
    }

    /// Where in `group` an axis can go. Its `name` gains `_axis` while it means something else:
    /// another dataset, a group, an `earlier` axis of the same dataset, or one of another length.
    fn free_path(
        &self,
        group: &str,
        mut name: String,
        axis: &Axis,
        length: usize,
        earlier: &[String],
    ) -> String {
        let outer = || group.match_indices('/').map(|(slash, _)| &group[..=slash]).chain([""]);
        loop {
            let path = format!("{group}{name}");
            let is_dataset = self.shapes.contains_key(&path) && self.source(axis) != Some(&path);
            let is_group = self
                .shapes
                .keys()
                .filter_map(|other| other.strip_prefix(group))
                .any(|within| within.rsplit('/').skip(1).any(|inner| inner == name));
            let differs = outer().any(|outer| {
                self.lengths.get(&format!("{outer}{name}")).is_some_and(|&known| known != length)
            });
            if !(is_dataset || is_group || differs || earlier.contains(&path)) {
                return path;
            }
            name += "_axis";
        }
    }

    /// Adds the values of `axis` at `path`, along `scale`, unless the file has them there.
    fn add(&mut self, path: String, axis: &Axis, length: usize, scale: &str) {
        if self.shapes.contains_key(&path) || self.labels.contains_key(&path) {
            return;
        }
        let added = match (self.source(axis), &axis.values) {
            (Some(source), _) => Added::CopyOf(source.clone()),
            (None, Some(values)) => Added::Values(values.clone()),
            (None, None) if axis.is_unlimited => Added::Unlimited,
            (None, None) => Added::Index(length),
        };
        let (caption, axes) = (self.legend.caption(axis), vec![scale.into()]);
        self.labels
            .insert(path, Label { caption, axes, coordinates: Vec::new(), added: Some(added) });
    }
}
