#include <koopmc/flight_code.h>
#include <string.h>

#include "attitude_control.h"

void koopmc_init(const koopmc_setup* setup) {
  attitude_control_P.Kp = setup->parameters[0];
  attitude_control_P.Kd = setup->parameters[1];
  attitude_control_initialize();
}

void koopmc_step(const koopmc_input* in, koopmc_output* out) {
  memcpy(attitude_control_U.quaternion_error, in->q, sizeof in->q);
  memcpy(attitude_control_U.rate_error, in->w, sizeof in->w);
  attitude_control_step();
  memcpy(out->torque, attitude_control_Y.torque_command, sizeof out->torque);
  memcpy(out->log, attitude_control_Y.integrator, sizeof attitude_control_Y.integrator);
}
