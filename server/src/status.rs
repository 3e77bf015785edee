//! `flotilla status`: the cluster's health, its nodes and its indices.

use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use console::{Alignment, Style, measure_text_width, pad_str, style};
use flotilla_client::{Health, HealthRequest, IndexSummary, NodeSummary, Status};
use indicatif::{HumanBytes, HumanCount};
use serde::Serialize;

use crate::remote::{Remote, advise, is_forbidden};
use crate::terminal::{self, counted, plain};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    remote: Remote,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    health: Health,
    nodes: Vec<NodeSummary>,
    indices: Vec<IndexSummary>,
    #[serde(skip)]
    may_list_indices: bool,
}

pub async fn run(Arguments { remote }: Arguments) -> Result<ExitCode> {
    let client = remote.client()?;
    let health = client.health(&HealthRequest::new()).await.map_err(advise)?;
    let nodes = if_allowed(client.nodes().await)?;
    let indices = if_allowed(client.indices("*").await)?;
    let report = Report {
        health,
        nodes: nodes.unwrap_or_default(),
        may_list_indices: indices.is_some(),
        indices: indices.unwrap_or_default(),
    };
    if remote.json {
        terminal::print_json(&report)?;
    } else {
        terminal::print(&report.lines())?;
    }
    Ok(match report.health.status {
        Status::Green | Status::Yellow => ExitCode::SUCCESS,
        Status::Red => ExitCode::FAILURE,
    })
}

fn if_allowed<T>(found: flotilla_client::Result<T>) -> Result<Option<T>> {
    match found {
        Err(error) if is_forbidden(&error) => Ok(None),
        found => Ok(Some(found?)),
    }
}

impl Report {
    fn lines(&self) -> Vec<String> {
        let health = &self.health;
        let copies = health.active_shards + health.initializing_shards + health.unassigned_shards;
        let mut summary = format!(
            "{}: {}",
            coloured(health.status),
            counted(health.number_of_nodes as u64, "node")
        );
        if copies > 0 {
            summary += &format!(
                ", {} of {copies} shard copies in sync",
                health.active_shards
            );
        }
        let mut lines = vec![summary, String::new()];
        let node = |node: &NodeSummary| {
            [&node.name, &node.http, &node.roles.join(",")].map(|cell| plain(cell))
        };
        if !self.nodes.is_empty() {
            lines.extend(table(
                ["node", "http", "roles"],
                self.nodes.iter().map(node),
            ));
            lines.push(String::new());
        }
        if !self.may_list_indices {
            lines.push("These credentials may not list the indices.".into());
        } else if self.indices.is_empty() {
            lines.push("No indices yet. To make one: flotilla import INDEX PATH".into());
        } else {
            let header = ["index", "health", "shards", "replicas", "documents", "disk"];
            lines.extend(table(header, self.indices.iter().map(index_row)));
        }
        if !health.reasons.is_empty() {
            lines.push(String::new());
            lines.extend(health.reasons.iter().map(|reason| plain(reason)));
        }
        lines
    }
}

fn index_row(index: &IndexSummary) -> [String; 6] {
    let documents = index.documents.map(|count| HumanCount(count).to_string());
    let bytes = index.bytes.map(|count| HumanBytes(count).to_string());
    [
        plain(&index.name),
        coloured(index.status),
        index.shards.to_string(),
        index.replicas.to_string(),
        documents.unwrap_or_else(|| "?".into()),
        bytes.unwrap_or_else(|| "?".into()),
    ]
}

fn coloured(status: Status) -> String {
    let colour = match status {
        Status::Green => Style::new().green(),
        Status::Yellow => Style::new().yellow(),
        Status::Red => Style::new().red(),
    };
    colour.apply_to(status).to_string()
}

fn table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> Vec<String> {
    let header = header.map(|name| style(name).dim().to_string());
    let rows: Vec<_> = std::iter::once(header).chain(rows).collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| measure_text_width(&row[column]))
            .max()
    };
    let widths: [usize; N] = std::array::from_fn(|column| width(column).unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths);
        let padded = cells.map(|(cell, width)| pad_str(cell, width, Alignment::Left, None));
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
