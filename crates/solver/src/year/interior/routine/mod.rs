//! Lists of sums over wide numbers, and the loop that works them out.
//!
//! Which products an hour needs depends on the plant, so they are listed at run time. `native` compiles the list
//! where it can. Elsewhere it is interpreted, with the same operations in the same order, and so to the same bits.

#[cfg(all(target_arch = "x86_64", unix))]
mod native;
#[cfg(all(target_arch = "x86_64", unix))]
mod x86;

use std::ops::Range;

use super::wide::{VECTORS, Wide, each_vector};
use crate::lanes::{InstructionSet, Simd, Vector, vectorized};

/// A place in memory. Shared places come first, and then a record for each step along the stretches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Address {
    offset: u32,
    /// All ones for a place in the step's record, and zero for a shared one.
    record_mask: u32,
}

impl Address {
    /// Given where the step's record starts.
    #[inline(always)]
    pub fn index(self, record: usize) -> usize {
        self.offset.wrapping_add(record as u32 & self.record_mask) as usize
    }

    /// The same place in the record of the step before.
    pub fn a_step_back(self, record_length: usize) -> Self {
        Self { offset: self.offset.wrapping_sub(record_length as u32), ..self }
    }
}

/// Hands out addresses.
#[derive(Debug, Clone, Copy, Default)]
pub struct Layout {
    pub shared_length: usize,
    pub record_length: usize,
}

impl Layout {
    pub fn shared(&mut self) -> Address {
        self.shared_length += 1;
        Address { offset: self.shared_length as u32 - 1, record_mask: 0 }
    }

    pub fn in_record(&mut self) -> Address {
        self.record_length += 1;
        Address { offset: self.record_length as u32 - 1, record_mask: u32::MAX }
    }

    pub fn record(self, step: usize) -> usize {
        self.shared_length + step * self.record_length
    }
}

/// What a term is multiplied by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Factor {
    Number(f64),
    /// Elimination only ever subtracts products.
    Minus(Address),
}

pub type Sum = Vec<(Factor, Address)>;

/// What is written to an instruction's target.
#[derive(Debug, Clone, Copy)]
pub enum Finish {
    Sum,
    /// One over the square root of the sum, which is a pivot.
    InverseRoot,
    Times(Address),
}

#[derive(Debug, Clone)]
struct Instruction {
    target: Address,
    /// How many of the routine's terms of each kind it takes.
    scaled: u16,
    products: u16,
    finish: Finish,
}

/// Sums to work out in order, once for each step.
#[derive(Debug, Clone, Default)]
pub struct Routine {
    instructions: Vec<Instruction>,
    scaled: Vec<(f64, Address)>,
    products: Vec<[Address; 2]>,
    #[cfg(all(target_arch = "x86_64", unix))]
    native: Option<native::Native>,
}

/// Keeps the pivots of hours beyond the horizon, which are zero, from making infinities.
const LEAST_PIVOT: f64 = 1e-60;

impl Routine {
    /// Call it once all is pushed.
    pub fn compile(&mut self, _instruction_set: InstructionSet) {
        #[cfg(all(target_arch = "x86_64", unix))]
        {
            self.native = native::Native::of(self, _instruction_set);
        }
    }

    pub fn push(&mut self, target: Address, terms: impl IntoIterator<Item = (Factor, Address)>, finish: Finish) {
        let mut instruction = Instruction { target, scaled: 0, products: 0, finish };
        for (factor, term) in terms {
            match factor {
                Factor::Number(number) => {
                    self.scaled.push((number, term));
                    instruction.scaled += 1;
                }
                Factor::Minus(other) => {
                    self.products.push([other, term]);
                    instruction.products += 1;
                }
            }
        }
        self.instructions.push(instruction);
    }
}

/// While it works, it fetches what lies `ahead` in memory: a year's records do not fit in the nearest caches.
pub fn run<S: Simd>(simd: S, routine: &Routine, memory: &mut [Wide], record: usize, ahead: Range<usize>) {
    #[cfg(all(target_arch = "x86_64", unix))]
    if let Some(native) = &routine.native {
        return native.run(memory, record, ahead.start);
    }
    vectorized!(simd, interpret(simd, routine, memory, record, ahead));
}

#[inline(always)]
fn interpret<S: Simd>(simd: S, routine: &Routine, memory: &mut [Wide], record: usize, mut ahead: Range<usize>) {
    let (mut all_scaled, mut all_products) = (&routine.scaled[..], &routine.products[..]);
    let mut fetch_next = |memory: &[Wide]| ahead.next().and_then(|index| memory.get(index)).map(Wide::prefetch);
    for instruction in &routine.instructions {
        let (scaled, products);
        (scaled, all_scaled) = all_scaled.split_at(instruction.scaled.into());
        (products, all_products) = all_products.split_at(instruction.products.into());
        let mut sum = [Vector::splat(simd, 0.0); VECTORS];
        if let Some((&(number, term), others)) = scaled.split_first() {
            let term = &memory[term.index(record)].0;
            sum = each_vector!(v => term[v].load(simd) * number);
            for &(number, term) in others {
                let term = &memory[term.index(record)].0;
                sum = each_vector!(v => sum[v] + term[v].load(simd) * number);
            }
        }
        for &[left, right] in products {
            fetch_next(memory);
            let (left, right) = (&memory[left.index(record)].0, &memory[right.index(record)].0);
            sum = each_vector!(v => sum[v] - left[v].load(simd) * right[v].load(simd));
        }
        match instruction.finish {
            Finish::Sum => {}
            Finish::InverseRoot => {
                sum = each_vector!(v => Vector::splat(simd, 1.0) / (sum[v].abs() + LEAST_PIVOT).sqrt())
            }
            Finish::Times(factor) => {
                let factor = &memory[factor.index(record)].0;
                sum = each_vector!(v => sum[v] * factor[v].load(simd));
            }
        }
        let target = &mut memory[instruction.target.index(record)].0;
        each_vector!(v => target[v].store(sum[v]));
    }
}
