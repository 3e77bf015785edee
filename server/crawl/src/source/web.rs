//! The options of a source whose pages are found by following links.

use flotilla_model::Result;
use flotilla_model::json::{Object, OneOrMany};
use serde_json::{Map, Value, json};
use url::Url;

use super::{read_seeds, take_list, without_credentials};
use crate::web::filter::{Patterns, UrlFilter};
use crate::web::skip::Category;

pub struct Web {
    pub seeds: Vec<Url>,
    /// How many links from a seed; 0 is the seeds alone.
    pub depth: u32,
    pub same_site: bool,
    pub sitemaps: bool,
    pub(crate) include: Patterns,
    pub(crate) exclude: Patterns,
    pub(crate) url_filter: Option<UrlFilter>,
    pub(crate) skip: Vec<Category>,
}

impl Web {
    pub(super) fn read(options: &mut Object) -> Result<Self> {
        let mut seeds = Vec::new();
        for text in take_list::<String>(options, "seeds")? {
            seeds.extend(read_seeds(&text).map_err(|problem| bad(options, "seeds", problem))?);
        }
        let web = Self {
            seeds,
            depth: options.take("depth")?.unwrap_or(4),
            same_site: options.take("same_site")?.unwrap_or(true),
            sitemaps: options.take("sitemaps")?.unwrap_or(true),
            include: read_patterns(options, "include")?,
            exclude: read_patterns(options, "exclude")?,
            url_filter: read_url_filter(options)?,
            skip: (options.take("skip")?).map_or_else(Category::all, |OneOrMany(some)| some),
        };
        if web.seeds.is_empty() {
            return Err(options.error("needs at least one URL in [seeds]"));
        }
        Ok(web)
    }

    pub(super) fn describe(&self) -> Map<String, Value> {
        let url_filter = self.url_filter.as_ref().map(UrlFilter::text);
        let options = [
            (
                "seeds",
                self.seeds.iter().map(without_credentials).collect(),
            ),
            ("depth", json!(self.depth)),
            ("same_site", json!(self.same_site)),
            ("sitemaps", json!(self.sitemaps)),
            ("include", json!(self.include.texts())),
            ("exclude", json!(self.exclude.texts())),
            ("url_filter", json!(url_filter)),
            ("skip", self.skip.iter().map(|kind| kind.name).collect()),
        ];
        Map::from_iter(options.map(|(key, value)| (key.to_owned(), value)))
    }
}

fn read_patterns(options: &mut Object, key: &'static str) -> Result<Patterns> {
    Patterns::new(take_list(options, key)?).map_err(|problem| bad(options, key, problem))
}

/// The file's text, or a list of its lines.
fn read_url_filter(options: &mut Object) -> Result<Option<UrlFilter>> {
    let lines: Vec<String> = take_list(options, "url_filter")?;
    let filter = (!lines.is_empty()).then(|| UrlFilter::parse(&lines.join("\n")));
    (filter.transpose()).map_err(|problem| bad(options, "url_filter", problem))
}

fn bad(options: &Object, key: &str, problem: String) -> flotilla_model::Error {
    options.error(format_args!("has a bad value for [{key}]: {problem}"))
}
