//! t-wise samples: complete, valid and small.

use std::collections::{BTreeSet, HashSet};

use vssdd::{Compiled, Compiler, Context, Formula, Limits};

use crate::for_seeds;

fn add_combinations(model: &[i32], size: usize, chosen: &mut Vec<i32>, all: &mut HashSet<Vec<i32>>) {
    if size == 0 {
        all.insert(chosen.clone());
        return;
    }
    for (index, &literal) in model.iter().enumerate() {
        chosen.push(literal);
        add_combinations(&model[index + 1..], size - 1, chosen, all);
        chosen.pop();
    }
}

fn combinations<'a>(models: impl IntoIterator<Item = &'a Vec<i32>>, strength: usize) -> HashSet<Vec<i32>> {
    let mut all = HashSet::new();
    models.into_iter().for_each(|model| add_combinations(model, strength.min(model.len()), &mut Vec::new(), &mut all));
    all
}

pub fn check_cover(cover: &[Vec<i32>], models: &BTreeSet<Vec<i32>>, strength: usize) {
    assert!(cover.iter().all(|model| models.contains(model)));
    assert_eq!(cover.iter().collect::<HashSet<_>>().len(), cover.len());
    assert!(combinations(cover, strength) == combinations(models, strength));
}

/// The smallest sizes are 2, 9 and 12.
#[test]
fn covers_of_free_variables_are_nearly_the_smallest() {
    for (variables, strength, feasible, most) in [(500, 1, 1000, 2), (40, 2, 4 * 780, 12), (8, 3, 8 * 56, 18)] {
        let truth = Compiled::from(Context::balanced(variables).unwrap().constant(true));
        let cover = truth.ask(&[], |it| it.cover(strength, 1)).unwrap();
        assert_eq!(combinations(&cover, strength).len(), feasible);
        assert!(cover.len() <= most, "{} models of strength {strength}", cover.len());
        assert_eq!(truth.ask(&[], |it| it.cover(strength, 1)).unwrap(), cover);
    }
}

/// Two groups of alternatives need a model for each pair of their members.
#[test]
fn a_feature_model_with_groups_and_constraints_is_covered() {
    for_seeds(3, |seed| {
        let (mut random, variables) = (fastrand::Rng::with_seed(seed), 70);
        let mut clauses = Vec::new();
        for group in [1..=10, 11..=19] {
            clauses.push(group.clone().collect());
            clauses.extend(group.clone().flat_map(|a| (*group.start()..a).map(move |b| vec![-a, -b])));
        }
        for child in 21..=variables {
            let parent = random.i32(20..child);
            clauses.push(vec![-child, parent]);
            clauses.extend((random.u8(..4) == 0).then(|| vec![child, -parent]));
        }
        let formula = Formula::cnf(variables as u32, &clauses).unwrap();
        let diagram = Compiler::new().compile(&formula).unwrap();
        // So little memory makes the combinations come in several helpings.
        diagram.context().set_limits(Limits { memory: (seed == 0).then_some(200_000), ..Limits::default() });
        let cover = Compiled::from(diagram.clone()).ask(&[], |it| it.cover(2, seed)).unwrap();
        assert!(cover.iter().all(|model| diagram.has_implicant(model).unwrap()));
        assert!((90..=100).contains(&cover.len()), "{}", cover.len());
        let covered = combinations(&cover, 2);
        for (a, b) in (1..=variables).flat_map(|b| (1..b).map(move |a| (a, b))) {
            for [a, b] in [[a, b], [a, -b], [-a, b], [-a, -b]] {
                assert_eq!(covered.contains(&vec![a, b]), !diagram.entails_clause(&[-a, -b]).unwrap());
            }
        }
    });
}
