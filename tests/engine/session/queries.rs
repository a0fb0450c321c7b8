//! The calls that ask about functions and about the manager.

use vssdd::{BigUint, Node, Result, Scope};

use super::{Session, Table};

impl Session {
    pub(super) fn query(&mut self) -> Result<()> {
        let (variables, (a, of_a), (b, of_b)) = (self.variables(), self.operand(), self.operand());
        let (literals, count, support) = (self.choices.literals(variables, 6), of_a.models().count(), of_a.support());
        let is_canonical = self.is_canonical();
        let manager = &mut self.manager;
        assert_eq!(manager.is_consistent(a)?, count > 0);
        assert_eq!(manager.is_valid(a)?, count == of_a.0.len());
        assert_eq!(manager.entails(a, b)?, of_a.entails(&of_b));
        assert_eq!(manager.are_equivalent(a, b)?, of_a == of_b);
        assert_eq!(manager.entails_clause(a, &literals)?, of_a.entails(&Table::clause(variables, &literals)));
        assert_eq!(manager.has_implicant(a, &literals)?, Table::term(variables, &literals).entails(&of_a));
        assert_eq!(manager.minimum_cardinality(a)?, of_a.models().map(usize::count_ones).min());
        assert_eq!(manager.model_count(a)?, count.into());
        let used: Vec<i32> = manager.variables(a)?.into_iter().map(|variable| variable as i32).collect();
        assert!(if is_canonical { used == support } else { support.iter().all(|variable| used.contains(variable)) });
        assert_eq!(manager.local_model_count(a)?, BigUint::from(count >> (variables as usize - used.len())));
        let mut listed: Vec<usize> = manager
            .cubes(a, &[], &Default::default())?
            .models((1..=variables).collect())
            .map(|model| model.into_iter().filter(|&it| it > 0).map(Table::bit).sum())
            .collect();
        listed.sort_unstable();
        assert_eq!(listed, of_a.models().collect::<Vec<_>>());
        if count > 0 {
            assert!(manager.sampler(a, 1)?.take(4).all(|model| of_a.0[Table::row(&model)]));
        }
        if is_canonical {
            let mask = Table::mask(&literals);
            let projected = of_a.exists(!mask).models().filter(|row| row & !mask == 0).count();
            assert_eq!(manager.projected_model_count(a, &literals)?, projected.into());
            let oracle = self.oracle([&of_a, &of_b]);
            assert_eq!(self.manager.sdd_size(&[a, b])?, oracle.sdd_size());
            assert_eq!(self.manager.vs_size(&[a, b])?, oracle.vs_size());
            if let Some((place, _)) = oracle.locate(&of_a) {
                assert_eq!(self.manager.vtree_of(a)?, Some(place));
            }
        }
        self.weigh(a, &of_a)
    }

    /// Small whole weights keep every sum exact, also where they are zero, negative or cancel.
    fn weigh(&mut self, node: Node, table: &Table) -> Result<()> {
        let literals: Vec<i32> = (1..=self.variables() as i32).flat_map(|variable| [variable, -variable]).collect();
        let mut counter = self.manager.weighted_counter(node, false)?;
        let weights: Vec<f64> = literals.iter().map(|_| self.choices.pick(&[1.0, 2.0, 3.0, -1.0, -2.0, 0.0])).collect();
        literals.iter().zip(&weights).try_for_each(|(&literal, &weight)| counter.set_weight(literal, weight))?;
        let weight_without = |row: usize, skipped: i32| -> f64 {
            let factors = literals.iter().zip(&weights).filter(|&(&at, _)| at != skipped && Table::satisfies(row, at));
            factors.map(|(_, weight)| weight).product()
        };
        assert_eq!(counter.propagate()?, table.models().map(|row| weight_without(row, 0)).sum::<f64>());
        let literal = self.choices.pick(&literals);
        let rows = table.models().filter(|&row| Table::satisfies(row, literal));
        assert_eq!(counter.derivative(literal)?, rows.map(|row| weight_without(row, literal)).sum::<f64>());
        let best = counter.most_probable_model()?.map(|(model, weight)| (Table::row(&model), weight.to_f64()));
        assert_eq!(best.map(|(_, weight)| weight), table.models().map(|row| weight_without(row, 0)).reduce(f64::max));
        assert!(best.is_none_or(|(row, weight)| table.0[row] && weight_without(row, 0) == weight));
        Ok(())
    }

    pub(super) fn compare_statistics(&mut self) -> Result<()> {
        let (vtree, live) = (self.manager.vtree().clone(), self.live());
        let top = self.choices.vtree_node(&vtree);
        let roots: Vec<Node> = self.known.iter().filter(|known| known.references > 0).map(|known| known.node).collect();
        assert_eq!(self.manager.sdd_usage(Scope::All)?.live, self.manager.sdd_size(&roots)?);
        let above = |node| node != top && vtree.contains(node, top);
        if !self.is_canonical() {
            return Ok(());
        }
        assert_eq!(self.manager.sdd_usage(Scope::All)?.live, live.sdd_size());
        assert_eq!(self.manager.sdd_usage(Scope::At(top))?.live, live.size_where(|node| node == top));
        assert_eq!(self.manager.sdd_usage(Scope::Within(top))?.live, live.size_where(|node| vtree.contains(top, node)));
        assert_eq!(self.manager.sdd_usage(Scope::Above(top))?.live, live.size_where(above));
        for known in &self.known {
            let expected =
                live.locate(&known.table).map_or(0, |placed| live.parents(&placed) as u32 + known.references);
            assert_eq!(self.manager.reference_count(known.node)?, expected);
        }
        Ok(())
    }
}
