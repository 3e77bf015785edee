//! Dates as feeds and services write them.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::fmt::rfc2822::DateTimeParser;
use jiff::tz::TimeZone;

/// As seconds this is past the year 5000, and as milliseconds it is in 1973.
const LEAST_MILLISECONDS: f64 = 1e11;

/// Reads RFC 3339, RFC 2822, or seconds or milliseconds since 1970. No zone means UTC.
pub(crate) fn parse(text: &str) -> Option<Timestamp> {
    let text = text.trim();
    let in_utc = || {
        TimeZone::UTC
            .to_timestamp(text.parse::<DateTime>().ok()?)
            .ok()
    };
    let time = (text.parse().ok().or_else(in_utc))
        .or_else(|| since_1970(text.parse().ok()?))
        .or_else(|| of_mail(text))?;
    // An index reads no year with a sign, and services write "unknown" as a date of zeros.
    (time.as_second() != 0 && !time.to_string().starts_with(['-', '0'])).then_some(time)
}

fn since_1970(number: f64) -> Option<Timestamp> {
    let scale = if number < LEAST_MILLISECONDS {
        1e3
    } else {
        1.0
    };
    Timestamp::from_millisecond((number * scale) as i64).ok()
}

/// Feeds get the weekday wrong, write the month in full, and leave out the time or the zone.
fn of_mail(text: &str) -> Option<Timestamp> {
    let text = text.split_once(',').map_or(text, |(_, rest)| rest);
    let mut words = text
        .split_whitespace()
        .skip_while(|word| word.starts_with(char::is_alphabetic));
    let (day, month, year) = (words.next()?, words.next()?, words.next()?);
    let time = words.next().unwrap_or("00:00");
    let zone = words.next().unwrap_or("GMT").replace(':', "");
    let text = format!(
        "{day} {month:.3} {year} {time:0>width$} {zone}",
        width = padded(time)
    );
    DateTimeParser::new().parse_timestamp(text).ok()
}

/// The length of a time whose hour has two digits.
fn padded(time: &str) -> usize {
    if time.matches(':').count() == 2 { 8 } else { 5 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_instant() {
        let spellings = [
            "2024-03-05T09:30:00Z",
            " 2024-03-05T10:30:00+01:00\n",
            "2024-03-05 09:30:00",
            "Tue, 05 Mar 2024 09:30:00 GMT",
            "Monday, 5 March 2024 4:30 EST",
            "Tue 05 Mar 24 10:30:00 +01:00",
            "05 Mar 2024 09:30:00 UTC",
            "05 Mar 2024 9:30:00",
            "1709631000",
            "1709631000000",
        ];
        for text in spellings {
            assert_eq!(
                parse(text).map(Timestamp::as_second),
                Some(1_709_631_000),
                "{text}"
            );
        }
        assert_eq!(parse("2024-03-05"), parse("5 Mar 2024"));
        for text in ["", "soon", "0", "NaN", "1e300", "0001-01-01T00:00:00Z"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
