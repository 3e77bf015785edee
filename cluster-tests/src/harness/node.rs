//! One node: a data folder and two ports, which last while its process comes and goes.

use std::net::SocketAddr;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use super::{Http, Port, Process, Signal, flotilla};

/// A `flotilla serve` process. It derefs to its [`Http`] client, so `node.get("/")` works.
#[derive(Debug)]
pub struct Node {
    process: Option<Process>,
    name: String,
    data: PathBuf,
    http_port: Port,
    transport_port: Port,
    http: Http,
    /// Further arguments to `serve`. A change holds from the next start.
    pub args: Vec<String>,
    /// Further environment variables. A change holds from the next start.
    pub env: Vec<(String, String)>,
    earlier_logs: String,
}

impl Node {
    pub(super) fn new(name: String, data: PathBuf) -> Self {
        let http_port = Port::reserve();
        Self {
            process: None,
            name,
            data,
            http: Http::new(&format!("http://{}", http_port.address())),
            http_port,
            transport_port: Port::reserve(),
            args: Vec::new(),
            env: Vec::new(),
            earlier_logs: String::new(),
        }
    }

    /// Has the node use a folder that `flotilla secure` wrote, and its client sign in as `admin`.
    pub fn secure(&mut self, folder: &Path, password: &str) {
        let ca = std::fs::read(folder.join("ca.pem")).expect("the folder has an authority");
        let url = format!("https://{}", self.http_address());
        self.http = Http::trusting(&url, &ca).as_user("admin", password);
        (self.args).extend(["--security-dir".to_owned(), folder.display().to_string()]);
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn data(&self) -> &Path {
        &self.data
    }

    pub fn http_address(&self) -> SocketAddr {
        self.http_port.address()
    }

    pub fn transport_address(&self) -> SocketAddr {
        self.transport_port.address()
    }

    /// Gives the node another transport address, from its next start.
    pub fn move_transport(&mut self) {
        self.transport_port = Port::reserve();
    }

    /// Gives the node another name, from its next start.
    pub fn rename(&mut self, name: &str) {
        name.clone_into(&mut self.name);
    }

    /// A client that does not borrow the node, for another thread or for use across a restart.
    pub fn http(&self) -> Http {
        self.http.clone()
    }

    #[track_caller]
    pub fn pid(&self) -> u32 {
        self.process.as_ref().expect("the node is running").pid()
    }

    /// Whether the node was started and not stopped since. A paused node counts.
    pub fn is_started(&self) -> bool {
        self.process.is_some()
    }

    /// How the process ended, if it did so without being told to.
    pub fn crash(&mut self) -> Option<ExitStatus> {
        self.process.as_mut()?.exit_status()
    }

    /// The command that starts this node.
    pub fn command(&self) -> Command {
        let mut command = flotilla();
        command
            .args(["serve", "--name", &self.name, "--data"])
            .arg(&self.data)
            .args(["--http", &self.http_address().to_string()])
            .args(["--transport", &self.transport_address().to_string()])
            .args(&self.args)
            .envs(self.env.iter().cloned());
        command
    }

    /// Starts a stopped node on its old folder and ports, and waits until it listens.
    #[track_caller]
    pub fn start(&mut self) {
        self.spawn();
        self.wait_until_listening();
    }

    /// SIGKILL, and waits until the process is gone.
    #[track_caller]
    pub fn kill(&mut self) {
        self.stop(Signal::SIGKILL);
    }

    /// SIGTERM, and waits until the process is gone.
    #[track_caller]
    pub fn terminate(&mut self) -> ExitStatus {
        self.stop(Signal::SIGTERM)
    }

    /// Kills the node if it runs, then starts it.
    #[track_caller]
    pub fn restart(&mut self) {
        if self.is_started() {
            self.kill();
        }
        self.start();
    }

    /// SIGSTOP: its connections stay open, and it answers nothing.
    #[track_caller]
    pub fn pause(&mut self) {
        self.process().pause();
    }

    /// SIGCONT.
    #[track_caller]
    pub fn resume(&mut self) {
        self.process().signal(Signal::SIGCONT);
    }

    /// All that the node has printed on standard error, in every one of its runs.
    pub fn log(&self) -> String {
        let current = self.process.as_ref().map(Process::stderr);
        format!("{}{}", self.earlier_logs, current.unwrap_or_default())
    }

    /// Starts a stopped node, and does not wait for it.
    #[track_caller]
    pub fn spawn(&mut self) {
        assert!(!self.is_started(), "{} is running already", self.name);
        self.process = Some(Process::spawn(&mut self.command()));
    }

    #[track_caller]
    pub(super) fn wait_until_listening(&mut self) {
        self.process().wait_for_line("://");
    }

    #[track_caller]
    fn stop(&mut self, signal: Signal) -> ExitStatus {
        self.process().signal(signal);
        let status = self.process().wait();
        self.earlier_logs = format!("{}-- sent {signal} --\n", self.log());
        self.process = None;
        status
    }

    #[track_caller]
    fn process(&mut self) -> &mut Process {
        self.process.as_mut().expect("the node is running")
    }
}

impl Deref for Node {
    type Target = Http;

    fn deref(&self) -> &Http {
        &self.http
    }
}
