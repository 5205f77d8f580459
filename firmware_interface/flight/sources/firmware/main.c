/* Fly one run against a rig on the board's serial line. Returns 0, or 3 after a fault. */
#include "../controller.h"
#include "board.h"
#include "report.h"
#include "session.h"
#include "settings.h"

#define EXIT_FAULT 3
#define REPLY_WINDOW_NS (FIRMWARE_TICK_NS * 85u / 100u) /* the rest is for the law */

static gyrosail_state state;
static gyrosail_inputs inputs;
static gyrosail_outputs outputs;
static session_sample sample; /* not valid until the first has come */

static double seconds(uint32_t ticks) {
  return (double)(ticks * GYROSAIL_PERIOD_NS) / 1e9;
}

/* False if that was the last step. */
static bool step(uint32_t tick) {
  inputs.time = seconds(tick);
  gyrosail_read_measurements(sample.values, seconds(tick - sample.tick), &inputs);
  const uint64_t started_ns = board_time_ns();
  const gyrosail_status status = gyrosail_step(&state, &inputs, &outputs);
  report_step(board_time_ns() - started_ns);
  if (status == GYROSAIL_TRIPPED) {
    report_trip(inputs.time, &outputs);
  }
  return status == GYROSAIL_RUNNING;
}

/* Both ways to fly return the number of ticks that have passed. */
static uint32_t fly_in_lockstep(void) {
  uint32_t tick = 0;
  bool running = true;
  while (running && tick < FIRMWARE_TICKS &&
         session_exchange_in_lockstep(tick, &outputs, &sample)) {
    running = step(tick);
    tick++;
  }
  return tick;
}

/* Deadlines are absolute, so errors never add up. A tick starts within half a period of its
 * deadline or not at all, and missed ticks are never made up. */
static uint32_t fly_in_real_time(void) {
  const uint64_t start_ns = board_time_ns();
  uint32_t tick = 0;
  for (bool running = true; running && tick < FIRMWARE_TICKS; tick++) {
    const uint64_t due_ns = start_ns + tick * FIRMWARE_TICK_NS;
    uint64_t now_ns = board_time_ns();
    while (now_ns < due_ns) {
      now_ns = board_time_ns();
    }
    if (now_ns - due_ns <= FIRMWARE_TICK_NS / 2u) {
      if (!session_exchange_by(due_ns + REPLY_WINDOW_NS, tick, &outputs, &sample)) {
        break;
      }
      running = step(tick);
    }
  }
  return tick;
}

int main(void) {
  uint32_t ticks = 0;
  gyrosail_init(&state, &outputs);
  if (session_greet()) {
    ticks = FIRMWARE_REALTIME ? fly_in_real_time() : fly_in_lockstep();
  }
  session_stop(ticks);
  return report.fault_bytes == 0u ? 0 : EXIT_FAULT;
}
