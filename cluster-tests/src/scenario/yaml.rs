//! Reads a scenario file into JSON values, keeping the line of each step.
//!
//! Scalars are typed more narrowly than in YAML at large: dates stay text, and only `true` and
//! `false` are booleans.

use anyhow::{Result, bail, ensure};
use serde_json::{Map, Number, Value};
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::{ScanError, TScalarStyle};

/// A case, or the file's `setup` or `teardown`.
#[derive(Debug)]
pub struct Section {
    pub name: String,
    /// Each step with the line on which it starts.
    pub steps: Vec<(usize, Value)>,
}

pub fn sections(text: &str) -> Result<Vec<Section>> {
    let text = text.trim_start_matches('\u{feff}');
    let mut lines: Vec<String> = text.lines().map(|line| format!("{line}\n")).collect();
    loop {
        let parsed = strict_sections(&lines.concat());
        // YAML wants each line inside brackets indented past their key. Java's parser does not, and
        // the suites were written for that one.
        match parsed
            .as_ref()
            .err()
            .and_then(|error| error.downcast_ref::<ScanError>())
        {
            Some(error) if error.info() == "invalid indentation" => {
                match lines.get_mut(error.marker().line() - 1) {
                    Some(line) => line.insert(0, ' '),
                    None => return parsed,
                }
            }
            _ => return parsed,
        }
    }
}

fn strict_sections(text: &str) -> Result<Vec<Section>> {
    let mut reader = Reader(Parser::new_from_str(text));
    let mut sections = Vec::new();
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => return Ok(sections),
            (Event::StreamStart | Event::DocumentStart | Event::DocumentEnd, _) => {}
            (Event::Scalar(text, TScalarStyle::Plain, ..), _) if scalar(&text).is_null() => {}
            (Event::MappingStart(..), _) => {
                while let Some((name, _)) = reader.key()? {
                    let steps = reader.steps(&name)?;
                    sections.push(Section { name, steps });
                }
            }
            (_, line) => bail!("line {line}: expected the name of a case"),
        }
    }
}

struct Reader<'a>(Parser<std::str::Chars<'a>>);

impl Reader<'_> {
    fn next(&mut self) -> Result<(Event, usize)> {
        let (event, marker) = self.0.next_token()?;
        Ok((event, marker.line()))
    }

    /// The next key of a mapping, or `None` at its end.
    fn key(&mut self) -> Result<Option<(String, usize)>> {
        match self.next()? {
            (Event::MappingEnd, _) => Ok(None),
            (Event::Scalar(key, ..), line) => Ok(Some((key, line))),
            (_, line) => bail!("line {line}: a key must be text"),
        }
    }

    fn steps(&mut self, name: &str) -> Result<Vec<(usize, Value)>> {
        match self.next()? {
            (Event::SequenceStart(..), _) => self.items(),
            (_, line) => bail!("line {line}: [{name}] must be a list of steps"),
        }
    }

    fn items(&mut self) -> Result<Vec<(usize, Value)>> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(items),
                (event, line) => items.push((line, self.value(event, line)?)),
            }
        }
    }

    fn value(&mut self, first: Event, line: usize) -> Result<Value> {
        Ok(match first {
            Event::Scalar(text, TScalarStyle::Plain, _, None) => scalar(&text),
            Event::Scalar(text, ..) => Value::String(text),
            Event::SequenceStart(..) => self.items()?.into_iter().map(|(_, item)| item).collect(),
            Event::MappingStart(..) => {
                let mut map = Map::new();
                while let Some((key, line)) = self.key()? {
                    ensure!(
                        !map.contains_key(&key),
                        "line {line}: [{key}] is given twice"
                    );
                    let (event, line) = self.next()?;
                    map.insert(key, self.value(event, line)?);
                }
                Value::Object(map)
            }
            _ => bail!("line {line}: aliases are not supported"),
        })
    }
}

fn scalar(text: &str) -> Value {
    match text {
        "" | "~" | "null" => Value::Null,
        "true" => Value::Bool(true),
        "false" => Value::Bool(false),
        _ => number(text).map_or_else(|| text.into(), Value::Number),
    }
}

fn number(text: &str) -> Option<Number> {
    match text.parse::<i128>().ok().and_then(Number::from_i128) {
        Some(integer) => Some(integer),
        // `from_f64` refuses what is not finite, so the words `inf` and `nan` stay text.
        None => Number::from_f64(text.parse().ok()?),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_numbers_null_true_and_false_leave_text() {
        let text =
            "case:\n  - [2020-01-01, yes, True, nan, '1', 1, 1.5, 18446744073709551615, true, ~]";
        let expected = json!([
            "2020-01-01",
            "yes",
            "True",
            "nan",
            "1",
            1,
            1.5,
            u64::MAX,
            true,
            null
        ]);
        assert_eq!(sections(text).unwrap()[0].steps, [(2, expected)]);
    }

    #[test]
    fn a_bracket_may_close_under_its_key() {
        let text = "case:\n  - do:\n      rules: [\n        a\n      ]\n";
        let expected = json!({"do": {"rules": ["a"]}});
        assert_eq!(sections(text).unwrap()[0].steps, [(2, expected)]);
    }

    #[test]
    fn a_repeated_key_is_refused_since_it_would_hide_an_assertion() {
        let error = sections("case:\n  - match: {a: 1, a: 2}").unwrap_err();
        assert_eq!(error.to_string(), "line 2: [a] is given twice");
    }
}
