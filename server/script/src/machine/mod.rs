//! Runs a program by walking its tree.
//!
//! Each recursion goes through [`Machine::deeper`], and each node and each turn of a loop is
//! counted. So a run ends, and within a known part of the stack.

mod expressions;
mod functions;
mod places;
mod statements;

use flotilla_model::ids::Timestamp;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::fault::{Fault, Result};
use crate::library::Zones;
use crate::limits::MAX_DEPTH;
use crate::syntax::Program;
use crate::value::{Heap, Value};
use crate::{Document, FieldValue};

/// What one run allocates, and the next can use again.
#[derive(Default)]
pub(crate) struct Memory {
    pub heap: Heap,
    stack: Vec<Value>,
    field: Vec<FieldValue>,
    zones: Zones,
}

pub(crate) struct Machine<'a> {
    pub program: &'a Program,
    pub heap: &'a mut Heap,
    pub document: &'a mut dyn Document,
    pub zones: &'a mut Zones,
    pub now: Timestamp,
    /// The slots of the functions under way. Those of the innermost start at `base`.
    stack: &'a mut Vec<Value>,
    base: usize,
    /// The values of the field that was read last.
    field: &'a mut Vec<FieldValue>,
    /// `params._source`, once it has been read.
    source: Option<Value>,
    random: Option<u64>,
    depth: usize,
    loops: u32,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        memory: &'a mut Memory,
        document: &'a mut dyn Document,
        now: Timestamp,
    ) -> Self {
        let Memory {
            heap,
            stack,
            field,
            zones,
        } = memory;
        stack.clear();
        heap.reset();
        Self {
            program,
            heap,
            document,
            zones,
            now,
            stack,
            field,
            base: 0,
            source: None,
            random: None,
            depth: 0,
            loops: 0,
        }
    }

    /// Takes as many of the `variables` as the script's context has.
    pub fn run(&mut self, variables: [Value; 3]) -> Result<Value> {
        let main = &self.program.main;
        self.stack.extend(variables.into_iter().take(main.captures));
        self.enter(main, 0)
    }

    pub fn seed_with(&mut self, bytes: &[u8]) {
        self.random = Some(xxh3_64_with_seed(bytes, self.now.0));
    }

    /// The next of a series that follows from the time and the document's id.
    pub fn random_bits(&mut self) -> Result<u64> {
        if self.random.is_none() {
            let id = self.document.id()?;
            self.seed_with(id.as_bytes());
        }
        let state = self.random.get_or_insert(0);
        *state = state.wrapping_add(1);
        Ok(xxh3_64_with_seed(&state.to_le_bytes(), 0))
    }

    /// `levels` is about how many frames of the evaluator `act` is worth.
    #[inline]
    fn deeper<T>(&mut self, levels: usize, act: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(too_deep());
        }
        self.heap.work(1)?;
        self.depth += levels;
        let result = act(self);
        self.depth -= levels;
        result
    }
}

#[cold]
fn too_deep() -> Fault {
    Fault::limit("The script's functions call each other too deeply.")
}
