// A solver's jobs, on vssdd or with -DBUDDY on BuDDy: solvers JOB SIZE LAYOUT. It prints the CPU seconds, the peak
// memory in KiB, and the binary logarithm of the answer's number of models. Variables count from 0.

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <map>
#include <optional>
#include <string>
#include <vector>

using Variables = std::vector<int>;
static std::string layout;

#ifdef BUDDY
#include <bdd.h>

using Function = bdd;

static void open_library(int variables, int) {
  bdd_init(1 << 20, 1 << 17);
  bdd_setcacheratio(8), bdd_setmaxincrease(1 << 26), bdd_setminfreenodes(40), bdd_gbc_hook(nullptr);
  bdd_setvarnum(variables);
}

static Function constant(bool value) { return value ? bdd_true() : bdd_false(); }
static Function literal(int variable, bool value) { return value ? bdd_ithvar(variable) : bdd_nithvar(variable); }
static Function negation(const Function& f) { return !f; }
static double log2_models(const Function& f) { return bdd_satcountln(f); }

// A relation, in which the even variables that are listed change to the values of the odd ones after them.
struct Move {
  Function relation, changed = constant(true);
  bddPair* back = bdd_newpair();

  Move(Function given, const Variables& variables) : relation(given) {
    for (int variable : variables) changed &= literal(variable, true), bdd_setpair(back, variable + 1, variable);
  }
  Function image(const Function& states) const { return bdd_replace(bdd_relprod(states, relation, changed), back); }
};

#else
#include <vssdd.hpp>

using Function = vssdd::Node;
static std::optional<vssdd::Manager> manager;

// "right" is a BDD's order, and "search" the same in automatic mode. "blocks" has a subtree for each module, and
// "system" also leaves the fixpoint to the library.
static void open_library(int variables, int module) {
  bool has_blocks = layout == "blocks" || layout == "system";
  manager.emplace(has_blocks ? vssdd::Vtree(module, "right").repeat(variables / module, module)
                             : vssdd::Vtree(variables, "right"));
  manager->set_auto_search(layout == "search");
}

static Function constant(bool value) { return manager->constant(value); }
static Function literal(int variable, bool value) { return manager->literal(value ? variable + 1 : -variable - 1); }
static Function negation(const Function& f) { return ~f; }

static double log2_models(const Function& f) {
  std::string digits = f.model_count();
  size_t kept = std::min<size_t>(digits.size(), 15);
  return std::log2(std::stod(digits.substr(0, kept))) + (digits.size() - kept) * std::log2(10);
}

struct Move {
  Function relation, changed;
  std::map<VssddLiteral, VssddLiteral> back;

  Move(Function given, const Variables& variables) : relation(given), changed(constant(true)) {
    for (int variable : variables) changed &= literal(variable, true), back[variable + 2] = variable + 1;
  }
  Function image(const Function& states) const { return states.and_exists(relation, changed).rename(back); }
};
#endif

static Function closure(Function states, const std::vector<Move>& moves) {
#ifndef BUDDY
  if (layout == "system") {
    std::map<VssddLiteral, VssddLiteral> next;
    for (VssddLiteral variable = 1; variable < manager->var_count(); variable += 2) next[variable] = variable + 1;
    vssdd::System system(*manager, next);
    for (const Move& move : moves) system.add(move.relation, move.changed.variables());
    return system.reachable(states);
  }
#endif
  for (Function before = constant(false); before != states;) {
    before = states;
    for (const Move& move : moves) states |= move.image(states);
  }
  return states;
}

// It clears some bits that are set, and sets others that are clear.
static Move firing(const Variables& cleared, const Variables& set) {
  Function relation = constant(true);
  Variables changed;
  for (int bit : cleared) relation &= literal(2 * bit, true) & literal(2 * bit + 1, false), changed.push_back(2 * bit);
  for (int bit : set) relation &= literal(2 * bit, false) & literal(2 * bit + 1, true), changed.push_back(2 * bit);
  return {relation, changed};
}

template <typename IsSet>
static Function state(int bits, IsSet is_set) {
  Function all = constant(true);
  for (int bit = bits - 1; bit >= 0; bit--) all &= literal(2 * bit, is_set(bit));
  return all;
}

// The middle bit of a product, by shifting and adding.
static Function multiplier(int width) {
  open_library(2 * width, 2);
  std::vector<Function> sum(2 * width, constant(false));
  for (int row = 0; row < width; row++) {
    Function carry = constant(false);
    for (int column = row; column <= row + width; column++) {
      Function term = column < row + width ? literal(row, true) & literal(width + column - row, true) : constant(false);
      Function half = sum[column] ^ term;
      Function next = (sum[column] & term) | (half & carry);
      sum[column] = half ^ carry, carry = next;
    }
  }
  return sum[width];
}

// The ways to put kings on a board so that each square is attacked or taken.
static Function kings(int side) {
  open_library(side * side, side);
  Function all = constant(true);
  for (int square = 0; square < side * side; square++) {
    Function is_bare = constant(true);
    for (int other = side * side - 1; other >= 0; other--) {
      if (std::abs(other / side - square / side) < 2 && std::abs(other % side - square % side) < 2)
        is_bare &= literal(other, false);
    }
    all &= negation(is_bare);
  }
  return all;
}

// Milner's scheduler: a token goes round, and each cycler starts its task when it has that.
static Function cyclers(int count) {
  enum { IDLE, BUSY, HAS_TOKEN, PASSES, BITS };
  open_library(2 * BITS * count, 2 * BITS);
  std::vector<Move> moves;
  for (int first = 0; first < BITS * count; first += BITS) {
    moves.push_back(firing({first + IDLE, first + HAS_TOKEN}, {first + BUSY, first + PASSES}));
    moves.push_back(firing({first + PASSES}, {(first + BITS) % (BITS * count) + HAS_TOKEN}));
    moves.push_back(firing({first + BUSY}, {first + IDLE}));
  }
  return closure(state(BITS * count, [](int bit) { return bit % BITS == IDLE || bit == HAS_TOKEN; }), moves);
}

// Peg solitaire on a board five squares wide, with one hole at the start.
static Function solitaire(int rows) {
  const int WIDTH = 5, squares = WIDTH * rows;
  open_library(2 * squares, 2 * WIDTH);
  std::vector<Move> moves;
  for (int over = 0; over < squares; over++) {
    for (int step : {1, -1, WIDTH, -WIDTH}) {
      bool fits = std::abs(step) == 1 ? over % WIDTH % (WIDTH - 1) : over >= WIDTH && over + WIDTH < squares;
      if (fits) moves.push_back(firing({over - step, over}, {over + step}));
    }
  }
  return closure(state(squares, [](int square) { return square != 2; }), moves);
}

// Processes in a row, of which no two neighbours are critical at once.
static Function neighbours(int count) {
  enum { IDLE, WAITS, CRITICAL, BITS };
  open_library(2 * BITS * count, 2 * BITS);
  std::vector<Move> moves;
  for (int first = 0; first < BITS * count; first += BITS) {
    Move enter = firing({first + WAITS}, {first + CRITICAL});
    for (int other : {first - BITS, first + BITS}) {
      if (other >= 0 && other < BITS * count) enter.relation &= literal(2 * (other + CRITICAL), false);
    }
    moves.insert(moves.end(),
                 {enter, firing({first + IDLE}, {first + WAITS}), firing({first + CRITICAL}, {first + IDLE})});
  }
  return closure(state(BITS * count, [](int bit) { return bit % BITS == IDLE; }), moves);
}

int main(int count, char** arguments) {
  const std::map<std::string, Function (*)(int)> jobs{{"multiplier", multiplier},
                                                      {"kings", kings},
                                                      {"cyclers", cyclers},
                                                      {"solitaire", solitaire},
                                                      {"neighbours", neighbours}};
  if (count != 4 || !jobs.count(arguments[1])) return std::fputs("usage: solvers JOB SIZE LAYOUT\n", stderr), 2;
  layout = arguments[3];
  Function answer = jobs.at(arguments[1])(std::atoi(arguments[2]));
  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  double seconds = double(std::clock()) / CLOCKS_PER_SEC;
  std::printf("%f %ld %.12g\n", seconds, usage.ru_maxrss, log2_models(answer));
}
