/* Each kind of name that the amalgamation must rename, beside members and text that it must not. */
#include <qdepth/controller.h>

#include <string.h>

#define TWICE(value) (2 * (value))
#define MEMBER(record, member) ((record).member)
#define PLACE(member) offsetof(qd_hooks, member)
#define QUOTE(word) #word

typedef int number;
typedef number (*step)(number);

enum colour {
    RED = 1,
    GREEN = TWICE(RED)
};

static const struct row {
    number rows[GREEN];
    number (*submit)(number);
} rows[] = {{.rows = {RED, GREEN}}}, *const first = rows;

static number submit(number value)
{
    return value + first->rows[1];
}

int qd_one(void);

int qd_one(void)
{
    const step next = submit;
    const struct row row = {.submit = next};
    const qd_hooks hooks = {.submit = NULL};
    const enum colour colour = GREEN;

    return row.submit(colour) != 4 || MEMBER(hooks, submit) || !PLACE(submit) ||
           strcmp(QUOTE(submit), "submit") != 0 || strlen("/* \" submit") != 11;
}
