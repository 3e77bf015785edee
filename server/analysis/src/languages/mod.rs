//! The spelling rules and light stemmers of single languages, each a function on one [`Word`].
//!
//! Stemmers expect lower case. A change to any of them changes the terms of stored indices.

pub(crate) mod arabic;
pub(crate) mod bengali;
pub(crate) mod bulgarian;
pub(crate) mod czech;
pub(crate) mod english;
pub(crate) mod french;
pub(crate) mod german;
pub(crate) mod greek;
pub(crate) mod hindi;
pub(crate) mod indic;
pub(crate) mod irish;
pub(crate) mod italian;
pub(crate) mod latvian;
pub(crate) mod persian;
pub(crate) mod portuguese;
pub(crate) mod romanian;
pub(crate) mod russian;
pub(crate) mod scandinavian;
pub(crate) mod serbian;
pub(crate) mod sorani;
pub(crate) mod spanish;
pub(crate) mod turkish;
mod word;

pub(crate) use word::Word;
