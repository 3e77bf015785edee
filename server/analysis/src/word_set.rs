//! Sets of words: the user's own, and the stop words of each language.

use flotilla_model::Result;
use foldhash::HashSet;

use crate::chars::lowercase;
use crate::options::Options;

const ENGLISH: &str = "a an and are as at be but by for if in into is it no not of on or such \
                       that the their then there these they this to was will with";

/// The lists that `_name_` stands for, with their ISO 639-1 codes.
#[rustfmt::skip]
const LANGUAGES: &[(&str, &str)] = &[
    ("arabic", "ar"), ("armenian", "hy"), ("basque", "eu"), ("bengali", "bn"), ("brazilian", "pt"),
    ("bulgarian", "bg"), ("catalan", "ca"), ("czech", "cs"), ("danish", "da"), ("dutch", "nl"),
    ("estonian", "et"), ("finnish", "fi"), ("french", "fr"), ("galician", "gl"), ("german", "de"),
    ("greek", "el"), ("hindi", "hi"), ("hungarian", "hu"), ("indonesian", "id"), ("irish", "ga"),
    ("italian", "it"), ("latvian", "lv"), ("lithuanian", "lt"), ("norwegian", "no"),
    ("persian", "fa"), ("polish", "pl"), ("portuguese", "pt"), ("romanian", "ro"),
    ("russian", "ru"), ("sorani", "ku"), ("spanish", "es"), ("swedish", "sv"), ("tamil", "ta"),
    ("thai", "th"), ("turkish", "tr"),
];

/// Where Lucene's list for a language differs from NLTK's: the words it adds, and those it lacks.
#[rustfmt::skip]
const AMENDMENTS: &[(&str, &str, &str)] = &[
    ("finnish", "tuota tällä", "tallä tuotä"),
    ("french", "ceci cela celà cet cette ici leurs quel quelle quelles quels sans soi",
        "as aura auras avions ayante ayantes ayants est fût sommes son étante étantes étants été \
         étés"),
    ("german", "unse unsem unsen unses", "dass unsere unserem unseren unseres"),
    ("hungarian", "első elő először előtt ő ők őket", "elsõ elõ elõször elõtt õ õk õket"),
    ("irish", "h n t", ""),
    ("portuguese", "", "estar haver ser é"),
    ("russian", "говорил жизнь кажется сегодня сказал сказала сказать человек", ""),
    ("spanish", "sido siendo", "sentid sentida sentidas sentido sentidos siente sintiendo"),
    ("swedish", "sitt", "sitta"),
];

#[derive(Default)]
pub(crate) struct WordSet {
    words: HashSet<Box<str>>,
    ignore_case: bool,
    /// In bytes. Most words of a text are longer than any stop word, and need no hashing.
    longest: usize,
}

impl WordSet {
    pub fn new(words: impl IntoIterator<Item = impl AsRef<str>>, ignore_case: bool) -> Self {
        let fold = |word: &str| match ignore_case {
            true => lowercase(word).into(),
            false => Box::from(word),
        };
        let words: HashSet<Box<str>> = words.into_iter().map(|w| fold(w.as_ref())).collect();
        Self {
            longest: words.iter().map(|word| word.len()).max().unwrap_or(0),
            words,
            ignore_case,
        }
    }

    /// The list under `key`, in which a name such as `_french_` stands for that language's words.
    pub fn read(
        options: &mut Options<'_>,
        key: &'static str,
        ignore_case: bool,
    ) -> Result<Option<Self>> {
        let Some(mut items) = options.list(key)? else {
            return Ok(None);
        };
        items.sort_unstable();
        items.dedup();
        let mut words = Vec::new();
        for item in &items {
            match item.strip_prefix('_').and_then(|i| i.strip_suffix('_')) {
                Some(name) if let Some(list) = stop_words_of(name) => words.extend(list),
                _ => words.push(item.as_str()),
            }
        }
        options.builder.charge(64 * words.len())?;
        Ok(Some(Self::new(words, ignore_case)))
    }

    #[inline]
    pub fn contains(&self, word: &str) -> bool {
        if self.ignore_case && !word.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return self.words.contains(lowercase(word).as_str());
        }
        word.len() <= self.longest && self.words.contains(word)
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }
}

pub(crate) fn stop_words_of(language: &str) -> Option<Vec<&'static str>> {
    match language {
        "none" => Some(Vec::new()),
        "english" => Some(ENGLISH.split(' ').collect()),
        "cjk" => {
            let english = ENGLISH.split(' ').filter(|word| *word != "an");
            Some(english.chain(["s", "t", "www"]).collect())
        }
        _ => {
            let (_, code) = LANGUAGES.iter().find(|(name, _)| *name == language)?;
            let amendment = AMENDMENTS.iter().find(|(name, ..)| *name == language);
            let (_, added, removed) = amendment.unwrap_or(&("", "", ""));
            let words = stop_words::lookup(code)?.iter().map(|word| word.trim());
            let words = words.filter(|word| !removed.split(' ').any(|other| other == *word));
            Some(words.chain(added.split_whitespace()).collect())
        }
    }
}
