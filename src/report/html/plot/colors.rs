//! One color for each subject, throughout the page.

use plotters::style::RGBColor;

pub const BLUE: RGBColor = RGBColor(0x2b, 0x78, 0xb8);
pub const GREEN: RGBColor = RGBColor(0x1f, 0x94, 0x78);
pub const MINT: RGBColor = RGBColor(0x74, 0xc6, 0x9d);
pub const YELLOW: RGBColor = RGBColor(0xe3, 0xb0, 0x1a);
pub const PINK: RGBColor = RGBColor(0xc2, 0x54, 0x90);
pub const PURPLE: RGBColor = RGBColor(0x74, 0x52, 0xa8);
pub const ORANGE: RGBColor = RGBColor(0xd9, 0x77, 0x1e);
pub const BROWN: RGBColor = RGBColor(0x92, 0x5a, 0x2c);
pub const TEAL: RGBColor = RGBColor(0x0e, 0x8f, 0xa3);
pub const RED: RGBColor = RGBColor(0xb8, 0x32, 0x32);
pub const INK: RGBColor = RGBColor(0x1d, 0x29, 0x39);
pub const GREY: RGBColor = RGBColor(0x5b, 0x67, 0x78);
pub const PALE: RGBColor = RGBColor(0xb9, 0xc2, 0xcd);
pub const GRID: RGBColor = RGBColor(0xe7, 0xeb, 0xf0);

/// From low to high, and ever darker, so that it also reads in grey.
pub const RAMP: [RGBColor; 6] = [
    RGBColor(0xf6, 0xe7, 0x8a),
    RGBColor(0xa9, 0xd6, 0x7c),
    RGBColor(0x55, 0xb5, 0x8b),
    RGBColor(0x2a, 0x8a, 0x99),
    RGBColor(0x33, 0x5c, 0x96),
    RGBColor(0x3c, 0x2a, 0x6b),
];

/// For lines that stand for no part of the plant, such as scenarios.
pub const DISTINCT: [RGBColor; 8] = [BLUE, ORANGE, GREEN, PINK, PURPLE, YELLOW, BROWN, GREY];
