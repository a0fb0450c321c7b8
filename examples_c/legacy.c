/* A program for the SDD package, with nothing of vssdd in it: cc legacy.c -lsdd -lm
 * It counts the subsets of a ring of twenty points that contain no two neighbours. */

#include <sddapi.h>

int main(void) {
  const SddLiteral n = 20;
  SddManager* manager = sdd_manager_create(n, 1);

  /* In automatic mode any Apply may collect, so what must last gets a reference. */
  SddNode* sets = sdd_manager_true(manager);
  for (SddLiteral var = 1; var <= n; var++) {
    SddLiteral neighbour = var % n + 1;
    SddNode* apart = sdd_disjoin(sdd_manager_literal(-var, manager), sdd_manager_literal(-neighbour, manager), manager);
    SddNode* next = sdd_ref(sdd_conjoin(sets, apart, manager), manager);
    sdd_deref(sets, manager);
    sets = next;
  }
  sdd_manager_minimize(manager);

  printf("%" PRImcS " sets\nSDD size %" PRIsS "\n", sdd_global_model_count(sets, manager), sdd_size(sets));
  sdd_manager_free(manager);
  return 0;
}
