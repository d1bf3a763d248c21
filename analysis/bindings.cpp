#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <mutex>

#include "koopmc/campaign.hpp"
#include "koopmc/controller.hpp"
#include "src/support/progress.hpp"

namespace koopmc {

bool launched_as_rank(bool may_be_alone);

namespace {

namespace nb = nanobind;

// Paths, and the messages that name them, need not be UTF-8, so they cross as bytes.
std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
nb::bytes bytes_of(const std::string& text) { return nb::bytes(text.data(), text.size()); }

// One call of the library. It works on a thread without the GIL, and another thread watches it.
class Call {
 public:
  Call(const std::string& backend, const std::string& precision, int threads, bool strict,
       bool full_audit)
      : options_{.backend = backend,
                 .precision = precision,
                 .threads = threads,
                 .strict = strict,
                 .full_audit = full_audit} {
    options_.on_progress = [this](std::uint64_t stored, std::uint64_t planned) {
      const std::lock_guard lock(mutex_);
      shown_ += bar_.update(stored, planned);
    };
    options_.on_message = [this](const Message& message) {
      if (message.kind == Message::Kind::note) return;
      const std::lock_guard lock(mutex_);
      messages_.push_back((message.kind == Message::Kind::warning ? "warning: " : "") +
                          message.text);
      shown_ += bar_.end_line() + "koopmc: " + messages_.back() + "\n";
    };
  }

  const CampaignOptions& options() const { return options_; }

  // `fly` steps the simulator that it is lent, and returns whether it got to the end.
  void add_law(const std::string& name, nb::handle fly, const LawParameters& defaults) {
    options_.law_defaults[name] = defaults;
    options_.laws.emplace_back(name, [fly](Simulator& simulator) {
      const nb::gil_scoped_acquire held;
      if (!nb::cast<bool>(fly(nb::cast(&simulator, nb::rv_policy::reference)))) throw Interrupted();
    });
  }

  // `trace` takes a file's path and gives JSON, both as bytes.
  void set_tracer(nb::handle trace) {
    options_.tracer = [trace](const std::string& path) {
      const nb::gil_scoped_acquire held;
      return text_of(nb::cast<nb::bytes>(trace(bytes_of(path))));
    };
  }
  void set_resumed(const nb::bytes& path) { options_.resumed = text_of(path); }

  // What the command would have written to standard error since the last time.
  nb::bytes take_shown(bool last) {
    const std::lock_guard lock(mutex_);
    return bytes_of(std::exchange(shown_, {}) + (last ? bar_.end_line() : ""));
  }

  std::vector<nb::bytes> messages() {
    const std::lock_guard lock(mutex_);
    std::vector<nb::bytes> all;
    for (const std::string& message : messages_) all.push_back(bytes_of(message));
    return all;
  }

 private:
  CampaignOptions options_;
  std::mutex mutex_;
  Progress bar_;
  std::string shown_;
  std::vector<std::string> messages_;
};

template <class Work>
auto without_gil(Work work) {
  const nb::gil_scoped_release released;
  return work();
}

void bind_errors(nb::module_& module) {
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const auto translate = [](const std::exception_ptr& thrown, void* input_type) {
    const auto raise = [](PyObject* type, std::string_view what) {
      const auto size = static_cast<Py_ssize_t>(what.size());
      PyErr_SetObject(type, nb::steal(PyUnicode_DecodeUTF8(what.data(), size, "replace")).ptr());
    };
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      raise(static_cast<PyObject*>(input_type), error.what());
    } catch (const std::runtime_error& error) {
      raise(PyExc_RuntimeError, error.what());
    }
  };
  nb::register_exception_translator(translate, input_error.ptr());
}

nb::object copy_of(const std::vector<double>& values, std::size_t rows) {
  return nb::ndarray<nb::numpy, double>(const_cast<double*>(values.data()),
                                        {rows, values.size() / rows})
      .cast(nb::rv_policy::copy);
}

void bind_simulator(nb::module_& module) {
  using Torques = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
  nb::class_<Simulator>(module, "Simulator")
      .def_prop_ro("runs", &Simulator::runs)
      .def_prop_ro("period", &Simulator::period)
      .def_prop_ro("steps", &Simulator::steps)
      .def_prop_ro("steps_done", &Simulator::steps_done)
      .def_prop_ro("parameters", &Simulator::parameters)
      .def("attitudes",
           [](const Simulator& self) { return copy_of(self.attitudes(), self.runs()); })
      .def("rates", [](const Simulator& self) { return copy_of(self.rates(), self.runs()); })
      .def("withheld", [](const Simulator& self) { return copy_of(self.withheld(), self.runs()); })
      .def("fields", [](const Simulator& self) { return copy_of(self.fields(), self.runs()); })
      .def("suns", [](const Simulator& self) { return copy_of(self.suns(), self.runs()); })
      .def("sunlit", [](const Simulator& self) { return copy_of(self.sunlit(), self.runs()); })
      .def("detumbling",
           [](const Simulator& self) { return copy_of(self.detumbling(), self.runs()); })
      .def("step",
           [](Simulator& self, const Torques& torques) {
             without_gil([&] { self.step({torques.data(), torques.size()}); });
           })
      .def("reset", &Simulator::reset)
      .def("metrics", &Simulator::metrics);
}

WriteMode mode_of(bool resume, bool overwrite) {
  if (resume && overwrite) throw InputError("resume excludes overwrite. Give one of them.");
  return resume ? WriteMode::resume : (overwrite ? WriteMode::overwrite : WriteMode::create);
}

void bind_campaign(nb::module_& module) {
  nb::class_<Campaign>(module, "Campaign")
      .def_prop_ro("runs", &Campaign::runs)
      .def_prop_ro("torque_limit", &Campaign::torque_limit)
      .def("simulator", &Campaign::simulator_of, nb::arg(), nb::arg().none(),
           nb::call_guard<nb::gil_scoped_release>())
      .def("tune",
           [](const Campaign& self, const nb::bytes& path, bool resume, bool overwrite) {
             return without_gil([&, file = text_of(path)] {
               return self.tune_with(file, mode_of(resume, overwrite));
             });
           })
      .def("run",
           [](const Campaign& self, const nb::bytes& path, bool resume, bool overwrite,
              bool until_decided) {
             without_gil([&, file = text_of(path)] {
               return self.run(
                   file, {.mode = mode_of(resume, overwrite), .until_decided = until_decided});
             });
           })
      .def("controller", &Controller::of, nb::call_guard<nb::gil_scoped_release>())
      .def("evaluate", &Campaign::evaluate, nb::call_guard<nb::gil_scoped_release>())
      .def("search",
           [](const Campaign& self, const nb::bytes& path, std::size_t requirement,
              const std::string& controller, const std::array<int, 4>& sizes, bool overwrite) {
             return without_gil([&, file = text_of(path)] {
               return self.search(file, {requirement, controller, sizes[0], sizes[1], sizes[2],
                                         sizes[3], overwrite});
             });
           })
      .def("sensitivity", &Campaign::sensitivity, nb::call_guard<nb::gil_scoped_release>())
      .def("validate", &Campaign::validate, nb::call_guard<nb::gil_scoped_release>())
      .def("bench",
           [](const Campaign& self, double seconds, int repeats, const std::vector<int>& horizons) {
             return without_gil([&] { return self.bench_with({seconds, repeats, horizons}); });
           });
}

void bind_call(nb::module_& module) {
  nb::class_<Call>(module, "Call")
      .def(nb::init<const std::string&, const std::string&, int, bool, bool>())
      .def("stop", [](const Call& self) { self.options().stop.request(); })
      .def("add_law", &Call::add_law, nb::keep_alive<1, 3>())
      .def("set_tracer", &Call::set_tracer, nb::keep_alive<1, 2>())
      .def("set_resumed", &Call::set_resumed)
      .def("take_shown", &Call::take_shown)
      .def("messages", &Call::messages)
      .def(
          "campaign",
          [](const Call& self, const nb::bytes& source, bool is_text,
             const std::vector<std::string>& overrides) {
            const auto load = is_text ? Campaign::from_text : Campaign::from_file;
            return without_gil(
                [&, text = text_of(source)] { return load(text, overrides, self.options()); });
          },
          nb::keep_alive<0, 1>())
      .def("merge",
           [](const Call& self, const std::vector<nb::bytes>& parts, const nb::bytes& path,
              bool overwrite) {
             std::vector<std::string> paths;
             for (const nb::bytes& part : parts) paths.push_back(text_of(part));
             without_gil([&, file = text_of(path)] {
               return Campaign::merge(paths, file, overwrite, self.options());
             });
           })
      .def(
          "replay",
          [](const Call& self, const nb::bytes& path, std::uint64_t run, const std::string& name,
             std::size_t points, std::optional<double> until, const nb::bytes& library) {
            return without_gil([&, file = text_of(path), code = text_of(library)] {
              return Campaign::replay_with(file, run, name, {points, until, {}, code},
                                           self.options());
            });
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg())
      .def("rows",
           [](const Call& self, const nb::bytes& path) {
             return without_gil(
                 [&, file = text_of(path)] { return Campaign::rows(file, self.options()); });
           })
      .def("summary",
           [](const Call& self, const nb::bytes& path) {
             return without_gil(
                 [&, file = text_of(path)] { return Campaign::summary(file, self.options()); });
           })
      .def("open_loops",
           [](const Call& self, const nb::bytes& path, const std::vector<std::uint64_t>& runs,
              const std::string& name) {
             return without_gil([&, file = text_of(path)] {
               return Campaign::open_loops(file, runs, name, self.options());
             });
           })
      .def(
          "compare",
          [](const Call& self, const nb::bytes& first, const nb::bytes& second,
             const std::string& baseline, double quantile, std::optional<double> equivalent) {
            return without_gil([&, one = text_of(first), other = text_of(second)] {
              return Campaign::compare_with(one, other, {baseline, quantile, equivalent},
                                            self.options());
            });
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace
}  // namespace koopmc

NB_MODULE(_core, module) {
  using namespace koopmc;
  bind_errors(module);
  nb::class_<Controller>(module, "Controller")
      .def("step", &Controller::step)
      .def("reset", &Controller::reset)
      .def_prop_ro("period", &Controller::period);
  nb::class_<Findings>(module, "Findings").def("json", &Findings::json);
  nb::class_<Table>(module, "Table")
      .def_ro("columns", &Table::columns)
      .def_ro("controllers", &Table::controllers)
      .def_ro("statuses", &Table::statuses)
      .def_prop_ro(
          "values",
          [](Table& self) {
            return nb::ndarray<nb::numpy, double>(self.values.data(),
                                                  {self.rows(), self.columns.size()});
          },
          nb::rv_policy::reference_internal);
  bind_simulator(module);
  bind_campaign(module);
  bind_call(module);
  module.def("benchmark", &Campaign::benchmark);
  module.def("launched_as_rank", [] { return launched_as_rank(false); });
}
