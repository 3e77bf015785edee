//! Files to documents, for `flotilla import` and for a file that is sent to a node.
//!
//! [`files`] lists the inputs, and [`reader`] cuts them into batches of changes. Only a few batches
//! exist at a time, whatever the size of the input. Nothing here knows where they are written.

pub mod batch;
mod bulk;
pub mod change;
pub mod content;
pub mod files;
pub mod reader;
pub mod records;
