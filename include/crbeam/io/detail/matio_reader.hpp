// Reads one variable of a .mat file through libmatio, where CRBEAM_HAS_MATIO is defined.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/mat_integrity.hpp>
#include <crbeam/io/detail/strings.hpp>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#ifdef CRBEAM_HAS_MATIO
#include <matio.h>
#endif

namespace crbeam::io::detail {

#ifdef CRBEAM_HAS_MATIO

using MatFile = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using MatVariable = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

inline Shape shape_of(const matvar_t& variable) { return {variable.dims, variable.dims + variable.rank}; }

inline bool is_numeric(const matvar_t& variable) {
  return variable.class_type >= MAT_C_SPARSE && variable.class_type <= MAT_C_UINT64 && variable.isLogical == 0;
}

inline std::string describe(const matvar_t& variable) {
  std::string kind = is_numeric(variable) ? describe(shape_of(variable)) : "not numeric";
  if (variable.class_type == MAT_C_STRUCT) kind = "a struct";
  if (variable.class_type == MAT_C_CELL) kind = "a cell array";
  return concat(excerpt(variable.name), " (", kind, ")");
}

/// The description of the variable with that name or, given none, of the only numeric one.
inline MatVariable choose_variable(std::string_view source, mat_t& file, std::string_view wanted) {
  MatVariable chosen(nullptr, Mat_VarFree);
  std::size_t candidates = 0;
  std::string listing;
  while (MatVariable variable{Mat_VarReadNextInfo(&file), Mat_VarFree}) {
    if (variable->name == nullptr || *variable->name == 0 || variable->dims == nullptr) continue;  // MATLAB's own
    if (listing.size() < 1000) listing += (listing.empty() ? "" : ", ") + describe(*variable);
    if (wanted.empty() ? !is_numeric(*variable) : wanted != variable->name) continue;
    ++candidates;
    chosen = std::move(variable);
  }
  require(!listing.empty(), source, ": the file holds no variable that can be read");
  require(chosen || wanted.empty(), source, ": there is no variable ", excerpt(wanted), ", only ", listing);
  require(chosen != nullptr, source, ": there is no numeric variable, only ", listing,
          "; save the matrix as a variable of its own");
  require(candidates == 1, source, ": there are several variables: ", listing, "; name the variable to read");
  require(is_numeric(*chosen), source, ": variable ", describe(*chosen), " must be a numeric matrix");
  return chosen;
}

template <class Stored>
double stored_value(const void* data, std::size_t index) {
  return static_cast<double>(static_cast<const Stored*>(data)[index]);
}

/// The entries of a variable that has been read, in the type that libmatio holds them in.
class MatEntries {
 public:
  MatEntries(std::string_view source, const matvar_t& variable, const void* data) : real_(data) {
    if (variable.isComplex != 0 && data != nullptr) {
      real_ = static_cast<const mat_complex_split_t*>(data)->Re;
      imaginary_ = static_cast<const mat_complex_split_t*>(data)->Im;
    }
    static constexpr std::pair<matio_types, Load> loads[] = {
        {MAT_T_DOUBLE, stored_value<double>},      {MAT_T_SINGLE, stored_value<float>},
        {MAT_T_INT8, stored_value<std::int8_t>},   {MAT_T_UINT8, stored_value<std::uint8_t>},
        {MAT_T_INT16, stored_value<std::int16_t>}, {MAT_T_UINT16, stored_value<std::uint16_t>},
        {MAT_T_INT32, stored_value<std::int32_t>}, {MAT_T_UINT32, stored_value<std::uint32_t>},
        {MAT_T_INT64, stored_value<std::int64_t>}, {MAT_T_UINT64, stored_value<std::uint64_t>}};
    for (const auto& [type, load] : loads) {
      if (type == variable.data_type) load_ = load;
    }
    require(load_ != nullptr && real_ != nullptr, source, ": the entries cannot be read; the file is damaged");
  }

  Complex<double> operator[](std::size_t index) const {
    return {load_(real_, index), imaginary_ != nullptr ? load_(imaginary_, index) : 0};
  }

 private:
  using Load = double (*)(const void*, std::size_t);
  const void* real_;
  const void* imaginary_ = nullptr;
  Load load_ = nullptr;
};

inline void fill_from_sparse(std::string_view source, const matvar_t& variable, ComplexMatrix<double>& matrix) {
  const auto& sparse = *static_cast<const mat_sparse_t*>(variable.data);
  const auto expect = [&](bool holds) { require(holds, source, ": the sparse matrix is damaged"); };
  expect(static_cast<Index>(sparse.njc) == matrix.cols() + 1 && sparse.jc[0] == 0);
  matrix.setZero();
  if (sparse.jc[matrix.cols()] == 0) return;
  const MatEntries entries(source, variable, sparse.data);
  for (Index column = 0; column < matrix.cols(); ++column) {
    expect(sparse.jc[column] <= sparse.jc[column + 1]);
    for (auto k = sparse.jc[column]; k < sparse.jc[column + 1]; ++k) {
      expect(k < sparse.nir && k < sparse.ndata && static_cast<Index>(sparse.ir[k]) < matrix.rows());
      expect(k == sparse.jc[column] || sparse.ir[k] > sparse.ir[k - 1]);
      matrix(sparse.ir[k], column) = entries[k];
    }
  }
}

inline ComplexMatrix<double> read_with_matio(const std::string& path, std::string_view wanted) {
  const MatFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  require(file != nullptr, path,
          ": libmatio cannot open this .mat file; it is damaged, or is version 7.3 and "
          "libmatio lacks HDF5 (then save with -v7)");
  const MatVariable described = choose_variable(path, *file, wanted);
  const std::string source = concat(path, ", variable ", excerpt(described->name));
  // Version 4 tells a sparse matrix's size only with its entries.
  if (Mat_GetVersion(file.get()) != MAT_FT_MAT4 || described->class_type != MAT_C_SPARSE) {
    const auto [rows, columns] = matrix_size(source, shape_of(*described));
    if (Mat_GetVersion(file.get()) == MAT_FT_MAT5) require_sound_variable(source, path, *described, rows * columns);
  }

  const MatVariable variable(Mat_VarRead(file.get(), described->name), Mat_VarFree);
  require(variable && variable->data != nullptr, source, ": the entries cannot be read; the file is damaged");
  const auto [rows, columns] = matrix_size(source, shape_of(*variable));
  ComplexMatrix<double> matrix(rows, columns);
  if (variable->class_type == MAT_C_SPARSE) {
    fill_from_sparse(source, *variable, matrix);
  } else {
    const MatEntries entries(source, *variable, variable->data);
    for (Index i = 0; i < matrix.size(); ++i) matrix(i) = entries[i];
  }
  require_finite(source, matrix);
  return matrix;
}

#else

inline ComplexMatrix<double> read_with_matio(const std::string& path, std::string_view /*wanted*/) {
  reject(path,
         ": this program was built without libmatio, which reads .mat files. Install it (libmatio-dev, or "
         "Homebrew's libmatio) and build again, or save the matrix as text with writematrix");
}

#endif

}  // namespace crbeam::io::detail
