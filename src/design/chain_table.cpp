#include "src/design/chain_table.hpp"

namespace koopmc {

void design_chain_table(const Designing& given, Task& task) {
  const kernels::ControllerShape& shape = given.settings.shape;
  const double step = given.settings.constants.step;
  std::vector<double> table;
  for (int m = 0; m <= shape.horizon; ++m) {
    table.push_back(1);
    for (int k = 1; k <= shape.order + 1; ++k) table.push_back(table.back() * m * step / k);
  }
  const std::size_t width = shape.order + 2;
  std::vector<double> power(width);
  power[0] = 1;
  for (int k = 0; k <= shape.order; ++k) {
    table.insert(table.end(), power.begin(), power.end());
    for (std::size_t l = width; l-- > 0;) {
      power[l] = 0;
      for (std::size_t j = 1; j <= l; ++j) power[l] += power[l - j] * table[width + j] / step;
    }
  }
  task.table = ConstantTable(std::move(table));
}

}  // namespace koopmc
