/* Managers and functions that several tests use. */

#ifndef BUILD_H
#define BUILD_H

#include "check.h"

/* Frees the vtree. */
static inline VssddManager* manager_on(VssddVtree* vtree) {
  VssddManager* manager = vssdd_manager_new(vtree);
  vssdd_vtree_free(vtree);
  CHECK(manager);
  return manager;
}

static inline VssddNode* either(VssddLiteral a, VssddLiteral b, VssddManager* manager) {
  return vssdd_clause(2, (VssddLiteral[]){a, b}, manager);
}

static inline VssddNode* both(VssddLiteral a, VssddLiteral b, VssddManager* manager) {
  return vssdd_term(2, (VssddLiteral[]){a, b}, manager);
}

/* Moves the caller's reference from `*held` to `next`. */
static inline void replace(VssddNode** held, VssddNode* next, VssddManager* manager) {
  vssdd_ref(next, manager);
  vssdd_deref(*held, manager);
  *held = next;
}

/* The placements of n queens over the variables 1..n*n, referenced. */
static inline VssddNode* queens(int n, VssddManager* manager) {
  VssddNode* board = vssdd_manager_true(manager);
  VssddLiteral row[32];
  for (int square = 0; square < n * n; square++) {
    for (int earlier = 0; earlier < square; earlier++) {
      int down = square / n - earlier / n, across = abs(square % n - earlier % n);
      if (down && across && down != across) continue;
      replace(&board, vssdd_conjoin(board, either(-square - 1, -earlier - 1, manager), manager), manager);
    }
    row[square % n] = square + 1;
    if (square % n == n - 1) replace(&board, vssdd_conjoin(board, vssdd_clause(n, row, manager), manager), manager);
  }
  return board;
}

/* The paper's vtree ((x1 Y) (x2 Z)) for the matchings of a binary tree, numbered from left to right. */
static inline VssddVtree* recursive_vtree(int depth, VssddLiteral* last) {
  VssddVtree* sides[2];
  for (int side = 0; side < 2; side++) {
    sides[side] = vssdd_new_leaf_vtree(++*last);
    if (depth > 1) sides[side] = vssdd_new_internal_vtree(sides[side], recursive_vtree(depth - 1, last));
  }
  return vssdd_new_internal_vtree(sides[0], sides[1]);
}

static inline unsigned long long decimal_modulo(const char* digits, unsigned long long modulus) {
  unsigned long long rest = 0;
  for (CHECK(digits); *digits; digits++) rest = (10 * rest + (unsigned)(*digits - '0')) % modulus;
  return rest;
}

/* Checks an exact count against the recurrence for tree matchings, modulo a prime. */
static inline void check_tree_matchings(int depth, VssddNode* node, VssddManager* manager) {
  const unsigned long long prime = 1000000007;
  unsigned long long all = 1, root_free = 1;
  for (int level = 0; level < depth; level++) {
    unsigned long long next_free = all * all % prime;
    all = (next_free + 2 * all * root_free) % prime;
    root_free = next_free;
  }
  char* count = vssdd_global_model_count_str(node, manager);
  CHECK_EQUAL(decimal_modulo(count, prime), all);
  vssdd_string_free(count);
}

#endif
