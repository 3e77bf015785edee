//! The `type` of a token.

macro_rules! kinds {
    ($($kind:ident = $name:literal,)*) => {
        /// What a token is made of, or what made it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum TokenKind {
            $($kind,)*
        }

        impl TokenKind {
            /// The token's `type` in Elasticsearch.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }
        }
    };
}

kinds! {
    Word = "word",
    Alphanumeric = "<ALPHANUM>",
    Number = "<NUM>",
    SoutheastAsian = "<SOUTHEAST_ASIAN>",
    Ideographic = "<IDEOGRAPHIC>",
    Hiragana = "<HIRAGANA>",
    Katakana = "<KATAKANA>",
    Hangul = "<HANGUL>",
    Emoji = "<EMOJI>",
    Url = "<URL>",
    Email = "<EMAIL>",
    Apostrophe = "<APOSTROPHE>",
    Acronym = "<ACRONYM>",
    Company = "<COMPANY>",
    Host = "<HOST>",
    ChineseOrJapanese = "<CJ>",
    ChineseWord = "CN_WORD",
    ChineseCharacter = "CN_CHAR",
    Single = "<SINGLE>",
    Double = "<DOUBLE>",
    Synonym = "SYNONYM",
    Shingle = "shingle",
    Gram = "gram",
    Fingerprint = "fingerprint",
    MinHash = "MIN_HASH",
}
