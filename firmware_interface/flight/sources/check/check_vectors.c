/* Put the inputs of vectors.csv, on standard input, through the controller and compare the outputs.
 * Returns 0 if they agree, 1 if they do not, and 2 if the file cannot be used. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "columns.h"

static bool read_headings(void) {
  char title[80];
  if (scanf("%79[^\r\n] %*[^\r\n]", title) != 1) {
    return false;
  }
  return strcmp(title, VECTORS_TITLE) == 0;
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

  if (!read_headings()) {
    (void)fprintf(stderr, "line 1 must be: %s\n", VECTORS_TITLE);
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
                       outputs[i].label, got[i], wanted);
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
