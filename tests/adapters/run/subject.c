#include "subject.h"

#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define SKIPPED 77

int direct;
char **arguments;
struct seen *seen;

void check(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    printf("%s:%d: not so: %s (errno %d)\n", file, line, text, errno);
    fflush(stdout);
    _exit(1);
}

static void *map(size_t bytes, int sharing)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);

    CHECK(memory != MAP_FAILED);
    return memory;
}

char *buffer_of(size_t bytes)
{
    return map(bytes, MAP_PRIVATE);
}

void read_block(void)
{
    char *block = buffer_of(BLOCK);

    CHECK(pread(direct, block, BLOCK, 0) == BLOCK);
    munmap(block, BLOCK);
}

int hold_first(size_t bytes, off64_t offset)
{
    (void)bytes, (void)offset;
    if (seen->calls++)
        return 0;
    while (!seen->may_go)
        usleep(1000);
    return 0;
}

void await_calls(unsigned count)
{
    while (seen->calls < count)
        usleep(1000);
}

void expect_only_calls(unsigned count)
{
    usleep(60000);
    CHECK(seen->calls == count);
}

pthread_t spawn(void *(*function)(void *), void *argument)
{
    pthread_t thread;

    CHECK(!pthread_create(&thread, NULL, function, argument));
    return thread;
}

static void *read_as(void *name)
{
    if (name)
        prctl(PR_SET_NAME, name);
    free(name);
    read_block();
    return NULL;
}

pthread_t spawn_reader(const char *name)
{
    return spawn(read_as, name ? strdup(name) : NULL);
}

pthread_t spawn_holder(void)
{
    seen->calls = 0;
    seen->may_go = false;
    spy_on(hold_first);

    pthread_t thread = spawn_reader(NULL);
    await_calls(1);
    return thread;
}

void *join(pthread_t thread)
{
    void *returned;

    CHECK(!pthread_join(thread, &returned));
    return returned;
}

pid_t fork_to(void (*function)(void))
{
    pid_t child = fork();

    CHECK(child >= 0);
    if (child)
        return child;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    function();
    _exit(0);
}

int reap(pid_t child)
{
    int status;

    CHECK(waitpid(child, &status, 0) == child);
    return status;
}

static const struct scene *find_scene(const char *name)
{
    const struct scene *lists[] = {call_scenes, turn_scenes, signal_scenes, piece_scenes, NULL};

    for (const struct scene **list = lists; *list; list++) {
        for (const struct scene *scene = *list; scene->name; scene++) {
            if (!strcmp(scene->name, name))
                return scene;
        }
    }
    return NULL;
}

int main(int argc, char **argv)
{
    const struct scene *scene = argc > 1 ? find_scene(argv[1]) : NULL;

    if (!scene)
        return 2;
    direct = open(".", O_TMPFILE | O_RDWR | O_DIRECT, 0600);
    if (direct < 0)
        return SKIPPED;
    CHECK(!ftruncate(direct, 2 * MIB));
    arguments = argv;
    seen = map(sizeof *seen, MAP_SHARED);
    scene->play();
    return 0;
}
