//! Undoes what word processors, Windows and other locales do to a job file, where the meaning is beyond doubt.
//!
//! A line that is already good TOML keeps its meaning, and every line keeps its number.

use std::sync::LazyLock;

use regex::Regex;

use super::problems::{Origin, Problems};
use crate::input::printable;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

static PATH_LINE: LazyLock<Regex> = LazyLock::new(|| pattern(r#"^([^=#]*file"?\s*=\s*)"([^"]*\\[^"]*)"(.*)$"#));
static COMMA_LINE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^([^=#]+=\s*)([-+]?[0-9][0-9,eE+-]*)(\s*(#.*)?)$"));
static COMMA_NUMBER: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?$"));
static GROUPED_NUMBER: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[-+]?[1-9][0-9]{0,2},[0-9]{3}$"));
static COMMA_LIST: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[^=#]+=\s*\[\s*(-?[0-9]+(,[0-9]+)?,\s+)+-?[0-9]+(,[0-9]+)?\s*\]"));
static TIGHT_COMMA: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[^#]*[0-9],[0-9]"));
static ZERO_COMMA: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[^#]*\b0,[0-9]*[1-9]"));
static GROUPED_CAPEX: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[^=#]*capex[^=#]*=\s*[1-9][0-9]{0,2}\.[0-9]{2}0\s*(#.*)?$"));

pub fn tidy(text: &str, problems: &mut Problems) -> String {
    let mut tidied = String::with_capacity(text.len());
    for (index, line) in text.lines().enumerate() {
        let origin = Origin::Line(index + 1);
        let mut line = line.to_string();
        if !line.is_ascii() && line.parse::<toml::Table>().is_err() {
            line = line.chars().filter_map(plain_character).collect();
        }
        if let Some(mended) = with_forward_slashes(&line) {
            line = mended;
        }
        if let Some(parts) = COMMA_LINE.captures(&line)
            && let Some(number) = with_decimal_point(&parts[2])
        {
            problems.warn(origin, format_args!("{} is read as {number}; TOML's decimal mark is a point", &parts[2]));
            line = format!("{}{number}{}", &parts[1], &parts[3]);
        }
        if COMMA_LIST.is_match(&line) && TIGHT_COMMA.is_match(&line) {
            let doubt = "every comma in a list starts a new number; write decimals with a point";
            let text = format!("{}: {doubt}, and put a space after each comma", printable(line.trim()));
            if ZERO_COMMA.is_match(&line) { problems.error(origin, text) } else { problems.warn(origin, text) }
        }
        if GROUPED_CAPEX.is_match(&line) {
            let doubt = "the point is read as a decimal mark; write thousands without one";
            problems.warn(origin, format_args!("{}: {doubt}", printable(line.trim())));
        }
        tidied.push_str(&line);
        tidied.push('\n');
    }
    tidied
}

/// `0,08` as `0.08`. Nothing for `1,500`, which could be either of two numbers.
fn with_decimal_point(number: &str) -> Option<String> {
    (COMMA_NUMBER.is_match(number) && !GROUPED_NUMBER.is_match(number)).then(|| number.replace(',', "."))
}

fn plain_character(typed: char) -> Option<char> {
    match typed {
        '“' | '”' | '„' | '«' | '»' => Some('"'),
        '‘' | '’' | '‚' => Some('\''),
        '−' | '–' => Some('-'),
        '\u{200b}' | '\u{feff}' => None,
        _ if typed.is_whitespace() => Some(' '),
        _ => Some(typed),
    }
}

/// TOML takes a Windows path's backslashes for escapes: `"data\wind"` is an error, and `"data\new"` holds a line feed.
fn with_forward_slashes(line: &str) -> Option<String> {
    let parts = PATH_LINE.captures(line)?;
    let as_toml = line.parse::<toml::Table>().is_ok()
        && format!("\"{}\"", &parts[2])
            .parse::<toml::Value>()
            .ok()
            .is_none_or(|path| !path.as_str().unwrap_or_default().contains(char::is_control));
    (!as_toml).then(|| format!("{}\"{}\"{}", &parts[1], parts[2].replace("\\\\", "/").replace('\\', "/"), &parts[3]))
}
