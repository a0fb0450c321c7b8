/* Functions of millions of variables, built by shifting in a store that stays tiny. */

#include "build.h"

/* The parity of a balanced subtree's variables: one shift and one XOR for each level. */
static VssddNode* parity(VssddVtree* top, VssddManager* m) {
  if (vssdd_vtree_is_leaf(top)) return vssdd_manager_literal(vssdd_vtree_var(top), m);
  VssddNode* left = parity(vssdd_vtree_left(top), m);
  return vssdd_xor(left, vssdd_shift(left, vssdd_vtree_left(top), vssdd_vtree_right(top), m), m);
}

static void wide_parity(int levels) {
  VssddManager* m = vssdd_manager_create(1L << levels, 0);
  VssddNode* odd = parity(vssdd_manager_vtree(m), m);
  CHECK_EQUAL(vssdd_size(odd), 4 * levels - 2);
  CHECK_EQUAL(vssdd_sdd_size(odd), (4L << levels) - 6);
  CHECK(vssdd_manager_size(m) < 500);
  vssdd_manager_free(m);
}

/* The matchings below a vertex; `*root_free` becomes those that leave the vertex itself unmatched. */
static VssddNode* matchings(VssddVtree* top, VssddNode** root_free, VssddManager* m) {
  VssddVtree *left = vssdd_vtree_left(top), *right = vssdd_vtree_right(top), *edge = left;
  VssddNode *below = vssdd_manager_true(m), *below_free = below;
  if (!vssdd_vtree_is_leaf(left)) {
    edge = vssdd_vtree_left(left);
    below = matchings(vssdd_vtree_right(left), &below_free, m);
  }
  VssddNode* taken = vssdd_conjoin(vssdd_manager_literal(vssdd_vtree_var(edge), m), below_free, m);
  VssddNode* skipped = vssdd_conjoin(vssdd_manager_literal(-vssdd_vtree_var(edge), m), below, m);
  VssddNode *right_taken = vssdd_shift(taken, left, right, m), *right_skipped = vssdd_shift(skipped, left, right, m);
  *root_free = vssdd_conjoin(skipped, right_skipped, m);
  VssddNode* one = vssdd_disjoin(vssdd_conjoin(taken, right_skipped, m), vssdd_conjoin(skipped, right_taken, m), m);
  return vssdd_disjoin(*root_free, one, m);
}

/* The logarithm of the weighted count, when a taken edge weighs `weight` and any other 1. */
static double log_weighted_matchings(int depth, double weight) {
  double all = 0, root_free = 0;
  for (int level = 0; level < depth; level++) {
    double ratio = exp(root_free - all);
    root_free = 2 * all;
    all = root_free + log1p(2 * weight * ratio);
  }
  return all;
}

static void deep_tree_matching(int depth) {
  VssddLiteral variables = 0;
  VssddManager* m = manager_on(recursive_vtree(depth, &variables));
  VssddNode *root_free, *all = matchings(vssdd_manager_vtree(m), &root_free, m);
  CHECK_EQUAL(vssdd_size(all), 20 * depth - 21);
  check_tree_matchings(depth, all, m);

  VssddWmcManager* wmc = vssdd_wmc_manager_new(all, 1, m);
  for (VssddLiteral var = 1; var <= variables; var++) vssdd_wmc_set_literal_weight(var, log(0.25), wmc);
  CHECK_CLOSE(vssdd_wmc_propagate(wmc), log_weighted_matchings(depth, 0.25));
  vssdd_wmc_manager_free(wmc);

  CHECK(vssdd_manager_save("matchings.vssdd", 1, &all, m));
  CHECK(vssdd_manager_size(m) < 2000);
  vssdd_manager_free(m);

  VssddSize count = 0;
  VssddNode** roots = NULL;
  m = vssdd_manager_load("matchings.vssdd", &count, &roots);
  CHECK_EQUAL(count, 1);
  CHECK(roots[0] == matchings(vssdd_manager_vtree(m), &root_free, m));
  CHECK(vssdd_manager_size(m) < 2000);
  free(roots);
  vssdd_manager_free(m);
}

static void repeated_blocks(void) {
  VssddVtree* block = vssdd_vtree_new_with_var_order(3, (VssddLiteral[]){3, 1, 2}, "right");
  VssddManager* m = manager_on(vssdd_vtree_repeat(block, 3, 3, "blocks"));
  VssddVtree* root = vssdd_manager_vtree(m);
  VssddVtree *pair = vssdd_vtree_left(root), *first = vssdd_vtree_left(pair), *third = vssdd_vtree_right(root);
  CHECK(vssdd_vtree_is_isomorphic(first, third) && vssdd_vtree_is_isomorphic(block, third));
  CHECK(!vssdd_vtree_is_isomorphic(pair, third) && !vssdd_vtree_is_isomorphic(block, pair));
  CHECK(vssdd_shift(either(1, -3, m), first, third, m) == either(7, -9, m));
  CHECK_FAILS(vssdd_shift(either(1, -3, m), pair, third, m), ARGUMENT, "isomorphic");
  CHECK_FAILS(vssdd_shift(either(1, 4, m), first, third, m), ARGUMENT, "");
  CHECK_FAILS(vssdd_vtree_repeat(block, 0, 3, "blocks"), ARGUMENT, "");
  vssdd_vtree_free(block);
  vssdd_manager_free(m);
}

int main(void) {
  wide_parity(is_supervised() ? 10 : 20);
  deep_tree_matching(is_supervised() ? 8 : 20);
  repeated_blocks();
  return finish();
}
