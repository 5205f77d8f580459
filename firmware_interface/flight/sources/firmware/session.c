#include "session.h"

#include "board.h"
#include "greeting.h"
#include "report.h"
#include "settings.h"

#define HELLO_EVERY_NS UINT64_C(250000000)
#define RETRY_NS UINT64_C(20000000)
#define HURRIED_STOP_NS UINT64_C(250000000)
#define BYTES_PER_LOOK_AT_CLOCK 16u

static struct {
  uint16_t number;
  uint32_t unanswered; /* the first tick with no sample so far */
  bool is_waiting;
  uint64_t waiting_since_ns;
  gyrosail_message request;
  gyrosail_message reply;
  gyrosail_serial_decoder decoder;
  uint8_t frame[GYROSAIL_MAX_SERIAL_BYTES];
} session;

static void send(gyrosail_kind kind, uint32_t tick, bool state) {
  session.request.kind = kind;
  session.request.state = state ? 1u : 0u;
  session.request.session = session.number;
  session.request.sequence = tick;
  session.request.time_ns = tick * GYROSAIL_PERIOD_NS;
  const size_t length = gyrosail_serial_encode(&session.request, session.frame);
  for (size_t i = 0; i < length; i++) {
    board_write_byte(session.frame[i]);
  }
}

static void send_commands(uint32_t tick, const gyrosail_outputs *outputs) {
  gyrosail_write_commands(outputs, session.request.values);
  send(GYROSAIL_COMMAND, tick, outputs->armed);
}

/* True once the reply is of this session, and END or of that kind. No flood can hold it up. */
static bool await(gyrosail_kind kind, uint64_t deadline_ns) {
  do {
    uint8_t byte = 0;
    for (unsigned i = 0; i < BYTES_PER_LOOK_AT_CLOCK && board_read_byte(&byte); i++) {
      if (gyrosail_serial_decode(&session.decoder, byte, &session.reply) &&
          session.reply.session == session.number &&
          (session.reply.kind == kind || session.reply.kind == GYROSAIL_END)) {
        return true;
      }
    }
  } while (board_time_ns() < deadline_ns);
  return false;
}

static bool rig_has_ended(void) {
  const bool ended = session.reply.kind == GYROSAIL_END;
  if (ended) {
    report_rig_fault(session.reply.text, session.reply.text_bytes);
  }
  return ended;
}

bool session_greet(void) {
  static const char hello[] = GYROSAIL_GREETING FIRMWARE_SPEED_LINE;
  const uint64_t started_ns = board_time_ns();
  session.number = (uint16_t)(1u + started_ns % 0xFFFFu); /* the nearest thing to dice */
  session.request.text = hello;
  session.request.text_bytes = sizeof hello - 1u;
  do {
    send(GYROSAIL_HELLO, 0, false);
    if (await(GYROSAIL_WELCOME, board_time_ns() + HELLO_EVERY_NS)) {
      if (rig_has_ended()) {
        return false;
      }
      const char *const difference =
          greeting_difference(session.reply.text, session.reply.text_bytes);
      if (difference != NULL) {
        report_fault(difference);
      }
      return difference == NULL;
    }
  } while (board_time_ns() - started_ns < FIRMWARE_CONNECT_NS);
  report_fault("no rig answered; is it running, and at the same bit rate?");
  return false;
}

/* Takes samples until this tick's has come, or the time is up. False if the rig is lost. */
static bool listen(uint64_t deadline_ns, uint32_t tick, session_sample *sample) {
  if (!session.is_waiting) {
    session.is_waiting = true;
    session.waiting_since_ns = board_time_ns();
  }
  bool in_time = true;
  while (in_time && session.unanswered <= tick && await(GYROSAIL_MEASUREMENT, deadline_ns)) {
    if (rig_has_ended()) {
      return false;
    }
    if (session.reply.sequence >= session.unanswered && session.reply.sequence <= tick) {
      sample->tick = session.reply.sequence;
      for (size_t i = 0; i < GYROSAIL_MEASUREMENT_VALUES; i++) {
        sample->values[i] = session.reply.values[i];
      }
      session.unanswered = sample->tick + 1u;
      session.is_waiting = false;
    } else {
      in_time = board_time_ns() < deadline_ns;
    }
  }
  if (session.is_waiting && board_time_ns() - session.waiting_since_ns > FIRMWARE_TIMEOUT_NS) {
    report_fault("the rig fell silent (link.timeout_s)");
    return false;
  }
  return true;
}

bool session_exchange_in_lockstep(uint32_t tick, const gyrosail_outputs *outputs,
                                  session_sample *sample) {
  bool alive = true;
  /* The wait doubles, so that repeats cannot pile up on a slow line. */
  for (uint64_t wait_ns = RETRY_NS; alive && session.unanswered <= tick;) {
    send_commands(tick, outputs);
    alive = listen(board_time_ns() + wait_ns, tick, sample);
    wait_ns *= wait_ns < FIRMWARE_TIMEOUT_NS / 16u ? 2u : 1u;
  }
  return alive;
}

bool session_exchange_by(uint64_t deadline_ns, uint32_t tick, const gyrosail_outputs *outputs,
                         session_sample *sample) {
  send_commands(tick, outputs);
  return listen(deadline_ns, tick, sample);
}

void session_stop(uint32_t tick) {
  /* A fault is to be told at once; a good run can wait to hear that it ended well. If no STOP
   * gets through, the rig's watchdog does the same a moment later. */
  const bool faulted = report.fault_bytes > 0u;
  const uint64_t give_up_ns = board_time_ns() + (faulted ? HURRIED_STOP_NS : FIRMWARE_TIMEOUT_NS);
  bool confirmed = false;
  session.request.text = report.fault;
  session.request.text_bytes = report.fault_bytes;
  do {
    send(GYROSAIL_STOP, tick, faulted);
    confirmed = await(GYROSAIL_END, board_time_ns() + RETRY_NS);
  } while (!confirmed && board_time_ns() < give_up_ns);
  if (!confirmed) {
    report_fault("the rig did not confirm the stop; is it dead or unplugged?");
  } else if (session.reply.state != 0u) {
    report_rig_fault(session.reply.text, session.reply.text_bytes);
  }
}
