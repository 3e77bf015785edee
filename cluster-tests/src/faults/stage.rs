//! A cluster whose machines and network can be made to fail.
//!
//! Faults overlap freely. The stage keeps the effects that are in force, and after each change makes
//! every process, machine and link what those effects add up to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Duration;

use super::machine::{Controls, Disk, Machine, build_shim};
use super::network::{Flow, Link, Network, gateway};
use super::power::Loss;
use crate::harness::{Cluster, Http, wait_until};

pub const QUICK_SYNC: Duration = Duration::from_millis(1);
const WRITABLE: &str = "the stage's folder is writable";

/// Nodes are known by their places in the cluster.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Killed(usize),
    /// Also silent: a machine without power closes no connection.
    PoweredOff(usize, Loss),
    Paused(usize),
    /// Nothing that the first node sends reaches the second.
    Muted(usize, usize),
    /// The first node cannot call the second, though it can answer its calls.
    Barred(usize, usize),
    /// For all that the node sends and is sent.
    Delayed(usize, Duration),
    Lossy(usize, f64),
    /// The node's connections are closed, once.
    Reset(usize),
    /// In seconds.
    ClockOffset(usize, i64),
    Disk(usize, Disk),
}

/// Effects that are in force, until this is given to [`Stage::lift`].
#[derive(Debug)]
pub struct Imposed(usize);

#[derive(Debug)]
pub struct Stage {
    pub cluster: Cluster,
    machines: Vec<Machine>,
    network: Network,
    shim: PathBuf,
    /// The nodes that have not been retired.
    members: Vec<usize>,
    paused: BTreeSet<usize>,
    in_force: BTreeMap<usize, Vec<Effect>>,
    imposed: usize,
    sync_time: Duration,
}

impl Effect {
    /// Nothing passes between the two sides, either way.
    pub fn partition(side: &[usize], other: &[usize]) -> Vec<Self> {
        let pairs = side.iter().flat_map(|a| other.iter().map(|b| (*a, *b)));
        let both_ways = pairs.flat_map(|(a, b)| [Self::Muted(a, b), Self::Muted(b, a)]);
        both_ways.collect()
    }
}

impl Stage {
    /// Starts `size` nodes, and waits until they have formed a cluster.
    pub fn start(size: usize) -> Self {
        Self::of(Cluster::builder(size).stopped())
    }

    /// Starts a cluster whose nodes are all stopped.
    pub fn of(cluster: Cluster) -> Self {
        let size = cluster.len();
        let mut stage = Self {
            shim: build_shim(cluster.folder()).expect("the shim compiles"),
            cluster,
            machines: Vec::new(),
            network: Network::new().expect("a runtime can be started"),
            members: Vec::new(),
            paused: BTreeSet::new(),
            in_force: BTreeMap::new(),
            imposed: 0,
            sync_time: QUICK_SYNC,
        };
        (0..size).for_each(|node| stage.install(node));
        stage.enforce();
        stage.wait_until_whole();
        stage
    }

    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// A client of each member.
    pub fn clients(&self) -> Vec<Http> {
        let members = self.members.iter();
        members.map(|&node| self.cluster[node].http()).collect()
    }

    /// Starts a new node, with the members as its peers.
    pub fn add_node(&mut self) -> usize {
        let address = |&node: &usize| self.cluster[node].transport_address().to_string();
        let peers: Vec<String> = self.members.iter().map(address).collect();
        self.cluster.add_node().args = vec!["--peers".to_owned(), peers.join(",")];
        let node = self.cluster.len() - 1;
        self.install(node);
        self.enforce();
        node
    }

    /// Stops a node for good.
    pub fn retire(&mut self, node: usize) {
        self.members.retain(|member| *member != node);
        self.enforce();
    }

    pub fn set_sync_time(&mut self, time: Duration) {
        self.sync_time = time;
        self.enforce();
    }

    pub fn impose(&mut self, effects: &[Effect]) -> Imposed {
        self.imposed += 1;
        self.in_force.insert(self.imposed, effects.to_vec());
        self.enforce();
        for effect in effects {
            match *effect {
                Effect::PoweredOff(node, loss) => {
                    self.machines[node].lose_power(loss).expect(WRITABLE);
                }
                Effect::Reset(node) => self.network.reset(node),
                _ => {}
            }
        }
        Imposed(self.imposed)
    }

    /// Does not wait for the nodes that it starts.
    pub fn lift(&mut self, imposed: Imposed) {
        self.in_force.remove(&imposed.0);
        self.enforce();
    }

    /// Waits until each member sees all the others, and every copy in sync where it belongs.
    #[track_caller]
    pub fn wait_until_whole(&mut self) {
        let path = format!(
            "/_cluster/health?wait_for_status=green&wait_for_no_relocating_shards=true\
             &wait_for_nodes={}&timeout=2s",
            self.members.len()
        );
        for client in self.clients() {
            wait_until(&format!("{}{path}", client.url()), || {
                let crash = self.cluster.iter_mut().find_map(|node| node.crash());
                assert!(crash.is_none(), "a node has ended by itself");
                let reply = client.request("GET", &path).try_send();
                reply.is_ok_and(|reply| reply.is_success())
            });
        }
    }

    fn install(&mut self, place: usize) {
        let backups = self.cluster.folder().join("backups");
        let node = &mut self.cluster[place];
        let machine = Machine::new(node.data()).expect(WRITABLE);
        node.env = machine.environment(&self.shim, gateway(place));
        let backups = backups.display().to_string();
        node.env.push(("FLOTILLA_BACKUP_DIR".to_owned(), backups));
        self.machines.push(machine);
        self.members.push(place);
    }

    /// A port refuses connections only while its process is surely gone, as a real one does.
    fn enforce(&mut self) {
        let nodes = 0..self.cluster.len();
        for node in nodes.clone() {
            self.machines[node]
                .set(self.controls(node))
                .expect(WRITABLE);
        }
        self.set_links();
        // Those that are to die are stopped first, so that none of them outlives another.
        for node in nodes.clone() {
            let is_still = self.is_down(node) || self.has(Effect::Paused(node));
            if is_still && self.cluster[node].is_started() && self.paused.insert(node) {
                self.cluster[node].pause();
            } else if !is_still && self.paused.remove(&node) {
                self.cluster[node].resume();
            }
        }
        for node in nodes {
            if self.is_down(node) && self.paused.remove(&node) {
                self.cluster[node].kill();
            } else if self.is_due_to_start(node) {
                self.cluster[node].spawn();
            }
        }
        self.set_links();
    }

    fn set_links(&mut self) {
        for from in self.members.clone() {
            for to in 0..self.cluster.len() {
                let is_barred = self.has(Effect::Barred(from, to));
                let link = Link {
                    out: self.flow(from, to, is_barred),
                    back: self.flow(to, from, is_barred),
                    is_vacant: !self.cluster[to].is_started() && !self.is_due_to_start(to),
                };
                let target = self.cluster[to].transport_address();
                self.network.set((from, to), target, link);
            }
        }
    }

    fn effects(&self) -> impl Iterator<Item = Effect> {
        self.in_force.values().flatten().copied()
    }

    fn has(&self, effect: Effect) -> bool {
        self.effects().any(|it| it == effect)
    }

    fn is_down(&self, node: usize) -> bool {
        let is_fatal = |it| matches!(it, Effect::Killed(n) | Effect::PoweredOff(n, _) if n == node);
        !self.members.contains(&node) || self.effects().any(is_fatal)
    }

    fn is_due_to_start(&self, node: usize) -> bool {
        !self.cluster[node].is_started() && !self.is_down(node) && !self.has(Effect::Paused(node))
    }

    fn flow(&self, from: usize, to: usize, is_held: bool) -> Flow {
        let mut flow = Flow {
            is_held: is_held || self.has(Effect::Muted(from, to)),
            ..Flow::default()
        };
        let is_an_end = |node| node == from || node == to;
        for effect in self.effects() {
            match effect {
                Effect::PoweredOff(node, _) if is_an_end(node) => flow.is_held = true,
                Effect::Delayed(node, delay) if is_an_end(node) => flow.delay += delay,
                Effect::Lossy(node, loss) if is_an_end(node) => flow.loss = flow.loss.max(loss),
                _ => {}
            }
        }
        flow
    }

    fn controls(&self, node: usize) -> Controls {
        let mut controls = Controls {
            sync_time: self.sync_time,
            ..Controls::default()
        };
        for effect in self.effects() {
            match effect {
                Effect::ClockOffset(at, by) if at == node => controls.clock_offset_seconds += by,
                Effect::Disk(at, disk) if at == node => controls.disk = controls.disk.max(disk),
                _ => {}
            }
        }
        controls
    }
}
