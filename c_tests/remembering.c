/* What a manager's handle remembers of the formula that it came from. */

#include "build.h"

static void check_count(VssddInference* inference, const char* expected) {
  CHECK_STRING(vssdd_inference_model_count_str(inference), expected);
  vssdd_inference_free(inference);
}

static void names(void) {
  VssddFormula *formula = vssdd_parse("a & !b"), *swapped = vssdd_parse("!b & a\nweight a 0.25"), *other = vssdd_parse("z");
  VssddManager* m = NULL;
  VssddNode* node = vssdd_compile(formula, NULL, &m);
  CHECK(vssdd_manager_compile(swapped, m) == node);
  CHECK_FAILS(vssdd_manager_compile(other, m), ARGUMENT, "`z`");
  VssddInference* inference = vssdd_inference_new(swapped, node, m);
  CHECK_STRING(vssdd_inference_exact_weighted_count_str(inference), "1/4");
  vssdd_inference_free(inference);
  VssddCircuit* circuit = vssdd_circuit_new(node, m);
  CHECK_STRING(vssdd_circuit_var_name(2, circuit), "b");
  vssdd_circuit_free(circuit);
  vssdd_manager_free(m);
  vssdd_formula_free(formula), vssdd_formula_free(swapped), vssdd_formula_free(other);
}

static void forgotten_variables(void) {
  VssddFormula *formula = vssdd_parse("a | b | c"), *hidden = vssdd_parse("b");
  VssddOptions* options = vssdd_options_new();
  vssdd_options_set_projection(1, (VssddLiteral[]){1}, options);
  VssddManager* m = NULL;
  VssddNode* node = vssdd_compile(formula, options, &m);
  check_count(vssdd_inference_new(formula, node, m), "2");
  VssddInference* inference = vssdd_inference_new(NULL, node, m);
  CHECK_FAILS(vssdd_inference_assume(1, (VssddLiteral[]){2}, inference), ARGUMENT, "forgotten variable b");
  check_count(inference, "2");
  CHECK_FAILS(vssdd_manager_compile(hidden, m), ARGUMENT, "forgotten variable b");
  CHECK_FAILS(vssdd_inference_new(formula, either(1, 3, m), m), ARGUMENT, "forgotten variable c");
  CHECK(vssdd_formula_set_projection(2, (VssddLiteral[]){1, 2}, formula));
  CHECK_FAILS(vssdd_manager_annotate(formula, m), ARGUMENT, "forgotten variable b");
  vssdd_manager_free(m);
  vssdd_options_free(options), vssdd_formula_free(formula), vssdd_formula_free(hidden);
}

static void annotating(void) {
  const char* text = "p cnf 3 0\nc p show 1 2 0\nc MUST MULTIPLY BY 5\n";
  VssddFormula* formula = vssdd_formula_read_buffer(text, strlen(text), 0);
  VssddManager* m = vssdd_manager_create(3, 0);
  VssddNode* node = both(1, 3, m);
  char* losses = vssdd_losses(VSSDD_CARRIER_CIRCUIT, formula, node, m);
  CHECK(strstr(losses, "vssdd_manager_annotate"));
  vssdd_string_free(losses);
  CHECK(vssdd_manager_annotate(formula, m));
  CHECK_STRING(vssdd_losses(VSSDD_CARRIER_CIRCUIT, formula, node, m), "");
  VssddCircuit* circuit = vssdd_circuit_new(node, m);
  double count = 0;
  CHECK(vssdd_circuit_evaluate(1, (double[]){1, 2, 3, 4, 100, 100}, &count, 0, 1, circuit) && count == 5 * 2 * 7);
  CHECK_FAILS(vssdd_save_nnf("f.nnf", node, m), ARGUMENT, "multiplier");
  vssdd_circuit_free(circuit), vssdd_manager_free(m), vssdd_formula_free(formula);
}

/* The file's first diagram has a multiplier, and its second a forgotten variable. */
static void each_saved_diagram(const char* path) {
  VssddSize count = 0;
  VssddNode** roots = NULL;
  VssddFormula *formula = NULL, **formulas = NULL;
  CHECK_FAILS(vssdd_manager_load(path, &count, &roots), ARGUMENT, "vssdd_manager_load_each");
  CHECK_FAILS(vssdd_manager_load_annotated(path, &count, &roots, &formula), ARGUMENT, "vssdd_manager_load_each");
  VssddManager* m = vssdd_manager_load_each(path, &count, &roots, &formulas);
  CHECK_EQUAL(count, 2);
  check_count(vssdd_inference_new(formulas[0], roots[0], m), "32");
  VssddInference* inference = vssdd_inference_new(formulas[1], roots[1], m);
  CHECK_FAILS(vssdd_inference_assume(1, (VssddLiteral[]){2}, inference), ARGUMENT, "forgotten variable hose");
  check_count(inference, "3");
  vssdd_formula_free(formulas[0]), vssdd_formula_free(formulas[1]), vssdd_manager_free(m);
  free(formulas), free(roots);
}

static void opening_shrinks_a_saved_diagram(void) {
  enum { HALF = 5 };
  VssddManager* m = vssdd_manager_create(2 * HALF, 0);
  VssddNode* node = vssdd_manager_true(m);
  for (VssddLiteral v = 1; v <= HALF; v++) node = vssdd_conjoin(node, either(v, v + HALF, m), m);
  VssddSize size = vssdd_size(node);
  CHECK(vssdd_manager_save("apart", 1, &node, m));
  vssdd_manager_free(m);

  VssddFormula* formula = NULL;
  VssddOptions* options = vssdd_options_new();
  vssdd_options_set_shrink(is_supervised() ? 5 : 0.5, options);
  node = vssdd_open("apart", 0, options, &formula, &m);
  CHECK(vssdd_size(node) < size && vssdd_global_model_count(node, m) == 243);
  vssdd_manager_free(m), vssdd_formula_free(formula), vssdd_options_free(options);
}

int main(int count, char** arguments) {
  CHECK_EQUAL(count, 2);
  names();
  forgotten_variables();
  annotating();
  each_saved_diagram(arguments[1]);
  opening_shrinks_a_saved_diagram();
  return finish();
}
