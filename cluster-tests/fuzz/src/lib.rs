//! The fuzzer's targets, and the inputs that are kept for them.
//!
//! A target gives its input to a parser, and uses what comes out. It may be refused, but it must
//! not panic or hang. This library is part of the ordinary build, so the targets cannot rot; only
//! the binary needs libFuzzer.

pub mod mutation;
mod targets;

use std::path::Path;
use std::{fs, io};

pub use self::targets::TARGETS;

const SEPARATOR: &str = "\n----\n";

#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]),
}

impl Target {
    pub fn named(name: &str) -> Option<Self> {
        TARGETS.iter().copied().find(|target| target.name == name)
    }

    /// Examples to start from, in `seeds/NAME.txt`, and every input that has found a fault, in
    /// `found/NAME/`.
    pub fn inputs(&self) -> io::Result<Vec<(String, Vec<u8>)>> {
        let home = Path::new(env!("CARGO_MANIFEST_DIR"));
        let seeds = fs::read_to_string(home.join(format!("seeds/{}.txt", self.name)))?;
        let seeds = seeds.trim_end().split(SEPARATOR).zip(1..);
        let mut inputs =
            Vec::from_iter(seeds.map(|(seed, n)| (format!("seed-{n}"), bytes_of(seed))));
        let found = home.join("found").join(self.name);
        if found.exists() {
            for entry in fs::read_dir(found)? {
                let entry = entry?;
                let name = entry.file_name().to_string_lossy().into_owned();
                inputs.push((name, fs::read(entry.path())?));
            }
        }
        Ok(inputs)
    }

    /// Writes the inputs as libFuzzer takes them, one a file.
    pub fn sow(&self, corpus: &Path) -> io::Result<()> {
        let mut inputs = self.inputs()?.into_iter();
        inputs.try_for_each(|(name, input)| fs::write(corpus.join(name), input))
    }
}

/// In a seed, `«0a ff»` stands for bytes, and `«00*9»` for nine of one.
fn bytes_of(seed: &str) -> Vec<u8> {
    let run = |word: &str| {
        let (byte, count) = word.split_once('*').unwrap_or((word, "1"));
        let byte = u8::from_str_radix(byte, 16).expect("a byte is two hex digits");
        vec![byte; count.parse().expect("a count is a number")]
    };
    let mut bytes = Vec::new();
    for (part, is_hex) in seed
        .split(['«', '»'])
        .zip([false, true].into_iter().cycle())
    {
        match is_hex {
            true => bytes.extend(part.split_whitespace().flat_map(run)),
            false => bytes.extend(part.bytes()),
        }
    }
    bytes
}
