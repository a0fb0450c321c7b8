#include "client.h"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void start(Job* job) { job->seconds -= now(); }

void stop(Job* job) { job->seconds += now(); }

/* Knuth's MMIX generator. */
long pick(long bound) {
  static unsigned long long state;
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return (long)((state >> 32) * (unsigned long long)bound >> 32);
}

SddNode* replace(SddNode* previous, SddNode* next, SddManager* manager) {
  sdd_ref(next, manager);
  sdd_deref(previous, manager);
  return next;
}

SddManager* manager_on(Vtree* vtree) {
  SddManager* manager = sdd_manager_new(vtree);
  sdd_vtree_free(vtree);
  return manager;
}

SddNode* conjoin_clauses(const Job* job, SddManager* manager) {
  SddNode* all = sdd_manager_true(manager);
  SddNode* clause = sdd_manager_false(manager);
  for (long i = 0; i < job->literal_count; i++) {
    if (job->literals[i] != 0) {
      clause = sdd_disjoin(clause, sdd_manager_literal(job->literals[i], manager), manager);
      continue;
    }
    all = replace(all, sdd_conjoin(all, clause, manager), manager);
    clause = sdd_manager_false(manager);
    if (!sdd_manager_is_auto_gc_and_minimize_on(manager)) sdd_manager_garbage_collect_if(0.9f, manager);
  }
  return all;
}

double density(SddNode* node, SddManager* manager) {
  WmcManager* counter = wmc_manager_new(node, 0, manager);
  for (SddLiteral variable = 1; variable <= sdd_manager_var_count(manager); variable++) {
    wmc_set_literal_weight(variable, 0.5, counter);
    wmc_set_literal_weight(-variable, 0.5, counter);
  }
  double share = wmc_propagate(counter);
  wmc_manager_free(counter);
  return share;
}
