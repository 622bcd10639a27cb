/* Ends the process if Python cannot act on a signal in time. watchdog.py says why. */

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

static long milliseconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000L + now.tv_nsec / 1000000L;
}

/* Python writes the number of each signal into the pipe. Closing the pipe ends the watch. */
void watch(int pipe_end, int grace_milliseconds) {
    struct pollfd signals = {.fd = pipe_end, .events = POLLIN};
    int received = 0;
    long deadline = 0;
    for (;;) {
        long left = received ? deadline - milliseconds_now() : -1;
        if (received && left <= 0) break;
        if (poll(&signals, 1, (int)left) <= 0) continue;
        unsigned char number;
        ssize_t count = read(pipe_end, &number, 1);
        if (count < 0 && errno == EINTR) continue;
        if (count <= 0) return;
        if (!received && (number == SIGINT || number == SIGTERM)) {
            received = number;
            deadline = milliseconds_now() + grace_milliseconds;
        }
    }
    /* A progress bar may have hidden the cursor. */
    static const char show_cursor[] = "\033[?25h\n";
    if (isatty(STDERR_FILENO)) write(STDERR_FILENO, show_cursor, sizeof show_cursor - 1);
    _exit(128 + received);
}
