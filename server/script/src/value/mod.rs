//! What a script computes with.
//!
//! No [`Value`] owns another: lists, maps and objects live in a [`Heap`], and refer to each other
//! by number. So a cycle leaks nothing, and no nesting is too deep to drop.

mod heap;
mod json;
mod key;
mod maps;
mod number;
mod print;
mod time;
mod types;

use std::sync::Arc;

use flotilla_model::ErrorKind;
use flotilla_model::mapping::GeoPoint;

pub(crate) use self::heap::{Heap, List, ListId, ListKind, MapId, ObjectId};
pub(crate) use self::key::hash_of_text;
pub(crate) use self::maps::Order;
pub(crate) use self::number::{Binary, Unary};
pub use self::print::java_double;
pub(crate) use self::time::{Format, MONTHS, Time, TimeKind, TimeUnit, WEEKDAYS, Zone};
pub(crate) use self::types::Type;
use crate::fault::{Fault, Result};

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Null,
    Boolean(bool),
    Char(u16),
    /// A `byte` or a `short` too.
    Int(i32),
    Long(i64),
    /// Only those that no `long` holds.
    Unsigned(u64),
    Float(f32),
    Double(f64),
    Text(Arc<str>),
    List(ListId),
    Map(MapId),
    /// A live view of a map. A set is the keys of a map that nothing else refers to.
    View(MapId, View),
    Object(ObjectId),
    /// `doc`.
    Doc,
    Point(GeoPoint),
    Time(Arc<Time>),
    /// In nanoseconds.
    Duration(i64),
    Zone(Arc<Zone>),
    Unit(TimeUnit),
    /// From 1, which is Monday.
    Weekday(u8),
    /// From 1.
    Month(u8),
    Locale,
    /// Its place among the program's patterns.
    Pattern(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    Set,
    Keys,
    Values,
    Entries,
}

/// The rarer things that can change, or that hold values.
#[derive(Clone, Debug)]
pub(crate) enum Object {
    Entry {
        map: MapId,
        key: Value,
        value: Value,
    },
    Iterator {
        collection: Value,
        items: ListId,
        next: usize,
        removed: usize,
        may_remove: bool,
    },
    Builder(String),
    Optional(Value),
    Exception(Fault),
    Format(Box<Format>),
    Matcher {
        pattern: usize,
        text: Arc<str>,
        from: usize,
        groups: Option<ListId>,
    },
    Random(u64),
    /// A function of the program, and the variables that it captured.
    Lambda {
        function: usize,
        captured: ListId,
    },
    /// `Class::name`.
    Method(&'static str, Arc<str>),
    /// `variable::name`.
    Bound(Value, Arc<str>),
    /// Compares what the function makes of two values, or the values themselves if it is `null`.
    Comparing(Value),
    Reversed(Value),
    ThenComparing(Value, Value),
    /// The name of a method of `Collectors`, and its arguments.
    Collector(&'static str, ListId),
}

impl Value {
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    pub fn boolean(&self) -> Result<bool> {
        match self {
            Self::Boolean(boolean) => Ok(*boolean),
            other => Err(other.is_not("boolean")),
        }
    }

    pub fn text(&self) -> Result<&Arc<str>> {
        match self {
            Self::Text(text) => Ok(text),
            other => Err(other.is_not("String")),
        }
    }

    /// A size or a place, as Java's `int`.
    pub fn count(count: usize) -> Self {
        Self::Int(count as i32)
    }

    /// A place, or -1.
    pub fn place(place: Option<usize>) -> Self {
        place.map_or(Self::Int(-1), Self::count)
    }

    pub fn unsigned(number: u64) -> Self {
        i64::try_from(number).map_or(Self::Unsigned(number), Self::Long)
    }

    /// The fault of using this where something else is wanted.
    pub fn is_not(&self, wanted: &str) -> Fault {
        match self {
            Self::Null => Fault::new(
                ErrorKind::NullPointer,
                format!("Cannot use [null] as [{wanted}]."),
            ),
            other => {
                let message = format!("Cannot cast from [{}] to [{wanted}].", other.class());
                Fault::new(ErrorKind::ClassCast, message)
            }
        }
    }

    /// As far as can be told without the heap.
    pub fn class(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean(_) => "Boolean",
            Self::Char(_) => "Character",
            Self::Int(_) => "Integer",
            Self::Long(_) => "Long",
            Self::Unsigned(_) => "BigInteger",
            Self::Float(_) => "Float",
            Self::Double(_) => "Double",
            Self::Text(_) => "String",
            Self::List(_) => "ArrayList",
            Self::Map(_) | Self::Doc => "HashMap",
            Self::View(_, View::Values) => "Collection",
            Self::View(..) => "HashSet",
            Self::Object(_) => "Object",
            Self::Point(_) => "GeoPoint",
            Self::Time(time) => time.kind.class(),
            Self::Duration(_) => "Duration",
            Self::Zone(_) => "ZoneId",
            Self::Unit(_) => "ChronoUnit",
            Self::Weekday(_) => "DayOfWeek",
            Self::Month(_) => "Month",
            Self::Locale => "Locale",
            Self::Pattern(_) => "Pattern",
        }
    }
}

impl From<bool> for Value {
    fn from(boolean: bool) -> Self {
        Self::Boolean(boolean)
    }
}
