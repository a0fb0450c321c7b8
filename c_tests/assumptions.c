/* Queries under assumptions, with a file's weights, projection and multiplier. */

#include "check.h"

/* Its projected models are 1 2 3, 1 -2 3 and, with 4 false, -1 2 3 and -1 2 -3. */
static const char* const FILE_TEXT =
    "p cnf 4 3\n1 2 0\n-1 3 0\n1 -4 0\n"
    "c p show 1 2 3 0\nc p weight 1 0.3 0\nc p weight 2 1/3 0\nc p weight 3 0.6 0\nc MUST MULTIPLY BY 2\n";

static int count_models(VssddModels* models) {
  int model[5], count = 0;
  for (; vssdd_models_next(model, models); count++) CHECK((model[1] || model[2]) && (!model[1] || model[3]));
  vssdd_models_free(models);
  return count;
}

static void check_without_assumptions(VssddInference* inference) {
  double marginals[5];
  int model[5], sign;
  VssddSize count;
  VssddLiteral* shown = vssdd_inference_variables(&count, inference);
  CHECK(count == 3 && shown[2] == 3);
  free(shown);
  CHECK_STRING(vssdd_inference_model_count_str(inference), "8");
  CHECK_STRING(vssdd_inference_exact_weighted_count_str(inference), "62/75");
  CHECK_CLOSE(vssdd_inference_weighted_count(inference), 62.0 / 75);
  CHECK_CLOSE(vssdd_inference_weighted_count_log(&sign, inference), log(62.0 / 75));
  CHECK_EQUAL(sign, 1);
  CHECK(vssdd_inference_marginals(marginals, 1, inference) && isnan(marginals[4]));
  CHECK_CLOSE(marginals[1], log(0.18 * 75 / 31));
  CHECK_CLOSE(vssdd_inference_mpe(model, 0, inference), 0.14);
  CHECK(!model[1] && model[2] && model[3] && !model[4]);
  CHECK_EQUAL(count_models(vssdd_inference_models_new(inference)), 4);
  CHECK_EQUAL(count_models(vssdd_inference_cover_new(1, 7, inference)), 2);
  CHECK_EQUAL(count_models(vssdd_inference_cover_new(2, 7, inference)), 4);
}

static void check_a_hidden_assumption(VssddInference* inference) {
  VssddLiteral hidden[] = {4};
  double marginals[5];
  int model[5];
  VssddSize count;
  CHECK(vssdd_inference_assume(1, hidden, inference));
  CHECK_STRING(vssdd_inference_model_count_str(inference), "4");
  VssddLiteral* backbone = vssdd_inference_backbone(&count, inference);
  CHECK(count == 2 && backbone[0] == 1 && backbone[1] == 3);
  free(backbone);
  CHECK(vssdd_inference_marginals(marginals, 0, inference) && marginals[1] == 1 && marginals[3] == 1);
  VssddModels* samples = vssdd_inference_samples_new(1, inference);
  for (int i = 0; i < 20; i++) CHECK(vssdd_models_next(model, samples) && model[1] && model[3]);
  vssdd_models_free(samples);
}

static void check_no_model(VssddInference* inference) {
  VssddLiteral impossible[] = {1, -3}, unknown[] = {5};
  double marginals[5];
  int model[5];
  VssddSize count;
  CHECK(vssdd_inference_assume(2, impossible, inference));
  CHECK_FAILS(vssdd_inference_assume(1, unknown, inference), ARGUMENT, "literal 5");
  CHECK(!vssdd_inference_is_satisfiable(inference));
  CHECK_STRING(vssdd_inference_exact_weighted_count_str(inference), "0/1");
  CHECK_EQUAL(count_models(vssdd_inference_cover_new(2, 7, inference)), 0);
  CHECK_FAILS(vssdd_inference_backbone(&count, inference), ARGUMENT, "no model");
  CHECK_FAILS(vssdd_inference_mpe(model, 0, inference), ARGUMENT, "no model");
  CHECK_FAILS(vssdd_inference_marginals(marginals, 0, inference), ARGUMENT, "zero");
  CHECK_FAILS(vssdd_inference_samples_new(1, inference), ARGUMENT, "no model");
}

int main(void) {
  VssddFormula* formula = vssdd_formula_read(write_file("annotated.cnf", FILE_TEXT), 0);
  VssddManager* manager = vssdd_manager_create(4, 0);
  VssddNode* node = vssdd_manager_compile(formula, manager);
  VssddInference* inference = vssdd_inference_new(formula, node, manager);
  VssddInference* plain = vssdd_inference_new(NULL, node, manager);
  vssdd_formula_free(formula);
  vssdd_manager_free(manager);

  CHECK_STRING(vssdd_inference_model_count_str(plain), "6");
  vssdd_inference_interrupt(plain);
  CHECK_FAILS(vssdd_inference_weighted_count(plain), INTERRUPTED, "interrupted");
  vssdd_inference_set_limits(0, 1, plain);
  CHECK_FAILS(vssdd_inference_cover_new(2, 1, plain), MEMORY_LIMIT, "memory");
  vssdd_inference_set_limits(0, 0, plain);
  CHECK(vssdd_inference_weighted_count(plain) == 6);
  vssdd_inference_free(plain);
  CHECK_FAILS(vssdd_inference_is_satisfiable(NULL), NULL, "the inference");

  check_without_assumptions(inference);
  check_a_hidden_assumption(inference);
  check_no_model(inference);
  CHECK(vssdd_inference_assume(0, NULL, inference));
  check_without_assumptions(inference);
  vssdd_inference_free(inference);
  return finish();
}
