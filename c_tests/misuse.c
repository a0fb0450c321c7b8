/* A broken rule gives an error that names the call and the rule, and the manager goes on working. */

#include <limits.h>

#include "build.h"

static void null_pointers(VssddManager* m) {
  VssddNode* f = either(1, 2, m);
  CHECK_FAILS(vssdd_manager_new(NULL), NULL, "the vtree");
  CHECK_FAILS(vssdd_conjoin(f, NULL, m), NULL, "the node");
  CHECK_FAILS(vssdd_conjoin(f, f, NULL), NULL, "the manager");
  CHECK_FAILS(vssdd_copy(f, NULL), NULL, "the manager");
  CHECK_FAILS(vssdd_size(NULL), NULL, "the node");
  CHECK_FAILS(vssdd_id(NULL), NULL, "the node");
  CHECK_FAILS(vssdd_vtree_left(NULL), NULL, "the vtree");
  CHECK_FAILS(vssdd_vtree_new(3, NULL), NULL, "the vtree type");
  CHECK_FAILS(vssdd_vtree_new_X_constrained(3, NULL, "right"), NULL, "the array");
  CHECK_FAILS(vssdd_exists_multiple(NULL, f, m), NULL, "the array");
  CHECK_FAILS(vssdd_shared_size(NULL, 2), NULL, "the array");
  CHECK_FAILS(vssdd_manager_var_order(NULL, m), NULL, "the output");
  CHECK_FAILS(vssdd_save(NULL, f), NULL, "the path");
  CHECK_FAILS(vssdd_compile_file("any.cnf", NULL), NULL, "the output");
  CHECK_FAILS(vssdd_manager_compile(NULL, m), NULL, "the formula");
  CHECK_FAILS(vssdd_options_set_search(0, NULL), NULL, "the options");
  CHECK_FAILS(vssdd_wmc_propagate(NULL), NULL, "the weighted counter");
  vssdd_manager_free(NULL);
  vssdd_manager_interrupt(NULL);
  vssdd_vtree_free(NULL);
  vssdd_wmc_manager_free(NULL);
  vssdd_models_free(NULL);
  vssdd_formula_free(NULL);
  vssdd_options_free(NULL);
  vssdd_string_free(NULL);
}

static void a_chain_keeps_its_first_error(VssddManager* m) {
  VssddNode* f = vssdd_negate(vssdd_conjoin(vssdd_manager_literal(9, m), either(1, 2, m), m), m);
  CHECK(!f && vssdd_size(f) == 0 && isnan(vssdd_wmc_propagate(vssdd_wmc_manager_new(f, 0, m))));
  check_failed(WHERE, "vssdd_manager_literal", VSSDD_ERROR_ARGUMENT, "literal 9");
  CHECK(!*vssdd_last_error_message());
}

static void numbers_out_of_range(VssddManager* m) {
  VssddNode* f = either(1, 2, m);
  VssddWmcManager* wmc = vssdd_wmc_manager_new(f, 0, m);
  const VssddLiteral literals[] = {0, 5, -5, INT_MIN, LONG_MAX, LONG_MIN};
  for (size_t i = 0; i < LENGTH(literals); i++) {
    VssddLiteral bad = literals[i];
    CHECK_FAILS(vssdd_manager_literal(bad, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_condition(bad, f, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_exists(bad, f, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_forall(bad, f, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_clause(1, &bad, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_project(1, &bad, f, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_rename_variables(f, (VssddLiteral[]){0, bad, 2, 3, 4}, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_manager_vtree_of_var(bad, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_manager_is_var_used(bad, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_manager_lca_of_literals(1, &bad, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_manager_add_var_before(bad, m), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_wmc_set_literal_weight(bad, 1, wmc), ARGUMENT, "out of range");
    CHECK_FAILS(vssdd_wmc_literal_pr(bad, wmc), ARGUMENT, "out of range");
  }
  CHECK_FAILS(vssdd_manager_lca_of_literals(0, literals, m), ARGUMENT, "at least one");
  CHECK_FAILS(vssdd_apply(f, f, 3, m), ARGUMENT, "operator");
  CHECK_FAILS(vssdd_apply_table(f, f, 16, m), ARGUMENT, "truth table");
  CHECK_FAILS(vssdd_manager_set_time_limit(-1, m), ARGUMENT, "not a limit");
  CHECK_FAILS(vssdd_manager_set_time_limit(NAN, m), ARGUMENT, "not a limit");
  CHECK_FAILS(vssdd_manager_new_with_form(vssdd_manager_vtree(m), 3), ARGUMENT, "not a form");
  vssdd_wmc_manager_free(wmc);
}

static void bad_vtrees(void) {
  CHECK_FAILS(vssdd_manager_create(0, 0), ARGUMENT, "");
  CHECK_FAILS(vssdd_manager_create(-1, 0), ARGUMENT, "-1");
  CHECK_FAILS(vssdd_manager_create(INT_MAX, 0), ARGUMENT, "33554432");
  CHECK_FAILS(vssdd_vtree_new(0, "right"), ARGUMENT, "");
  CHECK_FAILS(vssdd_vtree_new(3, "Balanced"), ARGUMENT, "Balanced");
  CHECK_FAILS(vssdd_vtree_new_with_var_order(3, (VssddLiteral[]){1, 2, 2}, "right"), ARGUMENT, "permutation");
  CHECK_FAILS(vssdd_vtree_new_with_var_order(3, (VssddLiteral[]){1, 2, 4}, "right"), ARGUMENT, "permutation");
  CHECK_FAILS(vssdd_new_leaf_vtree(0), ARGUMENT, "");
  VssddVtree* leaf = vssdd_new_leaf_vtree(1);
  CHECK_FAILS(vssdd_new_internal_vtree(leaf, leaf), ARGUMENT, "different");
  VssddVtree* twice = vssdd_new_internal_vtree(leaf, vssdd_new_leaf_vtree(1));
  CHECK_FAILS(vssdd_manager_new(twice), ARGUMENT, "1 occurs twice");
  CHECK_FAILS(vssdd_vtree_free(leaf), ARGUMENT, "root");
  vssdd_vtree_free(twice);
}

static void foreign_handles(VssddManager* m) {
  VssddManager* other = vssdd_manager_create(4, 0);
  VssddNode *f = either(1, 2, m), *foreign = either(1, 2, other);
  VssddVtree *root = vssdd_manager_vtree(m), *copy = vssdd_manager_vtree_copy(m);
  CHECK_FAILS(vssdd_disjoin(f, foreign, m), WRONG_MANAGER, "another manager");
  CHECK_FAILS(vssdd_ref(vssdd_manager_true(other), m), WRONG_MANAGER, "another manager");
  CHECK_FAILS(vssdd_shared_size((VssddNode*[]){f, foreign}, 2), WRONG_MANAGER, "another manager");
  CHECK_FAILS(vssdd_vtree_swap(vssdd_manager_vtree(other), m, 0), WRONG_MANAGER, "vtree");
  CHECK_FAILS(vssdd_vtree_minimize(copy, m), WRONG_MANAGER, "own copy");
  CHECK_FAILS(vssdd_vtree_lca(root, copy, root), ARGUMENT, "different vtrees");
  CHECK_FAILS(vssdd_vtree_free(root), ARGUMENT, "the caller owns");
  vssdd_vtree_free(copy);
  vssdd_manager_free(other);
}

static void collected_handles(VssddManager* m) {
  VssddNode* gone = either(1, 3, m);
  VssddSize id = vssdd_id(gone);
  for (int round = 0; round < 100; round++) {
    vssdd_manager_garbage_collect(m);
    CHECK(either(1, 3, m) != gone);
  }
  CHECK(vssdd_garbage_collected(gone, id) && vssdd_id(gone) == 0);
  CHECK_FAILS(vssdd_negate(gone, m), STALE, "collected");
  CHECK_FAILS(vssdd_ref(gone, m), STALE, "collected");
  CHECK_FAILS(vssdd_node_elements(gone), STALE, "collected");
}

static void surplus_derefs(VssddManager* m) {
  VssddNode* child = both(1, 2, m);
  CHECK_FAILS(vssdd_deref(child, m), ARGUMENT, "more often");
  VssddNode* parent = vssdd_ref(vssdd_conjoin(child, both(3, 4, m), m), m);
  CHECK_FAILS(vssdd_deref(child, m), ARGUMENT, "more often");
  vssdd_manager_garbage_collect(m);
  CHECK_EQUAL(vssdd_ref_count(child), 1);
  CHECK_EQUAL(vssdd_global_model_count(parent, m), 1);
}

static void wrong_kinds_of_node(VssddManager* m) {
  VssddVtree *root = vssdd_manager_vtree(m), *left = vssdd_vtree_left(root), *leaf = vssdd_vtree_left(left);
  CHECK_FAILS(vssdd_node_literal(either(1, 2, m)), ARGUMENT, "not a literal");
  CHECK_FAILS(vssdd_node_elements(vssdd_manager_literal(1, m)), ARGUMENT, "not a decision");
  CHECK_FAILS(vssdd_vtree_swap(leaf, m, 0), ARGUMENT, "inner node");
  CHECK_FAILS(vssdd_vtree_rotate_left(root, m, 0), ARGUMENT, "right child");
  CHECK_FAILS(vssdd_vtree_rotate_left(left, m, 0), ARGUMENT, "right child");
  CHECK_FAILS(vssdd_vtree_rotate_right(left, m, 0), ARGUMENT, "left child");
  CHECK_FAILS(vssdd_vtree_rotate_right(leaf, m, 0), ARGUMENT, "left child");
}

static void used_variables(VssddManager* m) {
  vssdd_ref(either(1, 4, m), m);
  CHECK_FAILS(vssdd_move_var_after_last(1, m), ARGUMENT, "is used");
  CHECK_FAILS(vssdd_remove_var_added_last(m), ARGUMENT, "is used");
  vssdd_manager_add_var_after_last(m);
  VssddNode* removed = vssdd_manager_literal(5, m);
  VssddVtree* leaf = vssdd_vtree_of(removed);
  vssdd_remove_var_added_last(m);
  CHECK_FAILS(vssdd_negate(removed, m), STALE, "collected");
  CHECK_FAILS(vssdd_vtree_garbage_collect(leaf, m), ARGUMENT, "vtree");
  VssddManager* single = vssdd_manager_create(1, 0);
  CHECK_FAILS(vssdd_move_var_before_first(1, single), ARGUMENT, "only one");
  CHECK_FAILS(vssdd_remove_var_added_last(single), ARGUMENT, "only one");
  vssdd_manager_free(single);
}

static void swap_root(VssddManager* m) { vssdd_vtree_swap(vssdd_manager_vtree(m), m, 0); }

static void outdated_counters(void) {
  void (*const changes[])(VssddManager*) = {swap_root, vssdd_manager_minimize, vssdd_manager_add_var_after_last,
                                            vssdd_manager_free};
  VssddManager* m = vssdd_manager_create(4, 0);
  VssddNode* f = vssdd_ref(either(1, 3, m), m);
  for (size_t i = 0; i < LENGTH(changes); i++) {
    VssddWmcManager* wmc = vssdd_wmc_manager_new(f, 0, m);
    CHECK_CLOSE(vssdd_wmc_propagate(wmc), (double)vssdd_global_model_count(f, m));
    changes[i](m);
    CHECK_FAILS(vssdd_wmc_propagate(wmc), STALE, changes[i] == vssdd_manager_free ? "its manager" : "vtree edit");
    vssdd_wmc_manager_free(wmc);
  }
}

int main(void) {
  void (*const abuses[])(VssddManager*) = {null_pointers,   a_chain_keeps_its_first_error, numbers_out_of_range,
                                           foreign_handles, collected_handles,             surplus_derefs,
                                           used_variables,  wrong_kinds_of_node};
  for (size_t i = 0; i < LENGTH(abuses); i++) {
    VssddManager* m = vssdd_manager_create(4, 0);
    VssddNode* kept = vssdd_ref(either(2, -3, m), m);
    abuses[i](m);
    CHECK(kept == vssdd_negate(both(-2, 3, m), m));
    CHECK_EQUAL(vssdd_global_model_count(kept, m), 12);
    vssdd_manager_free(m);
  }
  bad_vtrees();
  outdated_counters();
  return finish();
}
