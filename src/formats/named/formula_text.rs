//! Formula text: constraints, definitions and weights, one to a line.

use std::collections::BTreeMap;

use num_traits::One;

use super::expression::{self, Parser, constant};
use super::lexer::{Dialect, Lexer, Token, shown};
use super::lowering::lower;
use super::sums::{Comparison, Term};
use super::syntax::{Name, Syntax};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::numbers::{is_numeric, parse_weight};
use crate::formats::text::{is_slip_of, quoted};
use crate::problem::{BYTES_PER_ENTRY, Numbering, Origin, Problem, Warning, WarningKind, Weight, Weights};
use crate::rational::Rational;

/// Shorter names, and those that differ in a digit, are often alike on purpose.
const SHORTEST_MISTYPED_NAME: usize = 4;

/// A line of weights.
struct Weighing {
    offset: usize,
    /// Those of the name and of its negation.
    weights: [Weight; 2],
}

pub(crate) fn read_formula_text(text: &[u8], file: &str, budget: &Budget) -> Result<Problem> {
    let (lexer, mut syntax) = (Lexer::new(text, file, Dialect::Formula), Syntax::new(budget));
    let mut parser = Parser { lexer, syntax: &mut syntax, prefix: "", comparisons: Vec::new() };
    let (mut weighings, mut second_statement) = (BTreeMap::new(), None);
    while parser.lexer.next_statement()? {
        statement(&mut parser, &mut weighings)?;
        second_statement.get_or_insert(parser.lexer.next);
    }
    let (comparisons, lexer) = (parser.comparisons, parser.lexer);
    check_summands(&comparisons, &syntax, &lexer)?;
    let resolve = |term, _: &Syntax| {
        Ok(if let Term::Truth(reference) = term { vec![(Rational::one(), reference)] } else { Vec::new() })
    };
    comparisons.into_iter().try_for_each(|comparison| comparison.define(resolve, &mut syntax, &lexer))?;
    if second_statement.is_none() {
        return Err(lexer.error_at(lexer.start, "the text is empty: write `true` for a formula that always holds"));
    }
    let is_used = syntax.uses();
    check_constants(&syntax, &lexer)?;
    let mut oddities = Vec::from_iter(check_weighings(&syntax, &weighings, &is_used, &lexer)?);
    if syntax.constraints.is_empty() {
        oddities.push(lexer.message_at(lexer.start, "there is no constraint, so every assignment is a model"));
    }
    let variables = Vec::from_iter((0..syntax.names.len()).filter(|&name| syntax.names[name].definition.is_none()));
    // A first line that is defined and never used can only be there to number the variables.
    let is_ordered = syntax.names.first().is_some_and(|first| first.definition.is_some() && !is_used[first.node])
        && variables.iter().all(|&name| Some(syntax.names[name].offset) < second_statement);
    let weighed = Vec::from_iter(weighings.into_iter().map(|(name, line)| (syntax.names[name].text.clone(), line)));

    let mut problem = lower(syntax, &variables, Vec::new(), &lexer)?;
    problem.warnings.extend(oddities.into_iter().map(|message| Warning { kind: WarningKind::Unconstrained, message }));
    if is_ordered && problem.numbering == Numbering::Accidental {
        problem.numbering = Numbering::Chosen;
    }
    if !weighed.is_empty() {
        let mut weights = Weights::new();
        for (name, line) in weighed {
            weights.set_both(problem.annotations.names.exact_variable(&name)?, line.weights)?;
        }
        problem.annotations.weights = Some(weights.into());
    }
    Ok(problem)
}

/// Refuses a summand that is defined as a bare number, unless some operator shows that number to be a variable.
fn check_summands(comparisons: &[Comparison], syntax: &Syntax, lexer: &Lexer) -> Result<()> {
    let is_number = |name: &Name| lexer.text[name.offset] != b'"' && expression::number(&name.text).is_some();
    let numbered = |(_, term): &(Rational, Term)| {
        let Term::Truth(summand) = term else { return None };
        let name = syntax.name_at(summand.node)?;
        syntax.name_at(name.definition?.node).filter(|meaning| is_number(meaning)).map(|number| (number.node, name))
    };
    let mut doubtful = BTreeMap::from_iter(comparisons.iter().flat_map(|it| &it.difference.terms).filter_map(numbered));
    let gates = (0..syntax.nodes.len()).filter(|&node| syntax.name_at(node).is_none());
    gates.flat_map(|gate| syntax.inputs_of(gate)).for_each(|input| _ = doubtful.remove(&input.node));
    let Some(name) = doubtful.into_values().next() else { return Ok(()) };
    let cause = format!("a definition names a formula, so write the number itself in place of {}", shown(&name.text));
    Err(lexer.error_at(name.offset, cause))
}

/// Refuses a bare name that other programs print for a truth value. Among other numbers, 0 and 1 are plainly names.
fn check_constants(syntax: &Syntax, lexer: &Lexer) -> Result<()> {
    let has_numbers = syntax.names.iter().any(|name| name.text.parse::<u64>().is_ok_and(|number| number > 1));
    let is_doubtful = |name: &&Name| {
        let spellings = if has_numbers { &["TRUE", "FALSE"][..] } else { &["TRUE", "FALSE", "0", "1"] };
        name.definition.is_none() && lexer.text[name.offset] != b'"' && spellings.contains(&&*name.text)
    };
    let Some(name) = syntax.names.iter().find(is_doubtful) else { return Ok(()) };
    let advice = "write `true` or `false` for a constant, or put a variable's name in quotes";
    Err(lexer.error_at(name.offset, format_args!("{} may be a constant or a name: {advice}", shown(&name.text))))
}

/// Refuses the weight of a subformula or of a mistyped name, and tells of one that is in no formula.
fn check_weighings(
    syntax: &Syntax,
    weighings: &BTreeMap<usize, Weighing>,
    is_used: &[bool],
    lexer: &Lexer,
) -> Result<Option<String>> {
    let letters = |name: &Name| name.text.replace(|sign: char| sign.is_ascii_digit(), "");
    let unweighted =
        (0..).zip(&syntax.names).filter(|(index, name)| !weighings.contains_key(index) && name.definition.is_none());
    let (unweighted, mut oddity) = (Vec::from_iter(unweighted.map(|(_, name)| name)), None);
    for (name, offset) in weighings.iter().map(|(&name, line)| (&syntax.names[name], line.offset)) {
        let text = shown(&name.text);
        if name.definition.is_some() {
            return Err(
                lexer.error_at(offset, format_args!("{text} names a subformula, and only variables have weights"))
            );
        } else if is_used[name.node] {
            continue;
        }
        syntax.budget.charge(unweighted.len() * BYTES_PER_ENTRY)?;
        let is_meant = |other: &&&Name| is_slip_of(&name.text, &other.text) && letters(name) != letters(other);
        if let Some(meant) = unweighted.iter().find(is_meant).filter(|it| it.text.len() >= SHORTEST_MISTYPED_NAME) {
            let meant = shown(&meant.text);
            let cause = format_args!("{text} is in no formula: is {meant} meant? If not, give that a weight too");
            return Err(lexer.error_at(offset, cause));
        }
        oddity
            .get_or_insert_with(|| lexer.message_at(offset, format_args!("{text} has a weight, but is in no formula")));
    }
    Ok(oddity)
}

fn statement(parser: &mut Parser, weighings: &mut BTreeMap<usize, Weighing>) -> Result<()> {
    let origin = Origin { file: 0, line: parser.lexer.line() };
    let constraint = if matches!(parser.lexer.token, Token::Word(_) | Token::Quoted(_)) {
        let (offset, is_weight) = (parser.lexer.start, parser.lexer.is_word("weight"));
        match (parser.lexer.advance()?, &parser.lexer.token) {
            (first, Token::Symbol(":=")) => {
                let name = name_of(first, offset, parser)?;
                parser.syntax.declare(name, offset, &mut parser.lexer)?;
                parser.lexer.advance()?;
                parser.syntax.names[name].definition = Some(parser.expression()?);
                return parser.lexer.end_statement("an operator");
            }
            (_, Token::Word(_) | Token::Quoted(_)) if is_weight && !is_operand(parser) => {
                return weight_line(parser, weighings);
            }
            (_, Token::Symbol("!")) if is_weight => {
                return Err(parser.lexer.error("give the weight of a negation as a second number after the name"));
            }
            (first, _) => parser.named(first, offset).and_then(|first| parser.expression_after(first))?,
        }
    } else {
        parser.expression()?
    };
    parser.syntax.require(constraint, origin)?;
    parser.lexer.end_statement("an operator")
}

/// Whether the word `weight` is a variable, as in `weight and height`. Numbers alone after the operator make that a name.
fn is_operand(parser: &Parser) -> bool {
    let mut ahead = parser.lexer.clone();
    let mut rest = std::iter::from_fn(|| ahead.raw_word(b"#").ok().filter(|word| !word.is_empty()));
    parser.has_operator() && rest.any(|word| !is_numeric(word))
}

fn name_of(token: Token, offset: usize, parser: &mut Parser) -> Result<usize> {
    match token {
        Token::Word(word) if constant(&word).is_some() => Err(parser
            .lexer
            .error_at(offset, format_args!("`{word}` is a constant: put it in quotes to make it a name"))),
        Token::Word(text) | Token::Quoted(text) => parser.name(&text, offset),
        _ => unreachable!("it is a name"),
    }
}

/// From its name on.
fn weight_line(parser: &mut Parser, weighings: &mut BTreeMap<usize, Weighing>) -> Result<()> {
    let offset = parser.lexer.start;
    let (name, lexer) = (name_of(parser.lexer.token.clone(), offset, parser)?, &mut parser.lexer);
    let positive = number(lexer)?.ok_or_else(|| lexer.error("expected a weight, such as 0.2, 2e-1 or 1/5"))?;
    let first = lexer.start;
    let lone = "a weight that is not from 0 to 1 needs a second number, for the negation";
    let negative =
        number(lexer)?.or_else(|| positive.counter_probability()).ok_or_else(|| lexer.error_at(first, lone))?;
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
    (!word.is_empty()).then(|| parse_weight(word).map_err(fault)).transpose()
}
