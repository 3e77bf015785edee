//! Reads the tokens of the classic syntax into clauses.

use std::mem;

use flotilla_model::{Error, Result};

use super::lexer::{Lexer, Token, error_at};
use super::{Atom, Clause};
use crate::limits::MAX_DEPTH;
use crate::syntax::too_deep;

/// A blank text has no clauses.
pub fn parse(text: &str) -> Result<Vec<Clause>> {
    let mut parser = Parser {
        text,
        tokens: Lexer::tokens(text)?,
        at: 0,
    };
    if *parser.peek(0) == Token::End {
        return Ok(Vec::new());
    }
    let clauses = parser.clauses(0)?;
    match parser.peek(0) {
        Token::End => Ok(clauses),
        _ => Err(parser.expected("the end")),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, usize)>,
    at: usize,
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> &Token {
        self.tokens
            .get(self.at + ahead)
            .map_or(&Token::End, |(token, _)| token)
    }

    /// Takes the next token if `read` makes something of it.
    fn eat<T>(&mut self, read: impl FnOnce(&mut Token) -> Option<T>) -> Option<T> {
        let found = read(&mut self.tokens.get_mut(self.at)?.0)?;
        self.at += 1;
        Some(found)
    }

    fn eat_exactly(&mut self, wanted: Token) -> bool {
        self.eat(|token| (*token == wanted).then_some(())).is_some()
    }

    fn eat_word(&mut self) -> Option<String> {
        self.eat(|token| match token {
            Token::Word(word) => Some(mem::take(word)),
            _ => None,
        })
    }

    fn eat_boost(&mut self) -> Option<f32> {
        self.eat(|token| match token {
            Token::Boost(boost) => Some(*boost),
            _ => None,
        })
    }

    fn expected(&self, what: &str) -> Error {
        let offset = self
            .tokens
            .get(self.at)
            .map_or(self.text.len(), |(_, offset)| *offset);
        let problem = match &self.text[offset..] {
            "" => format!("expected {what}, but the query ends"),
            rest => format!("expected {what}, but found [{rest:.20}]"),
        };
        error_at(self.text, offset, &problem)
    }

    fn clauses(&mut self, depth: usize) -> Result<Vec<Clause>> {
        if depth > MAX_DEPTH {
            return Err(too_deep());
        }
        let mut clauses = Vec::new();
        while clauses.is_empty() || !matches!(self.peek(0), Token::End | Token::Close) {
            clauses.push(match self.plain_words() {
                Some(atom) => Clause {
                    operator: None,
                    sign: None,
                    field: None,
                    atom,
                    boost: None,
                },
                None => self.clause(depth, clauses.is_empty())?,
            });
        }
        Ok(clauses)
    }

    /// Two or more words in a row, to which nothing else applies.
    fn plain_words(&mut self) -> Option<Atom> {
        let is_plain = |ahead: &usize| {
            use Token::{Boost, Colon, Operator, Star, Tilde, Word};
            matches!(self.peek(*ahead), Word(_))
                && !matches!(
                    self.peek(ahead + 1),
                    Colon | Star | Tilde(_) | Boost(_) | Operator(_)
                )
        };
        let count = (0..).take_while(is_plain).count();
        (count > 1).then(|| Atom::Words((0..count).filter_map(|_| self.eat_word()).collect()))
    }

    fn clause(&mut self, depth: usize, is_first: bool) -> Result<Clause> {
        let operator = self.eat(|token| match token {
            Token::Operator(operator) if !is_first => Some(*operator),
            _ => None,
        });
        let sign = self.eat(|token| match token {
            Token::Sign(sign) => Some(*sign),
            _ => None,
        });
        let field = self.field();
        let (atom, boost) = if self.eat_exactly(Token::Open) {
            let clauses = self.clauses(depth + 1)?;
            if !self.eat_exactly(Token::Close) {
                return Err(self.expected("[)]"));
            }
            (Atom::Group(clauses), self.eat_boost())
        } else {
            self.term()?
        };
        Ok(Clause {
            operator,
            sign,
            field,
            atom,
            boost,
        })
    }

    fn field(&mut self) -> Option<String> {
        if *self.peek(1) != Token::Colon {
            return None;
        }
        let name = match self.eat_exactly(Token::Star) {
            true => "*".to_owned(),
            false => self.eat_word()?,
        };
        self.at += 1;
        Some(name)
    }

    fn term(&mut self) -> Result<(Atom, Option<f32>)> {
        let atom = self.eat(|token| {
            Some(match token {
                Token::Word(word) => Atom::Word(mem::take(word)),
                Token::Bare(sign) => Atom::Word(sign.to_string()),
                Token::Star => Atom::Wildcard("*".to_owned()),
                Token::Prefix(stem) => Atom::Prefix(mem::take(stem)),
                Token::Wildcard(pattern) => Atom::Wildcard(mem::take(pattern)),
                Token::Regexp(source) => Atom::Regexp(mem::take(source)),
                Token::Quoted(text) => Atom::Phrase {
                    text: mem::take(text),
                    slop: None,
                },
                Token::Range(lower, upper) => Atom::Range {
                    lower: lower.clone(),
                    upper: upper.clone(),
                },
                _ => return None,
            })
        });
        let atom = atom.ok_or_else(|| self.expected("a term"))?;
        let boost = self.eat_boost();
        let tilde = self.eat(|token| match token {
            Token::Tilde(after) if !matches!(atom, Atom::Range { .. }) => Some(mem::take(after)),
            _ => None,
        });
        let atom = match (atom, tilde) {
            (Atom::Word(word), Some(edits)) => Atom::Fuzzy { word, edits },
            (Atom::Phrase { text, .. }, Some(slop)) => Atom::Phrase {
                text,
                slop: slop.parse::<f64>().ok().map(|slop| slop as u32),
            },
            // As in Lucene, a `~` after a wildcard means nothing.
            (atom, _) => atom,
        };
        Ok((atom, boost.or_else(|| self.eat_boost())))
    }
}
