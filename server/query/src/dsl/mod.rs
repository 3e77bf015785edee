//! The Query DSL as types: one module a query, and one line in the registry below.
//!
//! A [`Query`] knows no index. JSON becomes one once, and whatever is not understood is refused
//! then; what depends on a mapping is refused when it is [planned](crate::Planner).

mod body;
pub mod options;

use flotilla_model::json::did_you_mean;
use flotilla_model::{Error, ErrorKind, Result};
use serde_json::Value;

use crate::limits::MAX_DEPTH;
use crate::lookup::Lookup;
use crate::plan::Plan;
use crate::planner::Context;
use body::Body;
pub(crate) use body::one_of;
pub(crate) use regexp::Operators;

/// What each kind of query does.
trait Clause: Sized {
    /// Reads what stands under the query's name. [`Body`] takes care of `boost` and `_name`.
    fn read(body: &mut Body) -> Result<Self>;

    /// The plan, in the shape that Lucene's query would have before it is rewritten.
    fn plan(&self, context: &Context) -> Result<Plan>;

    /// The queries directly inside this one.
    fn children_mut(&mut self) -> Vec<&mut Query> {
        Vec::new()
    }

    /// The stored documents that this query, or one inside it, refers to.
    fn lookups_mut(&mut self) -> Vec<&mut Lookup> {
        let children = self.children_mut().into_iter();
        children.flat_map(Query::lookups).collect()
    }
}

macro_rules! registry {
    ($($name:literal => $module:ident::$kind:ident,)*) => {
        $(pub use $module::$kind;)*

        #[derive(Clone, Debug, PartialEq)]
        pub enum Kind {
            $($kind(Box<$kind>),)*
        }

        const READERS: &[(&str, fn(&mut Body) -> Result<Kind>)] = &[
            $(($name, |body| Ok(Kind::$kind(Box::new($kind::read(body)?)))),)*
        ];

        impl Kind {
            fn plan(&self, context: &Context) -> Result<Plan> {
                match self {
                    $(Self::$kind(query) => query.plan(context),)*
                }
            }

            fn lookups_mut(&mut self) -> Vec<&mut Lookup> {
                match self {
                    $(Self::$kind(query) => query.lookups_mut(),)*
                }
            }
        }

        $(impl From<$kind> for Query {
            fn from(query: $kind) -> Self {
                Self { kind: Kind::$kind(Box::new(query)), boost: 1.0, name: None }
            }
        })*
    };
}

mod boolean;
mod boosting;
mod common_terms;
mod constant_score;
mod dis_max;
mod exists;
mod function_score;
mod fuzzy;
mod geo_bounding_box;
mod geo_distance;
mod ids;
mod match_all;
mod match_bool_prefix;
mod match_none;
mod match_phrase;
mod match_phrase_prefix;
mod match_words;
mod more_like_this;
mod multi_match;
mod nested;
mod prefix;
mod query_string;
mod range;
mod regexp;
mod script;
mod script_score;
mod simple_query_string;
mod term;
mod terms;
mod terms_set;
mod wildcard;
mod wrapper;

registry! {
    "bool" => boolean::Bool,
    "boosting" => boosting::Boosting,
    "common" => common_terms::CommonTerms,
    "constant_score" => constant_score::ConstantScore,
    "dis_max" => dis_max::DisMax,
    "exists" => exists::Exists,
    "function_score" => function_score::FunctionScore,
    "fuzzy" => fuzzy::Fuzzy,
    "geo_bounding_box" => geo_bounding_box::GeoBoundingBox,
    "geo_distance" => geo_distance::GeoDistance,
    "ids" => ids::Ids,
    "match" => match_words::Match,
    "match_all" => match_all::MatchAll,
    "match_bool_prefix" => match_bool_prefix::MatchBoolPrefix,
    "match_none" => match_none::MatchNone,
    "match_phrase" => match_phrase::MatchPhrase,
    "match_phrase_prefix" => match_phrase_prefix::MatchPhrasePrefix,
    "more_like_this" => more_like_this::MoreLikeThis,
    "multi_match" => multi_match::MultiMatch,
    "nested" => nested::Nested,
    "prefix" => prefix::Prefix,
    "query_string" => query_string::QueryString,
    "range" => range::Range,
    "regexp" => regexp::Regexp,
    "script" => script::Script,
    "script_score" => script_score::ScriptScore,
    "simple_query_string" => simple_query_string::SimpleQueryString,
    "term" => term::Term,
    "terms" => terms::Terms,
    "terms_set" => terms_set::TermsSet,
    "wildcard" => wildcard::Wildcard,
    "wrapper" => wrapper::Wrapper,
}

/// A query of any kind, with the options that all kinds share.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub kind: Kind,
    pub boost: f32,
    /// Hits that this query matches list the name in `matched_queries`.
    pub name: Option<String>,
}

impl Default for Query {
    fn default() -> Self {
        MatchAll.into()
    }
}

impl Query {
    /// Reads an object such as `{"match": {"title": "solar"}}`.
    pub fn parse(value: Value) -> Result<Self> {
        Self::parse_at(value, 1)
    }

    fn parse_at(value: Value, depth: usize) -> Result<Self> {
        if depth > MAX_DEPTH {
            let reason = format!("queries are nested past the maximum depth of [{MAX_DEPTH}]");
            return Err(ErrorKind::IllegalArgument.because(reason));
        }
        let (name, value) = body::only_entry(value)?;
        let reader = READERS.iter().find(|(known, _)| *known == name);
        let (name, read) = reader.ok_or_else(|| unknown(&name))?;
        let mut body = Body::new(name, value, depth);
        Ok(Self {
            kind: read(&mut body)?,
            boost: body.boost,
            name: body.label,
        })
    }

    pub fn boosted(mut self, boost: f32) -> Self {
        self.boost *= boost;
        self
    }

    /// The stored documents that must be filled in before the query can be planned.
    pub fn lookups(&mut self) -> Vec<&mut Lookup> {
        self.kind.lookups_mut()
    }

    pub(crate) fn plan(&self, context: &Context) -> Result<Plan> {
        context.budget.query()?;
        let plan = self.kind.plan(context)?.boosted(self.boost);
        Ok(match self.name.clone() {
            Some(name) => Plan::Named {
                plan: Box::new(plan),
                name,
            },
            None => plan,
        })
    }
}

fn unknown(name: &str) -> Error {
    let meant = did_you_mean(name, READERS.iter().map(|(name, _)| *name));
    let hint = meant.map_or_else(String::new, |meant| format!(" did you mean [{meant}]?"));
    ErrorKind::Parsing.because(format!("unknown query [{name:.100}]{hint}"))
}
