//! Making functions from functions. No result carries a reference.

use std::ffi::{c_int, c_uint};

use super::arguments::{self, Output, by_variable};
use super::entry::{State, VssddManager, at_hand_or, enter, locked, making, manager_of, on_manager};
use super::errors::{Outcome, guard, invalid};
use super::handles::{VssddNode, VssddVtree};
use super::{VssddBoolOp, VssddLiteral, VssddSize};
use crate::api::adopt;
use crate::{Annotations, Form, Node, Operator};

/// The operator AND.
pub const VSSDD_CONJOIN: VssddBoolOp = 0;
/// The operator OR.
pub const VSSDD_DISJOIN: VssddBoolOp = 1;
/// The operator XOR.
pub const VSSDD_XOR: VssddBoolOp = 2;

#[inline(always)]
unsafe fn apply(state: &mut State, a: *const VssddNode, b: *const VssddNode, operator: Operator) -> Outcome<Node> {
    Ok(state.engine.apply(state.node(a)?, state.node(b)?, operator)?)
}

/// The result of a call that was made a short while ago, unless a search of the caller's may be due.
#[inline(always)]
unsafe fn recalled(state: &State, a: *const VssddNode, b: *const VssddNode, op: Operator) -> Option<*mut VssddNode> {
    let ours = |node: *const VssddNode| node.as_ref().filter(|node| node.manager == state.mirror.owner);
    let (a, b) = (ours(a)?.node_in(&state.engine), ours(b)?.node_in(&state.engine));
    state.mirror.known_handle(state.engine.recent_result(a, b, op).filter(|_| state.search.is_none())?)
}

/// Combines two functions with `VSSDD_CONJOIN`, `VSSDD_DISJOIN` or `VSSDD_XOR`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_apply(
    a: *mut VssddNode,
    b: *mut VssddNode,
    op: VssddBoolOp,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_apply", manager, |state| match op {
        VSSDD_CONJOIN => apply(state, a, b, Operator::AND),
        VSSDD_DISJOIN => apply(state, a, b, Operator::OR),
        VSSDD_XOR => apply(state, a, b, Operator::XOR),
        _ => Err(invalid(format!("{op} is not an operator"))),
    })
}

/// Any binary operator, as a truth table from 0 to 15: bit 2a + b is its value for the operands a and b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_apply_table(
    a: *mut VssddNode,
    b: *mut VssddNode,
    table: c_uint,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_apply_table", manager, |state| {
        let operator = table.try_into().ok().and_then(Operator::from_table);
        apply(state, a, b, operator.ok_or_else(|| invalid(format!("{table} is not a truth table of four bits")))?)
    })
}

/// a AND b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_conjoin(
    a: *mut VssddNode,
    b: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    let entry = |a, b, manager| making("vssdd_conjoin", manager, |state| apply(state, a, b, Operator::AND));
    at_hand_or((a.cast_const(), b.cast_const(), manager), |state| recalled(state, a, b, Operator::AND), entry)
}

/// a OR b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_disjoin(
    a: *mut VssddNode,
    b: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    let entry = |a, b, manager| making("vssdd_disjoin", manager, |state| apply(state, a, b, Operator::OR));
    at_hand_or((a.cast_const(), b.cast_const(), manager), |state| recalled(state, a, b, Operator::OR), entry)
}

/// a XOR b.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_xor(a: *mut VssddNode, b: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    making("vssdd_xor", manager, |state| apply(state, a, b, Operator::XOR))
}

/// `then` where the condition holds, and `otherwise` elsewhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_ite(
    condition: *mut VssddNode,
    then: *mut VssddNode,
    otherwise: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_ite", manager, |state| {
        Ok(state.engine.if_then_else(state.node(condition)?, state.node(then)?, state.node(otherwise)?)?)
    })
}

/// The negation, in constant time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_negate(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    match node.as_ref().filter(|node| node.manager == manager.cast()).map(|node| node.negation.get()) {
        Some(known) if !known.is_null() => known,
        _ => negate_afresh(node, manager),
    }
}

#[inline(never)]
unsafe extern "C" fn negate_afresh(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    making("vssdd_negate", manager, |state| {
        let negation = state.engine.negate(state.node(node)?)?;
        // A normalized negation sits at the root, wherever its operand does, so it does not lead back.
        if state.engine.form() != Form::Normalized {
            let handle = state.handle(negation)?;
            (*node).negation.set(handle);
            (*handle).negation.set(node);
        }
        Ok(negation)
    })
}

/// The disjunction of `literals[0..count)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_clause(
    count: VssddSize,
    literals: *const VssddLiteral,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_clause", manager, |state| Ok(state.engine.clause(&arguments::literals(literals, count)?)?))
}

/// Between `low` and `high` of `literals[0..count)` are true, both included. A repeated literal counts each time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_cardinality(
    count: VssddSize,
    literals: *const VssddLiteral,
    low: i64,
    high: i64,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_cardinality", manager, |state| {
        Ok(state.engine.cardinality(&arguments::literals(literals, count)?, low..=high)?)
    })
}

/// The sum of `coefficients[i]` over the true `literals[i]` is between `low` and `high`, both included. `INT64_MIN` and
/// `INT64_MAX` leave an end open. It is an overflow error if some assignment's sum does not fit 64 bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_linear(
    count: VssddSize,
    literals: *const VssddLiteral,
    coefficients: *const i64,
    low: i64,
    high: i64,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_linear", manager, |state| {
        let terms = arguments::literals(literals, count)?
            .into_iter()
            .zip(arguments::array(coefficients, count)?.iter().copied());
        Ok(state.engine.linear(&terms.collect::<Vec<_>>(), low..=high)?)
    })
}

/// An odd number of `literals[0..count)` is true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_parity(
    count: VssddSize,
    literals: *const VssddLiteral,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_parity", manager, |state| Ok(state.engine.parity(&arguments::literals(literals, count)?)?))
}

/// The conjunction of `literals[0..count)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_term(
    count: VssddSize,
    literals: *const VssddLiteral,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_term", manager, |state| Ok(state.engine.term(&arguments::literals(literals, count)?)?))
}

/// The function with a literal set true.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_condition(
    literal: VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_condition", manager, |state| {
        let term = state.kept([arguments::literal(literal)?])?;
        Ok(state.engine.condition(state.node(node)?, &term)?)
    })
}

/// The function with all of `literals[0..count)` set true, in one pass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_condition_term(
    count: VssddSize,
    literals: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_condition_term", manager, |state| {
        let term = state.kept(arguments::literals(literals, count)?)?;
        Ok(state.engine.condition(state.node(node)?, &term)?)
    })
}

/// Quantifies one variable existentially.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_exists(
    var: VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_exists", manager, |state| Ok(state.engine.exists(state.node(node)?, &[arguments::literal(var)?])?))
}

/// Quantifies one variable universally.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_forall(
    var: VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_forall", manager, |state| {
        let variables = state.kept([arguments::literal(var)?])?;
        Ok(state.engine.forall(state.node(node)?, &variables)?)
    })
}

/// Quantifies existentially each variable v for which `map[v]` is not 0. The map has n + 1 entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_exists_multiple(
    map: *const c_int,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_exists_multiple", manager, |state| {
        Ok(state.engine.exists(state.node(node)?, &marked(state, map)?)?)
    })
}

/// As `vssdd_exists_multiple`, and never collects or searches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_exists_multiple_static(
    map: *const c_int,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_exists_multiple_static", manager, |state| {
        Ok(state.engine.exists_static(state.node(node)?, &marked(state, map)?)?)
    })
}

unsafe fn marked(state: &State, map: *const c_int) -> Outcome<Vec<i32>> {
    let marks = by_variable(map, state.engine.variable_count())?;
    Ok((1..).zip(marks).filter(|(_, mark)| **mark != 0).map(|(variable, _)| variable).collect())
}

/// Quantifies existentially every variable but `vars[0..count)`. It never collects or searches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_project(
    count: VssddSize,
    vars: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_project", manager, |state| {
        Ok(state.engine.project(state.node(node)?, &arguments::literals(vars, count)?)?)
    })
}

/// Keeps the models with the fewest true variables. Variables that are not in the diagram stay free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_minimize_cardinality(
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_minimize_cardinality", manager, |state| Ok(state.engine.minimize_cardinality(state.node(node)?)?))
}

/// Keeps the models with the fewest true variables, over all of the manager's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_global_minimize_cardinality(
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_global_minimize_cardinality", manager, |state| {
        Ok(state.engine.minimize_cardinality_globally(state.node(node)?)?)
    })
}

/// The relational product: a AND b, with some variables quantified existentially on the way. `variables` is the
/// conjunction of their positive literals, as `vssdd_term` and `vssdd_support` give it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_and_exists(
    a: *mut VssddNode,
    b: *mut VssddNode,
    variables: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_and_exists", manager, |state| {
        Ok(state.engine.and_exists_term(state.node(a)?, state.node(b)?, state.node(variables)?)?)
    })
}

/// Puts the literal `to[i]` in the place of `from[i]`, for all i below `count` at once. The other variables stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_rename(
    count: VssddSize,
    from: *const VssddLiteral,
    to: *const VssddLiteral,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_rename", manager, |state| {
        let [from, to] = [from, to].map(|literals| state.kept(arguments::literals(literals, count)?));
        Ok(state.engine.rename(state.node(node)?, &Vec::from_iter(from?.into_iter().zip(to?)))?)
    })
}

/// Puts the function `replacements[i]` in the place of `variables[i]`, for all i below `count` at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_compose(
    count: VssddSize,
    variables: *const VssddLiteral,
    replacements: *const *mut VssddNode,
    node: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_compose", manager, |state| {
        let pairs =
            state.kept(arguments::literals(variables, count)?)?.into_iter().zip(state.nodes(replacements, count)?);
        Ok(state.engine.compose(state.node(node)?, &Vec::from_iter(pairs))?)
    })
}

/// A function that agrees with `node` wherever `care` holds, and is no larger.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_restrict(
    node: *mut VssddNode,
    care: *mut VssddNode,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_restrict", manager, |state| Ok(state.engine.restrict(state.node(node)?, state.node(care)?)?))
}

/// The variables on which a function depends, as the conjunction of their positive literals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_support(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    making("vssdd_support", manager, |state| Ok(state.engine.support(state.node(node)?)?))
}

/// A conjunction of literals that implies the function; false for false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_pick_cube(node: *mut VssddNode, manager: *mut VssddManager) -> *mut VssddNode {
    making("vssdd_pick_cube", manager, |state| Ok(state.engine.pick_cube(state.node(node)?)?))
}

/// The literals of `vssdd_pick_cube` by ascending variable, and their number in `*count`. Release them with `free`. False
/// has none, which is an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_cube_literals(
    node: *mut VssddNode,
    count: *mut VssddSize,
    manager: *mut VssddManager,
) -> *mut VssddLiteral {
    on_manager("vssdd_cube_literals", manager, |state| {
        let (count, cube) = (Output::new(count)?, state.engine.pick_cube(state.node(node)?)?);
        let cube =
            state.engine.cubes(cube, &[], &Default::default())?.next().ok_or_else(|| invalid("false has no cube"))?;
        let literals = arguments::allocated(&Vec::from_iter(cube.iter().map(|&literal| VssddLiteral::from(literal))))?;
        count.fill([cube.len()]);
        Ok(literals)
    })
}

/// Replaces each variable v by the literal `map[v]`, all at once. The map has n + 1 entries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_rename_variables(
    node: *mut VssddNode,
    map: *const VssddLiteral,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_rename_variables", manager, |state| {
        let map = by_variable(map, state.engine.variable_count())?;
        let image = |variable: u32| arguments::literal(map[variable as usize - 1]).unwrap_or(i32::MAX);
        Ok(state.engine.rename_each(state.node(node)?, image)?)
    })
}

/// The same function in another manager. If both remember names, variables are matched by those. It takes linear time if
/// the vtrees and the numbers are equal, and Apply otherwise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_copy(node: *mut VssddNode, target: *mut VssddManager) -> *mut VssddNode {
    guard("vssdd_copy", || {
        let source = manager_of(node)?;
        if source == target {
            return enter(source, |state| state.node(node).map(|_| node));
        }
        // Locking in the order of the addresses keeps two opposite copies from waiting for each other.
        locked(source.min(target), || {
            enter(source, |source| {
                enter(target, |target| {
                    let names =
                        Annotations { names: source.remembered.annotations.names.clone(), ..Default::default() };
                    let (ours, node) = (&target.remembered.annotations, source.node(node)?);
                    let copy = adopt(&mut target.engine, ours, Some(&source.engine), node, &names)?.0;
                    target.handle(copy)
                })
            })
        })
    })
}

/// A function of the variables below `from`, moved to the matching variables below the isomorphic subtree `to`. It
/// takes constant time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vssdd_shift(
    node: *mut VssddNode,
    from: *mut VssddVtree,
    to: *mut VssddVtree,
    manager: *mut VssddManager,
) -> *mut VssddNode {
    making("vssdd_shift", manager, |state| {
        Ok(state.engine.shift(state.node(node)?, state.vtree(from)?, state.vtree(to)?)?)
    })
}
