//! Bulgarian, by Savoy's light stemmer.

use super::Word;
use super::word::Rule;

const ARTICLES: &[Rule] = &[(6, "ият", ""), (5, "ът то те та ия", ""), (4, "ят", "")];
const PLURALS: &[Rule] = &[
    (6, "овци", "о"),
    (6, "ове", ""),
    (6, "еве", "й"),
    (5, "ища та", ""),
    (5, "ци", "к"),
    (5, "зи", "г"),
];

pub(crate) fn stem(word: &mut Word) {
    if word.len() < 4 || word.apply_first(&[(5, "ища", "")]) {
        return;
    }
    word.apply_first(ARTICLES);
    if !word.apply_first(PLURALS) {
        if word.len() > 5 && word.back(3) == 'е' && word.ends("и") {
            let vowel = word.len() - 3;
            word[vowel] = 'я';
            word.pop();
        } else {
            word.apply_first(&[(4, "си", "х"), (4, "и", "")]);
        }
    }
    if word.len() > 3 {
        word.apply_each(&[(0, "я", ""), (0, "а о е", "")]);
    }
    word.apply_first(&[(4, "ен", "н")]);
    if word.len() > 5 && word.back(2) == 'ъ' {
        let vowel = word.len() - 2;
        word.remove(vowel);
    }
}
