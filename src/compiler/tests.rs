//! The engines without the simplifier before them, on formulas that make them learn, against compiling by Apply.

use super::Formula;
use super::bottom_up::Conjoining;
use super::counter::{Counter, Tally};
use super::diagram::Diagram;
use super::fold::{Folds, folded_as};
use super::memo::{Memo, random_keys};
use super::race::Engine;
use super::structure::{Graph, Layout, Ties, min_fill};
use super::task::Task;
use super::top_down::TopDown;
use crate::error::unless_spent;
use crate::limits::Meter;
use crate::ops::model_count;
use crate::store::Edge;
use crate::vtree::Vtree;

/// Dense pieces that share a few variables, so that one often lacks a model where its siblings have some.
fn task(random: &mut fastrand::Rng, hides: bool) -> Task {
    let (hubs, size, pieces) = (random.i32(2..7), random.i32(6..12), random.i32(1..5));
    let mut formula = Formula::default();
    for piece in 0..pieces {
        let mut variables: Vec<i32> = (1..=hubs).chain((1..=size).map(|own| hubs + piece * size + own)).collect();
        for _ in 0..random.i32(2 * size..4 * size) {
            random.shuffle(&mut variables);
            let mut clause = variables[..[2, 3, 3, 3, 3, 3, 4, 5][random.usize(..8)]].to_vec();
            clause.sort_unstable();
            clause.iter_mut().for_each(|literal| *literal *= if random.bool() { 1 } else { -1 });
            formula.add_clause(&clause).unwrap();
        }
    }
    let bound = formula.variable_count() as i32 + 1;
    let hidden: Vec<bool> = (0..bound).map(|_| hides && random.u32(..3) == 0).collect();
    Task::new(formula, Vec::new(), (0..bound).collect(), hidden.clone(), hidden.iter().map(|hidden| !hidden).collect())
}

fn vtree(task: &Task, seed: u64, meter: &Meter) -> Vtree {
    let mut order = min_fill(&Graph::new(&task.core, meter).unwrap(), Ties::Random(seed), meter).unwrap();
    if seed.is_multiple_of(4) {
        order.sort_by_key(|&variable| (task.hidden[variable as usize], variable));
    }
    Layout::new(task).following(&order)
}

/// Runs an engine in turns that start with a single unit of work. They must grow, since forgetting starts afresh.
fn finished<T>(mut engine: impl Engine<T>, meter: &Meter) -> T {
    let mut turns = std::iter::successors(Some(1), |work| Some(work + 1 + work / 16));
    turns.find_map(|work| unless_spent(meter.within(meter.allow(work), || engine.run(meter))).unwrap()).unwrap();
    Box::new(engine).finish(meter).unwrap()
}

fn assert_equal(expected: &mut Diagram, found: &Diagram, seed: u64) {
    assert_eq!(found.copy_into(&mut expected.store.builder()).unwrap(), expected.root(), "with seed {seed}");
}

#[test]
fn the_searches_agree_with_apply() {
    let (meter, mut folded, mut satisfiable) = (Meter::default(), 0, 0);
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let task = task(&mut random, seed % 3 == 0);
        let vtree = vtree(&task, seed, &meter);
        let mut expected = finished(Conjoining::for_task(&task, &vtree, &meter).unwrap(), &meter);
        let found = finished(TopDown::new(&task, &vtree, &meter).unwrap().with_pilot(random.u64(1..600)), &meter);
        assert_equal(&mut expected, &found, seed);
        folded += usize::from(found.store.vtree != vtree);
        satisfiable += usize::from(found.root() != Edge::FALSE);

        let priorities = (0..task.bound()).map(|_| 9.0 * random.f32()).collect();
        let weights = vec![(); 2 * task.bound()];
        let count: Tally<()> = finished(Counter::new(&task, &weights, priorities, &meter).unwrap(), &meter);
        let shown = task.core_variables().count() - task.hidden_variables().count();
        assert_eq!(
            count.models,
            model_count(expected.store.reader(), expected.root(), shown as u32).unwrap(),
            "with seed {seed}"
        );
    }
    assert!(folded > 20 && (200..600).contains(&satisfiable), "{folded} folded, {satisfiable} satisfiable");
}

#[test]
fn any_folding_keeps_the_function() {
    let meter = Meter::default();
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let task = task(&mut random, false);
        let mut expected = finished(TopDown::new(&task, &vtree(&task, seed, &meter), &meter).unwrap(), &meter);
        let mut fold = |diagram: &Diagram| {
            let vtree = &diagram.store.vtree;
            let mut ends = vec![0; vtree.place_count()];
            for place in vtree.postorder(vtree.top).into_iter().filter(|&place| !vtree[place].is_leaf()) {
                let right = vtree[place].right;
                let goes_on = !vtree[right].is_leaf() && random.u32(..4) > 0;
                ends[place as usize] = if goes_on { ends[right as usize] } else { vtree[right].first };
            }
            folded_as(diagram, Folds { ends }, &meter).unwrap()
        };
        let once = fold(&expected);
        let twice = fold(&once);
        [once, twice].iter().for_each(|found| assert_equal(&mut expected, found, seed));
    }
}

#[test]
fn the_cache_keeps_to_its_bound_and_spares_what_is_used() {
    const MOST: usize = 1 << 17;
    let (mut memo, keys) = (Memo::new(), Vec::from_iter(random_keys(0).take(50_000)));
    for (index, &key) in keys.iter().enumerate() {
        memo.insert(key, Edge::to(index as u32), || MOST).unwrap();
        assert_eq!(memo.get(keys[0]), Some(&Edge::to(0)));
        assert!(memo.bytes() < 2 * MOST);
    }
    memo.take_back(49_990);
    assert_eq!([1, 49_989, 49_990].map(|index| memo.get(keys[index]).copied()), [None, Some(Edge::to(49_989)), None]);
}
