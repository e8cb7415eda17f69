//! One series in order of time, from every file of a record and from rows that repeat or are out of order.

use super::selector::Selector;
use super::series::{Failure, Reading, Series, is_several_series};
use super::sheet::Sheet;
use super::{MAX_STEP_S, Remarks, publisher};
use crate::input::document::download_of;
use crate::input::{Problem, counted, listed, quoted, time};

#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// The quantity, as messages name it.
    pub noun: &'a str,
    pub selector: &'a Selector<'a>,
    /// Of series at several heights, the one nearest to this is taken.
    pub height_m: Option<f64>,
}

/// Sheets that continue one another, as monthly files do.
struct Chain<'a, Details> {
    series: Series<Details>,
    sheets: Vec<&'a str>,
    last_s: i64,
    remarks: Remarks,
}

/// Reads each sheet that holds the quantity, and joins them.
pub fn read_all<Details>(
    sheets: &[Sheet],
    wanted: Wanted,
    remarks: &mut Remarks,
    read: impl Fn(&Sheet, &mut Remarks) -> Result<Series<Details>, Failure>,
) -> Result<Series<Details>, Failure> {
    let sheets = keep_wanted(sheets, wanted.selector)?;
    let (mut chains, mut absent) = (Vec::<Chain<Details>>::new(), None);
    for sheet in &sheets {
        let mut its_remarks = Remarks::default();
        let mut series = match read(sheet, &mut its_remarks) {
            Ok(series) => series,
            Err(Failure::Flawed(problem)) => return Err(sheet.about(&problem).into()),
            Err(Failure::Absent(problem)) => {
                // The longest file is likeliest to be the one meant.
                absent = absent.max(Some((sheet.size, sheet.about(&problem))));
                continue;
            }
        };
        let place = |line: &mut String| *line = if line.contains("line ") { sheet.about(line) } else { line.clone() };
        its_remarks.notes.iter_mut().chain(&mut its_remarks.warnings).for_each(place);
        if let Some(earlier) = chains.iter().find(|chain| chain.is_of_same_kind(&series)) {
            series.set_clock(earlier.series.site.clock.utc_offset_hours);
        }
        let last_s = series.span().1;
        match chains.iter_mut().find(|chain| chain.is_continued_by(&series)) {
            Some(chain) => {
                chain.series.readings.extend(series.readings);
                chain.sheets.push(&sheet.name);
                chain.last_s = chain.last_s.max(last_s);
                chain.remarks.absorb(its_remarks);
            }
            None => chains.push(Chain { series, sheets: vec![&sheet.name], last_s, remarks: its_remarks }),
        }
    }
    let Some(best) = best_chain(&chains, wanted)? else { return Err(Failure::Absent(absent.unwrap_or_default().1)) };
    let chain = chains.swap_remove(best);
    remarks.absorb(chain.remarks);
    if sheets.len() > 1 {
        let (parts, noun, names) = (sheets.len(), wanted.noun, &chain.sheets);
        remarks.notes.push(match names[..] {
            [first, _, .., last] => {
                format!(
                    "of its {parts} parts, joined {} for the {noun}, {} to {}",
                    names.len(),
                    quoted(first),
                    quoted(last)
                )
            }
            [_, _, ..] => format!("of its {parts} parts, joined {} for the {noun}", listed(names)),
            _ => format!("of its {parts} parts, read {} for the {noun}", listed(names)),
        });
    }
    let ending = |name: &str| name.rsplit_once('.').map(|(_, ending)| ending.to_owned());
    let is_of_same_kind =
        |sheet: &&&Sheet| ending(&sheet.name).is_some() && ending(&sheet.name) == ending(chain.sheets[0]);
    if let Some((sheet, problem)) =
        sheets.iter().filter(is_of_same_kind).find_map(|sheet| Some((sheet, sheet.problem()?)))
    {
        remarks.warnings.push(format!("{} was left out: {problem}", quoted(&sheet.name)));
    }
    let (first_s, last_s) = chain.series.span();
    if let Some(other) = chains.iter().find(|other| other.last_s < first_s || other.series.span().0 > last_s) {
        remarks.warnings.push(format!(
            "{} holds other dates, but it was left out, because its column {} is not the same series",
            quoted(other.sheets[0]),
            quoted(&other.series.column)
        ));
    }
    Ok(chain.series)
}

fn keep_wanted<'a>(sheets: &'a [Sheet], selector: &Selector) -> Result<Vec<&'a Sheet>, Problem> {
    let named = |test: &dyn Fn(&str) -> bool| sheets.iter().filter(|sheet| test(&sheet.name)).collect::<Vec<_>>();
    let kept = match selector.file {
        Some(whole) if sheets.iter().any(|sheet| sheet.name == whole) => named(&|name| name == whole),
        Some(part) => named(&|name| name.contains(part)),
        None => named(&|name| !publisher::is_metadata(name)),
    };
    let all = listed(sheets.iter().map(|sheet| &sheet.name));
    match selector.file {
        _ if !kept.is_empty() => Ok(kept),
        Some(part) => Err(format!("it holds no file or sheet named like {}; it holds {all}", quoted(part))),
        None => Err(format!("it holds only descriptions and no data: {all}")),
    }
}

/// Rivals may differ in whether a study can use them, and in height. Any others need the user's choice.
fn best_chain<Details>(chains: &[Chain<Details>], wanted: Wanted) -> Result<Option<usize>, Problem> {
    let all_have_heights = chains.iter().all(|chain| chain.series.height_m.is_some());
    let rank = |Chain { series, .. }: &Chain<Details>| {
        let is_unusable = series.readings.len() < 2 || series.step_s() > MAX_STEP_S;
        let heights_m = series.height_m.zip(wanted.height_m).filter(|_| all_have_heights);
        // Of two as near, the higher.
        (is_unusable, heights_m.map(|(own_m, wanted_m)| (((own_m - wanted_m).abs() * 100.0) as i64, -own_m as i64)))
    };
    let ranks: Vec<_> = chains.iter().map(rank).collect();
    let best: Vec<usize> = (0..chains.len()).filter(|&chain| Some(&ranks[chain]) == ranks.iter().min()).collect();
    let first_sheet = |&chain: &usize| chains[chain].sheets[0];
    // One download may give the same series at two steps, and the finest comes first.
    let is_beside_first = |&chain: &usize| {
        let [first, other] = [best[0], chain].map(|chain| &chains[chain]);
        download_of(first.sheets[0]).is_some_and(|download| download_of(other.sheets[0]) == Some(download))
            && first.series.site.place == other.series.site.place
    };
    if best.len() < 2 || best.iter().all(is_beside_first) {
        return Ok(best.first().copied());
    }
    let (names, remedy) = (listed(best.iter().map(first_sheet)), wanted.selector.remedy("file", first_sheet(&best[0])));
    Err(format!("it holds several {} records, among {names}; {remedy}", wanted.noun))
}

impl<Details> Chain<'_, Details> {
    /// Whether `next` is the same series, and does not contradict it where they overlap.
    fn is_continued_by(&self, next: &Series<Details>) -> bool {
        let (so_far, (first_s, last_s)) = (&self.series, next.span());
        let agrees = || {
            let overlap = so_far.readings.iter().filter(|reading| (first_s..=last_s).contains(&reading.seconds));
            !is_several_series(&overlap.chain(&next.readings).copied().collect::<Vec<_>>())
        };
        self.is_of_same_kind(next) && (first_s > self.last_s || agrees())
    }

    fn is_of_same_kind(&self, next: &Series<Details>) -> bool {
        let so_far = &self.series;
        so_far.is_dated
            && next.is_dated
            && (&so_far.column, so_far.height_m) == (&next.column, next.height_m)
            && so_far.site.may_be(&next.site)
    }
}

/// Sorts the readings, and leaves one for each time: the mean of those that have a value.
pub fn merge_repeats<Details>(series: &mut Series<Details>, plural: &str, remarks: &mut Remarks) {
    let readings = &mut series.readings;
    if let Some(pair) = readings.windows(2).find(|pair| pair[1].seconds < pair[0].seconds) {
        remarks
            .notes
            .push(format!("rows are out of order, first at {}; they were sorted", time::shown(pair[1].seconds)));
        readings.sort_by_key(|reading| reading.seconds);
    }
    let (mut merged, mut first_repeat_s, mut disputed) = (Vec::with_capacity(readings.len()), None, 0);
    for same in readings.chunk_by(|a, b| a.seconds == b.seconds) {
        let values = || same.iter().map(|reading| reading.value).filter(|value| !value.is_nan());
        let mut value = values().next().unwrap_or(f64::NAN);
        if values().any(|other| other != value) {
            value = values().sum::<f64>() / values().count() as f64;
            disputed += 1;
        }
        first_repeat_s = first_repeat_s.or((same.len() > 1).then_some(same[0].seconds));
        merged.push(Reading { value, ..same[0] });
    }
    if let Some(seconds) = first_repeat_s {
        let repeats = counted(readings.len() - merged.len(), "duplicate row");
        let found = format!("{repeats}, first at {}; each time counts once", time::shown(seconds));
        match disputed {
            0 => remarks.notes.push(found),
            _ => remarks
                .warnings
                .push(format!("{found}, with the mean where {plural} differ ({})", counted(disputed, "time"))),
        }
    }
    *readings = merged;
}
