#include "util/interrupt.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

static volatile sig_atomic_t stop_asked;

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
