//! Lines that are not TOML: each is reported with its remedy and set aside, so that the rest can still be judged.

use toml::de::DeTable;

use super::problems::{Origin, Problems};
use super::schema;
use crate::input::printable;

/// Valid TOML, with the numbers of the lines that were changed to make it so.
pub struct Mended {
    pub text: String,
    pub broken_lines: Vec<usize>,
}

/// None after a fault in a header or one that spans lines, as the keys below it could then land in the wrong table.
pub fn mend(text: &str, problems: &mut Problems) -> Option<Mended> {
    let (table, faults) = DeTable::parse_recoverable(text);
    if faults.len() > 10 && !table.get_ref().keys().any(|name| schema::is_table(name.get_ref())) {
        let text = "this is not a job file; `h2plan init` writes one, and a wind record goes in its weather.file";
        problems.error(Origin::Default, text);
        return None;
    }
    let (mut text, mut broken_lines) = (text.to_string(), Vec::new());
    while let Some(fault) = DeTable::parse(&text).err() {
        let lines = Lines::of(&text);
        let number = lines.number(fault.span().map_or(0, |span| span.start));
        let (line, is_new) = (lines.text(number), !broken_lines.contains(&number));
        if is_new {
            problems
                .error(Origin::Line(number), format_args!("{}: {}", printable(line), remedy(line, fault.message())));
            broken_lines.push(number);
        }
        let is_unbalanced = |(open, close)| line.matches(open).count() != line.matches(close).count();
        let may_span =
            line.contains("\"\"\"") || line.contains("'''") || [('[', ']'), ('{', '}')].into_iter().any(is_unbalanced);
        if line.is_empty() || line.starts_with('[') || may_span || problems.is_full() {
            return None;
        }
        // The key is kept if it can be, so that it is not also reported as missing.
        let stand_in = line.split_once('=').filter(|_| is_new).map_or(String::new(), |(key, _)| format!("{key}= 0"));
        let kept = (1..).zip(text.lines()).map(|(at, line)| if at == number { &stand_in } else { line });
        text = kept.flat_map(|line| [line, "\n"]).collect();
    }
    Some(Mended { text, broken_lines })
}

/// What to do about a line that is not TOML.
fn remedy(line: &str, parser_says: &str) -> String {
    if parser_says.contains("duplicate") {
        return "this is given twice; keep one".into();
    }
    let Some((_, value)) = line.split_once('=') else {
        let expected = "a job file has [table] headers, key = value lines and # comments";
        return format!("not valid TOML ({parser_says}); {expected}");
    };
    let value = value.trim();
    let is_numeric = value.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let percent = value.strip_suffix('%').and_then(|number| number.trim().replace(',', ".").parse::<f64>().ok());
    match percent {
        _ if value.is_empty() => "the value is missing; give one, or remove the line".into(),
        Some(percent) => format!("shares are fractions of one; write {}", super::value::from_percent(percent)),
        None if value.starts_with('.') => format!("a number starts with a digit; write 0{}", printable(value)),
        None if is_numeric => {
            "not a number; write it with no unit and no thousands separator, as in 1500 or 0.5".into()
        }
        None if value.starts_with(char::is_alphabetic) => format!("text needs quotes; write \"{}\"", printable(value)),
        None if value.starts_with('[') => format!("not a valid list ({parser_says}); write it as in [0.5, 1.5]"),
        None => format!("not valid TOML ({parser_says})"),
    }
}

pub struct Lines<'a> {
    pub whole: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn of(whole: &'a str) -> Self {
        let after_breaks = whole.match_indices('\n').map(|(at, _)| at + 1).filter(|&start| start < whole.len());
        Self { whole, starts: std::iter::once(0).chain(after_breaks).collect() }
    }

    pub fn number(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset)
    }

    /// Without its comment.
    fn text(&self, number: usize) -> &'a str {
        let line = self.whole[self.starts[number - 1]..].lines().next().unwrap_or_default().trim();
        let is_comment = |(code, _): &(&str, &str)| !code.is_empty() && code.matches('"').count() % 2 == 0;
        line.split_once('#').filter(is_comment).map_or(line, |(code, _)| code.trim())
    }
}
