//! Storage for fields: zeroed, and cheap to allocate again and again.

use std::mem::MaybeUninit;

use bytemuck::Pod;

use crate::parallel::share;

/// From so many bytes on, the threads share the zeroing, and with it the faults of new pages.
const SHARED_BYTES: usize = 1 << 20;

/// A zeroed vector, on huge pages where the system offers them.
pub fn buffer<T: Pod>(length: usize) -> Vec<T> {
    let mut values = Vec::<T>::with_capacity(length);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    advise(values.spare_capacity_mut());
    let (start, count) = (values.as_mut_ptr().cast::<MaybeUninit<u8>>(), length * size_of::<T>());
    // SAFETY: the capacity suffices, and nothing else refers to it.
    let bytes = unsafe { std::slice::from_raw_parts_mut(start, count) };
    let zero = |_, [part]: [&mut [MaybeUninit<u8>]; 1]| part.fill(MaybeUninit::new(0));
    if count < SHARED_BYTES {
        zero(0..count, [bytes])
    } else {
        share([bytes], count, &zero, |(), ()| ())
    }
    // SAFETY: zeros are a valid `T`. `resize` would copy each entry.
    unsafe { values.set_len(length) };
    values
}

/// Every measurement frees and allocates the same fields. By default glibc would return them to the
/// kernel, and faulting them in again costs a tenth of a solve. Huge pages spare the stencils most
/// of their TLB misses.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn advise<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    static KEEP_FREED_MEMORY: std::sync::Once = std::sync::Once::new();
    // SAFETY: these only tune the allocator.
    KEEP_FREED_MEMORY.call_once(|| unsafe {
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
    });
    let bytes = size_of_val(memory);
    if bytes >= HUGE_PAGE / 16 {
        let start = memory.as_mut_ptr().cast::<libc::c_void>();
        let before = start.addr() % HUGE_PAGE;
        let length = (before + bytes).next_multiple_of(HUGE_PAGE);
        // SAFETY: this advice changes no contents, and unmapped parts of the range are skipped.
        unsafe { libc::madvise(start.wrapping_byte_sub(before), length, libc::MADV_HUGEPAGE) };
    }
}
