//! Compiles the patterns of Java's `DateTimeFormatter` into items to read or print.

use std::iter::Peekable;
use std::str::Chars;

const MAX_OPTIONAL_DEPTH: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    Literal(char),
    /// Printed with at least `min` digits.
    Number {
        part: Part,
        min: usize,
        max: usize,
    },
    /// A year from 2000 to 2099.
    TwoDigitYear(Part),
    Name {
        part: Part,
        style: NameStyle,
    },
    /// Digits after the seconds. Printed with `min` of them, or more if they are not zeros.
    Fraction {
        min: usize,
        max: usize,
    },
    /// A full stop or a comma.
    DecimalMark,
    Offset(OffsetStyle),
    /// A region or an offset. Printed as the region if there is one.
    Zone,
    Optional(Vec<Item>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Part {
    Year,
    WeekYear,
    Quarter,
    Month,
    Week,
    DayOfYear,
    Day,
    Weekday,
    HalfDay,
    /// From 0 to 23.
    Hour,
    /// From 1 to 24.
    ClockHour,
    /// From 0 to 11.
    HalfDayHour,
    /// From 1 to 12.
    HalfDayClockHour,
    Minute,
    Second,
    Nano,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NameStyle {
    Short,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct OffsetStyle {
    /// Whether no offset is printed as `Z`.
    pub zulu: bool,
    pub colon: bool,
    /// Whether zero minutes are printed.
    pub minutes: bool,
}

impl OffsetStyle {
    pub const ISO: Self = Self {
        zulu: true,
        colon: true,
        minutes: true,
    };
}

impl Part {
    pub const COUNT: usize = Self::Nano as usize + 1;

    pub fn is_year(self) -> bool {
        matches!(self, Self::Year | Self::WeekYear)
    }

    /// The English names of its values, from the value 1.
    pub fn names(self, style: NameStyle) -> impl Iterator<Item = &'static str> {
        let names = match self {
            Self::Month => {
                "January February March April May June July August September October November \
                 December"
            }
            Self::Weekday => "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
            _ => "AM PM",
        };
        names.split(' ').map(move |name| match style {
            NameStyle::Short => &name[..name.len().min(3)],
            NameStyle::Full => name,
        })
    }
}

/// Whose pattern it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Java,
    /// A named format. `#` is a fraction of any length with its mark, and `@` any zone.
    Strict,
    /// A named format whose numbers need no leading zeros.
    Lenient,
}

/// The error says what is wrong with the pattern.
pub(super) fn compile(pattern: &str, dialect: Dialect) -> Result<Vec<Item>, String> {
    section(&mut pattern.chars().peekable(), dialect, 0)
}

fn section(
    chars: &mut Peekable<Chars<'_>>,
    dialect: Dialect,
    depth: usize,
) -> Result<Vec<Item>, String> {
    let mut items = Vec::new();
    while let Some(next) = chars.next() {
        match next {
            '[' if depth == MAX_OPTIONAL_DEPTH => {
                return Err("Optional sections are nested too deeply".to_owned());
            }
            '[' => items.push(Item::Optional(section(chars, dialect, depth + 1)?)),
            ']' if depth == 0 => return Err("Pattern contains ] without previous [".to_owned()),
            ']' => break,
            '\'' => quoted(chars, &mut items)?,
            '#' if dialect != Dialect::Java => {
                items.extend([Item::DecimalMark, Item::Fraction { min: 1, max: 9 }]);
            }
            '@' if dialect != Dialect::Java => items.push(Item::Zone),
            '#' | '{' | '}' => {
                return Err(format!("Pattern includes reserved character: '{next}'"));
            }
            letter if letter.is_ascii_alphabetic() => {
                let count = 1 + std::iter::from_fn(|| chars.next_if_eq(&letter)).count();
                items.push(in_dialect(lettered(letter, count)?, dialect));
            }
            other => items.push(Item::Literal(other)),
        }
    }
    Ok(items)
}

/// Reads from after an opening quote. Two quotes stand for one.
fn quoted(chars: &mut Peekable<Chars<'_>>, items: &mut Vec<Item>) -> Result<(), String> {
    let start = items.len();
    loop {
        match chars.next() {
            None => return Err("Pattern ends with an incomplete string literal".to_owned()),
            Some('\'') if chars.next_if_eq(&'\'').is_none() => break,
            Some(literal) => items.push(Item::Literal(literal)),
        }
    }
    if items.len() == start {
        items.push(Item::Literal('\''));
    }
    Ok(())
}

fn in_dialect(item: Item, dialect: Dialect) -> Item {
    match item {
        Item::Number { part, max, .. } if dialect == Dialect::Lenient => {
            let max = if part.is_year() { 5 } else { max };
            Item::Number { part, min: 1, max }
        }
        item => item,
    }
}

fn lettered(letter: char, count: usize) -> Result<Item, String> {
    let number = |part, max| Item::Number {
        part,
        min: count,
        max,
    };
    let name = |part| Item::Name {
        part,
        style: match count {
            4 => NameStyle::Full,
            _ => NameStyle::Short,
        },
    };
    let offset = |zulu, colon, minutes| {
        Item::Offset(OffsetStyle {
            zulu,
            colon,
            minutes,
        })
    };
    Ok(match (letter, count) {
        ('y' | 'u', 2) => Item::TwoDigitYear(Part::Year),
        ('y' | 'u', ..=9) => number(Part::Year, 9),
        ('Y', 2) => Item::TwoDigitYear(Part::WeekYear),
        ('Y', ..=9) => number(Part::WeekYear, 9),
        ('Q' | 'q', ..=2) => number(Part::Quarter, count),
        ('M' | 'L', ..=2) => number(Part::Month, 2),
        ('M' | 'L', ..=4) => name(Part::Month),
        ('w', ..=2) => number(Part::Week, 2),
        ('D', ..=3) => number(Part::DayOfYear, 3),
        ('d', ..=2) => number(Part::Day, 2),
        ('e' | 'c', ..=2) => number(Part::Weekday, count),
        ('E' | 'e' | 'c', ..=4) => name(Part::Weekday),
        ('a', 1) => name(Part::HalfDay),
        ('H', ..=2) => number(Part::Hour, 2),
        ('k', ..=2) => number(Part::ClockHour, 2),
        ('K', ..=2) => number(Part::HalfDayHour, 2),
        ('h', ..=2) => number(Part::HalfDayClockHour, 2),
        ('m', ..=2) => number(Part::Minute, 2),
        ('s', ..=2) => number(Part::Second, 2),
        ('n', ..=9) => number(Part::Nano, 9),
        ('S', ..=9) => Item::Fraction {
            min: count,
            max: count,
        },
        ('X' | 'x', ..=5) => offset(letter == 'X', count == 3 || count == 5, count > 1),
        ('Z', ..=3) => offset(false, false, true),
        ('Z', 5) => Item::Offset(OffsetStyle::ISO),
        ('V', 2) | ('z', ..=4) => Item::Zone,
        _ if "yuYQqMLwDdecEaHkKhmsnSXxZVzGgWFBANOvp".contains(letter) => {
            let letters = letter.to_string().repeat(count);
            return Err(format!("Unsupported pattern letters: {letters:.20}"));
        }
        _ => return Err(format!("Unknown pattern letter: {letter}")),
    })
}
