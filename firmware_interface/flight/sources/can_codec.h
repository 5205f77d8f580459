/* The link protocol on classic CAN and CAN FD. Nothing here allocates or blocks. */
#ifndef GYROSAIL_CAN_CODEC_H
#define GYROSAIL_CAN_CODEC_H

#include "codec.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GYROSAIL_CAN_BASE_ID 0x600u
#define GYROSAIL_CAN_SETS 4u /* part-built messages, for frames that come late or out of order */
#define GYROSAIL_CAN_MAX_FRAMES 255u

typedef struct {
  uint16_t base_id;
  bool fd;
} gyrosail_can_bus;

typedef struct {
  uint16_t id;
  uint8_t length;
  uint8_t data[64];
} gyrosail_can_frame;

/* Calls `send` with each frame in turn. It takes about 2.5 KB of stack. */
void gyrosail_can_encode(gyrosail_can_bus bus, const gyrosail_message *message,
                         void (*send)(const gyrosail_can_frame *frame, void *context),
                         void *context);

typedef struct {
  uint64_t order; /* in which the sets were begun; 0 if this one is free */
  uint16_t first_id;
  uint8_t tag;
  bool has_frame[GYROSAIL_CAN_MAX_FRAMES];
  uint8_t bytes[GYROSAIL_CAN_SET_BYTES];
} gyrosail_can_set;

/* All zeros is a decoder that has seen nothing yet. */
typedef struct {
  gyrosail_can_set sets[GYROSAIL_CAN_SETS];
  uint64_t begun;
  uint32_t rejected; /* frames and whole sets so far */
} gyrosail_can_decoder;

/* Takes one frame, and returns true if it completes a message. Text lasts until the next call.
 * Other devices' frames are passed over. */
bool gyrosail_can_decode(gyrosail_can_bus bus, gyrosail_can_decoder *decoder,
                         const gyrosail_can_frame *frame, gyrosail_message *message);

#ifdef __cplusplus
}
#endif

#endif
