//! Reads statements.

use super::lexer::Token;
use super::parser::Parser;
use super::{Catch, Expression, Kind, Loop, Statement};
use crate::fault::{Fault, Result, exception_named};
use crate::value::{Type, Value};

impl Parser<'_> {
    /// Adds one statement, or several for a declaration of several variables.
    pub(super) fn statement(&mut self, block: &mut Vec<Statement>) -> Result<()> {
        match self.peek() {
            Token::Word("if") => self.conditions().map(|it| block.push(it)),
            Token::Word("while") => self.while_loop().map(|it| block.push(it)),
            Token::Word("try") => self.attempt().map(|it| block.push(it)),
            Token::Word("for") => self.nested(|parser| parser.for_loop(block)),
            Token::Symbol(";") => self.expect(";"),
            _ => {
                self.simple_statement(block)?;
                match self.take(";") || self.is_at("}") || *self.peek() == Token::End {
                    true => Ok(()),
                    false => Err(self.unexpected("';'")),
                }
            }
        }
    }

    fn simple_statement(&mut self, block: &mut Vec<Statement>) -> Result<()> {
        let at = self.at();
        if (self.is_at("break") || self.is_at("continue")) && self.scope.loops == 0 {
            self.mistake(format!("{} statement outside of a loop.", self.peek()), at);
        }
        let statement = if self.take("break") {
            Statement::Break
        } else if self.take("continue") {
            Statement::Continue
        } else if self.take("throw") {
            Statement::Throw(self.expression()?)
        } else if self.take("return") {
            Statement::Return(match self.peek() {
                Token::Symbol(";" | "}") | Token::End => Expression::constant(Value::Null, at),
                _ => self.expression()?,
            })
        } else if self.take("do") {
            let body = self.loop_body()?;
            self.expect("while")?;
            let condition = self.condition()?;
            Statement::Loop(Box::new(Loop {
                condition,
                is_do: true,
                step: None,
                body,
            }))
        } else {
            return self.declaration_or_expression(block);
        };
        block.push(statement);
        Ok(())
    }

    fn declaration_or_expression(&mut self, block: &mut Vec<Statement>) -> Result<()> {
        let Some(declared) = self.declared_type()? else {
            block.push(Statement::Evaluate(self.expression()?));
            return Ok(());
        };
        loop {
            let (at, name) = (self.at(), self.name()?);
            let value = match self.take("=") {
                true => self.expression()?,
                false => Expression::constant(declared.zero(), at),
            };
            block.push(Statement::Declare(
                self.declare(name, declared, at)?,
                declared,
                value,
            ));
            if !self.take(",") {
                return Ok(());
            }
        }
    }

    /// Takes the type, if a declaration starts here.
    fn declared_type(&mut self) -> Result<Option<Type>> {
        let start = self.place;
        match (self.take_type(), self.peek(), self.ahead(1), self.ahead(2)) {
            (Some(declared), Token::Word(_), ..) => return Ok(Some(declared)),
            (Some(_), Token::Symbol("<"), ..) => {
                let message = "Painless has no generics; leave out the [<..>].";
                return Err(Fault::illegal(message).at(self.at()));
            }
            (None, Token::Word(_), Token::Word(_), Token::Symbol("=" | ":")) => {
                return Err(self.unknown_type());
            }
            _ => self.place = start,
        }
        Ok(None)
    }

    pub(super) fn braces(&mut self) -> Result<Vec<Statement>> {
        self.expect("{")?;
        let mut block = Vec::new();
        while !self.take("}") {
            if *self.peek() == Token::End {
                return Err(self.unexpected("'}'"));
            }
            self.statement(&mut block)?;
        }
        Ok(block)
    }

    fn body(&mut self) -> Result<Vec<Statement>> {
        self.nested(|parser| {
            if parser.is_at("{") {
                return parser.braces();
            }
            let mut block = Vec::new();
            parser.statement(&mut block).map(|()| block)
        })
    }

    fn loop_body(&mut self) -> Result<Vec<Statement>> {
        self.scope.loops += 1;
        let body = self.body()?;
        self.scope.loops -= 1;
        Ok(body)
    }

    fn condition(&mut self) -> Result<Expression> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")").map(|()| condition)
    }

    fn conditions(&mut self) -> Result<Statement> {
        let mut branches = Vec::new();
        while self.take("if") {
            branches.push((self.condition()?, self.body()?));
            if !self.take("else") {
                return Ok(Statement::If(branches, Vec::new()));
            }
        }
        Ok(Statement::If(branches, self.body()?))
    }

    fn while_loop(&mut self) -> Result<Statement> {
        let at = self.at();
        self.expect("while")?;
        let (condition, body) = (self.condition()?, self.loop_body()?);
        if matches!(condition.kind, Kind::Constant(Value::Boolean(true))) && body.is_empty() {
            self.mistake("no paths escape from while loop", at);
        }
        Ok(Statement::Loop(Box::new(Loop {
            condition,
            is_do: false,
            step: None,
            body,
        })))
    }

    fn for_loop(&mut self, block: &mut Vec<Statement>) -> Result<()> {
        let at = self.at();
        self.expect("for")?;
        self.expect("(")?;
        let start = self.place;
        let declared = self.declared_type()?;
        if matches!(self.ahead(1), Token::Symbol(":") | Token::Word("in")) {
            return self
                .for_each(declared.unwrap_or(Type::Def))
                .map(|it| block.push(it));
        }
        self.place = start;
        if !self.is_at(";") {
            self.declaration_or_expression(block)?;
        }
        self.expect(";")?;
        let condition = match self.is_at(";") {
            true => Expression::constant(Value::Boolean(true), at),
            false => self.expression()?,
        };
        self.expect(";")?;
        let step = (!self.is_at(")")).then(|| self.expression()).transpose()?;
        self.expect(")")?;
        let body = self.loop_body()?;
        block.push(Statement::Loop(Box::new(Loop {
            condition,
            is_do: false,
            step,
            body,
        })));
        Ok(())
    }

    fn for_each(&mut self, declared: Type) -> Result<Statement> {
        let (at, name) = (self.at(), self.name()?);
        self.place += 1;
        let of = self.expression()?;
        self.expect(")")?;
        let slot = self.declare(name, declared, at)?;
        Ok(Statement::Each {
            slot,
            declared,
            of,
            body: self.loop_body()?,
        })
    }

    fn attempt(&mut self) -> Result<Statement> {
        self.expect("try")?;
        let (body, mut catches) = (self.nested(Self::braces)?, Vec::new());
        while catches.is_empty() || self.is_at("catch") {
            catches.push(self.nested(Self::catch)?);
        }
        Ok(Statement::Try(body, catches))
    }

    fn catch(&mut self) -> Result<Catch> {
        self.expect("catch")?;
        self.expect("(")?;
        let unknown = self.unknown_type();
        let (_, class) = exception_named(self.word()?).ok_or(unknown)?;
        let (at, name) = (self.at(), self.name()?);
        self.expect(")")?;
        let slot = self.declare(name, Type::Def, at)?;
        Ok(Catch {
            class,
            slot,
            body: self.braces()?,
        })
    }
}

/// Makes the expression that a body ends with its result.
pub(super) fn return_last(body: &mut Vec<Statement>) {
    match body.pop() {
        Some(Statement::Evaluate(last)) => body.push(Statement::Return(last)),
        other => body.extend(other),
    }
    match body.last_mut() {
        Some(Statement::If(branches, otherwise)) => {
            branches
                .iter_mut()
                .for_each(|(_, block)| return_last(block));
            return_last(otherwise);
        }
        Some(Statement::Try(block, catches)) => {
            catches
                .iter_mut()
                .for_each(|catch| return_last(&mut catch.body));
            return_last(block);
        }
        _ => {}
    }
}

/// Refuses an expression whose result is all that it does, and is not used: `a == 1` for `a = 1`.
pub(super) fn check_statements(body: &[Statement]) -> Result<()> {
    body.iter().try_for_each(|statement| match statement {
        Statement::Evaluate(expression) => match expression.kind {
            Kind::Assign { .. } | Kind::Method { .. } | Kind::Static(..) | Kind::Call(..) => Ok(()),
            _ => Err(Fault::illegal("not a statement: the result is not used").at(expression.at)),
        },
        Statement::If(branches, otherwise) => {
            branches
                .iter()
                .try_for_each(|(_, block)| check_statements(block))?;
            check_statements(otherwise)
        }
        Statement::Try(block, catches) => {
            check_statements(block)?;
            catches
                .iter()
                .try_for_each(|catch| check_statements(&catch.body))
        }
        Statement::Loop(repeated) => check_statements(&repeated.body),
        Statement::Each { body, .. } => check_statements(body),
        _ => Ok(()),
    })
}
