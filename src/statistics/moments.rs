//! The shape of the velocity derivative's distribution.

/// −⟨g³⟩/⟨g²⟩^(3/2) and ⟨g⁴⟩/⟨g²⟩², from those moments. The sign makes the skewness of turbulence
/// positive. A uniform flow has no derivatives to take moments of, and gets zeros.
pub fn skewness_and_kurtosis([second, third, fourth]: [f64; 3]) -> [f64; 2] {
    let ratio = |moment: f64, scale: f64| if scale > 0.0 { moment / scale } else { 0.0 };
    // Subtracting from zero, unlike negating, never gives −0.
    [ratio(0.0 - third, second * second.sqrt()), ratio(fourth, second * second)]
}
