//! A place in a JSON value, such as `data.items[0].name` or `links[rel=next].href`.
//!
//! A key that meets a list is looked up in each of its elements.

use flotilla_model::json::FromJson;
use serde::{Serialize, Serializer};
use serde_json::Value;

const MAX_BYTES: usize = 500;

#[derive(Clone)]
pub(crate) struct Path {
    written: String,
    steps: Vec<Step>,
}

#[derive(Clone)]
enum Step {
    /// Of an object; or, if it is a number, of a list.
    Key(String),
    Each,
    /// The elements whose key has this value.
    Where(String, String),
}

impl Path {
    pub fn parse(written: &str) -> Result<Self, String> {
        let refuse = || format!("[{written:.100}] is no path such as data.items[0].name");
        let mut rest = written.trim();
        if rest.len() > MAX_BYTES {
            return Err(refuse());
        }
        if rest == "$" || rest.starts_with("$.") || rest.starts_with("$[") {
            rest = &rest[1..];
        }
        let mut steps = Vec::new();
        loop {
            rest = rest.strip_prefix('.').unwrap_or(rest);
            if rest.is_empty() {
                let written = written.to_owned();
                return Ok(Self { written, steps });
            }
            let (step, after) = match rest.strip_prefix('[') {
                Some(inside) => inside.split_once(']').ok_or_else(refuse)?,
                None => rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len())),
            };
            let unquoted = |text: &str| text.trim().trim_matches(['"', '\'']).to_owned();
            steps.push(
                match step
                    .split_once('=')
                    .filter(|_| !step.starts_with(['"', '\'']))
                {
                    _ if step == "*" || rest.starts_with("[]") => Step::Each,
                    _ if step.is_empty() || step.contains([']', '{', '}']) => return Err(refuse()),
                    Some((key, value)) => Step::Where(unquoted(key), unquoted(value)),
                    None => Step::Key(unquoted(step)),
                },
            );
            rest = after;
        }
    }

    /// One value, or a list of several.
    pub fn value(&self, root: &Value) -> Option<Value> {
        match &select(&self.steps, root)[..] {
            [] => None,
            [one] => Some(Value::clone(one)),
            many => Some(many.iter().copied().cloned().collect()),
        }
    }

    /// The elements of the list that is there, or the objects that are. `None` if there is neither.
    pub fn list(&self, root: &Value) -> Option<Vec<Value>> {
        // A last step that picks from a list may pick nothing, and the list is still there.
        let (picker, steps) = match self.steps.split_last() {
            Some((last @ (Step::Each | Step::Where(..)), steps)) => (Some(last), steps),
            _ => (None, &self.steps[..]),
        };
        let mut found = select(steps, root);
        found.retain(|value| value.is_array() || value.is_object());
        let items = |value| picker.map_or_else(|| elements(value), |step| step.take(value));
        (!found.is_empty()).then(|| found.iter().copied().flat_map(items).cloned().collect())
    }

    pub fn texts(&self, root: &Value) -> Vec<String> {
        let values = select(&self.steps, root).into_iter().flat_map(elements);
        values.filter_map(text_of).collect()
    }

    pub fn text(&self, root: &Value) -> Option<String> {
        self.texts(root).into_iter().next()
    }
}

/// All that is there, but for nulls.
fn select<'a>(steps: &[Step], root: &'a Value) -> Vec<&'a Value> {
    let mut found = vec![root];
    for step in steps {
        found = found
            .into_iter()
            .flat_map(|value| step.take(value))
            .collect();
    }
    found.retain(|value| !value.is_null());
    found
}

impl Step {
    fn take<'a>(&self, value: &'a Value) -> Vec<&'a Value> {
        match (self, value) {
            (Self::Each, Value::Object(all)) => all.values().collect(),
            (Self::Each, _) => elements(value),
            (Self::Key(key), _) => match (key.parse::<usize>(), value) {
                (Ok(place), Value::Array(all)) => all.get(place).into_iter().collect(),
                _ => elements(value)
                    .into_iter()
                    .filter_map(|it| it.get(key))
                    .collect(),
            },
            (Self::Where(key, wanted), _) => {
                let is_so = |it: &&Value| text_of(&it[key]).as_ref() == Some(wanted);
                elements(value).into_iter().filter(is_so).collect()
            }
        }
    }
}

/// Of a list. Anything else stands for a list of one.
fn elements(value: &Value) -> Vec<&Value> {
    value
        .as_array()
        .map_or(vec![value], |all| all.iter().collect())
}

/// Of a string that is not blank, a number or a truth value.
pub(super) fn text_of(value: &Value) -> Option<String> {
    String::from_json(value.clone())
        .ok()
        .filter(|text| !text.trim().is_empty())
}

impl FromJson for Path {
    fn from_json(value: Value) -> Result<Self, String> {
        Self::parse(&String::from_json(value)?)
    }
}

impl Serialize for Path {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.written)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_path_finds_what_its_steps_name() {
        let links = json!([{"rel": "prev", "to": 1}, {"rel": "next", "to": "b"}, null]);
        let root = json!({"a": {"links": links, "none": []}, "@odata.next": "c"});
        let cases = [
            ("a.links[1].to", vec!["b"]),
            ("$.a.links.0.to", vec!["1"]),
            ("a.links.to", vec!["1", "b"]),
            ("a.links[*].rel", vec!["prev", "next"]),
            ("a.links[rel=next].to", vec!["b"]),
            ("['@odata.next']", vec!["c"]),
            ("a.missing.to", vec![]),
        ];
        for (path, expected) in cases {
            assert_eq!(Path::parse(path).unwrap().texts(&root), expected, "{path}");
        }
        let list = |path| Path::parse(path).unwrap().list(&root).map(|all| all.len());
        let found = ["a.links", "a.links[rel=up]", "a.*", "$", "b"].map(list);
        assert_eq!(found, [Some(3), Some(0), Some(2), Some(1), None]);
        for path in ["a..b", "a[0", "a]"] {
            assert!(Path::parse(path).is_err(), "{path}");
        }
    }
}
