//! A set of strings as a tree: what regular expressions, wildcards and prefixes have in common.

/// The code points from the first to the second, inclusive.
pub type Span = (u32, u32);

pub const ANY_CHARACTER: Span = (0, char::MAX as u32);

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    /// One character out of these.
    Class(Vec<Span>),
    Sequence(Vec<Expression>),
    Either(Vec<Expression>),
    Repeat {
        part: Box<Expression>,
        min: u32,
        max: Option<u32>,
    },
    Not(Box<Expression>),
}

impl Expression {
    /// As in Elasticsearch, only ASCII letters have a case to ignore.
    pub fn spans_of(character: char, case_insensitive: bool) -> Vec<Span> {
        let mut forms = vec![character];
        if case_insensitive && character.is_ascii_alphabetic() {
            forms = vec![
                character.to_ascii_uppercase(),
                character.to_ascii_lowercase(),
            ];
        }
        forms
            .into_iter()
            .map(|form| (form.into(), form.into()))
            .collect()
    }

    pub fn character(character: char, case_insensitive: bool) -> Self {
        Self::Class(Self::spans_of(character, case_insensitive))
    }

    pub fn text(text: &str, case_insensitive: bool) -> Self {
        let characters = text.chars().map(|c| Self::character(c, case_insensitive));
        Self::Sequence(characters.collect())
    }

    pub fn any_character() -> Self {
        Self::Class(vec![ANY_CHARACTER])
    }

    pub fn anything() -> Self {
        Self::any_character().repeated(0, None)
    }

    pub fn repeated(self, min: u32, max: Option<u32>) -> Self {
        Self::Repeat {
            part: Box::new(self),
            min,
            max,
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn wildcard(pattern: &str, case_insensitive: bool) -> Self {
        let mut parts = Vec::new();
        let mut characters = pattern.chars().peekable();
        while let Some(character) = characters.next() {
            parts.push(match character {
                '*' if characters.peek() == Some(&'*') => continue,
                '*' => Self::anything(),
                '?' => Self::any_character(),
                '\\' => Self::character(characters.next().unwrap_or('\\'), case_insensitive),
                _ => Self::character(character, case_insensitive),
            });
        }
        Self::Sequence(parts)
    }

    /// The decimal numbers from `min` to `max`: padded to `width`, or with any leading zeros.
    pub fn interval(min: u32, max: u32, width: Option<usize>) -> Self {
        let padded = |min: u64, max: u64, width: usize| {
            Self::digits(
                format!("{min:0width$}").as_bytes(),
                format!("{max:0width$}").as_bytes(),
            )
        };
        let (min, max) = (u64::from(min), u64::from(max));
        if let Some(width) = width {
            return padded(min, max, width);
        }
        let widths = min.to_string().len()..=max.to_string().len();
        let numbers = widths.map(|width| padded(min, max.min(10u64.pow(width as u32) - 1), width));
        let zeros = Self::character('0', false).repeated(0, None);
        Self::Sequence(vec![zeros, Self::Either(numbers.collect())])
    }

    /// The strings of digits between two of the same length.
    fn digits(min: &[u8], max: &[u8]) -> Self {
        let (Some((&low, min)), Some((&high, max))) = (min.split_first(), max.split_first()) else {
            return Self::Sequence(Vec::new());
        };
        let class = |low: u8, high: u8| Self::Class(vec![(low.into(), high.into())]);
        let then = |first: Self, rest: Self| Self::Sequence(vec![first, rest]);
        let (zeros, nines) = (vec![b'0'; min.len()], vec![b'9'; min.len()]);
        if low == high || (min == zeros && max == nines) {
            return then(class(low, high), Self::digits(min, max));
        }
        let mut ways = vec![
            then(class(low, low), Self::digits(min, &nines)),
            then(class(high, high), Self::digits(&zeros, max)),
        ];
        if low + 1 < high {
            ways.push(then(class(low + 1, high - 1), Self::digits(&zeros, &nines)));
        }
        Self::Either(ways)
    }
}

/// The characters that are in none of the spans.
pub fn outside(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable();
    let mut gaps = Vec::new();
    let mut next = ANY_CHARACTER.0;
    for (first, last) in spans {
        if next < first {
            gaps.push((next, first - 1));
        }
        next = next.max(last + 1);
    }
    if next <= ANY_CHARACTER.1 {
        gaps.push((next, ANY_CHARACTER.1));
    }
    gaps
}
