//! Works out expressions. Each arm is a function of its own, which keeps the frames of a
//! recursion small.

use smallvec::SmallVec;

use super::Machine;
use crate::fault::{Fault, Result};
use crate::library;
use crate::syntax::{Expression, Kind};
use crate::value::{Binary, ListKind, Object, Order, Type, Value};

pub(super) type Arguments = SmallVec<[Value; 3]>;

impl Machine<'_> {
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Result<Value> {
        match &expression.kind {
            Kind::Constant(value) => Ok(value.clone()),
            Kind::Variable(slot, _) => Ok(self.stack[self.base + slot].clone()),
            kind => (self.deeper(1, |machine| machine.operate(kind)))
                .map_err(|fault| fault.at(expression.at)),
        }
    }

    pub(super) fn holds(&mut self, condition: &Expression) -> Result<bool> {
        self.evaluate(condition)?
            .boolean()
            .map_err(|fault| fault.at(condition.at))
    }

    pub(super) fn arguments(&mut self, all: &[Expression]) -> Result<Arguments> {
        self.heap.work(all.len())?;
        let mut values = Arguments::new();
        for one in all {
            values.push(self.evaluate(one)?);
        }
        Ok(values)
    }

    fn operate(&mut self, kind: &Kind) -> Result<Value> {
        match kind {
            Kind::Binary(operator, sides) => self.binary(*operator, sides),
            Kind::Member {
                of,
                name,
                getter,
                is_safe,
            } => self.member_of(of, name, getter, *is_safe),
            Kind::Index(sides) => self.item_of(sides),
            Kind::Assign {
                sides,
                operator,
                gives_old,
            } => self.assign(sides, *operator, *gives_old),
            Kind::Method {
                of,
                name,
                arguments,
                is_safe,
            } => self.method(of, name, arguments, *is_safe),
            Kind::Static(class, name, arguments) => self.static_method(class, name, arguments),
            Kind::Call(function, arguments) => self.call_declared(*function, arguments),
            Kind::And(_) | Kind::Or(_) | Kind::Elvis(_) | Kind::Choice(_) => self.choose(kind),
            Kind::Unary(_, inner)
            | Kind::Cast(_, inner)
            | Kind::InstanceOf(inner, _)
            | Kind::MethodOf(inner, _) => self
                .evaluate(inner)
                .and_then(|value| self.convert(kind, value)),
            Kind::List(all) | Kind::Map(all) | Kind::NewArray(_, all) | Kind::ArrayOf(_, all) => {
                self.arguments(all)
                    .and_then(|values| self.collect(kind, values.into_vec()))
            }
            _ => self.convert(kind, Value::Null),
        }
    }

    fn binary(&mut self, operator: Binary, [left, right]: &[Expression; 2]) -> Result<Value> {
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        self.heap.binary(operator, &left, &right)
    }

    /// The operators that leave an operand out.
    fn choose(&mut self, kind: &Kind) -> Result<Value> {
        match kind {
            Kind::And(sides) => Ok((self.holds(&sides[0])? && self.holds(&sides[1])?).into()),
            Kind::Or(sides) => Ok((self.holds(&sides[0])? || self.holds(&sides[1])?).into()),
            Kind::Elvis(sides) => match self.evaluate(&sides[0])? {
                Value::Null => self.evaluate(&sides[1]),
                value => Ok(value),
            },
            Kind::Choice(parts) => {
                let chosen = if self.holds(&parts[0])? { 1 } else { 2 };
                self.evaluate(&parts[chosen])
            }
            _ => Ok(Value::Null),
        }
    }

    /// The expressions that have one operand or none.
    fn convert(&mut self, kind: &Kind, value: Value) -> Result<Value> {
        match kind {
            Kind::Unary(operator, _) => value.unary(*operator),
            Kind::Cast(to, _) => self.heap.cast(*to, value),
            Kind::InstanceOf(_, class) => Ok(self.heap.is_instance(&value, *class).into()),
            Kind::MethodOf(_, name) => self.heap.new_object(Object::Bound(value, name.clone())),
            Kind::MethodOfClass(class, name) => {
                self.heap.new_object(Object::Method(class, name.clone()))
            }
            Kind::Lambda(function) => self.capture(*function),
            _ => Ok(value),
        }
    }

    fn collect(&mut self, kind: &Kind, values: Vec<Value>) -> Result<Value> {
        match kind {
            Kind::Map(_) => {
                let map = self.heap.new_map(Order::Hash)?;
                for [key, value] in values.as_chunks().0 {
                    self.heap.put(map, key.clone(), value.clone())?;
                }
                Ok(Value::Map(map))
            }
            Kind::ArrayOf(of, _) => {
                let items = values.into_iter().map(|value| self.heap.assign(*of, value));
                let items = items.collect::<Result<_>>()?;
                self.heap.new_list(ListKind::Array(*of), items)
            }
            Kind::NewArray(of, _) => self.new_array(*of, &values),
            _ => self.heap.new_list(ListKind::List, values),
        }
    }

    fn new_array(&mut self, of: Type, sizes: &[Value]) -> Result<Value> {
        let Some((size, inner)) = sizes.split_first() else {
            return Ok(of.zero());
        };
        let size = usize::try_from(size.int()?)
            .map_err(|_| Fault::illegal("an array's size is negative"))?;
        self.heap.check_room(size * size_of::<Value>())?;
        let kind = ListKind::Array(if inner.is_empty() { of } else { Type::Array });
        let array = self.heap.keep(kind, vec![Value::Null; size])?;
        for place in 0..size {
            let item = self.new_array(of, inner)?;
            self.heap.slots(array)?[place] = item;
        }
        Ok(Value::List(array))
    }

    fn method(
        &mut self,
        of: &Expression,
        name: &str,
        arguments: &[Expression],
        is_safe: bool,
    ) -> Result<Value> {
        if let ("size", []) = (name, arguments)
            && let Some(field) = self.field_named_by(of)?
        {
            return self
                .read_field(&field)
                .map(|values| Value::count(values.len()));
        }
        let of = self.evaluate(of)?;
        if is_safe && of.is_null() {
            return Ok(of);
        }
        let arguments = self.arguments(arguments)?;
        library::call_method(self, &of, name, &arguments)
    }

    fn static_method(
        &mut self,
        class: &str,
        name: &str,
        arguments: &[Expression],
    ) -> Result<Value> {
        let arguments = self.arguments(arguments)?;
        library::call_static(self, class, name, &arguments)
    }
}
