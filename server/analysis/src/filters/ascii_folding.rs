//! Turns Latin letters, digits and punctuation outside ASCII into their nearest ASCII.

use std::sync::{Arc, LazyLock};

use flotilla_model::Result;
use foldhash::HashMap;
use icu_normalizer::DecomposingNormalizerBorrowed;
use icu_properties::props::GeneralCategoryGroup;

use super::{Filter, Role};
use crate::chars::is_in;
use crate::limits::Step;
use crate::options::Options;
use crate::tokens::{Edit, Tokens};

/// What Unicode does not decompose into ASCII: each entry is some ASCII, then what folds to it.
const LOOKALIKES: &str = "\
    \"«»“”„″‶❝❞❮❯ %⁒ '‘’‚‛′‵‹›❛❜ (❨❪ ((⸨ )❩❫ ))⸩ *⁎ -‐‑‒–—⁻₋ /⁄ 0⓿ 1⓵❶➀➊ 10⓾❿➉➓ 11⓫ 12⓬ 13⓭ \
    14⓮ 15⓯ 16⓰ 17⓱ 18⓲ 19⓳ 2⓶❷➁➋ 20⓴ 3⓷❸➂➌ 4⓸❹➃➍ 5⓹❺➄➎ 6⓺❻➅➏ 7⓻❼➆➐ 8⓼❽➇➑ 9⓽❾➈➒ ;⁏ <❬❰ >❭❱ \
    AƏȺᴀ AAꜲ AEÆǢǼᴁ AOꜴ AUꜶ AVꜸꜺ AYꜼ BƁƂɃʙᴃ CƇȻʗᴄ DÐĐƉƊƋᴅᴆꝹ EƎƐɆᴇⱻ FƑꜰꝻꟻ GƓǤǥǧɢʛꝽꝾ HĦʜⱧⱵ HVǶ \
    IƖƗɪᵻꟾ JɈᴊ KƘᴋⱩꝀꝂꝄ LĿŁȽʟᴌⱠⱢꝆꝈꞀ LLỺ MƜᴍⱮꟽꟿ NŊƝȠɴᴎ OØƆƟǾᴏᴐꝊꝌ OEŒɶ OOꝎ OUȢᴕ PƤᴘⱣꝐꝒꝔ QɊꝖꝘ \
    RɌʀʁᴙᴚⱤꝚꞂ Sꜱꞅ SSẞ TŦƬƮȾᴛꞆ THÞꝦ TZꜨ UɄᴜᵾ VƲɅᴠỼꝞꝨ VYꝠ WǷᴡⱲ YƳɎʏỾ ZƵȜȤᴢⱫꝢ [⁅❲ ]⁆❳ ^‸ \
    aɐəɚᶏᶕẚₔⱥⱯ aaꜳ aeæǣǽᴂ aoꜵ auꜷ avꜹꜻ ayꜽ bƀƃɓᵬᶀ cƈȼɕↄꜾꜿ dðđƌȡɖɗᵭᶁᶑꝺ dbȸ dzʣʥ \
    eǝɇɘɛɜɝɞʚᴈᶒᶓᶔⱸ fƒᵮᶂẛꝼ gɠɡᵷᵹᶃꝿ hħɥɦʮʯⱨⱶ hvƕ iıɨᴉᵼᶖ jȷɉɟʄʝ kƙʞᶄⱪꝁꝃꝅ lŀłƚȴɫɬɭᶅⱡꝇꝉꞁ llỻ lsʪ \
    lzʫ mɯɰɱᵯᶆ nŉŋƞȵɲɳᵰᶇ oøǿɔɵᴖᴗᶗⱺꝋꝍ oeœᴔ ooꝏ ouȣ pƥᵱᵽᶈꝑꝓꝕꟼ qĸɋʠꝗꝙ qpȹ rɍɼɽɾɿᵲᵳᶉꝛꞃ sȿʂᵴᶊẜẝꞄ \
    ssß tŧƫƭȶʇʈᵵⱦ tcʨ thþᵺꝧ tsʦ tzꜩ uʉᶙ ueᵫ vʋʌᶌⱱⱴꝟ vyꝡ wƿʍⱳ xᶍ yƴɏʎỿ zƶȝȥɀʐʑᵶᶎⱬꝣ {❴ }❵ ~⁓";

static FOLDED: LazyLock<HashMap<char, Box<str>>> = LazyLock::new(|| {
    let decomposer = DecomposingNormalizerBorrowed::new_nfkd();
    let mut folded = HashMap::default();
    for c in ('\u{80}'..='\u{FFFF}').filter(|&c| !stays(c)) {
        let parts = decomposer.normalize_iter([c].into_iter());
        let base = parts.filter(|&part| !is_in(GeneralCategoryGroup::NonspacingMark, part));
        let base: String = base.collect();
        if base.is_ascii() && !base.is_empty() {
            folded.insert(c, base.into());
        }
    }
    for entry in LOOKALIKES.split(' ') {
        let lookalikes = entry.trim_start_matches(|c: char| c.is_ascii());
        let ascii = &entry[..entry.len() - lookalikes.len()];
        folded.extend(lookalikes.chars().map(|c| (c, ascii.into())));
    }
    folded
});

/// Spaces, modifier letters, symbols and scripts that Lucene leaves, whatever they decompose to.
fn stays(c: char) -> bool {
    matches!(
        u32::from(c),
        0xA0 | 0xA8 | 0xAA | 0xAF | 0xB4 | 0xB8 | 0xBA | 0x2B0..=0x1D61 | 0x1D9B..=0x1DBF
            | 0x1F00..=0x2026 | 0x202F | 0x203E | 0x205F | 0x2095..=0x245F | 0x2A74..=0x2A76
            | 0x2C7D..=0xFAFF | 0xFB05 | 0xFB29..=0xFEFF | 0xFF40 | 0xFF5C | 0xFFE3
    )
}

struct AsciiFolding {
    preserve_original: bool,
}

pub(super) fn build(options: &mut Options<'_>) -> Result<Arc<dyn Filter>> {
    Ok(Arc::new(AsciiFolding {
        preserve_original: options.flag("preserve_original", false)?,
    }))
}

fn changes(word: &str) -> bool {
    !word.is_ascii() && word.chars().any(|c| FOLDED.contains_key(&c))
}

pub(super) fn fold(word: &str) -> impl Iterator<Item = &str> {
    word.char_indices().map(|(at, c)| match FOLDED.get(&c) {
        Some(ascii) => &**ascii,
        None => &word[at..at + c.len_utf8()],
    })
}

impl Filter for AsciiFolding {
    fn apply(&self, tokens: &mut Tokens) -> Step {
        if !self.preserve_original {
            return tokens.edit(|word, _, out| {
                if !changes(word) {
                    return Edit::Keep;
                }
                out.extend(fold(word));
                Edit::Written
            });
        }
        tokens.rebuild(|words, out| {
            words.iter().try_for_each(|slot| match out.text_of(slot) {
                word if changes(word) => {
                    out.write(*slot, fold(word))?;
                    out.push(slot.after(0))
                }
                _ => out.push(*slot),
            })
        })
    }

    fn role(&self) -> Role {
        match self.preserve_original {
            true => Role::Substitutes,
            false => Role::Normalizes,
        }
    }
}
