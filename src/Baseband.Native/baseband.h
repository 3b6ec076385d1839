/* Baseband: a grant-free receiver for cell-free MIMO. Link with -lbaseband. docs/c.md has an example.

   Arrays are in C order, and a complex number is two floats, real part first. Every size is in bytes, and must be exactly what the
   shape needs. The library keeps no pointer of yours after a call, starts no thread to receive, and never exits or throws.

   Threads may share a cell. A receiver serves one call at a time, so give each thread its own. */
#ifndef BASEBAND_H
#define BASEBAND_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum baseband_status {
  BASEBAND_OK = 0,
  BASEBAND_REFUSED = 1, /* a wrong handle, size, value or file, or a job that will not fit in memory */
  BASEBAND_OUT_OF_MEMORY = 2,
  BASEBAND_FAILED = 3 /* a fault in the library */
} baseband_status;

/* Such as "0.2.0 (AVX2, 256-bit vectors)". Later versions keep every function and structure of this header. */
const char *baseband_version(void);

/* Why this thread's last failed call failed, as one line of UTF-8. It lasts until the thread's next failure. */
const char *baseband_error(void);

/* Hears of what is valid but likely to be a mistake, before the call returns. It may be NULL. */
typedef void baseband_notice(void *context, int is_warning, const char *message);

typedef struct baseband_cell baseband_cell;

typedef struct baseband_shape {
  size_t users, pilot_length, elements, payload_bytes;
  size_t bits;          /* in a packet, as sent */
  size_t access_points; /* of the cell's gains, or 0 without any */
  size_t blocks_per_frame;
} baseband_shape;

/* Reads a cell file. On a failure *cell is NULL, as is *receiver below. */
baseband_status baseband_cell_load(const char *path, baseband_notice *notice, void *context, baseband_cell **cell);

/* Makes a cell of a cell file's JSON text, which needs only "block", and of complex pilots [users, pilot length]. */
baseband_status baseband_cell_create(const char *keys, size_t users, const float *pilots, size_t size, baseband_notice *notice,
                                     void *context, baseband_cell **cell);

baseband_status baseband_cell_shape(const baseband_cell *cell, baseband_shape *shape);

/* NULL is ignored. Receivers made for the cell stay usable. */
baseband_status baseband_cell_free(baseband_cell *cell);

/* Turns payloads [blocks, users, payload_bytes] into complex elements [blocks, users, elements], pilots first. */
baseband_status baseband_transmit(const baseband_cell *cell, size_t blocks, const unsigned char *payloads, size_t payloads_size,
                                  float *elements, size_t elements_size);

typedef struct baseband_receiver baseband_receiver;

/* options is NULL, or JSON such as {"receiver": "bigabp", "iterations": 16} or {"max_rounds": 8}. */
baseband_status baseband_receiver_create(const baseband_cell *cell, size_t access_points, const char *options,
                                         baseband_receiver **receiver);

/* NULL is ignored. */
baseband_status baseband_receiver_free(baseband_receiver *receiver);

typedef struct baseband_input { const void *data; size_t size; } baseband_input;
typedef struct baseband_output { void *data; size_t size; } baseband_output;

/* Start from all zeros. Only y is required, and an output of size 0 is not written. */
typedef struct baseband_batch {
  size_t blocks;
  size_t first_block;         /* the first one's number, for messages and for a cell that has gains for each block of a frame */
  baseband_input y;           /* complex [blocks, access points, elements], finite */
  baseband_input gains;       /* float [access points, users], or [blocks, ...]; by default the cell's */
  baseband_input noise_power; /* one float, [access points] or [blocks, ...]; by default the cell's. Infinity leaves one out. */
  baseband_output delivered;  /* unsigned char [blocks, users]: 1 where a packet passed its CRC */
  baseband_output payloads;   /* unsigned char [blocks, users, payload_bytes]; zero unless delivered */
  baseband_output activity;   /* float [blocks, users]: log-odds, above 0 for a user judged active */
  baseband_output sinr_db;    /* float [blocks, users] */
  baseband_output llr;        /* float [blocks, users, bits]: descrambled, positive for 0 */
  baseband_output channel;    /* complex [blocks, access points, users] */
} baseband_batch;

/* Receives on the calling thread, and allocates only when a kind of input or output is first used. Sizes are checked before anything
   is written. If a block's values are refused, the blocks before it have their outputs. */
baseband_status baseband_receive(baseband_receiver *receiver, const baseband_batch *batch);

#ifdef __cplusplus
}
#endif
#endif
