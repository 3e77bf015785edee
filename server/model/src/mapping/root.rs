//! The parameters at the top of a mapping, beside its `properties`.

use serde_json::{Map, Value, json};

use super::Dynamic;
use super::dynamic::Template;
use super::parameters::{Change, Definition, Parameters};
use crate::date::DateFormat;
use crate::json::{Object, OneOrMany};
use crate::settings::IndexSettings;
use crate::source_filter::SourceFilter;
use crate::{ErrorKind, Result};

const DYNAMIC_DATE_FORMATS: [&str; 2] = [
    DateFormat::DEFAULT,
    "yyyy/MM/dd HH:mm:ss||yyyy/MM/dd||epoch_millis",
];

#[derive(Debug, PartialEq)]
pub(super) struct Root {
    pub enabled: bool,
    pub dynamic: Dynamic,
    /// Empty if dates are not detected.
    pub date_formats: Vec<DateFormat>,
    pub numeric_detection: bool,
    pub templates: Vec<Template>,
    pub routing_required: bool,
    pub source: SourceFilter,
    pub definition: Definition,
}

impl Root {
    pub fn read(given: Map<String, Value>, settings: &IndexSettings) -> Result<Self> {
        let mut parameters = Parameters::new("_doc", "object", given, settings)?;
        let enabled = parameters.get("enabled", true, Change::Never)?;
        let dynamic = parameters.optional("dynamic", Change::Freely)?;
        parameters.optional::<Map<String, Value>>("_meta", Change::Freely)?;
        // Elasticsearch's index of which fields exist. Columns answer that here.
        parameters.optional::<Map<String, Value>>("_field_names", Change::Freely)?;
        let routing_required = read_routing(&mut parameters)?;
        let source = read_source(&mut parameters)?;
        let date_formats = read_date_formats(&mut parameters)?;
        let templates = parameters.optional::<Vec<Value>>("dynamic_templates", Change::Freely)?;
        let templates = templates.map(|given| Template::read_all(given, settings));
        let numeric_detection = parameters.explicit("numeric_detection", false)?;
        Ok(Self {
            enabled,
            dynamic: dynamic.unwrap_or(Dynamic::True),
            date_formats,
            numeric_detection,
            templates: templates.transpose()?.unwrap_or_default(),
            routing_required,
            source,
            definition: parameters.finish_root()?,
        })
    }

    /// A parameter that is given replaces the old one whole; the others stay.
    pub fn merged(&self, given: Map<String, Value>, settings: &IndexSettings) -> Result<Self> {
        let mut all = self.definition.to_json(false);
        all.extend(given);
        let next = Self::read(all, settings)?;
        self.definition
            .allow("_doc", &next.definition)
            .map(|()| next)
    }
}

fn section(parameters: &mut Parameters<'_>, name: &'static str) -> Result<Object> {
    let given = parameters.take::<Value>(name)?.unwrap_or_else(|| json!({}));
    Object::new(given, format!("[{name}]"), ErrorKind::MapperParsing)
}

fn read_routing(parameters: &mut Parameters<'_>) -> Result<bool> {
    let mut options = section(parameters, "_routing")?;
    let required = options.take("required")?.unwrap_or(false);
    let (given, default) = (json!({"required": required}), json!({"required": false}));
    parameters.record("_routing", Some(given), default, Change::Never);
    options.finish().map(|()| required)
}

fn read_source(parameters: &mut Parameters<'_>) -> Result<SourceFilter> {
    let mut options = section(parameters, "_source")?;
    let enabled = options.take("enabled")?.unwrap_or(true);
    let mut shown = Map::new();
    if !enabled {
        shown.insert("enabled".to_owned(), false.into());
    }
    let mut patterns = |name: &'static str| -> Result<Vec<String>> {
        let list = options
            .take(name)?
            .map_or(Vec::new(), |OneOrMany(list)| list);
        if !list.is_empty() {
            shown.insert(name.to_owned(), json!(list));
        }
        Ok(list)
    };
    let filter = SourceFilter::new(patterns("includes")?, patterns("excludes")?);
    parameters.record("_source", Some(shown), Map::new(), Change::Never);
    options.finish()?;
    Ok(if enabled { filter } else { SourceFilter::None })
}

fn read_date_formats(parameters: &mut Parameters<'_>) -> Result<Vec<DateFormat>> {
    let given = parameters.take::<OneOrMany<String>>("dynamic_date_formats")?;
    let default = DYNAMIC_DATE_FORMATS.map(str::to_owned).to_vec();
    let formats = parameters.keep("dynamic_date_formats", given.map(|list| list.0), default);
    if let Some(epoch) = formats.iter().find(|format| format.starts_with("epoch_")) {
        let reason = format!("Epoch [{epoch}] is not supported as dynamic date format");
        return Err(ErrorKind::MapperParsing.because(reason));
    }
    let formats = formats.iter().map(|format| DateFormat::new(format));
    let mut formats = formats.collect::<Result<Vec<_>>>()?;
    if !parameters.explicit("date_detection", true)? {
        formats.clear();
    }
    Ok(formats)
}
