//! The registers of AVX2.

#[path = "avx.rs"]
mod avx;

pub use avx::Avx;

type FourComplex = super::Cx<Avx>;
