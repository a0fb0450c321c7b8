/* libsdd: the SDD package's names over vssdd. forward.awk writes the functions from the headers' prototypes; this
 * file says where the two libraries differ, and what an error does. */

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

static inline void check(const char* call) {
  if (vssdd_last_error() != VSSDD_OK) libsdd_report_last(call);
}

/* Any operator but 0 is OR. */
#define vssdd_apply(a, b, op, m) vssdd_apply(a, b, (op) == CONJOIN ? VSSDD_CONJOIN : VSSDD_DISJOIN, m)

/* PySDD frees vtree nodes that it has only borrowed. vssdd refuses, which is all that is needed. */
#define vssdd_vtree_free(vtree) (vssdd_vtree_free(vtree), vssdd_clear_error())

/* The package writes the named file itself, and its callers may hold that file open. */
#define vssdd_save vssdd_save_in_place
#define vssdd_save_as_dot vssdd_save_as_dot_in_place
#define vssdd_shared_save_as_dot vssdd_shared_save_as_dot_in_place
#define vssdd_vtree_save vssdd_vtree_save_in_place
#define vssdd_vtree_save_as_dot vssdd_vtree_save_as_dot_in_place

/* Every figure is that of the plain SDDs. */
#define vssdd_size vssdd_sdd_size
#define vssdd_count vssdd_sdd_count
#define vssdd_shared_size vssdd_sdd_shared_size
#define vssdd_manager_garbage_collect_if(fraction, manager) vssdd_sdd_garbage_collect_if(fraction, NULL, manager)
#define vssdd_vtree_garbage_collect_if vssdd_sdd_garbage_collect_if
#define vssdd_manager_size(m) vssdd_manager_sdd_figure(m, VSSDD_LIVE | VSSDD_DEAD)
#define vssdd_manager_live_size(m) vssdd_manager_sdd_figure(m, VSSDD_LIVE)
#define vssdd_manager_dead_size(m) vssdd_manager_sdd_figure(m, VSSDD_DEAD)
#define vssdd_manager_count(m) vssdd_manager_sdd_figure(m, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT)
#define vssdd_manager_live_count(m) vssdd_manager_sdd_figure(m, VSSDD_LIVE | VSSDD_COUNT)
#define vssdd_manager_dead_count(m) vssdd_manager_sdd_figure(m, VSSDD_DEAD | VSSDD_COUNT)
#define vssdd_vtree_size(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_DEAD)
#define vssdd_vtree_live_size(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE)
#define vssdd_vtree_dead_size(v) vssdd_vtree_sdd_figure(v, VSSDD_DEAD)
#define vssdd_vtree_count(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT)
#define vssdd_vtree_live_count(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_COUNT)
#define vssdd_vtree_dead_count(v) vssdd_vtree_sdd_figure(v, VSSDD_DEAD | VSSDD_COUNT)
#define vssdd_vtree_size_at(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_DEAD | VSSDD_AT)
#define vssdd_vtree_live_size_at(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_AT)
#define vssdd_vtree_dead_size_at(v) vssdd_vtree_sdd_figure(v, VSSDD_DEAD | VSSDD_AT)
#define vssdd_vtree_count_at(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT | VSSDD_AT)
#define vssdd_vtree_live_count_at(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_COUNT | VSSDD_AT)
#define vssdd_vtree_dead_count_at(v) vssdd_vtree_sdd_figure(v, VSSDD_DEAD | VSSDD_COUNT | VSSDD_AT)
#define vssdd_vtree_size_above(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_DEAD | VSSDD_ABOVE)
#define vssdd_vtree_live_size_above(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_ABOVE)
#define vssdd_vtree_dead_size_above(v) vssdd_vtree_sdd_figure(v, VSSDD_DEAD | VSSDD_ABOVE)
#define vssdd_vtree_count_above(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_DEAD | VSSDD_COUNT | VSSDD_ABOVE)
#define vssdd_vtree_live_count_above(v) vssdd_vtree_sdd_figure(v, VSSDD_LIVE | VSSDD_COUNT | VSSDD_ABOVE)
#define vssdd_vtree_dead_count_above(v) vssdd_vtree_sdd_figure(v, VSSDD_DEAD | VSSDD_COUNT | VSSDD_ABOVE)

#include "forwarders.inc"
