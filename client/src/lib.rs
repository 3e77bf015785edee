//! A typed, async client for Flotilla.
//!
//! A [`Client`] spreads requests over a cluster's nodes and tries another when one fails. Every
//! write carries an `Idempotency-Key`, so one that is sent twice applies once.
//!
//! ```no_run
//! use flotilla_client::{Client, MatchRequest};
//! use serde_json::json;
//!
//! # async fn run() -> flotilla_client::Result<()> {
//! let client = Client::new(["http://127.0.0.1:9200"])?;
//! client.put("ideas", "7", &json!({"title": "Solar panels for schools"})).await?;
//! client.refresh("ideas").await?;
//!
//! let matches = client.matches(&MatchRequest::text("Who can fit solar panels?")).await?;
//! for idea in matches.category("ideas") {
//!     println!("{} {:?}", idea.id, idea.matched);
//! }
//! # Ok(())
//! # }
//! ```

mod bulk;
mod cluster;
mod departure;
mod documents;
mod error;
mod indices;
mod keyphrase_models;
mod keyphrases;
mod keys;
mod matching;
mod profiles;
mod quality;
mod query;
mod search;
mod sources;
mod tasks;
mod transport;
mod write;

pub use bulk::{Bulk, Refresh};
pub use cluster::{Health, HealthRequest, NodeSummary, Status};
pub use departure::{Recovery, ShardLoss};
pub use documents::Document;
pub use error::{ApiError, Error, Result};
pub use indices::{IndexSummary, NewIndex};
pub use keyphrase_models::{KeyphraseModel, TrainRequest};
pub use keyphrases::{
    AnnotateRequest, Keyphrase, KeyphraseMethod, KeyphraseOptions, KeyphraseRequest,
};
pub use keys::{ApiKey, NewApiKey};
pub use matching::{Match, MatchRequest, Matches, Work};
pub use profiles::{Category, Profile};
pub use quality::{
    ContentType, Evaluation, EvaluationPage, Quality, QualityPart, WeighedEvaluation,
};
pub use query::Query;
pub use search::{Hit, Order, SearchRequest, SearchResponse, ShardFailure, Shards, Total};
pub use sources::{
    Content, ContentItem, ContentRequest, CrawlRound, Crawled, CrawledUrl, Source, SourceStatistics,
};
pub use tasks::{Task, TaskId, TaskUnits};
pub use transport::Client;
pub use write::{Effect, Revision, Write, Written};
