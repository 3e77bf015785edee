//! One action line of a bulk request, such as `{"index": {"_id": "1"}}`.

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use flotilla_model::json::Members;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::error::Category;
use serde_json::value::RawValue;

use super::parse::Defaults;
use crate::edge::choose;
use crate::routes::documents::draft::{Draft, OP_TYPES, VERSION_TYPES, Verb};
use crate::routes::documents::update::option;

/// Far more than every option together needs.
const MAX_BYTES: usize = 128 * 1024;
/// Far more than there are. Any name may be null, and each is compared with all before it.
const MAX_OPTIONS: usize = 64;

pub struct ActionLine {
    /// Counted from one.
    number: usize,
    pub draft: Draft,
    /// What an update is to show of the resulting source.
    pub shown: Option<Arc<SourceFilter>>,
}

impl ActionLine {
    pub fn parse(text: &[u8], number: usize, defaults: &Defaults) -> Result<Self> {
        let mut line = Self {
            number,
            draft: Draft {
                index: defaults.index.clone(),
                routing: defaults.routing.clone(),
                pipeline: defaults.pipeline.clone(),
                require_alias: defaults.require_alias,
                ..Draft::default()
            },
            shown: defaults.shown.clone(),
        };
        if text.len() > MAX_BYTES {
            return Err(line.malformed(format_args!("at most [{MAX_BYTES}] bytes"), text.len()));
        }
        let (name, options) = match line.members(text)?.as_slice() {
            [(name, options)] => (name.clone(), *options),
            [] => return Err(line.malformed("FIELD_NAME", "END_OBJECT")),
            [_, (second, _), ..] => return Err(line.malformed("one action", second)),
        };
        let verb = Verb::ALL.into_iter().find(|verb| verb.name() == name);
        line.draft.verb =
            verb.ok_or_else(|| line.malformed("one of [create, delete, index, update]", name))?;
        let options = line.members(options.get().as_bytes())?;
        if options.len() > MAX_OPTIONS {
            let expected = format!("at most [{MAX_OPTIONS}] parameters");
            return Err(line.malformed(expected, options.len()));
        }
        for (place, (key, value)) in options.iter().enumerate() {
            if options[..place].iter().any(|(earlier, _)| earlier == key) {
                return Err(line.malformed("each parameter once", key));
            }
            if value.get() != "null" {
                line.set(key, value)?;
            }
        }
        Ok(line)
    }

    fn members<'a>(&self, json: &'a [u8]) -> Result<Vec<(Cow<'a, str>, &'a RawValue)>> {
        match serde_json::from_slice(json) {
            Ok(Members(members)) => Ok(members),
            Err(error) if error.classify() == Category::Data => {
                Err(self.malformed("START_OBJECT", String::from_utf8_lossy(json)))
            }
            Err(error) => Err(ErrorKind::JsonParse.because(format!(
                "Malformed action/metadata line [{}], not valid JSON at column [{}]",
                self.number,
                error.column()
            ))),
        }
    }

    fn set(&mut self, key: &str, value: &RawValue) -> Result<()> {
        let number = self.number;
        let placed = |error: Error| {
            ErrorKind::IllegalArgument.because(format!("Action/metadata line [{number}] {error}"))
        };
        let text = || text(key, value);
        let draft = &mut self.draft;
        let mut set = || -> Result<()> {
            match key {
                "_index" => draft.index = text()?,
                "_id" => draft.id = Some(text()?),
                "routing" => draft.routing = Some(text()?),
                "pipeline" => draft.pipeline = Some(text()?),
                "version" => draft.version = Some(option(key, value)?),
                "version_type" => draft.version_type = choose(key, &text()?, VERSION_TYPES)?,
                "if_seq_no" => draft.if_seq_no = Some(option(key, value)?),
                "if_primary_term" => draft.if_primary_term = Some(option(key, value)?),
                "retry_on_conflict" => draft.retry_on_conflict = option(key, value)?,
                "require_alias" => draft.require_alias = option(key, value)?,
                "_source" => self.shown = Some(Arc::new(option(key, value)?)),
                "op_type" => {
                    let verb = choose(key, &text()?, OP_TYPES)?;
                    if draft.verb == Verb::Index {
                        draft.verb = verb;
                    }
                }
                _ => {
                    let reason = format!("contains an unknown parameter [{key:.100}]");
                    return Err(ErrorKind::IllegalArgument.because(reason));
                }
            }
            Ok(())
        };
        set().map_err(placed)
    }

    fn malformed(&self, expected: impl Display, found: impl Display) -> Error {
        let (number, found) = (self.number, found.to_string());
        ErrorKind::IllegalArgument.because(format!(
            "Malformed action/metadata line [{number}], expected {expected} but found [{found:.100}]"
        ))
    }
}

/// A string, or a number as it was written: the id `1.50` is not the id `1.5`.
fn text(key: &str, value: &RawValue) -> Result<String> {
    let json = value.get();
    let unquoted = json.strip_prefix('"').and_then(|j| j.strip_suffix('"'));
    match unquoted {
        Some(plain) if !plain.contains('\\') => Ok(plain.to_owned()),
        None if !json.starts_with(['{', '[']) => Ok(json.to_owned()),
        _ => option(key, value),
    }
}
