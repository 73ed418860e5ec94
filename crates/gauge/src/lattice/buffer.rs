//! Storage for fields: zeroed, and cheap to allocate again and again.

use bytemuck::Pod;

/// A zeroed vector, on huge pages where the system offers them.
pub fn buffer<T: Pod>(length: usize) -> Vec<T> {
    let mut values = Vec::<T>::with_capacity(length);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    advise(values.spare_capacity_mut());
    // SAFETY: the capacity suffices, and zeros are a valid `T`. `resize` would copy each entry.
    unsafe {
        values.as_mut_ptr().write_bytes(0, length);
        values.set_len(length);
    }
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
