/* A diagram that outgrows its limits is an error like any other: the manager lives on, and can try another way. */

#include <stdio.h>
#include <vssdd.h>

enum { BITS = 30 };

/* Two words are equal. On a vtree that keeps them apart this takes 2^30 nodes. */
static VssddNode* equal_words(VssddManager* manager) {
  VssddNode* equal = vssdd_manager_true(manager);
  for (VssddLiteral bit = 1; bit <= BITS && equal; bit++) {
    VssddNode *x = vssdd_manager_literal(bit, manager), *not_y = vssdd_manager_literal(-(bit + BITS), manager);
    VssddNode* next = vssdd_ref(vssdd_conjoin(equal, vssdd_xor(x, not_y, manager), manager), manager);
    vssdd_deref(equal, manager);
    equal = next;
  }
  return equal;
}

int main(void) {
  VssddVtree* vtree = vssdd_vtree_new(2 * BITS, "right");
  VssddManager* manager = vssdd_manager_new(vtree);
  vssdd_vtree_free(vtree);
  vssdd_manager_set_memory_limit(4 << 20, manager);
  vssdd_manager_set_time_limit(60, manager);

  VssddNode* equal = equal_words(manager);
  if (vssdd_last_error() == VSSDD_ERROR_MEMORY_LIMIT) {
    printf("%s; searching for a better vtree\n", vssdd_last_error_message());
    vssdd_clear_error();
    vssdd_manager_garbage_collect(manager);
    vssdd_manager_auto_gc_and_minimize_on(manager);
    equal = equal_words(manager);
  }

  if (equal) {
    printf("%llu models\n", vssdd_global_model_count(equal, manager));
  } else {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
  }
  vssdd_manager_free(manager);
  return !equal;
}
