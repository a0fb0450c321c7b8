/* One case of tests/fixtures/interfaces.json: interfaces FILE ASSUMPTIONS ("nnf" | "") [SHOWN...] */

#include "check.h"

static void warn(char* lines) {
  for (char* line = lines ? strtok(lines, "\n") : NULL; line; line = strtok(NULL, "\n")) {
    fprintf(stderr, "warning: %s\n", line);
  }
  vssdd_string_free(lines);
}

static void answer(VssddInference* inference) {
  char *models = vssdd_inference_model_count_str(inference), *exact = vssdd_inference_exact_weighted_count_str(inference);
  printf("%s %s", models, exact);
  vssdd_string_free(models), vssdd_string_free(exact);
  VssddSize count = 0;
  VssddLiteral* backbone = vssdd_inference_is_satisfiable(inference) ? vssdd_inference_backbone(&count, inference) : NULL;
  for (VssddSize i = 0; i < count; i++) printf(" %ld", backbone[i]);
  free(backbone);
}

int main(int count, char** arguments) {
  VssddLiteral shown[8];
  for (int i = 4; i < count; i++) shown[i - 4] = atol(arguments[i]);
  VssddOptions* options = vssdd_options_new();
  vssdd_options_set_projection(count - 4, count > 4 ? shown : NULL, options);
  VssddFormula* formula = NULL;
  VssddManager* manager = NULL;
  VssddNode* node = vssdd_open(arguments[1], 0, options, &formula, &manager);
  CHECK(node);
  warn(vssdd_formula_warnings(formula));
  if (*arguments[3]) warn(vssdd_losses(VSSDD_CARRIER_NNF, formula, node, manager));

  VssddInference* inference = vssdd_inference_new(formula, node, manager);
  VssddSize assumed = 0;
  VssddLiteral* literals = vssdd_formula_literals(arguments[2], &assumed, formula);
  if (literals && vssdd_inference_assume(assumed, literals, inference)) answer(inference);
  warn(vssdd_inference_take_warning(inference));
  free(literals);
  vssdd_inference_free(inference), vssdd_manager_free(manager), vssdd_formula_free(formula), vssdd_options_free(options);
  return finish();
}
