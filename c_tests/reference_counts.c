/* Counts and sizes that are known from the literature. */

#include "build.h"

static void figure_1(void) {
  enum { A = 1, B, C, D };
  VssddManager* m = manager_on(vssdd_vtree_new_with_var_order(4, (VssddLiteral[]){B, A, D, C}, "balanced"));
  VssddNode* f = vssdd_disjoin(vssdd_disjoin(both(A, B, m), both(B, C, m), m), both(C, D, m), m);
  CHECK_EQUAL(vssdd_sdd_size(f), 9);
  CHECK_EQUAL(vssdd_sdd_count(f), 4);
  CHECK_EQUAL(vssdd_size(f), 7);
  CHECK_EQUAL(vssdd_count(f), 3);
  CHECK_EQUAL(vssdd_global_model_count(f, m), 8);
  vssdd_manager_free(m);
}

static void queens_by_apply(void) {
  const int solutions[] = {1, 0, 0, 2, 10, 4, 40, 92};
  for (int n = 1; n <= (is_supervised() ? 5 : 8); n++) {
    for (int is_automatic = 0; is_automatic <= (n <= 6); is_automatic++) {
      VssddManager* m = vssdd_manager_create(n * n, is_automatic);
      CHECK_EQUAL(vssdd_global_model_count(queens(n, m), m), solutions[n - 1]);
      vssdd_manager_free(m);
    }
  }
}

/* At most one of the edges at a vertex; 0 stands for an edge that is missing. */
static void at_most_one(int count, const VssddLiteral* edges, VssddFormula* formula) {
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < i; j++) {
      if (edges[i] && edges[j]) CHECK(vssdd_formula_add_clause(2, (VssddLiteral[]){-edges[i], -edges[j]}, formula));
    }
  }
}

static void grid_matchings(int side, const char* expected) {
  VssddFormula* formula = vssdd_formula_new(0, 0);
  VssddLiteral above[8] = {0}, left = 0, edges = 0;
  for (int vertex = 0; vertex < side * side; vertex++) {
    int column = vertex % side;
    VssddLiteral right = column + 1 < side ? ++edges : 0, below = vertex / side + 1 < side ? ++edges : 0;
    at_most_one(4, (VssddLiteral[]){above[column], left, right, below}, formula);
    left = right;
    above[column] = below;
  }
  VssddManager* m = NULL;
  VssddNode* matchings = vssdd_compile(formula, NULL, &m);
  CHECK_STRING(vssdd_global_model_count_str(matchings, m), expected);
  CHECK(vssdd_manager_compile(formula, m) == matchings);
  vssdd_manager_free(m);
  vssdd_formula_free(formula);
}

/* The clauses for a vertex and those below it, numbered as in recursive_vtree. */
static void tree_clauses(int depth, VssddLiteral from_parent, VssddLiteral* last, VssddFormula* formula) {
  VssddLiteral edges[3] = {from_parent, 0, 0};
  for (int side = 1; depth > 0 && side <= 2; side++) {
    edges[side] = ++*last;
    tree_clauses(depth - 1, edges[side], last, formula);
  }
  at_most_one(3, edges, formula);
}

static void tree_matchings(int depth) {
  VssddLiteral leaves = 0, edges = 0;
  VssddVtree* vtree = recursive_vtree(depth, &leaves);
  VssddFormula* formula = vssdd_formula_new(leaves, 0);
  tree_clauses(depth, 0, &edges, formula);
  VssddOptions* options = vssdd_options_new();
  vssdd_options_set_vtree(vtree, options);
  VssddManager* m = NULL;
  VssddNode* matchings = vssdd_compile(formula, options, &m);
  CHECK_EQUAL(vssdd_size(matchings), 20 * depth - 21);
  check_tree_matchings(depth, matchings, m);
  vssdd_manager_free(m);
  vssdd_options_free(options);
  vssdd_formula_free(formula);
  vssdd_vtree_free(vtree);
}

int main(void) {
  figure_1();
  queens_by_apply();
  grid_matchings(2, "7");
  grid_matchings(4, "10012");
  if (!is_supervised()) grid_matchings(6, "2989126727");
  for (int depth = 3; depth <= (is_supervised() ? 6 : 12); depth++) tree_matchings(depth);
  return finish();
}
