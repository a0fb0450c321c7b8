/* A product configurator: after each choice, how many products are left, and which features are decided.
 *
 *     configurator samples/phone.cnf
 */

#include <stdio.h>
#include <stdlib.h>

#include "vssdd.h"

static void report(const char* step, const VssddFormula* model, VssddInference* inference) {
  VssddSize count = 0;
  char* products = vssdd_inference_model_count_str(inference);
  VssddLiteral* decided = vssdd_inference_backbone(&count, inference);
  printf("%s: %s products; forced:", step, products ? products : "?");
  for (VssddSize i = 0; i < count; i++) {
    char* name = vssdd_formula_var_name(labs(decided[i]), model);
    printf(" %s%s", decided[i] < 0 ? "-" : "", name ? name : "?");
    vssdd_string_free(name);
  }
  printf("\n");
  vssdd_string_free(products);
  free(decided);
}

int main(int argc, char** argv) {
  VssddManager* manager = NULL;
  VssddFormula* model = vssdd_formula_read(argc > 1 ? argv[1] : NULL, 0);
  VssddNode* node = vssdd_compile(model, NULL, &manager);
  VssddInference* inference = vssdd_inference_new(model, node, manager);
  vssdd_manager_free(manager);
  if (!inference) {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
    return 1;
  }

  VssddLiteral choices[] = {9, -4};
  const char* steps[] = {"no choice", "camera", "camera, no gps"};
  for (VssddSize made = 0; made <= 2; made++) {
    if (vssdd_inference_assume(made, choices, inference)) report(steps[made], model, inference);
  }

  int* product = calloc(vssdd_formula_var_count(model) + 1, sizeof *product);
  int tests = 0;
  vssdd_inference_assume(0, NULL, inference);
  VssddModels* cover = vssdd_inference_cover_new(2, 0, inference);
  while (vssdd_models_next(product, cover)) tests++;
  printf("%d products test every pair of features\n", tests);

  free(product);
  vssdd_models_free(cover);
  vssdd_inference_free(inference);
  vssdd_formula_free(model);
  return vssdd_last_error() != VSSDD_OK;
}
