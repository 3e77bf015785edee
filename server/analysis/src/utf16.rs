//! Offsets as Elasticsearch reports them: in UTF-16 code units, where ours are in bytes.

const BLOCK_BYTES: usize = 64;

/// Converts the byte offsets of one text, in any order.
pub struct Utf16Offsets<'a> {
    text: &'a [u8],
    /// The units before each block.
    before: Vec<usize>,
}

impl<'a> Utf16Offsets<'a> {
    pub fn new(text: &'a str) -> Self {
        let text = text.as_bytes();
        let totals = text.chunks(BLOCK_BYTES).scan(0, |total, block| {
            *total += units(block);
            Some(*total)
        });
        let before = [0].into_iter().chain(totals).collect();
        Self { text, before }
    }

    pub fn of(&self, offset: usize) -> usize {
        let offset = offset.min(self.text.len());
        let block = offset / BLOCK_BYTES;
        self.before[block] + units(&self.text[block * BLOCK_BYTES..offset])
    }
}

/// Counts each character at its first byte.
fn units(bytes: &[u8]) -> usize {
    let units = |byte: &u8| match byte {
        0x80..=0xBF => 0,
        0xF0.. => 2,
        _ => 1,
    };
    bytes.iter().map(units).sum()
}
