// Preloaded by `make test-mpich`. A waiting MPICH rank polls UCX without a pause, so with more ranks
// than cores each message costs a time slice. This is what Open MPI's mpi_yield_when_idle does.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

unsigned ucp_worker_progress(void *worker) {
    static unsigned (*progress)(void *);
    if (!progress) progress = dlsym(RTLD_NEXT, "ucp_worker_progress");
    unsigned events = progress(worker);
    if (events == 0) sched_yield();
    return events;
}
