/* Version 1 of the link protocol: packets, and their framing on a serial line.
 * Nothing here allocates, blocks or keeps state of its own. */
#ifndef GYROSAIL_CODEC_H
#define GYROSAIL_CODEC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "wire.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GYROSAIL_HEADER_BYTES 16u
#define GYROSAIL_CRC_BYTES 4u
#define GYROSAIL_MAX_PACKET_BYTES \
  (GYROSAIL_HEADER_BYTES + GYROSAIL_MAX_BODY_BYTES + GYROSAIL_CRC_BYTES)
/* COBS adds a byte, and one more for each 254. A zero goes before and after. */
#define GYROSAIL_MAX_SERIAL_BYTES \
  (GYROSAIL_MAX_PACKET_BYTES + GYROSAIL_MAX_PACKET_BYTES / 254u + 3u)

typedef enum {
  GYROSAIL_HELLO = 1,
  GYROSAIL_WELCOME = 2,
  GYROSAIL_COMMAND = 3,
  GYROSAIL_MEASUREMENT = 4,
  GYROSAIL_STOP = 5,
  GYROSAIL_END = 6
} gyrosail_kind;

typedef struct {
  gyrosail_kind kind;
  uint8_t state; /* armed (COMMAND), command applied (MEASUREMENT), fault (STOP and END) */
  uint16_t session;
  uint32_t sequence;
  uint64_t time_ns;
  double values[GYROSAIL_MAX_VALUES]; /* of a COMMAND or a MEASUREMENT */
  const char *text;                   /* of the others: UTF-8, not terminated */
  size_t text_bytes;
} gyrosail_message;

/* Returns the packet's length. Text beyond GYROSAIL_MAX_TEXT_BYTES is cut off. */
size_t gyrosail_packet_encode(const gyrosail_message *message,
                              uint8_t packet[GYROSAIL_MAX_PACKET_BYTES]);

/* False for a damaged packet, which leaves the message as it was. Text points into the packet. */
bool gyrosail_packet_decode(const uint8_t *packet, size_t length, gyrosail_message *message);

/* Returns how many bytes to send. */
size_t gyrosail_serial_encode(const gyrosail_message *message,
                              uint8_t frame[GYROSAIL_MAX_SERIAL_BYTES]);

/* All zeros is a decoder that has seen nothing yet. */
typedef struct {
  uint8_t packet[GYROSAIL_MAX_PACKET_BYTES];
  size_t length;
  uint8_t code;      /* of the current COBS block; 0 between frames */
  uint8_t remaining; /* bytes of that block */
  bool too_long;
  uint32_t rejected; /* frames so far */
} gyrosail_serial_decoder;

/* Takes one byte, and returns true if it completes a message. Text lasts until the next call. */
bool gyrosail_serial_decode(gyrosail_serial_decoder *decoder, uint8_t byte,
                            gyrosail_message *message);

#ifdef __cplusplus
}
#endif

#endif
