#include "sim/crew.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "model/loop.h"

struct crew {
    pthread_mutex_t lock;
    pthread_cond_t work_due, all_done;
    crew_task *task;
    void *user;
    unsigned count, taken, done;
    bool leaving;
    unsigned helper_count;
    pthread_t helpers[];
};

unsigned crew_cores(void)
{
#ifdef CPU_COUNT
    cpu_set_t allowed;

    if (!sched_getaffinity(0, sizeof allowed, &allowed))
        return (unsigned)CPU_COUNT(&allowed);
#endif
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? (unsigned)online : 1;
}

/* With the lock held, except during each task. */
static void take_tasks(struct crew *crew)
{
    while (crew->taken < crew->count) {
        unsigned index = crew->taken++;
        pthread_mutex_unlock(&crew->lock);
        crew->task(crew->user, index);
        pthread_mutex_lock(&crew->lock);
        if (++crew->done == crew->count)
            pthread_cond_signal(&crew->all_done);
    }
}

static void *help(void *user)
{
    struct crew *crew = user;

    pthread_mutex_lock(&crew->lock);
    for (take_tasks(crew); !crew->leaving; take_tasks(crew))
        pthread_cond_wait(&crew->work_due, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

struct crew *crew_create(unsigned threads)
{
    struct crew *crew = model_resize(NULL, 1, sizeof *crew + threads * sizeof(pthread_t));

    *crew = (struct crew){.count = 0};
    pthread_mutex_init(&crew->lock, NULL);
    pthread_cond_init(&crew->work_due, NULL);
    pthread_cond_init(&crew->all_done, NULL);
    while (crew_size(crew) < threads &&
           !pthread_create(&crew->helpers[crew->helper_count], NULL, help, crew))
        crew->helper_count++;
    return crew;
}

void crew_destroy(struct crew *crew)
{
    if (!crew)
        return;
    pthread_mutex_lock(&crew->lock);
    crew->leaving = true;
    pthread_cond_broadcast(&crew->work_due);
    pthread_mutex_unlock(&crew->lock);
    for (unsigned i = 0; i < crew->helper_count; i++)
        pthread_join(crew->helpers[i], NULL);
    pthread_cond_destroy(&crew->all_done);
    pthread_cond_destroy(&crew->work_due);
    pthread_mutex_destroy(&crew->lock);
    free(crew);
}

unsigned crew_size(const struct crew *crew)
{
    return crew->helper_count + 1;
}

void crew_start(struct crew *crew, unsigned count, crew_task *task, void *user)
{
    pthread_mutex_lock(&crew->lock);
    crew->task = task;
    crew->user = user;
    crew->count = count;
    crew->taken = crew->done = 0;
    pthread_cond_broadcast(&crew->work_due);
    pthread_mutex_unlock(&crew->lock);
}

void crew_finish(struct crew *crew)
{
    pthread_mutex_lock(&crew->lock);
    take_tasks(crew);
    while (crew->done < crew->count)
        pthread_cond_wait(&crew->all_done, &crew->lock);
    pthread_mutex_unlock(&crew->lock);
}
