//! Reads synonym rules in Solr's format or WordNet's.
//!
//! The words of a rule pass through the stages before the filter, as the text will.

use flotilla_model::{Error, Result};

use super::table::{Phrase, Table};
use crate::filters::Role;
use crate::options::Options;
use crate::{Analyzer, Tokens};

/// Every place in a text is compared with this many words at most.
const MAX_PHRASE_WORDS: usize = 100;

pub(super) fn read(options: &mut Options<'_>) -> Result<Table> {
    options.refuse_file("synonyms_path", "synonyms")?;
    let items = options.items("synonyms")?;
    let items = items.ok_or_else(|| options.error("requires [synonyms]"))?;
    let lines = items.iter().flat_map(|item| item.lines());
    let lines = lines.map(|line| line.trim_start_matches('\u{FEFF}').trim());
    let lines: Vec<_> = lines
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .collect();
    let is_wordnet = options.choice("format", &[("solr", false), ("wordnet", true)])?;
    let mut parser = Parser {
        analyzer: rule_analyzer(options),
        expand: options.flag("expand", true)?,
        lenient: options.flag("lenient", false)?,
        options,
        tokens: Tokens::new(),
        table: Table::default(),
    };
    if is_wordnet {
        let same_set = |a: &&str, b: &&str| a.split(',').next() == b.split(',').next();
        lines
            .chunk_by(same_set)
            .try_for_each(|set| parser.wordnet_set(set))?;
    } else {
        lines.iter().try_for_each(|line| parser.solr_rule(line))?;
    }
    parser.table.remove_repeats();
    Ok(parser.table)
}

fn rule_analyzer(options: &Options<'_>) -> Analyzer {
    let mut analyzer = options.preceding();
    analyzer
        .filters
        .retain(|filter| filter.component.role() != Role::Expands);
    analyzer
}

struct Parser<'a> {
    options: &'a Options<'a>,
    analyzer: Analyzer,
    /// Whether each of a list of equals stands for all the others, or only for the first.
    expand: bool,
    /// Whether a phrase that analysis drops words of is skipped, or an error.
    lenient: bool,
    tokens: Tokens,
    table: Table,
}

impl Parser<'_> {
    fn solr_rule(&mut self, rule: &str) -> Result<()> {
        match split_unescaped(rule, "=>")[..] {
            [equals] => {
                let equals = self.solr_phrases(rule, equals)?;
                self.add_equals(&equals)
            }
            [from, to] => {
                let (from, to) = (self.solr_phrases(rule, from)?, self.solr_phrases(rule, to)?);
                self.add(&from, &to, false)
            }
            _ => Err(self.refuse(rule, "it has more than one [=>]")),
        }
    }

    fn solr_phrases(&mut self, rule: &str, list: &str) -> Result<Vec<Phrase>> {
        let mut phrases = Vec::new();
        for text in split_unescaped(list, ",")
            .iter()
            .filter(|text| !text.is_empty())
        {
            phrases.extend(self.phrase(rule, unescape(text).trim())?);
        }
        Ok(phrases)
    }

    /// Lines such as `s(100000001,1,'abstain',v,1,0).`
    fn wordnet_set(&mut self, lines: &[&str]) -> Result<()> {
        let mut equals = Vec::new();
        for line in lines {
            let quoted = line
                .split_once('\'')
                .and_then(|(_, rest)| rest.rsplit_once('\''));
            let (text, _) = quoted.ok_or_else(|| self.refuse(line, "it has no quoted word"))?;
            equals.extend(self.phrase(line, &text.replace("''", "'"))?);
        }
        self.add_equals(&equals)
    }

    fn phrase(&mut self, rule: &str, text: &str) -> Result<Option<Phrase>> {
        self.analyzer.analyze(text, &mut self.tokens);
        self.tokens.complete()?;
        let words = self
            .tokens
            .iter()
            .filter(|word| word.position_increment > 0);
        let phrase: Phrase = words.map(|word| word.text.into()).collect();
        let bytes = phrase.iter().map(|word| 128 + 2 * word.len());
        self.options.builder.charge(bytes.sum())?;
        let has_gap = self.tokens.iter().any(|word| word.position_increment > 1);
        let problem = match phrase.len() {
            0 => "was completely eliminated by the analyzer",
            _ if has_gap => "loses a word to an earlier filter",
            length if length > MAX_PHRASE_WORDS => "has over 100 words",
            _ => return Ok(Some(phrase)),
        };
        match self.lenient {
            true => Ok(None),
            false => Err(self.refuse(rule, &format!("[{text:.100}] {problem}"))),
        }
    }

    fn add_equals(&mut self, equals: &[Phrase]) -> Result<()> {
        match self.expand {
            true => self.add(equals, equals, true),
            false => self.add(equals, &equals[..equals.len().min(1)], false),
        }
    }

    fn add(&mut self, from: &[Phrase], to: &[Phrase], keeps_original: bool) -> Result<()> {
        self.options
            .builder
            .charge(from.len() * to.len() * size_of::<Phrase>())?;
        for (place, phrase) in from.iter().enumerate() {
            let others = to
                .iter()
                .enumerate()
                .filter(|(n, _)| !keeps_original || *n != place);
            let mut synonyms = others.map(|(_, synonym)| synonym.clone()).peekable();
            if synonyms.peek().is_some() {
                let entry = self.table.entry(phrase);
                entry.keeps_original |= keeps_original;
                entry.synonyms.extend(synonyms);
            }
        }
        Ok(())
    }

    fn refuse(&self, rule: &str, problem: &str) -> Error {
        self.options.bad_value("synonyms", rule, problem)
    }
}

fn split_unescaped<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut parts = Vec::new();
    let mut start = 0;
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        if c == '\\' {
            chars.next();
        } else if at >= start && text[at..].starts_with(separator) {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}

fn unescape(text: &str) -> String {
    let mut chars = text.chars();
    let next = || match chars.next()? {
        '\\' => chars.next().or(Some('\\')),
        plain => Some(plain),
    };
    std::iter::from_fn(next).collect()
}
