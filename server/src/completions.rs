//! `flotilla completions`: the script with which a shell completes commands and flags.

use std::process::ExitCode;

use anyhow::Result;
use clap::{Args, Command};
use clap_complete::Shell;

use crate::terminal;

#[derive(Args)]
#[command(after_help = "For this session of bash: source <(flotilla completions bash)")]
pub struct Arguments {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(arguments: &Arguments, program: &Command) -> Result<ExitCode> {
    // clap_complete would offer the hidden commands too.
    let shown = program.get_subcommands().filter(|it| !it.is_hide_set());
    let mut program = Command::new("flotilla")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommands(shown.cloned());
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut program, "flotilla", &mut script);
    terminal::print(&[String::from_utf8(script)?])?;
    Ok(ExitCode::SUCCESS)
}
