//! Finds which of many sequences a text starts with: strings of characters, or phrases of words.

use std::hash::Hash;

use foldhash::HashMap;

pub(crate) struct Trie<Symbol, Value> {
    edges: HashMap<(u32, Symbol), u32>,
    /// By node. The root is the first.
    values: Vec<Option<Value>>,
}

impl<Symbol, Value> Default for Trie<Symbol, Value> {
    fn default() -> Self {
        Self {
            edges: HashMap::default(),
            values: vec![None],
        }
    }
}

impl<Symbol: Hash + Eq, Value> Trie<Symbol, Value> {
    /// Roughly what one symbol of a key costs.
    pub const NODE_BYTES: usize = 32 + size_of::<Option<Value>>();

    pub fn entry(&mut self, key: impl IntoIterator<Item = Symbol>) -> &mut Option<Value> {
        let mut node = 0;
        for symbol in key {
            node = *self.edges.entry((node, symbol)).or_insert_with(|| {
                self.values.push(None);
                self.values.len() as u32 - 1
            });
        }
        &mut self.values[node as usize]
    }

    /// The keys that `symbols` starts with, as their lengths and values, the shortest first.
    pub fn prefixes(
        &self,
        symbols: impl Iterator<Item = Symbol>,
    ) -> impl Iterator<Item = (usize, &Value)> {
        let nodes = symbols.scan(0, |node, symbol| {
            *node = *self.edges.get(&(*node, symbol))?;
            Some(*node as usize)
        });
        let value = |(length, node): (usize, usize)| Some((length, self.values[node].as_ref()?));
        (1..).zip(nodes).filter_map(value)
    }

    pub fn longest(&self, symbols: impl Iterator<Item = Symbol>) -> Option<(usize, &Value)> {
        self.prefixes(symbols).last()
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.values.iter_mut().flatten()
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }
}
