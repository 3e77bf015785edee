//! Moments in time, as responses spell them. Always in UTC.

use flotilla_model::ids::Timestamp;

pub fn iso_8601(time: Timestamp) -> String {
    format!("{:.3}", instant(time))
}

pub fn epoch(time: Timestamp) -> String {
    (time.0 / 1000).to_string()
}

pub fn time_of_day(time: Timestamp) -> String {
    instant(time).strftime("%H:%M:%S").to_string()
}

fn instant(time: Timestamp) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(time.0 as i64).unwrap_or(jiff::Timestamp::MAX)
}
