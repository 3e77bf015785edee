//! The node's log: one event a line on standard error, as text for people or JSON for programs.

use std::io::{self, IsTerminal};

use clap::ValueEnum;
use serde::Deserialize;
use tracing::level_filters::STATIC_MAX_LEVEL;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

#[derive(Clone, Copy, Debug, Default, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    #[default]
    Text,
    Json,
}

impl LogFormat {
    /// For standard output, which a container's log mixes with the events.
    pub fn line(self, message: String) -> String {
        match self {
            Self::Text => message,
            Self::Json => serde_json::json!({"level": "INFO", "message": message}).to_string(),
        }
    }
}

pub fn start(filter: Targets, format: LogFormat) {
    let asks_too_much = filter.iter().any(|(_, level)| level > STATIC_MAX_LEVEL);
    let log = tracing_subscriber::registry().with(filter);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .log_internal_errors(false);
    match format {
        LogFormat::Text => {
            let has_colour = io::stderr().is_terminal() && console::colors_enabled_stderr();
            log.with(lines.with_target(false).with_ansi(has_colour))
                .init();
        }
        LogFormat::Json => {
            let lines = lines.json().flatten_event(true);
            log.with(lines.with_current_span(false).with_span_list(false))
                .init();
            // Rust's own report would be lines that a collector cannot parse.
            std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
        }
    }
    if asks_too_much {
        tracing::warn!("--log asks for debug or trace, but this build logs nothing below info");
    }
}
