//! Saved files with weights, projections, multipliers and names, and opening a file by its content.

use vssdd::{
    Changes, CompileOptions, Compiled, Compiler, Context, ErrorKind, FileKind, Inference, Limits, Manager, Result,
    Source, Vtree, VtreeKind,
};

use crate::assert_error;
use crate::model::readers::{self, load, save, source, written};
use crate::model::refusal;

const VERSION_2: &[u8] = include_bytes!("../fixtures/version-2.vssdd");
/// What that file was made from.
const FORMULA: &str = "c 1 rain\np cnf 2 1\n1 2 0\nc weights 1/3 2/3 0.25 2\nc p show 2 0\n\
                       c MUST MULTIPLY BY 8\nc MUST MULTIPLY BY 1/4";

const VERSION_3: &[u8] = include_bytes!("../fixtures/version-3.vssdd");

fn open(bytes: &[u8], vtree: bool, projection: Option<Vec<u32>>) -> Result<Compiled> {
    let mut options = CompileOptions::default();
    (options.vtree, options.projection) = (vtree.then(|| Vtree::new(2, VtreeKind::Balanced).unwrap()), projection);
    Compiler::from(options).load(&source(bytes), Default::default())
}

/// The count, and the exact weighted count.
fn counts(compiled: &Compiled, assumed: &[i32]) -> String {
    let weighted = compiled.ask(assumed, Inference::exact_weighted_count).unwrap();
    format!("{} {weighted}", compiled.model_count(assumed).unwrap())
}

#[test]
fn version_2_opens_whole() {
    let (saved, compiled) = (load(VERSION_2).unwrap().remove(0), open(FORMULA.as_bytes(), true, None).unwrap());
    assert_eq!(saved.annotations(), compiled.annotations());
    assert_eq!(saved.diagram().model_count().unwrap(), 3u8.into());
    assert_eq!([counts(&saved, &[]), counts(&saved, &saved.names().parse("-rain").unwrap())], ["16 9/2", "8 1/2"]);
    assert_eq!(counts(&saved.with_projection(vec![1, 2]).unwrap(), &[]), "24 11/6");
}

/// What version 3 was made from: the lawn with weights and multipliers, and its projection with other weights.
fn two_lawns() -> [Compiled; 2] {
    let lawn = "c 1 rain\nc 2 hose\nc 3 wet\np cnf 3 3\n-1 3 0\n-2 3 0\n1 2 -3 0\n";
    let annotations = "c p weight 1 1/3 0\nc p weight 2 0.25 0\nc MUST MULTIPLY BY 8\nc MUST MULTIPLY BY 1/4\n";
    let base = Compiled::from(Context::balanced(3).unwrap().constant(true));
    let whole = base.compile(&source((lawn.to_owned() + annotations).as_bytes()).problem(Default::default()).unwrap());
    let projected = base.adopt(&open(lawn.as_bytes(), false, Some(vec![1, 3])).unwrap()).unwrap();
    let changes = Changes { probabilities: Some(vec![(1, 0.2.into())]), ..Changes::default() };
    [whole.unwrap(), projected.annotate(changes).unwrap()]
}

#[test]
fn version_3_gives_each_diagram_its_annotations() {
    let made = two_lawns();
    let bytes = written(|out| made[0].write_all(&made.each_ref(), out));
    // Without attributes, only the version and the checksum differ.
    assert_eq!(bytes[9..bytes.len() - 4], VERSION_3[9..VERSION_3.len() - 4]);
    let [whole, projected] = &load(VERSION_3).unwrap()[..] else { panic!("two diagrams") };
    assert_eq!([whole, projected].map(Compiled::annotations), made.each_ref().map(Compiled::annotations));
    assert_eq!(
        [counts(whole, &[]), counts(whole, &[3]), counts(projected, &[]), counts(projected, &[3])],
        ["32 2", "24 1", "3 9/5", "2 1"]
    );
    assert_error(projected.model_count(&[2]), "forgotten variable hose");
    let first = open(VERSION_3, false, None).unwrap();
    assert_eq!((counts(&first, &[]), first.take_warnings()[0].kind), ("32 2".into(), vssdd::WarningKind::Several));
}

#[test]
fn a_huge_variable_in_a_projection_is_no_negative_literal() {
    assert_eq!(refusal(open(VERSION_2, false, Some(vec![u32::MAX]))), ErrorKind::InvalidArgument);
}

#[test]
fn no_damage_to_annotations_gets_past_the_reader() {
    for file in [VERSION_2, VERSION_3, include_bytes!("../fixtures/version-4.vssdd")] {
        let content = &file[..file.len() - 4];
        for index in 8..content.len() {
            readers::native(&content[..index]);
            for byte in [0, 1, 2, 3, 0x7f, 0x80, 0xff] {
                let mut changed = content.to_vec();
                changed[index] = byte;
                readers::native(&changed);
            }
        }
    }
}

#[test]
fn every_kind_of_file_opens_and_takes_a_projection() {
    let (cnf, sdd) = (
        b"c weights 3 2 1 1\np cnf 2 1\n1 2 0",
        b"c weights 3 2 1 1\rsdd 5\rL 1 0 1\rT 2\rL 3 0 -1\rL 4 2 2\rD 0 1 2 1 2 3 4",
    );
    let saved = save(&open(cnf, true, None).unwrap());
    for (bytes, kind) in [(&cnf[..], FileKind::Dimacs), (&saved, FileKind::Saved), (sdd, FileKind::Sdd)] {
        assert_eq!(source(bytes).kind(), kind);
        for (projection, expected) in [(None, "3 8"), (Some(vec![1]), "2 5")] {
            assert_eq!(counts(&open(bytes, kind != FileKind::Saved, projection).unwrap(), &[]), expected);
        }
    }
    assert_eq!(source(b"c\nvtree 1\nL 0 1").kind(), FileKind::Vtree);
    assert_error(open(sdd, false, None), "needs a vtree");
    assert_error(open(&saved, true, None), "has its own vtree");
}

#[test]
fn the_readers_of_diagrams_and_vtrees_obey_limits() {
    let tight = || Limits { memory: Some(1 << 20), ..Limits::default() };
    let wide = format!("sdd 2\nF 0\nD 1 1 200000{}", " 0 0".repeat(200_000));
    let long = (0..200_000).fold("sdd 200000".to_owned(), |text, id| text + &format!("\nT {id}"));
    for text in [wide, long] {
        let mut manager = Manager::balanced(2).unwrap();
        *manager.limits_mut() = tight();
        assert_eq!(manager.read_sdd(&source(text.as_bytes())).unwrap_err().kind(), ErrorKind::MemoryLimit);
    }
    let large = Context::new(&Vtree::new(30_000, VtreeKind::Balanced).unwrap()).unwrap();
    let (saved, vtree) = (save(&large.constant(true).into()), large.vtree());
    let text = written(|out| vtree.write(vtree.root(), out));
    assert_eq!(
        Compiled::load_all(&Source::from_bytes(&saved, "f", tight()).unwrap()).unwrap_err().kind(),
        ErrorKind::MemoryLimit
    );
    assert_eq!(Source::from_bytes(&text, "f", tight()).unwrap().vtree().unwrap_err().kind(), ErrorKind::MemoryLimit);
}
