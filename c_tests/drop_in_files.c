/* How libsdd writes and reads files. */

#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../src/compat/fnf.h"
#include "check.h"
#include "sddapi_extra.h"

static const char* const starts[] = {"c An SDD", "digraph sdd", "digraph sdd", "c A vtree", "digraph vtree"};

static void save(size_t kind, const char* path, SddManager* m) {
  SddNode* node = sdd_conjoin(sdd_manager_literal(1, m), sdd_manager_literal(4, m), m);
  if (kind == 0) sdd_save(path, node);
  if (kind == 1) sdd_save_as_dot(path, node);
  if (kind == 2) sdd_shared_save_as_dot(path, m);
  if (kind == 3) sdd_vtree_save(path, sdd_manager_vtree(m));
  if (kind == 4) sdd_vtree_save_as_dot(path, sdd_manager_vtree(m));
}

static int starts_with(FILE* file, const char* start) {
  char line[256] = "";
  int is_read = fgets(line, sizeof line, file) != NULL;
  return fclose(file) == 0 && is_read && !strncmp(line, start, strlen(start));
}

static void saves_write_the_named_file_itself(void) {
  SddManager* m = sdd_manager_create(4, 0);
  CHECK(mkdir("locked", 0700) == 0 && write_file("locked/file", "old") && chmod("locked", 0500) == 0);
  for (size_t kind = 0; kind < LENGTH(starts); kind++) {
    FILE* held = fopen(write_file("held", "old"), "r");
    save(kind, "held", m);
    CHECK(starts_with(held, starts[kind]));

    char descriptor[32];
    held = fopen(write_file("held", "old"), "r+");
    snprintf(descriptor, sizeof descriptor, "/dev/fd/%d", fileno(held));
    save(kind, descriptor, m);
    rewind(held);
    CHECK(starts_with(held, starts[kind]));

    save(kind, "locked/file", m);
    CHECK(starts_with(fopen("locked/file", "r"), starts[kind]));
  }
  CHECK(chmod("locked", 0700) == 0);
  sdd_manager_free(m);
}

static void native_saves_replace_the_file(void) {
  VssddManager* m = vssdd_manager_create(4, 0);
  FILE* held = fopen(write_file("held", "old"), "r");
  CHECK(vssdd_vtree_save("held", vssdd_manager_vtree(m)) && starts_with(held, "old") && file_has("held", "vtree 7"));
  CHECK_FAILS(vssdd_save_in_place("missing/file", vssdd_manager_true(m)), IO, "cannot write missing/file");
  vssdd_manager_free(m);
}

static void children_share_no_temporary_name(void) {
  VssddManager* m = vssdd_manager_create(2000, 0);
  CHECK(vssdd_vtree_save("parent", vssdd_manager_vtree(m)));
  for (char child = 'a'; child <= 'h'; child++) {
    if (fork() != 0) continue;
    int is_saved = 1;
    for (int round = 0; round < 5; round++) is_saved &= vssdd_vtree_save((char[]){child, 0}, vssdd_manager_vtree(m));
    vssdd_manager_free(m);
    exit(!is_saved);
  }
  for (int status = 0; wait(&status) > 0;) CHECK_EQUAL(status, 0);
  vssdd_manager_free(m);
}

static void children_share_no_random_vtree(void) {
  char texts[2][4096] = {"", ""};
  sdd_vtree_free(sdd_vtree_new(30, "random"));
  for (int child = 0; child < 2; child++) {
    if (fork() == 0) {
      Vtree* vtree = sdd_vtree_new(30, "random");
      sdd_vtree_save("random.vtree", vtree);
      sdd_vtree_free(vtree);
      exit(0);
    }
    int status = 0;
    CHECK(wait(&status) > 0 && status == 0);
    FILE* file = fopen("random.vtree", "r");
    CHECK(file && fread(texts[child], 1, sizeof *texts - 1, file) > 0 && fclose(file) == 0);
  }
  CHECK(strcmp(texts[0], texts[1]) != 0);
}

static int last_code;

static void remember(int code, const char* call, const char* cause) {
  last_code = code;
  fprintf(stderr, "%s: %s\n", call, cause);
}

static void note(int code, const char* call, const char* cause) {
  (void)call, (void)cause;
  last_code = code;
}

/* The limit on a file's size stands for a disk that fills up part of the way through. */
static void a_failed_save_leaves_the_old_file_whole(void) {
  SddManager* m = sdd_manager_create(4, 0);
  struct rlimit usual;
  CHECK(getrlimit(RLIMIT_FSIZE, &usual) == 0 && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
  sdd_set_error_handler(note);
  for (size_t kind = 0; kind < LENGTH(starts); kind++) {
    struct stat about;
    write_file("old", "precious");
    last_code = VSSDD_OK;
    CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){20, usual.rlim_max}) == 0);
    save(kind, "old", m);
    CHECK(setrlimit(RLIMIT_FSIZE, &usual) == 0 && last_code == VSSDD_ERROR_IO);
    CHECK(stat("old", &about) == 0 && about.st_size == 8 && file_has("old", "precious"));
  }
  sdd_set_error_handler(NULL);
  sdd_manager_free(m);
}

/* The operator that a text is read with, or -1. What the reader prints goes to printed.txt. */
static int op_of(Fnf* (*reader)(const char*), const char* text) {
  FILE* printed = fopen("printed.txt", "w");
  int standard = dup(STDERR_FILENO);
  CHECK(fputs("printed:", printed) >= 0 && fflush(printed) == 0 && dup2(fileno(printed), STDERR_FILENO) >= 0);
  Fnf* fnf = reader(write_file("f.cnf", text));
  CHECK(dup2(standard, STDERR_FILENO) >= 0 && close(standard) == 0 && fclose(printed) == 0);
  if (!fnf) return -1;
  int op = fnf->op;
  CHECK(fnf->litset_count == 1 && fnf->litsets[0].literal_count == 2 && fnf->litsets[0].op == !op);
  free(fnf->litsets[0].literals);
  free(fnf->litsets);
  free(fnf);
  return op;
}

static void nothing_is_misread_in_silence(Fnf* (*reader)(const char*), int usual) {
  CHECK(op_of(reader, "p cnf 2 1\n1 2 0\n") == usual && !file_has("printed.txt", "warning"));
  CHECK(op_of(reader, "c t amc-complex\np cnf 2 1\nc p weight 1 2i 0\n1 2 0\n") == usual);
  CHECK(op_of(reader, "p dnf 2 1\n1 2 0\n") == DISJOIN);
  CHECK(op_of(reader, "p cnf 2 0\n1 2") == usual && file_has("printed.txt", "printed:warning in "));
  CHECK(file_has("printed.txt", "f.cnf:2: the last clause") && file_has("printed.txt", "declares 0 clauses"));
  CHECK(op_of(reader, "p cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 8\n") == usual);
  CHECK(file_has("printed.txt", "without the multiplier `8`"));
  sdd_set_error_handler(remember);
  CHECK(op_of(reader, "p cnf 2 5\n1 2 0\n") == -1 && file_has("printed.txt", "may be cut"));
  CHECK(op_of(reader, "p cnf 2 2\nx1 2 0\n1 2 0\n") == -1 && last_code == VSSDD_ERROR_UNSUPPORTED);
  CHECK(file_has("printed.txt", "f.cnf has parity"));
  sdd_set_error_handler(NULL);
}

int main(void) {
  nothing_is_misread_in_silence(read_fnf, CONJOIN);
  nothing_is_misread_in_silence(sdd_cnf_read, CONJOIN);
  nothing_is_misread_in_silence(sdd_dnf_read, DISJOIN);
  saves_write_the_named_file_itself();
  a_failed_save_leaves_the_old_file_whole();
  native_saves_replace_the_file();
  children_share_no_temporary_name();
  children_share_no_random_vtree();
  return finish();
}
