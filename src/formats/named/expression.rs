//! Boolean expressions and linear comparisons, by precedence climbing.

use std::borrow::Cow;

use num_traits::One;

use super::lexer::{Dialect, Lexer, Token, shown};
use super::sums::{Comparison, RELATIONS, Sum, Term};
use super::syntax::{Reference, Syntax};
use crate::error::Result;
use crate::formats::numbers::parse_weight;
use crate::formula::Gate;
use crate::rational::Rational;
use crate::stack::deeper;

/// The most brackets that may be open at once.
const DEEPEST: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operator {
    Iff,
    Implies,
    Or,
    Xor,
    And,
}

/// What has been read, before it is known whether a truth value or a number is wanted of it.
pub(super) enum Value<'a> {
    Truth(Reference),
    /// What the word `not` has made, with its offset.
    Denial(Reference, usize),
    /// With the offset of its first operator.
    Sum(Box<Sum>, usize),
    /// A bare number in formula text, or any name in UVL, with its offset.
    Word(Cow<'a, str>, usize),
}

pub(super) fn spelled_operator(word: &[u8]) -> Option<Operator> {
    let spellings = [("and", Operator::And), ("or", Operator::Or), ("xor", Operator::Xor)];
    spellings.into_iter().find_map(|(spelling, it)| word.eq_ignore_ascii_case(spelling.as_bytes()).then_some(it))
}

pub(super) fn constant(word: &str) -> Option<bool> {
    ["false", "False", "true", "True"].iter().position(|&spelling| spelling == word).map(|index| index >= 2)
}

fn starts_as_a_number(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit() || first == '.')
}

pub(super) fn number(word: &str) -> Option<Rational> {
    starts_as_a_number(word).then(|| parse_weight(word.as_bytes()).ok()).flatten().map(|number| number.exact())
}

pub(super) struct Parser<'a, 's, 'b> {
    pub lexer: Lexer<'a>,
    pub syntax: &'s mut Syntax<'b>,
    /// What comes before each name, in a model that is imported.
    pub prefix: &'a str,
    /// Those that have yet to be defined.
    pub comparisons: Vec<Comparison>,
}

impl<'a> Parser<'a, '_, '_> {
    pub fn expression(&mut self) -> Result<Reference> {
        self.operand().and_then(|first| self.expression_after(first))
    }

    /// The rest of an expression whose first operand has been read.
    pub fn expression_after(&mut self, first: Value<'a>) -> Result<Reference> {
        self.value_from(first, None).and_then(|value| self.truth(value))
    }

    fn is_uvl(&self) -> bool {
        self.lexer.dialect == Dialect::Uvl
    }

    /// The index of a name that occurs at this offset.
    pub fn name(&mut self, text: &str, offset: usize) -> Result<usize> {
        if self.prefix.is_empty() {
            self.syntax.name(text, offset)
        } else {
            self.syntax.name(&[self.prefix, text].concat(), offset)
        }
    }

    fn truth(&mut self, value: Value) -> Result<Reference> {
        match value {
            Value::Truth(reference) | Value::Denial(reference, _) => Ok(reference),
            Value::Word(text, offset) => self.name(&text, offset).map(|name| self.syntax.reference(name)),
            Value::Sum(_, offset) => Err(self.lexer.error_at(
                offset,
                "this sum is compared with nothing: negate with `!`, and put a name with a hyphen in double quotes",
            )),
        }
    }

    fn sum(&mut self, value: Value) -> Result<Sum> {
        match value {
            Value::Sum(sum, _) => Ok(*sum),
            Value::Word(text, offset) => match number(&text) {
                Some(constant) => Ok(Sum { constant, terms: Vec::new() }),
                None if self.is_uvl() => Ok(Term::Attribute(text.into(), offset).into()),
                None => {
                    let advice = "write a product with `*`, or put a name that starts so in double quotes";
                    Err(self.lexer.error_at(offset, format_args!("{} is not a number: {advice}", shown(&text))))
                }
            },
            _ if self.is_uvl() => Err(self.lexer.error("only numbers and attributes can be added and compared")),
            other => self.truth(other).map(|reference| Term::Truth(reference).into()),
        }
    }

    /// Takes the operators that bind tighter than `outer`.
    fn value_from(&mut self, first: Value<'a>, outer: Option<Operator>) -> Result<Value<'a>> {
        let mut left = self.comparison_from(first)?;
        while let Some(operator) = self.operator().filter(|&inner| Some(inner) > outer) {
            let mut operands = vec![self.truth(left)?];
            while self.operator() == Some(operator) {
                self.lexer.advance()?;
                let next = self.operand().and_then(|first| self.value_from(first, Some(operator)))?;
                self.truth(next).and_then(|next| self.syntax.budget.push(&mut operands, next))?;
            }
            left = Value::Truth(self.combine(operator, operands)?);
        }
        Ok(left)
    }

    pub fn has_operator(&self) -> bool {
        self.operator().is_some()
    }

    /// No name can stand where this is asked, so words can be operators there.
    fn operator(&self) -> Option<Operator> {
        match &self.lexer.token {
            Token::Symbol("<->") => Some(Operator::Iff),
            Token::Symbol("->") => Some(Operator::Implies),
            Token::Symbol("|") => Some(Operator::Or),
            Token::Symbol("&") => Some(Operator::And),
            _ if self.is_uvl() => None,
            Token::Symbol("^") => Some(Operator::Xor),
            Token::Word(word) => spelled_operator(word.as_bytes()),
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

    /// In a chain such as `1 <= a + b <= 2`, each relation holds.
    fn comparison_from(&mut self, first: Value<'a>) -> Result<Value<'a>> {
        let goes_on = self.lexer.symbol_among(&RELATIONS).or(self.lexer.symbol_among(&["+", "-", "*"])).is_some();
        let first = match first {
            // Python negates the whole comparison, and C only its first term.
            Value::Denial(_, offset) if goes_on => {
                let cause = "this `not` may be meant for one term or for the whole comparison: use brackets";
                return Err(self.lexer.error_at(offset, cause));
            }
            Value::Denial(reference, _) => Value::Truth(reference),
            other => self.sum_from(other)?,
        };
        if self.lexer.symbol_among(&RELATIONS).is_none() {
            return Ok(first);
        }
        let (mut left, mut links) = (self.sum(first)?, Vec::new());
        while let Some(relation) = self.lexer.symbol_among(&RELATIONS) {
            let offset = self.lexer.start;
            self.lexer.advance()?;
            let right = self.operand().and_then(|first| self.sum_from(first)).and_then(|value| self.sum(value))?;
            let mut difference = std::mem::replace(&mut left, right.clone());
            difference.add(&-Rational::one(), right);
            if difference.terms.is_empty() {
                return Err(self
                    .lexer
                    .error_at(offset, "this compares only numbers: put a name that is one in quotes"));
            }
            let node = self.syntax.gate(Gate::And, &[])?;
            self.syntax.budget.claim(difference.terms.len() * 2 * size_of::<(Rational, Term)>())?;
            self.comparisons.push(Comparison { difference, relation, node, offset });
            links.push(node);
        }
        self.syntax.gate(Gate::And, &links).map(Value::Truth)
    }

    fn sum_from(&mut self, first: Value<'a>) -> Result<Value<'a>> {
        let (first, offset) = (self.product_from(first)?, self.lexer.start);
        if self.lexer.symbol_among(&["+", "-"]).is_none() {
            return Ok(first);
        }
        let mut sum = self.sum(first)?;
        while let Some(sign) = self.lexer.symbol_among(&["+", "-"]) {
            self.lexer.advance()?;
            let next = self.operand().and_then(|first| self.product_from(first)).and_then(|value| self.sum(value))?;
            sum.add(&if sign == "+" { Rational::one() } else { -Rational::one() }, next);
        }
        Ok(Value::Sum(sum.into(), offset))
    }

    fn product_from(&mut self, mut left: Value<'a>) -> Result<Value<'a>> {
        while self.lexer.token == Token::Symbol("*") {
            let (offset, first) = (self.lexer.start, self.sum(left)?);
            self.lexer.advance()?;
            let second = self.operand().and_then(|value| self.sum(value))?;
            let (factor, other) = if first.terms.is_empty() { (first, second) } else { (second, first) };
            if !factor.terms.is_empty() {
                return Err(self
                    .lexer
                    .error_at(offset, "only linear sums are supported, so one factor must be a number"));
            }
            let mut product = Sum::default();
            self.syntax.budget.charge(size_of_val(&other.terms[..]) + other.constant.numer().bits() as usize)?;
            product.add(&factor.constant, other);
            left = Value::Sum(product.into(), offset);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Value<'a>> {
        let offset = self.lexer.start;
        match self.lexer.token {
            Token::Symbol("!") => self.lexer.advance().and_then(|_| self.negation()).map(Value::Truth),
            Token::Symbol("-") => {
                self.lexer.advance()?;
                let mut negated = Sum::default();
                negated.add(&-Rational::one(), deeper(|| self.operand()).and_then(|value| self.sum(value))?);
                Ok(Value::Sum(negated.into(), offset))
            }
            Token::Symbol("(") => {
                let inner = self.in_brackets(|this| this.operand().and_then(|first| this.value_from(first, None)))?;
                self.primed(inner)
            }
            Token::Word(_) | Token::Quoted(_) => self.lexer.advance().and_then(|name| self.named(name, offset)),
            _ => Err(self.lexer.expected("a name, `!` or `(`")),
        }
    }

    /// After its sign.
    fn negation(&mut self) -> Result<Reference> {
        let mut is_negated = true;
        while self.lexer.accept(&["!"])? {
            is_negated = !is_negated;
        }
        let operand = deeper(|| self.operand())?;
        // In UVL's grammar a comparison binds tighter than a negation.
        let operand = if self.is_uvl() { self.comparison_from(operand)? } else { operand };
        self.truth(operand).map(|operand| if is_negated { !operand } else { operand })
    }

    /// The operand that starts with a name, which has been passed.
    pub fn named(&mut self, name: Token<'a>, offset: usize) -> Result<Value<'a>> {
        let is_call = self.lexer.token == Token::Symbol("(");
        let is_before_operand =
            matches!(self.lexer.token, Token::Word(_) | Token::Quoted(_) | Token::Symbol("(" | "!"));
        match name {
            Token::Word(word) if is_call && self.is_uvl() => {
                if word != "sum" {
                    let cause = format!("the function {} is not supported, only `sum`", shown(&word));
                    return Err(self.lexer.error_at(offset, cause));
                }
                Ok(Value::Sum(Box::new(Term::Total(self.in_brackets(Parser::arguments)?, offset).into()), offset))
            }
            Token::Word(text) | Token::Quoted(text) if self.is_uvl() => Ok(Value::Word(text, offset)),
            Token::Word(word) if is_before_operand && word.eq_ignore_ascii_case("not") => {
                self.negation().map(|negation| Value::Denial(negation, offset))
            }
            Token::Word(word) if is_call => {
                let gate: fn(u32) -> Gate = match &*word {
                    "atleast" => |number| Gate::Between(number, u32::MAX),
                    "atmost" => |number| Gate::Between(0, number),
                    "exactly" => |number| Gate::Between(number, number),
                    _ => return Err(self.lexer.error_at(offset, "only atleast, atmost and exactly take arguments")),
                };
                self.in_brackets(|parser| parser.cardinality(gate)).map(Value::Truth)
            }
            Token::Word(word) if constant(&word) == Some(true) => self.syntax.gate(Gate::And, &[]).map(Value::Truth),
            Token::Word(word) if constant(&word) == Some(false) => self.syntax.gate(Gate::Or, &[]).map(Value::Truth),
            Token::Word(word) if starts_as_a_number(&word) => self.primed(Value::Word(word, offset)),
            Token::Word(text) | Token::Quoted(text) => {
                self.name(&text, offset).and_then(|name| self.primed(Value::Truth(self.syntax.reference(name))))
            }
            _ => unreachable!("it is a name"),
        }
    }

    /// An operand, or after a prime its value in the next state.
    fn primed(&mut self, mut operand: Value<'a>) -> Result<Value<'a>> {
        while self.lexer.token == Token::Symbol("'") {
            let present = self.truth(operand)?;
            operand = Value::Truth(self.syntax.next(present, self.lexer.start)?);
            self.lexer.advance()?;
        }
        Ok(operand)
    }

    /// One name, or two.
    fn arguments(&mut self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        while names.is_empty() || names.len() < 2 && self.lexer.accept(&[","])? {
            let (Token::Word(name) | Token::Quoted(name)) = &self.lexer.token else {
                return Err(self.lexer.expected("the name of an attribute"));
            };
            names.push(name.to_string());
            self.lexer.advance()?;
        }
        Ok(names)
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

    fn in_brackets<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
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
