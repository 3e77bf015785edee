//! Calls the script's own functions, its lambdas, and whatever else stands for a function.

use std::cmp::Ordering;

use super::Machine;
use super::statements::Flow;
use crate::fault::{Fault, Result};
use crate::library;
use crate::syntax::{Expression, Function};
use crate::value::{ListKind, Object, Value};

/// What the frames of the library are worth, between a method's call and its call of a lambda.
const LIBRARY_LEVELS: usize = 24;

impl Machine<'_> {
    /// Runs a function whose captures and arguments are on the stack, from `base` on.
    pub(super) fn enter(&mut self, function: &Function, base: usize) -> Result<Value> {
        self.stack.resize(base + function.slots, Value::Null);
        let outer = std::mem::replace(&mut self.base, base);
        let flow = self
            .heap
            .work(function.slots / 4)
            .and_then(|()| self.block(&function.body));
        self.base = outer;
        self.stack.truncate(base);
        match flow? {
            Flow::Return(value) => self.heap.assign(function.returns, value),
            _ => self.heap.assign(function.returns, Value::Null),
        }
    }

    fn call_with(
        &mut self,
        function: usize,
        captured: Vec<Value>,
        arguments: &[Value],
    ) -> Result<Value> {
        let function = &self.program.functions[function];
        if function.parameters.len() != arguments.len() {
            let (wanted, given) = (function.parameters.len(), arguments.len());
            let message =
                format!("a function of [{wanted}] parameters was given [{given}] arguments");
            return Err(Fault::illegal(message));
        }
        let base = self.stack.len();
        self.stack.extend(captured);
        for (declared, argument) in function.parameters.iter().zip(arguments) {
            let argument = self.heap.assign(*declared, argument.clone());
            let argument = argument.inspect_err(|_| self.stack.truncate(base))?;
            self.stack.push(argument);
        }
        self.enter(function, base)
    }

    pub(super) fn call_declared(
        &mut self,
        function: usize,
        arguments: &[Expression],
    ) -> Result<Value> {
        let arguments = self.arguments(arguments)?;
        self.call_with(function, Vec::new(), &arguments)
    }

    pub(super) fn capture(&mut self, function: usize) -> Result<Value> {
        let captures = self.program.functions[function].captures;
        let captured = self.stack[self.base..][..captures].to_vec();
        let captured = self.heap.keep(ListKind::List, captured)?;
        self.heap.new_object(Object::Lambda { function, captured })
    }

    pub fn call(&mut self, function: &Value, arguments: &[Value]) -> Result<Value> {
        let object = match function {
            Value::Object(id) if self.heap.class_of(function) == "Function" => {
                self.heap.object(*id).clone()
            }
            other => return Err(other.is_not("Function")),
        };
        let order = |order: Ordering| Value::Int(order as i32);
        self.deeper(LIBRARY_LEVELS, |machine| match (object, arguments) {
            (Object::Lambda { function, captured }, _) => {
                let captured = machine.heap.list(captured).items.clone();
                machine.call_with(function, captured, arguments)
            }
            (Object::Bound(of, name), _) => library::call_method(machine, &of, &name, arguments),
            (Object::Method(class, name), _) => {
                library::call_either(machine, class, &name, arguments)
            }
            (Object::Comparing(Value::Null), [a, b]) => machine.heap.compare(a, b).map(order),
            (Object::Comparing(key), [a, b]) => {
                let a = machine.call(&key, std::slice::from_ref(a))?;
                let b = machine.call(&key, std::slice::from_ref(b))?;
                machine.heap.compare(&a, &b).map(order)
            }
            (Object::Reversed(inner), [a, b]) => machine.order(&inner, b, a).map(order),
            (Object::ThenComparing(first, second), [a, b]) => match machine.order(&first, a, b)? {
                Ordering::Equal => machine.order(&second, a, b).map(order),
                decided => Ok(order(decided)),
            },
            _ => Err(Fault::illegal("a comparator takes two arguments")),
        })
    }

    pub fn apply(&mut self, function: &Value, argument: &Value) -> Result<Value> {
        self.call(function, std::slice::from_ref(argument))
    }

    pub fn test(&mut self, predicate: &Value, argument: &Value) -> Result<bool> {
        self.apply(predicate, argument)?.boolean()
    }

    /// A `comparator` of `null` is the natural order.
    pub fn order(&mut self, comparator: &Value, a: &Value, b: &Value) -> Result<Ordering> {
        if comparator.is_null() {
            return self.heap.work(1).and_then(|()| self.heap.compare(a, b));
        }
        let sign = self.call(comparator, &[a.clone(), b.clone()])?.double()?;
        Ok(sign.partial_cmp(&0.0).unwrap_or(Ordering::Equal))
    }

    /// Stable. Unlike the standard sort, it bears a comparator that fails or contradicts itself.
    pub fn sorted(&mut self, mut items: Vec<Value>, comparator: &Value) -> Result<Vec<Value>> {
        self.heap.grow_by_items(items.len())?;
        let mut width = 1;
        while width < items.len() {
            let mut merged = Vec::with_capacity(items.len());
            for pair in items.chunks(2 * width) {
                let (mut left, mut right) = pair.split_at(width.min(pair.len()));
                while let ([a, ..], [b, ..]) = (left, right) {
                    let side = if self.order(comparator, b, a)?.is_lt() {
                        &mut right
                    } else {
                        &mut left
                    };
                    merged.extend(side.split_off_first().cloned());
                }
                merged.extend(left.iter().chain(right).cloned());
            }
            (items, width) = (merged, 2 * width);
        }
        self.heap.release_items(items.len());
        Ok(items)
    }
}
