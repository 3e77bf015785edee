//! Makes each synonym, and the matched words themselves, a path of its own between two nodes.

use super::synonym;
use super::table::{Entry, Table};
use crate::limits::Step;
use crate::tokens::{Output, Slot};

pub(super) fn expand(table: &Table, mut words: &[Slot], out: &mut Output<'_>) -> Step {
    // How far the end of the last token is from its start.
    let mut step = 1;
    while let Some(word) = words.first() {
        let Some((length, entry)) = table.longest(words, out) else {
            out.push(*word)?;
            (words, step) = (&words[1..], word.length);
            continue;
        };
        write_paths(entry, &words[..length], step, out)?;
        (words, step) = (&words[length..], 1);
    }
    Ok(())
}

/// Writes the first word of every path, then the rest of each. Nodes count from the match's start.
fn write_paths(entry: &Entry, matched: &[Slot], step: u32, out: &mut Output<'_>) -> Step {
    let whole = matched[0]
        .offsets
        .through(matched[matched.len() - 1].offsets);
    let original = entry.keeps_original.then_some(matched.len());
    let lengths = entry
        .synonyms
        .iter()
        .map(|phrase| phrase.len())
        .chain(original);
    let last_node = 1 + lengths.clone().map(|length| length - 1).sum::<usize>();
    let mut write = |path: usize, word: usize, increment: u32, length: usize| {
        let length = length as u32;
        match entry.synonyms.get(path) {
            Some(phrase) => out.write(synonym(whole, increment, length), [&*phrase[word]]),
            None => out.push(Slot {
                increment,
                length,
                ..matched[word]
            }),
        }
    };

    let mut free_node = 1;
    for (path, length) in lengths.clone().enumerate() {
        let end = if length == 1 { last_node } else { free_node };
        write(path, 0, if path == 0 { step } else { 0 }, end)?;
        free_node += length - 1;
    }
    let mut node = 1;
    for (path, length) in lengths.enumerate() {
        for word in 1..length {
            write(
                path,
                word,
                1,
                if word + 1 == length {
                    last_node - node
                } else {
                    1
                },
            )?;
            node += 1;
        }
    }
    Ok(())
}
