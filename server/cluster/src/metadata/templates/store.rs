//! Puts and deletes templates, so that every one that is stored could make an index.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use flotilla_model::mapping::check_regex_count;
use flotilla_model::{Error, ErrorKind, Result, pattern};

use super::{Blueprint, ComponentTemplate, IndexTemplate, LegacyTemplate, overlap};
use crate::metadata::change::PATIENCE;
use crate::metadata::names::flaw_in;
use crate::{ClusterState, Node, Record};

const MAX_PATTERNS: usize = 100;
const MAX_COMPONENTS: usize = 100;

/// What the three kinds of template have in common.
pub trait Template: Record + Clone + PartialEq {
    /// The blueprints that storing this one would bring about. Each must make an index.
    fn consequences(&self, name: &str, state: &ClusterState) -> Result<Vec<Blueprint>>;

    /// Fails if it cannot stand beside the other templates.
    fn check_beside(&self, _name: &str, _state: &ClusterState) -> Result<()> {
        Ok(())
    }

    /// Fails if another template needs the one of this name.
    fn check_unused(_name: &str, _state: &ClusterState) -> Result<()> {
        Ok(())
    }
}

impl Template for LegacyTemplate {
    fn consequences(&self, name: &str, _: &ClusterState) -> Result<Vec<Blueprint>> {
        check_patterns(name, &self.index_patterns)?;
        Ok(vec![self.template.clone()])
    }
}

impl Template for IndexTemplate {
    fn consequences(&self, name: &str, state: &ClusterState) -> Result<Vec<Blueprint>> {
        check_patterns(name, &self.index_patterns)?;
        if self.composed_of.len() > MAX_COMPONENTS {
            return Err(invalid(
                name,
                &format!("it has over {MAX_COMPONENTS} components"),
            ));
        }
        Ok(vec![self.composed(state)?])
    }

    fn check_beside(&self, name: &str, state: &ClusterState) -> Result<()> {
        self.composed(state)?;
        let is_rival = |(other, it): &(String, Arc<Self>)| {
            other != name
                && it.rank() == self.rank()
                && overlap(&it.index_patterns, &self.index_patterns)
        };
        match state.records::<Self>()?.into_iter().find(is_rival) {
            None => Ok(()),
            Some((rival, _)) => Err(ErrorKind::IllegalArgument.because(format!(
                "index template [{name}] has index patterns [{}] matching patterns from existing \
                 templates [{rival}] that have the same priority [{}], multiple index templates may \
                 not match during index creation, please use a different priority",
                self.index_patterns.join(", "),
                self.rank()
            ))),
        }
    }
}

impl Template for ComponentTemplate {
    fn consequences(&self, name: &str, state: &ClusterState) -> Result<Vec<Blueprint>> {
        let this = Arc::new(self.clone());
        let component = |wanted: &str| match wanted == name {
            true => Ok(Some(this.clone())),
            false => state.record(wanted),
        };
        let users = state.records::<IndexTemplate>()?.into_iter();
        let users = users.filter(|(_, user)| user.composed_of.iter().any(|it| it == name));
        let wholes = users.map(|(_, user)| user.composed_from(component));
        wholes.chain([Ok(self.template.clone())]).collect()
    }

    fn check_unused(name: &str, state: &ClusterState) -> Result<()> {
        let has = |names: &[String]| names.iter().any(|it| it == name);
        let mut users = state.records::<IndexTemplate>()?;
        users.retain(|(_, user)| has(&user.composed_of) && !has(&user.optional_components));
        let users = Vec::from_iter(users.into_iter().map(|(user, _)| user));
        match users.is_empty() {
            true => Ok(()),
            false => Err(ErrorKind::IllegalArgument.because(format!(
                "component templates [{name}] cannot be removed as they are still in use by index \
                 templates [{}]",
                users.join(", ")
            ))),
        }
    }
}

impl Node {
    /// Fails if the template could not be put.
    pub async fn check_template<T: Template>(&self, name: &str, template: &T) -> Result<()> {
        let upper_case = || (name.to_lowercase() != name).then(|| "must be lower cased".into());
        if let Some(flaw) = flaw_in(&name.replace(':', "-")).or_else(upper_case) {
            return Err(invalid(name, &format!("name {flaw}")));
        }
        let (state, template) = (self.trusted_state().await?, template.clone());
        let name = name.to_owned();
        let check = move || {
            for blueprint in template.consequences(&name, &state)? {
                check_regex_count(&blueprint.mappings)?;
                blueprint.schema(&name)?;
            }
            template.check_beside(&name, &state)
        };
        self.compute(check).await?
    }

    /// With `must_be_new`, one of the same name is not replaced. Returns whether every live node knows.
    pub async fn put_template<T: Template>(
        &self,
        name: &str,
        template: &T,
        must_be_new: bool,
    ) -> Result<bool> {
        self.check_template(name, template).await?;
        let was_free = AtomicBool::new(false);
        let put = |state: &ClusterState| {
            match state.record::<T>(name)? {
                None => was_free.store(true, Ordering::Relaxed),
                Some(stored) if was_free.load(Ordering::Relaxed) && *stored == *template => {}
                Some(_) if must_be_new => {
                    let reason = format!("{} [{name}] already exists", T::KIND);
                    return Err(ErrorKind::IllegalArgument.because(reason));
                }
                Some(_) => {}
            }
            template.check_beside(name, state)?;
            Ok(Vec::from_iter(state.put_record(name, template)?))
        };
        let state = self.change_metadata(&put).await?;
        Ok(self.announce(state.version).await)
    }

    /// Deletes all that some names and wildcards mean, or none. Returns whether every live node knows.
    pub async fn delete_templates<T: Template>(&self, wanted: &[String]) -> Result<bool> {
        self.until_joined(PATIENCE).await?;
        let known = self.latest_state(PATIENCE).await?.records::<T>()?;
        let mut names = Vec::new();
        for wanted in wanted {
            let matching = known
                .iter()
                .filter(|(name, _)| pattern::matches(wanted, name));
            let before = names.len();
            names.extend(matching.map(|(name, _)| name));
            if names.len() == before && wanted != "*" {
                let reason = format!("index_template [{wanted:.300}] missing");
                return Err(ErrorKind::IndexTemplateMissing.because(reason));
            }
        }
        let delete = |state: &ClusterState| {
            (names.iter()).try_for_each(|name| T::check_unused(name, state))?;
            let edits = names.iter().filter_map(|it| state.delete_record::<T>(it));
            Ok(edits.collect())
        };
        let state = self.change_metadata(&delete).await?;
        Ok(self.announce(state.version).await)
    }
}

fn check_patterns(name: &str, patterns: &[String]) -> Result<()> {
    if patterns.is_empty() {
        return Err(Error::validation("index patterns are missing"));
    }
    if patterns.len() > MAX_PATTERNS {
        return Err(invalid(
            name,
            &format!("it has over {MAX_PATTERNS} patterns"),
        ));
    }
    let flawed = |pattern: &String| {
        let flaw = flaw_in(&pattern.replace('*', "x"))?;
        Some(format!("index_pattern [{pattern:.300}] {flaw}"))
    };
    (patterns.iter().find_map(flawed)).map_or(Ok(()), |flaw| Err(invalid(name, &flaw)))
}

fn invalid(name: &str, cause: &str) -> Error {
    let reason = format!("index_template [{name:.300}] invalid, cause [{cause}]");
    ErrorKind::InvalidIndexTemplate.because(reason)
}
