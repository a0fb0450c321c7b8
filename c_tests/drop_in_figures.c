/* What programs notice of the SDD package beyond its answers: dead figures, the order of elements, size limits. */

#include "check.h"
#include "sddapi_extra.h"

static SddNode* both(SddLiteral a, SddLiteral b, SddManager* m) {
  return sdd_conjoin(sdd_manager_literal(a, m), sdd_manager_literal(b, m), m);
}

static SddNode* either(SddLiteral a, SddLiteral b, SddManager* m) {
  return sdd_disjoin(sdd_manager_literal(a, m), sdd_manager_literal(b, m), m);
}

static SddLiteral draw(unsigned* state, SddLiteral bound) {
  *state = *state * 1103515245 + 12345;
  return (*state >> 16) % bound;
}

static SddNode* random_cnf(unsigned seed, SddLiteral variables, int clauses, SddManager* m) {
  SddNode* all = sdd_manager_true(m);
  while (clauses--) {
    SddNode* clause = sdd_manager_false(m);
    for (int i = 0; i < 3; i++) {
      SddLiteral variable = 1 + draw(&seed, variables);
      clause = sdd_disjoin(clause, sdd_manager_literal(draw(&seed, 2) ? variable : -variable, m), m);
    }
    all = sdd_conjoin(all, clause, m);
  }
  return all;
}

static void dead_figures(void) {
  SddManager* m = sdd_manager_create(8, 0);
  SddNode* first = sdd_ref(both(1, 2, m), m);
  both(3, 4, m);
  both(7, 8, m);
  sdd_negate(first, m);
  Vtree* right = sdd_vtree_right(sdd_manager_vtree(m));
  CHECK_EQUAL(sdd_manager_count(m), 4);
  CHECK_EQUAL(sdd_manager_dead_count(m), 3);
  CHECK_EQUAL(sdd_manager_dead_size(m), 6);
  CHECK_EQUAL(sdd_vtree_dead_count(right), 1);
  sdd_vtree_garbage_collect(right, m);
  CHECK_EQUAL(sdd_vtree_count(right), 0);
  CHECK_EQUAL(sdd_manager_dead_count(m), 2);
  CHECK(!sdd_manager_garbage_collect_if(0.7f, m) && sdd_manager_garbage_collect_if(0.6f, m));
  CHECK_EQUAL(sdd_manager_count(m), 1);
  sdd_manager_free(m);
}

/* Forgetting every variable returns a constant, so all its garbage is of a kind that the caller never sees. */
static void unseen_garbage(void) {
  SddManager* m = sdd_manager_create(24, 0);
  SddNode* f = sdd_ref(random_cnf(1, 24, 24, m), m);
  sdd_manager_garbage_collect(m);
  int collections = 0, forgotten[25] = {0};
  for (unsigned round = 0; round < 40; round++) {
    unsigned seed = round;
    for (int v = 1; v <= 24; v++) forgotten[v] = draw(&seed, 3) > 0;
    sdd_exists_multiple(forgotten, f, m);
    CHECK(sdd_manager_dead_count(m) < sdd_manager_live_count(m));
    collections += sdd_manager_garbage_collect_if(0.5f, m);
  }
  CHECK(collections > 0);
  sdd_manager_free(m);
}

/* `clauses` of earlier work take the manager past the ids that it gives out one by one. */
static void element_order(int clauses) {
  SddManager* m = sdd_manager_create(32, 0);
  random_cnf(2, 16, clauses, m);
  /* The same structures exist elsewhere already, in the other order. */
  either(19, 20, m);
  both(17, 18, m);
  SddNode* f = sdd_conjoin(either(-25, 29, m), either(-25, 30, m), m);
  SddNode* y = either(31, 32, m);
  SddNode* g = sdd_conjoin(f, sdd_disjoin(sdd_manager_literal(25, m), y, m), m);
  SddNode** elements = sdd_node_elements(g);
  CHECK(elements[1] == y && elements[3] == both(29, 30, m));
  CHECK(sdd_id(elements[1]) > sdd_id(elements[3]) && sdd_id(g) > sdd_id(y));
  sdd_manager_free(m);
}

static void size_limits(void) {
  int refused = 0, made = 0;
  for (unsigned seed = 0; seed < 30; seed++) {
    SddManager* m = sdd_manager_create(14, 0);
    sdd_ref(random_cnf(seed, 14, 16, m), m);
    sdd_manager_garbage_collect(m);
    Vtree* root = sdd_manager_vtree(m);
    SddSize before = sdd_manager_live_size(m);
    sdd_manager_set_vtree_operation_size_limit(1.05f, m);
    sdd_manager_init_vtree_size_limit(root, m);
    int is_made = seed % 3 == 0   ? sdd_vtree_swap(root, m, 1)
                  : seed % 3 == 1 ? sdd_vtree_rotate_right(root, m, 1)
                                  : sdd_vtree_rotate_left(sdd_vtree_right(root), m, 1);
    CHECK(is_made ? sdd_manager_live_size(m) <= 1.05 * before : sdd_manager_live_size(m) == before);
    ++*(is_made ? &made : &refused);
    sdd_manager_free(m);
  }
  CHECK(made > 0 && refused > 0);
}

static void internal_functions(void) {
  SddManager* m = sdd_manager_create(4, 0);
  SddSize count = 0;
  SddNode* f = both(1, 3, m);
  SddNode** nodes = sdd_topological_sort(f, &count);
  CHECK(count == 5 && nodes[4] == f);
  free(nodes);

  move_var_in_vtree(4, 'l', sdd_manager_vtree_of_var(1, m), m);
  Vtree* copy = copy_vtree(sdd_vtree_left(sdd_manager_vtree(m)));
  CHECK(sdd_vtree_var_count(copy) == 3 && !sdd_vtree_parent(copy));
  CHECK_EQUAL(sdd_vtree_var(sdd_vtree_left(sdd_vtree_left(copy))), 4);
  sdd_vtree_free(copy);

  move_var_in_vtree(4, 'r', sdd_manager_vtree(m), m);
  CHECK_EQUAL(sdd_vtree_var(sdd_vtree_right(sdd_manager_vtree(m))), 4);
  move_var_in_vtree(4, 'l', sdd_manager_vtree(m), m);
  CHECK_EQUAL(sdd_vtree_position(sdd_manager_vtree_of_var(4, m)), 0);
  CHECK_EQUAL(sdd_vtree_position(sdd_vtree_of(f)), 5);
  CHECK_EQUAL(sdd_global_model_count(f, m), 4);
  sdd_manager_free(m);
}

/* A known negation is kept in the handle, and must go with either of the two. */
static void negations(void) {
  SddManager* m = sdd_manager_create(4, 0);
  SddNode* f = sdd_ref(both(1, 3, m), m);
  for (int round = 0; round < 2; round++) {
    SddNode* negation = sdd_negate(f, m);
    CHECK(sdd_negate(negation, m) == f && sdd_negate(f, m) == negation && sdd_global_model_count(negation, m) == 12);
    sdd_manager_garbage_collect(m);
  }
  sdd_manager_free(m);
}

int main(void) {
  negations();
  dead_figures();
  unseen_garbage();
  element_order(0);
  element_order(60);
  size_limits();
  internal_functions();
  return finish();
}
