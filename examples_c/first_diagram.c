/* The paper's Figure 1: (A & B) | (B & C) | (C & D) on the vtree ((B A) (D C)). */

#include <stdio.h>
#include <vssdd.h>

int main(void) {
  enum { A = 1, B, C, D };
  VssddVtree* vtree = vssdd_vtree_new_with_var_order(4, (VssddLiteral[]){B, A, D, C}, "balanced");
  VssddManager* manager = vssdd_manager_new(vtree);
  vssdd_vtree_free(vtree);

  VssddNode* f = vssdd_manager_false(manager);
  for (VssddLiteral var = A; var < D; var++) {
    VssddNode *x = vssdd_manager_literal(var, manager), *y = vssdd_manager_literal(var + 1, manager);
    f = vssdd_disjoin(f, vssdd_conjoin(x, y, manager), manager);
  }

  /* A failure anywhere above ends as NULL here. */
  if (f) {
    printf("%llu models, SDD size %zu, VS size %zu\n", vssdd_global_model_count(f, manager), vssdd_sdd_size(f),
           vssdd_size(f));
  } else {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
  }
  vssdd_manager_free(manager);
  return !f;
}
