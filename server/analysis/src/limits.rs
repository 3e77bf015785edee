//! What the analysis of one text may cost.
//!
//! Costs are counted, never timed, so every copy of a shard refuses the same texts.

use flotilla_model::{Error, ErrorKind};

/// Keeps every offset within 32 bits, however the filters rewrite the text.
pub(crate) const MAX_TEXT_BYTES: usize = 128 << 20;
/// Keeps the buffer of one text within 256 MB.
pub(crate) const MAX_TOKENS: usize = 8_000_000;
const BASE_TOKENS: usize = 2_000_000;
const BASE_BYTES: usize = 32 << 20;

/// The outcome of one stage of an analyzer.
pub(crate) type Step<T = ()> = Result<T, Overflow>;

/// Why an analyzer gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Overflow {
    Text,
    Words,
    Tokens,
    Bytes,
    PatternSteps,
    Overlap,
    TermFrequency,
}

impl From<Overflow> for Error {
    fn from(overflow: Overflow) -> Self {
        let advice = "use smaller n-grams, shingles or synonym sets, or split the text";
        let problem = match overflow {
            Overflow::Text => format!("it is longer than [{MAX_TEXT_BYTES}] bytes"),
            Overflow::Words => {
                format!("it has over [{MAX_TOKENS}] tokens; split it into several values")
            }
            Overflow::Tokens => format!("it expands by over [{BASE_TOKENS}] tokens; {advice}"),
            Overflow::Bytes => format!("it expands by over [{BASE_BYTES}] bytes; {advice}"),
            Overflow::PatternSteps => {
                "a regular expression takes too many steps on it; simplify the pattern".to_owned()
            }
            Overflow::Overlap => {
                r"the matches of a regular expression overlap; take out its [\K]".to_owned()
            }
            Overflow::TermFrequency => {
                "a [delimited_term_freq] frequency is not a whole number from 1 up".to_owned()
            }
        };
        ErrorKind::IllegalArgument.because(format!("cannot analyze the text: {problem}"))
    }
}

/// What one stage may still produce. Each stage starts with a full one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    pub tokens: usize,
    pub bytes: usize,
}

impl Budget {
    /// Room for the text's own words, and a fixed amount more.
    pub fn for_text(text: &str) -> Self {
        Self {
            tokens: MAX_TOKENS.min(BASE_TOKENS + text.len() / 2),
            bytes: BASE_BYTES + 2 * text.len(),
        }
    }

    #[inline]
    pub fn spend_token(&mut self, bytes: usize) -> Step {
        self.tokens = self.tokens.checked_sub(1).ok_or(Overflow::Tokens)?;
        self.spend_bytes(bytes)
    }

    #[inline]
    pub fn spend_bytes(&mut self, bytes: usize) -> Step {
        self.bytes = self.bytes.checked_sub(bytes).ok_or(Overflow::Bytes)?;
        Ok(())
    }
}
