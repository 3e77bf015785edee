//! Runs statements.

use super::Machine;
use crate::fault::{Fault, Result};
use crate::limits::MAX_LOOPS;
use crate::syntax::{Catch, Expression, Loop, Statement};
use crate::value::{Object, Type, Value};

/// How a statement ended.
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Return(Value),
}

impl Machine<'_> {
    pub(super) fn block(&mut self, block: &[Statement]) -> Result<Flow> {
        self.deeper(2, |machine| {
            for statement in block {
                match machine.statement(statement)? {
                    Flow::Next => {}
                    flow => return Ok(flow),
                }
            }
            Ok(Flow::Next)
        })
    }

    fn statement(&mut self, statement: &Statement) -> Result<Flow> {
        match statement {
            Statement::Evaluate(expression) => self.evaluate(expression).map(|_| Flow::Next),
            Statement::Declare(slot, declared, value) => self.declare(*slot, *declared, value),
            Statement::If(branches, otherwise) => self.branch(branches, otherwise),
            Statement::Loop(repeated) => self.repeat(repeated),
            Statement::Each {
                slot,
                declared,
                of,
                body,
            } => self
                .each(*slot, *declared, of, body)
                .map_err(|fault| fault.at(of.at)),
            Statement::Try(body, catches) => self.attempt(body, catches),
            Statement::Throw(thrown) => self.throw(thrown),
            Statement::Return(value) => self.evaluate(value).map(Flow::Return),
            Statement::Break => Ok(Flow::Break),
            Statement::Continue => Ok(Flow::Continue),
        }
    }

    fn declare(&mut self, slot: usize, declared: Type, value: &Expression) -> Result<Flow> {
        let (at, value) = (value.at, self.evaluate(value)?);
        self.stack[self.base + slot] = self.heap.assign(declared, value).map_err(|it| it.at(at))?;
        Ok(Flow::Next)
    }

    fn branch(
        &mut self,
        branches: &[(Expression, Vec<Statement>)],
        otherwise: &[Statement],
    ) -> Result<Flow> {
        for (condition, block) in branches {
            if self.holds(condition)? {
                return self.block(block);
            }
        }
        self.block(otherwise)
    }

    /// One turn of a loop. Gives how the loop ends, if it does.
    fn turn(&mut self, body: &[Statement]) -> Result<Option<Flow>> {
        self.loops += 1;
        if self.loops > MAX_LOOPS {
            return Err(Fault::limit(
                "The maximum number of statements that can be executed in a loop has been reached.",
            ));
        }
        Ok(match self.block(body)? {
            Flow::Next | Flow::Continue => None,
            Flow::Break => Some(Flow::Next),
            returned => Some(returned),
        })
    }

    fn repeat(
        &mut self,
        Loop {
            condition,
            is_do,
            step,
            body,
        }: &Loop,
    ) -> Result<Flow> {
        let mut goes_on = *is_do || self.holds(condition)?;
        while goes_on {
            if let Some(flow) = self.turn(body).map_err(|fault| fault.at(condition.at))? {
                return Ok(flow);
            }
            if let Some(step) = step {
                self.evaluate(step)?;
            }
            goes_on = self.holds(condition)?;
        }
        Ok(Flow::Next)
    }

    fn each(
        &mut self,
        slot: usize,
        declared: Type,
        of: &Expression,
        body: &[Statement],
    ) -> Result<Flow> {
        let collection = self.evaluate(of)?;
        // A list is read as the loop goes, so that it sees what the body sets.
        let copy = match collection {
            Value::List(_) => Vec::new(),
            _ => self.heap.items(&collection)?,
        };
        let size = self.heap.size(&collection)?;
        self.heap.grow_by_items(copy.len())?;
        let mut turn = || {
            for place in 0.. {
                let (item, left) = match collection {
                    Value::List(list) => {
                        let items = &self.heap.list(list).items;
                        (items.get(place), items.len())
                    }
                    _ => (copy.get(place), size),
                };
                if place == left {
                    break;
                }
                let is_unchanged = self.heap.size(&collection)? == size;
                let item = item.filter(|_| is_unchanged).ok_or_else(Fault::modified)?;
                self.stack[self.base + slot] = self.heap.cast(declared, item.clone())?;
                if let Some(flow) = self.turn(body)? {
                    return Ok(flow);
                }
            }
            Ok(Flow::Next)
        };
        let flow = turn();
        self.heap.release_items(copy.len());
        flow
    }

    fn attempt(&mut self, body: &[Statement], catches: &[Catch]) -> Result<Flow> {
        let fault = match self.block(body) {
            Err(fault) => fault,
            done => return done,
        };
        let Some(catch) = catches.iter().find(|catch| fault.is_a(catch.class)) else {
            return Err(fault);
        };
        self.heap.grow(fault.message().len())?;
        self.stack[self.base + catch.slot] = self.heap.new_object(Object::Exception(fault))?;
        self.block(&catch.body)
    }

    fn throw(&mut self, thrown: &Expression) -> Result<Flow> {
        let value = self.evaluate(thrown)?;
        if let Value::Object(id) = value
            && let Object::Exception(fault) = self.heap.object(id)
        {
            return Err(fault.clone().at(thrown.at));
        }
        Err(value.is_not("Exception").at(thrown.at))
    }
}
