#include "util/interrupt.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

static volatile sig_atomic_t received_signal;

static void on_signal(int number)
{
    static const char notice[] =
        "\nFinishing the current slot; interrupt again to leave it open.\n";
    int saved = errno;
    received_signal = number;
    ssize_t written = write(STDERR_FILENO, notice, sizeof notice - 1);
    (void)written;
    errno = saved;
}

void defer_interrupts(bool defer)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = defer ? on_signal : SIG_DFL,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    struct sigaction previous;
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        sigaction(numbers[i], &action, &previous);
        if (previous.sa_handler == SIG_IGN && numbers[i] == SIGHUP) /* under nohup */
            sigaction(numbers[i], &previous, NULL);
    }
}

bool interrupted(void)
{
    return received_signal;
}
