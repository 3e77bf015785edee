//! What a whole mapping must satisfy: its limits, and the links between its fields.

use super::{Field, FieldKind, Mapping};
use crate::json::MAX_DEPTH;
use crate::settings::IndexSettings;
use crate::{ErrorKind, Result};

/// A name repeats those of all the objects above it, so a short source could spell vast ones.
const MAX_NAME_BYTES: usize = 4096;

fn refuse(reason: String) -> Result<()> {
    Err(ErrorKind::IllegalArgument.because(reason))
}

impl Mapping {
    pub(crate) fn check(&self, settings: &IndexSettings) -> Result<()> {
        check_count(self, settings)?;
        let limit = settings.mapping.nested_fields;
        if self.fields().filter(|field| field.is_nested()).count() > limit {
            return refuse(format!(
                "Limit of nested fields [{limit}] has been exceeded"
            ));
        }
        if settings.routing_partition_size > 1 && !self.routing_required() {
            return refuse("mapping must have routing required for a partitioned index".to_owned());
        }
        self.fields().try_for_each(|field| {
            check_depth(field, settings)?;
            self.check_copies(field)?;
            self.check_alias(field)
        })
    }

    /// The checks that a new field can fail alone, for refusing a document as soon as it does.
    pub(crate) fn check_newest(&self, field: &Field, settings: &IndexSettings) -> Result<()> {
        check_count(self, settings)?;
        check_depth(field, settings)
    }

    fn check_copies(&self, field: &Field) -> Result<()> {
        let name = &field.name;
        if !field.copy_to.is_empty() && self.origin(field).id != field.id {
            return refuse(format!(
                "[copy_to] may not be used to copy from a multi-field: [{name}]"
            ));
        }
        for target in &field.copy_to {
            check_path(target)?;
            let problem = match self.declared(target) {
                Some(found) if found.is_object() => "since it is mapped as an object",
                Some(found) if found.storage().is_none() => "since it is a field alias",
                Some(found) if self.origin(found).id != found.id => "since it is a multi-field",
                _ if !self.can_reach(field, target) => {
                    "since a copy can only go to the same nested document or one of its parents"
                }
                _ => continue,
            };
            return refuse(format!(
                "Cannot copy from [{name}] to field [{target}] {problem}"
            ));
        }
        Ok(())
    }

    /// Whether every nested field above `target`, which may be unmapped, is above `field` too.
    fn can_reach(&self, field: &Field, target: &str) -> bool {
        let objects =
            (target.match_indices('.')).filter_map(|(end, _)| self.declared(&target[..end]));
        let mut nested = objects.filter(|object| object.is_nested());
        nested.all(|object| self.ancestors(field).any(|above| above.id == object.id))
    }

    fn check_alias(&self, field: &Field) -> Result<()> {
        let FieldKind::Alias(alias) = &field.kind else {
            return Ok(());
        };
        let problem = match self.declared(&alias.path) {
            Some(target) if target.id == field.id => "an alias cannot refer to itself",
            Some(target) if matches!(target.kind, FieldKind::Alias(_)) => {
                "an alias cannot refer to another alias"
            }
            Some(target) if !target.is_object() && target.nested == field.nested => return Ok(()),
            Some(target) if !target.is_object() => {
                "an alias must have the same nested scope as its target"
            }
            _ => "an alias must refer to an existing field in the mappings",
        };
        Err(ErrorKind::MapperParsing.because(format!(
            "Invalid [path] value [{}] for field alias [{}]: {problem}.",
            alias.path, field.name
        )))
    }
}

pub(super) fn check_count(mapping: &Mapping, settings: &IndexSettings) -> Result<()> {
    let limit = settings.mapping.total_fields;
    match mapping.fields.get(limit) {
        Some(field) => refuse(format!(
            "Limit of total fields [{limit}] has been exceeded while adding [{:.200}]; \
             the limit is the setting [index.mapping.total_fields.limit]",
            field.name
        )),
        None => Ok(()),
    }
}

/// The root's fields lie at depth 1, and each object's one deeper.
fn check_depth(field: &Field, settings: &IndexSettings) -> Result<()> {
    let limit = settings.mapping.depth;
    if field.is_object() && field.name.split('.').count() + 1 > limit {
        return refuse(format!(
            "Limit of mapping depth [{limit}] has been exceeded due to object field [{:.200}]",
            field.name
        ));
    }
    Ok(())
}

/// The checks on a full name. No setting lifts those on its bytes and its depth.
pub(super) fn check_name(name: &str, settings: &IndexSettings) -> Result<()> {
    let limit = settings.mapping.field_name_length;
    if name.len() > MAX_NAME_BYTES {
        return refuse(format!(
            "Field [{name:.200}] has a full name of over [{MAX_NAME_BYTES}] bytes"
        ));
    }
    if name.split('.').count() > MAX_DEPTH {
        return refuse(format!(
            "Field [{name:.200}] lies deeper than [{MAX_DEPTH}] levels"
        ));
    }
    match name.rsplit('.').next() {
        Some(key) if key.chars().count() > limit => refuse(format!(
            "Field name [{key:.200}] is longer than the limit of [{limit}] characters"
        )),
        _ => Ok(()),
    }
}

/// Refuses a name with an empty or blank key.
pub(crate) fn check_path(path: &str) -> Result<()> {
    let problem = if path.is_empty() {
        "field name cannot be an empty string".to_owned()
    } else if path.split('.').any(str::is_empty) {
        format!("field name [{path:.200}] cannot start or end with a [.], or hold two in a row")
    } else if path.split('.').any(|key| key.trim().is_empty()) {
        format!("field name cannot contain only whitespace: [{path:.200}]")
    } else {
        return Ok(());
    };
    let cause = ErrorKind::IllegalArgument.because(&problem);
    Err(ErrorKind::MapperParsing.because(problem).caused_by(cause))
}
