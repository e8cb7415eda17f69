//! Column names as lists of plain words, so that case, accents and punctuation do not matter.

/// `Spd80.5mN (Böe)` is `spd 80.5 m n boe`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Words(pub Vec<String>);

impl Words {
    pub fn of(name: &str) -> Self {
        const LONGEST: usize = 400;
        let start = name.char_indices().nth(LONGEST).map_or(name, |(end, _)| &name[..end]);
        let letters = deunicode::deunicode(start).into_bytes();
        let (mut words, mut word) = (Vec::new(), String::new());
        for (at, &this) in letters.iter().enumerate() {
            let before = at.checked_sub(1).map_or(b' ', |at| letters[at]);
            let after = letters.get(at + 1).copied().unwrap_or(b' ');
            let is_decimal_mark = matches!(this, b'.' | b',') && before.is_ascii_digit() && after.is_ascii_digit();
            let starts_word = this.is_ascii_alphabetic() && before.is_ascii_digit()
                || this.is_ascii_digit() && before.is_ascii_alphabetic()
                || this.is_ascii_uppercase() && before.is_ascii_lowercase()
                || this.is_ascii_uppercase() && before.is_ascii_uppercase() && after.is_ascii_lowercase();
            let is_kept = this.is_ascii_alphanumeric() || is_decimal_mark;
            if (starts_word || !is_kept) && !word.is_empty() {
                words.push(std::mem::take(&mut word));
            }
            if is_kept {
                word.push(if is_decimal_mark { '.' } else { this.to_ascii_lowercase().into() });
            }
        }
        words.extend((!word.is_empty()).then_some(word));
        Self(words)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Whether any word is in `vocabulary`.
    pub fn has(&self, vocabulary: &str) -> bool {
        self.iter().any(|word| is_in(word, vocabulary))
    }

    /// Whether there are words, and all are in `vocabulary`.
    pub fn all_in(&self, vocabulary: &str) -> bool {
        !self.0.is_empty() && self.iter().all(|word| is_in(word, vocabulary))
    }

    /// Whether the words, run together, are in `vocabulary`.
    pub fn spell(&self, vocabulary: &str) -> bool {
        is_in(&self.0.concat(), vocabulary)
    }
}

/// What stands in each pair of round or square brackets.
pub fn bracketed(text: &str) -> impl Iterator<Item = &str> {
    text.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next())
}

/// A vocabulary is words with spaces between. `stem*`, `*ending` and `*part*` match longer words.
pub fn is_in(word: &str, vocabulary: &str) -> bool {
    vocabulary.split_ascii_whitespace().any(|entry| match (entry.strip_prefix('*'), entry.strip_suffix('*')) {
        (Some(_), Some(_)) => word.contains(entry.trim_matches('*')),
        (Some(ending), None) => word.ends_with(ending),
        (None, Some(stem)) => word.starts_with(stem),
        (None, None) => word == entry,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_split_at_case_digits_and_punctuation() {
        for (name, words) in [
            ("Spd80mNStd", "spd 80 m n std"),
            ("Ch1_Anem_55.50m_WSW_Avg_m/s", "ch 1 anem 55.50 m wsw avg m s"),
            ("VENTO, DIREÇÃO", "vento direcao"),
            ("WS10M", "ws 10 m"),
            ("(in 0,1 m/s)", "in 0.1 m s"),
        ] {
            assert_eq!(Words::of(name).0.join(" "), words);
        }
    }
}
