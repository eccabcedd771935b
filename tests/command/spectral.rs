//! The spectral scheme and the forces of periodic boxes.
