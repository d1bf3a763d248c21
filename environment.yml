# All that the build and the report need, for a machine on which you are not root:
#   conda env create -f environment.yml && conda activate koopmc
# CUDA and MPI are taken from the machine. For conda's CUDA, add cuda-nvcc, cuda-cudart-dev and
# cuda-cccl, in a version that the driver supports.
# For `koopmc tune`, add pagmo-devel and libboost-devel.
name: koopmc
channels: [conda-forge]
dependencies:
  - gxx=12  # every CUDA toolkit from 12.0 to 13 accepts it
  - cmake>=3.22
  - ninja
  - cli11
  - dsdp
  - eigen>=3.4
  - fmt
  - libboost-headers
  - nlohmann_json
  - sqlite
  - xsimd
  - yaml-cpp
  - zlib
  - python>=3.10
  - matplotlib-base
  - pandas
