//! Literals as indices.

/// Variable v as 2v, and its negation as 2v + 1.
pub(crate) type Literal = u32;

pub(crate) fn encode(literal: i32) -> Literal {
    2 * literal.unsigned_abs() + u32::from(literal < 0)
}

pub(crate) fn decode(literal: Literal) -> i32 {
    if literal.is_multiple_of(2) { literal as i32 / 2 } else { -(literal as i32 / 2) }
}
