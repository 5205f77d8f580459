/* The C codecs behind a pipe. A request is a letter and a block; a block is a u32 and that many
 * bytes. The reply is blocks, then 0xFFFFFFFF, then the number of frames rejected so far. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "can_codec.h"

enum { PACKET, SERIAL, CAN, CAN_FD };

static int form;
static gyrosail_serial_decoder serial;
static gyrosail_can_decoder can;
static uint32_t packets_rejected;

static void put_count(size_t count) {
  const uint32_t word = (uint32_t)count;
  fwrite(&word, 4, 1, stdout);
}

static void put_block(const void *bytes, size_t length) {
  put_count(length);
  fwrite(bytes, 1, length, stdout);
}

static void put_frame(const gyrosail_can_frame *frame, void *unused) {
  (void)unused;
  put_count(2u + frame->length);
  fwrite(&frame->id, 2, 1, stdout);
  fwrite(frame->data, 1, frame->length, stdout);
}

static size_t values_of(gyrosail_kind kind) {
  return kind == GYROSAIL_COMMAND       ? GYROSAIL_COMMAND_VALUES
         : kind == GYROSAIL_MEASUREMENT ? GYROSAIL_MEASUREMENT_VALUES
                                        : 0;
}

static void put_message(const gyrosail_message *message) {
  const uint64_t head[] = {message->kind, message->session, message->sequence, message->time_ns,
                           message->state};
  put_count(sizeof head + 8 * values_of(message->kind) + message->text_bytes);
  fwrite(head, 1, sizeof head, stdout);
  fwrite(message->values, 8, values_of(message->kind), stdout);
  fwrite(message->text, 1, message->text_bytes, stdout);
}

static void encode(gyrosail_can_bus bus, const uint8_t *bytes, size_t length) {
  uint64_t head[5];
  memcpy(head, bytes, sizeof head);
  gyrosail_message message = {(gyrosail_kind)head[0], (uint8_t)head[4], (uint16_t)head[1],
                              (uint32_t)head[2], head[3], {0},
                              (const char *)bytes + sizeof head, length - sizeof head};
  memcpy(message.values, bytes + sizeof head, 8 * values_of(message.kind));
  uint8_t packet[GYROSAIL_MAX_PACKET_BYTES], frame[GYROSAIL_MAX_SERIAL_BYTES];
  if (form == PACKET) {
    put_block(packet, gyrosail_packet_encode(&message, packet));
  } else if (form == SERIAL) {
    put_block(frame, gyrosail_serial_encode(&message, frame));
  } else {
    gyrosail_can_encode(bus, &message, put_frame, NULL);
  }
}

static void decode(gyrosail_can_bus bus, const uint8_t *bytes, size_t length) {
  gyrosail_message message;
  if (form == PACKET) {
    if (gyrosail_packet_decode(bytes, length, &message)) {
      put_message(&message);
    } else {
      packets_rejected++;
    }
  } else if (form == SERIAL) {
    for (size_t i = 0; i < length; i++) {
      if (gyrosail_serial_decode(&serial, bytes[i], &message)) put_message(&message);
    }
  } else if (length >= 2) {
    gyrosail_can_frame frame = {0, (uint8_t)(length - 2 < 255 ? length - 2 : 255), {0}};
    memcpy(&frame.id, bytes, 2);
    memcpy(frame.data, bytes + 2, frame.length < 64 ? frame.length : 64);
    if (gyrosail_can_decode(bus, &can, &frame, &message)) put_message(&message);
  }
}

int main(void) {
  uint32_t length;
  for (int letter; (letter = getchar()) != EOF && fread(&length, 4, 1, stdin) == 1;) {
    const gyrosail_can_bus bus = {GYROSAIL_CAN_BASE_ID, form == CAN_FD};
    uint8_t *const bytes = malloc(length); /* no larger, so that a read past its end is seen */
    if (fread(bytes, 1, length, stdin) != length) return 1;
    if (letter == 'n') {
      form = bytes[0];
      packets_rejected = 0;
      memset(&serial, 0, sizeof serial);
      memset(&can, 0, sizeof can);
    } else {
      (letter == 'e' ? encode : decode)(bus, bytes, length);
    }
    free(bytes);
    put_count(0xFFFFFFFFu);
    put_count(packets_rejected + serial.rejected + can.rejected);
    fflush(stdout);
  }
  return 0;
}
