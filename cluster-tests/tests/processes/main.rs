//! Tests through real node processes: one binary, to link once, with one module a topic.

mod aggregations;
mod client;
mod cluster;
mod command_line;
mod harness;
mod http;
mod scenarios;
mod search;
mod suggestions;
