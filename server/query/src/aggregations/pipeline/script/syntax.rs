//! Reads a script into an [`Expression`].

use std::sync::LazyLock;

use regex::Regex;

use super::Operand;
use super::functions::Function;

/// Bounds the depth of an expression too, and so the stack that reading and running it need.
const MAX_TOKENS: usize = 300;

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Literal(Operand<'static>),
    Variable(String),
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    /// `condition ? then : otherwise`.
    Choice(Box<[Expression; 3]>),
    Call(Function, Vec<Expression>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// An operator, and how tightly it binds.
fn operator(token: &str) -> Option<(Operator, u8)> {
    Some(match token {
        "||" => (Operator::Or, 1),
        "&&" => (Operator::And, 2),
        "==" => (Operator::Equal, 3),
        "!=" => (Operator::Unequal, 3),
        "<" => (Operator::Below, 4),
        "<=" => (Operator::AtMost, 4),
        ">" => (Operator::Above, 4),
        ">=" => (Operator::AtLeast, 4),
        "+" => (Operator::Add, 5),
        "-" => (Operator::Subtract, 5),
        "*" => (Operator::Multiply, 6),
        "/" => (Operator::Divide, 6),
        "%" => (Operator::Remainder, 6),
        _ => return None,
    })
}

pub(super) fn parse(source: &str) -> Result<Expression, String> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        let number = r"[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?[dDfFlL]?";
        let name = r"[A-Za-z_][A-Za-z0-9_.]*";
        let pattern = format!(r#"{number}|{name}|'[^']*'|"[^"]*"|[<>=!]=|&&|\|\||\S"#);
        Regex::new(&pattern).expect("the pattern is valid")
    });
    let tokens = TOKEN.find_iter(source).map(|token| token.as_str());
    let tokens: Vec<_> = tokens.take(MAX_TOKENS + 1).collect();
    if tokens.len() > MAX_TOKENS {
        return Err(format!("it has more than {MAX_TOKENS} tokens"));
    }
    let mut parser = Parser(&tokens);
    parser.eat("return");
    let expression = parser.expression()?;
    parser.eat(";");
    match parser.0.first() {
        Some(token) => Err(unexpected(token)),
        None => Ok(expression),
    }
}

struct Parser<'a>(&'a [&'a str]);

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Result<Expression, String> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let then = self.closed_by(":")?;
        let parts = [condition, then, self.expression()?];
        Ok(Expression::Choice(Box::new(parts)))
    }

    fn binary(&mut self, looser: u8) -> Result<Expression, String> {
        let mut left = self.operand()?;
        while let Some((operator, binding)) = self.0.first().and_then(|token| operator(token))
            && binding > looser
        {
            self.next()?;
            left = Expression::Binary(operator, Box::new([left, self.binary(binding)?]));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression, String> {
        let literal = Expression::Literal;
        Ok(match self.next()? {
            "(" => self.closed_by(")")?,
            "!" => Expression::Not(Box::new(self.operand()?)),
            "-" => {
                let sides = [literal(Operand::Whole(-1)), self.operand()?];
                Expression::Binary(Operator::Multiply, Box::new(sides))
            }
            "null" => literal(Operand::Null),
            "true" => literal(Operand::Boolean(true)),
            "false" => literal(Operand::Boolean(false)),
            "Math.PI" => literal(Operand::Real(std::f64::consts::PI)),
            "Math.E" => literal(Operand::Real(std::f64::consts::E)),
            "Double.NaN" => literal(Operand::Real(f64::NAN)),
            "params" if self.eat("[") => {
                let name = self.next()?.trim_matches(['\'', '"']);
                self.expect("]")?;
                Expression::Variable(name.to_owned())
            }
            token if token.starts_with(|c: char| c.is_ascii_digit()) => literal(number(token)?),
            token if token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') => {
                self.named(token)?
            }
            token => return Err(unexpected(token)),
        })
    }

    fn named(&mut self, name: &str) -> Result<Expression, String> {
        let variable = |name: &str| Expression::Variable(name.to_owned());
        if self.eat("(") {
            let function = Function::named(name)?;
            let mut arguments = vec![self.expression()?];
            while self.eat(",") {
                arguments.push(self.expression()?);
            }
            self.expect(")")?;
            return Ok(Expression::Call(function, arguments));
        }
        Ok(match name.strip_prefix("params.") {
            Some(param) => variable(param),
            None if name == "values.length" => {
                Expression::Call(Function::Length, vec![variable("values")])
            }
            None if self.eat("[") => {
                Expression::Call(Function::Item, vec![variable(name), self.closed_by("]")?])
            }
            None => variable(name),
        })
    }

    fn closed_by(&mut self, token: &str) -> Result<Expression, String> {
        let inner = self.expression()?;
        self.expect(token).map(|()| inner)
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        match self.next()? {
            found if found == token => Ok(()),
            found => Err(format!("expected [{token}], but found [{found}]")),
        }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.0.first() == Some(&token) && self.next().is_ok()
    }

    fn next(&mut self) -> Result<&'a str, String> {
        let token = self.0.split_off_first().copied();
        token.ok_or_else(|| "it ends too soon".to_owned())
    }
}

fn number(token: &str) -> Result<Operand<'static>, String> {
    let whole = token
        .trim_end_matches(['l', 'L'])
        .parse()
        .map(Operand::Whole);
    let real = || token.trim_end_matches(['d', 'D', 'f', 'F']).parse();
    whole.or_else(|_| real().map(Operand::Real).map_err(|_| unexpected(token)))
}

fn unexpected(token: &str) -> String {
    format!("unexpected [{token}]; a pipeline's script must be one expression over numbers")
}
