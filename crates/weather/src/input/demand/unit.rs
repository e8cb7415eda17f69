//! The unit of a load or an offtake, wherever its file states it.

use super::{Kind, Request};
use crate::input::table::Table;
use crate::input::unit::{Quantity, Unit};
use crate::input::words::{Words, bracketed, is_in};
use crate::input::{Problem, Remarks, listed, quoted};

/// Units that a demand may come in, and that are not converted.
const FOREIGN: &str = "va kva mva kvah var kvar mvar kvarh amp amps ampere* pu percent btu mmbtu therm therms hp m3 l \
                       scf scfh mmscfd sm3 gal mt mtpa mtpy";
/// What may stand in brackets after a name, and is no unit.
const NO_UNIT: &str = "hourly avg average mean total net gross el electric ac dc forecast actual";

impl Kind {
    /// A unit of this demand that `text` names.
    pub fn unit_in(self, text: &str) -> Option<Unit> {
        if self == Self::Load { Unit::electric_in(text) } else { Unit::named_in(text, &[Quantity::Mass]) }
    }

    /// The unit that a flag or a key gives.
    pub fn unit(self, text: &str) -> Result<Unit, Problem> {
        let unit = self.unit_in(text).filter(|unit| unit.unknown.is_none() && unit.areas_per_m2.is_none());
        unit.ok_or_else(|| {
            format!("{} is not a unit of the {}, as {} is", quoted(text), self.table(), self.base_unit())
        })
    }
}

/// The user's, or else that in the column's header or cells (`label`), in a column of units, or in the lines above.
pub fn settle(
    table: &Table,
    column: usize,
    label: &str,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<Unit, Problem> {
    let (kind, key) = (request.kind, request.kind.table());
    let is_of_units =
        |&other: &usize| Words::of(&table.columns[other].name).spell("unit units uom unitofmeasure* unidad* einheit*");
    let in_column =
        (0..table.columns.len()).find(is_of_units).map(|units| table.distinct(units, 5)).unwrap_or_default();
    if in_column.len() > 1 {
        return Err(format!("its rows are in different units ({}); give them all in one", listed(in_column)));
    }
    let above = table.preamble.iter().filter(|line| Words::of(line).has("unit units unidad* einheit* values"));
    let places = [label].into_iter().chain(in_column.iter().copied()).chain([&table.columns[column].group[..]]);
    let stated = places.chain(above.map(String::as_str)).find_map(|text| stated_in(text, kind));
    let stated = stated.or_else(|| in_column.first().filter(|cell| !cell.is_empty()).map(|cell| Err(quoted(cell))));
    match (stated, request.unit.clone()) {
        (Some(Ok(own)), Some(asked)) if own != asked => {
            remarks
                .warnings
                .push(format!("the file gives it in {}, but it is read in {}, as asked", own.name, asked.name));
            Ok(asked)
        }
        (Some(Ok(unit)), _) | (_, Some(unit)) => Ok(unit),
        (Some(Err(foreign)), None) => Err(format!(
            "it is in {foreign}, which h2plan cannot turn into {}; convert it, or set {key}.unit to the unit that its \
             numbers may be taken in",
            kind.base_unit()
        )),
        (None, None) => {
            let may_be_unit = |word: &&str| word.contains(char::is_alphabetic) && !Words::of(word).all_in(NO_UNIT);
            let found = bracketed(label)
                .find(may_be_unit)
                .map_or("it states no unit".into(), |word| format!("{} is no unit that h2plan knows", quoted(word)));
            let usual = if kind == Kind::Load { "\"kW\" or \"MW\"" } else { "\"kg/h\" or \"t/day\"" };
            remarks.doubts.push(format!("{found}; add unit = {usual} under [{key}]"));
            kind.unit(kind.base_unit())
        }
    }
}

/// A unit that does not suit the demand is an error, with its spelling.
fn stated_in(text: &str, kind: Kind) -> Option<Result<Unit, String>> {
    let is_foreign = |piece: &&str| piece.contains('%') || piece.len() > 1 && is_in(&piece.to_lowercase(), FOREIGN);
    let foreign = text.split(|c: char| !c.is_alphanumeric() && c != '%').find(is_foreign);
    let foreign = foreign.or(["(A)", "[A]", "p.u."].into_iter().find(|mark| text.contains(mark)));
    // A lone "t" may be the time.
    let of_other =
        || [Kind::Load, Kind::Offtake].iter().find_map(|other| other.unit_in(text)).filter(|unit| unit.name != "t");
    Some(match kind.unit_in(text) {
        Some(Unit { name, unknown: Some(divisor), .. }) => Err(format!("{name} per {divisor}")),
        Some(Unit { name, areas_per_m2: Some(_), .. }) => Err(format!("{name}, an amount per area")),
        Some(unit) => Ok(unit),
        None => Err(foreign
            .map(|mark| mark.trim_matches(['(', ')', '[', ']']).into())
            .or_else(|| Some(of_other()?.name))?),
    })
}
