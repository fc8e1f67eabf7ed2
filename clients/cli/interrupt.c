#include "interrupt.h"

#include <stdio.h>

volatile sig_atomic_t is_interrupted;

static void on_interrupt(int signal)
{
    is_interrupted = signal;
}

void catch_interrupt(void)
{
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = (int)SA_RESETHAND}, NULL);
}

void catch_all_interrupts(void)
{
    const struct sigaction caught = {.sa_handler = on_interrupt};
    struct sigaction hangup;
    sigaction(SIGINT, &caught, NULL);
    sigaction(SIGTERM, &caught, NULL);
    /* nohup asks for the work to go on. */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &caught, NULL);
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
}

void end_if_interrupted(void)
{
    int caught = is_interrupted;
    if (!caught)
        return;
    fflush(stdout);
    sigaction(caught, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    raise(caught);
}
