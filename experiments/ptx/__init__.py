"""An interpreter of nvcc's PTX for one warp, which counts what it executes."""
