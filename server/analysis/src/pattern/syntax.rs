//! Rewrites a Java regular expression in the syntax of the `fancy-regex` crate.
//!
//! The main difference is that Java's `\w`, `\d`, `\s` and `\b` know only ASCII unless told more.

use std::str::Chars;

const WORD: &str = "0-9A-Za-z_";
const BLANK: &str = r"\t\x20\xA0\x{1680}\x{180E}\x{2000}-\x{200A}\x{202F}\x{205F}\x{3000}";
const LINE_BREAK: &str = r"\n-\r\x{85}\x{2028}\x{2029}";

#[derive(Default)]
pub(super) struct Flags {
    inline: String,
    literal: bool,
    unicode_classes: bool,
}

impl Flags {
    /// Reads names such as `CASE_INSENSITIVE|COMMENTS`.
    pub fn parse(names: &str) -> Result<Self, String> {
        let mut flags = Self::default();
        for name in names.split('|').map(str::trim) {
            match name.to_ascii_uppercase().as_str() {
                "CASE_INSENSITIVE" => flags.inline.push_str("(?i)"),
                "MULTILINE" => flags.inline.push_str("(?m)"),
                "DOTALL" => flags.inline.push_str("(?s)"),
                "COMMENTS" => flags.inline.push_str("(?x)"),
                "LITERAL" => flags.literal = true,
                "UNICODE_CHAR_CLASS" | "UNICODE_CHARACTER_CLASS" => flags.unicode_classes = true,
                "" | "UNICODE_CASE" | "UNIX_LINES" => {}
                _ => return Err(format!("the flag [{name:.100}] is not supported")),
            }
        }
        Ok(flags)
    }
}

pub(super) fn translate(java: &str, flags: Flags) -> String {
    let mut out = flags.inline;
    if flags.literal {
        return out + &quoted(java);
    }
    let unicode = flags.unicode_classes || java.starts_with("(?U)");
    let mut chars = java.trim_start_matches("(?U)").chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' => out.push_str(&escape(&mut chars, unicode)),
            _ => out.push(c),
        }
    }
    out
}

/// Translates what follows a backslash.
fn escape(chars: &mut Chars<'_>, unicode: bool) -> String {
    let Some(c) = chars.next() else {
        return r"\".to_owned();
    };
    let not = if c.is_ascii_uppercase() { "^" } else { "" };
    match c {
        'w' | 'W' if !unicode => format!("[{not}{WORD}]"),
        'd' | 'D' if !unicode => format!("[{not}0-9]"),
        's' | 'S' if !unicode => format!(r"[{not}\t-\r\x20]"),
        'b' if !unicode => format!("(?:(?<=[{WORD}])(?![{WORD}])|(?<![{WORD}])(?=[{WORD}]))"),
        'B' if !unicode => format!("(?:(?<=[{WORD}])(?=[{WORD}])|(?<![{WORD}])(?![{WORD}]))"),
        'h' | 'H' => format!("[{not}{BLANK}]"),
        'v' | 'V' => format!("[{not}{LINE_BREAK}]"),
        'Q' => quoted(take_through(chars, r"\E")),
        'p' | 'P' if chars.as_str().starts_with('{') => {
            format!("[{not}{}]", property(&take_through(chars, "}")[1..]))
        }
        _ if c.is_ascii_alphanumeric() => format!(r"\{c}"),
        _ => quoted(c.encode_utf8(&mut [0; 4])),
    }
}

/// The text up to `close`, which is consumed too.
fn take_through<'a>(chars: &mut Chars<'a>, close: &str) -> &'a str {
    let text = chars.as_str();
    let (taken, rest) = text.split_once(close).unwrap_or((text, ""));
    *chars = rest.chars();
    taken
}

fn quoted(text: &str) -> String {
    let quote = |c| format!(r"\x{{{:X}}}", u32::from(c));
    text.chars().map(quote).collect()
}

/// The inside of a class for `\p{name}`.
fn property(name: &str) -> String {
    let class = match name {
        "Lower" => "a-z",
        "Upper" => "A-Z",
        "Alpha" => "A-Za-z",
        "Digit" => "0-9",
        "Alnum" => "0-9A-Za-z",
        "XDigit" => "0-9A-Fa-f",
        "Punct" => r"\x21-\x2F\x3A-\x40\x5B-\x60\x7B-\x7E",
        "Graph" => r"\x21-\x7E",
        "Print" => r"\x20-\x7E",
        "Blank" => r"\t\x20",
        "Space" => r"\t-\r\x20",
        "Cntrl" => r"\x00-\x1F\x7F",
        "InCombiningDiacriticalMarks" => r"\x{300}-\x{36F}",
        "javaLowerCase" => r"\p{Lowercase}",
        "javaUpperCase" => r"\p{Uppercase}",
        "javaWhitespace" => r"\s",
        _ => return format!(r"\p{{{}}}", name.strip_prefix("Is").unwrap_or(name)),
    };
    class.to_owned()
}
