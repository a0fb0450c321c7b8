//! UVL feature models against brute force, and what the reader refuses.

use std::path::Path;

use serde_json::json;
use vssdd::{Compiled, Compiler, ErrorKind, Limits, Problem, ReadOptions, Result};

use crate::model::{
    Choices, Table,
    readers::{load, parse, save, source},
};
use crate::{assert_error, for_seeds, seeded};

const FEATURES: usize = 12;

fn read(text: &str) -> Result<Problem> {
    parse(text.as_bytes(), ReadOptions::default())
}

struct Model {
    text: String,
    indentation: &'static str,
    features: usize,
    /// Each with its parent, the bounds of its chosen members, and those.
    groups: Vec<(usize, usize, usize, Vec<usize>)>,
}

impl Model {
    fn line(&mut self, depth: usize, content: &str) {
        self.text += &format!("{}{content}\n", self.indentation.repeat(depth));
    }

    fn feature(&mut self, depth: usize, choices: &mut Choices) {
        let index = self.features;
        self.features += 1;
        let name = if choices.flip() { format!("f{index}") } else { format!("\"f{index}\"") };
        let rest = choices.pick(&[
            "",
            " {abstract}",
            " // or",
            r#" {size "5\" disk", path "C:\"}"#,
            " {a '}', b [1, {c 2}],\n d \"//\"} /* x */",
            "\n",
        ]);
        self.line(depth, &format!("{}{name}{rest}", choices.pick(&["", "", "Boolean "])));
        while self.features < FEATURES && (index == 0 || choices.below(3) == 0) {
            let (low, high) = (choices.below(3), 2 + choices.below(3));
            let kinds = [
                ("mandatory".into(), usize::MAX, usize::MAX),
                ("optional".into(), 0, usize::MAX),
                ("or".into(), 1, usize::MAX),
                ("alternative".into(), 1, 1),
                (format!("[{low}..{high}]"), low, high),
                (format!("[ {low} .. * ]"), low, usize::MAX),
                (format!("[{high}]"), high, high),
            ];
            let (keyword, low, high): &(String, usize, usize) = &kinds[choices.below(kinds.len())];
            self.line(depth + 1, keyword);
            let mut members = Vec::new();
            while self.features < FEATURES && (members.is_empty() || choices.below(5) > 0) {
                members.push(self.features);
                self.feature(depth + 2, choices);
            }
            self.groups.push((index, if *low == usize::MAX { members.len() } else { *low }, *high, members));
        }
    }
}

#[test]
fn random_models_have_the_products_that_their_groups_allow() {
    for_seeds(200, |seed| {
        let mut choices = seeded(seed, 500);
        let text = choices
            .pick(&["", "/* a\n model */ ", "/* a\nmodel */ namespace my-model\ninclude\n Boolean.*\n"])
            .to_owned()
            + "features\n";
        let mut model =
            Model { text, indentation: choices.pick(&["\t", " ", "    "]), features: 0, groups: Vec::new() };
        model.feature(1, &mut choices);
        let [a, b, c, d] = [(); 4].map(|()| choices.below(FEATURES));
        model.line(0, "constraints");
        model.line(1, &format!("f{a} & !f{b} => (f{c} <=>\n\"f{d}\") | f{b}"));
        let expected = Table::new(FEATURES as u32, |row| {
            let has = |feature: usize| row >> feature & 1 == 1;
            let is_kept = |(parent, low, high, members): &(usize, usize, usize, Vec<usize>)| {
                let chosen = members.iter().filter(|&&member| has(member)).count();
                if has(*parent) { (*low..=*high).contains(&chosen) } else { chosen == 0 }
            };
            has(0) && model.groups.iter().all(is_kept) && (!has(a) || has(b) || has(c) == has(d))
        });
        let problem = read(&model.text.replace('\n', choices.pick(&["\n", "\r\n", "\r"]))).unwrap();
        let names = problem.annotations().names();
        assert!((0..FEATURES as u32).all(|index| names.name(index + 1).unwrap() == format!("f{index}")));
        assert_eq!(Table::of_diagram(&Compiler::new().compile(problem.formula()).unwrap()), expected);
    });
}

#[test]
fn constraints_among_the_attributes_count() {
    let text =
        "features\n r {constraint a => b, cost 3, constraints [b => c, !(a & d)]}\n  optional\n   a\n   b\n   c\n   d";
    let compiled = Compiler::new().compile_problem(&read(text).unwrap()).unwrap();
    assert_eq!(compiled.model_count(&[]).unwrap(), 7u8.into());
}

#[test]
fn what_is_not_read_is_refused_by_name_and_line() {
    for (text, message) in [
        ("imports\n other as o\nfeatures\n r", "2:2: cannot import `other`: this text is in no folder"),
        ("features\n r\n  optional\n   Integer size", "4:4: typed features are not supported: this one is Integer"),
        ("features\n r\n  optional\n   disk cardinality [1..4]", "4:9: feature cardinalities are not supported"),
        ("features\n r {cost 3}\nconstraints\n avg(cost) > 2", "4:2: the function `avg` is not supported"),
        ("features\n r {cost 3}\nconstraints\n r.cost / 2 > 2", "4:9: division and strings are not supported"),
        ("features\n r {cost 3}\nconstraints\n r.cost * r.cost > 2", "4:9: only linear sums are supported"),
        ("features\n r\nconstraints\n sum(cost) < 2", "4:2: no feature of this sum has the attribute `cost`"),
        (
            "features\n r {cost 'low'}\nconstraints\n sum(cost) < 2",
            "4:2: the `cost` of `r` is \"low\", and not a number",
        ),
        ("features\n r {constraint r.cost != 2}", "2:16: `r.cost` is no feature's attribute"),
        ("features\n r\nconstraints\n r-s", "4:3: this sum is compared with nothing"),
        ("features\n r\nconstraints\n r => typo", "4:7: no feature is named `typo`"),
        ("features\n r\n  or\n   r", "4:4: `r` was already introduced on line 2"),
        ("features\n r\n s", "3:2: a model has one root feature"),
        ("features\n r\n  a", "3:3: expected a group"),
        ("features\n r\n  or\n  optional\n   a", "3:3: this group has no features"),
        ("features\n r\n  [3..1]\n   a", "3:3: expected a cardinality"),
        ("features\n r\n    or\n      a\n   or\n      b", "5:4: this indentation matches that of no line"),
        ("features\n\tr\n    or", "3:5: tabs and spaces are mixed"),
        ("features\n big screen", "2:6: a name of several words needs double quotes"),
        ("features\n r {open", "2:4: these attributes are never closed"),
        ("features\n r {by 'Bob's'}\n  or\n   a {by 'Al's'}", "2:14: this string is not closed on its line"),
        ("features\n r\n  optional\n   a\n   or", "5:4: a feature belongs at this depth"),
        ("namespace empty", "1:16: the model has no features"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.kind() == ErrorKind::Parse && error.to_string().starts_with(&format!("f:{message}")), "{error}");
    }
}

fn compiled(problem: Result<Problem>) -> Compiled {
    Compiler::new().compile_problem(&problem.unwrap()).unwrap()
}

const SHOP: &str = r#"features
 shop {abstract, price 2}
  optional
   a {price 3.5, "long name" 'say \'hi\'', list [1, [true], {x, y "z"}], odd 1/3, twice 1, twice 2}
    optional
     "b c" {price -1, abstract false}
   d {price 10, abstract true, huge 123456789012345678901234567890}
"#;

#[test]
fn attributes_are_kept_and_saved() {
    let shop = compiled(read(SHOP));
    let expected = json!({
        "abstract": {"1": true, "3": false, "4": true}, "price": {"1": 2, "2": 3.5, "3": -1, "4": 10},
        "long name": {"2": "say 'hi'"}, "list": {"2": [1, [true], {"x": true, "y": "z"}]}, "odd": {"2": "1/3"},
        "twice": {"2": [1, 2]}, "huge": {"4": "123456789012345678901234567890"},
    });
    assert_eq!(json!(shop.annotations().attributes().all()), expected);
    for bytes in [&save(&shop)[..], include_bytes!("../fixtures/version-4.vssdd")] {
        let saved = load(bytes).unwrap().remove(0);
        assert_eq!(saved.annotations(), shop.annotations());
        assert_eq!(
            [&saved, &saved.concrete().unwrap()].map(|it| it.model_count(&[]).unwrap()),
            [6u8.into(), 3u8.into()]
        );
    }
    let prices = shop.annotations().costs("price").unwrap();
    let totals = shop.ask(&[], |it| it.cheapest(&prices)).unwrap().map(|next| next.unwrap().1.to_string());
    assert_eq!(Vec::from_iter(totals), ["2", "9/2", "11/2", "12", "29/2", "31/2"]);
    assert_error(shop.annotations().costs("twice"), "the `twice` of a is [1,2], and not a number");
}

#[test]
fn sums_range_over_the_chosen_features() {
    for (constraint, products) in [
        ("sum(price) < 12", 3u8),
        ("sum(price) <= 12", 4),
        ("!sum(price) == 4.5 & d => a", 5),
        ("sum(price, a) > 3", 2),
        ("sum(price) < 55e-1", 2),
        ("sum(a, price) + 1 == 1", 2),
        ("2 * (a.price + \"b c\".price) - d.price < -4", 2),
    ] {
        let shop = compiled(read(&format!("{SHOP}constraints\n {constraint}")));
        assert_eq!(shop.model_count(&[]).unwrap(), products.into(), "{constraint}");
    }
}

#[test]
fn attributes_are_read_as_exporters_write_them() {
    let model = "features\n r {abstract 'True', price 19.989999999999998}\n  optional\n   a {abstract 1, mass 1,50}";
    let shop = compiled(read(model));
    let expected = json!({"abstract": {"1": "True", "2": 1}, "price": {"1": 19.99}, "mass": {"2": "1,50"}});
    assert_eq!(json!(shop.annotations().attributes().all()), expected);
    assert_eq!(shop.concrete().unwrap().model_count(&[]).unwrap(), 1u8.into());
    for (sum, message) in [("sum(price, b)", "no feature is named `b`"), ("sum(a, prize)", "the attribute `prize`")] {
        assert_error(read(&format!("{model}\nconstraints\n {sum} < 1")), message);
    }
}

fn written(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn imports_give_the_model_that_has_them_written_out() {
    let car = "imports\n parts.\"the-axle\" as front\n parts.\"the-axle\" as rear\n radio\nfeatures\n car\n  mandatory\n   front.axle\n  \
               optional\n   rear.axle {price 5}\nconstraints\n front.wheel.\"big one\" => rear.brake\n sum(price) < 9";
    let axle = "imports\n wheel\nfeatures\n axle\n  optional\n   brake {price 2}\n   wheel.\"big one\"\nconstraints\n brake => wheel.\"big one\"";
    let folder = written(&[
        ("car.uvl", car),
        ("parts/the-axle.uvl", axle),
        ("parts/wheel.uvl", "\u{feff}features\r\n \"big one\""),
        ("radio.uvl", "features\n radio"),
    ]);
    let whole = "features\n car\n  mandatory\n   front.axle\n    optional\n     front.brake {price 2}\n     \"front.wheel.big one\"\n  \
                 optional\n   rear.axle {price 5}\n    optional\n     rear.brake {price 2}\n     \"rear.wheel.big one\"\nconstraints\n \
                 front.brake => \"front.wheel.big one\"\n rear.brake => \"rear.wheel.big one\"\n \"front.wheel.big one\" => rear.brake\n \
                 !(front.brake & rear.brake)";
    let whole = compiled(read(whole));
    let in_memory = source(car.as_bytes()).importing_from(folder.path()).problem(ReadOptions::default());
    for problem in [Problem::read(folder.path().join("car.uvl"), ReadOptions::default()), in_memory] {
        let warnings = Vec::from_iter(problem.as_ref().unwrap().warnings().iter().map(ToString::to_string));
        assert!(
            matches!(&warnings[..], [only] if only.ends_with("4:2: this import adds nothing, since the tree lacks `radio.radio`"))
        );
        let core = problem.as_ref().unwrap().core(&[3], &Limits::default()).unwrap().unwrap();
        let imported =
            core.imported.iter().map(|(path, line)| (Path::new(path).strip_prefix(folder.path()).unwrap(), *line));
        assert_eq!(core.lines, [12, 13]);
        assert_eq!(Vec::from_iter(imported), [6, 9].map(|line| (Path::new("parts/the-axle.uvl"), line)));
        let car = compiled(problem);
        assert_eq!(
            (car.annotations(), Table::of_diagram(car.diagram())),
            (whole.annotations(), Table::of_diagram(whole.diagram()))
        );
    }
}

#[test]
fn a_faulty_import_is_named() {
    let folder = written(&[
        ("a.uvl", "imports\n b\nfeatures\n a"),
        ("b.uvl", "imports\n a\nfeatures\n b"),
        ("sound.uvl", "features\n top\n  or\n   low"),
        ("faulty.uvl", "features\n top\nconstraints\n typo"),
    ]);
    for (text, message) in [
        ("imports\n parts.gone as g\nfeatures\n r", "f:2:2: cannot import `parts.gone`: cannot read "),
        ("imports\n a\nfeatures\n r", "b.uvl:2:2: cannot import `a`: the imports are circular"),
        ("imports\n faulty\nfeatures\n faulty.top", "faulty.uvl:4:2: no feature is named `typo`"),
        ("imports\n sound\nfeatures\n sound.low", "sound.uvl can be in the tree, which is `top`"),
        ("imports\n sound\nfeatures\n r\nconstraints\n sound.low", "the root of its model is not in the tree"),
        ("imports\n sound as s\nfeatures\n r\n  or\n   sound.top", "sound.uvl is written `s.top`"),
        ("imports\n sound\n a as sound\nfeatures\n r", "f:3:2: an earlier import has this name"),
        ("imports\n sound\nfeatures\n r\n  or\n   sound.top\n   sound.top", "is in the tree already"),
        ("imports\n \"../sound\"\nfeatures\n r", "with dots between"),
    ] {
        assert_error(source(text.as_bytes()).importing_from(folder.path()).problem(ReadOptions::default()), message);
    }
}
