//! Writes a [`SearchResponse`] in Elasticsearch's shape. Sources are copied in, never parsed.

use flotilla_model::json::ObjectWriter;
use flotilla_model::response::ErrorCause;

use super::{Hit, Hits, NestedStep, SearchResponse, ServedBy, ShardReport, Total};
use crate::aggregations::Answer;

/// The parameters of a request that change only how its answer is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// `rest_total_hits_as_int`.
    pub total_as_number: bool,
    /// `typed_keys`: whether the names of aggregations and suggestions start with their types.
    pub typed_keys: bool,
}

impl SearchResponse {
    /// About how many bytes [`write`](Self::write) needs.
    pub fn size_hint(&self) -> usize {
        let sources = self.hits.hits.iter().map(|hit| hit.source.as_ref());
        let bytes = sources.map(|source| 128 + source.map_or(0, |source| source.len()));
        256 + bytes.sum::<usize>()
    }

    pub fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        if let Some(id) = &self.scroll_id {
            out.field("_scroll_id", id);
        }
        if let Some(id) = &self.pit_id {
            out.field("pit_id", id);
        }
        out.field("took", &(self.took.as_millis() as u64));
        out.field("timed_out", &self.timed_out);
        if let Some(terminated_early) = self.terminated_early {
            out.field("terminated_early", &terminated_early);
        }
        self.shards.write(&mut out.object("_shards"));
        self.hits.write(&mut out.object("hits"), style);
        if !self.suggestions.is_empty() {
            let mut out = out.object("suggest");
            for suggestion in &self.suggestions {
                suggestion.write(&mut out, style);
            }
        }
        if !self.aggregations.is_empty() {
            Answer::write_all(&self.aggregations, &mut out.object("aggregations"), style);
        }
    }
}

impl ShardReport {
    pub fn write(&self, out: &mut ObjectWriter<'_>) {
        out.field("total", &self.total);
        out.field("successful", &self.successful());
        out.field("skipped", &0).field("failed", &self.failed());
        if !self.failures.is_empty() {
            // The shards of an index that fail alike are listed once.
            let alike = self
                .failures
                .chunk_by(|a, b| a.index == b.index && a.reason == b.reason);
            out.objects("failures", alike, |out, alike| {
                let failure = &alike[0];
                out.field("shard", &failure.shard);
                out.field("index", &*failure.index);
                out.field("reason", &ErrorCause(&failure.reason));
            });
        }
    }
}

impl Hits {
    pub fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        if style.total_as_number {
            out.field(
                "total",
                &self.total.map_or(-1, |total| total.value() as i64),
            );
        } else if let Some(total) = self.total {
            let relation = match total {
                Total::Exactly(_) => "eq",
                Total::AtLeast(_) => "gte",
            };
            let mut out = out.object("total");
            out.field("value", &total.value())
                .field("relation", relation);
        }
        out.field("max_score", &self.max_score);
        out.objects("hits", &self.hits, |out, hit| hit.write(out, style));
    }
}

impl Hit {
    pub fn write(&self, out: &mut ObjectWriter<'_>, style: Style) {
        if let Some(ServedBy { shard, node }) = self.served_by {
            out.field("_shard", &format!("[{}][{shard}]", self.index));
            out.field("_node", &node.to_string());
        }
        out.field("_index", &*self.index);
        if !self.is_anonymous {
            out.field("_id", &self.id);
        }
        NestedStep::write(&self.nested, out);
        if let Some(version) = self.version {
            out.field("_version", &version);
        }
        if let Some((seq_no, primary_term)) = self.seq_no_primary_term {
            out.field("_seq_no", &seq_no);
            out.field("_primary_term", &primary_term);
        }
        out.field("_score", &self.score);
        if let Some(routing) = self.routing.as_ref().filter(|_| !self.is_anonymous) {
            out.field("_routing", routing);
        }
        if !self.ignored.is_empty() && !self.is_anonymous {
            out.field("_ignored", &self.ignored);
        }
        if let Some(source) = &self.source {
            out.raw("_source", source);
        }
        if !self.fields.is_empty() {
            out.field("fields", &self.fields);
        }
        self.highlight.write(out);
        if !self.sort.is_empty() {
            out.field("sort", &self.sort);
        }
        if !self.matched_queries.is_empty() {
            out.field("matched_queries", &self.matched_queries);
        }
        if let Some(explanation) = &self.explanation {
            explanation.write(&mut out.object("_explanation"));
        }
        if !self.inner_hits.is_empty() {
            let mut out = out.object("inner_hits");
            for (name, hits) in &self.inner_hits {
                hits.write(&mut out.object(name).object("hits"), style);
            }
        }
    }
}
