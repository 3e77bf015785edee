//! Reads literals, names and calls, with the members and items that are taken from them.

use super::lexer::Token;
use super::parser::Parser;
use super::{Expression, Kind, Pattern};
use crate::fault::{Fault, Result};
use crate::limits::MAX_PATTERNS;
use crate::value::{Type, Value};
use crate::{Context, library};

impl<'a> Parser<'a> {
    pub(super) fn operand(&mut self) -> Result<Expression> {
        let mut operand = self.primary()?;
        loop {
            let at = self.at();
            let kind = match *self.peek() {
                Token::Symbol(dot @ ("." | "?.")) => {
                    self.place += 1;
                    self.member(operand, dot == "?.")?
                }
                Token::Symbol("[") => {
                    self.place += 1;
                    let key = self.expression()?;
                    self.expect("]")?;
                    Kind::Index(Box::new([operand, key]))
                }
                Token::Symbol(symbol @ ("++" | "--")) => {
                    self.place += 1;
                    return self.increment(operand, symbol, true);
                }
                _ => return Ok(operand),
            };
            operand = self.node(kind, at)?;
        }
    }

    fn member(&mut self, of: Expression, is_safe: bool) -> Result<Kind> {
        let name = self.word()?;
        Ok(match self.is_at("(") {
            true => {
                let arguments = self.arguments()?;
                Kind::Method {
                    of: Box::new(of),
                    name: name.into(),
                    arguments,
                    is_safe,
                }
            }
            false => member(of, name, is_safe),
        })
    }

    fn arguments(&mut self) -> Result<Vec<Expression>> {
        self.expect("(")?;
        self.separated(")", Self::expression)
    }

    fn primary(&mut self) -> Result<Expression> {
        let (at, token) = (self.at(), self.peek().clone());
        let constant = match token {
            Token::Number(digits) => return self.number(digits),
            Token::Text(text) => Value::Text(text.into()),
            Token::Pattern(pattern, flags) => {
                self.pattern(pattern, flags).map_err(|it| it.at(at))?
            }
            Token::Word("true") => Value::Boolean(true),
            Token::Word("false") => Value::Boolean(false),
            Token::Word("null") => Value::Null,
            Token::Symbol("(") => {
                self.place += 1;
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            Token::Symbol("[") => return self.collection().and_then(|kind| self.node(kind, at)),
            Token::Word(_) => return self.named().and_then(|kind| self.node(kind, at)),
            _ => return Err(self.unexpected("an expression")),
        };
        self.place += 1;
        Ok(Expression::constant(constant, at))
    }

    pub(super) fn number(&mut self, text: &str) -> Result<Expression> {
        let at = self.at();
        self.place += 1;
        let invalid = || {
            let message = format!("Invalid constant [{text}]. If it is a long, end it with [L].");
            Fault::illegal(message).at(at)
        };
        number(text)
            .map(|number| Expression::constant(number, at))
            .ok_or_else(invalid)
    }

    fn pattern(&mut self, pattern: &str, flags: &str) -> Result<Value> {
        if self.patterns.len() == MAX_PATTERNS {
            let message = format!("a script has more than [{MAX_PATTERNS}] regular expressions.");
            return Err(Fault::illegal(message));
        }
        self.patterns.push(Pattern::new(pattern, flags)?);
        Ok(Value::Pattern(self.patterns.len() - 1))
    }

    fn collection(&mut self) -> Result<Kind> {
        self.expect("[")?;
        if self.take(":") {
            return self.expect("]").map(|()| Kind::Map(Vec::new()));
        }
        let (mut items, mut is_map) = (Vec::new(), None);
        self.separated("]", |parser| {
            items.push(parser.expression()?);
            if *is_map.get_or_insert(parser.is_at(":")) {
                parser.expect(":")?;
                items.push(parser.expression()?);
            }
            Ok(())
        })?;
        Ok(if is_map == Some(true) {
            Kind::Map(items)
        } else {
            Kind::List(items)
        })
    }

    fn named(&mut self) -> Result<Kind> {
        let at = self.at();
        if self.take("new") {
            return self.construction();
        }
        if self.take("this") {
            self.expect("::")?;
            let name = self.name()?;
            return Ok(Kind::Lambda(self.function_named(name, None, at)));
        }
        let start = self.place;
        if let Some(Type::Class(class)) = self.take_plain_type() {
            return self.of_class(class);
        }
        self.place = start;
        let name = self.name()?;
        if self.is_at("(") {
            let arguments = self.arguments()?;
            if self.context == Context::Score && library::is_score_function(name) {
                return Ok(Kind::Static("", name.into(), arguments));
            }
            return Ok(Kind::Call(
                self.function_named(name, Some(arguments.len()), at),
                arguments,
            ));
        }
        let variable = self.resolve(name, at)?;
        match self.take("::") {
            true => Ok(Kind::MethodOf(
                Box::new(self.node(variable, at)?),
                self.word()?.into(),
            )),
            false => Ok(variable),
        }
    }

    fn resolve(&mut self, name: &'a str, at: usize) -> Result<Kind> {
        if let Some((slot, declared)) = self.variable(name) {
            self.reads_score |= name == "_score";
            return Ok(Kind::Variable(slot, declared));
        }
        // Pipelines also take Lucene's expressions, in which a parameter stands alone.
        if let (Context::Bucket | Context::Window, Some((slot, _))) =
            (self.context, self.variable("params"))
        {
            let params = self.node(Kind::Variable(slot, Type::Def), at)?;
            let name = Expression::constant(Value::Text(name.into()), at);
            return Ok(Kind::Static("", "parameter".into(), vec![params, name]));
        }
        self.mistake(format!("cannot resolve symbol [{name}]"), at);
        Ok(Kind::Constant(Value::Null))
    }

    fn of_class(&mut self, class: &'static str) -> Result<Kind> {
        if self.take("::") {
            return Ok(Kind::MethodOfClass(class, self.word()?.into()));
        }
        self.expect(".")?;
        let (at, name) = (self.at(), self.word()?);
        if self.is_at("(") {
            return Ok(Kind::Static(class, name.into(), self.arguments()?));
        }
        if class == "DateTimeFormatter" {
            return Ok(Kind::Static(class, name.into(), Vec::new()));
        }
        let constant = library::constant(class, name);
        if constant.is_none() {
            self.mistake(
                format!("the field [{class}.{name}] is unknown or not supported."),
                at,
            );
        }
        Ok(Kind::Constant(constant.unwrap_or(Value::Null)))
    }

    fn construction(&mut self) -> Result<Kind> {
        let made = self.take_plain_type().ok_or_else(|| self.unknown_type())?;
        if let (Type::Class(class), true) = (made, self.is_at("(")) {
            return Ok(Kind::Static(class, "new".into(), self.arguments()?));
        }
        self.expect("[")?;
        if self.take("]") {
            self.expect("{")?;
            return Ok(Kind::ArrayOf(made, self.separated("}", Self::expression)?));
        }
        let mut sizes = Vec::new();
        while sizes.is_empty() || (sizes.len() < 8 && self.take("[")) {
            sizes.push(self.expression()?);
            self.expect("]")?;
        }
        Ok(Kind::NewArray(made, sizes))
    }
}

fn member(of: Expression, name: &str, is_safe: bool) -> Kind {
    let (first, rest) = name.split_at(name.len().min(1));
    let getter = format!("get{}{rest}", first.to_ascii_uppercase()).into();
    Kind::Member {
        of: Box::new(of),
        name: name.into(),
        getter,
        is_safe,
    }
}

fn number(text: &str) -> Option<Value> {
    let (sign, unsigned) = text.split_at(usize::from(text.starts_with('-')));
    let digits = unsigned.strip_suffix(['l', 'L']).unwrap_or(unsigned);
    let hex = digits
        .strip_prefix("0x")
        .or_else(|| digits.strip_prefix("0X"));
    let (whole, radix) = match hex {
        Some(hex) => (hex, 16),
        None if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            (digits, if digits.starts_with('0') { 8 } else { 10 })
        }
        None => {
            return match text.strip_suffix(['f', 'F']) {
                Some(float) => float.parse().ok().map(Value::Float),
                None => text
                    .strip_suffix(['d', 'D'])
                    .unwrap_or(text)
                    .parse()
                    .ok()
                    .map(Value::Double),
            };
        }
    };
    let whole = i64::from_str_radix(&format!("{sign}{whole}"), radix).ok()?;
    match digits.len() < unsigned.len() {
        true => Some(Value::Long(whole)),
        false => whole.try_into().ok().map(Value::Int),
    }
}
