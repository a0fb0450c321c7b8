/* The questions after the count, on a small product line. */

#include "check.h"

#define TREE "features\n phone {abstract}\n  or\n   radio {price 3}\n   music {price 5}\n"
/* Its products have radio, music, both, or video and music. */
static const char* const SHOP = TREE "  optional\n   video {price 9}\nconstraints\n video => music\n video => !radio\n";
enum { PHONE = 1, RADIO, MUSIC, VIDEO, VARIABLES = VIDEO };

static VssddFormula* read_text(const char* text) { return vssdd_formula_read_buffer(text, strlen(text), 0); }

static void check_list(VssddLiteral* found, const VssddSize* count, VssddSize length, const VssddLiteral* expected) {
  CHECK(found && *count == length && !memcmp(found, expected, length * sizeof *found));
  free(found);
}

static void check_costs(VssddInference* inference) {
  const double totals[] = {3, 5, 8, 14}, costs[] = {1.5, 1};
  const VssddLiteral literals[] = {-RADIO, VIDEO};
  int model[VARIABLES + 1];
  CHECK(vssdd_inference_set_costs_str("price", inference));
  CHECK_STRING(vssdd_inference_count_by_cost_str(inference), "3 1\n5 1\n8 1\n14 1\n");
  VssddModels* cheapest = vssdd_inference_cheapest_new(inference);
  CHECK_FAILS(vssdd_models_value(0, cheapest), ARGUMENT, "no ranked model");
  for (size_t rank = 0; rank < LENGTH(totals); rank++) {
    CHECK(vssdd_models_next(model, cheapest));
    CHECK_CLOSE(vssdd_models_value(0, cheapest), totals[rank]);
    CHECK_CLOSE(3 * model[RADIO] + 5 * model[MUSIC] + 9 * model[VIDEO], totals[rank]);
  }
  CHECK(!vssdd_models_next(model, cheapest));
  vssdd_models_free(cheapest);
  CHECK(vssdd_inference_set_costs(2, literals, costs, inference));
  CHECK_FAILS(vssdd_inference_count_by_cost_str(inference), ARGUMENT, "whole costs");
  CHECK_FAILS(vssdd_inference_set_costs_str("weight", inference), ARGUMENT, "no attribute");
}

static void check_weights(VssddInference* inference) {
  const VssddLiteral chosen[] = {MUSIC, RADIO};
  VssddLiteral best[2];
  int model[VARIABLES + 1];
  VssddModels* likeliest = vssdd_inference_likeliest_new(inference);
  CHECK(vssdd_models_next(model, likeliest) && model[RADIO]);
  CHECK_CLOSE(vssdd_models_value(1, likeliest), log(1.5));
  vssdd_models_free(likeliest);
  CHECK_CLOSE(vssdd_inference_marginal_map(2, chosen, best, 0, inference), 2);
  CHECK(best[0] == MUSIC && best[1] == -RADIO);
}

static void check_evidence(VssddInference* inference, const VssddFormula* formula) {
  const VssddLiteral wishes[] = {RADIO, MUSIC, VIDEO}, blamed[] = {RADIO, VIDEO}, line[] = {10};
  VssddLiteral lowest[VARIABLES + 1];
  VssddSize count;
  int cube[VARIABLES + 1], products = 0;
  VssddModels* cubes = vssdd_inference_cubes_new(inference);
  while (vssdd_models_next(cube, cubes)) products += 1 << ((cube[RADIO] < 0) + (cube[MUSIC] < 0) + (cube[VIDEO] < 0));
  CHECK_EQUAL(products, 4);
  vssdd_models_free(cubes);

  CHECK(vssdd_inference_assume(1, &wishes[2], inference) && vssdd_inference_atomic_sets(lowest, inference));
  CHECK(lowest[RADIO] == RADIO && lowest[MUSIC] == PHONE && lowest[VIDEO] == PHONE);
  CHECK(!vssdd_inference_conflict(&count, inference) && !vssdd_core_new(2, wishes, formula, NULL));
  CHECK(vssdd_inference_assume(3, wishes, inference));
  check_list(vssdd_inference_conflict(&count, inference), &count, 2, blamed);
  VssddCore* core = vssdd_core_new(3, wishes, formula, NULL);
  check_list(vssdd_core_lines(&count, core), &count, 1, line);
  check_list(vssdd_core_literals(&count, core), &count, 2, blamed);
  CHECK_STRING(vssdd_core_imported_str(core), "");
  vssdd_core_free(core);
}

static void check_versions(VssddNode* shop, VssddManager* manager) {
  const char* importing = "imports\n old\nfeatures\n old.phone";
  VssddManager* earlier;
  VssddNode *old = vssdd_compile_file(write_file("old.uvl", TREE), &earlier), *added, *removed;
  VssddManager* joint = vssdd_compare(0, NULL, &added, &removed, old, earlier, shop, manager);
  CHECK(vssdd_global_model_count(added, joint) == 1 && vssdd_node_is_false(removed));
  vssdd_manager_free(joint);
  vssdd_manager_free(earlier);

  CHECK_FAILS(vssdd_formula_read_buffer(importing, strlen(importing), 0), PARSE, "in no folder");
  VssddFormula* formula = vssdd_formula_read_buffer_in(importing, strlen(importing), ".", 0);
  CHECK_STRING(vssdd_formula_attributes_str(formula), "{\"abstract\":{\"1\":true},\"price\":{\"2\":3,\"3\":5}}");
  const VssddLiteral concrete[] = {RADIO, MUSIC};
  VssddSize count;
  CHECK(vssdd_formula_hide_abstract(formula));
  check_list(vssdd_formula_projection(&count, formula), &count, 2, concrete);
  vssdd_formula_free(formula);
}

int main(void) {
  const VssddLiteral video = VIDEO;
  VssddFormula* formula = read_text(SHOP);
  VssddManager* manager;
  CHECK(vssdd_formula_set_weight(RADIO, "1.5", formula));
  VssddNode* shop = vssdd_compile(formula, NULL, &manager);
  VssddInference* inference = vssdd_inference_new(formula, shop, manager);
  check_costs(inference);
  check_weights(inference);
  check_evidence(inference, formula);
  CHECK_EQUAL(vssdd_global_model_count(vssdd_minimal_models(0, NULL, shop, manager), manager), 2);
  CHECK_EQUAL(vssdd_global_model_count(vssdd_minimal_models(1, &video, shop, manager), manager), 1);
  check_versions(shop, manager);
  vssdd_inference_free(inference);
  vssdd_formula_free(formula);
  vssdd_manager_free(manager);
  return finish();
}
