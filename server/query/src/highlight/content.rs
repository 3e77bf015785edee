//! One value of a field, measured in UTF-16 code units so that fragments end as in Elasticsearch.

use std::cell::OnceCell;
use std::ops::Range;

use super::breaks::Breaks;

pub(super) struct Content<'a> {
    text: &'a str,
    pub units: Vec<u16>,
    /// Where it starts among all the field's values, each followed by one separator.
    pub base: usize,
    sentences: OnceCell<Breaks>,
    words: OnceCell<Breaks>,
}

impl<'a> Content<'a> {
    pub fn of_all(values: &[&'a str]) -> Vec<Self> {
        let mut end = 0;
        let content = |text: &&'a str| {
            let units: Vec<u16> = text.encode_utf16().collect();
            let base = end;
            end += units.len() + 1;
            Self {
                text,
                units,
                base,
                sentences: OnceCell::new(),
                words: OnceCell::new(),
            }
        };
        values.iter().map(content).collect()
    }

    pub fn len(&self) -> usize {
        self.units.len()
    }

    pub fn sentences(&self) -> &Breaks {
        self.sentences.get_or_init(|| Breaks::sentences(self.text))
    }

    pub fn words(&self) -> &Breaks {
        self.words.get_or_init(|| Breaks::words(self.text))
    }

    /// Half a character at either end is left out.
    pub fn write(&self, span: Range<usize>, escapes_html: bool, out: &mut String) {
        let units = self.units.get(span).unwrap_or_default();
        for c in char::decode_utf16(units.iter().copied()).flatten() {
            match c {
                _ if !escapes_html => out.push(c),
                '"' => out.push_str("&quot;"),
                '&' => out.push_str("&amp;"),
                '<' => out.push_str("&lt;"),
                '>' => out.push_str("&gt;"),
                '\'' => out.push_str("&#x27;"),
                '/' => out.push_str("&#x2F;"),
                _ => out.push(c),
            }
        }
    }
}
