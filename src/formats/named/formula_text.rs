//! Formula text: constraints, definitions and weights, one to a line.

use std::collections::BTreeMap;

use super::expression::Parser;
use super::lexer::{Dialect, Lexer, Token, shown};
use super::syntax::{Name, Syntax};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::numbers::Weight;
use crate::formats::problem::{BYTES_PER_ENTRY, Problem};
use crate::formats::text::quoted;

/// What programs print for a truth value.
const NEAR_CONSTANTS: [&str; 6] = ["True", "False", "TRUE", "FALSE", "0", "1"];

/// A line of weights.
struct Weighing {
    offset: usize,
    /// Those of the name and of its negation.
    weights: [Weight; 2],
}

pub(crate) fn read_formula_text(text: &[u8], file: &str, budget: &Budget) -> Result<Problem> {
    let mut parser = Parser { lexer: Lexer::new(text, file, Dialect::Formula), syntax: Syntax::new(budget) };
    let mut weighings = BTreeMap::new();
    while parser.lexer.next_statement()? {
        statement(&mut parser, &mut weighings)?;
    }
    let Parser { lexer, syntax } = parser;
    let mut warnings = Vec::new();
    if syntax.constraints.is_empty() {
        warnings.push(lexer.message_at(lexer.start, "there is no constraint, so every assignment is a model"));
    }
    if let Some((&name, own)) = weighings.iter().find(|(name, _)| syntax.names[**name].definition.is_some()) {
        let cause =
            format_args!("{} names a subformula, and only variables have weights", shown(&syntax.names[name].text));
        return Err(lexer.error_at(own.offset, cause));
    }
    let is_bare = |name: &&Name| name.definition.is_none() && lexer.text[name.offset] != b'"';
    if let Some(name) = syntax.names.iter().filter(is_bare).find(|name| NEAR_CONSTANTS.contains(&&*name.text)) {
        let cause = format_args!("{} is taken as a variable: the constants are `true` and `false`", shown(&name.text));
        warnings.push(lexer.message_at(name.offset, cause));
    }
    let is_used = syntax.uses_of_names();
    if let Some((&name, own)) = weighings.iter().find(|(name, _)| !is_used[**name]) {
        let cause = format_args!("{} has a weight, but is in no formula", shown(&syntax.names[name].text));
        warnings.push(lexer.message_at(own.offset, cause));
    }
    let variables: Vec<usize> =
        (0..syntax.names.len()).filter(|&name| syntax.names[name].definition.is_none()).collect();
    let mut problem = Problem { warnings, ..syntax.into_problem(&variables, &lexer)? };
    if !weighings.is_empty() {
        let mut pairs = vec![(1.0, 1.0); variables.len()];
        for (name, Weighing { weights: [positive, negative], .. }) in weighings {
            let index = variables.partition_point(|&other| other < name);
            pairs[index] = (positive.value, negative.value);
            let fractions = [(1, positive.fraction), (-1, negative.fraction)];
            problem
                .fractions
                .extend(fractions.into_iter().filter_map(|(sign, own)| Some((sign * (index as i32 + 1), *own?))));
        }
        problem.weights = Some(pairs);
    }
    Ok(problem)
}

fn statement(parser: &mut Parser, weighings: &mut BTreeMap<usize, Weighing>) -> Result<()> {
    let constraint = if matches!(parser.lexer.token, Token::Word(_) | Token::Quoted(_)) {
        let (offset, is_weight) = (parser.lexer.start, parser.lexer.is_word("weight"));
        match (parser.lexer.advance()?, &parser.lexer.token) {
            (first, Token::Symbol(":=")) => {
                let name = name_of(first, offset, parser)?;
                parser.syntax.declare(name, offset, &parser.lexer)?;
                parser.lexer.advance()?;
                parser.syntax.names[name].definition = Some(parser.expression()?);
                return parser.lexer.end_statement("an operator");
            }
            (_, Token::Word(_) | Token::Quoted(_)) if is_weight => return weight_line(parser, weighings),
            (_, Token::Symbol("!" | "~")) if is_weight => {
                return Err(parser.lexer.error("give the weight of a negation as a second number after the name"));
            }
            (first, _) => parser.named(first, offset).and_then(|first| parser.expression_after(first))?,
        }
    } else {
        parser.expression()?
    };
    parser.syntax.require(constraint)?;
    parser.lexer.end_statement("an operator")
}

fn name_of<'a>(token: Token<'a>, offset: usize, parser: &mut Parser<'a>) -> Result<usize> {
    match token {
        Token::Word(word) if word == "true" || word == "false" => Err(parser
            .lexer
            .error_at(offset, format_args!("`{word}` is a constant: put it in quotes to make it a name"))),
        Token::Word(text) | Token::Quoted(text) => parser.syntax.name(text, offset),
        _ => unreachable!("it is a name"),
    }
}

/// From its name on.
fn weight_line(parser: &mut Parser, weighings: &mut BTreeMap<usize, Weighing>) -> Result<()> {
    let offset = parser.lexer.start;
    let (name, lexer) = (name_of(parser.lexer.token.clone(), offset, parser)?, &mut parser.lexer);
    let positive = number(lexer)?.ok_or_else(|| lexer.error("expected a weight, such as 0.2, 2e-1 or 1/5"))?;
    let (first, is_probability) = (lexer.start, (0.0..=1.0).contains(&positive.value));
    let complement = || positive.complement().ok().filter(|own| is_probability && own.value >= 0.0);
    let lone = "a weight that is not from 0 to 1 needs a second number, for the negation";
    let negative = number(lexer)?.or_else(complement).ok_or_else(|| lexer.error_at(first, lone))?;
    lexer.advance()?;
    lexer.end_statement("the end of the line")?;
    parser.syntax.budget.claim(2 * BYTES_PER_ENTRY)?;
    let weights = [positive, negative];
    let earlier = weighings.entry(name).or_insert_with(|| Weighing { offset, weights: weights.clone() });
    if earlier.weights == weights {
        return Ok(());
    }
    let (name, line) = (shown(&parser.syntax.names[name].text), lexer.line_of(earlier.offset));
    Err(lexer.error_at(offset, format_args!("{name} has other weights on line {line}")))
}

fn number(lexer: &mut Lexer) -> Result<Option<Weight>> {
    let word = lexer.raw_word(b"#")?;
    let fault = |cause| lexer.error(format_args!("the weight {} {cause}", quoted(word)));
    (!word.is_empty()).then(|| Weight::parse(word).map_err(fault)).transpose()
}
