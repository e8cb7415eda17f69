//! What the solvers' kernels need from an instruction set, and how fearless_simd provides it.

use fearless_simd::{f64x8, mask64x8, prelude::*};

use super::LANES;

/// A value of this type proves that the processor has its instruction set. Kernels use it through `Vector` and `Mask`.
pub trait Simd: Copy {
    type Numbers: Copy;
    type Flags: Copy;

    /// Compiles `body`, and all that is inlined into it, for the instruction set.
    fn compiled<R>(self, body: impl FnOnce() -> R) -> R;

    fn splat(self, value: f64) -> Self::Numbers;
    fn load(self, values: &[f64; LANES]) -> Self::Numbers;
    fn as_array(numbers: &Self::Numbers) -> &[f64; LANES];
    fn store(self, numbers: Self::Numbers, to: &mut [f64; LANES]);

    fn neg(self, a: Self::Numbers) -> Self::Numbers;
    fn abs(self, a: Self::Numbers) -> Self::Numbers;
    fn sqrt(self, a: Self::Numbers) -> Self::Numbers;
    fn floor(self, a: Self::Numbers) -> Self::Numbers;
    fn ceil(self, a: Self::Numbers) -> Self::Numbers;

    fn add(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn sub(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn mul(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn div(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    /// For this and `max`, the result is left to the instruction set if either is NaN or both are zero.
    fn min(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;
    fn max(self, a: Self::Numbers, b: Self::Numbers) -> Self::Numbers;

    fn less(self, a: Self::Numbers, b: Self::Numbers) -> Self::Flags;
    fn at_most(self, a: Self::Numbers, b: Self::Numbers) -> Self::Flags;
    fn equal(self, a: Self::Numbers, b: Self::Numbers) -> Self::Flags;

    fn not(self, a: Self::Flags) -> Self::Flags;
    fn and(self, a: Self::Flags, b: Self::Flags) -> Self::Flags;
    fn or(self, a: Self::Flags, b: Self::Flags) -> Self::Flags;
    fn select(self, flags: Self::Flags, if_set: Self::Numbers, if_not: Self::Numbers) -> Self::Numbers;
    /// Lane 0 is the lowest bit.
    fn bits(self, flags: Self::Flags) -> u64;
}

/// Writes each `name(arguments) -> result = value;` as a method that is always inlined.
macro_rules! operations {
    ($self:ident; $($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $value:expr;)*) => {
        $(#[inline(always)]
        fn $name($self, $($argument: $type),*) -> $result {
            $value
        })*
    };
}
pub(super) use operations;

impl<S: fearless_simd::Simd> Simd for S {
    type Numbers = f64x8<S>;
    type Flags = mask64x8<S>;

    #[inline(always)]
    fn compiled<R>(self, body: impl FnOnce() -> R) -> R {
        self.vectorize(body)
    }

    #[inline(always)]
    fn as_array(numbers: &f64x8<S>) -> &[f64; LANES] {
        numbers
    }

    operations! { self;
        splat(value: f64) -> f64x8<S> = f64x8::splat(self, value);
        load(values: &[f64; LANES]) -> f64x8<S> = f64x8::load_array_ref(self, values);
        store(numbers: f64x8<S>, to: &mut [f64; LANES]) -> () = numbers.store_array(to);
        neg(a: f64x8<S>) -> f64x8<S> = -a;
        abs(a: f64x8<S>) -> f64x8<S> = a.abs();
        sqrt(a: f64x8<S>) -> f64x8<S> = a.sqrt();
        floor(a: f64x8<S>) -> f64x8<S> = a.floor();
        ceil(a: f64x8<S>) -> f64x8<S> = a.ceil();
        add(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> = a + b;
        sub(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> = a - b;
        mul(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> = a * b;
        div(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> = a / b;
        min(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> = a.min(b);
        max(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> = a.max(b);
        less(a: f64x8<S>, b: f64x8<S>) -> mask64x8<S> = a.simd_lt(b);
        at_most(a: f64x8<S>, b: f64x8<S>) -> mask64x8<S> = a.simd_le(b);
        equal(a: f64x8<S>, b: f64x8<S>) -> mask64x8<S> = a.simd_eq(b);
        not(a: mask64x8<S>) -> mask64x8<S> = !a;
        and(a: mask64x8<S>, b: mask64x8<S>) -> mask64x8<S> = a & b;
        or(a: mask64x8<S>, b: mask64x8<S>) -> mask64x8<S> = a | b;
        select(flags: mask64x8<S>, if_set: f64x8<S>, if_not: f64x8<S>) -> f64x8<S> = flags.select(if_set, if_not);
        bits(flags: mask64x8<S>) -> u64 = flags.to_bitmask();
    }
}
