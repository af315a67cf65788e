// Python's values, as the shared glue reads and makes them.
#pragma once

#include "host.hpp"

#include <nanobind/nanobind.h>

#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <numpy/arrayobject.h>

#include <algorithm>
#include <string>
#include <unordered_map>
#include <vector>

namespace crbeam::bindings {

namespace nb = nanobind;

/// The name is interned: Python's lookup cache would otherwise keep a new copy of it from every call.
inline nb::object attribute(nb::handle owner, const char* name) {
  return nb::getattr(owner, nb::steal(PyUnicode_InternFromString(name)));
}

/// Lives for one call. Arrays go through NumPy's own C API, because a design has a dozen and a call has microseconds.
class PythonHost final : public Host {
 public:
  PythonHost() { kept_.reserve(usual_object_count); }

  static Value value_of(PyObject* object) { return {object == Py_None ? nullptr : object}; }

  static PyObject* object_of(Value value) {
    return value.is_set() ? static_cast<PyObject*>(const_cast<void*>(value.object)) : Py_None;
  }

  [[nodiscard]] bool is_column_major() const override { return false; }

  std::optional<Numbers> numbers(Value value) override {
    PyObject* object = object_of(value);
    if (PyFloat_Check(object)) return Numbers{{}, {}, PyFloat_AS_DOUBLE(object)};
    if (PyLong_Check(object)) {
      const double number = PyLong_AsDouble(object);
      if (!PyErr_Occurred()) return Numbers{{}, {}, number};
      return forget_error();
    }
    auto* array = reinterpret_cast<PyArrayObject*>(is_plain_array(object) ? object : converted(object));
    if (array == nullptr) return forget_error();
    const auto* real = static_cast<const double*>(PyArray_DATA(array));
    const bool is_complex = PyArray_ISCOMPLEX(array);
    return Numbers{{PyArray_DIMS(array), PyArray_DIMS(array) + PyArray_NDIM(array)},
                   {real, is_complex ? real + 1 : nullptr, is_complex ? 2 : 1},
                   {}};
  }

  std::optional<std::string> text(Value value) override {
    if (!PyUnicode_Check(object_of(value))) return std::nullopt;
    Py_ssize_t size = 0;
    const char* bytes = PyUnicode_AsUTF8AndSize(object_of(value), &size);
    if (bytes == nullptr) throw nb::python_error();
    return std::string(bytes, size);
  }

  std::optional<Size> length(Value list) override {
    PyObject* object = object_of(list);
    if (PyList_Check(object) || PyTuple_Check(object)) return PySequence_Fast_GET_SIZE(object);
    auto* array = reinterpret_cast<PyArrayObject*>(object);
    if (PyArray_Check(object) && !PyArray_ISNUMBER(array)) return PyArray_SIZE(array);
    return std::nullopt;
  }

  Value entry(Value list, Size index) override {
    PyObject* object = object_of(list);
    if (!PyArray_Check(object)) return keep(PySequence_GetItem(object, index));
    return keep(attribute(object, "item")(index).release().ptr());
  }

  std::optional<NamedValues> named_values(Value value) override {
    if (!PyDict_Check(object_of(value))) return std::nullopt;
    NamedValues named;
    for (const auto& [key, entry] : nb::borrow<nb::dict>(object_of(value))) {
      named.emplace_back(nb::str(key).c_str(), keep(entry.inc_ref().ptr()));
    }
    return named;
  }

  bool open_instance(Value value, const RecordType& type, Value* fields) override {
    const Class& own = class_of(type);
    if (!PyObject_TypeCheck(object_of(value), own.type)) return false;
    for (std::size_t i = 0; fields != nullptr && i < own.names.size(); ++i) {
      fields[i] = keep(PyObject_GetAttr(object_of(value), own.names[i]));
    }
    return true;
  }

  std::string describe(Value value) override {
    const nb::object wording = attribute(nb::module_::import_("crbeam._errors"), "describe");
    return nb::str(wording(nb::handle(object_of(value)))).c_str();
  }

  std::string describe_index(const Shape& batch, Size index) override {
    if (batch.size() == 1) return std::to_string(index);
    std::string text = ")";
    for (std::size_t axis = batch.size(); axis-- > 0; index /= batch[axis]) {
      text.insert(0, (axis > 0 ? ", " : "(") + std::to_string(index % batch[axis]));
    }
    return text;
  }

  Value make_number(std::complex<double> number, bool is_complex) override {
    return keep(is_complex ? PyComplex_FromDoubles(number.real(), number.imag()) : PyFloat_FromDouble(number.real()));
  }

  Value make_array(const Shape& shape, bool /*is_batch*/, bool is_complex, Entries<double>& entries) override {
    const Value array = new_array(shape, is_complex ? NPY_CDOUBLE : NPY_DOUBLE);
    entries = {data_of<double>(array), is_complex ? data_of<double>(array) + 1 : nullptr, is_complex ? 2 : 1};
    return array;
  }

  Value make_integers(const Shape& shape, const std::vector<Size>& integers, bool are_flags) override {
    if (shape.empty()) return keep(are_flags ? PyBool_FromLong(integers[0] != 0) : PyLong_FromSsize_t(integers[0]));
    const Value array = new_array(shape, are_flags ? NPY_BOOL : NPY_INTP);
    if (are_flags) {
      std::transform(integers.begin(), integers.end(), data_of<npy_bool>(array), [](Size flag) { return flag != 0; });
    } else {
      std::copy(integers.begin(), integers.end(), data_of<npy_intp>(array));
    }
    return array;
  }

  /// Words get NumPy's fixed width, which saves without pickling. Sentences would waste it, and stay objects.
  Value make_texts(const Shape& shape, const std::vector<std::string_view>& texts, bool are_words) override {
    if (shape.empty()) return keep(new_text(texts[0]));
    if (!are_words) {
      const Value array = new_array(shape, NPY_OBJECT);
      std::transform(texts.begin(), texts.end(), data_of<PyObject*>(array), new_text);
      return array;
    }
    std::size_t width = 1;
    for (const std::string_view word : texts) width = std::max(width, word.size());
    const Value array = new_array(shape, NPY_UNICODE, static_cast<int>(width * sizeof(npy_ucs4)));
    auto* letters = data_of<npy_ucs4>(array);
    for (const std::string_view word : texts) {
      letters = std::fill_n(std::copy(word.begin(), word.end(), letters), width - word.size(), 0);
    }
    return array;
  }

  Value make_list(const std::vector<Value>& values) override {
    nb::list list;
    for (const Value value : values) list.append(nb::handle(object_of(value)));
    return keep(list.release().ptr());
  }

  Value make_record(const RecordType& type, const Value* fields) override {
    const Class& own = class_of(type);
    const bool is_dict = PyType_FastSubclass(own.type, Py_TPFLAGS_DICT_SUBCLASS);
    const Value record = keep(is_dict ? PyDict_New() : own.type->tp_alloc(own.type, 0));
    for (std::size_t i = 0; i < own.names.size(); ++i) {
      const auto set = is_dict ? PyDict_SetItem : PyObject_SetAttr;
      if (set(object_of(record), own.names[i], object_of(fields[i])) != 0) throw nb::python_error();
    }
    return record;
  }

  void unlock() override { thread_ = PyEval_SaveThread(); }
  void lock() override { PyEval_RestoreThread(thread_); }

  void report(Value progress, Size done, Size total) override {
    const nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    if (!progress.is_set() || object_of(progress) == Py_False) return;
    nb::object callback = nb::borrow(object_of(progress));
    if (callback.is(Py_True)) callback = nb::module_::import_("crbeam._progress").attr("draw_bar");
    if (!PyCallable_Check(callback.ptr())) {
      throw InvalidType("options.progress is " + describe(progress) + "; it must be True, False or a function");
    }
    callback(done, total);
  }

 private:
  /// What a solve of one link reads and makes.
  static constexpr std::size_t usual_object_count = 96;

  /// Its references are never given back: the module is never unloaded.
  struct Class {
    PyTypeObject* type;
    std::vector<PyObject*> names;
  };

  static const Class& class_of(const RecordType& type) {
    static std::unordered_map<const RecordType*, Class> classes;
    if (const auto known = classes.find(&type); known != classes.end()) return known->second;
    nb::object found = nb::module_::import_("crbeam").attr(type.name.c_str());
    Class own{reinterpret_cast<PyTypeObject*>(found.release().ptr()), {}};
    for (const std::string& name : type.fields) own.names.push_back(PyUnicode_InternFromString(name.c_str()));
    return classes.emplace(&type, std::move(own)).first->second;
  }

  static bool is_plain_array(PyObject* object) {
    auto* array = reinterpret_cast<PyArrayObject*>(object);
    return PyArray_Check(object) && (PyArray_TYPE(array) == NPY_DOUBLE || PyArray_TYPE(array) == NPY_CDOUBLE) &&
           PyArray_ISCARRAY_RO(array) && PyArray_ISNOTSWAPPED(array);
  }

  /// A contiguous array of doubles, or null. It is remembered, because each item of a batch asks again.
  PyObject* converted(PyObject* object) {
    nb::object& copy = copies_[object];
    if (copy.is_valid()) return copy.ptr();
    const nb::object any = nb::steal(PyArray_FROM_O(object));
    auto* array = reinterpret_cast<PyArrayObject*>(any.ptr());
    if (array == nullptr || !(PyArray_ISNUMBER(array) || PyArray_ISOBJECT(array))) return nullptr;
    const int type = PyArray_ISCOMPLEX(array) || PyArray_ISOBJECT(array) ? NPY_CDOUBLE : NPY_DOUBLE;
    copy = nb::steal(PyArray_FROM_OTF(any.ptr(), type, NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
    return copy.ptr();
  }

  /// The glue words the refusal, with the field's name. An interrupt or a lack of memory is no refusal.
  static std::nullopt_t forget_error() {
    for (PyObject* refusal : {PyExc_TypeError, PyExc_ValueError, PyExc_OverflowError}) {
      if (PyErr_Occurred() && PyErr_ExceptionMatches(refusal)) PyErr_Clear();
    }
    if (PyErr_Occurred()) throw nb::python_error();
    return std::nullopt;
  }

  static PyObject* new_text(std::string_view text) {
    PyObject* object = PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace");
    if (object == nullptr) throw nb::python_error();
    return object;
  }

  Value new_array(const Shape& shape, int type, int entry_bytes = 0) {
    static_assert(sizeof(npy_intp) == sizeof(Size));
    return keep(PyArray_New(&PyArray_Type, static_cast<int>(shape.size()),
                            reinterpret_cast<const npy_intp*>(shape.data()), type, nullptr, nullptr, entry_bytes, 0,
                            nullptr));
  }

  template <class Entry>
  static Entry* data_of(Value array) {
    return static_cast<Entry*>(PyArray_DATA(reinterpret_cast<PyArrayObject*>(object_of(array))));
  }

  /// Takes over a new reference until the call ends.
  Value keep(PyObject* object) {
    if (object == nullptr) throw nb::python_error();
    kept_.push_back(nb::steal(object));
    return value_of(object);
  }

  std::vector<nb::object> kept_;
  std::unordered_map<PyObject*, nb::object> copies_;
  PyThreadState* thread_ = nullptr;
};

}  // namespace crbeam::bindings
