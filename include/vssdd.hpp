// A C++11 layer over vssdd.h: objects own their handles, errors become exceptions, and functions have operators.
// For a call that is not wrapped here, pass get() to the C function and its result to Manager::adopt.

#ifndef VSSDD_HPP
#define VSSDD_HPP

#include <cstdint>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "vssdd.h"

namespace vssdd {

/// Variables, or signed literals.
using Literals = std::vector<VssddLiteral>;

/// A call that failed. The manager stays usable.
class Error : public std::runtime_error {
 public:
  Error(int code, const char* message) : std::runtime_error(message), code_(code) {}

  /// One of the VSSDD_ERROR_ constants.
  int code() const noexcept { return code_; }

 private:
  int code_;
};

namespace detail {

inline void check() {
  if (vssdd_last_error() != VSSDD_OK) throw Error(vssdd_last_error(), vssdd_last_error_message());
}

/// Throws the error that made a C function return NULL.
template <typename Handle>
Handle* present(Handle* handle) {
  if (!handle) check(), throw Error(VSSDD_ERROR_NULL, "the handle is NULL");
  return handle;
}

template <typename Result>
struct Checked {
  template <typename Function, typename... Arguments>
  static Result call(Function function, Arguments... arguments) {
    Result result = function(arguments...);
    return check(), result;
  }
};

template <>
struct Checked<void> {
  template <typename Function, typename... Arguments>
  static void call(Function function, Arguments... arguments) {
    function(arguments...), check();
  }
};

/// The keys of a map, and its values.
inline std::pair<Literals, Literals> unzipped(const std::map<VssddLiteral, VssddLiteral>& map) {
  std::pair<Literals, Literals> sides;
  for (const auto& pair : map) sides.first.push_back(pair.first), sides.second.push_back(pair.second);
  return sides;
}

}  // namespace detail

/// Runs a C function, and throws if it fails. It clears the thread's last error first.
template <typename Function, typename... Arguments>
auto call(Function function, Arguments... arguments) -> decltype(function(arguments...)) {
  vssdd_clear_error();
  return detail::Checked<decltype(function(arguments...))>::call(function, arguments...);
}

/// A vtree outside any manager. Copies share it, and it never changes.
class Vtree {
 public:
  /// Over the variables 1..var_count, of one of vssdd_vtree_new's types.
  explicit Vtree(VssddLiteral var_count, const char* type = "balanced")
      : Vtree(call(vssdd_vtree_new, var_count, type), 0) {}

  /// With these variables from left to right.
  static Vtree with_order(const Literals& order, const char* type = "right") {
    return {call(vssdd_vtree_new_with_var_order, VssddLiteral(order.size()), order.data(), type), 0};
  }

  /// It keeps each group's variables close, and gives each list in `together` a subtree of its own.
  static Vtree for_groups(VssddLiteral var_count, const std::vector<Literals>& groups,
                          const std::vector<Literals>& together = {}) {
    Literals a = ended(groups), b = ended(together);
    return {call(vssdd_vtree_new_for_groups, var_count, a.size(), a.data(), b.size(), b.data()), 0};
  }

  static Vtree read(const std::string& path) { return {call(vssdd_vtree_read, path.c_str()), 0}; }

  /// So many copies under a top of the given type. Copy t has each variable raised by t * stride.
  Vtree repeat(VssddLiteral times, VssddLiteral stride, const char* type = "blocks") const {
    return {call(vssdd_vtree_repeat, get(), times, stride, type), 0};
  }

  VssddVtree* get() const noexcept { return vtree_.get(); }

 private:
  Vtree(VssddVtree* vtree, int) : vtree_(vtree, vssdd_vtree_free) {}

  static Literals ended(const std::vector<Literals>& lists) {
    Literals all;
    for (const Literals& list : lists) {
      for (VssddLiteral variable : list)
        all.push_back(variable ? variable : throw Error(VSSDD_ERROR_ARGUMENT, "0 is not a variable"));
      all.push_back(0);
    }
    return all;
  }

  std::shared_ptr<VssddVtree> vtree_;
};

/// A Boolean function. It holds a reference to its node, and keeps its manager alive.
///
/// A node that was default-constructed or moved from is empty. It can be assigned, compared and hashed, and any other
/// use throws. The order and the hash go by the stored node, which in the default form is the same for equal functions.
class Node {
 public:
  Node() noexcept = default;
  Node(const Node& other)
      : manager_(other.manager_), node_(other.node_ ? call(vssdd_ref, other.node_, manager_.get()) : nullptr) {}
  Node(Node&& other) noexcept { swap(other); }
  ~Node() {
    if (node_) vssdd_deref(node_, manager_.get());
  }

  Node& operator=(Node other) noexcept { return swap(other), *this; }
  void swap(Node& other) noexcept { std::swap(manager_, other.manager_), std::swap(node_, other.node_); }

  VssddNode* get() const noexcept { return node_; }
  bool empty() const noexcept { return !node_; }
  bool is_true() const { return call(vssdd_is_valid, node_) != 0; }
  bool is_false() const { return call(vssdd_is_consistent, node_) == 0; }

  Node operator~() const { return make(vssdd_negate, node_); }
  Node operator&(const Node& other) const { return make(vssdd_conjoin, node_, other.node_); }
  Node operator|(const Node& other) const { return make(vssdd_disjoin, node_, other.node_); }
  Node operator^(const Node& other) const { return make(vssdd_xor, node_, other.node_); }
  Node& operator&=(const Node& other) { return *this = *this & other; }
  Node& operator|=(const Node& other) { return *this = *this | other; }
  Node& operator^=(const Node& other) { return *this = *this ^ other; }
  Node implies(const Node& other) const { return make(vssdd_apply_table, node_, other.node_, 11u); }
  Node iff(const Node& other) const { return make(vssdd_apply_table, node_, other.node_, 9u); }
  Node ite(const Node& then, const Node& otherwise) const {
    return make(vssdd_ite, node_, then.node_, otherwise.node_);
  }

  /// Whether the two have the same models.
  bool operator==(const Node& other) const {
    return node_ == other.node_ || (node_ && other.node_ && call(vssdd_equivalent, node_, other.node_, manager_.get()));
  }
  bool operator!=(const Node& other) const { return !(*this == other); }
  /// An order for containers, which is the same on every run. The logical test is `entails`.
  bool operator<(const Node& other) const {
    return manager_ == other.manager_ ? id() < other.id() : manager_ < other.manager_;
  }
  bool entails(const Node& other) const { return call(vssdd_entails, node_, other.node_, manager_.get()) != 0; }

  Node condition(VssddLiteral literal) const { return make(vssdd_condition, literal, node_); }
  Node exists(VssddLiteral var) const { return make(vssdd_exists, var, node_); }
  Node forall(VssddLiteral var) const { return make(vssdd_forall, var, node_); }
  Node shift(VssddVtree* from, VssddVtree* to) const { return make(vssdd_shift, node_, from, to); }

  /// A set of variables is the conjunction of their positive literals, as `Manager::term` and `support` give it.
  Node and_exists(const Node& other, const Node& vars) const {
    return make(vssdd_and_exists, node_, other.node_, vars.node_);
  }
  Node exists(const Node& vars) const { return and_exists(*this, vars); }
  Node forall(const Node& vars) const { return ~(~*this).exists(vars); }
  Node support() const { return make(vssdd_support, node_); }

  /// Puts each value in the place of its key, all at once.
  Node rename(const std::map<VssddLiteral, VssddLiteral>& images) const {
    auto sides = detail::unzipped(images);
    return make(vssdd_rename, images.size(), sides.first.data(), sides.second.data(), node_);
  }
  Node compose(const std::map<VssddLiteral, Node>& images) const {
    Literals vars;
    std::vector<VssddNode*> nodes;
    for (const auto& pair : images) vars.push_back(pair.first), nodes.push_back(pair.second.node_);
    return make(vssdd_compose, vars.size(), vars.data(), nodes.data(), node_);
  }

  /// A function that agrees with this one wherever `care` holds, and is no larger.
  Node restrict(const Node& care) const { return make(vssdd_restrict, node_, care.node_); }
  /// A conjunction of literals that implies this function; false for false.
  Node pick_cube() const { return make(vssdd_pick_cube, node_); }

  /// The literals of `pick_cube`, by ascending variable. It throws for false.
  Literals cube() const {
    VssddSize count = 0;
    std::unique_ptr<VssddLiteral, void (*)(void*)> all(call(vssdd_cube_literals, node_, &count, manager_.get()),
                                                       std::free);
    return Literals(all.get(), all.get() + count);
  }
  /// The variables on which it depends, in ascending order.
  Literals variables() const { return support().cube(); }

  VssddSize id() const { return node_ ? vssdd_id(node_) : 0; }
  VssddSize size() const { return call(vssdd_size, node_); }
  VssddSize sdd_size() const { return call(vssdd_sdd_size, node_); }

  /// The number of models over all of the manager's variables, in decimal.
  std::string model_count() const { return text(call(vssdd_global_model_count_str, node_, manager_.get())); }
  /// The number of assignments to these variables that extend to a model.
  std::string model_count(const Literals& vars) const {
    return text(call(vssdd_projected_model_count_str, vars.size(), vars.data(), node_, manager_.get()));
  }

 private:
  friend class Manager;

  Node(std::shared_ptr<VssddManager> manager, VssddNode* node)
      : manager_(std::move(manager)), node_(call(vssdd_ref, detail::present(node), manager_.get())) {}

  template <typename Function, typename... Arguments>
  Node make(Function function, Arguments... arguments) const {
    return Node(manager_, call(function, arguments..., manager_.get()));
  }

  static std::string text(char* owned) {
    return std::unique_ptr<char, void (*)(char*)>(owned, vssdd_string_free).get();
  }

  std::shared_ptr<VssddManager> manager_;
  VssddNode* node_ = nullptr;
};

/// A vtree and the diagrams over it. Copies share one manager, which is freed with the last copy or node.
class Manager {
 public:
  /// A manager on a copy of the vtree. It collects when that is due, which no `Node` can notice.
  explicit Manager(const Vtree& vtree) : manager_(call(vssdd_manager_new, vtree.get()), vssdd_manager_free) {
    set_auto_gc(true);
  }

  /// A manager over the variables 1..var_count, on a vtree of one of vssdd_vtree_new's types. As in C, it collects only
  /// when it is told to, so that nodes from C calls need no reference.
  explicit Manager(VssddLiteral var_count, const char* type = "balanced") : Manager(Vtree(var_count, type)) {
    set_auto_gc(false);
  }

  /// Takes ownership of a manager from the C API. For NULL, it throws the error of the call that gave that.
  static Manager own(VssddManager* manager) { return Manager({detail::present(manager), vssdd_manager_free}, 0); }

  /// Compiles a DIMACS file in a new manager.
  static std::pair<Manager, Node> compile_file(const std::string& path) {
    VssddManager* handle = nullptr;
    VssddNode* node = call(vssdd_compile_file, path.c_str(), &handle);
    Manager manager = own(handle);
    return {manager, manager.adopt(node)};
  }

  VssddManager* get() const noexcept { return manager_.get(); }

  /// Takes a reference to a node from the C API. For NULL, it throws the error of the call that gave that.
  Node adopt(VssddNode* node) const { return Node(manager_, node); }

  Node constant(bool value) const { return adopt(call(value ? vssdd_manager_true : vssdd_manager_false, get())); }
  Node literal(VssddLiteral literal) const { return adopt(call(vssdd_manager_literal, literal, get())); }
  Node term(const Literals& all) const { return adopt(call(vssdd_term, all.size(), all.data(), get())); }
  Node clause(const Literals& all) const { return adopt(call(vssdd_clause, all.size(), all.data(), get())); }
  Node parity(const Literals& all) const { return adopt(call(vssdd_parity, all.size(), all.data(), get())); }
  /// Between `low` and `high` of the literals are true, both included.
  Node cardinality(const Literals& all, std::int64_t low, std::int64_t high) const {
    return adopt(call(vssdd_cardinality, all.size(), all.data(), low, high, get()));
  }

  VssddLiteral var_count() const { return call(vssdd_manager_var_count, get()); }
  /// Adds a variable at the right end of the vtree, and returns it.
  VssddLiteral add_var() const { return call(vssdd_manager_add_var_after_last, get()), var_count(); }

  void set_auto_gc(bool is_on) const { call(is_on ? vssdd_manager_auto_gc_on : vssdd_manager_auto_gc_off, get()); }
  /// Whether calls search for a better vtree as the diagrams grow.
  void set_auto_search(bool is_on) const {
    call(is_on ? vssdd_manager_auto_gc_and_minimize_on : vssdd_manager_auto_gc_and_minimize_off, get());
  }
  void garbage_collect() const { call(vssdd_manager_garbage_collect, get()); }
  void minimize() const { call(vssdd_manager_minimize_limited, get()); }

  /// The limits hold for each later call, and 0 stands for none.
  void set_time_limit(double seconds) const { call(vssdd_manager_set_time_limit, seconds, get()); }
  void set_memory_limit(std::size_t bytes) const { call(vssdd_manager_set_memory_limit, bytes, get()); }
  /// Stops the running call. It is safe in another thread and in a signal handler.
  void interrupt() const noexcept { vssdd_manager_interrupt(get()); }
  std::size_t memory() const { return call(vssdd_manager_memory, get()); }

 private:
  Manager(std::shared_ptr<VssddManager> manager, int) : manager_(std::move(manager)) {}

  std::shared_ptr<VssddManager> manager_;
};

/// A transition system. A set of states is a function of the current variables.
class System {
 public:
  /// `bits` maps the current variable of each state bit to the variable of its next value.
  System(Manager manager, const std::map<VssddLiteral, VssddLiteral>& bits)
      : manager_(std::move(manager)), system_(nullptr, vssdd_system_free), width_(bits.size()) {
    auto sides = detail::unzipped(bits);
    system_.reset(call(vssdd_system_new, width_, sides.first.data(), sides.second.data(), manager_.get()));
  }

  VssddSystem* get() const noexcept { return system_.get(); }

  /// One more way to move, in which the bits other than those of these current variables keep their values.
  void add(const Node& relation, const Literals& changes) {
    Node term = manager_.term(changes);
    call(vssdd_system_add, relation.get(), term.get(), get());
  }

  Node image(const Node& states) const { return manager_.adopt(call(vssdd_system_image, states.get(), get())); }
  Node preimage(const Node& states) const { return manager_.adopt(call(vssdd_system_preimage, states.get(), get())); }
  Node reachable(const Node& initial) const {
    return manager_.adopt(call(vssdd_system_reachable, initial.get(), get()));
  }

  /// The states of a shortest path, each with a literal of every current variable. It is empty if there is no path.
  std::vector<Literals> trace(const Node& initial, const Node& target) const {
    VssddSize length = 0;
    VssddLiteral* all = call(vssdd_system_trace, initial.get(), target.get(), &length, get());
    std::unique_ptr<VssddLiteral, void (*)(void*)> owner(all, std::free);
    std::vector<Literals> states;
    for (VssddSize step = 0; step < length; step++) states.emplace_back(all + step * width_, all + (step + 1) * width_);
    return states;
  }

 private:
  Manager manager_;
  std::unique_ptr<VssddSystem, void (*)(VssddSystem*)> system_;
  std::size_t width_;
};

}  // namespace vssdd

namespace std {
template <>
struct hash<vssdd::Node> {
  size_t operator()(const vssdd::Node& node) const { return hash<VssddSize>()(node.id()); }
};
}  // namespace std

#endif
