/* A planning horizon from one step. A robot in a corridor of four cells moves one cell left or right at each time. */

#include <math.h>
#include <stdio.h>
#include <vssdd.h>

enum { CELLS = 4, BITS = 2, STEPS = 1024 };

/* Writes the literals which say that the robot is in this cell at this time. */
static void at(int cell, VssddLiteral time, VssddLiteral* literals) {
  for (int bit = 0; bit < BITS; bit++) literals[bit] = (cell >> bit & 1 ? 1 : -1) * (time * BITS + bit + 1);
}

int main(void) {
  /* The step has a term for each move from time 0 to time 1. */
  VssddLiteral pair[2 * BITS];
  VssddFormula* step = vssdd_formula_new(2 * BITS, VSSDD_FORMULA_DNF);
  for (int cell = 0; cell + 1 < CELLS; cell++) {
    for (int back = 0; back < 2; back++) {
      at(cell + back, 0, pair), at(cell + !back, 1, pair + BITS);
      vssdd_formula_add_clause(2 * BITS, pair, step);
    }
  }
  VssddManager* manager = NULL;
  VssddNode* plans = vssdd_unroll(step, BITS, STEPS, NULL, NULL, &manager);
  VssddInference* inference = vssdd_inference_new(NULL, plans, manager);

  at(0, 0, pair), at(CELLS - 1, STEPS - 1, pair + BITS);
  if (vssdd_inference_assume(2 * BITS, pair, inference)) {
    printf("10^%.2f plans cross the corridor\n", vssdd_inference_weighted_count_log(NULL, inference) / log(10));
    printf("SDD size %zu, VS size %zu\n", vssdd_sdd_size(plans), vssdd_size(plans));
  } else {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
  }
  vssdd_inference_free(inference);
  vssdd_manager_free(manager);
  vssdd_formula_free(step);
  return vssdd_last_error() != VSSDD_OK;
}
