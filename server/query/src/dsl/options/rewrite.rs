//! How the terms that fit a prefix, wildcard, regular expression or fuzzy word are scored.

use std::str::FromStr;

use crate::limits::MAX_CLAUSES;
use crate::plan::Rewrite;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RewriteMethod {
    /// All the terms count, and each hit scores 1.
    #[default]
    Constant,
    /// Only so many of the best terms count.
    Best(Rewrite, u32),
}

impl FromStr for RewriteMethod {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let best = |(prefix, rewrite): (&str, Rewrite)| {
            let limit = text.strip_prefix(prefix)?.parse().ok();
            Some(Self::Best(rewrite, limit.filter(|limit| *limit > 0)?))
        };
        let numbered = [
            ("top_terms_", Rewrite::Scored),
            ("top_terms_boost_", Rewrite::Closeness),
            ("top_terms_blended_freqs_", Rewrite::Blended),
        ];
        match text {
            "constant_score" | "constant_score_blended" | "constant_score_boolean" => {
                Ok(Self::Constant)
            }
            "scoring_boolean" => Ok(Self::Best(Rewrite::Exhaustive, MAX_CLAUSES as u32)),
            _ => (numbered.into_iter().find_map(best))
                .ok_or_else(|| format!("unknown rewrite method [{text:.100}]")),
        }
    }
}
