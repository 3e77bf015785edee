//! Keeps profiles as records of the cluster. `default` is built in until somebody replaces it.

use std::sync::{Arc, LazyLock};

use flotilla_cluster::{Index, IndexPattern, Node, Privilege, Record, ResolveOptions};
use flotilla_model::{Error, ErrorKind, Result};
use flotilla_query::search::{Counting, SearchRequest};
use serde_json::json;

use super::definition::check_name;
use super::{Category, Profile};
use crate::filter;

const DEFAULT_NAME: &str = "default";

static BUILT_IN: LazyLock<Arc<Profile>> = LazyLock::new(|| {
    let categories = json!({"ideas": {}, "documents": {}, "pages": {}, "tasks": {}, "users": {}});
    let profile = Profile::try_from(json!({"categories": categories}));
    Arc::new(profile.expect("the built-in profile is valid"))
});

impl Record for Profile {
    const KIND: &'static str = "profile";
}

impl Profile {
    /// Without a name, the default one.
    pub async fn named(node: &Node, name: Option<&str>) -> Result<Arc<Self>> {
        let name = name.unwrap_or(DEFAULT_NAME);
        match node.record::<Self>(name).await? {
            Some(profile) => Ok(profile),
            None if name == DEFAULT_NAME => Ok(BUILT_IN.clone()),
            None => Err(unknown(name)),
        }
    }

    /// As [`named`](Self::named), to be shown. Its filters may tell what its indices hold.
    pub async fn shown(node: &Node, name: &str) -> Result<Arc<Self>> {
        let profile = Self::named(node, Some(name)).await?;
        match node.caller().filter(|_| !profile.is_shown(node)) {
            Some(caller) => Err(caller.lacks("a privilege on every index of the profile")),
            None => Ok(profile),
        }
    }

    fn is_shown(&self, node: &Node) -> bool {
        self.definition == BUILT_IN.definition || self.is_open(node, Privilege::View)
    }

    fn is_open(&self, node: &Node, privilege: Privilege) -> bool {
        (self.categories.iter()).all(|category| node.may(privilege, &category.index))
    }

    /// Fails unless the caller manages all the indices of the profile that has the name now.
    async fn permit_replacing(node: &Node, name: &str) -> Result<()> {
        let Some(caller) = node.caller() else {
            return Ok(());
        };
        match Self::named(node, Some(name)).await {
            Ok(old) if !old.is_open(node, Privilege::Manage) => Err(caller.lacks(format_args!(
                "the privilege [manage] on every index of the profile [{name}]"
            ))),
            Err(error) if error.kind() != ErrorKind::ResourceNotFound => Err(error),
            _ => Ok(()),
        }
    }

    /// Those that the caller may see, in the order of their names.
    pub async fn all(node: &Node) -> Result<Vec<(String, Arc<Self>)>> {
        let mut profiles = node.records::<Self>().await?;
        if profiles.iter().all(|(name, _)| name != DEFAULT_NAME) {
            profiles.push((DEFAULT_NAME.to_owned(), BUILT_IN.clone()));
        }
        profiles.retain(|(_, profile)| profile.is_shown(node));
        profiles.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(profiles)
    }

    /// Tries the profile on those of its indices that exist, and then stores it. True if it is new.
    pub async fn put(&self, node: &Node, name: &str) -> Result<bool> {
        check_name("a profile's name", name)?;
        Self::permit_replacing(node, name).await?;
        for category in &self.categories {
            node.permit(Privilege::Manage, &category.index)?;
            if let Some(index) = category.existing_index(node).await? {
                category.check_fields(&index)?;
                category.check_filter(node).await?;
            }
        }
        node.put_record(name, self).await
    }

    /// Deleting the default profile brings the built-in one back.
    pub async fn delete(node: &Node, name: &str) -> Result<()> {
        Self::permit_replacing(node, name).await?;
        match node.delete_record::<Self>(name).await? || name == DEFAULT_NAME {
            true => Ok(()),
            false => Err(unknown(name)),
        }
    }
}

fn unknown(name: &str) -> Error {
    ErrorKind::ResourceNotFound.because(format!(
        "there is no profile [{name:.100}]; [GET /api/profiles] lists them"
    ))
}

impl Category {
    /// `None` if nobody has written to it yet.
    pub(crate) async fn existing_index(&self, node: &Node) -> Result<Option<Arc<Index>>> {
        let options = ResolveOptions {
            ignore_unavailable: true,
            ..ResolveOptions::default()
        };
        let pattern = IndexPattern::parse(&self.index);
        let mut indices = node.resolve(&pattern, options).await?;
        if indices.len() > 1 {
            return Err(ErrorKind::IllegalArgument.because(format!(
                "category [{}] needs one index, but the alias [{}] names several",
                self.name, self.index
            )));
        }
        Ok(indices.pop())
    }

    /// A field that is not mapped yet may still become text.
    fn check_fields(&self, index: &Index) -> Result<()> {
        let mapping = &index.schema.mapping;
        let named = self.fields.iter().filter_map(|f| mapping.field(&f.pattern));
        for field in named.filter(|field| !field.is_object()) {
            let below = field.multi_fields.iter();
            let mut forms = below
                .filter_map(|id| mapping.field_by_id(*id))
                .chain([field]);
            if !forms.any(|form| form.text().is_some() && form.indexed) {
                return Err(ErrorKind::IllegalArgument.because(format!(
                    "category [{}] needs [fields] of indexed text, but [{}] of [{}] is a [{}] field",
                    self.name,
                    field.name,
                    index.name,
                    field.type_name()
                )));
            }
        }
        Ok(())
    }

    /// Only a refusal counts: a shard that is away says nothing about the filter.
    async fn check_filter(&self, node: &Node) -> Result<()> {
        let Some(filter) = &self.filter else {
            return Ok(());
        };
        let mut request = SearchRequest::new(filter::narrow(None, vec![filter.clone()]));
        (request.hits.size, request.counting) = (0, Counting::Off);
        match node.search(IndexPattern::parse(&self.index), request).await {
            Err(error) if error.status() == 400 => {
                let place = format!("[filter] of category [{}]", self.name);
                Err(filter::refusal(&place, error))
            }
            _ => Ok(()),
        }
    }
}
