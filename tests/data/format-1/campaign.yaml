# The release at 9241e62 wrote the files beside this one, with KOOPMC_ISA=sse2 and --backend cpu:
#   whole.db, and its export whole.csv   run
#   shard-0.db, shard-1.db               run --shard I/2
#   partial.db                           merge shard-1.db
#   search.db                            search --samples 100 --repetitions 2 --worst 3
runs: 4
simulation: {duration: 2.4}
spacecraft: {rate_limit: 0.02}
initial: {attitude: uniform, rate: {uniform: [-0.02, 0.02]}}
actuators: {lag: {uniform: [0.1, 0.3]}}
metrics: {window: 0.4}
controllers: [{type: pakmpc, horizon: 4, rate_limit: 0.03}, pd]
requirements: [{metric: peak_rate, max: 0.12, probability: 0.3}]
