#include "waiting.h"

#include <errno.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum {
    SECOND_NS = 1000000000,
    FIRST_PAUSE_NS = 500000,
    LONGEST_PAUSE_NS = 200000000
};

static volatile sig_atomic_t stop_asked;

uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

void sleep_until(uint64_t deadline_ns)
{
    struct timespec deadline = {(time_t)(deadline_ns / SECOND_NS), (long)(deadline_ns % SECOND_NS)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL) == EINTR)
        continue;
}

bool await(readiness (*check)(void *context), void *context, uint64_t timeout_ns)
{
    uint64_t deadline_ns = now_ns() + timeout_ns;
    for (uint64_t pause_ns = FIRST_PAUSE_NS;; pause_ns *= pause_ns < LONGEST_PAUSE_NS ? 2 : 1) {
        readiness state = check(context);
        if (state != NOT_YET || now_ns() >= deadline_ns)
            return state == READY;
        sleep_until(now_ns() + pause_ns);
    }
}

static void note_interrupt(int number)
{
    static const char notice[] =
        "\nFinishing the current slot; interrupt again to leave it open.\n";
    int saved = errno;
    stop_asked = number;
    ssize_t written = write(STDERR_FILENO, notice, sizeof notice - 1);
    (void)written;
    errno = saved;
}

void defer_interrupts(bool defer)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = defer ? note_interrupt : SIG_DFL,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    struct sigaction former;
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        sigaction(numbers[i], &action, &former);
        if (former.sa_handler == SIG_IGN && numbers[i] == SIGHUP) /* under nohup */
            sigaction(numbers[i], &former, NULL);
    }
}

bool interrupted(void)
{
    return stop_asked;
}
