//! The wind's two components where each has files of its own.

use super::names::{self, Axis};
use super::request::Choice;
use super::selector::Selector;
use super::series::{Failure, Series};
use super::sheet::Sheet;
use super::speeds::UnitSource;
use super::wind::Wind;
use super::{Remarks, Unit, cells, choose, join};
use crate::input::table::Column;

/// The columns of u and v that no one sheet has together.
pub struct Pair<'a> {
    eastward: &'a Column,
    northward: &'a Column,
    pub height_m: Option<f64>,
}

impl<'a> Pair<'a> {
    /// The pair that the user named, or else the one nearest to the height wanted.
    pub fn across(sheets: &'a [Sheet], selector: &Selector, choice: &Choice) -> Option<Self> {
        let mut lone: Vec<(&Column, Axis, Vec<String>)> = Vec::new();
        for table in sheets.iter().filter(|_| sheets.len() > 1).filter_map(Sheet::table) {
            let component =
                |column: &'a Column| names::component(&column.name).map(|(axis, rest)| (column, axis, rest));
            let near_ground = table.columns.iter().filter(|column| !names::is_aloft(&column.name, &column.label()));
            let own: Vec<_> = near_ground.filter_map(component).collect();
            for (column, axis, rest) in &own {
                let is_paired = own.iter().any(|other| other.1 != *axis && other.2 == *rest);
                if !is_paired && !lone.iter().any(|known| known.0.name == column.name) {
                    lone.push((column, *axis, rest.clone()));
                }
            }
        }
        let pairs = lone.iter().filter(|u| u.1 == Axis::Eastward).filter_map(|(eastward, _, rest)| {
            let (northward, ..) = lone.iter().find(|v| v.1 == Axis::Northward && v.2 == *rest)?;
            let height_m = names::height_m(&eastward.label()).or_else(|| names::bare_number(&eastward.name));
            Some(Self { eastward, northward, height_m })
        });
        let is_named = |pair: &Self| {
            selector.name.is_none_or(|name| {
                name.split('+').all(|name| [&pair.eastward.name, &pair.northward.name].contains(&&name.into()))
            })
        };
        let is_new = |pair: &Self| {
            !choice.passes_over(&format!("{}+{}", pair.eastward.name, pair.northward.name), pair.height_m)
        };
        pairs
            .filter(is_named)
            .filter(is_new)
            .min_by(|a, b| choice.miss_m(a.height_m).total_cmp(&choice.miss_m(b.height_m)))
    }

    pub fn has(&self, name: &str) -> bool {
        self.eastward.name == name || self.northward.name == name
    }

    pub fn read(
        &self,
        sheets: &[Sheet],
        selector: &Selector,
        choice: &Choice,
        remarks: &mut Remarks,
    ) -> Result<Series<Wind>, Failure> {
        let stated = Unit::named_in(&self.eastward.label()).unwrap_or(Unit::MetresPerSecond);
        let unit = choice.unit.unwrap_or(stated);
        let mut component = |name: &str| {
            let read = |sheet: &Sheet, remarks: &mut Remarks| {
                let selection = sheet.select(selector)?;
                let named = choose::named(&selection.table, &selection.channels, name);
                let channel = named.first().ok_or_else(|| Failure::Absent(selection.no_column_named(name, "wind")))?;
                let rows = selection.rows(channel, remarks)?;
                let values = cells::numbers(&rows.table, channel, remarks)?;
                let wind =
                    Wind { other_columns: Vec::new(), unit, unit_source: UnitSource::File, height_is_assumed: false };
                Ok(rows.series(channel, values, wind, remarks)?)
            };
            let mut series =
                join::read_all(sheets, join::Wanted { noun: "wind", selector, height_m: None }, remarks, read)?;
            join::merge_repeats(&mut series, "values", remarks);
            Ok::<_, Failure>(series)
        };
        let mut speeds = component(&self.eastward.name)?;
        speeds.combine(&component(&self.northward.name)?, |u, v| unit.to_ms(libm::hypot(u, v)));
        Ok(Series { height_m: self.height_m.or(choice.height_m), has_rivals: true, ..speeds })
    }
}
