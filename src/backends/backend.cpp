#include "src/backends/backend.hpp"

#include "src/support/errors.hpp"

namespace koopmc {

namespace {

void trace_in_si(const Task& task, const Batch& batch, std::vector<double>& trace) {
  using Row = kernels::TraceRow<double>;
  const int width = task.trace_width();
  for (std::size_t i = 0; i < trace.size(); i += width) {
    const auto limits = record_at<kernels::Scenario<double>>(batch.inputs, 0).axis_limits;
    put(in_si(taken<Row>(&trace[i]), limits, task.units), &trace[i]);
  }
}

}  // namespace

std::vector<kernels::TraceRow<double>> rows_of(const Task& task, const std::vector<double>& trace) {
  std::vector<kernels::TraceRow<double>> rows;
  const int width = task.trace_width();
  for (std::size_t i = 0; i < trace.size(); i += width)
    rows.push_back(taken<kernels::TraceRow<double>>(&trace[i]));
  return rows;
}

BatchResult Worker::run(const Task& task, const Batch& batch, Extras extras,
                        const StopToken& stop) {
  if (task.fly_outside) return task.fly_outside(task, batch, extras, stop);
  return std::move(run_together({&task, 1}, batch, extras, stop)[0]);
}

std::vector<BatchResult> Worker::run_together(std::span<const Task> tasks, const Batch& batch,
                                              Extras extras, const StopToken& stop) {
  std::vector<Batch> converted(tasks.size());
  std::vector<Order> orders;
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    const Task& task = tasks[t];
    for (std::size_t i = 0; i < batch.runs.size() && !task.units.are_si(); ++i)
      converted[t].add(batch.runs[i], task.in_units(batch.at(i)));
    if (batch.sink) {
      converted[t].sink = [&](std::vector<double>& rows) {
        trace_in_si(task, batch, rows);
        batch.sink(rows);
      };
    }
    orders.push_back({task, task.units.are_si() ? batch : converted[t]});
  }
  std::vector<BatchResult> results = execute_together(orders, extras, stop);
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    results[t].units = tasks[t].units;
    if (!tasks[t].units.are_si()) trace_in_si(tasks[t], batch, results[t].trace);
    if (tasks[t].appraise && extras != Extras::trace)
      tasks[t].appraise(tasks[t], batch, results[t], stop);
    results[t].end_states = {};
  }
  return results;
}

std::vector<BatchResult> Worker::execute_together(const std::vector<Order>& orders, Extras extras,
                                                  const StopToken& stop) {
  std::vector<BatchResult> results;
  for (const Order& order : orders)
    results.push_back(execute(order.task, order.batch, extras, stop));
  return results;
}

}  // namespace koopmc
