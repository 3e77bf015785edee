//! How many of the optional clauses must match: `2`, `-1`, `75%`, `-25%` or `2<-25% 9<-3`.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::plan::Plan;

/// Each rule holds for more clauses than its number. Below the first, all clauses must match.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MinimumShouldMatch(Vec<(i64, Share)>);

/// A negative share counts the clauses that may be missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Share {
    Count(i32),
    Percent(i32),
}

impl MinimumShouldMatch {
    pub fn percent(percent: i32) -> Self {
        Self(vec![(-1, Share::Percent(percent))])
    }

    /// May be more than there are, and then nothing matches.
    pub fn of(&self, optional: usize) -> u32 {
        let optional = optional as i64;
        let rules = self.0.iter().take_while(|(above, _)| optional > *above);
        let (part, negative) = match rules.last() {
            None => (optional, false),
            Some(&(_, Share::Count(count))) => (count.into(), count < 0),
            Some(&(_, Share::Percent(percent))) => {
                (optional * i64::from(percent) / 100, percent < 0)
            }
        };
        let needed = if negative { optional + part } else { part };
        needed.clamp(0, u32::MAX.into()) as u32
    }

    /// Only the outermost clauses count, and a plan without clauses is left as it is.
    pub(crate) fn apply(&self, plan: &mut Plan) {
        match plan {
            Plan::Boost { plan, .. } => self.apply(plan),
            Plan::Bool(plan) => plan.minimum_should_match = self.of(plan.should.len()),
            _ => {}
        }
    }
}

impl FromStr for MinimumShouldMatch {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let share = |text: &str| match text.strip_suffix('%') {
            Some(percent) => percent.parse().ok().map(Share::Percent),
            None => text.parse().ok().map(Share::Count),
        };
        let rule = |text: &str| {
            let (above, rest) = text.split_once('<')?;
            Some((above.parse().ok()?, share(rest)?))
        };
        let rules = if text.contains('<') {
            let tight: Vec<_> = text.split('<').map(str::trim).collect();
            tight.join("<").split_whitespace().map(rule).collect()
        } else {
            share(text.trim()).map(|share| vec![(-1, share)])
        };
        rules.map(Self).ok_or_else(|| {
            format!("expected a form such as [2], [-1], [75%] or [3<90%], but was [{text:.100}]")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_counts_as_elasticsearch_documents_it() {
        let needed = |text: &str| {
            let minimum: MinimumShouldMatch = text.parse().unwrap();
            [0, 1, 3, 5, 12].map(|optional| minimum.of(optional))
        };
        assert_eq!(needed("2"), [2, 2, 2, 2, 2]);
        assert_eq!(needed("-2"), [0, 0, 1, 3, 10]);
        assert_eq!(needed("75%"), [0, 0, 2, 3, 9]);
        assert_eq!(needed("-25%"), [0, 1, 3, 4, 9]);
        assert_eq!(needed("3<90%"), [0, 1, 3, 4, 10]);
        assert_eq!(needed(" 2 < -50%  9<-3 "), [0, 1, 2, 3, 9]);
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", "most", "1.5", "<", "2<", "1<2<3", "2 3", "99999999999"] {
            assert!(text.parse::<MinimumShouldMatch>().is_err(), "{text}");
        }
    }
}
