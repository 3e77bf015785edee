//! A source as a file spells it, in either format, and how that becomes a definition for the API.

use std::path::Path;

use serde_json::{Map, Value};

use super::text::{Mistake, names_seeds, read_text, seeds_in};
use crate::Source;
use crate::sources::check_name;

/// A source that is declared and never crawled would be of no use.
pub const DEFAULT_SCHEDULE: &str = "1d";
/// The options whose values add up when they are given more than once.
pub(super) const LISTS: [&str; 5] = ["seeds", "labels", "include", "exclude", "skip"];
/// Other spellings of options, in lower case and without separators.
const SPELLINGS: [(&str, &str); 9] = [
    ("channelid", "channel_id"),
    ("playlistid", "playlist"),
    ("apikey", "api_key"),
    ("indexingclasses", "labels"),
    ("label", "labels"),
    ("seed", "seeds"),
    ("urls", "seeds"),
    ("maxpages", "max_pages"),
    ("urlfilter", "url_filter"),
];

pub(crate) struct Draft {
    /// Where it starts in the file.
    pub at: usize,
    /// What the groups around it give to all of their sources, outermost first.
    pub(super) shared: Vec<Setting>,
    pub(super) own: Vec<Setting>,
}

#[derive(Clone)]
pub(super) struct Setting {
    pub at: usize,
    /// As the API spells it.
    pub key: String,
    pub value: Value,
}

impl Setting {
    pub fn new(at: usize, written: &str, value: Value) -> Self {
        let value = match squashed(written) == "indexingclasses" {
            true => items(value).into_iter().flat_map(classes).collect(),
            false => value,
        };
        let key = key_for(written);
        Self { at, key, value }
    }
}

impl Draft {
    /// The source's name and its definition, which the API would accept. Files that it names are
    /// looked for in `folder`.
    pub fn define(self, folder: &Path) -> Result<(String, Map<String, Value>), Mistake> {
        let at = self.at;
        let mut settings = self.settle()?;
        let name = settings.extract_if(.., |it| it.key == "name").next();
        let name = name.ok_or_else(|| Mistake::new(at, "this source needs a [name]"))?;
        let name = match name.value {
            Value::String(text) => check_name(&text).map(|()| text),
            Value::Number(number) => Ok(number.to_string()),
            _ => return Err(Mistake::new(name.at, "a [name] must be text")),
        }
        .map_err(|error| Mistake::new(name.at, error.reason()))?;

        let mut definition = Map::new();
        for setting in &settings {
            let value = with_files_read(setting, folder);
            let value = value.map_err(|cause| Mistake::new(setting.at, cause))?;
            definition.insert(setting.key.clone(), value);
        }
        let schedule = definition.entry("schedule");
        schedule.or_insert(DEFAULT_SCHEDULE.into());
        match Source::parse(definition.clone().into()) {
            Ok(_) => Ok((name, definition)),
            Err(error) => {
                let (reason, subject) = (error.reason(), format!("source [{name}]"));
                let cause = match reason.strip_prefix("[source]") {
                    Some(rest) => format!("{subject}{rest}"),
                    None => format!("{subject}: {reason}"),
                };
                Err(Mistake::new(blamed(&settings, reason).unwrap_or(at), cause))
            }
        }
    }

    /// One setting for each key. A source's own replaces a shared one.
    fn settle(self) -> Result<Vec<Setting>, Mistake> {
        let mut settled = Vec::<Setting>::new();
        for setting in self.own {
            match settled.iter_mut().find(|it| it.key == setting.key) {
                None => settled.push(setting),
                Some(first) if LISTS.contains(&&*first.key) || first.key == "url" => {
                    let both = [first.value.take(), setting.value];
                    first.value = both.into_iter().flat_map(items).collect();
                }
                Some(_) => {
                    let cause = format!("[{:.100}] is given twice", setting.key);
                    return Err(Mistake::new(setting.at, cause));
                }
            }
        }
        for setting in self.shared.into_iter().rev() {
            if settled.iter().all(|it| it.key != setting.key) {
                settled.push(setting);
            }
        }
        let has = |key: &str| settled.iter().find(|it| it.key == key);
        let follows_seeds = has("type").is_none_or(|it| it.value == "web" || it.value == "feed");
        if follows_seeds && has("seeds").is_none() {
            let urls = settled.iter_mut().filter(|it| it.key == "url");
            urls.for_each(|it| it.key = "seeds".to_owned());
        }
        Ok(settled)
    }
}

/// Where the first option stands that a refusal names.
fn blamed(settings: &[Setting], reason: &str) -> Option<usize> {
    let named = |it: &Setting| Some((reason.find(&format!("[{}]", it.key))?, it.at));
    settings.iter().filter_map(named).min().map(|(_, at)| at)
}

/// A seeds.txt or a regex-urlfilter.txt that a setting names is put in its place.
fn with_files_read(setting: &Setting, folder: &Path) -> Result<Value, super::FileError> {
    match (setting.key.as_str(), &setting.value) {
        ("seeds", value) => {
            let mut seeds = Vec::new();
            for seed in items(value.clone()) {
                match seed.as_str().filter(|seed| names_seeds(folder, seed)) {
                    Some(file) => {
                        let listed = seeds_in(&folder.join(file))?.into_iter();
                        seeds.extend(listed.map(|url| Value::String(url.into())));
                    }
                    None => seeds.push(seed),
                }
            }
            Ok(seeds.into())
        }
        ("url_filter", Value::String(text)) if !text.trim_start().starts_with(['+', '-', '#']) => {
            read_text(&folder.join(text)).map(Value::String)
        }
        (_, value) => Ok(value.clone()),
    }
}

fn items(value: Value) -> Vec<Value> {
    match value {
        Value::Array(items) => items,
        one => vec![one],
    }
}

/// The labels of `.Energy.Web 2.0.`, or of a list with commas and no dots.
fn classes(value: Value) -> Vec<Value> {
    let Value::String(text) = value else {
        return vec![value];
    };
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let is_decimal = |at: usize| at > 0 && is_digit(at - 1) && is_digit(at + 1);
    let places = |marks: &[char]| Vec::from_iter(text.match_indices(marks).map(|(at, _)| at));
    let mut ends = places(&['.']);
    ends.retain(|&at| !is_decimal(at));
    if ends.is_empty() {
        ends = places(&[',', ';']);
    }
    let (mut labels, mut start) = (Vec::new(), 0);
    for end in ends.into_iter().chain([text.len()]) {
        let label = text[start..end].trim_matches(|c: char| c.is_whitespace() || ",;".contains(c));
        let is_new = !label.is_empty() && !labels.contains(&label);
        labels.extend(is_new.then_some(label));
        start = end + 1;
    }
    labels.into_iter().map(Value::from).collect()
}

/// `maxPages`, `max-pages` and `MAX_PAGES` are all `max_pages`.
pub(super) fn key_for(written: &str) -> String {
    let squashed = squashed(written);
    if let Some((_, key)) = SPELLINGS.iter().find(|(other, _)| *other == squashed) {
        return (*key).to_owned();
    }
    let (mut key, mut follows_lower) = (String::new(), false);
    for character in written.replace('-', "_").chars() {
        key.extend((follows_lower && character.is_ascii_uppercase()).then_some('_'));
        key.push(character.to_ascii_lowercase());
        follows_lower = character.is_ascii_lowercase();
    }
    key
}

fn squashed(written: &str) -> String {
    written.replace(['_', '-'], "").to_ascii_lowercase()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn dotted_classes_are_labels() {
        let cases = [
            (".Entrepreneurship.", json!(["Entrepreneurship"])),
            (".Art.Web 2.0.Art.", json!(["Art", "Web 2.0"])),
            (
                " .Food, drink. .Café.,.Art",
                json!(["Food, drink", "Café", "Art"]),
            ),
            ("Art, Energy", json!(["Art", "Energy"])),
            ("..", json!([])),
        ];
        for (text, labels) in cases {
            let setting = Setting::new(0, "indexingClasses", text.into());
            assert_eq!((&*setting.key, setting.value), ("labels", labels));
        }
    }

    #[test]
    fn a_key_may_be_written_in_any_style() {
        for written in ["user_agent", "userAgent", "User-Agent", "USER_AGENT"] {
            assert_eq!(key_for(written), "user_agent");
        }
        assert_eq!(key_for("ChannelID"), "channel_id");
    }
}
