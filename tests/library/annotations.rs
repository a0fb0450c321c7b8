//! Saved files with weights, projections, multipliers and names, and opening a file by its content.

use vssdd::{CompileOptions, ErrorKind, FileKind, Limits, Manager, Problem, ReadOptions, Source, Vtree, VtreeKind};

const VERSION_2: &[u8] = include_bytes!("../fixtures/version-2.vssdd");
/// What that file was made from.
const FORMULA: &str = "c 1 rain\np cnf 2 1\n1 2 0\nc weights 1/3 2/3 0.25 2\nc p show 2 0\n\
                       c MUST MULTIPLY BY 8\nc MUST MULTIPLY BY 1/4";

fn source(bytes: &[u8]) -> Source<'_> {
    Source::from_bytes(bytes, "f", Limits::default()).unwrap()
}

fn on_balanced_vtree() -> CompileOptions {
    let mut options = CompileOptions::default();
    options.vtree = Vtree::new(2, VtreeKind::Balanced).ok();
    options
}

#[test]
fn version_2_opens_whole_and_is_what_is_written() {
    let (manager, nodes, problem) = Manager::load_annotated(&source(VERSION_2)).unwrap();
    assert_eq!(manager.model_count(nodes[0]).unwrap(), 3u8.into());
    assert_eq!(
        [1, -1, 2, -2].map(|literal| problem.exact_weight(literal).unwrap().to_string()),
        ["1/3", "2/3", "1/4", "2"]
    );
    assert_eq!((problem.projection, problem.names), (Some(vec![2]), [(1, "rain".into())].into()));
    assert_eq!((problem.multiplier, problem.weight_multiplier), (Some(8u8.into()), Problem::parse_weight("1/4").ok()));

    let (manager, node, problem) =
        Manager::open(&source(FORMULA.as_bytes()), ReadOptions::default(), on_balanced_vtree()).unwrap();
    let mut saved = Vec::new();
    manager.write_annotated(&[node], &problem, &mut saved).unwrap();
    assert_eq!(saved, VERSION_2);
}

#[test]
fn a_multiplier_is_never_dropped() {
    let refusal = Manager::from_bytes(VERSION_2, "f", Limits::default()).map(drop).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Unsupported && refusal.to_string().contains("multiplier"));
    let problem = Problem::parse(FORMULA.as_bytes(), "f", ReadOptions::default()).unwrap();
    let count = problem.count(CompileOptions::default()).unwrap();
    assert_eq!((count.models, count.weighted.unwrap().to_f64()), (16u8.into(), 4.5));

    let mut unweighted = Problem::from(problem.formula);
    unweighted.weight_multiplier = problem.weight_multiplier;
    assert_eq!(unweighted.count(CompileOptions::default()).unwrap().weighted.unwrap().to_f64(), 0.75);
}

#[test]
fn a_huge_variable_in_a_projection_is_no_negative_literal() {
    let mut options = CompileOptions::default();
    options.projection = Some(vec![u32::MAX]);
    let refusal = Manager::open(&source(VERSION_2), ReadOptions::default(), options).map(drop).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::InvalidArgument);
}

#[test]
fn annotations_that_do_not_fit_are_not_saved() {
    let changes: [fn(&mut Problem); 4] = [
        |problem| problem.weights = Some(vec![(1.0, f64::NAN)]),
        |problem| problem.weights = Some(vec![(1.0, 1.0); 3]),
        |problem| problem.projection = Some(vec![0]),
        |problem| problem.names = [(3, "far".into())].into(),
    ];
    for change in changes {
        let mut problem = Problem::default();
        change(&mut problem);
        let error = Manager::balanced(2).unwrap().write_annotated(&[], &problem, &mut Vec::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
    }
}

#[test]
fn no_damage_to_annotations_gets_past_the_reader() {
    let content = &VERSION_2[..VERSION_2.len() - 4];
    for index in 8..content.len() {
        crate::model::readers::native(&content[..index]);
        for byte in [0, 1, 2, 3, 0x7f, 0x80, 0xff] {
            let mut changed = content.to_vec();
            changed[index] = byte;
            crate::model::readers::native(&changed);
        }
    }
}

#[test]
fn every_kind_of_file_opens_and_takes_a_projection() {
    let sdd = b"c weights 1 2 3 4\rsdd 5\rL 1 0 1\rT 2\rL 3 0 -1\rL 4 2 2\rD 0 1 2 1 2 3 4";
    for (bytes, kind) in [(FORMULA.as_bytes(), FileKind::Dimacs), (VERSION_2, FileKind::Saved), (sdd, FileKind::Sdd)] {
        assert_eq!(source(bytes).kind(), kind);
        for (projection, models) in [(None, 3u8), (Some(vec![1]), 4)] {
            let mut options = on_balanced_vtree();
            options.projection = projection.clone();
            let (manager, node, problem) = Manager::open(&source(bytes), ReadOptions::default(), options).unwrap();
            assert_eq!(manager.model_count(node).unwrap(), models.into());
            assert!(problem.weights.is_some() && (projection.is_none() || problem.projection == projection));
        }
    }
    assert_eq!(source(b"c\nvtree 1\nL 0 1").kind(), FileKind::Vtree);
    let error = Manager::open(&source(sdd), ReadOptions::default(), CompileOptions::default()).map(drop).unwrap_err();
    assert!(error.to_string().contains("needs a vtree"));
}

#[test]
fn the_readers_of_diagrams_and_vtrees_obey_limits() {
    let tight = || Limits { memory: Some(1 << 20), ..Limits::default() };
    let wide = format!("sdd 2\nF 0\nD 1 1 200000{}", " 0 0".repeat(200_000));
    let long = (0..200_000).fold("sdd 200000".to_owned(), |text, id| text + &format!("\nT {id}"));
    for text in [wide, long] {
        let mut manager = Manager::balanced(2).unwrap();
        *manager.limits_mut() = tight();
        assert_eq!(manager.parse_sdd(text.as_bytes(), "f").unwrap_err().kind(), ErrorKind::MemoryLimit);
    }
    let (large, mut saved, mut text) = (Manager::balanced(30_000).unwrap(), Vec::new(), Vec::new());
    large.write(&[], &mut saved).unwrap();
    large.vtree().write(large.vtree().root(), &mut text).unwrap();
    assert_eq!(Manager::from_bytes(&saved, "f", tight()).map(drop).unwrap_err().kind(), ErrorKind::MemoryLimit);
    assert_eq!(Source::from_bytes(&text, "f", tight()).unwrap().vtree().unwrap_err().kind(), ErrorKind::MemoryLimit);
}
