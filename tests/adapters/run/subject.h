/* The program that the tests run under qdepth-run. It plays one scene, and checks what it sees. */
#ifndef TESTS_ADAPTERS_RUN_SUBJECT_H
#define TESTS_ADAPTERS_RUN_SUBJECT_H

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "spy.h"

#define BLOCK ((size_t)4096)
#define MIB ((size_t)1 << 20)

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define FAILS(call, error) CHECK((call) == -1 && errno == (error))
void check(bool holds, const char *text, const char *file, int line);

struct scene {
    const char *name;
    void (*play)(void);
};
#define SCENE(name)                                                                                \
    {                                                                                              \
#name, name                                                                                \
    }

/* Each list ends with an empty scene. */
extern const struct scene call_scenes[], turn_scenes[], signal_scenes[], piece_scenes[];

extern int direct; /* A file of 2 MiB, opened with O_DIRECT. */
extern char **arguments;

/* Aligned and zeroed memory, which lasts. */
char *buffer_of(size_t bytes);
void read_block(void);

/* What the spy has seen. Children share it. */
extern struct seen {
    atomic_uint calls, inside, most_inside;
    atomic_bool may_go;
} * seen;

/* A spy's hook that counts calls, and holds the first until `may_go`. */
int hold_first(size_t bytes, off64_t offset);
void await_calls(unsigned count);
/* Gives calls that should not arrive the time to do so. */
void expect_only_calls(unsigned count);

pthread_t spawn(void *(*function)(void *), void *argument);
/* A thread that takes this name, unless it is NULL, and reads a block. */
pthread_t spawn_reader(const char *name);
/* Returns once it is held inside its call. */
pthread_t spawn_holder(void);
void *join(pthread_t thread);

pid_t fork_to(void (*function)(void));
/* Returns the status. */
int reap(pid_t child);

#endif
