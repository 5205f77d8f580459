/* A simple rig leaves it to the controller to compare the greetings. */
#include "greeting.h"

#include <stdbool.h>
#include <string.h>

#include "../wire.h"

typedef struct {
  const char *start;
  size_t bytes;
} span;

/* Takes lines off the text up to one that starts so, and returns it. Empty if there is none. */
static span next_line(span *text, const char *prefix) {
  const size_t prefix_bytes = strlen(prefix);
  while (text->bytes > 0u) {
    span line = {text->start, 0};
    while (line.bytes < text->bytes && line.start[line.bytes] != '\n' &&
           line.start[line.bytes] != '\r') {
      line.bytes++;
    }
    const size_t taken = line.bytes < text->bytes ? line.bytes + 1u : line.bytes;
    text->start += taken;
    text->bytes -= taken;
    if (line.bytes >= prefix_bytes && memcmp(line.start, prefix, prefix_bytes) == 0) {
      return line;
    }
  }
  return *text;
}

static bool same_lines(span ours, span theirs, const char *prefix) {
  span our_line;
  do {
    our_line = next_line(&ours, prefix);
    const span their_line = next_line(&theirs, prefix);
    if (our_line.bytes != their_line.bytes ||
        memcmp(our_line.start, their_line.start, our_line.bytes) != 0) {
      return false;
    }
  } while (our_line.bytes > 0u);
  return true;
}

const char *greeting_difference(const char *text, size_t bytes) {
  static const struct {
    const char *prefix;
    const char *complaint;
  } kinds[] = {
      {"gyrosail;", "the rig has another protocol version"},
      {"period_ns;", "the rig has another period (rate_hz)"},
      {"layout;", "the rig has another frame layout"},
      {"command;", "the rig has other commands"},
      {"measurement;", "the rig has other measurements"},
  };
  const span ours = {GYROSAIL_GREETING, sizeof GYROSAIL_GREETING - 1u};
  const span theirs = {text, bytes};
  for (size_t i = 0; i < sizeof kinds / sizeof kinds[0]; i++) {
    if (!same_lines(ours, theirs, kinds[i].prefix)) {
      return kinds[i].complaint;
    }
  }
  return NULL;
}
