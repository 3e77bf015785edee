//! Runs one script on many documents or buckets.
//!
//! No run can leave anything for the next: `params` is read-only, and all else is dropped. So an
//! answer does not depend on which documents share a segment.

use flotilla_model::ids::Timestamp;
use flotilla_model::{ErrorKind, Result};

use crate::fault::{self, Fault};
use crate::machine::{Machine, Memory};
use crate::value::{ListKind, Order, Type, Value};
use crate::{Context, Document, FieldValue, Script};

/// What a run is given besides its document.
#[derive(Clone, Debug)]
pub enum Input<'a> {
    Nothing,
    Score(f32),
    /// `_value`.
    Value(FieldValue),
    /// More `params`, for this run alone.
    Figures(&'a [(&'a str, f64)]),
    /// `values`.
    Window(&'a [f64]),
}

pub struct Runner {
    script: Script,
    now: Timestamp,
    memory: Memory,
    params: Value,
}

impl Script {
    /// `now` is what the script's clock shows: one instant for a whole request.
    pub fn runner(&self, now: Timestamp) -> Result<Runner> {
        let mut memory = Memory::default();
        let params = memory.heap.load(&*self.params);
        let params = params.map_err(|fault| self.failure(fault))?;
        memory.heap.freeze();
        Ok(Runner {
            script: self.clone(),
            now,
            memory,
            params,
        })
    }
}

impl Runner {
    /// A date counts as its milliseconds, and `null` as no number.
    pub fn number(&mut self, document: &mut dyn Document, input: Input) -> Result<Option<f64>> {
        self.run(document, input, |_, value| match value {
            Value::Null => Ok(None),
            Value::Time(time) => Ok(Some(time.instant.millis() as f64)),
            number => number.double().map(Some),
        })
    }

    pub fn holds(&mut self, document: &mut dyn Document, input: Input) -> Result<bool> {
        self.run(document, input, |_, value| value.boolean())
    }

    /// The result as Java's `toString` spells it, unless it is `null`.
    pub fn text(&mut self, document: &mut dyn Document, input: Input) -> Result<Option<String>> {
        self.run(document, input, |machine, value| match value {
            Value::Null => Ok(None),
            value => machine.heap.print(&value).map(Some),
        })
    }

    pub fn json(&mut self, document: &mut dyn Document, input: Input) -> Result<serde_json::Value> {
        self.run(document, input, |machine, value| {
            let mut json = Vec::new();
            machine.heap.write_json(&value, &mut json)?;
            Ok(flotilla_model::json::parse(&json)?)
        })
    }

    /// The result, or each item of it if it is a collection. `null` is no value.
    pub fn values(&mut self, document: &mut dyn Document, input: Input) -> Result<Vec<FieldValue>> {
        self.run(document, input, |machine, value| {
            let items = match value {
                Value::List(_) | Value::View(..) => machine.heap.items(&value)?,
                one => vec![one],
            };
            let items = items.iter().filter(|item| !matches!(item, Value::Null));
            items.map(|item| machine.heap.field_value(item)).collect()
        })
    }

    /// How many steps the last run took.
    pub fn steps(&self) -> usize {
        self.memory.heap.steps()
    }

    fn run<T>(
        &mut self,
        document: &mut dyn Document,
        input: Input,
        read: impl FnOnce(&mut Machine, Value) -> fault::Result<T>,
    ) -> Result<T> {
        let script = &self.script;
        let mut machine = Machine::new(&script.program, &mut self.memory, document, self.now);
        let variables = variables(&mut machine, script.context(), self.params.clone(), input);
        let value = variables.and_then(|variables| machine.run(variables));
        let answer = value.and_then(|value| read(&mut machine, value));
        answer.map_err(|fault| script.failure(fault))
    }
}

fn variables(
    machine: &mut Machine,
    context: Context,
    params: Value,
    input: Input,
) -> fault::Result<[Value; 3]> {
    let heap = &mut *machine.heap;
    Ok(match input {
        Input::Nothing if context == Context::Score => [params, Value::Doc, Value::Double(0.0)],
        Input::Nothing => [params, Value::Doc, Value::Null],
        Input::Score(score) => [params, Value::Doc, Value::Double(score.into())],
        Input::Value(value) => [params, Value::Doc, heap.of_field(value)?],
        Input::Window(values) => {
            let values = values.iter().copied().map(Value::Double).collect();
            [
                params,
                heap.new_list(ListKind::Array(Type::Double), values)?,
                Value::Null,
            ]
        }
        Input::Figures(figures) => {
            let Value::Map(own) = params else {
                return Err(Fault::new(ErrorKind::Internal, "the params are not a map"));
            };
            let all = heap.new_map(Order::Insertion)?;
            heap.put_all(all, own)?;
            for (name, figure) in figures {
                let name = heap.new_text(name)?;
                heap.put(all, name, Value::Double(*figure))?;
            }
            [Value::Map(all), Value::Null, Value::Null]
        }
    })
}
