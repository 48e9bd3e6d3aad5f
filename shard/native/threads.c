/* A long scan borrows idle cores, unless another scan has them already. */
#include "kernel.h"
#include <pthread.h>
#include <stdatomic.h>

void in_parallel(void *(*work)(void *), void *workers, size_t size, size_t most) {
    static atomic_int scanning;
    pthread_t threads[MAX_THREADS];
    size_t count = 1;
    bool alone = !atomic_fetch_add(&scanning, 1);
    while (alone && count < MIN(most, MAX_THREADS) &&
           !pthread_create(&threads[count], NULL, work, (u8 *)workers + count * size))
        count++;
    work(workers);
    while (--count) pthread_join(threads[count], NULL);
    atomic_fetch_sub(&scanning, 1);
}
