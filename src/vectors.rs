//! The choice of instructions for the loops that gain from wide vectors.

/// Whether [`with_wide_instructions`] has `mul_add` as one instruction. Otherwise that is a slow call.
pub(crate) fn has_wide_instructions() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("popcnt");
    // NEON needs no choice: every AArch64 processor has it.
    #[cfg(not(target_arch = "x86_64"))]
    cfg!(target_arch = "aarch64")
}

/// Runs a loop, which must be inlined whole, on vectors of four words and with instructions that count and find bits.
#[inline(always)]
#[allow(
    unsafe_code,
    reason = "it nearly doubles the speed of circuits, and makes the searches on sets a seventh faster"
)]
pub(crate) fn with_wide_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_wide_instructions() {
        #[target_feature(enable = "avx2,fma,bmi1,popcnt")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to have these features.
        return unsafe { wide(work) };
    }
    work()
}
