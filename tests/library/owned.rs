//! Diagrams as owned values.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::mpsc;
use std::thread;

use vssdd::{CompileOptions, Compiler, Context, Diagram, ErrorKind, Form, Formula, Limits, Manager, Operator, Scope};

use crate::model::readers::{load, save, source};
use crate::model::{FORMS, Table, refusal};
use crate::{compile, for_seeds, seeded};

const VARIABLES: u32 = 6;

fn live_nodes(context: &Context) -> usize {
    context.try_with_manager(|manager| manager.sdd_usage(Scope::All)).unwrap().live.nodes
}

#[test]
fn operators_follow_truth_tables_while_diagrams_come_and_go() {
    for_seeds(60, |seed| {
        let mut choices = seeded(seed, 2000);
        let form = choices.pick(&FORMS);
        let mut manager = Manager::with_form(&choices.vtree(VARIABLES), form).unwrap();
        manager.set_automatic(choices.flip());
        let context = Context::from(manager);
        let clause = |literals: Vec<i32>| (context.clause(&literals).unwrap(), Table::clause(VARIABLES, &literals));
        let mut pool: Vec<_> = (0..6).map(|_| clause(choices.literals(VARIABLES, 3))).collect();
        for _ in 0..if form == Form::Uncompressed { 8 } else { 60 } {
            let ((a, s), (b, t)) = (&pool[choices.below(6)], &pool[choices.below(6)]);
            let both = |op: fn(bool, bool) -> bool| Table::new(VARIABLES, |row| op(s.0[row], t.0[row]));
            let literal = choices.literal(VARIABLES);
            let (diagram, table) = match choices.below(8) {
                0 => (a & b, both(|x, y| x & y)),
                1 => (a.clone() | b, both(|x, y| x | y)),
                2 => (a ^ b.clone(), both(|x, y| x ^ y)),
                3 => (!a, s.negated()),
                4 => (a.apply(b, Operator::IMPLIES).unwrap(), both(|x, y| !x | y)),
                5 => (a.apply(b, Operator::IFF).unwrap(), both(|x, y| x == y)),
                6 => (a.exists(&[literal.unsigned_abs()]).unwrap(), s.exists(Table::bit(literal))),
                _ => clause(choices.literals(VARIABLES, 4)),
            };
            assert!(Table::of_diagram(&diagram) == table);
            assert_eq!(diagram.entails(a).unwrap(), table.entails(s));
            assert!(form != Form::Trimmed || (diagram == *a) == (table == *s));
            let parts = diagram.elements().unwrap().map(|(prime, sub)| prime & sub);
            assert!(parts.reduce(|x, y| x | y).is_none_or(|whole| whole.is_equivalent(&diagram).unwrap()));
            pool[choices.below(6)] = (diagram, table);
            if choices.below(4) == 0 {
                let collect = |manager: &mut Manager| {
                    manager.collect_garbage();
                    Ok(())
                };
                context.try_with_manager(collect).unwrap();
            }
        }
        drop(pool);
        assert_eq!(live_nodes(&context), 0);
    });
}

#[test]
fn a_long_loop_leaves_no_growing_heap_of_garbage() {
    let (context, mut random) = (Context::balanced(40).unwrap(), fastrand::Rng::with_seed(1));
    context.set_limits(Limits { memory: Some(2 << 20), ..Limits::default() });
    for _ in 0..20_000 {
        let literals: Vec<i32> = (1..=40).map(|variable| if random.bool() { variable } else { -variable }).collect();
        assert_eq!(context.term(&literals).unwrap().model_count().unwrap(), 1u8.into());
    }
}

#[test]
fn a_diagram_outlives_its_context_and_crosses_threads() {
    let context = Context::balanced(VARIABLES).unwrap();
    let diagram = context.clause(&[1, 2, 3]).unwrap();
    let workers = [4, 5, 6].map(|variable| {
        let (mut diagram, literal) = (diagram.clone(), context.literal(variable).unwrap());
        thread::spawn(move || {
            (0..101).for_each(|_| diagram ^= &literal);
            diagram
        })
    });
    drop((context, diagram));
    #[allow(clippy::mutable_key_type, reason = "a diagram's hash does not depend on its context's state")]
    let results: HashSet<Diagram> = workers.into_iter().map(|worker| worker.join().unwrap()).collect();
    assert_eq!(results.len(), 3);
    assert!(results.iter().all(|result| result.model_count().unwrap() == 32u8.into()));
}

#[test]
fn dropping_and_interrupting_do_not_wait_for_a_running_call() {
    let context = Context::balanced(VARIABLES).unwrap();
    let (diagram, (done, finished)) = (context.clause(&[1, 6]).unwrap(), mpsc::channel());
    let busy = context.try_with_manager(|_| {
        thread::spawn(move || {
            diagram.context().interrupt().request();
            let text = format!("{:?}", diagram.clone());
            drop(diagram);
            done.send(text)
        });
        Ok(finished.recv().unwrap())
    });
    assert!(busy.unwrap().starts_with("Diagram(decision"));
    assert_eq!(refusal(context.compile(&Formula::cnf(3, [[1, 2], [2, 3]]).unwrap())), ErrorKind::Interrupted);
    assert_eq!(live_nodes(&context), 0);
}

#[test]
fn diagrams_of_two_contexts_meet_only_through_import() {
    let (here, there) = (Context::balanced(VARIABLES).unwrap(), Context::balanced(VARIABLES).unwrap());
    let (ours, theirs) = (here.clause(&[1, -4]).unwrap(), there.clause(&[1, -4]).unwrap());
    assert_ne!(ours, theirs);
    assert_eq!(refusal(ours.and(&theirs)), ErrorKind::WrongManager);
    assert_eq!(here.import(&theirs).unwrap(), ours);
    assert_eq!(there.import(&ours).unwrap(), theirs);
    assert_eq!(refusal(ours.exists(&[u32::MAX])), ErrorKind::InvalidArgument);
    assert_eq!(ours.rename(&[(1, -2), (4, -5)]).unwrap(), here.clause(&[-2, 5]).unwrap());
}

#[test]
fn a_compiled_diagram_survives_a_round_trip() {
    let formula = seeded(3, 400).formula(VARIABLES);
    let mut options = CompileOptions::default();
    options.vtree = Some(seeded(4, 400).vtree(VARIABLES));
    let copies = load(&save(&compile(&formula, options.clone()).unwrap().into())).unwrap();
    assert!(Table::of_diagram(copies[0].diagram()) == Table::of_formula(VARIABLES, &formula));
    let source = source(b"p cnf 3 2\n1 2 0\n-2 3 0\nc 3 wet\n");
    let projected = Compiler::new().projection(vec![1, 3]).load(&source, Default::default()).unwrap();
    let clause = projected.diagram().context().clause(&projected.names().parse("1 wet").unwrap());
    assert_eq!(*projected.diagram(), clause.unwrap());
    options.on_progress(|_| ControlFlow::Break(()));
    assert_eq!(refusal(compile(&Formula::cnf(3, [[1, 2], [2, 3]]).unwrap(), options)), ErrorKind::Interrupted);
}
