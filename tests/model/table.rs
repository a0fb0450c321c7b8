//! Truth tables. Bit v − 1 of a row's index is the value of variable v.

use std::collections::HashMap;
use std::fmt;

use vssdd::{Diagram, Formula, Manager, Node, NormalForm};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Table(pub Vec<bool>);

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|&value| write!(f, "{}", u8::from(value)))
    }
}

impl Table {
    pub fn new(variables: u32, value: impl FnMut(usize) -> bool) -> Table {
        Table((0..1 << variables).map(value).collect())
    }

    pub fn bit(literal: i32) -> usize {
        1 << (literal.unsigned_abs() - 1)
    }

    pub fn mask(literals: &[i32]) -> usize {
        literals.iter().fold(0, |mask, &literal| mask | Table::bit(literal))
    }

    pub fn satisfies(row: usize, literal: i32) -> bool {
        (row & Table::bit(literal) != 0) == (literal > 0)
    }

    pub fn row(model: &[bool]) -> usize {
        model.iter().rfold(0, |row, &value| 2 * row + usize::from(value))
    }

    pub fn clause(variables: u32, literals: &[i32]) -> Table {
        Table::new(variables, |row| literals.iter().any(|&literal| Table::satisfies(row, literal)))
    }

    pub fn term(variables: u32, literals: &[i32]) -> Table {
        Table::new(variables, |row| literals.iter().all(|&literal| Table::satisfies(row, literal)))
    }

    /// The function of a formula's clauses or terms, without its parities and gates.
    pub fn of_formula(variables: u32, formula: &Formula) -> Table {
        let is_cnf = formula.normal_form == NormalForm::Cnf;
        let decides = |row, clause: &[i32]| clause.iter().all(|&literal| Table::satisfies(row, literal) != is_cnf);
        Table::new(variables, |row| formula.clauses().any(|clause| decides(row, clause)) != is_cnf)
    }

    /// A parity is one more constraint of a CNF, and one more way for a DNF to be true.
    pub fn with_parity(&self, literals: &[i32], normal_form: NormalForm) -> Table {
        Table::new(self.variable_count(), |row| {
            let is_odd = literals.iter().filter(|&&literal| Table::satisfies(row, literal)).count() % 2 == 1;
            if normal_form == NormalForm::Cnf { self.0[row] && is_odd } else { self.0[row] || is_odd }
        })
    }

    pub fn of_diagram(diagram: &Diagram) -> Table {
        diagram.context().try_with_manager(|manager| Ok(Table::of_node(manager, diagram.node()))).unwrap()
    }

    /// Evaluates the node's `.sdd` text, which unlike `Manager::elements` leaves no handles behind.
    pub fn of_node(manager: &Manager, node: Node) -> Table {
        let (mut text, variables) = (Vec::new(), manager.variable_count());
        manager.write_sdd(node, &mut text).unwrap();
        let (mut tables, mut last) = (HashMap::<i32, Table>::new(), 0);
        for line in str::from_utf8(&text).unwrap().lines().filter(|line| !line.starts_with(['c', 's'])) {
            let numbers: Vec<i32> = line.split(' ').skip(1).map(|word| word.parse().unwrap()).collect();
            let mut table = Table::new(variables, |_| line.starts_with('T'));
            if line.starts_with('L') {
                table = Table::term(variables, &numbers[2..]);
            }
            for pair in numbers.get(3..).unwrap_or_default().chunks(2) {
                for ((value, prime), sub) in table.0.iter_mut().zip(&tables[&pair[0]].0).zip(&tables[&pair[1]].0) {
                    *value |= prime & sub;
                }
            }
            last = numbers[0];
            tables.insert(last, table);
        }
        tables.remove(&last).unwrap()
    }

    pub fn variable_count(&self) -> u32 {
        self.0.len().ilog2()
    }

    pub fn models(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.0.len()).filter(|&row| self.0[row])
    }

    pub fn entails(&self, other: &Table) -> bool {
        self.models().all(|row| other.0[row])
    }

    pub fn negated(&self) -> Table {
        Table(self.0.iter().map(|value| !value).collect())
    }

    /// The variables that the function depends on.
    pub fn support(&self) -> Vec<i32> {
        let matters = |&variable: &i32| self.models().any(|row| !self.0[row ^ Table::bit(variable)]);
        (1..=self.variable_count() as i32).filter(matters).collect()
    }

    /// The function with each variable v replaced by whether `value(row, v)`.
    pub fn composed(&self, value: impl Fn(usize, i32) -> bool) -> Table {
        let variables = self.variable_count();
        let image =
            |row| (1..=variables as i32).filter(|&variable| value(row, variable)).map(Table::bit).sum::<usize>();
        Table::new(variables, |row| self.0[image(row)])
    }

    /// Quantifies the variables of a mask existentially.
    pub fn exists(&self, mask: usize) -> Table {
        let mut extends = vec![false; self.0.len()];
        self.models().for_each(|row| extends[row & !mask] = true);
        Table::new(self.variable_count(), |row| extends[row & !mask])
    }

    /// The models with the fewest true variables within a mask.
    pub fn lightest(&self, mask: usize) -> Table {
        let fewest = self.models().map(|row| (row & mask).count_ones()).min();
        Table::new(self.variable_count(), |row| self.0[row] && Some((row & mask).count_ones()) == fewest)
    }
}
