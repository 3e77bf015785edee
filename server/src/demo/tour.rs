//! What the demo shows once its documents are loaded: a search, its matches, and what to try next.

use anyhow::Result;
use console::style;
use flotilla_client::{Client, MatchRequest, Query, SearchRequest};
use serde_json::value::RawValue;

use super::fleet::Member;
use crate::remote::DEFAULT_URL;
use crate::terminal::{self, quoted};
use crate::{matches, search};

const SHOWN: usize = 3;
/// How many documents are looked at for one that has something to say.
const SAMPLE: usize = 20;

/// A query that finds something: the best keyphrase of one of the documents.
pub async fn pick_query(client: &Client, index: &str) -> Result<String> {
    let request = SearchRequest::new(Query::all()).size(SAMPLE);
    let hits = client.search::<Box<RawValue>>(index, &request).await?.hits;
    let Some(longest) = hits.iter().max_by_key(|hit| hit.source.get().len()) else {
        return Ok("*".into());
    };
    let request = MatchRequest::item(type_of(index), &longest.id).size(0);
    let keyphrases = client.matches(&request).await?.keyphrases;
    // Lower case and letters alone, so that no part of it is query syntax.
    let mut phrases = keyphrases.iter().map(|found| found.phrase.to_lowercase());
    let plain = phrases.find(|phrase| phrase.chars().all(|c| c.is_alphanumeric() || c == ' '));
    Ok(plain.unwrap_or_else(|| "*".into()))
}

pub async fn show(client: &Client, index: &str, query: &str, members: &[Member]) -> Result<()> {
    let (first, last) = (&members[0], &members[members.len() - 1]);
    let command = |words: &[&str]| command_line(&first.url, words);
    let announce = |line| terminal::print(&[String::new(), format!("$ {}", style(line).green())]);
    let size = SHOWN.to_string();

    announce(command(&["search", index, query, "--size", &size]))?;
    if let Some(best) = search::show(client, index, query, SHOWN).await? {
        announce(command(&["match", type_of(index), &best, "--size", &size]))?;
        let request = MatchRequest::item(type_of(index), &best).size(SHOWN);
        matches::show(&client.matches(&request).await?)?;
    }
    let url = format!("{}/{index}/_search?size=1&pretty", first.url);
    terminal::print(&[
        String::new(),
        format!(
            "Open {} to search, write with live matches, and watch the cluster.",
            style(format!("{}/_ui/", first.url)).bold()
        ),
        format!(
            "The cluster is at {}, and speaks the Elasticsearch API. In another terminal:",
            style(&first.url).bold()
        ),
        format!("  curl {}", quoted(&url)),
        format!(
            "  {}",
            command(&["match", "--text", "any text of your own"])
        ),
        format!(
            "  kill -9 {}  # {}: the other two carry on",
            last.pid, last.name
        ),
        format!("  {}", command(&["status"])),
        "Ctrl-C stops the nodes and removes their data.".into(),
    ])
}

/// In the default profile, an index is called after its type.
fn type_of(index: &str) -> &str {
    index.strip_suffix('s').unwrap_or(index)
}

/// A command that works as printed: by the name that started us, which may not be on the PATH.
fn command_line(url: &str, words: &[&str]) -> String {
    let program = std::env::args_os().next().unwrap_or_default();
    let mut line = vec![quoted(&program.to_string_lossy())];
    line.extend(words.iter().map(|word| quoted(word)));
    if url != DEFAULT_URL || std::env::var_os("FLOTILLA_URL").is_some() {
        line.push(format!("--url {url}"));
    }
    line.join(" ")
}
