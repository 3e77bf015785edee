//! Who is calling, and whether they may.

mod rule;

pub use self::rule::Rule;
