/* A library for LD_PRELOAD, which holds a rank to MPI's rules on threads, or holds it up.
 *
 * A call that breaks the rules prints "broken rule" and ends the rank with status 99.
 *   WATCH_FUNNELED   if set, MPI grants no more than MPI_THREAD_FUNNELED
 *   WATCH_HOLD       while this file exists, rank 0 cannot finish a checkpoint
 *
 * It needs no MPI header: all arguments are integers or pointers, and are passed on as words.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The same in Open MPI and MPICH. */
enum { FUNNELED = 1, SERIALIZED = 2 };

static int granted;
static pthread_t starter;
static atomic_int threads_inside;
static _Thread_local int depth;

static void require(int holds, const char *function, const char *fault) {
    if (holds) return;
    fprintf(stderr, "broken rule: %s %s\n", function, fault);
    _exit(99);
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided) {
    int (*real)(int *, char ***, int, int *) = dlsym(RTLD_NEXT, "MPI_Init_thread");
    int outcome = real(argc, argv, required, provided);
    int most = getenv("WATCH_FUNNELED") ? FUNNELED : required;
    granted = *provided = *provided < most ? *provided : most;
    starter = pthread_self();
    return outcome;
}

#define WORDS long a, long b, long c, long d, long e, long f, long g
#define WATCH(name)                                                                                \
    int name(WORDS) {                                                                              \
        static int (*real)(WORDS);                                                                 \
        require(granted >= SERIALIZED || pthread_equal(starter, pthread_self()), #name,            \
                "off the main thread");                                                            \
        if (depth++ == 0) require(threads_inside++ == 0, #name, "beside another call");            \
        if (!real) real = dlsym(RTLD_NEXT, #name);                                                 \
        int outcome = real(a, b, c, d, e, f, g);                                                   \
        if (--depth == 0) threads_inside--;                                                        \
        return outcome;                                                                            \
    }

WATCH(MPI_Abort) WATCH(MPI_Allreduce) WATCH(MPI_Bcast) WATCH(MPI_Comm_create_group)
WATCH(MPI_Comm_free) WATCH(MPI_Comm_group) WATCH(MPI_Comm_rank) WATCH(MPI_Comm_size)
WATCH(MPI_Finalize) WATCH(MPI_Group_free) WATCH(MPI_Group_incl) WATCH(MPI_Iallreduce)
WATCH(MPI_Improbe) WATCH(MPI_Imrecv) WATCH(MPI_Irecv) WATCH(MPI_Isend) WATCH(MPI_Recv)
WATCH(MPI_Send) WATCH(MPI_Test) WATCH(MPI_Testall)

int rename(const char *from, const char *to) {
    int (*real)(const char *, const char *) = dlsym(RTLD_NEXT, "rename");
    const char *hold = getenv("WATCH_HOLD"), *rank = getenv("OMPI_COMM_WORLD_RANK");
    if (!rank) rank = getenv("PMI_RANK");
    if (hold && rank && !strcmp(rank, "0") && strstr(to, "/checkpoint-") && !access(hold, F_OK)) {
        fputs("rank 0 is held\n", stderr);
        while (!access(hold, F_OK)) usleep(10000);
    }
    return real(from, to);
}
