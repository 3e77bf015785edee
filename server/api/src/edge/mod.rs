//! What every route shares: from the socket to a [`Request`], and from a [`Response`] back.

mod body;
pub(crate) mod browsers;
mod connection;
mod exchange;
mod load;
pub(crate) mod media;
mod meters;
mod offload;
mod pace;
pub(crate) mod params;
pub(crate) mod present;
mod request;
pub(crate) mod request_line;
mod response;
mod router;
mod settings;
mod slow_log;
#[cfg(test)]
mod tests;
mod upload;

pub use body::{Body, check_depth, json_tree};
pub use connection::serve;
pub use offload::offload;
pub use params::choose;
pub use request::Request;
pub use response::Response;
pub use router::Route;
pub use settings::Settings;
pub use slow_log::{SlowLog, log_queries_slower_than};
pub use upload::MAX_BODY;
