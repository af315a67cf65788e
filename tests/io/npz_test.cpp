// NumPy's .npz archives.
#include <string>

#include "io/matrix_file_support.hpp"
#include "io/zip_archive.hpp"

namespace matrix_file_test {

TEST_CASE("the zip checksum has its published check value") {
  using crbeam::io::detail::continue_crc32;
  CHECK(continue_crc32(continue_crc32(0, "1234"), "56789") == 0xCBF43926);
}

TEST_CASE(".npz, stored or compressed, small or in the form of a large one") {
  const std::string h = written("h.npy", sample());
  const std::string fc = written("fc.npy", Entries::Ones(1, 1));
  for (const bool wide : {false, true}) {
    const std::string two = zip_archive::build({{"fc.npy", fc}, {"H.npy", h}}, false, wide);
    check_read(two, sample(), "H");
    check_read(two, sample().bottomRows(1), "H", "2,:");
    check_unread(two, "several variables: 'fc' (1 x 1), 'H' (2 x 3)");
    const std::string packed = zip_archive::build({{"arr_0.npy", h}}, true, wide);
#ifdef CRBEAM_HAS_ZLIB
    check_read(packed, sample());
#else
    check_unread(packed, "built without zlib");
#endif
  }
  check_read(zip_archive::build({{"H.npy", fc}, {"H.npy", h}}), sample());
  check_unread(zip_archive::build({{"xl/workbook.xml", "<workbook/>"}}), "such as .xlsx");
}

TEST_CASE("an array of Python objects may hide the channel, but one of text cannot") {
  const std::string h = written("h.npy", sample());
  const auto retyped = [&](const char* type) { return std::string(h).replace(h.find("<c16'"), 5, type); };
  check_read(zip_archive::build({{"note.npy", retyped("<U16'")}, {"H.npy", h}}), sample());
  check_unread(zip_archive::build({{"all.npy", retyped("|O'  ")}, {"d.npy", h}}), "'all' (Python objects or records)");
}

TEST_CASE("a .npz file that is cut or damaged anywhere is never misread") {
  const std::string whole = zip_archive::build({{"H.npy", written("h.npy", sample())}});
  for (std::size_t at = 4; at < whole.size(); ++at) {
    check_unread(whole.substr(0, at), "cut short");
    std::string damaged = whole;
    damaged[at] ^= 1;
    try {
      check_read(damaged, sample());  // dates and the like do not matter
    } catch (const crbeam::InvalidInput&) {
      continue;
    }
  }
}

}  // namespace matrix_file_test
