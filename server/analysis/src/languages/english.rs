//! Gentler stemmers for English than Porter's, which leave real words.

use super::Word;

/// Plurals alone, after Harman's S-stemmer.
pub(crate) fn minimal_stem(word: &mut Word) {
    if word.len() < 3 || !word.ends("s") || word.ends("us") || word.ends("ss") {
        return;
    }
    if word.len() > 3 && word.ends("ies") && !matches!(word.back(4), 'a' | 'e') {
        word.apply_first(&[(0, "ies", "y")]);
    } else if !(word.ends("es") && matches!(word.back(3), 'i' | 'a' | 'o' | 'e')) {
        word.pop();
    }
}

/// Plurals, `-ed` and `-ing`: Krovetz's inflectional steps, by spelling and not by a dictionary.
pub(crate) fn inflectional_stem(word: &mut Word) {
    if word.len() < 4 || !word.iter().all(char::is_ascii_lowercase) {
        return;
    }
    let is_settled = word.apply_first(&[
        (4, "ies ied", "y"),
        (0, "sses", "ss"),
        (0, "xes", "x"),
        (5, "ches", "ch"),
        (0, "shes", "sh"),
    ]);
    if is_settled
        || ["ss", "us", "is", "eed"]
            .iter()
            .any(|ending| word.ends(ending))
    {
        return;
    }
    let Some(ending) = ["s", "ed", "ing"]
        .into_iter()
        .find(|ending| word.ends(ending))
    else {
        return;
    };
    let stem = &word[..word.len() - ending.len()];
    if stem.len() >= 2 && stem.iter().any(|&c| is_vowel(c) || c == 'y') {
        word.cut(ending.len());
        if ending != "s" {
            respell_verb(word);
        }
    }
}

fn is_vowel(c: char) -> bool {
    matches!(c, 'a' | 'e' | 'i' | 'o' | 'u')
}

/// Undoes what adding an ending did: `runn` is `run`, and `hop` was `hope`.
fn respell_verb(word: &mut Word) {
    let (last, vowel) = (word.back(1), word.back(2));
    if last == vowel && word.len() > 3 && !"lszfeo".contains(last) {
        word.pop();
        return;
    }
    let is_short = is_vowel(vowel) && !is_vowel(word.back(3)) && !"aeiouwxy".contains(last);
    let is_one_syllable = word.iter().filter(|&&c| is_vowel(c)).count() == 1;
    let had_e = "cuvz".contains(last) && last != vowel
        || last == 's' && vowel != 's'
        || last == 'l' && "bcdfgkptz".contains(vowel)
        || last == 'g' && "adr".contains(vowel)
        || is_short
            && (is_one_syllable || "aiu".contains(vowel) && !word.ends("it") && last != 'l');
    if had_e {
        word.push('e');
    }
}
