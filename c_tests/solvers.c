/* The calls for solvers: images by hand and through a system, and collection without search. */

#include "check.h"

enum { BITS = 6 };

static VssddManager* manager;

static VssddNode* kept(VssddNode* node) {
  CHECK(node);
  return vssdd_ref(node, manager);
}

static VssddNode* literal(VssddLiteral value) { return vssdd_manager_literal(value, manager); }

/* Bit i has the variables 2i + 1 and 2i + 2. */
static VssddNode* number(int value) {
  VssddLiteral literals[BITS];
  for (int bit = 0; bit < BITS; bit++) literals[bit] = (2 * bit + 1) * (value >> bit & 1 ? 1 : -1);
  return kept(vssdd_term(BITS, literals, manager));
}

static VssddNode* increment(void) {
  VssddNode *relation = vssdd_manager_true(manager), *carry = relation;
  for (int bit = 0; bit < BITS; bit++) {
    VssddNode* sum = kept(vssdd_xor(literal(2 * bit + 1), carry, manager));
    relation = kept(vssdd_conjoin(relation, vssdd_xor(sum, literal(-2 * bit - 2), manager), manager));
    carry = kept(vssdd_conjoin(carry, literal(2 * bit + 1), manager));
  }
  return relation;
}

static void a_counter_counts(void) {
  VssddLiteral current[BITS], next[BITS], pairs[3 * BITS], group[BITS + 1] = {0};
  for (int bit = 0; bit < BITS; bit++) {
    group[bit] = current[bit] = pairs[3 * bit] = 2 * bit + 1, next[bit] = pairs[3 * bit + 1] = 2 * bit + 2;
    pairs[3 * bit + 2] = 0;
  }
  VssddVtree* vtree = vssdd_vtree_new_for_groups(2 * BITS, LENGTH(group), group, LENGTH(pairs), pairs);
  manager = vssdd_manager_new(vtree);
  vssdd_vtree_free(vtree);
  vssdd_manager_auto_gc_on(manager);
  VssddNode *relation = increment(), *all = kept(vssdd_term(BITS, current, manager)), *five = number(5),
            *six = number(6);

  CHECK(vssdd_rename(BITS, next, current, vssdd_and_exists(five, relation, all, manager), manager) == six);
  CHECK(vssdd_support(five, manager) == all && vssdd_pick_cube(five, manager) == five);
  CHECK(vssdd_restrict(relation, relation, manager) == vssdd_manager_true(manager));
  VssddNode* swapped[] = {literal(3), literal(1)};
  CHECK(vssdd_compose(2, current, swapped, five, manager) == six);
  CHECK_FAILS(vssdd_and_exists(five, relation, five, manager), ARGUMENT, "positive literals");

  VssddSize length = 0;
  VssddLiteral* literals = vssdd_cube_literals(six, &length, manager);
  CHECK(length == BITS && literals[0] == -1 && literals[1] == 3);
  free(literals);

  VssddSystem* system = vssdd_system_new(BITS, current, next, manager);
  CHECK_FAILS(vssdd_system_add(relation, literal(1), system), ARGUMENT, "the next value of 3");
  free(vssdd_system_trace(five, six, &length, system));
  CHECK_EQUAL(length, 0);
  CHECK(vssdd_system_add(relation, all, system));
  CHECK(vssdd_system_image(five, system) == six && vssdd_system_preimage(six, system) == five);
  CHECK(vssdd_system_reachable(five, system) == vssdd_manager_true(manager));
  literals = vssdd_system_trace(six, five, &length, system);
  CHECK(length == 1 << BITS && literals[0] == -1 && literals[BITS] == 1);
  free(literals);

  vssdd_manager_free(manager);
  CHECK_FAILS(vssdd_system_image(NULL, system), STALE, "outlived");
  vssdd_system_free(system);
}

static void garbage_does_not_reach_the_limit(void) {
  manager = vssdd_manager_create(40, 0);
  vssdd_manager_set_memory_limit(1 << 20, manager);
  vssdd_manager_auto_gc_on(manager);
  CHECK(vssdd_manager_is_auto_gc_on(manager) && !vssdd_manager_is_auto_gc_and_minimize_on(manager));
  VssddLiteral before[40], after[40];
  vssdd_manager_var_order(before, manager);
  srand(1);
  for (int round = 0; round < 3000; round++) {
    VssddNode* node = vssdd_manager_false(manager);
    for (int term = 0; term < 5; term++) {
      VssddLiteral literals[] = {1 + rand() % 40, -1 - rand() % 40, 1 + rand() % 40};
      CHECK(node = vssdd_disjoin(node, vssdd_term(3, literals, manager), manager));
    }
  }
  vssdd_manager_var_order(after, manager);
  CHECK(!memcmp(before, after, sizeof before));
  vssdd_manager_free(manager);
}

int main(void) {
  a_counter_counts();
  garbage_does_not_reach_the_limit();
  return finish();
}
