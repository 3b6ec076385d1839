/* Two of four users send, eight access points hear them, and the receiver finds out who sent what.
     cc receive.c -I DIR -L DIR -lbaseband -Wl,-rpath,DIR -lm */
#include <baseband.h>
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { USERS = 4, PILOT = 8, ELEMENTS = 64, BYTES = 5, ACCESS_POINTS = 8 };

static void check(baseband_status status) {
  if (status == BASEBAND_OK) return;
  fprintf(stderr, "error: %s\n", baseband_error());
  exit(1);
}

static float complex turn(float turns) { return cexpf(2 * I * acosf(-1) * turns); }

static float complex any_phase(void) { return turn((float)rand() / (float)RAND_MAX); }

int main(void) {
  float complex pilots[USERS][PILOT];
  for (int user = 0; user < USERS; user++)
    for (int k = 0; k < PILOT; k++) pilots[user][k] = turn((float)(user * k) / PILOT);
  const char *keys = "{\"block\": {\"subcarriers\": 1, \"symbols\": 64}, \"code\": \"polar\", \"payload_bytes\": 5, \"noise_power\": 0.1}";
  baseband_cell *cell;
  check(baseband_cell_create(keys, USERS, (float *)pilots, sizeof pilots, NULL, NULL, &cell));

  unsigned char sent[USERS][BYTES] = {"", "cell", "", "free"};
  float complex x[USERS][ELEMENTS], y[ACCESS_POINTS][ELEMENTS];
  check(baseband_transmit(cell, 1, *sent, sizeof sent, (float *)x, sizeof x));

  float gains[ACCESS_POINTS][USERS];
  for (int n = 0; n < ACCESS_POINTS; n++) {
    float complex first = any_phase(), second = any_phase();
    for (int k = 0; k < ELEMENTS; k++) y[n][k] = first * x[1][k] + second * x[3][k] + sqrtf(0.1f) * any_phase();
    for (int user = 0; user < USERS; user++) gains[n][user] = 1;
  }

  unsigned char delivered[USERS], payloads[USERS][BYTES];
  baseband_batch batch = {
      .blocks = 1,
      .y = {y, sizeof y},
      .gains = {gains, sizeof gains},
      .delivered = {delivered, sizeof delivered},
      .payloads = {payloads, sizeof payloads},
  };
  baseband_receiver *receiver;
  check(baseband_receiver_create(cell, ACCESS_POINTS, NULL, &receiver));
  check(baseband_receive(receiver, &batch));

  printf("baseband %s\n", baseband_version());
  for (int user = 0; user < USERS; user++)
    if (delivered[user]) printf("user %d: %.*s\n", user, BYTES, (char *)payloads[user]);
  check(baseband_receiver_free(receiver));
  check(baseband_cell_free(cell));
  return memcmp(payloads, sent, sizeof sent) != 0;
}
