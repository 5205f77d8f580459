/* A set's frames lie end to end in one array. The slots of wire.c are offsets into it. */
#include "can_codec.h"

#include <math.h>

#include "bytes.h"

#define TEXT_IDS 2u /* the first two: text to the rig, and text from it */
#define SEGMENT_HEADER 3u
#define SEGMENT_BYTES 5u
#define LENGTH_BYTES 2u
#define AGE_STEP_S 1e-4
#define MAX_AGE_COUNT 0xFFFFFFu
#define LARGEST_VALUE 3.4e38

enum { STATE, SESSION, SEQUENCE, TIME, CRC, FIRST_VALUE };

/* CRC-16/CCITT-FALSE of a set, with its own two bytes taken as zero. */
static uint16_t crc16(const gyrosail_can_layout *layout, const uint8_t *bytes) {
  uint32_t crc = 0xFFFFu;
  for (size_t i = 0; i < layout->starts[layout->frames]; i++) {
    const bool is_own = i == layout->slots[CRC] || i == layout->slots[CRC] + 1u;
    crc ^= is_own ? 0u : (uint32_t)bytes[i] << 8;
    for (unsigned bit = 0; bit < 8u; bit++) {
      crc = (crc & 0x8000u) != 0u ? (crc << 1) ^ 0x11021u : crc << 1;
    }
  }
  return (uint16_t)crc;
}

static void put_value(gyrosail_role role, double value, uint8_t *bytes) {
  if (role == GYROSAIL_VALUE) {
    const double fitting = fabs(value) > LARGEST_VALUE ? copysign(HUGE_VAL, value) : value;
    const float_bits single = {.number = (float)fitting};
    put_bytes(bytes, 4, single.bits);
  } else if (role == GYROSAIL_AGE) {
    const double count = value / AGE_STEP_S;
    const bool fits = count >= 0.0 && count < (double)MAX_AGE_COUNT;
    put_bytes(bytes, 3, fits ? (uint32_t)rint(count) : MAX_AGE_COUNT);
  } else {
    bytes[0] = value != 0.0 ? 1u : 0u;
  }
}

static double get_value(gyrosail_role role, const uint8_t *bytes) {
  if (role == GYROSAIL_VALUE) {
    const float_bits single = {.bits = (uint32_t)get_bytes(bytes, 4)};
    return (double)single.number;
  }
  if (role == GYROSAIL_AGE) {
    return (double)get_bytes(bytes, 3) * AGE_STEP_S;
  }
  return bytes[0] != 0u ? 1.0 : 0.0;
}

static const gyrosail_can_layout *layout_of(gyrosail_can_bus bus, gyrosail_kind kind) {
  return &gyrosail_can_layouts[bus.fd ? 1 : 0][kind == GYROSAIL_COMMAND ? 0 : 1];
}

static uint16_t first_id_of(gyrosail_can_bus bus, gyrosail_kind kind) {
  const size_t before = kind == GYROSAIL_COMMAND ? 0u : layout_of(bus, GYROSAIL_COMMAND)->frames;
  return (uint16_t)(bus.base_id + TEXT_IDS + before);
}

static void encode_sample(gyrosail_can_bus bus, const gyrosail_message *message,
                          void (*send)(const gyrosail_can_frame *, void *), void *context) {
  const gyrosail_can_layout *const layout = layout_of(bus, message->kind);
  uint8_t bytes[GYROSAIL_CAN_SET_BYTES];
  gyrosail_can_frame frame;
  for (size_t i = 0; i < layout->frames; i++) {
    for (size_t at = layout->starts[i]; at < layout->starts[i + 1]; at++) {
      bytes[at] = at == layout->starts[i] ? (uint8_t)message->sequence : 0u;
    }
  }
  put_bytes(&bytes[layout->slots[STATE]], 1, message->state);
  put_bytes(&bytes[layout->slots[SESSION]], 2, message->session);
  put_bytes(&bytes[layout->slots[SEQUENCE]], 4, message->sequence);
  put_bytes(&bytes[layout->slots[TIME]], 7, message->time_ns);
  for (size_t i = 0; i < layout->body->count; i++) {
    put_value(layout->body->roles[i], message->values[i], &bytes[layout->slots[FIRST_VALUE + i]]);
  }
  put_bytes(&bytes[layout->slots[CRC]], 2, crc16(layout, bytes));
  for (size_t i = 0; i < layout->frames; i++) {
    frame.id = (uint16_t)(first_id_of(bus, message->kind) + i);
    frame.length = (uint8_t)(layout->starts[i + 1] - layout->starts[i]);
    for (size_t at = 0; at < frame.length; at++) {
      frame.data[at] = bytes[layout->starts[i] + at];
    }
    send(&frame, context);
  }
}

static void encode_text(gyrosail_can_bus bus, const gyrosail_message *message,
                        void (*send)(const gyrosail_can_frame *, void *), void *context) {
  const bool from_rig = message->kind == GYROSAIL_WELCOME || message->kind == GYROSAIL_END;
  uint8_t stream[LENGTH_BYTES + GYROSAIL_MAX_PACKET_BYTES];
  const size_t length = LENGTH_BYTES + gyrosail_packet_encode(message, &stream[LENGTH_BYTES]);
  const size_t count = (length + SEGMENT_BYTES - 1u) / SEGMENT_BYTES;
  gyrosail_can_frame frame;
  put_bytes(stream, LENGTH_BYTES, length - LENGTH_BYTES);
  frame.id = (uint16_t)(bus.base_id + (from_rig ? 1u : 0u));
  frame.length = SEGMENT_HEADER + SEGMENT_BYTES;
  frame.data[0] = stream[length - 1u];
  frame.data[2] = (uint8_t)count;
  for (size_t i = 0; i < count; i++) {
    frame.data[1] = (uint8_t)i;
    for (size_t k = 0; k < SEGMENT_BYTES; k++) {
      const size_t at = i * SEGMENT_BYTES + k;
      frame.data[SEGMENT_HEADER + k] = at < length ? stream[at] : 0u;
    }
    send(&frame, context);
  }
}

void gyrosail_can_encode(gyrosail_can_bus bus, const gyrosail_message *message,
                         void (*send)(const gyrosail_can_frame *frame, void *context),
                         void *context) {
  if (message->kind == GYROSAIL_COMMAND || message->kind == GYROSAIL_MEASUREMENT) {
    encode_sample(bus, message, send, context);
  } else {
    encode_text(bus, message, send, context);
  }
}

/* The set with that id and tag. A new one takes a free place, or else the oldest's. */
static gyrosail_can_set *set_for(gyrosail_can_decoder *decoder, uint16_t first_id, uint8_t tag) {
  gyrosail_can_set *oldest = &decoder->sets[0];
  for (size_t i = 0; i < GYROSAIL_CAN_SETS; i++) {
    gyrosail_can_set *const set = &decoder->sets[i];
    if (set->order != 0u && set->first_id == first_id && set->tag == tag) {
      return set;
    }
    oldest = set->order < oldest->order ? set : oldest;
  }
  oldest->order = ++decoder->begun;
  oldest->first_id = first_id;
  oldest->tag = tag;
  for (size_t i = 0; i < GYROSAIL_CAN_MAX_FRAMES; i++) {
    oldest->has_frame[i] = false;
  }
  return oldest;
}

/* Notes a frame, and frees the set if it was the last one missing. The set's bytes stay. */
static bool completes(gyrosail_can_set *set, size_t index, size_t count) {
  set->has_frame[index] = true;
  for (size_t i = 0; i < count; i++) {
    if (!set->has_frame[i]) {
      return false;
    }
  }
  set->order = 0;
  return true;
}

static bool rejected(gyrosail_can_decoder *decoder) {
  decoder->rejected++;
  return false;
}

static bool decode_text(gyrosail_can_decoder *decoder, const gyrosail_can_frame *frame,
                        gyrosail_message *message) {
  if (frame->length != SEGMENT_HEADER + SEGMENT_BYTES || frame->data[1] >= frame->data[2]) {
    return rejected(decoder);
  }
  const size_t index = frame->data[1];
  const size_t count = frame->data[2];
  gyrosail_can_set *const set = set_for(decoder, frame->id, frame->data[0]);
  for (size_t k = 0; k < SEGMENT_BYTES; k++) {
    set->bytes[index * SEGMENT_BYTES + k] = frame->data[SEGMENT_HEADER + k];
  }
  if (!completes(set, index, count)) {
    return false;
  }
  const size_t claimed = (size_t)get_bytes(set->bytes, LENGTH_BYTES);
  const size_t held = count * SEGMENT_BYTES - LENGTH_BYTES;
  const size_t length = claimed < held ? claimed : held;
  return gyrosail_packet_decode(&set->bytes[LENGTH_BYTES], length, message) || rejected(decoder);
}

static bool decode_sample(gyrosail_can_bus bus, gyrosail_kind kind, gyrosail_can_decoder *decoder,
                          const gyrosail_can_frame *frame, gyrosail_message *message) {
  const gyrosail_can_layout *const layout = layout_of(bus, kind);
  const size_t index = (size_t)(frame->id - first_id_of(bus, kind));
  if (frame->length != layout->starts[index + 1] - layout->starts[index]) {
    return rejected(decoder);
  }
  gyrosail_can_set *const set = set_for(decoder, first_id_of(bus, kind), frame->data[0]);
  for (size_t at = 0; at < frame->length; at++) {
    set->bytes[layout->starts[index] + at] = frame->data[at];
  }
  if (!completes(set, index, layout->frames)) {
    return false;
  }
  if (get_bytes(&set->bytes[layout->slots[CRC]], 2) != crc16(layout, set->bytes)) {
    return rejected(decoder);
  }
  message->kind = kind;
  message->state = set->bytes[layout->slots[STATE]];
  message->session = (uint16_t)get_bytes(&set->bytes[layout->slots[SESSION]], 2);
  message->sequence = (uint32_t)get_bytes(&set->bytes[layout->slots[SEQUENCE]], 4);
  message->time_ns = get_bytes(&set->bytes[layout->slots[TIME]], 7);
  message->text = "";
  message->text_bytes = 0;
  for (size_t i = 0; i < layout->body->count; i++) {
    const uint8_t *const bytes = &set->bytes[layout->slots[FIRST_VALUE + i]];
    message->values[i] = get_value(layout->body->roles[i], bytes);
  }
  return true;
}

bool gyrosail_can_decode(gyrosail_can_bus bus, gyrosail_can_decoder *decoder,
                         const gyrosail_can_frame *frame, gyrosail_message *message) {
  const size_t first_measurement = first_id_of(bus, GYROSAIL_MEASUREMENT);
  const size_t end = first_measurement + layout_of(bus, GYROSAIL_MEASUREMENT)->frames;
  if (frame->id < bus.base_id || frame->id >= end) {
    return false;
  }
  if (frame->id < bus.base_id + TEXT_IDS) {
    return decode_text(decoder, frame, message);
  }
  const gyrosail_kind kind =
      frame->id < first_measurement ? GYROSAIL_COMMAND : GYROSAIL_MEASUREMENT;
  return decode_sample(bus, kind, decoder, frame, message);
}
