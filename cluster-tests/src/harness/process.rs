//! A child process that cannot outlive its parent.
//!
//! The child leads a process group, which is killed when the [`Process`] is dropped. For a parent
//! that dies without unwinding, a small shell waits on a pipe from it and kills the group when that
//! pipe closes.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};

use nix::sys::signal::{Signal, kill, killpg};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;
use tempfile::TempDir;

use super::wait_for;

/// A running program, with its output kept in files.
#[derive(Debug)]
pub struct Process {
    child: Child,
    watchdog: Child,
    output: TempDir,
}

impl Process {
    #[track_caller]
    pub fn spawn(command: &mut Command) -> Self {
        let output = tempfile::tempdir().expect("a temporary folder can be made");
        let file = |name| File::create(output.path().join(name)).expect("the folder is writable");
        let child = command
            .stdin(Stdio::null())
            .stdout(file("stdout"))
            .stderr(file("stderr"))
            .process_group(0)
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let watchdog = Command::new("sh")
            .args(["-c", r#"read -r _ || kill -s KILL -- "-$0""#])
            .arg(child.id().to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()
            .expect("sh can be run");
        Self {
            child,
            watchdog,
            output,
        }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// All that the program has printed on standard output so far.
    pub fn stdout(&self) -> String {
        self.printed("stdout")
    }

    /// All that the program has printed on standard error so far.
    pub fn stderr(&self) -> String {
        self.printed("stderr")
    }

    /// Waits for a whole line on standard output that holds `text`, and returns it.
    #[track_caller]
    pub fn wait_for_line(&mut self, text: &str) -> String {
        wait_for(&format!("a line with [{text}]"), || {
            let ended = self.exit_status();
            let stdout = self.stdout();
            let mut lines = stdout.split_inclusive('\n');
            let line = lines.find(|line| line.ends_with('\n') && line.contains(text));
            if let (None, Some(status)) = (line, ended) {
                panic!(
                    "ended ({status}) without printing [{text}]:\n{stdout}{}",
                    self.stderr()
                );
            }
            line.map(|line| line.trim_end().to_owned())
        })
    }

    /// Signals the program itself, and none of its children.
    #[track_caller]
    pub fn signal(&mut self, signal: Signal) {
        if let Some(status) = self.exit_status() {
            panic!(
                "cannot send {signal}: the process has ended ({status})\n{}",
                self.stderr()
            );
        }
        kill(self.id(), signal).expect("our own child can be signalled");
    }

    /// SIGSTOP, and waits until every thread has stopped.
    #[track_caller]
    pub fn pause(&mut self) {
        self.signal(Signal::SIGSTOP);
        let status = waitpid(self.id(), Some(WaitPidFlag::WUNTRACED));
        assert!(
            matches!(status, Ok(WaitStatus::Stopped(..))),
            "did not stop: {status:?}"
        );
    }

    /// How the program ended, or `None` while it runs.
    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.child
            .try_wait()
            .expect("our own child can be waited for")
    }

    /// Waits for the program to end.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the process to end", || self.exit_status())
    }

    fn id(&self) -> Pid {
        Pid::from_raw(self.pid().cast_signed())
    }

    fn printed(&self, stream: &str) -> String {
        let bytes = fs::read(self.output.path().join(stream)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Each of these fails only when its process is gone already.
        let _ = killpg(self.id(), Signal::SIGKILL);
        if let Some(mut pipe) = self.watchdog.stdin.take() {
            let _ = pipe.write_all(b"\n");
        }
        let _ = self.child.wait();
        let _ = self.watchdog.wait();
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    fn sleeper() -> Process {
        let mut process =
            Process::spawn(Command::new("sh").args(["-c", "echo up; exec sleep 600"]));
        assert_eq!(process.wait_for_line("up"), "up");
        process
    }

    #[test]
    fn a_dropped_process_is_gone() {
        let process = sleeper();
        let id = process.id();
        drop(process);
        assert_eq!(kill(id, None), Err(nix::errno::Errno::ESRCH));
    }

    #[test]
    fn even_a_stopped_process_dies_when_the_parents_pipe_closes() {
        let mut process = sleeper();
        process.pause();
        drop(process.watchdog.stdin.take());
        assert_eq!(process.wait().signal(), Some(Signal::SIGKILL as i32));
    }
}
