//! Writes term vectors in Elasticsearch's shape.

use flotilla_model::json::ObjectWriter;

use super::TermVectors;
use super::vectors::{FieldVector, TermEntry};

impl TermVectors {
    /// Writes one key for each field.
    pub fn write(&self, out: &mut ObjectWriter<'_>) {
        for field in &self.fields {
            let mut out = out.object(&field.name);
            let counts = self
                .statistics
                .fields
                .get(&field.key)
                .zip(self.postings.0.get(&field.key));
            if let Some((rows, postings)) = counts
                && let Some(total) = postings.total
            {
                out.object("field_statistics")
                    .field("sum_doc_freq", &total)
                    .field("doc_count", &rows.rows)
                    .field("sum_ttf", &rows.tokens);
            }
            let mut out = out.object("terms");
            for (text, term) in &field.terms {
                let mut out = out.object(text);
                if let Some((rows, postings)) = counts
                    && let Some(occurrences @ 1..) = postings.occurrences.get(text)
                {
                    out.field("doc_freq", &rows.terms.get(text))
                        .field("ttf", occurrences);
                }
                self.write_term(field, term, &mut out);
            }
        }
    }

    fn write_term(&self, field: &FieldVector, term: &TermEntry, out: &mut ObjectWriter<'_>) {
        let positions = self.options.positions && field.shown.positions;
        let offsets = self.options.offsets && field.shown.offsets;
        out.field("term_freq", &term.frequency);
        if positions || offsets {
            out.objects("tokens", &term.tokens, |out, token| {
                if positions {
                    out.field("position", &token.position);
                }
                if offsets {
                    out.field("start_offset", &token.start)
                        .field("end_offset", &token.end);
                }
            });
        }
        if let Some(score) = term.score {
            out.field("score", &score);
        }
    }
}
