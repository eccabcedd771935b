//! The work on one column: from the store to its right-hand sides, through the solve, and back.

use std::ops::Range;

use bytemuck::{Zeroable, cast, cast_slice, cast_slice_mut};

use super::fronts::Heading;
use super::{Solve, Stokes, Weights, centred, normal};
use crate::grid::{Axis, Pillar, Planes};
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE};
use crate::models::navier_stokes::walls::quantities::Quantity;
use crate::simd::{Cx, Four, Lanes, Pack, Pair, Quad, in_either_precision, prefetch, vectorised};

/// Two for τ and one for w.
pub const MOST_DEVIATES_IN_A_PLANE: usize = 3;

/// A chunk, and a column's number among this rank's.
type Place = (usize, usize);

impl Stokes {
    /// One field of a column, in the state or in any array like it.
    #[inline(always)]
    pub(super) fn span(&self, number: usize, field: usize) -> Range<usize> {
        let start = (number * self.fields + field) * self.line();
        start..start + self.line()
    }

    /// The same among the entries, which are a ring of the chunks under way.
    #[inline(always)]
    fn waiting_span(&self, (chunk, number): Place, field: usize) -> Range<usize> {
        let route = &self.fronts.route;
        if route.starts(Heading::Down) {
            return self.span(0, field);
        }
        let ring = self.chunks.len().min(route.lag + 1);
        let widest = self.entries.len() / (ring * self.fields * self.line());
        self.span(chunk % ring * widest + number - self.chunks[chunk].start, field)
    }

    #[inline(always)]
    fn pillar<'a, P: Pack>(
        &self,
        Planes { store, .. }: &'a Planes,
        (chunk, number): Place,
        field: usize,
    ) -> Pillar<'a> {
        let spot = store.slab.spot(
            P::PRECISION,
            self.columns[number].block,
            self.columns[number].position,
        );
        store.sheet(P::PRECISION, field, chunk).pillar(spot, self.planes.clone())
    }

    /// Turns the values of a given `quantity`, in the first of the pushes, into right-hand sides.
    #[cold]
    fn spread_given(&mut self, number: usize, quantity: Quantity) {
        let (column, grid, line) = (self.columns[number], self.layout.grid, self.line());
        let ([g_x, g_y], own) = (column.differences, quantity.field(grid));
        let divergence = self.span(number, 0).start;
        self.pushes[line..].fill(Cx::zeroed());
        for plane in 0..self.planes.len() {
            let value = std::mem::take(&mut self.pushes[plane]);
            let (mut push, shear) = match quantity {
                Quantity::Scalar(_) => (value.scale(column.waves), Cx::zeroed()),
                _ if quantity.is_normal(grid) => {
                    (value.scale(column.square * column.waves), Cx::zeroed())
                }
                Quantity::Velocity(Axis::X) => (value * g_x * column.slope(), value * g_x),
                Quantity::Velocity(_) => (value.scale(column.across), value * g_y),
            };
            if quantity == Quantity::Velocity(Axis::X) && column.block == 0 {
                push.set_lane(SPARE_LANE, value.lane(MEAN_LANE) * column.across.0[SPARE_LANE]);
            }
            self.register[divergence + plane] = self.register[divergence + plane] + shear;
            (self.pushes[own * line + plane], self.pushes[self.fields * line + plane]) =
                (push, shear);
        }
    }

    /// Adds the steady force, times `weight`, to the right-hand sides.
    fn add_force(&mut self, number: usize, weight: f64) {
        let (Some(force), line, last) = (&self.force, self.line(), self.normal_field()) else {
            return;
        };
        let (across, w) = (&force[self.span(number, 0)], &force[self.span(number, last)]);
        let (column, weight) = (&self.columns[number], Quad::splat(weight));
        for (plane, face) in
            self.faces[self.planes.start + 1..self.planes.end + 1].iter().enumerate()
        {
            let mut add = |at: usize, term: Cx, factor: Quad| {
                self.pushes[at + plane] = self.pushes[at + plane] + term.scale(factor * weight)
            };
            add(last * line, w[plane], column.square * column.waves);
            add(
                self.fields * line,
                w[plane] - w[plane + 1],
                column.waves * Quad::splat(face.above),
            );
            if last > 0 {
                add(0, across[plane], Quad::splat(1.0));
            }
        }
    }

    /// Draws a column's deviates for one species, `stride` to a plane, with w's on the top wall
    /// after them. Returns the one on the bottom wall.
    fn draw(&mut self, number: usize, species: usize, stride: usize) -> Cx {
        let (partition, column) = (&self.layout.partition, &self.columns[number]);
        let sections = partition.slabs[self.layout.host].clone();
        let runs = &self.runs[species * (sections.len() + 1)..][..=sections.len()];
        let mut start = 0;
        for (section, runs) in sections.zip(runs) {
            let len = stride * partition.planes_in(section..section + 1).len();
            runs.fill(
                column.keys,
                &column.symmetry,
                &mut self.white[start..][..len.next_multiple_of(2)],
            );
            start += len;
        }
        let mut on_walls = [Cx::zeroed(); 2];
        runs[runs.len() - 1].fill(column.keys, &column.symmetry, &mut on_walls);
        self.white[start + stride - 1] = on_walls[1];
        on_walls[0]
    }
}

in_either_precision! {
    /// Sets the pushes from the advection in the store, and from the last stage's.
    pub fn gather<P>(stokes: &mut Stokes, planes: &Planes, place: Place, solve: &Solve) {
        let (real, stage, number) = (Four::<P::Wide>::real, solve.stage, place.1);
        let (grid, line, last) = (stokes.layout.grid, stokes.line(), stokes.normal_field());
        let per_cell = solve.size / (grid.cells[0] * grid.breadth()) as f64;
        if let Some(quantity) = solve.given {
            let pillar = stokes.pillar::<P>(planes, place, 0);
            for plane in 0..pillar.len() {
                stokes.pushes[plane] = cast(pillar.get::<P>(plane).scale(real(P::Wide::splat(per_cell))));
            }
            return stokes.spread_given(number, quantity);
        }
        let (push, ratio) = (P::Wide::splat(-stage.now * per_cell), real(P::Wide::splat(stage.before / stage.now)));
        for field in 0..stokes.fields {
            let (pillar, span) = (stokes.pillar::<P>(planes, place, field), stokes.span(number, field));
            let column = &stokes.columns[number];
            let weight = match field {
                _ if field < last => column.across,
                _ if field == last => column.square * column.waves,
                _ => column.waves,
            };
            let weight = real(P::Wide::load(weight) * push);
            let shear = Four::<P::Wide>::complex(cast::<_, Cx<P::Wide>>(column.differences[1]).scale(push));
            let (pushes, shears) = cast_slice_mut::<Cx, Four<P::Wide>>(&mut stokes.pushes).split_at_mut(stokes.fields * line);
            let (next_state, ahead) = (stokes.state[span.clone()].as_ptr(), stokes.fields * line);
            let kept: &mut [Four<P::Wide>] = cast_slice_mut(&mut stokes.register[span]);
            for (plane, (kept, out)) in kept[..pillar.len()].iter_mut().zip(&mut pushes[field * line..]).enumerate() {
                pillar.prefetch_next(plane);
                prefetch((&raw const *kept).wrapping_add(ahead));
                prefetch(next_state.wrapping_add(ahead + plane));
                let now = pillar.get::<P>(plane);
                let both = if stage.before != 0.0 { kept.scale_add(ratio, now) } else { now };
                if stage.remembers {
                    *kept = now;
                }
                *out = both.scale(weight);
                if field == 0 {
                    shears[plane] = both.mul_add(shear, Zeroable::zeroed());
                }
            }
        }
        stokes.add_force(number, (stage.now + stage.before) * solve.size);
    }
}

vectorised! {
    pub fn eliminate<V>(stokes: &mut Stokes, place: Place, solve: &Solve) {
        let (number, line, last) = (place.1, stokes.line(), stokes.normal_field());
        let (planes, route) = (stokes.planes.clone(), &stokes.fronts.route);
        let (is_bottom, is_top) = (route.starts(Heading::Up), route.starts(Heading::Down));
        let mut on_wall = Cx::zeroed();
        for field in 0..stokes.fields {
            let species = field.saturating_sub(last);
            let stride = if species > 0 { 2 } else { 1 + 2 * last };
            let noise = solve.noise(&stokes.diffusions[species]);
            if noise.is_some() && (field == 0 || species > 0) {
                on_wall = stokes.draw(number, species, stride);
            }
            let (span, waiting) = (stokes.span(number, field), stokes.waiting_span(place, field));
            let (column, diffusion) = (&stokes.columns[number], &stokes.diffusions[species]);
            let lanes = if field < last { V::load(column.across).sqrt() } else { V::load(column.waves) };
            let weights = Weights {
                square: column.square,
                beta: solve.beta(diffusion),
                inertia: solve.inertia(),
                noise: (lanes * V::splat(noise.unwrap_or(0.0))).quad(),
            };
            let first_deviate = if field == last { stride - 1 } else { 0 };
            let white = (if noise.is_some() { &stokes.white[first_deviate..] } else { &[] }, stride);
            let (state, pushes) = (&stokes.state[span], &stokes.pushes[field * line..]);
            let entries = &mut stokes.entries[waiting];
            let fronts = stokes.fronts.of(Heading::Up, column.block, column.ky);
            let front = &mut fronts[2 * field + if field > last { 2 } else { 0 }..];
            if field == last {
                let front: &mut normal::Front = front.first_chunk_mut().expect("it has room");
                if is_bottom {
                    *front = Zeroable::zeroed();
                }
                // The top wall's face completes the last row.
                let faces = &stokes.faces[planes.start..=planes.end + usize::from(is_top)];
                let lines = (state, pushes, &stokes.pushes[stokes.fields * line..]);
                normal::eliminate::<V>((faces, &weights), lines, white, front, entries);
            } else {
                let front: &mut centred::Front = front.first_chunk_mut().expect("it has room");
                if is_bottom {
                    *front = centred::first_front(&weights, diffusion.conductances[0], on_wall);
                }
                let cells = &diffusion.cells[planes.clone()];
                centred::eliminate::<V>((cells, &weights), (state, pushes), white, front, entries);
            }
        }
    }
}

vectorised! {
    pub fn substitute<V>(stokes: &mut Stokes, place: Place, solve: &Solve) {
        let (number, planes, last) = (place.1, stokes.planes.len(), stokes.normal_field());
        let is_top = stokes.fronts.route.starts(Heading::Down);
        for field in 0..stokes.fields {
            let (span, waiting) = (stokes.span(number, field), stokes.waiting_span(place, field));
            let (column, state) = (&stokes.columns[number], &mut stokes.state[span]);
            let (entries, on_top) = stokes.entries[waiting].split_at(planes);
            let fronts = stokes.fronts.of(Heading::Down, column.block, column.ky);
            let front = &mut fronts[field + usize::from(field > last)..];
            if field == last {
                let solutions = front.first_chunk_mut().expect("it has room");
                if is_top {
                    *solutions = [on_top[0].value, Cx::zeroed()];
                }
                normal::substitute::<V>(entries, solve.keep(), solutions, state);
            } else {
                if is_top {
                    front[0] = Cx::zeroed();
                }
                centred::substitute::<V>(entries, solve.keep(), &mut front[0], &mut state[..planes]);
            }
        }
    }
}

in_either_precision! {
    /// Puts a column's v, w and scalars into the store.
    pub fn scatter<P>(stokes: &mut Stokes, planes: &Planes, place: Place) {
        let (number, last) = (place.1, stokes.normal_field());
        if stokes.columns[number].holds_means() {
            stokes.copy_means(number);
        }
        let slope = Four::<P::Wide>::complex(cast(stokes.columns[number].slope()));
        let line = |field: usize| cast_slice::<Cx, Four<P::Wide>>(&stokes.state[stokes.span(number, field)]);
        for field in 0..stokes.fields {
            let (mut pillar, values) = (stokes.pillar::<P>(planes, place, field), line(field));
            let faces = &stokes.faces[stokes.planes.start + 1..][..pillar.len()];
            for (plane, ((&value, w), face)) in values.iter().zip(line(last).windows(2)).zip(faces).enumerate() {
                let rise = (w[1] - w[0]).scale(Four::<P::Wide>::real(P::Wide::splat(face.above)));
                pillar.set::<P>(plane, if field < last { rise.mul_add(slope, value) } else { value });
            }
        }
    }
}
