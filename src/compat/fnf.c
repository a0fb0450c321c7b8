#include "fnf.h"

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

static Fnf* read_as(const char* call, const char* filename, BoolOp op) {
  VssddFormula* formula = vssdd_formula_read(filename, op == DISJOIN ? VSSDD_FORMULA_DNF : 0);
  if (!formula) {
    libsdd_report_last(call);
    return NULL;
  }
  Fnf* fnf = convert(formula, op);
  vssdd_formula_free(formula);
  if (!fnf) libsdd_report(call, VSSDD_ERROR_MEMORY_LIMIT, "out of memory");
  return fnf;
}

REPLACEABLE Fnf* read_fnf(const char* filename) { return read_as(__func__, filename, CONJOIN); }

REPLACEABLE Fnf* sdd_cnf_read(const char* filename) { return read_as(__func__, filename, CONJOIN); }

REPLACEABLE Fnf* sdd_dnf_read(const char* filename) { return read_as(__func__, filename, DISJOIN); }
