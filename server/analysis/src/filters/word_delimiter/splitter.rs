//! Finds the parts of a word: between delimiters, and where case changes or digits begin.

use std::ops::Range;

use flotilla_model::Result;
use foldhash::HashMap;
use icu_properties::props::{EnumeratedProperty, GeneralCategory as Category};

use crate::options::Options;
use crate::rules;

/// A set of the bits below. Neighbours that share one stay together.
pub(super) type Class = u8;

const LOWER: Class = 1;
const UPPER: Class = 2;
pub(super) const ALPHA: Class = LOWER | UPPER;
pub(super) const DIGIT: Class = 4;
const DELIMITER: Class = 8;

const CLASS_NAMES: &[(&str, Class)] = &[
    ("LOWER", LOWER),
    ("UPPER", UPPER),
    ("ALPHA", ALPHA),
    ("DIGIT", DIGIT),
    ("ALPHANUM", ALPHA | DIGIT),
    ("SUBWORD_DELIM", DELIMITER),
];

pub(super) struct Splitter {
    overrides: HashMap<char, Class>,
    on_case_change: bool,
    on_numerics: bool,
    drops_possessive: bool,
}

pub(super) struct Part {
    pub bytes: Range<usize>,
    /// `ALPHA`, `DIGIT` or both, by its first character.
    pub class: Class,
}

impl Splitter {
    pub fn read(options: &mut Options<'_>) -> Result<Self> {
        options.refuse_file("type_table_path", "type_table")?;
        let mut overrides = HashMap::default();
        for rule in options.items("type_table")?.unwrap_or_default() {
            let refuse = |problem| options.bad_value("type_table", &rule, problem);
            if let Some((c, class)) = rules::split(&rule).map_err(refuse)? {
                let c = rules::unescape(c).map_err(refuse)?.parse::<char>();
                let c = c.map_err(|_| refuse("the left side must be one character"))?;
                overrides.insert(c, options.choose("type_table", class, CLASS_NAMES)?);
            }
        }
        Ok(Self {
            overrides,
            on_case_change: options.flag("split_on_case_change", true)?,
            on_numerics: options.flag("split_on_numerics", true)?,
            drops_possessive: options.flag("stem_english_possessive", true)?,
        })
    }

    pub fn parts(&self, word: &str) -> impl Iterator<Item = Part> {
        let mut rest = word;
        std::iter::from_fn(move || {
            rest = rest.trim_start_matches(|c| self.class(c) == DELIMITER);
            let start = word.len() - rest.len();
            let first = self.class(rest.chars().next()?);
            let mut last = first;
            let breaks = |&(_, c): &(usize, char)| {
                let breaks = self.breaks(last, self.class(c));
                last = if breaks { last } else { self.class(c) };
                breaks
            };
            let length = rest
                .char_indices()
                .skip(1)
                .find(breaks)
                .map_or(rest.len(), |(at, _)| at);
            rest = &rest[length..];
            if self.drops_possessive && last & ALPHA != 0 {
                rest = self.past_possessive(rest);
            }
            let class = if first & ALPHA != 0 {
                first | ALPHA
            } else {
                first
            };
            Some(Part {
                bytes: start..start + length,
                class,
            })
        })
    }

    fn past_possessive<'a>(&self, text: &'a str) -> &'a str {
        let after = text.strip_prefix("'s").or(text.strip_prefix("'S"));
        let ends = |after: &&str| {
            after
                .chars()
                .next()
                .is_none_or(|c| self.class(c) == DELIMITER)
        };
        after.filter(ends).unwrap_or(text)
    }

    fn breaks(&self, last: Class, next: Class) -> bool {
        let are = |a: Class, b: Class| last & a != 0 && next & b != 0;
        let joins = last & next != 0
            || are(UPPER, ALPHA)
            || !self.on_case_change && are(ALPHA, ALPHA)
            || !self.on_numerics && (are(ALPHA, DIGIT) || are(DIGIT, ALPHA));
        !joins
    }

    fn class(&self, c: char) -> Class {
        if let Some(&class) = self.overrides.get(&c) {
            return class;
        }
        match Category::for_char(c) {
            _ if c.len_utf16() == 2 => ALPHA | DIGIT,
            Category::UppercaseLetter => UPPER,
            Category::LowercaseLetter => LOWER,
            Category::TitlecaseLetter
            | Category::ModifierLetter
            | Category::OtherLetter
            | Category::NonspacingMark
            | Category::EnclosingMark
            | Category::SpacingMark => ALPHA,
            Category::DecimalNumber | Category::LetterNumber => DIGIT,
            Category::OtherNumber if c > 'ÿ' => DIGIT,
            _ => DELIMITER,
        }
    }
}
