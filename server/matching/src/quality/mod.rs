//! What users think of content and of each other.
//!
//! The only thing stored is the `journal`: one document for each evaluation, so concurrent ones never
//! meet. A node that is asked for a score has its `mirror` read what is new there into a `ledger`,
//! which holds the formulas. So every node gives the same score, and it counts every answered write.

mod criteria;
mod evaluation;
mod figures;
mod journal;
mod ledger;
mod mirror;
mod report;
mod rights;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use flotilla_cluster::{Node, Privilege};
use flotilla_model::ids::DocumentId;
use flotilla_model::write::Effect;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::source_path::texts_at;

pub use self::criteria::Criteria;
pub use self::evaluation::{Evaluation, PageRequest};
use self::evaluation::{Fact, Subject};
pub use self::figures::Fixed;
use self::figures::{HIGHEST, PRIOR};
use self::mirror::Mirror;
pub use self::report::{Evaluations, Score, Weighed};
use crate::item;
use crate::profile::{Category, Profile};

/// A content type, as a profile defines it.
pub struct ContentType(Category);

impl ContentType {
    pub async fn named(node: &Node, profile: Option<&str>, kind: &str) -> Result<Self> {
        let profile = Profile::named(node, profile).await?;
        let named = Self(profile.category_of(kind)?.clone());
        named.permit(node, Privilege::View).await.map(|()| named)
    }

    #[expect(
        clippy::misnamed_getters,
        reason = "the name of a type is the kind of its category"
    )]
    pub fn name(&self) -> &str {
        &self.0.kind
    }

    /// `None` if any are allowed, all of one weight.
    pub async fn criteria(&self, node: &Node) -> Result<Option<Arc<Criteria>>> {
        node.record(self.name()).await
    }

    /// Evaluations that were made before are weighed anew.
    pub async fn set_criteria(&self, node: &Node, criteria: Option<&Criteria>) -> Result<()> {
        self.permit_criteria(node).await?;
        match criteria {
            Some(criteria) => node.put_record(self.name(), criteria).await?,
            None => node.delete_record::<Criteria>(self.name()).await?,
        };
        Ok(())
    }

    /// Stores an evaluation, in place of the evaluator's last one of this item.
    pub async fn evaluate(
        &self,
        node: &Node,
        id: &DocumentId,
        evaluation: Evaluation,
        idempotency_key: Option<u128>,
    ) -> Result<Effect> {
        self.permit_evaluator(node, &evaluation.evaluator).await?;
        if let Some(criteria) = self.criteria(node).await? {
            criteria.check(&evaluation)?;
        }
        let (authors, evaluator) = (self.authors(node, id).await?, &evaluation.evaluator);
        if authors.contains(evaluator) {
            return Err(ErrorKind::IllegalArgument.because(if self.0.is_people() {
                format!("[{evaluator}] cannot evaluate themselves")
            } else {
                let kind = self.name();
                format!("[{evaluator}] is an author of {kind} [{id}], and cannot evaluate their own work")
            }));
        }
        let facts = vec![Fact::Authors { authors }, Fact::Evaluation(evaluation)];
        journal::write(node, &subject(&self.0, id), facts, idempotency_key).await
    }

    /// The item itself may be gone.
    pub async fn withdraw(
        &self,
        node: &Node,
        id: &DocumentId,
        evaluator: &str,
        idempotency_key: Option<u128>,
    ) -> Result<()> {
        self.permit_evaluator(node, evaluator).await?;
        if journal::withdraw(node, &subject(&self.0, id), evaluator, idempotency_key).await? {
            return Ok(());
        }
        Err(ErrorKind::ResourceNotFound.because(format!(
            "[{evaluator:.100}] has no evaluation of {} [{:.100}]",
            self.name(),
            id.as_str()
        )))
    }

    /// The quality of an item, or the reputation of a user.
    pub async fn score(&self, node: &Node, id: &DocumentId) -> Result<Score> {
        let subject = self.look_up(node, id).await?;
        let (kind, id) = (self.name().to_owned(), id.clone());
        Mirror::read(node, move |ledger| ledger.report(&subject, kind, id)).await
    }

    /// In the order of their evaluators' ids.
    pub async fn evaluations(
        &self,
        node: &Node,
        id: &DocumentId,
        page: &PageRequest,
    ) -> Result<Evaluations> {
        let subject = self.look_up(node, id).await?;
        let (total, mut found) = journal::evaluations(node, &subject, page).await?;
        let is_last = found.len() <= page.size;
        found.truncate(page.size);
        let last = found.last().filter(|_| !is_last);
        let after = last.map(|last| last.evaluator.clone());
        Mirror::read(node, move |ledger| Evaluations {
            total,
            evaluations: Vec::from_iter(found.into_iter().map(|it| ledger.weigh(&subject, it))),
            after,
        })
        .await
    }

    /// Those who may not evaluate the item, in order. Fails if there is no such item.
    async fn authors(&self, node: &Node, id: &DocumentId) -> Result<Vec<String>> {
        let (_, document) = item::read(node, &self.0, id, None).await?;
        if self.0.is_people() {
            return Ok(vec![id.0.clone()]);
        }
        let field = self.0.authors.clone();
        node.compute(move || {
            let mut authors = Vec::from_iter(texts_at(&document.source, &field));
            authors.retain(|author| author.len() <= DocumentId::MAX_BYTES);
            authors.sort();
            authors.dedup();
            authors
        })
        .await
    }

    /// Fails if there is no such item. If its authors have been edited, tells the journal.
    async fn look_up(&self, node: &Node, id: &DocumentId) -> Result<Subject> {
        self.permit(node, Privilege::Read).await?;
        let subject = subject(&self.0, id);
        let authors = match self.authors(node, id).await {
            // An author has a reputation, with or without a profile.
            Err(error) if error.status() == 404 && self.0.is_people() => {
                let id = id.clone();
                let has_work = Mirror::read(node, move |ledger| ledger.has_work(id.as_str()));
                return has_work.await?.then_some(subject).ok_or(error);
            }
            authors => authors?,
        };
        let asked = subject.clone();
        let edited = Mirror::read(node, move |ledger| {
            (ledger.has_other_authors(&asked, &authors)).then_some(Fact::Authors { authors })
        });
        if let Some(authors) = edited.await? {
            // A cluster that takes no writes still answers, by the authors that it knows.
            let _ = journal::write(node, &subject, vec![authors], None).await;
        }
        Ok(subject)
    }
}

/// A user is the same in every profile, and an item is the same under every type.
fn subject(category: &Category, id: &DocumentId) -> Subject {
    if category.is_people() {
        Subject::user(id.as_str())
    } else {
        Subject::item(&category.index, id.as_str())
    }
}

/// How far each item stands from the prior: from -1 for a score of 1, to 1 for a score of 5.
///
/// It costs one search that finds nothing if no evaluation is new, and none if there are none.
pub(crate) async fn lifts(
    node: &Node,
    category: &Category,
    ids: &[DocumentId],
) -> Result<Vec<f32>> {
    let subjects = Vec::from_iter(ids.iter().map(|id| subject(category, id)));
    let lift = |score: Fixed| (score.get() - PRIOR.get()) / (HIGHEST.get() - PRIOR.get());
    Mirror::read(node, move |ledger| {
        let scores = subjects.iter().map(|subject| ledger.score(subject));
        scores.map(|score| lift(score) as f32).collect()
    })
    .await
}
