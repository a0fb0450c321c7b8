// A C++11 layer over vssdd.h: objects own their handles, errors become exceptions, and functions have operators.
// For a call that is not wrapped here, pass get() to the C function and its result to Manager::adopt.

#ifndef VSSDD_HPP
#define VSSDD_HPP

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "vssdd.h"

namespace vssdd {

/// A call that failed. The manager stays usable.
class Error : public std::runtime_error {
 public:
  Error(int code, const char* message) : std::runtime_error(message), code_(code) {}

  /// One of the VSSDD_ERROR_ constants.
  int code() const noexcept { return code_; }

 private:
  int code_;
};

/// Runs a C function, and throws if it fails. It clears the thread's last error first.
template <typename Function, typename... Arguments>
auto call(Function function, Arguments... arguments) -> decltype(function(arguments...)) {
  vssdd_clear_error();
  auto result = function(arguments...);
  if (vssdd_last_error() != VSSDD_OK) throw Error(vssdd_last_error(), vssdd_last_error_message());
  return result;
}

/// A Boolean function. It holds a reference to its node, and keeps its manager alive.
class Node {
 public:
  Node(const Node& other) : Node(other.manager_, other.node_) {}
  ~Node() { vssdd_deref(node_, manager_.get()); }

  Node& operator=(Node other) noexcept {
    std::swap(manager_, other.manager_);
    std::swap(node_, other.node_);
    return *this;
  }

  VssddNode* get() const noexcept { return node_; }

  Node operator~() const { return make(vssdd_negate, node_); }
  Node operator&(const Node& other) const { return make(vssdd_conjoin, node_, other.node_); }
  Node operator|(const Node& other) const { return make(vssdd_disjoin, node_, other.node_); }
  Node operator^(const Node& other) const { return make(vssdd_xor, node_, other.node_); }
  Node& operator&=(const Node& other) { return *this = *this & other; }
  Node& operator|=(const Node& other) { return *this = *this | other; }
  Node& operator^=(const Node& other) { return *this = *this ^ other; }

  /// Whether the two have the same models.
  bool operator==(const Node& other) const { return call(vssdd_equivalent, node_, other.node_, manager_.get()) != 0; }
  bool operator!=(const Node& other) const { return !(*this == other); }
  bool entails(const Node& other) const { return call(vssdd_entails, node_, other.node_, manager_.get()) != 0; }

  Node condition(VssddLiteral literal) const { return make(vssdd_condition, literal, node_); }
  Node exists(VssddLiteral var) const { return make(vssdd_exists, var, node_); }
  Node forall(VssddLiteral var) const { return make(vssdd_forall, var, node_); }
  Node shift(VssddVtree* from, VssddVtree* to) const { return make(vssdd_shift, node_, from, to); }

  VssddSize size() const { return call(vssdd_size, node_); }
  VssddSize sdd_size() const { return call(vssdd_sdd_size, node_); }

  /// The number of models over all of the manager's variables, in decimal.
  std::string model_count() const {
    char* digits = call(vssdd_global_model_count_str, node_, manager_.get());
    return std::unique_ptr<char, void (*)(char*)>(digits, vssdd_string_free).get();
  }

 private:
  friend class Manager;

  Node(std::shared_ptr<VssddManager> manager, VssddNode* node)
      : manager_(std::move(manager)), node_(call(vssdd_ref, node, manager_.get())) {}

  template <typename Function, typename... Arguments>
  Node make(Function function, Arguments... arguments) const {
    return Node(manager_, call(function, arguments..., manager_.get()));
  }

  std::shared_ptr<VssddManager> manager_;
  VssddNode* node_;
};

/// A vtree and the diagrams over it. Copies share one manager, which is freed with the last copy or node.
class Manager {
 public:
  /// A manager over the variables 1..var_count, on a vtree of one of vssdd_vtree_new's types.
  explicit Manager(VssddLiteral var_count, const char* type = "balanced") {
    std::unique_ptr<VssddVtree, void (*)(VssddVtree*)> vtree(call(vssdd_vtree_new, var_count, type), vssdd_vtree_free);
    manager_.reset(call(vssdd_manager_new, vtree.get()), vssdd_manager_free);
  }

  /// Takes ownership of a manager from the C API.
  static Manager own(VssddManager* manager) { return Manager({manager, vssdd_manager_free}); }

  /// Compiles a DIMACS file in a new manager.
  static std::pair<Manager, Node> compile_file(const std::string& path) {
    VssddManager* handle = nullptr;
    VssddNode* node = call(vssdd_compile_file, path.c_str(), &handle);
    Manager manager = own(handle);
    return {manager, manager.adopt(node)};
  }

  VssddManager* get() const noexcept { return manager_.get(); }

  /// Takes a reference to a node from the C API.
  Node adopt(VssddNode* node) const { return Node(manager_, node); }

  Node constant(bool value) const { return adopt(call(value ? vssdd_manager_true : vssdd_manager_false, get())); }
  Node literal(VssddLiteral literal) const { return adopt(call(vssdd_manager_literal, literal, get())); }

 private:
  explicit Manager(std::shared_ptr<VssddManager> manager) : manager_(std::move(manager)) {}

  std::shared_ptr<VssddManager> manager_;
};

}  // namespace vssdd

#endif
