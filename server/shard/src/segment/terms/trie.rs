//! Writes sorted keys in the format of tantivy's FST, each leading to its ordinal.
//!
//! The FST's own builder searches for equal suffixes, which took an eighth of all indexing time. A
//! plain trie is a valid FST too, is hardly larger, and keeps a key's last nodes side by side.

use std::io::{self, Write};

const VERSION: u64 = 2;
/// The address that stands for a node which ends a key and leads nowhere.
const LEAF: u64 = 0;
/// A node with more edges has a table from each byte to its edge.
const MAX_SCANNED_EDGES: usize = 32;
const SPILL_BYTES: usize = 64 << 10;

/// A node's last byte says which form it has, and ends in a count of edges or the code of one.
const ONE_EDGE_TO_NEIGHBOUR: u8 = 0b1100_0000;
const ONE_EDGE: u8 = 0b1000_0000;
const ENDS_KEY: u8 = 0b0100_0000;

/// The format's codes, from 1, for the bytes that fit into a node's last byte.
const CODES: [u8; 256] = {
    let coded = b"te/oasripcnw.hlm-du012g=:bf3y5&_4v9678k%?xCDASFIBEjPTzRNM+LOqHG";
    let (mut codes, mut place) = ([0; 256], 0);
    while place < coded.len() {
        codes[coded[place] as usize] = place as u8 + 1;
        place += 1;
    }
    codes
};

pub(super) struct TrieWriter<W> {
    out: W,
    /// The bytes that follow the `spilled` ones.
    bytes: Vec<u8>,
    spilled: u64,
    keys: u64,
    last_key: Vec<u8>,
    /// The root, and a node for each byte of the last key. They may still gain edges.
    path: Vec<OpenNode>,
    /// The finished edges of all the nodes of `path`, in its order.
    edges: Vec<Edge>,
}

#[derive(Clone, Copy)]
struct OpenNode {
    /// That of the first key which passes through it.
    ordinal: u64,
    first_edge: usize,
    ends_key: bool,
}

#[derive(Clone, Copy)]
struct Edge {
    byte: u8,
    /// What following it adds to the ordinal.
    skipped: u64,
    target: u64,
}

impl<W: Write> TrieWriter<W> {
    pub fn new(out: W) -> Self {
        let root = OpenNode {
            ordinal: 0,
            first_edge: 0,
            ends_key: false,
        };
        Self {
            out,
            bytes: [VERSION, 0].map(u64::to_le_bytes).concat(),
            spilled: 0,
            keys: 0,
            last_key: Vec::new(),
            path: vec![root],
            edges: Vec::new(),
        }
    }

    /// Keys must ascend, and none may be empty.
    pub fn push(&mut self, key: &[u8]) -> io::Result<()> {
        let pairs = key.iter().zip(&self.last_key);
        let shared = pairs.take_while(|(a, b)| a == b).count();
        if key.get(shared) <= self.last_key.get(shared) {
            return Err(io::Error::other("the terms of a segment are out of order"));
        }
        self.close_below(shared);
        self.last_key.extend_from_slice(&key[shared..]);
        let (ordinal, first_edge) = (self.keys, self.edges.len());
        self.path.extend((shared..key.len()).map(|place| OpenNode {
            ordinal,
            first_edge,
            ends_key: place + 1 == key.len(),
        }));
        self.keys += 1;

        if self.bytes.len() >= SPILL_BYTES {
            self.out.write_all(&self.bytes)?;
            self.spilled += self.bytes.len() as u64;
            self.bytes.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.close_below(0);
        let root = self.write_node(self.path[0]);
        self.bytes.extend(self.keys.to_le_bytes());
        self.bytes.extend(root.to_le_bytes());
        self.out.write_all(&self.bytes)?;
        Ok(self.out)
    }

    /// Writes the nodes that lie more than `depth` bytes into the last key.
    fn close_below(&mut self, depth: usize) {
        for place in (depth..self.last_key.len()).rev() {
            let (parent, node) = (self.path[place], self.path[place + 1]);
            let target = self.write_node(node);
            self.edges.truncate(node.first_edge);
            self.edges.push(Edge {
                byte: self.last_key[place],
                skipped: node.ordinal - parent.ordinal,
                target,
            });
        }
        self.last_key.truncate(depth);
        self.path.truncate(depth + 1);
    }

    /// A node is read backwards, so its address is that of its last byte.
    fn write_node(&mut self, node: OpenNode) -> u64 {
        let start = self.spilled + self.bytes.len() as u64;
        let out = &mut self.bytes;
        match (node.ends_key, &self.edges[node.first_edge..]) {
            (true, []) => return LEAF,
            // Its only child has the same first key, and has just been written unless it is a leaf.
            (false, [edge]) => {
                let mut form = ONE_EDGE_TO_NEIGHBOUR;
                if edge.target == LEAF {
                    out.extend([0, 1 << 4]);
                    form = ONE_EDGE;
                }
                let code = CODES[usize::from(edge.byte)];
                out.extend((code == 0).then_some(edge.byte));
                out.push(form | code);
            }
            (ends_key, edges) => write_fork(out, start, ends_key, edges),
        }
        self.spilled + self.bytes.len() as u64 - 1
    }
}

fn write_fork(out: &mut Vec<u8>, start: u64, ends_key: bool, edges: &[Edge]) {
    let distance = |edge: &Edge| match edge.target {
        LEAF => 0,
        target => start - target,
    };
    let width = |most: Option<u64>| most.unwrap_or(0).max(1).ilog2() as usize / 8 + 1;
    let skip_width = width(edges.last().map(|edge| edge.skipped));
    let distance_width = width(edges.iter().map(distance).max());

    if ends_key {
        push_number(out, 0, skip_width);
    }
    let backwards = edges.iter().rev();
    (backwards.clone()).for_each(|edge| push_number(out, edge.skipped, skip_width));
    (backwards.clone()).for_each(|edge| push_number(out, distance(edge), distance_width));
    out.extend(backwards.map(|edge| edge.byte));
    if edges.len() > MAX_SCANNED_EDGES {
        let mut table = [u8::MAX; 256];
        for (place, edge) in edges.iter().enumerate() {
            table[usize::from(edge.byte)] = place as u8;
        }
        out.extend(table);
    }
    out.push((distance_width << 4 | skip_width) as u8);
    let form = if ends_key { ENDS_KEY } else { 0 };
    match edges.len() {
        count @ 1..64 => out.push(form | count as u8),
        256 => out.extend([1, form]),
        count => out.extend([count as u8, form]),
    }
}

fn push_number(out: &mut Vec<u8>, number: u64, width: usize) {
    // A copy of fixed length is a single instruction.
    out.extend(number.to_le_bytes());
    out.truncate(out.len() - (size_of::<u64>() - width));
}
