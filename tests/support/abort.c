#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/test.h"

static int messages[2];
static pid_t child;

bool test_fork_child(void)
{
    ASSERT(!pipe(messages));
    child = fork();
    ASSERT(child >= 0);
    if (!child) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        dup2(messages[1], STDERR_FILENO);
    }
    close(messages[1]);
    return !child;
}

void test_expect_abort(const char *statement, const char *condition)
{
    if (!child)
        _exit(0);
    char text[1024] = "";
    size_t size = 0;
    for (ssize_t got; (got = read(messages[0], text + size, sizeof text - 1 - size)) > 0;)
        size += got;
    close(messages[0]);
    int status;
    ASSERT(waitpid(child, &status, 0) == child);
    ck_assert_msg(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT, "%s passed", statement);
    ASSERT_CONTAINS(text, condition);
}
