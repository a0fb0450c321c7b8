/* Compiles a CNF and counts its models exactly: count samples/queens-8.cnf */

#include <stdio.h>
#include <vssdd.h>

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s FILE\n", argv[0]);
    return 2;
  }

  VssddManager* manager = NULL;
  VssddNode* node = vssdd_compile_file(argv[1], &manager);
  char* count = vssdd_global_model_count_str(node, manager);
  if (count) {
    printf("%s models\nSDD size %zu, VS size %zu\n", count, vssdd_sdd_size(node), vssdd_size(node));
  } else {
    fprintf(stderr, "%s\n", vssdd_last_error_message());
  }
  vssdd_string_free(count);
  vssdd_manager_free(manager);
  return vssdd_last_error() != VSSDD_OK;
}
