//! Turns a gist into a query for one index: its most telling words, weighted, and its keyphrases.
//!
//! Keyphrases alone find too little, so they add to the words and do not replace them. The query is
//! one flat union, which is the shape that shards prune best.

use flotilla_analysis::Analyzer;
use flotilla_cluster::Index;
use flotilla_model::ids::FieldId;
use flotilla_query::limits::MAX_CLAUSES;
use flotilla_query::plan::Dictionary;
use flotilla_query::search::Statistics;
use flotilla_query::{Query, dsl};

use crate::content::{TextField, text_fields};
use crate::gist::Gist;
use crate::terms::{Word, words};

/// How many of a text's words are weighed against the index.
const MAX_CANDIDATES: usize = 300;
/// Fewer are, where they would have to be looked up in very many fields.
const MAX_LOOKUPS: usize = 10_000;
/// How many of them the query gets.
const MAX_WORDS: usize = 40;
/// For the best keyphrase, where the best word has 1.
const PHRASE_BOOST: f32 = 0.3;
/// Synonyms can make many clauses of one phrase, so the query stays well below the limit.
const MAX_QUERY_CLAUSES: usize = MAX_CLAUSES / 2;

/// The words of a gist for each group of an index's fields that share an analyzer.
pub(crate) struct Candidates(Vec<Group>);

struct Group {
    fields: Vec<Target>,
    words: Vec<Word>,
}

struct Target {
    id: FieldId,
    name: String,
    boost: f32,
    has_positions: bool,
}

/// A query, and the words that it looks for, weightiest first.
pub(crate) struct Weighed {
    pub query: Query,
    pub words: Vec<(String, f32)>,
}

impl Candidates {
    pub fn new(gist: &Gist, index: &Index) -> Self {
        let fields: Vec<TextField> = text_fields(&index.schema.mapping).collect();
        let limit = MAX_CANDIDATES.min(MAX_LOOKUPS / fields.len().max(1));
        let (mut analyzers, mut groups) = (Vec::<&Analyzer>::new(), Vec::new());
        for text_field in fields {
            let field = text_field.field;
            let analyzer = index.analyzers.for_search(field.id);
            let known = analyzers.iter().position(|a| std::ptr::eq(*a, analyzer));
            let place = known.unwrap_or_else(|| {
                analyzers.push(analyzer);
                groups.push(Group {
                    fields: Vec::new(),
                    words: words(gist, analyzer, limit),
                });
                groups.len() - 1
            });
            groups[place].fields.push(Target {
                id: field.id,
                name: field.name.clone(),
                boost: text_field.boost(),
                has_positions: field.positions(),
            });
        }
        Self(groups)
    }

    /// What [`weigh`](Self::weigh) needs counted.
    pub fn wanted(&self) -> Statistics {
        let mut wanted = Statistics::default();
        for Group { fields, words } in &self.0 {
            for term in words.iter().flat_map(|word| &word.terms) {
                for field in fields {
                    wanted.want_term(field.id, Dictionary::Text, term);
                }
            }
        }
        wanted
    }

    /// `None` if the index holds none of the words.
    pub fn weigh(&self, gist: &Gist, counts: &Statistics) -> Option<Weighed> {
        let chosen = self.choose(counts);
        let best = chosen.first()?.weight;
        let mut clauses = Vec::new();
        let mut found_in: Vec<&Target> = Vec::new();
        for choice in &chosen {
            for field in &choice.group.fields {
                let before = clauses.len();
                clauses.extend(choice.clauses(field, best, counts));
                if clauses.len() > before && !found_in.iter().any(|known| known.id == field.id) {
                    found_in.push(field);
                }
            }
        }
        found_in.retain(|field| field.has_positions);
        for keyphrase in gist.keyphrases.iter().filter(|k| has_many_words(&k.phrase)) {
            clauses.extend(found_in.iter().map(|field| {
                let phrase = Query::from(dsl::MatchPhrase::new(&field.name, &keyphrase.phrase));
                phrase.boosted(PHRASE_BOOST * keyphrase.score * field.boost)
            }));
        }
        clauses.truncate(MAX_QUERY_CLAUSES);
        let union = dsl::Bool {
            should: clauses,
            ..dsl::Bool::default()
        };
        let weighted = |choice: &Choice| (choice.word.written.clone(), choice.weight / best);
        Some(Weighed {
            query: union.into(),
            words: chosen.iter().map(weighted).collect(),
        })
    }

    /// The words that are frequent in the text and rare in the index, weightiest first.
    fn choose(&self, counts: &Statistics) -> Vec<Choice<'_>> {
        let mut choices = Vec::new();
        for group in &self.0 {
            let fields = || group.fields.iter().map(|field| field.id);
            let documents = fields().map(|f| with_field(f, counts)).max().unwrap_or(0);
            for word in &group.words {
                let holders = fields()
                    .map(|f| holders(word, f, counts))
                    .max()
                    .unwrap_or(0);
                choices.extend((holders > 0).then(|| Choice {
                    group,
                    word,
                    weight: (1.0 + (word.count as f32).ln()) * rarity(holders, documents),
                    is_unique: holders == 1,
                }));
            }
        }
        choices.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        // A word that one document holds is the rarest of all, but that document is often the
        // subject itself. Such words cost little, and get places of their own.
        let mut taken = [0, 0];
        choices.retain(|choice| {
            taken[usize::from(choice.is_unique)] += 1;
            taken[usize::from(choice.is_unique)] <= MAX_WORDS
        });
        choices
    }
}

struct Choice<'a> {
    group: &'a Group,
    word: &'a Word,
    weight: f32,
    is_unique: bool,
}

impl Choice<'_> {
    /// Each form scores as if it were as common as all of them, so a rare plural does not win.
    fn clauses(
        &self,
        field: &Target,
        best: f32,
        counts: &Statistics,
    ) -> impl Iterator<Item = Query> {
        let documents = with_field(field.id, counts);
        let shared = rarity(holders(self.word, field.id, counts), documents);
        let boost = self.weight / best * field.boost * shared;
        self.word.terms.iter().filter_map(move |term| {
            let holders = with_term(term, field.id, counts);
            let clause = || Query::from(dsl::Term::new(&field.name, term));
            (holders > 0).then(|| clause().boosted(boost / rarity(holders, documents)))
        })
    }
}

fn with_field(field: FieldId, counts: &Statistics) -> u64 {
    let field = counts.fields.get(&(field, Dictionary::Text));
    field.map_or(0, |field| field.rows)
}

fn with_term(term: &str, field: FieldId, counts: &Statistics) -> u64 {
    let field = counts.fields.get(&(field, Dictionary::Text));
    field
        .and_then(|field| field.terms.get(term))
        .map_or(0, |rows| *rows)
}

/// A document that has several forms of the word counts once for each.
fn holders(word: &Word, field: FieldId, counts: &Statistics) -> u64 {
    let terms = word.terms.iter();
    terms.map(|term| with_term(term, field, counts)).sum()
}

/// BM25's inverse document frequency.
fn rarity(holders: u64, documents: u64) -> f32 {
    let others = documents.saturating_sub(holders) as f32;
    ((others + 0.5) / (holders.min(documents) as f32 + 0.5)).ln_1p()
}

fn has_many_words(phrase: &str) -> bool {
    phrase.contains([' ', '-'])
}
