/*
 * The interface of the SDD package 2.0, on the vssdd engine. Link with -lsdd -lm.
 *
 * Each sdd_X is vssdd_X, and each wmc_X is vssdd_wmc_X; vssdd.h documents them. Here sizes are those of plain
 * SDDs, and an error ends the program unless sdd_set_error_handler (sddapi_extra.h) says otherwise.
 */

#ifndef SDDAPI_H_
#define SDDAPI_H_

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef size_t SddSize;
typedef size_t SddID;
typedef unsigned int SddNodeSize;
typedef unsigned int SddRefCount;
typedef unsigned long long SddModelCount;
typedef double SddWmc;
typedef unsigned short BoolOp;

#define PRIsS "zu"
#define PRInsS "u"
#define PRIrcS "u"
#define PRImcS "llu"
#define PRIwmcS "f"

/* PySDD spells literals as long long, which is the same ABI wherever long has 64 bits. */
#if defined(SDDAPI_LONG_LONG) && __SIZEOF_LONG__ == 8
typedef long long SddLiteral;
#define PRIlitS "lld"
#else
typedef long SddLiteral;
#define PRIlitS "ld"
#endif

#define CONJOIN 0
#define DISJOIN 1

typedef struct vtree_t Vtree;
typedef struct sdd_node_t SddNode;
typedef struct sdd_manager_t SddManager;
typedef struct wmc_manager_t WmcManager;

typedef Vtree* SddVtreeSearchFunc(Vtree*, SddManager*);

/* These fields may be read, and are always current. More follow them, so never copy or allocate the structs. */
struct sdd_node_t {
  Vtree* vtree;
  SddNode* vtree_next;
};

struct vtree_t {
  Vtree* parent;
  Vtree* left;
  Vtree* right;
  SddNode* nodes; /* those that have a handle, newest first, linked by vtree_next */
  SddLiteral var_count;
};

/* Manager */
SddManager* sdd_manager_new(Vtree* vtree);
SddManager* sdd_manager_create(SddLiteral var_count, int automatic);
SddManager* sdd_manager_copy(SddSize count, SddNode** nodes, SddManager* manager);
void sdd_manager_free(SddManager* manager);
void sdd_manager_print(SddManager* manager);
void sdd_manager_auto_gc_and_minimize_on(SddManager* manager);
void sdd_manager_auto_gc_and_minimize_off(SddManager* manager);
int sdd_manager_is_auto_gc_and_minimize_on(SddManager* manager);
void sdd_manager_set_minimize_function(SddVtreeSearchFunc* search, SddManager* manager);
void sdd_manager_unset_minimize_function(SddManager* manager);
void* sdd_manager_options(SddManager* manager);
void sdd_manager_set_options(void* options, SddManager* manager);
int sdd_manager_is_var_used(SddLiteral var, SddManager* manager);
Vtree* sdd_manager_vtree_of_var(SddLiteral var, const SddManager* manager);
Vtree* sdd_manager_lca_of_literals(int count, SddLiteral* literals, SddManager* manager);
SddLiteral sdd_manager_var_count(SddManager* manager);
void sdd_manager_var_order(SddLiteral* order, SddManager* manager);
void sdd_manager_add_var_before_first(SddManager* manager);
void sdd_manager_add_var_after_last(SddManager* manager);
void sdd_manager_add_var_before(SddLiteral target, SddManager* manager);
void sdd_manager_add_var_after(SddLiteral target, SddManager* manager);

/* Terminals, operations and queries */
SddNode* sdd_manager_true(const SddManager* manager);
SddNode* sdd_manager_false(const SddManager* manager);
SddNode* sdd_manager_literal(SddLiteral literal, SddManager* manager);
SddNode* sdd_apply(SddNode* first, SddNode* second, BoolOp op, SddManager* manager);
SddNode* sdd_conjoin(SddNode* first, SddNode* second, SddManager* manager);
SddNode* sdd_disjoin(SddNode* first, SddNode* second, SddManager* manager);
SddNode* sdd_negate(SddNode* node, SddManager* manager);
SddNode* sdd_condition(SddLiteral literal, SddNode* node, SddManager* manager);
SddNode* sdd_exists(SddLiteral var, SddNode* node, SddManager* manager);
SddNode* sdd_forall(SddLiteral var, SddNode* node, SddManager* manager);
SddNode* sdd_exists_multiple(int* is_quantified, SddNode* node, SddManager* manager);
SddNode* sdd_exists_multiple_static(int* is_quantified, SddNode* node, SddManager* manager);
SddModelCount sdd_model_count(SddNode* node, SddManager* manager);
SddModelCount sdd_global_model_count(SddNode* node, SddManager* manager);
SddLiteral sdd_minimum_cardinality(SddNode* node);
SddNode* sdd_minimize_cardinality(SddNode* node, SddManager* manager);
SddNode* sdd_global_minimize_cardinality(SddNode* node, SddManager* manager);

/* Nodes */
int sdd_node_is_true(SddNode* node);
int sdd_node_is_false(SddNode* node);
int sdd_node_is_literal(SddNode* node);
int sdd_node_is_decision(SddNode* node);
SddNodeSize sdd_node_size(SddNode* node);
SddLiteral sdd_node_literal(SddNode* node);
SddNode** sdd_node_elements(SddNode* node);
void sdd_node_set_bit(int bit, SddNode* node);
int sdd_node_bit(SddNode* node);
SddSize sdd_id(SddNode* node);
int sdd_garbage_collected(SddNode* node, SddSize id);
Vtree* sdd_vtree_of(SddNode* node);
SddNode* sdd_copy(SddNode* node, SddManager* dest);
SddNode* sdd_rename_variables(SddNode* node, SddLiteral* new_literals, SddManager* manager);
int* sdd_variables(SddNode* node, SddManager* manager);

/* Sizes and counts */
SddSize sdd_size(SddNode* node);
SddSize sdd_count(SddNode* node);
SddSize sdd_shared_size(SddNode** roots, SddSize count);
SddSize sdd_manager_size(const SddManager* manager);
SddSize sdd_manager_live_size(const SddManager* manager);
SddSize sdd_manager_dead_size(const SddManager* manager);
SddSize sdd_manager_count(const SddManager* manager);
SddSize sdd_manager_live_count(const SddManager* manager);
SddSize sdd_manager_dead_count(const SddManager* manager);
SddSize sdd_vtree_size(const Vtree* vtree);
SddSize sdd_vtree_live_size(const Vtree* vtree);
SddSize sdd_vtree_dead_size(const Vtree* vtree);
SddSize sdd_vtree_count(const Vtree* vtree);
SddSize sdd_vtree_live_count(const Vtree* vtree);
SddSize sdd_vtree_dead_count(const Vtree* vtree);
SddSize sdd_vtree_size_at(const Vtree* vtree);
SddSize sdd_vtree_live_size_at(const Vtree* vtree);
SddSize sdd_vtree_dead_size_at(const Vtree* vtree);
SddSize sdd_vtree_count_at(const Vtree* vtree);
SddSize sdd_vtree_live_count_at(const Vtree* vtree);
SddSize sdd_vtree_dead_count_at(const Vtree* vtree);
SddSize sdd_vtree_size_above(const Vtree* vtree);
SddSize sdd_vtree_live_size_above(const Vtree* vtree);
SddSize sdd_vtree_dead_size_above(const Vtree* vtree);
SddSize sdd_vtree_count_above(const Vtree* vtree);
SddSize sdd_vtree_live_count_above(const Vtree* vtree);
SddSize sdd_vtree_dead_count_above(const Vtree* vtree);

/* Files */
void sdd_save(const char* filename, SddNode* node);
void sdd_save_as_dot(const char* filename, SddNode* node);
SddNode* sdd_read(const char* filename, SddManager* manager);
void sdd_shared_save_as_dot(const char* filename, SddManager* manager);
void sdd_vtree_save(const char* filename, Vtree* vtree);
void sdd_vtree_save_as_dot(const char* filename, Vtree* vtree);
Vtree* sdd_vtree_read(const char* filename);

/* Vtrees */
Vtree* sdd_vtree_new(SddLiteral var_count, const char* type);
Vtree* sdd_vtree_new_with_var_order(SddLiteral var_count, SddLiteral* order, const char* type);
Vtree* sdd_vtree_new_X_constrained(SddLiteral var_count, SddLiteral* is_x, const char* type);
void sdd_vtree_free(Vtree* vtree);
Vtree* sdd_manager_vtree(const SddManager* manager);
Vtree* sdd_manager_vtree_copy(const SddManager* manager);
Vtree* sdd_vtree_left(const Vtree* vtree);
Vtree* sdd_vtree_right(const Vtree* vtree);
Vtree* sdd_vtree_parent(const Vtree* vtree);
int sdd_vtree_is_leaf(const Vtree* vtree);
SddLiteral sdd_vtree_var(const Vtree* vtree);
SddLiteral sdd_vtree_var_count(const Vtree* vtree);
SddLiteral sdd_vtree_position(const Vtree* vtree);
int sdd_vtree_is_sub(const Vtree* inner, const Vtree* outer);
Vtree* sdd_vtree_lca(Vtree* first, Vtree* second, Vtree* root);
Vtree** sdd_vtree_location(Vtree* vtree, SddManager* manager);
int sdd_vtree_bit(const Vtree* vtree);
void sdd_vtree_set_bit(int bit, Vtree* vtree);
void* sdd_vtree_data(Vtree* vtree);
void sdd_vtree_set_data(void* data, Vtree* vtree);
void* sdd_vtree_search_state(const Vtree* vtree);
void sdd_vtree_set_search_state(void* state, Vtree* vtree);

/* Collection */
SddRefCount sdd_ref_count(SddNode* node);
SddNode* sdd_ref(SddNode* node, SddManager* manager);
SddNode* sdd_deref(SddNode* node, SddManager* manager);
void sdd_manager_garbage_collect(SddManager* manager);
void sdd_vtree_garbage_collect(Vtree* vtree, SddManager* manager);
int sdd_manager_garbage_collect_if(float fraction, SddManager* manager);
int sdd_vtree_garbage_collect_if(float fraction, Vtree* vtree, SddManager* manager);

/* Vtree edits, search and limits */
int sdd_vtree_rotate_left(Vtree* right_child, SddManager* manager, int limited);
int sdd_vtree_rotate_right(Vtree* parent, SddManager* manager, int limited);
int sdd_vtree_swap(Vtree* parent, SddManager* manager, int limited);
Vtree* sdd_vtree_minimize(Vtree* vtree, SddManager* manager);
Vtree* sdd_vtree_minimize_limited(Vtree* vtree, SddManager* manager);
void sdd_manager_minimize(SddManager* manager);
void sdd_manager_minimize_limited(SddManager* manager);
void sdd_manager_set_vtree_search_convergence_threshold(float percent, SddManager* manager);
void sdd_manager_set_vtree_search_time_limit(float seconds, SddManager* manager);
void sdd_manager_set_vtree_fragment_time_limit(float seconds, SddManager* manager);
void sdd_manager_set_vtree_operation_time_limit(float seconds, SddManager* manager);
void sdd_manager_set_vtree_apply_time_limit(float seconds, SddManager* manager);
void sdd_manager_set_vtree_operation_size_limit(float ratio, SddManager* manager);
void sdd_manager_init_vtree_size_limit(Vtree* vtree, SddManager* manager);
void sdd_manager_update_vtree_size_limit(SddManager* manager);
void sdd_manager_set_vtree_operation_memory_limit(float ratio, SddManager* manager);
void sdd_manager_set_vtree_cartesian_product_limit(SddSize element_count, SddManager* manager);

/* Weighted model counting */
WmcManager* wmc_manager_new(SddNode* node, int log_mode, SddManager* manager);
void wmc_manager_free(WmcManager* wmc);
void wmc_set_literal_weight(SddLiteral literal, SddWmc weight, WmcManager* wmc);
SddWmc wmc_literal_weight(SddLiteral literal, const WmcManager* wmc);
SddWmc wmc_propagate(WmcManager* wmc);
SddWmc wmc_zero_weight(WmcManager* wmc);
SddWmc wmc_one_weight(WmcManager* wmc);
SddWmc wmc_literal_derivative(SddLiteral literal, const WmcManager* wmc);
SddWmc wmc_literal_pr(SddLiteral literal, const WmcManager* wmc);

#ifdef __cplusplus
}
#endif

#endif
