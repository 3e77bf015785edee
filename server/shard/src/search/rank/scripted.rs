//! The sort values that a script gives as text.
//!
//! A rank is a place among all of a segment's values, so these are worked out before any is asked
//! for. A row on which the script fails matters only if it is then ranked.

use flotilla_model::Error;
use flotilla_query::script::ScriptPlan;
use flotilla_query::search::sort::KeySource;
use flotilla_script::Input;

use super::scale::Scale;
use crate::search::scorer::END;
use crate::search::scripts::{ScriptReader, number_texts};
use crate::search::{Reservation, Result, ShardSearch, Watch};
use crate::segment::{LiveSegment, RowId};

pub(super) struct ScriptedTexts {
    /// Each row that has a value, with that value's place on the scale.
    places: Vec<(RowId, usize)>,
    failed: Vec<RowId>,
    first_failure: Option<Error>,
    watch: Watch,
    memory: Reservation,
}

impl ScriptedTexts {
    pub fn new(
        source: &KeySource,
        script: &ScriptPlan,
        search: &ShardSearch,
        live: &LiveSegment,
    ) -> Result<(Self, Scale)> {
        let mut reader = ScriptReader::new(script, search, live)?;
        let mut own = Self {
            places: Vec::new(),
            failed: Vec::new(),
            first_failure: None,
            watch: search.watch.clone(),
            memory: search.watch.reservation(),
        };
        // The search's own hits are among its matches. Those of an aggregation need not be.
        let is_of_search = search
            .plan
            .hits
            .keys
            .iter()
            .any(|key| std::ptr::eq(&key.source, source));
        let weight = is_of_search
            .then(|| search.weigher().weigh(&search.plan.query, None))
            .transpose()?;
        let mut matches = weight
            .as_ref()
            .map(|weight| weight.matches(live))
            .transpose()?;
        let mut next = |from: RowId| match &mut matches {
            None => from,
            Some(matches) => matches.as_mut().map_or(END, |matches| matches.seek(from)),
        };
        let (mut texts, mut row) = (Vec::new(), next(0));
        while row < live.segment.rows() {
            if live.live.contains(row) {
                texts.extend(own.read(&mut reader, row)?.map(|text| (text, row)));
            }
            row = next(row + 1);
        }
        let (scale, places) = number_texts(texts);
        own.places = places;
        Ok((own, Scale::Texts(scale)))
    }

    fn read(&mut self, reader: &mut ScriptReader, row: RowId) -> Result<Option<String>> {
        self.watch.check()?;
        let text = reader.run(row, |runner, document| {
            runner.text(document, Input::Nothing)
        });
        let text = text.unwrap_or_else(|error| {
            self.failed.push(row);
            self.first_failure.get_or_insert(error);
            None
        });
        self.memory
            .grow(64 + text.as_ref().map_or(0, String::len), "the sort values")?;
        Ok(text)
    }

    pub fn place(&self, row: RowId) -> Option<usize> {
        if let (Ok(_), Some(failure)) = (self.failed.binary_search(&row), &self.first_failure) {
            self.watch.fail(failure.clone());
        }
        let found = self.places.binary_search_by_key(&row, |(row, _)| *row);
        found.ok().map(|found| self.places[found].1)
    }
}
