//! The products, point by point.

use bytemuck::cast;

use super::Products;
use crate::grid::{Points, Transform};
use crate::simd::{Precision, Quad, in_either_precision};

impl Products {
    /// Replaces the factors in `transform` by the products. Returns the largest crossing rate on
    /// this rank, if asked.
    pub fn sweep(
        &self,
        transform: &mut Transform,
        precision: Precision,
        measures_rate: bool,
    ) -> f64 {
        let mut rate = 0.0f64;
        transform.sweep_points(precision, 0..self.factors(), self.count(), &mut |mut points| {
            if measures_rate {
                rate = rate.max(crossing_rate(precision, self, &mut points));
            }
            multiply(precision, self, &mut points);
        });
        rate
    }
}

/// The largest Σ |u_a| k_max,a among some `points` of the factors.
pub fn crossing_rate(precision: Precision, products: &Products, points: &mut Points) -> f64 {
    let rates = fastest(precision, products, points);
    (0..points.lines.len()).map(|lane| rates.lane(precision, lane)).fold(0.0, f64::max)
}

in_either_precision! {
    fn fastest<P>(products: &Products, points: &mut Points) -> Quad {
        let [kx, ky, kz] = products.grid.turning_rates();
        let (kx, ky, kz, mut rate) = (P::splat(kx), P::splat(ky), P::splat(kz), P::splat(0.0));
        if products.grid.dimensions == 2 {
            let [u, v] = points.fields::<P, 2>([products.stored, 0]);
            for (u, v) in u.iter().zip(v) {
                rate = rate.max(u.abs().mul_add(kx, v.abs() * ky));
            }
        } else {
            let [u, v, w] = points.fields::<P, 3>([products.stored, 0, 1]);
            for ((u, v), w) in u.iter().zip(v).zip(w) {
                rate = rate.max(u.abs().mul_add(kx, v.abs().mul_add(ky, w.abs() * kz)));
            }
        }
        cast(rate)
    }
}

in_either_precision! {
    fn multiply<P>(products: &Products, points: &mut Points) {
        let (along_x, across) = (products.stored, products.grid.dimensions - 1);
        for scalar in products.scalars() {
            for component in 0..across {
                let flux = products.flux_across(scalar) + component;
                let [flux, c, speed] = points.fields::<P, 3>([flux, scalar, component]);
                for ((flux, c), speed) in flux.iter_mut().zip(c).zip(speed) {
                    *flux = *c * *speed;
                }
            }
            let [c, u] = points.fields::<P, 2>([scalar, along_x]);
            for (c, u) in c.iter_mut().zip(u) {
                *c = *c * *u;
            }
        }
        if across == 1 {
            let [u, v] = points.fields::<P, 2>([along_x, 0]);
            for (u, v) in u.iter_mut().zip(v) {
                (*v, *u) = (*u * *v, (*v - *u) * (*v + *u));
            }
            return;
        }
        let [xy, xz, yy, yz, zz] = points.fields::<P, 5>([0, 1, along_x, along_x + 1, along_x + 2]);
        for x in 0..xy.len() {
            let (u, v, w) = (yy[x], xy[x], xz[x]);
            (xy[x], xz[x], yz[x]) = (u * v, u * w, v * w);
            (yy[x], zz[x]) = ((v - u) * (v + u), (w - u) * (w + u));
        }
    }
}
