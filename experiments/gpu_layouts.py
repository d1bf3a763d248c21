"""gpu_cycles with a thread and with a warp for each run, and on the harsher plant too."""

from gpu_cycles import HARSH, TYPES, study

if __name__ == "__main__":
    study("gpu-layouts", [*TYPES, "pakmpc" + HARSH, "pd" + HARSH], ["threads", "warps"])
