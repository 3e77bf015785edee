//! The standard tokenizer, with each web address and e-mail address as one token.

use std::sync::{Arc, LazyLock};

use flotilla_model::Result;

use super::Tokenizer;
use super::longest_match::LongestMatch;
use super::standard::Standard;
use crate::limits::Step;
use crate::options::Options;
use crate::{TokenKind, Tokens};

/// What a host without a scheme must end in, if not in the two letters of a country.
const GENERIC_DOMAINS: &str = "aero|app|asia|biz|blog|cloud|com|coop|dev|edu|gov|info|int|jobs|\
                               mil|mobi|museum|name|net|online|org|pro|shop|site|tech|travel|xyz";
const KINDS: [TokenKind; 3] = [TokenKind::Url, TokenKind::Email, TokenKind::Url];
const BARE_HOST: usize = 2;

static ADDRESSES: LazyLock<LongestMatch> = LazyLock::new(|| {
    let label = "[a-z0-9](?:[-a-z0-9]{0,61}[a-z0-9])?";
    let loose_host = format!(r"{label}(?:\.{label}){{0,8}}");
    let host = format!(r"(?:{label}\.){{1,8}}(?:[a-z]{{2}}|{GENERIC_DOMAINS})");
    let in_path = "(?:[-a-z0-9_~.!$&'()*+,;=:@/]|%[0-9a-f]{2})";
    let tail = format!(r"(?:/{in_path}*)?(?:\?(?:{in_path}|\?)*)?(?:#(?:{in_path}|\?)*)?");
    let port = "(?::[0-9]{1,5})?";
    let login = "(?:[-a-z0-9_~.%!$&'()*+,;=:]{1,64}@)?";
    let mailbox = r"[-a-z0-9!#$%&'*+/=?^_`{|}~][-a-z0-9!#$%&'*+/=?^_`{|}~.]{0,63}";
    let patterns = [
        format!(
            r"(?:https?|ftp)://{login}(?:{loose_host}|\[[0-9a-f:.]+\]){port}{tail}|file://{in_path}+"
        ),
        format!(r"{mailbox}@(?:{label}\.){{1,8}}[a-z]{{2,24}}"),
        format!("{host}{port}{tail}"),
    ];
    let patterns = patterns.map(|pattern| format!("(?i-u){pattern}"));
    LongestMatch::new(&patterns).expect("the patterns are valid")
});

struct UaxUrlEmail(Standard);

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Tokenizer>> {
    Ok(Arc::new(UaxUrlEmail(Standard {
        max_length: options.max_token_length()?,
    })))
}

impl Tokenizer for UaxUrlEmail {
    fn tokenize(&self, text: &str, tokens: &mut Tokens) -> Step {
        let mut scanner = ADDRESSES.scanner(text);
        let mut passed = 0;
        let mut previous = ' ';
        for (start, c) in text.char_indices() {
            let before = std::mem::replace(&mut previous, c);
            let is_inside_word = before.is_ascii_alphanumeric() || before == '_';
            if start < passed || is_inside_word || !c.is_ascii_alphanumeric() {
                continue;
            }
            let Some((end, pattern)) = scanner.at(start)? else {
                continue;
            };
            let goes_on = text[end..].starts_with(|c: char| c.is_ascii_alphanumeric() || c == '-');
            if end - start > self.0.max_length || pattern == BARE_HOST && goes_on {
                continue;
            }
            self.0.cut_words(text, passed..start, tokens);
            tokens.cut(start..end, KINDS[pattern]);
            passed = end;
        }
        self.0.cut_words(text, passed..text.len(), tokens);
        Ok(())
    }

    fn may_overflow(&self) -> bool {
        true
    }
}
