// vssdd.hpp keeps references and managers exactly as long as its objects live, and turns errors into exceptions.

#include <set>
#include <unordered_set>

#include "check.h"
#include "vssdd.hpp"

template <typename Action>
static int code_thrown_by(Action action) {
  try {
    action();
  } catch (const vssdd::Error& error) {
    return error.code();
  }
  return VSSDD_OK;
}

static void nodes_are_values() {
  vssdd::Manager manager(vssdd::Vtree::with_order({3, 1, 2}));
  std::vector<vssdd::Node> nodes(2);
  CHECK(nodes[0].empty() && nodes[0] == nodes[1] && nodes[0] != manager.constant(false));
  CHECK_EQUAL(code_thrown_by([&] { ~nodes[0]; }), VSSDD_ERROR_NULL);
  vssdd::Node a = manager.literal(1), b = manager.literal(2), both = a & b;
  nodes[0] = std::move(both);
  CHECK(both.empty() && vssdd_ref_count(nodes[0].get()) == 1);
  nodes.insert(nodes.end(), {b & a, a, ~~a});
  CHECK_EQUAL(std::set<vssdd::Node>(nodes.begin(), nodes.end()).size(), 3);
  CHECK_EQUAL(std::unordered_set<vssdd::Node>(nodes.begin(), nodes.end()).size(), 3);

  CHECK(a.implies(b).and_exists(a, a.support()) == b && a.iff(b).forall(manager.term({1, 2})).is_false());
  CHECK(nodes[0].rename({{1, -3}}).cube() == vssdd::Literals({2, -3}) && nodes[0].restrict(a) == b);
  CHECK(nodes[0].compose({{1, ~b}}).is_false() && a.ite(b, ~b).variables() == vssdd::Literals({1, 2}));
  CHECK(manager.cardinality({1, 2, 3}, 1, 1).model_count({1, 2}) == "3" && manager.add_var() == 4);
}

static void errors_survive_the_way_from_c() {
  vssdd::Manager manager(2);
  CHECK_EQUAL(code_thrown_by([&] { manager.adopt(vssdd_manager_literal(3, manager.get())); }), VSSDD_ERROR_ARGUMENT);
  CHECK_EQUAL(code_thrown_by([] { vssdd::Manager::own(vssdd_manager_create(-1, 0)); }), VSSDD_ERROR_ARGUMENT);
  CHECK_EQUAL(code_thrown_by([&] { manager.set_time_limit(-1); }), VSSDD_ERROR_ARGUMENT);
  vssdd_clear_error();
  CHECK_EQUAL(code_thrown_by([] { vssdd::Manager::own(nullptr); }), VSSDD_ERROR_NULL);
}

int main() {
  nodes_are_values();
  errors_survive_the_way_from_c();
  vssdd::Node outliving = vssdd::Manager::compile_file(write_file("or.cnf", "p cnf 2 1\n1 2 0\n")).second;
  CHECK(outliving.model_count() == "3");

  vssdd::Manager manager(4);
  {
    vssdd::Node a = manager.literal(1), b = manager.literal(2), f = a;
    f |= b;
    vssdd::Node copy = f;
    CHECK_EQUAL(vssdd_ref_count(f.get()), 2);
    copy &= ~a;
    copy ^= b;
    vssdd_manager_garbage_collect(manager.get());
    CHECK(copy == (a & b) && copy != f && copy.entails(f) && !f.entails(copy));
    CHECK(f.condition(-1) == b && f.forall(1) == b && f.exists(1) == manager.constant(true));
    VssddVtree* root = vssdd_manager_vtree(manager.get());
    CHECK(f.shift(vssdd_vtree_left(root), vssdd_vtree_right(root)) == (manager.literal(3) | manager.literal(4)));
    CHECK_EQUAL(code_thrown_by([&] { f &= outliving; }), VSSDD_ERROR_WRONG_MANAGER);
    CHECK_EQUAL(code_thrown_by([] { vssdd::Manager(3, "crooked"); }), VSSDD_ERROR_ARGUMENT);
    CHECK(f == (a | b));
  }
  CHECK_EQUAL(vssdd_manager_live_size(manager.get()), 0);
  return finish();
}
