//! Splits the body of a bulk request into writes.
//!
//! A bad action line refuses the whole request, since the lines after it can no longer be told
//! from documents. Anything wrong with one document refuses only that one. Documents are not read
//! here: each is a slice of the body, found by a search for the next newline.

use std::sync::Arc;

use bytes::Bytes;
use flotilla_cluster::{ClusterState, WriteItem};
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::{Action, Condition};
use flotilla_model::{Error, ErrorKind, Result};

use super::action_line::ActionLine;
use crate::edge::{MAX_BODY, check_depth};
use crate::routes::documents::draft::Verb;
use crate::routes::documents::update::UpdateBody;

/// An action takes twenty bytes to send, and most of a kilobyte of memory until it is answered.
const MAX_ACTIONS: usize = 500_000;

/// What the URL says for every action that does not say otherwise.
#[derive(Default)]
pub struct Defaults {
    pub index: String,
    pub routing: Option<String>,
    pub pipeline: Option<String>,
    pub require_alias: bool,
    pub shown: Option<Arc<SourceFilter>>,
}

#[derive(Default)]
pub struct Bulk {
    /// One for each action.
    pub entries: Vec<Entry>,
    /// One for each entry that has no refusal, in order.
    pub items: Vec<WriteItem>,
}

/// What the answer needs to know about an action.
pub struct Entry {
    pub verb: Verb,
    pub index: Arc<str>,
    pub shown: Option<Arc<SourceFilter>>,
    pub refusal: Option<Box<Refusal>>,
}

pub struct Refusal {
    pub id: Option<String>,
    pub error: Error,
}

impl Bulk {
    pub fn parse(body: &Bytes, defaults: &Defaults, state: &ClusterState) -> Result<Self> {
        if !body.ends_with(b"\n") {
            let reason = "The bulk request must be terminated by a newline [\\n]";
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let mut bulk = Self::default();
        let mut lines = lines(body).zip(1..);
        while let Some((text, number)) = lines.next() {
            if text.trim_ascii_start().is_empty() {
                continue;
            }
            defaults.check_room_after(bulk.entries.len())?;
            let line = ActionLine::parse(text, number, defaults)?;
            let refuse =
                |problem| Error::validation(format_args!("{problem}; see line [{number}]"));
            let condition = line.draft.condition().map_err(refuse)?;
            let document = match line.draft.verb {
                Verb::Delete => Bytes::new(),
                _ => match lines.next() {
                    Some((document, _)) => body.slice_ref(document),
                    None => return Err(refuse("the last action has no document after it")),
                },
            };
            bulk.add(line, condition, document, state);
        }
        Ok(bulk)
    }

    fn add(
        &mut self,
        mut line: ActionLine,
        condition: Condition,
        document: Bytes,
        state: &ClusterState,
    ) {
        let item = match line.draft.verb {
            Verb::Index | Verb::Create => check_depth(&document).and_then(|()| {
                line.draft
                    .to_item(condition, Action::Index(document), state)
            }),
            Verb::Delete => line.draft.to_item(condition, Action::Delete, state),
            Verb::Update => update(&mut line, &document, state),
        };
        let ActionLine { draft, shown, .. } = line;
        let refusal = match item {
            Ok(item) => {
                self.items.push(item);
                None
            }
            Err(error) => Some(Box::new(Refusal {
                id: draft.id,
                error,
            })),
        };
        let index = match self.entries.last() {
            Some(last) if *last.index == draft.index => last.index.clone(),
            _ => draft.index.into(),
        };
        self.entries.push(Entry {
            verb: draft.verb,
            index,
            shown,
            refusal,
        });
    }
}

fn update(line: &mut ActionLine, json: &Bytes, state: &ClusterState) -> Result<WriteItem> {
    let mut body = UpdateBody::parse(json)?;
    let draft = &mut line.draft;
    draft.if_seq_no = body.if_seq_no.or(draft.if_seq_no);
    draft.if_primary_term = body.if_primary_term.or(draft.if_primary_term);
    if let Some(shown) = body.source.take() {
        line.shown = Some(Arc::new(shown));
    }
    let action = body.into_action(line.shown.as_deref())?;
    draft.to_item(draft.condition().map_err(Error::validation)?, action, state)
}

impl Defaults {
    /// Each action gets a copy of the defaults, so they count as if it had spelt them out.
    fn check_room_after(&self, actions: usize) -> Result<()> {
        let optional = [&self.routing, &self.pipeline].into_iter().flatten();
        let inherited = self.index.len() + optional.map(String::len).sum::<usize>();
        let most = MAX_ACTIONS.min(MAX_BODY / inherited.max(1));
        if actions < most {
            return Ok(());
        }
        Err(ErrorKind::ContentTooLong.because(format!(
            "the bulk request holds more than [{most}] actions; send it in smaller parts"
        )))
    }
}

/// The lines that a newline ends, without it or a carriage return before it.
fn lines(body: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', body).map(move |end| {
        let line = &body[std::mem::replace(&mut start, end + 1)..end];
        line.strip_suffix(b"\r").unwrap_or(line)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(body: &str) -> Result<Bulk> {
        let defaults = Defaults {
            index: "books".to_owned(),
            ..Defaults::default()
        };
        Bulk::parse(
            &Bytes::copy_from_slice(body.as_bytes()),
            &defaults,
            &ClusterState::default(),
        )
    }

    fn refusal(body: &str) -> String {
        parse(body).err().unwrap().reason().to_owned()
    }

    #[test]
    fn documents_and_ids_keep_their_spelling() {
        let bulk = parse("\r\n{\"index\":{\"_id\":1.50}}\r\n { \"n\": 1.0 }\r\n\n").unwrap();
        assert_eq!(bulk.items[0].id, Some("1.50".into()));
        assert_eq!(
            bulk.items[0].action,
            Action::Index(" { \"n\": 1.0 }".into())
        );
        let bulk = parse("{\"delete\":{\"_id\":\"\\u00e9\\\"\"}}\n").unwrap();
        assert_eq!(bulk.items[0].id, Some("é\"".into()));
    }

    #[test]
    fn a_bad_update_is_refused_alone() {
        let body = "{\"update\":{\"_id\":1}}\n{\"doc\":\n{\"delete\":{\"_id\":2}}\n";
        let bulk = parse(body).unwrap();
        let error = &bulk.entries[0].refusal.as_ref().unwrap().error;
        assert_eq!(error.kind(), ErrorKind::XContentParse);
        assert_eq!(bulk.items.len(), 1);
        assert_eq!(bulk.items[0].action, Action::Delete);
    }

    #[test]
    fn a_bad_action_line_is_named_by_its_number() {
        assert_eq!(
            refusal("{\"index\":{}}\n{}\n{\"index\":{\"_type\":\"a\"}}\n{}\n"),
            "Action/metadata line [3] contains an unknown parameter [_type]"
        );
        assert_eq!(
            refusal("\n{\"index\":{}}\n"),
            "Validation Failed: 1: the last action has no document after it; see line [2];"
        );
    }

    #[test]
    fn an_action_line_cannot_be_padded_with_nulls() {
        let nulls = String::from_iter((0..64).map(|name| format!(",\"{name}\":null")));
        assert_eq!(
            refusal(&format!("{{\"delete\":{{\"_id\":1{nulls}}}}}\n")),
            "Malformed action/metadata line [1], expected at most [64] parameters but found [65]"
        );
    }

    #[test]
    fn a_long_default_lowers_the_limit_on_actions() {
        let defaults = Defaults {
            index: "x".repeat(MAX_BODY / 2),
            ..Defaults::default()
        };
        assert_eq!(defaults.check_room_after(1), Ok(()));
        let error = defaults.check_room_after(2).unwrap_err();
        assert_eq!(error.status(), 413);
    }
}
