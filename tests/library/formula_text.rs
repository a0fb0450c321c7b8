//! Formula text and gates against truth tables, and what the reader says about faults.

use vssdd::{
    CompileOptions, Compiler, ErrorKind, Formula, Gate, Limits, Manager, NormalForm, Problem, ReadOptions, Subformula,
};

use crate::model::{Choices, Table, readers::parse};
use crate::plans::{Finishes, GATE_PLANS};
use crate::{assert_error, compile, count, dimacs::warnings, for_seeds, seeded};

const NAMES: [&str; 8] = ["a[0][34]", "weight", "\"two words\"", "12", "x.y_2", "\"true\"", "é", "atleast"];
/// From the loosest, each with its other spellings.
const OPERATORS: [&[&str]; 5] =
    [&["<->", "<=>", "↔"], &["->", "=>", "→"], &["|", "||", "or", "∨"], &["^", "xor", "⊕"], &["&", "&&", "and", "∧"]];
type Relation = fn(&i64, &i64) -> bool;
const RELATIONS: [(&str, Relation); 6] =
    [("<", i64::lt), ("<=", i64::le), ("==", i64::eq), ("!=", i64::ne), (">=", i64::ge), (">", i64::gt)];

/// Its text, how tightly that binds, and its function of `NAMES`.
#[derive(Clone)]
struct Expression(String, usize, Table);

fn expression(choices: &mut Choices, depth: usize, defined: &[Expression]) -> Expression {
    // A comparison comes between the operators and a negation.
    let tightest = OPERATORS.len() + 1;
    let operands = |choices: &mut Choices, least: usize| -> Vec<Expression> {
        (0..least + choices.below(6).pow(2) / 6).map(|_| expression(choices, depth - 1, defined)).collect()
    };
    let bracketed =
        |part: &Expression, level: usize| if part.1 > level { part.0.clone() } else { format!("(\n{})", part.0) };
    match if depth == 0 { 0 } else { choices.below(12) } {
        0 | 1 => match choices.below(40) {
            0 => Expression("true".into(), tightest, Table::new(8, |_| true)),
            1 => Expression("false".into(), tightest, Table::new(8, |_| false)),
            2..10 if !defined.is_empty() => defined[choices.below(defined.len())].clone(),
            index => Expression(NAMES[index % 8].into(), tightest, Table::term(8, &[index as i32 % 8 + 1])),
        },
        2 => {
            let inner = expression(choices, depth - 1, defined);
            Expression(
                format!("{}{}", choices.pick(&["!", "~", "not ", "¬"]), bracketed(&inner, tightest - 1)),
                tightest,
                inner.2.negated(),
            )
        }
        3 | 4 => {
            let (all, kind) = (operands(choices, 3), choices.below(3));
            let number = choices.below(all.len() + 2);
            let holds = |count: usize| [count >= number, count <= number, count == number][kind];
            let list: String = all.iter().map(|part| format!(", {}", part.0)).collect();
            let table = Table::new(8, |row| holds(all.iter().filter(|part| part.2.0[row]).count()));
            Expression(format!("{}({number}{list})", ["atleast", "atmost", "exactly"][kind]), tightest, table)
        }
        10 | 11 => {
            let (mut all, (relation, holds)) = (operands(choices, 2), choices.pick(&RELATIONS));
            all.extend((0..choices.below(9)).map(|_| expression(choices, 0, defined)));
            let factors = Vec::from_iter(all.iter().map(|_| choices.pick(&[1, 1, 2, 3, 5, 0, -1, -4, 1000])));
            let bound = choices.below(12) as i64 - 3;
            // Within a sum, a bare 12 is a number.
            let name = |part| bracketed(part, tightest - 1).replace("\"12\"", "12").replace("12", "\"12\"");
            let sum: String =
                all.iter().zip(&factors).map(|(part, factor)| format!(" + {factor}*{}", name(part))).collect();
            let total =
                |row: usize| all.iter().zip(&factors).filter(|(part, _)| part.2.0[row]).map(|term| term.1).sum();
            Expression(
                format!("0{sum} {relation} {bound}"),
                tightest - 1,
                Table::new(8, |row| holds(&total(row), &bound)),
            )
        }
        choice => {
            let (level, all) = (choice - 5, operands(choices, 2));
            let combine = |b: bool, a: bool| [a == b, !a | b, a | b, a ^ b, a & b][level];
            let table = Table::new(8, |row| all.iter().rev().map(|part| part.2.0[row]).reduce(combine).unwrap());
            let texts: Vec<String> = all.iter().map(|part| bracketed(part, level)).collect();
            Expression(texts.join(&format!(" {} ", choices.pick(OPERATORS[level]))), level, table)
        }
    }
}

/// Definitions come after their uses, and an unused one numbers the variables.
fn random_problem(choices: &mut Choices) -> (Problem, Table) {
    let (mut defined, mut lines) = (Vec::new(), Vec::new());
    for index in 0..choices.below(5) {
        let Expression(text, _, table) = expression(choices, 2, &defined);
        lines.push(format!("g{index} := {text} # a comment"));
        defined.push(Expression(format!("g{index}"), OPERATORS.len() + 1, table));
    }
    let constraints: Vec<Expression> = (0..1 + choices.below(2)).map(|_| expression(choices, 3, &defined)).collect();
    lines.extend(
        constraints.iter().map(|part| format!("({})", part.0)).chain([format!("all := {}", NAMES.join(" & "))]),
    );
    lines.reverse();
    let table = Table::new(8, |row| constraints.iter().all(|part| part.2.0[row]));
    (lines.join(choices.pick(&["\n", "\r\n", "\r", "\n\n\t"])).parse().unwrap(), table)
}

#[test]
fn random_formulas_agree_with_their_truth_tables_by_every_route() {
    let finishes = Finishes::default();
    for_seeds(500, |seed| {
        let mut choices = seeded(seed, 3000);
        let (problem, table) = random_problem(&mut choices);
        let formula = problem.formula().clone();
        let hidden = if choices.flip() { 0 } else { choices.below(256) };
        let (expected, shown) =
            (table.exists(hidden), Vec::from_iter((1..=8).filter(|variable| hidden >> (variable - 1) & 1 == 0)));
        let weights: Vec<(f64, f64)> = (0..8).map(|_| (choices.below(4) as f64 / 2.0, 0.75)).collect();
        let weight = |row: usize| -> f64 {
            let of = |index: usize| if row >> index & 1 == 1 { weights[index].0 } else { weights[index].1 };
            shown.iter().map(|&variable| of(variable as usize - 1)).product()
        };
        let rows = || expected.models().filter(|row| row & hidden == 0);
        for plan in GATE_PLANS.into_iter().chain(["flow", "tree-up"]).map(Some).chain([None]) {
            let options = || {
                let mut options = CompileOptions::default();
                options.projection = Some(shown.clone());
                plan.into_iter().for_each(|plan| options.only_plan(plan));
                options
            };
            match finishes.watching(options(), |options| compile(&formula, options)) {
                Err(error) if plan.is_some() && error.kind() == ErrorKind::Unsupported => continue,
                outcome => assert_eq!(outcome.map(|diagram| Table::of_diagram(&diagram)).unwrap(), expected),
            }
            let count = count(&formula, Some(&weights), options()).unwrap();
            assert_eq!(count.models, rows().count().into(), "{plan:?}");
            assert!((count.weighted.unwrap().to_f64() - rows().map(weight).sum::<f64>()).abs() < 1e-9, "{plan:?}");
        }
        let mut manager = Manager::new(&choices.vtree(8)).unwrap();
        let node = manager.compile_here(&formula).unwrap();
        assert_eq!(Table::of_node(&manager, node), table);
        assert_eq!(manager.compile_clause_by_clause(&formula, None, |_, _| ()).unwrap(), node);
    });
    finishes.assert_each(GATE_PLANS.into_iter(), 50);
}

#[test]
fn words_are_operators_only_where_no_name_can_stand() {
    let function = |text: &str| {
        let problem: Problem = text.parse().unwrap();
        (names_of(&problem).join(" "), Table::of_diagram(&Compiler::new().compile(problem.formula()).unwrap()))
    };
    for (text, meant) in [
        ("not & and | or\nxor := !not\nxor | or", "\"not\" & \"and\" | \"or\"\n!\"not\" | \"or\""),
        ("not not a and or", r#"a & "or""#),
        ("weight and or\nweight or 0.5", r#""weight" & "or""#),
        ("¬a∧b→c", "!a & b -> c"),
        ("1 <= a + b + c < 3 & d", "atleast(1, a, b, c) & atmost(2, a, b, c) & d"),
        ("0.5*(a + b) - c*1.5 >= -0.75", "a & false | b & false | !c | a & b"),
        ("!a == b", "a ^ b"),
        ("(not a) + not b >= 2", "!a & !b"),
        ("1e-3*a + b <= 1E+0", "!a | !b"),
        ("1e->a", r#""1e" -> a"#),
        ("a-2*b <-1", "!a & b"),
        ("features and a", r#""features" & a"#),
        ("include ∨ a", r#""include" | a"#),
        ("imports + a <= 1", r#"!"imports" | !a"#),
        ("features[0] | a", r#""features[0]" | a"#),
    ] {
        assert_eq!(function(text), function(meant), "{text}");
    }
}

#[test]
fn a_comparison_gets_a_vtree_that_suits_it() {
    let size =
        |text: String| Compiler::new().compile(text.parse::<Problem>().unwrap().formula()).unwrap().vs_size().unwrap();
    let sum = |count: u64, name: &str, factor: fn(u64) -> u64| {
        Vec::from_iter((0..count).map(|at| format!("{}*{name}[{at}]", factor(at)))).join(" + ")
    };
    assert!(size(format!("{} <= 1200", sum(50, "x", |at| 1 + at * at * 7 % 100))).elements < 50_000);
    assert!(size(format!("{} < {}", sum(40, "x", |at| 1 << at), sum(40, "y", |at| 1 << at))).elements < 600);
}

#[test]
fn in_a_dnf_a_constraint_is_one_more_way_to_be_true() {
    let mut formula = Formula::new(NormalForm::Dnf, 0).unwrap();
    let literals = [1, 2, 3, 4, 5, 6].map(|variable| Subformula::literal(variable).unwrap());
    let half = formula.add_gate(Gate::Between(3, 3), &literals).unwrap();
    formula.add_constraint(half).and_then(|()| formula.add_clause(&[1, 2, 3, 4, 5])).unwrap();
    assert_eq!(Compiler::new().compile(&formula).unwrap().model_count().unwrap(), 22u8.into());
    assert_eq!(count(&formula, None, CompileOptions::default()).unwrap().models, 22u8.into());
    assert!(Formula::default().add_constraint(half).is_err());
}

fn names_of(problem: &Problem) -> Vec<String> {
    problem.annotations().names().all(&Limits::default()).unwrap().values().cloned().collect()
}

#[test]
fn variables_are_numbered_as_they_occur_and_keep_their_exact_weights() {
    let text = "weight hose 1/3\nwet <-> cause\ncause := rain | hose\nweight rain 2 -0.5 # both\nweight typo 0";
    let problem: Problem = text.parse().unwrap();
    assert_eq!(names_of(&problem), ["hose", "wet", "rain", "typo"]);
    assert_eq!(
        problem.annotations().weights(4, &Limits::default()).unwrap().unwrap()[2..],
        [1.0, 1.0, -0.5, 2.0, 1.0, 0.0]
    );
    let exact = Compiler::new().compile_problem(&problem).unwrap().ask(&[-1, 3], |it| it.exact_weighted_count());
    assert_eq!(exact.unwrap().to_string(), "4/3");
    assert_eq!(warnings(&problem), ["the formula:5:8: `typo` has a weight, but is in no formula"]);
    assert!(warnings(&"top := a | b".parse().unwrap())[0].contains("no constraint"));
    assert_eq!(names_of(&"नमस्ते & True | False".parse().unwrap()), ["नमस्ते"]);
}

#[test]
fn a_text_reads_alike_however_it_was_saved() {
    let (text, mut options) = ("# für\r\nnaß <-> \"é \\\"x\\\"\"\t|\u{a0}b", ReadOptions::default());
    options.formula_text = true;
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.replace('\u{a0}', " ").chars().map(|letter| letter as u8).collect();
    assert_error(parse(&latin1, options), "f:2:3: this is not UTF-8");
    for bytes in [format!("\u{feff}{text}\r\n\x1a").into_bytes(), utf16] {
        let problem = parse(&bytes, options).unwrap();
        assert_eq!(names_of(&problem), ["naß", "é \"x\"", "b"]);
    }
}

#[test]
fn an_error_names_the_line_the_column_and_the_cause() {
    for (text, message) in [
        ("a | 1", "1:5: `1` may be a constant or a name"),
        ("a &", "1:4: expected a name, `!` or `(`, but the text ended"),
        ("a\r\né b", "2:3: expected an operator, found `b`"),
        ("a &\nb", "1:4: expected a name, `!` or `(`, but the line ended"),
        ("x\n(a | b", "2:1: this bracket is never closed"),
        ("(a | b\nc", "2:1: expected an operator, or `)` for the bracket of line 1, found `c`"),
        ("a)", "1:2: expected an operator, found `)`"),
        ("a≡b", "1:2: unexpected `≡`"),
        ("pump-1", "1:5: this sum is compared with nothing: negate with `!`"),
        ("a | -b", "1:5: this sum is compared with nothing"),
        ("a * b < 1", "1:3: only linear sums are supported"),
        ("2a + 3b <= 4", "1:1: `2a` is not a number: write a product with `*`"),
        ("a + b <= 1_000", "1:10: `1_000` is not a number"),
        (
            "most := 3\na + b <= most",
            "1:1: a definition names a formula, so write the number itself in place of `most`",
        ),
        ("not a + b >= 1", "1:1: this `not` may be meant for one term or for the whole comparison"),
        ("a <- b", "1:3: `<-` is no operator"),
        ("1 + 2 <= 1", "1:7: this compares only numbers"),
        ("9e18*a + 9e18*b + c > 4", "1:21: as whole numbers, the coefficients together do not fit"),
        ("x[i]", "1:2: expected an operator, found `[`"),
        ("g = a", "1:3: unexpected `=`: a definition has `:=`"),
        ("\"open", "1:1: this name has no closing quote"),
        ("atleast(a, b)", "1:9: expected a whole number, found `a`"),
        ("most(1, a)", "1:1: only atleast, atmost and exactly take arguments"),
        ("g := a\n g := b", "2:2: `g` was already introduced on line 1"),
        ("a\ng := h & a\nh := !g", "2:1: the definition of `g` is circular, through `h`"),
        ("true := a", "1:1: `true` is a constant"),
        ("g := a\nweight g 0.5", "2:8: `g` names a subformula"),
        ("weight a 2", "1:10: a weight that is not from 0 to 1 needs a second number"),
        ("weight a 0,5", "1:10: the weight `0,5`"),
        ("weight a", "1:9: expected a weight"),
        ("weight a 1 2 3", "1:14: expected the end of the line"),
        ("weight a 0.5\nweight a 0.4", "2:8: `a` has other weights on line 1"),
    ] {
        let error = text.parse::<Problem>().unwrap_err();
        assert!(
            error.kind() == ErrorKind::Parse && error.to_string().starts_with(&format!("the formula:{message}")),
            "{error}"
        );
    }
}

#[test]
fn brackets_have_a_limit_and_definitions_none() {
    let nested = |depth: usize| format!("{}a{}", "(!".repeat(depth), ")".repeat(depth)).parse::<Problem>();
    assert_eq!(Vec::from_iter(nested(10_000).unwrap().formula().clauses()), [[1]]);
    assert!(nested(10_001).unwrap_err().to_string().contains("1:20001: brackets are nested deeper than the limit"));
    let chain: String = (0..60_000).map(|at| format!("g{at} := x{at} {} g{}\n", ["|", "&"][at % 2], at + 1)).collect();
    let problem: Problem = format!("g0\n{chain}").parse().unwrap();
    let count = Compiler::new().compile(problem.formula()).unwrap().model_count().unwrap();
    assert_eq!(count, (vssdd::BigUint::from(1u8) << 60_002u32) / 3u8);
}

#[test]
fn cardinalities_are_built_and_not_encoded() {
    let list = |name: &str, count: usize| Vec::from_iter((0..count).map(|at| format!("{name}_{at}"))).join(", ");
    let beside: String = (0..1600).map(|at| format!("a{at} -> b{at}\n")).collect();
    let many: String = (0..30).map(|at| format!("exactly(1, {})\n", list(&format!("x{at}"), 400))).collect();
    for text in [format!("{beside}atmost(40, {})", list("x", 1000)), format!("exactly(100, {})", list("x", 3000)), many]
    {
        let (mut options, explanation) = (CompileOptions::default(), vssdd::Explanation::default());
        options.explain(&explanation);
        Manager::compile(text.parse::<Problem>().unwrap().formula(), options).unwrap();
        assert!(explanation.steps().iter().all(|step| step.name != "preprocess"), "{explanation}");
    }
}
