//! Counting and compiling the colourings of graphs in their usual encodings, against brute force and known figures.

use fastrand::Rng;
use vssdd::{BigUint, CompileOptions, Explanation, Formula};

use crate::plans::{Case, Finishes};
use crate::{compile, count, for_seeds};

/// The clauses for a graph on the vertices from 0, with a variable for each colour or for each bit of one.
fn colouring(vertices: i32, colours: i32, edges: &[(i32, i32)], is_one_hot: bool) -> Vec<Vec<i32>> {
    let bits = (colours - 1).ilog2() as i32 + 1;
    let lacks = |vertex: i32, colour: i32| match is_one_hot {
        true => vec![-(vertex * colours + colour + 1)],
        false => (0..bits).map(|bit| (bit * vertices + vertex + 1) * (1 - 2 * (colour >> bit & 1))).collect(),
    };
    let mut clauses = Vec::new();
    for vertex in 0..vertices {
        if is_one_hot {
            clauses.push((0..colours).map(|colour| -lacks(vertex, colour)[0]).collect());
            let pairs = (0..colours).flat_map(|a| (0..a).map(move |b| (a, b)));
            clauses.extend(pairs.map(|(a, b)| [lacks(vertex, a), lacks(vertex, b)].concat()));
        } else {
            clauses.extend((colours..1 << bits).map(|unused| lacks(vertex, unused)));
        }
    }
    for &(a, b) in edges {
        clauses.extend((0..colours).map(|colour| [lacks(a, colour), lacks(b, colour)].concat()));
    }
    clauses
}

fn edges(vertices: i32, mut is_edge: impl FnMut(i32, i32) -> bool) -> Vec<(i32, i32)> {
    (0..vertices).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| is_edge(a, b)).collect()
}

/// Some get units, some lose a clause, and some get one that may make them something else.
#[test]
fn colourings_and_near_misses_agree_with_brute_force() {
    let [counts, diagrams] = [(); 2].map(|()| Finishes::default());
    for_seeds(400, |seed| {
        let mut random = Rng::with_seed(seed);
        let (vertices, colours, is_one_hot) =
            [(4, 3, true), (3, 4, true), (6, 3, false), (6, 4, false), (4, 6, false)][seed as usize % 5];
        let mut clauses = colouring(vertices, colours, &edges(vertices, |_, _| random.u32(..3) > 0), is_one_hot);
        if is_one_hot && random.u32(..4) == 0 {
            clauses.push((0..3).map(|vertex| vertex * colours + 1).collect());
        }
        if seed % 20 == 0 {
            clauses.retain(|clause| clause.len() == 2 && (clause[0] + 1) / 3 == (clause[1] + 1) / 3);
            clauses.extend((1..=3).map(|colour| vec![colour, colour + 3, colour + 6]));
        }
        if random.u32(..8) == 0 && !clauses.is_empty() {
            clauses.swap_remove(random.usize(..clauses.len()));
        }
        for _ in 0..random.u32(..3) {
            let length = [1, 1, 1, 2, 3][random.usize(..5)];
            clauses.push((0..length).map(|_| random.i32(1..=12) * [1, -1, -1][random.usize(..3)]).collect());
        }
        random.shuffle(&mut clauses);
        let weights =
            (0..13).map(|_| [(0.5, 1.0), (0.5, 1.0), (0.25, 3.0), (-2.0, 0.0)][random.usize(..=seed as usize % 4)]);
        let (formula, weights) = (Formula::cnf(13, clauses).unwrap(), weights.collect());
        let case = Case { formula, parities: Vec::new(), projection: None, weights };
        case.check_counts(["colouring"].into_iter(), 1, &counts);
        diagrams.watching(case.options(Some("colouring"), 1), |options| case.check_diagram(options, &case.models()));
    });
    counts.assert_each(["colouring"].into_iter(), 250);
    diagrams.assert_each(["colouring"].into_iter(), 125);
}

/// The count and the work.
fn counted(clauses: &[Vec<i32>], plan: Option<&str>, threads: usize) -> (BigUint, u64) {
    let (mut options, explanation) = (CompileOptions::default(), Explanation::default());
    options.explain(&explanation);
    options.threads = threads;
    plan.into_iter().for_each(|plan| options.only_plan(plan));
    (count(&Formula::cnf(0, clauses).unwrap(), None, options).unwrap().models, explanation.work())
}

#[test]
fn colours_that_can_change_places_are_tried_once() {
    let (models, work) = counted(&colouring(24, 24, &edges(24, |_, _| true), true), None, 1);
    assert_eq!(models, (1..=24u32).map(BigUint::from).product());
    assert!(work < 3_000_000, "{work}");
}

#[test]
fn latin_squares_are_counted_with_and_without_the_clauses_that_they_imply() {
    let mut clauses = Vec::new();
    for (line, colour) in (0..6).flat_map(|line| (1..=6).map(move |colour| (line, colour))) {
        clauses.push((0..6).map(|at| 6 * (6 * line + at) + colour).collect());
        clauses.push((0..6).map(|at| 6 * (6 * at + line) + colour).collect());
    }
    let whole = [colouring(36, 6, &edges(36, |a, b| a / 6 == b / 6 || a % 6 == b % 6), true), clauses.clone()].concat();
    let [one, two] = [1, 2].map(|threads| counted(&whole, Some("colouring"), threads));
    assert!(one.0 == 812_851_200u32.into() && one == two, "{one:?} and {two:?}");
    // It is enough that each line has each colour, and no cell two.
    clauses.extend(colouring(36, 6, &[], true).into_iter().filter(|clause| clause.len() == 2));
    assert_eq!(counted(&clauses, Some("colouring"), 1).0, one.0);
}

#[test]
fn the_latin_squares_of_order_five_compile_from_the_list_of_them() {
    let formula = Formula::cnf(0, colouring(25, 5, &edges(25, |a, b| a / 5 == b / 5 || a % 5 == b % 5), true)).unwrap();
    let mut options = CompileOptions::default();
    options.only_plan("colouring");
    options.threads = 2;
    let squares = compile(&formula, options).unwrap();
    assert_eq!(squares.model_count().unwrap(), 161_280u32.into());
    for clause in formula.clauses().step_by(50) {
        assert!(squares.entails_clause(clause).unwrap(), "{clause:?}");
    }
}

/// A strip of triangles has one colouring by three colours up to their names, and each pendant vertex doubles that.
#[test]
fn graphs_of_several_words_are_counted() {
    for (strip, pendants) in [(60, 40), (150, 100)] {
        let edges = edges(strip + pendants, |a, b| if a < strip { a - b <= 2 } else { a - strip == b });
        let (models, _) = counted(&colouring(strip + pendants, 3, &edges, false), Some("colouring"), 1);
        assert_eq!(models, BigUint::from(6u8) << pendants);
    }
}
