// NumPy's .npy format, versions 1 to 3.
#pragma once

#include <crbeam/io/detail/array_checks.hpp>
#include <crbeam/io/detail/byte_stream.hpp>
#include <crbeam/io/detail/selection.hpp>
#include <crbeam/io/detail/strings.hpp>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <string>
#include <string_view>

namespace crbeam::io::detail {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// The Python dictionary at the head of the file.
class NpyHeader {
 public:
  /// Leaves the stream at the first entry.
  NpyHeader(std::string_view source, ByteStream& bytes, std::uint64_t file_size) : source_(source) {
    const auto take = [&](std::uint64_t size) {
      require(size <= file_size - bytes.position(), source, ": the file ends inside its .npy header; it was cut short");
      return bytes.take(size);
    };
    require(take(npy_magic.size()) == npy_magic, source, ": this is not a .npy file");
    const int version = static_cast<unsigned char>(take(2)[0]);
    require(version >= 1 && version <= 3, source, ": the .npy version is ", version, ", but only 1 to 3 are known");
    text_ = take(load_unsigned(take(version == 1 ? 2 : 4), false));
  }

  bool holds_records() const { return begins_with(value_of("descr"), "["); }

  /// The type, such as <c16.
  std::string_view type() const {
    const std::string_view value = value_of("descr");
    require(!holds_records(), source_, ": the array holds records; save a plain array of numbers");
    const std::size_t end = value.find_first_of("'\"", 1);
    expect(end != std::string_view::npos && value[0] == value[end], "descr");
    return value.substr(1, end - 1);
  }

  bool fortran_order() const {
    const std::string_view value = value_of("fortran_order");
    expect(begins_with(value, "True") || begins_with(value, "False"), "fortran_order");
    return value[0] == 'T';
  }

  Shape shape() const {
    std::string_view value = value_of("shape");
    expect(begins_with(value, "("), "shape");
    Shape shape;
    for (value = trimmed(value.substr(1)); !begins_with(value, ")");) {
      const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), shape.emplace_back());
      expect(error == std::errc{} && shape.size() <= max_axes, "shape");
      value.remove_prefix(end - value.data());
      value = trimmed(value.substr(begins_with(value, "L") ? 1 : 0));  // Python 2 wrote 3L
      expect(begins_with(value, ",") || begins_with(value, ")"), "shape");
      if (value[0] == ',') value = trimmed(value.substr(1));
    }
    return shape;
  }

 private:
  void expect(bool holds, std::string_view key) const {
    require(holds, source_, ": the .npy header has no valid '", key, "'; the file is damaged");
  }

  /// The text from the key's value to the end of the header.
  std::string_view value_of(std::string_view key) const {
    const std::size_t at = std::min(text_.find(concat('\'', key, '\'')), text_.find(concat('"', key, '"')));
    expect(at != std::string_view::npos, key);
    const std::string_view rest = trimmed(std::string_view(text_).substr(at + key.size() + 2));
    expect(begins_with(rest, ":"), key);
    return trimmed(rest.substr(1));
  }

  std::string_view source_;
  std::string text_;
};

inline StoredNumber npy_number(std::string_view source, std::string_view type) {
  const std::string_view code = type.substr(std::min<std::size_t>(1, type.size()));
  const bool known = is_one_of(code, {"f4", "f8", "c8", "c16", "i2", "i4", "i8", "u2", "u4", "u8"});
  require((known && contains("<>", type[0])) || is_one_of(code, {"i1", "u1"}), source, ": the array's type is ",
          excerpt(type),
          ", but must be an integer, or real or complex in single or double precision; save "
          "array.astype(complex)");
  const bool big_endian = type[0] == '>';
  if (code[0] == 'c') return {'f', code == "c8" ? 4U : 8U, big_endian};
  return {code[0], static_cast<std::size_t>(code[1] - '0'), big_endian};
}

/// The stream holds `size` bytes. Only the header and the chosen entries are read.
inline MatrixStack read_npy(const ReadRequest& request, ByteStream& bytes, std::uint64_t size) {
  const NpyHeader header(request.source, bytes, size);
  const StoredNumber number = npy_number(request.source, header.type());
  const bool is_complex = header.type()[1] == 'c';
  const bool by_columns = header.fortran_order();
  const Shape shape = header.shape();
  Selection selection(request, shape, StackAxis::first);

  const std::uint64_t start = bytes.position();
  const std::size_t entry_size = number.size * (is_complex ? 2 : 1);
  const std::uint64_t promised = entry_count(shape) * entry_size;
  require(size - start == promised, request.source, ": a ", describe(shape), " array of ", excerpt(header.type()),
          " takes ", promised, " bytes, but the file holds ", size - start,
          size - start < promised ? "; it was cut short" : "; save one array a file");
  selection.fill(by_columns, [&](std::uint64_t place, Complex<double>& entry) {
    bytes.skip_to(start + place * entry_size);
    const std::string_view stored = bytes.take(entry_size);
    entry = {number.load(stored), is_complex ? number.load(stored.substr(number.size)) : 0};
  });
  bytes.finish();
  return selection.take();
}

/// Version 1, complex128, by rows. A stack's axis comes first.
inline std::string npy_bytes(const MatrixRun& run) {
  std::string header =
      concat("{'descr': '<c16', 'fortran_order': False, 'shape': (", run.is_stack ? concat(run.count, ", ") : "",
             run.first->rows(), ", ", run.first->cols(), "), }");
  header.resize(117, ' ');  // the data start at byte 128
  header += '\n';
  std::string bytes = concat(npy_magic, '\1', '\0');
  append_little_endian(bytes, header.size(), 2);
  bytes += header;
  bytes.reserve(bytes.size() + 16 * run.count * run.first->size());
  for (const ComplexMatrix<double>& matrix : run) {
    for (Index row = 0; row < matrix.rows(); ++row) {
      for (Index column = 0; column < matrix.cols(); ++column) {
        append_double(bytes, matrix(row, column).real());
        append_double(bytes, matrix(row, column).imag());
      }
    }
  }
  return bytes;
}

}  // namespace crbeam::io::detail
