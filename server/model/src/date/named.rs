//! Elasticsearch's built-in date formats, as patterns.

use super::pattern::Dialect;

const OPTIONAL_TIME: &str = "uuuu[-MM[-dd]]['T'[HH[:mm[:ss[#]]][@]]]";
const DATE_TIME: &str = "uuuu-MM-dd'T'HH:mm:ss.SSSXXX";

/// A name, what it reads, and what it prints if that differs. A name with `strict_` has a row only
/// if it asks for more than leading zeros.
#[rustfmt::skip]
const FORMATS: &[(&str, &str, &str)] = &[
    ("date_optional_time",               OPTIONAL_TIME,                DATE_TIME),
    ("date_optional_time_nanos",         OPTIONAL_TIME,                "uuuu-MM-dd'T'HH:mm:ss#XXX"),
    ("iso8601",                          OPTIONAL_TIME,                DATE_TIME),
    ("rfc3339_lenient",                  OPTIONAL_TIME,                DATE_TIME),
    ("date",                             "uuuu[-MM[-dd]]",             ""),
    ("strict_date",                      "uuuu-MM-dd",                 ""),
    ("date_hour",                        "uuuu-MM-dd'T'HH",            ""),
    ("date_hour_minute",                 "uuuu-MM-dd'T'HH:mm",         ""),
    ("date_hour_minute_second",          "uuuu-MM-dd'T'HH:mm:ss",      ""),
    ("date_hour_minute_second_fraction", "uuuu-MM-dd'T'HH:mm:ss#",     "uuuu-MM-dd'T'HH:mm:ss.SSS"),
    ("date_hour_minute_second_millis",   "uuuu-MM-dd'T'HH:mm:ss#",     "uuuu-MM-dd'T'HH:mm:ss.SSS"),
    ("date_time",                        "uuuu-MM-dd'T'HH:mm[:ss[#]]@",DATE_TIME),
    ("strict_date_time",                 "uuuu-MM-dd'T'HH:mm:ss[#]@",  "uuuu-MM-dd'T'HH:mm:ss#XXX"),
    ("date_time_no_millis",              "uuuu-MM-dd'T'HH:mm:ss@",     "uuuu-MM-dd'T'HH:mm:ssXXX"),
    ("hour",                             "HH",                         ""),
    ("hour_minute",                      "HH:mm",                      ""),
    ("hour_minute_second",               "HH:mm:ss",                   ""),
    ("hour_minute_second_fraction",      "HH:mm:ss#",                  "HH:mm:ss.SSS"),
    ("hour_minute_second_millis",        "HH:mm:ss#",                  "HH:mm:ss.SSS"),
    ("ordinal_date",                     "uuuu-DDD",                   ""),
    ("ordinal_date_time",                "uuuu-DDD'T'HH:mm[:ss[#]]@",  "uuuu-DDD'T'HH:mm:ss#XXX"),
    ("ordinal_date_time_no_millis",      "uuuu-DDD'T'HH:mm:ss@",       "uuuu-DDD'T'HH:mm:ssXXX"),
    ("time",                             "HH:mm:ss#@",                 "HH:mm:ss.SSSXXX"),
    ("time_no_millis",                   "HH:mm:ss@",                  "HH:mm:ssXXX"),
    ("t_time",                           "'T'HH:mm:ss#@",              "'T'HH:mm:ss.SSSXXX"),
    ("t_time_no_millis",                 "'T'HH:mm:ss@",               "'T'HH:mm:ssXXX"),
    ("week_date",                        "YYYY-'W'ww-e",               ""),
    ("week_date_time",                   "YYYY-'W'ww-e'T'HH:mm:ss#@",  "YYYY-'W'ww-e'T'HH:mm:ss.SSSXXX"),
    ("week_date_time_no_millis",         "YYYY-'W'ww-e'T'HH:mm:ss@",   "YYYY-'W'ww-e'T'HH:mm:ssXXX"),
    ("weekyear",                         "YYYY",                       ""),
    ("weekyear_week",                    "YYYY-'W'ww",                 ""),
    ("weekyear_week_day",                "YYYY-'W'ww-e",               ""),
    ("year",                             "uuuu",                       ""),
    ("year_month",                       "uuuu-MM",                    ""),
    ("year_month_day",                   "uuuu[-MM[-dd]]",             ""),
    ("basic_date",                       "uuuuMMdd",                   ""),
    ("basic_date_time",                  "uuuuMMdd'T'HHmmss#@",        "uuuuMMdd'T'HHmmss.SSSXXX"),
    ("basic_date_time_no_millis",        "uuuuMMdd'T'HHmmss@",         "uuuuMMdd'T'HHmmssXXX"),
    ("basic_ordinal_date",               "uuuuDDD",                    ""),
    ("basic_ordinal_date_time",          "uuuuDDD'T'HHmmss#@",         "uuuuDDD'T'HHmmss.SSSXXX"),
    ("basic_ordinal_date_time_no_millis","uuuuDDD'T'HHmmss@",          "uuuuDDD'T'HHmmssXXX"),
    ("basic_time",                       "HHmmss#@",                   "HHmmss.SSSXXX"),
    ("basic_time_no_millis",             "HHmmss@",                    "HHmmssXXX"),
    ("basic_t_time",                     "'T'HHmmss#@",                "'T'HHmmss.SSSXXX"),
    ("basic_t_time_no_millis",           "'T'HHmmss@",                 "'T'HHmmssXXX"),
    ("basic_week_date",                  "YYYY'W'wwe",                 ""),
    ("basic_week_date_time",             "YYYY'W'wwe'T'HHmmss#@",      "YYYY'W'wwe'T'HHmmss.SSSXXX"),
    ("basic_week_date_time_no_millis",   "YYYY'W'wwe'T'HHmmss@",       "YYYY'W'wwe'T'HHmmssXXX"),
];

pub(super) struct Named {
    pub reads: &'static str,
    pub prints: &'static str,
    pub dialect: Dialect,
}

pub(super) fn find(name: &str) -> Option<Named> {
    let row = |name| FORMATS.iter().find(|(known, ..)| *known == name);
    let (_, reads, prints) = row(name).or_else(|| row(name.strip_prefix("strict_")?))?;
    let strict = ["strict_", "basic_", "iso", "rfc"].map(|prefix| name.starts_with(prefix));
    Some(Named {
        reads,
        prints: if prints.is_empty() { reads } else { prints },
        dialect: match strict.contains(&true) {
            true => Dialect::Strict,
            false => Dialect::Lenient,
        },
    })
}

#[cfg(test)]
mod tests {
    use super::FORMATS;
    use crate::date::{DateFormat, Instant, Round, Zone};

    #[test]
    fn every_named_format_reads_what_it_prints() {
        let instant = Instant::from_millis(1_709_210_096_789);
        for (name, ..) in FORMATS {
            for name in [name.to_string(), format!("strict_{name}")] {
                let format = DateFormat::new(&name).unwrap();
                let text = format.print(instant, &Zone::UTC);
                let read = format.read(&text, &Zone::UTC, Round::Down).unwrap();
                assert_eq!(format.print(read, &Zone::UTC), text);
            }
        }
    }
}
