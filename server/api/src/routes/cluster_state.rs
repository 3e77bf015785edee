//! `_cluster/state`: the parts of it that clients read. Where copies live is in `_cat/shards`.

use flotilla_cluster::{Access, ClusterPrivilege, HealthRequest, Index};
use flotilla_model::Result;
use flotilla_model::json::ObjectWriter;

use super::indices::settings::SettingsView;
use super::info::CLUSTER_NAME;
use super::nodes::{roles, write_attributes};
use super::survey::node_id;
use super::target::Indices;
use super::timeouts::MetadataTimeout;
use crate::edge::{Request, Response, choose, offload};

#[derive(Clone, Copy, PartialEq)]
enum Part {
    All,
    Version,
    Leader,
    Nodes,
    Metadata,
}

const PARTS: &[(&str, Part)] = &[
    ("_all", Part::All),
    ("version", Part::Version),
    ("master_node", Part::Leader),
    ("cluster_manager_node", Part::Leader),
    ("nodes", Part::Nodes),
    ("metadata", Part::Metadata),
];

pub async fn get(mut request: Request) -> Result<Response> {
    let names = request.list("metric").unwrap_or(vec!["_all".to_owned()]);
    let parts = names.iter().map(|name| choose("metric", name, PARTS));
    let parts = parts.collect::<Result<Vec<_>>>()?;
    let shows = move |part| parts.contains(&part) || parts.contains(&Part::All);
    let mut options = HealthRequest::default().options;
    options.ignore_unavailable = true;
    let target = Indices::take_or(&mut request, options)?;
    let settings = SettingsView::take(&mut request)?;
    MetadataTimeout::skip(&mut request)?;
    let node = request.accept()?;
    if shows(Part::Nodes) || shows(Part::Leader) {
        node.permit_cluster(ClusterPrivilege::Monitor)?;
    }

    let mut indices = target.resolve(&node).await?;
    indices.retain(|index| index.allow(Access::ReadMetadata).is_ok());
    let (state, leader) = (node.state(), node.metadata_leader());
    let work = indices.len() * 8192;
    let write = move |out: &mut ObjectWriter<'_>| {
        out.field("cluster_name", CLUSTER_NAME)
            .field("cluster_uuid", &node.cluster_uuid());
        if shows(Part::Version) {
            out.field("version", &state.version);
        }
        if shows(Part::Leader) {
            out.field("master_node", &leader.map(node_id))
                .field("cluster_manager_node", &leader.map(node_id));
        }
        if shows(Part::Nodes) {
            let mut out = out.object("nodes");
            for info in state.listed() {
                let mut out = out.object(&node_id(info.id));
                out.field("name", &info.name)
                    .field("transport_address", &info.transport_address)
                    .field("roles", &roles(info.roles));
                write_attributes(&mut out.object("attributes"), info);
            }
        }
        if shows(Part::Metadata) {
            let mut out = out.object("metadata");
            let mut out = out.object("indices");
            for index in &indices {
                write_index(&mut out.object(&index.name), index, &settings);
            }
        }
    };
    Ok(offload(work, move || Response::object(1024, write)).await)
}

fn write_index(out: &mut ObjectWriter<'_>, index: &Index, settings: &SettingsView) {
    out.field("state", if index.is_closed { "close" } else { "open" })
        .field("aliases", &Vec::from_iter(index.aliases.keys()));
    out.object("mappings")
        .field("_doc", &index.schema.mapping.to_json());
    settings.write(out, index);
}
