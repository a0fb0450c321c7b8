/* Stopping calls that would otherwise never end. Afterwards what is referenced is intact, and the manager works. */

#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <time.h>

#include "build.h"

/* On the right-linear vtree, (x1 | y1) & ... & (xk | yk) has 2^k nodes. */
enum { PAIRS = 40, GROUP = 10, GROUPS = PAIRS / GROUP };

static VssddManager* manager;
static VssddNode* groups[GROUPS];

static VssddNode* group(int index) {
  VssddNode* node = vssdd_manager_true(manager);
  for (int x = index * GROUP + 1; x <= (index + 1) * GROUP; x++) {
    node = vssdd_conjoin(node, either(x, x + PAIRS, manager), manager);
  }
  return node;
}

static void explode(int expected_code, const char* cause) {
  VssddNode* all = groups[0];
  for (int i = 1; i < GROUPS; i++) all = vssdd_conjoin(all, groups[i], manager);
  CHECK(!all);
  check_failed(WHERE, "vssdd_conjoin", expected_code, cause);
}

static void check_intact(void) {
  vssdd_manager_set_time_limit(0, manager);
  vssdd_manager_set_memory_limit(0, manager);
  vssdd_manager_garbage_collect(manager);
  for (int i = 0; i < GROUPS; i++) {
    CHECK(groups[i] == group(i));
    CHECK_EQUAL(vssdd_model_count(groups[i], manager), pow(3, GROUP));
  }
}

static void* interrupt_soon(void* unused) {
  nanosleep(&(struct timespec){0, 20000000}, NULL);
  vssdd_manager_interrupt(manager);
  return unused;
}

static void on_alarm(int signal_number) {
  (void)signal_number;
  vssdd_manager_interrupt(manager);
}

static void stopping_apply(void) {
  vssdd_manager_set_time_limit(0.02, manager);
  explode(VSSDD_ERROR_TIME_LIMIT, "time limit");
  check_intact();

  size_t limit = vssdd_manager_memory(manager) + (2 << 20);
  vssdd_manager_set_memory_limit(limit, manager);
  explode(VSSDD_ERROR_MEMORY_LIMIT, "memory limit");
  CHECK(vssdd_manager_memory(manager) <= limit);
  check_intact();

  pthread_t thread;
  CHECK(!pthread_create(&thread, NULL, interrupt_soon, NULL));
  explode(VSSDD_ERROR_INTERRUPTED, "interrupted");
  CHECK(!pthread_join(thread, NULL));
  check_intact();

  signal(SIGALRM, on_alarm);
  CHECK(!setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 20000}}, NULL));
  explode(VSSDD_ERROR_INTERRUPTED, "interrupted");
  check_intact();
}

/* Only Linux enforces this limit, and Valgrind needs the address space itself. */
static void running_out_of_memory(void) {
#ifdef __linux__
  if (is_supervised()) return;
  struct rlimit usual;
  unsigned long pages = 0;
  FILE* usage = fopen("/proc/self/statm", "r");
  CHECK(usage && fscanf(usage, "%lu", &pages) == 1 && !fclose(usage) && !getrlimit(RLIMIT_AS, &usual));
  CHECK(!setrlimit(RLIMIT_AS, &(struct rlimit){pages * 4096 + (80 << 20), usual.rlim_max}));
  explode(VSSDD_ERROR_MEMORY_LIMIT, "out of memory");
  CHECK(!setrlimit(RLIMIT_AS, &usual));
  check_intact();
#endif
}

static void stopping_other_calls(void) {
  vssdd_manager_interrupt(manager);
  CHECK_FAILS(vssdd_global_model_count_str(groups[0], manager), INTERRUPTED, "interrupted");
  vssdd_manager_interrupt(manager);
  CHECK_FAILS(vssdd_exists(PAIRS + 1, groups[0], manager), INTERRUPTED, "interrupted");
  vssdd_manager_interrupt(manager);
  CHECK_FAILS(vssdd_manager_minimize(manager), INTERRUPTED, "interrupted");
  check_intact();
  vssdd_manager_set_time_limit(1e-4, manager);
  CHECK_FAILS(vssdd_manager_minimize(manager), TIME_LIMIT, "time limit");
  check_intact();
}

/* Uses the library meanwhile, and gives up at its second report. */
static int on_progress(const VssddProgress* progress, void* reports) {
  CHECK(*progress->phase && progress->seconds >= 0);
  CHECK_EQUAL(vssdd_model_count(groups[0], manager), pow(3, GROUP));
  return ++*(int*)reports == 2;
}

static void stopping_compilation(void) {
  VssddFormula* formula = vssdd_formula_new(2 * PAIRS, 0);
  for (int x = 1; x <= PAIRS; x++) vssdd_formula_add_clause(2, (VssddLiteral[]){x, x + PAIRS}, formula);
  VssddVtree* vtree = vssdd_vtree_new(2 * PAIRS, "right");
  VssddOptions* options = vssdd_options_new();
  VssddManager* result = NULL;
  int reports = 0;
  vssdd_options_set_vtree(vtree, options);
  vssdd_options_set_time_limit(0.02, options);
  CHECK_FAILS(vssdd_compile(formula, options, &result), TIME_LIMIT, "time limit");
  vssdd_options_set_time_limit(0, options);
  vssdd_options_set_memory_limit(1 << 20, options);
  CHECK_FAILS(vssdd_compile(formula, options, &result), MEMORY_LIMIT, "memory limit");
  vssdd_options_set_memory_limit(0, options);
  vssdd_options_set_progress(on_progress, &reports, options);
  CHECK_FAILS(vssdd_compile(formula, options, &result), INTERRUPTED, "interrupted");
  CHECK(reports == 2 && !result);
  vssdd_manager_set_time_limit(0.02, manager);
  CHECK_FAILS(vssdd_manager_compile(formula, manager), TIME_LIMIT, "time limit");
  check_intact();
  vssdd_options_free(options);
  vssdd_vtree_free(vtree);
  vssdd_formula_free(formula);
}

int main(void) {
  manager = manager_on(vssdd_vtree_new(2 * PAIRS, "right"));
  for (int i = 0; i < GROUPS; i++) groups[i] = vssdd_ref(group(i), manager);
  running_out_of_memory();
  stopping_apply();
  stopping_compilation();
  stopping_other_calls();
  vssdd_manager_free(manager);
  return finish();
}
