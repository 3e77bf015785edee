//! Searches: what is asked, what shards are told to do, and what is answered.
//!
//! A [`SearchRequest`] becomes an [`IndexPlan`] for each index. Shards count its [`Statistics`],
//! rank [`Candidate`]s, and fetch the winners as [`Hit`]s, which make up the [`SearchResponse`].

pub mod as_json;
mod collapse;
mod explanation;
mod fields;
mod hits;
mod hits_plan;
mod index_plan;
mod inner_hits;
mod ranked;
mod render;
mod request;
mod rescore;
mod response;
mod script_fields;
mod slice;
pub mod sort;
mod statistics;

pub use collapse::{Collapse, GroupHits};
pub use explanation::{Explanation, Figure, ServedBy};
pub use fields::{ColumnPlan, ColumnValues, FieldsPlan, FieldsRequest};
pub use hits::HitsRequest;
pub use hits_plan::{FetchPlan, HitsPlan};
pub use index_plan::{IndexPlan, SlicePlan};
pub use inner_hits::{InnerHits, InnerHitsPlan, NestedStep};
pub use ranked::{Address, After, Candidate, Ranked};
pub use render::Style;
pub use request::{Counting, PointInTime, SearchRequest, optional};
pub use rescore::{Rescore, RescoreMode};
pub use response::{Hit, Hits, SearchResponse, ShardFailure, ShardReport, Total};
pub use script_fields::ScriptField;
pub use slice::Slice;
pub use statistics::{FieldStatistics, Statistics};
