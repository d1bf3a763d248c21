# The registry of built-in units. A name here stands for three files; docs/architecture.md shows them.

# kernels/controllers/, src/controllers/ and src/reference/controllers/. After a colon comes the unit
# whose kernel and reference it flies. The first is the default type. Add at the end.
set(KOOPMC_CONTROLLERS
    pakmpc
    nonadaptive:pakmpc
    dcm
    edmd
    kmae
    inmpc
    pd
    offset_free
    none
    pid
    dob:pid
    network
    external:none
    tolerant
    traced
    koopman:edmd
    flight_code:none
)

# kernels/plant/, src/plant/ and src/reference/plant/. Those without a kernel describe the rigid body
# itself. Add at the end: the order is that of the input columns and of a Sobol design's dimensions.
set(KOOPMC_COMPONENTS
    spacecraft
    target
    initial
    disturbance
    sensors
    actuators
    inertia_step
    flexible
    capture
)

# Components of Fidelity::equipped, so that no other job pays for them. Their inputs follow those of
# the users' torques, and take room only where the craft has them. Those that a release had keep their
# order, and the goal stays last. A draw ends with the last one that the craft has, so those with keys
# in a section that every craft has come first.
set(KOOPMC_EQUIPMENT
    sensor_errors
    star_tracker
    residual_dipole
    navigation
    joint
    thrusters
    orbit
    environment
    wheels
    magnetorquers
    detumble
    dumping
    placed_thrusters
    surfaces
    goal
)

# kernels/metrics/, src/metrics/ and src/reference/metrics/. Add at the end: the order is that of the
# columns.
set(KOOPMC_METRICS
    attitude_error
    rate_error
    control_effort
    settling_time
    peak_rate
    overshoot
    saturation_time
    pointing
    rate_violation
    terminal_entry_time
    terminal_set_missed
    qp_iterations
    impulse
    wheel_momentum
    steady_torque
    propellant
    detumble_time
    final_momentum
    knowledge
    joint_load
)
