// Any bytes, read as .npy, give InvalidInput or finite matrices.
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "fuzz/matrix_fuzzing.hpp"

using namespace matrix_fuzzing;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  try_reading(io::concat(io::npy_magic, input));

  // Few random inputs state their header's length correctly, so try the first line as the header as well.
  std::string framed = io::concat(io::npy_magic, '\2', '\0');
  io::append_little_endian(framed, input.find('\n') + 1, 4);
  try_reading(framed.append(input));
  return 0;
}
