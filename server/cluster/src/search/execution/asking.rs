//! Sends a round to the nodes that hold a search's shards, or runs it in place.

use std::collections::BTreeMap;
use std::time::Instant;

use flotilla_model::ErrorKind;
use flotilla_model::ids::NodeId;
use flotilla_query::search::Address;
use futures::future::join_all;

use super::{Execution, Place, Stop};
use crate::Node;
use crate::search::round::{Ask, Brief, Round, Setback, unavailable};
use crate::search::scope::Part;
use crate::transport::message::Tagged;

impl Execution {
    /// How many nodes hold the searched shards, if a round is a message to each.
    pub fn holders(&self) -> Option<usize> {
        let is_spread = matches!(self.place, Place::Spread { .. });
        is_spread.then(|| self.sites(|part| part.is_searched).len())
    }

    /// Sends a round to each node with a searched shard. The answers are in no particular order.
    pub async fn ask_searched<R: Round + Clone>(&mut self, round: R) -> Result<Vec<R::Reply>, Stop>
    where
        Ask<R>: Tagged,
    {
        let asks = self.same_for_each(|part| part.is_searched, round);
        self.ask(asks).await
    }

    /// As [`ask_searched`](Self::ask_searched), also for the shards that routing has left out.
    /// Only the first round opens views, so no `ask_searched` may come before it.
    pub async fn ask_all<R: Round + Clone>(&mut self, round: R) -> Result<Vec<R::Reply>, Stop>
    where
        Ask<R>: Tagged,
    {
        let asks = self.same_for_each(|_| true, round);
        self.ask(asks).await
    }

    /// Asks each node about its own of `rows`, in ascending order. Gives one answer for each row.
    pub async fn ask_about<T, R>(
        &mut self,
        rows: &[Address],
        round: impl Fn(Vec<Address>) -> R,
    ) -> Result<Vec<T>, Stop>
    where
        R: Round<Reply = Vec<T>>,
        Ask<R>: Tagged,
    {
        let mut order: Vec<usize> = (0..rows.len()).collect();
        let holder = |place: usize| self.scope.parts[rows[place].shard as usize].holder();
        order.sort_unstable_by_key(|place| (holder(*place), rows[*place]));
        let asks = order
            .chunk_by(|a, b| holder(*a) == holder(*b))
            .filter_map(|places| {
                let own: Vec<_> = places.iter().map(|place| rows[*place]).collect();
                let mut shards: Vec<_> = own.iter().map(|row| row.shard).collect();
                shards.dedup();
                Some((holder(places[0])?, shards, round(own)))
            });
        let asks = asks.collect();
        let answers = self.ask(asks).await?.into_iter().flatten();
        let mut answers: Vec<_> = order.into_iter().zip(answers).collect();
        answers.sort_unstable_by_key(|(place, _)| *place);
        Ok(answers.into_iter().map(|(_, answer)| answer).collect())
    }

    fn same_for_each<R: Clone>(
        &self,
        takes_part: impl Fn(&Part) -> bool,
        round: R,
    ) -> Vec<(NodeId, Vec<u32>, R)> {
        let sites = self.sites(takes_part).into_iter();
        sites
            .map(|(node, shards)| (node, shards, round.clone()))
            .collect()
    }

    fn sites(&self, takes_part: impl Fn(&Part) -> bool) -> BTreeMap<NodeId, Vec<u32>> {
        let mut sites: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (shard, part) in (0..).zip(&self.scope.parts) {
            if let Some(holder) = part.holder().filter(|_| takes_part(part)) {
                sites.entry(holder).or_default().push(shard);
            }
        }
        sites
    }

    /// The answers are in the order of the questions.
    async fn ask<R: Round>(
        &mut self,
        asks: Vec<(NodeId, Vec<u32>, R)>,
    ) -> Result<Vec<R::Reply>, Stop>
    where
        Ask<R>: Tagged,
    {
        let brief = |(node, shards, round): (_, Vec<u32>, _)| {
            (node, self.brief(&shards, R::IS_TIMED), round)
        };
        let asks: Vec<(NodeId, Brief, R)> = asks.into_iter().map(brief).collect();
        let (view, keep_alive, opens) = match &mut self.place {
            Place::Here(view) => {
                let answers = asks
                    .into_iter()
                    .map(|(_, brief, round)| brief.run(round, view, &self.watch));
                return Ok(answers.collect::<Result<_, _>>()?);
            }
            Place::Spread {
                view,
                keep_alive,
                is_open,
                holders,
            } => {
                let opens = !std::mem::replace(is_open, true);
                holders.extend(asks.iter().filter(|_| opens).map(|(node, ..)| *node));
                (*view, *keep_alive, opens)
            }
        };
        let (mut calls, assumes) = (Vec::with_capacity(asks.len()), self.assumes.take());
        for (to, brief, round) in asks {
            calls.push(call(
                &self.node,
                to,
                Ask {
                    view,
                    opens,
                    keep_alive,
                    assumes: assumes.clone(),
                    is_light: self.is_light,
                    releases: self.node.search.views.take_ended(to),
                    brief,
                    round,
                },
            ));
        }
        let (mut answers, mut failures, asked) = (Vec::new(), Vec::new(), calls.len());
        for answer in join_all(calls).await {
            match answer {
                Ok(answer) => answers.push(answer),
                Err(Setback::Unavailable(more)) => failures.extend(more),
                Err(Setback::Outdated) => {}
                Err(refused) => return Err(refused.into()),
            }
        }
        if answers.len() == asked {
            Ok(answers)
        } else {
            Err(Stop::Retry(failures))
        }
    }

    fn brief(&self, shards: &[u32], is_timed: bool) -> Brief {
        let part = |shard: &u32| &self.scope.parts[*shard as usize];
        let indices = shards
            .chunk_by(|a, b| part(a).index == part(b).index)
            .filter_map(|shards| {
                let plan = self.plans[part(&shards[0]).index].clone()?;
                Some((
                    plan,
                    shards
                        .iter()
                        .map(|shard| (part(shard).id, *shard))
                        .collect(),
                ))
            });
        let deadline = self.deadline.filter(|_| is_timed);
        Brief {
            indices: indices.collect(),
            shards: self.scope.parts.len() as u32,
            timeout: deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
        }
    }
}

async fn call<R: Round>(node: &Node, to: NodeId, ask: Ask<R>) -> Result<R::Reply, Setback>
where
    Ask<R>: Tagged,
{
    if to == node.info.id && ask.is_light {
        // This node's share may run in place, so the others' are sent first.
        tokio::task::yield_now().await;
    }
    let (shards, _timing) = (ask.brief.shard_ids(), node.search.speeds.time(to));
    node.call(to, ask).await.unwrap_or_else(|error| {
        use ErrorKind::{RejectedExecution, SearchContextMissing};
        let is_local = error.status() == 503
            || matches!(error.kind(), RejectedExecution | SearchContextMissing);
        Err(if is_local {
            unavailable(shards, &error)
        } else {
            Setback::Refused(error)
        })
    })
}
