/* Assertions for the C tests. The first that fails ends the program. */

#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vssdd.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define WHERE __FILE__, __LINE__

#define CHECK(condition) check_that(WHERE, #condition, !!(condition))
#define CHECK_EQUAL(actual, expected) check_equal(WHERE, #actual, (long long)(actual), (long long)(expected))
#define CHECK_CLOSE(actual, expected) check_close(WHERE, #actual, actual, expected)

/* The call returns a string, which is compared and released. */
#define CHECK_STRING(call, expected) check_string(WHERE, #call, call, expected)

/* The call fails with this code, and a message that starts with the call's name and contains `cause`. */
#define CHECK_FAILS(call, code, cause) \
  (CHECK_EQUAL(vssdd_last_error(), VSSDD_OK), (void)(call), check_failed(WHERE, #call, VSSDD_ERROR_##code, cause))

static inline void check_that(const char* file, int line, const char* text, int holds) {
  if (holds) return;
  fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, text, vssdd_last_error_message());
  exit(1);
}

static inline void check_equal(const char* file, int line, const char* text, long long actual, long long expected) {
  if (actual != expected) fprintf(stderr, "got %lld, expected %lld\n", actual, expected);
  check_that(file, line, text, actual == expected);
}

static inline void check_close(const char* file, int line, const char* text, double actual, double expected) {
  int is_close = fabs(actual - expected) <= 1e-9 * fabs(expected) + 1e-12;
  if (!is_close) fprintf(stderr, "got %.17g, expected %.17g\n", actual, expected);
  check_that(file, line, text, is_close);
}

static inline void check_string(const char* file, int line, const char* text, char* actual, const char* expected) {
  if (actual && strcmp(actual, expected)) fprintf(stderr, "got %s, expected %s\n", actual, expected);
  check_that(file, line, text, actual && !strcmp(actual, expected));
  vssdd_string_free(actual);
}

static inline void check_failed(const char* file, int line, const char* call, int code, const char* cause) {
  const char* message = vssdd_last_error_message();
  size_t name = strcspn(call, "(");
  check_equal(file, line, call, vssdd_last_error(), code);
  check_that(file, line, "the message names the call", !strncmp(message, call, name) && message[name] == ':');
  check_that(file, line, cause, strstr(message, cause) != NULL);
  vssdd_clear_error();
}

/* The exit status of a test: no error may be left unexplained. */
static inline int finish(void) {
  CHECK_EQUAL(vssdd_last_error(), VSSDD_OK);
  return 0;
}

/* Valgrind is too slow for the full sizes. */
static inline int is_supervised(void) { return getenv("C_TEST_RUNNER") != NULL; }

static inline const char* write_file(const char* path, const char* text) {
  FILE* file = fopen(path, "w");
  CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
  return path;
}

/* Whether the first few kilobytes of a file contain `text`. */
static inline int file_has(const char* path, const char* text) {
  char content[8192] = "";
  FILE* file = fopen(path, "r");
  CHECK(file && fread(content, 1, sizeof content - 1, file) > 0 && fclose(file) == 0);
  return strstr(content, text) != NULL;
}

#endif
