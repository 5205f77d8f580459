/* How the run went, for a debugger or for the board's own code to read after main. */
#ifndef REPORT_H
#define REPORT_H

#include <stddef.h>
#include <stdint.h>

#include "../controller.h"

#define REPORT_FAULT_BYTES 255u

typedef struct {
  uint32_t steps;
  uint64_t total_step_ns;
  uint64_t longest_step_ns;
  char fault[REPORT_FAULT_BYTES + 1u]; /* terminated; empty if there is none */
  size_t fault_bytes;
} firmware_report;

extern firmware_report report;

void report_step(uint64_t duration_ns);

/* The first fault is the one that is kept. */
void report_fault(const char *text);
void report_rig_fault(const char *text, size_t bytes);
void report_trip(double time_s, const gyrosail_outputs *outputs);

#endif
