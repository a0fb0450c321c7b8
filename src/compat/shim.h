/* What the sources of libsdd share. */

#ifndef LIBSDD_SHIM_H
#define LIBSDD_SHIM_H

/* Programs that bring their own copy of the package's compiler layer define these names again, and theirs win. */
#define REPLACEABLE __attribute__((weak))

/* Clears vssdd's last error, and tells the program's handler; without one, prints the cause and exits. */
void libsdd_report(const char* call, int code, const char* cause);

/* Reports vssdd's last error. */
void libsdd_report_last(const char* call);

#endif
