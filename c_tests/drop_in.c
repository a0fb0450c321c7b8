/* libsdd, in one program with libvssdd: what it offers beyond forwarding calls, and that the two stay apart. */

#include <errno.h>
#include <limits.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../src/compat/fnf.h"
#include "check.h"
#include "sddapi_extra.h"

static int last_code;
static char last_report[256];

static void remember(int code, const char* call, const char* cause) {
  last_code = code;
  snprintf(last_report, sizeof last_report, "%s: %s", call, cause);
}

static SddNode* conjoin(SddLiteral a, SddLiteral b, SddManager* m) {
  return sdd_conjoin(sdd_manager_literal(a, m), sdd_manager_literal(b, m), m);
}

static void the_libraries_stay_apart(void) {
  SddManager* old = sdd_manager_create(4, 0);
  VssddManager* new = vssdd_manager_create(4, 0);
  VssddNode* term = vssdd_term(4, (VssddLiteral[]){1, 2, 3, 4}, new);
  CHECK(vssdd_save("term.sdd", term) && vssdd_size(term) == 6);
  CHECK_EQUAL(sdd_size(sdd_read("term.sdd", old)), 8);

  vssdd_manager_literal(9, new);
  CHECK_EQUAL(sdd_manager_var_count(old), 4);
  check_failed(WHERE, "vssdd_manager_literal", VSSDD_ERROR_ARGUMENT, "literal 9");

  sdd_set_error_handler(remember);
  CHECK(!sdd_manager_literal(7, old) && last_code == VSSDD_ERROR_ARGUMENT && vssdd_last_error() == VSSDD_OK);
  CHECK(strstr(last_report, "sdd_manager_literal: literal 7") == last_report);
  CHECK(!sdd_cnf_read("missing.cnf") && last_code == VSSDD_ERROR_IO);
  sdd_set_error_handler(NULL);
  sdd_manager_free(old);
  vssdd_manager_free(new);
}

static void fields_are_current(void) {
  SddManager* m = sdd_manager_create(4, 0);
  Vtree *root = sdd_manager_vtree(m), *left = root->left, *right = root->right, *leaf = left->left;
  CHECK(!root->parent && left->parent == root && root->var_count == 4 && !leaf->left && !root->nodes);
  CHECK(leaf->nodes == sdd_manager_literal(1, m) && leaf->nodes->vtree_next == sdd_manager_literal(-1, m));
  SddNode *older = sdd_ref(conjoin(1, 3, m), m), *newer = conjoin(2, 4, m);
  CHECK(root->nodes == newer && newer->vtree_next == older && older->vtree == root && !sdd_manager_true(m)->vtree);
  sdd_manager_garbage_collect(m);
  CHECK(root->nodes == older && !older->vtree_next);
  CHECK(sdd_vtree_rotate_left(right, m, 0));
  CHECK(sdd_manager_vtree(m) == right && right->left == root && root->parent == right && root->var_count == 3);
  CHECK(older->vtree == root && root->nodes == older && !right->nodes);

  for (int round = 0; round < 2; round++) {
    sdd_manager_add_var_before_first(m);
    SddNode* positive = sdd_manager_vtree_of_var(5, m)->nodes;
    CHECK(sdd_node_literal(positive) == 5 && !positive->vtree_next->vtree_next);
    remove_var_added_last(m);
  }
  sdd_vtree_free(sdd_manager_vtree(m));
  CHECK(sdd_apply(older, sdd_manager_literal(1, m), 2, m) == sdd_manager_literal(1, m));
  sdd_manager_free(m);
}

static void check_fnf(Fnf* fnf, BoolOp op) {
  CHECK(fnf->var_count == 3 && fnf->litset_count == 2 && fnf->op == op);
  LitSet *first = &fnf->litsets[0], *second = &fnf->litsets[1];
  CHECK(first->literal_count == 2 && first->literals[0] == 1 && first->literals[1] == -3 && first->op == !op);
  CHECK(first->id == 0 && second->id == 1 && second->literal_count == 0);
  free(first->literals);
  free(second->literals);
  free(fnf->litsets);
  free(fnf);
}

static void helpers_of_the_command(void) {
  const char* path = write_file("formula.cnf", "p cnf 3 2\n1 -3 0\n0\n");
  check_fnf(read_fnf(path), CONJOIN);
  check_fnf(sdd_cnf_read(path), CONJOIN);
  check_fnf(sdd_dnf_read(path), DISJOIN);
  CHECK_STRING(ppc(0), "0");
  CHECK_STRING(ppc(999), "999");
  CHECK_STRING(ppc(1234567), "1,234,567");
  CHECK(strstr(libsdd_version(), "libsdd version 2.0"));
}

static SddManager* childs_manager;

static void free_childs_manager(void) { sdd_manager_free(childs_manager); }

/* Runs `body` in a child process, and returns its exit status. What it prints goes to output.txt. */
static int status_of(void (*body)(SddManager*)) {
  pid_t child = fork();
  if (child == 0) {
    CHECK(freopen("output.txt", "w", stdout) && dup2(fileno(stdout), STDERR_FILENO) >= 0);
    atexit(free_childs_manager);
    body(childs_manager = sdd_manager_create(70, 0));
    exit(0);
  }
  int status = 0;
  CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status));
  return WEXITSTATUS(status);
}

static void surplus_deref(SddManager* m) { sdd_deref(conjoin(1, 2, m), m); }

static void bad_file(SddManager* m) { sdd_read(write_file("bad.sdd", "sdd 1\nX 0\n"), m); }

static void overflows(SddManager* m) {
  errno = 0;
  CHECK(sdd_global_model_count(sdd_manager_true(m), m) == ULLONG_MAX && errno == ERANGE);
  errno = 0;
  CHECK(sdd_model_count(sdd_manager_true(m), m) == 1 && errno == 0);
  CHECK(sdd_global_model_count(conjoin(1, 2, m), m) == ULLONG_MAX && errno == ERANGE);
}

static void what_is_printed(void) {
  CHECK(status_of(surplus_deref) == 1 && file_has("output.txt", "error in sdd_deref: the node"));
  CHECK(status_of(bad_file) == 1 && file_has("output.txt", "parse error: "));
  CHECK(status_of(overflows) == 0 && file_has("output.txt", "warning in sdd_global_model_count"));
  CHECK(!file_has("output.txt", "\nwarning"));
  CHECK(status_of(sdd_manager_print) == 0 && file_has("output.txt", ": 70\n"));
}

int main(void) {
  the_libraries_stay_apart();
  fields_are_current();
  helpers_of_the_command();
  what_is_printed();
  return finish();
}
