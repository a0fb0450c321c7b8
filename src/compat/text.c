/* The strings that the package's command takes from its library. */

#include "sddapi_extra.h"
#include "shim.h"
#include "vssdd.h"

REPLACEABLE char* ppc(SddSize number) {
  char digits[3 * sizeof number];
  int length = snprintf(digits, sizeof digits, "%zu", number);
  char* text = calloc(2 * (size_t)length, 1);
  if (!text) {
    libsdd_report(__func__, VSSDD_ERROR_MEMORY_LIMIT, "out of memory");
    return NULL;
  }
  for (int from = 0, to = 0; from < length; from++) {
    if (from > 0 && (length - from) % 3 == 0) text[to++] = ',';
    text[to++] = digits[from];
  }
  return text;
}

REPLACEABLE const char* libsdd_version(void) { return "libsdd version 2.0, on vssdd"; }
