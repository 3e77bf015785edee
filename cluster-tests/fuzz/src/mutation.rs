//! Changes an input that is JSON into other JSON. Most changes of single bytes would only break
//! its syntax, and never reach what reads the values.

use rand::prelude::*;
use serde_json::{Value, json};

/// Values at the edges of what types hold.
const EXTREMES: &str = r#"[
    null, true, [], {}, [[]], [null], "", " ", "*", ".", "a..b", "é", "😀", "\u0000",
    0, -1, 1, 2, 0.5, -0.0, 255, 65536, 2147483647, -2147483648, 4294967295, 4294967296,
    9223372036854775807, -9223372036854775808, 18446744073709551615, 1e38, 1e308, -1e308, 5e-324,
    "NaN", "Infinity", "1e999", "-1", "0s", "-1d", "9223372036854775807d", "100%", "-300%",
    "now+999999999y", "+999999999-12-31", "+18:00", "0km"
]"#;

/// `None` if the input is not JSON, and now and then so that its bytes are changed too.
pub fn of_json(input: &[u8], seed: u32) -> Option<Vec<u8>> {
    let random = &mut SmallRng::seed_from_u64(seed.into());
    if random.random_ratio(1, 3) {
        return None;
    }
    let mut whole = serde_json::from_slice(input)
        .ok()
        .filter(Value::is_object)?;
    let mut places = Vec::new();
    list_places(&whole, String::new(), &mut places);
    let other = whole.pointer(places.choose(random)?)?.clone();
    let value = whole.pointer_mut(places.choose(random)?)?;
    match (random.random_range(0..8), &mut *value, other) {
        (0, Value::Object(own), Value::Object(more)) => own.extend(more),
        (0, Value::Array(items), other) => items.push(other),
        (1, Value::Object(own), _) => own.retain(|_, _| random.random_ratio(2, 3)),
        (1, own, _) => *own = json!([own.take()]),
        (2 | 3, own, other) => *own = other,
        (_, own, _) => {
            let extremes: Vec<Value> = serde_json::from_str(EXTREMES).ok()?;
            *own = extremes.choose(random)?.clone();
        }
    }
    Some(whole.to_string().into_bytes())
}

/// As JSON pointers.
fn list_places(value: &Value, here: String, places: &mut Vec<String>) {
    let members = value.as_object().into_iter().flatten();
    for (key, member) in members {
        let key = key.replace('~', "~0").replace('/', "~1");
        list_places(member, format!("{here}/{key}"), places);
    }
    for (number, item) in value.as_array().into_iter().flatten().enumerate() {
        list_places(item, format!("{here}/{number}"), places);
    }
    places.push(here);
}
