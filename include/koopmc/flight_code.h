/* What flight code and KoopMC give each other. This is plain C99, and docs/guides/flight-code.md
 * has an example.
 *
 * All is in SI units. Vectors are in body axes, unless a field says otherwise. Quaternions have
 * their scalar first, and may have either sign. What a craft lacks is zero. A later version only
 * adds fields at the end of a struct, so a library need not be built again. */
#ifndef KOOPMC_FLIGHT_CODE_H
#define KOOPMC_FLIGHT_CODE_H

#define KOOPMC_FLIGHT_CODE_VERSION 1
#define KOOPMC_MAX_WHEELS 8
#define KOOPMC_MAX_THRUSTERS 32
#define KOOPMC_MAX_LOGS 16

/* It lasts until the run ends, and so does what it points to. */
typedef struct koopmc_setup {
  int version; /* the caller's KOOPMC_FLIGHT_CODE_VERSION */
  int parameter_count;
  double period;                      /* s, from one step to the next */
  const double* parameters;           /* in the configuration's order */
  const char* const* parameter_names; /* in lower case */
  int wheel_count;
  int thruster_count; /* of those with positions */
} koopmc_setup;

typedef struct koopmc_input {
  double time; /* s, from the start of the run */

  /* What a built-in controller sees, after the craft's own filter. */
  double q[4];            /* the attitude relative to the goal: from body axes to the goal's */
  double w[3];            /* rad/s, the rate relative to the goal */
  double torque_limit[3]; /* N m, on each axis */
  double feedforward[3];  /* N m, which KoopMC adds to a controller's torque */
  double withheld[3];     /* N m, of the last torque, that the actuators could not give */

  /* The sensors, with their errors and before any filter. */
  double attitude[4];  /* the star tracker's newest sample: from body axes to inertial ones */
  double attitude_age; /* s since it was taken, if it has just arrived; otherwise negative */
  double rate[3];      /* rad/s, the gyro's */
  double field[3];     /* T, the magnetometer's */
  double sun[3];       /* the unit vector to the Sun, in eclipse too */
  double wheel_momentum[KOOPMC_MAX_WHEELS]; /* N m s, of each wheel about its own axis */

  /* The goal. */
  double goal_attitude[4];        /* from its axes to inertial ones */
  double goal_rate[3];            /* rad/s, in its own axes */
  double goal_acceleration[3];    /* rad/s^2, likewise */
  double former_goal_attitude[4]; /* these two: with new_goal, where the last one would be now */
  double former_goal_rate[3];

  int step;       /* from 0 */
  int new_goal;   /* 1 in the step at which a goal replaces another */
  int sunlit;     /* 0 in the Earth's shadow, and otherwise 1 */
  int detumbling; /* 1 until `detumble` ends; a controller's torque is ignored meanwhile */
  /* Bit i is set once it is `known` that wheel or thruster i has failed, or is stuck open. */
  unsigned long failed_wheels;
  unsigned long failed_thrusters;
  unsigned long open_thrusters;
} koopmc_input;

/* Bits of koopmc_output.commands. With none, the code is a controller: KoopMC adds its feed-forward
 * to `torque`, detumbles and dumps. With any, it does none of those three. */
#define KOOPMC_WHOLE_TORQUE 1u
#define KOOPMC_WHEELS 2u        /* they take wheel_torque */
#define KOOPMC_THRUSTERS 4u     /* they take thruster_duty, or thruster_torque */
#define KOOPMC_MAGNETORQUERS 8u /* they take dipole */

/* It is all zeros before the first step, and then holds what the last step left. */
typedef struct koopmc_output {
  double torque[3]; /* N m, for the actuators that a controller drives, unless their bit is set */
  double wheel_torque[KOOPMC_MAX_WHEELS];     /* N m, on each wheel; the body gets the opposite */
  double thruster_duty[KOOPMC_MAX_THRUSTERS]; /* the share of the step for which each is open */
  double thruster_torque[3];                  /* N m, as a mean, of thrusters without positions */
  double dipole[3];                           /* A m^2 */
  double log[KOOPMC_MAX_LOGS];                /* for `koopmc replay` to show */
  unsigned commands;
  int fault; /* anything but 0 fails the run */
} koopmc_output;

#ifdef __GNUC__
#define KOOPMC_EXPORTED __attribute__((visibility("default")))
#else
#define KOOPMC_EXPORTED
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Once for each run, with every static as it is when the library has just been loaded. */
KOOPMC_EXPORTED void koopmc_init(const koopmc_setup* setup);
/* Once in each period. Its commands are held until the next. */
KOOPMC_EXPORTED void koopmc_step(const koopmc_input* in, koopmc_output* out);

#ifdef __cplusplus
}
#endif

#endif
