// Proves with the C++ wrapper that two circuits compute the same carry of an addition.

#include <iostream>
#include <vssdd.hpp>

int main() {
  const int bits = 64;
  try {
    vssdd::Manager manager(2 * bits);
    vssdd::Node by_majority = manager.constant(false), by_propagation = by_majority;
    for (int bit = 0; bit < bits; bit++) {
      vssdd::Node a = manager.literal(2 * bit + 1), b = manager.literal(2 * bit + 2);
      by_majority = (a & b) | (a & by_majority) | (b & by_majority);
      by_propagation = (a & b) ^ ((a ^ b) & by_propagation);
    }
    std::cout << "the circuits " << (by_majority == by_propagation ? "agree" : "differ") << '\n'
              << by_majority.model_count() << " pairs overflow\n"
              << "SDD size " << by_majority.sdd_size() << ", VS size " << by_majority.size() << '\n';
  } catch (const vssdd::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
