// vssdd.hpp keeps references and managers exactly as long as its objects live, and turns errors into exceptions.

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

int main() {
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
