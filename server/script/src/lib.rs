//! The everyday part of Painless: a parser, and an interpreter with Java's semantics.
//!
//! A run is a function of the script, its inputs and the time that it is given. It reads no clock,
//! file or socket, and ends within the [`limits`] whatever the script does.

mod document;
mod fault;
mod library;
pub mod limits;
mod machine;
mod request;
mod runner;
mod script;
mod syntax;
mod update;
mod value;

pub use document::{Document, FieldValue, NoDocument};
pub use request::ScriptRequest;
pub use runner::{Input, Runner};
pub use script::{Context, Script};
pub use update::Ctx;
pub use value::java_double;
