//! The relational product, substitution, restriction, supports and cubes, against truth tables.

use super::model::{Choices, FORMS, Table, for_seeds, refusal, seeded};
use crate::{Compiled, Context, Diagram, ErrorKind, Manager, Result, Vtree, VtreeKind};

pub(super) fn random_context(choices: &mut Choices, variables: u32) -> Result<Context> {
    Ok(Manager::with_form(&choices.vtree(variables), choices.pick(&[FORMS[0], FORMS[0], FORMS[1], FORMS[2]]))?.into())
}

pub(super) fn random_function(choices: &mut Choices, context: &Context, over: &[i32], depth: u32) -> Result<Diagram> {
    if depth == 0 {
        return context.literal(choices.pick(over) * choices.pick(&[1, -1]));
    }
    let (a, b) =
        (random_function(choices, context, over, depth - 1)?, random_function(choices, context, over, depth - 1)?);
    let operations = [Diagram::and, Diagram::or, Diagram::or, Diagram::xor];
    choices.pick(&operations)(&a, &b)
}

/// Several calls on one manager, so that later ones meet the cached results of earlier ones.
fn for_pairs(check: impl Fn(&mut Choices, [&Diagram; 2], [&Table; 2]) -> Result<()>) {
    for_seeds(120, |seed| {
        let choices = &mut seeded(seed, 2000);
        let variables = choices.pick(&[1, 4, 6, 8, 8, 9]);
        let (context, all) = (random_context(choices, variables).unwrap(), Vec::from_iter(1..=variables as i32));
        for _ in 0..4 {
            let [a, b] = [(); 2].map(|()| {
                let depth = choices.below(5) as u32;
                random_function(choices, &context, &all, depth).unwrap()
            });
            check(choices, [&a, &b], [&Table::of_diagram(&a), &Table::of_diagram(&b)]).unwrap();
            context.try_with_manager(Manager::check_invariants).unwrap();
        }
    });
}

#[test]
fn the_relational_product_is_a_conjunction_with_variables_forgotten() {
    for_pairs(|choices, [a, b], [of_a, of_b]| {
        let count = of_a.variable_count();
        let set = Vec::from_iter(choices.literals(count, 2 * count as usize).iter().map(|literal| literal.abs()));
        let expected = Table::new(count, |row| of_a.0[row] && of_b.0[row]).exists(Table::mask(&set));
        assert_eq!(Table::of_diagram(&a.and_exists(b, &Vec::from_iter(set.iter().map(|&it| it as u32)))?), expected);
        let term = a.context().term(&set)?;
        let by_term = a.context().adopt(|manager| manager.and_exists_term(a.node(), b.node(), term.node()))?;
        assert_eq!(Table::of_diagram(&by_term), expected);
        Ok(())
    });
}

#[test]
fn substitutions_are_simultaneous() {
    for_pairs(|choices, [a, b], [of_a, of_b]| {
        let count = of_a.variable_count();
        let replaced = Vec::from_iter((1..=count as i32).filter(|_| choices.flip()));
        let pairs = Vec::from_iter(replaced.iter().map(|&variable| (variable, choices.literal(count))));
        let image = |variable| pairs.iter().find(|pair| pair.0 == variable).map_or(variable, |pair| pair.1);
        assert_eq!(Table::of_diagram(&a.rename(&pairs)?), of_a.composed(|row, it| Table::satisfies(row, image(it))));

        let functions =
            Vec::from_iter(replaced.iter().map(|&variable| (variable, if variable % 2 == 0 { a } else { b })));
        let value = |row: usize, variable: i32| match replaced.contains(&variable) {
            true => [of_a, of_b][variable as usize % 2].0[row],
            false => Table::satisfies(row, variable),
        };
        assert_eq!(Table::of_diagram(&a.compose(&functions)?), of_a.composed(value));
        Ok(())
    });
}

#[test]
fn a_restriction_agrees_where_it_matters_and_is_no_larger() {
    for_pairs(|_, [a, care], [of_a, of_care]| {
        let simpler = a.restrict(care)?;
        let of_simpler = Table::of_diagram(&simpler);
        assert!(of_care.models().all(|row| of_simpler.0[row] == of_a.0[row]));
        assert!(simpler.vs_size()?.elements <= a.vs_size()?.elements);
        assert!(simpler.sdd_size()?.elements <= a.sdd_size()?.elements);
        Ok(())
    });
    let context = Context::balanced(4).unwrap();
    let choice =
        context.literal(1).unwrap().if_then_else(&context.term(&[2, 3]).unwrap(), &context.literal(4).unwrap());
    assert_eq!(choice.unwrap().restrict(&context.term(&[1, 2]).unwrap()).unwrap(), context.literal(3).unwrap());
}

#[test]
fn supports_and_cubes_follow_the_table() {
    for_pairs(|choices, [a, _], [of_a, _]| {
        let (count, used) = (of_a.variable_count(), Vec::from_iter(a.variables()?.iter().map(|&it| it as i32)));
        assert_eq!(Table::of_diagram(&a.support()?), Table::term(count, &used));
        let is_compressed = a.context().try_with_manager(|manager| Ok(manager.form() != FORMS[2]))?;
        assert!(of_a.support().iter().all(|it| used.contains(it)) && (!is_compressed || used == of_a.support()));

        let cube = Table::of_diagram(&a.pick_cube()?);
        assert!(cube.entails(of_a));
        assert_eq!(cube.models().count(), usize::from(!a.is_false()) << (count as usize - cube.support().len()));

        let (assumed, mut times) = (choices.literals(count, 2), vec![0; of_a.0.len()]);
        for cube in Compiled::from(a.clone()).cubes(&assumed)? {
            Table::term(count, &cube).models().for_each(|row| times[row] += 1);
        }
        let allowed = Table::term(count, &assumed);
        assert!(times.iter().enumerate().all(|(row, &times)| times == u8::from(of_a.0[row] && allowed.0[row])));
        Ok(())
    });
}

#[test]
fn contradictory_arguments_are_refused() -> Result<()> {
    let context = Context::balanced(3)?;
    let (a, clause) = (context.literal(1)?, context.clause(&[1, 2])?);
    assert_eq!(refusal(a.rename(&[(1, 2), (1, 3)])), ErrorKind::InvalidArgument);
    assert_eq!(refusal(a.rename(&[(1, 4)])), ErrorKind::InvalidArgument);
    for set in [clause, context.term(&[1, -2])?, context.constant(false)] {
        let product = context.adopt(|manager| manager.and_exists_term(a.node(), a.node(), set.node()));
        assert_eq!(refusal(product), ErrorKind::InvalidArgument);
    }
    Ok(())
}

fn work_of<T>(context: &Context, call: impl FnOnce() -> Result<T>) -> Result<(T, u64)> {
    let reading = || context.try_with_manager(|manager| Ok(manager.store.meter.work()));
    let (before, result) = (reading()?, call()?);
    Ok((result, reading()? - before))
}

#[test]
fn operations_cost_their_arguments_and_the_shared_size() -> Result<()> {
    const COUNT: i32 = 1 << 16;
    let context = Context::balanced(COUNT as u32)?;
    let (odd, even) = (Vec::from_iter((1..COUNT).step_by(2)), Vec::from_iter((2..=COUNT).step_by(2)));
    let [of_odd, of_even] = [&odd, &even].map(|half| context.cardinality(half, 10..=10).unwrap());
    let (pairs, set) =
        (Vec::from_iter(odd.iter().map(|&it| (it, it + 1))), Vec::from_iter(odd.iter().map(|&it| it as u32)));
    assert!(of_odd.sdd_size()?.elements > 10 * COUNT as usize);
    let (renamed, renaming) = work_of(&context, || of_odd.rename(&pairs))?;
    let (product, forgetting) = work_of(&context, || of_odd.and_exists(&of_even, &set))?;
    assert!(renamed == of_even && product == of_even && renaming.max(forgetting) < 4 * COUNT as u64);
    let ((support, cube), work) = work_of(&context, || Ok((of_odd.support()?, of_odd.pick_cube()?)))?;
    assert!(support == context.term(&odd)? && cube.entails(&of_odd)? && work < COUNT as u64 / 4);
    Ok(())
}

#[test]
fn a_small_formula_costs_nothing_for_the_other_variables() -> Result<()> {
    let context = Context::new(&Vtree::new(50_000, VtreeKind::Right)?)?;
    context.set_limits(crate::Limits { memory: Some(Vtree::bytes_for(50_000) * 2), ..Default::default() });
    let compiled = context.compile(&crate::Formula::cnf(50_000, [[7, -49_000], [49_000, 12]])?)?;
    assert_eq!(compiled, context.clause(&[7, -49_000])? & context.clause(&[49_000, 12])?);
    Ok(())
}
