//! Java's arithmetic: operands are promoted to the wider type, and whole numbers wrap around.

use std::cmp::Ordering;

use flotilla_model::ErrorKind;

use super::{Heap, Value};
use crate::fault::{Fault, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Plus,
    Minus,
    Not,
    Invert,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    Below,
    AtMost,
    Above,
    AtLeast,
    Equal,
    Unequal,
    Same,
    NotSame,
}

impl Value {
    pub fn is_whole(&self) -> bool {
        matches!(self, Self::Char(_) | Self::Int(_) | Self::Long(_))
    }

    pub fn is_number(&self) -> bool {
        self.is_whole() || matches!(self, Self::Unsigned(_) | Self::Float(_) | Self::Double(_))
    }

    /// This and the next two widen, as an assignment does, and never narrow.
    pub fn int(&self) -> Result<i32> {
        match self {
            Self::Char(unit) => Ok((*unit).into()),
            Self::Int(number) => Ok(*number),
            other => Err(other.is_not("int")),
        }
    }

    pub fn long(&self) -> Result<i64> {
        match self {
            Self::Char(unit) => Ok((*unit).into()),
            Self::Int(number) => Ok((*number).into()),
            Self::Long(number) => Ok(*number),
            other => Err(other.is_not("long")),
        }
    }

    pub fn double(&self) -> Result<f64> {
        match self {
            Self::Char(unit) => Ok((*unit).into()),
            Self::Int(number) => Ok((*number).into()),
            Self::Long(number) => Ok(*number as f64),
            Self::Unsigned(number) => Ok(*number as f64),
            Self::Float(number) => Ok((*number).into()),
            Self::Double(number) => Ok(*number),
            other => Err(other.is_not("double")),
        }
    }

    pub(super) fn float(&self) -> Result<f32> {
        match self {
            Self::Long(number) => Ok(*number as f32),
            other => other.double().map(|number| number as f32),
        }
    }

    pub fn unary(&self, operator: Unary) -> Result<Self> {
        Ok(match (operator, self) {
            (Unary::Not, _) => Self::Boolean(!self.boolean()?),
            (Unary::Invert, Self::Long(number)) => Self::Long(!number),
            (Unary::Invert, _) => Self::Int(!self.int()?),
            (Unary::Minus, Self::Long(number)) => Self::Long(number.wrapping_neg()),
            (Unary::Minus, Self::Float(number)) => Self::Float(-number),
            (Unary::Minus, Self::Double(_) | Self::Unsigned(_)) => Self::Double(-self.double()?),
            (Unary::Minus, _) => Self::Int(self.int()?.wrapping_neg()),
            (Unary::Plus, Self::Char(_)) => Self::Int(self.int()?),
            (Unary::Plus, _) => self.double().map(|_| self.clone())?,
        })
    }
}

impl Binary {
    pub const SYMBOLS: [(&str, Self); 19] = [
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("%", Self::Remainder),
        ("&", Self::And),
        ("|", Self::Or),
        ("^", Self::Xor),
        ("<<", Self::ShiftLeft),
        (">>", Self::ShiftRight),
        (">>>", Self::ShiftRightUnsigned),
        ("<", Self::Below),
        ("<=", Self::AtMost),
        (">", Self::Above),
        (">=", Self::AtLeast),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("===", Self::Same),
        ("!==", Self::NotSame),
    ];

    pub fn is_arithmetic(self) -> bool {
        use Binary::{Add, Divide, Multiply, Remainder, Subtract};
        matches!(self, Add | Subtract | Multiply | Divide | Remainder)
    }

    fn judge(self, order: Option<Ordering>) -> Option<Value> {
        let holds: fn(Ordering) -> bool = match self {
            Self::Below => Ordering::is_lt,
            Self::AtMost => Ordering::is_le,
            Self::Above => Ordering::is_gt,
            Self::AtLeast => Ordering::is_ge,
            Self::Equal | Self::Same => Ordering::is_eq,
            Self::Unequal | Self::NotSame => return Some((order != Some(Ordering::Equal)).into()),
            _ => return None,
        };
        Some(order.is_some_and(holds).into())
    }

    fn refusal(self, a: &Value, b: &Value) -> Fault {
        let symbol = Self::SYMBOLS.iter().find(|(_, own)| *own == self);
        let symbol = symbol.map_or("", |(symbol, _)| symbol);
        let kind = match a.is_null() || b.is_null() {
            true => ErrorKind::NullPointer,
            false => ErrorKind::ClassCast,
        };
        let (a, b) = (a.class(), b.class());
        Fault::new(
            kind,
            format!("Cannot apply [{symbol}] operation to types [{a}] and [{b}]."),
        )
    }
}

macro_rules! whole {
    ($name:ident, $type:ty, $unsigned:ty, $variant:ident) => {
        fn $name(operator: Binary, a: $type, b: $type) -> Result<Option<Value>> {
            Ok(Some(Value::$variant(match operator {
                Binary::Divide | Binary::Remainder if b == 0 => {
                    return Err(Fault::new(ErrorKind::Arithmetic, "/ by zero"));
                }
                Binary::Add => a.wrapping_add(b),
                Binary::Subtract => a.wrapping_sub(b),
                Binary::Multiply => a.wrapping_mul(b),
                Binary::Divide => a.wrapping_div(b),
                Binary::Remainder => a.wrapping_rem(b),
                Binary::And => a & b,
                Binary::Or => a | b,
                Binary::Xor => a ^ b,
                Binary::ShiftLeft => a.wrapping_shl(b as u32),
                Binary::ShiftRight => a.wrapping_shr(b as u32),
                Binary::ShiftRightUnsigned => (a as $unsigned).wrapping_shr(b as u32) as $type,
                _ => return Ok(operator.judge(Some(a.cmp(&b)))),
            })))
        }
    };
}

macro_rules! real {
    ($name:ident, $type:ty, $variant:ident) => {
        fn $name(operator: Binary, a: $type, b: $type) -> Option<Value> {
            Some(Value::$variant(match operator {
                Binary::Add => a + b,
                Binary::Subtract => a - b,
                Binary::Multiply => a * b,
                Binary::Divide => a / b,
                Binary::Remainder => a % b,
                _ => return operator.judge(a.partial_cmp(&b)),
            }))
        }
    };
}

whole!(ints, i32, u32, Int);
whole!(longs, i64, u64, Long);
real!(floats, f32, Float);
real!(doubles, f64, Double);

fn numbers(operator: Binary, a: &Value, b: &Value) -> Result<Option<Value>> {
    use Binary::{ShiftLeft, ShiftRight, ShiftRightUnsigned};
    use Value::{Double, Float, Long, Unsigned};
    match (a, b) {
        (Double(_) | Unsigned(_), _) | (_, Double(_) | Unsigned(_)) => {
            Ok(doubles(operator, a.double()?, b.double()?))
        }
        (Float(_), _) | (_, Float(_)) => Ok(floats(operator, a.float()?, b.float()?)),
        (Long(a), _) => longs(operator, *a, b.long()?),
        (_, Long(b)) if !matches!(operator, ShiftLeft | ShiftRight | ShiftRightUnsigned) => {
            longs(operator, a.long()?, *b)
        }
        _ => ints(operator, a.int()?, b.long()? as i32),
    }
}

impl Heap {
    pub fn binary(&mut self, operator: Binary, a: &Value, b: &Value) -> Result<Value> {
        let result = match (operator, a, b) {
            _ if a.is_number() && b.is_number() => numbers(operator, a, b)?,
            (Binary::Add, Value::Text(_), _) | (Binary::Add, _, Value::Text(_)) => {
                let mut joined = String::new();
                self.print_to(a, &mut joined)?;
                self.print_to(b, &mut joined)?;
                Some(self.new_text(joined)?)
            }
            (Binary::Equal, ..) => Some(self.equals(a, b)?.into()),
            (Binary::Unequal, ..) => Some((!self.equals(a, b)?).into()),
            (Binary::Same, ..) => Some(self.is_same(a, b)?.into()),
            (Binary::NotSame, ..) => Some((!self.is_same(a, b)?).into()),
            (Binary::And, Value::Boolean(a), Value::Boolean(b)) => Some((a & b).into()),
            (Binary::Or, Value::Boolean(a), Value::Boolean(b)) => Some((a | b).into()),
            (Binary::Xor, Value::Boolean(a), Value::Boolean(b)) => Some((a ^ b).into()),
            _ => None,
        };
        result.ok_or_else(|| operator.refusal(a, b))
    }

    fn is_same(&mut self, a: &Value, b: &Value) -> Result<bool> {
        match (a, b) {
            (Value::List(a), Value::List(b)) => Ok(a == b),
            (Value::Map(a), Value::Map(b)) | (Value::View(a, _), Value::View(b, _)) => Ok(a == b),
            _ => self.equals(a, b),
        }
    }
}
