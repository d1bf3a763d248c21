spacecraft: {inertia: [[], 0, 0, 0, {}, 0, 0, 0, ~]}
