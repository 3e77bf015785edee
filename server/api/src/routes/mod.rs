//! The table of routes. Each handler lives in the module that its line names.

mod active_copies;
mod allocation;
mod analysis;
mod backups;
mod cat;
mod cluster_settings;
mod documents;
mod field_caps;
mod health;
mod indices;
mod info;
mod keyphrases;
mod matching;
mod metrics;
mod nodes;
mod openapi;
mod probes;
mod profiles;
mod quality;
mod search;
mod source_params;
mod sources;
mod suggest;
mod survey;
mod target;
mod tasks;
mod templates;
mod time;
mod timeouts;
mod vcon;

use crate::edge::Route;

/// A line holds the methods, the path, whether the route `reads`, `writes` or `uploads`, and its handler.
macro_rules! routes {
    ($($($method:ident)+ $path:literal $effect:ident $handler:path;)*) => {
        vec![$(Route::$effect(
            &[$(stringify!($method)),+],
            $path,
            |request| Box::pin($handler(request)),
        )),*]
    };
}

pub fn table() -> Vec<Route> {
    routes! {
        GET HEAD    "/"                                 reads   info::get;
        GET HEAD    "/_health/live"                     reads   probes::live;
        GET HEAD    "/_health/ready"                    reads   probes::ready;
        GET         "/metrics"                          reads   metrics::get;
        GET         "/api/openapi.json"                 reads   openapi::get;

        PUT POST    "/{index}/_doc/{id}"                writes  documents::write::index;
        POST        "/{index}/_doc"                     writes  documents::write::index;
        PUT POST    "/{index}/_create/{id}"             writes  documents::write::create;
        POST        "/{index}/_update/{id}"             writes  documents::write::update;
        DELETE      "/{index}/_doc/{id}"                writes  documents::write::delete;
        PUT POST    "/_bulk"                            writes  documents::bulk::bulk;
        PUT POST    "/{index}/_bulk"                    writes  documents::bulk::bulk;
        GET HEAD    "/{index}/_doc/{id}"                reads   documents::get::get;
        GET HEAD    "/{index}/_source/{id}"             reads   documents::get::source;
        GET POST    "/_mget"                            reads   documents::mget::mget;
        GET POST    "/{index}/_mget"                    reads   documents::mget::mget;

        GET POST    "/{index}/_termvectors"             reads   documents::term_vectors::one;
        GET POST    "/{index}/_termvectors/{id}"        reads   documents::term_vectors::one;
        GET POST    "/_mtermvectors"                    reads   documents::term_vectors::many;
        GET POST    "/{index}/_mtermvectors"            reads   documents::term_vectors::many;
        GET POST    "/_analyze"                         reads   analysis::analyze;
        GET POST    "/{index}/_analyze"                 reads   analysis::analyze;
        POST        "/api/analysis/_new_words"          reads   analysis::new_words;

        GET POST    "/_search"                          reads   search::search;
        GET POST    "/{index}/_search"                  reads   search::search;
        GET POST    "/_count"                           reads   search::count::count;
        GET POST    "/{index}/_count"                   reads   search::count::count;
        GET POST    "/{index}/_explain/{id}"            reads   search::explain::explain;
        GET POST    "/_validate/query"                  reads   search::validate::validate;
        GET POST    "/{index}/_validate/query"          reads   search::validate::validate;
        GET POST    "/_msearch"                         reads   search::multi::search;
        GET POST    "/{index}/_msearch"                 reads   search::multi::search;
        GET POST    "/_search/scroll"                   reads   search::scroll::next_page;
        GET POST    "/_search/scroll/{scroll_id}"       reads   search::scroll::next_page;
        DELETE      "/_search/scroll"                   writes  search::scroll::clear;
        DELETE      "/_search/scroll/{scroll_id}"       writes  search::scroll::clear;
        POST        "/{index}/_pit"                     reads   search::point_in_time::open;
        DELETE      "/_pit"                             writes  search::point_in_time::close;
        POST        "/{index}/_search/point_in_time"    reads   search::point_in_time::create;
        DELETE      "/_search/point_in_time"            writes  search::point_in_time::delete;
        GET         "/_search/point_in_time/_all"       reads   search::point_in_time::list;
        DELETE      "/_search/point_in_time/_all"       writes  search::point_in_time::delete_all;

        PUT         "/{index}"                          writes  indices::lifecycle::create;
        GET         "/{index}"                          reads   indices::lifecycle::get;
        HEAD        "/{index}"                          reads   indices::lifecycle::exists;
        DELETE      "/{index}"                          writes  indices::lifecycle::delete;
        GET         "/_mapping"                         reads   indices::mappings::get;
        GET         "/{index}/_mapping"                 reads   indices::mappings::get;
        GET         "/{index}/_mappings"                reads   indices::mappings::get;
        PUT POST    "/{index}/_mapping"                 writes  indices::mappings::put;
        PUT POST    "/{index}/_mappings"                writes  indices::mappings::put;
        GET         "/_mapping/field/{fields}"          reads   indices::mappings::get_fields;
        GET         "/{index}/_mapping/field/{fields}"  reads   indices::mappings::get_fields;
        GET POST    "/_field_caps"                      reads   field_caps::get;
        GET POST    "/{index}/_field_caps"              reads   field_caps::get;
        GET         "/_settings"                        reads   indices::settings::get;
        GET         "/_settings/{name}"                 reads   indices::settings::get;
        GET         "/{index}/_settings"                reads   indices::settings::get;
        GET         "/{index}/_settings/{name}"         reads   indices::settings::get;
        PUT         "/_settings"                        writes  indices::settings::put;
        PUT         "/{index}/_settings"                writes  indices::settings::put;
        GET POST    "/_refresh"                         writes  indices::upkeep::refresh;
        GET POST    "/{index}/_refresh"                 writes  indices::upkeep::refresh;
        GET POST    "/_flush"                           writes  indices::upkeep::flush;
        GET POST    "/{index}/_flush"                   writes  indices::upkeep::flush;
        POST        "/_forcemerge"                      writes  indices::upkeep::force_merge;
        POST        "/{index}/_forcemerge"              writes  indices::upkeep::force_merge;
        POST        "/{index}/_reshard"                 writes  indices::reshard::start;
        GET         "/_segments"                        reads   indices::segments::get;
        GET         "/{index}/_segments"                reads   indices::segments::get;
        GET         "/_stats"                           reads   indices::stats::get;
        GET         "/_stats/{metric}"                  reads   indices::stats::get;
        GET         "/{index}/_stats"                   reads   indices::stats::get;
        GET         "/{index}/_stats/{metric}"          reads   indices::stats::get;
        POST        "/{index}/_open"                    writes  indices::closing::open;
        POST        "/{index}/_close"                   writes  indices::closing::close;
        PUT         "/{index}/_block/{block}"           writes  indices::closing::block;
        POST        "/{alias}/_rollover"                writes  indices::rollover::roll_over;
        POST        "/{alias}/_rollover/{target}"       writes  indices::rollover::roll_over;
        PUT POST    "/{index}/_clone/{target}"          writes  indices::resize::clone;
        PUT POST    "/{index}/_split/{target}"          writes  indices::resize::split;
        PUT POST    "/{index}/_shrink/{target}"         writes  indices::resize::shrink;
        GET         "/_resolve/index/{index}"           reads   indices::resolve::names;
        GET POST    "/_search_shards"                   reads   indices::resolve::shards;
        GET POST    "/{index}/_search_shards"           reads   indices::resolve::shards;

        POST        "/_aliases"                         writes  indices::aliases::update;
        PUT POST    "/{index}/_alias/{name}"            writes  indices::aliases::put;
        PUT POST    "/{index}/_aliases/{name}"          writes  indices::aliases::put;
        DELETE      "/{index}/_alias/{name}"            writes  indices::aliases::delete;
        DELETE      "/{index}/_aliases/{name}"          writes  indices::aliases::delete;
        GET         "/_alias"                           reads   indices::aliases::get;
        GET         "/_aliases"                         reads   indices::aliases::get;
        GET HEAD    "/_alias/{name}"                    reads   indices::aliases::get;
        GET HEAD    "/{index}/_alias"                   reads   indices::aliases::get;
        GET         "/{index}/_aliases"                 reads   indices::aliases::get;
        GET HEAD    "/{index}/_alias/{name}"            reads   indices::aliases::get;
        GET         "/_cat/aliases"                     reads   cat::aliases::get;
        GET         "/_cat/aliases/{name}"              reads   cat::aliases::get;

        GET         "/_index_template"                          reads   templates::composable::get;
        GET HEAD    "/_index_template/{name}"                   reads   templates::composable::get;
        PUT POST    "/_index_template/{name}"                   writes  templates::composable::put;
        DELETE      "/_index_template/{name}"                   writes  templates::composable::delete;
        POST        "/_index_template/_simulate"                reads   templates::simulate::template;
        POST        "/_index_template/_simulate/{name}"         reads   templates::simulate::template;
        POST        "/_index_template/_simulate_index/{name}"   reads   templates::simulate::index;
        GET         "/_component_template"                      reads   templates::component::get;
        GET HEAD    "/_component_template/{name}"               reads   templates::component::get;
        PUT POST    "/_component_template/{name}"               writes  templates::component::put;
        DELETE      "/_component_template/{name}"               writes  templates::component::delete;
        GET         "/_template"                                reads   templates::legacy::get;
        GET HEAD    "/_template/{name}"                         reads   templates::legacy::get;
        PUT POST    "/_template/{name}"                         writes  templates::legacy::put;
        DELETE      "/_template/{name}"                         writes  templates::legacy::delete;
        GET         "/_cat/templates"                           reads   cat::templates::get;
        GET         "/_cat/templates/{name}"                    reads   cat::templates::get;

        GET         "/_cluster/settings"                reads   cluster_settings::get;
        PUT         "/_cluster/settings"                writes  cluster_settings::put;

        GET POST    "/api/match/{type}/{id}"            reads   matching::item;
        GET POST    "/api/match/realtime"               reads   matching::realtime;
        GET POST    "/api/match/query"                  reads   matching::query;
        GET         "/api/profiles"                     reads   profiles::list;
        GET         "/api/profiles/{name}"              reads   profiles::get;
        PUT         "/api/profiles/{name}"              writes  profiles::put;
        DELETE      "/api/profiles/{name}"              writes  profiles::delete;

        POST        "/api/keyphrases"                   reads   keyphrases::extract;
        POST        "/api/keyphrases/_annotate"         writes  keyphrases::annotate;
        GET         "/api/keyphrases/models"            reads   keyphrases::list_models;
        GET HEAD    "/api/keyphrases/models/{name}"     reads   keyphrases::get_model;
        PUT         "/api/keyphrases/models/{name}"     uploads keyphrases::put_model;
        DELETE      "/api/keyphrases/models/{name}"     writes  keyphrases::delete_model;
        GET         "/api/keyphrases/models/{name}/_download" reads keyphrases::download_model;
        POST        "/api/keyphrases/models/{name}/_train" writes keyphrases::train;

        GET         "/api/sources"                      reads   sources::list;
        PUT         "/api/sources/{name}"               writes  sources::put;
        GET         "/api/sources/{name}"               reads   sources::get;
        DELETE      "/api/sources/{name}"               writes  sources::delete;
        POST        "/api/sources/{name}/_crawl"        writes  sources::crawl;
        GET         "/api/vcon/content"                 reads   vcon::content;
        GET         "/api/vcon/sources"                 reads   vcon::sources;
        GET         "/api/vcon/sources/{name}"          reads   vcon::source;
        GET         "/api/vcon/sources/{name}/urls"     reads   vcon::urls;

        GET         "/api/quality/{type}/{id}/score"    reads   quality::score;
        GET         "/api/quality/{type}/{id}/evaluation" reads quality::evaluations;
        POST        "/api/quality/{type}/{id}/evaluation" writes quality::evaluate;
        DELETE      "/api/quality/{type}/{id}/evaluation" writes quality::withdraw;
        GET         "/api/quality/{type}/criteria"      reads   quality::get_criteria;
        PUT         "/api/quality/{type}/criteria"      writes  quality::put_criteria;
        DELETE      "/api/quality/{type}/criteria"      writes  quality::delete_criteria;

        GET         "/api/suggest/{index}"              reads   suggest::popular;

        GET         "/_snapshot"                                            reads   backups::repositories::get;
        GET         "/_snapshot/{repository}"                               reads   backups::repositories::get;
        PUT POST    "/_snapshot/{repository}"                               writes  backups::repositories::put;
        DELETE      "/_snapshot/{repository}"                               writes  backups::repositories::delete;
        POST        "/_snapshot/{repository}/_verify"                       writes  backups::repositories::verify;
        POST        "/_snapshot/{repository}/_cleanup"                      writes  backups::repositories::clean;
        PUT POST    "/_snapshot/{repository}/{snapshot}"                    writes  backups::snapshots::create;
        DELETE      "/_snapshot/{repository}/{snapshot}"                    writes  backups::snapshots::delete;
        PUT         "/_snapshot/{repository}/{snapshot}/_clone/{target}"    writes  backups::snapshots::clone;
        POST        "/_snapshot/{repository}/{snapshot}/_restore"           writes  backups::restore::restore;
        GET         "/_snapshot/{repository}/{snapshot}"                    reads   backups::listing::get;
        GET         "/_snapshot/{repository}/{snapshot}/_status"            reads   backups::listing::status;
        GET         "/_snapshot/{repository}/_status"                       reads   backups::listing::status;
        GET         "/_snapshot/_status"                                    reads   backups::listing::status;
        GET         "/_slm/policy"                                          reads   backups::policies::get;
        GET         "/_slm/policy/{policy_id}"                              reads   backups::policies::get;
        PUT         "/_slm/policy/{policy_id}"                              writes  backups::policies::put;
        DELETE      "/_slm/policy/{policy_id}"                              writes  backups::policies::delete;
        PUT POST    "/_slm/policy/{policy_id}/_execute"                     writes  backups::policies::execute;
        POST        "/_slm/_execute_retention"                              writes  backups::policies::retain;
        GET         "/_cat/repositories"                                    reads   cat::backups::repositories;
        GET         "/_cat/snapshots"                                       reads   cat::backups::snapshots;
        GET         "/_cat/snapshots/{repository}"                          reads   cat::backups::snapshots;

        GET         "/_tasks"                           reads   tasks::list;
        GET         "/_tasks/{task_id}"                 reads   tasks::get;
        POST        "/_tasks/_cancel"                   writes  tasks::cancel;
        POST        "/_tasks/{task_id}/_cancel"         writes  tasks::cancel;
        POST        "/_tasks/{task_id}/_pause"          writes  tasks::pause;
        POST        "/_tasks/{task_id}/_resume"         writes  tasks::resume;
        GET         "/_cat/tasks"                       reads   cat::tasks::get;

        GET         "/_cluster/health"                  reads   health::get;
        GET         "/_cluster/health/{index}"          reads   health::get;
        GET         "/_nodes"                           reads   nodes::get;
        GET         "/_nodes/{node_id}"                 reads   nodes::get;
        GET         "/_nodes/{node_id}/{metric}"        reads   nodes::get;
        GET         "/_nodes/stats"                     reads   nodes::stats::get;
        GET         "/_nodes/stats/{metric}"            reads   nodes::stats::get;
        GET         "/_nodes/{node_id}/stats"           reads   nodes::stats::get;
        GET         "/_nodes/{node_id}/stats/{metric}"  reads   nodes::stats::get;
        POST        "/_nodes/{node_id}/_decommission"   writes  nodes::departure::decommission;
        POST        "/_cluster/_recover"                writes  nodes::departure::recover;
        GET POST    "/_cluster/allocation/explain"      reads   allocation::explain;
        GET         "/_cat"                             reads   cat::list;
        GET         "/_cat/allocation"                  reads   cat::allocation::get;
        GET         "/_cat/allocation/{node_id}"        reads   cat::allocation::get;
        GET         "/_cat/count"                       reads   cat::count::get;
        GET         "/_cat/count/{index}"               reads   cat::count::get;
        GET         "/_cat/health"                      reads   cat::health::get;
        GET         "/_cat/indices"                     reads   cat::indices::get;
        GET         "/_cat/indices/{index}"             reads   cat::indices::get;
        GET         "/_cat/nodes"                       reads   cat::nodes::get;
        GET         "/_cat/segments"                    reads   cat::segments::get;
        GET         "/_cat/segments/{index}"            reads   cat::segments::get;
        GET         "/_cat/shards"                      reads   cat::shards::get;
        GET         "/_cat/shards/{index}"              reads   cat::shards::get;
    }
}
