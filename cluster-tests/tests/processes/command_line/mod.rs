//! The `flotilla` command, run as a user runs it.

mod completions;
mod crawl;
mod demo;
mod https;
mod import;
mod import_folders;
mod import_formats;
mod keyphrases;
mod queries;
mod secure;
mod serve;
mod source_files;

use std::fs;
use std::path::Path;
use std::process::Command;

use cluster_tests::harness::{Process, flotilla};

/// What a command that has ended left behind.
#[derive(Debug)]
struct Ran {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Ran {
    #[track_caller]
    fn of(command: &mut Command) -> Self {
        Self::ending(Process::spawn(command))
    }

    #[track_caller]
    fn ending(mut process: Process) -> Self {
        Self {
            code: process.wait().code(),
            stdout: process.stdout(),
            stderr: process.stderr(),
        }
    }

    /// Asserts success, and returns standard output.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.stdout
    }

    #[track_caller]
    fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).expect("the output is JSON")
    }

    /// Asserts a failure that is one line, holding `text`.
    #[track_caller]
    fn fails_with(self, text: &str) {
        let is_one_line = self.stderr.lines().count() == 1 && self.stderr.contains(text);
        assert!(
            self.code == Some(1) && is_one_line,
            "expected [{text}] of {self:?}"
        );
    }
}

fn command(url: &str, arguments: &[&str]) -> Command {
    let mut command = flotilla();
    command.args(arguments).args(["--url", url]);
    command
}

fn write(folder: &Path, name: &str, content: impl AsRef<[u8]>) {
    let path = folder.join(name);
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    made.and_then(|()| fs::write(path, content))
        .expect("the folder is writable");
}
