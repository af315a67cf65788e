// Any bytes, read as text, give InvalidInput or a finite matrix that survives being written and read again.
#include <crbeam/io/detail/text_format.hpp>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace io = crbeam::io::detail;
  crbeam::ComplexMatrix<double> matrix;
  try {
    matrix = io::parse_table("fuzz", io::as_utf8("fuzz", std::string(data, data + size)));
  } catch (const crbeam::InvalidInput&) {
    return 0;
  }
  if (matrix.size() == 0 || !matrix.allFinite() || io::parse_table("again", io::csv_bytes(matrix)) != matrix)
    std::abort();
  return 0;
}
