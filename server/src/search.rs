//! `flotilla search`: the best hits for a query in Lucene's syntax.

use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use console::{Style, style};
use flotilla_client::{Client, Error, Hit, Query, SearchRequest, SearchResponse, Total};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::remote::{Remote, advise, warn_of_failures};
use crate::terminal::{self, counted, excerpt, plain};

const TITLE_LENGTH: usize = 80;
const PASSAGE_LENGTH: usize = 220;
/// Stands on both sides of each match. Unicode sets it aside for a program's inner use.
const MARK: &str = "\u{fdd0}";

#[derive(Args)]
pub struct Arguments {
    /// An index, a pattern such as 'logs-*', or several with commas between them
    index: String,
    /// Words, "phrases", field:value, AND, OR, NOT, and the rest of Lucene's syntax
    #[arg(required = true)]
    query: Vec<String>,
    /// How many hits to show
    #[arg(long, default_value_t = 10)]
    size: usize,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let (client, query) = (arguments.remote.client()?, arguments.query.join(" "));
    if arguments.remote.json {
        let request = SearchRequest::new(Query::lucene(&query)).size(arguments.size);
        let search = client.search::<Box<RawValue>>(&arguments.index, &request);
        terminal::print_json(&search.await.map_err(advise)?)?;
    } else {
        show(&client, &arguments.index, &query, arguments.size).await?;
    }
    Ok(ExitCode::SUCCESS)
}

type Fields = Map<String, Value>;

/// Prints the hits, and returns the id of the best.
pub async fn show(
    client: &Client,
    index: &str,
    query: &str,
    size: usize,
) -> Result<Option<String>> {
    let request = SearchRequest::new(Query::lucene(query)).size(size);
    let highlighted = request.clone().highlight(&["*"], MARK, MARK);
    let response: SearchResponse<Fields> = match client.search(index, &highlighted).await {
        // Highlighting has limits of its own, and hits without it are better than none.
        Err(Error::Api(error)) if !error.is_transient() => client.search(index, &request).await?,
        response => response.map_err(advise)?,
    };
    warn_of_failures(&response.shards);
    let total = match response.total {
        Total::Exactly(total) => counted(total, "hit"),
        Total::AtLeast(total) => format!("At least {}", counted(total, "hit")),
    };
    let mut lines = vec![format!("{total} in {} ms", response.took.as_millis())];
    for hit in &response.hits {
        let id = if hit.index == index {
            hit.id.clone()
        } else {
            format!("{}/{}", hit.index, hit.id)
        };
        let title = hit.source.get("title").and_then(Value::as_str);
        lines.push(heading(hit.score.unwrap_or(0.0), title.unwrap_or(""), &id));
        lines.extend(detail(&passage(hit)));
    }
    terminal::print(&lines)?;
    Ok(response.hits.into_iter().next().map(|hit| hit.id))
}

/// The first line of a hit or a match.
pub fn heading(score: f32, title: &str, id: &str) -> String {
    let (title, id) = (excerpt(title, TITLE_LENGTH), plain(id));
    if title.is_empty() {
        return format!("{score:7.2}  {}", style(id).bold());
    }
    format!("{score:7.2}  {}  {}", style(title).bold(), style(id).dim())
}

/// A line below a [`heading`], unless there is nothing to put on it.
pub fn detail(harmless: &str) -> Option<String> {
    (!harmless.is_empty()).then(|| format!("{:9}{harmless}", ""))
}

/// The best passages that match, or else the start of the document's longest text.
fn passage(hit: &Hit<Fields>) -> String {
    let is_shown_above = |name: &str| name.split('.').next() == Some("title");
    let marked = hit
        .highlight
        .iter()
        .filter(|(name, _)| !is_shown_above(name));
    let marked = marked.map(|(_, passages)| passages.join(" … "));
    if let Some(marked) = marked.max_by_key(|text| text.matches(MARK).count()) {
        let harmless = excerpt(&marked, PASSAGE_LENGTH);
        let styles = [Style::new(), Style::new().yellow()];
        let pieces = harmless.split(MARK).zip(styles.iter().cycle());
        return pieces
            .map(|(piece, style)| style.apply_to(piece).to_string())
            .collect();
    }
    let others = hit.source.iter().filter(|(name, _)| !is_shown_above(name));
    let texts = others.filter_map(|(_, value)| value.as_str());
    let longest = texts
        .filter(|text| *text != hit.id)
        .max_by_key(|text| text.len());
    excerpt(longest.unwrap_or(""), PASSAGE_LENGTH)
}
