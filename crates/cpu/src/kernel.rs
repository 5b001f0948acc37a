//! SIMD kernels that are named after the function that contains them, so that a profiler can tell them apart.

use crate::{InstructionSet, Simd};

mod sealed {
    pub trait Sealed {}
}

/// A token that proves that this CPU supports an instruction set: no value can be made otherwise.
pub trait Proof: Copy + sealed::Sealed {
    /// Whether a value of this type can stand for AVX-512.
    const AVX512: bool = false;
    /// Whether a value of this type can stand for AVX2.
    const AVX2: bool = false;
    /// Whether a value of this type can stand for an instruction set that every CPU of the compilation target has.
    const BASELINE: bool = false;

    /// The instruction set that this value stands for.
    fn set(self) -> InstructionSet;
}

/// The token for portable code, which needs no CPU feature.
#[derive(Debug, Clone, Copy)]
pub struct Baseline;

macro_rules! proof {
    ($type:ty, $($kind:ident)*, $set:expr) => {
        impl sealed::Sealed for $type {}

        impl Proof for $type {
            $(const $kind: bool = true;)*

            #[inline(always)]
            fn set(self) -> InstructionSet {
                ($set)(self)
            }
        }
    };
}

proof!(Simd, AVX512 AVX2 BASELINE, Simd::instruction_set);
proof!(Baseline, BASELINE, |_| InstructionSet::Portable);
#[cfg(target_arch = "x86_64")]
proof!(pulp::x86::V4, AVX512, |_| InstructionSet::Avx512);
#[cfg(target_arch = "x86_64")]
proof!(pulp::x86::V3, AVX2, |_| InstructionSet::Avx2);

/// Runs a closure as [`Simd::run`] does, but accepts any [`Proof`] and marks the closure for inlining. A profiler shows
/// the work as `the_caller::kernel::avx512`, or `avx2` or `baseline`.
///
/// ```
/// let mut values = [1.0_f32; 64];
/// cpu::kernel!(cpu::Simd::best(), || values.iter_mut().for_each(|value| *value *= 2.0));
/// assert_eq!(values, [2.0; 64]);
/// ```
#[macro_export]
macro_rules! kernel {
    ($proof:expr, $work:expr $(,)?) => {{
        #[inline(always)]
        #[allow(unsafe_code)]
        fn kernel<P: $crate::Proof, T>(_proof: P, work: impl FnOnce() -> T) -> T {
            #[cfg(target_arch = "x86_64")]
            {
                #[inline]
                #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
                fn avx512<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                #[inline]
                #[target_feature(enable = "avx2,bmi1,bmi2,fma,lzcnt,popcnt")]
                fn avx2<T>(work: impl FnOnce() -> T) -> T {
                    work()
                }
                if const { P::AVX512 } {
                    if _proof.set() == $crate::InstructionSet::Avx512 {
                        // SAFETY: a proof of this set is made only after these features have been detected.
                        return unsafe { avx512(work) };
                    }
                }
                if const { P::AVX2 } {
                    if _proof.set() == $crate::InstructionSet::Avx2 {
                        // SAFETY: as above.
                        return unsafe { avx2(work) };
                    }
                }
            }
            #[inline(never)]
            fn baseline<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            if const { P::BASELINE } { baseline(work) } else { unreachable!() }
        }
        kernel($proof, #[inline(always)] $work)
    }};
}
