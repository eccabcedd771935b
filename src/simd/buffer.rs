//! Zeroed, page-aligned arrays, on huge pages where the system grants them.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

pub struct Buffer<T> {
    pages: MmapMut,
    len: usize,
    element: PhantomData<T>,
}

pub fn zeroed_pages(bytes: usize) -> MmapMut {
    let layout = std::alloc::Layout::array::<u8>(bytes.max(1)).expect("the plan bounds all sizes");
    let pages =
        MmapMut::map_anon(layout.size()).unwrap_or_else(|_| std::alloc::handle_alloc_error(layout));
    // Only a hint: ordinary pages serve too.
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    pages
}

impl<T: Pod> Buffer<T> {
    pub fn zeroed(len: usize) -> Self {
        Self { pages: zeroed_pages(len.saturating_mul(size_of::<T>())), len, element: PhantomData }
    }

    /// Gives the memory back to the system until it is next written. The values are lost.
    pub fn release(&mut self) {
        // SAFETY: `self` is borrowed exclusively, and any bytes are a valid `T`.
        let _ = unsafe { self.pages.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is page-aligned, holds `len` elements, and any bytes are a valid `T`.
        unsafe { std::slice::from_raw_parts(self.pages.as_ptr().cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.pages.as_mut_ptr().cast(), self.len) }
    }
}
