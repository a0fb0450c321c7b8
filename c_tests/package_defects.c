/* Files and legal calls on which the SDD package crashes, exits or answers wrongly. misuse.c has the illegal ones. */

#include <limits.h>
#include <signal.h>

#include "build.h"

static void bad_formulas(void) {
  VssddManager* m = NULL;
  CHECK_FAILS(vssdd_compile_file("missing.cnf", &m), IO, "missing.cnf");
  const char* refused[] = {"p sat 2 1\n1 0\n", "p cnf 2 1\n1 x 0\n", "p cnf 2 1\n4294967297 0\n",
                           "p cnf 4294967298 1\n1 0\n", "p cnf 2 2\n1 2 0\n-"};
  for (size_t i = 0; i < LENGTH(refused); i++) {
    CHECK_FAILS(vssdd_compile_file(write_file("bad.cnf", refused[i]), &m), PARSE, "bad.cnf");
  }
  CHECK(!m);
}

static void odd_formulas(void) {
  const struct {
    const char *text, *models;
  } cases[] = {
      {"p cnf 0 0\n", "1"},        {"p dnf 2 1\n1 2 0\n", "1"},          {"p cnf 2 1\n1 2", "3"},
      {"p cnf 1 1\n1 1 1 0", "1"}, {"p cnf 2 1\nw 1 0.5\n1 2 0\n", "3"},
  };
  for (size_t i = 0; i < LENGTH(cases); i++) {
    VssddManager* m = NULL;
    VssddNode* node = vssdd_compile_file(write_file("odd.cnf", cases[i].text), &m);
    CHECK_STRING(vssdd_global_model_count_str(node, m), cases[i].models);
    vssdd_manager_free(m);
  }
}

static void bad_diagram_files(void) {
  const char* vtrees[][2] = {
      {"vtree 3\nL 0 1\nL 2 2\nX 1 0 2\n", "expected a record"},
      {"vtree 3\nL 0 1\nL 2 2\n", "ends after"},
      {"vtree 3\nL 0 1\nI 1 0 2\nL 2 2\n", "before it is defined"},
      {"vtree 3\nL 4 1\nL 6 2\nI 5 4 6\n", "id 4"},
      {"vtree 3\nL 0 1\nL 2 1\nI 1 0 2\n", "permutation"},
      {"vtree 4294967297\nL 0 1\n", "4294967297"},
  };
  for (size_t i = 0; i < LENGTH(vtrees); i++) {
    CHECK_FAILS(vssdd_vtree_read(write_file("bad.vtree", vtrees[i][0])), PARSE, vtrees[i][1]);
  }
  const char* sdds[][2] = {
      {"sdd 1\nL 0 0 3\n", "out of range"},
      {"sdd 1\nL 0 0 0\n", "out of range"},
      {"sdd 1\nX 0 1 0\n", "expected a record"},
      {"sdd 2\nD 0 1 1 1 1\nT 1\n", "before it is defined"},
      {"sdd 3\nL 1 0 1\nL 2 2 2\nD 0 1 1 1 2\n", "partition"},
      {"sdd 3\nT 1\nL 2 2 2\nD 0 0 1 1 2\n", "position 0"},
  };
  VssddManager* m = vssdd_manager_create(2, 0);
  for (size_t i = 0; i < LENGTH(sdds); i++) {
    CHECK_FAILS(vssdd_read(write_file("bad.sdd", sdds[i][0]), m), PARSE, sdds[i][1]);
  }
  const char* true_prime = write_file("odd.sdd", "sdd 3\nT 1\nL 2 2 2\nD 0 1 1 1 2\n");
  CHECK(vssdd_read(true_prime, m) == vssdd_manager_literal(2, m));
  CHECK_FAILS(vssdd_read("missing.sdd", m), IO, "missing.sdd");
  CHECK_FAILS(vssdd_save("missing/f.sdd", either(1, 2, m)), IO, "missing/f.sdd");
  CHECK_FAILS(vssdd_vtree_save_as_dot("missing/v.dot", vssdd_manager_vtree(m)), IO, "missing/v.dot");
  vssdd_manager_garbage_collect(m);
  CHECK(vssdd_shared_save_as_dot("empty.dot", m) && file_has("empty.dot", "digraph sdd"));
  vssdd_manager_free(m);
}

static void vtrees_outside_a_manager(void) {
  VssddVtree* root = vssdd_vtree_read(write_file("plain.vtree", "vtree 3\nL 0 2\nL 1 1\nI 2 0 1\n"));
  CHECK(vssdd_vtree_is_sub(vssdd_vtree_left(root), root) && !vssdd_vtree_is_sub(root, vssdd_vtree_right(root)));
  CHECK_EQUAL(vssdd_vtree_size(root), 0);
  vssdd_vtree_free(root);
  CHECK_FAILS(vssdd_vtree_new_X_constrained(3, (VssddLiteral[]){0, 1, 1, 1}, "balanced"), ARGUMENT, "outside X");

  /* A manager accepts only a permutation, and libc's generator is left alone. */
  srand(7);
  int expected = rand();
  srand(7);
  for (int round = 0; round < 20; round++) {
    VssddManager* m = manager_on(vssdd_vtree_new_X_constrained(5, (VssddLiteral[]){0, 0, 1, 0, 1, 1}, "random"));
    VssddLiteral order[5];
    vssdd_manager_var_order(order, m);
    CHECK_EQUAL(order[3] * order[4], 1 * 3);
    vssdd_manager_free(m);
  }
  CHECK_EQUAL(rand(), expected);
}

static void large_counts(void) {
  VssddLiteral all[70];
  for (int i = 0; i < 70; i++) all[i] = i + 1;
  VssddManager* m = manager_on(vssdd_vtree_new(70, "right"));
  CHECK_EQUAL(vssdd_model_count(vssdd_clause(55, all, m), m), (1ULL << 55) - 1);
  CHECK(vssdd_model_count(vssdd_clause(64, all, m), m) == ULLONG_MAX);
  CHECK_FAILS(vssdd_model_count(vssdd_clause(65, all, m), m), OVERFLOW, "64 bits");
  CHECK_STRING(vssdd_model_count_str(vssdd_clause(65, all, m), m), "36893488147419103231");
  CHECK_STRING(vssdd_global_model_count_str(vssdd_manager_true(m), m), "1180591620717411303424");
  CHECK(vssdd_global_model_count(vssdd_manager_true(m), m) == ULLONG_MAX);
  check_failed(WHERE, "vssdd_global_model_count", VSSDD_ERROR_OVERFLOW, "64 bits");
  vssdd_manager_free(m);
}

static void weights_that_cancel(void) {
  VssddManager* m = vssdd_manager_create(2, 0);
  VssddWmcManager* wmc = vssdd_wmc_manager_new(either(1, 2, m), 0, m);
  vssdd_wmc_set_literal_weight(2, 3, wmc);
  vssdd_wmc_set_literal_weight(-2, -3, wmc);
  CHECK_CLOSE(vssdd_wmc_propagate(wmc), 3);
  CHECK_CLOSE(vssdd_wmc_literal_derivative(1, wmc), 0);
  CHECK_CLOSE(vssdd_wmc_literal_derivative(2, wmc), 2);
  CHECK_CLOSE(vssdd_wmc_literal_derivative(-2, wmc), 1);
  vssdd_wmc_manager_free(wmc);
  vssdd_manager_free(m);
}

static void an_edit_with_dead_nodes(void) {
  VssddManager* m = vssdd_manager_create(8, 0);
  VssddNode *inside = both(1, 3, m), *above = vssdd_disjoin(inside, both(5, 8, m), m), *apart = both(5, 8, m);
  CHECK(vssdd_vtree_swap(vssdd_vtree_left(vssdd_manager_vtree(m)), m, 0));
  CHECK_FAILS(vssdd_size(inside), STALE, "collected");
  CHECK_FAILS(vssdd_size(above), STALE, "collected");
  CHECK(apart == both(5, 8, m));
  vssdd_manager_free(m);
}

static void a_copy_between_unequal_vtrees(void) {
  VssddManager *from = vssdd_manager_create(16, 0), *to = manager_on(vssdd_vtree_new(16, "left"));
  CHECK(vssdd_copy(queens(4, from), to) == queens(4, to));
  vssdd_manager_free(to);
  to = vssdd_manager_create(3, 0);
  CHECK_FAILS(vssdd_copy(queens(4, from), to), ARGUMENT, "");
  vssdd_manager_free(to);
  vssdd_manager_free(from);
}

int main(void) {
  signal(SIGQUIT, SIG_DFL);
  bad_formulas();
  odd_formulas();
  bad_diagram_files();
  vtrees_outside_a_manager();
  large_counts();
  weights_that_cancel();
  an_edit_with_dead_nodes();
  a_copy_between_unequal_vtrees();
  CHECK(signal(SIGQUIT, SIG_DFL) == SIG_DFL);
  return finish();
}
