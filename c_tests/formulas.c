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

  formula = parse("c 1 rain\nc 2 wet\np cnf 2 5\n-1 2 0\n", 0);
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

int main(void) {
  annotations();
  options();
  shrinking_and_drawing();
  return finish();
}
