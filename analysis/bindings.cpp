#include <nanobind/nanobind.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>

#include "koopmc/controller.hpp"
#include "src/support/errors.hpp"

NB_MODULE(_core, module) {
  namespace nb = nanobind;
  using koopmc::Controller;
  const nb::exception<koopmc::InputError> input_error(module, "InputError", PyExc_ValueError);
  nb::class_<Controller>(module, "Controller")
      .def_static("from_file", &Controller::from_file)
      .def_static("from_text", &Controller::from_text)
      .def("step", &Controller::step)
      .def("reset", &Controller::reset)
      .def_prop_ro("period", &Controller::period);
}
