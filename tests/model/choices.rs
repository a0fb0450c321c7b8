//! Random inputs drawn from a string of bytes, which a seed or a fuzzer supplies.

use vssdd::{Form, Formula, NormalForm, Vtree, VtreeId, VtreeKind};

pub const FORMS: [Form; 3] = [Form::Trimmed, Form::Normalized, Form::Uncompressed];

/// Once the bytes run out, every choice is the first.
pub struct Choices(std::vec::IntoIter<u8>);

impl Choices {
    pub fn new(bytes: Vec<u8>) -> Self {
        Choices(bytes.into_iter())
    }

    pub fn is_spent(&self) -> bool {
        self.0.len() == 0
    }

    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % bound
    }

    pub fn flip(&mut self) -> bool {
        self.below(2) == 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn literal(&mut self, variables: u32) -> i32 {
        let code = self.below(2 * variables as usize) as i32;
        (code / 2 + 1) * (1 - code % 2 * 2)
    }

    /// Up to `most` literals, which may repeat or contradict each other.
    pub fn literals(&mut self, variables: u32, most: usize) -> Vec<i32> {
        (0..self.below(most + 1)).map(|_| self.literal(variables)).collect()
    }

    pub fn kind(&mut self) -> VtreeKind {
        use VtreeKind::*;
        let random = Random(self.below(256) as u64);
        self.pick(&[Balanced, Blocks, Left, Right, Vertical, random, random, random])
    }

    /// A tree over so many variables: repeated blocks where the number allows, X-constrained, or plain.
    pub fn vtree(&mut self, variables: u32) -> Vtree {
        let widths: Vec<u32> = (2..variables).filter(|&width| variables.is_multiple_of(width)).collect();
        let vtree = match self.below(8) {
            0..4 if !widths.is_empty() => {
                let width = self.pick(&widths);
                Vtree::new(width, self.kind()).unwrap().repeat(variables / width, width, self.kind())
            }
            4 => {
                let outside = self.below(variables as usize) as u32;
                let is_x: Vec<bool> = (0..variables).map(|index| index != outside && self.flip()).collect();
                Vtree::x_constrained(&is_x, self.kind())
            }
            _ => Vtree::new(variables, self.kind()),
        };
        vtree.unwrap()
    }

    pub fn vtree_node(&mut self, vtree: &Vtree) -> VtreeId {
        self.pick(&super::oracle::subtree(vtree, vtree.root()))
    }

    /// A CNF or a DNF with a mix of units, equivalences, repeated clauses and, rarely, an empty one.
    pub fn formula(&mut self, variables: u32) -> Formula {
        let mut formula =
            Formula::new(self.pick(&[NormalForm::Cnf, NormalForm::Cnf, NormalForm::Dnf]), variables).unwrap();
        for _ in 0..self.below(2 * variables as usize + 2) {
            let [a, b, c] = [(); 3].map(|()| self.literal(variables));
            let clauses = match self.below(32) {
                0 => vec![self.literals(variables, 7)],
                1 => vec![vec![a]],
                2..5 => vec![vec![a, b], vec![-a, -b]],
                5..8 => vec![vec![-a, b], vec![-a, c], vec![a, -b, -c]],
                8..12 => vec![vec![a, b]],
                12..20 => vec![vec![a, b, c, self.literal(variables)]],
                _ => vec![vec![a, b, c]],
            };
            clauses.iter().for_each(|clause| formula.add_clause(clause).unwrap());
        }
        formula
    }
}
