/* A POSIX computer as the board. Its serial line is standard input and output. */
#define _POSIX_C_SOURCE 200809L

#include <inttypes.h>
#include <stdio.h>
#include <sys/select.h>
#include <time.h>
#include <unistd.h>

#include "../firmware/board.h"
#include "../firmware/report.h"

#define DOZE_NS 100000L

bool board_read_byte(uint8_t *byte) {
  static uint8_t received[4096];
  static ssize_t count;
  static ssize_t taken;
  if (taken >= count) {
    const struct timespec doze = {0, DOZE_NS};
    fd_set ready;
    FD_ZERO(&ready);
    FD_SET(STDIN_FILENO, &ready);
    (void)fflush(stdout);
    if (pselect(STDIN_FILENO + 1, &ready, NULL, NULL, &doze, NULL) <= 0) {
      return false;
    }
    count = read(STDIN_FILENO, received, sizeof received);
    taken = 0;
  }
  if (taken < count) {
    *byte = received[taken++];
  }
  return count > 0;
}

void board_write_byte(uint8_t byte) {
  (void)putchar(byte); /* a byte that is lost makes a damaged frame, as on any line */
}

uint64_t board_time_ns(void) {
  struct timespec now = {0, 0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
}

__attribute__((destructor)) static void print_report(void) {
  (void)fprintf(stderr, "steps=%" PRIu32 "\nfault=%s\n", report.steps, report.fault);
}
