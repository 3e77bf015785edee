//! Reads a script's source into a [`Program`], in which every variable and function is a number.

mod expressions;
mod lexer;
mod operands;
mod parser;
mod pattern;
mod statements;
mod tree;

pub(crate) use self::parser::parse;
pub(crate) use self::pattern::Pattern;
pub(crate) use self::tree::{Catch, Expression, Function, Kind, Loop, Program, Statement};
