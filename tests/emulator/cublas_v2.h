// The four calls of cuBLAS that the back end uses. cublas.cpp serves them with the reference BLAS.
#pragma once

#include <cuda_runtime.h>

enum cublasStatus_t { CUBLAS_STATUS_SUCCESS, CUBLAS_STATUS_INVALID_VALUE };
enum cublasFillMode_t { CUBLAS_FILL_MODE_LOWER, CUBLAS_FILL_MODE_UPPER };
enum cublasOperation_t { CUBLAS_OP_N, CUBLAS_OP_T };
using cublasHandle_t = struct cublasContext*;

#pragma GCC visibility push(default)
extern "C" {
cublasStatus_t cublasCreate_v2(cublasHandle_t* handle);
cublasStatus_t cublasDestroy_v2(cublasHandle_t handle);
cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream);
cublasStatus_t cublasDsyrk_v2(cublasHandle_t handle, cublasFillMode_t fill,
                              cublasOperation_t operation, int n, int k, const double* alpha,
                              const double* a, int lda, const double* beta, double* c, int ldc);
}
#pragma GCC visibility pop
