/* The library in a process that forks, or that forbids system calls. */

#define _GNU_SOURCE

#include "check.h"

#ifdef __linux__

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static VssddManager *busy, *idle;
static int entered[2], released[2];

static void in_a_child(void (*test)(void)) {
  int status = 0;
  pid_t child = fork();
  if (child == 0) alarm(60), test(), _exit(0);
  CHECK(waitpid(child, &status, 0) == child);
  CHECK_EQUAL(status, 0);
}

static void alone_without_membarrier(void) {
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {LENGTH(filter), filter};
  /* Some kernels have no filters. */
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program)) return;
  VssddManager* m = vssdd_manager_create(2, 0);
  CHECK_EQUAL(vssdd_global_model_count(vssdd_clause(2, (VssddLiteral[]){1, 2}, m), m), 3);
}

/* A search function runs with the manager's lock held. */
static VssddVtree* linger(VssddVtree* root, VssddManager* m) {
  char byte = 0;
  (void)m;
  CHECK(write(entered[1], &byte, 1) == 1 && read(released[0], &byte, 1) == 1);
  return root;
}

static void prepare(void) {
  busy = vssdd_manager_create(2, 1);
  vssdd_manager_set_minimize_function(linger, busy);
}

static void* long_call(void* is_first) {
  if (is_first) prepare();
  vssdd_conjoin(vssdd_manager_literal(1, busy), vssdd_manager_literal(2, busy), busy);
  return NULL;
}

static void after_the_fork(void) {
  CHECK_FAILS(vssdd_manager_literal(1, busy), STALE, "forked");
  CHECK_EQUAL(vssdd_global_model_count(vssdd_manager_literal(1, idle), idle), 2);
}

/* The thread in the call may be the first to use the manager, or a later one. */
static void fork_during_a_call(int is_first) {
  char byte = 0;
  pthread_t thread;
  idle = vssdd_manager_create(2, 0);
  if (!is_first) prepare();
  CHECK(!pipe(entered) && !pipe(released) && !pthread_create(&thread, NULL, long_call, is_first ? &byte : NULL));
  CHECK(read(entered[0], &byte, 1) == 1);
  in_a_child(after_the_fork);
  CHECK(write(released[1], &byte, 1) == 1 && !pthread_join(thread, NULL));
  vssdd_manager_free(busy), vssdd_manager_free(idle);
}

int main(void) {
  /* Valgrind reports the memory of a child that cannot free it. */
  if (is_supervised()) return 0;
  in_a_child(alone_without_membarrier);
  fork_during_a_call(0);
  fork_during_a_call(1);
  return finish();
}

#else

int main(void) { return 0; }

#endif
