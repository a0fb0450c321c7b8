/* Every kind of operation on a right-linear vtree of a million variables, on a stack of 256 KB. */

#include <pthread.h>

#include "build.h"

static VssddLiteral n;

static void queries(VssddNode* all, VssddNode* most, VssddManager* m) {
  CHECK_EQUAL(vssdd_size(all), 2 * (n - 1));
  CHECK_EQUAL(vssdd_sdd_size(most), 2 * (n - 2));
  CHECK_EQUAL(vssdd_global_model_count(most, m), 2);
  CHECK_EQUAL(vssdd_model_count(most, m), 1);
  CHECK_EQUAL(vssdd_minimum_cardinality(most), n - 1);
  CHECK(vssdd_entails(all, most, m) && vssdd_entails_clause(1, &n, all, m));

  int* model = vssdd_variables(most, m);
  CHECK(model[n - 1] && !model[n]);
  VssddModels* models = vssdd_models_new(all, m);
  CHECK(vssdd_models_next(model, models) && model[n] && !vssdd_models_next(model, models));
  vssdd_models_free(models);

  VssddWmcManager* wmc = vssdd_wmc_manager_new(most, 0, m);
  vssdd_wmc_set_literal_weight(-n, 3, wmc);
  CHECK_CLOSE(vssdd_wmc_propagate(wmc), 4);
  CHECK_CLOSE(vssdd_wmc_literal_pr(n, wmc), 0.25);
  CHECK(vssdd_wmc_mpe(model, wmc) == 3 && !model[n]);
  models = vssdd_wmc_samples_new(1, wmc);
  CHECK(vssdd_models_next(model, models) && model[n - 1]);
  vssdd_models_free(models);
  vssdd_wmc_manager_free(wmc);
  free(model);
}

static void files(VssddNode* all, VssddManager* m) {
  char* text = vssdd_to_string(all);
  CHECK(text && vssdd_read_buffer(text, strlen(text), m) == all);
  vssdd_string_free(text);
  size_t size = 0, count = 0;
  VssddNode** roots = NULL;
  text = vssdd_manager_save_buffer(&size, 1, &all, m);
  VssddManager* loaded = vssdd_manager_load_buffer(text, size, &count, &roots);
  CHECK(loaded && vssdd_copy(roots[0], m) == all);
  vssdd_manager_free(loaded);
  free(roots);
  vssdd_string_free(text);
}

static void edits(VssddNode* all, VssddManager* m) {
  VssddVtree* bottom = vssdd_manager_lca_of_literals(2, (VssddLiteral[]){n - 3, n}, m);
  CHECK(vssdd_vtree_rotate_left(bottom, m, 0) && vssdd_vtree_rotate_right(bottom, m, 0));
  CHECK_EQUAL(vssdd_vtree_var_count(vssdd_vtree_minimize(bottom, m)), 4);
  vssdd_manager_add_var_after_last(m);
  CHECK_EQUAL(vssdd_global_model_count(all, m), 2);
  vssdd_deref(all, m);
  vssdd_manager_garbage_collect(m);
  CHECK_EQUAL(vssdd_manager_size(m), 0);
}

static void* run(void* unused) {
  VssddManager* m = manager_on(vssdd_vtree_new(n, "right"));
  VssddLiteral* map = malloc((size_t)(n + 1) * sizeof *map);
  for (VssddLiteral var = 0; var <= n; var++) map[var] = var;
  VssddNode* all = vssdd_ref(vssdd_term((size_t)n, map + 1, m), m);
  map[n] = -n;
  VssddNode* flipped = vssdd_rename_variables(all, map, m);
  free(map);
  VssddNode* most = vssdd_disjoin(all, flipped, m);
  CHECK(most && most == vssdd_exists(n, all, m) && most == vssdd_condition(n, all, m));
  CHECK(vssdd_xor(most, flipped, m) == all && vssdd_global_minimize_cardinality(most, m) == flipped);
  queries(all, most, m);
  files(all, m);
  edits(all, m);
  vssdd_manager_free(m);
  finish();
  return unused;
}

int main(void) {
  n = is_supervised() ? 300 : 1000000;
  pthread_attr_t attributes;
  pthread_t thread;
  CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, 256 << 10));
  CHECK(!pthread_create(&thread, &attributes, run, NULL) && !pthread_join(thread, NULL));
  return pthread_attr_destroy(&attributes);
}
