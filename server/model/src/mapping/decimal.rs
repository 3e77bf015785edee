//! Reads a decimal number exactly, as far as whole numbers can tell, where `f64` would lose digits.

/// Beyond every integer type, and far from overflowing.
const HUGE: i128 = 10i128.pow(30);

/// As in Elasticsearch, nothing longer is a number.
const MAX_LENGTH: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Decimal {
    /// The nearest whole number towards zero, kept within `±HUGE`.
    pub whole: i128,
    /// The sign of what that leaves out.
    rest: i8,
}

impl Decimal {
    /// Takes what JSON does, and also a `+`, leading zeros, and a bare decimal point.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        match text.parse::<i64>() {
            Ok(whole) => Some(Self {
                whole: whole.into(),
                rest: 0,
            }),
            Err(_) if text.len() > MAX_LENGTH => None,
            Err(_) => Self::parse_digits(text.trim()),
        }
    }

    fn parse_digits(text: &str) -> Option<Self> {
        let sign = if text.starts_with('-') { -1 } else { 1 };
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let mut digits = before.bytes().chain(after.bytes());
        let count = before.len() + after.len();
        if count == 0 || !digits.clone().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let point = before.len() as i64 + i64::from(exponent.parse::<i32>().ok()?);
        let mut whole = 0;
        for _ in 0..point.min(count as i64 + 31) {
            let digit = digits.next().map_or(0, |digit| digit - b'0');
            whole = (whole * 10 + i128::from(digit)).min(HUGE);
        }
        Some(Self {
            whole: whole * i128::from(sign),
            rest: sign * i8::from(digits.any(|digit| digit != b'0')),
        })
    }

    pub fn is_whole(self) -> bool {
        self.rest == 0
    }

    pub fn floor(self) -> i128 {
        self.whole + i128::from(self.rest.min(0))
    }

    pub fn ceiling(self) -> i128 {
        self.whole + i128::from(self.rest.max(0))
    }
}
