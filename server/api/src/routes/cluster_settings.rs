//! `_cluster/settings`: the few settings of the cluster as a whole.

use flotilla_cluster::{DEFAULT_CLUSTER_SETTINGS, GivenSettings};
use flotilla_model::json::{Object, ObjectWriter};
use flotilla_model::settings::{Flat, flatten_under, nest};
use flotilla_model::{Error, ErrorKind, Result};

use super::timeouts;
use crate::edge::{Request, Response};

pub async fn get(mut request: Request) -> Result<Response> {
    let is_flat = request.flag("flat_settings")? == Some(true);
    let with_defaults = request.flag("include_defaults")? == Some(true);
    timeouts::take_both(&mut request)?;
    let settings = request.accept()?.trusted_state().await?.settings();
    let given = &settings.given;
    let is_unset =
        |name: &str| !given.persistent.contains_key(name) && !given.transient.contains_key(name);
    let defaults = DEFAULT_CLUSTER_SETTINGS
        .iter()
        .filter(|(name, _)| is_unset(name));
    let defaults = Flat::from_iter(defaults.map(|&(name, value)| (name.into(), value.into())));
    Ok(Response::object(512, |out| {
        write(out, "persistent", &given.persistent, is_flat);
        write(out, "transient", &given.transient, is_flat);
        if with_defaults {
            write(out, "defaults", &defaults, is_flat);
        }
    }))
}

pub async fn put(mut request: Request) -> Result<Response> {
    let is_flat = request.flag("flat_settings")? == Some(true);
    let limit = timeouts::take_both(&mut request)?;
    let (node, body) = request.accept_with_body()?;
    let read = |json| {
        let mut body = Object::new(json, "[settings]", ErrorKind::IllegalArgument)?;
        let mut scope = |key| flatten_under("", body.take(key)?.unwrap_or_default());
        let (persistent, transient) = (scope("persistent")?, scope("transient")?);
        body.finish()?;
        if persistent.is_empty() && transient.is_empty() {
            return Err(Error::validation("no settings to update"));
        }
        Ok(GivenSettings {
            persistent,
            transient,
        })
    };
    let changes = body.required()?.json(read).await?;
    let applied = changes.clone();
    let change = async move { node.update_cluster_settings(&applied).await };
    let is_known = limit.limit(change).await?;
    Ok(Response::object(512, |out| {
        out.field("acknowledged", &is_known);
        write(out, "persistent", &changes.persistent, is_flat);
        write(out, "transient", &changes.transient, is_flat);
    }))
}

fn write(out: &mut ObjectWriter<'_>, key: &str, settings: &Flat, is_flat: bool) {
    let mut settings = settings.clone();
    settings.retain(|_, value| !value.is_null());
    match is_flat {
        true => out.field(key, &settings),
        false => out.field(key, &nest(settings)),
    };
}
