/* How libsdd reports an error: to the program's handler, or else by a message and exit(1). */

#ifndef LIBSDD_CHECK_H
#define LIBSDD_CHECK_H

void libsdd_report(const char* call, int code, const char* cause);

/* Reports, and clears, vssdd's last error. */
void libsdd_report_last(const char* call);

#endif
