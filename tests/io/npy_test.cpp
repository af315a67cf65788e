// NumPy's .npy files.
#include "io/matrix_file_support.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <limits>
#include <string>

namespace matrix_file_test {
namespace {

std::string npy_file(const std::string& type, const std::string& shape, const std::string& data,
                     const std::string& fortran_order = "False", char version = 1) {
  const std::string header =
      "{'descr': " + type + ", 'fortran_order': " + fortran_order + ", 'shape': " + shape + ", }\n";
  return "\x93NUMPY" + std::string{version, 0, static_cast<char>(header.size())} +
         std::string(version == 1 ? 1 : 3, '\0') + header + data;
}

template <class Number>
std::string packed(std::initializer_list<Number> numbers, bool big_endian = false) {
  const std::uint16_t one = 1;
  const bool machine_is_big_endian = *reinterpret_cast<const char*>(&one) == 0;
  std::string data;
  for (const Number number : numbers) {
    std::string bytes(sizeof number, '\0');
    std::memcpy(bytes.data(), &number, sizeof number);
    if (big_endian != machine_is_big_endian) std::reverse(bytes.begin(), bytes.end());
    data += bytes;
  }
  return data;
}

template <class Real>
void check_npy_layouts() {
  for (const bool big_endian : {false, true}) {
    const std::string order = big_endian ? "'>" : "'<";
    const std::string real = order + "f" + std::to_string(sizeof(Real)) + "'";
    const std::string complex = order + "c" + std::to_string(2 * sizeof(Real)) + "'";
    const std::string by_rows = packed<Real>({1, 2, -0.25, -4, 0, 0.5, 7, 0, 8.5, -1, -9, 10}, big_endian);
    const std::string by_columns = packed<Real>({1, 2, 7, 0, -0.25, -4, 8.5, -1, 0, 0.5, -9, 10}, big_endian);
    check_read(npy_file(complex, "(2, 3)", by_rows), sample());
    check_read(npy_file(complex, "(2, 3)", by_columns, "True"), sample());
    check_read(npy_file(real, "(2, 3)", packed<Real>({1.5, -2, 0.25, 4, 5.5, 6}, big_endian)), real_sample());
  }
}

}  // namespace

TEST_CASE(".npy in either order, byte order and precision") {
  check_npy_layouts<float>();
  check_npy_layouts<double>();
}

TEST_CASE(".npy integers, vectors, unit axes and later versions") {
  check_read(npy_file("'<i2'", "(2,)", packed<std::int16_t>({-32768, 7})), Entries{{-32768.0, 7.0}});
  check_read(npy_file("'>i8'", "(2,)", packed<std::int64_t>({-3, 7}, true)), Entries{{-3.0, 7.0}});
  check_read(npy_file("'|u1'", "(2,)", "\xFF\x07"), Entries{{255.0, 7.0}});
  const std::string data = packed<double>({1.5, -2, 0.25, 4, 5.5, 6});
  for (const char* shape : {"(1, 2, 3)", "(2, 1, 3, 1)", "(2L, 3L)"})
    check_read(npy_file("'<f8'", shape, data), real_sample());
  check_read(npy_file("'<f8'", "(2, 3)", data, "False", 2), real_sample());
  check_read(npy_file("'<f8'", "(2, 3)", data, "False", 3), real_sample());
}

TEST_CASE(".npy files that hold no usable matrix are refused") {
  const std::string data = packed<double>({1, 2});
  check_unread(npy_file("'<f8'", "(2, 2, 2)", data), "2 x 2 x 2, not a matrix");
  check_unread(npy_file("'<f8'", "(0, 4)", ""), "empty (0 x 4)");
  check_unread(npy_file("'<f8'", "(1,)", data), "one array a file");
  check_unread(npy_file("'|O'", "(2,)", data), "type is '|O'");
  check_unread(npy_file("''", "(2,)", data), "type is ''");
  check_unread(npy_file("[('a', '<f8')]", "(2,)", data), "holds records");
  check_unread(npy_file("'<f8'", "(-2,)", data), "no valid 'shape'");
  check_unread(npy_file("'<f8'", "(2,)", data, "0"), "no valid 'fortran_order'");
  check_unread(npy_file("'<f8'", "(2,)", data, "False", 4), "version is 4");
  check_unread(npy_file("'<f8'", "(2,)", data), "has no variables", "H");
  check_unread(npy_file("'<f8'", "(2,)", packed<double>({1, std::numeric_limits<double>::quiet_NaN()})),
               "row 1, column 2");
}

TEST_CASE("a .npy header that claims a huge matrix is refused") {
  check_unread(npy_file("'<c16'", "(4294967296, 4294967296)", ""), "the limit is");
  check_unread(npy_file("'<c16'", "(8192, 8192)", ""), "the limit is");
  check_unread(npy_file("'<c16'", "(99999999999999999999999,)", ""), "no valid 'shape'");
  check_unread(npy_file("'<c16'", "(4096, 4352)", ""), "takes 285212672 bytes, but the file holds 0");
}

TEST_CASE("a slice of a .npy file larger than any limit is read from its place") {
  const ScratchFolder folder;
  const std::string header = npy_file("'<f8'", "(100000000, 2, 3)", "");
  const std::string drop = packed<double>({1.5, -2, 0.25, 4, 5.5, 6});
  const auto path = folder.file("drops.npy", header);
  check_refused([&] { crbeam::io::read_matrix(path); }, "choose a slice, such as '1,:,:'");
#ifndef _WIN32  // where the file would not be sparse on disk
  std::filesystem::resize_file(path, header.size() + std::uintmax_t{99'999'999} * drop.size());
  std::ofstream(path, std::ios::binary | std::ios::app) << drop;
  CHECK(same(crbeam::io::read_matrix(path, {"", "end,:,:"}), real_sample()));
#endif
}

TEST_CASE("a .npy file cut anywhere is refused") {
  const std::string whole = npy_file("'<f8'", "(2,)", packed<double>({1, 2}));
  for (std::size_t kept = 6; kept < whole.size(); ++kept) check_unread(whole.substr(0, kept), "cut short");
}

}  // namespace matrix_file_test
