//! The engines without the simplifier before them, on formulas that make them learn, against compiling by Apply.

use std::sync::Arc;

use super::Engine;
use super::bitset::{BitsetSearch, Counting, Rule, compiling};
use super::bottom_up::Conjoining;
use super::cache::{ComponentCache, random_keys};
use super::colouring;
use super::counter::Counter;
use super::listing::Listing;
use super::top_down::TopDown;
use super::weighted_count::WeightedCount;
use crate::compiler::decompose::{Graph, Layout, Ties, min_fill};
use crate::compiler::diagram::Diagram;
use crate::compiler::fold::{Folds, folded_as};
use crate::compiler::preprocess::Task;
use crate::error::unless_spent;
use crate::formula::Formula;
use crate::idle_threads::IdleThreads;
use crate::limits::Meter;
use crate::ops::model_count;
use crate::sat::encode;
use crate::store::Edge;
use crate::vtree::Vtree;

/// Dense pieces that share a few variables, so that one often lacks a model where its siblings have some.
fn task(random: &mut fastrand::Rng, hides: bool) -> Arc<Task> {
    let (hubs, size, pieces) = (random.i32(2..7), random.i32(6..12), random.i32(1..5));
    let mut formula = Formula::default();
    for piece in 0..pieces {
        let mut variables: Vec<i32> = (1..=hubs).chain((1..=size).map(|offset| hubs + piece * size + offset)).collect();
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
    Arc::new(Task::for_diagram(formula, Vec::new(), (0..bound).collect(), hidden))
}

fn vtree(task: &Task, seed: u64, meter: &Meter) -> Vtree {
    let mut order =
        min_fill(&Graph::new(&task.core, meter).unwrap(), Ties::Random(seed), u64::MAX, meter).unwrap().vertices;
    if seed.is_multiple_of(4) {
        order.sort_by_key(|&variable| (task.hidden[variable as usize], variable));
    }
    Layout::new(task).following(&order, 1)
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
    let (mut meter, mut folded, mut satisfiable, mut listed) = (Meter::default(), 0, 0, 0);
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        meter.idle_threads = IdleThreads::of(1 + usize::from(seed % 16 == 0));
        let task = task(&mut random, seed % 3 == 0);
        let vtree = vtree(&task, seed, &meter);
        let mut expected = finished(Conjoining::for_task(&task, &vtree, &meter).unwrap(), &meter);
        let found = finished(TopDown::new(&task, &vtree, &meter).unwrap().with_pilot(random.u64(1..600)), &meter);
        assert_equal(&mut expected, &found, seed);
        folded += usize::from(found.store.vtree != vtree);
        satisfiable += usize::from(found.root() != Edge::FALSE);

        let priorities = (0..task.bound()).map(|_| 9.0 * random.f32()).collect();
        let count: WeightedCount<()> = finished(Counter::new(&task, priorities, &meter).unwrap(), &meter);
        let uncounted =
            Arc::new(Task::for_count(task.core.clone(), task.hidden.clone(), vec![false; task.bound()], Vec::new()));
        for rule in [Rule::Domains, Rule::LookAhead] {
            assert_equal(&mut expected, &finished(compiling(&uncounted, &[], rule, &meter).unwrap(), &meter), seed);
            let search = BitsetSearch::<Counting<()>>::counting(&task, &[], rule, &meter).unwrap();
            assert_eq!(finished(search, &meter).models, count.models, "with seed {seed}");
        }
        if count.models < 3000u32.into() {
            let list: WeightedCount<()> = finished(Listing::new(&task, &meter).unwrap(), &meter);
            assert_eq!(list.models, count.models, "with seed {seed}");
            listed += usize::from(!list.is_zero());
        }
        let shown = task.core_variables().count() - task.hidden_variables().count();
        let models = model_count(expected.store.reader(), expected.root(), shown as u32).unwrap();
        assert_eq!(count.models, models, "with seed {seed}");
    }
    assert!(folded > 20 && (200..600).contains(&satisfiable), "{folded} folded, {satisfiable} satisfiable");
    assert!(listed > 100, "{listed} listed");
}

/// Some variables get equivalent ones, some vertices no neighbour, and most traces are rebuilt from their models.
#[test]
fn the_traces_of_colourings_agree_with_apply() {
    let (mut meter, mut listed) = (Meter::default(), 0);
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        meter.idle_threads = IdleThreads::of(1 + usize::from(seed % 16 == 0));
        let (vertices, colours) = [(12, 3), (8, 4), (6, 5), (4, 9)][seed as usize % 4];
        let (has, count) = (|vertex: i32, colour: i32| vertex * colours + colour + 1, vertices * colours);
        let mut clauses = Vec::new();
        for a in 0..vertices {
            clauses.push((0..colours).map(|colour| has(a, colour)).collect());
            clauses.extend((0..colours).flat_map(|c| (0..c).map(move |d| vec![-has(a, d), -has(a, c)])));
            for b in (0..a).filter(|&b| (a, b) == (1, 0) || random.i32(0..16) < 2 * colours - 2) {
                clauses.extend((0..colours).map(|colour| vec![-has(b, colour), -has(a, colour)]));
            }
        }
        let core = Formula::cnf(count as u32, clauses).unwrap();
        let given = Arc::new(Task::as_given(core.clone(), vec![false; count as usize + 1], Vec::new()));
        let mut expected = finished(Conjoining::for_task(&given, &vtree(&given, 1, &meter), &meter).unwrap(), &meter);
        let graph = colouring::Graph::of(&core).unwrap().unwrap();
        let found = finished(colouring::compiling(&given, &graph).unwrap(), &meter);
        assert_equal(&mut expected, &found, seed);
        listed += usize::from(found.has_blocks);

        let images = (0..=count).chain((0..4).map(|_| random.i32(1..=count) * [1, -1][random.usize(..2)])).collect();
        let core = Formula::cnf(count as u32 + 4, core.clauses()).unwrap();
        let tied = Arc::new(Task::for_diagram(core, Vec::new(), images, vec![false; count as usize + 5]));
        let mut expected = finished(Conjoining::for_task(&tied, &vtree(&tied, 1, &meter), &meter).unwrap(), &meter);
        let found = finished(compiling(&tied, &[], Rule::Domains, &meter).unwrap(), &meter);
        assert_equal(&mut expected, &found, seed);
        listed += usize::from(found.has_blocks);
    }
    assert!(listed > 150, "{listed} listed");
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
    let (mut cache, keys) = (ComponentCache::new(), Vec::from_iter(random_keys(0).take(50_000)));
    for (index, &key) in keys.iter().enumerate() {
        cache.insert(key, Edge::to(index as u32), || MOST).unwrap();
        assert_eq!(cache.get(keys[0]), Some(&Edge::to(0)));
        assert!(cache.bytes() < 2 * MOST);
    }
    cache.take_back(49_990);
    assert_eq!([1, 49_989, 49_990].map(|index| cache.get(keys[index]).copied()), [None, Some(Edge::to(49_989)), None]);
}

/// Under 1 and 2, the clauses over 7 to 10 have no model, which propagation does not show. So any clause with ¬1 and ¬2
/// is implied, and once the clauses that it was learned from are forgotten, such a one takes models from the component
/// over 4, 5 and 6. That component comes again under ¬2.
#[test]
fn a_result_beside_a_component_without_models_is_taken_back() {
    let mut clauses = vec![vec![2, 3], vec![2, 3, 4], vec![-1, 4, 5, 6]];
    for signs in 0..16 {
        let literals = (0..4).map(|bit| if signs >> bit & 1 == 1 { 7 + bit } else { -7 - bit });
        clauses.push([-1, -2].into_iter().chain(literals).collect());
    }
    let (meter, learned) = (Meter::default(), [-1, -2, 4, 5].map(encode));
    let mut task =
        Task::for_diagram(Formula::cnf(10, clauses).unwrap(), Vec::new(), (0..=10).collect(), vec![false; 11]);
    // The witness leads to ¬1 first, and then nothing asks the solver before 2 is tried.
    task.model = Some((0..=10).map(|variable| encode(if variable == 1 { -1 } else { variable })).collect());
    let (task, expected) = (Arc::new(task), 3 * 128 + 7 * 16u32);

    let priorities = (0..=10).map(|variable| if variable < 4 { 1000.0 / variable as f32 } else { 0.0 }).collect();
    let count: WeightedCount<()> = finished(Counter::new(&task, priorities, &meter).unwrap().knowing(&learned), &meter);
    assert_eq!(count.models, expected.into());
    let vtree = Layout::new(&task).following(&Vec::from_iter(1..=10), 1);
    let diagram = finished(TopDown::new(&task, &vtree, &meter).unwrap().knowing(&learned), &meter);
    assert_eq!(model_count(diagram.store.reader(), diagram.root(), 10).unwrap(), expected.into());
}
