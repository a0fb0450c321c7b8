//! Transition systems against a search over explicit states, and the vtrees that are made for them.

use super::model::{Choices, Table, for_seeds, refusal, seeded, subtree, variables_below};
use super::solvers::{random_context, random_function};
use crate::{Context, Diagram, ErrorKind, Manager, Result, System, Vtree};

/// A system beside the list of its steps. A state is a row of a table, in which only current variables are true.
struct Case {
    context: Context,
    system: System,
    current: Vec<i32>,
    steps: Vec<[usize; 2]>,
}

impl Case {
    fn new(choices: &mut Choices) -> Result<Case> {
        let (bits, inputs) = (1 + choices.below(5), choices.below(2));
        let mut unused = Vec::from_iter(1..=(2 * bits + inputs) as i32);
        let (context, is_shuffled) = (random_context(choices, unused.len() as u32)?, choices.flip());
        let mut take = || unused.remove(if is_shuffled { choices.below(unused.len()) } else { 0 });
        let pairs = Vec::from_iter((0..bits).map(|_| (take(), take())));
        let system = System::new(&context, &Vec::from_iter(pairs.iter().map(|&(a, b)| (a as u32, b as u32))))?;
        let mut case = Case { context, system, current: pairs.iter().map(|pair| pair.0).collect(), steps: Vec::new() };
        for _ in 0..choices.below(7) {
            let changed = Vec::from_iter(pairs.iter().copied().filter(|_| choices.below(3) == 0));
            let over = Vec::from_iter(changed.iter().map(|it| it.1).chain(case.current.clone()).chain(unused.clone()));
            let depth = choices.below(3) as u32;
            let mut relation = random_function(choices, &case.context, &over, depth)?;
            for &(_, next) in changed.iter().filter(|_| choices.below(4) > 0).collect::<Vec<_>>() {
                relation &= case.context.literal(next * choices.pick(&[1, -1]))?;
            }
            case.system.add(&relation, &Vec::from_iter(changed.iter().map(|pair| pair.0 as u32)))?;
            for row in Table::of_diagram(&relation).models() {
                let from = row & Table::mask(&case.current);
                let moved = |state: usize, &(current, next): &(i32, i32)| {
                    state & !Table::bit(current) | if Table::satisfies(row, next) { Table::bit(current) } else { 0 }
                };
                case.steps.push([from, changed.iter().fold(from, moved)]);
            }
        }
        case.steps.sort_unstable();
        case.steps.dedup();
        Ok(case)
    }

    fn states(&self, set: &Diagram) -> Vec<usize> {
        Table::of_diagram(set).models().filter(|row| row & !Table::mask(&self.current) == 0).collect()
    }

    fn neighbours(&self, states: &[usize], side: usize) -> Vec<usize> {
        let mut found =
            Vec::from_iter(self.steps.iter().filter(|it| states.contains(&it[side])).map(|it| it[1 - side]));
        found.sort_unstable();
        found.dedup();
        found
    }

    fn check(&self, choices: &mut Choices) -> Result<()> {
        let [initial, target] = [(); 2].map(|()| {
            let literals = Vec::from_iter(self.current.iter().map(|variable| variable * choices.pick(&[1, -1])));
            let other = random_function(choices, &self.context, &self.current, 2).unwrap();
            if choices.below(3) == 0 { other } else { self.context.term(&literals).unwrap() }
        });
        let (start, goal) = (self.states(&initial), self.states(&target));
        let (image, preimage) = (self.system.image(&initial)?, self.system.preimage(&initial)?);
        assert_eq!([self.states(&image), self.states(&preimage)], [0, 1].map(|side| self.neighbours(&start, side)));

        let (mut seen, mut distance) = (start.clone(), None);
        for steps in 0..=1 << self.current.len() {
            distance = distance.or(seen.iter().any(|state| goal.contains(state)).then_some(steps));
            seen.extend(self.neighbours(&seen, 0));
            seen.sort_unstable();
            seen.dedup();
        }
        let reached = self.system.reachable(&initial)?;
        assert_eq!(self.states(&reached), seen);

        let rows = |path: Vec<Vec<i32>>| -> Vec<usize> {
            path.iter().map(|state| state.iter().filter(|&&it| it > 0).map(|&it| Table::bit(it)).sum()).collect()
        };
        let path = self.system.trace(&initial, &target)?.map(rows);
        assert_eq!(path.as_ref().map(|path| path.len() - 1), distance);
        if let Some(path) = path {
            assert!(start.contains(&path[0]) && goal.contains(&path[path.len() - 1]));
            assert!(path.windows(2).all(|step| self.steps.contains(&[step[0], step[1]])));
        }
        self.context.try_with_manager(Manager::check_invariants)
    }
}

#[test]
fn images_closures_and_traces_are_those_of_the_explicit_states() {
    for_seeds(300, |seed| {
        let choices = &mut seeded(seed, 2000);
        let case = Case::new(choices).unwrap();
        case.check(choices).unwrap();
        // Only one form can change its vtree.
        drop(case.context.minimize());
        case.check(choices).unwrap();
    });
}

#[test]
fn a_system_refuses_what_has_no_meaning() -> Result<()> {
    let context = Context::balanced(5)?;
    for bits in [&[(1, 1)][..], &[(1, 2), (2, 3)], &[(1, 6)], &[(0, 1)]] {
        assert_eq!(refusal(System::new(&context, bits)), ErrorKind::InvalidArgument);
    }
    let (system, next) = (System::new(&context, &[(1, 2), (3, 4)])?, context.literal(4)?);
    assert!(system.add(&next, &[1]).unwrap_err().to_string().contains("4, the next value of 3"));
    assert_eq!(refusal(system.add(&next, &[3, 4])), ErrorKind::InvalidArgument);
    assert_eq!(refusal(system.image(&next)), ErrorKind::InvalidArgument);
    assert_eq!(refusal(system.reachable(&context.literal(5)?)), ErrorKind::InvalidArgument);
    assert_eq!(refusal(system.image(&Context::balanced(5)?.literal(1)?)), ErrorKind::WrongManager);
    assert!(system.image(&context.constant(true))?.is_false());
    let (stateless, all) = (System::new(&context, &[])?, context.constant(true));
    stateless.add(&context.literal(5)?, &[])?;
    assert_eq!((stateless.image(&all)?, stateless.trace(&all, &all)?), (all, Some(vec![vec![]])));
    Ok(())
}

/// The reachable states of a ring of philosophers who may take either fork first.
fn philosophers(seats: u32) -> Result<Diagram> {
    let bit = |seat: u32, kind: u32| 2 * (5 * (seat % seats) + kind) + 1;
    let moves = Vec::from_iter((0..seats).flat_map(|seat| {
        let ([thinks, one, other, eats, fork], left) = ([0, 1, 2, 3, 4].map(|kind| bit(seat, kind)), bit(seat + 1, 4));
        let taking = [[thinks, left, one], [thinks, fork, other], [one, fork, eats], [other, left, eats]];
        taking.map(|places| (places.to_vec(), 2)).into_iter().chain([(vec![eats, thinks, fork, left], 1)])
    }));
    let bits = Vec::from_iter((1..10 * seats).step_by(2).map(|variable| (variable, variable + 1)));
    let (groups, pairs) =
        (Vec::from_iter(moves.iter().map(|it| &it.0)), Vec::from_iter(bits.iter().map(|it| [it.0, it.1])));
    let context = Context::new(&Vtree::for_groups(10 * seats, &groups, &pairs)?)?;
    let system = System::new(&context, &bits)?;
    for (places, taken) in &moves {
        let inputs = places[..*taken].iter().flat_map(|&place| [place as i32, -(place as i32) - 1]);
        let literals = Vec::from_iter(inputs.chain(places[*taken..].iter().map(|&place| place as i32 + 1)));
        system.add(&context.term(&literals)?, places)?;
    }
    let start = bits.iter().map(|it| it.0 as i32 * if matches!(it.0 % 10, 1 | 9) { 1 } else { -1 });
    system.reachable(&context.term(&Vec::from_iter(start))?)
}

#[test]
fn equal_modules_are_stored_once() -> Result<()> {
    for seats in [2, 3, 30, 777] {
        assert_eq!(philosophers(seats)?.model_count()? >> (5 * seats), crate::BigUint::from(3u8).pow(seats));
    }
    let [few, many] = [philosophers(250)?, philosophers(2000)?];
    assert!(many.vs_size()?.elements < 2 * few.vs_size()?.elements);
    Ok(())
}

#[test]
fn a_vtree_for_groups_has_a_subtree_for_each_list() {
    for_seeds(100, |seed| {
        let choices = &mut seeded(seed, 2000);
        let count = 1 + choices.below(40) as u32;
        let mut list =
            |most| Vec::from_iter(choices.literals(count, most).iter().map(|literal| literal.unsigned_abs()));
        let groups = Vec::from_iter((0..count).map(|_| list(4)));
        let pairs = (1..count).step_by(2).map(|first| vec![first + 1, first]);
        let together = Vec::from_iter(pairs.chain((count >= 6).then(|| vec![5, 6, 1, 2])));
        let vtree = Vtree::for_groups(count, &groups, &together).unwrap();
        let sorted = |mut list: Vec<u32>| {
            list.sort_unstable();
            list
        };
        let subtrees =
            Vec::from_iter(subtree(&vtree, vtree.root()).into_iter().map(|node| {
                sorted(variables_below(&vtree, node).into_iter().map(|variable| variable as u32).collect())
            }));
        assert!(together.into_iter().chain([(1..=count).collect()]).all(|list| subtrees.contains(&sorted(list))));
    });
    for together in [&[&[1, 2][..], &[2, 3]][..], &[&[1, 1]], &[&[4]]] {
        assert_eq!(refusal(Vtree::for_groups(3, &[[1]], together)), ErrorKind::InvalidArgument);
    }
}

#[test]
fn a_scrambled_path_is_laid_out_straight() {
    let mut order = Vec::from_iter(1..=60);
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    let found = Vtree::for_groups(60, &Vec::from_iter(order.windows(2)), &[[1]]).unwrap().variable_order();
    let rank = |variable| found.iter().position(|other| other == variable).unwrap();
    assert!(order.windows(2).map(|pair| rank(&pair[0]).abs_diff(rank(&pair[1]))).sum::<usize>() < 2 * order.len());
}
