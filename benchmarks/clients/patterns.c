/* Programs that make their own functions. Each is the whole of a process. */

#include "client.h"

/* Millions of tiny calls whose results are known already. */
void run_cached(Job* job) {
  SddManager* manager = sdd_manager_create(job->width, 0);
  start(job);
  for (long round = 0; round < job->rounds; round++) {
    for (SddLiteral variable = 1; variable < job->width; variable++) {
      SddNode* both =
          sdd_conjoin(sdd_manager_literal(variable, manager), sdd_manager_literal(-variable - 1, manager), manager);
      job->answer += sdd_node_is_decision(sdd_negate(both, manager));
    }
  }
  stop(job);
}

/* Many short-lived managers, which gain their variables one by one. */
void run_grow(Job* job) {
  start(job);
  for (long round = 0; round < job->rounds; round++) {
    SddManager* manager = sdd_manager_create(1, 0);
    SddNode* node = sdd_manager_literal(1, manager);
    for (SddLiteral variable = 2; variable <= job->width; variable++) {
      sdd_manager_add_var_after_last(manager);
      node = sdd_apply(node, sdd_manager_literal(variable, manager), pick(2) ? CONJOIN : DISJOIN, manager);
    }
    job->answer += (double)sdd_size(node);
    sdd_manager_free(manager);
  }
  stop(job);
}

/* Collects, swaps and reads sizes at small subtrees of a large manager. */
void run_local(Job* job) {
  SddManager* manager = sdd_manager_create(job->width, 0);
  for (SddLiteral first = 1; first + 2 <= job->width; first++) {
    SddNode* either =
        sdd_disjoin(sdd_manager_literal(first, manager), sdd_manager_literal(first + 1, manager), manager);
    sdd_ref(sdd_conjoin(either, sdd_manager_literal(-first - 2, manager), manager), manager);
  }
  sdd_manager_garbage_collect(manager);
  start(job);
  for (long round = 0; round < job->rounds; round++) {
    Vtree* subtree = sdd_vtree_parent(sdd_vtree_parent(sdd_manager_vtree_of_var(1 + pick(job->width), manager)));
    sdd_vtree_garbage_collect(subtree, manager);
    sdd_vtree_swap(subtree, manager, 0);
    job->answer += (double)(sdd_vtree_live_size(subtree) + sdd_vtree_live_count(subtree));
  }
  stop(job);
  job->size = (long)sdd_manager_live_size(manager);
}

static SddNode* literal(long cell, int is_next, int is_set, SddManager* manager) {
  return sdd_manager_literal((2 * cell + 1 + is_next) * (is_set ? 1 : -1), manager);
}

/* The step in which a token jumps from one cell over another, which it takes, into an empty third. */
static SddNode* jump(long from, long stride, long cells, SddManager* manager) {
  SddNode* step = sdd_manager_true(manager);
  for (long cell = 0; cell < cells; cell++) {
    int is_left = cell == from || cell == from + stride, is_entered = cell == from + 2 * stride;
    SddNode* change = sdd_manager_false(manager);
    for (int before = 0; before <= 1; before++) {
      if ((is_left && !before) || (is_entered && before)) continue;
      int after = is_left || is_entered ? !before : before;
      SddNode* both = sdd_conjoin(literal(cell, 0, before, manager), literal(cell, 1, after, manager), manager);
      change = sdd_disjoin(change, both, manager);
    }
    step = sdd_conjoin(step, change, manager);
  }
  return step;
}

/* A probabilistic logic program's loop, over wide decisions: the sets of links that connect the top row of a grid of
 * `width` by `rounds` sites with its last site. */
void run_connect(Job* job) {
  long width = job->width, sites = width * job->rounds;
  SddManager* manager = sdd_manager_create(2 * sites, 0);
  SddNode** is_wet = calloc((size_t)sites, sizeof *is_wet);
  if (!is_wet) exit(1);
  start(job);
  for (long site = 0; site < sites; site++)
    is_wet[site] = site < width ? sdd_manager_true(manager) : sdd_manager_false(manager);
  for (long changes = 1; changes > 0;) {
    changes = 0;
    for (long site = width; site < sites; site++) {
      /* A site has the links to its left and above it. */
      const long neighbours[] = {site - width, site - 1, site + 1, site + width};
      const long links[] = {2 * site + 2, 2 * site + 1, 2 * site + 3, 2 * (site + width) + 2};
      const int exists[] = {1, site % width > 0, site % width + 1 < width, site + width < sites};
      SddNode* before = is_wet[site];
      for (int way = 0; way < 4; way++) {
        if (!exists[way]) continue;
        SddNode* flows = sdd_conjoin(is_wet[neighbours[way]], sdd_manager_literal(links[way], manager), manager);
        is_wet[site] = sdd_disjoin(is_wet[site], flows, manager);
      }
      changes += is_wet[site] != before;
    }
  }
  stop(job);
  job->answer = density(is_wet[sites - 1], manager);
  job->size = (long)sdd_size(is_wet[sites - 1]);
}

/* A model checker's loop: all positions of peg solitaire on a board of `width` by `rounds` cells. */
void run_reach(Job* job) {
  long width = job->width, cells = width * job->rounds;
  SddManager* manager = sdd_manager_create(2 * cells, 0);
  int* is_current = calloc((size_t)(2 * cells + 1), sizeof *is_current);
  SddLiteral* exchanged = calloc((size_t)(2 * cells + 1), sizeof *exchanged);
  if (!is_current || !exchanged) exit(1);
  start(job);
  SddNode *moves = sdd_manager_false(manager), *reached = sdd_manager_true(manager);
  for (long cell = 0; cell < cells; cell++) {
    is_current[2 * cell + 1] = 1;
    exchanged[2 * cell + 1] = 2 * cell + 2;
    exchanged[2 * cell + 2] = 2 * cell + 1;
    reached = sdd_conjoin(reached, literal(cell, 0, cell != 1, manager), manager);
    const long strides[] = {1, width};
    const int fits[] = {cell % width + 2 < width, cell + 2 * width < cells};
    for (int way = 0; way < 2; way++) {
      if (!fits[way]) continue;
      moves = sdd_disjoin(moves, jump(cell, strides[way], cells, manager), manager);
      moves = sdd_disjoin(moves, jump(cell + 2 * strides[way], -strides[way], cells, manager), manager);
    }
  }
  sdd_ref(moves, manager);
  SddNode* frontier = sdd_ref(sdd_ref(reached, manager), manager);
  while (!sdd_node_is_false(frontier)) {
    SddNode* image = sdd_exists_multiple_static(is_current, sdd_conjoin(frontier, moves, manager), manager);
    image = sdd_rename_variables(image, exchanged, manager);
    frontier = replace(frontier, sdd_conjoin(image, sdd_negate(reached, manager), manager), manager);
    reached = replace(reached, sdd_disjoin(reached, frontier, manager), manager);
    sdd_manager_garbage_collect(manager);
  }
  stop(job);
  job->answer = density(reached, manager);
  job->size = (long)sdd_size(reached);
}
