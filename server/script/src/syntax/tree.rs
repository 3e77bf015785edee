//! A script as it is run. No expression is taller than the parser allowed.

use std::sync::Arc;

use flotilla_model::ErrorKind;

use super::Pattern;
use crate::value::{Binary, Type, Unary, Value};

#[derive(Debug)]
pub(crate) struct Program {
    pub main: Function,
    /// Those that the script declares, and its lambdas.
    pub functions: Vec<Function>,
    pub patterns: Vec<Pattern>,
    pub reads_score: bool,
}

/// Its slots hold what it captured, then its parameters, then its own variables.
#[derive(Debug)]
pub(crate) struct Function {
    pub captures: usize,
    pub parameters: Vec<Type>,
    pub slots: usize,
    pub returns: Type,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Evaluate(Expression),
    /// Sets a variable that has just been declared.
    Declare(usize, Type, Expression),
    /// The first branch whose condition holds, or else the last block.
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    Loop(Box<Loop>),
    Each {
        slot: usize,
        declared: Type,
        of: Expression,
        body: Vec<Statement>,
    },
    Try(Vec<Statement>, Vec<Catch>),
    Throw(Expression),
    Return(Expression),
    Break,
    Continue,
}

#[derive(Debug)]
pub(crate) struct Loop {
    pub condition: Expression,
    /// Whether the body runs once before the condition is tested.
    pub is_do: bool,
    pub step: Option<Expression>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub(crate) struct Catch {
    pub class: ErrorKind,
    pub slot: usize,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub kind: Kind,
    /// Where it is in the source, in bytes.
    pub at: usize,
    pub(super) height: usize,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Constant(Value),
    Variable(usize, Type),
    List(Vec<Expression>),
    /// Keys and values by turns.
    Map(Vec<Expression>),
    /// The type of its items, and its size in each dimension.
    NewArray(Type, Vec<Expression>),
    ArrayOf(Type, Vec<Expression>),
    /// `of.name`. With `?.`, it `is_safe`.
    Member {
        of: Box<Expression>,
        name: Arc<str>,
        getter: Box<str>,
        is_safe: bool,
    },
    Index(Box<[Expression; 2]>),
    Method {
        of: Box<Expression>,
        name: Box<str>,
        arguments: Vec<Expression>,
        is_safe: bool,
    },
    /// `Class.name(..)`. A constructor is named `new`, and a score function has no class.
    Static(&'static str, Box<str>, Vec<Expression>),
    Call(usize, Vec<Expression>),
    Lambda(usize),
    /// `Class::name`.
    MethodOfClass(&'static str, Arc<str>),
    /// `variable::name`.
    MethodOf(Box<Expression>, Arc<str>),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<[Expression; 2]>),
    And(Box<[Expression; 2]>),
    Or(Box<[Expression; 2]>),
    Elvis(Box<[Expression; 2]>),
    Choice(Box<[Expression; 3]>),
    Cast(Type, Box<Expression>),
    InstanceOf(Box<Expression>, Type),
    /// A place and a value. `place++` is the one that `gives_old`.
    Assign {
        sides: Box<[Expression; 2]>,
        operator: Option<Binary>,
        gives_old: bool,
    },
}

impl Kind {
    pub(super) fn height(&self) -> usize {
        let tallest = |all: &[Expression]| all.iter().map(|one| one.height).max().unwrap_or(0);
        1 + match self {
            Self::Constant(_) | Self::Variable(..) | Self::Lambda(_) | Self::MethodOfClass(..) => 0,
            Self::List(all)
            | Self::Map(all)
            | Self::NewArray(_, all)
            | Self::ArrayOf(_, all)
            | Self::Static(_, _, all)
            | Self::Call(_, all) => tallest(all),
            Self::Member { of, .. }
            | Self::MethodOf(of, _)
            | Self::Unary(_, of)
            | Self::Cast(_, of)
            | Self::InstanceOf(of, _) => of.height,
            Self::Index(sides)
            | Self::Binary(_, sides)
            | Self::And(sides)
            | Self::Or(sides)
            | Self::Elvis(sides)
            | Self::Assign { sides, .. } => tallest(&**sides),
            Self::Choice(parts) => tallest(&**parts),
            Self::Method { of, arguments, .. } => of.height.max(tallest(arguments)),
        }
    }
}

impl Expression {
    pub(super) fn constant(value: Value, at: usize) -> Self {
        Self {
            kind: Kind::Constant(value),
            at,
            height: 1,
        }
    }

    /// The type of number that this is sure to give, or else `def`.
    pub(super) fn number_type(&self) -> Type {
        let known = match &self.kind {
            Kind::Constant(value) => Type::of(value),
            Kind::Variable(_, declared) | Kind::Cast(declared, _) => *declared,
            Kind::Unary(Unary::Plus | Unary::Minus, inner) => inner.number_type().max(Type::Int),
            Kind::Binary(operator, sides) if operator.is_arithmetic() => sides[0]
                .number_type()
                .max(sides[1].number_type())
                .max(Type::Int),
            Kind::Choice(parts) => parts[1].number_type().max(parts[2].number_type()),
            _ => Type::Def,
        };
        if known.is_number() { known } else { Type::Def }
    }
}
