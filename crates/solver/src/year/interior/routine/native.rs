//! Compiles a routine for this processor, so that its terms stay in registers and no list is read.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use memmap2::{Mmap, MmapMut};

use super::x86::{self, ADD, AND, DIV, LOAD, MUL, Operand, SQRT, STORE, SUB};
use super::{Address, Finish, LEAST_PIVOT, Routine};
use crate::lanes::{InstructionSet, LANES, Row};
use crate::year::interior::wide::Wide;

/// The register for a product.
const PRODUCT: u8 = 0;

thread_local! {
    /// The years of a plant differ only in their numbers, and so share their code.
    static MAPPED: RefCell<HashMap<Vec<u8>, Rc<Mmap>>> = RefCell::default();
}

#[derive(Debug, Clone)]
pub struct Native {
    code: Rc<Mmap>,
    numbers: Vec<Row>,
    /// The least and the most offset that it touches, among the shared places and from a record's start.
    reach: [[i32; 2]; 2],
}

impl Native {
    /// None if the processor has no wide vectors, or the system forbids new code.
    pub fn of(routine: &Routine, instruction_set: InstructionSet) -> Option<Self> {
        let (bytes, registers) = match instruction_set {
            InstructionSet::Avx512(_) => (64, 32),
            InstructionSet::Avx2(_) => (32, 16),
            InstructionSet::Baseline => return None,
        };
        let mut compiler = Compiler { bytes, held: vec![None; registers], ..Compiler::default() };
        // A first round only notes when each place is read.
        compiler.routine(routine);
        (compiler.is_planned, compiler.code, compiler.held) = (true, Vec::new(), vec![None; registers]);
        compiler.routine(routine);
        let text = x86::repeated(&compiler.code, size_of::<Wide>() / bytes, bytes);
        let code = MAPPED.with_borrow_mut(|mapped| {
            if !mapped.contains_key(&text) {
                let mut pages = MmapMut::map_anon(text.len()).ok()?;
                pages.copy_from_slice(&text);
                mapped.insert(text.clone(), Rc::new(pages.make_exec().ok()?));
            }
            mapped.get(&text).cloned()
        })?;
        Some(Self { code, numbers: compiler.numbers, reach: compiler.reach })
    }

    /// It fetches the same places from the record that starts `ahead`.
    pub fn run(&self, memory: &mut [Wide], record: usize, ahead: usize) {
        let is_within = |reach: [i32; 2], base: usize| {
            reach.iter().all(|&end| base.wrapping_add_signed(end as isize) < memory.len())
        };
        assert!(is_within(self.reach[0], 0) && is_within(self.reach[1], record));
        type Function = unsafe extern "sysv64" fn(*mut Wide, *mut Wide, *const Row, *const Wide);
        let shared = memory.as_mut_ptr();
        // SAFETY: the code is such a function, for an instruction set that this processor has. It touches only its own
        // numbers and the places in `reach`, which lie in `memory`. A prefetch takes any address.
        unsafe {
            let function = std::mem::transmute::<*const u8, Function>(self.code.as_ptr());
            function(shared, shared.add(record), self.numbers.as_ptr(), shared.wrapping_add(ahead));
        }
    }
}

#[derive(Default)]
struct Compiler {
    bytes: usize,
    code: Vec<u8>,
    numbers: Vec<Row>,
    reach: [[i32; 2]; 2],
    /// The place whose value each register has.
    held: Vec<Option<Address>>,
    /// For each place, when it is still to be read.
    reads: HashMap<Address, VecDeque<usize>>,
    time: usize,
    is_planned: bool,
    /// The register of the sum under way.
    sum: u8,
    fetched: Vec<i32>,
}

impl Compiler {
    fn routine(&mut self, routine: &Routine) {
        let (mut scaled, mut products) = (routine.scaled.iter(), routine.products.iter());
        for instruction in &routine.instructions {
            self.sum = self.spare_register(PRODUCT);
            let sum = self.sum;
            self.held[usize::from(sum)] = None;
            for (count, &(number, term)) in scaled.by_ref().take(instruction.scaled.into()).enumerate() {
                match (count, number) {
                    (0, 1.0) => self.with_place(LOAD, [sum, 0], term),
                    (0, _) => self.scaled(sum, term, number),
                    (_, 1.0) => self.with_place(ADD, [sum; 2], term),
                    (_, -1.0) => self.with_place(SUB, [sum; 2], term),
                    _ => {
                        self.scaled(PRODUCT, term, number);
                        self.emit(ADD, [sum; 2], (PRODUCT, None));
                    }
                }
            }
            if instruction.scaled == 0 {
                self.with_number(LOAD, [sum, 0], 0.0);
            }
            for &[left, right] in products.by_ref().take(instruction.products.into()) {
                let left = self.in_register(left, PRODUCT);
                self.with_place(MUL, [PRODUCT, left], right);
                self.emit(SUB, [sum; 2], (PRODUCT, None));
            }
            match instruction.finish {
                Finish::Sum => {}
                Finish::Times(factor) => self.with_place(MUL, [sum; 2], factor),
                Finish::InverseRoot => {
                    self.with_number(AND, [sum; 2], f64::from_bits(u64::MAX >> 1));
                    self.with_number(ADD, [sum; 2], LEAST_PIVOT);
                    self.emit(SQRT, [sum, 0], (sum, None));
                    self.with_number(LOAD, [PRODUCT, 0], 1.0);
                    self.emit(DIV, [sum, PRODUCT], (sum, None));
                }
            }
            let target = self.in_memory(instruction.target);
            self.emit(STORE, [sum, 0], target);
            self.held.iter_mut().for_each(|held| _ = held.take_if(|place| *place == instruction.target));
            self.held[usize::from(sum)] = Some(instruction.target);
        }
    }

    fn scaled(&mut self, target: u8, term: Address, number: f64) {
        let term = self.in_register(term, PRODUCT);
        self.with_number(MUL, [target, term], number);
    }

    fn with_number(&mut self, opcode: u8, registers: [u8; 2], number: f64) {
        let known = self.numbers.iter().position(|row| row.0[0].to_bits() == number.to_bits());
        let place = known.unwrap_or(self.numbers.len());
        self.numbers.extend(known.is_none().then_some(Row([number; LANES])));
        self.emit(opcode, registers, (x86::NUMBERS, Some((place * size_of::<Row>()) as i32)));
    }

    fn with_place(&mut self, opcode: u8, registers: [u8; 2], place: Address) {
        let operand = self.read(place, registers[1]);
        self.emit(opcode, registers, operand);
    }

    fn in_register(&mut self, place: Address, in_use: u8) -> u8 {
        match self.read(place, in_use) {
            (register, None) => register,
            memory => {
                self.emit(LOAD, [PRODUCT, 0], memory);
                PRODUCT
            }
        }
    }

    /// It is kept in a register if it is read again sooner than what that holds (Belady's rule).
    fn read(&mut self, place: Address, in_use: u8) -> Operand {
        self.time += 1;
        let reads = self.reads.entry(place).or_default();
        if !self.is_planned {
            reads.push_back(self.time);
            return (PRODUCT, None);
        }
        reads.pop_front();
        if let Some(register) = self.held.iter().position(|&held| held == Some(place)) {
            return (register as u8, None);
        }
        let (memory, spare) = (self.in_memory(place), self.spare_register(in_use));
        if self.next_read(Some(place)) >= self.next_read(self.held[usize::from(spare)]) {
            return memory;
        }
        self.held[usize::from(spare)] = Some(place);
        self.emit(LOAD, [spare, 0], memory);
        (spare, None)
    }

    fn next_read(&self, place: Option<Address>) -> usize {
        place.and_then(|place| self.reads.get(&place)?.front().copied()).unwrap_or(usize::MAX)
    }

    fn spare_register(&self, in_use: u8) -> u8 {
        let others = (1..self.held.len() as u8).filter(|register| ![in_use, self.sum].contains(register));
        others.max_by_key(|&register| self.next_read(self.held[usize::from(register)])).expect("there are registers")
    }

    fn in_memory(&mut self, place: Address) -> Operand {
        let (is_in_record, offset) = (place.record_mask != 0, place.offset as i32);
        let (reach, bytes) = (&mut self.reach[usize::from(is_in_record)], offset * size_of::<Wide>() as i32);
        *reach = [offset.min(reach[0]), offset.max(reach[1])];
        if is_in_record && self.is_planned && !self.fetched.contains(&offset) {
            self.fetched.push(offset);
            x86::prefetch(&mut self.code, bytes);
        }
        (if is_in_record { x86::RECORD } else { x86::SHARED }, Some(bytes))
    }

    fn emit(&mut self, opcode: u8, registers: [u8; 2], operand: Operand) {
        x86::vector(&mut self.code, self.bytes, opcode, registers, operand);
    }
}
