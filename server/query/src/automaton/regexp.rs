//! Reads Lucene's regular expressions. An error gives the position, counted in characters.

use flotilla_model::{Error, ErrorKind, Result};

use super::expression::{Expression, Span, outside};
use crate::plan::Regexp;

/// How deeply groups and operators may nest.
const MAX_DEPTH: usize = 100;

pub fn parse(regexp: &Regexp) -> Result<Expression> {
    let mut parser = Parser {
        regexp,
        characters: regexp.source.chars().collect(),
        at: 0,
    };
    if parser.characters.is_empty() {
        return Ok(Expression::Sequence(Vec::new()));
    }
    let (expression, _) = parser.union(0)?;
    match parser.peek() {
        None => Ok(expression),
        Some(_) => Err(parser.error("end-of-string expected")),
    }
}

/// An expression, and how many operators deep it is.
type Tree = (Expression, usize);

struct Parser<'a> {
    regexp: &'a Regexp,
    characters: Vec<char>,
    at: usize,
}

impl Parser<'_> {
    fn error(&self, problem: &str) -> Error {
        let (source, at) = (&self.regexp.source, self.at);
        ErrorKind::IllegalArgument.because(format!("{problem} at position {at} of [{source:.200}]"))
    }

    fn peek(&self) -> Option<char> {
        self.characters.get(self.at).copied()
    }

    fn next(&mut self) -> Result<char> {
        let next = self
            .peek()
            .ok_or_else(|| self.error("unexpected end-of-string"))?;
        self.at += 1;
        Ok(next)
    }

    fn eat(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, wanted: char) -> Result<()> {
        match self.eat(wanted) {
            true => Ok(()),
            false => Err(self.error(&format!("expected '{wanted}'"))),
        }
    }

    fn enabled(&self, operator: char) -> bool {
        self.regexp.operators.contains(operator)
    }

    fn deeper(&self, depth: usize) -> Result<usize> {
        match depth < MAX_DEPTH {
            true => Ok(depth + 1),
            false => Err(self.error(&format!(
                "nesting exceeds the maximum depth of [{MAX_DEPTH}]"
            ))),
        }
    }

    fn combined(
        &self,
        mut parts: Vec<Tree>,
        combine: impl FnOnce(Vec<Expression>) -> Expression,
    ) -> Result<Tree> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let height = parts.iter().map(|(_, height)| *height).max().unwrap_or(0);
        let parts = parts.into_iter().map(|(part, _)| part).collect();
        Ok((combine(parts), self.deeper(height)?))
    }

    fn union(&mut self, depth: usize) -> Result<Tree> {
        let mut ways = vec![self.intersection(depth)?];
        while self.eat('|') {
            ways.push(self.intersection(depth)?);
        }
        self.combined(ways, Expression::Either)
    }

    fn intersection(&mut self, depth: usize) -> Result<Tree> {
        let mut sides = vec![self.sequence(depth)?];
        while self.enabled('&') && self.eat('&') {
            sides.push(self.sequence(depth)?);
        }
        self.combined(sides, |sides| {
            Expression::Either(sides.into_iter().map(Expression::negated).collect()).negated()
        })
    }

    fn sequence(&mut self, depth: usize) -> Result<Tree> {
        let mut parts = vec![self.repetition(depth)?];
        while self
            .peek()
            .is_some_and(|c| !(c == ')' || c == '|' || c == '&' && self.enabled(c)))
        {
            parts.push(self.repetition(depth)?);
        }
        self.combined(parts, Expression::Sequence)
    }

    fn repetition(&mut self, depth: usize) -> Result<Tree> {
        let (mut part, mut height) = self.atom(depth)?;
        while let Some(operator @ ('?' | '*' | '+' | '{')) = self.peek() {
            self.at += 1;
            let (min, max) = match operator {
                '?' => (0, Some(1)),
                '*' => (0, None),
                '+' => (1, None),
                _ => self.counts()?,
            };
            (part, height) = (part.repeated(min, max), self.deeper(height)?);
        }
        Ok((part, height))
    }

    fn counts(&mut self) -> Result<(u32, Option<u32>)> {
        let (min, _) = self.number()?;
        let max = match self.eat(',') {
            true if self.peek() == Some('}') => None,
            true => Some(self.number()?.0),
            false => Some(min),
        };
        self.expect('}')?;
        if max.is_some_and(|max| max < min) {
            return Err(self.error("the repetition range is out of order"));
        }
        Ok((min, max))
    }

    /// A number, and how many digits it was written with.
    fn number(&mut self) -> Result<(u32, usize)> {
        let rest = self.characters[self.at..].iter();
        let digits: String = rest.take_while(|c| c.is_ascii_digit()).collect();
        let number = digits.parse().ok().filter(|_| digits.len() <= MAX_DEPTH);
        let number = number.ok_or_else(|| self.error("integer expected"))?;
        self.at += digits.len();
        Ok((number, digits.len()))
    }

    fn atom(&mut self, depth: usize) -> Result<Tree> {
        let case_insensitive = self.regexp.case_insensitive;
        let leaf = match self.next()? {
            '~' if self.enabled('~') => {
                let (part, height) = self.atom(self.deeper(depth)?)?;
                return Ok((part.negated(), self.deeper(height)?));
            }
            '(' if self.eat(')') => Expression::Sequence(Vec::new()),
            '(' => {
                let group = self.union(self.deeper(depth)?)?;
                return self.expect(')').map(|()| group);
            }
            '[' => self.class()?,
            '.' => Expression::any_character(),
            '#' if self.enabled('#') => Expression::Class(Vec::new()),
            '@' if self.enabled('@') => Expression::anything(),
            '<' if self.enabled('<') => self.interval()?,
            '"' => {
                let rest = self.characters[self.at..].iter();
                let text: String = rest.take_while(|c| **c != '"').collect();
                self.at += text.chars().count();
                self.expect('"')?;
                Expression::text(&text, case_insensitive)
            }
            '\\' => match self.shorthand()? {
                Some(spans) => Expression::Class(spans),
                None => Expression::character(self.next()?, case_insensitive),
            },
            character => Expression::character(character, case_insensitive),
        };
        Ok((leaf, 0))
    }

    fn interval(&mut self) -> Result<Expression> {
        let (from, from_width) = self.number()?;
        self.expect('-')?;
        let (to, to_width) = self.number()?;
        self.expect('>')?;
        let width = (from_width == to_width).then_some(from_width);
        Ok(Expression::interval(from.min(to), from.max(to), width))
    }

    /// After a backslash: the class that a letter stands for, or nothing if no letter follows.
    fn shorthand(&mut self) -> Result<Option<Vec<Span>>> {
        let Some(letter) = self.peek().filter(char::is_ascii_alphabetic) else {
            return Ok(None);
        };
        let members: &[(char, char)] = match letter.to_ascii_lowercase() {
            'd' => &[('0', '9')],
            's' => &[(' ', ' '), ('\t', '\n'), ('\r', '\r')],
            'w' => &[('a', 'z'), ('A', 'Z'), ('0', '9'), ('_', '_')],
            _ => return Err(self.error(&format!("invalid character class \\{letter}"))),
        };
        self.at += 1;
        let spans = members
            .iter()
            .map(|&(first, last)| (first.into(), last.into()))
            .collect();
        Ok(Some(if letter.is_ascii_uppercase() {
            outside(spans)
        } else {
            spans
        }))
    }

    fn class(&mut self) -> Result<Expression> {
        let negated = self.eat('^');
        let mut spans = self.class_member()?;
        while self.peek().is_some_and(|next| next != ']') {
            spans.extend(self.class_member()?);
        }
        self.expect(']')?;
        Ok(Expression::Class(if negated {
            outside(spans)
        } else {
            spans
        }))
    }

    fn class_member(&mut self) -> Result<Vec<Span>> {
        if self.eat('\\')
            && let Some(spans) = self.shorthand()?
        {
            return Ok(spans);
        }
        let first = self.next()?;
        if !self.eat('-') {
            return Ok(Expression::spans_of(first, self.regexp.case_insensitive));
        }
        self.eat('\\');
        let last = self.next()?;
        if last < first {
            return Err(self.error(&format!("the range [{first}-{last}] is out of order")));
        }
        Ok(vec![(first.into(), last.into())])
    }
}
