// cuBLAS is loaded on first use: it is half a gigabyte, and only the EDMD fit needs it.
#include "src/backends/cuda/gram.hpp"

#include <cublas_v2.h>
#include <dlfcn.h>

#include "src/backends/cuda/runtime.hpp"
#include "src/support/errors.hpp"

namespace koopmc::cuda {
namespace {

template <class Function>
Function* cublas_function(const char* name) {
  static void* const library = [] {
    void* installed = dlopen(KOOPMC_CUBLAS_NAME, RTLD_NOW);
    return installed != nullptr ? installed
                                : dlopen(KOOPMC_CUBLAS_DIRECTORY "/" KOOPMC_CUBLAS_NAME, RTLD_NOW);
  }();
  void* symbol = library == nullptr ? nullptr : dlsym(library, name);
  if (symbol == nullptr) {
    fail("edmd and kmae need {} on the GPU. Install cuBLAS, or use --backend cpu.",
         KOOPMC_CUBLAS_NAME);
  }
  return reinterpret_cast<Function*>(symbol);
}

void check_cublas(cublasStatus_t status) {
  if (status != CUBLAS_STATUS_SUCCESS) {
    fail("cuBLAS failed with status {}. Free some GPU memory, or use --backend cpu.",
         static_cast<int>(status));
  }
}

}  // namespace

std::vector<double> gram(const std::vector<double>& matrix, int rows) {
  const Stream stream;
  cublasHandle_t handle = nullptr;
  check_cublas(cublas_function<decltype(cublasCreate_v2)>("cublasCreate_v2")(&handle));
  const std::unique_ptr<cublasContext, decltype(&cublasDestroy_v2)> owner(
      handle, cublas_function<decltype(cublasDestroy_v2)>("cublasDestroy_v2"));
  check_cublas(
      cublas_function<decltype(cublasSetStream_v2)>("cublasSetStream_v2")(handle, stream.get()));
  DeviceArray<double> factor;
  DeviceArray<double> product;
  const std::size_t size = rows;
  const double one = 1;
  const double zero = 0;
  check_cublas(cublas_function<decltype(cublasDsyrk_v2)>("cublasDsyrk_v2")(
      handle, CUBLAS_FILL_MODE_LOWER, CUBLAS_OP_N, rows, static_cast<int>(matrix.size() / size),
      &one, factor.upload(matrix, stream), rows, &zero, product.reserve(size * size), rows));
  std::vector<double> result = product.download(size * size, stream);
  for (std::size_t column = 0; column < size; ++column) {
    for (std::size_t row = 0; row < column; ++row)
      result[column * size + row] = result[row * size + column];
  }
  return result;
}

}  // namespace koopmc::cuda
