//! Progress on standard error: a bar on a terminal, plain lines in a log.

use std::io::{IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::output::Output;
use crate::cluster::{Observer, Progress};

const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
/// Lines in a log start close together, and thin out to one a minute.
const SHORTEST_LOG_INTERVAL: Duration = Duration::from_secs(2);
const LONGEST_LOG_INTERVAL: Duration = Duration::from_secs(60);

/// Prints what the library reports.
pub struct Terminal {
    output: Output,
    display: Mutex<Option<Display>>,
}

/// Of one stage.
struct Display {
    next_update: Duration,
    bar: Option<ProgressBar>,
}

impl Terminal {
    pub fn new(output: Output) -> Self {
        Self { output, display: Mutex::default() }
    }
}

impl Observer for Terminal {
    fn progress(&self, progress: &Progress) {
        if self.output.quiet {
            return;
        }
        let mut display = self.display.lock().unwrap_or_else(PoisonError::into_inner);
        if !progress.has_ended {
            return display.get_or_insert_with(|| Display::new(progress)).update(progress);
        }
        if let Some(bar) = display.take().and_then(|display| display.bar) {
            bar.finish_and_clear();
        }
        let took = duration_text(progress.elapsed.as_secs_f64());
        print_line(progress, &format!("{} in {took}{}", count_text(progress), rate_text(progress)));
    }

    fn note(&self, text: &str) {
        self.output.notes([text]);
    }

    fn warning(&self, text: &str) {
        self.output.warnings([text]);
    }
}

impl Display {
    fn new(progress: &Progress) -> Self {
        let has_terminal = std::io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|t| t != "dumb");
        Self {
            next_update: if has_terminal { Duration::ZERO } else { SHORTEST_LOG_INTERVAL },
            bar: has_terminal.then(|| new_bar(progress.stage, progress.total_years)),
        }
    }

    fn update(&mut self, progress: &Progress) {
        let Progress { years, total_years, elapsed, .. } = *progress;
        if elapsed < self.next_update {
            return;
        }
        let mut text = count_text(progress);
        text += &progress.search.as_ref().map_or_else(|| rate_text(progress), |search| format!("; {search}"));
        if let Some(total) = total_years.filter(|_| years > 0) {
            let left = elapsed.as_secs_f64() * (total - years) as f64 / years as f64;
            text += &format!(", {} left", duration_text(left));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(years);
            bar.set_message(text);
            self.next_update = elapsed + REDRAW_INTERVAL;
        } else {
            print_line(progress, &text);
            self.next_update = elapsed + (elapsed / 2).clamp(SHORTEST_LOG_INTERVAL, LONGEST_LOG_INTERVAL);
        }
    }
}

fn print_line(progress: &Progress, text: &str) {
    // With standard error closed there is nobody to tell.
    let _ = std::io::stderr().write_all(format!("{}: {text}\n", progress.stage).as_bytes());
}

fn count_text(progress: &Progress) -> String {
    match progress.total_years {
        Some(total) => format!("{} of {} {}", HumanCount(progress.years), HumanCount(total), progress.unit),
        None => format!("{} years", HumanCount(progress.years)),
    }
}

/// With its leading comma, or empty while there is no rate.
fn rate_text(progress: &Progress) -> String {
    match progress.years as f64 / progress.elapsed.as_secs_f64().max(1e-6) {
        0.0 => String::new(),
        rate if rate >= 10.0 => format!(", {} a second", HumanCount(rate as u64)),
        rate => format!(", {:.1} a minute", 60.0 * rate),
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
