// Any bytes, read as .npy, give InvalidInput or a finite matrix that survives being written and read again.
#include <crbeam/io/detail/npy_format.hpp>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

namespace {

namespace io = crbeam::io::detail;

void try_reading(std::string_view bytes) {
  crbeam::ComplexMatrix<double> matrix;
  try {
    matrix = io::parse_npy("fuzz", bytes);
  } catch (const crbeam::InvalidInput&) {
    return;
  }
  if (matrix.size() == 0 || !matrix.allFinite() || io::parse_npy("again", io::npy_bytes(matrix)) != matrix)
    std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  try_reading(input);

  // Few random inputs state their header's length correctly, so try the first line as the header as well.
  std::string framed = io::concat(io::npy_magic, '\2', '\0');
  io::append_little_endian(framed, input.find('\n') + 1, 4);
  try_reading(framed.append(input));
  return 0;
}
