/* A planning horizon by shifting. A robot in a corridor of four cells moves one cell left or right at each time step.
 * The plans of 2T steps are those of T steps, the same diagram shifted into the future, and one move between them. */

#include <math.h>
#include <stdio.h>
#include <vssdd.h>

enum { CELLS = 4, BITS = 2, STEPS = 1024 };

static VssddManager* manager;

/* The robot is in this cell at this time. */
static VssddNode* at(int cell, VssddLiteral time) {
  VssddLiteral low = time * BITS + 1, high = low + 1;
  return vssdd_term(BITS, (VssddLiteral[]){cell & 1 ? low : -low, cell & 2 ? high : -high}, manager);
}

static VssddNode* move(VssddLiteral time) {
  VssddNode* moves = vssdd_manager_false(manager);
  for (int cell = 0; cell + 1 < CELLS; cell++) {
    moves = vssdd_disjoin(moves, vssdd_conjoin(at(cell, time), at(cell + 1, time + 1), manager), manager);
    moves = vssdd_disjoin(moves, vssdd_conjoin(at(cell + 1, time), at(cell, time + 1), manager), manager);
  }
  return moves;
}

/* The legal plans over the first `steps` time steps, which are the variables below `top`. */
static VssddNode* plans(VssddVtree* top, VssddLiteral steps) {
  if (steps == 1) return vssdd_manager_true(manager);
  VssddNode* early = plans(vssdd_vtree_left(top), steps / 2);
  VssddNode* late = vssdd_shift(early, vssdd_vtree_left(top), vssdd_vtree_right(top), manager);
  return vssdd_conjoin(vssdd_conjoin(early, late, manager), move(steps / 2 - 1), manager);
}

int main(void) {
  VssddVtree* step = vssdd_vtree_new(BITS, "right");
  VssddVtree* horizon = vssdd_vtree_repeat(step, STEPS, BITS, "blocks");
  manager = vssdd_manager_new(horizon);
  vssdd_vtree_free(horizon);
  vssdd_vtree_free(step);

  VssddNode* ends = vssdd_conjoin(at(0, 0), at(CELLS - 1, STEPS - 1), manager);
  VssddNode* crossings = vssdd_conjoin(plans(vssdd_manager_vtree(manager), STEPS), ends, manager);
  VssddWmcManager* wmc = vssdd_wmc_manager_new(crossings, 1, manager);
  if (wmc) {
    printf("10^%.2f plans cross the corridor\n", vssdd_wmc_propagate(wmc) / log(10));
    printf("SDD size %zu, VS size %zu\n", vssdd_sdd_size(crossings), vssdd_size(crossings));
  } else {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
  }
  vssdd_wmc_manager_free(wmc);
  vssdd_manager_free(manager);
  return vssdd_last_error() != VSSDD_OK;
}
