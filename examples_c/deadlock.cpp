// Finds a deadlock of the dining philosophers, and prints the shortest way there.
// Each takes the left fork, then the right one, eats, and puts both back.

#include <cstdlib>
#include <iostream>
#include <vssdd.hpp>

// The state bits of a seat. Each has an odd variable, and the even one after it for its next value.
enum Bit { WAITS, EATS, FORK_IS_TAKEN, BITS };

struct Move {
  vssdd::Literals before, after;
};

int main(int count, char** arguments) {
  const int seats = count > 1 ? std::atoi(arguments[1]) : 5;
  if (seats < 2) return std::cerr << "usage: deadlock [SEATS], with at least 2\n", 2;
  auto bit = [&](int seat, Bit which) { return VssddLiteral(2 * (seat % seats * BITS + which) + 1); };

  std::vector<Move> moves;
  for (int seat = 0; seat < seats; seat++) {
    auto waits = bit(seat, WAITS), eats = bit(seat, EATS);
    auto left = bit(seat, FORK_IS_TAKEN), right = bit(seat + 1, FORK_IS_TAKEN);
    moves.push_back({{-waits, -eats, -left}, {waits, -eats, left}});
    moves.push_back({{waits, -eats, -right}, {-waits, eats, right}});
    moves.push_back({{eats, left, right}, {-eats, -left, -right}});
  }

  std::map<VssddLiteral, VssddLiteral> next;
  std::vector<vssdd::Literals> groups, pairs;
  vssdd::Literals current, start;
  for (VssddLiteral variable = 1; variable < 2 * seats * BITS; variable += 2) {
    next[variable] = variable + 1, pairs.push_back({variable, variable + 1});
    current.push_back(variable), start.push_back(-variable);
  }
  for (const Move& move : moves) {
    groups.emplace_back();
    for (VssddLiteral literal : move.after) groups.back().push_back(std::labs(literal));
  }

  try {
    vssdd::Manager manager(vssdd::Vtree::for_groups(2 * seats * BITS, groups, pairs));
    vssdd::System system(manager, next);
    for (size_t i = 0; i < moves.size(); i++) {
      vssdd::Literals relation = moves[i].before;
      for (VssddLiteral literal : moves[i].after) relation.push_back(literal > 0 ? literal + 1 : literal - 1);
      system.add(manager.term(relation), groups[i]);
    }
    vssdd::Node initial = manager.term(start), reachable = system.reachable(initial);
    vssdd::Node stuck = reachable & ~system.preimage(manager.constant(true));
    std::cout << reachable.model_count(current) << " states, of which " << stuck.model_count(current)
              << " deadlocked\n";
    for (const vssdd::Literals& state : system.trace(initial, stuck)) {
      for (int seat = 0; seat < seats; seat++) {
        std::cout << (state[seat * BITS + EATS] > 0    ? "eats   "
                      : state[seat * BITS + WAITS] > 0 ? "waits  "
                                                       : "thinks ");
      }
      std::cout << '\n';
    }
  } catch (const vssdd::Error& error) {
    return std::cerr << error.what() << '\n', 1;
  }
}
