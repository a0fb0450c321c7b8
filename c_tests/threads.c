/* Managers in parallel, one manager from several threads, and callbacks that call in again. */

#include <pthread.h>

#include "build.h"

enum { THREADS = 4 };

static VssddManager* shared[2];

static void in_parallel(void* (*work)(void*)) {
  pthread_t threads[THREADS];
  int indices[THREADS];
  for (int i = 0; i < THREADS; i++) {
    indices[i] = i;
    CHECK(!pthread_create(&threads[i], NULL, work, &indices[i]));
  }
  for (int i = 0; i < THREADS; i++) CHECK(!pthread_join(threads[i], NULL));
}

/* Log mode and the last error belong to one thread each. */
static void* with_own_manager(void* index) {
  int log_mode = *(int*)index % 2;
  VssddManager* m = vssdd_manager_create(25, 1);
  if (log_mode) vssdd_manager_literal(0, m);
  VssddWmcManager* wmc = vssdd_wmc_manager_new(queens(5, m), log_mode, m);
  for (int round = 0; round < 50; round++) CHECK_CLOSE(vssdd_wmc_propagate(wmc), log_mode ? log(10) : 10);
  CHECK_EQUAL(vssdd_last_error(), log_mode ? VSSDD_ERROR_ARGUMENT : VSSDD_OK);
  vssdd_wmc_manager_free(wmc);
  vssdd_manager_free(m);
  return NULL;
}

/* Copies in opposite directions lock both managers. */
static void* with_shared_managers(void* index) {
  VssddManager *from = shared[*(int*)index % 2], *to = shared[1 - *(int*)index % 2];
  VssddNode *board = queens(5, from), *expected = queens(5, to);
  CHECK_EQUAL(vssdd_global_model_count(board, from), 10);
  for (int round = 0; round < (is_supervised() ? 5 : 500); round++) CHECK(vssdd_copy(board, to) == expected);
  CHECK_EQUAL(vssdd_last_error(), VSSDD_OK);
  return NULL;
}

static VssddVtree* search_by_hand(VssddVtree* top, VssddManager* m) {
  ++*(int*)vssdd_manager_options(m);
  CHECK_FAILS(vssdd_manager_free(m), ARGUMENT, "search function");
  CHECK_EQUAL(vssdd_model_count(vssdd_conjoin(either(1, 7, m), either(-1, 9, m), m), m), 4);
  VssddVtree** location = vssdd_vtree_location(top, m);
  CHECK(vssdd_vtree_swap(top, m, 0));
  return vssdd_vtree_minimize_limited(*location, m);
}

static void a_search_function_calls_in(void) {
  int searches = 0;
  VssddManager* m = vssdd_manager_create(16, 1);
  vssdd_manager_set_options(&searches, m);
  vssdd_manager_set_minimize_function(search_by_hand, m);
  CHECK_EQUAL(vssdd_global_model_count(queens(4, m), m), 2);
  CHECK(searches > 0);
  vssdd_manager_free(m);
}

int main(void) {
  in_parallel(with_own_manager);
  for (int i = 0; i < 2; i++) shared[i] = vssdd_manager_create(25, 0);
  in_parallel(with_shared_managers);
  for (int i = 0; i < 2; i++) {
    CHECK_EQUAL(vssdd_ref_count(queens(5, shared[i])), THREADS + 1);
    vssdd_manager_free(shared[i]);
  }
  a_search_function_calls_in();
  return finish();
}
