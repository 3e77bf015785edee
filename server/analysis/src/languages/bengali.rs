//! Bengali: letters that sound alike become one, and inflections go.

use super::Word;
use super::word::Rule;

const VIRAMA: char = '\u{9CD}';
const VISARGA: char = '\u{983}';
const SIGN_AA: char = '\u{9BE}';
const SIGN_I: char = '\u{9BF}';
const SIGN_E: char = '\u{9C7}';

const SUFFIXES: &[Rule] = &[
    (9, "িয়াছিলাম িতেছিলাম িতেছিলেন ইতেছিলেন িয়াছিলেন ইয়াছিলেন", ""),
    (8, "িতেছিলি িতেছিলে িয়াছিলা িয়াছিলে িতেছিলা িয়াছিলি য়েদেরকে", ""),
    (7, "িতেছিস িতেছেন িয়াছিস িয়াছেন েছিলাম েছিলেন েদেরকে", ""),
    (
        6,
        "িতেছি িতেছা িতেছে ছিলাম ছিলেন িয়াছি িয়াছা িয়াছে েছিলে েছিলা য়েদের দেরকে",
        "",
    ),
    (
        5,
        "িলাম িলেন িতাম িতেন িবেন ছিলি ছিলে ছিলা তেছে িতেছ খানা খানি গুলো গুলি য়েরা েদের",
        "",
    ),
    (
        4,
        "লাম িলি ইলি িলে ইলে লেন িলা ইলা তাম িতি ইতি িতে ইতে তেন িতা িবা ইবা িবি ইবি বেন",
        "",
    ),
    (4, "িবে ইবে ছেন য়োন য়ের েরা দের", ""),
    (
        3,
        "িস েন লি লে লা তি তে তা বি বে বা ছি ছা ছে ুন ুক টা টি নি ের রা কে",
        "",
    ),
    (2, "ি ী া ো ে ব ত", ""),
];

pub(crate) fn normalize(word: &mut Word) {
    let text = std::mem::take(&mut **word);
    let mut rest = text.into_iter().peekable();
    while let Some(c) = rest.next() {
        let is_conjunct = word.last() == Some(&VIRAMA);
        match c {
            'য' if is_conjunct => {
                word.pop();
                if word.len() == 1 {
                    word.push(SIGN_E);
                    rest.next_if_eq(&SIGN_AA);
                }
            }
            'ব' if is_conjunct => {
                word.pop();
                if word.len() > 1 && !(word.len() >= 4 && word.back(2) == VIRAMA) {
                    let doubled = word.back(1);
                    word.push(doubled);
                }
            }
            SIGN_I if is_conjunct && word.back(2) == 'ক' => {
                let is_first = word.len() == 2;
                word.cut(if is_first { 2 } else { 1 });
                word.push('খ');
            }
            VISARGA => match rest.peek() {
                Some(&next) => word.push(next),
                None if word.len() < 3 => word.push('হ'),
                None => {}
            },
            '\u{981}' => {}
            _ => word.push(plain(c)),
        }
    }
}

fn plain(c: char) -> char {
    match c {
        '\u{9C0}' => SIGN_I,
        '\u{9C2}' => '\u{9C1}',
        'ঙ' => '\u{982}',
        'শ' | 'ষ' => 'স',
        'ণ' => 'ন',
        '\u{9DC}' | '\u{9DD}' => 'র',
        'ৎ' => 'ত',
        _ => c,
    }
}

pub(crate) fn stem(word: &mut Word) {
    word.apply_first(SUFFIXES);
}
