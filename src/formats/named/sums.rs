//! Linear sums, and the gates that comparing two of them makes.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::lexer::Lexer;
use super::syntax::{Reference, Syntax};
use crate::error::Result;
use crate::formula::Gate;
use crate::rational::Rational;

pub(super) const RELATIONS: [&str; 6] = ["<", "<=", "==", "!=", ">=", ">"];

/// What a coefficient multiplies. The last two are UVL's, and are known only once all features have been read.
#[derive(Clone)]
pub(super) enum Term {
    /// 1 if it holds.
    Truth(Reference),
    /// `Feature.attribute`, with its offset.
    Attribute(String, usize),
    /// The arguments of `sum`, with its offset.
    Total(Vec<String>, usize),
}

#[derive(Clone, Default)]
pub(super) struct Sum {
    pub constant: Rational,
    pub terms: Vec<(Rational, Term)>,
}

impl From<Term> for Sum {
    fn from(term: Term) -> Sum {
        Sum { constant: Rational::zero(), terms: vec![(Rational::one(), term)] }
    }
}

impl Sum {
    /// Adds a multiple of another.
    pub fn add(&mut self, factor: &Rational, other: Sum) {
        self.constant += factor * other.constant;
        self.terms.extend(other.terms.into_iter().map(|(coefficient, term)| (factor * coefficient, term)));
    }
}

/// A sum in some relation to 0, and the node that stands for it.
pub(super) struct Comparison {
    pub difference: Sum,
    pub relation: &'static str,
    pub node: Reference,
    pub offset: usize,
}

impl Comparison {
    /// Gives its node a meaning. `resolve` spells a term out as multiples of subformulas.
    pub fn define(
        self,
        resolve: impl Fn(Term, &Syntax) -> Result<Vec<(Rational, Reference)>>,
        syntax: &mut Syntax,
        lexer: &Lexer,
    ) -> Result<()> {
        let (Sum { constant, terms }, mut multiples) = (self.difference, Vec::new());
        for (factor, term) in terms {
            resolve(term, syntax)?
                .into_iter()
                .try_for_each(|(value, it)| syntax.budget.push(&mut multiples, (&factor * value, it)))?;
        }
        let too_large =
            || lexer.error_at(self.offset, "as whole numbers, the coefficients together do not fit 63 bits");
        let mut scale = BigInt::one();
        for (coefficient, _) in &multiples {
            scale =
                Some(scale.lcm(coefficient.denom())).filter(|scale| scale.bits() < 1 << 12).ok_or_else(too_large)?;
        }
        let whole = Vec::from_iter(multiples.iter().map(|(coefficient, _)| (coefficient * &scale).to_integer()));
        let unit = whole.iter().fold(BigInt::ZERO, |unit, it| unit.gcd(it)).max(BigInt::one());
        let reach = whole.iter().map(Signed::abs).sum::<BigInt>() / &unit + 1u8;
        i64::try_from(&reach).map_err(|_| too_large())?;
        let short = |number: BigInt| i64::try_from(number.clamp(-&reach, reach.clone())).expect("the reach fits");
        let terms = Vec::from_iter(multiples.iter().zip(whole).map(|(term, whole)| (term.1, short(whole / &unit))));
        let bound = -constant * scale / unit;
        let at_least = syntax.sum(&terms, short(bound.ceil().to_integer()))?;
        let above = syntax.sum(&terms, short(bound.floor().to_integer() + 1))?;
        let value = match self.relation {
            "<" => !at_least,
            "<=" => !above,
            ">=" => at_least,
            ">" => above,
            "==" => syntax.gate(Gate::And, &[at_least, !above])?,
            _ => syntax.gate(Gate::Or, &[!at_least, above])?,
        };
        syntax.redefine(self.node, value)
    }
}
