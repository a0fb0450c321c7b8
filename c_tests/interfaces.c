/* One case of tests/fixtures/interfaces.json by one route; tests/c_programs/interfaces.rs explains both.
 *
 *     interfaces ROUTE FLAGS ASSUMPTIONS VTREE STEPS WIDTH [SHOWN...]
 *
 * The file is `case`. A NULL operand gives NULL and keeps the first error, which ends the program. */

#include "check.h"

static const char* route;
static VssddFormula* formula;
static VssddManager* manager;
static VssddOptions* options;

static int by(const char* name) { return !strcmp(route, name); }

static int flags_of(const char* words) {
  return (strstr(words, "formula") ? VSSDD_FORMULA_TEXT : 0) |
         (strstr(words, "project_ind") ? VSSDD_FORMULA_PROJECT_IND : 0) |
         (strstr(words, "ignore_ind") ? VSSDD_FORMULA_IGNORE_IND : 0) |
         (strstr(words, "ignore_header") ? VSSDD_FORMULA_IGNORE_HEADER : 0);
}

static void print_warnings(void) {
  char lines[1024];
  snprintf(lines, sizeof lines, "%s", vssdd_last_warnings());
  for (char* line = strtok(lines, "\n"); line; line = strtok(NULL, "\n")) fprintf(stderr, "warning: %s\n", line);
}

static VssddNode* compile(int flags, VssddLiteral steps, VssddLiteral width) {
  if (by("File")) return vssdd_compile_file("case", &manager);
  if (!steps && !by("Compile") && !by("Manager")) return vssdd_open("case", flags, options, &formula, &manager);
  VssddFormula* read = vssdd_formula_read("case", flags);
  if (steps) {
    VssddNode* node = vssdd_unroll(read, width, steps, options, &formula, &manager);
    vssdd_formula_free(read);
    return node;
  }
  formula = read;
  if (!formula) return NULL;
  if (by("Compile")) return vssdd_compile(formula, options, &manager);
  manager = vssdd_manager_create(vssdd_formula_var_count(formula), 0);
  return vssdd_manager_compile(formula, manager);
}

/* Goes on with a new manager from a file that the old one wrote with all that it remembers. */
static VssddNode* reopen(VssddNode* node) {
  int is_saved = by("Sdd") ? vssdd_save("copy", node) : vssdd_manager_save("copy", 1, &node, manager);
  vssdd_options_set_projection(0, NULL, options);
  vssdd_options_set_vtree(vssdd_manager_vtree(manager), options);
  vssdd_manager_free(manager), vssdd_formula_free(formula);
  manager = NULL, formula = NULL;
  if (!is_saved) return NULL;
  if (by("Sdd")) return vssdd_open("copy", 0, options, &formula, &manager);
  VssddSize count = 0;
  VssddNode** roots = NULL;
  manager = by("Saved") ? vssdd_manager_load_annotated("copy", &count, &roots, &formula)
                        : vssdd_manager_load("copy", &count, &roots);
  node = manager ? roots[0] : NULL;
  free(roots);
  return node;
}

/* The routes that give no formula take the names from one that is opened for them alone. */
static VssddLiteral* literals_of(const char* text, VssddSize* count) {
  if (formula) return vssdd_formula_literals(text, count, formula);
  VssddFormula* names = NULL;
  VssddManager* other = NULL;
  vssdd_open(by("File") ? "case" : "copy", 0, NULL, &names, &other);
  VssddLiteral* literals = vssdd_formula_literals(text, count, names);
  vssdd_manager_free(other), vssdd_formula_free(names);
  return literals;
}

static void answer(VssddNode* node, const char* assumptions) {
  VssddInference* inference = vssdd_inference_new(formula, node, manager);
  VssddSize count = 0;
  VssddLiteral* literals = inference ? literals_of(assumptions, &count) : NULL;
  if (literals && vssdd_inference_assume(count, literals, inference)) {
    char* models = vssdd_inference_model_count_str(inference);
    char* exact = vssdd_inference_exact_weighted_count_str(inference);
    printf("%s %s", models, exact);
    vssdd_string_free(models), vssdd_string_free(exact);
    if (vssdd_inference_is_satisfiable(inference)) {
      VssddLiteral* backbone = vssdd_inference_backbone(&count, inference);
      for (VssddSize i = 0; i < count; i++) printf(" %ld", backbone[i]);
      free(backbone);
    }
  }
  free(literals);
  vssdd_inference_free(inference);
}

static void count_without_a_diagram(int flags) {
  double weighted = 0;
  formula = vssdd_formula_read("case", flags);
  print_warnings();
  char* models = vssdd_count_formula(formula, options, &weighted, NULL);
  if (models) printf("%s %.17g", models, weighted);
  vssdd_string_free(models);
}

int main(int count, char** arguments) {
  VssddLiteral shown[8];
  for (int i = 7; i < count; i++) shown[i - 7] = atol(arguments[i]);
  route = arguments[1], options = vssdd_options_new();
  vssdd_options_set_projection(count - 7, count > 7 ? shown : NULL, options);
  if (atol(arguments[4])) {
    VssddVtree* vtree = vssdd_vtree_new(atol(arguments[4]), "balanced");
    vssdd_options_set_vtree(vtree, options);
    vssdd_vtree_free(vtree);
  }
  if (by("Count")) {
    count_without_a_diagram(flags_of(arguments[2]));
  } else {
    VssddNode* node = compile(flags_of(arguments[2]), atol(arguments[5]), atol(arguments[6]));
    print_warnings();
    if (node && (by("Saved") || by("BareSaved") || by("Sdd"))) node = reopen(node);
    if (node && by("Nnf")) vssdd_save_nnf("case.nnf", node, manager);
    if (node && !by("Nnf")) answer(node, arguments[3]);
  }
  vssdd_manager_free(manager), vssdd_formula_free(formula), vssdd_options_free(options);
  return finish();
}
