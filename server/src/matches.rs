//! `flotilla match`: what relates to an item, a text or a query, by category.

use std::io;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{ArgGroup, Args};
use console::style;
use flotilla_client::{MatchRequest, Matches};
use tokio::io::AsyncReadExt;

use crate::remote::{Remote, advise, warn_of_failures};
use crate::search::{detail, heading};
use crate::terminal::{self, excerpt, plain};

const LINE_LENGTH: usize = 240;
/// The most that a request can hold.
const MAX_INPUT: u64 = 100 << 20;

#[derive(Args)]
#[command(group = ArgGroup::new("subject").required(true).args(["kind", "text", "query"]))]
#[command(override_usage = "flotilla match [OPTIONS] (TYPE ID | --text TEXT | --query QUERY)")]
pub struct Arguments {
    /// The item's type: idea, document, page, task or user
    #[arg(value_name = "TYPE", requires = "id")]
    kind: Option<String>,
    /// The item's id
    id: Option<String>,
    /// Match this text; with '-', the text on standard input
    #[arg(long, allow_hyphen_values = true)]
    text: Option<String>,
    /// Run this query, in Lucene's syntax, in every category
    #[arg(long, allow_hyphen_values = true)]
    query: Option<String>,
    /// How many matches to show in each category
    #[arg(long, default_value_t = 10)]
    size: usize,
    #[command(flatten)]
    remote: Remote,
}

pub async fn run(arguments: Arguments) -> Result<ExitCode> {
    let item = arguments.kind.zip(arguments.id);
    let request = match (item, arguments.text.as_deref(), arguments.query) {
        (Some((kind, id)), ..) => MatchRequest::item(&kind, &id),
        (_, Some("-"), _) => MatchRequest::text(&standard_input().await?),
        (_, Some(text), _) => MatchRequest::text(text),
        (.., query) => MatchRequest::query(&query.context("there is nothing to match")?),
    };
    let (client, request) = (arguments.remote.client()?, request.size(arguments.size));
    let matches = client.matches(&request).await.map_err(advise)?;
    if arguments.remote.json {
        terminal::print_json(&matches)?;
    } else {
        show(&matches)?;
    }
    Ok(ExitCode::SUCCESS)
}

async fn standard_input() -> Result<String> {
    let mut bytes = Vec::new();
    let mut input = tokio::io::stdin().take(MAX_INPUT + 1);
    let text = input.read_to_end(&mut bytes).await.and_then(|length| {
        if length as u64 > MAX_INPUT {
            return Err(io::Error::other("it is longer than 100 MB"));
        }
        flotilla_extract::decode(&bytes, None).map_err(io::Error::other)
    });
    Ok(text.context("cannot read standard input")?.text)
}

pub fn show(matches: &Matches) -> Result<()> {
    matches.shards.iter().for_each(warn_of_failures);
    let mut lines = Vec::new();
    if !matches.keyphrases.is_empty() {
        let phrases: Vec<_> = matches.keyphrases.iter().map(|k| &*k.phrase).collect();
        lines.push(format!("Keyphrases: {}", plain(&phrases.join(", "))));
    }
    let categories = matches.results.iter();
    let (empty, filled): (Vec<_>, Vec<_>) = categories.partition(|(_, found)| found.is_empty());
    for (category, found) in filled {
        lines.push(format!("Related {}:", plain(category)));
        for one in found {
            lines.push(heading(one.score, &one.title, &one.id));
            lines.extend(detail(&excerpt(&one.snippet, LINE_LENGTH)));
            if !one.matched.is_empty() {
                let shared = format!("shares: {}", excerpt(&one.matched.join(", "), LINE_LENGTH));
                lines.extend(detail(&style(shared).cyan().to_string()));
            }
        }
    }
    if !empty.is_empty() {
        let names: Vec<_> = empty.iter().map(|(name, _)| name.as_str()).collect();
        lines.push(format!("Nothing in: {}", plain(&names.join(", "))));
    }
    terminal::print(&lines)
}
