// The extension module. It is built once for each instruction set, under the name CRBEAM_MODULE.
#include "python_host.hpp"

#include <memory>

namespace crbeam::bindings {
namespace {

using SolverSlot = std::shared_ptr<void>;

[[noreturn]] void raise_as(const char* class_name, const std::exception& error) {
  const nb::object type = attribute(nb::module_::import_("crbeam"), class_name);
  PyErr_SetString(type.ptr(), error.what());
  throw nb::python_error();
}

nb::object call_function(const char* name, const nb::args& arguments, SolverSlot* solver) {
  PythonHost host;
  Call call{host, {}, solver};
  call.arguments.reserve(arguments.size());
  for (const nb::handle argument : arguments) call.arguments.push_back(PythonHost::value_of(argument.ptr()));
  try {
    return nb::borrow(PythonHost::object_of(run(name, call)));
  } catch (const InvalidType& error) {
    raise_as("InvalidType", error);
  } catch (const InvalidInput& error) {
    raise_as("InvalidInput", error);
  }
}

/// The builtin also asks whether the operating system saves the wide registers.
bool cpu_has_avx2() {
#if defined(__x86_64__) && defined(__GNUC__)
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

void define(nb::module_& module) {
  if (_import_array() < 0) throw nb::python_error();
  module.def("call",
             [](const char* name, const nb::args& arguments) { return call_function(name, arguments, nullptr); });
  module.def("call_with", [](const nb::capsule& solver, const char* name, const nb::args& arguments) {
    return call_function(name, arguments, static_cast<SolverSlot*>(solver.data()));
  });
  module.def("new_solver", [] {
    return nb::capsule(new SolverSlot, [](void* slot) noexcept { delete static_cast<SolverSlot*>(slot); });
  });
  module.def("cpu_has_avx2", cpu_has_avx2);
}

}  // namespace
}  // namespace crbeam::bindings

#define CRBEAM_DEFINE_MODULE(name) NB_MODULE(name, module)
CRBEAM_DEFINE_MODULE(CRBEAM_MODULE) { crbeam::bindings::define(module); }
