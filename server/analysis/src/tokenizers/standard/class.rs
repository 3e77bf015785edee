//! The part that a character plays in a word, from Unicode's properties.
//!
//! Lucene's rules are those of Unicode 12.1. Characters that have changed their part since then
//! are listed here with their old one; those that were added since have their present one.

use icu_properties::props::{
    BinaryProperty, Emoji, EmojiModifier, EnumeratedProperty, ExtendedPictographic, LineBreak,
    Script, WordBreak,
};

pub(super) const ZERO_WIDTH_JOINER: char = '\u{200D}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Letter,
    Hebrew,
    Digit,
    Katakana,
    /// The underscore and its like, which join anything.
    Connector,
    JoinsLetters,
    JoinsDigits,
    JoinsBoth,
    SingleQuote,
    DoubleQuote,
    /// Accents and format characters, which belong to whatever precedes them.
    Mark,
    /// Half of a flag.
    Regional,
    Other,
}

impl Class {
    pub fn of(c: char) -> Self {
        match u32::from(c) {
            0xB8 | 0x2E5..=0x2EB | 0x55A | 0x55F | 0x58A | 0x19DA | 0xA708..=0xA716 => Self::Other,
            0x600..=0x605 | 0x6DD | 0x70F | 0x8E2 | 0x110BD | 0x110CD => Self::Mark,
            0xFE10 | 0xFE14 => Self::JoinsDigits,
            _ => Self::by_word_break(c),
        }
    }

    fn by_word_break(c: char) -> Self {
        match WordBreak::for_char(c) {
            WordBreak::ALetter => Self::Letter,
            WordBreak::HebrewLetter => Self::Hebrew,
            WordBreak::Numeric => Self::Digit,
            WordBreak::Katakana => Self::Katakana,
            WordBreak::ExtendNumLet => Self::Connector,
            WordBreak::MidLetter => Self::JoinsLetters,
            WordBreak::MidNum => Self::JoinsDigits,
            WordBreak::MidNumLet => Self::JoinsBoth,
            WordBreak::SingleQuote => Self::SingleQuote,
            WordBreak::DoubleQuote => Self::DoubleQuote,
            WordBreak::Extend | WordBreak::Format | WordBreak::ZWJ => Self::Mark,
            WordBreak::RegionalIndicator => Self::Regional,
            _ => Self::Other,
        }
    }

    pub fn is_word(self) -> bool {
        matches!(
            self,
            Self::Letter | Self::Hebrew | Self::Digit | Self::Katakana
        )
    }
}

pub(super) fn script(c: char) -> Script {
    Script::for_char(c)
}

/// Thai, Lao, Khmer and Myanmar, whose words only a dictionary can tell apart.
pub(super) fn is_southeast_asian(c: char) -> bool {
    LineBreak::for_char(c) == LineBreak::ComplexContext
}

pub(super) fn is_skin_tone(c: char) -> bool {
    EmojiModifier::for_char(c)
}

/// An emoji that can stand alone.
pub(super) fn is_picture(c: char) -> bool {
    !c.is_ascii()
        && (ExtendedPictographic::for_char(c)
            || was_picture(c)
            || Emoji::for_char(c) && !is_skin_tone(c) && Class::of(c) != Class::Regional)
}

/// Stars, notes, chessmen, cards and the like.
fn was_picture(c: char) -> bool {
    matches!(
        u32::from(c),
        0x2388 | 0x2605 | 0x2607..=0x2612 | 0x2614..=0x2685 | 0x2690..=0x2705 | 0x2708..=0x2712
            | 0x2763..=0x2767 | 0x1F000..=0x1F0FF | 0x1F10D..=0x1F10F | 0x1F12F
            | 0x1F16C..=0x1F16F | 0x1F1AD | 0x1F260..=0x1F3FA | 0x1F400..=0x1F53D
            | 0x1F546..=0x1F64F | 0x1F680..=0x1F6FF | 0x1F774..=0x1F77F | 0x1F7D5..=0x1F7FF
            | 0x1F8B0..=0x1F8FF | 0x1FA00..=0x1FAFF
    )
}
