/* Batches through a circuit, against the weighted counter. */

#include "check.h"

enum { VARIABLES = 12, ROW = 2 * VARIABLES, SAMPLES = 37 };

static double weights[SAMPLES * ROW], counts[SAMPLES], derivatives[SAMPLES * ROW];

static VssddLiteral literal_at(int place) { return (place / 2 + 1) * (place % 2 ? 1 : -1); }

static void check_batch(int log_mode, double shift, VssddCircuit* circuit, VssddNode* node, VssddManager* manager) {
  VssddWmcManager* wmc = vssdd_wmc_manager_new(node, log_mode, manager);
  double alone[SAMPLES];
  for (int i = 0; i < SAMPLES * ROW; i++) {
    double weight = i % 101 == 0 ? 0 : 0.25 + i * 7 % 19 / 16.0;
    weights[i] = log_mode ? log(weight) + shift : weight;
  }
  CHECK(vssdd_circuit_gradient(SAMPLES, weights, counts, derivatives, log_mode, 2, circuit));
  CHECK(vssdd_circuit_evaluate(SAMPLES, weights, alone, log_mode, 1, circuit));
  CHECK(!memcmp(alone, counts, sizeof counts));
  for (int sample = 0; sample < SAMPLES; sample++) {
    for (int i = 0; i < ROW; i++) vssdd_wmc_set_literal_weight(literal_at(i), weights[sample * ROW + i], wmc);
    CHECK_CLOSE(counts[sample], vssdd_wmc_propagate(wmc));
    for (int i = 0; i < ROW; i++) {
      double expected =
          log_mode ? exp(vssdd_wmc_literal_pr(literal_at(i), wmc)) : vssdd_wmc_literal_derivative(literal_at(i), wmc);
      CHECK_CLOSE(derivatives[sample * ROW + i], expected);
    }
  }
  vssdd_wmc_manager_free(wmc);
}

static void check_refusals(VssddCircuit* circuit) {
  for (int i = 0; i < SAMPLES * ROW; i++) weights[i] = 1;
  CHECK(vssdd_circuit_evaluate(0, NULL, NULL, 0, 1, circuit));
  CHECK_FAILS(vssdd_circuit_evaluate(1, weights, counts, 0, 1, NULL), NULL, "the circuit");
  CHECK_FAILS(vssdd_circuit_evaluate(1, weights, NULL, 0, 1, circuit), NULL, "the array");
  CHECK_FAILS(vssdd_circuit_evaluate((VssddSize)-1, weights, counts, 0, 1, circuit), ARGUMENT, "no array");
  CHECK_FAILS(vssdd_circuit_gradient(1, weights, counts, weights + 1, 0, 1, circuit), ARGUMENT, "overlap");
  weights[ROW + 5] = NAN;
  counts[0] = -1;
  CHECK_FAILS(vssdd_circuit_evaluate(2, weights, counts, 0, 1, circuit), ARGUMENT, "literal 3 in sample 1 is NaN");
  CHECK(counts[0] == -1);
  vssdd_circuit_interrupt(circuit);
  CHECK_FAILS(vssdd_circuit_evaluate(1, weights, counts, 0, 1, circuit), INTERRUPTED, "interrupted");
  vssdd_circuit_set_limits(0, 10, circuit);
  CHECK_FAILS(vssdd_circuit_evaluate(1, weights, counts, 0, 1, circuit), MEMORY_LIMIT, "memory");
  vssdd_circuit_set_limits(0, 0, circuit);
  /* The 14th Fibonacci number. */
  CHECK(vssdd_circuit_evaluate(1, weights, counts, 0, 1, circuit) && counts[0] == 377);
}

int main(void) {
  VssddManager* manager = vssdd_manager_create(VARIABLES, 0);
  VssddNode* node = vssdd_manager_true(manager);
  for (VssddLiteral v = 1; v < VARIABLES; v++) {
    VssddLiteral neighbours[] = {v, v + 1};
    node = vssdd_conjoin(node, vssdd_clause(2, neighbours, manager), manager);
  }
  VssddCircuit* circuit = vssdd_circuit_new(node, manager);
  CHECK_EQUAL(vssdd_circuit_var_count(circuit), VARIABLES);
  check_batch(0, 0, circuit, node, manager);
  check_batch(1, 0, circuit, node, manager);
  check_batch(1, -1000, circuit, node, manager);
  CHECK(vssdd_save_nnf("chain.nnf", node, manager) && file_has("chain.nnf", " 12\nL 1\nL -1\n"));
  CHECK_FAILS(vssdd_save_nnf("missing/chain.nnf", node, manager), IO, "missing/chain.nnf");
  vssdd_manager_free(manager);

  size_t size;
  char* bytes = vssdd_circuit_save_buffer(&size, circuit);
  VssddCircuit* copy = vssdd_circuit_load_buffer(bytes, size);
  CHECK_EQUAL(vssdd_circuit_size(copy), vssdd_circuit_size(circuit));
  CHECK_FAILS(vssdd_circuit_load_buffer(bytes, size - 1), PARSE, "cut short");
  vssdd_string_free(bytes);
  vssdd_circuit_free(circuit);
  check_refusals(copy);
  vssdd_circuit_free(copy);
  return finish();
}
