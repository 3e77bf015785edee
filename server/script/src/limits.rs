//! What one script may be, and what one run of it may use.

/// As Elasticsearch's `script.max_size_in_bytes`.
pub const MAX_SOURCE_BYTES: usize = 65_535;
/// Brackets, blocks and lambdas inside each other.
pub const MAX_NESTING: usize = 64;
/// Operators and calls whose results feed each other, as in `a + b + c` or `a.b().c()`.
pub const MAX_CHAIN: usize = 250;
/// In scope at once, in one function.
pub const MAX_VARIABLES: usize = 256;
pub const MAX_PATTERNS: usize = 16;
/// What one regular expression may compile to.
pub const MAX_PATTERN_BYTES: usize = 128 << 10;
/// What all the compiled scripts of a node may hold together.
pub const MAX_COMPILED_BYTES: usize = 256 << 20;

/// Turns of all loops together, as in Elasticsearch.
pub const MAX_LOOPS: u32 = 1_000_000;
/// An operator or a call is a step, and so is each item or few bytes that a method goes over.
pub const MAX_STEPS: usize = 30_000_000;
pub const MAX_BYTES: usize = 64 << 20;
/// Expressions and statements under way at once. So many fit in half of a 2 MB stack.
pub const MAX_DEPTH: usize = 600;
