// Any bytes, read as .npz, .mat or Octave's text, give InvalidInput or finite matrices.
#include <cstddef>
#include <cstdint>
#include <string>

#include "fuzz/matrix_fuzzing.hpp"
#include "io/zip_archive.hpp"

using namespace matrix_fuzzing;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string input(data, data + size);
  try_reading(input);

  // Few random inputs are whole binary files, so the input also edits some: a place and a byte, pair by pair.
  static const crbeam::ComplexMatrix<double> matrix = crbeam::ComplexMatrix<double>::Ones(1, 2);
  static const std::string npy = io::npy_bytes({&matrix});
  static const std::string mat = io::mat_bytes({&matrix}, "H");
  for (std::string file :
       {mat, zip_archive::build({{"H.npy", npy}}), zip_archive::build({{"H.npy", npy}}, true, true)}) {
    for (std::size_t i = 0; i + 1 < size; i += 2) file[file.size() - 1 - data[i] % file.size()] = input[i + 1];
    try_reading(file);
  }
  std::string framed = mat.substr(0, io::mat_header_size + 4);
  io::append_little_endian(framed, size, 4);
  try_reading(framed + input);
  return 0;
}
