/* Messages on the standard error. They are safe in a signal handler, and raise no signal. */
#ifndef QDI_RUN_SAY_H
#define QDI_RUN_SAY_H

#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/* Writes "qdepth-run: ", the text and a line end. */
PRINTF_LIKE(2) void say(int fd, const char *format, ...);

/* Why something cannot be done, in words for the user. */
struct problem {
    char text[384];
};

PRINTF_LIKE(2) void problem_set(struct problem *problem, const char *format, ...);

/* As strerror(), which may allocate to translate. */
const char *error_text(int error);

#endif
