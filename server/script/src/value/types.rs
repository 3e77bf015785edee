//! The types that a script can name, and conversions to them.
//!
//! Types are checked when a value arrives, not when the script is compiled.

use super::{Heap, ListKind, Object, Value};
use crate::fault::{Result, exception_named};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Type {
    /// Numbers come first, each narrower than the next.
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
    Boolean,
    Def,
    Void,
    Array,
    Class(&'static str),
}

const PRIMITIVES: [(&str, Type); 10] = [
    ("byte", Type::Byte),
    ("short", Type::Short),
    ("char", Type::Char),
    ("int", Type::Int),
    ("long", Type::Long),
    ("float", Type::Float),
    ("double", Type::Double),
    ("boolean", Type::Boolean),
    ("def", Type::Def),
    ("void", Type::Void),
];

const CLASSES: &str = "Object String CharSequence StringBuilder StringBuffer Boolean Character Number \
    Byte Short Integer Long Float Double Comparable Math StrictMath System Objects Random UUID Locale \
    Iterable Collection List ArrayList LinkedList Set HashSet LinkedHashSet TreeSet SortedSet \
    Map HashMap LinkedHashMap TreeMap SortedMap Map.Entry Iterator Collections Arrays \
    Stream IntStream LongStream DoubleStream Collectors Optional OptionalInt OptionalLong OptionalDouble \
    Function BiFunction UnaryOperator BinaryOperator Supplier Consumer BiConsumer Predicate \
    BiPredicate Comparator Pattern Matcher GeoPoint MovingFunctions \
    ZonedDateTime OffsetDateTime Instant LocalDateTime LocalDate Date Duration ZoneId ZoneOffset \
    ChronoUnit ChronoField TextStyle DayOfWeek Month DateTimeFormatter SimpleDateFormat";

const FUNCTIONS: &str = "Function BiFunction UnaryOperator BinaryOperator Supplier Consumer \
    BiConsumer Predicate BiPredicate Comparator";

impl Type {
    pub fn named(name: &str) -> Option<Self> {
        if !name.starts_with(|first: char| first.is_ascii_uppercase()) {
            let primitive = PRIMITIVES.into_iter().find(|(own, _)| *own == name);
            return primitive.map(|(_, primitive)| primitive);
        }
        let class = CLASSES.split(' ').find(|class| *class == name);
        class
            .or_else(|| Some(exception_named(name)?.0))
            .map(Self::Class)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Class(class) => class,
            _ => PRIMITIVES
                .into_iter()
                .find(|(_, own)| *own == self)
                .map_or("array", |(name, _)| name),
        }
    }

    pub fn is_number(self) -> bool {
        self <= Self::Double
    }

    pub fn of(value: &Value) -> Self {
        match value {
            Value::Char(_) => Self::Char,
            Value::Int(_) => Self::Int,
            Value::Long(_) => Self::Long,
            Value::Float(_) => Self::Float,
            Value::Double(_) => Self::Double,
            _ => Self::Def,
        }
    }

    /// What a variable holds before it is assigned.
    pub fn zero(self) -> Value {
        match self {
            Self::Byte | Self::Short | Self::Int => Value::Int(0),
            Self::Char => Value::Char(0),
            Self::Long => Value::Long(0),
            Self::Float => Value::Float(0.0),
            Self::Double => Value::Double(0.0),
            Self::Boolean => Value::Boolean(false),
            _ => Value::Null,
        }
    }
}

impl Heap {
    /// As an assignment converts: nothing may be lost.
    pub fn assign(&self, to: Type, value: Value) -> Result<Value> {
        let fits = match (to, &value) {
            (Type::Def, _) => return Ok(value),
            (Type::Byte, Value::Int(number)) => i8::try_from(*number).is_ok(),
            (Type::Short, Value::Int(number)) => i16::try_from(*number).is_ok(),
            (Type::Char, Value::Int(number)) => u16::try_from(*number).is_ok(),
            (Type::Double, Value::Unsigned(_)) => true,
            _ => !to.is_number() || Type::of(&value) <= to,
        };
        match fits {
            true => self.cast(to, value),
            false => Err(value.is_not(to.name())),
        }
    }

    /// As `(type) value` converts.
    pub fn cast(&self, to: Type, value: Value) -> Result<Value> {
        let int = |value: &Value| match value {
            Value::Float(_) | Value::Double(_) => value.double().map(|number| number as i32),
            Value::Unsigned(number) => Ok(*number as i32),
            whole => whole.long().map(|number| number as i32),
        };
        Ok(match (to, &value) {
            (Type::Def, _) => value,
            (Type::Void, _) => Value::Null,
            (Type::Char, Value::Text(text)) => {
                match text.encode_utf16().take(2).collect::<Vec<_>>()[..] {
                    [unit] => Value::Char(unit),
                    _ => return Err(value.is_not("char")),
                }
            }
            _ if to.is_number() && !value.is_number() => return Err(value.is_not(to.name())),
            (Type::Byte, _) => Value::Int((int(&value)? as i8).into()),
            (Type::Short, _) => Value::Int((int(&value)? as i16).into()),
            (Type::Char, _) => Value::Char(int(&value)? as u16),
            (Type::Int, _) => Value::Int(int(&value)?),
            (Type::Long, Value::Float(_) | Value::Double(_)) => Value::Long(value.double()? as i64),
            (Type::Long, Value::Unsigned(number)) => Value::Long(*number as i64),
            (Type::Long, _) => Value::Long(value.long()?),
            (Type::Float, _) => Value::Float(value.float()?),
            (Type::Double, _) => Value::Double(value.double()?),
            (Type::Boolean, _) => Value::Boolean(value.boolean()?),
            (Type::Class("String"), Value::Char(unit)) => {
                Value::Text(String::from_utf16_lossy(&[*unit]).into())
            }
            (Type::Class("Byte" | "Short"), Value::Int(_)) | (_, Value::Null) => value,
            _ if self.is_instance(&value, to) => value,
            _ => return Err(value.is_not(to.name())),
        })
    }

    pub fn is_instance(&self, value: &Value, of: Type) -> bool {
        let own = self.class_of(value);
        let class = match of {
            Type::Class(class) => class,
            Type::Def => "Object",
            Type::Array => "array",
            Type::Boolean => "Boolean",
            number => return Type::of(value) == number,
        };
        match (own, class) {
            ("null", _) => false,
            (_, "Object") => true,
            (_, "Number") => value.is_number() && own != "Character",
            (_, "Comparable") => {
                value.is_number()
                    || matches!(value, Value::Text(_) | Value::Boolean(_) | Value::Time(_))
            }
            ("String" | "StringBuilder", "CharSequence")
            | ("StringBuilder", "StringBuffer")
            | ("ArrayList", "List" | "LinkedList")
            | ("HashSet", "Set" | "LinkedHashSet" | "TreeSet" | "SortedSet")
            | ("ArrayList" | "HashSet" | "Collection", "Collection" | "Iterable")
            | ("HashMap", "Map" | "LinkedHashMap" | "TreeMap" | "SortedMap")
            | ("Stream", "IntStream" | "LongStream" | "DoubleStream")
            | ("Optional", "OptionalInt" | "OptionalLong" | "OptionalDouble")
            | ("ZonedDateTime", "OffsetDateTime")
            | ("ZoneId", "ZoneOffset")
            | ("DateTimeFormatter", "SimpleDateFormat") => true,
            ("Function", _) => FUNCTIONS.split(' ').any(|function| function == class),
            ("Exception", _) => matches!(
                (value, exception_named(class)),
                (Value::Object(id), Some((_, kind)))
                    if matches!(self.object(*id), Object::Exception(fault) if fault.is_a(kind))
            ),
            _ => own == class,
        }
    }

    pub fn class_of(&self, value: &Value) -> &'static str {
        match value {
            Value::List(list) => match self.list(*list).kind {
                ListKind::List | ListKind::DocValues => "ArrayList",
                ListKind::Array(_) => "array",
                ListKind::Stream => "Stream",
            },
            Value::Object(id) => match self.object(*id) {
                Object::Entry { .. } => "Map.Entry",
                Object::Iterator { .. } => "Iterator",
                Object::Builder(_) => "StringBuilder",
                Object::Optional(_) => "Optional",
                Object::Exception(_) => "Exception",
                Object::Format(_) => "DateTimeFormatter",
                Object::Matcher { .. } => "Matcher",
                Object::Random(_) => "Random",
                Object::Collector(..) => "Collector",
                _ => "Function",
            },
            other => other.class(),
        }
    }
}
