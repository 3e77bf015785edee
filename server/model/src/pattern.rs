//! Patterns over names, in which `*` stands for any run of characters and nothing else is special.

pub fn is_wildcard(pattern: &str) -> bool {
    pattern.contains('*')
}

/// Whether the whole of `text` fits the pattern. Never backtracks.
pub fn matches(pattern: &str, text: &str) -> bool {
    let Some((prefix, rest)) = pattern.split_once('*') else {
        return pattern == text;
    };
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text
        .strip_prefix(prefix)
        .and_then(|text| text.strip_suffix(suffix));
    between.is_some_and(|between| {
        middle
            .split('*')
            .try_fold(between, |text, piece| Some(text.split_once(piece)?.1))
            .is_some()
    })
}

/// Whether some text that starts with `start` fits the pattern.
pub fn can_match_from(pattern: &str, start: &str) -> bool {
    match pattern.split_once('*') {
        Some((prefix, _)) => prefix.starts_with(start) || start.starts_with(prefix),
        None => pattern.starts_with(start),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_pattern_matches_as_its_regular_expression(
            pattern in "[aé*]{0,6}",
            text in "[aé]{0,6}",
        ) {
            let expression = regex::Regex::new(&format!("^{}$", pattern.replace('*', ".*")));
            prop_assert_eq!(matches(&pattern, &text), expression.unwrap().is_match(&text));
        }
    }

    #[test]
    fn a_start_is_ruled_out_only_by_the_text_before_the_first_star() {
        assert!(can_match_from("user.name", "user."));
        assert!(can_match_from("u*.name", "user.address."));
        assert!(!can_match_from("users.*", "user."));
    }
}
