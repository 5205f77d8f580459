/* Put the inputs of vectors.csv, on standard input, through the controller and compare the outputs.
 * Returns 0 if they agree, 1 if they do not, and 2 if the file cannot be used. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "columns.h"

#define BYTE_ORDER_MARK "\357\273\277"

static bool read_title(void) {
  char title[80];
  return scanf("%79[^\r\n] ", title) == 1 &&
         (strcmp(title, VECTORS_TITLE) == 0 || strcmp(title, BYTE_ORDER_MARK VECTORS_TITLE) == 0);
}

static bool read_headings(void) {
  char heading[256];
  for (size_t i = 0; i < COLUMNS; i++) {
    if (scanf("%255[^,\r\n],", heading) != 1 || strcmp(heading, headings[i]) != 0) {
      (void)fprintf(stderr, "line 2 must have %s in column %u\n", headings[i], (unsigned)i + 1u);
      return false;
    }
  }
  return true;
}

/* Returns how many values the line had. A line that is too long counts as one too many. */
static size_t read_row(double row[COLUMNS]) {
  size_t count = 0;
  int after = ',';
  while (after == ',' && count < COLUMNS && scanf("%lf", &row[count]) == 1) {
    count++;
    after = getchar();
  }
  return count == COLUMNS && after != '\n' && after != '\r' && after != EOF ? count + 1u : count;
}

static bool is_same(double first, double second) {
  return first == second || (isnan(first) && isnan(second));
}

int main(void) {
  static gyrosail_state state;
  gyrosail_inputs in;
  gyrosail_outputs out;
  double row[COLUMNS];
  double got[OUTPUTS];
  double largest = 0.0;
  unsigned long ticks = 0;
  bool exact = true;
  size_t count = 0;

  if (!read_title()) {
    (void)fprintf(stderr, "line 1 must be, in UTF-8: %s\n", VECTORS_TITLE);
    return 2;
  }
  if (!read_headings()) {
    return 2;
  }
  gyrosail_init(&state, &out);
  for (; (count = read_row(row)) == COLUMNS; ticks++) {
    in.time = row[0];
    gyrosail_read_measurements(&row[1], 0.0, &in);
    (void)gyrosail_step(&state, &in, &out);
    list_outputs(&out, got);
    for (size_t i = 0; i < OUTPUTS; i++) {
      const double wanted = row[outputs[i].column];
      exact = exact && is_same(got[i], wanted);
      if (outputs[i].range > 0.0) {
        const double difference = fabs(got[i] - wanted) / outputs[i].range;
        if (!(difference <= TOLERANCE)) {
          (void)printf("FAIL at %g s: %s is %.17g, but should be %.17g\n", row[0],
                       headings[outputs[i].column], got[i], wanted);
          return 1;
        }
        largest = fmax(largest, difference);
      }
    }
  }
  if (ticks == 0u || count != 0u || !feof(stdin)) {
    (void)fprintf(stderr, "line %lu must have %u numbers between commas\n", ticks + 3u, COLUMNS);
    return 2;
  }
  if (exact) {
    (void)printf("PASS: every output of %lu ticks matches exactly\n", ticks);
  } else {
    (void)printf("PASS: the commands of %lu ticks match to %.2g of their range\n", ticks, largest);
  }
  return 0;
}
