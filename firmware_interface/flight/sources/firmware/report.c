#include "report.h"

#include <math.h>

firmware_report report;

static void put(char character) {
  if (report.fault_bytes < REPORT_FAULT_BYTES) {
    report.fault[report.fault_bytes++] = character;
  }
}

static void put_text(const char *text) {
  for (size_t i = 0; text[i] != '\0'; i++) {
    put(text[i]);
  }
}

/* The number `scaled / unit`, where the unit is a power of ten, without trailing zeros. */
static void put_decimal(uint64_t scaled, uint64_t unit) {
  uint64_t place = unit;
  while (scaled / place >= 10u) {
    place *= 10u;
  }
  for (; place >= unit || scaled != 0u; place /= 10u) {
    if (place == unit / 10u) {
      put('.');
    }
    put((char)('0' + scaled / place));
    scaled %= place;
  }
}

/* Like printf's %.*g, which would bring a heap and some 20 KB with it. */
static void put_number(double number, int digits) {
  if (isnan(number)) {
    put_text("nan");
    return;
  }
  put_text(number < 0.0 ? "-" : "");
  if (isinf(number) || number == 0.0) {
    put_text(number == 0.0 ? "0" : "inf");
    return;
  }
  uint64_t unit = 1;
  for (int i = 1; i < digits; i++) {
    unit *= 10u;
  }
  const double half_a_digit = 0.5 / (double)unit;
  double size = fabs(number);
  int exponent = 0;
  for (; size < 1.0; exponent--) {
    size *= 10.0;
  }
  for (; size + half_a_digit >= 10.0; exponent++) {
    size /= 10.0;
  }
  const uint64_t scaled = (uint64_t)((size + half_a_digit) * (double)unit);
  if (exponent < -4 || exponent >= digits) {
    put_decimal(scaled, unit);
    put_text(exponent < 0 ? "e-" : "e+");
    put_text(exponent > -10 && exponent < 10 ? "0" : "");
    put_decimal((uint64_t)(exponent < 0 ? -exponent : exponent), 1);
    return;
  }
  for (; exponent < 0; exponent++) {
    unit *= 10u;
  }
  for (; exponent > 0; exponent--) {
    unit /= 10u;
  }
  put_decimal(scaled, unit);
}

void report_step(uint64_t duration_ns) {
  report.steps++;
  report.total_step_ns += duration_ns;
  if (duration_ns > report.longest_step_ns) {
    report.longest_step_ns = duration_ns;
  }
}

void report_fault(const char *text) {
  if (report.fault_bytes == 0u) {
    put_text(text);
  }
}

void report_rig_fault(const char *text, size_t bytes) {
  if (report.fault_bytes == 0u) {
    put_text(bytes == 0u ? "the rig ended the run" : "the rig says: ");
    for (size_t i = 0; i < bytes; i++) {
      put(text[i]);
    }
  }
}

void report_trip(double time_s, const gyrosail_outputs *outputs) {
  const gyrosail_reason *const reason = gyrosail_trip_reason(outputs);
  if (report.fault_bytes == 0u && reason != NULL) {
    put_text("safety trip at ");
    put_number(time_s, 6);
    put_text(" s: ");
    put_text(reason->text);
    if (reason->after_value != NULL) {
      put_number((double)outputs->trip_value, 4);
      put_text(reason->after_value);
    }
  }
}
