/* A scan borrows idle cores, unless another scan has them already.
 *
 * Most of a scan is waiting for memory, so a second core pays even on a tenth of a millisecond of
 * work. Starting a thread takes about that long, so the helpers stay. The caller never waits for
 * one to wake: it starts on the work itself, and a helper that comes too late gets none.
 */
#include "kernel.h"
#include <pthread.h>
#include <stdatomic.h>

#define SPINS 50000 /* some tens of microseconds: a helper's last turn usually ends sooner */

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t offered, done;
    void *(*work)(void *);
    u8 *workers;
    size_t size, helpers, places; /* the workers from 1 to `places` are free */
    atomic_int working, scanning;
} Crew;

#define NO_CREW                                                                                    \
    {.lock = PTHREAD_MUTEX_INITIALIZER,                                                            \
     .offered = PTHREAD_COND_INITIALIZER,                                                          \
     .done = PTHREAD_COND_INITIALIZER}
static Crew crew = NO_CREW;

static void forget_crew(void) {
    crew = (Crew)NO_CREW;
}
void init_threads(void) {
    pthread_atfork(NULL, NULL, forget_crew);
}

static void *help(void *Py_UNUSED(unused)) {
    pthread_mutex_lock(&crew.lock);
    for (;;) {
        while (!crew.places) pthread_cond_wait(&crew.offered, &crew.lock);
        void *worker = crew.workers + crew.places-- * crew.size;
        crew.working++;
        pthread_mutex_unlock(&crew.lock);
        crew.work(worker);
        pthread_mutex_lock(&crew.lock);
        if (!--crew.working) pthread_cond_signal(&crew.done);
    }
    return NULL;
}

static void offer(void *(*work)(void *), void *workers, size_t size, size_t places) {
    pthread_mutex_lock(&crew.lock);
    for (pthread_t thread; crew.helpers < places && !pthread_create(&thread, NULL, help, NULL);
         crew.helpers++)
        pthread_detach(thread);
    crew.work = work, crew.workers = workers, crew.size = size, crew.places = places;
    pthread_mutex_unlock(&crew.lock);
    while (places--) pthread_cond_signal(&crew.offered);
}

static void withdraw(void) {
    for (int spins = 0; crew.working && spins < SPINS;) spins++;
    pthread_mutex_lock(&crew.lock);
    crew.places = 0;
    while (crew.working) pthread_cond_wait(&crew.done, &crew.lock);
    pthread_mutex_unlock(&crew.lock);
}

void in_parallel(void *(*work)(void *), void *workers, size_t size, size_t most) {
    bool helped = !crew.scanning++ && most > 1;
    if (helped) offer(work, workers, size, MIN(most, MAX_THREADS) - 1);
    work(workers);
    if (helped) withdraw();
    crew.scanning--;
}
