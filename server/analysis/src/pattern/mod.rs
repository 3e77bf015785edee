//! Regular expressions and replacements, written as for Java.

mod replacement;
mod syntax;

use std::ops::Range;

use fancy_regex::{Regex, RegexBuilder};
use flotilla_model::Result;

pub(crate) use self::replacement::Replacement;
use self::syntax::Flags;
use crate::limits::{Overflow, Step};
use crate::options::Options;

const MAX_PATTERN_BYTES: usize = 10_000;
const MAX_COMPILED_BYTES: usize = 2 << 20;
/// For one search with a pattern that looks around or refers back. Others never backtrack.
const MAX_BACKTRACKS: usize = 1_000_000;

pub(crate) struct Pattern(Regex);

/// A match: the place of each group, the whole being the first.
pub(crate) struct Found(Vec<Option<Range<usize>>>);

impl Found {
    pub fn whole(&self) -> Range<usize> {
        self.group(0).expect("a match has its first group")
    }

    pub fn group(&self, number: usize) -> Option<Range<usize>> {
        self.0.get(number)?.clone()
    }
}

impl Pattern {
    /// From the options `pattern` and `flags`.
    pub fn read(options: &mut Options<'_>, default: Option<&str>) -> Result<Self> {
        let source = match default {
            Some(default) => options.text("pattern", default)?,
            None => options.require("pattern")?,
        };
        let flags = options.text("flags", "")?;
        Self::new(options, &source, &flags)
    }

    pub fn new(options: &Options<'_>, source: &str, flags: &str) -> Result<Self> {
        let refuse = |problem: String| options.bad_value("pattern", source, problem);
        if source.len() > MAX_PATTERN_BYTES {
            return Err(refuse(format!("it is over {MAX_PATTERN_BYTES} bytes long")));
        }
        options.builder.charge(MAX_COMPILED_BYTES / 8)?;
        let flags = Flags::parse(flags).map_err(|e| options.bad_value("flags", flags, e))?;
        let regex = RegexBuilder::new(&syntax::translate(source, flags))
            .backtrack_limit(MAX_BACKTRACKS)
            .delegate_size_limit(MAX_COMPILED_BYTES)
            .build();
        regex.map(Self).map_err(|error| refuse(error.to_string()))
    }

    /// How many groups it has, not counting the whole.
    pub fn groups(&self) -> usize {
        self.0.captures_len() - 1
    }

    /// From left to right. No two overlap.
    pub fn matches(&self, text: &str) -> impl Iterator<Item = Step<Found>> {
        self.find(text, false)
    }

    /// A `\K` inside a look-behind moves a match back over the last one, often for ever. With
    /// `may_overlap` that is allowed, as long as each match ends later.
    pub fn find(&self, text: &str, may_overlap: bool) -> impl Iterator<Item = Step<Found>> {
        let mut passed = 0;
        self.0.captures_iter(text).map(move |groups| {
            let groups = groups.map_err(|_| Overflow::PatternSteps)?;
            let places = groups.iter().map(|group| Some(group?.range()));
            let found = Found(places.collect());
            let whole = found.whole();
            if whole.start < passed && !(may_overlap && whole.end > passed) {
                return Err(Overflow::Overlap);
            }
            passed = whole.end;
            Ok(found)
        })
    }

    pub fn is_match(&self, text: &str) -> Step<bool> {
        self.0.is_match(text).map_err(|_| Overflow::PatternSteps)
    }
}
