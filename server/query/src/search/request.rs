//! What a search asks for, read from the body of `_search`.

use std::time::Duration;

use flotilla_model::json::{FromJson, Object, OneOrMany, describe};
use flotilla_model::settings::IndexSettings;
use flotilla_model::{Error, ErrorKind, Result, units};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Collapse, HitsRequest, Rescore, Slice};
use crate::Query;
use crate::aggregations::Aggregations;
use crate::dsl::MatchNone;
use crate::lookup::Lookup;
use crate::suggest::Suggester;

/// The default is the first ten of all documents.
#[derive(Clone, Debug, Default)]
pub struct SearchRequest {
    pub query: Query,
    /// Narrows the hits, but not what is aggregated.
    pub post_filter: Option<Query>,
    pub min_score: Option<f32>,
    pub hits: HitsRequest,
    /// The sort values of the hit that this page follows.
    pub search_after: Option<Vec<Value>>,
    pub counting: Counting,
    pub collapse: Option<Collapse>,
    pub rescore: Vec<Rescore>,
    pub suggest: Vec<Suggester>,
    pub aggregations: Aggregations,
    /// Index patterns, and the factor of their scores. The first that fits an index counts.
    pub indices_boost: Vec<(String, f32)>,
    pub slice: Option<Slice>,
    pub point_in_time: Option<PointInTime>,
    /// How many matches each shard looks at.
    pub terminate_after: Option<u64>,
    pub timeout: Option<Duration>,
}

/// `track_total_hits`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Counting {
    Off,
    UpTo(u64),
    Exact,
}

impl Default for Counting {
    fn default() -> Self {
        Self::UpTo(10_000)
    }
}

/// The stable view that a search reads, in place of its indices as they are now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PointInTime {
    pub id: String,
    pub keep_alive: Option<Duration>,
}

impl SearchRequest {
    /// The first ten hits of a query.
    pub fn new(query: impl Into<Query>) -> Self {
        Self {
            query: query.into(),
            ..Self::default()
        }
    }

    pub fn parse(body: Value) -> Result<Self> {
        let has = |key| body.get(key).is_some();
        let only_suggests =
            has("suggest") && !["query", "aggs", "aggregations"].into_iter().any(has);
        let no_query = || {
            if only_suggests {
                MatchNone.into()
            } else {
                Query::default()
            }
        };
        let mut body = Object::new(body, "[search] request", ErrorKind::Parsing)?;
        let request = Self {
            query: optional(&mut body, "query", Query::parse)?.unwrap_or_else(no_query),
            post_filter: optional(&mut body, "post_filter", Query::parse)?,
            min_score: body.take("min_score")?,
            hits: HitsRequest::take(&mut body, HitsRequest::DEFAULT_SIZE)?,
            search_after: body.take("search_after")?,
            counting: optional(&mut body, "track_total_hits", Counting::parse)?.unwrap_or_default(),
            collapse: optional(&mut body, "collapse", Collapse::parse)?,
            rescore: optional(&mut body, "rescore", Rescore::parse_all)?.unwrap_or_default(),
            aggregations: Aggregations::take(&mut body)?,
            suggest: optional(&mut body, "suggest", Suggester::parse_all)?.unwrap_or_default(),
            indices_boost: optional(&mut body, "indices_boost", boosts)?.unwrap_or_default(),
            slice: optional(&mut body, "slice", Slice::parse)?,
            point_in_time: optional(&mut body, "pit", PointInTime::parse)?,
            terminate_after: optional(&mut body, "terminate_after", terminate_after)?.flatten(),
            timeout: duration(&mut body, "timeout")?,
        };
        // These only label a search in per-group statistics, which are not kept.
        body.take::<Vec<String>>("stats")?;
        // Clients send these with nothing in them.
        for key in ["runtime_mappings", "ext"] {
            if body
                .take::<Map<_, _>>(key)?
                .is_some_and(|entries| !entries.is_empty())
            {
                return Err(body.error(format_args!("does not support [{key}]")));
            }
        }
        if body.take("profile")? == Some(true) {
            return Err(body.error("does not support [profile]"));
        }
        body.finish()?;
        Ok(request)
    }

    /// The stored documents that must be filled in before the search can be planned.
    pub fn lookups(&mut self) -> Vec<&mut Lookup> {
        let rescorers = self.rescore.iter_mut().map(|rescore| &mut rescore.query);
        let queries = [&mut self.query].into_iter().chain(&mut self.post_filter);
        let queries = queries.chain(rescorers).chain(self.aggregations.queries());
        queries.flat_map(Query::lookups).collect()
    }

    /// Refuses options that contradict each other.
    pub fn check(&self, scrolls: bool) -> Result<()> {
        let rescores = !self.rescore.is_empty();
        let (collapses, continues) = (self.collapse.is_some(), self.search_after.is_some());
        let is_stable = scrolls || self.point_in_time.is_some();
        let invalid = [
            (
                scrolls && self.hits.from > 0,
                "using [from] is not allowed in a scroll context",
            ),
            (
                scrolls && self.hits.size == 0,
                "[size] cannot be [0] in a scroll context",
            ),
            (
                scrolls && rescores,
                "using [rescore] is not allowed in a scroll context",
            ),
            (
                scrolls && self.point_in_time.is_some(),
                "using [point in time] is not allowed in a scroll context",
            ),
            (
                scrolls && self.counting == Counting::Off,
                "disabling [track_total_hits] is not allowed in a scroll context",
            ),
        ];
        if let Some((_, problem)) = invalid.iter().find(|(holds, _)| *holds) {
            return Err(Error::validation(problem));
        }
        let continues_groups = self
            .collapse
            .as_ref()
            .is_some_and(|c| c.is_sorted_by(&self.hits.sort));
        let illegal = [
            (
                scrolls && collapses,
                "cannot use `collapse` in a scroll context",
            ),
            (
                scrolls && continues,
                "`search_after` cannot be used in a scroll context.",
            ),
            (
                continues && self.hits.from > 0,
                "`from` parameter must be set to 0 when `search_after` is used.",
            ),
            (
                collapses && continues && !continues_groups,
                "cannot use `collapse` in conjunction with `search_after`, unless the search is sorted on the same field alone",
            ),
            (
                collapses && rescores,
                "cannot use `collapse` in conjunction with `rescore`",
            ),
            (
                rescores && !self.hits.is_by_score(),
                "Cannot use [sort] option in conjunction with [rescore].",
            ),
            (
                self.slice.is_some() && !is_stable,
                "[slice] can only be used with [scroll] or [point-in-time] requests",
            ),
        ];
        match illegal.iter().find(|(holds, _)| *holds) {
            Some((_, problem)) => Err(ErrorKind::IllegalArgument.because(*problem)),
            None => Ok(()),
        }
    }

    /// Drops what only the first page of a scroll answers.
    pub fn keep_only_hits(&mut self) {
        self.counting = Counting::Off;
        self.aggregations = Aggregations::default();
        self.suggest.clear();
    }

    /// How many of the best matches must be ranked, for the page and for rescoring.
    pub fn window(&self) -> usize {
        let rescored = self.rescore.iter().map(|rescore| rescore.window);
        match self.hits.window() {
            0 => 0,
            page => rescored.fold(page, usize::max),
        }
    }

    /// Refuses a window that one of the search's indices does not allow.
    pub fn check_windows(&self, settings: &IndexSettings, scrolls: bool) -> Result<()> {
        let (window, limit) = (self.hits.window(), settings.max_result_window);
        let rescored = self
            .rescore
            .iter()
            .map(|rescore| rescore.window)
            .max()
            .unwrap_or(0);
        let reason = if window > limit && scrolls {
            format!(
                "Batch size is too large, size must be less than or equal to: [{limit}] but was \
                 [{window}]. Scroll batch sizes cost as much memory as result windows so they are \
                 controlled by the [index.max_result_window] index level setting."
            )
        } else if window > limit {
            format!(
                "Result window is too large, from + size must be less than or equal to: [{limit}] \
                 but was [{window}]. See the scroll api for a more efficient way to request large \
                 data sets. This limit can be set by changing the [index.max_result_window] index \
                 level setting."
            )
        } else if rescored > settings.max_rescore_window {
            format!(
                "Rescore window [{rescored}] is too large. It must be less than [{}]. This limit can \
                 be set by changing the [index.max_rescore_window] index level setting.",
                settings.max_rescore_window
            )
        } else {
            return Ok(());
        };
        Err(ErrorKind::IllegalArgument.because(reason))
    }
}

impl Counting {
    fn parse(value: Value) -> Result<Self> {
        match (
            bool::from_json(value.clone()),
            i64::from_json(value.clone()),
        ) {
            (Ok(true), _) => Ok(Self::Exact),
            (Ok(false), _) | (_, Ok(-1)) => Ok(Self::Off),
            (_, Ok(limit @ 0..)) => Ok(Self::UpTo(limit as u64)),
            (_, Ok(limit)) => Err(ErrorKind::IllegalArgument.because(format!(
                "[track_total_hits] parameter must be positive or equals to -1, got {limit}"
            ))),
            _ => Err(ErrorKind::Parsing.because(format!(
                "[track_total_hits] must be a boolean or a number, but was {}",
                describe(&value)
            ))),
        }
    }
}

impl PointInTime {
    fn parse(value: Value) -> Result<Self> {
        let mut options = Object::new(value, "[pit]", ErrorKind::XContentParse)?;
        let id = options.require("id")?;
        let keep_alive = duration(&mut options, "keep_alive")?;
        options.finish()?;
        Ok(Self { id, keep_alive })
    }
}

/// Takes a key whose reader has errors of its own.
pub fn optional<T>(
    object: &mut Object,
    key: &'static str,
    read: impl FnOnce(Value) -> Result<T>,
) -> Result<Option<T>> {
    object.take(key)?.map(read).transpose()
}

fn duration(object: &mut Object, key: &'static str) -> Result<Option<Duration>> {
    let text: Option<String> = object.take(key)?;
    text.map_or(Ok(None), |text| units::parse_duration(&text, key))
}

fn terminate_after(value: Value) -> Result<Option<u64>> {
    match u64::from_json(value) {
        Ok(limit) => Ok(Some(limit).filter(|limit| *limit > 0)),
        Err(problem) => {
            Err(ErrorKind::IllegalArgument
                .because(format!("terminateAfter must be > 0: {problem}")))
        }
    }
}

fn boosts(value: Value) -> Result<Vec<(String, f32)>> {
    let refuse = |problem| ErrorKind::Parsing.because(format!("bad [indices_boost]: {problem}"));
    let OneOrMany(objects) = OneOrMany::<Map<String, Value>>::from_json(value).map_err(refuse)?;
    let read = |(pattern, boost)| match f32::from_json(boost).map_err(refuse)? {
        boost if boost < 0.0 => Err(refuse(format!("the boost of [{pattern}] is negative"))),
        boost => Ok((pattern, boost)),
    };
    objects.into_iter().flatten().map(read).collect()
}
