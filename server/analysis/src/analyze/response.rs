//! The answer to `_analyze`, which serializes as Elasticsearch's does.

use serde::Serialize;

use crate::{Tokens, Utf16Offsets};

#[derive(Debug, Serialize)]
pub struct AnalyzeResponse(Answer);

#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum Answer {
    Tokens(Vec<ShownToken>),
    Detail {
        custom_analyzer: bool,
        #[serde(flatten)]
        detail: Box<Detail>,
    },
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
pub(super) enum Detail {
    BuiltIn {
        analyzer: TokenList,
    },
    Custom {
        charfilters: Vec<FilteredText>,
        tokenizer: TokenList,
        tokenfilters: Vec<TokenList>,
    },
}

impl AnalyzeResponse {
    pub(super) fn tokens(list: TokenList) -> Self {
        Self(Answer::Tokens(list.tokens))
    }

    pub(super) fn detail(detail: Detail) -> Self {
        Self(Answer::Detail {
            custom_analyzer: matches!(detail, Detail::Custom { .. }),
            detail: Box::new(detail),
        })
    }
}

#[derive(Debug, Serialize)]
pub(super) struct FilteredText {
    name: String,
    pub filtered_text: Vec<String>,
}

impl FilteredText {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            filtered_text: Vec::new(),
        }
    }
}

/// Which of a token's optional attributes are shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attributes {
    bytes: bool,
    keyword: bool,
    length: bool,
    frequency: bool,
}

impl Attributes {
    pub fn new(wanted: Option<&[String]>, knows_keywords: bool) -> Self {
        let shows = |name: &str| {
            wanted.is_some_and(|w| w.is_empty() || w.iter().any(|w| w.eq_ignore_ascii_case(name)))
        };
        Self {
            bytes: shows("bytes"),
            keyword: shows("keyword") && knows_keywords,
            length: shows("positionLength"),
            frequency: shows("termFrequency"),
        }
    }
}

/// One stage's tokens for all the texts, whose positions and offsets run on from one to the next.
#[derive(Debug, Serialize)]
pub(super) struct TokenList {
    pub name: String,
    pub tokens: Vec<ShownToken>,
    #[serde(skip)]
    attributes: Attributes,
    #[serde(skip)]
    position: i64,
    #[serde(skip)]
    offset: usize,
}

#[derive(Debug, Serialize)]
pub(super) struct ShownToken {
    token: String,
    start_offset: usize,
    end_offset: usize,
    #[serde(rename = "type")]
    kind: &'static str,
    position: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    keyword: Option<bool>,
    #[serde(rename = "positionLength", skip_serializing_if = "Option::is_none")]
    length: Option<u32>,
    #[serde(rename = "termFrequency", skip_serializing_if = "Option::is_none")]
    frequency: Option<u32>,
}

impl TokenList {
    pub fn new(name: &str, attributes: Attributes) -> Self {
        Self {
            name: name.to_owned(),
            tokens: Vec::new(),
            attributes,
            position: -1,
            offset: 0,
        }
    }

    pub fn add(&mut self, text: &str, tokens: &Tokens, gap: u32) {
        let offsets = Utf16Offsets::new(text);
        let shown = self.attributes;
        for (token, slot) in tokens.iter().zip(&tokens.slots) {
            self.position += i64::from(token.position_increment);
            self.tokens.push(ShownToken {
                token: token.text.to_owned(),
                start_offset: self.offset + offsets.of(token.offsets.start),
                end_offset: self.offset + offsets.of(token.offsets.end),
                kind: token.kind.name(),
                position: self.position,
                bytes: shown.bytes.then(|| hexadecimal(token.text)),
                keyword: shown.keyword.then_some(slot.keyword),
                length: Some(token.position_length).filter(|&length| shown.length || length > 1),
                frequency: shown.frequency.then_some(token.frequency),
            });
        }
        self.position += i64::from(tokens.trailing_gap()) + i64::from(gap);
        self.offset += offsets.of(text.len()) + 1;
    }
}

fn hexadecimal(text: &str) -> String {
    let bytes: Vec<_> = text.bytes().map(|byte| format!("{byte:x}")).collect();
    format!("[{}]", bytes.join(" "))
}
