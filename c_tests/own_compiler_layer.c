/* A program that defines names of the package's compiler layer itself still links with libsdd.a, and keeps them. */

#include <string.h>

#include "sddapi.h"

const char* read_fnf(const char* filename) { return filename; }
const char* sdd_cnf_read(const char* filename) { return filename; }
const char* sdd_dnf_read(const char* filename) { return filename; }
const char* ppc(SddSize number) { return number ? "some" : "none"; }
const char* libsdd_version(void) { return "mine"; }

int main(void) {
  SddManager* manager = sdd_manager_create(3, 0);
  int differs = strcmp(read_fnf(ppc(sdd_manager_size(manager))), "none") || strcmp(libsdd_version(), "mine");
  sdd_manager_free(manager);
  return differs;
}
