//! Java's `toString`.

use std::fmt::{Debug, UpperExp};

use super::key::Level;
use super::time::print_duration;
use super::{Heap, MONTHS, Object, Value, WEEKDAYS};
use crate::fault::Result;

/// A number as Java prints it, such as `50.0` or `1.0E7`.
pub fn java_double(number: f64) -> String {
    java_real(number)
}

fn java_real<T: Debug + UpperExp + Into<f64> + Copy>(number: T) -> String {
    match number.into() {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        wide if wide == 0.0 || (1e-3..1e7).contains(&wide.abs()) => format!("{number:?}"),
        _ => match format!("{number:E}") {
            text if text.contains('.') => text,
            text => text.replace('E', ".0E"),
        },
    }
}

impl Heap {
    pub fn print(&mut self, value: &Value) -> Result<String> {
        let mut text = String::new();
        self.print_to(value, &mut text).map(|()| text)
    }

    pub fn print_to(&mut self, value: &Value, out: &mut String) -> Result<()> {
        self.print_at(value, Level::default(), out)
    }

    /// Adds to a string that is being built, if there is room for it.
    pub fn append(&mut self, out: &mut String, text: &str) -> Result<()> {
        self.check_room(out.len() + text.len())?;
        self.work(1)?;
        self.scan(text.len())?;
        out.push_str(text);
        Ok(())
    }

    fn print_at(&mut self, value: &Value, level: Level, out: &mut String) -> Result<()> {
        match value {
            Value::Text(text) => self.append(out, text),
            Value::List(_) | Value::View(..) => {
                self.append(out, "[")?;
                let items = self.items(value)?;
                self.grow_by_items(items.len())?;
                for (place, item) in items.iter().enumerate() {
                    self.append(out, if place == 0 { "" } else { ", " })?;
                    self.print_at(item, level.deeper()?, out)?;
                }
                self.release_items(items.len());
                self.append(out, "]")
            }
            Value::Map(map) => {
                self.append(out, "{")?;
                let entries = self.entries(*map)?;
                self.grow_by_items(2 * entries.len())?;
                for (place, entry) in entries.iter().enumerate() {
                    self.append(out, if place == 0 { "" } else { ", " })?;
                    self.print_entry(entry, level.deeper()?, out)?;
                }
                self.release_items(2 * entries.len());
                self.append(out, "}")
            }
            Value::Object(id) => match self.object(*id).clone() {
                Object::Entry { key, value, .. } => {
                    self.print_entry(&(key, value), level.deeper()?, out)
                }
                Object::Builder(text) => self.append(out, &text),
                Object::Exception(fault) => self.append(out, fault.message()),
                Object::Optional(Value::Null) => self.append(out, "Optional.empty"),
                Object::Optional(inner) => {
                    self.append(out, "Optional[")?;
                    self.print_at(&inner, level.deeper()?, out)?;
                    self.append(out, "]")
                }
                _ => self.append(out, self.class_of(value)),
            },
            scalar => self
                .work(4)
                .and_then(|()| self.append(out, &print_scalar(scalar))),
        }
    }

    fn print_entry(
        &mut self,
        entry: &(Value, Value),
        level: Level,
        out: &mut String,
    ) -> Result<()> {
        self.print_at(&entry.0, level, out)?;
        self.append(out, "=")?;
        self.print_at(&entry.1, level, out)
    }
}

fn print_scalar(value: &Value) -> String {
    match value {
        Value::Boolean(boolean) => boolean.to_string(),
        Value::Char(unit) => String::from_utf16_lossy(&[*unit]),
        Value::Int(number) => number.to_string(),
        Value::Long(number) => number.to_string(),
        Value::Unsigned(number) => number.to_string(),
        Value::Float(number) => java_real(*number),
        Value::Double(number) => java_real(*number),
        Value::Point(point) => point.to_string(),
        Value::Time(time) => time.to_string(),
        Value::Duration(nanos) => print_duration(*nanos),
        Value::Zone(zone) => zone.name.clone(),
        Value::Weekday(day) => WEEKDAYS[usize::from(day - 1)].to_owned(),
        Value::Month(month) => MONTHS[usize::from(month - 1)].to_owned(),
        other => other.class().to_owned(),
    }
}
