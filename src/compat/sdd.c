/* libsdd: the SDD package's names over vssdd.
 *
 * Programs make millions of tiny calls, so most compile to one jump and check nothing. The library has an engine of
 * its own, which tells on_error of each failure. */

#include <errno.h>
#include <stdatomic.h>
#include <string.h>

#include "shim.h"

/* Each pair of handle types becomes one type. */
#define VssddManager sdd_manager_t
#define VssddNode sdd_node_t
#define VssddVtree vtree_t
#define VssddWmcManager wmc_manager_t

#include "sddapi_extra.h"
#include "vssdd.h"

static SddErrorHandler* _Atomic error_handler;

void sdd_set_error_handler(SddErrorHandler* handler) { error_handler = handler; }

void libsdd_report(const char* call, int code, const char* cause) {
  static atomic_flag has_warned = ATOMIC_FLAG_INIT;
  SddErrorHandler* handler = error_handler;
  vssdd_clear_error();
  if (code == VSSDD_ERROR_OVERFLOW) {
    if (!atomic_flag_test_and_set(&has_warned)) fprintf(stderr, "warning in %s: %s\n", call, cause);
    errno = ERANGE;
  } else if (handler) {
    handler(code, call, cause);
  } else {
    fprintf(stderr, code == VSSDD_ERROR_PARSE ? "parse error: in %s: %s\n" : "error in %s: %s\n", call, cause);
    exit(1);
  }
}

void libsdd_report_last(const char* call) {
  /* A copy, since the handler may call in again. The first word is the name of the vssdd_ call. */
  char cause[1024];
  const char* message = vssdd_last_error_message();
  snprintf(cause, sizeof cause, "%s", strchr(message, ' ') ? strchr(message, ' ') + 1 : message);
  libsdd_report(call, vssdd_last_error(), cause);
}

static const struct {
  const char* native;
  const char* ours;
} names[] = {
#define FUNCTION(result, ours, native, parameters, arguments) {#native, #ours},
#define PROCEDURE(ours, native, parameters, arguments) {#native, #ours},
#define MANAGER PROCEDURE
#include "calls.inc"
#undef MANAGER
#undef FUNCTION
#undef PROCEDURE
};

/* The beginnings of the calls that serve several of ours. Each of those reports for itself, under its own name. */
static const char* const checked_by_caller[] = {
    "vssdd_manager_sdd_figure", "vssdd_vtree_sdd_figure", "vssdd_sdd_garbage_collect_if",
    "vssdd_vtree_free",         "vssdd_formula_",
};

static void on_error(int code, const char* call, const char* cause) {
  (void)code, (void)cause;
  for (size_t i = 0; i < sizeof checked_by_caller / sizeof *checked_by_caller; i++) {
    if (strncmp(call, checked_by_caller[i], strlen(checked_by_caller[i])) == 0) return;
  }
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    if (strcmp(call, names[i].native) == 0) call = names[i].ours;
  }
  libsdd_report_last(call);
}

/* The priority puts it before the constructors of a program that is linked statically. */
__attribute__((constructor(101))) static void listen_for_errors(void) { vssdd_set_error_handler(on_error); }

#pragma weak sdd_topological_sort
#pragma weak copy_vtree
#pragma weak move_var_in_vtree

#define FUNCTION(result, ours, native, parameters, arguments) \
  result ours parameters { return native arguments; }
#define PROCEDURE(ours, native, parameters, arguments) \
  void ours parameters { native arguments; }
#define MANAGER(ours, native, parameters, arguments) \
  SddManager* ours parameters { return as_in_the_package(native arguments); }

static SddManager* as_in_the_package(SddManager* made) {
  if (!made) return NULL;
  /* Programs follow a node's links without a call, so a large manager must not put off the handles of its vtree. */
  if (!vssdd_manager_vtree(made)) {
    vssdd_manager_free(made);
    return NULL;
  }
  vssdd_manager_set_vtree_search_linear_gain(1, made);
  return made;
}

#include "calls.inc"

/* A call can have failed only if it returns 0. */
static inline SddSize checked(const char* call, SddSize result) {
  if (result == 0 && vssdd_last_error() != VSSDD_OK) libsdd_report_last(call);
  return result;
}

/* PySDD frees vtree nodes that it has only borrowed. vssdd refuses, which is all that is needed. */
void sdd_vtree_free(Vtree* vtree) {
  vssdd_vtree_free(vtree);
  vssdd_clear_error();
}

/* Every figure is that of the plain SDDs. */

int sdd_manager_garbage_collect_if(float fraction, SddManager* manager) {
  return (int)checked(__func__, vssdd_sdd_garbage_collect_if(fraction, NULL, manager));
}

int sdd_vtree_garbage_collect_if(float fraction, Vtree* vtree, SddManager* manager) {
  return (int)checked(__func__, vssdd_sdd_garbage_collect_if(fraction, vtree, manager));
}

#define OF_MANAGER(name, flags) \
  SddSize name(const SddManager* manager) { return checked(__func__, vssdd_manager_sdd_figure(manager, flags)); }
#define OF_VTREE(name, flags) \
  SddSize name(const Vtree* vtree) { return checked(__func__, vssdd_vtree_sdd_figure(vtree, flags)); }

OF_MANAGER(sdd_manager_size, VSSDD_LIVE | VSSDD_DEAD)
OF_MANAGER(sdd_manager_live_size, VSSDD_LIVE)
OF_MANAGER(sdd_manager_dead_size, VSSDD_DEAD)
OF_MANAGER(sdd_manager_count, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT)
OF_MANAGER(sdd_manager_live_count, VSSDD_LIVE | VSSDD_COUNT)
OF_MANAGER(sdd_manager_dead_count, VSSDD_DEAD | VSSDD_COUNT)
OF_VTREE(sdd_vtree_size, VSSDD_LIVE | VSSDD_DEAD)
OF_VTREE(sdd_vtree_live_size, VSSDD_LIVE)
OF_VTREE(sdd_vtree_dead_size, VSSDD_DEAD)
OF_VTREE(sdd_vtree_count, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT)
OF_VTREE(sdd_vtree_live_count, VSSDD_LIVE | VSSDD_COUNT)
OF_VTREE(sdd_vtree_dead_count, VSSDD_DEAD | VSSDD_COUNT)
OF_VTREE(sdd_vtree_size_at, VSSDD_LIVE | VSSDD_DEAD | VSSDD_AT)
OF_VTREE(sdd_vtree_live_size_at, VSSDD_LIVE | VSSDD_AT)
OF_VTREE(sdd_vtree_dead_size_at, VSSDD_DEAD | VSSDD_AT)
OF_VTREE(sdd_vtree_count_at, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT | VSSDD_AT)
OF_VTREE(sdd_vtree_live_count_at, VSSDD_LIVE | VSSDD_COUNT | VSSDD_AT)
OF_VTREE(sdd_vtree_dead_count_at, VSSDD_DEAD | VSSDD_COUNT | VSSDD_AT)
OF_VTREE(sdd_vtree_size_above, VSSDD_LIVE | VSSDD_DEAD | VSSDD_ABOVE)
OF_VTREE(sdd_vtree_live_size_above, VSSDD_LIVE | VSSDD_ABOVE)
OF_VTREE(sdd_vtree_dead_size_above, VSSDD_DEAD | VSSDD_ABOVE)
OF_VTREE(sdd_vtree_count_above, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT | VSSDD_ABOVE)
OF_VTREE(sdd_vtree_live_count_above, VSSDD_LIVE | VSSDD_COUNT | VSSDD_ABOVE)
OF_VTREE(sdd_vtree_dead_count_above, VSSDD_DEAD | VSSDD_COUNT | VSSDD_ABOVE)
