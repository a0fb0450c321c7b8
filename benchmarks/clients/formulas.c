/* Programs that work on the diagram of a CNF. Each is the whole of a process, and frees nothing. */

#include "client.h"

static SddManager* manager;
static SddNode* root;

static void build(const Job* job) {
  manager = manager_on(sdd_vtree_read(job->vtree));
  root = conjoin_clauses(job, manager);
}

static void prepare(Job* job) {
  build(job);
  sdd_manager_garbage_collect(manager);
  job->size = (long)sdd_size(root);
  start(job);
}

static void describe(Job* job) {
  stop(job);
  job->size = (long)sdd_size(root);
  sdd_manager_auto_gc_and_minimize_off(manager);
  job->answer = density(root, manager);
}

/* Conjoins the clauses on a given vtree. */
void run_apply(Job* job) {
  start(job);
  build(job);
  describe(job);
}

/* Conjoins the clauses, and leaves the vtree to the library. */
void run_automatic(Job* job) {
  start(job);
  manager = sdd_manager_create(job->width, 1);
  root = conjoin_clauses(job, manager);
  describe(job);
}

/* One limited search from a balanced vtree. */
void run_minimize(Job* job) {
  manager = sdd_manager_create(job->width, 0);
  root = conjoin_clauses(job, manager);
  sdd_manager_garbage_collect(manager);
  start(job);
  sdd_manager_minimize_limited(manager);
  describe(job);
}

/* Conditions on each variable, and forgets each. */
void run_transform(Job* job) {
  prepare(job);
  for (SddLiteral variable = 1; variable <= job->width; variable++) {
    job->answer += sdd_node_size(sdd_condition(variable, root, manager));
    job->answer += sdd_node_size(sdd_exists(variable, root, manager));
    sdd_manager_garbage_collect_if(0.8f, manager);
  }
  stop(job);
}

/* All marginals, for many sets of weights. */
void run_learn(Job* job) {
  prepare(job);
  WmcManager* counter = wmc_manager_new(root, 0, manager);
  for (long round = 0; round < job->rounds; round++) {
    for (SddLiteral variable = 1; variable <= job->width; variable++) {
      double weight = (double)(pick(80) + 10) / 100;
      wmc_set_literal_weight(variable, weight, counter);
      wmc_set_literal_weight(-variable, 1 - weight, counter);
    }
    wmc_propagate(counter);
    for (SddLiteral variable = 1; variable <= job->width; variable++) job->answer += wmc_literal_pr(variable, counter);
  }
  stop(job);
}

/* Gives every decision below a node this bit, and sums the literals that it meets. */
static long visit(SddNode* node, int bit) {
  if (sdd_node_is_literal(node)) return sdd_node_literal(node);
  if (!sdd_node_is_decision(node) || sdd_node_bit(node) == bit) return 0;
  sdd_node_set_bit(bit, node);
  SddNode** elements = sdd_node_elements(node);
  long sum = 0;
  for (SddNodeSize i = 0, count = 2 * sdd_node_size(node); i < count; i++) sum += visit(elements[i], bit);
  return sum;
}

/* The client's own traversal. */
void run_walk(Job* job) {
  prepare(job);
  for (long round = 1; round <= job->rounds; round++) job->answer += (double)visit(root, round % 2);
  stop(job);
}

/* Makes a small change, collects, and reads the live size. */
void run_collect(Job* job) {
  prepare(job);
  SddNode* extra = sdd_manager_true(manager);
  for (long round = 0; round < job->rounds; round++) {
    SddNode* first = sdd_manager_literal(1 + pick(job->width), manager);
    SddNode* second = sdd_manager_literal(-1 - pick(job->width), manager);
    extra = replace(extra, sdd_disjoin(first, second, manager), manager);
    sdd_manager_garbage_collect(manager);
    job->answer += (double)sdd_manager_live_size(manager);
  }
  stop(job);
}

/* The rest each repeat one call. */

void run_size(Job* job) {
  prepare(job);
  for (long round = 0; round < job->rounds; round++) job->answer += (double)sdd_size(root);
  stop(job);
}

void run_count(Job* job) {
  prepare(job);
  for (long round = 0; round < job->rounds; round++) job->answer += (double)sdd_model_count(root, manager);
  stop(job);
}

void run_copy(Job* job) {
  prepare(job);
  for (long round = 0; round < job->rounds; round++) {
    SddManager* other = sdd_manager_new(sdd_manager_vtree(manager));
    job->answer += sdd_node_size(sdd_copy(root, other));
    sdd_manager_free(other);
  }
  stop(job);
}

void run_save(Job* job) {
  prepare(job);
  for (long round = 0; round < job->rounds; round++) sdd_save(job->scratch, root);
  stop(job);
  job->answer = sdd_read(job->scratch, manager) == root;
}

void run_read(Job* job) {
  build(job);
  sdd_save(job->scratch, root);
  start(job);
  for (long round = 0; round < job->rounds; round++) {
    SddManager* other = sdd_manager_new(sdd_manager_vtree(manager));
    job->answer += sdd_node_size(sdd_read(job->scratch, other));
    sdd_manager_free(other);
  }
  stop(job);
}
