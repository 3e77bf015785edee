//! `GET /`: who answers, and which API it speaks.

use flotilla_model::Result;
use serde_json::json;

use crate::edge::{Request, Response};

pub const CLUSTER_NAME: &str = "flotilla";
/// The release of Elasticsearch whose API this is. Official clients refuse anything before 8.
pub const API_VERSION: &str = "8.19.0";
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

pub async fn get(request: Request) -> Result<Response> {
    let node = request.accept()?;
    let mut info = json!({
        "name": node.info().name,
        "cluster_name": CLUSTER_NAME,
        "cluster_uuid": node.cluster_uuid().as_deref().unwrap_or("_na_"),
        "version": {
            "number": API_VERSION,
            "flotilla": VERSION,
            "build_flavor": "default",
            // Typed clients require the rest. Elasticsearch, too, says `unknown` of its build when
            // it does not know; and there is no Lucene here.
            "build_type": "unknown",
            "build_hash": "unknown",
            "build_date": "unknown",
            "build_snapshot": false,
            "lucene_version": "0.0.0",
            "minimum_wire_compatibility_version": API_VERSION,
            "minimum_index_compatibility_version": API_VERSION,
        },
        // Older clients recognise the API by these words.
        "tagline": "You Know, for Search",
    });
    if let Some(departure) = node.departure() {
        info["departure"] = departure.name().into();
    }
    Ok(Response::json(&info))
}
