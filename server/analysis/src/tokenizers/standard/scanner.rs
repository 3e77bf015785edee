//! The rules for words, numbers, ideographs and emoji, over all of Unicode.

use icu_properties::props::Script;

use super::class::{
    Class, ZERO_WIDTH_JOINER, is_picture, is_skin_tone, is_southeast_asian, script,
};
use crate::{TokenKind, Tokens};

const TEXT_STYLE: char = '\u{FE0E}';
const EMOJI_STYLE: char = '\u{FE0F}';
const KEYCAP: char = '\u{20E3}';

/// Where a token ends, and what it is.
type Match = (usize, TokenKind);

pub(super) struct Scanner<'a> {
    text: &'a str,
    max_length: usize,
    /// Places before these are known to start no word and no emoji. Without them, a long line of
    /// underscores or joiners would be read again from each of its characters.
    no_word_before: usize,
    no_emoji_before: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, max_length: usize) -> Self {
        Self {
            text,
            max_length,
            no_word_before: 0,
            no_emoji_before: 0,
        }
    }

    /// Cuts the token that starts at `at`, or skips a character. Returns the next place to look.
    pub fn step(&mut self, at: usize, tokens: &mut Tokens) -> usize {
        let Some(first) = self.text[at..].chars().next() else {
            return at;
        };
        let class = Class::of(first);
        if class == Class::Connector && at >= self.no_word_before {
            let leads = |c| matches!(Class::of(c), Class::Connector | Class::Mark);
            self.no_word_before = self.first_in_reach(at, leads, |c| Class::of(c).is_word());
        }
        if first == ZERO_WIDTH_JOINER && at >= self.no_emoji_before {
            self.no_emoji_before = self.first_in_reach(at, |c| c == first, is_picture);
        }
        let cursor = Cursor {
            text: self.text,
            at,
            room: self.max_length,
        };
        let starts_word = class.is_word() || class == Class::Connector && at >= self.no_word_before;
        let may_be_emoji = first != ZERO_WIDTH_JOINER || at >= self.no_emoji_before;
        let candidates = [
            may_be_emoji.then(|| emoji(cursor)).flatten(),
            starts_word.then(|| word(cursor)).flatten(),
            unspaced(cursor),
        ];
        // Of equally long ones `max_by_key` takes the last, and the first must win.
        match candidates.into_iter().flatten().rev().max_by_key(|m| m.0) {
            Some((end, kind)) => {
                tokens.cut(at..end, kind);
                end
            }
            None => at + first.len_utf8(),
        }
    }

    /// In the run of `leads` at `at`: the first place from which the `goal` after it fits a token.
    fn first_in_reach(
        &self,
        at: usize,
        leads: impl Fn(char) -> bool,
        goal: impl Fn(char) -> bool,
    ) -> usize {
        let after = self.text[at..].trim_start_matches(leads);
        let end = self.text.len() - after.len();
        let Some(goal) = after.chars().next().filter(|&c| goal(c)) else {
            return end;
        };
        let mut length = goal.len_utf16();
        let in_reach = self.text[at..end]
            .char_indices()
            .rev()
            .take_while(|(_, c)| {
                length += c.len_utf16();
                length <= self.max_length
            });
        in_reach.last().map_or(end, |(index, _)| at + index)
    }
}

/// A place in the text, and how many more UTF-16 code units the token may take.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a str,
    at: usize,
    room: usize,
}

impl Cursor<'_> {
    fn take(&mut self, wanted: impl FnOnce(char) -> bool) -> Option<char> {
        let next = self.text[self.at..].chars().next();
        let c = next.filter(|&c| c.len_utf16() <= self.room && wanted(c))?;
        self.at += c.len_utf8();
        self.room -= c.len_utf16();
        Some(c)
    }

    fn skip(&mut self, wanted: impl Fn(char) -> bool) {
        while self.take(&wanted).is_some() {}
    }

    /// Takes a character with the marks that follow it.
    fn take_marked(&mut self, wanted: impl FnOnce(char) -> bool) -> Option<char> {
        let c = self.take(wanted)?;
        self.skip(|c| Class::of(c) == Class::Mark);
        Some(c)
    }

    /// Skips the marks of an emoji, and tells whether the last of them was a joiner.
    fn skip_emoji_marks(&mut self) -> bool {
        let is_mark = |c| Class::of(c) == Class::Mark && c != TEXT_STYLE && c != EMOJI_STYLE;
        std::iter::from_fn(|| self.take(is_mark)).last() == Some(ZERO_WIDTH_JOINER)
    }
}

/// What was last read of a word.
#[derive(Clone, Copy, PartialEq)]
enum After {
    Connector,
    Letter,
    Hebrew,
    /// A Hebrew letter's own quote: anything but a joining mark may follow.
    Abbreviation,
    Digit,
    Katakana,
    /// A joining mark, which counts only if the right character follows.
    LetterJoin,
    DigitJoin,
    HebrewJoin,
}

impl After {
    fn then(self, next: Class) -> Option<Self> {
        use Class::*;
        Some(match (self, next) {
            (Self::LetterJoin, Letter | Hebrew) => Self::Letter,
            (Self::DigitJoin, Digit) => Self::Digit,
            (Self::HebrewJoin, Hebrew) => Self::Abbreviation,
            (Self::LetterJoin | Self::DigitJoin | Self::HebrewJoin, _) => return None,
            (_, Connector) => Self::Connector,
            (Self::Connector | Self::Katakana, Katakana) => Self::Katakana,
            (Self::Katakana, _) => return None,
            (_, Letter) => Self::Letter,
            (_, Hebrew) => Self::Hebrew,
            (_, Digit) => Self::Digit,
            (Self::Hebrew, SingleQuote) => Self::Abbreviation,
            (Self::Hebrew, DoubleQuote) => Self::HebrewJoin,
            (Self::Letter | Self::Hebrew, JoinsLetters | JoinsBoth | SingleQuote) => {
                Self::LetterJoin
            }
            (Self::Digit, JoinsDigits | JoinsBoth | SingleQuote) => Self::DigitJoin,
            _ => return None,
        })
    }
}

fn word(mut cursor: Cursor<'_>) -> Option<Match> {
    let mut state = After::Connector;
    let mut longest = None;
    let (mut started, mut number, mut hangul, mut katakana) = (false, true, true, true);
    while let Some(c) = cursor.take_marked(|_| true) {
        let class = Class::of(c);
        let Some(next) = state.then(class) else {
            break;
        };
        state = next;
        started |= class.is_word();
        number &= class == Class::Digit || !class.is_word();
        hangul = hangul && class == Class::Letter && script(c) == Script::Hangul;
        katakana &= class == Class::Katakana;
        let is_open = matches!(
            state,
            After::LetterJoin | After::DigitJoin | After::HebrewJoin
        );
        if started && !is_open {
            let kind = match (number, hangul, katakana) {
                (true, ..) => TokenKind::Number,
                (_, true, _) => TokenKind::Hangul,
                (.., true) => TokenKind::Katakana,
                _ => TokenKind::Alphanumeric,
            };
            longest = Some((cursor.at, kind));
        }
    }
    longest
}

/// Scripts without spaces: a run of a South-East Asian one, or one Han or Hiragana character.
fn unspaced(mut cursor: Cursor<'_>) -> Option<Match> {
    if cursor.take_marked(is_southeast_asian).is_some() {
        while cursor.take_marked(is_southeast_asian).is_some() {}
        return Some((cursor.at, TokenKind::SoutheastAsian));
    }
    let first = cursor.take_marked(|c| matches!(script(c), Script::Han | Script::Hiragana))?;
    let kind = match script(first) {
        Script::Han => TokenKind::Ideographic,
        _ => TokenKind::Hiragana,
    };
    Some((cursor.at, kind))
}

fn emoji(cursor: Cursor<'_>) -> Option<Match> {
    let end = pictures(cursor)
        .or_else(|| keycap(cursor))
        .or_else(|| flag(cursor))?;
    Some((end, TokenKind::Emoji))
}

/// Pictures joined by zero-width joiners, or one picture and the tags that spell a region.
fn pictures(mut cursor: Cursor<'_>) -> Option<usize> {
    let is_joiner = |c| c == ZERO_WIDTH_JOINER;
    let mut longest = None;
    let mut tone_may_follow = true;
    loop {
        let mut ahead = cursor;
        ahead.skip(is_joiner);
        let joiners = (ahead.at - cursor.at) / ZERO_WIDTH_JOINER.len_utf8();
        let bare_tone = joiners == usize::from(!tone_may_follow);
        let Some(c) = ahead.take(|c| is_picture(c) || bare_tone && is_skin_tone(c)) else {
            return longest;
        };
        cursor = ahead;
        let joined = cursor.skip_emoji_marks();
        let styled = is_picture(c) && cursor.take(|c| c == EMOJI_STYLE).is_some();
        if styled
            && longest.is_none()
            && let Some(end) = tags(cursor)
        {
            return Some(end);
        }
        longest = Some(cursor.at);
        tone_may_follow = !styled;
        let goes_on = match styled {
            true => cursor.text[cursor.at..].starts_with(is_joiner),
            false => joined,
        };
        if !goes_on {
            return longest;
        }
    }
}

fn tags(mut cursor: Cursor<'_>) -> Option<usize> {
    let is_tag = |c| matches!(c, '\u{E0020}'..='\u{E007E}');
    cursor.take(is_tag)?;
    cursor.skip(is_tag);
    cursor.take(|c| c == '\u{E007F}')?;
    Some(cursor.at)
}

fn keycap(mut cursor: Cursor<'_>) -> Option<usize> {
    cursor.take(|c| matches!(c, '0'..='9' | '#' | '*'))?;
    let start = cursor.at;
    cursor.skip_emoji_marks();
    let plain = cursor.text[start..cursor.at].contains(KEYCAP);
    let plain = plain.then_some(cursor.at);
    if cursor.take(|c| c == EMOJI_STYLE).is_some() && cursor.take(|c| c == KEYCAP).is_some() {
        cursor.skip_emoji_marks();
        return Some(cursor.at);
    }
    plain
}

fn flag(mut cursor: Cursor<'_>) -> Option<usize> {
    let is_regional = |c| Class::of(c) == Class::Regional;
    cursor.take_marked(is_regional)?;
    cursor.take_marked(is_regional)?;
    Some(cursor.at)
}
