/* The calls of sddapi.h and sddapi_extra.h that are one of vssdd.h under another name. Each row has the result, the
 * two names, the parameters and the arguments. sdd.c reads the list twice, and defines the other calls itself. */

/* Manager */
MANAGER(sdd_manager_new, vssdd_manager_new, (Vtree* vtree), (vtree))
MANAGER(sdd_manager_create, vssdd_manager_create,
         (SddLiteral var_count, int automatic), (var_count, automatic))
MANAGER(sdd_manager_copy, vssdd_manager_copy,
         (SddSize count, SddNode** nodes, SddManager* manager), (count, nodes, manager))
PROCEDURE(sdd_manager_free, vssdd_manager_free, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_print, vssdd_manager_print, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_auto_gc_and_minimize_on, vssdd_manager_auto_gc_and_minimize_on, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_auto_gc_and_minimize_off, vssdd_manager_auto_gc_and_minimize_off,
          (SddManager* manager), (manager))
FUNCTION(int, sdd_manager_is_auto_gc_and_minimize_on, vssdd_manager_is_auto_gc_and_minimize_on,
         (SddManager* manager), (manager))
PROCEDURE(sdd_manager_set_minimize_function, vssdd_manager_set_minimize_function,
          (SddVtreeSearchFunc* search, SddManager* manager), (search, manager))
PROCEDURE(sdd_manager_unset_minimize_function, vssdd_manager_unset_minimize_function, (SddManager* manager), (manager))
FUNCTION(void*, sdd_manager_options, vssdd_manager_options, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_set_options, vssdd_manager_set_options, (void* options, SddManager* manager), (options, manager))
FUNCTION(int, sdd_manager_is_var_used, vssdd_manager_is_var_used, (SddLiteral var, SddManager* manager), (var, manager))
FUNCTION(Vtree*, sdd_manager_vtree_of_var, vssdd_manager_vtree_of_var,
         (SddLiteral var, const SddManager* manager), (var, manager))
FUNCTION(Vtree*, sdd_manager_lca_of_literals, vssdd_manager_lca_of_literals,
         (int count, SddLiteral* literals, SddManager* manager), (count, literals, manager))
FUNCTION(SddLiteral, sdd_manager_var_count, vssdd_manager_var_count, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_var_order, vssdd_manager_var_order, (SddLiteral* order, SddManager* manager), (order, manager))
PROCEDURE(sdd_manager_add_var_before_first, vssdd_manager_add_var_before_first, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_add_var_after_last, vssdd_manager_add_var_after_last, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_add_var_before, vssdd_manager_add_var_before,
          (SddLiteral target, SddManager* manager), (target, manager))
PROCEDURE(sdd_manager_add_var_after, vssdd_manager_add_var_after,
          (SddLiteral target, SddManager* manager), (target, manager))

/* Terminals, operations and queries */
FUNCTION(SddNode*, sdd_manager_true, vssdd_manager_true, (const SddManager* manager), (manager))
FUNCTION(SddNode*, sdd_manager_false, vssdd_manager_false, (const SddManager* manager), (manager))
FUNCTION(SddNode*, sdd_manager_literal, vssdd_manager_literal,
         (SddLiteral literal, SddManager* manager), (literal, manager))
FUNCTION(SddNode*, sdd_apply, vssdd_apply,
         (SddNode* first, SddNode* second, BoolOp op, SddManager* manager),
         (first, second, op == CONJOIN ? VSSDD_CONJOIN : VSSDD_DISJOIN, manager))
FUNCTION(SddNode*, sdd_conjoin, vssdd_conjoin,
         (SddNode* first, SddNode* second, SddManager* manager), (first, second, manager))
FUNCTION(SddNode*, sdd_disjoin, vssdd_disjoin,
         (SddNode* first, SddNode* second, SddManager* manager), (first, second, manager))
FUNCTION(SddNode*, sdd_negate, vssdd_negate, (SddNode* node, SddManager* manager), (node, manager))
FUNCTION(SddNode*, sdd_condition, vssdd_condition,
         (SddLiteral literal, SddNode* node, SddManager* manager), (literal, node, manager))
FUNCTION(SddNode*, sdd_exists, vssdd_exists, (SddLiteral var, SddNode* node, SddManager* manager), (var, node, manager))
FUNCTION(SddNode*, sdd_forall, vssdd_forall, (SddLiteral var, SddNode* node, SddManager* manager), (var, node, manager))
FUNCTION(SddNode*, sdd_exists_multiple, vssdd_exists_multiple,
         (int* is_quantified, SddNode* node, SddManager* manager), (is_quantified, node, manager))
FUNCTION(SddNode*, sdd_exists_multiple_static, vssdd_exists_multiple_static,
         (int* is_quantified, SddNode* node, SddManager* manager), (is_quantified, node, manager))
FUNCTION(SddModelCount, sdd_model_count, vssdd_model_count, (SddNode* node, SddManager* manager), (node, manager))
FUNCTION(SddModelCount, sdd_global_model_count, vssdd_global_model_count,
         (SddNode* node, SddManager* manager), (node, manager))
FUNCTION(SddLiteral, sdd_minimum_cardinality, vssdd_minimum_cardinality, (SddNode* node), (node))
FUNCTION(SddNode*, sdd_minimize_cardinality, vssdd_minimize_cardinality,
         (SddNode* node, SddManager* manager), (node, manager))
FUNCTION(SddNode*, sdd_global_minimize_cardinality, vssdd_global_minimize_cardinality,
         (SddNode* node, SddManager* manager), (node, manager))

/* Nodes */
FUNCTION(int, sdd_node_is_true, vssdd_node_is_true, (SddNode* node), (node))
FUNCTION(int, sdd_node_is_false, vssdd_node_is_false, (SddNode* node), (node))
FUNCTION(int, sdd_node_is_literal, vssdd_node_is_literal, (SddNode* node), (node))
FUNCTION(int, sdd_node_is_decision, vssdd_node_is_decision, (SddNode* node), (node))
FUNCTION(SddNodeSize, sdd_node_size, vssdd_node_size, (SddNode* node), (node))
FUNCTION(SddLiteral, sdd_node_literal, vssdd_node_literal, (SddNode* node), (node))
FUNCTION(SddNode**, sdd_node_elements, vssdd_node_elements, (SddNode* node), (node))
PROCEDURE(sdd_node_set_bit, vssdd_node_set_bit, (int bit, SddNode* node), (bit, node))
FUNCTION(int, sdd_node_bit, vssdd_node_bit, (SddNode* node), (node))
FUNCTION(SddSize, sdd_id, vssdd_id, (SddNode* node), (node))
FUNCTION(int, sdd_garbage_collected, vssdd_garbage_collected, (SddNode* node, SddSize id), (node, id))
FUNCTION(Vtree*, sdd_vtree_of, vssdd_vtree_of, (SddNode* node), (node))
FUNCTION(SddNode*, sdd_copy, vssdd_copy, (SddNode* node, SddManager* dest), (node, dest))
FUNCTION(SddNode*, sdd_rename_variables, vssdd_rename_variables,
         (SddNode* node, SddLiteral* new_literals, SddManager* manager), (node, new_literals, manager))
FUNCTION(int*, sdd_variables, vssdd_variables, (SddNode* node, SddManager* manager), (node, manager))

/* Sizes and counts, which are those of the plain SDDs */
FUNCTION(SddSize, sdd_size, vssdd_sdd_size, (SddNode* node), (node))
FUNCTION(SddSize, sdd_count, vssdd_sdd_count, (SddNode* node), (node))
FUNCTION(SddSize, sdd_shared_size, vssdd_sdd_shared_size, (SddNode** roots, SddSize count), (roots, count))

/* Files. The package writes the named file itself, and its callers may hold that file open */
PROCEDURE(sdd_save, vssdd_save_in_place, (const char* filename, SddNode* node), (filename, node))
PROCEDURE(sdd_save_as_dot, vssdd_save_as_dot_in_place, (const char* filename, SddNode* node), (filename, node))
FUNCTION(SddNode*, sdd_read, vssdd_read, (const char* filename, SddManager* manager), (filename, manager))
PROCEDURE(sdd_shared_save_as_dot, vssdd_shared_save_as_dot_in_place,
          (const char* filename, SddManager* manager), (filename, manager))
PROCEDURE(sdd_vtree_save, vssdd_vtree_save_in_place, (const char* filename, Vtree* vtree), (filename, vtree))
PROCEDURE(sdd_vtree_save_as_dot, vssdd_vtree_save_as_dot_in_place,
          (const char* filename, Vtree* vtree), (filename, vtree))
FUNCTION(Vtree*, sdd_vtree_read, vssdd_vtree_read, (const char* filename), (filename))

/* Vtrees */
FUNCTION(Vtree*, sdd_vtree_new, vssdd_vtree_new, (SddLiteral var_count, const char* type), (var_count, type))
FUNCTION(Vtree*, sdd_vtree_new_with_var_order, vssdd_vtree_new_with_var_order,
         (SddLiteral var_count, SddLiteral* order, const char* type), (var_count, order, type))
FUNCTION(Vtree*, sdd_vtree_new_X_constrained, vssdd_vtree_new_X_constrained,
         (SddLiteral var_count, SddLiteral* is_x, const char* type), (var_count, is_x, type))
FUNCTION(Vtree*, sdd_manager_vtree, vssdd_manager_vtree, (const SddManager* manager), (manager))
FUNCTION(Vtree*, sdd_manager_vtree_copy, vssdd_manager_vtree_copy, (const SddManager* manager), (manager))
FUNCTION(Vtree*, sdd_vtree_left, vssdd_vtree_left, (const Vtree* vtree), (vtree))
FUNCTION(Vtree*, sdd_vtree_right, vssdd_vtree_right, (const Vtree* vtree), (vtree))
FUNCTION(Vtree*, sdd_vtree_parent, vssdd_vtree_parent, (const Vtree* vtree), (vtree))
FUNCTION(int, sdd_vtree_is_leaf, vssdd_vtree_is_leaf, (const Vtree* vtree), (vtree))
FUNCTION(SddLiteral, sdd_vtree_var, vssdd_vtree_var, (const Vtree* vtree), (vtree))
FUNCTION(SddLiteral, sdd_vtree_var_count, vssdd_vtree_var_count, (const Vtree* vtree), (vtree))
FUNCTION(SddLiteral, sdd_vtree_position, vssdd_vtree_position, (const Vtree* vtree), (vtree))
FUNCTION(int, sdd_vtree_is_sub, vssdd_vtree_is_sub, (const Vtree* inner, const Vtree* outer), (inner, outer))
FUNCTION(Vtree*, sdd_vtree_lca, vssdd_vtree_lca, (Vtree* first, Vtree* second, Vtree* root), (first, second, root))
FUNCTION(Vtree**, sdd_vtree_location, vssdd_vtree_location, (Vtree* vtree, SddManager* manager), (vtree, manager))
FUNCTION(int, sdd_vtree_bit, vssdd_vtree_bit, (const Vtree* vtree), (vtree))
PROCEDURE(sdd_vtree_set_bit, vssdd_vtree_set_bit, (int bit, Vtree* vtree), (bit, vtree))
FUNCTION(void*, sdd_vtree_data, vssdd_vtree_data, (Vtree* vtree), (vtree))
PROCEDURE(sdd_vtree_set_data, vssdd_vtree_set_data, (void* data, Vtree* vtree), (data, vtree))
FUNCTION(void*, sdd_vtree_search_state, vssdd_vtree_search_state, (const Vtree* vtree), (vtree))
PROCEDURE(sdd_vtree_set_search_state, vssdd_vtree_set_search_state, (void* state, Vtree* vtree), (state, vtree))

/* Collection */
FUNCTION(SddRefCount, sdd_ref_count, vssdd_ref_count, (SddNode* node), (node))
FUNCTION(SddNode*, sdd_ref, vssdd_ref, (SddNode* node, SddManager* manager), (node, manager))
FUNCTION(SddNode*, sdd_deref, vssdd_deref, (SddNode* node, SddManager* manager), (node, manager))
PROCEDURE(sdd_manager_garbage_collect, vssdd_manager_garbage_collect, (SddManager* manager), (manager))
PROCEDURE(sdd_vtree_garbage_collect, vssdd_vtree_garbage_collect, (Vtree* vtree, SddManager* manager), (vtree, manager))

/* Vtree edits, search and limits */
FUNCTION(int, sdd_vtree_rotate_left, vssdd_vtree_rotate_left,
         (Vtree* right_child, SddManager* manager, int limited), (right_child, manager, limited))
FUNCTION(int, sdd_vtree_rotate_right, vssdd_vtree_rotate_right,
         (Vtree* parent, SddManager* manager, int limited), (parent, manager, limited))
FUNCTION(int, sdd_vtree_swap, vssdd_vtree_swap,
         (Vtree* parent, SddManager* manager, int limited), (parent, manager, limited))
FUNCTION(Vtree*, sdd_vtree_minimize, vssdd_vtree_minimize, (Vtree* vtree, SddManager* manager), (vtree, manager))
FUNCTION(Vtree*, sdd_vtree_minimize_limited, vssdd_vtree_minimize_limited,
         (Vtree* vtree, SddManager* manager), (vtree, manager))
PROCEDURE(sdd_manager_minimize, vssdd_manager_minimize, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_minimize_limited, vssdd_manager_minimize_limited, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_set_vtree_search_convergence_threshold, vssdd_manager_set_vtree_search_convergence_threshold,
          (float percent, SddManager* manager), (percent, manager))
PROCEDURE(sdd_manager_set_vtree_search_time_limit, vssdd_manager_set_vtree_search_time_limit,
          (float seconds, SddManager* manager), (seconds, manager))
PROCEDURE(sdd_manager_set_vtree_fragment_time_limit, vssdd_manager_set_vtree_fragment_time_limit,
          (float seconds, SddManager* manager), (seconds, manager))
PROCEDURE(sdd_manager_set_vtree_operation_time_limit, vssdd_manager_set_vtree_operation_time_limit,
          (float seconds, SddManager* manager), (seconds, manager))
PROCEDURE(sdd_manager_set_vtree_apply_time_limit, vssdd_manager_set_vtree_apply_time_limit,
          (float seconds, SddManager* manager), (seconds, manager))
PROCEDURE(sdd_manager_set_vtree_operation_size_limit, vssdd_manager_set_vtree_operation_size_limit,
          (float ratio, SddManager* manager), (ratio, manager))
PROCEDURE(sdd_manager_init_vtree_size_limit, vssdd_manager_init_vtree_size_limit,
          (Vtree* vtree, SddManager* manager), (vtree, manager))
PROCEDURE(sdd_manager_update_vtree_size_limit, vssdd_manager_update_vtree_size_limit, (SddManager* manager), (manager))
PROCEDURE(sdd_manager_set_vtree_operation_memory_limit, vssdd_manager_set_vtree_operation_memory_limit,
          (float ratio, SddManager* manager), (ratio, manager))
PROCEDURE(sdd_manager_set_vtree_cartesian_product_limit, vssdd_manager_set_vtree_cartesian_product_limit,
          (SddSize element_count, SddManager* manager), (element_count, manager))

/* Weighted model counting */
FUNCTION(WmcManager*, wmc_manager_new, vssdd_wmc_manager_new,
         (SddNode* node, int log_mode, SddManager* manager), (node, log_mode, manager))
PROCEDURE(wmc_manager_free, vssdd_wmc_manager_free, (WmcManager* wmc), (wmc))
PROCEDURE(wmc_set_literal_weight, vssdd_wmc_set_literal_weight,
          (SddLiteral literal, SddWmc weight, WmcManager* wmc), (literal, weight, wmc))
FUNCTION(SddWmc, wmc_literal_weight, vssdd_wmc_literal_weight,
         (SddLiteral literal, const WmcManager* wmc), (literal, wmc))
FUNCTION(SddWmc, wmc_propagate, vssdd_wmc_propagate, (WmcManager* wmc), (wmc))
FUNCTION(SddWmc, wmc_zero_weight, vssdd_wmc_zero_weight, (WmcManager* wmc), (wmc))
FUNCTION(SddWmc, wmc_one_weight, vssdd_wmc_one_weight, (WmcManager* wmc), (wmc))
FUNCTION(SddWmc, wmc_literal_derivative, vssdd_wmc_literal_derivative,
         (SddLiteral literal, const WmcManager* wmc), (literal, wmc))
FUNCTION(SddWmc, wmc_literal_pr, vssdd_wmc_literal_pr, (SddLiteral literal, const WmcManager* wmc), (literal, wmc))

/* Adding, moving and removing variables */
PROCEDURE(add_var_before_lca, vssdd_add_var_before_lca,
          (int count, SddLiteral* literals, SddManager* manager), (count, literals, manager))
PROCEDURE(add_var_after_lca, vssdd_add_var_after_lca,
          (int count, SddLiteral* literals, SddManager* manager), (count, literals, manager))
PROCEDURE(move_var_before_first, vssdd_move_var_before_first, (SddLiteral var, SddManager* manager), (var, manager))
PROCEDURE(move_var_after_last, vssdd_move_var_after_last, (SddLiteral var, SddManager* manager), (var, manager))
PROCEDURE(move_var_before, vssdd_move_var_before,
          (SddLiteral var, SddLiteral target, SddManager* manager), (var, target, manager))
PROCEDURE(move_var_after, vssdd_move_var_after,
          (SddLiteral var, SddLiteral target, SddManager* manager), (var, target, manager))
PROCEDURE(remove_var_added_last, vssdd_remove_var_added_last, (SddManager* manager), (manager))

/* Building a vtree by hand */
FUNCTION(Vtree*, new_leaf_vtree, vssdd_new_leaf_vtree, (SddLiteral var), (var))
FUNCTION(Vtree*, new_internal_vtree, vssdd_new_internal_vtree, (Vtree* left, Vtree* right), (left, right))
PROCEDURE(set_vtree_properties, vssdd_set_vtree_properties, (Vtree* root), (root))

/* Internal to the package, so a program may have functions of its own by these names */
FUNCTION(SddNode**, sdd_topological_sort, vssdd_topological_sort, (SddNode* node, SddSize* count), (node, count))
FUNCTION(Vtree*, copy_vtree, vssdd_copy_vtree, (Vtree* vtree), (vtree))
PROCEDURE(move_var_in_vtree, vssdd_move_var_in_vtree,
          (SddLiteral var, char side, Vtree* leaf, SddManager* manager), (var, side, leaf, manager))
