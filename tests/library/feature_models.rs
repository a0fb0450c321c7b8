//! UVL feature models against brute force, and what the reader refuses.

use vssdd::{Compiler, ErrorKind, Problem, ReadOptions, Result};

use crate::model::{Choices, Table, readers::parse};
use crate::{for_seeds, seeded};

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
fn what_is_not_boolean_is_refused_by_name_and_line() {
    for (text, message) in [
        ("imports\n other as o\nfeatures\n r", "1:1: imports are not supported"),
        ("features\n r\n  optional\n   Integer size", "4:4: typed features are not supported: this one is Integer"),
        ("features\n r\n  optional\n   disk cardinality [1..4]", "4:9: feature cardinalities are not supported"),
        ("features\n r {cost 3}\nconstraints\n r.cost > 2", "4:9: arithmetic is not supported"),
        ("features\n r\nconstraints\n sum(cost) < 2", "4:5: arithmetic is not supported"),
        ("features\n r {constraint r.cost != 2}", "2:23: arithmetic is not supported"),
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
