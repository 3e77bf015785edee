//! Greek in lower case, without accents or a final sigma.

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
