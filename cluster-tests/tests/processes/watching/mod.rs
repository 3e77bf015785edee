//! What an operator watches a node by. `cluster-tests/operations` reads `/metrics` and the OpenAPI
//! description with outside parsers.

mod logs;
mod probes;
