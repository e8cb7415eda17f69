//! One progress display for all ranks: a bar on a terminal, plain lines in a log.

use std::io::{IsTerminal, Write};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressStyle};

const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
/// Lines in a log start this close together, and thin out to one a minute.
const LOG_INTERVALS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];

pub(super) struct Progress {
    is_shown: bool,
    current: Mutex<Option<Display>>,
}

/// A stretch of work with its own display, which ends when this is dropped.
#[must_use]
pub struct Stage<'a>(&'a Progress);

struct Display {
    label: String,
    total_years: Option<u64>,
    years_per_item: u64,
    years: u64,
    started: Instant,
    next_update: Duration,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(is_shown: bool) -> Self {
        Self { is_shown, current: Mutex::default() }
    }

    pub fn stage(&self, label: &str, total_years: Option<u64>, years_per_item: u64) -> Stage<'_> {
        if self.is_shown {
            let has_terminal = std::io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|t| t != "dumb");
            let bar = has_terminal.then(|| new_bar(label, total_years));
            let next_update = if has_terminal { Duration::ZERO } else { LOG_INTERVALS[0] };
            let (label, started) = (label.to_owned(), Instant::now());
            *self.lock() = Some(Display { label, total_years, years_per_item, years: 0, started, next_update, bar });
        }
        Stage(self)
    }

    pub fn advance(&self, items: u64) {
        if self.is_shown
            && let Some(display) = self.lock().as_mut()
        {
            display.advance(items);
        }
    }

    /// Clears the display and prints a line, even if progress is not shown.
    pub fn last_words(&self, line: &str) {
        if let Some(bar) = self.lock().take().and_then(|display| display.bar) {
            bar.finish_and_clear();
        }
        // With standard error closed there is nobody to tell.
        let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
    }

    fn lock(&self) -> MutexGuard<'_, Option<Display>> {
        self.current.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl Drop for Stage<'_> {
    fn drop(&mut self) {
        let line = self.0.lock().as_ref().map(|display| {
            let took = duration_text(display.started.elapsed().as_secs_f64());
            format!("{}: {} in {took}{}", display.label, display.count_text(), display.rate_text())
        });
        line.inspect(|line| self.0.last_words(line));
    }
}

impl Display {
    fn advance(&mut self, items: u64) {
        self.years = (self.years + items * self.years_per_item).min(self.total_years.unwrap_or(u64::MAX));
        let elapsed = self.started.elapsed();
        if elapsed < self.next_update {
            return;
        }
        let mut text = self.count_text() + &self.rate_text();
        if let Some(total) = self.total_years.filter(|_| self.years > 0) {
            let left = elapsed.as_secs_f64() * (total - self.years) as f64 / self.years as f64;
            text += &format!(", {} left", duration_text(left));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.years);
            bar.set_message(text);
            self.next_update = elapsed + REDRAW_INTERVAL;
        } else {
            let _ = std::io::stderr().write_all(format!("{}: {text}\n", self.label).as_bytes());
            self.next_update = elapsed + (elapsed / 2).clamp(LOG_INTERVALS[0], LOG_INTERVALS[1]);
        }
    }

    fn count_text(&self) -> String {
        match self.total_years {
            Some(total) => format!("{} of {} years", HumanCount(self.years), HumanCount(total)),
            None => format!("{} years", HumanCount(self.years)),
        }
    }

    /// With its leading comma, or empty while there is no rate.
    fn rate_text(&self) -> String {
        match self.years as f64 / self.started.elapsed().as_secs_f64().max(1e-6) {
            0.0 => String::new(),
            rate if rate >= 10.0 => format!(", {} a second", HumanCount(rate as u64)),
            rate => format!(", {:.1} a minute", 60.0 * rate),
        }
    }
}

fn new_bar(label: &str, total: Option<u64>) -> ProgressBar {
    let template = if total.is_some() { "{prefix} [{bar:16}] {wide_msg}" } else { "{prefix} {spinner} {wide_msg}" };
    let style = ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ");
    total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style).with_prefix(label.to_owned())
}

/// A length of time in the unit that suits it.
pub fn duration_text(seconds: f64) -> String {
    match seconds {
        ..0.995 => format!("{seconds:.2} s"),
        ..9.95 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}
