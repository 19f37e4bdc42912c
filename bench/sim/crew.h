/* Threads that share out numbered tasks. */
#ifndef SIM_CREW_H
#define SIM_CREW_H

typedef void crew_task(void *user, unsigned index);

struct crew;

/* The cores that this process may use. */
unsigned crew_cores(void);

/* The caller counts as one of the threads. There are fewer if the system has no more to give. */
struct crew *crew_create(unsigned threads);
void crew_destroy(struct crew *crew);
unsigned crew_size(const struct crew *crew);

/* The others start on tasks 0 to `count` - 1, in that order, */
void crew_start(struct crew *crew, unsigned count, crew_task *task, void *user);
/* and here the caller joins in, until all are done. */
void crew_finish(struct crew *crew);

#endif
