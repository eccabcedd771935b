//! How a stored array lies on the box, from the case's keys and from what the file itself says.

use std::ops::Range;

use ndarray::Array3;

use super::array::Stored;
use super::location::is_of_centred_run;
use super::{AXES, Field, Line, Location, Target};
use crate::error::{Error, Result};

/// In place of a letter, for an axis of one value that means nothing.
const IDLE: char = '1';
/// Coordinates may be this share of a cell from even, as when they are stored in few digits.
const UNEVEN: f64 = 0.02;

pub struct Arrangement {
    /// What each stored axis is.
    roles: Vec<Role>,
    pub lines: [Line; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Along(usize),
    /// One index is taken: a time or a component.
    At(usize),
}

impl Arrangement {
    /// `is_stacked` if the array holds all components.
    pub fn new(
        field: &Field,
        stored: &Stored,
        target: &Target,
        component: Option<usize>,
        is_stacked: bool,
    ) -> Result<Self> {
        let question = Question { field, stored, target, component, is_stacked };
        let letters = question.letters()?;
        let role = |(letter, &count): (char, &usize)| match (letter, "xyz".find(letter)) {
            (_, Some(axis)) => Ok(Role::Along(axis)),
            ('t', _) => question.time_index(count).map(Role::At),
            ('c', _) => question.component_index(count).map(Role::At),
            _ => Ok(Role::At(0)),
        };
        let roles = letters.chars().zip(&stored.shape).map(role).collect::<Result<_>>()?;
        question.check_coordinates(&letters)?;
        Ok(Self { roles, lines: question.lines(&letters)? })
    }

    /// The stored numbers of `part`, as `[z, y, x]`.
    pub fn read(&self, stored: &Stored, part: &[Range<usize>; 3]) -> Result<Array3<f64>> {
        let extent = |role: &Role| match *role {
            Role::Along(axis) => (part[axis].start, part[axis].len()),
            Role::At(index) => (index, 1),
        };
        let wanted = [2, 1, 0].map(|axis| part[axis].len());
        if wanted.contains(&0) {
            return Ok(Array3::zeros(wanted));
        }
        let (offset, shape): (Vec<_>, Vec<_>) = self.roles.iter().map(extent).unzip();
        let mut order: Vec<usize> = (0..shape.len()).collect();
        order.sort_by_key(|&stored| match self.roles[stored] {
            Role::Along(axis) => 2 - axis,
            Role::At(_) => 0,
        });
        let mut block = stored.block(&offset, &shape)?.permuted_axes(order);
        if !block.is_standard_layout() {
            block = block.as_standard_layout().into_owned();
        }
        Ok(block.into_shape_with_order(wanted).expect("the other axes have one value"))
    }
}

struct Question<'a> {
    field: &'a Field<'a>,
    stored: &'a Stored,
    target: &'a Target,
    component: Option<usize>,
    is_stacked: bool,
}

impl Question<'_> {
    /// Whether the array has its name in the documented layout, which then settles the rest.
    fn is_documented(&self) -> bool {
        self.field.import.datasets.is_none() && self.stored.hdf5().is_some()
    }

    fn describe(&self) -> String {
        format!("{} has shape {:?}", self.stored.label, self.stored.shape)
    }

    /// A letter for each stored axis.
    fn letters(&self) -> Result<String> {
        let Self { field, stored, .. } = self;
        let ask = |fault: &str| {
            let (all, sense) = (
                self.orders(),
                "in the order of its shape, with c for the component and t for time",
            );
            let fitting: Vec<_> = all.iter().filter(|order| self.fits(order)).cloned().collect();
            let mend = match if fitting.is_empty() { all } else { fitting } {
                orders if orders.is_empty() => "Give a field with this grid's dimensions".into(),
                orders => format!("Name its axes {sense}: set {}", field.advice("axes", &orders)),
            };
            Err(field.refuse("axes", format!("{}, and {fault}. {mend}", self.describe())))
        };
        if let Some(given) = &field.import.axes {
            return match self.is_complete(given) {
                true => Ok(given.to_string()),
                false => ask(&format!("{:?} does not describe that", given.0)),
            };
        }
        let named: Option<String> = stored.dimensions.iter().map(|axis| axis.letter()).collect();
        let named = named.filter(|letters| self.is_complete(letters));
        let documented = ["yx", "zyx"]
            .into_iter()
            .find(|letters| self.is_documented() && self.is_complete(letters));
        let is_long = |&count: &usize| count > 1;
        let long_only = |letters: &str| -> String {
            letters
                .chars()
                .zip(&stored.shape)
                .map(|(letter, count)| if is_long(count) { letter } else { IDLE })
                .collect()
        };
        let is_line = self.target.dimensions == 1
            && stored.shape.iter().filter(|count| is_long(count)).count() == 1;
        match (named, documented) {
            (Some(named), Some(documented))
                if self.fits(documented) && long_only(&named) != long_only(documented) =>
            {
                ask(&format!("names its axes {named:?} where {documented:?} is usual"))
            }
            (Some(named), _) => Ok(named),
            _ if is_line => Ok(long_only(&"x".repeat(stored.shape.len()))),
            (_, Some(documented)) => Ok(documented.into()),
            _ => ask("does not say which axis is which"),
        }
    }

    /// Whether `letters` names each stored axis once, and all that the field needs.
    fn is_complete(&self, letters: &str) -> bool {
        letters.len() == self.stored.shape.len()
            && letters.chars().all(|letter| letters.matches(letter).count() == 1)
            && letters.contains('c') == self.is_stacked
            && (0..3).all(|axis| self.target.cells[axis] == 1 || letters.contains(AXES[axis]))
    }

    /// The usual orders that the array could be in.
    fn orders(&self) -> Vec<String> {
        let stacked = |space: &str| [space.to_owned(), format!("c{space}"), format!("{space}c")];
        let timed = |rest: String| [rest.clone(), format!("t{rest}"), format!("{rest}t")];
        let spaces = match self.target.dimensions {
            1 => &["x"][..],
            2 => &["yx", "xy"],
            _ => &["zyx", "xyz", "yx", "xy"],
        };
        let orders = spaces.iter().flat_map(|space| stacked(space)).flat_map(timed);
        orders.filter(|order| self.is_complete(order)).collect()
    }

    fn counts(&self, letters: &str) -> [usize; 3] {
        AXES.map(|axis| letters.find(axis).map_or(1, |at| self.stored.shape[at]))
    }

    fn fits(&self, letters: &str) -> bool {
        let components = letters.find('c').map(|at| self.stored.shape[at]);
        self.counts(letters) == self.target.cells
            && components.is_none_or(|count| self.component_index(count).is_ok())
    }

    fn time_index(&self, count: usize) -> Result<usize> {
        let index = self.field.import.time_index.or((count == 1).then_some(0));
        let from_start = index.map(|index| if index < 0 { index + count as i64 } else { index });
        let found = from_start.and_then(|index| usize::try_from(index).ok());
        found.filter(|&index| index < count).ok_or_else(|| {
            let (label, advice) = (&self.stored.label, self.field.advice("time_index", &[0, -1]));
            let mend = format!("Choose one, counting from 0 or back from -1: set {advice}");
            self.field.refuse("time_index", format!("{label} holds {count} times. {mend}"))
        })
    }

    fn component_index(&self, count: usize) -> Result<usize> {
        let (index, needed) = (self.component.unwrap_or(0), self.target.dimensions);
        match (needed..=3).contains(&count) && index < count {
            true => Ok(index),
            false => Err(self.field.refuse(
                "axes",
                format!(
                    "{}, and so {count} components. Put c at the axis that has {needed}",
                    self.describe()
                ),
            )),
        }
    }

    /// Refuses coordinates that the values' order and spacing on this grid would belie.
    fn check_coordinates(&self, letters: &str) -> Result<()> {
        for (axis, name) in AXES.iter().enumerate() {
            let Some(dimension) = letters.find(name).map(|at| &self.stored.dimensions[at]) else {
                continue;
            };
            let [first, .., last] = dimension.coordinates[..] else { continue };
            let step = (last - first) / (dimension.coordinates.len() - 1) as f64;
            let is_off = |(at, value): (usize, &f64)| {
                (value - first - at as f64 * step).abs() > UNEVEN * step
            };
            let fault = if step < 0.0 {
                "falls. Store the field with it rising"
            } else if self.target.is_periodic[axis]
                && dimension.coordinates.iter().enumerate().any(is_off)
            {
                "is unevenly spaced. Interpolate the field to an even grid"
            } else {
                continue;
            };
            let (label, name) = (&self.stored.label, &dimension.name);
            return Err(Error::key(
                self.field.path_key,
                format!("the coordinate {name} of {label} {fault}"),
            ));
        }
        Ok(())
    }

    fn location(&self) -> Result<Location> {
        let Self { field, stored, target, .. } = self;
        if let Some(location) = field.import.location.or(stored.hdf5().and_then(Location::recorded))
        {
            return Ok(location);
        }
        let is_ours =
            stored.hdf5().is_some_and(|file| file.attribute::<i64>("format_version").is_ok());
        let choices = match is_ours && target.dimensions > 1 {
            true if self.component.is_none() || !is_of_centred_run(&stored.path) => {
                return Ok(Location::Faces);
            }
            true => &["face-means", "faces"][..],
            false if self.is_documented() => return Ok(target.location),
            false => &["centres", "points", "faces", "high-faces"],
        };
        let (label, advice) = (&stored.label, field.advice("location", choices));
        let why = if is_ours { ", and its run has output.centred" } else { "" };
        Err(field.refuse(
            "location",
            format!("{label} does not say where in their cells its values sit{why}. Set {advice}"),
        ))
    }

    fn lines(&self, letters: &str) -> Result<[Line; 3]> {
        let Self { field, target, .. } = self;
        let (counts, location) = (self.counts(letters), self.location()?);
        let endpoints = field.import.endpoints.as_deref();
        let mut lines =
            [0, 1, 2].map(|axis| location.line(counts[axis], self.component == Some(axis)));
        // Only values on the cells' sides can lie on both ends of the box.
        let may_close = |line: &Line| line.offset != 0.5 && line.count > 1;
        for (line, name) in lines.iter_mut().zip(AXES) {
            if may_close(line) && endpoints.is_some_and(|axes| axes.contains(name)) {
                *line = Line { cells: line.count - 1, offset: 0.0, ..*line };
            }
        }
        let cells = lines.map(|line| line.cells);
        let is_flat_enough =
            cells[target.dimensions..].iter().all(|&count| count == 1) && !cells.contains(&0);
        // An array that fits the grid in another order is more likely transposed than coarse.
        let is_turned = self.is_documented()
            && field.import.axes.is_none()
            && self.orders().iter().any(|order| self.fits(order));
        let resamples = field.import.resample == Some(true) && is_flat_enough && !is_turned;
        let is_doubtful = |axis: usize| {
            let (count, wanted) = (cells[axis], target.cells[axis]);
            let is_odd_one = resamples && count != wanted && count % 2 == 1;
            endpoints.is_none() && may_close(&lines[axis]) && (count == wanted + 1 || is_odd_one)
        };
        let is_in_doubt = (0..target.dimensions).any(is_doubtful);
        if is_in_doubt && (resamples || !self.is_documented()) {
            let axes = AXES[..target.dimensions].concat();
            let mend = format!(
                "Say along which axes it does: set {}",
                field.advice("endpoints", &[&axes, ""])
            );
            return Err(field.refuse(
                "endpoints",
                format!("{}, which may include both ends of the box. {mend}", self.describe()),
            ));
        }
        if cells == target.cells || resamples {
            return Ok(lines);
        }
        Err(Error::key(field.path_key, self.mismatch(letters, cells, is_flat_enough)))
    }

    /// Why the array does not fit the grid, and what would make it.
    fn mismatch(&self, letters: &str, cells: [usize; 3], can_resample: bool) -> String {
        let Self { field, stored, target, .. } = self;
        let expected = |(letter, &count): (char, &usize)| match "xyz".find(letter) {
            Some(axis) => (format!("n{letter}"), target.cells[axis]),
            None => (letter.to_string(), count),
        };
        let (names, counts): (Vec<_>, Vec<_>) =
            letters.chars().zip(&stored.shape).map(expected).unzip();
        let mut orders = self.orders();
        orders.retain(|order| self.fits(order));
        let mend = if !orders.is_empty() {
            format!("If its axes are in another order, set {}", field.advice("axes", &orders))
        } else if can_resample {
            let (resample, cells) =
                (field.advice("resample", &[true]), &cells[..target.dimensions]);
            format!(
                "To interpolate it, set {resample}; to use its grid, set grid.cells = {cells:?}"
            )
        } else {
            "Give a field with this grid's dimensions".into()
        };
        format!("{}, not [{}] = {counts:?}. {mend}", self.describe(), names.join(", "))
    }
}
