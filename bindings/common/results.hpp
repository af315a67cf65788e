// A batch of designs as one struct of arrays, and its items as designs again.
#pragma once

#include "reader.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <tuple>
#include <vector>

namespace crbeam::bindings {

template <class Dense>
void fill_with_nan(Dense& dense, Index rows, Index columns) {
  dense.resize(rows, columns);
  std::fill_n(dense.data(), dense.size(), detail::not_a_number<double>);
}

/// Gives a design the arrays that it lacks, so that those of a batch have their shape even if every item is infeasible.
inline void pad(Design<double>& design, const Downlink<double>& link, bool has_beams) {
  const Index users = link.channel.rows();
  if (design.user_beams.size() == 0) fill_with_nan(design.user_beams, link.channel.cols(), users);
  if (design.probing_beams.size() == 0 && has_beams) design.probing_beams.resize(link.channel.cols(), 0);
  if (design.sinr.size() == 0) fill_with_nan(design.sinr, users, 1);
  if (design.sinr_cost.size() == 0) fill_with_nan(design.sinr_cost, users, 1);
}

inline void pad(Design<double>& design, const Wideband<double>& band, bool has_beams) {
  design.carriers.resize(band.carriers.size());
  for (std::size_t s = 0; s < band.carriers.size(); ++s) pad(design.carriers[s], band.carriers[s], has_beams);
}

/// Takes out what the writer and `pad` put in.
struct Unpad {
  template <class Any>
  static void field(Any& /*scalar*/) {}

  template <class Scalar, int Columns>
  static void field(Eigen::Matrix<Scalar, Eigen::Dynamic, Columns>& dense) {
    const auto is_nan = [](Scalar entry) { return std::isnan(std::real(entry)); };
    if (dense.size() > 0 && std::all_of(dense.data(), dense.data() + dense.size(), is_nan)) {
      dense.resize(0, Columns == 1 ? 1 : 0);
    }
  }

  template <class Scalar>
  static void field(std::vector<Matrix<Scalar>>& list) {
    for (Matrix<Scalar>& matrix : list) field(matrix);
    if (std::all_of(list.begin(), list.end(), [](const auto& matrix) { return matrix.rows() == 0; })) list.clear();
  }

  static void field(DualPoint<double>& dual) { all_fields(dual); }

  static void field(std::vector<Design<double>>& carriers) {
    for (Design<double>& carrier : carriers) design(carrier);
  }

  static void design(Design<double>& item) {
    all_fields(item);
    ComplexMatrix<double>& probing = item.probing_beams;
    Index used = probing.size();
    while (used > 0 && probing(used - 1) == 0.0) --used;
    probing.conservativeResize(probing.rows(), used > 0 ? (used - 1) / probing.rows() + 1 : 0);
  }

  template <class Record>
  static void all_fields(Record& record) {
    std::apply([](auto&... each) { (field(each), ...); }, Fields<Record>::of(record));
  }
};

/// A design that was handed back, or a batch of them.
class Designs {
 public:
  Designs(Host& host, Value value) : host_(host), value_(value) {
    Reader reader(host);
    const std::vector<std::string>& names = record_type<Design<double>>().fields;
    const Value crb =
        reader.open<Design<double>>(value, "design")[std::find(names.begin(), names.end(), "crb") - names.begin()];
    if (crb.is_set()) shape_ = reader.numbers(crb, "design.crb", "numbers").shape;
    if (host.is_column_major() && shape_.size() == 2 && shape_[1] == 1) shape_.pop_back();  // A row is one axis.
  }

  [[nodiscard]] const Shape& shape() const { return shape_; }

  [[nodiscard]] Design<double> at(Size item) const {
    const Size count = size_of(shape_);
    detail::require(item >= 0 && item < count, "there is no item ", host_.describe_index({count}, item),
                    " in a batch of ", count);
    auto design = Reader(host_, item, count).get<Design<double>>(value_, "design");
    if (!shape_.empty()) Unpad::design(design);
    return design;
  }

  [[nodiscard]] Design<double> only() const {
    detail::require(shape_.empty(), "design is a batch; pick one of its designs with item");
    return at(0);
  }

 private:
  Host& host_;
  Value value_;
  Shape shape_;
};

}  // namespace crbeam::bindings
