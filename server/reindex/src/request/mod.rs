//! A request, from its body to its task. All that can be refused is refused before the task begins.

mod body;
mod options;

use std::sync::Arc;
use std::time::Duration;

use flotilla_cluster::listing::{LEAST_KEEP_ALIVE, Source};
use flotilla_cluster::{Access, Index, Node, Privilege, SearchTarget, TaskId};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::{Counting, SearchRequest};
use flotilla_script::{Context, ScriptRequest};
use serde_json::{Map, Value};

use crate::job::New;
use crate::remote::{Allowed, Remote};
use crate::spec::{Destination, Local, Origin, Spec, Work};
pub use options::{Options, Rate, Slices};

const KEEP_ALIVE: Duration = Duration::from_secs(300);
const MAX_AUTOMATIC_SLICES: u64 = 20;

/// A request that is well formed.
pub struct Order {
    work: Work,
    from: From,
    search: Map<String, Value>,
    script: Option<ScriptRequest>,
    batch: usize,
    max_docs: Option<u64>,
    proceeds: bool,
    options: Options,
}

enum From {
    Local(SearchTarget),
    Remote(Remote),
}

impl Order {
    /// How long a write waits for its shard.
    pub fn timeout(&self) -> Duration {
        self.options.timeout
    }

    /// The indices or the alias that it writes to, unless a script says otherwise.
    pub async fn written_indices(&self, node: &Node) -> Result<Vec<String>> {
        match (&self.work, &self.from) {
            (Work::Copy(destination), _) => Ok(vec![destination.index.clone()]),
            (_, From::Local(target)) => {
                let indices = node.resolve(&target.indices, target.options).await?;
                Ok(indices.iter().map(|index| index.name.clone()).collect())
            }
            (_, From::Remote(_)) => Ok(Vec::new()),
        }
    }

    pub async fn start(mut self, node: &Node) -> Result<TaskId> {
        let idempotency_key = self.options.idempotency_key;
        if let Some(task) = node.task_of_key(idempotency_key).await? {
            return Ok(task);
        }
        if let Some(script) = &mut self.script {
            node.fill_script(script).await?;
            let script = script.clone();
            node.compute(move || script.compile(Context::Update))
                .await??;
        }
        let (origin, sources) = match &self.from {
            From::Local(target) => self.try_local(node, target).await?,
            From::Remote(remote) => (self.try_remote(node, remote).await?, Vec::new()),
        };
        if let Work::Copy(destination) = &self.work {
            self.try_destination(node, destination, &sources).await?;
        }
        let (description, slices) = (self.description(&origin), self.slices(&sources));
        let keep_alive = self.options.keep_alive.unwrap_or(KEEP_ALIVE);
        let spec = Spec {
            work: self.work,
            origin,
            search: self.search,
            script: self.script,
            slices,
            max_docs: self.max_docs,
            proceeds: self.proceeds,
            refreshes: self.options.refreshes,
            rate: self.options.rate,
            timeout: self.options.timeout,
            keep_alive: keep_alive.max(LEAST_KEEP_ALIVE),
        };
        let new = New {
            description,
            spec,
            batch: self.batch,
            idempotency_key,
        };
        new.start(node).await
    }

    /// Runs the search for no hits, which shows a bad query or a missing shard.
    async fn try_local(
        &self,
        node: &Node,
        target: &SearchTarget,
    ) -> Result<(Origin, Vec<Arc<Index>>)> {
        let reader = node.needing(Privilege::Read);
        let indices = reader.resolve(&target.indices, target.options).await?;
        if !matches!(self.work, Work::Copy(_)) {
            for index in &indices {
                node.permit(Privilege::Write, &index.name)?;
                index.allow(Access::Write)?;
            }
        }
        let mut search = SearchRequest::parse(self.search.clone().into())?;
        (search.hits.size, search.counting, search.slice) = (0, Counting::Off, None);
        let whole = SearchTarget {
            allow_partial: false,
            ..target.clone()
        };
        node.search_unrecorded(whole, search).await?;
        let local = Local {
            pattern: target.indices.parts().join(","),
            takes_hidden: target.options.expand_hidden,
            routing: target.routing.clone(),
            indices: indices.iter().map(|index| Source::of(index)).collect(),
        };
        Ok((Origin::Local(local), indices))
    }

    async fn try_remote(&self, node: &Node, remote: &Remote) -> Result<Origin> {
        Allowed::check(node, &remote.address()?)?;
        let mut search = self.search.clone();
        search.remove("slice");
        search.insert("size".to_owned(), 0.into());
        let found = remote.connect()?.search(&remote.index, &search, None).await;
        // A client would take a 503 for our own trouble, and try our other nodes.
        found.map_err(|error| match error.is_transient() {
            true => error.with_status(502),
            false => error,
        })?;
        Ok(Origin::Remote(remote.clone()))
    }

    async fn try_destination(
        &self,
        node: &Node,
        Destination { index: name, .. }: &Destination,
        sources: &[Arc<Index>],
    ) -> Result<()> {
        let index = match node.write_index(name).await {
            Ok(index) => Some(index),
            Err(missing) if missing.kind() == ErrorKind::IndexNotFound => None,
            Err(error) => return Err(error),
        };
        if self.options.requires_alias && index.as_ref().is_none_or(|it| it.name == *name) {
            let reason = format!(
                "no such index [{name}] and [require_alias] request flag is [true] and [{name}] is \
                 not an alias"
            );
            return Err(ErrorKind::IndexNotFound.because(reason).with("index", name));
        }
        match index {
            // A script may send every document elsewhere.
            None if self.script.is_some() => Ok(()),
            None => {
                flotilla_cluster::validate_index_name(name)?;
                node.state().check_auto_create(name)
            }
            Some(index) if sources.iter().any(|source| source.id == index.id) => {
                let name = &index.name;
                Err(Error::validation(format!(
                    "reindex cannot write into an index its reading from [{name}]"
                )))
            }
            Some(index) => index.allow(Access::Write),
        }
    }

    fn slices(&self, sources: &[Arc<Index>]) -> u32 {
        if let Slices::Exactly(count) = self.options.slices {
            return count;
        }
        let suited = sources.iter().map(|index| {
            let allowed = index.schema.settings.max_slices_per_scroll;
            index.shard_ids().count().min(allowed) as u64
        });
        let most = MAX_AUTOMATIC_SLICES.min(self.max_docs.unwrap_or(u64::MAX));
        suited.min().unwrap_or(1).min(most) as u32
    }

    fn description(&self, origin: &Origin) -> String {
        let from = match origin {
            Origin::Local(local) => format!("[{:.500}]", local.pattern),
            Origin::Remote(remote) => {
                let address = remote.address().unwrap_or_default();
                format!("[host={address}][{:.500}]", remote.index)
            }
        };
        match &self.work {
            Work::Copy(to) => format!("reindex from {from} to [{}]", to.index),
            Work::Update => format!("update-by-query {from}"),
            Work::Delete => format!("delete-by-query {from}"),
        }
    }
}
