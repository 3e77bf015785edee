//! Gathers the figures of one bucket.

use flotilla_model::ErrorKind;
use flotilla_query::aggregations::{Distinct, Distribution, Key, Leaders, Moments};
use flotilla_query::search::HitsPlan;

use super::WHAT;
use super::rows::{List, Row, Run};
use super::values::{Reader, Resolved, number_key};
use crate::search::Result;
use crate::search::scorer::Batch;

pub(super) fn count(run: &Run<'_, '_>, rows: &[Row], reader: &Reader<'_>) -> Result<u64> {
    let mut count = 0;
    run.each_block(rows, |block| {
        reader.each_code(block, |_, _| count += 1);
        Ok(())
    })?;
    Ok(count)
}

pub(super) fn moments(run: &Run<'_, '_>, rows: &[Row], reader: &Reader<'_>) -> Result<Moments> {
    let mut moments = Moments::default();
    reader.each_number(run, rows, |number| moments.add(number))?;
    Ok(moments)
}

pub(super) fn weighted(
    run: &Run<'_, '_>,
    rows: &[Row],
    [values, weights]: &[Reader<'_>; 2],
) -> Result<[Moments; 2]> {
    let (mut products, mut total) = (Moments::default(), Moments::default());
    let (value_of, weight_of) = (values.numbers(), weights.numbers());
    run.each_block(rows, |block| {
        let mut by_row = Vec::new();
        weights.each_code(block, |row, code| by_row.push((row, weight_of(code))));
        if by_row.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            let reason = "Encountered more than one weight for a single document";
            return Err(ErrorKind::IllegalArgument.because(reason).into());
        }
        values.each_code(block, |row, code| {
            if let Ok(place) = by_row.binary_search_by_key(&row, |(own, _)| *own) {
                products.add(value_of(code) * by_row[place].1);
                total.add(by_row[place].1);
            }
        });
        Ok(())
    })?;
    Ok([products, total])
}

pub(super) fn distribution(
    run: &Run<'_, '_>,
    rows: &[Row],
    reader: &Reader<'_>,
) -> Result<Distribution> {
    let (mut numbers, number) = (List::new(&run.watch), reader.numbers());
    run.each_block(rows, |block| {
        reader.each_code(block, |_, code| numbers.items.push(number(code)));
        numbers.count()
    })?;
    let _bins = run
        .watch
        .reserve(3 * size_of_val(&numbers.items[..]), WHAT)?;
    Ok(Distribution::new(numbers.items))
}

pub(super) fn distinct(
    run: &Run<'_, '_>,
    rows: &[Row],
    reader: &Reader<'_>,
    strings: &mut Resolved<u64>,
    exact_up_to: usize,
) -> Result<Distinct> {
    let missing = reader.values.missing.as_ref().map(Distinct::hash);
    let mut distinct = Distinct::new(exact_up_to);
    for part in run.space.parts(rows) {
        let by_ordinal = strings.of(reader, part, |text| {
            Ok(Distinct::hash(&Key::Text(text.into())))
        })?;
        for block in part.blocks() {
            run.watch.check()?;
            reader.each_code(block, |_, code| {
                let hash = match (code, reader.encoding()) {
                    (None, _) => missing,
                    (Some(code), Some(encoding)) => {
                        Some(Distinct::hash(&number_key(encoding, code)))
                    }
                    (Some(ordinal), None) => by_ordinal[ordinal as usize],
                };
                hash.into_iter().for_each(|hash| distinct.add(hash));
            });
        }
    }
    Ok(distinct)
}

pub(super) fn leaders(
    run: &Run<'_, '_>,
    rows: &[Row],
    plan: &HitsPlan,
    size: usize,
) -> Result<Leaders> {
    let _batches = run.watch.reserve(2 * size_of_val(rows), WHAT)?;
    let (is_scored, mut batches) = (plan.is_scored(), Vec::new());
    for part in run.space.parts(rows) {
        let mut batch = Batch::default();
        for &row in part.rows {
            batch.push(
                row - part.start,
                if is_scored { run.score(row) } else { 0.0 },
            );
        }
        batches.push((part.place, batch));
    }
    let scores = batches.iter().flat_map(|(_, batch)| &batch.scores).copied();
    let shows_best = plan.leads_with_score() || plan.track_scores;
    let batches = batches.iter().map(|(place, batch)| (*place, batch));
    Ok(Leaders {
        candidates: run.space.search.rank_rows(plan, size, batches)?,
        matches: rows.len() as u64,
        max_score: scores.reduce(f32::max).filter(|_| shows_best),
        orders: plan.keys.iter().map(|key| key.order).collect(),
        size,
    })
}
