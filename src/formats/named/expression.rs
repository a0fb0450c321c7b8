//! Boolean expressions, by precedence climbing.

use super::lexer::{Dialect, Lexer, Token};
use super::syntax::{Reference, Syntax};
use crate::error::Result;
use crate::formula::Gate;
use crate::stack::deeper;

/// The most brackets that may be open at once.
const DEEPEST: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Operator {
    Iff,
    Implies,
    Or,
    Xor,
    And,
}

pub(super) fn constant(word: &str) -> Option<bool> {
    ["false", "False", "true", "True"].iter().position(|&spelling| spelling == word).map(|index| index >= 2)
}

pub(super) struct Parser<'a> {
    pub lexer: Lexer<'a>,
    pub syntax: Syntax<'a>,
}

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Result<Reference> {
        self.operand().and_then(|first| self.expression_after(first))
    }

    /// The rest of an expression whose first operand has been read.
    pub fn expression_after(&mut self, first: Reference) -> Result<Reference> {
        self.expression_from(first, None)
    }

    /// Takes the operators that bind tighter than `outer`.
    fn expression_from(&mut self, mut left: Reference, outer: Option<Operator>) -> Result<Reference> {
        while let Some(operator) = self.operator().filter(|&inner| Some(inner) > outer) {
            let mut operands = vec![left];
            while self.operator() == Some(operator) {
                self.lexer.advance()?;
                let next = self.operand().and_then(|first| self.expression_from(first, Some(operator)))?;
                self.syntax.budget.push(&mut operands, next)?;
            }
            left = self.combine(operator, operands)?;
        }
        Ok(left)
    }

    fn operator(&self) -> Option<Operator> {
        match self.lexer.token {
            Token::Symbol("<->" | "<=>") => Some(Operator::Iff),
            Token::Symbol("->" | "=>") => Some(Operator::Implies),
            Token::Symbol("|") => Some(Operator::Or),
            Token::Symbol("^") if self.lexer.dialect == Dialect::Formula => Some(Operator::Xor),
            Token::Symbol("&") => Some(Operator::And),
            _ => None,
        }
    }

    fn combine(&mut self, operator: Operator, mut operands: Vec<Reference>) -> Result<Reference> {
        let (syntax, last) = (&mut self.syntax, operands.len() - 1);
        match operator {
            Operator::And => syntax.gate(Gate::And, &operands),
            Operator::Or => syntax.gate(Gate::Or, &operands),
            Operator::Xor => syntax.gate(Gate::Xor, &operands),
            Operator::Iff => syntax.gate(Gate::Xor, &operands).map(|odd| if last % 2 == 1 { !odd } else { odd }),
            // UVL's grammar groups implications to the left.
            Operator::Implies if self.lexer.dialect == Dialect::Uvl => {
                operands[1..].iter().try_fold(operands[0], |premise, &next| syntax.gate(Gate::Or, &[!premise, next]))
            }
            Operator::Implies => {
                operands[..last].iter_mut().for_each(|premise| *premise = !*premise);
                syntax.gate(Gate::Or, &operands)
            }
        }
    }

    fn operand(&mut self) -> Result<Reference> {
        let mut is_negated = false;
        while self.lexer.accept(&["!", "~"])? {
            is_negated = !is_negated;
        }
        let operand = match self.lexer.token {
            Token::Symbol("(") => self.in_brackets(Parser::expression).and_then(|inner| self.primed(inner))?,
            Token::Word(_) | Token::Quoted(_) => {
                let (offset, name) = (self.lexer.start, self.lexer.advance()?);
                self.named(name, offset)?
            }
            _ => return Err(self.lexer.expected("a name, `!` or `(`")),
        };
        Ok(if is_negated { !operand } else { operand })
    }

    /// The operand that starts with a name, which has been passed.
    pub fn named(&mut self, name: Token<'a>, offset: usize) -> Result<Reference> {
        let (is_call, is_uvl) = (self.lexer.token == Token::Symbol("("), self.lexer.dialect == Dialect::Uvl);
        match name {
            Token::Word(_) if is_call && is_uvl => Err(self.lexer.arithmetic()),
            Token::Word(word) if is_call => {
                let gate: fn(u32) -> Gate = match &*word {
                    "atleast" => |number| Gate::Between(number, u32::MAX),
                    "atmost" => |number| Gate::Between(0, number),
                    "exactly" => |number| Gate::Between(number, number),
                    _ => return Err(self.lexer.error_at(offset, "only atleast, atmost and exactly take arguments")),
                };
                self.in_brackets(|parser| parser.cardinality(gate))
            }
            Token::Word(word) if let Some(value) = constant(&word).filter(|_| !is_uvl) => {
                self.syntax.gate(if value { Gate::And } else { Gate::Or }, &[])
            }
            Token::Word(text) | Token::Quoted(text) => {
                self.syntax.name(text, offset).and_then(|name| self.primed(self.syntax.reference(name)))
            }
            _ => unreachable!("it is a name"),
        }
    }

    /// An operand, or after a prime its value in the next state.
    fn primed(&mut self, mut operand: Reference) -> Result<Reference> {
        while self.lexer.token == Token::Symbol("'") {
            operand = self.syntax.next(operand, self.lexer.start)?;
            self.lexer.advance()?;
        }
        Ok(operand)
    }

    fn cardinality(&mut self, gate: fn(u32) -> Gate) -> Result<Reference> {
        let number = match &self.lexer.token {
            Token::Word(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => word.parse().unwrap_or(u32::MAX),
            _ => return Err(self.lexer.expected("a whole number")),
        };
        self.lexer.advance()?;
        let mut inputs = Vec::new();
        while self.lexer.accept(&[","])? && self.lexer.token != Token::Symbol(")") {
            let input = self.expression()?;
            self.syntax.budget.push(&mut inputs, input)?;
        }
        self.syntax.gate(gate(number), &inputs)
    }

    fn in_brackets(&mut self, inner: impl FnOnce(&mut Self) -> Result<Reference>) -> Result<Reference> {
        if self.lexer.depth > DEEPEST {
            return Err(self.lexer.error(format_args!("brackets are nested deeper than the limit of {DEEPEST}")));
        }
        let offset = self.lexer.start;
        self.lexer.advance()?;
        let value = deeper(|| inner(self))?;
        if self.lexer.accept(&[")"])? {
            return Ok(value);
        }
        // A line goes on while a bracket is open, so what is found may be far from the fault.
        let line = self.lexer.line_of(offset);
        Err(match self.lexer.token {
            Token::End => self.lexer.error_at(offset, "this bracket is never closed"),
            _ => self.lexer.expected(&format!("an operator, or `)` for the bracket of line {line}")),
        })
    }
}
