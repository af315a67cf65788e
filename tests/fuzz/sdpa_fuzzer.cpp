// Any bytes are either refused as InvalidInput or give a problem that survives being written and read again.
#include <crbeam/io/sdpa.hpp>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <sstream>
#include <string>

namespace {

std::string rewrite(const std::string& text) {
  std::istringstream input(text);
  std::ostringstream output;
  crbeam::io::write_sdpa(output, crbeam::io::read_sdpa(input));
  return output.str();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string written;
  try {
    written = rewrite(std::string(data, data + size));
  } catch (const crbeam::InvalidInput&) {
    return 0;
  }
  if (rewrite(written) != written) std::abort();
  return 0;
}
