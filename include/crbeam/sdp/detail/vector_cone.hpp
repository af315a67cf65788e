// The sparse constraint columns that the three kinds of vector block share.
#pragma once

#include <crbeam/sdp/detail/cone.hpp>

#include <algorithm>
#include <vector>

namespace crbeam::sdp::detail {

template <class T>
class VectorCone : public ConeBlock<T> {
 public:
  /// The entries are sorted by row.
  explicit VectorCone(const BlockData<T>& data)
      : size_(data.size), starts_(data.size + 1), entries_(data.entries.size()) {
    for (const auto& entry : data.entries) ++starts_[entry.i + 1];
    for (Index i = 0; i < size_; ++i) starts_[i + 1] += starts_[i];
    std::vector<Index> next = starts_;
    for (const auto& entry : data.entries)
      entries_[next[entry.i]++] = {static_cast<std::int32_t>(entry.row), entry.i, entry.value.real()};
  }

  void add_product(const T* x, Vector<T>& rows) final {
    for (const auto& entry : entries_) rows(entry.row) += entry.value * x[entry.column];
  }

  void add_adjoint_product(const Vector<T>& y, T* out) final {
    for (const auto& entry : entries_) out[entry.column] += entry.value * y(entry.row);
  }

 protected:
  Index size() const { return size_; }

  /// Adds weight * a a' to the lower triangle, for one column a of the constraints.
  void add_column_square(Index column, T weight, Matrix<T>& schur) const {
    const Index end = starts_[column + 1];
    for (Index a = starts_[column]; a < end; ++a) {
      const T factor = weight * entries_[a].value;
      T* out = &schur(0, entries_[a].row);
      for (Index b = a; b < end; ++b) out[entries_[b].row] += factor * entries_[b].value;
    }
  }

 private:
  struct Coefficient {
    std::int32_t row, column;
    T value;
  };

  Index size_;
  std::vector<Index> starts_;
  std::vector<Coefficient> entries_;  // by column, then row
};

}  // namespace crbeam::sdp::detail
