/* The controller's end of a session with a rig. A function that returns false has reported why. */
#ifndef SESSION_H
#define SESSION_H

#include "../codec.h"

typedef struct {
  uint32_t tick;
  double values[GYROSAIL_MEASUREMENT_VALUES];
} session_sample;

bool session_greet(void);

/* Each of these hands over the commands, and leaves the newest sample in `sample`.
 * In lockstep it is this tick's. Against a deadline it may be older, or stay as it was. */
bool session_exchange_in_lockstep(uint32_t tick, const gyrosail_outputs *outputs,
                                  session_sample *sample);
bool session_exchange_by(uint64_t deadline_ns, uint32_t tick, const gyrosail_outputs *outputs,
                         session_sample *sample);

/* Makes the rig safe, and tells it the reported fault if there is one. */
void session_stop(uint32_t tick);

#endif
