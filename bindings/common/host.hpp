// What the shared glue needs of a language. Python and MATLAB each implement it, and know nothing else of crbeam.
#pragma once

#include <crbeam/core/error.hpp>

#include <complex>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace crbeam::bindings {

using Size = std::ptrdiff_t;

/// The slowest axis comes first: NumPy's order, and the reverse of MATLAB's. So a batch's axes lead in both.
using Shape = std::vector<Size>;

inline Size size_of(const Shape& shape) {
  Size size = 1;
  for (const Size extent : shape) size *= extent;
  return size;
}

/// A value of the language, which lives until the call returns. None and [] have no object.
struct Value {
  const void* object = nullptr;
  /// Which element of a MATLAB struct array, or -1 for the whole value.
  Size element = -1;

  [[nodiscard]] bool is_set() const { return object != nullptr; }
};

/// The entries of a contiguous array, with their parts interleaved (step 2) or apart.
template <class Double>
struct Entries {
  Double* real = nullptr;
  /// Null for a real array.
  Double* imag = nullptr;
  Size step = 1;
};

struct Numbers {
  Shape shape;
  Entries<const double> entries;
  /// Stands in where there is no array.
  std::complex<double> only;

  [[nodiscard]] std::complex<double> operator[](Size i) const {
    if (entries.real == nullptr) return only;
    return {entries.real[i * entries.step], entries.imag ? entries.imag[i * entries.step] : 0};
  }
};

/// A C++ struct. There is one object for each, so its address identifies it.
struct RecordType {
  std::string name;
  std::vector<std::string> fields;
};

using NamedValues = std::vector<std::pair<std::string, Value>>;

/// A value of the wrong kind, or a name that does not exist.
class InvalidType : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

class Host {
 public:
  virtual ~Host() = default;

  [[nodiscard]] virtual bool is_column_major() const = 0;

  // Each of these has no answer for a value of another kind.

  virtual std::optional<Numbers> numbers(Value value) = 0;
  virtual std::optional<std::string> text(Value value) = 0;
  virtual std::optional<Size> length(Value list) = 0;
  /// Of a struct or a dict.
  virtual std::optional<NamedValues> named_values(Value value) = 0;
  /// Whether it belongs to the language's own class for that type. If so, fills `fields` unless that is null.
  virtual bool open_instance(Value /*value*/, const RecordType& /*type*/, Value* /*fields*/) { return false; }

  virtual Value entry(Value list, Size index) = 0;
  /// For messages, such as "a str".
  virtual std::string describe(Value value) = 0;
  /// The index of a batch's item as the language writes it.
  virtual std::string describe_index(const Shape& batch, Size index) = 0;

  // An empty shape makes a scalar. A value that was made may become part of one other.

  virtual Value make_number(std::complex<double> number, bool is_complex) = 0;
  /// The caller fills `entries`. `is_batch` says whether the first axis counts items.
  virtual Value make_array(const Shape& shape, bool is_batch, bool is_complex, Entries<double>& entries) = 0;
  virtual Value make_integers(const Shape& shape, const std::vector<Size>& integers, bool are_flags) = 0;
  virtual Value make_texts(const Shape& shape, const std::vector<std::string_view>& texts, bool are_words) = 0;
  virtual Value make_list(const std::vector<Value>& values) = 0;
  virtual Value make_record(const RecordType& type, const Value* fields) = 0;

  /// Between these two only `report` is called, and the language's other threads may run.
  virtual void unlock() {}
  virtual void lock() {}
  /// Throws if the user has interrupted, and otherwise tells `progress`, if that is set.
  virtual void report(Value progress, Size done, Size total) = 0;
};

struct Call {
  Host& host;
  std::vector<Value> arguments;
  /// Where a solver lives from call to call, if the caller keeps one.
  std::shared_ptr<void>* solver = nullptr;

  /// Those that were left out are unset.
  Value operator[](std::size_t index) const { return index < arguments.size() ? arguments[index] : Value(); }
};

struct Function {
  std::string_view name;
  Value (*run)(const Call&);
};

const std::vector<Function>& questions();
const std::vector<Function>& evaluations();
const std::vector<Function>& builders();

inline Value run(std::string_view name, const Call& call) {
  for (const auto table : {questions, evaluations, builders}) {
    for (const Function& function : table()) {
      if (function.name == name) return function.run(call);
    }
  }
  detail::reject("crbeam has no function '", name, "'");
}

}  // namespace crbeam::bindings
