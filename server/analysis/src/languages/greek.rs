//! Greek in lower case, without accents or a final sigma, and its stems.

use frostem::{Algorithm, Stemmer};

use super::Word;
use crate::chars::lower;

pub(crate) fn lowercase(word: &mut Word) {
    word.map(|c| match lower(c) {
        'ς' => 'σ',
        'ά' => 'α',
        'έ' => 'ε',
        'ή' => 'η',
        'ί' | 'ϊ' | 'ΐ' => 'ι',
        'ύ' | 'ϋ' | 'ΰ' => 'υ',
        'ό' => 'ο',
        'ώ' => 'ω',
        other => other,
    });
}

/// Ntais's stemmer, which Lucene keeps off words of three letters.
pub(crate) fn stem(word: &mut Word) {
    if word.len() > 3 {
        let text: String = word.iter().collect();
        let stem = Stemmer::new(Algorithm::Greek).stem(&text);
        word.set(if stem.is_empty() { &text } else { &stem });
    }
}
