/* The package's readers of CNFs and DNFs. This header is not installed: their callers declare these structs in
 * their own copy of the compiler layer, so the order of the fields is fixed. */

#ifndef LIBSDD_FNF_H
#define LIBSDD_FNF_H

#include "sddapi.h"

typedef struct {
  SddSize id;
  SddLiteral literal_count;
  SddLiteral* literals;
  BoolOp op;
  Vtree* vtree;
  unsigned bit : 1;
} LitSet;

/* The caller releases each part with free. */
typedef struct {
  SddLiteral var_count;
  SddSize litset_count;
  LitSet* litsets;
  BoolOp op;
} Fnf;

Fnf* read_fnf(const char* filename);
Fnf* sdd_cnf_read(const char* filename);
Fnf* sdd_dnf_read(const char* filename);

#endif
