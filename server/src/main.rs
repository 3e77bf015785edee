//! The `flotilla` command. `serve` runs a node; the others talk to one through the client library.
//!
//! Results go to standard output and all else to standard error. A failure is one line.

mod completions;
mod crawl;
mod demo;
mod import;
mod keyphrases;
mod matches;
mod recover;
mod remote;
mod search;
mod secure;
mod serve;
mod signals;
mod status;
mod terminal;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

#[derive(Parser)]
#[command(version, about, after_help = "To see it work: flotilla demo")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Start three local nodes, load documents or crawl a site, and show a search and its matches
    Demo(demo::Arguments),
    /// Run a node
    Serve(Box<serve::Arguments>),
    /// Make the certificates and the password that a node needs on a network
    #[command(alias = "certs")]
    Secure(secure::Arguments),
    /// Load files and folders into an index: JSON, CSV, text, HTML, PDF and office files
    Import(import::Arguments),
    /// Crawl sites into an index, and keep them fresh
    Crawl(Box<crawl::Arguments>),
    /// Search an index
    Search(search::Arguments),
    /// Find what relates to an item, a text or a query
    Match(matches::Arguments),
    /// Extract keyphrases, and train and evaluate models, with or without a cluster
    #[command(subcommand)]
    Keyphrases(keyphrases::Command),
    /// Show the cluster's health, nodes and indices
    Status(status::Arguments),
    /// Go on from the nodes that are left, when a majority is lost for good
    Recover(recover::Arguments),
    /// Print the script with which a shell completes these commands
    Completions(completions::Arguments),
    #[command(hide = true)]
    DemoNode(demo::NodeArguments),
}

/// The hidden command by which this program parses one file for itself.
const PARSE_FILE: &str = "parse-file";

fn main() -> ExitCode {
    flotilla_extract::isolate_parsers(PARSE_FILE);
    let outcome = if std::env::args_os()
        .nth(1)
        .is_some_and(|word| word == PARSE_FILE)
    {
        flotilla_extract::serve_parser().map_err(Into::into)
    } else {
        run(Arguments::parse().command)
    };
    outcome.unwrap_or_else(|error| {
        terminal::tell(format_args!("error: {error:#}"));
        ExitCode::FAILURE
    })
}

fn run(command: Command) -> Result<ExitCode> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(async {
        match command {
            Command::Demo(arguments) => demo::run(arguments).await,
            Command::Serve(arguments) => serve::run(*arguments).await,
            Command::Secure(arguments) => secure::run(arguments),
            Command::Import(arguments) => import::run(arguments).await,
            Command::Crawl(arguments) => crawl::run(*arguments).await,
            Command::Search(arguments) => search::run(arguments).await,
            Command::Match(arguments) => matches::run(arguments).await,
            Command::Keyphrases(command) => keyphrases::run(command).await,
            Command::Status(arguments) => status::run(arguments).await,
            Command::Recover(arguments) => recover::run(arguments).await,
            Command::Completions(arguments) => completions::run(&arguments, &Arguments::command()),
            Command::DemoNode(arguments) => demo::run_node(arguments).await,
        }
    });
    // Dropping the runtime would wait for a read of standard input, which may never end.
    runtime.shutdown_background();
    outcome
}
