//! Turns analysed text into keys: its tokens, joined, once for each way through their graph.

use std::collections::BTreeMap;

use flotilla_analysis::Tokens;
use flotilla_model::mapping::CompletionField;

/// Stands between two tokens, and once more for each that a filter removed there.
const SEPARATOR: &str = "\u{1f}";
/// Synonyms multiply the ways through a text. Those past this many are left out.
const MAX_KEYS: usize = 64;

pub fn of(tokens: &Tokens, field: &CompletionField) -> Vec<String> {
    // The keys so far that end just before each position.
    let mut ending = BTreeMap::from([(0, vec![String::new()])]);
    let mut position = -1;
    for token in tokens.iter() {
        position = (position + i64::from(token.position_increment)).max(0);
        bridge(&mut ending, position, field);
        let separator = if field.preserve_separators {
            SEPARATOR
        } else {
            ""
        };
        let before = ending.get(&position).into_iter().flatten();
        let longer: Vec<_> = before
            .map(|key| [key, token.text, separator].concat())
            .collect();
        let end = position + i64::from(token.position_length.max(1));
        let keys = ending.entry(end).or_default();
        keys.extend(longer.into_iter().take(MAX_KEYS.saturating_sub(keys.len())));
    }
    let unfinished = ending.split_off(&(position + 1)).into_values().flatten();
    let end = gap(tokens.trailing_gap().into(), field);
    let finish = |key: String| [key.strip_suffix(SEPARATOR).unwrap_or(&key), &end].concat();
    let keys = unfinished.filter(|key| !key.is_empty()).map(finish);
    let mut keys: Vec<_> = keys.take(MAX_KEYS).collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// Carries the keys that end before a gap over it, to a position that no token leads to.
fn bridge(ending: &mut BTreeMap<i64, Vec<String>>, position: i64, field: &CompletionField) {
    let Some((&last, keys)) = ending.range(..=position).next_back() else {
        return;
    };
    if last < position {
        let gap = gap(position - last, field);
        let carried = keys.iter().map(|key| format!("{key}{gap}")).collect();
        ending.insert(position, carried);
    }
    *ending = ending.split_off(&position);
}

fn gap(positions: i64, field: &CompletionField) -> String {
    match field.preserve_separators && field.preserve_position_increments {
        true => SEPARATOR.repeat(positions as usize),
        false => String::new(),
    }
}
