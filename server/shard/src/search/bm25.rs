//! BM25 with Lucene's arithmetic, step for step, and the factor `k1 + 1` that Elasticsearch keeps.
//!
//! A score is a function of whole-number statistics, a frequency and a norm. So it has the same
//! bits wherever its row lies.

use std::sync::Arc;

use super::norms::Norms;

/// How rare a term is that `holders` of a field's `rows` hold.
pub fn idf(holders: u64, rows: u64) -> f32 {
    let others = rows.saturating_sub(holders);
    (1.0 + (others as f64 + 0.5) / (holders as f64 + 0.5)).ln() as f32
}

/// How much a row's length damps the frequency of a term, in one field.
#[derive(Clone, Debug)]
pub struct Damping {
    pub k1: f32,
    pub b: f32,
    pub average_length: f32,
    /// For each norm, what a frequency is multiplied by.
    factors: [f32; 256],
}

impl Damping {
    pub fn new(k1: f32, b: f32, average_length: f32) -> Self {
        let factors = std::array::from_fn(|norm| {
            let length = Norms::length(norm as u8) as f32;
            1.0 / (k1 * ((1.0 - b) + b * length / average_length))
        });
        Self {
            k1,
            b,
            average_length,
            factors,
        }
    }

    #[inline]
    pub fn damp(&self, frequency: f32, norm: u8) -> f32 {
        frequency * self.factor(norm)
    }

    #[inline]
    pub fn factor(&self, norm: u8) -> f32 {
        self.factors[usize::from(norm)]
    }
}

/// Scores one term, or one phrase.
#[derive(Clone, Debug)]
pub struct Bm25 {
    /// What the score approaches as the frequency grows.
    pub weight: f32,
    pub damping: Arc<Damping>,
}

impl Bm25 {
    pub fn new(boost: f32, idf: f32, damping: Arc<Damping>) -> Self {
        // An infinite weight would make every score NaN.
        let weight = (boost * (1.0 + damping.k1) * idf).min(f32::MAX);
        Self { weight, damping }
    }

    #[inline]
    pub fn score(&self, frequency: f32, norm: u8) -> f32 {
        Self::saturate(self.weight, self.damping.damp(frequency, norm))
    }

    /// Turns a damped frequency into a score. Written so that rounding can never make a higher
    /// frequency score lower.
    #[inline]
    pub fn saturate(weight: f32, damped: f32) -> f32 {
        weight - weight / (1.0 + damped)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_document_scores_as_in_elasticsearch() {
        let bm25 = Bm25::new(1.0, idf(1, 1), Arc::new(Damping::new(1.2, 0.75, 1.0)));
        assert_eq!(bm25.score(1.0, 1), 0.2876821);
    }
}
