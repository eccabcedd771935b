//! From the products' modes to the advection's, and from the state's to the factors'. Each works in
//! place on one column, as `[field][kz]`.

use bytemuck::cast_slice_mut;

use super::Products;
use crate::grid::{Column, Symbols};
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE};
use crate::simd::{Cx, Lanes, vectorised};

impl Products {
    /// Leaves the advection in the stored fields. As in the staggered scheme, a gradient is taken
    /// away that cancels its x component, except at kx = 0, which goes to the spare slot.
    pub fn take_divergence(&self, symbols: &Symbols, column: Column, lines: &mut [Cx]) {
        divergence(self, symbols, column, lines);
    }

    /// Puts û beside the stored fields.
    pub fn complete_velocity(&self, symbols: &Symbols, column: Column, lines: &mut [Cx]) {
        continuity(self, symbols, column, lines);
    }
}

/// kx, 1/kx (or 0) and ky.
#[inline(always)]
fn wavenumbers<V: Lanes>(symbols: &Symbols, column: Column) -> [V; 3] {
    let x = &symbols.x[column.block];
    [V::load(x.difference.im), -V::load(x.sum.im), V::splat(symbols.y[column.ky].im)]
}

vectorised! {
    fn divergence<V>(products: &Products, symbols: &Symbols, column: Column, lines: &mut [Cx]) {
        let ([kx, per_kx, ky], nz) = (wavenumbers::<V>(symbols, column), symbols.z.len());
        let (is_plane, first) = (products.grid.dimensions == 2, products.stored * nz);
        for (at, along_z) in symbols.z.iter().enumerate() {
            let (kz, values) = (V::splat(along_z.im), cast_slice_mut::<Cx, Cx<V>>(lines));
            let (xy, yy) = (values[at], values[first + at]);
            let (mut x, mut y) = (xy.scale(ky), xy.scale_add(kx, yy.scale(ky)));
            if !is_plane {
                let (xz, yz, zz) = (values[nz + at], values[first + nz + at], values[first + 2 * nz + at]);
                (x, y) = (xz.scale_add(kz, x), yz.scale_add(kz, y));
                let z = xz.scale_add(kx, yz.scale_add(ky, zz.scale(kz)));
                values[nz + at] = x.scale_add(-(kz * per_kx), z).times_i();
            }
            values[at] = x.scale_add(-(ky * per_kx), y).times_i();
            for scalar in products.scalars() {
                let (own, across) = (scalar * nz + at, products.flux_across(scalar) * nz + at);
                let sum = values[own].scale_add(kx, values[across].scale(ky));
                values[own] = if is_plane { sum } else { values[across + nz].scale_add(kz, sum) }.times_i();
            }
            if column.block == 0 {
                lines[at].set_lane(SPARE_LANE, bytemuck::cast::<_, Cx>(x.times_i()).lane(MEAN_LANE));
            }
        }
    }
}

vectorised! {
    fn continuity<V>(products: &Products, symbols: &Symbols, column: Column, lines: &mut [Cx]) {
        let ([_, per_kx, ky], nz) = (wavenumbers::<V>(symbols, column), symbols.z.len());
        let (values, first) = (cast_slice_mut::<Cx, Cx<V>>(lines), products.stored * nz);
        for (at, along_z) in symbols.z.iter().enumerate() {
            let mut across = values[at].scale(ky);
            if products.grid.dimensions == 3 {
                across = values[nz + at].scale_add(V::splat(along_z.im), across);
            }
            values[first + at] = across.scale(-per_kx);
        }
        for at in (0..nz).filter(|_| column.block == 0) {
            lines[first + at].set_lane(MEAN_LANE, lines[at].lane(SPARE_LANE));
        }
    }
}
