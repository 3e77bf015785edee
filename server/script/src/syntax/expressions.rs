//! Reads operators, by their precedence.

use super::lexer::Token;
use super::parser::Parser;
use super::{Expression, Kind, Statement};
use crate::fault::Result;
use crate::value::{Binary, Type, Unary, Value};

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 13] = [
    &["?:"],
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!=", "===", "!=="],
    &["instanceof"],
    &["<", "<=", ">", ">="],
    &["<<", ">>", ">>>"],
    &["=~", "==~"],
    &["+", "-"],
    &["*", "/", "%"],
];

fn operator(symbol: &str) -> Option<Binary> {
    let found = Binary::SYMBOLS.into_iter().find(|(own, _)| *own == symbol);
    found.map(|(_, operator)| operator)
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.nested(|parser| {
            if let Some(parameters) = parser.lambda_parameters() {
                return parser.lambda(parameters);
            }
            let left = parser.binary(0)?;
            match *parser.peek() {
                Token::Symbol("?") => parser.choice(left),
                Token::Symbol(symbol) if symbol.ends_with('=') => {
                    let at = parser.at();
                    parser.place += 1;
                    let value = parser.expression()?;
                    parser.assignment(
                        [left, value],
                        operator(symbol.trim_end_matches('=')),
                        false,
                        at,
                    )
                }
                _ => Ok(left),
            }
        })
    }

    /// As in Java, `a ? 1 : 2.0` is a `double` either way.
    fn choice(&mut self, condition: Expression) -> Result<Expression> {
        let at = self.at();
        self.expect("?")?;
        let then = self.expression()?;
        self.expect(":")?;
        let otherwise = self.expression()?;
        let promoted = then.number_type().max(otherwise.number_type());
        let choice = self.node(Kind::Choice(Box::new([condition, then, otherwise])), at)?;
        match promoted {
            Type::Def => Ok(choice),
            _ => self.node(Kind::Cast(promoted, Box::new(choice)), at),
        }
    }

    fn assignment(
        &mut self,
        sides: [Expression; 2],
        operator: Option<Binary>,
        gives_old: bool,
        at: usize,
    ) -> Result<Expression> {
        match sides[0].kind {
            Kind::Variable(slot, _) if slot < self.scope.read_only => {
                let name = self.scope.variables[slot].0;
                self.mistake(format!("Variable [{name}] is read-only."), sides[0].at);
            }
            Kind::Variable(..) | Kind::Index(_) | Kind::Member { is_safe: false, .. } => {}
            _ => self.mistake(
                "invalid assignment: cannot assign a value to this",
                sides[0].at,
            ),
        }
        self.node(
            Kind::Assign {
                sides: Box::new(sides),
                operator,
                gives_old,
            },
            at,
        )
    }

    pub(super) fn increment(
        &mut self,
        place: Expression,
        symbol: &str,
        gives_old: bool,
    ) -> Result<Expression> {
        let at = place.at;
        let one = Expression::constant(Value::Int(1), at);
        self.assignment([place, one], operator(&symbol[..1]), gives_old, at)
    }

    /// Takes the operators from this one of the [`LEVELS`] on.
    fn binary(&mut self, loosest: usize) -> Result<Expression> {
        let mut left = self.unary()?;
        while let Token::Symbol(symbol) | Token::Word(symbol) = *self.peek()
            && let Some(level) = LEVELS.iter().position(|level| level.contains(&symbol))
            && level >= loosest
        {
            let at = left.at;
            self.place += 1;
            let kind = match symbol {
                "instanceof" => Kind::InstanceOf(Box::new(left), self.required_type()?),
                _ => join(
                    symbol,
                    left,
                    self.nested(|parser| parser.binary(level + 1))?,
                ),
            };
            left = self.node(kind, at)?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expression> {
        let at = self.at();
        if let Some(to) = self.take_cast() {
            let inner = self.nested(Self::unary)?;
            return self.node(Kind::Cast(to, Box::new(inner)), at);
        }
        let Token::Symbol(symbol @ ("++" | "--" | "+" | "-" | "!" | "~")) = *self.peek() else {
            return self.operand();
        };
        self.place += 1;
        if let ("-", Token::Number(digits)) = (symbol, self.peek().clone()) {
            return self.number(&format!("-{digits}"));
        }
        let inner = self.nested(Self::unary)?;
        let operator = match symbol {
            "+" => Unary::Plus,
            "-" => Unary::Minus,
            "!" => Unary::Not,
            "~" => Unary::Invert,
            _ => return self.increment(inner, symbol, false),
        };
        self.node(Kind::Unary(operator, Box::new(inner)), at)
    }

    fn take_cast(&mut self) -> Option<Type> {
        let start = self.place;
        let to = self.take("(").then(|| self.take_type()).flatten();
        if to.is_some() && self.take(")") {
            return to;
        }
        self.place = start;
        None
    }

    /// Takes them and the arrow, if a lambda starts here.
    fn lambda_parameters(&mut self) -> Option<Vec<(&'a str, Type)>> {
        let start = self.place;
        let parameter = |parser: &mut Self| {
            let declared = parser.take_type().unwrap_or(Type::Def);
            Ok((parser.name()?, declared))
        };
        let parameters = match (self.peek(), self.ahead(1)) {
            (Token::Word(_), Token::Symbol("->")) => parameter(self).map(|one| vec![one]),
            (Token::Symbol("("), _) => self
                .expect("(")
                .and_then(|()| self.separated(")", parameter)),
            _ => return None,
        };
        if parameters.is_ok() && self.take("->") {
            return parameters.ok();
        }
        self.place = start;
        None
    }

    fn lambda(&mut self, parameters: Vec<(&'a str, Type)>) -> Result<Expression> {
        let (at, captured) = (self.at(), self.scope.variables.clone());
        let lambda = self.function(captured, parameters, Type::Def, |parser| {
            match parser.is_at("{") {
                true => parser.braces(),
                false => Ok(vec![Statement::Return(parser.expression()?)]),
            }
        })?;
        let number = self.add_lambda(lambda);
        self.node(Kind::Lambda(number), at)
    }
}

fn join(symbol: &str, left: Expression, right: Expression) -> Kind {
    match (symbol, operator(symbol)) {
        (_, Some(operator)) => Kind::Binary(operator, Box::new([left, right])),
        ("&&", _) => Kind::And(Box::new([left, right])),
        ("||", _) => Kind::Or(Box::new([left, right])),
        ("?:", _) => Kind::Elvis(Box::new([left, right])),
        _ => Kind::Static("Pattern", symbol.into(), vec![left, right]),
    }
}
