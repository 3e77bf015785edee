//! The answer to one write, alone or as an item of a bulk request.

use flotilla_cluster::{Acknowledged, CopyCount};
use flotilla_model::json::ObjectWriter;
use flotilla_model::source_filter::SourceFilter;
use flotilla_model::write::Effect;

pub fn status(done: &Acknowledged) -> u16 {
    match done.written.effect {
        Effect::Created => 201,
        Effect::NotFound => 404,
        Effect::Updated | Effect::Deleted | Effect::Noop => 200,
    }
}

/// `shown` is what an update asked to see of the resulting source.
pub fn write(out: &mut ObjectWriter<'_>, done: &Acknowledged, shown: Option<&SourceFilter>) {
    let written = &done.written;
    out.field("_index", &done.index).field("_id", &written.id);
    // An upsert's script may choose to create nothing.
    let exists = written.effect != Effect::Noop || written.revision.primary_term.0 > 0;
    match exists {
        true => out.field("_version", &written.revision.version),
        false => out.field("_version", &-1),
    };
    out.field("result", &written.effect);
    if done.forced_refresh {
        out.field("forced_refresh", &true);
    }
    let copies = match written.effect {
        Effect::Noop => CopyCount::default(),
        _ => done.copies,
    };
    out.object("_shards")
        .field("total", &copies.total)
        .field("successful", &copies.successful)
        .field("failed", &0);
    if exists {
        out.field("_seq_no", &written.revision.seq_no)
            .field("_primary_term", &written.revision.primary_term);
    }
    if let Some((filter, source)) = shown.zip(written.source.as_ref())
        && let Some(source) = filter.apply(source)
    {
        out.object("get")
            .field("_seq_no", &written.revision.seq_no)
            .field("_primary_term", &written.revision.primary_term)
            .field("found", &true)
            .raw("_source", &source);
    }
}
