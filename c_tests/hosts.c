/* Deep recursions and long walks in hosts that give us little: a fibre's stack, or no more address space. */

#define _GNU_SOURCE

#include "check.h"

#ifdef __GLIBC__

#include <sys/resource.h>
#include <ucontext.h>
#include <unistd.h>

enum { VARIABLES = 20000, FIBRE_BYTES = 256 << 10, WALKED_VARIABLES = 1 << 19 };

static VssddManager* m;
static VssddNode *all, *any, *mixed;

static void prepare(void) {
  VssddVtree* vtree = vssdd_vtree_new(VARIABLES, "right");
  m = vssdd_manager_new(vtree);
  vssdd_vtree_free(vtree);
  all = vssdd_manager_true(m), any = vssdd_manager_false(m);
  for (VssddLiteral v = VARIABLES; v > 0; v--) {
    all = vssdd_conjoin(vssdd_manager_literal(v, m), all, m);
    any = vssdd_disjoin(vssdd_manager_literal(v, m), any, m);
  }
}

static void deep_apply(void) { mixed = vssdd_conjoin(any, vssdd_manager_literal(-VARIABLES, m), m); }

static void deep_calls(void) {
  deep_apply();
  CHECK(vssdd_exists(VARIABLES, mixed, m) == vssdd_condition(-VARIABLES, any, m));
  CHECK_EQUAL(vssdd_minimum_cardinality(all), VARIABLES);
  CHECK_EQUAL(vssdd_global_model_count(all, m), 1);
}

/* The lowest bytes tell whether the stack was overrun. */
static void on_a_fibre(char* stack) {
  ucontext_t host, fibre;
  prepare();
  memset(stack, 7, FIBRE_BYTES);
  getcontext(&fibre);
  fibre.uc_stack.ss_sp = stack, fibre.uc_stack.ss_size = FIBRE_BYTES, fibre.uc_link = &host;
  makecontext(&fibre, deep_calls, 0);
  swapcontext(&host, &fibre);
  CHECK(!memcmp(stack, stack + 1, 1024) && stack[0] == 7);
  vssdd_manager_free(m);
}

static int note_distance(const VssddProgress* progress, void* farthest) {
  uintptr_t* range = farthest;
  if ((uintptr_t)&progress < range[0]) range[0] = (uintptr_t)&progress;
  if ((uintptr_t)&progress > range[1]) range[1] = (uintptr_t)&progress;
  /* After a pause the next report is due at once, so some come from deep in a recursion on any machine. */
  if (range[2]++ < 30) usleep(51000);
  return 0;
}

static void callbacks_on_the_hosts_stack(void) {
  enum { LONG = 200000 };
  VssddFormula* formula = vssdd_formula_new(LONG, 0);
  VssddLiteral* literals = malloc(LONG * sizeof *literals);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (VssddLiteral v = 1; v <= LONG; v++) literals[v - 1] = sign * v;
    vssdd_formula_add_clause(LONG, literals, formula);
  }
  uintptr_t range[3] = {(uintptr_t)&formula, (uintptr_t)&formula, 0};
  VssddOptions* options = vssdd_options_new();
  VssddVtree* vtree = vssdd_vtree_new(LONG, "left");
  vssdd_options_set_vtree(vtree, options);
  vssdd_options_set_progress(note_distance, range, options);
  CHECK(vssdd_compile(formula, options, &m) && range[2] > 1 && range[1] - range[0] < FIBRE_BYTES);
  vssdd_manager_free(m), vssdd_vtree_free(vtree), vssdd_options_free(options), vssdd_formula_free(formula);
  free(literals);
}

/* Leaves the process so many more bytes, and returns the former limit. */
static struct rlimit leave_address_space(unsigned long bytes) {
  struct rlimit usual, tight;
  unsigned long pages = 0;
  FILE* status = fopen("/proc/self/statm", "r");
  CHECK(status && fscanf(status, "%lu", &pages) == 1 && !fclose(status) && !getrlimit(RLIMIT_AS, &usual));
  tight = usual, tight.rlim_cur = pages * sysconf(_SC_PAGESIZE) + bytes;
  CHECK(!setrlimit(RLIMIT_AS, &tight));
  return usual;
}

static void recursion_without_address_space(void) {
  prepare();
  struct rlimit usual = leave_address_space(1 << 20);
  deep_apply();
  CHECK(!setrlimit(RLIMIT_AS, &usual));
  CHECK(!mixed && vssdd_last_error() == VSSDD_ERROR_MEMORY_LIMIT);
  vssdd_clear_error();
  deep_calls();
  vssdd_manager_free(m);
}

/* The literals below a conjunction of them, or fewer if a call fails. */
static long walk(VssddNode* node) {
  if (!vssdd_node_is_decision(node)) return 1;
  VssddNode** elements = vssdd_node_elements(node);
  if (!elements) return 0;
  if (vssdd_node_is_false(elements[1])) elements += 2;
  long left = walk(elements[0]);
  return vssdd_last_error() ? left : left + walk(elements[1]);
}

/* The store has a node for each level of the vtree, so all the memory that the walk takes goes to handles. */
static void walk_without_address_space(void) {
  m = vssdd_manager_create(WALKED_VARIABLES, 0);
  VssddLiteral* literals = malloc(WALKED_VARIABLES * sizeof *literals);
  for (VssddLiteral v = 1; v <= WALKED_VARIABLES; v++) literals[v - 1] = v;
  all = vssdd_term(WALKED_VARIABLES, literals, m);
  free(literals);
  for (int round = 0; round < 4; round++) {
    struct rlimit usual = leave_address_space(4 << 20);
    long found = walk(all);
    CHECK(!setrlimit(RLIMIT_AS, &usual));
    CHECK(found < WALKED_VARIABLES && vssdd_last_error() == VSSDD_ERROR_MEMORY_LIMIT);
    vssdd_clear_error();
  }
  CHECK_EQUAL(walk(all), WALKED_VARIABLES);
  vssdd_manager_free(m);
}

int main(void) {
  /* Valgrind needs address space of its own, and takes a switch within one stack for a return. */
  if (is_supervised()) return 0;
  char within_the_thread[FIBRE_BYTES];
  recursion_without_address_space();
  walk_without_address_space();
  on_a_fibre(within_the_thread);
  callbacks_on_the_hosts_stack();
  char* on_the_heap = malloc(FIBRE_BYTES);
  on_a_fibre(on_the_heap);
  free(on_the_heap);
  return finish();
}

#else

int main(void) { return 0; }

#endif
