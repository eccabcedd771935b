//! The numbers with which one column is solved.
//!
//! Take Δz = 1, g the symbols of the differences in x and y, κ² = |g_x|² + |g_y|², and L = κ² − δzz.
//! A solenoidal field has two parts: w, and the horizontal velocity across (kx, ky). Continuity
//! gives the velocity along it, so that, with τ the share of the second part in v,
//!
//! ```text
//! v[k] = τ[k] + b (w[k + 1] − w[k]),      b = −ḡ_y/κ².
//! ```
//!
//! The projection of a force f with no x component has the parts
//!
//! ```text
//! τ = |g_x|² f_v/κ²,      w = L⁻¹ q,      q[k] = κ² f_w[k] + g_y (f_v[k] − f_v[k − 1]).
//! ```
//!
//! M = (1 + βL)⁻¹ spreads a source as C sⁿ over the planes n away, and L⁻¹ as rⁿ r/(1 − r²). Their
//! product spreads it as two coupled scans do, run once upward and once downward:
//!
//! ```text
//! y ← r y + Q,      z ← s z + λ y_before + Q,
//! Q = q C r (1 + rs)/((1 − r²)(1 − rs)),      λ = r (1 − s²)/(1 + rs).
//! ```
//!
//! No weight is negative, so nothing cancels however large β is. A source that only M acts on
//! joins the scan z. The noise has the covariance L P: for w that is κ² and white, and for τ and a
//! scalar it is L itself, which the stencil (ξ[k] − r ξ[k ± 1])/√r gives.

use bytemuck::{Pod, Zeroable, cast};

use super::scans::Kind;
use super::tiles::Member;
use crate::grid::{Grid, Symbols};
use crate::models::navier_stokes::modes::{MEAN_LANE, SPARE_LANE, noise_keys};
use crate::simd::{Cx, Four, Lanes, Pair, Quad, Real};

/// 1 in the first lane alone, and in the second.
const ONLY: [Quad; 2] = [Quad([1.0, 0.0, 0.0, 0.0]), Quad([0.0, 1.0, 0.0, 0.0])];

/// Δz. Where there is one plane it has no effect, and one like the other spacings keeps r from 1.
pub fn spacing(grid: Grid) -> f64 {
    if grid.depth() > 1 { grid.spacing()[grid.last_axis()] } else { grid.smallest_spacing() }
}

/// What a stage asks of one species, in units in which Δz = 1.
#[derive(Clone, Copy)]
pub struct Demand {
    pub kind: Kind,
    pub spacing: f64,
    pub beta: f64,
    /// Turns what the store holds into the push Δt f.
    pub push: f64,
    /// The noise of a mode in one plane, over √(L P).
    pub noise: f64,
}

/// How the scans of one column decay from plane to plane.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Decay<V> {
    /// 0 in lanes that are not projected.
    pub r: V,
    pub s: V,
    pub coupling: V,
}

impl<V: Lanes> Decay<V> {
    #[inline(always)]
    pub fn of_pairs(self) -> Decay<Real<V>> {
        let (r, s) = (Four::<V>::real(self.r), Four::<V>::real(self.s));
        Decay { r, s, coupling: Four::<V>::real(self.coupling) }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Factors<V = Quad> {
    pub decay: Decay<V>,
    /// The share of the old w in the new, beside the solve's: −1, or 1 where w is uniform.
    pub keep: V,
    /// b.
    pub slope: Cx<V>,
    /// The sources that a unit of w and of τ makes in a relaxation.
    pub own: [V; 2],
    /// Those that a deviate makes in its plane, and in the next: above for w, below for τ.
    pub noise: [[V; 2]; 2],
    /// Those of f_w in Q, and of f_v in the scan of τ.
    pub push: [V; 2],
    /// That of f_v[k] − f_v[k − 1] in Q.
    pub shear: Cx<V>,
    /// The index of each lane's noise, as bits, and the weights of its real and imaginary parts.
    pub keys: V,
    pub symmetry: Cx<V>,
}

// SAFETY: fields of one plain type under `repr(C)` leave no padding and no invalid pattern.
unsafe impl<V: Lanes> Zeroable for Factors<V> {}
// SAFETY: as above.
unsafe impl<V: Lanes> Pod for Factors<V> {}

/// r, for this κ².
#[inline(always)]
pub fn poisson_decay<V: Lanes>(square: V) -> V {
    V::splat(2.0) / (square + V::splat(2.0) + (square * (square + V::splat(4.0))).sqrt())
}

/// A column's horizontal symbols, and what its lanes hold.
pub struct Shape<V> {
    x_square: V,
    g_y: Cx<V>,
    /// κ². In the padding lanes, which have no sources, it is so large that nothing carries.
    pub square: V,
    /// 1 in the lanes that hold a kx, in the spare slot's, and in those with κ = 0; else 0.
    modes: V,
    spare: V,
    uniform: V,
}

impl<V: Lanes> Shape<V> {
    #[inline(always)]
    pub fn of(symbols: &Symbols, member: &Member, spacing: f64) -> Self {
        let x = &symbols.x[member.block];
        let g_y = symbols.y[member.ky] * spacing;
        let (modes, is_first) = (-(-V::load(x.weight)).max(V::splat(-1.0)), member.block == 0);
        let spare = V::load(ONLY[SPARE_LANE]) * V::splat(is_first.into());
        let x_square = cast::<Cx, Cx<V>>(x.difference).norm_sqr() * V::splat(spacing * spacing);
        let padding = V::splat(1.0) - modes - spare;
        Self {
            x_square,
            g_y: Cx::splat(g_y),
            square: padding.mul_add(V::splat(1e9), x_square + V::splat(g_y.norm_sqr())),
            modes,
            spare,
            uniform: V::load(ONLY[MEAN_LANE]) * V::splat((is_first && member.ky == 0).into()),
        }
    }

    /// 1 in the lanes where the projection acts on the last component.
    #[inline(always)]
    fn projected(&self) -> V {
        self.modes - self.uniform
    }

    #[inline(always)]
    pub fn decay(&self, beta: f64) -> Decay<V> {
        let (one, beta) = (V::splat(1.0), V::splat(beta));
        let alpha = beta.mul_add(self.square, one);
        // Written so that no square of a huge β overflows.
        let ratio = beta / alpha;
        let s = (ratio + ratio) / (one + ratio + ratio + ratio.mul_add(V::splat(4.0), one).sqrt());
        let s = -(-s).max(V::splat(f64::EPSILON - 1.0));
        let r = poisson_decay(self.square) * self.projected();
        Decay { r, s, coupling: r * (one - s) * (one + s) / r.mul_add(s, one) }
    }
}

#[inline(always)]
pub fn factors<V: Lanes>(symbols: &Symbols, member: &Member, demand: &Demand) -> Factors<V> {
    let shape = Shape::<V>::of(symbols, member, demand.spacing);
    let (zero, one, two) = (V::splat(0.0), V::splat(1.0), V::splat(2.0));
    let decay @ Decay { r, s, .. } = shape.decay(demand.beta);
    // Each weight is made from the rounded r and s, so that a uniform source gets its true answer.
    let centre = (one - s) / ((one + s) * V::splat(demand.beta).mul_add(shape.square, one));
    let (push, noise) = (centre * V::splat(demand.push), centre * V::splat(demand.noise));
    let (projected, any_r) = (shape.projected(), poisson_decay(shape.square));
    let solved = push * projected * r.mul_add(s, one) / ((one + r) * r.mul_add(one - s, one - r));
    let (white, stencil) = (noise * shape.square.sqrt() * projected, noise / any_r.sqrt());
    let per_square = projected / shape.square.max(V::splat(f64::MIN_POSITIVE));
    // The share of f_v in τ, and the lanes of a lone field that only diffuse.
    let across = shape.x_square * per_square + shape.spare + shape.uniform;
    let diffused = if demand.kind == Kind::Scalar { shape.modes } else { shape.spare };

    let (keys, symmetry) = noise_keys(symbols.grid, member.block, member.ky);
    let mut factors = Factors {
        decay,
        keep: shape.uniform.mul_add(two, -one),
        slope: shape.g_y.conj().scale(-per_square),
        own: [two * centre * (one - shape.uniform), two * centre],
        noise: [[white, zero], [stencil * across.sqrt(), -stencil * across.sqrt() * any_r]],
        push: [solved * (one - r), push * across],
        shear: shape.g_y.scale(solved * r / (one - r)),
        keys: cast(keys),
        symmetry: cast(symmetry),
    };
    match demand.kind {
        Kind::Pair => {}
        Kind::Lone => {
            factors.noise[0] = [stencil.mul_add(diffused, white), -stencil * diffused * any_r];
            factors.push[0] = push.mul_add(diffused, factors.push[0]);
        }
        Kind::Scalar => {
            factors.noise[0] = [stencil * diffused, -stencil * diffused * any_r];
            (factors.keep, factors.own[0], factors.push[0]) = (-one, two * centre, push * diffused);
        }
    }
    factors
}
