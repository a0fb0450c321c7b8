//! The formats that give variables by name: formula text, and UVL feature models.

// Each depends only on those above it.
mod lexer;

mod syntax;

mod attributes;
mod imports;
mod sums;

mod expression;
mod features;
mod lowering;

mod formula_text;
mod uvl;

pub(super) use formula_text::read_formula_text;
pub(super) use uvl::{is_uvl, read_uvl};
