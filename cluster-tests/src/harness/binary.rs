//! Finds the `flotilla` binary, and refuses one that is older than its sources.
//!
//! Cargo builds a package's binary only for that package's own tests, so `cargo test -p
//! cluster-tests` alone would test whatever an earlier build left behind.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::SystemTime;
use std::{env, fs};

/// The root of the repository.
pub fn workspace() -> &'static Path {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    package.parent().expect("the package is in a workspace")
}

/// `FLOTILLA_BIN`, or else the binary that was built with the running program's profile.
pub fn binary() -> &'static Path {
    static BINARY: OnceLock<PathBuf> = OnceLock::new();
    BINARY.get_or_init(|| match env::var_os("FLOTILLA_BIN") {
        Some(path) => std::path::absolute(path).expect("FLOTILLA_BIN is a path"),
        None => built_binary(),
    })
}

/// A command that runs the binary, free of the caller's `FLOTILLA_*` variables.
pub fn flotilla() -> Command {
    let mut command = Command::new(binary());
    for (name, _) in env::vars_os() {
        if name.to_string_lossy().starts_with("FLOTILLA_") {
            command.env_remove(name);
        }
    }
    command
}

fn built_binary() -> PathBuf {
    const ADVICE: &str = "run `cargo build` (with the same profile) first, or set FLOTILLA_BIN";
    let mut profile = env::current_exe().expect("the running program has a path");
    profile.pop();
    if profile.ends_with("deps") {
        profile.pop();
    }
    let binary = profile.join("flotilla");
    let Some(built) = modified(&binary) else {
        panic!("{} does not exist: {ADVICE}", binary.display());
    };
    for source in sources(&profile.join("deps"), built) {
        assert!(
            modified(&workspace().join(&source)) <= Some(built),
            "{} is older than {source}: {ADVICE}",
            binary.display()
        );
    }
    binary
}

/// The files that rustc read for the binary and our libraries, from the lists that it leaves beside
/// them. Builds of unit tests are left out: their extra files do not make the binary stale.
fn sources(deps: &Path, built: SystemTime) -> Vec<String> {
    let mut sources = Vec::new();
    for entry in fs::read_dir(deps).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let Some(unit) = name.strip_suffix(".d") else {
            continue;
        };
        let is_library =
            unit.starts_with("flotilla_") && deps.join(format!("lib{unit}.rlib")).exists();
        let is_binary = unit.starts_with("flotilla-") && modified(&deps.join(unit)) == Some(built);
        if is_library || is_binary {
            let rules = fs::read_to_string(entry.path()).unwrap_or_default();
            let files = rules.lines().filter_map(|line| line.strip_suffix(':'));
            sources.extend(files.map(str::to_owned));
        }
    }
    sources
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|file| file.modified()).ok()
}
