//! What is written, and what is merged, must read back through tantivy as the rows that went in.

use std::collections::BTreeMap;

use rand::prelude::*;
use tantivy::postings::Postings;
use tantivy::{DocSet, TERMINATED};

use super::row_writer::RowWriter;
use super::*;

/// The prefix of the second sorts before that of the first.
const FIELDS: [FieldId; 2] = [FieldId(65), FieldId(128)];

type Terms = BTreeMap<String, Vec<(RowId, Vec<u32>)>>;

#[derive(Clone)]
struct Sample {
    stored: StoredDocument,
    /// For each field, its words and their positions. The first word is a keyword too.
    fields: [Vec<(String, u32)>; 2],
}

fn sample(random: &mut StdRng, number: u64) -> Sample {
    let fields = FIELDS.map(|_| {
        let (longest, mut position) = (if number % 50 == 7 { 600 } else { 8 }, 0);
        let words = (0..random.random_range(0..longest)).map(|_| {
            let rank = random.random::<u32>() >> random.random_range(20..32);
            position += random.random_range(0..3) * 100;
            (
                format!("{}{rank}", "é".repeat(rank as usize % 11)),
                position,
            )
        });
        words.collect()
    });
    let stored = StoredDocument {
        id: DocumentId(format!("{}{number}", "x".repeat(number as usize % 20))),
        routing: number.is_multiple_of(3).then(|| "route".to_owned()),
        revision: Revision {
            version: Version(number),
            seq_no: SeqNo(number),
            primary_term: PrimaryTerm(number),
        },
        source: format!("{fields:?}").into(),
    };
    Sample { stored, fields }
}

fn write(folder: &Arc<Folder>, samples: &[Sample]) -> Arc<Segment> {
    let mut writer = RowWriter::new(folder, samples.len()).unwrap();
    for Sample { stored, fields } in samples {
        for (field, words) in FIELDS.into_iter().zip(fields) {
            let terms = writer.text(field);
            words.iter().for_each(|(word, at)| terms.add(word, *at));
            if let Some((word, _)) = words.first() {
                writer.add_keyword(field, word);
            }
        }
        for field in [FieldId::VERSION, FieldId::SEQ_NO, FieldId::PRIMARY_TERM] {
            writer.add_number(ColumnKind::Numbers, field, stored.revision.seq_no.0 as i64);
        }
        writer.end_document(stored).unwrap();
    }
    writer.finish().unwrap()
}

fn read(index: &InvertedIndexReader, detail: IndexRecordOption) -> Terms {
    let (mut terms, mut stream) = (Terms::new(), index.terms().stream().unwrap());
    while let Some((key, term)) = stream.next() {
        let rows = terms.entry(String::from_utf8(key.to_vec()).unwrap());
        let rows = rows.or_default();
        let mut postings = index.read_postings_from_terminfo(term, detail).unwrap();
        while postings.doc() != TERMINATED {
            let mut positions = Vec::new();
            if detail.has_positions() {
                postings.positions(&mut positions);
            }
            rows.push((postings.doc(), positions));
            postings.advance();
        }
    }
    terms
}

fn assert_holds(segment: &Segment, samples: &[Sample]) {
    let (mut texts, mut keywords) = (Terms::new(), Terms::new());
    for (Sample { stored, fields }, row) in samples.iter().zip(0..) {
        assert_eq!(&segment.stored(row).unwrap(), stored);
        assert_eq!(segment.id(row).unwrap(), stored.id);
        assert_eq!(
            segment.find(&id_key(stored.id.as_str())).unwrap(),
            Some(row)
        );
        for (field, words) in FIELDS.into_iter().zip(fields) {
            for (word, position) in words {
                let rows = texts.entry(term_key(field, word)).or_default();
                match rows.last_mut().filter(|last| last.0 == row) {
                    Some((_, positions)) => positions.push(*position),
                    None => rows.push((row, vec![*position])),
                }
            }
            if let Some((word, _)) = words.first() {
                let rows = keywords.entry(term_key(field, word)).or_default();
                rows.push((row, Vec::new()));
            }
        }
    }
    assert_eq!(segment.rows() as usize, samples.len());
    assert_eq!(segment.id_terms.terms().num_terms(), samples.len());
    assert!(
        read(
            segment.text_terms(),
            IndexRecordOption::WithFreqsAndPositions
        ) == texts
    );
    assert!(read(segment.keyword_terms(), IndexRecordOption::Basic) == keywords);
}

#[test]
fn written_and_merged_segments_hold_just_their_live_rows() {
    let place = tempfile::tempdir().unwrap();
    let (folder, mut random) = (Folder::new(place.path()), StdRng::seed_from_u64(1));
    for dead_percent in [0, 30] {
        let (mut views, mut live, mut numbers) = (Vec::new(), Vec::new(), 0..);
        for rows in [1, 128, 900, 3, 256] {
            let numbers = numbers.by_ref().take(rows);
            let samples = Vec::from_iter(numbers.map(|number| sample(&mut random, number)));
            let segment = write(&folder, &samples);
            assert_holds(&segment, &samples);

            let dies = |_: &RowId| rows != 256 && random.random_ratio(dead_percent, 100);
            let view = LiveSegment::new(segment, None).without((0..rows as RowId).filter(dies));
            let kept = samples.into_iter().zip(0..);
            live.extend(kept.filter_map(|(sample, row)| view.live.contains(row).then_some(sample)));
            views.push(view);
        }
        assert_holds(&merge(&folder, &views).unwrap(), &live);
    }
}
