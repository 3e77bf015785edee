//! The options that several queries share.

mod fields;
mod fuzziness;
mod geo;
mod minimum_should_match;
mod rewrite;
mod text;

pub use fields::{Combination, WeightedField};
pub use fuzziness::{Fuzziness, FuzzyOptions};
pub use geo::GeoOptions;
pub use minimum_should_match::MinimumShouldMatch;
pub use rewrite::RewriteMethod;
pub use text::{Operator, TextOptions, ZeroTerms};
