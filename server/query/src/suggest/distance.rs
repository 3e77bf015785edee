//! `string_distance`: how alike two words are, from 0 to 1, as Lucene reckons each measure.

use crate::plan::Fuzzy;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Distance {
    #[default]
    Internal,
    Levenshtein,
    JaroWinkler,
    Bigram,
}

impl Distance {
    pub const NAMES: &[(&str, Self)] = &[
        ("internal", Self::Internal),
        // The same measure. Lucene only computes the internal one faster.
        ("damerau_levenshtein", Self::Internal),
        ("levenshtein", Self::Levenshtein),
        ("jaro_winkler", Self::JaroWinkler),
        ("ngram", Self::Bigram),
    ];

    pub fn likeness(self, word: &Fuzzy, term: &str) -> f32 {
        match self {
            Self::Internal => word.closeness(term),
            Self::Levenshtein => strsim::normalized_levenshtein(&word.word, term) as f32,
            Self::JaroWinkler => jaro_winkler(&word.word, term),
            Self::Bigram => bigram(&word.word, term),
        }
    }
}

/// Lucene rewards a common start of any length, where Winkler stopped at four characters.
fn jaro_winkler(a: &str, b: &str) -> f32 {
    let jaro = strsim::jaro(a, b) as f32;
    if jaro < 0.7 {
        return jaro;
    }
    let common = a.chars().zip(b.chars()).take_while(|(a, b)| a == b).count();
    let longer = a.chars().count().max(b.chars().count());
    jaro + (1.0 / longer as f32).min(0.1) * common as f32 * (1.0 - jaro)
}

/// Kondrak's edit distance over bigrams, in which replacing one costs the share that differs.
fn bigram(a: &str, b: &str) -> f32 {
    let bigrams = |word: &str| -> Vec<_> {
        let before = std::iter::once(None).chain(word.chars().map(Some));
        before.zip(word.chars()).collect()
    };
    let (a, b) = (bigrams(a), bigrams(b));
    let longer = a.len().max(b.len()).max(1) as f32;
    if a.len() < 2 || b.len() < 2 {
        return a.iter().zip(&b).filter(|(a, b)| a.1 == b.1).count() as f32 / longer;
    }
    let mut above: Vec<f32> = (0..=a.len()).map(|cost| cost as f32).collect();
    for (done, y) in b.iter().enumerate() {
        let mut row = vec![done as f32 + 1.0];
        for (place, x) in a.iter().enumerate() {
            let differing = f32::from(u8::from(x.0 != y.0) + u8::from(x.1 != y.1));
            let compared = if x.0.or(y.0).is_none() { 1.0 } else { 2.0 };
            let replace = above[place] + differing / compared;
            row.push(replace.min(row[place] + 1.0).min(above[place + 1] + 1.0));
        }
        above = row;
    }
    1.0 - above[a.len()] / longer
}
