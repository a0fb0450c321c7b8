/* An error's message is whole wherever the call was made from, and a handler hears of each. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "vssdd.h"

/* Calling exit from an exit handler is undefined. */
#define REQUIRE(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), _exit(1)))

static int heard;

static void fails_with_a_message(void) {
  REQUIRE(!vssdd_vtree_new(3, "crooked") && vssdd_last_error() == VSSDD_ERROR_ARGUMENT);
  REQUIRE(strstr(vssdd_last_error_message(), "vssdd_vtree_new: ") && strstr(vssdd_last_error_message(), "crooked"));
}

static void at_exit(void) {
  REQUIRE(strstr(vssdd_last_error_message(), "vssdd_vtree_read"));
  fails_with_a_message();
}

static void at_thread_end(void* unused) {
  (void)unused;
  fails_with_a_message();
}

static void* thread(void* key) {
  fails_with_a_message();
  pthread_setspecific(*(pthread_key_t*)key, key);
  return NULL;
}

static void hear(int code, const char* call, const char* cause) {
  REQUIRE(code == VSSDD_ERROR_ARGUMENT && strcmp(call, "vssdd_vtree_new") == 0);
  REQUIRE(strcmp(cause, vssdd_last_error_message() + strlen("vssdd_vtree_new: ")) == 0);
  heard++;
}

int main(void) {
  atexit(at_exit);
  pthread_key_t key;
  pthread_t other;
  pthread_key_create(&key, at_thread_end);
  pthread_create(&other, NULL, thread, &key);
  pthread_join(other, NULL);

  vssdd_set_error_handler(hear);
  fails_with_a_message();
  REQUIRE(!vssdd_manager_new(NULL) && heard == 1);
  vssdd_set_error_handler(NULL);
  fails_with_a_message();
  REQUIRE(heard == 1);

  char path[3000] = "";
  while (strlen(path) < sizeof path - 10) strcat(path, "missing/");
  REQUIRE(!vssdd_vtree_read(path) && strstr(vssdd_last_error_message(), "No such file"));
  return 0;
}
