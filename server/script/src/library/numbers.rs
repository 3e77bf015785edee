//! `Math`, and the classes of numbers, booleans and characters.

use std::f64::consts::{E, PI};

use flotilla_model::ErrorKind;

use super::{Found, objects};
use crate::fault::{Fault, Result};
use crate::machine::Machine;
use crate::value::{Binary, Type, Value};

pub(super) fn constant(class: &str, name: &str) -> Option<Value> {
    Some(match (class, name) {
        ("Math" | "StrictMath", "PI") => Value::Double(PI),
        ("Math" | "StrictMath", "E") => Value::Double(E),
        ("Boolean", "TRUE") => Value::Boolean(true),
        ("Boolean", "FALSE") => Value::Boolean(false),
        ("Byte", "MAX_VALUE") => Value::Int(i8::MAX.into()),
        ("Byte", "MIN_VALUE") => Value::Int(i8::MIN.into()),
        ("Short", "MAX_VALUE") => Value::Int(i16::MAX.into()),
        ("Short", "MIN_VALUE") => Value::Int(i16::MIN.into()),
        ("Integer", "MAX_VALUE") => Value::Int(i32::MAX),
        ("Integer", "MIN_VALUE") => Value::Int(i32::MIN),
        ("Long", "MAX_VALUE") => Value::Long(i64::MAX),
        ("Long", "MIN_VALUE") => Value::Long(i64::MIN),
        ("Float", "MAX_VALUE") => Value::Float(f32::MAX),
        ("Float", "MIN_VALUE") => Value::Float(f32::from_bits(1)),
        ("Float", "NaN") => Value::Float(f32::NAN),
        ("Float", "POSITIVE_INFINITY") => Value::Float(f32::INFINITY),
        ("Float", "NEGATIVE_INFINITY") => Value::Float(f32::NEG_INFINITY),
        ("Double", "MAX_VALUE") => Value::Double(f64::MAX),
        ("Double", "MIN_VALUE") => Value::Double(f64::from_bits(1)),
        ("Double", "NaN") => Value::Double(f64::NAN),
        ("Double", "POSITIVE_INFINITY") => Value::Double(f64::INFINITY),
        ("Double", "NEGATIVE_INFINITY") => Value::Double(f64::NEG_INFINITY),
        _ => return None,
    })
}

/// Painless has one of each, on doubles: `Math.max(1, 2)` is `2.0`.
pub(super) fn math(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    Ok(Some(match (name, arguments) {
        ("random", []) => {
            Value::Double((machine.random_bits()? >> 11) as f64 / (1u64 << 53) as f64)
        }
        ("round", [number]) => {
            let (number, floor) = (number.double()?, number.double()?.floor());
            Value::Long((floor + f64::from(number - floor >= 0.5)) as i64)
        }
        (_, [a]) if let Some(function) = unary(name) => Value::Double(function(a.double()?)),
        (_, [a, b]) if let Some(function) = binary(name) => {
            Value::Double(function(a.double()?, b.double()?))
        }
        _ => return Ok(None),
    }))
}

fn unary(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "abs" => f64::abs,
        "log" => f64::ln,
        "log10" => f64::log10,
        "log1p" => f64::ln_1p,
        "sqrt" => f64::sqrt,
        "cbrt" => f64::cbrt,
        "exp" => f64::exp,
        "expm1" => f64::exp_m1,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "rint" => f64::round_ties_even,
        "signum" => |number| {
            if number == 0.0 {
                number
            } else {
                number.signum()
            }
        },
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "toRadians" => f64::to_radians,
        "toDegrees" => f64::to_degrees,
        _ => return None,
    })
}

fn binary(name: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match name {
        "max" => |a, b| {
            if a.is_nan() || b.is_nan() {
                f64::NAN
            } else {
                a.max(b)
            }
        },
        "min" => |a, b| {
            if a.is_nan() || b.is_nan() {
                f64::NAN
            } else {
                a.min(b)
            }
        },
        "pow" => f64::powf,
        "hypot" => f64::hypot,
        "atan2" => f64::atan2,
        _ => return None,
    })
}

pub(super) fn method(
    machine: &mut Machine,
    number: &Value,
    name: &str,
    arguments: &[Value],
) -> Found {
    let to = match (name, arguments) {
        ("isNaN", []) => return Ok(Some(number.double()?.is_nan().into())),
        ("isInfinite", []) => return Ok(Some(number.double()?.is_infinite().into())),
        (_, []) => name.strip_suffix("Value").and_then(Type::named),
        _ => None,
    };
    to.filter(|to| to.is_number())
        .map(|to| machine.heap.cast(to, number.clone()))
        .transpose()
}

pub(super) fn function(
    machine: &mut Machine,
    class: &str,
    name: &str,
    arguments: &[Value],
) -> Found {
    let own = match class {
        "Integer" => Type::Int,
        "Character" => return character(machine, name, arguments),
        _ => Type::named(&class.to_ascii_lowercase()).unwrap_or(Type::Def),
    };
    let heap = &mut *machine.heap;
    let typed = |value: &Value| heap.assign(own, value.clone());
    Ok(Some(match (name, arguments) {
        (_, [Value::Text(text)] | [Value::Text(text), _])
            if name == "valueOf" || name.starts_with("parse") =>
        {
            let radix = arguments.get(1).map_or(Ok(10), Value::int)?;
            heap.scan(4 * text.len())?;
            let parsed = parse(own, text, radix)?;
            heap.assign(own, parsed).map_err(|_| malformed(text))?
        }
        (_, [other]) if name.starts_with("parse") => return Err(other.is_not("String")),
        ("valueOf", [value]) => typed(value)?,
        ("toString" | "hashCode", [value]) => {
            let value = typed(value)?;
            return objects::method_of_any(machine, &value, name, &[]);
        }
        ("compare" | "max" | "min", [a, b]) => {
            let (a, b) = (typed(a)?, typed(b)?);
            match (name, heap.compare(&a, &b)?) {
                ("compare", order) => Value::Int(order as i32),
                (_, order) if order.is_ge() == (name == "max") => a,
                _ => b,
            }
        }
        ("sum", [a, b]) => {
            let (a, b) = (typed(a)?, typed(b)?);
            heap.binary(Binary::Add, &a, &b)?
        }
        ("signum", [number]) => Value::Int(number.long()?.signum() as i32),
        ("isNaN", [number]) => number.double()?.is_nan().into(),
        ("isInfinite", [number]) => number.double()?.is_infinite().into(),
        ("isFinite", [number]) => number.double()?.is_finite().into(),
        ("toHexString" | "toBinaryString" | "bitCount", [number]) => {
            let bits = number.long()? as u64
                & if own == Type::Int {
                    u32::MAX.into()
                } else {
                    u64::MAX
                };
            match name {
                "toHexString" => heap.new_text(format!("{bits:x}"))?,
                "toBinaryString" => heap.new_text(format!("{bits:b}"))?,
                _ => Value::Int(bits.count_ones() as i32),
            }
        }
        _ => return Ok(None),
    }))
}

fn malformed(text: &str) -> Fault {
    Fault::new(
        ErrorKind::NumberFormat,
        format!("For input string: \"{text:.100}\""),
    )
}

fn parse(own: Type, text: &str, radix: i32) -> Result<Value> {
    let real = || {
        let digits = text.trim().trim_end_matches(['d', 'D', 'f', 'F']);
        let word = digits.trim_start_matches(['+', '-']);
        let is_java = !word.starts_with(char::is_alphabetic) || matches!(word, "NaN" | "Infinity");
        if is_java { digits } else { "" }
    };
    let whole = || {
        (2..=36)
            .contains(&radix)
            .then(|| i64::from_str_radix(text, radix as u32).ok())
            .flatten()
    };
    let parsed = match own {
        Type::Boolean => Some(text.eq_ignore_ascii_case("true").into()),
        Type::Double => real().parse().ok().map(Value::Double),
        Type::Float => real().parse().ok().map(Value::Float),
        Type::Long => whole().map(Value::Long),
        _ => whole()
            .and_then(|whole| whole.try_into().ok())
            .map(Value::Int),
    };
    parsed.ok_or_else(|| malformed(text))
}

fn character(machine: &mut Machine, name: &str, arguments: &[Value]) -> Found {
    let [unit] = arguments else {
        return Ok(None);
    };
    let character = char::from_u32(unit.int()? as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
    let one = |all: String| match all.encode_utf16().collect::<Vec<_>>()[..] {
        [only] => Value::Char(only),
        _ => unit.clone(),
    };
    Ok(Some(match name {
        "isDigit" => character.is_numeric().into(),
        "isLetter" | "isAlphabetic" => character.is_alphabetic().into(),
        "isLetterOrDigit" => character.is_alphanumeric().into(),
        "isWhitespace" => character.is_whitespace().into(),
        "isUpperCase" => character.is_uppercase().into(),
        "isLowerCase" => character.is_lowercase().into(),
        "toUpperCase" => one(character.to_uppercase().collect()),
        "toLowerCase" => one(character.to_lowercase().collect()),
        "getNumericValue" => Value::place(character.to_digit(36).map(|digit| digit as usize)),
        "toString" => machine.heap.new_text(character.to_string())?,
        _ => return Ok(None),
    }))
}
