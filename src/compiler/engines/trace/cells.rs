//! What a trace decides. A *cell* is one variable, or a group such as the bits of a vertex's colour.

/// A cell with one of its values, as cell × 2^`value_bits` + value.
pub(crate) type Choice = u16;

/// Marks the first choice of a cell that is one variable, where a term leaves that free.
pub(crate) const FREE: Choice = 1 << 15;

pub(crate) struct Cells {
    pub(super) value_bits: u32,
    /// By cell and value, a literal for each of its variables. A value that the cell cannot take has none.
    pub(super) literals: Vec<Vec<Vec<i32>>>,
}

impl Cells {
    /// A cell for each variable, so that a choice is a literal.
    pub fn of_variables(variables: impl Iterator<Item = u32>) -> Cells {
        Cells { value_bits: 1, literals: variables.map(|it| vec![vec![it as i32], vec![-(it as i32)]]).collect() }
    }

    /// `None` if their choices are too many to number.
    pub fn of_groups(literals: Vec<Vec<Vec<i32>>>) -> Option<Cells> {
        let value_bits = literals.iter().map(Vec::len).fold(2, usize::max).next_power_of_two().ilog2();
        (literals.len() << value_bits <= usize::from(FREE)).then_some(Cells { value_bits, literals })
    }

    pub fn value_bits(&self) -> u32 {
        self.value_bits
    }

    /// A choice's cell and value.
    #[inline]
    pub(super) fn split(&self, choice: Choice) -> (usize, usize) {
        let choice = usize::from(choice & !FREE);
        (choice >> self.value_bits, choice % (1 << self.value_bits))
    }

    pub(super) fn variables(&self, cell: usize) -> impl Iterator<Item = u32> {
        let literals = self.literals[cell].iter().find(|literals| !literals.is_empty());
        literals.into_iter().flatten().map(|literal| literal.unsigned_abs())
    }
}
