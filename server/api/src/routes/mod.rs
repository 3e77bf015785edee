//! The table of routes. Each handler lives in the module that its line names.

mod active_copies;
mod allocation;
mod analysis;
mod backups;
mod cat;
mod cluster_map;
mod cluster_settings;
mod cluster_state;
pub(crate) mod documents;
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
mod reindex;
mod scripts;
mod search;
mod security;
mod source_params;
mod sources;
mod suggest;
mod survey;
mod target;
mod tasks;
mod templates;
mod time;
mod timeouts;
mod ui;
mod vcon;

use crate::access::Rule;
use crate::edge::Route;

/// A line holds the methods, the path, whether the route `reads`, `writes` or `uploads`, the
/// [`Rule`] for who may call it, and its handler.
macro_rules! routes {
    ($($($method:ident)+ $path:literal $effect:ident $rule:ident $handler:path;)*) => {
        vec![$(Route::$effect(
            &[$(stringify!($method)),+],
            $path,
            Rule::$rule,
            |request| Box::pin($handler(request)),
        )),*]
    };
}

pub fn table() -> Vec<Route> {
    routes! {
        GET HEAD    "/"                                 reads   Caller   info::get;
        GET HEAD    "/_health/live"                     reads   Anyone   probes::live;
        GET HEAD    "/_health/ready"                    reads   Anyone   probes::ready;
        GET         "/metrics"                          reads   Monitor  metrics::get;
        GET         "/api/openapi.json"                 reads   Caller   openapi::get;

        PUT POST    "/{index}/_doc/{id}"                writes  Write    documents::write::index;
        POST        "/{index}/_doc"                     writes  Write    documents::write::index;
        PUT POST    "/{index}/_create/{id}"             writes  Write    documents::write::create;
        POST        "/{index}/_update/{id}"             writes  Write    documents::write::update;
        DELETE      "/{index}/_doc/{id}"                writes  Write    documents::write::delete;
        PUT POST    "/_bulk"                            writes  Write    documents::bulk::bulk;
        PUT POST    "/{index}/_bulk"                    writes  Write    documents::bulk::bulk;
        PUT         "/api/import/{index}/{name}"        uploads Write    documents::import::file;
        GET HEAD    "/{index}/_doc/{id}"                reads   Read     documents::get::get;
        GET HEAD    "/{index}/_source/{id}"             reads   Read     documents::get::source;
        GET POST    "/_mget"                            reads   Read     documents::mget::mget;
        GET POST    "/{index}/_mget"                    reads   Read     documents::mget::mget;

        POST        "/_reindex"                                 writes  Write    reindex::reindex;
        POST        "/{index}/_update_by_query"                 writes  Write    reindex::update_by_query;
        POST        "/{index}/_delete_by_query"                 writes  Write    reindex::delete_by_query;
        POST        "/_reindex/{task_id}/_rethrottle"           writes  Caller   reindex::rethrottle;
        POST        "/_update_by_query/{task_id}/_rethrottle"   writes  Caller   reindex::rethrottle;
        POST        "/_delete_by_query/{task_id}/_rethrottle"   writes  Caller   reindex::rethrottle;

        GET POST    "/{index}/_termvectors"             reads   Read     documents::term_vectors::one;
        GET POST    "/{index}/_termvectors/{id}"        reads   Read     documents::term_vectors::one;
        GET POST    "/_mtermvectors"                    reads   Read     documents::term_vectors::many;
        GET POST    "/{index}/_mtermvectors"            reads   Read     documents::term_vectors::many;
        GET POST    "/_analyze"                         reads   Caller   analysis::analyze;
        GET POST    "/{index}/_analyze"                 reads   Caller   analysis::analyze;
        POST        "/api/analysis/_new_words"          reads   Read     analysis::new_words;

        GET POST    "/_search"                          reads   Read     search::search;
        GET POST    "/{index}/_search"                  reads   Read     search::search;
        GET POST    "/_count"                           reads   Read     search::count::count;
        GET POST    "/{index}/_count"                   reads   Read     search::count::count;
        GET POST    "/{index}/_explain/{id}"            reads   Read     search::explain::explain;
        GET POST    "/_validate/query"                  reads   Read     search::validate::validate;
        GET POST    "/{index}/_validate/query"          reads   Read     search::validate::validate;
        GET POST    "/_msearch"                         reads   Read     search::multi::search;
        GET POST    "/{index}/_msearch"                 reads   Read     search::multi::search;
        GET POST    "/_search/scroll"                   reads   Read     search::scroll::next_page;
        GET POST    "/_search/scroll/{scroll_id}"       reads   Read     search::scroll::next_page;
        DELETE      "/_search/scroll"                   writes  Read     search::scroll::clear;
        DELETE      "/_search/scroll/{scroll_id}"       writes  Read     search::scroll::clear;
        POST        "/{index}/_pit"                     reads   Read     search::point_in_time::open;
        DELETE      "/_pit"                             writes  Read     search::point_in_time::close;
        POST        "/{index}/_search/point_in_time"    reads   Read     search::point_in_time::create;
        DELETE      "/_search/point_in_time"            writes  Read     search::point_in_time::delete;
        GET         "/_search/point_in_time/_all"       reads   Read     search::point_in_time::list;
        DELETE      "/_search/point_in_time/_all"       writes  Read     search::point_in_time::delete_all;

        PUT         "/{index}"                          writes  Create   indices::lifecycle::create;
        GET         "/{index}"                          reads   View     indices::lifecycle::get;
        HEAD        "/{index}"                          reads   View     indices::lifecycle::exists;
        DELETE      "/{index}"                          writes  Delete   indices::lifecycle::delete;
        GET         "/_mapping"                         reads   View     indices::mappings::get;
        GET         "/{index}/_mapping"                 reads   View     indices::mappings::get;
        GET         "/{index}/_mappings"                reads   View     indices::mappings::get;
        PUT POST    "/{index}/_mapping"                 writes  Manage   indices::mappings::put;
        PUT POST    "/{index}/_mappings"                writes  Manage   indices::mappings::put;
        GET         "/_mapping/field/{fields}"          reads   View     indices::mappings::get_fields;
        GET         "/{index}/_mapping/field/{fields}"  reads   View     indices::mappings::get_fields;
        GET POST    "/_field_caps"                      reads   View     field_caps::get;
        GET POST    "/{index}/_field_caps"              reads   View     field_caps::get;
        GET         "/_settings"                        reads   View     indices::settings::get;
        GET         "/_settings/{name}"                 reads   View     indices::settings::get;
        GET         "/{index}/_settings"                reads   View     indices::settings::get;
        GET         "/{index}/_settings/{name}"         reads   View     indices::settings::get;
        PUT         "/_settings"                        writes  Manage   indices::settings::put;
        PUT         "/{index}/_settings"                writes  Manage   indices::settings::put;
        GET POST    "/_refresh"                         writes  Refresh  indices::upkeep::refresh;
        GET POST    "/{index}/_refresh"                 writes  Refresh  indices::upkeep::refresh;
        GET POST    "/_flush"                           writes  Refresh  indices::upkeep::flush;
        GET POST    "/{index}/_flush"                   writes  Refresh  indices::upkeep::flush;
        POST        "/_forcemerge"                      writes  Manage   indices::upkeep::force_merge;
        POST        "/{index}/_forcemerge"              writes  Manage   indices::upkeep::force_merge;
        POST        "/{index}/_reshard"                 writes  Manage   indices::reshard::start;
        GET         "/_segments"                        reads   View     indices::segments::get;
        GET         "/{index}/_segments"                reads   View     indices::segments::get;
        GET         "/_stats"                           reads   View     indices::stats::get;
        GET         "/_stats/{metric}"                  reads   View     indices::stats::get;
        GET         "/{index}/_stats"                   reads   View     indices::stats::get;
        GET         "/{index}/_stats/{metric}"          reads   View     indices::stats::get;
        POST        "/{index}/_open"                    writes  Manage   indices::closing::open;
        POST        "/{index}/_close"                   writes  Manage   indices::closing::close;
        PUT         "/{index}/_block/{block}"           writes  Manage   indices::closing::block;
        POST        "/{alias}/_rollover"                writes  Manage   indices::rollover::roll_over;
        POST        "/{alias}/_rollover/{target}"       writes  Manage   indices::rollover::roll_over;
        PUT POST    "/{index}/_clone/{target}"          writes  Manage   indices::resize::clone;
        PUT POST    "/{index}/_split/{target}"          writes  Manage   indices::resize::split;
        PUT POST    "/{index}/_shrink/{target}"         writes  Manage   indices::resize::shrink;
        GET POST    "/_resolve/index/{index}"           reads   View     indices::resolve::names;
        GET POST    "/_search_shards"                   reads   View     indices::resolve::shards;
        GET POST    "/{index}/_search_shards"           reads   View     indices::resolve::shards;

        POST        "/_aliases"                         writes  Manage   indices::aliases::update;
        PUT POST    "/{index}/_alias/{name}"            writes  Manage   indices::aliases::put;
        PUT POST    "/{index}/_aliases/{name}"          writes  Manage   indices::aliases::put;
        DELETE      "/{index}/_alias/{name}"            writes  Manage   indices::aliases::delete;
        DELETE      "/{index}/_aliases/{name}"          writes  Manage   indices::aliases::delete;
        GET         "/_alias"                           reads   View     indices::aliases::get;
        GET         "/_aliases"                         reads   View     indices::aliases::get;
        GET HEAD    "/_alias/{name}"                    reads   View     indices::aliases::get;
        GET HEAD    "/{index}/_alias"                   reads   View     indices::aliases::get;
        GET         "/{index}/_aliases"                 reads   View     indices::aliases::get;
        GET HEAD    "/{index}/_alias/{name}"            reads   View     indices::aliases::get;
        GET         "/_cat/aliases"                     reads   View     cat::aliases::get;
        GET         "/_cat/aliases/{name}"              reads   View     cat::aliases::get;

        GET         "/_index_template"                          reads   Templates templates::composable::get;
        GET HEAD    "/_index_template/{name}"                   reads   Templates templates::composable::get;
        PUT POST    "/_index_template/{name}"                   writes  Templates templates::composable::put;
        DELETE      "/_index_template/{name}"                   writes  Templates templates::composable::delete;
        POST        "/_index_template/_simulate"                reads   Templates templates::simulate::template;
        POST        "/_index_template/_simulate/{name}"         reads   Templates templates::simulate::template;
        POST        "/_index_template/_simulate_index/{name}"   reads   Templates templates::simulate::index;
        GET         "/_component_template"                      reads   Templates templates::component::get;
        GET HEAD    "/_component_template/{name}"               reads   Templates templates::component::get;
        PUT POST    "/_component_template/{name}"               writes  Templates templates::component::put;
        DELETE      "/_component_template/{name}"               writes  Templates templates::component::delete;
        GET         "/_template"                                reads   Templates templates::legacy::get;
        GET HEAD    "/_template/{name}"                         reads   Templates templates::legacy::get;
        PUT POST    "/_template/{name}"                         writes  Templates templates::legacy::put;
        DELETE      "/_template/{name}"                         writes  Templates templates::legacy::delete;
        GET         "/_cat/templates"                           reads   Templates cat::templates::get;
        GET         "/_cat/templates/{name}"                    reads   Templates cat::templates::get;

        GET         "/_cluster/settings"                reads   Monitor  cluster_settings::get;
        PUT         "/_cluster/settings"                writes  Operate  cluster_settings::put;
        GET         "/_cluster/state"                   reads   View     cluster_state::get;
        GET         "/_cluster/state/{metric}"          reads   View     cluster_state::get;
        GET         "/_cluster/state/{metric}/{index}"  reads   View     cluster_state::get;

        GET POST    "/api/match/{type}/{id}"            reads   Read     matching::item;
        GET POST    "/api/match/realtime"               reads   Read     matching::realtime;
        GET POST    "/api/match/query"                  reads   Read     matching::query;
        GET         "/api/profiles"                     reads   Caller   profiles::list;
        GET         "/api/profiles/{name}"              reads   Caller   profiles::get;
        PUT         "/api/profiles/{name}"              writes  Manage   profiles::put;
        DELETE      "/api/profiles/{name}"              writes  Manage   profiles::delete;

        POST        "/api/keyphrases"                   reads   Caller   keyphrases::extract;
        POST        "/api/keyphrases/_annotate"         writes  Write    keyphrases::annotate;
        GET         "/api/keyphrases/models"            reads   Caller   keyphrases::list_models;
        GET HEAD    "/api/keyphrases/models/{name}"     reads   Caller   keyphrases::get_model;
        PUT         "/api/keyphrases/models/{name}"     uploads Operate  keyphrases::put_model;
        DELETE      "/api/keyphrases/models/{name}"     writes  Caller   keyphrases::delete_model;
        GET         "/api/keyphrases/models/{name}/_download" reads   Caller   keyphrases::download_model;
        POST        "/api/keyphrases/models/{name}/_train" writes  Manage   keyphrases::train;

        GET         "/api/sources"                      reads   View     sources::list;
        PUT         "/api/sources/{name}"               writes  Manage   sources::put;
        GET         "/api/sources/{name}"               reads   View     sources::get;
        DELETE      "/api/sources/{name}"               writes  Manage   sources::delete;
        PUT         "/api/sources/{name}/_schedule"     writes  Manage   sources::schedule;
        POST        "/api/sources/{name}/_crawl"        writes  Write    sources::crawl;
        GET         "/api/vcon/content"                 reads   Read     vcon::content;
        GET         "/api/vcon/sources"                 reads   Read     vcon::sources;
        GET         "/api/vcon/sources/{name}"          reads   Read     vcon::source;
        GET         "/api/vcon/sources/{name}/urls"     reads   Read     vcon::urls;

        GET         "/api/quality/{type}/{id}/score"    reads   Read     quality::score;
        GET         "/api/quality/{type}/{id}/evaluation" reads   Read     quality::evaluations;
        POST        "/api/quality/{type}/{id}/evaluation" writes  Read     quality::evaluate;
        DELETE      "/api/quality/{type}/{id}/evaluation" writes  Read     quality::withdraw;
        GET         "/api/quality/{type}/criteria"      reads   View     quality::get_criteria;
        PUT         "/api/quality/{type}/criteria"      writes  Manage   quality::put_criteria;
        DELETE      "/api/quality/{type}/criteria"      writes  Manage   quality::delete_criteria;

        GET         "/api/suggest/{index}"              reads   Read     suggest::popular;

        GET HEAD    "/_ui"                              reads   Anyone   ui::front;
        GET HEAD    "/_ui/{file}"                       reads   Anyone   ui::file;
        GET HEAD    "/_ui/{folder}/{file}"              reads   Anyone   ui::file;

        GET         "/_snapshot"                                            reads   ListBackups backups::repositories::get;
        GET         "/_snapshot/{repository}"                               reads   ListBackups backups::repositories::get;
        PUT POST    "/_snapshot/{repository}"                               writes  Backups  backups::repositories::put;
        DELETE      "/_snapshot/{repository}"                               writes  Backups  backups::repositories::delete;
        POST        "/_snapshot/{repository}/_verify"                       writes  Backups  backups::repositories::verify;
        POST        "/_snapshot/{repository}/_cleanup"                      writes  Backups  backups::repositories::clean;
        PUT POST    "/_snapshot/{repository}/{snapshot}"                    writes  BackUp   backups::snapshots::create;
        DELETE      "/_snapshot/{repository}/{snapshot}"                    writes  Backups  backups::snapshots::delete;
        PUT         "/_snapshot/{repository}/{snapshot}/_clone/{target}"    writes  Backups  backups::snapshots::clone;
        POST        "/_snapshot/{repository}/{snapshot}/_restore"           writes  Restore  backups::restore::restore;
        GET         "/_snapshot/{repository}/{snapshot}"                    reads   ListBackups backups::listing::get;
        GET         "/_snapshot/{repository}/{snapshot}/_status"            reads   ListBackups backups::listing::status;
        GET         "/_snapshot/{repository}/_status"                       reads   ListBackups backups::listing::status;
        GET         "/_snapshot/_status"                                    reads   ListBackups backups::listing::status;
        GET         "/_slm/policy"                                          reads   ListBackups backups::policies::get;
        GET         "/_slm/policy/{policy_id}"                              reads   ListBackups backups::policies::get;
        PUT         "/_slm/policy/{policy_id}"                              writes  Backups  backups::policies::put;
        DELETE      "/_slm/policy/{policy_id}"                              writes  Backups  backups::policies::delete;
        PUT POST    "/_slm/policy/{policy_id}/_execute"                     writes  Backups  backups::policies::execute;
        POST        "/_slm/_execute_retention"                              writes  Backups  backups::policies::retain;
        GET         "/_cat/repositories"                                    reads   ListBackups cat::backups::repositories;
        GET         "/_cat/snapshots"                                       reads   ListBackups cat::backups::snapshots;
        GET         "/_cat/snapshots/{repository}"                          reads   ListBackups cat::backups::snapshots;

        GET         "/_security/_authenticate"              reads   Caller      security::authenticate;
        GET POST    "/_security/user/_has_privileges"       reads   Caller      security::has_privileges;
        PUT POST    "/_security/api_key"                    writes  Keys        security::keys::create;
        GET         "/_security/api_key"                    reads   Keys        security::keys::get;
        DELETE      "/_security/api_key"                    writes  Keys        security::keys::revoke;
        POST        "/_security/api_key/grant"              writes  Administer  security::keys::grant;
        GET         "/_security/user"                       reads   Administer  security::users::get;
        GET         "/_security/user/{username}"            reads   Administer  security::users::get;
        PUT POST    "/_security/user/{username}"            writes  Administer  security::users::put;
        DELETE      "/_security/user/{username}"            writes  Administer  security::users::delete;
        PUT POST    "/_security/user/{username}/_enable"    writes  Administer  security::users::enable;
        PUT POST    "/_security/user/{username}/_disable"   writes  Administer  security::users::disable;
        PUT POST    "/_security/user/{username}/_password"  writes  Caller      security::users::change_password;
        PUT POST    "/_security/user/_password"             writes  Caller      security::users::change_password;
        GET         "/_security/role"                       reads   Administer  security::roles::get;
        GET         "/_security/role/{name}"                reads   Administer  security::roles::get;
        PUT POST    "/_security/role/{name}"                writes  Administer  security::roles::put;
        DELETE      "/_security/role/{name}"                writes  Administer  security::roles::delete;

        PUT POST    "/_scripts/{id}"                    writes  Operate  scripts::put;
        PUT POST    "/_scripts/{id}/{context}"          writes  Operate  scripts::put;
        GET         "/_scripts/{id}"                    reads   Operate  scripts::get;
        DELETE      "/_scripts/{id}"                    writes  Operate  scripts::delete;
        GET POST    "/_scripts/painless/_execute"       reads   Caller   scripts::execute;

        GET         "/_tasks"                           reads   Caller   tasks::list;
        GET         "/_tasks/{task_id}"                 reads   Caller   tasks::get;
        POST        "/_tasks/_cancel"                   writes  Caller   tasks::cancel;
        POST        "/_tasks/{task_id}/_cancel"         writes  Caller   tasks::cancel;
        POST        "/_tasks/{task_id}/_pause"          writes  Caller   tasks::pause;
        POST        "/_tasks/{task_id}/_resume"         writes  Caller   tasks::resume;
        GET         "/_cat/tasks"                       reads   Caller   cat::tasks::get;

        GET         "/_cluster/health"                  reads   Caller   health::get;
        GET         "/_cluster/health/{index}"          reads   Caller   health::get;
        GET         "/_cluster/map"                     reads   Monitor  cluster_map::get;
        GET         "/_nodes"                           reads   Monitor  nodes::get;
        GET         "/_nodes/{node_id}"                 reads   Monitor  nodes::get;
        GET         "/_nodes/{node_id}/{metric}"        reads   Monitor  nodes::get;
        GET         "/_nodes/stats"                     reads   Monitor  nodes::stats::get;
        GET         "/_nodes/stats/{metric}"            reads   Monitor  nodes::stats::get;
        GET         "/_nodes/{node_id}/stats"           reads   Monitor  nodes::stats::get;
        GET         "/_nodes/{node_id}/stats/{metric}"  reads   Monitor  nodes::stats::get;
        POST        "/_nodes/{node_id}/_decommission"   writes  Operate  nodes::departure::decommission;
        POST        "/_cluster/_recover"                writes  Operate  nodes::departure::recover;
        GET POST    "/_cluster/allocation/explain"      reads   Monitor  allocation::explain;
        GET         "/_cat"                             reads   Caller   cat::list;
        GET         "/_cat/allocation"                  reads   Monitor  cat::allocation::get;
        GET         "/_cat/allocation/{node_id}"        reads   Monitor  cat::allocation::get;
        GET POST    "/_cat/count"                       reads   Read     cat::count::get;
        GET POST    "/_cat/count/{index}"               reads   Read     cat::count::get;
        GET         "/_cat/health"                      reads   Caller   cat::health::get;
        GET         "/_cat/indices"                     reads   View     cat::indices::get;
        GET         "/_cat/indices/{index}"             reads   View     cat::indices::get;
        GET         "/_cat/nodes"                       reads   Monitor  cat::nodes::get;
        GET         "/_cat/segments"                    reads   View     cat::segments::get;
        GET         "/_cat/segments/{index}"            reads   View     cat::segments::get;
        GET         "/_cat/shards"                      reads   View     cat::shards::get;
        GET         "/_cat/shards/{index}"              reads   View     cat::shards::get;
    }
}
