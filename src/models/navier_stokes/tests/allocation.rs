use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use super::Trial;
use crate::parallel::testing::on_ranks;

thread_local!(pub static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: all is passed on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static COUNTING: Counting = Counting;

#[test]
fn stepping_allocates_nothing() {
    const CASE: &str = r#"
        units = "reduced"
        grid = { cells = [16, 14, 12], length = [1, 1, 1] }
        fluid = { viscosity = 0.02, temperature = 1e-5 }
        forcing = { variance = 0.1, time_scale = 0.1 }
        initial.kind = "spectrum"
        scalars = [{ name = "dye", diffusivity = 0.01, noise = 1e-5 }]
        time = { cfl = 0.3, steps = 5 }"#;
    on_ranks(&[1, 4], |team| {
        let pencils = format!("parallel.process_grid=[{0},{0}]", team.size().isqrt());
        let variants = [
            "time.integrator=rk3",
            "fluid={conserve='enstrophy'}",
            "grid.cells=[256,512,4]",
            "seed=1",
            "grid.scheme=spectral",
            "forcing={kind='band',band=[6,20],power=1e-3}",
            "solver={method='banded',precision='mixed'}",
        ];
        for variant in variants {
            let mut trial = Trial::on(team, CASE, &[&pencils, variant]);
            let before = ALLOCATIONS.get();
            (0..3).for_each(|_| trial.step());
            assert!(before > 0);
            assert_eq!(ALLOCATIONS.get(), before, "with {variant}");
        }
    });
}
