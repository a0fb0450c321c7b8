#include "fnf.h"

#include <string.h>

#include "shim.h"
#include "vssdd.h"

static void release(Fnf* fnf) {
  for (SddSize i = 0; fnf && fnf->litsets && i < fnf->litset_count; i++) free(fnf->litsets[i].literals);
  if (fnf) free(fnf->litsets);
  free(fnf);
}

/* NULL if memory runs out. */
static Fnf* convert(const VssddFormula* formula, BoolOp op) {
  Fnf* fnf = malloc(sizeof *fnf);
  if (!fnf) return NULL;
  SddSize count = vssdd_formula_clause_count(formula);
  *fnf = (Fnf){vssdd_formula_var_count(formula), count, calloc(count + 1, sizeof(LitSet)), op};
  int is_whole = fnf->litsets != NULL;
  for (SddSize i = 0; is_whole && i < count; i++) {
    VssddSize length = 0;
    SddLiteral* literals = vssdd_formula_clause(i, &length, formula);
    fnf->litsets[i] = (LitSet){i, (SddLiteral)length, literals, op == CONJOIN ? DISJOIN : CONJOIN, NULL, 0};
    is_whole = literals != NULL;
  }
  if (is_whole) return fnf;
  release(fnf);
  return NULL;
}

static void print_warnings(const char* call) {
  for (const char* line = vssdd_last_warnings(); *line; line = strchr(line, '\n') + 1) {
    fprintf(stderr, "warning in %s: %.*s\n", call, (int)strcspn(line, "\n"), line);
  }
}

/* A `p dnf` file comes back as a DNF whatever the flags say. */
static Fnf* read_as(const char* call, const char* filename, int flags) {
  VssddFormula* formula = vssdd_formula_read(filename, flags | VSSDD_FORMULA_ONLY);
  if (!formula) {
    libsdd_report_last(call);
    return NULL;
  }
  print_warnings(call);
  int has_parities = vssdd_formula_parity_count(formula) > 0, has_gates = vssdd_formula_gate_count(formula) > 0;
  Fnf* fnf = has_parities || has_gates ? NULL : convert(formula, vssdd_formula_is_dnf(formula) ? DISJOIN : CONJOIN);
  vssdd_formula_free(formula);
  if (has_parities || has_gates) {
    char cause[1024];
    snprintf(cause, sizeof cause, "%s has %s, which an Fnf cannot hold", filename,
             has_parities ? "parity (XOR) lines" : "constraints that are no clauses");
    libsdd_report(call, VSSDD_ERROR_UNSUPPORTED, cause);
  } else if (!fnf) {
    libsdd_report(call, VSSDD_ERROR_MEMORY_LIMIT, "out of memory");
  }
  return fnf;
}

REPLACEABLE Fnf* read_fnf(const char* filename) { return read_as(__func__, filename, 0); }

REPLACEABLE Fnf* sdd_cnf_read(const char* filename) { return read_as(__func__, filename, 0); }

REPLACEABLE Fnf* sdd_dnf_read(const char* filename) { return read_as(__func__, filename, VSSDD_FORMULA_DNF); }
