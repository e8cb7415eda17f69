//! The few x86-64 instructions that a routine needs, as bytes. Intel's manual, volume 2, has their VEX and EVEX forms.

/// By its number among the general registers. The first four hold a function's arguments on Unix.
pub const SHARED: u8 = 7;
pub const RECORD: u8 = 6;
pub const NUMBERS: u8 = 2;
pub const AHEAD: u8 = 1;

/// The last byte of an opcode on packed doubles.
pub const LOAD: u8 = 0x10;
pub const STORE: u8 = 0x11;
pub const SQRT: u8 = 0x51;
pub const AND: u8 = 0x54;
pub const ADD: u8 = 0x58;
pub const MUL: u8 = 0x59;
pub const SUB: u8 = 0x5c;
pub const DIV: u8 = 0x5e;

/// A vector register, or with a base register so many bytes on from that.
pub type Operand = (u8, Option<i32>);

/// Appends `target = left opcode right`, on vectors of 32 or 64 bytes. An opcode with no `left` takes register 0.
pub fn vector(code: &mut Vec<u8>, bytes: usize, opcode: u8, [target, left]: [u8; 2], (right, offset): Operand) {
    let not = |register: u8, bit: u8| !register >> bit & 1;
    let registers = not(target, 3) << 7 | not(right, 4) << 6 | not(right, 3) << 5;
    match bytes {
        64 => {
            code.extend([0x62, registers | not(target, 4) << 4 | 1, 0x85 | (!left & 15) << 3, 0x40 | not(left, 4) << 3])
        }
        _ => code.extend([0xc4, registers | 1, 0x05 | (!left & 15) << 3]),
    }
    code.extend([opcode, if offset.is_some() { 0x80 } else { 0xc0 } | (target & 7) << 3 | right & 7]);
    code.extend(offset.into_iter().flat_map(i32::to_le_bytes));
}

/// `prefetcht1 [AHEAD + offset]`
pub fn prefetch(code: &mut Vec<u8>, offset: i32) {
    code.extend([0x0f, 0x18, 0x90 | AHEAD].into_iter().chain(offset.to_le_bytes()));
}

/// A function that runs `body` so many times, and moves on by `bytes` in memory after each.
pub fn repeated(body: &[u8], times: usize, bytes: usize) -> Vec<u8> {
    // endbr64; mov eax, times
    let start = [0xf3, 0x0f, 0x1e, 0xfa, 0xb8, times as u8, 0, 0, 0];
    // add to each pointer; dec eax; jnz
    let moves = [SHARED, RECORD, AHEAD].map(|pointer| [0x48, 0x83, 0xc0 | pointer, bytes as u8]);
    let round = [body, moves.as_flattened(), &[0xff, 0xc8, 0x0f, 0x85]].concat();
    // vzeroupper; ret
    [&start[..], &round, &(-4 - round.len() as i32).to_le_bytes(), &[0xc5, 0xf8, 0x77, 0xc3]].concat()
}
