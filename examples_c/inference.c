/* The probability of the evidence, the marginals and the most probable explanation in a Bayesian network that is
 * encoded as a weighted CNF: inference samples/alarm.cnf */

#include <stdio.h>
#include <stdlib.h>
#include <vssdd.h>

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s FILE\n", argv[0]);
    return 2;
  }

  VssddFormula* formula = vssdd_formula_read(argv[1], 0);
  VssddManager* manager = NULL;
  VssddNode* network = vssdd_compile(formula, NULL, &manager);
  VssddWmcManager* wmc = vssdd_wmc_manager_new(network, 0, manager);
  VssddLiteral n = vssdd_formula_var_count(formula);
  for (VssddLiteral var = 1; var <= n; var++) {
    vssdd_wmc_set_literal_weight(var, vssdd_formula_weight(var, formula), wmc);
    vssdd_wmc_set_literal_weight(-var, vssdd_formula_weight(-var, formula), wmc);
  }

  double evidence = vssdd_wmc_propagate(wmc);
  double* marginals = calloc((size_t)n + 1, sizeof *marginals);
  int* explanation = calloc((size_t)n + 1, sizeof *explanation);
  vssdd_wmc_marginals(marginals, wmc);
  vssdd_wmc_mpe(explanation, wmc);

  if (vssdd_last_error()) {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
  } else {
    printf("P(evidence) = %.6f\n", evidence);
    for (VssddLiteral var = 1; var <= n; var++) {
      char* name = vssdd_formula_var_name(var, formula);
      printf("%3ld  P = %.4f  MPE = %d  %s\n", var, marginals[var], explanation[var], name ? name : "");
      vssdd_string_free(name);
    }
  }
  free(explanation);
  free(marginals);
  vssdd_wmc_manager_free(wmc);
  vssdd_manager_free(manager);
  vssdd_formula_free(formula);
  return vssdd_last_error() != VSSDD_OK;
}
