/* The calls beyond the SDD package's, in all three forms, against truth tables of six variables. */

#include "build.h"

enum { N = 6, ROWS = 1 << N };

/* Bit r is the value where variable v has bit v - 1 of r. */
typedef uint64_t Table;

static uint64_t random_bits(void) {
  static uint64_t state = 0x9e3779b97f4a7c15;
  state ^= state << 13;
  state ^= state >> 7;
  return state ^= state << 17;
}

static int has(Table table, int row) { return table >> row & 1; }

static int holds(VssddLiteral literal, int row) { return (row >> (labs(literal) - 1) & 1) == (literal > 0); }

static Table table_of_literal(VssddLiteral literal) {
  Table table = 0;
  for (int row = 0; row < ROWS; row++) table |= (Table)holds(literal, row) << row;
  return table;
}

static int row_of(const int* model) {
  int row = 0;
  for (int var = 1; var <= N; var++) row |= model[var] << (var - 1);
  return row;
}

static VssddNode* node_of(Table table, int vars, VssddManager* m) {
  if (vars == 0) return table & 1 ? vssdd_manager_true(m) : vssdd_manager_false(m);
  VssddNode* high = node_of(table >> (1 << (vars - 1)), vars - 1, m);
  return vssdd_ite(vssdd_manager_literal(vars, m), high, node_of(table, vars - 1, m), m);
}

static Table table_of(VssddNode* node, VssddManager* m) {
  Table table = 0;
  VssddModels* models = vssdd_models_new(node, m);
  for (int model[N + 1]; vssdd_models_next(model, models); table |= (Table)1 << row_of(model)) {
    CHECK(!has(table, row_of(model)));
  }
  vssdd_models_free(models);
  return table;
}

static void operators(Table a, Table b, VssddNode* f, VssddNode* g, VssddManager* m) {
  for (unsigned op = 0; op < 16; op++) {
    Table expected = 0;
    for (int row = 0; row < ROWS; row++) expected |= (Table)(op >> (2 * has(a, row) + has(b, row)) & 1) << row;
    CHECK_EQUAL(table_of(vssdd_apply_table(f, g, op, m), m), expected);
  }
  CHECK_EQUAL(table_of(vssdd_apply(f, g, VSSDD_XOR, m), m), a ^ b);
  CHECK_EQUAL(vssdd_entails(f, g, m), (a & ~b) == 0);
  CHECK_EQUAL(vssdd_equivalent(f, g, m), a == b);
  CHECK(vssdd_entails(vssdd_conjoin(f, g, m), g, m));
  CHECK(vssdd_equivalent(vssdd_xor(vssdd_xor(f, g, m), g, m), f, m));
  CHECK_EQUAL(vssdd_is_consistent(f), a != 0);
  CHECK_EQUAL(vssdd_is_valid(f), ~a == 0);
}

static void terms_and_clauses(Table a, VssddNode* f, VssddManager* m) {
  VssddLiteral literals[N];
  VssddSize count = 0;
  Table term = ~(Table)0, clause = 0, conditioned = 0, projected = 0;
  int mentioned = 0, positive = 0;
  for (VssddLiteral var = 1; var <= N; var++) {
    if (random_bits() % 2) continue;
    VssddLiteral literal = literals[count++] = random_bits() % 2 ? var : -var;
    term &= table_of_literal(literal);
    clause |= table_of_literal(literal);
    mentioned |= 1 << (var - 1);
    positive |= (literal > 0) << (var - 1);
  }
  for (int row = 0; row < ROWS; row++) {
    conditioned |= (Table)has(a, (row & ~mentioned) | positive) << row;
    for (int model = 0; model < ROWS; model++) {
      if (has(a, model) && !((model ^ row) & mentioned)) projected |= (Table)1 << row;
    }
  }
  CHECK_EQUAL(table_of(vssdd_term(count, literals, m), m), term);
  CHECK_EQUAL(table_of(vssdd_clause(count, literals, m), m), clause);
  CHECK_EQUAL(vssdd_entails_clause(count, literals, f, m), (a & ~clause) == 0);
  CHECK_EQUAL(vssdd_is_implicant(count, literals, f, m), (term & ~a) == 0);
  CHECK_EQUAL(table_of(vssdd_condition_term(count, literals, f, m), m), conditioned);
  CHECK_EQUAL(table_of(vssdd_project(count, literals, f, m), m), projected);
  char digits[16];
  snprintf(digits, sizeof digits, "%d", __builtin_popcountll(projected) >> (N - count));
  CHECK_STRING(vssdd_projected_model_count_str(count, literals, f, m), digits);
}

/* Each model's share of the draws is within five standard deviations of its share of the weight. */
static void check_samples(VssddModels* samples, const double* weights, double total) {
  const int draws = is_supervised() ? 100 : 2000;
  int seen[ROWS] = {0}, model[N + 1];
  for (int draw = 0; draw < draws; draw++) {
    CHECK(vssdd_models_next(model, samples));
    seen[row_of(model)]++;
  }
  for (int row = 0; row < ROWS; row++) {
    double expected = draws * weights[row] / total;
    CHECK(weights[row] ? fabs(seen[row] - expected) <= 5 * sqrt(expected) + 3 : seen[row] == 0);
  }
  vssdd_models_free(samples);
}

static void weights(Table a, VssddNode* f, VssddManager* m) {
  VssddWmcManager* wmc = vssdd_wmc_manager_new(f, 0, m);
  double of_row[ROWS], total = 0, greatest = 0, marginals[N + 1];
  for (int row = 0; row < ROWS; row++) of_row[row] = has(a, row);
  check_samples(vssdd_samples_new(random_bits(), f, m), of_row, __builtin_popcountll(a));
  for (VssddLiteral literal = -N; literal <= N; literal += literal == -1 ? 2 : 1) {
    double weight = (double)(1 + random_bits() % 20) / 10;
    vssdd_wmc_set_literal_weight(literal, weight, wmc);
    for (int row = 0; row < ROWS; row++) of_row[row] *= holds(literal, row) ? weight : 1;
  }
  for (int row = 0; row < ROWS; row++) {
    total += of_row[row];
    greatest = fmax(greatest, of_row[row]);
  }
  int model[N + 1], sign = 0;
  CHECK_CLOSE(vssdd_wmc_propagate(wmc), total);
  CHECK_CLOSE(vssdd_wmc_propagate_log(&sign, wmc), log(total));
  CHECK_EQUAL(sign, 1);
  CHECK(vssdd_wmc_marginals(marginals, wmc));
  for (VssddLiteral var = 1; var <= N; var++) {
    double share = 0;
    for (int row = 0; row < ROWS; row++) share += holds(var, row) * of_row[row] / total;
    CHECK_CLOSE(marginals[var], share);
  }
  CHECK_CLOSE(vssdd_wmc_mpe(model, wmc), greatest);
  CHECK_CLOSE(of_row[row_of(model)], greatest);
  check_samples(vssdd_wmc_samples_new(random_bits(), wmc), of_row, total);
  vssdd_wmc_manager_free(wmc);
}

static void through_memory(Table a, Table b, VssddNode* f, VssddNode* g, VssddManager* m) {
  size_t size = 0, count = 0;
  VssddNode** roots = NULL;
  char* saved = vssdd_manager_save_buffer(&size, 2, (VssddNode*[]){f, g}, m);
  VssddManager* loaded = vssdd_manager_load_buffer(saved, size, &count, &roots);
  CHECK(count == 2 && table_of(roots[0], loaded) == a && table_of(roots[1], loaded) == b);
  CHECK_EQUAL(vssdd_manager_form(loaded), vssdd_manager_form(m));
  free(roots);
  vssdd_manager_free(loaded);
  saved[size / 2] ^= 1;
  CHECK_FAILS(vssdd_manager_load_buffer(saved, size, &count, &roots), PARSE, "buffer");
  vssdd_string_free(saved);

  char *vtree = vssdd_vtree_to_string(vssdd_manager_vtree(m)), *sdd = vssdd_to_string(f);
  loaded = manager_on(vssdd_vtree_read_buffer(vtree, strlen(vtree)));
  CHECK_STRING(vssdd_vtree_to_string(vssdd_manager_vtree(loaded)), vtree);
  CHECK_EQUAL(table_of(vssdd_read_buffer(sdd, strlen(sdd), loaded), loaded), a);
  vssdd_manager_free(loaded);
  vssdd_string_free(sdd);
  vssdd_string_free(vtree);
}

static void in_form(int form, const char* type) {
  VssddVtree* vtree = vssdd_vtree_new(N, type);
  VssddManager* m = vssdd_manager_new_with_form(vtree, form);
  vssdd_vtree_free(vtree);
  CHECK_EQUAL(vssdd_manager_form(m), form);
  Table dense = random_bits() | random_bits(), sparse = dense & random_bits() & random_bits();
  const Table tables[] = {0, ~(Table)0, dense, sparse, table_of_literal(2) ^ table_of_literal(5), 0};
  for (size_t i = 0; i + 1 < LENGTH(tables); i++) {
    Table a = tables[i + 1], b = tables[i];
    VssddNode *f = node_of(a, N, m), *g = node_of(b, N, m);
    CHECK_EQUAL(table_of(f, m), a);
    operators(a, b, f, g, m);
    for (int round = 0; round < 4; round++) terms_and_clauses(a, f, m);
    if (a) weights(a, f, m);
    through_memory(a, b, f, g, m);
  }
  if (form != VSSDD_FORM_TRIMMED) CHECK_FAILS(vssdd_manager_minimize(m), UNSUPPORTED, "form");
  vssdd_manager_free(m);
}

int main(void) {
  const char* types[] = {"balanced", "right", "left", "vertical", "blocks"};
  for (size_t type = 0; type < (is_supervised() ? 1 : LENGTH(types)); type++) {
    in_form(VSSDD_FORM_TRIMMED, types[type]);
    in_form(VSSDD_FORM_NORMALIZED, types[type]);
    in_form(VSSDD_FORM_UNCOMPRESSED, types[type]);
  }
  return finish();
}
