//! `&`, `|`, `^` and `!`, on diagrams and on references to them.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

use super::Diagram;
use crate::error::Result;

#[track_caller]
fn or_panic(result: Result<Diagram>) -> Diagram {
    match result {
        Ok(diagram) => diagram,
        Err(error) => panic!("an operator on diagrams failed: {error}"),
    }
}

macro_rules! binary_operator {
    ($method:ident: $Trait:ident::$call:ident, $Assign:ident::$assign:ident) => {
        binary_operator!($method: $Trait::$call, $Assign::$assign, Diagram);
        binary_operator!($method: $Trait::$call, $Assign::$assign, &Diagram);
    };
    ($method:ident: $Trait:ident::$call:ident, $Assign:ident::$assign:ident, $Other:ty) => {
        impl $Trait<$Other> for &Diagram {
            type Output = Diagram;

            #[track_caller]
            fn $call(self, other: $Other) -> Diagram {
                or_panic(self.$method(&other))
            }
        }

        impl $Trait<$Other> for Diagram {
            type Output = Diagram;

            #[track_caller]
            fn $call(self, other: $Other) -> Diagram {
                or_panic(self.$method(&other))
            }
        }

        impl $Assign<$Other> for Diagram {
            #[track_caller]
            fn $assign(&mut self, other: $Other) {
                *self = or_panic(self.$method(&other));
            }
        }
    };
}

binary_operator!(and: BitAnd::bitand, BitAndAssign::bitand_assign);
binary_operator!(or: BitOr::bitor, BitOrAssign::bitor_assign);
binary_operator!(xor: BitXor::bitxor, BitXorAssign::bitxor_assign);

impl Not for &Diagram {
    type Output = Diagram;

    #[track_caller]
    fn not(self) -> Diagram {
        or_panic(self.negate())
    }
}

impl Not for Diagram {
    type Output = Diagram;

    #[track_caller]
    fn not(self) -> Diagram {
        !&self
    }
}
