//! Makes a request's subject ready to be looked for in any index.

use std::sync::Arc;

use flotilla_cluster::Node;
use flotilla_model::ids::DocumentId;
use flotilla_model::{ErrorKind, Result};
use flotilla_query::search::ShardReport;
use futures::future::try_join_all;

use crate::content::MAX_SUBJECT_BYTES;
use crate::gist::Gist;
use crate::lucene::Wanted;
use crate::profile::{Category, Profile};
use crate::shelf::Shelf;
use crate::{Subject, Text, item, lucene, people};

pub(crate) struct Probe {
    pub likeness: Likeness,
    /// The index, by its own name and no alias, and the id of a subject that is stored.
    pub home: Option<(String, DocumentId)>,
    /// The shards that were searched for a person's works.
    pub shards: ShardReport,
}

pub(crate) enum Likeness {
    Gist(Arc<Gist>),
    Query { text: String, wanted: Arc<Wanted> },
}

impl Probe {
    pub async fn of(node: &Node, profile: &Profile, subject: Subject) -> Result<Self> {
        let likeness = match subject {
            Subject::Item { kind, id, routing } => {
                return Self::of_item(node, profile, profile.category_of(&kind)?, id, routing)
                    .await;
            }
            Subject::Text(text) => {
                Likeness::Gist(node.compute(|| Gist::of_draft(text)).await?.into())
            }
            Subject::Query(text) => {
                let parse = move || lucene::wanted(&text).map(|wanted| (text, wanted.into()));
                let (text, wanted) = node.compute(parse).await??;
                Likeness::Query { text, wanted }
            }
        };
        Ok(Self {
            likeness,
            home: None,
            shards: ShardReport::default(),
        })
    }

    async fn of_item(
        node: &Node,
        profile: &Profile,
        category: &Category,
        id: DocumentId,
        routing: Option<String>,
    ) -> Result<Self> {
        let (index, document) = item::read(node, category, &id, routing).await?;
        let (mut works, mut shards) = (Vec::new(), ShardReport::default());
        if category.is_people() {
            let others = profile.categories.iter().filter(|other| !other.is_people());
            let searches: Vec<_> = others.map(|other| works_in(node, other, &id)).collect();
            for (texts, report) in try_join_all(searches).await? {
                works.extend(texts);
                shards.total += report.total;
                shards.failures.extend(report.failures);
            }
        }
        let home = Some((index.name.clone(), id));
        let shelf = Shelf::new(category, index);
        let boil_down = move || {
            let visible = shelf.index.schema.mapping.source().apply(&document.source);
            let source = visible.and_then(|source| shelf.reader.filter.apply(&source));
            let text = shelf.reader.read(source.as_ref(), MAX_SUBJECT_BYTES).into();
            match works.is_empty() {
                true => Gist::of_item(text),
                false => Gist::of_person(text, works),
            }
        };
        Ok(Self {
            likeness: Likeness::Gist(node.compute(boil_down).await?.into()),
            home,
            shards,
        })
    }
}

async fn works_in(
    node: &Node,
    category: &Category,
    author: &DocumentId,
) -> Result<(Vec<Text>, ShardReport)> {
    let Some(index) = category.existing_index(node).await? else {
        return Ok(Default::default());
    };
    match people::works_of(node, Shelf::new(category, index), author.clone()).await {
        Err(error) if error.kind() == ErrorKind::IndexNotFound => Ok(Default::default()),
        works => works,
    }
}
