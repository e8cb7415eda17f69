//! Whether `1,250` in a column is a thousand and more, or one and a quarter.

use super::Table;
use super::grid::Separator;
use crate::input::number::{self, Decimal};
use crate::input::{Problem, quoted};

impl Table {
    /// A column's decimal mark, by its own cells or else by its neighbours'. An error where nothing shows it.
    /// `may_be_thousands` is for a quantity such as kilowatts, in which `1.250` is not likely to be small.
    pub fn decimal(&self, column: usize, may_be_thousands: bool) -> Result<Decimal, Problem> {
        let cells = || self.rows().map(|row| row.cell(column));
        let Some(doubt) =
            self.rows().find(|row| row.stored(column).is_none() && number::is_ambiguous(row.cell(column)))
        else {
            return Ok(Decimal::Point);
        };
        let in_neighbours =
            || (0..self.columns.len()).find_map(|other| self.sample(other).into_iter().find_map(number::mark_shown));
        if let Some(decimal) = cells().find_map(number::mark_shown).or_else(in_neighbours) {
            return Ok(decimal);
        }
        let has_comma = doubt.cell(column).contains(',');
        let is_semicolon = self.separator == Separator::Byte(b';');
        // Whole hundreds beside it suggest thousands, unless thousands are written without a mark.
        let largest_whole = cells().filter_map(|cell| cell.parse::<u64>().ok()).max().unwrap_or(0);
        let may_group_by_points = may_be_thousands && self.separator != Separator::Byte(b',');
        match (largest_whole, has_comma, is_semicolon) {
            (100..1000, true, _) | (1000.., false, _) => Ok(Decimal::Point),
            (100..1000, false, true) | (1000.., true, _) | (0..100, true, true) => Ok(Decimal::Comma),
            (0..100, false, _) if !may_group_by_points => Ok(Decimal::Point),
            _ => Err(format!(
                "line {}: {} could have a decimal mark or a thousands mark; save the numbers without thousands marks \
                 and with other than three decimals",
                doubt.line,
                quoted(doubt.cell(column))
            )),
        }
    }
}
