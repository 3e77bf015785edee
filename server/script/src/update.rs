//! Runs a script that changes a document through `ctx`.

use bytes::Bytes;
use flotilla_model::ids::Timestamp;
use flotilla_model::json::{Members, ObjectWriter};
use flotilla_model::{Error, ErrorKind, Result};

use crate::fault::{self, Fault};
use crate::machine::{Machine, Memory};
use crate::value::{Heap, MapId, Order, Value};
use crate::{NoDocument, Script};

/// A document as a script is given it, and as the script leaves it. What `op` may be, and which
/// of the rest may change, is for the caller to say.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ctx {
    pub op: String,
    pub index: String,
    pub id: Option<String>,
    pub routing: Option<String>,
    pub version: Option<i64>,
    pub source: Bytes,
}

impl Ctx {
    /// Refuses what a script left if it is no longer the document that it was given.
    pub fn check_unmoved(&self, after: &Self) -> Result<()> {
        let changes = [
            ("_index", self.index != after.index),
            ("_id", self.id != after.id),
            ("_routing", self.routing != after.routing),
            ("_version", self.version != after.version),
        ];
        match changes.into_iter().find(|(_, has_changed)| *has_changed) {
            Some((key, _)) => {
                Err(ErrorKind::IllegalArgument.because(format!("Modifying [{key}] not allowed")))
            }
            None => Ok(()),
        }
    }
}

const KEYS: [&str; 7] = [
    "op", "_index", "_id", "_routing", "_version", "_now", "_source",
];

impl Script {
    /// `now` is `ctx._now`, and what the script's clock shows.
    pub fn update(&self, ctx: Ctx, now: Timestamp) -> Result<Ctx> {
        let (mut memory, mut document) = (Memory::default(), NoDocument);
        let mut machine = Machine::new(&self.program, &mut memory, &mut document, now);
        machine.seed_with(format!("{} {:?} {:?}", ctx.index, ctx.id, ctx.version).as_bytes());
        let mut run = || {
            let params = machine.heap.load(&*self.params)?;
            let map = load(machine.heap, &ctx, now)?;
            machine
                .run([params, Value::Map(map), Value::Null])
                .map(|_| map)
        };
        let map = run().map_err(|fault| self.failure(fault))?;
        machine.heap.renew_steps();
        read(machine.heap, map, &ctx.source).map_err(refusal)
    }
}

fn refusal(fault: Fault) -> Error {
    ErrorKind::IllegalArgument.because(fault.message())
}

fn load(heap: &mut Heap, ctx: &Ctx, now: Timestamp) -> fault::Result<MapId> {
    let text = |text: Option<&str>| text.map_or(Value::Null, |text| Value::Text(text.into()));
    let values = [
        text(Some(&ctx.op)),
        text(Some(&ctx.index)),
        text(ctx.id.as_deref()),
        text(ctx.routing.as_deref()),
        ctx.version.map_or(Value::Null, Value::Long),
        Value::Long(now.0 as i64),
        heap.read_json(&ctx.source)?,
    ];
    let map = heap.new_map(Order::Insertion)?;
    for (key, value) in KEYS.into_iter().zip(values) {
        heap.put(map, Value::Text(key.into()), value)?;
    }
    Ok(map)
}

fn read(heap: &mut Heap, map: MapId, before: &[u8]) -> fault::Result<Ctx> {
    let mut unknown = Vec::new();
    for (key, _) in heap.entries(map)? {
        unknown.extend(Some(heap.print(&key)?).filter(|key| !KEYS.contains(&key.as_str())));
    }
    if !unknown.is_empty() {
        let unknown = unknown.join(",");
        return Err(Fault::illegal(format!(
            "Invalid fields added to context [{unknown}]"
        )));
    }
    let mut values = [const { Value::Null }; KEYS.len()];
    for (key, value) in KEYS.into_iter().zip(&mut values) {
        *value = heap
            .get(map, &Value::Text(key.into()))?
            .unwrap_or(Value::Null);
    }
    let [op, index, id, routing, version, _, source] = values;
    let mut text = |value| match value {
        Value::Null => Ok(None),
        value => heap.print(&value).map(Some),
    };
    let required = |key: &str| Fault::illegal(format!("[ctx.{key}] cannot be null"));
    Ok(Ctx {
        op: text(op)?.ok_or_else(|| required("op"))?,
        index: text(index)?.ok_or_else(|| required("_index"))?,
        id: text(id)?,
        routing: text(routing)?,
        version: match version {
            Value::Null => None,
            Value::Int(_) | Value::Long(_) => Some(version.long()?),
            _ => {
                return Err(Fault::illegal(
                    "[ctx._version] must be a whole number or null",
                ));
            }
        },
        source: write_source(heap, &source, before)?.into(),
    })
}

/// A field that the script left alone keeps its spelling, and so every digit of a long number.
fn write_source(heap: &mut Heap, source: &Value, before: &[u8]) -> fault::Result<Vec<u8>> {
    if !matches!(source, Value::Map(_)) {
        let class = heap.class_of(source);
        return Err(Fault::illegal(format!(
            "[ctx._source] must be a map, but was [{class}]"
        )));
    }
    let mut after = Vec::with_capacity(before.len() + 64);
    heap.write_json(source, &mut after)?;
    let members = |json| serde_json::from_slice::<Members>(json).map(|members| members.0);
    let (Ok(old), Ok(new)) = (members(before), members(&after)) else {
        return Ok(after);
    };
    let old: std::collections::HashMap<_, _> = old.into_iter().collect();
    let mut merged = Vec::with_capacity(after.len());
    let mut writer = ObjectWriter::new(&mut merged);
    for (key, value) in new {
        let was = old.get(&key).map(|was| was.get());
        let kept = was.filter(|was| {
            *was == value.get() || respelt(was).as_deref() == Some(value.get().as_bytes())
        });
        writer.raw(&key, kept.unwrap_or(value.get()).as_bytes());
    }
    drop(writer);
    Ok(merged)
}

fn respelt(json: &str) -> Option<Vec<u8>> {
    let (mut heap, mut spelling) = (Heap::default(), Vec::new());
    let value = heap.read_json(json.as_bytes()).ok()?;
    heap.write_json(&value, &mut spelling)
        .ok()
        .map(|()| spelling)
}
