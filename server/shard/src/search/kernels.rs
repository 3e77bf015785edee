//! The innermost loops. Each is compiled twice, and the processor's best is chosen at run time.
//!
//! Both forms do the same arithmetic in the same order, so results have the same bits everywhere.

use std::ops::Range;

use multiversion::multiversion;

use super::bm25::Bm25;
use super::dense::Dense;
use super::norms::Norms;
use super::scorer::{MISS, WINDOW};
use super::sketch::Code;
use crate::segment::RowId;

/// A 0 or a 1 for each row of a window. Unlike bits, neighbours can be set without waiting for
/// each other.
pub type Flags = [u8; WINDOW as usize];

/// Appends the score of each row, given the term's frequency in it.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn score(bm25: &Bm25, norms: &Norms, rows: &[RowId], frequencies: &[u32], out: &mut Vec<f32>) {
    let before = out.len();
    // Two passes, so that the one with the divisions can use vector instructions.
    match norms {
        Norms::Dense(norms) => {
            let (norms, damping) = (&**norms, &*bm25.damping);
            out.extend(rows.iter().map(|row| damping.factor(norms[*row as usize])));
        }
        _ => out.extend(rows.iter().map(|row| bm25.damping.factor(norms.get(*row)))),
    }
    let weight = bm25.weight;
    for (score, frequency) in out[before..].iter_mut().zip(frequencies) {
        *score = Bm25::saturate(weight, *frequency as f32 * *score);
    }
}

/// Writes a common term's score in each row, or [`MISS`].
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn look_up(bm25: &Bm25, norms: &[u8], term: &Dense, rows: &[RowId], scores: &mut [f32]) {
    const STEP: usize = 64;
    let (mut frequencies, weight, damping) = ([0; STEP], bm25.weight, &*bm25.damping);
    for (rows, scores) in rows.chunks(STEP).zip(scores.chunks_mut(STEP)) {
        for ((row, score), frequency) in rows.iter().zip(&mut *scores).zip(&mut frequencies) {
            *frequency = term.frequency(*row);
            *score = damping.factor(norms[*row as usize]);
        }
        for (score, frequency) in scores.iter_mut().zip(&frequencies) {
            let found = Bm25::saturate(weight, *frequency as f32 * *score);
            *score = if *frequency > 0 { found } else { MISS };
        }
    }
}

/// Appends those of `rows` whose bits are set.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn rows_with_bits(words: &[u64], rows: Range<RowId>, out: &mut Vec<RowId>) {
    for place in rows.start / 64..rows.end.div_ceil(64) {
        push_ones(words[place as usize], place * 64, &rows, out);
    }
}

/// Appends those of `rows` whose flags are set. The first flag is for the first of them.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn rows_with_flags(flags: &Flags, rows: Range<RowId>, out: &mut Vec<RowId>) {
    for (first, flags) in rows.clone().step_by(64).zip(flags.as_chunks::<64>().0) {
        let words = flags.as_chunks().0.iter().map(|it| u64::from_le_bytes(*it));
        if words.fold(0, |any, word| any | word) != 0 {
            push_ones(pack(flags), first, &rows, out);
        }
    }
}

/// Appends those of `rows` whose codes are `wanted`. The codes come 64 at a time.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn rows_with_codes(
    codes: &[[Code; 64]],
    wanted: Range<Code>,
    rows: Range<RowId>,
    out: &mut Vec<RowId>,
) {
    let width = wanted.len() as Code;
    for place in rows.start / 64..rows.end.div_ceil(64) {
        let mut flags = [0u8; 64];
        for (flag, code) in flags.iter_mut().zip(&codes[place as usize]) {
            *flag = u8::from(code.wrapping_sub(wanted.start) < width);
        }
        push_ones(pack(&flags), place * 64, &rows, out);
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
pub fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// A bit for each flag.
#[inline(always)]
fn pack(flags: &[u8; 64]) -> u64 {
    /// Multiplying by this moves the lowest bit of each byte to the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut word = 0;
    for (byte, flags) in flags.as_chunks().0.iter().enumerate() {
        word |= u64::from_le_bytes(*flags).wrapping_mul(GATHER) >> 56 << (8 * byte);
    }
    word
}

/// `word` starts at row `first`, and has at least one of `rows`.
#[inline(always)]
fn push_ones(mut word: u64, first: RowId, rows: &Range<RowId>, out: &mut Vec<RowId>) {
    if word == 0 {
        return;
    }
    word &= u64::MAX << rows.start.saturating_sub(first);
    word &= u64::MAX >> (first + 64).saturating_sub(rows.end);
    out.extend((0..word.count_ones()).map(move |_| {
        let bit = word.trailing_zeros();
        word &= word - 1;
        first + bit
    }));
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn rows_are_found_between_any_two() {
        let random = &mut StdRng::seed_from_u64(1);
        let codes: [[Code; 64]; 4] = [(); 4].map(|()| [(); 64].map(|()| random.random_range(0..6)));
        let words: [u64; 4] = random.random();
        for _ in 0..300 {
            let start = random.random_range(0..256);
            let rows = start..random.random_range(start + 1..=256);
            let (mut by_codes, mut by_bits) = (Vec::new(), Vec::new());
            rows_with_codes(&codes, 2..4, rows.clone(), &mut by_codes);
            rows_with_bits(&words, rows.clone(), &mut by_bits);
            let has_code = |row: &RowId| (2..4).contains(&codes.as_flattened()[*row as usize]);
            let has_bit = |row: &RowId| words[*row as usize / 64] >> (row % 64) & 1 == 1;
            assert_eq!(by_codes, Vec::from_iter(rows.clone().filter(has_code)));
            assert_eq!(by_bits, Vec::from_iter(rows.filter(has_bit)));
        }
    }
}
