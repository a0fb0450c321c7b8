/* What the client programs share. They use nothing but the SDD package's interface. */

#ifndef CLIENT_H
#define CLIENT_H

#include "sddapi.h"

/* clients.py has the same layout. */
typedef struct {
  /* Where the input is a formula: its clauses, each ended by 0, and the path of a vtree that suits it. */
  const SddLiteral* literals;
  long literal_count;
  const char* vtree;
  /* A path that the program may write. */
  const char* scratch;
  /* The number of variables, or the width of a board. */
  long width;
  long rounds;
  /* Results. The answer must not depend on the library, and the size may if the vtree is searched for. */
  double seconds;
  double answer;
  long size;
} Job;

/* The job's time is the CPU time between these. */
void start(Job* job);
void stop(Job* job);

/* A number below `bound`, from a sequence that is the same in every process. */
long pick(long bound);

/* References `next` and releases `previous`. */
SddNode* replace(SddNode* previous, SddNode* next, SddManager* manager);

SddManager* manager_on(Vtree* vtree);

/* The referenced conjunction of the job's clauses, in their order. */
SddNode* conjoin_clauses(const Job* job, SddManager* manager);

/* The share of all assignments that are models. Unlike a count, it fits a double. */
double density(SddNode* node, SddManager* manager);

#endif
