//! The scripts of India: a letter that was typed in parts becomes the one character for it.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::Word;

/// Each entry is a character, and then its two or three parts.
const SPELLINGS: &[&str] = &[
    // Devanagari
    "आअा ॲअॅ ऄअॆ ऑअॉ ऒअॊ ओअो औअौ ऑआॅ ऒआॆ ओआे औआै ऊउु ऍएॅ ऎएॆ ऐएे क़क़ ख़ख़",
    "ग़ग़ ज़ज़ ड़ड़ ढ़ढ़ ऩऩ फ़फ़ य़य़ ऱऱ ऴऴ ॉाॅ ॊाॆ ोाे ौाै",
    // Bengali
    "আঅা ড়ড় ঢ়ঢ় ৎত্\u{200D} য়য় োো ৌৌ",
    // Gurmukhi
    "ਆਅਾ ਐਅੈ ਔਅੌ ਖ਼ਖ਼ ਗ਼ਗ਼ ਜ਼ਜ਼ ਫ਼ਫ਼ ੂੁੁ ਇੲਿ ਈੲੀ ਏੲੇ ਉੳੁ ਊੳੂ ਓੳੋ",
    // Gujarati
    "આઅા ઍઅૅ એઅે ઐઅૈ ઑઅૉ ઓઅો ઔઅૌ ઑઆૅ ઓઆે ઔઆૈ ૉાૅ ોાે ૌાૈ",
    // Oriya
    "ଆଅା ଐଏୗ ଔଓୗ ଡ଼ଡ଼ ଢ଼ଢ଼ ୋୋ ୌୌ",
    // Tamil
    "ஊஉௗ ஔஔ ொொ ௌௌ ோோ",
    // Telugu
    "ఔఒౌ ఓఒౕ మవు ేెౕ ైై",
    // Kannada
    "ಔಒೌ ೀೀ ೊೊ ೇೇ ೈೈ ೋೋ",
    // Malayalam
    "ഈഇൗ ഊഉൗ ഐഎെ ഓഒാ ഔഒൗ ൺണ്\u{200D} ൻന്\u{200D} ർര്\u{200D} ൽല്\u{200D}",
    "ൾള്\u{200D} ൊൊ ൈെെ ൌൌ ോോ",
];

static COMPOSED: LazyLock<HashMap<Vec<char>, char>> = LazyLock::new(|| {
    let entries = SPELLINGS.iter().flat_map(|line| line.split(' '));
    let entries = entries.filter_map(|entry| {
        let mut chars = entry.chars();
        let whole = chars.next()?;
        Some((chars.collect(), whole))
    });
    entries.collect()
});

pub(crate) fn normalize(word: &mut Word) {
    word.rewrite(|c, out| {
        out.push(c);
        for start in out.len().saturating_sub(3)..out.len() - 1 {
            if let Some(&whole) = COMPOSED.get(&out[start..]) {
                out.truncate(start);
                return out.push(whole);
            }
        }
    });
}
