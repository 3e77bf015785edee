//! The characters that a list such as `["letter", "digit", "-"]` names.

use flotilla_model::Result;
use foldhash::HashSet;
use icu_properties::props::GeneralCategoryGroup as Group;

use crate::chars::{is_digit, is_in, is_letter, is_whitespace};
use crate::options::Options;

type Test = fn(char) -> bool;

const CLASSES: &[(&str, Test)] = &[
    ("letter", is_letter),
    ("digit", is_digit),
    ("whitespace", is_whitespace),
    ("punctuation", |c| is_in(Group::Punctuation, c)),
    ("symbol", |c| is_in(Group::Symbol, c)),
    ("lowercase_letter", |c| is_in(Group::LowercaseLetter, c)),
    ("uppercase_letter", |c| is_in(Group::UppercaseLetter, c)),
    ("other_letter", |c| is_in(Group::OtherLetter, c)),
    ("non_spacing_mark", |c| is_in(Group::NonspacingMark, c)),
    ("combining_spacing_mark", |c| is_in(Group::SpacingMark, c)),
    ("dash_punctuation", |c| is_in(Group::DashPunctuation, c)),
    ("currency_symbol", |c| is_in(Group::CurrencySymbol, c)),
    ("math_symbol", |c| is_in(Group::MathSymbol, c)),
];

#[derive(Default)]
pub(super) struct CharClass {
    /// One bit for each of [`CLASSES`].
    classes: u16,
    pub listed: HashSet<char>,
}

impl CharClass {
    pub fn add_class(&mut self, options: &Options<'_>, key: &str, name: &str) -> Result<()> {
        let bits: Vec<_> = (0..).zip(CLASSES).map(|(bit, c)| (c.0, 1 << bit)).collect();
        self.classes |= options.choose(key, name.trim(), &bits)?;
        Ok(())
    }

    pub fn contains(&self, c: char) -> bool {
        let mut classes = (0..).zip(CLASSES);
        classes.any(|(bit, (_, test))| self.classes & (1 << bit) != 0 && test(c))
            || self.listed.contains(&c)
    }
}
