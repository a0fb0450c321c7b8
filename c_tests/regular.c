/* Sums, parities and unrolled steps. */

#include "build.h"

static void sums(void) {
  VssddManager* m = manager_on(vssdd_vtree_new(6, "balanced"));
  VssddLiteral literals[] = {1, -2, 3, 4, 5, 6, 3};
  int64_t coefficients[] = {5, -3, INT64_MAX};
  CHECK_EQUAL(vssdd_global_model_count(vssdd_cardinality(6, literals, 2, 3, m), m), 15 + 20);
  CHECK(vssdd_cardinality(2, literals, 1, INT64_MAX, m) == either(1, -2, m));
  CHECK(vssdd_cardinality(0, NULL, 0, 0, m) == vssdd_manager_true(m));
  CHECK(vssdd_linear(2, literals, coefficients, 2, 2, m) == both(1, -2, m));
  CHECK(vssdd_parity(2, literals, m) == vssdd_cardinality(2, literals, 1, 1, m));
  CHECK_EQUAL(vssdd_model_count(vssdd_parity(7, literals, m), m), 16);
  CHECK_FAILS(vssdd_linear(3, literals, coefficients, 0, 0, m), OVERFLOW, "overflow");
  literals[0] = 7;
  CHECK_FAILS(vssdd_parity(1, literals, m), ARGUMENT, "out of range");
  vssdd_manager_free(m);
}

static void unrolling(void) {
  const char* text = "c 1 rain\np cnf 2 1\nc p weight 1 2 0\nc p weight -1 1 0\n-1 -2 0\n";
  VssddFormula *step = vssdd_formula_read_buffer(text, strlen(text), 0), *annotations = NULL;
  VssddManager* m = NULL;
  VssddNode* node = vssdd_unroll(step, 1, 10, NULL, &annotations, &m);
  CHECK_EQUAL(vssdd_global_model_count(node, m), 144);
  CHECK_STRING(vssdd_formula_var_name(10, annotations), "rain.9");
  VssddInference* inference = vssdd_inference_new(annotations, node, m);
  /* The Jacobsthal numbers: each is the last and twice the one before. */
  CHECK_CLOSE(vssdd_inference_weighted_count(inference), 1365);
  vssdd_inference_free(inference);
  vssdd_formula_free(annotations);
  vssdd_manager_free(m);
  CHECK_FAILS(vssdd_unroll(step, 1, -1, NULL, NULL, &m), ARGUMENT, "");
  vssdd_formula_free(step);
}

int main(void) {
  sums();
  unrolling();
  return finish();
}
