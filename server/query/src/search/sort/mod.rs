//! Sorting: the keys that a request names, and what they come down to on one index.

mod format;
mod key;
mod planning;
mod request;
mod script;
mod value;

pub use format::KeyFormat;
pub use key::{KeyPlan, KeySource, NestedLevel, Reading, Ruler};
pub use request::{
    DistanceSort, FieldSort, Missing, Mode, NestedSort, NumericType, Order, SortBy, SortKey,
};
pub use script::ScriptSort;
pub use value::SortValue;
