// Reads and writes complex matrices and stacks of them, such as channels and beams, as text, .npy, .npz and .mat files.
#pragma once

#include <crbeam/core/types.hpp>
#include <crbeam/io/atomic_file.hpp>
#include <crbeam/io/detail/any_format.hpp>
#include <crbeam/io/file_limits.hpp>
#include <crbeam/io/file_options.hpp>

#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

namespace crbeam::io {
namespace detail {

inline MatrixStack read_file(const std::filesystem::path& path, const ReadOptions& options, bool is_stack) {
  const ReadRequest request{path.string(), options, is_stack};
  require(!path.empty(), "the name of the file to read is empty");
  std::error_code error;
  require(!std::filesystem::is_directory(path, error), request.source, ": cannot read: it is a folder");
  std::ifstream file(path, std::ios::binary);
  if (!file) reject(request.source, ": cannot read: ", last_system_error());
  if (std::filesystem::is_regular_file(path, error)) return read_any_format(request, file, true);
  std::istringstream copy(read_to_end(request.source, file));  // a pipe cannot seek
  return read_any_format(request, copy, false);
}

inline std::string output_extension(const std::filesystem::path& path, const WriteOptions& options, bool is_stack) {
  std::string extension = lower_case(path.extension().string());
  require(!is_stack || is_one_of(extension, {".npy", ".mat"}), path.string(),
          ": the name must end in .npy or .mat, the formats that hold a stack of matrices");
  require(is_one_of(extension, {".npy", ".csv", ".mat"}), path.string(),
          ": the name must end in .npy, .csv or .mat, which sets the format");
  require(extension != ".mat" || is_matlab_name(options.variable), "options.variable is ", excerpt(options.variable),
          ", but must be a letter followed by at most 62 letters, digits and underscores");
  return extension;
}

inline void write_run(const std::filesystem::path& path, const MatrixRun& run, const WriteOptions& options) {
  const std::string extension = output_extension(path, options, run.is_stack);
  const std::string name = path.string();
  require(run.count > 0, name, ": the stack is empty");
  require_within_limits(name, run.first->rows(), run.first->cols(), run.count);
  for (const ComplexMatrix<double>& matrix : run) {
    const std::string source = run.is_stack ? concat(name, ", matrix ", &matrix - run.first + 1) : name;
    require(matrix.rows() == run.first->rows() && matrix.cols() == run.first->cols(), source, ": it is ", matrix.rows(),
            " x ", matrix.cols(), ", but the first is ", run.first->rows(), " x ", run.first->cols());
    require_finite(source, matrix);
  }
  if (extension == ".npy") {
    write_file(path, npy_bytes(run));
  } else if (extension == ".csv") {
    write_file(path, csv_bytes(*run.first));
  } else {
    write_file(path, mat_bytes(run, options.variable));
  }
}

}  // namespace detail

/// The matrix in a text, .npy, .npz or .mat file. The content tells the format; the extension plays no part. A vector
/// is one row. Compressed files need zlib and CRBEAM_HAS_ZLIB, and .mat files of version 7.3 need libmatio and
/// CRBEAM_HAS_MATIO, each defined in the whole program. Throws InvalidInput, naming file, line and cause, for a file
/// that is missing, broken, ambiguous or past the limits, or has an entry that is not finite.
inline ComplexMatrix<double> read_matrix(const std::filesystem::path& path, const ReadOptions& options = {}) {
  return std::move(detail::read_file(path, options, false).matrices.front());
}

/// The same for an array with three axes; ReadOptions::stack_axis says which of them runs over the matrices.
inline MatrixStack read_stack(const std::filesystem::path& path, const ReadOptions& options = {}) {
  return detail::read_file(path, options, true);
}

/// Throws the InvalidInput that write_matrix would throw for this path. Call it before a long solve. Changes nothing.
inline void check_matrix_writable(const std::filesystem::path& path, const WriteOptions& options = {}) {
  detail::output_extension(path, options, false);
  check_writable(path);
}

/// The same for write_stack.
inline void check_stack_writable(const std::filesystem::path& path, const WriteOptions& options = {}) {
  detail::output_extension(path, options, true);
  check_writable(path);
}

/// Writes matrices of one size as write_matrix does: count x rows x columns in .npy, rows x columns x count in .mat.
inline void write_stack(const std::filesystem::path& path, const std::vector<ComplexMatrix<double>>& matrices,
                        const WriteOptions& options = {}) {
  detail::write_run(path, {matrices.data(), matrices.size(), true}, options);
}

/// Writes the matrix, to the last bit, in the format that the extension names: .npy, .csv or .mat. It must be finite,
/// not empty and within the limits. On failure it throws InvalidInput, and an earlier file is left as it was.
inline void write_matrix(const std::filesystem::path& path, const ComplexMatrix<double>& matrix,
                         const WriteOptions& options = {}) {
  detail::write_run(path, {&matrix}, options);
}

/// The same for any other Eigen matrix, which is written as complex double.
template <class Derived>
void write_matrix(const std::filesystem::path& path, const Eigen::MatrixBase<Derived>& matrix,
                  const WriteOptions& options = {}) {
  write_matrix(path, ComplexMatrix<double>(matrix.template cast<Complex<double>>()), options);
}

}  // namespace crbeam::io
