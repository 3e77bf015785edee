//! Codes for how a word sounds, so that `Smith` finds `Smyth`.

use std::sync::Arc;

use flotilla_model::Result;
use rphonetic::{
    Caverphone1, Caverphone2, Cologne, DaitchMokotoffSoundex, DoubleMetaphone, Encoder, Metaphone,
    Nysiis, RefinedSoundex, Soundex,
};

use super::ascii_folding::fold;
use super::{Filter, Role};
use crate::Tokens;
use crate::limits::Step;
use crate::options::Options;

/// Names are short, and some encoders take quadratic time.
const MAX_ENCODED_BYTES: usize = 255;

/// Gives the codes of a word in ASCII.
type Encode = Box<dyn Fn(&str) -> Vec<String> + Send + Sync>;

struct Phonetic {
    encode: Encode,
    keeps_original: bool,
    /// Double Metaphone and Daitch-Mokotoff put their codes after the word, and others before.
    original_first: bool,
}

fn single(encoder: impl Encoder + Send + Sync + 'static) -> Encode {
    Box::new(move |word| vec![encoder.encode(word)])
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    let name = options.text("encoder", "metaphone")?;
    let plain_name = name.to_ascii_lowercase().replace('_', "");
    let encode: Encode = match plain_name.as_str() {
        "metaphone" => single(Metaphone::default()),
        "soundex" => single(Soundex::default()),
        "refinedsoundex" => single(RefinedSoundex::default()),
        "caverphone1" => single(Caverphone1),
        "caverphone" | "caverphone2" => single(Caverphone2),
        "cologne" => single(Cologne),
        "nysiis" => single(Nysiis::default()),
        "doublemetaphone" => {
            let length = options.count("max_code_len", 4)?.min(2 * MAX_ENCODED_BYTES);
            let encoder = DoubleMetaphone::new(Some(length));
            Box::new(move |word| {
                let codes = encoder.double_metaphone(word);
                vec![codes.primary(), codes.alternate()]
            })
        }
        "daitchmokotoff" => {
            options.builder.charge(1 << 20)?;
            let encoder = DaitchMokotoffSoundex::default();
            Box::new(move |word| encoder.inner_soundex(word, true))
        }
        _ => {
            let expected = "expected one of [metaphone, double_metaphone, soundex, \
                refined_soundex, caverphone1, caverphone2, cologne, nysiis, daitch_mokotoff]";
            return Err(options.bad_value("encoder", &name, expected));
        }
    };
    Ok(Arc::new(Phonetic {
        encode,
        keeps_original: !options.flag("replace", true)?,
        original_first: matches!(plain_name.as_str(), "doublemetaphone" | "daitchmokotoff"),
    }))
}

impl Phonetic {
    /// None for a word without Latin letters, which then stays as it is.
    fn codes(&self, word: &str) -> Vec<String> {
        let folded = fold(word).flat_map(str::chars);
        let letters: String = folded.filter(char::is_ascii_alphabetic).collect();
        if letters.is_empty() || letters.len() > MAX_ENCODED_BYTES {
            return Vec::new();
        }
        let mut codes = (self.encode)(&letters);
        codes.retain(|code| !code.is_empty() && code != word);
        codes.dedup();
        codes
    }
}

impl Filter for Phonetic {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        tokens.rebuild(|words, out| {
            for slot in words {
                let word = out.text_of(slot);
                let mut terms = self.codes(word);
                if self.keeps_original || terms.is_empty() {
                    let place = if self.original_first { 0 } else { terms.len() };
                    terms.insert(place, word.to_owned());
                }
                let mut increment = slot.increment;
                for term in &terms {
                    out.write(slot.after(std::mem::take(&mut increment)), [term.as_str()])?;
                }
            }
            Ok(())
        })
    }

    fn role(&self) -> Role {
        Role::Expands
    }
}
