//! A steady force that the user gives as formulas. It is sampled once, and kept as modes.

use bytemuck::Zeroable;

use crate::case::Expression;
use crate::error::Result;
use crate::grid::{Axis, Column, Symbols, Wave};
use crate::models::navier_stokes::flow::{Flow, Kept};
use crate::models::navier_stokes::modes::{ModeSums, Modes, dot, square};
use crate::simd::{Cx, Quad};

const KEY: &str = "forcing.force";
/// A mode with less than this share of the mean square holds only the transform's round-off.
const ROUND_OFF: f64 = 1e-31;
/// A part with less than this share will move nothing that can be seen.
const NEGLIGIBLE: f64 = 1e-20;

pub struct Sampled {
    /// The solenoidal part, which is all that moves the fluid.
    modes: Modes,
    /// For each of this rank's columns, whether it has any force. Most formulas need few.
    is_forced: Vec<bool>,
    pub mean_square: f64,
    pub has_mean: bool,
}

impl Sampled {
    /// Collective.
    pub fn new(flow: &mut Flow, formulas: &[Expression]) -> Result<Self> {
        let mut modes = Modes::zeroed(flow.layout(), flow.velocity_fields().len());
        let mut given = Kept::default();
        for (axis, formula) in Axis::ALL.into_iter().zip(formulas) {
            let values = flow.given().sampled(KEY, Some(axis), |point| formula.evaluate(point))?;
            given = given.and(flow.keep_modes(&values, |wave, mode| {
                modes.add_velocity(
                    wave,
                    Axis::ALL.map(|along| if along == axis { mode } else { Cx::zeroed() }),
                )
            }));
        }
        given.warn_of_loss(&format!("the mean square of {KEY}"));
        let given = given.kept;
        let (mut sums, mut is_forced) = (ModeSums::ZERO, Vec::new());
        for column in flow.layout().all_columns() {
            let squares = |wave: &Wave| square(modes.column(column).velocity(wave));
            sums.add(&flow.symbols, column, |wave| {
                let is_mean = Quad(wave.laplacian().0.map(|square| f64::from(square == 0.0)));
                [squares(wave), squares(wave) * is_mean]
            });
            let mut all = flow.symbols.waves(column).flat_map(|wave| squares(&wave).0);
            is_forced.push(all.any(|square| square > ROUND_OFF * given));
        }
        let [mean_square, uniform] = sums.totals(&flow.team);
        if given > 0.0 && mean_square < NEGLIGIBLE * given {
            log::warn!("{KEY} is a gradient, which the pressure balances, so it moves nothing");
        }
        Ok(Self { modes, is_forced, mean_square, has_mean: uniform > NEGLIGIBLE * given })
    }

    pub fn acts_on(&self, column: Column) -> bool {
        self.is_forced[column.number]
    }

    pub fn at(&self, wave: &Wave) -> [Cx; 3] {
        self.modes.column(wave.column).velocity(wave)
    }

    /// Shows `visit` Re[ū·a] at each of this rank's forced waves.
    pub fn work(&self, symbols: &Symbols, state: &Modes, visit: &mut dyn FnMut(&Wave, Quad)) {
        for column in state.columns().filter(|&column| self.acts_on(column)) {
            for wave in symbols.waves(column) {
                visit(&wave, dot(state.column(column).velocity(&wave), self.at(&wave)));
            }
        }
    }
}
