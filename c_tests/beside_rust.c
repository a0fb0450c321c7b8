/* Both archives link into one program with another Rust library, and each keeps a runtime that works. */

#include "sddapi.h"
#include "vssdd.h"

int other_digits(int number);

int main(void) {
  SddManager* old = sdd_manager_create(3, 0);
  VssddManager* native = vssdd_manager_create(4, 0);
  int works = sdd_global_model_count(sdd_manager_literal(1, old), old) == 4 &&
              vssdd_global_model_count(vssdd_manager_literal(1, native), native) == 8 && other_digits(1234) == 4 &&
              other_digits(-1) == -1;
  /* An error of libvssdd must not reach libsdd, which would end the program. */
  works = works && !vssdd_manager_literal(9, native) && vssdd_last_error() == VSSDD_ERROR_ARGUMENT;
  sdd_manager_free(old);
  vssdd_manager_free(native);
  return !works;
}
