"""gpu_cycles with a thread and with a warp for each run."""

from gpu_cycles import KERNELS, study

if __name__ == "__main__":
    study("gpu-layouts", KERNELS, ["threads", "warps"])
