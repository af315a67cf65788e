// From C++'s values to the language's. A batch of structs becomes one struct of arrays; one struct is the batch of no
// axes.
#pragma once

#include "fields.hpp"
#include "host.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace crbeam::bindings {

/// One part of every item: it lies at the same offset in each.
template <class Any>
struct Column {
  const void* const* items;
  std::ptrdiff_t offset = 0;

  const Any& operator[](Size i) const {
    return *reinterpret_cast<const Any*>(static_cast<const char*>(items[i]) + offset);
  }

  template <class Field>
  [[nodiscard]] Column<Field> part(const Any& sample, const Field& its_field) const {
    return {items, offset + (reinterpret_cast<const char*>(&its_field) - reinterpret_cast<const char*>(&sample))};
  }
};

class Writer {
 public:
  template <class Any>
  static Value one(Host& host, const Any& value) {
    const void* item = &value;
    return Writer(host, {}).write(Column<Any>{&item});
  }

  /// Arrays take the largest size among the items. An item's smaller one is padded with zeros, and its missing one is
  /// NaN.
  template <class Values>
  static Value batch(Host& host, const Shape& shape, const Values& values) {
    using Any = typename Values::value_type;
    std::vector<const void*> items;
    items.reserve(values.size());
    for (const Any& value : values) items.push_back(&value);
    return Writer(host, shape).write(Column<Any>{items.data()});
  }

 private:
  Writer(Host& host, Shape batch) : host_(host), batch_(std::move(batch)), count_(size_of(batch_)) {}

  template <class Any>
  static const Any& sample() {
    static const Any value = blank<Any>();
    return value;
  }

  template <class Scalar>
  struct Page {
    const Scalar* entries;
    Size rows;
    Size columns;
  };

  template <class Any>
  Value write(Column<Any> column) {
    if constexpr (std::is_integral_v<Any>) {
      std::vector<Size> integers(count_);
      for (Size i = 0; i < count_; ++i) integers[i] = column[i];
      return host_.make_integers(batch_, integers, std::is_same_v<Any, bool>);
    } else if constexpr (std::is_same_v<Any, double> || std::is_same_v<Any, Complex<double>>) {
      if (batch_.empty()) return host_.make_number(column[0], !std::is_same_v<Any, double>);
      return write_pages<Any>(0, [column](Size i) { return Page<Any>{&column[i], 1, 1}; });
    } else if constexpr (std::is_enum_v<Any> || std::is_same_v<Any, std::string>) {
      std::vector<std::string_view> texts(count_);
      for (Size i = 0; i < count_; ++i) texts[i] = text_of(column[i]);
      return host_.make_texts(batch_, texts, std::is_enum_v<Any>);
    } else {
      const Any& record = sample<Any>();
      const auto write_all = [&](const auto&... field) {
        return std::array<Value, sizeof...(field)>{write(column.part(record, field))...};
      };
      return host_.make_record(record_type<Any>(), std::apply(write_all, Fields<Any>::of(record)).data());
    }
  }

  static std::string_view text_of(const std::string& text) { return text; }
  static std::string_view text_of(Status status) { return to_string(status); }
  static std::string_view text_of(Method method) { return to_string(method); }

  template <class Scalar, int Rows, int Columns>
  Value write(Column<Eigen::Matrix<Scalar, Rows, Columns>> column) {
    return write_pages<Scalar>(Columns == 1 ? 1 : 2, [column](Size i) {
      return Page<Scalar>{column[i].data(), column[i].rows(), column[i].cols()};
    });
  }

  template <class Scalar, class PageOf>
  Value write_pages(int axes, const PageOf& page_of) {
    Size rows = axes > 0 ? 0 : 1;
    Size columns = axes > 1 ? 0 : 1;
    for (Size item = 0; item < count_; ++item) {
      rows = std::max(rows, page_of(item).rows);
      columns = std::max(columns, page_of(item).columns);
    }
    const bool is_column_major = host_.is_column_major();
    shape_ = batch_;
    if (axes == 1) shape_.push_back(rows);
    if (axes == 2) shape_.insert(shape_.end(), {is_column_major ? columns : rows, is_column_major ? rows : columns});
    Entries<double> out;
    const Value array = host_.make_array(shape_, !batch_.empty(), !std::is_same_v<Scalar, double>, out);
    for (Size item = 0; item < count_; ++item) {
      const Page<Scalar> page = page_of(item);
      const Scalar padding = page.rows == 0 ? detail::not_a_number<double> : 0;
      for (Size j = 0; j < columns; ++j) {
        for (Size i = 0; i < rows; ++i) {
          const Scalar entry = i < page.rows && j < page.columns ? page.entries[i + j * page.rows] : padding;
          const Size place = out.step * (item * rows * columns + (is_column_major ? i + j * rows : i * columns + j));
          out.real[place] = std::real(entry);
          if constexpr (!std::is_same_v<Scalar, double>) out.imag[place] = entry.imag();
        }
      }
    }
    return array;
  }

  template <class Entry>
  Value write(Column<std::vector<Entry>> column) {
    std::size_t longest = 0;
    for (Size i = 0; i < count_; ++i) longest = std::max(longest, column[i].size());
    std::vector<Value> values;
    std::vector<const void*> entries(longest > 0 ? count_ : 0);
    for (std::size_t j = 0; j < longest; ++j) {
      for (Size i = 0; i < count_; ++i) entries[i] = j < column[i].size() ? &column[i][j] : &sample<Entry>();
      values.push_back(write(Column<Entry>{entries.data()}));
    }
    return host_.make_list(values);
  }

  // These occur only in scenarios, which are never written as a batch.

  Value write(Column<std::optional<double>> column) {
    const std::optional<double>& number = column[0];
    return number ? one(host_, *number) : Value();
  }

  Value write(Column<OneOrEach<double>> column) {
    const OneOrEach<double>& setting = column[0];
    if (!setting.is_set()) return {};
    if (setting.is_common()) return one(host_, setting[0]);
    Vector<double> each(setting.size());
    for (Index i = 0; i < each.size(); ++i) each(i) = setting[i];
    return one(host_, each);
  }

  Value write(Column<std::array<bool, 3>> column) {
    return host_.make_integers({3}, {column[0].begin(), column[0].end()}, true);
  }

  Value write(Column<Array<double>> column) { return one(host_, ArrayRecord{column[0].positions()}); }

  Host& host_;
  Shape batch_;
  Size count_;
  /// Of the array that is being written; kept to spare an allocation for each.
  Shape shape_;
};

}  // namespace crbeam::bindings
