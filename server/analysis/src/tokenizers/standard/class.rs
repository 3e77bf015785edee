//! The part that a character plays in a word, from Unicode's properties.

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
            || Emoji::for_char(c) && !is_skin_tone(c) && Class::of(c) != Class::Regional)
}
