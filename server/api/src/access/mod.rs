//! Who is calling, and whether they may.
//!
//! The `gate` turns credentials into a caller, from the [`users`], [`roles`] and [`keys`] that the
//! metadata holds. A route's [`Rule`] then gives its handler a node that acts for that caller, and
//! the node itself keeps them to their indices. No secret is stored, only its hash.

pub(crate) mod gate;
mod hashed;
pub(crate) mod keys;
pub(crate) mod passwords;
pub(crate) mod roles;
mod rule;
#[cfg(test)]
mod tests;
mod throttle;
pub(crate) mod users;

pub(crate) use self::gate::{Gate, unauthenticated};
pub use self::hashed::Hashed;
pub use self::rule::Rule;
pub use self::users::ADMIN;
