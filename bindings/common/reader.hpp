// From the language's values to C++'s. It checks only that a value fits its field's type: the rules are the library's.
#pragma once

#include "fields.hpp"
#include "host.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace crbeam::bindings {

class Reader {
 public:
  explicit Reader(Host& host) : host_(host) {}
  /// Reads one item out of a result that holds a batch of `items`.
  Reader(Host& host, Size item, Size items) : host_(host), item_(item), items_(items) {}

  template <class Any>
  Any get(Value value, const Path& path) {
    Any result = blank<Any>();
    read(result, value, path);
    return result;
  }

  template <class Any>
  Any get(Value value, const Path& path, Any otherwise) {
    return value.is_set() ? get<Any>(value, path) : otherwise;
  }

  /// Which of these it is, if any. A struct or a dict is the one that shares the most names with it.
  template <class... Records>
  std::optional<std::size_t> kind_of(Value value) {
    return choose(value, {&record_type<Records>()...});
  }

  template <class Record>
  std::array<Value, field_count<Record>> open(Value value, const Path& path) {
    std::array<Value, field_count<Record>> fields;
    if (!value.is_set()) refuse(value, path, "a " + record_type<Record>().name);
    if (host_.open_instance(value, record_type<Record>(), fields.data())) return fields;
    const std::optional<NamedValues> named = host_.named_values(value);
    if (!named) refuse(value, path, "one " + record_type<Record>().name);
    sort_by_field(*named, record_type<Record>(), path, fields.data());
    return fields;
  }

  /// A field that is unset keeps its default.
  template <class Record>
  void fill(Record& record, const Value* fields, const Path& path) {
    const std::string* name = record_type<Record>().fields.data();
    const auto read_all = [&](auto&... field) { (read_field(field, *fields++, {path, (name++)->c_str()}), ...); };
    std::apply(read_all, Fields<Record>::of(record));
  }

  static void sort_by_field(const NamedValues& named, const RecordType& type, const Path& path, Value* fields) {
    for (const auto& [name, value] : named) {
      const auto place = std::find(type.fields.begin(), type.fields.end(), name);
      if (place == type.fields.end()) {
        std::string known;
        for (const std::string& field : type.fields) known += (known.empty() ? "" : ", ") + field;
        throw InvalidType(detail::concat(path, " has no field '", name, "'; those of ", type.name, " are ", known));
      }
      fields[place - type.fields.begin()] = value;
    }
  }

  Numbers numbers(Value value, const Path& path, const char* wanted) {
    std::optional<Numbers> given = value.is_set() ? host_.numbers(value) : std::nullopt;
    if (!given) refuse(value, path, wanted);
    return std::move(*given);
  }

  /// Matrix `page` of a stack. Of a NumPy vector, a channel makes one row and anything else one column.
  template <class Scalar>
  void read_page(Matrix<Scalar>& matrix, const Numbers& given, Size page, const Path& path) const {
    const std::size_t axes = given.shape.size();
    Size rows = axes > 1 ? given.shape[axes - 2] : 1;
    Size columns = axes > 0 ? given.shape[axes - 1] : 1;
    const bool is_channel = path.name != nullptr && std::string_view(path.name) == "channel";
    if (host_.is_column_major() || (axes == 1 && !is_channel)) std::swap(rows, columns);
    if (axes == 1 && given.shape[0] == 0) rows = columns = 0;
    matrix.resize(rows, columns);
    const Size down = host_.is_column_major() ? 1 : columns;
    const Size across = host_.is_column_major() ? rows : 1;
    for (Size j = 0; j < columns; ++j) {
      for (Size i = 0; i < rows; ++i) assign(matrix(i, j), given[page * rows * columns + i * down + j * across], path);
    }
  }

  [[noreturn]] void refuse(Value value, const Path& path, const std::string& wanted) {
    const std::string kind = value.is_set() ? host_.describe(value) : "not set";
    throw InvalidType(detail::concat(path, " is ", kind, "; it must be ", wanted));
  }

  static void assign(Complex<double>& to, Complex<double> number, const Path& /*path*/) { to = number; }

  static void assign(double& to, Complex<double> number, const Path& path) {
    detail::require(number.imag() == 0, path, " is complex; it must be real");
    to = number.real();
  }

 private:
  template <class Integer, std::enable_if_t<std::is_integral_v<Integer>, int> = 0>
  static void assign(Integer& to, Complex<double> number, const Path& path) {
    const double real = number.real();
    constexpr auto least = std::numeric_limits<Integer>::min();
    constexpr auto most = std::numeric_limits<Integer>::max();
    if (number.imag() != 0 || real != std::floor(real) || real < static_cast<double>(least) ||
        real >= static_cast<double>(most) + 1) {
      detail::require(!std::is_same_v<Integer, bool>, path, " is ", real, "; it must be true or false");
      detail::reject(path, " is ", real, "; it must be a whole number", real == std::floor(real) ? " in range" : "");
    }
    to = static_cast<Integer>(real);
  }

  std::optional<std::size_t> choose(Value value, std::initializer_list<const RecordType*> types) {
    if (!value.is_set()) return std::nullopt;
    for (std::size_t kind = 0; kind < types.size(); ++kind) {
      if (host_.open_instance(value, *types.begin()[kind], nullptr)) return kind;
    }
    const std::optional<NamedValues> named = host_.named_values(value);
    if (!named) return std::nullopt;
    const auto likeness = [&named](const RecordType* type) {
      Size shared = named->empty() && type->fields.empty() ? 1 : 0;
      for (const auto& entry : *named) shared += std::count(type->fields.begin(), type->fields.end(), entry.first);
      return shared;
    };
    const auto is_less_like = [&](const RecordType* a, const RecordType* b) { return likeness(a) < likeness(b); };
    return std::max_element(types.begin(), types.end(), is_less_like) - types.begin();
  }

  template <class Any>
  void read_field(Any& field, Value value, const Path& path) {
    if (value.is_set()) read(field, value, path);
  }

  template <class Any>
  void read(Any& to, Value value, const Path& path) {
    if constexpr (std::is_arithmetic_v<Any> || std::is_same_v<Any, Complex<double>>) {
      const Numbers given = numbers(value, path, std::is_same_v<Any, bool> ? "true or false" : "a number");
      if (size_of(given.shape) != items_) refuse(value, path, "one number");
      assign(to, given[item_], path);
    } else if constexpr (std::is_enum_v<Any>) {
      read_word(to, get<std::string>(value, path), path);
    } else {
      fill(to, open<Any>(value, path).data(), path);
    }
  }

  void read(std::string& to, Value value, const Path& path) {
    std::optional<std::string> text = value.is_set() ? host_.text(value) : std::nullopt;
    if (!text && value.is_set() && host_.length(value) == items_) {
      const Value own = host_.entry(value, item_);
      text = own.is_set() ? host_.text(own) : "";
    }
    if (!text) refuse(value, path, "text");
    to = std::move(*text);
  }

  static std::string_view word_of(Coordinate coordinate) {
    constexpr std::array<std::string_view, 4> words = {"angle", "elevation", "range", "unknown"};
    return words.at(static_cast<std::size_t>(coordinate));
  }

  template <class Enumeration>
  static std::string_view word_of(Enumeration value) {
    return to_string(value);
  }

  template <class Enumeration>
  static void read_word(Enumeration& to, const std::string& word, const Path& path) {
    std::string known;
    for (int i = 0; word_of(to = static_cast<Enumeration>(i)) != "unknown"; ++i) {
      if (word == word_of(to)) return;
      known.append(i > 0 ? ", " : "").append(word_of(to));
    }
    detail::reject(path, " is '", word, "'; it must be one of ", known);
  }

  void read(std::optional<double>& to, Value value, const Path& path) {
    if (value.is_set()) to = get<double>(value, path);
  }

  /// A row serves as well as a column.
  Numbers vector_numbers(Value value, const Path& path) {
    Numbers given = numbers(value, path, "numbers");
    const auto long_axes = std::count_if(given.shape.begin(), given.shape.end(), [](Size size) { return size > 1; });
    if (long_axes > 1 && items_ == 1) refuse(value, path, "a number or a vector");
    return given;
  }

  template <class Scalar>
  void read_entries(Scalar* to, Size count, const Numbers& given, const Path& path) const {
    for (Size i = 0; i < count; ++i) assign(to[i], given[item_ * count + i], path);
  }

  void read(OneOrEach<double>& to, Value value, const Path& path) {
    if (!value.is_set()) return;
    const Numbers given = vector_numbers(value, path);
    if (given.shape.empty()) {
      double common = 0;
      assign(common, given[0], path);
      to = common;
    } else {
      std::vector<double> each(size_of(given.shape));
      read_entries(each.data(), size_of(given.shape), given, path);
      to = std::move(each);
    }
  }

  template <class Scalar>
  void read_three(Scalar* to, Value value, const Path& path) {
    const Numbers given = vector_numbers(value, path);
    if (size_of(given.shape) != 3) refuse(value, path, "three values, for x, y and z");
    read_entries(to, 3, given, path);
  }

  void read(Position<double>& to, Value value, const Path& path) { read_three(to.data(), value, path); }
  void read(std::array<bool, 3>& to, Value value, const Path& path) { read_three(to.data(), value, path); }

  void read(Vector<double>& to, Value value, const Path& path) {
    const Numbers given = vector_numbers(value, path);
    to.resize(size_of(given.shape) / items_);
    read_entries(to.data(), to.size(), given, path);
  }

  template <class Scalar>
  void read(Matrix<Scalar>& to, Value value, const Path& path) {
    if (!value.is_set()) return;
    const Numbers given = numbers(value, path, "a matrix of numbers");
    const Size pages = given.shape.size() > 2 ? size_of({given.shape.begin(), given.shape.end() - 2}) : 1;
    if (pages != items_) refuse(value, path, "one matrix");
    read_page(to, given, item_, path);
  }

  void read(Array<double>& to, Value value, const Path& path) {
    const auto array = get<ArrayRecord>(value, path);
    try {
      if (array.positions.size() > 0) to = Array<double>::from_positions(array.positions);
    } catch (const InvalidInput& error) {
      detail::reject(path, ": ", error.what());
    }
  }

  /// As in C++, a number stands for the far-field direction at that angle.
  void read(Location<double>& to, Value value, const Path& path) {
    if (!kind_of<Location<double>>(value)) return read(to.angle, value, path);
    fill(to, open<Location<double>>(value, path).data(), path);
  }

  /// A lone record stands for a list of one, and an array for the list of its pages.
  template <class Entry>
  void read(std::vector<Entry>& to, Value value, const Path& path) {
    if (!value.is_set()) return;
    if (const std::optional<Size> length = host_.length(value)) {
      for (Size i = 0; i < *length; ++i) to.push_back(get<Entry>(host_.entry(value, i), {path, i}));
    } else if constexpr (std::is_same_v<Entry, ComplexMatrix<double>>) {
      const Numbers given = numbers(value, path, "a list of matrices");
      if (given.shape.size() > 3) refuse(value, path, "a list of matrices");
      to.resize(given.shape.size() == 3 ? given.shape[0] : 1);
      for (std::size_t i = 0; i < to.size(); ++i) read_page(to[i], given, static_cast<Size>(i), path);
    } else if constexpr (std::is_same_v<Entry, Location<double>>) {
      const auto angles = get<OneOrEach<double>>(value, path);
      for (Index i = 0; i < angles.size(); ++i) to.emplace_back(angles[i]);
    } else {
      to.push_back(get<Entry>(value, path));
    }
  }

  Host& host_;
  Size item_ = 0;
  Size items_ = 1;
};

}  // namespace crbeam::bindings
