//! AVX-512 as every processor with it has it.
//!
//! fearless_simd asks for the extensions of Ice Lake, which many clusters' Skylake and Cascade Lake nodes lack. The
//! solvers need none of them.

use std::arch::x86_64::*;

use super::LANES;
use super::simd::{Simd, operations};

/// Only `detect` makes one, and that is what makes each intrinsic below safe to call.
#[derive(Debug, Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let is_there = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        is_there.then_some(Self(()))
    }
}

impl Simd for Avx512 {
    type Numbers = __m512d;
    type Flags = __mmask8;

    #[inline(always)]
    fn compiled<R>(self, body: impl FnOnce() -> R) -> R {
        #[inline]
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        fn with_features<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: `self` exists, so the processor has them.
        unsafe { with_features(body) }
    }

    #[inline(always)]
    fn as_array(numbers: &__m512d) -> &[f64; LANES] {
        // SAFETY: the type is eight doubles in order.
        unsafe { &*std::ptr::from_ref(numbers).cast() }
    }

    // SAFETY: `self` exists, so the processor has the instructions. The two pointers are each to eight doubles.
    operations! { self;
        splat(value: f64) -> __m512d = unsafe { _mm512_set1_pd(value) };
        load(values: &[f64; LANES]) -> __m512d = unsafe { _mm512_loadu_pd(values.as_ptr()) };
        store(numbers: __m512d, to: &mut [f64; LANES]) -> () = unsafe { _mm512_storeu_pd(to.as_mut_ptr(), numbers) };
        neg(a: __m512d) -> __m512d = unsafe { _mm512_xor_pd(a, _mm512_set1_pd(-0.0)) };
        abs(a: __m512d) -> __m512d = unsafe { _mm512_abs_pd(a) };
        sqrt(a: __m512d) -> __m512d = unsafe { _mm512_sqrt_pd(a) };
        floor(a: __m512d) -> __m512d = unsafe { _mm512_roundscale_pd::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(a) };
        ceil(a: __m512d) -> __m512d = unsafe { _mm512_roundscale_pd::<{ _MM_FROUND_TO_POS_INF | _MM_FROUND_NO_EXC }>(a) };
        add(a: __m512d, b: __m512d) -> __m512d = unsafe { _mm512_add_pd(a, b) };
        sub(a: __m512d, b: __m512d) -> __m512d = unsafe { _mm512_sub_pd(a, b) };
        mul(a: __m512d, b: __m512d) -> __m512d = unsafe { _mm512_mul_pd(a, b) };
        div(a: __m512d, b: __m512d) -> __m512d = unsafe { _mm512_div_pd(a, b) };
        min(a: __m512d, b: __m512d) -> __m512d = unsafe { _mm512_min_pd(a, b) };
        max(a: __m512d, b: __m512d) -> __m512d = unsafe { _mm512_max_pd(a, b) };
        less(a: __m512d, b: __m512d) -> __mmask8 = unsafe { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b) };
        at_most(a: __m512d, b: __m512d) -> __mmask8 = unsafe { _mm512_cmp_pd_mask::<_CMP_LE_OQ>(a, b) };
        equal(a: __m512d, b: __m512d) -> __mmask8 = unsafe { _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a, b) };
        not(a: __mmask8) -> __mmask8 = !a;
        and(a: __mmask8, b: __mmask8) -> __mmask8 = a & b;
        or(a: __mmask8, b: __mmask8) -> __mmask8 = a | b;
        select(flags: __mmask8, if_set: __m512d, if_not: __m512d) -> __m512d =
            unsafe { _mm512_mask_blend_pd(flags, if_not, if_set) };
        bits(flags: __mmask8) -> u64 = flags.into();
    }
}
