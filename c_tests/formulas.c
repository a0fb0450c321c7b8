/* Reading and compiling formulas, with their annotations and options, and drawing the result. */

#include "build.h"

static VssddFormula* parse(const char* text, int flags) { return vssdd_formula_read_buffer(text, strlen(text), flags); }

static void annotations(void) {
  VssddFormula* formula =
      parse("p cnf 3 2\nc p weight 1 0.25 0\nc p weight -1 0.75 0\nc p show 1 3 0\n1 -2 0\n3 0\n", 0);
  CHECK_EQUAL(vssdd_formula_var_count(formula), 3);
  CHECK_EQUAL(vssdd_formula_clause_count(formula), 2);
  CHECK(vssdd_formula_has_weights(formula) && !vssdd_formula_is_dnf(formula));
  CHECK_CLOSE(vssdd_formula_weight(-1, formula), 0.75);
  CHECK_CLOSE(vssdd_formula_weight(2, formula), 1);
  CHECK_FAILS(vssdd_formula_weight(4, formula), ARGUMENT, "out of range");
  VssddSize count = 0;
  VssddLiteral* list = vssdd_formula_clause(0, &count, formula);
  CHECK(count == 2 && list[0] == 1 && list[1] == -2);
  free(list);
  list = vssdd_formula_projection(&count, formula);
  CHECK(count == 2 && list[0] == 1 && list[1] == 3);
  free(list);
  CHECK_FAILS(vssdd_formula_clause(2, &count, formula), ARGUMENT, "no clause 2");
  vssdd_formula_free(formula);

  formula = parse("c 1 rain\nc 2 wet\np cnf 2 5\n-1 2 0\n", VSSDD_FORMULA_IGNORE_HEADER);
  CHECK(strstr(vssdd_last_warnings(), "5"));
  CHECK_STRING(vssdd_formula_var_name(2, formula), "wet");
  CHECK(!vssdd_formula_projection(&count, formula) && !vssdd_formula_has_weights(formula));
  vssdd_formula_free(formula);
  CHECK_FAILS(vssdd_formula_new(2, 4), ARGUMENT, "flags");
}

static void options(void) {
  VssddFormula* dnf = vssdd_formula_read(write_file("terms.dnf", "p cnf 4 2\n1 2 0\n3 4 0\n"), VSSDD_FORMULA_DNF);
  CHECK(vssdd_formula_is_dnf(dnf));
  for (int form = VSSDD_FORM_TRIMMED; form <= VSSDD_FORM_UNCOMPRESSED; form++) {
    VssddOptions* options = vssdd_options_new();
    vssdd_options_set_form(form, options);
    vssdd_options_set_search(0, options);
    vssdd_options_set_shrink(form == VSSDD_FORM_TRIMMED ? 0.01 : 0, options);
    VssddManager* m = NULL;
    VssddNode* node = vssdd_compile(dnf, options, &m);
    CHECK_EQUAL(vssdd_manager_form(m), form);
    CHECK_EQUAL(vssdd_global_model_count(node, m), 7);
    vssdd_manager_free(m);
    vssdd_options_free(options);
  }
  vssdd_formula_free(dnf);
}

static void shrinking_and_drawing(void) {
  VssddManager* m = NULL;
  VssddNode* node = vssdd_compile_file(write_file("pairs.cnf", "p cnf 4 2\n1 3 0\n2 4 0\n"), &m);
  VssddSize size = vssdd_size(vssdd_ref(node, m));
  CHECK(vssdd_manager_shrink(0.01, m) && vssdd_size(node) <= size);
  CHECK(node == vssdd_conjoin(either(1, 3, m), either(2, 4, m), m));
  CHECK(vssdd_save_picture("picture.dot", (const char*[]){NULL, "rain", NULL, "wet", NULL}, node));
  CHECK(file_has("picture.dot", "digraph") && file_has("picture.dot", "rain"));
  vssdd_manager_free(m);
}

static void parities_and_multipliers(void) {
  VssddFormula* formula = parse("p cnf 3 2\nx1 2 -3 0\n1 2 0\nc MUST MULTIPLY BY 2**70\n", 0);
  CHECK(vssdd_formula_add_parity(1, (VssddLiteral[]){3}, formula) && vssdd_formula_parity_count(formula) == 2);
  VssddSize count = 0;
  VssddLiteral* list = vssdd_formula_parity(0, &count, formula);
  CHECK(count == 3 && list[2] == -3 && !vssdd_formula_weight_multiplier(formula));
  free(list);
  CHECK_FAILS(vssdd_formula_parity(2, &count, formula), ARGUMENT, "no parity 2");
  CHECK_STRING(vssdd_formula_multiplier(formula), "1180591620717411303424");
  vssdd_formula_free(formula);

  VssddManager* m = NULL;
  CHECK_FAILS(vssdd_compile_file(write_file("reduced.cnf", "p cnf 1 0\nc MUST MULTIPLY BY 8\n"), &m), ARGUMENT,
              "multiplier");
}

static void saved_annotations(void) {
  VssddFormula* formula = NULL;
  VssddManager* m = NULL;
  const char* path = write_file("reduced.cnf", "c 1 rain\np cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 8\n");
  VssddNode* node = vssdd_open(path, 0, NULL, &formula, &m);
  CHECK(vssdd_formula_set_weight(-1, "2/6", formula) && vssdd_formula_set_var_name(2, "wet grass", formula));
  CHECK_FAILS(vssdd_formula_set_projection(1, (VssddLiteral[]){2}, formula), ARGUMENT, "hides rain");
  CHECK(vssdd_formula_set_projection(1, (VssddLiteral[]){1}, formula));
  CHECK_FAILS(vssdd_formula_set_weight(1, "heavy", formula), ARGUMENT, "heavy");
  CHECK(vssdd_manager_save_annotated("saved", 1, &node, formula, m));
  CHECK(vssdd_file_kind(path) == VSSDD_FILE_DIMACS && vssdd_file_kind("saved") == VSSDD_FILE_SAVED);
  CHECK(vssdd_same_file("saved", "./saved") && !vssdd_same_file("saved", path));
  vssdd_formula_free(formula);
  vssdd_manager_free(m);

  VssddSize count = 0;
  VssddNode** roots = NULL;
  CHECK_FAILS(vssdd_manager_load("saved", &count, &roots), ARGUMENT, "multiplier");
  m = vssdd_manager_load_annotated("saved", &count, &roots, &formula);
  char* bytes = vssdd_manager_save_annotated_buffer(&count, 1, roots, formula, m);
  free(roots);
  vssdd_formula_free(formula);
  vssdd_manager_free(m);

  node = vssdd_open_buffer(bytes, count, 0, NULL, &formula, &m);
  CHECK_EQUAL(vssdd_global_model_count(node, m), 3);
  CHECK_STRING(vssdd_formula_multiplier(formula), "8");
  CHECK_STRING(vssdd_formula_weight_str(-1, formula), "1/3");
  VssddLiteral* list = vssdd_formula_literals("-rain \"wet grass\"", &count, formula);
  CHECK(count == 2 && list[0] == -1 && list[1] == 2);
  free(list);
  list = vssdd_formula_projection(&count, formula);
  CHECK(count == 1 && list[0] == 1);
  free(list);
  vssdd_string_free(bytes);
  vssdd_formula_free(formula);
  vssdd_manager_free(m);
}

static void by_name(void) {
  VssddFormula* formula = vssdd_parse("wet <-> rain | hose\nexactly(2, wet, rain ^ sun, hose & sun)\nweight rain 0.25");
  CHECK(vssdd_formula_var_count(formula) == 4 && vssdd_formula_gate_count(formula) > 0);
  CHECK_STRING(vssdd_formula_var_name(4, formula), "sun");
  CHECK_CLOSE(vssdd_formula_weight(-2, formula), 0.75);
  VssddManager* m = NULL;
  VssddNode* node = vssdd_compile(formula, NULL, &m);
  CHECK_EQUAL(vssdd_global_model_count(node, m), 3);

  VssddCircuit* circuit = vssdd_circuit_new(node, m);
  double weights[] = {1, 1, 1, 2, 1, 3, 1, 1, /* the second sample */ 1, 1, 1, 2, 5, 3, 1, 1}, best[2];
  unsigned char models[8];
  CHECK(vssdd_circuit_most_probable(2, weights, best, models, 0, 1, circuit));
  CHECK(best[0] == 6 && best[1] == 10 && !memcmp(models + 4, "\1\1\0\0", 4));
  CHECK_FAILS(vssdd_circuit_most_probable(2, weights, best, NULL, 0, 1, circuit), NULL, "NULL");
  vssdd_circuit_free(circuit);
  vssdd_manager_free(m);
  vssdd_formula_free(formula);
  CHECK_FAILS(vssdd_parse("a &"), PARSE, "1:4: expected a name");

  const char* path = write_file("model", "features\n root\n  or\n   a\n   b\n");
  CHECK_EQUAL(vssdd_file_kind(path), VSSDD_FILE_UVL);
  node = vssdd_compile_file(path, &m);
  CHECK_EQUAL(vssdd_global_model_count(node, m), 3);
  vssdd_manager_free(m);
  CHECK_FAILS(vssdd_formula_read(path, VSSDD_FORMULA_DNF), PARSE, "DNF");
}

int main(void) {
  by_name();
  parities_and_multipliers();
  saved_annotations();
  annotations();
  options();
  shrinking_and_drawing();
  return finish();
}
