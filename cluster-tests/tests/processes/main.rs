//! Tests through real node processes: one binary, to link once, with one module a topic.

mod harness;
mod http;
mod scenarios;
