//! One series in order of time, from every file of a record and from rows that repeat or are out of order.

use std::path::Path;

use super::selector::Selector;
use super::series::{Failure, Reading, Series, is_several_series};
use super::sheet::Sheet;
use super::{MAX_STEP_S, Remarks, publisher};
use crate::input::document::download_of;
use crate::input::words::Words;
use crate::input::{Problem, counted, listed, printable, quoted, time};

/// Names of files that describe the data beside them.
const DESCRIPTIONS: &str = "read readme* licen* meta* info* note* descr* about legend* citation* terms";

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
    let (mut chains, mut absent) = (Vec::<Chain<Details>>::new(), Vec::new());
    for sheet in &sheets {
        let mut its_remarks = Remarks::default();
        let mut series = match read(sheet, &mut its_remarks) {
            Ok(series) => series,
            Err(Failure::Flawed(problem)) => return Err(sheet.about(&problem).into()),
            Err(Failure::Absent(problem)) => {
                absent.push((sheet, problem));
                continue;
            }
        };
        let its_remarks =
            its_remarks.reworded(|line| if line.contains("line ") { sheet.about(line) } else { line.into() });
        if let Some(earlier) = chains.iter().find(|chain| chain.is_of_same_kind(&series)) {
            series.set_clock(earlier.series.site.clock.utc_offset_hours);
        }
        let last_s = series.span().1;
        match chains.iter_mut().find(|chain| chain.is_continued_by(&series)) {
            Some(chain) => {
                chain.series.readings.extend(series.readings);
                chain.series.has_rivals |= series.has_rivals;
                chain.sheets.extend(sheet.names());
                chain.last_s = chain.last_s.max(last_s);
                chain.remarks.absorb(its_remarks);
            }
            None => chains.push(Chain { series, sheets: sheet.names().collect(), last_s, remarks: its_remarks }),
        }
    }
    let Some(best) = best_chain(&chains, wanted)? else {
        // The longest file is likeliest to be the one meant.
        let longest = absent.iter().map(|(sheet, problem)| (sheet.size, sheet.about(problem))).max();
        return Err(Failure::Absent(longest.unwrap_or_default().1));
    };
    let mut chain = chains.swap_remove(best);
    chain.series.has_rivals |= !chains.is_empty();
    remarks.absorb(std::mem::take(&mut chain.remarks));
    let (parts, noun, names) = (sheets.iter().flat_map(|sheet| sheet.names()).count(), wanted.noun, &chain.sheets);
    if parts > 1 {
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
    let (first_s, last_s) = chain.series.span();
    let is_outside = |(from_s, to_s): (i64, i64)| to_s < first_s || from_s > last_s;
    let rival = chains
        .iter()
        .find(|other| is_outside(other.series.span()))
        .map(|other| (other.sheets[0], format!("its column {} is not the same series", quoted(&other.series.column))));
    let is_missed = |sheet: &Sheet| {
        let stamps = || sheet.times().into_iter().flat_map(|times| times.seconds.iter().flatten().copied());
        let [own, read] = [&sheet.name[..], chain.sheets[0]].map(|name| name.replace(|c: char| c.is_ascii_digit(), ""));
        match sheet.table() {
            // Files that are named alike but for their numbers are of one kind, as those of different years are.
            Some(_) => own == read && stamps().min().zip(stamps().max()).is_some_and(is_outside),
            None => {
                Path::new(&own).extension().is_some_and(|ending| Some(ending) == Path::new(&read).extension())
                    && !Words::of(&own).has(DESCRIPTIONS)
            }
        }
    };
    let unread = absent.iter().find(|(sheet, _)| is_missed(sheet));
    if let Some((name, why)) = rival.or(unread.map(|(sheet, problem)| (&sheet.name[..], problem.clone()))) {
        let (left_out, selector) = (format!("{} is left out: {why}", quoted(name)), wanted.selector);
        match selector.name.or(selector.file) {
            Some(_) => remarks.warnings.push(left_out),
            None => remarks.doubts.push(format!(
                "{left_out}. Mend that file or, to do without it, add {} = {:?}",
                selector.key(),
                printable(&chain.series.column)
            )),
        }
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
    let (names, remedy) = (listed(best.iter().map(first_sheet)), wanted.selector.with("file", first_sheet(&best[0])));
    Err(format!("it holds several {} records, among {names}; choose one, as in {remedy}", wanted.noun))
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
