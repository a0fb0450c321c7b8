//! The `.vtree`, `.sdd` and native formats, and the pictures.

use std::collections::BTreeMap;

use vssdd::{
    Compiled, Compiler, Context, ErrorKind, Form, Formula, Limits, Manager, Names, Result, Source, Vtree, VtreeKind,
    write_file,
};

use crate::families::figure_1;
use crate::model::readers::{self, load, save, source, written};
use crate::model::{FORMS, Table, refusal};
use crate::{context, for_seeds, seeded};

/// The paper's Figure 1, its negation, the literal −3 and true.
const VERSION_1: &[u8] = include_bytes!("../fixtures/version-1.vssdd");

#[track_caller]
fn assert_refused<T>(result: Result<T>, cause: &str) {
    let error = result.err().unwrap_or_else(|| panic!("accepted in spite of: {cause}"));
    assert!(error.kind() == ErrorKind::Parse && error.to_string().contains(cause), "{error} for: {cause}");
}

#[test]
fn every_format_round_trips_through_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved");
    for_seeds(12, |seed| {
        let mut choices = seeded(seed, 600);
        let (vtree, form) = (choices.vtree(8), choices.pick(&FORMS));
        let base = Compiled::from(context(&vtree, form).constant(true));
        let values = Vec::from_iter((0..seed % 4).map(|_| base.compile(&choices.formula(8).into()).unwrap()));
        let reopened = || Source::open(&path, Limits::default()).unwrap();
        write_file(&path, |out| vtree.write(vtree.root(), out)).unwrap();
        assert_eq!(Vtree::read(&path).unwrap(), vtree);
        write_file(&path, |out| base.write_all(&Vec::from_iter(&values), out)).unwrap();
        let (loaded, copies) = Compiled::load_all(&reopened()).unwrap();
        let shape =
            loaded.diagram().context().try_with_manager(|manager| Ok((manager.vtree().clone(), manager.form())));
        assert_eq!((shape.unwrap(), copies.len()), ((vtree, form), values.len()));
        for (value, copy) in values.iter().zip(copies) {
            write_file(&path, |out| value.write_sdd(out)).unwrap();
            let read = loaded.read_sdd(&reopened()).unwrap();
            assert!(read.diagram() == copy.diagram() || form == Form::Uncompressed);
            assert_eq!(
                [read, copy].map(|it| Table::of_diagram(it.diagram())),
                [value; 2].map(|it| Table::of_diagram(it.diagram()))
            );
        }
    });
    assert_eq!(refusal(Vtree::read(folder.path().join("missing"))), ErrorKind::Io);
}

#[test]
fn a_manager_without_variables_round_trips() {
    let loaded = load(&save(&Compiler::new().compile(&Formula::default()).unwrap().into())).unwrap().remove(0);
    assert_eq!((loaded.diagram().context().variable_count(), loaded.model_count(&[]).unwrap()), (0, 1u8.into()));
}

#[test]
fn version_1_still_loads() {
    let diagrams = Vec::from_iter(load(VERSION_1).unwrap().iter().map(|value| value.diagram().clone()));
    let (context, (original, figure)) = (diagrams[0].context(), figure_1());
    let figure = context.adopt(|manager| manager.import(&original, figure)).unwrap();
    assert_eq!(context.vtree().to_string(), "((2 1) (4 3))");
    assert_eq!(diagrams, [figure.clone(), !figure, context.literal(-3).unwrap(), context.constant(true)]);
}

#[test]
fn any_flipped_bit_or_cut_is_noticed() {
    for index in 0..VERSION_1.len() {
        assert_eq!(refusal(load(&VERSION_1[..index])), ErrorKind::Parse);
        for bit in 0..8 {
            let mut bytes = VERSION_1.to_vec();
            bytes[index] ^= 1 << bit;
            let is_version = index == 8 && bit < 7 && !(1..=3).contains(&bytes[8]);
            assert_refused(
                load(&bytes),
                if index < 8 {
                    "not a vssdd file"
                } else if is_version {
                    "version"
                } else {
                    "checksum"
                },
            );
        }
    }
}

#[test]
fn malformed_native_files_are_refused_with_the_cause() {
    // The form, the variables, the X variables, the vtree, the structures and the roots.
    let cases: [(&[u8], &str); 14] = [
        (&[3], "the form is out of range"),
        (&[0, 0xFF, 0xFF, 0xFF, 0xFF, 0x0F], "the number of variables is out of range"),
        (&[0, 0x80, 0x80, 0x80, 0x10, 0, 0], "a vtree node is cut short"),
        (&[0, 2, 0, 0, 1, 1], "1 occurs twice"),
        (&[0, 2, 0, 0, 0, 1], "too many nodes"),
        (&[0, 2, 0, 1], "fewer leaves"),
        (&[0, 3, 1, 0, 0, 1, 2, 3], "breaks its X-constraint"),
        (&[0, 2, 0, 0, 1, 2, 1, 1], "sits at a leaf"),
        (&[0, 2, 0, 0, 1, 2, 1, 0, 1, 2, 1, 2, 2], "not a partition"),
        (&[0, 2, 0, 0, 1, 2, 1, 0, 2, 2, 1, 2, 2, 2, 1, 0], "not a partition"),
        (&[0, 2, 0, 0, 1, 2, 1, 0, 2, 2, 2, 0], "does not fit the vtree"),
        (&[0, 2, 0, 0, 1, 2, 1, 0, 2, 4], "a reference is out of range"),
        (&[0, 2, 0, 0, 1, 2, 0, 0xFF, 0x7F], "the number of roots is out of range"),
        (&[0, 2, 0, 0, 1, 2, 0, 1, 1, 1], "data after the end"),
    ];
    for (content, cause) in cases {
        let bytes = [&VERSION_1[..9], content].concat();
        assert_refused(load(&[&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()), cause);
    }
}

#[test]
fn malformed_vtree_files_are_refused_with_the_line_and_the_cause() {
    let cases = [
        ("", "f:1: expected the header `vtree COUNT`, but the file ended"),
        ("sdd 1\nT 0", "f:1: expected the header `vtree COUNT`, found `sdd`"),
        ("vtree 0", "f:1: 0 nodes"),
        ("vtree 9000000000\nL 0 1", "f:1: 9000000000 nodes"),
        ("vtree 60000001\nL 0 1", "f:2: the file ends after 1 of 60000001 nodes"),
        ("vtree 3\nI 1 0 2\nL 0 1\nL 2 2", "f:2: node 0 is used before it is defined"),
        ("vtree 3\nL 0 1\nL 3 2\nI 1 0 3", "f:3: id 3 is not in 0..2"),
        ("vtree 3\nL 0 1\nL 0 2\nI 1 0 0", "f:3: id 0 is defined twice"),
        ("vtree 3\nL 0 1\nL 2 2\nI 1 0 0", "f:4: a node has two parents"),
        ("vtree 3\nL 0 1\nL 2 2\nL 1 3", "do not form one tree"),
        ("vtree 3\nL 0 1\nL 2 3\nI 1 0 2", "3 is out of range"),
        ("vtree 3\nL 0 1\nL 2 1\nI 1 0 2", "1 occurs twice"),
        ("vtree 1\nL 0 0", "f:2: variable 0 is out of range"),
        ("vtree 1\nL 0 x", "f:2: expected a variable, found `x`"),
        ("vtree 1\nD 0 1", "f:2: expected a record"),
    ];
    for (text, cause) in cases {
        assert_refused(Vtree::parse(text.as_bytes(), "f"), cause);
    }
}

#[test]
fn malformed_sdd_files_are_refused_with_the_line_and_the_cause() {
    let overlapping = format!("sdd 4\nL 1 0 1\nL 2 0 -1\nT 3\nD 0 1 10 2 3{}", " 1 3".repeat(9));
    let cases = [
        ("vtree 1\nL 0 1", "f:1: expected the header"),
        ("sdd 9000000000\nT 0", "f:1: 9000000000 nodes"),
        ("sdd 2000000000\nT 0", "f:2: the file ends after 1 of"),
        ("sdd 1\nX 0", "f:2: expected a record"),
        ("sdd 1\nT 1", "f:2: id 1 is not in 0..0"),
        ("sdd 2\nT 0\nF 0", "f:3: id 0 is defined twice"),
        ("sdd 1\nL 0 0 0", "f:2: literal 0 is out of range"),
        ("sdd 1\nL 0 0 -4", "f:2: literal -4 is out of range"),
        ("sdd 2\nD 0 1 1 1 1\nT 1", "f:2: node 1 is used before it is defined"),
        ("sdd 2\nT 1\nD 0 2 1 1 1", "f:3: a decision cannot sit at position 2"),
        ("sdd 2\nT 1\nD 0 1 4000000000 1 1", "f:3: expected a child's id, but the file ended"),
        ("sdd 1\nD 0 1 0", "f:2: the primes of node 0 are not a partition"),
        ("sdd 3\nL 1 0 1\nT 2\nD 0 1 1 1 2", "f:4: the primes of node 0 are not a partition"),
        ("sdd 3\nL 1 0 1\nT 2\nD 0 1 2 1 2 2 2", "f:4: the primes of node 0 are not a partition"),
        (&overlapping, "f:5: the primes of node 0 are not a partition"),
    ];
    let mut manager = Manager::balanced(3).unwrap();
    for (text, cause) in cases {
        assert_refused(manager.read_sdd(&source(text.as_bytes())), cause);
        manager.check_invariants().unwrap();
    }
}

/// The same text with other line ends, marks and encodings.
fn respelled(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{FEFF}{text}").encode_utf16().flat_map(unit).collect();
    let texts =
        [text.replace('\n', "\r\n"), text.replace('\n', "\r"), text.replace(' ', "\t "), format!("\u{FEFF}{text}")];
    texts.map(String::into_bytes).into_iter().chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]).collect()
}

#[test]
fn text_files_may_come_from_any_editor() {
    let vtree = Vtree::new(3, VtreeKind::Right).unwrap();
    for bytes in respelled("c é\nvtree 5\nL 4 1\nL 3 2\n\n  L 2 3\nc between\nI 1 3 2\nI 0 4 1") {
        assert_eq!(Vtree::parse(&bytes, "f").unwrap(), vtree);
    }
    let context = Context::new(&vtree).unwrap();
    // The second is neither trimmed nor compressed.
    for text in [
        "sdd 5\nL 1 0 1\nL 2 4 -3\nL 3 0 -1\nF 4\nD 0 1 2 1 2 3 4\n",
        "sdd 10\nT 9\nL 1 0 1\nL 2 4 -3\nL 3 0 -1\nF 4\nL 5 2 2\nL 6 2 -2\nD 7 3 2 5 2 6 2\nD 8 3 1 9 4\nD 0 1 2 1 7 3 8",
    ] {
        for bytes in respelled(text) {
            assert_eq!(
                context.adopt(|manager| manager.read_sdd(&source(&bytes))).unwrap(),
                context.term(&[1, -3]).unwrap()
            );
        }
    }
}

#[test]
fn randomly_damaged_files_are_refused_or_sound() {
    for_seeds(150, |seed| {
        let mut choices = seeded(seed, 600);
        let vtree = choices.vtree(6);
        let value = Compiled::from(context(&vtree, choices.pick(&FORMS)).compile(&choices.formula(6)).unwrap());
        let mut native = save(&value);
        native.truncate(native.len() - 4);
        let mut damage = |file: Vec<u8>, alphabet: &[u8], read: fn(&[u8])| {
            for _ in 0..10 {
                let mut bytes = file.clone();
                bytes[file.len() - 1 - choices.below(file.len())] = choices.pick(alphabet);
                read(&bytes);
            }
        };
        damage(native, &[0, 1, 2, 3, 4, 5, 6, 7, 0x80], readers::native);
        damage(written(|out| vtree.write(vtree.root(), out)), b"012345 -L", readers::vtree);
        damage(written(|out| value.write_sdd(out)), b"012345 -T", readers::sdd);
        damage(
            b"c t pwmc\np cnf 3 2\nc 1 a\nc p show 1 0\nw 2 0.5\n1 -2 0\n3 0\n".into(),
            b"019 -\nc%",
            readers::dimacs,
        );
        damage(include_bytes!("../../samples/lawn.txt").into(), b"(),!&\"\n 1\xff", readers::formula_text);
        damage(include_bytes!("../../samples/camera.uvl").into(), b"{}[],'\"\n\t/", readers::uvl);
    });
}

#[test]
fn pictures_show_each_placement_or_each_structure() {
    let (mut manager, node) = figure_1();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let counts = |picture: &str, marks: [&str; 2]| marks.map(|mark| picture.matches(mark).count());
    let plain = text(written(|out| manager.write_sdd_dot(&[node], out)));
    assert_eq!(counts(&plain, ["shape=circle", "shape=record"]), [4, 9]);
    let names = Names::from(BTreeMap::from([(1, "a \"b\" <c>".to_string())]));
    let shared = text(written(|out| manager.write_picture(node, &names, out)));
    assert_eq!(counts(&shared, ["shape=ellipse", "<table"]), [3, 7]);
    assert!(shared.contains("a&#32;&#34;b&#34;&#32;&#60;c&#62;"));
    let vtree = manager.vtree();
    assert_eq!(text(written(|out| vtree.write_dot(vtree.root(), out))).matches("->").count(), 6);
}
