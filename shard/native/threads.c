/* A scan borrows idle cores, unless another scan has them already.
 *
 * Most of a scan is waiting for memory, so a second core pays even on a tenth of a millisecond of
 * work. Starting a thread takes about that long, so the helpers stay. The caller never waits for
 * one to wake: it starts on the work itself, and a helper that comes too late gets none.
 */
#include "kernel.h"
#include <pthread.h>

#define SPINS 50000 /* some tens of microseconds: a helper's last batch usually ends sooner */

/* The process's helper threads, and the work that is on offer to them. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t offered, done;
    void *(*work)(void *);
    u8 *workers;
    size_t size, helpers, unclaimed; /* the workers from 1 to `unclaimed` are free */
    atomic_int working;              /* helpers */
    atomic_int scanning;             /* callers of in_parallel */
} ThreadPool;

#define EMPTY_POOL                                                                                 \
    {.lock = PTHREAD_MUTEX_INITIALIZER,                                                            \
     .offered = PTHREAD_COND_INITIALIZER,                                                          \
     .done = PTHREAD_COND_INITIALIZER}
static ThreadPool pool = EMPTY_POOL;

static atomic_size_t free_cores = MAX_THREADS; /* that a scan may use, its own included */

PyObject *py_set_free_cores(PyObject *Py_UNUSED(module), PyObject *count) {
    size_t cores = PyLong_AsSize_t(count);
    if (PyErr_Occurred()) return NULL;
    free_cores = MIN(cores, MAX_THREADS);
    Py_RETURN_NONE;
}

/* Empties the pool in a forked child, which has none of its parent's threads. */
static void forget_pool(void) {
    pool = (ThreadPool)EMPTY_POOL;
}

void init_threads(void) {
    pthread_atfork(NULL, NULL, forget_pool);
}

static void *run_helper(void *Py_UNUSED(unused)) {
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        while (!pool.unclaimed) pthread_cond_wait(&pool.offered, &pool.lock);
        void *worker = pool.workers + pool.unclaimed * pool.size;
        pool.unclaimed--;
        pool.working++;
        pthread_mutex_unlock(&pool.lock);
        pool.work(worker);
        pthread_mutex_lock(&pool.lock);
        if (!--pool.working) pthread_cond_signal(&pool.done);
    }
    return NULL;
}

/* Starts helpers until there are so many. The caller holds the lock. */
static void start_helpers(size_t count) {
    for (pthread_t thread; pool.helpers < count && !pthread_create(&thread, NULL, run_helper, NULL);
         pool.helpers++) {
        pthread_detach(thread);
    }
}

PyObject *py_start_helpers(PyObject *Py_UNUSED(module), PyObject *number) {
    size_t count = PyLong_AsSize_t(number);
    if (PyErr_Occurred()) return NULL;
    pthread_mutex_lock(&pool.lock);
    start_helpers(MIN(count, MAX_THREADS - 1));
    pthread_mutex_unlock(&pool.lock);
    Py_RETURN_NONE;
}

/* Starts any helpers that are missing, and wakes one for each unclaimed worker. */
static void offer(void *(*work)(void *), void *workers, size_t size, size_t unclaimed) {
    pthread_mutex_lock(&pool.lock);
    start_helpers(unclaimed);
    pool.work = work;
    pool.workers = workers;
    pool.size = size;
    pool.unclaimed = unclaimed;
    pthread_mutex_unlock(&pool.lock);
    while (unclaimed--) pthread_cond_signal(&pool.offered);
}

/* Ends the offer, and waits for the helpers that took it. */
static void withdraw(void) {
    for (int spins = 0; pool.working && spins < SPINS;) spins++;
    pthread_mutex_lock(&pool.lock);
    pool.unclaimed = 0;
    while (pool.working) pthread_cond_wait(&pool.done, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
}

/* Calls `work` on up to `most` threads, each with its own element of `workers`, of `size` bytes.
 * Only the first element is sure to be run, so they must all draw on one supply of work. */
void in_parallel(void *(*work)(void *), void *workers, size_t size, size_t most) {
    bool alone = atomic_fetch_add(&pool.scanning, 1) == 0;
    size_t cores = free_cores, threads = MIN(most, cores);
    bool helped = alone && threads > 1;
    if (helped) offer(work, workers, size, threads - 1);
    work(workers);
    if (helped) withdraw();
    pool.scanning--;
}
