//! Finds the sources of an XML file.
//!
//! An element with a name is a source, and its attributes and children are its options. Any element
//! around it is a group, whose options hold for all its sources, and whose tag may give their type.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use serde_json::{Map, Value};

use super::draft::{Draft, LISTS, Setting, key_for};
use super::text::Mistake;

const MAX_DEPTH: usize = 32;
/// The tags that give a type, and that type.
const TYPES: [(&str, &str); 8] = [
    ("web", "web"),
    ("feed", "feed"),
    ("feeds", "feed"),
    ("rss", "feed"),
    ("atom", "feed"),
    ("youtube", "youtube"),
    ("dailymotion", "dailymotion"),
    ("json", "json"),
];

/// An attribute is a child too.
#[derive(Default)]
struct Element {
    at: usize,
    tag: String,
    text: String,
    children: Vec<Element>,
}

pub(crate) fn drafts(text: &str) -> Result<Vec<Draft>, Mistake> {
    let mut drafts = Vec::new();
    for root in parse(text)? {
        root.collect(Vec::new(), &mut drafts)?;
    }
    Ok(drafts)
}

/// There may be several roots, as when two files were pasted together. No DTD is read.
fn parse(text: &str) -> Result<Vec<Element>, Mistake> {
    let mut reader = Reader::from_str(text);
    // People paste URLs as they are.
    reader.config_mut().allow_dangling_amp = true;
    reader.config_mut().expand_empty_elements = true;
    let (mut current, mut parents) = (Element::default(), Vec::new());
    loop {
        let at = reader.buffer_position() as usize;
        let event = reader.read_event();
        match event.map_err(|error| malformed(reader.error_position() as usize, error))? {
            Event::Start(_) if parents.len() == MAX_DEPTH => {
                return Err(malformed(
                    at,
                    format_args!("it nests over {MAX_DEPTH} deep"),
                ));
            }
            Event::Start(tag) => {
                parents.push(std::mem::replace(&mut current, Element::open(at, &tag)?));
            }
            Event::End(_) => {
                let parent = parents
                    .pop()
                    .ok_or_else(|| malformed(at, "nothing is open"))?;
                let child = std::mem::replace(&mut current, parent);
                current.children.push(child);
            }
            Event::Text(text) => current.text += &text.xml10_content(),
            Event::CData(text) => current.text += &text.xml10_content(),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", name.xml10_content());
                match quick_xml::escape::unescape(&entity) {
                    Ok(known) => current.text += &known,
                    // As in `?a=1&b=2;c`.
                    Err(_) if entity.contains('=') => current.text += &entity,
                    Err(_) => return Err(malformed(at, format_args!("{entity:.40} is unknown"))),
                }
            }
            Event::Eof if parents.is_empty() => return Ok(current.children),
            Event::Eof => {
                let cause = format!("<{:.100}> is never closed", current.tag);
                return Err(malformed(current.at, cause));
            }
            _ => {}
        }
    }
}

fn malformed(at: usize, cause: impl std::fmt::Display) -> Mistake {
    Mistake::new(at, format_args!("bad XML: {cause}"))
}

impl Element {
    fn open(at: usize, tag: &BytesStart) -> Result<Self, Mistake> {
        let leaf = |tag: &str, text: String| Self {
            at,
            tag: tag.to_owned(),
            text,
            children: Vec::new(),
        };
        let mut element = leaf(tag.local_name().into_inner(), String::new());
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| malformed(at, error))?;
            let name = attribute.key.into_inner();
            // These speak of the file, and not of a source.
            if name != "xmlns" && name != "version" && !name.contains(':') {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                let value = value.unwrap_or_else(|_| attribute.value.clone());
                element.children.push(leaf(name, value.into_owned()));
            }
        }
        Ok(element)
    }

    fn is_empty(&self) -> bool {
        self.children.is_empty() && self.text.trim().is_empty()
    }

    /// Adds the sources in this element, which get `shared` from the groups around it.
    fn collect(&self, mut shared: Vec<Setting>, drafts: &mut Vec<Draft>) -> Result<(), Mistake> {
        self.refuse_mixed()?;
        let (at, tag) = (self.at, &self.tag);
        let kind = TYPES.iter().find(|(it, _)| it.eq_ignore_ascii_case(tag));
        shared.extend(kind.map(|&(_, kind)| Setting::new(at, "type", kind.into())));
        let filled = || self.children.iter().filter(|child| !child.is_empty());
        let is_option = |child: &&Self| {
            let key = key_for(&child.tag);
            child.children.is_empty() || LISTS.contains(&&*key) || key == "headers"
        };
        if filled().any(|child| child.tag.eq_ignore_ascii_case("name")) {
            let own: Vec<_> = filled().map(Self::setting).collect::<Result<_, _>>()?;
            let tells_type = |it: &Setting| matches!(&*it.key, "type" | "seeds" | "url");
            if !shared.iter().chain(&own).any(tells_type) {
                let cause = format!(
                    "<{tag:.100}> has no <seeds> and no type: put it inside <feed>, <youtube>, \
                     <dailymotion> or <json>, or give it a <type>"
                );
                return Err(Mistake::new(at, cause));
            }
            drafts.push(Draft { at, shared, own });
            return Ok(());
        }
        let (options, groups): (Vec<_>, Vec<_>) = filled().partition(is_option);
        if groups.is_empty() && !self.is_empty() {
            return Err(Mistake::new(at, format!("<{tag:.100}> needs a <name>")));
        }
        for option in options {
            shared.push(option.setting()?);
        }
        let mut groups = groups.into_iter();
        groups.try_for_each(|group| group.collect(shared.clone(), drafts))
    }

    fn setting(&self) -> Result<Setting, Mistake> {
        let is_list = LISTS.contains(&&*key_for(&self.tag)) && !self.children.is_empty();
        let value = match is_list {
            true => self.children.iter().map(Self::value).collect(),
            false => self.value(),
        };
        self.refuse_mixed()?;
        Ok(Setting::new(self.at, &self.tag, value?))
    }

    /// Its text, or an object of its children, in which a tag that is repeated makes a list.
    fn value(&self) -> Result<Value, Mistake> {
        self.refuse_mixed()?;
        if self.children.is_empty() {
            return Ok(self.text.trim().into());
        }
        let mut object = Map::new();
        for child in &self.children {
            let (place, value) = (object.entry(&child.tag), child.value()?);
            match place.or_insert(Value::Null) {
                first @ Value::Null => *first = value,
                Value::Array(items) => items.push(value),
                first => *first = Value::Array(vec![first.take(), value]),
            }
        }
        Ok(object.into())
    }

    fn refuse_mixed(&self) -> Result<(), Mistake> {
        if self.children.is_empty() || self.text.trim().is_empty() {
            return Ok(());
        }
        let cause = format!("<{:.100}> has text beside elements or attributes", self.tag);
        Err(Mistake::new(self.at, cause))
    }
}
