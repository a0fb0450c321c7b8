/* What two platforms must agree on; .ci/check-exchange compares them.
 *
 *   exchange save FOLDER INPUT...   compiles each input, and saves its diagram and its circuit in the folder
 *   exchange open FOLDER INPUT...   opens those files, and prints what they hold
 */

#include "check.h"

enum { SAMPLES = 19 };

static void save(const char* input, const char* diagram_path, const char* circuit_path) {
  VssddManager* manager;
  VssddNode* node = vssdd_compile_file(input, &manager);
  CHECK(node && vssdd_manager_save(diagram_path, 1, &node, manager));
  VssddCircuit* circuit = vssdd_circuit_new(node, manager);
  size_t size;
  char* bytes = vssdd_circuit_save_buffer(&size, circuit);
  FILE* file = fopen(circuit_path, "wb");
  CHECK(bytes && file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
  vssdd_string_free(bytes);
  vssdd_circuit_free(circuit);
  vssdd_manager_free(manager);
}

static VssddCircuit* read_circuit(const char* path) {
  FILE* file = fopen(path, "rb");
  CHECK(file && fseek(file, 0, SEEK_END) == 0);
  size_t size = (size_t)ftell(file);
  char* bytes = malloc(size);
  rewind(file);
  CHECK(bytes && fread(bytes, 1, size, file) == size && fclose(file) == 0);
  VssddCircuit* circuit = vssdd_circuit_load_buffer(bytes, size);
  free(bytes);
  return circuit;
}

static void describe(const char* diagram_path, const char* circuit_path) {
  VssddManager* manager;
  VssddNode* node = vssdd_compile_file(diagram_path, &manager);
  VssddCircuit* circuit = read_circuit(circuit_path);
  CHECK(node && circuit);
  char* models = vssdd_global_model_count_str(node, manager);
  printf("%s: size %lu, %s models, log counts", diagram_path, (unsigned long)vssdd_size(node), models);

  /* Enough samples for the vector instructions, and a remainder. */
  size_t length = SAMPLES * 2 * vssdd_circuit_var_count(circuit);
  double *weights = malloc(length * sizeof *weights), counts[SAMPLES];
  for (size_t i = 0; i < length; i++) weights[i] = i * 7 % 23 / 16.0 - 1;
  CHECK(vssdd_circuit_evaluate(SAMPLES, weights, counts, 1, 1, circuit));
  for (int sample = 0; sample < SAMPLES; sample++) printf(" %.6f", counts[sample]);
  puts("");
  free(weights);
  vssdd_string_free(models);
  vssdd_circuit_free(circuit);
  vssdd_manager_free(manager);
}

int main(int count, char** arguments) {
  for (int index = 3; index < count; index++) {
    char diagram_path[4096], circuit_path[4096];
    snprintf(diagram_path, sizeof diagram_path, "%s/%d.vssdd", arguments[2], index - 2);
    snprintf(circuit_path, sizeof circuit_path, "%s/%d.circuit", arguments[2], index - 2);
    if (!strcmp(arguments[1], "save")) {
      save(arguments[index], diagram_path, circuit_path);
    } else {
      describe(diagram_path, circuit_path);
    }
  }
  return finish();
}
