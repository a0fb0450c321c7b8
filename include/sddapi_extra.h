/* What programs use of the SDD package beyond sddapi.h, and the one call that vssdd adds to it. */

#ifndef SDDAPI_EXTRA_H_
#define SDDAPI_EXTRA_H_

#include "sddapi.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Adding, moving and removing variables */
void add_var_before_lca(int count, SddLiteral* literals, SddManager* manager);
void add_var_after_lca(int count, SddLiteral* literals, SddManager* manager);
void move_var_before_first(SddLiteral var, SddManager* manager);
void move_var_after_last(SddLiteral var, SddManager* manager);
void move_var_before(SddLiteral var, SddLiteral target, SddManager* manager);
void move_var_after(SddLiteral var, SddLiteral target, SddManager* manager);
void move_var_in_vtree(SddLiteral var, char side, Vtree* leaf, SddManager* manager);
void remove_var_added_last(SddManager* manager);

/* Building a vtree by hand */
Vtree* new_leaf_vtree(SddLiteral var);
Vtree* new_internal_vtree(Vtree* left, Vtree* right);
void set_vtree_properties(Vtree* root);
Vtree* copy_vtree(Vtree* vtree);

/* Every node once, terminals too, children first. Release the array with free. */
SddNode** sdd_topological_sort(SddNode* node, SddSize* count);

/* The declarations from here on have no counterpart in vssdd.h. */

/* A number in decimal with commas. Release it with free. */
char* ppc(SddSize number);

const char* libsdd_version(void);

/* With a handler, a call that fails tells it the code (see vssdd.h), the call and the cause, and then returns NULL,
 * 0 or NaN. With NULL, the default, it prints the cause and exits with status 1. The handler serves all threads. */
typedef void SddErrorHandler(int code, const char* call, const char* cause);
void sdd_set_error_handler(SddErrorHandler* handler);

#ifdef __cplusplus
}
#endif

#endif
