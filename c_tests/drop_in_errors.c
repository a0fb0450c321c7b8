/* Each kind of call in libsdd reports its failure once, under its own name, from the program's first moment on. */

#include <setjmp.h>
#include <string.h>

#include "sddapi_extra.h"

static char last_call[80];
static int reports, faults;
static jmp_buf way_out;

static void remember(int code, const char* call, const char* cause) {
  snprintf(last_call, sizeof last_call, "%s", call);
  reports += code != 0 && *cause;
}

static void leave(int code, const char* call, const char* cause) {
  (void)call, (void)cause;
  longjmp(way_out, code);
}

static void expect(const char* call) {
  if (reports != 1 || strcmp(last_call, call)) {
    fprintf(stderr, "%s gave %d reports, the last as %s\n", call, reports, last_call);
    faults++;
  }
  reports = 0;
}

#define FAILS(call, ...) (call(__VA_ARGS__), expect(#call))

__attribute__((constructor)) static void before_main(void) {
  sdd_set_error_handler(remember);
  FAILS(sdd_vtree_new, 3, "crooked");
}

int main(void) {
  SddManager* manager = sdd_manager_create(3, 0);
  SddNode* literal = sdd_manager_literal(1, manager);
  FAILS(sdd_apply, NULL, literal, DISJOIN, manager);
  FAILS(sdd_node_is_true, NULL);
  FAILS(sdd_size, NULL);
  FAILS(sdd_shared_size, NULL, 2);
  FAILS(sdd_save, "missing/file", literal);
  FAILS(sdd_vtree_save_as_dot, "missing/file", sdd_manager_vtree(manager));
  FAILS(sdd_manager_dead_count, NULL);
  FAILS(sdd_vtree_live_size_above, NULL);
  FAILS(sdd_manager_garbage_collect_if, 0.5f, NULL);
  FAILS(sdd_vtree_garbage_collect_if, 0.5f, sdd_manager_vtree(manager), NULL);
  FAILS(wmc_propagate, NULL);
  FAILS(move_var_before, 9, 1, manager);
  sdd_vtree_free(sdd_manager_vtree(manager));
  faults += sdd_manager_dead_size(manager) != 0 || reports != 0;

  sdd_set_error_handler(leave);
  if (!setjmp(way_out)) {
    sdd_manager_literal(9, manager);
    return 1;
  }
  faults += sdd_negate(literal, manager) != sdd_manager_literal(-1, manager);
  sdd_manager_free(manager);
  return faults;
}
