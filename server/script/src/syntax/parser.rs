//! The parser's place in the tokens, the names in scope, and the functions of a script.

use super::lexer::{Token, tokens};
use super::statements::{check_statements, return_last};
use super::{Expression, Function, Kind, Pattern, Program, Statement};
use crate::Context;
use crate::fault::{Fault, Result};
use crate::limits::{MAX_CHAIN, MAX_NESTING, MAX_VARIABLES};
use crate::value::Type;

const KEYWORDS: [&str; 18] = [
    "if",
    "in",
    "else",
    "while",
    "do",
    "for",
    "continue",
    "break",
    "return",
    "new",
    "try",
    "catch",
    "throw",
    "this",
    "instanceof",
    "true",
    "false",
    "null",
];

pub(super) struct Parser<'a> {
    tokens: Vec<(Token<'a>, usize)>,
    pub place: usize,
    nesting: usize,
    pub context: Context,
    pub scope: Scope<'a>,
    /// Absent while it has been called but not yet declared.
    functions: Vec<Option<Function>>,
    names: Vec<FunctionName<'a>>,
    pub patterns: Vec<Pattern>,
    pub reads_score: bool,
    /// The first mistake that is not one of syntax. As in Painless, those of syntax come first.
    mistake: Option<Fault>,
}

struct FunctionName<'a> {
    name: &'a str,
    /// Unknown for `this::name`.
    parameters: Option<usize>,
    number: usize,
    first_used: usize,
}

/// The function that is being read.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// By slot.
    pub variables: Vec<(&'a str, Type)>,
    /// How many of them are not its own, and cannot be assigned.
    pub read_only: usize,
    slots: usize,
    pub loops: usize,
}

pub(crate) fn parse(source: &str, context: Context) -> Result<Program> {
    let mut parser = Parser {
        tokens: tokens(source)?,
        place: 0,
        nesting: 0,
        context,
        scope: Scope::default(),
        functions: Vec::new(),
        names: Vec::new(),
        patterns: Vec::new(),
        reads_score: false,
        mistake: None,
    };
    while parser.is_at_function() {
        parser.declared_function()?;
    }
    let main = parser.main()?;
    parser.finish(main)
}

impl<'a> Parser<'a> {
    fn main(&mut self) -> Result<Function> {
        let given = self.context.variables().iter();
        let returns = if self.context == Context::Update {
            Type::Void
        } else {
            Type::Def
        };
        let given = given.map(|name| (*name, Type::Def)).collect();
        self.function(given, Vec::new(), returns, |parser| {
            let mut body = Vec::new();
            while *parser.peek() != Token::End {
                parser.statement(&mut body)?;
            }
            Ok(body)
        })
    }

    fn finish(self, main: Function) -> Result<Program> {
        if let Some(mistake) = self.mistake {
            return Err(mistake);
        }
        if let Some(unknown) = self
            .names
            .iter()
            .find(|it| self.functions[it.number].is_none())
        {
            let (name, count) = (unknown.name, unknown.parameters.unwrap_or(0));
            let message = format!("Unknown call [{name}] with [{count}] arguments.");
            return Err(Fault::illegal(message).at(unknown.first_used));
        }
        Ok(Program {
            main,
            functions: self.functions.into_iter().flatten().collect(),
            patterns: self.patterns,
            reads_score: self.reads_score,
        })
    }

    fn is_at_function(&mut self) -> bool {
        let start = self.place;
        let is_one = self.take_type().is_some() && self.name().is_ok() && self.is_at("(");
        self.place = start;
        is_one
    }

    fn declared_function(&mut self) -> Result<()> {
        let returns = self.required_type()?;
        let (at, name) = (self.at(), self.name()?);
        self.expect("(")?;
        let parameters = self.separated(")", |parser| {
            let declared = parser.required_type()?;
            Ok((parser.name()?, declared))
        })?;
        let number = self.function_named(name, Some(parameters.len()), at);
        let function = self.function(Vec::new(), parameters, returns, Self::braces)?;
        if self.functions[number].replace(function).is_some() {
            self.mistake(
                format!("invalid function definition: found duplicate function [{name}]."),
                at,
            );
        }
        Ok(())
    }

    pub fn function_named(&mut self, name: &'a str, parameters: Option<usize>, at: usize) -> usize {
        let fits = |known: &&FunctionName| {
            known.name == name && (known.parameters.zip(parameters)).is_none_or(|(a, b)| a == b)
        };
        if let Some(known) = self.names.iter().find(fits) {
            return known.number;
        }
        let number = self.functions.len();
        self.functions.push(None);
        self.names.push(FunctionName {
            name,
            parameters,
            number,
            first_used: at,
        });
        number
    }

    pub fn add_lambda(&mut self, lambda: Function) -> usize {
        self.functions.push(Some(lambda));
        self.functions.len() - 1
    }

    /// Reads a body in a scope of its own, which starts with the `captured` variables.
    pub fn function(
        &mut self,
        captured: Vec<(&'a str, Type)>,
        parameters: Vec<(&'a str, Type)>,
        returns: Type,
        body: impl FnOnce(&mut Self) -> Result<Vec<Statement>>,
    ) -> Result<Function> {
        let captures = captured.len();
        let own = Scope {
            variables: captured,
            read_only: captures,
            slots: captures,
            loops: 0,
        };
        let outer = std::mem::replace(&mut self.scope, own);
        for (name, declared) in &parameters {
            self.declare(name, *declared, self.at())?;
        }
        let mut body = body(self)?;
        if returns != Type::Void {
            return_last(&mut body);
        }
        if let Err(fault) = check_statements(&body) {
            self.mistake.get_or_insert(fault);
        }
        Ok(Function {
            captures,
            parameters: parameters
                .into_iter()
                .map(|(_, declared)| declared)
                .collect(),
            slots: std::mem::replace(&mut self.scope, outer).slots,
            returns,
            body,
        })
    }

    pub fn declare(&mut self, name: &'a str, declared: Type, at: usize) -> Result<usize> {
        if self.variable(name).is_some() {
            self.mistake(format!("variable [{name}] is already defined"), at);
        }
        let slot = self.scope.variables.len();
        if slot == MAX_VARIABLES {
            let message = format!("a function has more than [{MAX_VARIABLES}] variables.");
            return Err(Fault::illegal(message).at(at));
        }
        self.scope.variables.push((name, declared));
        self.scope.slots = self.scope.slots.max(slot + 1);
        Ok(slot)
    }

    pub fn variable(&self, name: &str) -> Option<(usize, Type)> {
        let slot = self
            .scope
            .variables
            .iter()
            .rposition(|(own, _)| *own == name)?;
        Some((slot, self.scope.variables[slot].1))
    }

    pub fn mistake(&mut self, message: impl AsRef<str>, at: usize) {
        self.mistake
            .get_or_insert_with(|| Fault::illegal(message).at(at));
    }

    /// Every recursion of the parser goes through here. What is declared inside ends with it.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("the script is nested more than [{MAX_NESTING}] deep.");
            return Err(Fault::illegal(message).at(self.at()));
        }
        let declared = self.scope.variables.len();
        self.nesting += 1;
        let result = read(self);
        self.nesting -= 1;
        self.scope.variables.truncate(declared);
        result
    }

    pub fn node(&self, kind: Kind, at: usize) -> Result<Expression> {
        let height = kind.height();
        if height > MAX_CHAIN {
            let message = format!("an expression chains more than [{MAX_CHAIN}] operations.");
            return Err(Fault::illegal(message).at(at));
        }
        Ok(Expression { kind, at, height })
    }

    pub fn ahead(&self, count: usize) -> &Token<'a> {
        self.tokens
            .get(self.place + count)
            .map_or(&Token::End, |(token, _)| token)
    }

    pub fn peek(&self) -> &Token<'a> {
        self.ahead(0)
    }

    pub fn at(&self) -> usize {
        self.tokens[self.place.min(self.tokens.len() - 1)].1
    }

    /// Whether this symbol or keyword comes next.
    pub fn is_at(&self, wanted: &str) -> bool {
        matches!(self.peek(), Token::Symbol(next) | Token::Word(next) if *next == wanted)
    }

    pub fn take(&mut self, wanted: &str) -> bool {
        let is_there = self.is_at(wanted);
        self.place += usize::from(is_there);
        is_there
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        match self.take(wanted) {
            true => Ok(()),
            false => Err(self.unexpected(&format!("'{wanted}'"))),
        }
    }

    pub fn unexpected(&self, wanted: &str) -> Fault {
        let message = format!("unexpected token [{}] was expecting {wanted}.", self.peek());
        Fault::illegal(message).at(self.at())
    }

    /// Any word, since a field may be called `new` or `in`.
    pub fn word(&mut self) -> Result<&'a str> {
        let Token::Word(word) = *self.peek() else {
            return Err(self.unexpected("a name"));
        };
        self.place += 1;
        Ok(word)
    }

    pub fn name(&mut self) -> Result<&'a str> {
        match self.peek() {
            Token::Word(word) if KEYWORDS.contains(word) => Err(self.unexpected("a name")),
            _ => self.word(),
        }
    }

    /// A type without brackets, if one comes next.
    pub fn take_plain_type(&mut self) -> Option<Type> {
        let (name, length) = match (self.peek(), self.ahead(1), self.ahead(2)) {
            (Token::Word("Map"), Token::Symbol("."), Token::Word("Entry")) => ("Map.Entry", 3),
            (Token::Word(name), ..) => (*name, 1),
            _ => return None,
        };
        Type::named(name).inspect(|_| self.place += length)
    }

    pub fn take_type(&mut self) -> Option<Type> {
        let mut found = self.take_plain_type()?;
        while self.is_at("[") && *self.ahead(1) == Token::Symbol("]") {
            self.place += 2;
            found = Type::Array;
        }
        Some(found)
    }

    pub fn required_type(&mut self) -> Result<Type> {
        self.take_type().ok_or_else(|| self.unknown_type())
    }

    pub fn unknown_type(&self) -> Fault {
        match self.peek() {
            Token::Word(name) => {
                Fault::illegal(format!("the type [{name}] is unknown or not supported."))
                    .at(self.at())
            }
            _ => self.unexpected("a type"),
        }
    }

    /// Items with commas between them, and then the `end`.
    pub fn separated<T>(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.take(end) {
            if !items.is_empty() && !self.take(",") {
                return Err(self.unexpected(&format!("',' or '{end}'")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
