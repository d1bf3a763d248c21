/* Replays steps that KoopMC's own controller flew, through both forms of this code. It exits 0 if
 * every command is within a tolerance of the recorded one, as a share of the largest of its kind.
 */
#include <math.h>
#include <stddef.h>
#include <stdio.h>

#include "flight.h"

typedef struct recorded_step {
  koopmc_input in;
  koopmc_output out;
} recorded_step;

#include "recorded.h"

#define COUNT(array) (sizeof(array) / sizeof(array)[0])
#define KIND(field) \
  { #field, offsetof(koopmc_output, field), COUNT(recorded[0].out.field), 0, 0 }

static struct {
  const char* name;
  size_t offset;
  size_t count;
  double largest;
  double miss;
} kinds[] = {KIND(torque), KIND(wheel_torque), KIND(thruster_duty), KIND(thruster_torque),
             KIND(dipole)};

static int compare(const koopmc_output* found, const koopmc_output* wanted) {
  for (size_t k = 0; k < COUNT(kinds); ++k) {
    const double* own = (const double*)((const char*)found + kinds[k].offset);
    const double* other = (const double*)((const char*)wanted + kinds[k].offset);
    for (size_t i = 0; i < kinds[k].count; ++i) {
      kinds[k].largest = fmax(kinds[k].largest, fabs(other[i]));
      kinds[k].miss = fmax(kinds[k].miss, fabs(own[i] - other[i]));
    }
  }
  return found->fault;
}

/* Of the flight that has just ended. Returns how many kinds missed. */
static int judge(int flight) {
  /* The recorded readings do not answer these commands, so an observer adds its rounding up. */
  const double tolerance = sizeof(koopmc_real) == sizeof(double) ? 1e-8 : 2e-2;
  int misses = 0;
  for (size_t k = 0; k < COUNT(kinds); ++k) {
    if (kinds[k].largest == 0 && kinds[k].miss == 0) continue;
    printf("Flight %d: %s is within %.1e of the recorded one; the tolerance is %.0e.\n", flight,
           kinds[k].name, kinds[k].miss / kinds[k].largest, tolerance);
    misses += kinds[k].miss > tolerance * kinds[k].largest;
    kinds[k].largest = kinds[k].miss = 0;
  }
  return misses;
}

int main(void) {
  static koopmc_flight flight;
  const koopmc_setup setup = {.version = KOOPMC_FLIGHT_CODE_VERSION,
                              .period = KOOPMC_FLIGHT_PERIOD};
  int flights = 0;
  int faults = 0;
  int misses = 0;
  for (size_t i = 0; i < COUNT(recorded); ++i) {
    koopmc_output out;
    if (recorded[i].in.step == 0) {
      koopmc_init(&setup);
      koopmc_flight_init(&flight);
    }
    koopmc_step(&recorded[i].in, &out);
    faults += compare(&out, &recorded[i].out) != 0;
    koopmc_flight_step(&flight, &recorded[i].in, &out);
    faults += compare(&out, &recorded[i].out) != 0;
    if (i + 1 == COUNT(recorded) || recorded[i + 1].in.step == 0) misses += judge(++flights);
  }
  printf("%s: %d steps, %d faults. The state takes %d bytes.\n",
         faults + misses == 0 ? "Passed" : "FAILED", (int)COUNT(recorded), faults,
         (int)sizeof flight);
  return faults + misses == 0 ? 0 : 1;
}
