//! Sets of a small graph's vertices.

use std::ops::{BitAnd, BitOr, Not};

pub(super) const MOST_VERTICES: usize = 256;

/// As an iterator it gives its members in ascending order.
#[derive(Clone, Copy)]
pub(super) struct Set<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Set<WORDS> {
    pub const EMPTY: Self = Set([0; WORDS]);

    /// The same set in fewer words, which must hold it.
    pub fn narrowed<const FEWER: usize>(self) -> Set<FEWER> {
        Set(std::array::from_fn(|index| self.0[index]))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        let mut length = 0;
        for word in self.0 {
            length += word.count_ones();
        }
        length
    }

    #[inline(always)]
    pub fn has(&self, vertex: usize) -> bool {
        self.0[vertex / 64 % WORDS] >> (vertex % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn insert(&mut self, vertex: usize) {
        *self = *self | Set::of(vertex);
    }

    #[inline(always)]
    pub fn of(vertex: usize) -> Self {
        Set(std::array::from_fn(|index| u64::from(index == vertex / 64 % WORDS) << (vertex % 64)))
    }

    /// Itself or the empty set, without a branch.
    #[inline(always)]
    pub fn only_if(self, condition: bool) -> Self {
        self & Set([u64::from(condition).wrapping_neg(); WORDS])
    }
}

impl<const WORDS: usize> Iterator for Set<WORDS> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        for (index, word) in self.0.iter_mut().enumerate() {
            if *word != 0 {
                let vertex = 64 * index + word.trailing_zeros() as usize;
                *word &= *word - 1;
                return Some(vertex);
            }
        }
        None
    }
}

impl<const WORDS: usize> FromIterator<usize> for Set<WORDS> {
    fn from_iter<I: IntoIterator<Item = usize>>(vertices: I) -> Self {
        vertices.into_iter().fold(Set::EMPTY, |set, vertex| set | Set::of(vertex))
    }
}

impl<const WORDS: usize> PartialEq for Set<WORDS> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        Set::<WORDS>(std::array::from_fn(|index| self.0[index] ^ other.0[index])).is_empty()
    }
}

impl<const WORDS: usize> BitAnd for Set<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Set(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}

impl<const WORDS: usize> BitOr for Set<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Set(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }
}

impl<const WORDS: usize> Not for Set<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Set(self.0.map(|word| !word))
    }
}
