#include <cblas.h>
#include <cublas_v2.h>

struct cublasContext {
  cudaStream_t stream = nullptr;
};

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) {
  *handle = new cublasContext;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDsyrk_v2(cublasHandle_t handle, cublasFillMode_t fill,
                              cublasOperation_t operation, int n, int k, const double* alpha,
                              const double* a, int lda, const double* beta, double* c, int ldc) {
  const bool plain = operation == CUBLAS_OP_N;
  const bool queued = emulator::enqueue_on_device(
      handle->stream, a, sizeof(double) * lda * (plain ? k : n), c, sizeof(double) * ldc * n,
      [=, scale = *alpha, kept = *beta] {
        cblas_dsyrk(CblasColMajor, fill == CUBLAS_FILL_MODE_LOWER ? CblasLower : CblasUpper,
                    plain ? CblasNoTrans : CblasTrans, n, k, scale, a, lda, kept, c, ldc);
      });
  return queued ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_INVALID_VALUE;
}
