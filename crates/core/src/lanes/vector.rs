//! Arithmetic on one number in each lane, written as for a single number.

use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, DivAssign, Index, Mul, MulAssign, Neg, Not, Sub, SubAssign};

use super::{LANES, Simd};

/// One value per lane, in registers.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd> {
    simd: S,
    numbers: S::Numbers,
}

/// Whether something holds, for each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd> {
    simd: S,
    flags: S::Flags,
}

/// A vector, or one number for all lanes.
pub trait Operand<S: Simd> {
    fn numbers(self, simd: S) -> S::Numbers;
}

impl<S: Simd> Operand<S> for Vector<S> {
    #[inline(always)]
    fn numbers(self, _: S) -> S::Numbers {
        self.numbers
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn numbers(self, simd: S) -> S::Numbers {
        simd.splat(self)
    }
}

macro_rules! unary {
    ($($name:ident),*) => {
        $(#[inline(always)]
        pub fn $name(self) -> Self {
            Self { numbers: self.simd.$name(self.numbers), ..self }
        })*
    };
}

macro_rules! comparisons {
    ($($name:ident($own:ident, $other:ident) = $operation:ident($first:ident, $second:ident);)*) => {
        $(#[inline(always)]
        pub fn $name(self, other: impl Operand<S>) -> Mask<S> {
            let ($own, $other) = (self.numbers, other.numbers(self.simd));
            Mask { simd: self.simd, flags: self.simd.$operation($first, $second) }
        })*
    };
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self { simd, numbers: simd.splat(value) }
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64; LANES]) -> Self {
        Self { simd, numbers: simd.load(values) }
    }

    #[inline(always)]
    pub fn store(self, to: &mut [f64; LANES]) {
        self.simd.store(self.numbers, to);
    }

    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        *S::as_array(&self.numbers)
    }

    #[inline(always)]
    pub fn token(self) -> S {
        self.simd
    }

    #[inline(always)]
    pub fn min(self, other: impl Operand<S>) -> Self {
        Self { numbers: self.simd.min(self.numbers, other.numbers(self.simd)), ..self }
    }

    #[inline(always)]
    pub fn max(self, other: impl Operand<S>) -> Self {
        Self { numbers: self.simd.max(self.numbers, other.numbers(self.simd)), ..self }
    }

    unary!(abs, sqrt, floor, ceil);

    comparisons! {
        simd_lt(own, other) = less(own, other);
        simd_le(own, other) = at_most(own, other);
        simd_gt(own, other) = less(other, own);
        simd_ge(own, other) = at_most(other, own);
        simd_eq(own, other) = equal(own, other);
    }

    #[inline(always)]
    pub fn simd_ne(self, other: impl Operand<S>) -> Mask<S> {
        !self.simd_eq(other)
    }
}

macro_rules! arithmetic {
    ($($Operator:ident :: $name:ident and $Assigning:ident :: $assign:ident),*) => {
        $(impl<S: Simd, O: Operand<S>> $Operator<O> for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: O) -> Self {
                Self { numbers: self.simd.$name(self.numbers, other.numbers(self.simd)), ..self }
            }
        }

        impl<S: Simd, O: Operand<S>> $Assigning<O> for Vector<S> {
            #[inline(always)]
            fn $assign(&mut self, other: O) {
                *self = self.$name(other);
            }
        })*
    };
}
arithmetic!(
    Add::add and AddAssign::add_assign,
    Sub::sub and SubAssign::sub_assign,
    Mul::mul and MulAssign::mul_assign,
    Div::div and DivAssign::div_assign
);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { numbers: self.simd.neg(self.numbers), ..self }
    }
}

impl<S: Simd> Index<usize> for Vector<S> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &S::as_array(&self.numbers)[lane]
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, if_set: Vector<S>, if_not: Vector<S>) -> Vector<S> {
        Vector { numbers: self.simd.select(self.flags, if_set.numbers, if_not.numbers), ..if_set }
    }

    /// Lane 0 is the lowest bit.
    #[inline(always)]
    pub fn to_bitmask(self) -> u64 {
        self.simd.bits(self.flags)
    }

    #[inline(always)]
    pub fn any_true(self) -> bool {
        self.to_bitmask() != 0
    }

    #[inline(always)]
    pub fn all_true(self) -> bool {
        !(!self).any_true()
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self { flags: self.simd.not(self.flags), ..self }
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self { flags: self.simd.and(self.flags, other.flags), ..self }
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self { flags: self.simd.or(self.flags, other.flags), ..self }
    }
}
